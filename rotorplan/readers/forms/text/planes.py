"""The names of correction planes and bearings, such as `Plane 1`, `Ebene links`, `NDE` or `Lato ventola`."""

import re
from functools import lru_cache

from rotorplan.readers.vocabulary.words import folded

EACH_PLANE, WHOLE_ROTOR = "each plane", "whole rotor"

_BEARING = r"(?:back-?up )?bearing|brg\.?|journal|lager|palier|cojinete|apoyo|cuscinetto|supporto|mancal"
_PURPOSE = r"(?: (?:de |di |d['’])(?:corre|[ée]quilib|balance|bilanc|mesur|medi|misur)\w+)?"
_PLANE = (
    r"(?:(?:correction|balanc(?:e|ing)|measuring) )?plane|pln?\.?|(?:ausgleichs|wucht|mess|korrektur)?ebene"
    rf"|(?:plano?|piano){_PURPOSE}"
)
_NOUN = rf"{_PLANE}|{_BEARING}|side|end|c[ôo]t[ée]|lado|lato"
_LEFT = r"left(?:[- ]hand)?|lh|links|linke[rsn]?|gauche|izquierd[oa]|izq|izdo|sinistr[oa]|sx|esquerd[oa]|esq"
_RIGHT = r"right(?:[- ]hand)?|rh|rechts|rechte[rsn]?|droite?|derech[oa]|dcho|destr[oa]|dx|direit[oa]"
_HAND = rf"(?<!as )(?<!as-)(?:{_LEFT}|{_RIGHT}|inboard|outboard)(?! over| at\b)"
_WEAK_SIDE = (
    r"near|far|upper|lower|top|bottom|front|rear|back|inner|outer|oben|unten|vorne?|hinten|innen|au(?:ss|ß)en"
    r"|arri[èe]re|(?:sup|inf|ant|post|int|ext|est)[ée]rieu?o?re?|delantero|trasero|dianteiro|traseiro"
)
"""Words that name a side only beside a noun such as `plane`, or alone in a cell."""
_INDEX = r"(?:# ?|n[or°º]?\.? ?)?(?:0?[1-9](?![0-9]|[.,][0-9])|(?-i:I{1,3}|[A-ELR]))"
_OPPOSITE = r"non|no|n[ãa]o|opp\.?|opposite|oppos[ée]|opuesto|opposto|oposto"
_NO_NAME = (
    r"(?!(?:each|per|the|either|one|other|an?|at|both|this|that|which|same|\w*balance|residual|final)\b)"
)
_END = (
    rf"(?:(?:{_OPPOSITE})[- ]?)?{_NO_NAME}[a-z]{{3,}}[- ](?:end|side)|[ab][- ]seite|[a-zäöü]{{3,}}seit(?:e|ig)"
    rf"|(?:c[ôo]t[ée]|lado|lato|extremo) (?:(?:{_OPPOSITE}) )?(?:à l['’]|(?:al?|ao|à|del?|d[oa]) )?[^\W\d_]{{3,}}"
)
_SHORT = r"(?-i:N\.?D\.?E\.?|O\.?D\.?E\.?|D\.E\.?|LOA|COA|LOC|LNA|IB|OB|[PE] ?[1-4]|BP[1-4])"
_SHORT_WORDS = r"(?-i:DE|AS|BS|GS|NS|LA|LO|LC|CA)"
"""Abbreviations that are also words, in a text that is all in capitals."""
_NAME = (
    rf"(?:{_NOUN})[ :_-]*(?:{_END}|{_INDEX}|{_HAND}|{_WEAK_SIDE}|{_SHORT}|{_SHORT_WORDS}|avant)"
    rf"|(?:{_END}|{_SHORT})(?: (?:{_PLANE}|{_BEARING}))?|{_HAND}(?: (?:{_NOUN}|seite))?"
    rf"|(?:{_WEAK_SIDE}|{_SHORT_WORDS}) (?:{_PLANE}|{_BEARING})|^(?:{_WEAK_SIDE})(?=\W*$)"
    rf"|(?:^|(?<=[(/])){_SHORT_WORDS}(?= ?(?:$|[:=()\[/0-9]))|(?<= ){_SHORT_WORDS}(?= ?(?:$|[:=(\[]))"
    r"|(?<=\w\w )(?-i:L|R(?! ?[=(\[]| ?$)|[AB])(?= ?(?:$|[:(\[]))"
)
_IN_CAPITALS = re.compile(rf"(?<![\w-])(?:{_NAME})(?![^\W_]|-[0-9])", re.IGNORECASE)
_IN_TEXT = re.compile(rf"(?<![\w-])(?:{_NAME}|{_SHORT_WORDS})(?![^\W_]|-[0-9])", re.IGNORECASE)
_IS_BEARING = re.compile(rf"\b(?:{_BEARING})|^n?de\b|drive end", re.IGNORECASE)

