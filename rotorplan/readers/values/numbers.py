"""Numbers in text: their digits, their decimal mark and their unit."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from statistics import median
from typing import Any

from rotorplan.job.units import UNITS, squash
from rotorplan.readers.drafts import Grid

_QUANTITY = re.compile(r"([+-]?(?:[0-9][0-9.,' ]*|[.,][0-9]+))([eE][+-]?[0-9]{1,3})?\s*(.*)", re.DOTALL)
_PLAIN = re.compile(r"-?[0-9]{1,15}(\.[0-9]{1,20})?")
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"[+-]?([0-9]*|[1-9][0-9]{0,2}(([.,' ])[0-9]{3})(\3[0-9]{3})*)")
_UNIT = re.compile(r"[^\W\d_][\w ./*·∙⋅×^()-]*|[°%]")
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", "º": "°", "˚": "°", "″": "in", '"': "in", "\u200b": ""})
_OTHER = {".": ",", ",": "."}


class CellError(ValueError):
    """A cell that cannot be read, with what to do about it."""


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
    for cell in cells:
        found = _digits(cell) if isinstance(cell, str) else None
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
                f"It could be {digits.replace(',', '.')} or {re.sub('[.,]', '', digits)}. "
                "Say which mark is the decimal one with --decimal comma or --decimal point."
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
    try:
        value, unit = (None, "") if not cell or cell[0].isalpha() else quantity(cell, decimal)
    except CellError:
        return None
    return value if not unit or unit in UNITS else None
