"""A bolted stack: how to build it, what to read on the way, and where its tops end up."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import accumulate
from typing import Any

from rotorplan.job.model import Job
from rotorplan.limits.runout import top_check
from rotorplan.mechanics.stack.checks import DialCheck, StageCheck
from rotorplan.mechanics.vectors import angle_deg
from rotorplan.planning.clocking import STOP
from rotorplan.reports.build.build_sheet import sign_off
from rotorplan.reports.document import Block, Figure, Heading, Section, Table, Text, Value
from rotorplan.reports.figures.runout import centre_line_plot
from rotorplan.reports.geometry.tir_columns import tir_cells, tir_headings

STACKING_TAB = "Stacking sheet"


def _hole(one: StageCheck, is_first: bool) -> str:
    positions = one.part.stage.positions or 1
    fixed = f"at {one.clocking_deg:.4g}°" if one.clocking_deg else "keyed"
    return "base" if is_first else f"{one.hole} of {positions}" if positions > 1 else fixed


def stack_sections(job: Job, stages: Sequence[StageCheck]) -> list[Section]:
    tops = _tops(job, stages)
    return [
        tops,
        Section(
            "How to stack it",
            list(_instructions(stages)),
            STACKING_TAB,
            new_page=True,
            priority="unless-saved",
        ),
    ]


def _instructions(stages: Sequence[StageCheck]) -> Iterator[Block]:
    yield Text(
        "Put each stage's mark at this hole of the stage below. Hole 1 is at that stage's mark, and holes count "
        "the way that the angles do."
    )
    window = Heading("± µm", "number", 1)
    headings = [Heading("Stage"), Heading("Hole", "strong"), Heading("Turn °", "angle", 1, terminal=False)]
    headings += [*tir_headings("Spigot"), window, *tir_headings("Face"), window]
    rows: list[list[Value]] = [
        [
            one.part.stage.label + (", built" if one.is_built else ""),
            _hole(one, not k),
            one.clocking_deg,
            *(
                cell
                for dial in (one.spigot, one.face)
                for cell in (*tir_cells(dial.expected), dial.window_um)
            ),
        ]
        for k, one in enumerate(stages)
    ]
    yield Table([*headings, Heading("Spigot read", "box"), Heading("Face read", "box")], rows)
    bores = (
        " A bore is read inside, and its high spot is the dial's."
        if any(s.part.is_bore for s in stages)
        else ""
    )
    yield Text(
        "Read each top once it is bolted on, with the first base centred and level, angles from the first "
        "stage's mark, and each face at the diameter where it was probed before. Each TIR is that of the "
        f"first harmonic, without ovality.{bores} {STOP} To go on from what was "
        "read, enter it in the built table and run the command again.",
        "note",
    )
    read: list[list[Value]] = [
        [
            f"{one.part.stage.name} {name}",
            *tir_cells(dial.read),
            dial.miss_um,
            dial.window_um,
            "fail" if dial.is_off else "pass",
        ]
        for one in stages
        for name, dial in (("spigot", one.spigot), ("face", one.face))
        if dial.read is not None
    ]
    if read:
        headings = [Heading("Surface"), *tir_headings("Read"), Heading("Off by µm", "number", 1), window]
        yield Table([*headings, Heading("Seating", "verdict")], read, "Read on the stack")
    yield sign_off("Stacked by", "Checked by")


def _tops(job: Job, stages: Sequence[StageCheck]) -> Section:
    headings = [Heading("Top of"), Heading("z mm", "number", 1), Heading("Eccentricity µm", "number", 1)]
    headings += [
        Heading("Towards °", "angle", 0),
        Heading("± µm", "number", 1),
        Heading("TIR µm", "number", 1),
    ]
    headings += [Heading("Limit µm", "number", 1), Heading("Verdict", "verdict")]
    places = list(accumulate(one.part.stage.height_mm for one in stages))
    rows: list[list[Value]] = []
    for z_mm, one in zip(places, stages[:-1], strict=False):
        check = top_check(job, one)
        offset = [*tir_cells(one.eccentricity_um), one.uncertainty_um or None]
        rows.append(
            [
                one.part.stage.name,
                z_mm,
                *offset,
                check.actual,
                check.limit,
                check.verdict if check.limit else None,
            ]
        )
    line = [(0.0, 0j), *zip(places, (one.eccentricity_um for one in stages), strict=True)]
    blocks: list[Block] = [
        Table(headings, rows),
        Text("The axis runs from the centre of the first base to that of the last top.", "note"),
        Figure("The centre line of the stack", partial(centre_line_plot, line, line), wide=True),
    ]
    return Section("Runout of the finished stack", blocks if rows else [])


def _dial_data(name: str, dial: DialCheck) -> dict[str, Any]:
    return {
        f"expected_{name}_tir_um": abs(dial.expected),
        f"expected_{name}_high_deg": angle_deg(dial.expected),
        f"{name}_window_um": dial.window_um,
        f"{name}_miss_um": dial.miss_um,
    }


def stage_data(job: Job, one: StageCheck) -> dict[str, Any]:
    return {
        "name": one.part.stage.name,
        "part": one.part.stage.part,
        "hole": one.hole,
        "clocking_deg": one.clocking_deg,
        "built": one.is_built,
        "eccentricity_um": abs(one.eccentricity_um),
        "eccentricity_deg": angle_deg(one.eccentricity_um),
        "uncertainty_um": one.uncertainty_um,
        **_dial_data("radial", one.spigot),
        **_dial_data("face", one.face),
        "verdict": top_check(job, one).verdict if one.eccentricity_um else "unknown",
    }


def seating_warnings(stages: Sequence[StageCheck]) -> Iterator[str]:
    for one in stages:
        dials = (("spigot", one.spigot), ("face", one.face))
        if off := [f"its {name} by {dial.miss_um:.1f} µm TIR" for name, dial in dials if dial.is_off]:
            yield (
                f"Stage {one.part.stage.name} reads off what was expected: {' and '.join(off)}. Check its hole and "
                "its seating. The result takes it as it was read."
            )
