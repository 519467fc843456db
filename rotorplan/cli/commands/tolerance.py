"""`rotorplan tolerance`."""

from typing import TYPE_CHECKING, Annotated

import typer

from rotorplan.cli.running import job_command

if TYPE_CHECKING:
    from rotorplan.api.result import Result
    from rotorplan.job.model import Job


@job_command(has_verdict=False)
def tolerance(
    job: "Job",
    mass: Annotated[str | None, typer.Option(metavar="KG", help="Mass of the rotor.")] = None,
    speed: Annotated[str | None, typer.Option(metavar="RPM", help="Highest service speed.")] = None,
    grade: Annotated[str | None, typer.Option(metavar="G", help="Balance grade, as 2.5 or G2.5.")] = None,
    machine: Annotated[
        str | None, typer.Option(metavar="TYPE", help="Take the balance grade from the type of machine.")
    ] = None,
    standard: Annotated[
        str | None, typer.Option(metavar="iso|api|customer", help="The standard that gives the limit.")
    ] = None,
    limit: Annotated[str | None, typer.Option(metavar="GMM", help="A customer's limit in total.")] = None,
    plane: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Transfer the limit to this correction plane. Give one or two planes."
        ),
    ] = None,
) -> "Result":
    """Give the permissible residual unbalance."""
    from rotorplan.api.tolerance import tolerance

    return tolerance(
        job,
        mass_kg=mass,
        speed_rpm=speed,
        grade=grade,
        machine_type=machine,
        standard=standard,
        limit_gmm=limit,
        planes=plane,
    )
