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

CHOICE = 1.25
"""A sort sees this many times the parts that it needs. More would be slow, and leave the odd ones for last."""


def available_parts(store: Store, build: RotorHistory, spec: Job) -> dict[str, PartRecord]:
    """The rotor's own parts, then the free ones of its lots that are within tolerance, the oldest first."""
    found = rotor_parts(store, build.serial)
    for lot in build.lots:
        found |= {
            name: stocked
            for name, stocked in lot_parts(store, lot).items()
            if stocked.status == "free"
            and stocked.part.rotor in (None, build.serial)
            and _homes(spec.rows, stocked.part)
        }
    return found


def _homes(rows: Sequence[Row], part: Part) -> list[Row]:
    return [row for row in rows if part.row in (None, row.name) and is_within_tolerance(row, part.mass_g)]


def _needs(spec: Job, parts: Sequence[Part]) -> Counter[str | None]:
    return Counter(wanted for row in spec.rows for wanted in slot_types(row, parts))


def _type(part: Part) -> str | None:
    return part.type.casefold() if part.type else None


def shortage(spec: Job, stock: Mapping[str, PartRecord]) -> str:
    """What must still be weighed, in words; empty if there is enough."""
    parts = [stocked.part for stocked in stock.values()]
    needs = _needs(spec, parts)
    short = needs - Counter(map(_type, parts))
    typed = {name: count for name, count in short.items() if name}
    rest = needs.total() - len(parts) - sum(typed.values())
    wanted = [f"{count} of type {name.upper()}" for name, count in typed.items()]
    return listing([*wanted, *([f"{rest} of any type"] if rest > 0 else [])])


def parts_to_sort(build: RotorHistory, spec: Job, stock: Mapping[str, PartRecord], every: bool) -> list[Part]:
    """What is fitted is locked. Unless `every` part is asked for, a large lot gives only its first ones."""
    seats = {name: seat for seat, name in build.fitted.items()}
    needs, seen = _needs(spec, [s.part for s in stock.values()]), Counter[str | None]()
    chosen = []
    for name, stocked in stock.items():
        part = replace(stocked.part, rotor=None)
        kind = _type(part) if _type(part) in needs else None
        seen[kind] += 1
        if name in seats:
            chosen.append(replace(part, row=seats[name].row, slot=seats[name].slot, locked=True))
        elif every or stocked.serial or seen[kind] <= CHOICE * needs[kind]:
            homes = _homes(spec.rows, part)
            chosen.append(replace(part, row=homes[0].name) if len(homes) == 1 < len(spec.rows) else part)
    return chosen


def check_row_tolerances(job: Job) -> None:
    """Rows may have different parts, which the sort only knows of through each part's row."""
    rows = {row.name: row for row in job.rows}
    refuse(
        f"{part.id} would go into row {part.row}, whose tolerance it misses. Import the lot with a row column."
        for part in job.parts
        if part.row and part.slot and not part.locked and not is_within_tolerance(rows[part.row], part.mass_g)
    )
