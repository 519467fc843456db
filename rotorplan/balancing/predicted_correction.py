"""The correction that cancels a predicted unbalance."""

from collections.abc import Sequence
from dataclasses import dataclass

from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Offset, Row
from rotorplan.job.tables.balancing import Weight
from rotorplan.job.tables.rotor import Plane
from rotorplan.limits.assessment import Assessment, assess, with_run_up
from rotorplan.limits.build_requirements import has_unbalance_data, in_planes
from rotorplan.limits.permissible_unbalance import correction_planes
from rotorplan.mechanics.estimate.observations import AFTER_ALL
from rotorplan.mechanics.sources import Prediction, predict
from rotorplan.mechanics.stackup import Stackup, stack_up
from rotorplan.mechanics.vectors import angle_deg
from rotorplan.weights.split import HoleWeight, onto_two_holes


@dataclass(frozen=True)
class PredictedCorrection:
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


def _against(plane: Plane, unbalance: Prediction) -> PredictedCorrection:
    return PredictedCorrection(plane, -unbalance.vector, round(unbalance.uncertainty, 9))


def rigid_corrections(stackup: Stackup, planes: Sequence[Plane]) -> tuple[PredictedCorrection, ...]:
    """One plane cancels the static unbalance; two cancel the couple as well, by the lever rule."""
    shares = in_planes(planes)
    return tuple(_against(plane, predict(stackup.sources, shares[plane.name])) for plane in planes)


def left_after(job: Job, stackup: Stackup, corrections: Sequence[PredictedCorrection]) -> Assessment:
    """The build with some corrections fitted. One whose plane has no z is in the row of that name."""
    fitted = (
        Offset(
            name=f"correction in {c.plane.name}",
            z_mm=c.plane.z_mm,
            row=c.plane.name if c.plane.z_mm is None else None,
            unbalance_gmm=abs(c.vector_gmm),
            angle_deg=angle_deg(c.vector_gmm),
            after_stage=AFTER_ALL,
        )
        for c in corrections
    )
    job = job.having(Offset, (*job.all(Offset), *fitted))
    return with_run_up(job, assess(job, stack_up(job, stackup.layout)))


def is_corrected(job: Job) -> bool:
    """Whether balancing has put weights on the rotor, which the stack-up of its parts knows nothing of."""
    return any(weight.kind == "fitted" and weight.mass_g for weight in job.all(Weight))


def remedy(job: Job, assessment: Assessment) -> tuple[PredictedCorrection, ...]:
    """The corrections for a build that misses a limit, to be fitted together.

    A row beyond its own limit is corrected in its own plane. That may undo what it did for the bearings, so the
    rest of the rotor is judged after it.
    """
    if is_corrected(job):
        return ()
    failing = [row for row in job.rows if assessment.rows[row.name].verdict == "fail"]
    in_rows = tuple(_in_row(row, assessment.stackup) for row in failing)
    if in_rows:
        assessment = left_after(job, assessment.stackup, [c for c in in_rows if c.is_clear])
    return (
        *in_rows,
        *(c for c in _for_the_whole(job, assessment) if c.plane not in [x.plane for x in in_rows]),
    )


def _in_row(row: Row, stackup: Stackup) -> PredictedCorrection:
    return _against(Plane(name=row.name, radius_mm=row.radius_mm), stackup.rows[row.name])


def _for_the_whole(job: Job, assessment: Assessment) -> tuple[PredictedCorrection, ...]:
    """With a shaft model in N + 2 planes; else in two of the job's planes, or those of the bearings or rows."""
    stackup = assessment.stackup
    bending = (*(mode.check for mode in assessment.modes if mode.in_range), *assessment.vibration.values())
    needs_more_planes = bool(bending) or len(job.bearings) > 2
    if needs_more_planes and (
        assessment.needs_rigid_correction or any(check.verdict == "fail" for check in bending)
    ):
        from rotorplan.balancing.predicted_modal_correction import in_modal_planes

        if equivalents := in_modal_planes(job, assessment):
            return tuple(_against(plane, unbalance) for plane, unbalance in equivalents)
    # With no limit, the planes of the job show that a correction is wanted.
    has_no_limit = all(check.limit is None for check in assessment.checks)
    is_wanted = has_no_limit and job.usable_planes and has_unbalance_data(job) and not stackup.in_grams
    if not assessment.needs_rigid_correction and not is_wanted:
        return ()
    planes = correction_planes(job) if all(source.z_mm is not None for source in stackup.sources) else ()
    if job.bearings and len(planes) < 2:
        planes = tuple(Plane(name=bearing.name, z_mm=bearing.z_mm) for bearing in job.bearings)
        if len(planes) > 2:
            return tuple(_against(plane, stackup.bearings[plane.name]) for plane in planes)
    if not planes and job.components:
        planes = (Plane(name="the centre of mass"),)
    return rigid_corrections(stackup, planes) if planes else tuple(_in_row(row, stackup) for row in job.rows)
