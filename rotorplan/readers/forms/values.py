"""Putting one value of a form into a column of a record."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from rotorplan.job.errors import Place
from rotorplan.job.schema import Column
from rotorplan.job.units import SYMBOLS, squash
from rotorplan.readers.drafts import Draft, Log
from rotorplan.readers.forms.text.dispositions import disposition_in, is_only_a_verdict
from rotorplan.readers.forms.text.phrases import values_in
from rotorplan.readers.headers.fill import fill
from rotorplan.readers.headers.match import Header, units_of
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.values.numbers import doubtful_mark
from rotorplan.readers.vocabulary.words import folded

# What a folded text must contain, for each choice of a column.
_WORDINGS = {
    "iso": r"iso (1940|21940)|vdi 2060",
    "api": r"^api 6",
    "half-key": r"\b(half|halb|demi|medi[ao]|mezza|meia)",
    "full-key": r"^(full|voll|enti[e]re|complet|inter[ao]|inteira)",
    "no-key": r"^(keine|ohne|sans|sin|senza|sem|without)\b",
    "rigid": "^rigid",
    "flexible": "^(flexi|flessi)",
}
_DESCRIPTIVE = ("key_convention", "hub_key_convention", "angles", "behaviour")
"""Columns whose lack is only a warning, so that a wording that is not known is only a warning too."""
_PLAIN_NAMES = {
    "rotor.mass_kg": "rotor mass",
    "rotor.speed_rpm": "service speed",
    "rotor.cm_z_mm": "centre of mass",
    "rotor.first_critical_rpm": "first critical speed",
    "rotor.second_critical_rpm": "second critical speed",
    "rotor.serial": "serial number",
    "rotor.name": "rotor",
    "rotor.angles": "direction of angles",
    "limits.limit_g": "limit as a mass",
    "residuals.unbalance_gmm": "residual unbalance",
    "residuals.mass_g": "residual as a mass",
    "residuals.angle_deg": "angle of the residual",
    "residuals.initial_gmm": "unbalance as found",
    "residuals.initial_deg": "angle as found",
    "corrections.mass_g": "correction mass",
    "corrections.unbalance_gmm": "correction",
    "corrections.angle_deg": "angle of the correction",
    "weights.mass_g": "mass of the weight",
    "planes.z_mm": "position of the plane",
    "bearings.z_mm": "position of the bearing",
    "paperwork.error_gmm": "measuring error",
    "paperwork.verdict": "overall verdict",
    "paperwork.machine": "balancing machine",
    "paperwork.balanced_by": "operator",
    "paperwork.balanced_on": "date of the balance",
    "paperwork.approved_by": "approver",
    "paperwork.approved_on": "date of the release",
    "paperwork.calibrated_on": "date of the calibration",
    "paperwork.calibration_due": "due date of the calibration",
    "steps.kind": "step",
    "steps.speed_rpm": "speed of the step",
}


def plain_name(table: str, column: Column) -> str:
    """What a supplier would call a column, such as `service speed`."""
    return _PLAIN_NAMES.get(f"{table}.{column.name}", column.stem.replace("_", " "))


def split_vector(raw: Any) -> tuple[Any, str | None]:
    """A cell such as `624 gmm / 217 °` as its amount and its angle."""
    values = values_in(raw.strip())[0] if isinstance(raw, str) and len(raw) < 100 else ()
    if len(values) == 1 and values[0].angle is not None:
        return f"{values[0].raw} {values[0].unit}".strip(), values[0].angle
    if len(values) == 2 and values[1].before.strip() == "/" and not values[1].unit:
        return values[0].raw, values[1].raw
    return raw, None


def _plain_value(raw: Any, column: Column) -> Any:
    """A text as a table would have it: a figure without `max.` or `≤`, and a choice in our own word."""
    if not isinstance(raw, str):
        return raw
    if column.kind != "text":
        values = values_in(raw)[0] if len(raw) < 100 else ()
        wanted = [value for value in values if value.kind == "grade" or not column.prefix]
        is_one = len(wanted) == 1 and wanted[0].kind != "date" and wanted[0].angle is None
        return f"{wanted[0].raw} {wanted[0].unit}".strip() if is_one and wanted[0].raw != raw else raw
    if column.choices and "pass" in column.choices and is_only_a_verdict(raw):
        return disposition_in(raw)
    worded = (
        choice for choice in column.choices or () if re.search(_WORDINGS.get(choice, "$^"), folded(raw))
    )
    return next(worded, raw)


def read_value(
    draft: Draft, name: str, raw: Any, unit: str, place: Place, log: Log, marks: Collection[str]
) -> Draft:
    """A record like `draft` with only this value in it. What is wrong with the value is logged in plain words.

    `unit` is that of the value's label, and `marks` are the decimal marks that the form uses.
    """
    column, read = draft.table.columns[name], Draft(draft.table)
    value, called = _plain_value(raw, column), plain_name(draft.table.name, column)
    unit = "" if column.kind == "text" or column.prefix else unit
    decimal = next(iter(marks)) if len(marks) == 1 else ""
    if column.unit == "rpm" and doubtful_mark(value) and "hz" not in squash(f"{value}{unit}"):
        decimal = "," if doubtful_mark(value) == "." else "."  # No rotor turns at 3.000 rpm.
    attempt = replace(log, problems=[], warnings=[])
    if not unit or unit in units_of(column):
        fill(read, Header(column, unit), value, place, attempt, decimal)
    if attempt.problems or (unit and unit not in units_of(column)):
        shown = f"{as_text(raw)[:60]} {unit}".strip()
        message = f"{shown!r} cannot be the {called}. Check the value and its unit."
        if doubtful_mark(value) and not (decimal or log.decimal):
            message = (
                f"the mark in {shown!r} may set off decimals or thousands, so the {called} is not clear."
            )
        (log.warn if name in _DESCRIPTIVE else log.problem)(place, message)
    elif attempt.warnings:
        log.warn(
            Place(place.file, place.sheet),
            f"the {called} has no unit, and was read in {SYMBOLS[column.unit]}.",
        )
    return read


def put(draft: Draft, name: str, raw: Any, unit: str, place: Place, log: Log, marks: Collection[str]) -> None:
    """Read a cell into a column of a record, as `read_value` does. The first value of a column stays."""
    read = read_value(draft, name, raw, unit, place, log, marks)
    if name not in draft.values:
        draft.values |= read.values
        draft.places = read.places | draft.places | {name: place}
