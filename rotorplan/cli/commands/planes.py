"""`rotorplan planes`."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from rotorplan.cli.running import job_command

if TYPE_CHECKING:
    from rotorplan.api.result import Result
    from rotorplan.job.model import Job


class Ranking(StrEnum):
    pinned = "pinned"
    modal = "modal"


@job_command(has_verdict=False)
def planes(
    job: "Job",
    count: Annotated[
        int | None, typer.Option(metavar="K", help="The number of planes. By default, as many as are needed.")
    ] = None,
    by: Annotated[
        Ranking,
        typer.Option(
            help="Rank the planes by the frequency of the pinned shaft, or by their effect on the modes."
        ),
    ] = Ranking.pinned,
    propose: Annotated[
        bool, typer.Option("--propose", help="Propose places along the shaft, in place of the job's planes.")
    ] = False,
) -> "Result":
    """Choose the correction planes from the shaft model."""
    from rotorplan.api.planes import planes

    return planes(job, count=count, by="modal" if by is Ranking.modal else "pinned", propose=propose)
