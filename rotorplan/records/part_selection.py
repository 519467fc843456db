"""The parts that a rotor can be sorted from."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from rotorplan.job.errors import listing, refuse
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Part, Row
from rotorplan.mechanics.rings import slot_types
from rotorplan.records.part_tolerance import is_within_tolerance
from rotorplan.records.parts import PartRecord, lot_parts, rotor_parts
from rotorplan.records.rotor_history import RotorHistory
from rotorplan.records.store import Store

SURPLUS_FACTOR = 1.25
"""A sort gets this many times the parts that it needs. With more, it is slow and leaves unusual parts over."""


def available_parts(store: Store, build: RotorHistory, spec: Job) -> dict[str, PartRecord]:
    """The rotor's own parts, then the free ones of its lots that are within tolerance, the oldest first."""
    found = rotor_parts(store, build.serial)
    for lot in build.lots:
        found |= {
            name: record
            for name, record in lot_parts(store, lot).items()
            if record.status == "free"
            and record.part.rotor in (None, build.serial)
            and _suitable_rows(spec.rows, record.part)
        }
    return found


def _suitable_rows(rows: Sequence[Row], part: Part) -> list[Row]:
    """The rows that a part may go into, by its own row and by their mass tolerances."""
    return [row for row in rows if part.row in (None, row.name) and is_within_tolerance(row, part.mass_g)]


def _slots_by_type(spec: Job, parts: Sequence[Part]) -> Counter[str | None]:
    """The number of slots that need each part type. None counts the slots that take any type."""
    return Counter(wanted for row in spec.rows for wanted in slot_types(row, parts))


def _type(part: Part) -> str | None:
    return part.type.casefold() if part.type else None


def shortage(spec: Job, stock: Mapping[str, PartRecord]) -> str:
    """The parts that must still be weighed, in words. It is empty if there are enough."""
    parts = [record.part for record in stock.values()]
    needs = _slots_by_type(spec, parts)
    short = needs - Counter(map(_type, parts))
    typed = {name: count for name, count in short.items() if name}
    rest = needs.total() - len(parts) - sum(typed.values())
    wanted = [f"{count} of type {name.upper()}" for name, count in typed.items()]
    if rest > 0:
        wanted.append(f"{rest} of any type")
    return listing(wanted)


def parts_to_sort(build: RotorHistory, spec: Job, stock: Mapping[str, PartRecord], every: bool) -> list[Part]:
    """The parts for a sort, with the fitted ones locked in their slots.

    Unless `every` is set, a large lot gives only its oldest parts.
    """
    seats = {name: seat for seat, name in build.fitted.items()}
    needs, seen = _slots_by_type(spec, [s.part for s in stock.values()]), Counter[str | None]()
    chosen = []
    for name, record in stock.items():
        part = replace(record.part, rotor=None)
        kind = _type(part) if _type(part) in needs else None
        seen[kind] += 1
        if name in seats:
            chosen.append(replace(part, row=seats[name].row, slot=seats[name].slot, locked=True))
        elif every or record.serial or seen[kind] <= SURPLUS_FACTOR * needs[kind]:
            suitable = _suitable_rows(spec.rows, part)
            if len(suitable) == 1 and len(spec.rows) > 1:
                part = replace(part, row=suitable[0].name)
            chosen.append(part)
    return chosen


def check_row_tolerances(job: Job) -> None:
    """Refuse a sort that puts a part into a row whose mass tolerance the part does not meet.

    The sort itself knows only each part's row, and not the tolerances.
    """
    rows = {row.name: row for row in job.rows}
    refuse(
        f"{part.id} would go into row {part.row}, whose tolerance it misses. Import the lot with a row column."
        for part in job.parts
        if part.row and part.slot and not part.locked and not is_within_tolerance(rows[part.row], part.mass_g)
    )
