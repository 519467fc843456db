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
    campbell: Annotated[
        str | None,
        typer.Option(
            metavar="RPM,RPM...", help="List the damped modes and their decrements at these speeds."
        ),
    ] = None,
    free: Annotated[
        bool, typer.Option("--free", help="Give the free-free modes of a hammer test, without the bearings.")
    ] = False,
) -> "Result":
    """Give the shaft's critical speeds, mode shapes, stability and unbalance response."""
    from rotorplan.api.modes import modes

    response_rpm, campbell_rpm = _speeds("--response", response), _speeds("--campbell", campbell)
    return modes(job, response_rpm=response_rpm, campbell_rpm=campbell_rpm, free=free)


def _speeds(option: str, text: str | None) -> list[float]:
    from rotorplan.readers.values.numbers import CellError, values_in

    if not text:
        return []
    with reading_option(option, text, "9000,18000 rpm"):
        # In 18,000 the comma groups thousands, and would otherwise ask for 18 rpm and 0 rpm.
        if re.search(r"(^|,)\s*(0\d|,|$)|,\s*0", text):
            raise CellError("Enter speeds between commas, with no mark for thousands.")
        return list(values_in("rpm", text.replace(",", ";")))
