"""Leaving out the trial runs whose influence coefficients the job already has."""

import re
from collections.abc import Mapping
from dataclasses import replace

from rotorplan.balancing.runs.speeds import SAME_SPEED
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Coefficient
from rotorplan.planning.low_speed import TRIAL_RUNS_FIRST
from rotorplan.planning.steps import Procedure, Step


def known_speeds(job: Job, step: Step) -> dict[float, float] | None:
    """For each of the step's speeds, that of the coefficients; None unless they cover the whole step."""
    known = {(c.probe, c.speed_rpm, c.plane) for c in job.all(Coefficient) if c.phase_deg is not None}
    speeds = {speed for _, speed, _ in known if speed}
    found = {}
    for wanted in step.speeds_rpm:
        near = min(speeds, key=lambda speed: abs(speed - wanted), default=0)
        probes = {probe.name for probe in job.probes} or {p for p, speed, _ in known if speed == near}
        needed = {(probe, near, plane) for probe in probes for plane in step.planes}
        if abs(near - wanted) > SAME_SPEED * near or not needed <= known:
            return None
        found[wanted] = near
    return found


def at_speeds(step: Step, speeds: Mapping[float, float]) -> Step:
    """Near a resonance even a rounding of the speed changes a coefficient."""
    reasons = step.reasons
    for old, new in speeds.items():
        reasons = tuple(re.sub(rf"\b{old:g} rpm", f"{new:g} rpm", reason) for reason in reasons)
    return replace(
        step,
        reasons=reasons,
        speeds_rpm=tuple(speeds.get(speed, speed) for speed in step.speeds_rpm),
        expected=tuple(replace(x, speed_rpm=speeds.get(x.speed_rpm, x.speed_rpm)) for x in step.expected),
        limits=tuple(
            replace(x, speed_rpm=x.speed_rpm and speeds.get(x.speed_rpm, x.speed_rpm)) for x in step.limits
        ),
    )


def _shortened(step: Step) -> Step:
    why = "The job has the influence coefficients of these planes at these speeds, so there is no trial run."
    if step.kind != "high-speed":
        instruction = step.instruction.removesuffix(TRIAL_RUNS_FIRST)
        runs = {trial.run for trial in step.trial_masses}
        expected = tuple(reading for reading in step.expected if reading.run not in runs)
        return replace(
            step, instruction=instruction, reasons=(*step.reasons, why), trial_masses=(), expected=expected
        )
    return replace(
        step,
        title="Correction",
        instruction="Compute the corrections from the reference run and the known coefficients, and fit them. "
        "If the check run does not agree with the coefficients, plan again without them and make the trial runs.",
        reasons=(why,),
        trial_masses=(),
        expected=(),
    )


def without_trial_runs(job: Job, procedure: Procedure) -> Procedure:
    """The procedure with no trial runs in the steps that the job's coefficients cover, and what that saves."""
    covered = {
        step: found for step in procedure.steps if step.trial_masses and (found := known_speeds(job, step))
    }
    if not covered:
        return procedure
    speeds = {wanted: known for found in covered.values() for wanted, known in found.items()}
    steps = tuple(
        at_speeds(_shortened(step) if step in covered else step, speeds) for step in procedure.steps
    )
    saved = len({trial.run for step in covered for trial in step.trial_masses})
    every = len({trial.run for step in procedure.steps for trial in step.trial_masses})
    at_speed = len(
        {trial.run for step in covered if step.kind == "high-speed" for trial in step.trial_masses}
    )
    saving = f"Known influence coefficients save {saved} of the {every} trial runs"
    saving += f", {at_speed} of them at high speed." if at_speed else "."
    return replace(procedure, steps=steps, reasons=(*procedure.reasons, saving))
