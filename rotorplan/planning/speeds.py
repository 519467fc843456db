"""The speeds of the procedure (Ghasemi, sections 2.4.1 and 3.5)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.job.tables.machine import BearingCoefficients
from rotorplan.limits.stability import first_instability, highest_run_rpm
from rotorplan.mechanics import rings
from rotorplan.mechanics.rings import Layout
from rotorplan.mechanics.vectors import seating_speed_rpm

SEATING_MARGIN = 1.2
RIGID_UP_TO = 0.5
USUAL_SHARE = 0.3
BELOW_CRITICAL = 0.95


def round_figure(value: float, way: Callable[[float], int] = round, digits: int = 2) -> float:
    """A round figure for a sheet; `way` may be floor or ceil."""
    step = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
    return float(f"{way(round(value / step, 9)) * step:.{digits}g}")


@dataclass(frozen=True)
class LowSpeed:
    speed_rpm: float
    reasons: tuple[str, ...]


def seating_rpm(job: Job, layout: Layout) -> float | None:
    """The speed at which the last loose part seats; the lightest part of a row needs the most."""
    speeds = []
    for row in job.rows:
        if row.pull_n is None:
            continue
        for part in layout[row.name]:
            if not (mass_g := rings.mass_g(row, part)):
                raise InputError(
                    row.problem("pull_n", "the seating speed needs the parts' mass. Give radius_mm.")
                )
            speeds.append(seating_speed_rpm(mass_g, rings.radial_gmm(row, part) / mass_g, row.pull_n))
    return max(speeds, default=None)


def low_speed(job: Job, layout: Layout, service_rpm: float, criticals_rpm: Sequence[float]) -> LowSpeed:
    """A speed at which the parts are seated and the rotor is still rigid."""
    rotor, seating = job.rotor, seating_rpm(job, layout)
    floors = [(0.0, "")]
    if rotor.machine_min_rpm is not None:
        floors.append((rotor.machine_min_rpm, "the balancing machine's lowest speed"))
    if seating:
        floors.append(
            (SEATING_MARGIN * seating, f"the parts seat at {seating:.0f} rpm, plus 20 % for friction")
        )
    ceilings = [
        (service_rpm, "the service speed"),
        (rotor.machine_max_rpm or math.inf, "the machine's top speed"),
    ]
    if criticals_rpm:
        ceilings.append((RIGID_UP_TO * criticals_rpm[0], "half the first bending critical speed"))
    if unstable := first_instability(job):
        if not unstable.onset_rpm:
            remedy = (
                "No run is planned. Check the signs of the coefficients, with the rotor turning from x to y."
            )
            raise InputError(job.all(BearingCoefficients)[0].problem("", f"{unstable}. {remedy}"))
        ceilings.append((highest_run_rpm(job), "the shaft model is unstable at higher speeds"))
    (low, why_low), (high, why_high) = max(floors, key=lambda floor: floor[0]), min(ceilings)
    reasons = [f"At least {low:.0f} rpm: {why_low}."] if low else []
    reasons.append(f"At most {high:.0f} rpm: {why_high}.")
    stated = rotor.balancing_speed_rpm
    if low > high or (stated and not low <= stated <= high):
        found = "no speed is suitable for" if low > high else f"{stated:g} rpm is not suitable for"
        remedy = "Change that value; `rotorplan sort` arranges the parts without a procedure."
        message = " ".join([f"{found} the low-speed step.", *reasons, remedy])
        raise InputError(rotor.problem("balancing_speed_rpm", message))
    if stated:
        return LowSpeed(stated, (*reasons, f"The spec states {stated:g} rpm."))
    speed = min(high, round_figure(max(low, USUAL_SHARE * high), math.ceil))
    return LowSpeed(
        speed,
        (
            *reasons,
            f"{speed:g} rpm is a low, round speed in that range. Any other is also suitable.",
        ),
    )


def high_speeds(service_rpm: float, criticals_rpm: Sequence[float]) -> dict[float, str]:
    """Speeds for the readings, each with its reason."""
    passed = [critical for critical in criticals_rpm if BELOW_CRITICAL * critical < service_rpm]
    speeds = {
        round(BELOW_CRITICAL * critical, 2 - int(math.log10(critical))): (
            f"5 % below critical speed {k}, where that mode dominates and the phase is still steady"
        )
        for k, critical in enumerate(passed, 1)
    }
    for below, above in pairwise([*passed, service_rpm]):
        if above > 1.4 * below:
            speeds[round_figure((below + above) / 2)] = (
                "halfway between the other speeds, so that this range is also measured"
            )
    speeds = {speed: why for speed, why in speeds.items() if speed < service_rpm}
    return dict(sorted({**speeds, service_rpm: "the service speed"}.items()))
