"""`rotorplan balance`."""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

from rotorplan.cli.cell.options import SeriesFile
from rotorplan.cli.running import job_command

if TYPE_CHECKING:
    from rotorplan.api.result import Result
    from rotorplan.job.model import Job


@job_command()
def balance(
    job: "Job",
    method: Annotated[
        Literal["least-squares", "min-max", "robust", "modal", "modal-n+2", "no-trial"],
        typer.Option(metavar="NAME", help="least-squares, min-max, robust, modal, modal-n+2 or no-trial."),
    ] = "least-squares",
    plane: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Correct in this plane only. You can give this option several times."
        ),
    ] = None,
    from_model: Annotated[
        bool, typer.Option("--from-model", help="Take the coefficients from the shaft model.")
    ] = False,
    db: SeriesFile = None,
) -> "Result":
    """Turn readings or recordings into corrections and a verdict."""
    from rotorplan.api.balance import balance

    if job.recordings:
        from rotorplan.cli.progress import file_progress
        from rotorplan.signals.readings import with_recordings

        with file_progress() as progress:
            job = with_recordings(job, progress)
    return balance(job, method=method, planes=plane, from_model=from_model, db=db)
