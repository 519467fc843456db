"""Filling in a rotor's procedure sheet from its entries, so that its workbook can be audited."""

from dataclasses import replace

from rotorplan.job.model import Job
from rotorplan.job.tables.procedure_sheet import Paperwork, StatedResidual, StatedStep, StatedVibration
from rotorplan.job.tables.rotor import Rotor
from rotorplan.planning.sheet_results import with_measured
from rotorplan.records.rotor_history import RotorHistory
from rotorplan.workflows.cell.runs import made_runs
from rotorplan.workflows.cell.setup import recorded_setup
from rotorplan.workflows.cell.sign_off import JudgedRotor, corrected_steps


def _with_setup(job: Job, build: RotorHistory) -> Job:
    """The shaft, the keys, the machine and the components' residuals, as the operator entered them."""
    entered = {name: value for name, value in recorded_setup(build).items() if value}
    keys = entered.pop("key_convention", job.rotor.key_convention)
    paperwork = job.one(Paperwork)
    if entered.get("calibrated_on", paperwork.calibrated_on) != paperwork.calibrated_on:
        paperwork = replace(paperwork, calibration_due=None)  # It belongs to another calibration.
    residuals = {entry.data["at"]: entry.data for entry in build.all("residual")}
    lines = (
        replace(line, **residuals[line.at]) if line.kind == "component" and line.at in residuals else line
        for line in job.all(StatedResidual)
    )
    return (
        job.having(Rotor, [replace(job.rotor, key_convention=keys)])
        .having(Paperwork, [replace(paperwork, **entered)])
        .having(StatedResidual, lines)
    )


def with_results(build: RotorHistory, result: JudgedRotor) -> Job:
    """What the cell did not measure, such as a skipped entry, stays blank."""
    job, signature, runs = result.job, build.last("signature"), made_runs(build)
    doers = {entry.data["step"]: entry.who for entry in build.all("done")}
    doers |= {"assembly": doers["fitting"]} if "fitting" in doers else {}
    doers |= {entry.kind: entry.who for entry in build.all("measurement")}
    doers |= {"report": signature.data["name"]} if signature else {}
    corrected, steps = corrected_steps(runs), job.all(StatedStep)
    job = job.having(
        StatedStep, (replace(s, done_by=doers.get(s.kind), corrected=s.kind in corrected) for s in steps)
    )
    # The spec may be another rotor's workbook, with that rotor's figures.
    job = job.having(
        StatedResidual,
        (replace(r, unbalance_gmm=None, angle_deg=None, verdict=None) for r in job.all(StatedResidual)),
    ).having(StatedVibration, (replace(v, amplitude=None, verdict=None) for v in job.all(StatedVibration)))
    job = with_measured(job, result.outcome) if result.outcome else job
    job = _with_setup(job, build)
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
