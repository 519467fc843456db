"""The permissible residual unbalance."""

from collections.abc import Sequence

from rotorplan.api.result import Result
from rotorplan.limits.permissible_unbalance import allowances, correction_planes, named_planes, plane_limits
from rotorplan.limits.requirements import rotor_requirements
from rotorplan.limits.verdict import judge
from rotorplan.readers.load import Source, load
from rotorplan.reports.planning.tolerance import tolerance_report


def tolerance(
    *sources: Source,
    mass_kg: float | str | None = None,
    speed_rpm: float | str | None = None,
    grade: float | str | None = None,
    machine_type: str | None = None,
    standard: str | None = None,
    limit_gmm: float | str | None = None,
    planes: Sequence[str] | None = None,
) -> Result:
    """The total allowance, and its shares for the bearings, the correction planes and the components.

    The keywords supply or override values of the rotor table. `planes` names one or two correction planes;
    by default they are those next to the bearings.
    """
    given = {"mass_kg": mass_kg, "speed_rpm": speed_rpm, "grade": grade, "machine_type": machine_type}
    given |= {"standard": standard, "limit_gmm": limit_gmm}
    job = load(*sources, overrides={f"rotor.{k}": value for k, value in given.items() if value is not None})
    allowed = allowances(job)
    chosen = named_planes(job, planes) if planes else correction_planes(job)
    limits = plane_limits(job, allowed, chosen) if chosen else ()
    return Result(tolerance_report(job, allowed, limits, judge(rotor_requirements(job, allowed))))
