"""The requirements on a rotor that is predicted and not yet measured."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Offset
from rotorplan.job.tables.rotor import Plane
from rotorplan.job.tables.runout import Stage
from rotorplan.limits import requirements
from rotorplan.limits.permissible_unbalance import Allowances
from rotorplan.limits.verdict import Requirement
from rotorplan.mechanics.lever_rule import lever_share, positions_mm
from rotorplan.mechanics.runout import has_surfaces
from rotorplan.mechanics.sources import Weighting
from rotorplan.mechanics.stackup import Stackup
from rotorplan.mechanics.strength import harmonic_name, strength_orders

NO_DATA = "No unbalance was read. Give the components' unbalance_gmm, their runouts, or a measurement."
NO_MODEL = "The bending modes and the vibration cannot be predicted without a shaft model with damping."
NOT_SHOWN_RIGID = (
    "Nothing shows that the rotor is rigid in service. State rotor.first_critical_rpm or rotor.behaviour."
)
TOO_NEAR_CRITICAL = "The first critical speed is so near that only a run can show that the rotor stays rigid."


def has_unbalance_data(job: Job) -> bool:
    """Whether the job gives any unbalance at all. Masses and positions alone do not."""
    is_stated = any(component.unbalance_gmm is not None for component in job.components)
    return bool(
        is_stated or job.rows or job.runouts or job.all(Offset) or job.all(Stage) or has_surfaces(job)
    )


def build_requirements(
    job: Job, allowed: Allowances | None, planes: Sequence[Plane]
) -> Iterator[Requirement]:
    """The requirements on a rotor, with what a prediction needs for each.

    A job with no bearings is a ring or a wheel, so it need not show that its shaft is rigid.
    """
    rigid = requirements.rigid_requirements(job, allowed, planes)
    bending = requirements.bending_requirements(job, allowed, bool(rigid))
    for each in (*rigid, *bending, *requirements.vibration_requirements(job)):
        if each.kind in ("mode", "service speed", "shaft vibration", "peak vibration"):
            yield replace(each, needs=NO_MODEL)
        elif each.kind == "rigidity" and job.rotor.speed_rpm:
            if job.bearings:
                yield replace(each, needs=TOO_NEAR_CRITICAL if job.rotor.criticals_rpm else NOT_SHOWN_RIGID)
        elif (each.kind, each.at) != ("allowance", requirements.WHOLE_ROTOR):
            yield each
    yield from requirements.stability_requirements(job)
    yield from _strength_requirements(job)


def _strength_requirements(job: Job) -> Iterator[Requirement]:
    for row in job.rows:
        if row.max_strength_percent is not None:
            needs = f"The harmonics of row {row.name} can be judged only with a measured parts.strength for each part."
            for order in strength_orders(row):
                yield Requirement("strength", harmonic_name(row.name, order), row.max_strength_percent, needs)


def judged_planes(job: Job, stackup: Stackup) -> tuple[Plane, ...]:
    """The tolerance planes, unless a position is missing for the lever rule."""
    planes = requirements.tolerance_planes(job)
    is_placed = all(item.z_mm is not None for table in (planes, stackup.sources) for item in table)
    return planes if len(planes) == 1 or is_placed else ()


def in_planes(planes: Sequence[Plane]) -> dict[str, Weighting]:
    """For one plane or two: the share of an unbalance that falls to each."""
    if len(planes) != 2:
        return {plane.name: lambda _: 1 for plane in planes}
    first, second = positions_mm(planes)
    return {
        planes[0].name: partial(lever_share, own_z_mm=first, other_z_mm=second),
        planes[1].name: partial(lever_share, own_z_mm=second, other_z_mm=first),
    }
