"""What one mark or remark says about a part."""

import re
from functools import lru_cache
from typing import Literal

from rotorplan.readers.vocabulary import words
from rotorplan.readers.vocabulary.words import folded, pattern_within, says, says_only

Mark = Literal["accepted", "rejected", "doubtful", "spare", "neutral", "yes", "no", "x", "unknown"]
MARKS_OF_A_PART = ("rejected", "doubtful", "spare")
"""The marks that may keep a part out of the rotor."""

_SYMBOLS: dict[str, Mark] = {
    **dict.fromkeys("✓✔☑√✅ü", "yes"),  # ü is a tick in the Wingdings font.
    **dict.fromkeys("✗✘❌×û☐", "no"),
    **dict.fromkeys("xX☒", "x"),
    **dict.fromkeys("-–—/.", "neutral"),
}
_NUMBER_SIGN = re.compile(r"\b(?:no\.|n\.?[°º]) ?(?=\d)", re.IGNORECASE)
"""The `No.` of `No. 2` is not a negation."""
_FILLER = r"(?:(?:to|be|for|zu|a|da|para|de|se|e|es|est|fully|really) )*"


def _without_phrase(text: str, first: str, between: str, second: str) -> tuple[str, int]:
    """A folded text without each word of one concept that leads to a word of another, and how many there were."""
    if not says(text, first):
        return text, 0
    start, end = (pattern_within(text, concept).pattern for concept in (first, second))
    return re.subn(f"{start} {between}{end}", " ", text)


@lru_cache(maxsize=4096)
def mark_of(text: str) -> Mark:
    """The meaning of a cell in a column of marks or remarks.

    >>> [mark_of(text) for text in ("chipped - do not use", "n.i.O.", "coating mark, accepted", "sin grietas")]
    ['rejected', 'rejected', 'accepted', 'neutral']
    >>> [mark_of(text) for text in ("chip on edge", "OK?", "replaces scrapped K04", "re-weighed")]
    ['doubtful', 'doubtful', 'doubtful', 'neutral']
    """
    bare = text.strip().rstrip("\ufe0f")
    if bare in _SYMBOLS:
        return _SYMBOLS[bare]
    if "?" in bare:
        return "doubtful"
    if says_only(bare, words.YES):
        return "yes"
    if says_only(bare, words.NO):
        return "no"
    plain = folded(_NUMBER_SIGN.sub(" ", bare[: words.LONGEST]))
    rest, refusals = _without_phrase(plain, words.NEGATION, _FILLER, words.ACCEPTED)
    rest, absences = _without_phrase(rest, words.WITHOUT, r"(?:\w+ )?", words.DOUBTFUL)
    if _without_phrase(rest, words.NEGATION, _FILLER, words.REJECTED)[1]:
        return "doubtful"
    rest, rejections = pattern_within(rest, words.REJECTED).subn(" ", rest)
    is_accepted = says(rest, words.ACCEPTED)
    if refusals or rejections:
        return "doubtful" if is_accepted or says(rest, words.REPLACES) else "rejected"
    if says(rest, words.DOUBTFUL):
        is_cleared = is_accepted and not says(rest, "if, only, after, before, but, wenn, nur, aber, si, se")
        return "accepted" if is_cleared else "doubtful"
    if says(rest, words.SPARE):
        return "spare"
    if says(rest, words.NEGATION) and not absences:
        return "doubtful"
    if is_accepted:
        return "accepted"
    return "neutral" if absences or says(rest, words.UNREMARKABLE, words.REPLACES) else "unknown"
