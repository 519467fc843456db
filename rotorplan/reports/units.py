"""US customary units for what people read.

Reports are written in metric units, and are converted here as they are shown. So a figure must have its unit
after it in a sentence, in its column's title in a table, and in its axis label in a chart.
"""

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from rotorplan.job.units import INCH_MM, OZ_G, SYMBOLS, US_UNITS, us_size
from rotorplan.reports.document import decimals_for

FINEST_PLACES = 7
MOST_DIGITS = 7


class UsUnit(NamedTuple):
    symbol: str
    size: float
    """In the metric unit that it replaces."""

    @property
    def more_places(self) -> int:
        """The further decimal places that keep the resolution of the metric figure."""
        return math.ceil(math.log10(self.size))


BY_SYMBOL = {SYMBOLS[unit]: UsUnit(symbol, us_size(unit)) for unit, (_, symbol) in US_UNITS.items()}
BY_SYMBOL |= {
    "g·mm²": UsUnit("oz·in²", OZ_G * INCH_MM**2),
    "mm/s": UsUnit("in/s", INCH_MM),
    "g.mm": UsUnit("oz.in", BY_SYMBOL["g·mm"].size),  # The cell's screens are plain ASCII.
    "um": BY_SYMBOL["µm"],
}

_SYMBOL = "(?:" + "|".join(map(re.escape, sorted(BY_SYMBOL, key=len, reverse=True))) + r")(?![\w·/²³]|\.\w)"
_START = r"(?<![\w.])(?<!\w-)"
_NUMBER = r"[0-9]+(?:\.[0-9]+)?(?:e[+-]?[0-9]+)?"
_SIGNED = rf"[+-]?{_NUMBER}"
_FIGURE = re.compile(_SIGNED)
# The three long patterns are compiled on first use, since a metric report needs none of them.
_QUANTITY = rf"""(?x)
    {_START}(?P<figures>
        (?:(?<=from\ )|(?<=both\ )|(?<=between\ )){_SIGNED}\ (?:to|and)\ {_SIGNED}
        | (?<=z\ =\ ){_SIGNED}(?:(?:,|\ and)\ {_SIGNED})+
        | {_SIGNED}(?:\ (?:±|\+-)\ {_NUMBER})?
    )\ (?P<unit>{_SYMBOL})
    | (?:(?<=against\ )|(?<=limit\ ))(?P<compared>{_NUMBER})(?=[.,;)](?![0-9])|\ \(|$)
    """
_ALONE = rf"(?<![\w·/.-])(?P<per>[Pp]er |(?:[Ff]or|of) 1 )?(?<![0-9] (?<! 1 ))(?P<unit>{_SYMBOL})"
_QUOTED = r"""(?<!\w)'[^']*'(?!\w)|(?<!\w)"[^"]*"(?!\w)"""
_MEASURE = re.compile(" (rms|pk|pp|0-pk|peak)")
_HOLDS_A_UNIT = rf"(?<![\w·/]){_SYMBOL}"


class ShownLabel(NamedTuple):
    """The title of a column or an axis, converted."""

    text: str
    unit: UsUnit | None = None
    per: float = 1
    """The size of the unit that the figures are for, as in `For 1 oz`."""

    @property
    def factor(self) -> float:
        return self.per / self.unit.size if self.unit else 1


