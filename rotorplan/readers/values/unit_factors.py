"""Units with a factor, such as `1/100 mm`. The divisions of a dial gauge are read; any other is refused."""

import math
import re
from collections.abc import Collection, Iterable
from typing import Any

from rotorplan.job.units import DIVISIONS, UNITS, factors, squash
from rotorplan.readers.patterns import lazy_pattern

_WORDS = {"ten.?thousandths?": 1e-4, "thousandths?|tausendstel": 1e-3, "hundredths?|hundertstel": 1e-2}
_WORDS |= {"tenths?|zehntel": 0.1}
_WORD = "|".join(_WORDS)
_SMALL = r"(?:0?[.,]0*1|1 ?/ ?10+|(?:10\^?|1e)[-−][1-6])"
_UNIT = r"""(?P<unit>[^\W\d_]+|["″])"""
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"(?:(?:\bx|[×*]) ?|(?<![\w.,/]))(?P<factor>{_SMALL}|{_WORD})(?: of an?)?[ -]?{_UNIT}",
        rf"(?:\bx|[×*]|\bin|[(\[]) ?(?P<factor>10+) ?{_UNIT}",
        rf"{_UNIT} ?(?P<factor>[x×*] ?(?:{_SMALL}|10+)|/ ?10+)(?![\w.,])",
    )
]
_LEAD = lazy_pattern(r"([(\[]|\b(in|of|units?|einheit|div\w*|teil\w*)\W*)$", re.IGNORECASE)
_NO_UNIT_OF = lazy_pattern(
    r"±|\+/?-|toler|limit|grenz|max|resol|aufl|accura|genau|readab|ablesb|within", re.I
)
LONGEST_UNIT_TEXT = 300


def _scale_in(text: str) -> re.Match[str] | None:
    """A factor with its unit, where it says what figures are in. `Tolerance 0.01 mm` does not."""
    for form in _FORMS:
        for found in form.finditer(text[:LONGEST_UNIT_TEXT]):
            before = text[: found.start()]
            is_stated = _LEAD.search(before) or re.search(r"[x×*/^]|[a-z]{5}", found[0], re.IGNORECASE)
            is_unit = found["unit"] in '"″' or squash(found["unit"]) in UNITS
            if (
                is_stated
                and is_unit
                and found[0] not in DIVISIONS
                and not _NO_UNIT_OF.search(re.split("[,;]", before)[-1][-20:])
            ):
                return found
    return None


def _size(factor: str) -> float:
    for words, size in _WORDS.items():
        if re.fullmatch(words, factor, re.IGNORECASE):
            return size
    bare = re.sub(r"[x×* ]", "", factor.lower()).replace(",", ".").replace("−", "-")
    if "/" in bare:
        return 1 / float(bare.partition("/")[2])
    return float(re.sub(r"10\^?-", "1e-", bare))


def with_division_named(text: str) -> str:
    """The text with a dial's division as one word, which is then found like any other unit."""
    if not re.search("1|th|tel", text, re.IGNORECASE) or not (found := _scale_in(text)):
        return text
    unit = factors("um").get(squash(found["unit"]) or "in", 0) if _size(found["factor"]) < 1 else 0
    word = next(
        (w for w, (_, um) in DIVISIONS.items() if math.isclose(um, unit * _size(found["factor"]))), ""
    )
    return f"{text[: found.start()]}({word}){text[found.end() :]}" if word else text


def scale_stated(text: str) -> str:
    """A unit with a factor that is not read, as in `Values x 10 g`; empty if there is none."""
    named = re.sub("|".join(DIVISIONS), "", with_division_named(text))
    if found := _scale_in(named):
        return found[0].lstrip("([").removeprefix("in ")
    alone = re.search(
        rf"(?:\bin |[(\[])({_WORD})\b", named[:LONGEST_UNIT_TEXT], re.IGNORECASE
    )  # Of an inch, or a mm?
    return alone[1] if alone else ""


def titles_in(rows: Iterable[Iterable[Any]]) -> list[str]:
    """The texts of some lines. A figure goes with its label: 0.01 mm is a unit after `Unit`, not after `Limit`."""
    titles: list[str] = []
    for row in rows:
        for k, text in enumerate(cell.strip() for cell in row if isinstance(cell, str) and cell.strip()):
            if k and re.match("[0-9.,]", text):
                titles[-1] += f" {text}"
            else:
                titles.append(text)
    return titles


def division_among(units: Collection[str]) -> str:
    """A division that titles name beside another unit may be either the unit or the gauge's step."""
    lengths = {factors("um")[unit] for unit in units if unit in factors("um")}
    return next((DIVISIONS[unit][0] for unit in units if unit in DIVISIONS and len(lengths) > 1), "")


def printed(unit: str) -> str:
    return f"steps of {DIVISIONS[unit][0]}" if unit in DIVISIONS else unit
