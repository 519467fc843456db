"""From one raw cell to a checked value in its column's unit."""

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from rotorplan.job.columns import Column
from rotorplan.job.problems import Place, suggestion
from rotorplan.job.reading.drafts import Draft, Grid, Log, is_blank
from rotorplan.job.reading.headers import Header, units_of
from rotorplan.job.units import AMPLITUDE_UNITS, SYMBOLS, factors, squash

_QUANTITY = re.compile(r"([+-]?(?:[0-9][0-9.,' ]*|[.,][0-9]+))([eE][+-]?[0-9]{1,3})?\s*(.*)", re.DOTALL)
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_YES = {"yes", "y", "true", "1", "x", "ja", "j", "wahr"}
_NO = {"no", "n", "false", "0", "nein", "falsch"}
LARGEST = 1e15


class CellError(ValueError):
    """A cell that cannot be read, with what to do about it."""


def _digits(text: str) -> tuple[str, str, str] | None:
    """A quantity as its digits, exponent and unit."""
    plain = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("−", "-").replace("’", "'").strip()
    found = _QUANTITY.fullmatch(plain) if len(plain) < 100 else None
    return (found[1].strip(), found[2] or "", found[3]) if found else None


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that some cells show beyond doubt: `3.5` does, `3.500` does not."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and (found := _digits(cell)) and not _AMBIGUOUS.fullmatch(found[0]):
            present = re.findall(r"[.,]", found[0])
            if present and present.count(present[-1]) == 1:
                marks.add(present[-1])
    return marks


def decimal_of(grid: Grid, column: Sequence[Any], everywhere: set[str]) -> str:
    """The decimal mark of a column: by its own cells, then by the rest of the grid and the file's form."""
    if len(marks := decimal_marks(column)) == 1:
        return marks.pop()
    used = {mark for cell in column if isinstance(cell, str) for mark in ".," if mark in cell}
    if used == {"."} and "," not in everywhere:
        return "."
    if used == {","} and "." not in everywhere and "," in everywhere | {grid.decimal}:
        return ","
    return "." if used == {"."} and "." in everywhere else ""


def quantity(text: str, decimal: str = "") -> tuple[float, str]:
    """The number in a text and its squashed unit. `decimal` settles `3.500` and `3,500`."""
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
    if not re.fullmatch(r"[+-]?([0-9]*|[0-9]{1,3}(([.,' ])[0-9]{3})(\3[0-9]{3})*)", whole) or (
        fraction and not fraction.isdigit()
    ):
        raise CellError("Enter a number.")
    if unit and not squash(unit):
        raise CellError("Enter a number alone, or with its unit.")
    return float(f"{re.sub(r'[^0-9+-]', '', whole)}.{fraction}0{exponent}"), squash(unit)


def as_text(raw: Any) -> str:
    """A cell as text: a whole number has no decimals, and control characters become spaces."""
    if isinstance(raw, float) and raw.is_integer():
        return str(int(raw))
    if isinstance(raw, datetime.date):
        return raw.isoformat()
    shown = "".join(" " if unicodedata.category(c) in ("Cc", "Cs", "Cn") else c for c in str(raw))
    return unicodedata.normalize("NFC", shown).strip()


def _number(raw: Any, header: Header, decimal: str) -> tuple[float, str]:
    column, unit = header.column, header.unit
    if isinstance(raw, str):
        bare = re.sub(column.prefix, "", raw.strip(), flags=re.IGNORECASE) if column.prefix else raw
        value, own_unit = quantity(bare, decimal)
        if own_unit and own_unit not in units_of(column):
            raise CellError(f"Enter a number{f' in {SYMBOLS[column.unit]}' if column.unit else ''}.")
        unit = own_unit or unit
    elif isinstance(raw, int | float) and not isinstance(raw, bool):
        value = float(raw) if abs(raw) < LARGEST else math.inf
    else:
        raise CellError("Enter a number; if a spreadsheet made a date of it, format the cell as a number.")
    if unit and column.unit:
        value = float(f"{value * factors(column.unit)[unit]:.15g}")
    if not abs(value) < LARGEST:
        raise CellError("Enter a finite number.")
    check_range(value, column)
    return value, unit


def check_range(value: float, column: Column) -> None:
    unit = f" {SYMBOLS[column.unit]}" if column.unit else ""
    if column.positive and value < 1 / LARGEST:
        raise CellError("It must be above zero. Correct it.")
    if column.low is not None and value < column.low:
        raise CellError(f"It must be at least {column.low:g}{unit}. Check the value and its unit.")
    if column.high is not None and value > column.high:
        raise CellError(f"It must be at most {column.high:g}{unit}. Check the value and its unit.")
    if column.kind == "integer" and not value.is_integer():
        raise CellError("Enter a whole number.")


def _text(raw: Any, column: Column) -> str:
    if isinstance(raw, dict):
        raise CellError("Enter a text.")
    value = " ".join(map(as_text, raw)) if isinstance(raw, list) else as_text(raw)
    if not column.choices:
        return value
    for choice, spellings in column.choices.items():
        if squash(value) in map(squash, (choice, *spellings)):
            return choice
    raise CellError(suggestion(value, column.choices))


def _flag(raw: Any) -> bool:
    word = squash(as_text(raw))
    if word not in _YES | _NO:
        raise CellError("Enter yes or no.")
    return word in _YES


def fill(draft: Draft, header: Header, raw: Any, place: Place, log: Log, decimal: str = ".") -> None:
    """Read one cell into a draft, or log why it cannot be read."""
    column = header.column
    draft.places.setdefault("", place)
    draft.places[column.name] = place
    if column.unit_into and header.unit:
        draft.values[column.unit_into] = AMPLITUDE_UNITS[header.unit]
    if is_blank(raw):
        return
    try:
        if column.kind == "text":
            draft.values[column.name] = _text(raw, column)
        elif column.kind == "flag":
            draft.values[column.name] = _flag(raw)
        else:
            value, unit = _number(raw, header, log.decimal or decimal)
            draft.values[column.name] = int(value) if column.kind == "integer" else value
            if column.unit_into and unit:
                draft.values[column.unit_into] = AMPLITUDE_UNITS[unit]
            if column.unit and not unit and column.unit != "deg":
                where = Place(place.file, place.sheet)
                log.note(where, f"{column.stem} has no unit, and was read in {SYMBOLS[column.unit]}.")
    except CellError as error:
        draft.spoilt = True
        log.problem(place, f"found {as_text(raw)[:60]!r} for {column.name}. {error}")
