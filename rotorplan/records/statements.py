"""Filling in a rotor's procedure sheet from its entries, so that its workbook can be audited."""

from dataclasses import replace

from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane
from rotorplan.job.tables.sheet import Paperwork, StatedResidual, StatedStep, StatedVibration
from rotorplan.mechanics.vectors import angle_deg
from rotorplan.records.build import Build
from rotorplan.records.runs import made_runs
from rotorplan.records.verdicts import Judged, corrected_steps, worst
from rotorplan.standards.verdict import Check


def _filled(line: StatedResidual, check: Check | None, degrees: float | None = None) -> StatedResidual:
    if not check or not check.limit:
        return line
    return replace(line, unbalance_gmm=round(check.actual, 3), angle_deg=degrees, verdict=check.verdict)


def _residual(line: StatedResidual, result: Judged) -> StatedResidual:
    if not result.outcome:
        return line
    judgement = result.outcome.stages[-1].judgement
    if line.kind == "mode":
        own = (
            m.check
            for m in judgement.modal
            if abs((m.point.speed_rpm or 0) / (line.speed_rpm or 1) - 1) <= 0.011
        )
        return _filled(line, worst(own))
    for residual in result.outcome.rigid_now or judgement.rigid:
        if (line.at, line.kind) == (
            residual.at.name,
            "plane" if isinstance(residual.at, Plane) else "bearing",
        ):
            return _filled(line, residual.check(result.job), round(angle_deg(residual.vector_gmm), 1) % 360)
    return line


def with_results(build: Build, result: Judged) -> Job:
    """What the cell did not measure, such as a component's own residual, stays blank."""
    job, signature, runs = result.job, build.last("signature"), made_runs(build)
    doers = {entry.data["step"]: entry.who for entry in build.all("done")}
    doers |= {"assembly": doers["fitting"]} if "fitting" in doers else {}
    doers |= {"report": signature.data["name"]} if signature else {}
    corrected, steps = corrected_steps(runs), job.all(StatedStep)
    job = job.having(
        StatedStep, (replace(s, done_by=doers.get(s.kind), corrected=s.kind in corrected) for s in steps)
    )
    job = job.having(StatedResidual, (_residual(line, result) for line in job.all(StatedResidual)))
    if result.outcome and (top := worst(v.check for v in result.outcome.stages[-1].judgement.vibration)):
        lines = (
            replace(v, amplitude=round(top.actual, 2), verdict=top.verdict) for v in job.all(StatedVibration)
        )
        job = job.having(StatedVibration, lines)
    if not signature:
        return job
    paperwork = replace(
        job.one(Paperwork),
        verdict=signature.data["verdict"] if signature.data["verdict"] != "unknown" else None,
        balanced_by=runs[-1].entry.who if runs else None,
        balanced_on=runs[-1].entry.at[:10] if runs else None,
        approved_by=signature.data["name"],
        approved_on=signature.at[:10],
    )
    return job.having(Paperwork, [paperwork])
