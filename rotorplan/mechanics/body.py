"""The rotor as a rigid body on two bearings."""

from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Bearing
from rotorplan.mechanics.lever_rule import lever_share
from rotorplan.mechanics.shaft.drawing import drawing_of


def mass_kg(job: Job) -> float | None:
    """The rotor's mass as the job states it, or else that of the shaft with all that it carries."""
    if job.rotor.mass_kg is None and job.shaft:
        return drawing_of(job).mass_kg
    return job.rotor.mass_kg


def cm_z_mm(job: Job) -> float | None:
    """The rotor's centre of mass as the job states it, or else that of the shaft with all that it carries."""
    if job.rotor.cm_z_mm is None and job.shaft:
        return drawing_of(job).cm_z_mm
    return job.rotor.cm_z_mm


def bearing_pairs(job: Job) -> list[tuple[Bearing, Bearing]]:
    """Each of the two bearings, paired with the other one. The list is empty for a job with no bearings."""
    if not job.bearings:
        return []
    if len(job.bearings) != 2:
        raise InputError(
            job.bearings[-1].problem(
                "name", f"the lever rule needs two bearings, and the job has {len(job.bearings)}. Give two."
            )
        )
    first, second = job.bearings
    return [(first, second), (second, first)]


def journal_loads_kg(job: Job) -> dict[str, float]:
    """The static load on each journal, by the lever rule.

    A load is negative where an overhung mass lifts the journal. The result is empty if the mass or the centre
    of mass is not known.
    """
    mass, centre = mass_kg(job), cm_z_mm(job)
    if mass is None or centre is None:
        return {}
    return {own.name: mass * lever_share(centre, own.z_mm, other.z_mm) for own, other in bearing_pairs(job)}
