"""The rigid residual unbalance, in the correction planes and at the bearings (ISO 21940-11 and -14)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rotorplan.balancing.coefficients.influence import InfluenceCoefficients
from rotorplan.balancing.coefficients.known import calibrated_places, gmm_per_unit
from rotorplan.balancing.runs.model import Point, SpeedGroup, plane_named
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Bearing, Plane
from rotorplan.limits.measuring_error import acceptance_check
from rotorplan.limits.permissible_unbalance import Allowances, plane_limits, planes_by_bearings
from rotorplan.limits.requirements import tolerance_planes
from rotorplan.mechanics import body
from rotorplan.mechanics.arrays import Array
from rotorplan.mechanics.lever_rule import transfer_between
from rotorplan.mechanics.uncertainty import RADIUS_95_PER_RMS
from rotorplan.standards.verdict import Check


def margin_of_error(measured: complex, to_estimate: complex, radius: float) -> float:
    """What to add to a measured size so that it covers the estimate and its 95 % radius: max(0, |m + d| + r − |m|).

    All three are in one unit. A check with this error passes only if the measured value is within the limit, and
    the estimate is within it with its radius.

    >>> margin_of_error(10, 0, 2.0), margin_of_error(10, -5, 2.0)
    (2.0, 0.0)
    """
    return max(0.0, abs(measured + to_estimate) + radius - abs(measured))


@dataclass(frozen=True)
class ResidualUnbalance:
    """The unbalance in one plane or at one bearing. It points to the heavy side."""

    at: Plane | Bearing
    partner: Plane | Bearing | None
    """The other place of the pair, if there are two."""
    vector_gmm: complex
    """As it was measured."""
    errors_gmm: tuple[complex, ...]
    """What the 95 % radius of each reading's error does to it. The job's errors table comes on top."""
    limit_gmm: float | None = None
    has_angle: bool = True
    noises_gmm: tuple[complex, ...] = ()
    """The part of `errors_gmm` that stays when the unbalance is corrected."""
    least_gmm: float | None = None
    """Readings with no phase give only bounds. This is the lower one, and the vector is the upper one."""
    to_estimate_gmm: complex = 0j
    """The estimate from all the runs, less the measured vector. The errors are those of the estimate."""
    share_at: Callable[[float], float] | None = None
    """For one of three or more bearings: the share of an unbalance at z that falls to it."""

    @property
    def error_gmm(self) -> float:
        return margin_of_error(self.vector_gmm, self.to_estimate_gmm, float(np.linalg.norm(self.errors_gmm)))

    def per_gram(self, plane: Plane) -> float | None:
        """What 1 g in a plane adds here; None if the geometry is not known."""
        if self.share_at:
            return (
                plane.radius_mm * self.share_at(plane.z_mm)
                if plane.radius_mm and plane.z_mm is not None
                else None
            )
        if plane.radius_mm and (self.partner is None or plane in (self.at, self.partner)):
            return plane.radius_mm * (plane != self.partner)
        if (
            self.partner is None
            or not plane.radius_mm
            or None in (plane.z_mm, self.at.z_mm, self.partner.z_mm)
        ):
            return None
        return plane.radius_mm * float(transfer_between([plane], (self.at, self.partner))[0, 0])

    def check(self, job: Job) -> Check:
        name = f"{'plane' if isinstance(self.at, Plane) else 'bearing'} {self.at.name}"
        return acceptance_check(job, name, self.at.name, abs(self.vector_gmm), self.limit_gmm, self.error_gmm)

    def is_open(self, job: Job) -> bool:
        """Whether its bounds lie on both sides of its limit."""
        if self.least_gmm is None or self.check(job).verdict != "fail":
            return False
        return replace(self.error_floor(job), actual=self.least_gmm).verdict == "pass"

    def error_floor(self, job: Job) -> Check:
        """The check of a perfect rotor, which has only the measuring error."""
        return replace(self, vector_gmm=0j, errors_gmm=self.noises_gmm, to_estimate_gmm=0j).check(job)


PresentReadings = Mapping[Point, tuple[complex, float]]
"""Readings, each with the radius that holds 95 % of its error."""


def rigid_residuals(
    job: Job,
    group: SpeedGroup,
    influence: InfluenceCoefficients | None,
    seen: PresentReadings,
    allowed: Allowances | None,
) -> list[ResidualUnbalance]:
    """From readings at one speed; none if they do not show it."""
    places = calibrated_places(job, group) if not influence or influence.origin != "runs" else ()
    if places and len(seen) == len(places):
        residuals = _as_shown(places, group, seen)
    elif influence and (places := _tried_planes(job, influence)):
        residuals = _in_planes(places, influence, seen, group.has_phase and influence.has_phase)
    else:
        return []
    if not residuals:
        return []
    judged = _with_limits(job, [*residuals, *_at_bearings(job, residuals)], allowed)
    planes = tolerance_planes(job)
    if any(plane.limit_gmm and plane not in places for plane in planes):
        stated = (
            (plane, each) for each in _transferred(residuals, planes) for plane in planes if each.at == plane
        )
        judged += [replace(each, limit_gmm=plane.limit_gmm) for plane, each in stated if plane not in places]
    return judged


def _partner(places: Sequence[Plane | Bearing], k: int) -> Plane | Bearing | None:
    return places[1 - k] if len(places) == 2 else None


def _as_shown(
    places: Sequence[Plane | Bearing], group: SpeedGroup, seen: PresentReadings
) -> list[ResidualUnbalance]:
    """The readings of a calibrated machine."""
    read, residuals = {point.probe: value for point, value in seen.items()}, []
    for k, place in enumerate(places):
        value, error = read[place.name]
        to_gmm = gmm_per_unit(group, place.name)
        errors = tuple(to_gmm * error * np.eye(len(places))[k])
        residuals.append(
            ResidualUnbalance(
                place, _partner(places, k), to_gmm * value, errors, None, group.has_phase, errors
            )
        )
    return residuals


def _tried_planes(job: Job, influence: InfluenceCoefficients) -> tuple[Plane, ...]:
    planes = tuple(plane_named(job, name) for name in influence.planes)
    planes = planes if len(planes) <= 2 else planes_by_bearings(job.having(Plane, planes))
    return planes if all(plane.radius_mm for plane in planes) and not influence.is_by_sets else ()


def _in_planes(
    planes: Sequence[Plane],
    influence: InfluenceCoefficients,
    seen: PresentReadings,
    has_angle: bool,
) -> list[ResidualUnbalance]:
    points = [point for point in influence.points if point in seen]
    rows, columns = (
        [influence.points.index(p) for p in points],
        [influence.planes.index(p.name) for p in planes],
    )
    per_gmm: Array = influence.effect[np.ix_(rows, columns)] / [
        plane.required("radius_mm") for plane in planes
    ]
    if len(points) < len(planes) or not abs(per_gmm).max(axis=0).all():
        return []
    has_crosstalk = influence.has_phase and influence.origin != "amplitudes"
    if (
        not has_angle and not has_crosstalk
    ):  # Each plane by the probe that feels it most, as in Ghasemi's table 8.
        best = abs(per_gmm).argmax(axis=0)
        inverse = np.eye(len(points))[best] / abs(per_gmm).max(axis=0)[:, None]
    elif np.linalg.cond(per_gmm) < 1e3:
        inverse = np.linalg.pinv(per_gmm)
    else:
        return []
    values, noises = (np.array([seen[point][k] for point in points]) for k in (0, 1))
    found, least = inverse @ values, [None] * len(planes)
    if not has_angle and has_crosstalk:
        # The triangle inequality, over every phase that the readings may have.
        parts = abs(inverse) * abs(values)
        found = parts.sum(axis=1)
        least = np.maximum(2 * parts.max(axis=1) - found, 0).tolist()
    errors, estimate = noises, found
    if influence.is_error_counted and has_angle:
        estimate = inverse @ influence.present[rows]
        cancelling_g = np.zeros(len(influence.planes), complex)
        cancelling_g[columns] = -estimate / np.array([plane.radius_mm for plane in planes], float)
        errors = RADIUS_95_PER_RMS * np.sqrt(influence.prediction_variance(cancelling_g)[rows])
        noises = np.minimum(noises, errors)
    elif influence.is_error_counted:
        variance = np.trace(influence.covariance[rows, 1:, 1:].sum(axis=0)).real
        share = RADIUS_95_PER_RMS * np.sqrt(variance) / np.linalg.norm(influence.effect[rows])
        errors = np.hypot(noises, share * abs(values))
    return [
        ResidualUnbalance(
            plane,
            _partner(planes, k),
            complex(found[k]),
            tuple(inverse[k] * errors),
            has_angle=has_angle,
            noises_gmm=tuple(inverse[k] * noises),
            least_gmm=least[k],
            to_estimate_gmm=complex(estimate[k] - found[k]),
        )
        for k, plane in enumerate(planes)
    ]


def _transferred(
    residuals: Sequence[ResidualUnbalance], places: Sequence[Plane | Bearing]
) -> list[ResidualUnbalance]:
    """Two residuals by the lever rule at two other places, or as their sum at one."""
    measured = [residual.at for residual in residuals]
    is_placed = all(place.z_mm is not None for place in (*measured, *places))
    if len(residuals) != 2 or len(places) not in (1, 2) or not is_placed or not residuals[0].has_angle:
        return []
    if set(places) == set(measured) or measured[0].z_mm == measured[1].z_mm:
        return []
    rows = zip(places, transfer_between(measured, places), strict=True)
    return [_combined(own, _partner(places, k), residuals, shares) for k, (own, shares) in enumerate(rows)]


def _at_bearings(job: Job, residuals: Sequence[ResidualUnbalance]) -> list[ResidualUnbalance]:
    if len(job.bearings) <= 2:
        return _transferred(residuals, job.bearings)
    z_mm = [each.at.z_mm for each in residuals if each.at.z_mm is not None and each.has_angle]
    if len(z_mm) != 2:
        return []
    rows = zip(job.bearings, body.bearing_shares(job).values(), strict=True)
    return [
        replace(_combined(bearing, None, residuals, np.array([share(z) for z in z_mm])), share_at=share)
        for bearing, share in rows
    ]


def _combined(
    at: Plane | Bearing,
    partner: Plane | Bearing | None,
    residuals: Sequence[ResidualUnbalance],
    shares: Array,
) -> ResidualUnbalance:
    """The sum of a share of each residual. Errors that come from one reading add as vectors."""
    return ResidualUnbalance(
        at,
        partner,
        complex(shares @ np.array([each.vector_gmm for each in residuals])),
        tuple(shares @ np.array([each.errors_gmm for each in residuals])),
        noises_gmm=tuple(shares @ np.array([each.noises_gmm for each in residuals])),
        to_estimate_gmm=complex(shares @ np.array([each.to_estimate_gmm for each in residuals])),
    )


def _with_limits(
    job: Job, residuals: Sequence[ResidualUnbalance], allowed: Allowances | None
) -> list[ResidualUnbalance]:
    planes = [residual.at for residual in residuals if isinstance(residual.at, Plane)]
    limits: dict[Plane | Bearing, float | None] = {plane: plane.limit_gmm for plane in planes}
    if allowed:
        limits |= {bearing: allowed.bearings.get(bearing.name) for bearing in job.bearings}
        if len(planes) == 1 or (planes and (not job.bearings or len({p.z_mm for p in planes} - {None}) == 2)):
            limits |= {limit.plane: limit.limit_gmm for limit in plane_limits(job, allowed, planes)}
    return [replace(residual, limit_gmm=limits.get(residual.at)) for residual in residuals]


def carried(
    job: Job, residuals: Sequence[ResidualUnbalance], added_g: Mapping[str, complex]
) -> list[ResidualUnbalance]:
    """The residuals after more weights went on, by the lever rule; none if that cannot be worked out."""
    moved = []
    for residual in residuals:
        shares = [
            (residual.per_gram(plane_named(job, name)), g) for name, g in added_g.items() if abs(g) > 1e-9
        ]
        if shares and (not residual.has_angle or any(share is None for share, _ in shares)):
            return []
        added_gmm = sum(share * weight_g for share, weight_g in shares if share is not None)
        moved.append(replace(residual, vector_gmm=residual.vector_gmm + added_gmm))
    return moved
