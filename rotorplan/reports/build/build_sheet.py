"""Which part goes where: the build sheet in slot order, and the pick list in id order."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Part, Row, id_order
from rotorplan.mechanics.rings import Layout
from rotorplan.mechanics.view import EndView
from rotorplan.reports.document import Block, Chips, Figure, Heading, Section, Table, Text, Value, row_title
from rotorplan.reports.figures.ring import ring_map
from rotorplan.reports.figures.side_view import side_view, stations
from rotorplan.reports.provenance import convention

BUILD_TAB = "Build sheet"


def sign_off(*roles: str) -> Table:
    headings = [
        Heading("Sign-off"),
        Heading("Name", "box"),
        Heading("Date", "box"),
        Heading("Signature", "box"),
    ]
    return Table(headings, [[role] for role in roles], terminal=False)


def _row_table(row: Row, parts: Sequence[Part]) -> Table:
    """It shows no masses, so that it cannot be taken for a list of weighings."""
    headings = [
        Heading("Into slot", "strong"),
        Heading("At angle °", "angle", 1),
        Heading("Fit part", "strong"),
    ]
    rows: list[list[Value]] = [
        [
            f"{row.name} / {k}",
            degrees,
            part.id,
            part.id,
            " ".join(filter(None, (part.type, "(locked)" * part.locked))),
        ]
        for k, (part, degrees) in enumerate(zip(parts, row.angles_deg, strict=True), 1)
    ]
    ticks = [
        Heading("Barcode", "barcode"),
        Heading("Type"),
        Heading("Fitted", "box"),
        Heading("Checked", "box"),
    ]
    return Table([*headings, *ticks], rows, f"{row_title(row.name)}: build order", terminal=False)


def _left_out(job: Job) -> list[Table]:
    """The rejected parts, so that the fitter takes them off the bench."""
    removed = sorted((part for part in job.parts if part.removed), key=id_order)
    rows: list[list[Value]] = [[part.id, part.removal_reason or "removed"] for part in removed]
    headings = [
        Heading("Do not fit", "strong"),
        Heading("Reason"),
        Heading("Set aside", "box", terminal=False),
    ]
    return [Table(headings, rows, "Parts that were left out")] if rows else []


def _side_view(job: Job) -> list[Figure]:
    figure = Figure("The rotor from the side; heights are not to scale", partial(side_view, job), True)
    return [figure] if len(set(stations(job))) > 1 else []


def _ring(job: Job, row: Row, parts: Sequence[Part]) -> Figure:
    draw = partial(ring_map, row, parts, EndView.of(job.rotor))
    return Figure(row_title(row.name), draw, wide=row.slots > 48)


def build_section(job: Job, layout: Layout, title: str = BUILD_TAB) -> Section:
    """The fitter's sheet: the end to look from, which row is where, and each row with its ring map."""
    blocks: list[Block] = [
        Text(f"{EndView.of(job.rotor).caption} Fit each part into the slot on its line.", "heading", False),
        Text(convention(job), "note", False),
    ]
    blocks += [Text(f"Check this guess before you build. {guess}", "warning", False) for guess in job.guesses]
    blocks += _side_view(job)
    for row in job.rows:
        width, parts = len(str(row.slots)), layout[row.name]
        chips = [f"{k:>{width}}: {part.id}" for k, part in enumerate(parts, 1)]
        table = replace(_row_table(row, parts), figure=_ring(job, row, parts))
        blocks += [Chips(f"{row_title(row.name)} (slot: part)", chips), table]
    blocks += [*_left_out(job), sign_off("Fitted by", "Checked by")]
    return Section(title, blocks, BUILD_TAB, new_page=True, priority="unless-saved")


def map_section(job: Job, layout: Layout) -> Section:
    """The figures of the build sheet, for a report that does not have one."""
    rings = [_ring(job, row, layout[row.name]) for row in job.rows]
    return Section("Drawings", [*_side_view(job), *rings], "Drawings", new_page=True)


def _digits(values: Sequence[float | None]) -> int:
    return max((len(f"{value:.4f}".rstrip("0").partition(".")[2]) for value in values if value), default=0)


def pick_section(parts: Sequence[Part]) -> Section:
    """`parts` have the row and slot that they were given."""
    optional = {
        "type": Heading("Type"),
        "batch": Heading("Batch"),
        "mass_g": Heading("Mass g", "number", _digits([part.mass_g for part in parts])),
        "moment_gmm": Heading("Moment g·mm", "number", _digits([part.moment_gmm for part in parts])),
    }
    shown = {name: heading for name, heading in optional.items() if any(getattr(p, name) for p in parts)}
    rows = [
        [p.id, *(getattr(p, name) for name in shown), _destination(p)] for p in sorted(parts, key=id_order)
    ]
    table = Table(
        [Heading("Part"), *shown.values(), Heading("Goes to row / slot"), Heading("Picked", "box")], rows
    )
    note = Text("In the order of the ids, for picking. This is not the build order.", "note")
    return Section("Pick list", [note, table], "Pick list", terminal=False, new_page=True)


def _destination(part: Part) -> str:
    if part.slot:
        return f"{f'rotor {part.rotor}: ' if part.rotor else ''}{part.row} / {part.slot}"
    return "removed: do not fit" if part.removed else "spare: do not fit"
