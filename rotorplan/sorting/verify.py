"""The final check of a layout against the rules. It reads the parts themselves, and no solver's arrays."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from rotorplan.job.errors import listing
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Part, Row
from rotorplan.mechanics.rings import Layout, slot_types
from rotorplan.sorting.constraints import SECTORS, around, heavy_parts, opposite_slots, value_of

SLACK = 1e-8


@dataclass(frozen=True)
class RuleViolation:
    """A rule, by its column's name, that a row breaks."""

    rule: str
    row: str
    message: str


def find_violations(job: Job, layout: Layout) -> tuple[RuleViolation, ...]:
    checks = (_seats, _batches, _opposites, _neighbours, _sectors, _clusters)
    return tuple(
        RuleViolation(rule, row.name, f"Row {row.name} breaks {rule}: {what}.")
        for row in job.rows
        for check in checks
        for rule, what in check(row, layout[row.name], job.parts)
    )


def tolerance_warnings(job: Job, layout: Layout) -> Iterator[str]:
    for row in job.rows:
        nominal_g, tolerance_g = row.nominal_mass_g, row.mass_tolerance_g
        if nominal_g and tolerance_g:
            odd = [
                p.id
                for p in layout[row.name]
                if abs((p.mass_g or nominal_g) - nominal_g) > tolerance_g + SLACK
            ]
            if odd:
                yield f"Row {row.name} has parts outside {nominal_g:g} ± {tolerance_g:g} g: {listing(odd)}."


Found = Iterator[tuple[str, str]]


def _seats(row: Row, placed: Sequence[Part], lot: Sequence[Part]) -> Found:
    for slot, (part, wanted) in enumerate(zip(placed, slot_types(row, lot), strict=True), 1):
        if wanted not in (None, (part.type or "").casefold()):
            yield (
                "pattern",
                f"slot {slot} needs type {str(wanted).upper()}, and {part.id} is {part.type or 'of no type'}",
            )
        if slot not in (part.slots_allowed or [slot]):
            yield "allowed_slots", f"{part.id} may not sit in slot {slot}"
        if part.row not in (None, row.name) or part.removed:
            yield "row", f"{part.id} does not belong in it"
    for part in lot:
        if part.locked and part.row == row.name and part.slot and placed[part.slot - 1].id != part.id:
            yield "locked", f"{part.id} has left slot {part.slot}"


def _batches(row: Row, placed: Sequence[Part], _: Sequence[Part]) -> Found:
    if row.one_batch and len(batches := {part.batch or "none" for part in placed}) > 1:
        yield "one_batch", f"it has the batches {listing(sorted(batches))}"


def _sizes(
    row: Row, placed: Sequence[Part], *columns: str
) -> Iterator[tuple[str, float, list[float] | None]]:
    for column in columns:
        if (limit := getattr(row, column)) is not None:
            values = [value_of(row, part, column) for part in placed]
            yield column, limit, None if None in values else [value or 0 for value in values]


def _opposites(row: Row, placed: Sequence[Part], _: Sequence[Part]) -> Found:
    for column, limit, values in _sizes(row, placed, "max_opposite_diff_g", "max_opposite_diff_gmm"):
        if values is None or (across := opposite_slots(row)) is None:
            yield column, "it cannot be checked, as a value or an opposite slot is missing"
            continue
        for k, other in enumerate(across):
            if (gap := values[k] - values[other]) > limit + SLACK * max(1, limit):
                yield (
                    column,
                    f"{placed[k].id} and {placed[other].id} differ by {gap:.6g}, more than {limit:g}",
                )


def _neighbours(row: Row, placed: Sequence[Part], _: Sequence[Part]) -> Found:
    for column, limit, values in _sizes(row, placed, "min_neighbour_diff_hz"):
        if values is None:
            yield column, "it cannot be checked, as a frequency is missing"
            continue
        slots = around(row)
        for k, other in zip(slots, [*slots[1:], slots[0]], strict=True):
            if k != other and (gap := abs(values[k] - values[other])) < limit - SLACK * max(1, limit):
                yield (
                    column,
                    f"{placed[k].id} and {placed[other].id} differ by {gap:.6g} Hz, less than {limit:g}",
                )


def _sectors(row: Row, placed: Sequence[Part], _: Sequence[Part]) -> Found:
    for column, limit, values in _sizes(row, placed, "max_sector_diff_g", "max_sector_diff_gmm"):
        size, rest = divmod(row.slots, row.sectors or SECTORS)
        if values is None or rest:
            yield column, "it cannot be checked, as a value is missing or the sectors are unequal"
            continue
        slots = around(row)
        totals = [sum(values[k] for k in slots[start : start + size]) for start in range(0, row.slots, size)]
        if (gap := max(totals) - min(totals)) > limit + SLACK * max(1, limit):
            yield column, f"its sectors differ by {gap:.6g}, more than {limit:g}"


def _clusters(row: Row, placed: Sequence[Part], lot: Sequence[Part]) -> Found:
    if row.max_heavy_run is not None:
        heavy = heavy_parts(row, lot)
        twice = [placed[k].id in heavy for k in around(row)] * 2
        longest = min(row.slots, max((len(list(run)) for mark, run in groupby(twice) if mark), default=0))
        if longest > row.max_heavy_run:
            yield "max_heavy_run", f"{longest} heavy parts sit side by side, more than {row.max_heavy_run}"
