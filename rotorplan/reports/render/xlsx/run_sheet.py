"""The balancer's sheet: each run in order, with its weights, its stop readings and the cells to fill in."""

from collections.abc import Iterator, Sequence

from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Reading, RunEntry, Weight
from rotorplan.mechanics.view import EndView
from rotorplan.reports.document import Units
from rotorplan.reports.provenance import convention
from rotorplan.reports.render.xlsx.entry_tables import EntryTable
from rotorplan.reports.render.xlsx.lines import SheetLine
from rotorplan.reports.render.xlsx.report_sheets import SHORT_TABLE, gap, paragraph

RUN_TAB = "Run sheet"
RUN_TABLES = (Reading.table, Weight.table, RunEntry.table)
RUN_WIDTHS = (15, 14, 12, 13, 12, 12, 18)
MOST_READINGS, MOST_RUNS = 2000, 40
SPARE_LINES = 4

_HOW = (
    "Make the runs in this order, and type into the yellow cells. After each run, give this workbook to "
    "rotorplan balance, which names the next step. Insert a line wherever you need one more."
)
_STOP = (
    "If the vibration reaches the value in the column Stop above (zero-to-peak), do not increase the speed."
)


def has_run_sheet(job: Job) -> bool:
    """Long curves from an analyser are not filled in by hand, and stay plain tables."""
    return 0 < len(job.all(Reading)) <= MOST_READINGS


def run_sheet_lines(job: Job, units: Units) -> Iterator[SheetLine]:
    readings, weights, entries = (EntryTable.of(t, job.tables.get(t.name, ()), units) for t in RUN_TABLES)
    yield paragraph(_HOW, "plain")
    if any(reading.stop_above_um is not None for reading in job.all(Reading)):
        yield paragraph(_STOP, "warning")
    view = EndView.of(job.rotor)
    yield paragraph(f"{view.caption} {convention(job)}" if view.end else convention(job), "note")
    names = list(dict.fromkeys(line.run for table in (job.all(Reading), job.all(Weight)) for line in table))
    order = [names.index(reading.run) for reading in job.all(Reading)]
    if is_by_run := len(names) <= MOST_RUNS and order == sorted(order):
        for name in names:
            yield from _run(job, name, readings, weights)
    yield from (gap(True), paragraph("Further runs" if is_by_run else "The runs", "section", True))
    for title, table in (("Table of weights", weights), ("Table of readings", readings)):
        yield paragraph(title, "heading", True)
        yield from table.lines([] if is_by_run else None, SPARE_LINES)
    if entries.rows:
        yield from (gap(True), paragraph("Table of runs, in their order", "heading", True))
        yield from entries.lines(spare=2)


def _run(job: Job, name: str, readings: EntryTable, weights: EntryTable) -> list[SheetLine]:
    entry = next((entry for entry in job.all(RunEntry) if entry.run == name), RunEntry(run=name))
    own_readings = [k for k, reading in enumerate(job.all(Reading)) if reading.run == name]
    own_weights = [k for k, weight in enumerate(job.all(Weight)) if weight.run == name]
    is_open = all(job.all(Reading)[k].amplitude is None for k in own_readings)
    lines = [
        gap(),
        paragraph(
            f"Run {name}" + (f" ({entry.kind})" if entry.kind and entry.kind not in name else ""), "section"
        ),
    ]
    if entry.instruction and is_open:
        lines.append(paragraph(entry.instruction, "plain"))
    if is_open and (holes := _holes(job, [job.all(Weight)[k] for k in own_weights])):
        lines.append(paragraph(f"Planned holes: {holes}.", "plain"))
    spare = SPARE_LINES if entry.kind == "check" and is_open else 0
    if own_weights or spare:
        lines += [*weights.lines(own_weights, spare, {"run": name, "kind": "fitted"}), gap()]
    if own_readings:
        lines += readings.lines(own_readings)
    for line in lines[:-1][:SHORT_TABLE]:
        line.stays_with_next = True
    return lines


def _holes(job: Job, weights: Sequence[Weight]) -> str:
    """The number of the hole of each weight that is at the angle of one."""
    planes = {plane.name: plane for plane in job.planes}
    found = []
    for weight in weights:
        if (plane := planes.get(weight.plane)) and plane.holes:
            pitches = (weight.angle_deg - plane.first_hole_deg) * plane.holes / 360
            if abs(pitches - round(pitches)) < 0.01:
                found.append(f"hole {round(pitches) % plane.holes + 1} of {plane.name}")
    return ", ".join(found)
