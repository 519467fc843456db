"""The balancing procedure as report sections and as data."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from rotorplan.mechanics.vectors import angle_deg
from rotorplan.planning.steps import Procedure, Step, StepLimit, TrialMass
from rotorplan.reports.build.build_sheet import sign_off
from rotorplan.reports.build.corrections import correction_data, correction_table
from rotorplan.reports.document import Block, Facts, Heading, Section, Table, Text, Value, amount
from rotorplan.reports.planning.expected_readings import (
    expected_blocks,
    expected_data,
    sharing_blocks,
    sharing_data,
    verification_blocks,
    verification_data,
)

PROCEDURE_TAB = "Procedure"


def _speeds(step: Step) -> str:
    return ", ".join(f"{speed:.0f}" for speed in step.speeds_rpm)


def procedure_summary(procedure: Procedure) -> Section:
    headings = [Heading("Step"), Heading("Do"), Heading("Speeds rpm"), Heading("Planes")]
    rows = [[str(k), s.title, _speeds(s), ", ".join(s.planes)] for k, s in enumerate(procedure.steps, 1)]
    blocks: list[Block] = [*map(Text, procedure.reasons), Table(headings, rows)]
    if trials := [trial for step in procedure.steps for trial in step.trial_masses]:
        blocks.append(_trial_table(trials, reasons=False))
    return Section("Procedure in brief", blocks)


def procedure_section(procedure: Procedure) -> Section:
    blocks = [block for k, step in enumerate(procedure.steps, 1) for block in _step_blocks(k, step)]
    blocks += verification_blocks(procedure.verifications)
    blocks += [Text("Release", "heading"), sign_off("Planned by", "Balanced by", "Released by")]
    return Section("Procedure", blocks, PROCEDURE_TAB, terminal=False, new_page=True)


def _step_blocks(number: int, step: Step) -> Iterator[Block]:
    yield Text(f"Step {number}. {step.title}", "heading")
    yield Text(step.instruction)
    facts = [("Speeds", step.speeds_rpm and f"{_speeds(step)} rpm"), ("Planes", ", ".join(step.planes))]
    facts += [("" if k else "Why", reason) for k, reason in enumerate(step.reasons)]
    if stated := [(label, str(text)) for label, text in facts if text]:
        yield Facts(stated)
    if step.sharing:
        yield from sharing_blocks(step.sharing)
    if step.corrections:
        yield correction_table(step.corrections, "Predicted correction")
    if step.trial_masses:
        yield _trial_table(step.trial_masses, reasons=True)
    yield from expected_blocks(step.expected)
    if step.limits:
        yield _limit_table(step.limits)
    yield sign_off(f"Step {number} done")


def _trial_table(trials: Sequence[TrialMass], reasons: bool) -> Table:
    headings = [
        Heading("Trial run"),
        Heading("Plane"),
        Heading("Mass g", "number"),
        Heading("Hole", "number"),
    ]
    headings += [Heading("Angle °", "angle", 0), Heading("Why") if reasons else Heading("g·mm", "number")]
    # The masses of a set share one reason.
    firsts = {trial.run: trial for trial in reversed(trials)}
    rows = [
        (
            t.run,
            t.plane,
            t.mass_g,
            t.hole,
            t.angle_deg,
            (t.reason if t is firsts[t.run] else None) if reasons else t.unbalance_gmm,
        )
        for t in trials
    ]
    return Table(headings, rows, "Trial masses")


def _limit_table(limits: Sequence[StepLimit]) -> Table:
    headings = [Heading("At"), Heading("Limit", "number"), Heading("Unit"), Heading("Measured", "box")]
    rows: list[list[Value]] = [
        [
            limit.at,
            limit.value,
            "µm 0-pk" if limit.what == "vibration" else "g·mm",
            None,
            None,
            _remark(limit),
        ]
        for limit in limits
    ]
    return Table([*headings, Heading("Angle °", "box"), Heading("Remark")], rows, "Limits")


def _remark(limit: StepLimit) -> str:
    if (expected := limit.expected_gmm) is not None:
        change = (
            f"{amount(abs(expected))} g·mm at {round(angle_deg(expected)) % 360}°" if expected else "none"
        )
        return f"expected change: {change}"
    if limit.what == "vibration":
        return f"{amount(2 * limit.value)} µm peak-to-peak, at any speed"
    if limit.speed_rpm:
        return f"{limit.what} at {limit.speed_rpm:.0f} rpm"
    return f"{amount(limit.mass_g)} g at the plane's radius" if limit.mass_g else ""


def _limit_data(limit: StepLimit) -> dict[str, Any]:
    data = {"at": limit.at, "what": limit.what, "speed_rpm": limit.speed_rpm}
    data["limit_um" if limit.what == "vibration" else "limit_gmm"] = limit.value
    if limit.mass_g is not None:
        data["limit_g"] = limit.mass_g
    if limit.expected_gmm is not None:
        data |= {"expected_gmm": abs(limit.expected_gmm), "expected_deg": angle_deg(limit.expected_gmm)}
    return data


def procedure_data(procedure: Procedure) -> dict[str, Any]:
    steps = [
        {"step": k, "kind": step.kind, "title": step.title, "instruction": step.instruction}
        | {"speeds_rpm": step.speeds_rpm, "planes": step.planes, "reasons": step.reasons}
        | {"trial_masses": [asdict(trial) for trial in step.trial_masses]}
        | {"limits": [_limit_data(limit) for limit in step.limits]}
        | {"corrections": [correction_data(correction) for correction in step.corrections]}
        | {"expected": [expected_data(reading) for reading in step.expected]}
        | {"sharing": sharing_data(step.sharing) if step.sharing else []}
        | ({"stage": step.measuring.stage, "without": step.measuring.without} if step.measuring else {})
        for k, step in enumerate(procedure.steps, 1)
    ]
    return {
        "behaviour": procedure.behaviour,
        "procedure": procedure.letters,
        "chosen_by": procedure.basis,
        "reasons": procedure.reasons,
        "steps": steps,
        "verification": [verification_data(each) for each in procedure.verifications],
    }
