"""`rotorplan stackup`."""

from typing import TYPE_CHECKING

from rotorplan.cli.running import job_command

if TYPE_CHECKING:
    from rotorplan.api.result import Result
    from rotorplan.job.model import Job


@job_command(judges=True)
def stackup(job: "Job") -> "Result":
    """Calculate the unbalance of a built rotor, and compare it with the limits."""
    from rotorplan.api.stackup import stackup

    return stackup(job)
