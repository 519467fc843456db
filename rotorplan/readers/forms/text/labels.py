"""What a label says: the concepts among its words, its unit and the plane that it names."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import combinations

from rotorplan.readers.forms.text.planes import EACH_PLANE, are_different, plane_keys, plane_mentions
from rotorplan.readers.forms.text.units import dimension_of, split_unit
from rotorplan.readers.vocabulary.form_labels import form_fields
from rotorplan.readers.vocabulary.form_words import LABEL_CONCEPTS, Concept
from rotorplan.readers.vocabulary.words import LONGEST, folded, pattern_of

API_FORMULA = re.compile(r"\b(?:4|6 ?350) ?[x×*·]? ?W ?/ ?N(?:mc)?\b", re.IGNORECASE)
STANDARD = re.compile(
    r"\b(?:(?:DIN|EN|NF|UNI|UNE|BS|ABNT|NBR|ANSI|IS|JIS)[ /-]*)*(?:ISO|API|VDI|NBR|ANSI|MIL-STD|IEC)"
    r"(?: std\.?)?[ -]*S?[0-9]{3,5}(?:[-/][0-9]{1,2}(?![0-9]|[.,][0-9]))?(?: ?: ?(?:19|20)[0-9]{2}(?:-[0-9]{2})?)?",
    re.IGNORECASE,
)
ITEM_NUMBER = re.compile(r"^(?:[0-9]{1,2}(?:\.[0-9]{1,2})*[.)]|[a-z]\)|[-•*]) +(?=[^\W\d_]{2})")
_OPERATOR = r"(?:[×*+÷]|(?<=[0-9)\s])[x·](?=[\s0-9(])|(?<=[\s)0-9])/ ?(?!min|kg))"
FORMULA = re.compile(rf"=[^=;]*?{_OPERATOR}[^=;\[]*(?==)|\([0-9.,]+ ?[x×*] ?[^()]*\)")
"""A calculation between two equals signs or in brackets. Its words and numbers are not statements."""
_TRAILING_FORMULA = re.compile(rf"=[^=]*{_OPERATOR}[^=]*$")
_RUN_NUMBER = re.compile(
    rf"{pattern_of(Concept.RUN).pattern} (?:no |nr )?([0-9]{{1,2}})\b"
    r"|\b([0-9]) (?:\w\w )?(?:run|lauf|spin|trim|corre[cz]|korrektur|ausgleich)"
)
_INDEXED = re.compile(
    r"\b(U_?(?:per|res|zul|max|r)?|[rR]|(?i:residual|restunwucht|radius|toleran[cz]e?|limit|unbalance))[ ,_]?([12AB])\b"
)
"""A symbol or a word with the index of its plane, as `Uper,A` or `Radius 2`."""
SHORTEST_NEAR_MISS = 6
"""A shorter word with one wrong letter is too often another word."""


@dataclass(frozen=True)
class FormLabel:
    """What a text says of the values that go with it. Whatever it does not say is empty."""

    concepts: frozenset[str] = frozenset()
    unit: str = ""
    plane: str = ""
    run: int | None = None
    """The number of a run, as in `Trial run 2`."""
    is_known: bool = True
    """Whether every word of the text is in the vocabulary."""

    def says(self, *concepts: str) -> bool:
        """Whether the label has one of the concepts."""
        return not self.concepts.isdisjoint(concepts)

    @property
    def is_empty(self) -> bool:
        """Whether nothing was understood."""
        return not (self.concepts or self.unit or self.plane)


def joined(labels: Iterable[FormLabel]) -> FormLabel:
    """All that several labels say. Where they name different units or planes, the first label counts."""
    parts = list(labels)
    return FormLabel(
        frozenset().union(*(part.concepts for part in parts)),
        next((part.unit for part in parts if part.unit), ""),
        next((part.plane for part in parts if part.plane), ""),
        next((part.run for part in parts if part.run is not None), None),
        all(part.is_known for part in parts),
    )


@lru_cache(maxsize=8192)
def read_label(text: str) -> FormLabel:
    """Read a label in any of the six languages, or in several. A word may be shortened or have a typing error.

    >>> label = read_label("Permisible unbalance, plane 2 [oz-in]")
    >>> label.says(Concept.LIMIT), label.unit, label.plane
    (True, 'ozin', 'plane 2')
    """
    plain = ITEM_NUMBER.sub("", " ".join(text[-LONGEST:].split()))
    plain = re.sub(
        r"^(?:ISO[ -]?)?G(?: value)?(?= ?(?:$|[:=(\[]))", "grade", STANDARD.sub(" ", plain).strip()
    )
    plain, unit = split_unit(FORMULA.sub(" ", API_FORMULA.sub(" ", plain)))
    plain = " ".join(_TRAILING_FORMULA.sub(" ", plain).split())
    plain = _INDEXED.sub(r"\1 plane \2", plain)
    names = [mention[0] for mention in plane_mentions(plain)]
    if dimension_of(unit) in ("mass", "unbalance") and re.search(r"\w R\W*$", plain):
        names.append("R")  # Beside a length it is the radius, and here the right plane.
    for name in names:
        plain = re.sub(rf"(?<!\w){re.escape(name)}(?!\w)", " ", plain, count=1)
    own_words = pattern_of(_PLANE_PHRASES).sub("plane", folded(plain))
    own_words = re.sub(
        rf"\b(?:without|excl\w*|ohne|sans|sin|senza|sem) {pattern_of(Concept.EQUIPMENT).pattern}",
        "",
        own_words,
    )
    concepts, unknown = _concepts_in(own_words)
    number = _RUN_NUMBER.search(own_words)
    plane = EACH_PLANE if Concept.EACH_PLANE in concepts and not names else _one_name(names)
    if any(re.search(pattern_of(Concept.BEARING), folded(name)) for name in names):
        concepts |= {Concept.BEARING}
    return FormLabel(concepts, unit, plane, int(number[1] or number[2]) if number else None, not unknown)


_PLANE_PHRASES = (
    "correction plane*, balancing plane*, ausgleichsebene*, korrekturebene*, plan de correction, "
    "plans de correction, plano de correc*, planos de correc*, piano di correzione, piani di correzione"
)
"""These say nothing of a correction."""


def _one_name(names: list[str]) -> str:
    """One plane may be named in several ways, as in `Plane 1 (DE)`. Different planes stand for each plane."""
    if any(are_different(*pair) for pair in combinations(names, 2)):
        return EACH_PLANE
    by_keys = {plane_keys(name): " ".join(name.replace(":", " ").split()) for name in reversed(names)}
    first, *others = [by_keys[keys] for keys in dict.fromkeys(map(plane_keys, names))] or [""]
    return first + "".join(f" ({name})" for name in others)


def _concepts_in(text: str) -> tuple[frozenset[str], list[str]]:
    """The concepts in a folded text, and the words that are not known."""
    concepts, explained = set[str](), set[str]()
    for concept in (*LABEL_CONCEPTS, Concept.NEUTRAL, Concept.PLANE) if text else ():
        for found in pattern_of(concept).findall(text):
            concepts.add(concept)
            explained.update(found.split())
    unknown = []
    for word in (word for word in text.split() if word not in explained and not _is_a_count(word)):
        if near := _near_miss(word) or _of_symbol(word):
            concepts |= near
        else:
            unknown.append(word)
    return frozenset(concepts - {Concept.NEUTRAL, Concept.PLANE}), unknown


def _of_symbol(word: str) -> frozenset[str]:
    """The concepts of a U with a word as its index, such as `Uactual`."""
    states = (Concept.LIMIT, Concept.REQUIRED, Concept.RESIDUAL, Concept.ACHIEVED, Concept.INITIAL)
    found = {state for state in states if word.startswith("u") and pattern_of(state).fullmatch(word[1:])}
    return frozenset({Concept.UNBALANCE, *found} if found else ())


def _is_a_count(word: str) -> bool:
    """A short number counts runs or items. A longer one is part of a code."""
    return word.isdigit() and len(word) < 3


@cache
def _long_entries() -> dict[str, list[tuple[str, bool, str]]]:
    """By first letter: each single word of the vocabulary, whether it is only a stem, and its concept."""
    entries: dict[str, list[tuple[str, bool, str]]] = {}
    for concept in LABEL_CONCEPTS:
        for entry in map(str.strip, concept.split(",")):
            if len(word := folded(entry)) >= SHORTEST_NEAR_MISS and " " not in word:
                entries.setdefault(word[0], []).append((word, entry.endswith("*"), concept))
    return entries


@lru_cache(maxsize=4096)
def _near_miss(word: str) -> frozenset[str]:
    """The concepts of a word that has `ae` for `ä`, or is one typing error away from an entry."""
    without_e = re.sub("(?<=[aou])e", "", word)
    if without_e != word and len(word) > 4:
        concepts = frozenset(c for c in LABEL_CONCEPTS if pattern_of(c).fullmatch(without_e))
        if concepts:
            return concepts
    if len(word) < SHORTEST_NEAR_MISS - 1:
        return frozenset()
    from rapidfuzz.distance import OSA

    near = set()
    for entry, is_stem, concept in _long_entries().get(word[0], ()):
        lengths = range(len(entry) - 1, len(entry) + 2) if is_stem and len(entry) > 6 else [len(word)]
        if any(OSA.distance(word[:length], entry, score_cutoff=1) <= 1 for length in lengths):
            near.add(concept)
    return frozenset(near)


@cache
def _fields() -> dict[str, str]:
    return {
        folded(label).replace(" ", ""): field for field, labels in form_fields().items() for label in labels
    }


@lru_cache(maxsize=4096)
def field_named(text: str) -> str:
    """The text field that a whole label names, such as `rotor.serial`; empty if it names none."""
    if len(text) > 80:
        return ""
    for part in (text, *re.split(r" ?/ ?(?=\w{3})|\n| \(", text)):
        key = folded(ITEM_NUMBER.sub("", part)).replace(" ", "")
        if key in _fields():
            return _fields()[key]
    key = folded(text).replace(" ", "")
    if len(key) < 8 or re.search("[0-9]", key):
        return ""
    from rapidfuzz import process
    from rapidfuzz.distance import OSA

    nearest = process.extractOne(key, list(_fields()), scorer=OSA.distance, score_cutoff=1)
    return _fields()[nearest[0]] if nearest else ""
