"""The couple that is left on a rotor whose trial runs were in one plane.

No run shows what a couple does to the readings. But readings at both bearings that are in the proportion of the
plane's coefficients leave little room for one, and so give a bound.
"""

import re
from dataclasses import dataclass, replace

import numpy as np

from rotorplan.balancing.acceptance.residual_unbalance import PresentReadings, ResidualUnbalance
from rotorplan.balancing.coefficients.influence import InfluenceCoefficients
from rotorplan.balancing.runs.model import SpeedGroup
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane
from rotorplan.job.units import squash
from rotorplan.limits.measuring_error import acceptance_check
from rotorplan.limits.permissible_unbalance import Allowances
from rotorplan.limits.verdict import Evidence, bounded
from rotorplan.mechanics import body, vibration_units

COUPLE_DOUBT = 5.0
"""The supports may answer a couple this many times less, or more, than a static unbalance. The figure is ours."""
RESONANCE_MARGIN = 3.0
"""On unequal supports, a part of the couple reads as static unbalance. This figure allows for that, and is ours."""
SECOND_PLANE = (
    "One plane does not show that the couple is within the bearings' limits. Read both bearings with phases, "
    "under their names. If that does not settle it, make a trial run in a second plane."
)
ROOM_FOR_A_COUPLE = (
    "The readings at the two bearings leave room for a couple that is above the bearings' limits. To measure it, "
    "make a trial run in a second plane."
)


@dataclass(frozen=True)
class CoupleBound:
    evidence: tuple[Evidence, ...] = ()
    """For each bearing."""
    is_in_the_way: bool = False
    """No weight in the one plane can make the bearings pass."""
    needs: str = SECOND_PLANE


def couple_force_gmm(unexplained: float, coefficient: float, shares: tuple[float, float]) -> float:
    """The unbalance of a couple at each bearing in g·mm, on stiff supports: C = |r| (s₁² + s₂²) / |a|.

    r is the part of the two readings that the plane does not explain, a holds the plane's coefficients for
    1 g·mm, and s its lever-rule shares. Source: each reading is in proportion to its bearing's force.

    >>> couple_force_gmm(2**0.5 * 30, 2**-0.5, (0.5, 0.5)) // 1
    30.0
    """
    return round(unexplained * (shares[0] ** 2 + shares[1] ** 2) / coefficient, 9)


def _bearing_of(job: Job, probe: str) -> str | None:
    """The bearing nearest to a probe, or the one whose name is in the probe's name."""
    for placed in job.probes:
        if placed.name == probe:
            return min(job.bearings, key=lambda bearing: abs(bearing.z_mm - placed.z_mm)).name
    words = {squash(word) for word in (probe, *re.split(r"[\W_]+", probe))}
    named = [bearing.name for bearing in job.bearings if squash(bearing.name) in words]
    return named[0] if len(named) == 1 else None


def bound_couple(
    job: Job,
    group: SpeedGroup,
    influence: InfluenceCoefficients | None,
    seen: PresentReadings,
    residual: ResidualUnbalance,
    allowed: Allowances,
) -> CoupleBound:
    """Each bearing's unbalance, from the residual in the only plane and the readings at one speed."""
    plane = residual.at
    points = [p for p in influence.points if p in seen and _bearing_of(job, p.probe)] if influence else []
    if (
        not (influence and isinstance(plane, Plane) and plane.radius_mm and plane.z_mm is not None)
        or not (group.has_phase and influence.has_phase and plane.name in influence.planes)
        or len(job.bearings) != 2
        or len({_bearing_of(job, point.probe) for point in points}) < 2
    ):
        unknown = (Evidence("bearing", name, "", "unknown", needs=SECOND_PLANE) for name in allowed.bearings)
        return CoupleBound(tuple(unknown), is_in_the_way=True)
    rows = [influence.points.index(point) for point in points]
    per_gmm = influence.effect[rows, influence.planes.index(plane.name)] / plane.radius_mm
    values, errors = (np.array([seen[point][k] for point in points]) for k in (0, 1))
    unexplained = values - per_gmm * np.vdot(per_gmm, values) / np.vdot(per_gmm, per_gmm)
    first, second = (share(plane.z_mm) for share in body.bearing_shares(job).values())
    couple_gmm, noise_gmm = (
        couple_force_gmm(float(np.linalg.norm(part)), float(np.linalg.norm(per_gmm)), (first, second))
        for part in (unexplained, errors)
    )
    # Near a resonance of the supports, the static response is magnified by up to 1 + |a| m, and a couple's is not.
    um_peak, mass_kg = (
        vibration_units.um_peak(group.units[points[0].probe], points[0].speed_rpm),
        body.mass_kg(job),
    )
    magnified = 1 + float(abs(per_gmm).max()) * um_peak * mass_kg if um_peak and mass_kg else 1
    doubt = max(COUPLE_DOUBT, RESONANCE_MARGIN * magnified)
    most_gmm, least_gmm = doubt * (couple_gmm + noise_gmm), (couple_gmm - noise_gmm) / doubt
    evidence, source = [], f"plane {plane.name}, and the couple that the readings leave room for"
    for (name, limit), share in zip(allowed.bearings.items(), (first, second), strict=True):
        static_gmm = abs(share * residual.vector_gmm)
        check = acceptance_check(
            job, f"bearing {name}", name, static_gmm + couple_gmm, limit, abs(share) * residual.error_gmm
        )
        check = replace(check, uncertainty=check.uncertainty + most_gmm - couple_gmm)
        least = max(static_gmm - most_gmm, least_gmm - static_gmm)
        evidence.append(bounded("bearing", name, source, check, least, ROOM_FOR_A_COUPLE))
    is_open = any(each.verdict != "pass" for each in evidence)
    return CoupleBound(
        tuple(evidence), is_open and most_gmm > min(allowed.bearings.values()) / 2, ROOM_FOR_A_COUPLE
    )
