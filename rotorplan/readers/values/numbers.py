"""Numbers in text: their digits, their decimal mark and their unit."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from statistics import median
from typing import Any

from rotorplan.job.errors import Remedy
from rotorplan.job.units import SYMBOLS, UNITS, factors, squash
from rotorplan.readers.drafts import Grid
from rotorplan.readers.patterns import lazy_pattern

_QUANTITY = lazy_pattern(r"([+-]?(?:[0-9][0-9.,' ]*|[.,][0-9]+))([eE][+-]?[0-9]{1,3})?\s*(.*)", re.DOTALL)
_PLAIN = lazy_pattern(r"-?[0-9]{1,15}(\.[0-9]{1,20})?")
_AMBIGUOUS = lazy_pattern(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = lazy_pattern(r"[+-]?([0-9]*|[1-9][0-9]{0,2}(([.,' ])[0-9]{3})(\3[0-9]{3})*)")
_UNIT = lazy_pattern(r"[^\W\d_][\w ./*·∙⋅×^()-]*|[°%]")
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", "º": "°", "˚": "°", "″": "in", '"': "in", "\u200b": ""})
_OTHER = {".": ",", ",": "."}


class CellError(ValueError):
    """A cell that cannot be read, with what to do about it."""

    def __init__(self, message: str, *remedies: Remedy) -> None:
        super().__init__(message)
        self.remedies = remedies


@lru_cache(maxsize=8192)
def _digits(text: str) -> tuple[str, str, str] | None:
    """A quantity as its digits, exponent and unit."""
    if len(text) > 100:
        return None
    if not text.isascii() or '"' in text:
        # The usual folding of characters would make 103 of 10³.
        raised = "".join(c for c in text if unicodedata.category(c) in ("No", "So") and c != "°")
        if raised and re.search(
            rf"(?:^|[\d\s.,+-])[{re.escape(raised)}]", re.sub(r"(?<=[a-z])[⁻-]", "", text)
        ):
            return None
        text = unicodedata.normalize("NFKC", text.translate(_SIGNS)).translate(_SIGNS)
    if "/" in text:
        text = re.sub(
            r"(?<=[0-9])(?: 1)? ?/ ?(min|s)\s*$", lambda per: " rpm" if per[1] == "min" else " Hz", text
        )
    found = _QUANTITY.fullmatch(text.strip())
    return (found[1].strip(), found[2] or "", found[3]) if found else None


def doubtful_mark(cell: Any) -> str:
    """The mark of a number such as `3.500`, which may set off decimals or thousands."""
    found = _digits(cell) if isinstance(cell, str) else None
    doubt = _AMBIGUOUS.fullmatch(found[0]) if found and not found[1] else None
    return doubt[1] if doubt else ""


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that some cells show beyond doubt: `3.5` does, `3.500` does not."""
    marks = set()
    for text in {cell for cell in cells if isinstance(cell, str) and not cell[:1].isalpha()}:
        found = _digits(text)
        if found and (found[1] or not _AMBIGUOUS.fullmatch(found[0])):
            present = re.findall(r"[.,]", found[0])
            if present and present.count(present[-1]) == 1:
                marks.add(present[-1])
            elif present and _GROUPED.fullmatch(found[0]):
                marks.add(_OTHER[present[-1]])
    return marks


def decimal_of(grid: Grid, column: Sequence[Any], everywhere: set[str]) -> str:
    """The decimal mark of a column: by its own cells, then by the rest of the grid and the file's form.

    It is empty where these leave a doubt.
    """
    own = decimal_marks(column)
    settled = ("", *own) if len(own) == 1 else ("",)
    doubtful = [cell for cell in column if doubtful_mark(cell) not in settled]
    used = set(map(doubtful_mark, doubtful))
    if len(used) != 1:
        return own.pop() if len(own) == 1 else ""
    mark = used.pop()
    sure = [abs(size) for cell in column if not doubtful_mark(cell) and (size := number_in(cell))]
    ratio = median(sure) / median(abs(number_in(cell, mark) or 1) for cell in doubtful) if sure else None
    if len(own) == 1:  # Beside 36,25, 36.250 is hardly thirty-six thousand.
        return "" if ratio and 0.5 < ratio < 2 else own.pop()
    if mark == grid.decimal == "." and "," not in everywhere:
        return mark
    if ratio and ratio > 30:  # Beside 980, 1.020 is hardly one.
        return _OTHER[mark] if everywhere == {_OTHER[mark]} else ""
    if ratio and 0.5 < ratio < 2:
        return mark
    if _OTHER[mark] in everywhere:
        return ""
    return mark if mark in {".", grid.decimal, *everywhere} else ""


