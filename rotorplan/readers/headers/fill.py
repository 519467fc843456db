"""From one raw cell and its header to a checked value in its column's unit."""

import math
import re
from numbers import Real
from typing import Any, cast

from rotorplan.job.errors import Place, suggestion
from rotorplan.job.schema import Column
from rotorplan.job.units import AMPLITUDE_UNITS, DIVISIONS, SYMBOLS, factors, squash
from rotorplan.readers.drafts import Draft, Formatted, Log, Unsaved, is_blank
from rotorplan.readers.headers.match import Header, units_of
from rotorplan.readers.headers.stated_unit import unit_in
from rotorplan.readers.patterns import lazy_pattern
from rotorplan.readers.values.angles import clock_deg, hours_deg, split_direction
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.values.numbers import CellError, doubtful_mark, quantity
from rotorplan.readers.values.unit_factors import printed

_YES = {"yes", "y", "true", "1", "x", "ja", "j", "wahr", "oui", "si", "sí", "sì", "sim", "✓", "✔", "☑", "☒"}
_NO = {"no", "n", "false", "0", "nein", "falsch", "non", "não", "-", "–", "☐"}
_ERROR = lazy_pattern(r"#(N/A|NV|DIV/0!|NAME\?|[A-ZÜ_]{3,12}!|#{2,})|Err:[0-9]{3}|Fehler:[0-9]{3}")
LARGEST = 1e15
_VECTOR = lazy_pattern(r"(.{1,40}?)\s*(?:[@∠]|\s/\s|/(?=\s*[\d.,]+\s*°)|\s(?:at|bei)\s)\s*([-+\d].{0,40})")
_ANGLES_OF = {
    "amplitude": ("phase_deg",),
    "mass_g": ("angle_deg",),
    "unbalance_gmm": ("angle_deg", "unbalance_deg"),
    "tir_um": ("high_spot_deg",),
}


def _number(raw: Any, header: Header, decimal: str) -> tuple[float, str]:
    column, own_unit = header.column, ""
    if column.unit == "deg" and (degrees := clock_deg(raw)) is not None:
        return degrees, "deg"
    if isinstance(raw, str):
        bare = re.sub(column.prefix, "", raw.strip(), flags=re.IGNORECASE) if column.prefix else raw
        value, own_unit = quantity(bare, decimal)
    elif isinstance(raw, float | int | Real) and not isinstance(raw, bool):
        value = float(raw) if abs(cast(float, raw)) < LARGEST else math.inf
        if isinstance(raw, Formatted) and units_of(column):
            own_unit = unit_in(raw.unit)
            value *= 100 if own_unit == "percent" else 1
    else:
        raise CellError("Enter a number; if a spreadsheet made a date of it, format the cell as a number.")
    if own_unit and own_unit not in units_of(column):
        raise CellError(f"Enter a number{f' in {SYMBOLS[column.unit]}' if column.unit else ''}.")
    if header.is_clock and not own_unit:
        return hours_deg(value), "deg"
    unit = own_unit or header.unit
    if column.unit_into and AMPLITUDE_UNITS.get(header.unit, "").startswith(f"{AMPLITUDE_UNITS.get(unit)}_p"):
        unit = header.unit  # The cell repeats the unit, and only the header has the measure.
    if unit in DIVISIONS and abs(value * 20 - round(value * 20)) + (0 < abs(value) < 0.1) > 1e-6:
        raise CellError(
            f"It is too fine for a count of {printed(unit)}. If that is only the gauge's step, name the plain unit."
        )
    if unit and column.unit:
        value = float(f"{value * factors(column.unit)[unit]:.15g}")
    if header.is_inverse and not value:
        raise CellError("It must be above zero. Correct it.")
    value = (1 / value if header.is_inverse else value) / header.per_mass_g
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
    if isinstance(raw, dict) or (isinstance(raw, list) and any(isinstance(x, list | dict) for x in raw)):
        raise CellError("Enter a text.")
    value = " ".join(map(as_text, raw)) if isinstance(raw, list) else as_text(raw)
    if not column.choices:
        return value
    for choice, spellings in column.choices.items():
        if squash(value) in map(squash, (choice, *spellings)):
            return choice
    raise CellError(suggestion(value, column.choices))


def _flag(raw: Any) -> bool:
    word = squash(as_text(raw)) or as_text(raw)
    if word not in _YES | _NO:
        raise CellError("Enter yes or no.")
    return word in _YES


