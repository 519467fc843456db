"""`rotorplan kit`."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from rotorplan.cli.running import job_command
from rotorplan.cli.sort_options import takes_search_options

if TYPE_CHECKING:
    from rotorplan.api.result import Result
    from rotorplan.job.model import Job


@job_command(has_build_sheet=True)
@takes_search_options(without="solver")
def kit(
    job: "Job",
    rotors: Annotated[
        int | None,
        typer.Option(metavar="K", help="How many rotors. [default: the serial numbers of the runouts]"),
    ] = None,
    objective: Annotated[
        Literal["worst", "passing"],
        typer.Option(
            help="worst minimises the unbalance of the worst rotor; passing maximises the number that pass."
        ),
    ] = "worst",
    **search: Any,
) -> "Result":
    """Share a lot of parts among several rotors."""
    from rotorplan.api.kit import kit

    return kit(job, rotors=rotors, objective=objective, **search)