def quantity(text: str, decimal: str = "") -> tuple[float, str]:
    """The number in a text and its squashed unit. `decimal` settles `3.500` and `3,500`."""
    if _PLAIN.fullmatch(text) and (decimal == "." or not _AMBIGUOUS.fullmatch(text)):
        return float(text), ""
    found = _digits(text)
    if found is None:
        raise CellError("Enter a number.")
    digits, exponent, unit = found
    marks = re.findall(r"[.,]", digits)
    point = marks[-1] if marks and marks.count(marks[-1]) == 1 else ""
    if _AMBIGUOUS.fullmatch(digits) and not exponent:
        if not decimal:
            raise CellError(
                f"It could be {digits.replace(',', '.')} or {re.sub('[.,]', '', digits)}.",
                Remedy("make the comma the decimal mark", "decimal", "comma"),
                Remedy("make the point the decimal mark", "decimal", "point"),
            )
        point = point if point == decimal else ""
    whole, fraction = digits.rsplit(point, 1) if point else (digits, "")
    if not _GROUPED.fullmatch(whole) or (fraction and not fraction.isdigit()):
        raise CellError("Enter a number.")
    if unit and not (_UNIT.fullmatch(unit.strip("()[]")) and squash(unit)):
        raise CellError("Enter a number alone, or with its unit.")
    return float(f"{re.sub(r'[^0-9+-]', '', whole)}.{fraction}0{exponent}"), squash(unit)


def number_in(cell: Any, decimal: str = ".") -> float | None:
    """The number that a cell holds, with or without a unit. This is for telling layouts apart."""
    if not isinstance(cell, str):
        is_number = isinstance(cell, int | float) and not isinstance(cell, bool)
        return float(cell) if is_number and abs(cell) < 1e300 else None
    return None if not cell or cell[0].isalpha() else _number_in_text(cell, decimal)


@lru_cache(maxsize=8192)
def _number_in_text(text: str, decimal: str) -> float | None:
    try:
        value, unit = quantity(text, decimal)
    except CellError:
        return None
    return value if not unit or unit in UNITS else None


def value_in(unit: str, text: str, decimal: str = "") -> float:
    """A typed quantity in `unit`, which is also the unit of a number that has none. A point is a decimal mark.

    >>> value_in("g", "1 oz"), value_in("kg", "27t"), value_in("mm", "1.250")
    (28.349523125, 27000.0, 1.25)
    """
    if not decimal and doubtful_mark(text) == ",":
        raise CellError(
            "The comma could be a decimal mark. Write a point for that, and no mark for thousands."
        )
    value, own_unit = quantity(text.strip(), decimal or ".")
    sizes = factors(unit) if unit else {}
    if own_unit and own_unit not in sizes:
        expected = (
            f" in {SYMBOLS.get(unit, unit)}, or in another unit of that kind" if unit else " with no unit"
        )
        raise CellError(f"Enter a number{expected}.")
    if not math.isfinite(value):
        raise CellError("Enter a finite number.")
    return float(f"{value * sizes[own_unit]:.15g}") if own_unit else value


def values_in(unit: str, text: str) -> list[float]:
    """A list of quantities. A unit also holds for the numbers before it that have none.

    Commas part the numbers, unless only spaces or semicolons do and no number has a decimal point.

    >>> values_in("g", "1,5 2,5"), values_in("g", "0.5,1,2"), values_in("g", "1 2 kg")
    ([1.5, 2.5], [0.5, 1.0, 2.0], [1000.0, 2000.0])
    """
    has_decimal_commas = not re.search(r"\.|,(?![0-9])|,[0-9]+,", text) and re.search(r"[;\s]", text)
    words = re.findall(r"[^;,\s]+", text.replace(",", ".") if has_decimal_commas else text)
    values: list[float] = []
    own_unit = ""
    for word in reversed(words):
        if word[0].isalpha() and (values or not own_unit) and squash(word) in factors(unit):
            own_unit = word
            continue
        own_unit = quantity(word, ".")[1] or own_unit
        values.append(value_in(unit, word if quantity(word, ".")[1] else f"{word} {own_unit}", "."))
    if words and not values:
        raise CellError("Enter a number.")
    return values[::-1]


def whole_numbers(text: str) -> list[int]:
    """A list such as that of blocked holes, in which a comma always parts the numbers."""
    words = re.findall(r"[^;,\s]+", text)
    if not all(word.isdecimal() and len(word) < 10 for word in words):
        raise CellError("Enter whole numbers.")
    return [int(word) for word in words]


def vector_in(unit: str, text: str, decimal: str = "") -> tuple[float, float]:
    """A size in `unit` and an angle in degrees.

    >>> vector_in("g", "2 kg @ 30°")
    (2000.0, 30.0)
    """
    size, *angles = re.split("[@∠]", text)
    if len(angles) != 1:
        raise CellError("Enter the size and the angle, with @ between them.")
    return value_in(unit, size, decimal), value_in("deg", angles[0], decimal)
