"""The shaft model."""

from collections.abc import Sequence

from rotorplan.api.result import Result
from rotorplan.job.errors import InputError, refuse
from rotorplan.mechanics.measurement import with_measurement
from rotorplan.readers.load import Source, load

MOST_SPEEDS, MOST_CAMPBELL_SPEEDS, MOST_RPM = 5_000, 200, 2e6


def modes(
    *sources: Source,
    response_rpm: Sequence[float] = (),
    campbell_rpm: Sequence[float] = (),
    free: bool = False,
) -> Result:
    """The shaft's mass, natural frequencies, critical speeds, mode shapes, separation margins and stability.

    At each speed of `response_rpm` it adds the response to the job's unbalance, and the influence coefficients.
    `campbell_rpm` has the speeds at which the damped modes are listed. With `free`, or for a job with no
    bearings, it gives the free-free modes of a hammer test.
    """
    from rotorplan.mechanics.shaft.model import free_shaft, shaft_model
    from rotorplan.mechanics.shaft.run_up import UnbalanceDistribution
    from rotorplan.mechanics.stackup import sources_so_far
    from rotorplan.reports.shaft.modes import modes_report

    job = with_measurement(load(*sources))
    speeds = _checked(response_rpm, "the response", 1, MOST_SPEEDS)
    damped_speeds = _checked(campbell_rpm, "the damped modes", 0, MOST_CAMPBELL_SPEEDS)
    is_at_rest = not speeds and not damped_speeds
    if free and not is_at_rest:
        raise InputError(
            "A rotor with no bearings does not turn. Ask for the free-free modes without speeds."
        )
    if free or (is_at_rest and not job.bearings):
        from rotorplan.reports.shaft.free import free_report

        return Result(free_report(job, free_shaft(job)))
    model = shaft_model(job)
    return Result(
        modes_report(job, model, UnbalanceDistribution.of(sources_so_far(job)), speeds, damped_speeds)
    )


def _checked(speeds_rpm: Sequence[float], wanted: str, least_rpm: float, most: int) -> list[float]:
    speeds = [float(rpm) for rpm in speeds_rpm]
    refuse(
        f"You asked for {wanted} at {rpm:g} rpm. Give speeds from {least_rpm:g} to {MOST_RPM:.0f} rpm."
        for rpm in speeds
        if not least_rpm <= rpm <= MOST_RPM
    )
    if len(speeds) > most:
        raise InputError(f"Ask for {wanted} at {most} speeds or fewer.")
    return speeds