_DRIVE = (
    r"drive|driven|coupling|antriebs?\w*|kupplungs\w*|accoupl\w+|entrainement|commande|acopl\w+|accion\w+"
)
_DRIVE += r"|accoppiamento|comando|giunto|acionamento"
_KEYS = {
    "drive:no": rf"\b(?:n ?d ?e|o ?d ?e|loa|coa|loc|lna|lo|bs|gs|ns|b seite|(?:nicht|gegen)\w*seite"
    rf"|(?:non|no|nao|opp\w*|opuesto|oposto) ?(?:\w{{1,3}} )*(?:{_DRIVE}))\b",
    "drive:yes": rf"^d ?e\b|\b(?:de|as|la|lc|ca)$|\b(?:a seite|{_DRIVE})\b",
    "hand:left": rf"\b(?:{_LEFT}|l)\b",
    "hand:right": rf"\b(?:{_RIGHT}|r)\b",
}
_ROMAN = {"i": "1", "ii": "2", "iii": "3"}
FIRST_PLANE_KEYS = frozenset({"hand:left", "number:1", "letter:a"})
SECOND_PLANE_KEYS = frozenset({"hand:right", "number:2", "letter:b"})


def plane_mentions(text: str) -> list[re.Match[str]]:
    """Each name of a plane or a bearing in a text."""
    return list((_IN_CAPITALS if text.isupper() else _IN_TEXT).finditer(text))


def is_bearing(name: str) -> bool:
    """Whether a name is that of a bearing."""
    return bool(_IS_BEARING.search(name))


@lru_cache(maxsize=1024)
def plane_keys(name: str) -> frozenset[str]:
    """What identifies a plane, whatever the language. Each key is a way of naming, and the name in that way.

    >>> sorted(plane_keys("Plane 1 (DE)")), plane_keys("Ebene links") == plane_keys("Left")
    (['drive:yes', 'number:1'], True)
    """
    keys = set()
    for part in filter(None, map(folded, re.split(r"[(/)]", name))):
        last = _ROMAN.get(part.split()[-1], part.split()[-1])
        key = next((key for key, pattern in _KEYS.items() if re.search(pattern, part)), None)
        if last.isdigit():
            key = f"number:{int(last)}"
        elif key is None and len(last) == 1:
            key = f"letter:{last}"
        elif key is None:
            own_words = re.sub(rf"\b(?:{_NOUN})\b", " ", part).split()
            key = f"word:{' '.join(own_words) or part}"
        keys.add(key)
    return frozenset(keys)


def are_different(first: str, second: str) -> bool:
    """Whether two names cannot be of one plane: `Left` and `Right`, but not `Left` and `Plane 2`."""
    ways = [dict(key.split(":", 1) for key in plane_keys(name)) for name in (first, second)]
    return any(way != "word" and ways[1].get(way, own) != own for way, own in ways[0].items())


def is_one_of_two(name: str) -> bool:
    """Whether a name implies another plane, as `Left` and `Drive end` do and `Plane 1` does not."""
    keys = plane_keys(name)
    is_an_end = any(key.startswith(("hand:", "drive:")) or key in SECOND_PLANE_KEYS for key in keys)
    return is_an_end or bool(re.search(rf"\b(?:{_END}|{_HAND}|{_BEARING})\b", name, re.IGNORECASE))
