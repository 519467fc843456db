"""`rotorplan study`."""

from typing import TYPE_CHECKING, Annotated

import typer

from rotorplan.cli.running import Seed, job_command

if TYPE_CHECKING:
    from rotorplan.api.result import Result
    from rotorplan.job.model import Job


@job_command(has_verdict=False)
def study(
    job: "Job",
    samples: Annotated[int, typer.Option(metavar="N", help="How many rotors to build at random.")] = 2000,
    sorted_samples: Annotated[
        int | None,
        typer.Option("--sorted", metavar="N", help="How many of those rotors are also sorted. [default: 50]"),
    ] = None,
    plane: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A plane of the low-speed correction; give one or two."),
    ] = None,
    seed: Seed = 0,
) -> "Result":
    """Simulate many rotors from the tolerances."""
    from rotorplan.api.study import study
    from rotorplan.reports.render.terminal import say

    return study(job, samples=samples, sorted_samples=sorted_samples, planes=plane, seed=seed, progress=say)
