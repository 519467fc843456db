"""`rotorplan sort`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rotorplan.cli.running import job_command
from rotorplan.cli.sort_options import takes_search_options

if TYPE_CHECKING:
    from rotorplan.api.result import Result
    from rotorplan.job.model import Job


@job_command(has_build_sheet=True)
@takes_search_options()
def sort(
    job: "Job",
    max_moves: Annotated[
        int | None, typer.Option(metavar="K", help="Repair: move at most K fitted parts.")
    ] = None,
    fewest_moves: Annotated[
        bool,
        typer.Option(
            "--fewest-moves", help="Repair: make the fewest moves that bring the rotor within its limits."
        ),
    ] = False,
    pairs: Annotated[
        bool, typer.Option("--pairs", help="Repair: change slots in opposite pairs only.")
    ] = False,
    export: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the linear MIP as .lp or .mps.")
    ] = None,
    **search: Any,
) -> "Result":
    """Arrange the parts, or repair a built rotor with few moves."""
    from rotorplan.api.sort import sort

    return sort(job, max_moves=max_moves, fewest_moves=fewest_moves, in_pairs=pairs, export=export, **search)
