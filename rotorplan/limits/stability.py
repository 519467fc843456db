"""Whether the shaft model is stable in the range of speed, and how fast a planned run may be."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from rotorplan.job.model import Job
from rotorplan.job.tables.machine import BearingCoefficients

if TYPE_CHECKING:
    from rotorplan.mechanics.shaft.stability import Instability

USUAL_OVERSPEED_PERCENT = 15.0
CLEARANCE_BELOW_ONSET = 0.1
"""A planned run stays this share of the speed below the onset of an instability. The figure is ours."""


def range_top_rpm(job: Job) -> float | None:
    """The service speed with its overspeed, or else the highest speed that every bearing table has."""
    service_rpm, percent = job.rotor.speed_rpm, job.rotor.overspeed_percent
    if service_rpm is None:
        from rotorplan.mechanics.shaft.supports import supports_of

        return min((support.range_rpm[1] for support in supports_of(job) if support.range_rpm), default=None)
    return service_rpm * (1 + (USUAL_OVERSPEED_PERCENT if percent is None else percent) / 100)


def first_instability(job: Job) -> "Instability | None":
    """The first mode that grows, up to a little above the range. Only `bearing_coefficients` can cause one."""
    if not job.has_complete_model or not job.all(BearingCoefficients):
        return None
    from rotorplan.mechanics.shaft.model import shaft_model
    from rotorplan.mechanics.shaft.stability import instability

    model, top_rpm = shaft_model(job), range_top_rpm(job)
    if top_rpm is None:
        top_rpm = model.modes[-1].speed_rpm
    return instability(model, top_rpm / (1 - CLEARANCE_BELOW_ONSET))


def instability_in_service(job: Job) -> "Instability | None":
    """An instability that the rotor meets on its way to the service speed. With no such speed, any instability."""
    found, service_rpm = first_instability(job), job.rotor.speed_rpm
    return found if found and (service_rpm is None or found.onset_rpm <= service_rpm) else None


def highest_run_rpm(job: Job) -> float:
    """The speed that no planned run exceeds, even if higher speeds are stable again.

    A stable service speed is always allowed, because the rotor has to run there.
    """
    found, service_rpm = first_instability(job), job.rotor.speed_rpm
    if found is None:
        return math.inf
    clear_rpm = (1 - CLEARANCE_BELOW_ONSET) * found.onset_rpm
    return max(clear_rpm, service_rpm) if service_rpm and service_rpm < found.onset_rpm else clear_rpm


def stability_warnings(job: Job) -> Iterator[str]:
    if found := first_instability(job):
        yield (
            f"{found}. Balancing cannot correct that, so do not run the rotor there. Check the signs of the "
            "cross-coupled coefficients, with the rotor turning from x to y, and ask the designer."
        )
