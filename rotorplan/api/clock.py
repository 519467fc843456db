"""Turning the stages of a bolted stack."""

from collections.abc import Callable
from typing import Literal

from rotorplan.api.result import Result
from rotorplan.budget import WorkBudget
from rotorplan.clocking.objective import assess_before_sorting
from rotorplan.clocking.stack import clock_stack
from rotorplan.job.errors import refuse
from rotorplan.job.tables.runout import Stage
from rotorplan.limits.runout import runout_evidence
from rotorplan.limits.verdict import judge
from rotorplan.readers.load import Source, load
from rotorplan.reports.geometry.clock import clock_report
from rotorplan.workflows.build_plan import (
    judge_build,
)


def clock(
    *sources: Source,
    objective: Literal["runout", "unbalance"] | None = None,
    runout_limit_um: float | None = None,
    time_limit_s: float | None = None,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Choose each stage's part and hole for the least worst top eccentricity, or the least worst unbalance.

    The objective is the unbalance by default, if the stages have masses. `runout_limit_um` is the TIR that no
    top may pass. Without `time_limit_s`, the same input and seed always give the same build.
    """
    job = load(
        *sources, overrides={} if runout_limit_um is None else {"stacking.runout_limit_um": runout_limit_um}
    )
    wrong = {
        "There is no stages table. `rotorplan new stack` writes one; `plan` clocks components.": not job.all(
            Stage
        ),
        "The objective must be runout or unbalance.": objective not in (None, "runout", "unbalance"),
        "The time limit must be above zero.": time_limit_s is not None and not 0 < time_limit_s < 1e9,
        "The seed must be zero or more.": seed < 0,
    }
    refuse(message for message, is_wrong in wrong.items() if is_wrong)
    clocking = clock_stack(job, objective, seed, WorkBudget(time_limit_s, progress))
    assessment, acceptance = None, judge((), runout_evidence(clocking.job))
    if job.all(Stage)[0].mass_kg:
        assessment = judge_build(clocking.job, assess_before_sorting(clocking.job)).assessment
        acceptance = assessment.acceptance
    return Result(clock_report(clocking, assessment, acceptance, seed, job.digest()))
