"""A procedure as the tables of a procedure sheet, to be filled in and audited."""

from collections.abc import Iterator
from dataclasses import replace

from rotorplan.job.model import Job
from rotorplan.job.tables.procedure_sheet import (
    FittedPart,
    Paperwork,
    StatedCorrection,
    StatedLimit,
    StatedResidual,
    StatedStep,
    StatedVibration,
)
from rotorplan.planning.steps import Procedure, Step


def with_statements(job: Job, procedure: Procedure) -> Job:
    """The job with the procedure's limits and steps, and empty lines for what the shop will record.

    `job` has its parts placed. Earlier statements are replaced, since they were about another build.
    """
    limits = {(x.at, x.kind, x.speed_rpm): x for step in procedure.steps for x in _limits(job, step)}
    kinds = {limit.kind for limit in limits.values()}
    # A machine shows the residuals in the correction planes, where there are any.
    unread = "bearing" if "plane" in kinds else ""
    vibrations = {
        limit.at: StatedVibration(at=limit.at, limit=_figure(limit.value), limit_unit="um_pk", unit="um_pk")
        for step in procedure.steps
        for limit in step.limits
        if limit.what == "vibration"
    }
    earlier = job.one(Paperwork)
    paperwork = Paperwork(
        behaviour=procedure.behaviour,
        procedure=procedure.letters,
        error_gmm=earlier.error_gmm,
        repeatability_gmm=earlier.repeatability_gmm,
        hub_key_convention=earlier.hub_key_convention,
        machine=earlier.machine,
        calibrated_on=earlier.calibrated_on,
        calibration_due=earlier.calibration_due,
    )
    return (
        job.having(StatedLimit, limits.values())
        .having(StatedStep, (_step(k, step) for k, step in enumerate(procedure.steps, 1)))
        .having(StatedCorrection, ())
        .having(
            StatedResidual, (StatedResidual(at=a, kind=k, speed_rpm=s) for a, k, s in limits if k != unread)
        )
        .having(StatedVibration, vibrations.values())
        .having(FittedPart, (FittedPart(row=r.name, slot=k + 1) for r in job.rows for k in range(r.slots)))
        .having(Paperwork, [paperwork])
    )


def _figure(value: float) -> float:
    return float(f"{value:.4g}")


def _step(number: int, step: Step) -> StatedStep:
    speeds = sorted(map(float, step.speeds_rpm))
    return StatedStep(
        step=number,
        kind=step.kind,
        title=step.title,
        speed_rpm=speeds[-1] if speeds else None,
        other_speeds=" ".join(f"{speed:.10g}" for speed in speeds[:-1]) or None,
        planes="; ".join(step.planes) or None,
    )


def _limits(job: Job, step: Step) -> Iterator[StatedLimit]:
    bearings = {bearing.name for bearing in job.bearings}
    radii = {plane.name: plane.radius_mm for plane in job.planes}
    for limit in step.limits:
        line = StatedLimit(at=limit.at, limit_gmm=_figure(limit.value))
        if limit.what == "vibration":
            continue
        if limit.what == "modal unbalance":
            yield replace(line, kind="mode", speed_rpm=limit.speed_rpm)
        elif step.kind in ("components", "stages"):
            yield replace(line, kind="component")
        elif limit.at in bearings and limit.mass_g is None:
            bearings.remove(limit.at)  # A plane of the same name comes later.
            yield replace(line, kind="bearing")
        elif limit.at in radii:
            grams = limit.mass_g and _figure(limit.mass_g)
            yield replace(line, kind="plane", limit_g=grams, radius_mm=radii[limit.at])
        else:
            yield replace(line, kind="rotor")
