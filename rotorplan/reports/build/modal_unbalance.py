"""What a shaft model adds to the report of a stack-up: the modes, the vibration and the bearings' reactions."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from rotorplan.job.model import Job
from rotorplan.limits.assessment import Assessment
from rotorplan.limits.vibration import vibration_limit
from rotorplan.mechanics.shaft.model import shaft_model
from rotorplan.mechanics.shaft.run_up import Curves, RunUp
from rotorplan.mechanics.vectors import angle_deg
from rotorplan.reports.document import Block, Figure, Heading, Table, Text, Value
from rotorplan.reports.figures.shaft import mode_shapes, named_modes, over_speed
from rotorplan.reports.requirements import predicted_word
from rotorplan.standards import iso11342, iso14839
from rotorplan.standards.verdict import Check

_JUDGED = [Heading("Used %", "number", 0), Heading("Verdict", "verdict")]


def _judgement(check: Check, counts: bool = True) -> list[Value]:
    used = check.utilisation
    return [used and 100 * used, predicted_word(check.verdict) if counts else None]


def bending_blocks(job: Job, assessment: Assessment) -> Iterator[Block]:
    model = shaft_model(job)
    headings = [Heading("Mode"), Heading("rpm", "number", 0), Heading("Plane"), Heading("g·mm", "number")]
    headings += [Heading("Angle °", "angle", 0), Heading("±", "number"), Heading("Limit", "number"), *_JUDGED]
    rows: list[list[Value]] = [
        [
            *(f"{m.number}" if m.in_range else f"{m.number} (next)", m.speed_rpm, m.plane, m.check.actual),
            angle_deg(m.predicted.vector) if m.predicted.vector else None,
            *(m.check.uncertainty or None, m.check.limit, *_judgement(m.check, m.in_range)),
        ]
        for m in assessment.modes
    ]
    yield Table(headings, rows, f"Equivalent unbalance of the bending modes ({iso11342.SOURCE})")
    for mode in assessment.modes:
        if mode.in_range and mode.plane is None and job.planes:
            yield Text(f"Every plane is at a node of mode {mode.number}, so none can balance it.", "warning")
    if assessment.run_up:
        yield from _run_up_blocks(job, assessment, assessment.run_up)
    shown = named_modes(model, model.bending_modes[: len(assessment.modes)])
    yield Figure(
        "The bending modes and the planes",
        partial(mode_shapes, shown, job.planes),
        True,
        workbook=False,
    )


def _run_up_blocks(job: Job, assessment: Assessment, run_up: RunUp) -> Iterator[Block]:
    headings = [Heading("At"), Heading("µm 0-pk", "number"), Heading("±", "number")]
    headings += [Heading("At rpm", "number", 0), Heading("Limit", "number"), *_JUDGED]
    rows: list[list[Value]] = [
        [name, check.actual, check.uncertainty or None, rpm, check.limit, *_judgement(check)]
        for (name, check), rpm in zip(assessment.vibration.items(), _worst_speeds(run_up), strict=True)
    ]
    yield Table(headings, rows, "Highest vibration up to the service speed")
    headings = [Heading("Bearing"), Heading("Highest N", "number"), Heading("±", "number")]
    headings += [Heading("At rpm", "number", 0), Heading("In service N", "number"), Heading("±", "number")]
    forces = [list(record.values()) for record in _reactions(run_up)]
    yield Table(headings, forces, "Bearing reactions of the flexible rotor")
    limit = vibration_limit(job)
    if limit:
        yield Text(f"The vibration limit is {limit[1]}.", "note")
    # A limit far above the curves would flatten them.
    is_near = any(check.utilisation and check.utilisation > 0.3 for check in assessment.vibration.values())
    near = limit[0] if limit and is_near else None
    yield Figure(
        "Vibration at the probes", partial(over_speed, job, run_up, run_up.probes, "µm 0-pk", near), True
    )
    yield Figure(
        "Bearing reactions",
        partial(over_speed, job, run_up, run_up.reactions, "Force in N"),
        True,
        workbook=False,
    )


def _worst_speeds(run_up: RunUp) -> list[float]:
    watched: tuple[Curves, ...] = (run_up.probes, run_up.journals)
    return [float(run_up.speeds_rpm[each.worst(k)]) for each in watched for k in range(len(each.names))]


def _reactions(run_up: RunUp) -> Iterator[dict[str, Any]]:
    forces = run_up.reactions
    for k, name in enumerate(forces.names):
        worst = forces.worst(k)
        yield {
            "name": name,
            "force_n": float(forces.sizes[worst, k]),
            "uncertainty_n": float(forces.uncertainties[worst, k]),
            "speed_rpm": float(run_up.speeds_rpm[worst]),
            "service_force_n": float(forces.sizes[-1, k]),
            "service_uncertainty_n": float(forces.uncertainties[-1, k]),
        }


def bending_data(job: Job, assessment: Assessment) -> dict[str, Any]:
    run_up = assessment.run_up
    clearances = {f"bearing {bearing.name}": bearing.clearance_um for bearing in job.bearings}
    return {
        "modes": [
            {"mode": m.number, "speed_rpm": m.speed_rpm, "in_range": m.in_range, "plane": m.plane}
            | {"unbalance_gmm": m.check.actual, "angle_deg": angle_deg(m.predicted.vector)}
            | {"uncertainty_gmm": m.check.uncertainty, "allowance_gmm": m.check.limit}
            | {"utilisation": m.check.utilisation, "verdict": m.check.verdict if m.in_range else "unknown"}
            for m in assessment.modes
        ],
        "vibration": [
            {"at": name, "amplitude_um": c.actual, "uncertainty_um": c.uncertainty, "speed_rpm": rpm}
            | {"limit_um": c.limit, "verdict": c.verdict}
            | {
                "zone": iso14839.zone(c.actual + c.uncertainty, gap)
                if (gap := clearances.get(name))
                else None
            }
            for (name, c), rpm in zip(
                assessment.vibration.items(), _worst_speeds(run_up) if run_up else (), strict=True
            )
        ],
        "reactions": list(_reactions(run_up)) if run_up else [],
    }
