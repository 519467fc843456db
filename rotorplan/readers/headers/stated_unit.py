"""The unit that any header states, and the dimension of that unit."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from rotorplan.job.units import AMPLITUDE_UNITS, UNITS, factors, squash
from rotorplan.readers.drafts import Formatted
from rotorplan.readers.patterns import lazy_pattern
from rotorplan.readers.values.numbers import CellError, quantity
from rotorplan.readers.values.unit_factors import with_division_named

Dimension = Literal["", "mass", "unbalance", "length", "angle", "speed", "percent", "vibration", "other"]

LONGEST_HEADER = 100
_BY_COLUMN_UNIT: dict[str, Dimension] = {
    "g": "mass",
    "gmm": "unbalance",
    "um": "length",
    "deg": "angle",
    "rpm": "speed",
    "percent": "percent",
}
_LENGTH_FIRST = lazy_pattern(
    r"\b(in|inch|mm|cm|m) ?[-·∙.*x×] ?(g|gr|grams?|kg|oz|ounces?|lbs?|pounds?)\b", re.I
)
_BRACKET = lazy_pattern(r"[(\[]([^()\[\]]+)[)\]]")
_INCH_MARK = lazy_pattern(r"""[(\[]\s*(["″”]|'')\s*[)\]]|[ ,]["″]$""")
_PREPOSITION = lazy_pattern(r"^\W*(in|en|em)\s+(?=\S)", re.IGNORECASE)
_LONG_NAME = lazy_pattern(r"\b((milli|kilo)?gramm?[eio]?s?|gramos|gramas|ounces|pounds|microns)\b", re.I)
_ROMANCE = {"gramos": "g", "gramas": "g", "grammi": "g", "gms": "g", "grs": "g", "millesimi": "um"}
_OTHER_UNIT = lazy_pattern(r"[mµuk]?(t|wb|vs|a/m|oe|v|a|pa|nm|n[·.-]m|ft|s|min|h)|°[cf]|[kK]?G|hr[cb]", re.I)


class StatedUnit(NamedTuple):
    name: str
    """The header without its unit."""
    word: str = ""
    """The squashed unit; empty if the header has none that is known."""
    text: str = ""
    """The unit as it is written. With no `word`, it is what stands in brackets."""

    @property
    def dimension(self) -> Dimension:
        if self.word:
            return dimension_of(self.word)
        return "other" if _OTHER_UNIT.fullmatch(self.text) else ""


def dimension_of(word: str) -> Dimension:
    for unit, dimension in _BY_COLUMN_UNIT.items():
        if word in factors(unit):
            return dimension
    if word in AMPLITUDE_UNITS:
        return "vibration"
    return "other" if word else ""


_FRACTION = lazy_pattern(r"[0-9]+[.,][0-9]+")


def with_plain_units(text: str) -> str:
    """The text with an inch mark as `in`, and with `in-oz` as `oz-in`."""
    return _INCH_MARK.sub(" in", _LENGTH_FIRST.sub(r"\2-\1", text))


def unit_in(cell: object) -> str:
    """The squashed unit of a cell that holds nothing else, such as `[g]` or `in mm`."""
    if not isinstance(cell, str) or len(cell) > 30 or _FRACTION.fullmatch(cell):
        return ""
    word = squash(_PREPOSITION.sub("", with_plain_units(f" {cell.strip()}")))
    word = _ROMANCE.get(word, word)
    return word if word in UNITS else ""


@lru_cache(maxsize=4096)
def stated_unit(header: str) -> StatedUnit:
    """The unit in a header's brackets, else at its end, else spelled out anywhere in it.

    >>> stated_unit("Radial (in-oz)").word, stated_unit("Gewicht/g").word, stated_unit("S/N").word
    ('ozin', 'g', '')
    """
    text = with_plain_units(with_division_named(header[:LONGEST_HEADER])).strip()
    brackets = list(_BRACKET.finditer(text))
    for bracket in reversed(brackets):
        if word := unit_in(bracket[1]) or unit_in(re.split("[,;]", bracket[1])[0]):
            return StatedUnit(text.replace(bracket[0], " ").strip(), word, bracket[1].strip())
    starts = [0, *(gap.end() for gap in re.finditer(r"[\s_,/:]+", text))]
    for start in starts[-4:]:
        ending = text[start:]
        is_letter = len(ending) == 1 and ending not in "g%°" and not (ending == "G" and start)
        is_in_brackets = any(bracket.start() < start < bracket.end() for bracket in brackets)
        if (word := unit_in(ending)) and not is_letter and not is_in_brackets:
            return StatedUnit(text[:start].strip(" _,/:"), word, ending)
    if (named := _LONG_NAME.search(text)) and (word := unit_in(named[0])):
        return StatedUnit(text.replace(named[0], " "), word, named[0])
    return StatedUnit(text, "", brackets[-1][1].strip() if brackets else "")


def unit_of_cell(cell: object) -> str:
    """The squashed unit that follows a number in its cell, or in its number format."""
    if isinstance(cell, Formatted):
        return unit_in(cell.unit)
    if not isinstance(cell, str) or cell[-1:].isdigit():
        return ""
    try:
        return quantity(cell, ".")[1]
    except CellError:
        return ""
