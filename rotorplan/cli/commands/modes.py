"""`rotorplan modes`."""

import re
from typing import TYPE_CHECKING, Annotated

import typer

from rotorplan.cli.quantities import reading_option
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
    from rotorplan.readers.values.numbers import CellError, values_in

    with reading_option("--response", response or "", "9000,18000 rpm"):
        # In 18,000 the comma groups thousands, and would otherwise ask for 18 rpm and 0 rpm.
        if response and re.search(r"(^|,)\s*(0|,|$)", response):
            raise CellError("Enter speeds between commas, with no mark for thousands.")
        speeds = values_in("rpm", (response or "").replace(",", ";"))
    return modes(job, response_rpm=speeds)
