"""`rotorplan clock`."""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

from rotorplan.cli.quantities import quantity_option
from rotorplan.cli.running import Seed, job_command
from rotorplan.cli.sort_options import TimeLimit, progress

if TYPE_CHECKING:
    from rotorplan.api.result import Result
    from rotorplan.job.model import Job


@job_command()
def clock(
    job: "Job",
    objective: Annotated[
        Literal["runout", "unbalance"] | None,
        typer.Option(
            help="Least worst top eccentricity, or least worst bearing unbalance (the default, with masses)."
        ),
    ] = None,
    runout_limit: Annotated[
        float | None, quantity_option("um", "Maximum runout (TIR) at the top spigot of each stage.")
    ] = None,
    time_limit: TimeLimit = None,
    seed: Seed = 0,
) -> "Result":
    """Turn the stages of a bolted stack for the least runout or unbalance."""
    from rotorplan.api.clock import clock

    return clock(
        job,
        objective=objective,
        runout_limit_um=runout_limit,
        time_limit_s=time_limit,
        seed=seed,
        progress=progress,
    )
