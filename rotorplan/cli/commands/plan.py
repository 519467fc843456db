"""`rotorplan plan`."""

from typing import TYPE_CHECKING, Any

from rotorplan.cli.cell.options import SeriesFile
from rotorplan.cli.running import job_command
from rotorplan.cli.sort_options import takes_search_options

if TYPE_CHECKING:
    from rotorplan.api.result import Result
    from rotorplan.job.model import Job


@job_command(has_build_sheet=True)
@takes_search_options()
def plan(
    job: "Job",
    db: SeriesFile = None,
    **search: Any,
) -> "Result":
    """The main job: sort the parts, predict the unbalance, and plan the balancing."""
    from rotorplan.api.plan import plan

    return plan(job, db=db, **search)
