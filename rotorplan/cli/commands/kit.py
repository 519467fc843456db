"""`rotorplan kit`."""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

from rotorplan.cli.running import Seed, job_command
from rotorplan.cli.sort_options import Target, TimeLimit, progress

if TYPE_CHECKING:
    from rotorplan.api.result import Result
    from rotorplan.job.model import Job


@job_command()
def kit(
    job: "Job",
    rotors: Annotated[
        int | None,
        typer.Option(metavar="K", help="How many rotors. [default: the serial numbers of the runouts]"),
    ] = None,
    objective: Annotated[
        Literal["worst", "passing"],
        typer.Option(help="Make the worst rotor as good as can be, or let the most pass."),
    ] = "worst",
    target: Target = None,
    time_limit: TimeLimit = None,
    seed: Seed = 0,
) -> "Result":
    """Share a lot of parts among several rotors."""
    from rotorplan.api.kit import kit

    return kit(
        job,
        rotors=rotors,
        objective=objective,
        target_gmm=target,
        time_limit_s=time_limit,
        seed=seed,
        progress=progress,
    )
