"""Checks between the records and tables of a job."""

from collections.abc import Iterator
from dataclasses import replace

from rotorplan.job import size_limits
from rotorplan.job.errors import InputProblem, suggestion
from rotorplan.job.model import Job
from rotorplan.job.schema import TABLES
from rotorplan.job.tables.assembly import Part
from rotorplan.readers.list_cells import list_cell_problems


def with_only_row(job: Job) -> Job:
    """Where there is one row, a part with a slot is in it."""
    if len(job.rows) != 1 or not job.all(Part):
        return job
    name = job.rows[0].name
    return job.having(Part, (replace(p, row=name) if p.slot and not p.row else p for p in job.all(Part)))


def inconsistencies(job: Job) -> Iterator[InputProblem]:
    yield from _references(job)
    yield from _seats(job)
    yield from _bearings(job)
    yield from list_cell_problems(job.planes)
    rows = {row.name for row in job.rows}
    for component in job.components:
        if component.name in rows:
            yield component.problem("name", f"{component.name} is also the name of a row. Rename one.")
    if len(job.rows) > size_limits.ROWS:
        yield job.rows[-1].problem(
            "name", f"there are {len(job.rows)} rows; at most {size_limits.ROWS} are taken."
        )
    for row in (row for row in job.rows if row.slots > size_limits.SLOTS_A_ROW):
        message = f"row {row.name} would have {row.slots} slots; at most {size_limits.SLOTS_A_ROW} are taken."
        yield row.problem("slots", f"{message} Add a rows table with name and slots.")
    if (slots := sum(row.slots for row in job.rows)) > size_limits.SLOTS:
        yield job.rows[-1].problem(
            "slots", f"the rows have {slots} slots; at most {size_limits.SLOTS} are taken."
        )


def _references(job: Job) -> Iterator[InputProblem]:
    for name, records in job.tables.items():
        for column in TABLES[name].columns.values():
            known = {r.values()["name"]: None for table in column.refers for r in job.tables.get(table, ())}
            for record in records if known else ():
                if (value := getattr(record, column.name)) is not None and value not in known:
                    where = " or ".join(column.refers)
                    yield record.problem(
                        column.name, f"{value!r} is not in {where}. {suggestion(value, known)}"
                    )


def _seats(job: Job) -> Iterator[InputProblem]:
    slots = {row.name: row.slots for row in job.rows}
    taken: dict[tuple[object, ...], Part] = {}
    for part in job.all(Part):
        if part.slot is None:
            continue
        if part.row is None:
            yield part.problem("slot", f"part {part.id} has a slot but no row. Give its row.")
        elif part.slot > slots.get(part.row, part.slot):
            yield part.problem(
                "slot",
                f"found slot {part.slot}, but row {part.row} has {slots[part.row]}. Correct one of them.",
            )
        elif (other := taken.setdefault((part.rotor, part.row, part.slot, part.removed), part)) is not part:
            yield part.problem(
                "slot",
                f"parts {other.id} ({other.place('slot')}) and {part.id} are both in slot {part.slot} "
                f"of row {part.row}. Correct one of them.",
            )


def _bearings(job: Job) -> Iterator[InputProblem]:
    seen: dict[float, str] = {}
    for bearing in job.bearings:
        if (other := seen.setdefault(bearing.z_mm, bearing.name)) != bearing.name:
            yield bearing.problem(
                "z_mm", f"bearings {other} and {bearing.name} are at one place. Check z_mm."
            )