def _check_calculated(raw: Any) -> None:
    if isinstance(raw, Unsaved):
        raise CellError(
            "The workbook holds no value for this formula. Open it in a spreadsheet, recalculate and save it."
        )
    if isinstance(raw, str) and _ERROR.fullmatch(raw.strip()):
        raise CellError("That is a spreadsheet's error. Correct its formula, or type the value.")


def _mark(raw: Any, header: Header, place: Place, log: Log, decimal: str) -> str:
    """No rotor turns at 3.000 rpm, whatever the numbers around it say."""
    if log.decimal or header.column.unit != "rpm" or not (mark := doubtful_mark(raw)):
        return log.decimal or decimal
    if factors("rpm").get(quantity(raw, mark)[1] or header.unit, 1) != 1:
        return decimal
    other = "," if mark == "." else "."
    if decimal != other:
        message = f"in speeds like {mark.join(('3', '000'))} rpm, the mark was read as setting off thousands."
        log.note(Place(place.file, place.sheet), message)
    return other


def _state_unit(draft: Draft, name: str, unit: str) -> None:
    """Vibration's unit may come from the header, the cell and a column. The fullest counts, if they agree."""
    short, full = sorted((draft.values.get(name, unit), unit), key=len)
    if full not in (short, f"{short}_pk", f"{short}_pp", f"{short}_rms"):
        raise CellError(f"The unit is given as both {short} and {full}. Make them agree.")
    draft.values[name] = full


def _angle_of(draft: Draft, size: Column) -> Column | None:
    """The column that holds the angle of a vector whose size is in `size`."""
    names = _ANGLES_OF.get(size.name, ())
    return next((draft.table.columns[name] for name in names if name in draft.table.columns), None)


def _without_direction(draft: Draft, header: Header, raw: Any) -> Any:
    """An angle without its CW or CCW, which the draft keeps. A clock position runs clockwise."""
    direction = ""
    if isinstance(raw, str) and raw[-1:].isalpha():
        raw, direction = split_direction(raw)
    if not (direction := direction or header.direction) and (header.is_clock or clock_deg(raw) is not None):
        direction = "clock"
    if direction:
        draft.directions = {**(draft.directions or {}), header.column.name: direction}
    return raw


def fill(draft: Draft, header: Header, raw: Any, place: Place, log: Log, decimal: str = ".") -> None:
    """Read one cell into a draft, or log why it cannot be read."""
    column = header.column
    draft.places.setdefault("", place)
    draft.places[column.name] = place
    if header.conflict:
        draft.spoilt = True
        if all(problem.message != header.conflict for problem in log.problems[-20:]):
            log.problem(place, header.conflict)
        return
    try:
        if column.unit_into and header.unit and (is_blank(raw) or column.kind == "text"):
            _state_unit(draft, column.unit_into, AMPLITUDE_UNITS[header.unit])
        if is_blank(raw):
            return
        _check_calculated(raw)
        if column.kind == "text" and column.name == "unit" and "amplitude" in draft.values:
            _state_unit(draft, column.name, _text(raw, column))
        elif column.kind == "text":
            if text := _text(raw, column):
                draft.values[column.name] = text
        elif column.kind == "flag":
            draft.values[column.name] = _flag(raw)
        elif (
            isinstance(raw, str)
            and (vector := _VECTOR.fullmatch(raw))
            and (angle := _angle_of(draft, column))
        ):
            fill(draft, header, vector[1], place, log, decimal)
            fill(draft, Header(angle), vector[2], place, log, decimal)
        else:
            raw = _without_direction(draft, header, raw) if column.unit == "deg" else raw
            value, unit = _number(raw, header, _mark(raw, header, place, log, decimal))
            draft.values[column.name] = int(value) if column.kind == "integer" else value
            if column.unit_into and unit:
                _state_unit(draft, column.unit_into, AMPLITUDE_UNITS[unit])
            if unit in DIVISIONS:
                log.warn(Place(place.file, place.sheet), f"{column.stem} was counted in {printed(unit)}.")
            elif not unit and column.unit not in ("", "deg"):
                where = Place(place.file, place.sheet)
                log.warn(where, f"{column.stem} has no unit, and was read in {SYMBOLS[column.unit]}.")
    except CellError as error:
        draft.spoilt = True
        log.problem(place, f"found {as_text(raw)[:60]!r} for {column.name}. {error}", *error.remedies)
