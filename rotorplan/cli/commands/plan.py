"""`rotorplan plan`."""

from typing import TYPE_CHECKING

from rotorplan.cli.cell.options import SeriesFile
from rotorplan.cli.running import Seed, job_command
from rotorplan.cli.sort_options import Solver, Target, TimeLimit, progress

if TYPE_CHECKING:
    from rotorplan.api.result import Result
    from rotorplan.job.model import Job


@job_command()
def plan(
    job: "Job",
    solver: Solver = "auto",
    target: Target = None,
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    db: SeriesFile = None,
) -> "Result":
    """Sort, stack up, and plan the balancing: the main job."""
    from rotorplan.api.plan import plan

    return plan(
        job, solver=solver, target_gmm=target, time_limit_s=time_limit, seed=seed, db=db, progress=progress
    )
