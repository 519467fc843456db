"""`rotorplan modes`."""

from typing import TYPE_CHECKING, Annotated

import typer

from rotorplan.cli.running import job_command

if TYPE_CHECKING:
    from rotorplan.api.result import Result
    from rotorplan.job.model import Job


@job_command()
def modes(
    job: "Job",
    response: Annotated[
        str | None,
        typer.Option(
            metavar="RPM,RPM...", help="Give the response and influence coefficients at these speeds."
        ),
    ] = None,
) -> "Result":
    """Give the shaft's critical speeds, mode shapes and unbalance response."""
    from rotorplan.api.modes import modes
    from rotorplan.job.errors import InputError

    words = response.split(",") if response else []
    try:
        speeds = [float(word) for word in words]
    except ValueError:
        words = [""]
    # In 18,000 the comma groups thousands, and would otherwise ask for 18 rpm and 0 rpm.
    if any(not word.strip() or word.strip().startswith("0") for word in words):
        raise InputError(f"--response {response}: expected speeds in rpm between commas, such as 9000,18000.")
    return modes(job, response_rpm=speeds)