class Converter:
    """Converts the texts of one report.

    `names` are users' texts, which are kept. `exact` has the report's unrounded values for each metric symbol,
    so that a figure in a sentence is not rounded twice.
    """

    def __init__(self, names: Iterable[str] = (), exact: Mapping[str, Iterable[float]] | None = None) -> None:
        alike = {name for name in set(names) if re.search(_HOLDS_A_UNIT, name)}
        self._like_symbols = alike & set(BY_SYMBOL)
        kept = sorted(alike - self._like_symbols, key=len, reverse=True)
        self._names = set(kept)
        patterns = [rf"(?<![\w.]){re.escape(name)}(?![\w·/])" for name in kept]
        self._kept = re.compile(f"({'|'.join([_QUOTED, *patterns])})")
        self._exact = {symbol: sorted(map(abs, values)) for symbol, values in (exact or {}).items()}

    def text(self, text: str) -> str:
        """Running text. A figure after `against` or `limit` may leave out the unit of the one before it."""
        if text in self._names or not re.search(_HOLDS_A_UNIT, text):
            return text
        last = ""

        def convert(found: re.Match[str]) -> str:
            nonlocal last
            if found["compared"]:
                return self._figure(found[0], last) if last else found[0]
            last = found["unit"] if self._is_quantity(found) else ""
            if not last:
                return found[0]
            figures = _FIGURE.sub(lambda figure: self._figure(figure[0], last), found["figures"])
            return f"{figures} {BY_SYMBOL[last].symbol}"

        pieces = self._kept.split(text)
        pieces[::2] = [re.sub(_QUANTITY, convert, piece) for piece in pieces[::2]]
        return "".join(pieces)

    def _is_quantity(self, found: re.Match[str]) -> bool:
        """A balance grade is in mm/s in every country, and N may be the type of part 12."""
        if found["unit"] == "mm/s":
            return bool(_MEASURE.match(found.string, found.end()))
        return found["unit"] not in self._like_symbols or "." in found["figures"] or found["unit"] != "N"

    def _figure(self, shown: str, symbol: str) -> str:
        unit, mantissa = BY_SYMBOL[symbol], shown.partition("e")[0]
        size, places = abs(float(shown)), len(mantissa.partition(".")[2])
        digits = len(mantissa.lstrip("+-0.").replace(".", ""))

        def written(value: float) -> str:
            value /= unit.size
            usual = decimals_for(value, FINEST_PLACES)
            wanted = places + unit.more_places if digits > 3 and "e" not in shown else usual
            return f"{value:.{max(usual, min(wanted, usual + MOST_DIGITS - 3))}f}"

        known, half_step = self._exact.get(symbol, []), 0.5 * 10.0**-places
        near = known[bisect_left(known, size - half_step) : bisect_right(known, size + half_step)]
        is_clear = near and size and size not in near and written(near[0]) == written(near[-1])
        return shown[0] * (shown[0] in "+-") + written(near[0] if is_clear else size)

    def label(self, text: str) -> ShownLabel:
        """A title or caption, in which a unit may be named without a figure."""
        units: list[tuple[str, bool]] = []
        pieces = self._kept.split(text)
        has_other_unit = any(found["unit"] not in self._like_symbols for found in re.finditer(_ALONE, text))

        def convert(found: re.Match[str]) -> str:
            symbol, rest = found["unit"], found.string[found.end() :]
            is_name = symbol in self._like_symbols and (has_other_unit or text == symbol)
            is_mode_count = symbol == "N" and (rest or text == "N")
            if is_name or is_mode_count:
                return found[0]
            units.append((symbol, bool(found["per"])))
            return f"{found['per'] or ''}{BY_SYMBOL[symbol].symbol}"

        pieces[::2] = [re.sub(_ALONE, convert, piece) for piece in pieces[::2]]
        unit = next((BY_SYMBOL[symbol] for symbol, is_per in reversed(units) if not is_per), None)
        per = math.prod(BY_SYMBOL[symbol].size for symbol, is_per in units if is_per)
        return ShownLabel(self.text("".join(pieces)), unit, per)


_CURRENT: ContextVar[Converter | None] = ContextVar("converter", default=None)


@contextmanager
def converting(converter: Converter | None) -> Iterator[None]:
    """Convert the figures that are drawn, and the lines that are said, within this block."""
    token = _CURRENT.set(converter)
    try:
        yield
    finally:
        _CURRENT.reset(token)


def is_converting() -> bool:
    return _CURRENT.get() is not None


def shown_text(text: str) -> str:
    converter = _CURRENT.get()
    return converter.text(text) if converter else text


def shown_label(text: str) -> ShownLabel:
    converter = _CURRENT.get()
    return converter.label(text) if converter else ShownLabel(text)
