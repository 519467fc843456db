"""The main job: sort, stack up, and plan the balancing."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

from rotorplan.api.result import Result
from rotorplan.job.reading.load import Source, load
from rotorplan.mechanics.stackup import stack_up
from rotorplan.planning.procedure import plan_procedure
from rotorplan.planning.stated import with_statements
from rotorplan.reports.as_built import stackup_report
from rotorplan.reports.plan import plan_report
from rotorplan.reports.sort import sort_report
from rotorplan.sorting.arrange import Settings, arrange
from rotorplan.standards.allowances import allowances
from rotorplan.standards.assessment import assess


def plan(
    *sources: Source,
    solver: Literal["auto", "cp-sat", "search"] = "auto",
    target_gmm: float | None = None,
    time_limit_s: float | None = None,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Arrange the parts as `sort` does, and give the procedure for balancing that build."""
    job = load(*sources)
    allowances(job)  # Say what the spec lacks before any time goes into sorting.
    if job.rows:
        settings = Settings(
            solver=solver, target_gmm=target_gmm, time_limit_s=time_limit_s, seed=seed, progress=progress
        )
        arranged = arrange(job, settings)
        assessment, build = arranged.assessment, sort_report(arranged, seed, job.digest())
    else:
        assessment = assess(job, stack_up(job, {}))
        build = stackup_report(job, assessment, ())
    procedure = plan_procedure(build.job, assessment)
    build = replace(build, job=with_statements(build.job, procedure), input_digest=job.digest())
    return Result(plan_report(build, procedure))
