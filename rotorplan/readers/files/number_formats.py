"""Number formats that change what a number means: a date or time, a percentage, leading zeros or a unit.

A format has up to four sections, each with an optional condition (ECMA-376, part 1, `numFmts`).
The number is read as its section shows it, but with all its digits and its sign.
"""

import datetime
import operator
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from rotorplan.job.units import UNITS, squash
from rotorplan.readers.drafts import Formatted
from rotorplan.readers.patterns import lazy_pattern

BUILT_IN = (
    {9: "0%", 10: "0.00%", 46: "[h]:mm:ss"}
    | dict.fromkeys((*range(14, 18), 22, *range(27, 32), 34, 35, 36, *range(50, 59)), "dd")
    | dict.fromkeys((*range(18, 22), 32, 33, 45, 47), "h:mm")
)
LONGEST_CODE = 255
SECONDS_A_DAY = 86_400

_TOKEN = lazy_pattern(
    r"""
    "(?P<quoted>[^"]*)"? | \\(?P<escaped>.) | (?P<padding>[_*].)
    | \[\$(?P<currency>[^\]-]*)[^\]]*\]
    | \[(?P<condition>(?:<=|>=|<>|[<>=])\ *-?[0-9]*\.?[0-9]+(?:e[+-]?[0-9]+)?)\]
    | \[(?P<elapsed>h+|m+|s+)\] | (?P<colour>\[[^\]]*\])
    | (?P<general>general|standard|@) | (?P<half_day>AM/PM|A/P) | (?P<exponent>e[+-](?=[0\#]))
    | (?P<digit>[0\#?]) | (?P<point>\.) | (?P<comma>,) | (?P<percent>%) | (?P<end>;) | (?P<bare>.)
    """,
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_TEXTS = ("quoted", "escaped", "currency", "bare", "percent")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "<>": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}


class _Token(NamedTuple):
    kind: str
    text: str


@dataclass(frozen=True)
class _Section:
    condition: tuple[str, float] | None = None
    shows: str = "number"
    """One of number, date, time, duration, or text for a section that shows no figure."""
    before: str = ""
    digits: tuple[_Token, ...] = ()
    """From the first placeholder to the last, with any text between them."""
    after: str = ""
    unit: str = ""
    divisor: float = 1
    """1000 for each comma that ends the digits."""
    is_percentage: bool = False
    pads_integers: bool = False

    def applies_to(self, number: float) -> bool:
        return self.condition is None or bool(_COMPARISONS[self.condition[0]](number, self.condition[1]))


def _split(code: str) -> Iterator[list[_Token]]:
    """The tokens of each section."""
    tokens: list[_Token] = []
    for found in _TOKEN.finditer(code[:LONGEST_CODE]):
        kind = str(found.lastgroup)
        if kind == "end":
            yield tokens
            tokens = []
        elif kind not in ("padding", "colour"):
            tokens.append(_Token(kind, found[kind]))
    yield tokens


def _what_is_shown(tokens: list[_Token]) -> str:
    kinds = [token.kind for token in tokens]
    first_figure = next((k for k, kind in enumerate(kinds) if kind in ("digit", "general")), len(kinds))
    letters = {text.lower() for kind, text in tokens[:first_figure] if kind == "bare"}
    if "elapsed" in kinds:
        return "duration"
    if first_figure < len(kinds) and not ("s" in letters and kinds[first_figure - 1] == "point"):
        return "number"
    if letters & {"d", "y"}:
        return "date"
    if letters & {"h", "s"}:
        return "time"
    return "date" if "m" in letters else "text"


def _text_of(tokens: list[_Token]) -> str:
    return "".join(text for kind, text in tokens if kind in _TEXTS)


def unit_beside(before: str, after: str) -> str:
    """The text after a number, or else a unit before it. The prefix of an id, as in M-08, is no unit."""
    if after.strip(" )"):
        return after
    word = before.strip(" (-")
    is_unit = squash(word) in UNITS and (word == "g" or len(word) > 1) and word[-1].isalpha()
    return word if is_unit and not before.endswith("-") else ""


