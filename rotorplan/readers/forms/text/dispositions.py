"""Words that accept or reject a rotor, alone in a cell or in a sentence."""

import re
from functools import lru_cache
from typing import Literal, TypeAlias

from rotorplan.readers.vocabulary.form_words import Concept
from rotorplan.readers.vocabulary.words import NO, YES, folded, pattern_of, says, says_only, without

Disposition: TypeAlias = Literal["pass", "fail", "withheld", ""]
"""`withheld` neither accepts nor rejects, as `on hold` or `calibration expired`."""
TICKS, CROSSES, EMPTY_BOXES = "✓✔☑√", "✗✘", "☐□"
BOX_MARKS = ("x", "X", "☒", "■", "[x]", "[X]", "(x)", "(X)")
_BOX = re.compile(r"([☐□]|\[ ?\]|\( \))|[☒☑■]|\[[xX✓]\]|\([xX]\)")
_WORDS_OF_A_VERDICT = (
    "tol*, limit*, spec*, grenz*, is, the, of, der, den, la, les, de, da, los, las, i, rotor, part, balance, "
    "unbalance, permissible, allowable"
)
_ANY_PARTS = "parts|products|items|rotors|goods|teile|produkte|rotoren"
"""As in `Rejected parts are returned`, which is about no rotor in particular."""
_MUST_BE_REPAIRED = (
    "must be rebalanced, must be reworked, must be scrapped, has to be rebalanced, muss nachgewuchtet"
)
NEGATION_REACH = 3
"""How many words before a verdict a negation still applies to it."""


def ticked_options(text: str) -> str:
    """A text without its tick boxes, and without the options whose boxes are empty.

    >>> ticked_options("Result: ☒ Accepted ☐ Rejected")
    'Result: Accepted'
    """
    boxes = list(_BOX.finditer(text))
    if not boxes or not _BOX.sub("", text).strip():
        return text
    pieces = _BOX.split(text)[::2]
    if pieces[-1].strip():  # Each box stands before its option.
        start, options = pieces[0], pieces[1:]
    else:
        head, colon, first = pieces[0].rpartition(":")
        start, options = head + colon, [first, *pieces[1:-1]]
    kept = [option for option, box in zip(options, boxes, strict=True) if not box[1]]
    return " ".join(" ".join([start, *kept]).split())


def answer_in(text: str) -> Literal["yes", "no", ""]:
    """Yes or no, for a cell that holds only that, in one language or two."""
    if text in BOX_MARKS:
        return "yes"
    parts = [part for part in text.split("/") if not part.strip().isdigit()]
    if parts and all(says_only(part, YES) for part in parts):
        return "yes"
    return "no" if parts and all(says_only(part, NO) for part in parts) else ""


def is_only_a_verdict(text: str) -> bool:
    """Whether a cell holds a verdict and nothing else, as `i.O. / OK` or `not within tolerance`."""
    if text in (*TICKS, *CROSSES, "IN", "OUT"):
        return True
    verdicts = (Concept.REJECTED, Concept.ACCEPTED)
    return says(text, *verdicts) and not without(text, *verdicts, Concept.NEGATION, _WORDS_OF_A_VERDICT)


def offers_both(text: str) -> bool:
    """Whether a text names both verdicts as choices, as the label `Pass/Fail` does."""
    choices = {disposition_in(part) for part in re.split(r"/|\bor\b|\boder\b", text)[:4]}
    return {"pass", "fail"} <= choices and len(text.split()) < 9


@lru_cache(maxsize=4096)
def disposition_in(text: str) -> Disposition:
    """What a sentence says of the rotor. A rejection goes before an acceptance in the same sentence.

    >>> [disposition_in(text) for text in ("nicht in Toleranz", "No rework needed. Accepted", "On hold")]
    ['fail', 'pass', 'withheld']
    """
    if text == "HOLD":
        return "withheld"
    if text == "OUT" or any(cross in text for cross in CROSSES):
        return "fail"
    found = set()
    for clause in re.split(r"[,;]|\. (?=\w{2})| - ", text):
        plain = folded(clause)
        for concept in (Concept.REJECTED, Concept.WITHHELD, Concept.ACCEPTED):
            for mention in pattern_of(concept).finditer(plain):
                found.add((concept, _is_negated(plain, mention)))
            plain = pattern_of(concept).sub("|", plain)
    if (Concept.REJECTED, False) in found or (Concept.ACCEPTED, True) in found:
        return "fail"
    if (Concept.WITHHELD, False) in found:
        return "withheld"
    is_ticked = text == "IN" or any(tick in text for tick in TICKS)
    return "pass" if (Concept.ACCEPTED, False) in found or is_ticked else ""


def _is_negated(plain: str, mention: re.Match[str]) -> bool:
    before = plain[: mention.start()].rpartition("|")[2].split()[-NEGATION_REACH:]
    after = plain[mention.end() :].split()
    if (
        after
        and says_only(after[-1], f"{NO}, none, nil, keine, nicht, aucune, ninguna, nessuna")
        and len(after) < 3
    ):
        return True
    while before and before[0].isdigit():
        before.pop(0)
    is_a_number = any(word.isdigit() for word in before)  # As in "No. 21 accepted".
    return not is_a_number and says(" ".join(before), Concept.NEGATION)


def is_a_rule(sentence: str) -> bool:
    """Whether a sentence says what would happen in some case, and not what happened to this rotor."""
    is_an_order_for_this_rotor = says(sentence, "must not, shall not, darf nicht") and says(
        sentence, "ship*, used, install*, releas*, verwend*, ausgeliefert"
    )
    is_an_order_for_this_rotor |= says(sentence, _MUST_BE_REPAIRED) and not says(
        sentence, "after, any, when, nach"
    )
    if len(re.findall(r"[\w.✓✗]+ ?= ?[^\W\d]", sentence)) > 1 and offers_both(
        re.sub("=[^,;]*[,;]?", "/", sentence)
    ):
        return True  # A legend, as `OK = accepted, NOK = rejected`.
    is_conditional = says(sentence, "if, unless, until, wenn, falls, si, se")
    if is_an_order_for_this_rotor and not is_conditional:
        return False
    is_general = bool(re.match(rf"(?:non )?\w+ (?:{_ANY_PARTS}) (?!were|have been|wurden)", folded(sentence)))
    is_general &= not says(" ".join(sentence.split()[:1]), "the, these, all, both, die, diese, alle, beide")
    return len(sentence.split()) > 4 and (is_general or says(sentence, Concept.CONDITION))
