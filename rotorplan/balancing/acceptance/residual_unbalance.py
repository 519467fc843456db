"""The rigid residual unbalance, in the correction planes and at the bearings (ISO 21940-11 and -14)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rotorplan.balancing.coefficients.influence import InfluenceCoefficients
from rotorplan.balancing.coefficients.known import calibrated_places
from rotorplan.balancing.runs.model import Point, SpeedGroup, plane_named
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Balancing, MeasuringError
from rotorplan.job.tables.rotor import Bearing, Plane
from rotorplan.limits.permissible_unbalance import Allowances, plane_limits, planes_by_bearings
from rotorplan.mechanics import vibration_units
from rotorplan.mechanics.arrays import Array
from rotorplan.mechanics.lever_rule import lever_share
from rotorplan.standards import iso21940_14
from rotorplan.standards.verdict import Check


@dataclass(frozen=True)
class Residual:
    """The unbalance in one plane or at one bearing. It points to the heavy side."""

    at: Plane | Bearing
    partner: Plane | Bearing | None
    """The other place of the pair, if there are two."""
    vector_gmm: complex
    error_gmm: float
    """Of the reading and the coefficients; the job's errors table comes on top."""
    limit_gmm: float | None = None
    has_angle: bool = True

    def per_gram(self, plane: Plane) -> float | None:
        """What 1 g in a plane adds here; None if the geometry is not known."""
        if plane.radius_mm and (self.partner is None or plane in (self.at, self.partner)):
            return plane.radius_mm * (plane != self.partner)
        if (
            self.partner is None
            or not plane.radius_mm
            or None in (plane.z_mm, self.at.z_mm, self.partner.z_mm)
        ):
            return None
        return plane.radius_mm * lever_share(plane.z_mm or 0, self.at.z_mm or 0, self.partner.z_mm or 0)

    def check(self, job: Job) -> Check:
        stated = [error.error_gmm for error in job.all(MeasuringError) if error.at in (None, self.at.name)]
        error = iso21940_14.combined_error_gmm([self.error_gmm, *stated], job.rotor.error_sum)
        name = f"{'plane' if isinstance(self.at, Plane) else 'bearing'} {self.at.name}"
        return iso21940_14.acceptance(
            name, abs(self.vector_gmm), self.limit_gmm, error, job.one(Balancing).judged_by
        )


Seen = Mapping[Point, tuple[complex, float]]
"""Readings, each with the radius that holds 95 % of its error."""


def rigid_residuals(
    job: Job,
    stage: SpeedGroup,
    influence: InfluenceCoefficients | None,
    seen: Seen,
    allowed: Allowances | None,
    doubt: float,
) -> list[Residual]:
    """From readings at one speed; none if they do not show it. `doubt` is the coefficients' relative error."""
    places = calibrated_places(job, stage) if not influence or influence.origin != "runs" else ()
    if places and len(seen) == len(places):
        factor = {p.probe: vibration_units.conversion(stage.units[p.probe], "gmm") or 1 for p in seen}
        read = {
            p.probe: (factor[p.probe] * value, factor[p.probe] * error) for p, (value, error) in seen.items()
        }
        found, has_angle = [read[place.name] for place in places], stage.has_phase
    elif influence and (places := _tried_planes(job, influence)):
        has_angle = stage.has_phase and influence.has_phase
        found = _in_planes(places, influence, seen, has_angle, doubt)
    else:
        return []
    if not found:
        return []
    pairs = zip(places, places[::-1] if len(places) == 2 else [None], found, strict=True)
    residuals = [Residual(own, other, value, error, None, has_angle) for own, other, (value, error) in pairs]
    return _with_limits(job, [*residuals, *_at_bearings(job, residuals)], allowed)


def _tried_planes(job: Job, influence: InfluenceCoefficients) -> tuple[Plane, ...]:
    planes = tuple(plane_named(job, name) for name in influence.planes)
    planes = planes if len(planes) <= 2 else planes_by_bearings(job.having(Plane, planes))
    return planes if all(plane.radius_mm for plane in planes) and not influence.is_by_sets else ()


def _in_planes(
    planes: Sequence[Plane], influence: InfluenceCoefficients, seen: Seen, has_angle: bool, doubt: float
) -> list[tuple[complex, float]]:
    points = [point for point in influence.points if point in seen]
    rows, columns = (
        [influence.points.index(p) for p in points],
        [influence.planes.index(p.name) for p in planes],
    )
    per_gmm: Array = influence.effect[np.ix_(rows, columns)] / [plane.radius_mm or 0 for plane in planes]
    if len(points) < len(planes) or not abs(per_gmm).max(axis=0).all():
        return []
    if not has_angle:  # Each plane by the probe that feels it most, as in Ghasemi's table 8.
        best = abs(per_gmm).argmax(axis=0)
        inverse = np.eye(len(points))[best] / abs(per_gmm).max(axis=0)[:, None]
    elif np.linalg.cond(per_gmm) < 1e3:
        inverse = np.linalg.pinv(per_gmm)
    else:
        return []
    values, errors = (np.array([seen[point][k] for point in points]) for k in (0, 1))
    found = inverse @ values
    spread = np.hypot(np.linalg.norm(abs(inverse) * errors, axis=1), doubt * abs(found))
    return [(complex(value), float(error)) for value, error in zip(found, spread, strict=True)]


def _at_bearings(job: Job, residuals: Sequence[Residual]) -> list[Residual]:
    is_known = all(isinstance(r.at, Plane) and r.at.z_mm is not None and r.has_angle for r in residuals)
    if len(residuals) != 2 or len(job.bearings) != 2 or not is_known:
        return []
    found = []
    for own, other in (job.bearings, job.bearings[::-1]):
        shares = [(lever_share(r.at.z_mm or 0, own.z_mm, other.z_mm), r) for r in residuals]
        error = float(np.linalg.norm([share * r.error_gmm for share, r in shares]))
        found.append(Residual(own, other, sum((share * r.vector_gmm for share, r in shares), 0j), error))
    return found


def _with_limits(job: Job, residuals: Sequence[Residual], allowed: Allowances | None) -> list[Residual]:
    planes = [residual.at for residual in residuals if isinstance(residual.at, Plane)]
    limits: dict[Plane | Bearing, float | None] = {plane: plane.limit_gmm for plane in planes}
    if allowed:
        limits |= {bearing: allowed.bearings.get(bearing.name) for bearing in job.bearings}
        if len(planes) == 1 or (planes and (not job.bearings or len({p.z_mm for p in planes} - {None}) == 2)):
            limits |= {limit.plane: limit.limit_gmm for limit in plane_limits(job, allowed, planes)}
    return [replace(residual, limit_gmm=limits.get(residual.at)) for residual in residuals]


def carried(job: Job, residuals: Sequence[Residual], added_g: Mapping[str, complex]) -> list[Residual]:
    """The residuals after more weights went on, by the lever rule; none if that cannot be worked out."""
    moved = []
    for residual in residuals:
        shares = [
            (residual.per_gram(plane_named(job, name)), g) for name, g in added_g.items() if abs(g) > 1e-9
        ]
        if shares and (not residual.has_angle or any(share is None for share, _ in shares)):
            return []
        moved.append(replace(residual, vector_gmm=residual.vector_gmm + sum((s or 0) * g for s, g in shares)))
    return moved