def _section(tokens: list[_Token]) -> _Section:
    condition = None
    for kind, text in tokens:
        if kind == "condition":
            bound = text.lstrip("<>=")
            condition = (text.removesuffix(bound), float(bound))
    shows = _what_is_shown(tokens)
    if shows != "number":
        return _Section(condition, shows)
    figures = [k for k, token in enumerate(tokens) if token.kind in ("digit", "general")]
    first, stop = figures[0], figures[-1] + 1
    digits = tokens[first:stop]
    scaling = re.findall(r",+(?=\.|$)", "".join(_shape(token) for token in tokens[first:]).rstrip(" "))
    before, after = _text_of(tokens[:first]), _text_of(tokens[stop:])
    is_whole = all(kind in _TEXTS or text == "0" for kind, text in digits)
    return _Section(
        condition,
        before=before,
        digits=tuple(digits),
        after=after,
        unit=unit_beside(before, after),
        divisor=1000.0 ** len("".join(scaling)),
        is_percentage=any(token.kind == "percent" for token in tokens),
        pads_integers=is_whole and bool(before or after or len(digits) > 1),
    )


def _shape(token: _Token) -> str:
    return {"digit": "0", "general": "0", "point": ".", "comma": ","}.get(token.kind, " ")


@lru_cache(maxsize=1000)
def _sections(code: str) -> tuple[_Section, ...]:
    """The sections for numbers, each with its stated or implied condition. A fourth section is for text."""
    parts = list(_split(code))[:3]
    if len(parts) > 1 and _Token("general", "@") in parts[-1]:
        parts.pop()
    implied = {1: [], 2: [">=0"], 3: [">0", "<0"]}[len(parts)]
    for tokens, condition in zip(parts, implied, strict=False):
        tokens.insert(0, _Token("condition", condition))  # A stated condition comes later, and wins.
    return tuple(map(_section, parts))


def as_shown(number: float, code: str, from_1904: bool = False) -> Any:
    """A stored number with what its format adds.

    >>> as_shown(1250.0, '[>=1000]0.000," kg";0.00" g"').shown
    '1.25 kg'
    >>> as_shown(0.5, "h:mm")
    datetime.time(12, 0)
    """
    for section in _sections(code):
        if section.applies_to(number):
            break
    else:
        return number
    if section.shows == "text":
        return number
    if section.shows != "number":
        return _moment(number, section.shows, from_1904)
    if section.is_percentage:
        return Formatted(number, f"{number * 100:.12g}%", "%")
    if section.divisor > 1 and squash(section.unit) in UNITS:
        number = float(f"{number / section.divisor:.15g}")
    if section.pads_integers and number.is_integer() and number >= 0:
        figure = _padded(int(number), section.digits)
    elif section.unit:
        figure = f"{number:.15g}"
    else:
        return number
    before = section.before.replace("-", "") if number < 0 else section.before
    return with_unit(number, f"{before}{figure}{section.after}", section.unit)


def with_unit(number: float, shown: str, unit: str) -> Formatted:
    """A percentage is always held as a fraction, also where its sign is only a text in the format."""
    if unit.strip() == "%":
        return Formatted(float(f"{number / 100:.15g}"), shown, "%")
    return Formatted(number, shown, unit)


def _padded(number: int, digits: tuple[_Token, ...]) -> str:
    """A whole number in a pattern of zeros and text, such as 00-000."""
    places = sum(token.kind == "digit" for token in digits)
    figures = f"{number:0{places}d}"
    surplus = len(figures) - places
    rest = iter(figures[surplus:])
    return figures[:surplus] + "".join(next(rest) if kind == "digit" else text for kind, text in digits)


def time_of(seconds: float) -> datetime.time | datetime.timedelta:
    """A time of day, from 0:00 to 24:00. Anything else is a duration."""
    span = datetime.timedelta(seconds=round(seconds))
    return (datetime.datetime.min + span).time() if 0 <= round(seconds) <= SECONDS_A_DAY else span


def _moment(days: float, shows: str, from_1904: bool) -> Any:
    start = datetime.datetime(1904, 1, 1) if from_1904 else datetime.datetime(1899, 12, 30)
    try:
        if shows == "duration" or (shows == "time" and days < 2) or 0 < days < 1:
            return time_of((days % 1 if shows == "time" and days > 0 else days) * SECONDS_A_DAY)
        moment = start + datetime.timedelta(seconds=round(days * SECONDS_A_DAY))
    except (OverflowError, ValueError):
        return "#NUM!"
    return moment.date() if days.is_integer() else moment
