"""Figures as forms write them: with a sign of comparison, as a vector, or with an unclear decimal mark."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from rotorplan.job.errors import Place
from rotorplan.job.schema import Column
from rotorplan.job.units import squash
from rotorplan.readers.drafts import Draft, Log
from rotorplan.readers.headers.match import Header, units_of
from rotorplan.readers.values.cells import as_text, fill
from rotorplan.readers.values.numbers import CellError, quantity

_VECTOR = re.compile(
    r"(.*?[0-9].*?)\s*(?:[@∠/]|\sat\s|\sbei\s)\s*([-+−]?[0-9][0-9.,]*\s*(?:°|º|deg|grad)?)", re.IGNORECASE
)
_BOUND = re.compile(r"^\s*(?:<=|[≤<]|max\.?)\s*", re.IGNORECASE)
_RANGE = re.compile(r"^[0-9][0-9.,]* ?(?:-|–|…|to|bis) ?(?=[0-9])")
_GRADE = re.compile(r"\bG\.? ?([0-9]+(?:[.,][0-9]+)?)(?![0-9])")
# How a squashed cell begins, for each choice of a column.
_WORDINGS = {
    "iso": "(din)?(en)?iso(1940|21940)|vdi2060",
    "api": "api6",
    "half-key": "halfkey|halbkeil|halbepassfeder",
    "full-key": "fullkey|vollkeil|vollepassfeder",
    "no-key": "keine|ohne",
    "pass": "(accept|(with)?intolerance)$",
    "fail": "(reject|outoftolerance)$",
}
_DESCRIPTIVE = ("key_convention", "hub_key_convention", "angles")
"""Columns whose lack is a warning, so that a wording that is not known is no more than that."""
_TICKS = {"✓": "pass", "✔": "pass", "✗": "fail", "✘": "fail"}


def split_vector(raw: Any) -> tuple[Any, str | None]:
    """`624 gmm / 217 °` as its amount and its angle."""
    found = _VECTOR.fullmatch(raw.strip()) if isinstance(raw, str) and len(raw) < 100 else None
    return (found[1], found[2]) if found else (raw, None)


def own_unit(raw: Any) -> str | None:
    """The squashed unit in a cell: empty for a bare number, and None if the cell holds no number."""
    if isinstance(raw, str):
        try:
            return quantity(_BOUND.sub("", split_vector(raw)[0]), ".")[1]
        except CellError:
            return None
    return "" if isinstance(raw, int | float) and not isinstance(raw, bool) else None


def grade_in(raw: Any) -> str | None:
    """The grade in a text such as `ISO 1940-1 G6,3`."""
    found = _GRADE.search(raw) if isinstance(raw, str) else None
    return found[1] if found else None


def _decimal(column: Column, raw: Any, unit: str, marks: Collection[str]) -> str:
    """No rotor turns at 3.000 rpm. Any other such figure goes by the sheet, if that uses one mark only."""
    if column.unit == "rpm" and isinstance(raw, str) and "hz" not in (own_unit(raw) or unit):
        return "," if "." in raw else "."
    return next(iter(marks)) if len(marks) == 1 else ""


def put(draft: Draft, name: str, raw: Any, unit: str, place: Place, log: Log, marks: Collection[str]) -> None:
    """Read a cell into a column. `unit` is from its label, and `marks` are the sheet's decimal marks."""
    column = draft.table.columns[name]
    is_service = (draft.table.name, name) == ("rotor", "speed_rpm")
    if isinstance(raw, str) and column.kind != "text":
        raw = _RANGE.sub("", raw) if is_service else raw
        raw = (grade_in(raw) if column.prefix else None) or _BOUND.sub("", raw)
    elif isinstance(raw, str) and column.choices:
        worded = (c for c, start in _WORDINGS.items() if c in column.choices and re.match(start, squash(raw)))
        raw = _TICKS.get(raw) or next(worded, raw)
    if column.kind == "text" or column.prefix:
        unit = ""
    if unit and unit not in units_of(column):
        log.problem(place, f"found {as_text(raw)[:60]!r} in {unit} for {name}, which is not a unit for it.")
        return
    read, said = Draft(draft.table), replace(log, problems=[]) if name in _DESCRIPTIVE else log
    fill(read, Header(column, unit), raw, place, said, _decimal(column, raw, unit, marks))
    for problem in said.problems if said is not log else ():
        log.warn(problem.place, problem.message)
    if name not in draft.values:
        draft.values |= read.values
        draft.places = read.places | draft.places | {name: place}
    elif is_service and read.values.get(name, 0) != draft.values[name]:
        log.warn(place, "the form has two service speeds, and the higher is used.")
        if read.values.get(name, 0) > draft.values[name]:
            draft.values[name], draft.places[name] = read.values[name], place
    elif read.values.get(name, draft.values[name]) != draft.values[name] and (
        column.kind != "text" or column.choices or name == "serial"
    ):
        log.problem(
            place,
            f"{name} is {as_text(read.values[name])} here and {as_text(draft.values[name])} at "
            f"{draft.places[name].cell}. Keep one rotor to a sheet, or read it through a mapping file.",
        )
