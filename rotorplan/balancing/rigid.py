"""The correction that cancels a predicted unbalance."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from rotorplan.balancing.holes import HoleWeight, onto_two_holes
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane
from rotorplan.mechanics.sources import Prediction, measure
from rotorplan.mechanics.stackup import Stackup
from rotorplan.mechanics.vectors import lever
from rotorplan.standards.allowances import planes_by_bearings
from rotorplan.standards.assessment import Assessment
from rotorplan.standards.verdict import overall


@dataclass(frozen=True)
class Correction:
    """What to add in one plane. It points to the light side."""

    plane: Plane
    vector_gmm: complex
    uncertainty_gmm: float

    @property
    def mass_g(self) -> float | None:
        return abs(self.vector_gmm) / self.plane.radius_mm if self.plane.radius_mm else None

    @property
    def is_clear(self) -> bool:
        """Whether it stands out of its uncertainty, so that its angle means something."""
        return abs(self.vector_gmm) > self.uncertainty_gmm

    @property
    def in_holes(self) -> tuple[HoleWeight, ...]:
        plane = self.plane
        if not plane.radius_mm or not plane.holes or plane.holes < 3 or plane.blocked_holes:
            return ()
        return onto_two_holes(self.vector_gmm / plane.radius_mm, plane.holes, plane.first_hole_deg)


def _against(plane: Plane, unbalance: Prediction) -> Correction:
    return Correction(plane, -unbalance.vector, round(unbalance.uncertainty, 9))


def rigid_corrections(stackup: Stackup, planes: Sequence[Plane]) -> tuple[Correction, ...]:
    """One plane cancels the static unbalance; two cancel the couple as well, by the lever rule."""
    if len(planes) < 2:
        return tuple(_against(plane, stackup.static) for plane in planes)
    return tuple(
        _against(
            own, measure(stackup.sources, partial(lever, own_z_mm=own.z_mm or 0, other_z_mm=other.z_mm or 0))
        )
        for own, other in (planes, planes[::-1])
    )


def remedy(job: Job, assessment: Assessment) -> tuple[Correction, ...]:
    """The corrections for a build that misses a limit.

    A flexible rotor with a shaft model is corrected in N + 2 planes, for its modes too. A row beyond its own
    limit is corrected in its own plane. Otherwise two of the job's planes are used, and failing those the
    planes of the bearings or of the rows.
    """
    stackup = assessment.stackup
    in_rows = {
        r.name: _against(Plane(name=r.name, radius_mm=r.radius_mm), stackup.rows[r.name]) for r in job.rows
    }
    bending = (*(mode.check for mode in assessment.modes if mode.in_range), *assessment.vibration.values())
    if bending and (assessment.needs_rigid_correction or overall(bending) == "fail"):
        from rotorplan.balancing.bending import in_modal_planes

        if equivalents := in_modal_planes(job, assessment):
            return tuple(_against(plane, unbalance) for plane, unbalance in equivalents)
    if not assessment.needs_rigid_correction:
        return tuple(in_rows[name] for name, check in assessment.rows.items() if check.verdict == "fail")
    planes = planes_by_bearings(job) if all(source.z_mm is not None for source in stackup.sources) else ()
    if job.bearings and len(planes) < 2:
        planes = tuple(Plane(name=bearing.name, z_mm=bearing.z_mm) for bearing in job.bearings)
    if not planes and job.components:
        planes = (Plane(name="the centre of mass"),)
    return rigid_corrections(stackup, planes) if planes else tuple(in_rows.values())
