"""The final check of a layout against the rules. It reads the parts themselves, and no array of a solver."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from rotorplan.job.errors import listing
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Part, Row
from rotorplan.mechanics.rings import Layout, slot_types
from rotorplan.sorting.constraints import (
    compared_value,
    heavy_parts,
    opposite_slots,
    sector_count,
    slots_by_angle,
)
from rotorplan.sorting.eligibility import is_slot_allowed, type_of

CHECK_TOLERANCE = 1e-8
"""The share of a limit that the check allows for rounding errors. The solvers allow less."""

_Findings = Iterator[tuple[str, str]]
"""The column of each broken rule, and what is wrong."""


@dataclass(frozen=True)
class RuleViolation:
    """A rule that a row breaks. The rule is named by its column."""

    rule: str
    row: str
    message: str


def find_violations(job: Job, layout: Layout) -> tuple[RuleViolation, ...]:
    violations = []
    for row in job.rows:
        placed = layout[row.name]
        findings = (
            *_check_slots(row, placed, job.parts),
            *_check_batch(row, placed),
            *_check_opposites(row, placed),
            *_check_neighbours(row, placed),
            *_check_sectors(row, placed),
            *_check_clusters(row, placed, job.parts),
        )
        violations += [
            RuleViolation(rule, row.name, f"Row {row.name} breaks {rule}: {what}.") for rule, what in findings
        ]
    return tuple(violations)


def tolerance_warnings(job: Job, layout: Layout) -> Iterator[str]:
    """One warning for each row that has parts outside the drawing tolerance."""
    for row in job.rows:
        nominal_g, tolerance_g = row.nominal_mass_g, row.mass_tolerance_g
        if nominal_g is None or tolerance_g is None:
            continue
        outside = [
            part.id
            for part in layout[row.name]
            if part.mass_g is not None and abs(part.mass_g - nominal_g) > tolerance_g + CHECK_TOLERANCE
        ]
        if outside:
            yield f"Row {row.name} has parts outside {nominal_g:g} ± {tolerance_g:g} g: {listing(outside)}."


def _rounding(limit: float) -> float:
    return CHECK_TOLERANCE * max(1, limit)


def _stated_limits(row: Row, *columns: str) -> list[tuple[str, float]]:
    return [(column, getattr(row, column)) for column in columns if getattr(row, column) is not None]


def _values(row: Row, placed: Sequence[Part], column: str) -> list[float] | None:
    """What the rule compares in each slot, or None if any value is missing."""
    values = [compared_value(row, part, column) for part in placed]
    known = [value for value in values if value is not None]
    return known if len(known) == len(values) else None


def _check_slots(row: Row, placed: Sequence[Part], lot: Sequence[Part]) -> _Findings:
    for slot, (part, needed_type) in enumerate(zip(placed, slot_types(row, lot), strict=True), 1):
        if needed_type is not None and needed_type != type_of(part):
            found = f"is {part.type}" if part.type else "has no type"
            yield "pattern", f"slot {slot} needs type {needed_type.upper()}, and {part.id} {found}"
        if not is_slot_allowed(part, slot):
            yield "allowed_slots", f"{part.id} is not allowed in slot {slot}"
        if part.row not in (None, row.name) or part.removed:
            yield "row", f"{part.id} does not belong in this row"
    for part in lot:
        if part.locked and part.row == row.name and part.slot and placed[part.slot - 1].id != part.id:
            yield "locked", f"{part.id} has left slot {part.slot}"


def _check_batch(row: Row, placed: Sequence[Part]) -> _Findings:
    batches = {"none" if part.batch is None else part.batch for part in placed}
    if row.one_batch and len(batches) > 1:
        yield "one_batch", f"it has the batches {listing(sorted(batches))}"


def _check_opposites(row: Row, placed: Sequence[Part]) -> _Findings:
    for column, limit in _stated_limits(row, "max_opposite_diff_g", "max_opposite_diff_gmm"):
        values, across = _values(row, placed, column), opposite_slots(row)
        if values is None or across is None:
            yield column, "it cannot be checked, because a value or an opposite slot is missing"
            continue
        for k, other in enumerate(across):
            difference = values[k] - values[other]
            if difference > limit + _rounding(limit):
                pair = f"{placed[k].id} and {placed[other].id}"
                yield column, f"{pair} differ by {difference:.6g}, more than {limit:g}"


def _check_neighbours(row: Row, placed: Sequence[Part]) -> _Findings:
    for column, limit in _stated_limits(row, "min_neighbour_diff_hz"):
        values = _values(row, placed, column)
        if values is None:
            yield column, "it cannot be checked, because a frequency is missing"
            continue
        slots = slots_by_angle(row)
        for k, following in zip(slots, [*slots[1:], slots[0]], strict=True):
            difference = abs(values[k] - values[following])
            if k != following and difference < limit - _rounding(limit):
                pair = f"{placed[k].id} and {placed[following].id}"
                yield column, f"{pair} differ by {difference:.6g} Hz, less than {limit:g}"


def _check_sectors(row: Row, placed: Sequence[Part]) -> _Findings:
    for column, limit in _stated_limits(row, "max_sector_diff_g", "max_sector_diff_gmm"):
        values = _values(row, placed, column)
        size, remainder = divmod(row.slots, sector_count(row))
        if values is None or remainder:
            yield column, "it cannot be checked, because a value is missing or the sectors are unequal"
            continue
        around = [values[k] for k in slots_by_angle(row)]
        totals = [sum(around[start : start + size]) for start in range(0, row.slots, size)]
        difference = max(totals) - min(totals)
        if difference > limit + _rounding(limit):
            yield column, f"its sectors differ by {difference:.6g}, more than {limit:g}"


def _check_clusters(row: Row, placed: Sequence[Part], lot: Sequence[Part]) -> _Findings:
    if row.max_heavy_run is None or row.max_heavy_run >= row.slots:
        return
    if row.heavy_above_g is not None and _values(row, placed, "heavy_above_g") is None:
        yield "max_heavy_run", "it cannot be checked, because a mass is missing"
        return
    heavy = heavy_parts(row, lot)
    twice_around = [placed[k].id in heavy for k in slots_by_angle(row)] * 2
    heavy_runs = [len(list(run)) for is_heavy, run in groupby(twice_around) if is_heavy]
    longest = min(row.slots, max(heavy_runs, default=0))
    if longest > row.max_heavy_run:
        yield "max_heavy_run", f"{longest} heavy parts are side by side, more than {row.max_heavy_run}"
