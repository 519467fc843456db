"""What the balancing runs showed, entered in the empty lines of the procedure sheet."""

from dataclasses import replace

from rotorplan.balancing.result import BalanceResult
from rotorplan.job.model import Job
from rotorplan.job.tables.procedure_sheet import StatedResidual, StatedVibration
from rotorplan.job.tables.rotor import Plane
from rotorplan.limits.verdict import worst_check
from rotorplan.limits.vibration import is_on_housing
from rotorplan.mechanics.vectors import angle_deg
from rotorplan.standards.verdict import Check

SHEET_SPEED_TOLERANCE = 0.011


def with_measured(job: Job, outcome: BalanceResult) -> Job:
    """The job with its residuals and vibration filled in. A figure that someone has typed stays."""
    if not outcome.groups:
        return job
    residuals = (
        _residual(job, x, outcome) if x.unbalance_gmm is None else x for x in job.all(StatedResidual)
    )
    job = job.having(StatedResidual, residuals)
    shaft = outcome.acceptance.of_kind("shaft vibration", "peak vibration")
    if shaft.verdict != "unknown" and (top := shaft.worst):
        lines = (
            replace(v, amplitude=round(top.actual, 2), unit="um_pk", verdict=top.verdict)
            if v.amplitude is None and not is_on_housing(job, v.at, v.limit_unit)
            else v
            for v in job.all(StatedVibration)
        )
        job = job.having(StatedVibration, lines)
    return job


def _is_same_speed(read_rpm: float | None, stated_rpm: float | None) -> bool:
    if read_rpm is None or stated_rpm is None:
        return False
    return abs(read_rpm / stated_rpm - 1) <= SHEET_SPEED_TOLERANCE


def _filled(line: StatedResidual, check: Check | None, degrees: float | None = None) -> StatedResidual:
    if not check or not check.limit:
        return line
    return replace(line, unbalance_gmm=round(check.actual, 3), angle_deg=degrees, verdict=check.verdict)


def _residual(job: Job, line: StatedResidual, outcome: BalanceResult) -> StatedResidual:
    judgement = outcome.groups[-1].state
    if line.kind == "mode":
        own = (mode for mode in judgement.modal if _is_same_speed(mode.point.speed_rpm, line.speed_rpm))
        return _filled(line, worst_check(mode.check for mode in own))
    for residual in outcome.rigid_now or judgement.rigid:
        if (line.at, line.kind) == (
            residual.at.name,
            "plane" if isinstance(residual.at, Plane) else "bearing",
        ):
            return _filled(
                line,
                residual.check(job),
                round(angle_deg(residual.vector_gmm), 1) % 360 if residual.has_angle else None,
            )
    return line
