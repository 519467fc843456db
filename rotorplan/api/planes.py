"""The choice of correction planes."""

from typing import Literal

from rotorplan.api.result import Result
from rotorplan.job.errors import InputError
from rotorplan.mechanics.measurement import with_measurement
from rotorplan.readers.load import Source, load


def planes(
    *sources: Source,
    count: int | None = None,
    by: Literal["pinned", "modal"] = "pinned",
    propose: bool = False,
) -> Result:
    """Choose `count` of the job's planes; by default at least two more than there are modes to balance.

    Sets are ranked `by` the first frequency of the shaft when it is pinned in them, or by their hold on the
    modes. With `propose`, or for a job with no planes, the choice is among places all along the shaft.
    """
    from rotorplan.planning.plane_choice import choose_planes
    from rotorplan.reports.planning.planes import planes_report

    if by not in ("pinned", "modal"):
        raise InputError(f"Planes cannot be ranked by {by!r}. Use pinned or modal.")
    job = with_measurement(load(*sources))
    return Result(planes_report(job, choose_planes(job, count, by, propose)))
