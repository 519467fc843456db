"""Filling in a rotor's procedure sheet from its entries, so that its workbook can be audited."""

from dataclasses import replace

from rotorplan.job.model import Job
from rotorplan.job.tables.procedure_sheet import Paperwork, StatedResidual, StatedStep, StatedVibration
from rotorplan.planning.sheet_results import with_measured
from rotorplan.records.rotor_history import RotorHistory
from rotorplan.workflows.cell.runs import made_runs
from rotorplan.workflows.cell.sign_off import JudgedRotor, corrected_steps


def with_results(build: RotorHistory, result: JudgedRotor) -> Job:
    """What the cell did not measure, such as a component's own residual, stays blank."""
    job, signature, runs = result.job, build.last("signature"), made_runs(build)
    doers = {entry.data["step"]: entry.who for entry in build.all("done")}
    doers |= {"assembly": doers["fitting"]} if "fitting" in doers else {}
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
