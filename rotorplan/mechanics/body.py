"""The rotor as a rigid body on its bearings."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from rotorplan.job.errors import InputError, refuse
from rotorplan.job.model import Job
from rotorplan.mechanics.lever_rule import lever_share, loaded_share

if TYPE_CHECKING:
    from rotorplan.mechanics.shaft.drawing import ShaftDrawing
    from rotorplan.mechanics.shaft.reactions import BearingReactions


def _drawing(job: Job) -> "ShaftDrawing":
    from rotorplan.mechanics.shaft.drawing import drawing_of

    return drawing_of(job)


def mass_kg(job: Job) -> float | None:
    """The rotor's mass as the job states it, or else that of the shaft with all that it carries."""
    if job.rotor.mass_kg is None and job.shaft:
        return _drawing(job).mass_kg
    return job.rotor.mass_kg


def cm_z_mm(job: Job) -> float | None:
    """The rotor's centre of mass as the job states it, or else that of the shaft with all that it carries."""
    if job.rotor.cm_z_mm is None and job.shaft:
        return _drawing(job).cm_z_mm
    return job.rotor.cm_z_mm


def bearing_shares(job: Job) -> dict[str, Callable[[float], float]]:
    """For each bearing, the share of an unbalance at z that falls to it. The shares keep the static sum and couple.

    Two bearings share by the lever rule. More share as the shaft passes a static force on to them, or with no
    shaft as a rigid rotor does.
    """
    bearings = job.bearings
    if len(bearings) == 1:
        message = "the lever rule needs two bearings, and the job has 1. Give two or more."
        raise InputError(bearings[0].problem("name", message))
    if len(bearings) <= 2:
        pairs = zip(bearings, bearings[::-1], strict=True)
        return {
            own.name: partial(lever_share, own_z_mm=own.z_mm, other_z_mm=other.z_mm) for own, other in pairs
        }
    if job.shaft:
        reactions = _reactions(job)
        return {bearing.name: partial(reactions.share, k) for k, bearing in enumerate(bearings)}
    loads_kg, places_mm = list(journal_loads_kg(job).values()), [bearing.z_mm for bearing in bearings]
    return {
        bearing.name: partial(loaded_share, own=k, bearings_z_mm=places_mm, loads_kg=loads_kg)
        for k, bearing in enumerate(bearings)
    }


def journal_loads_kg(job: Job) -> dict[str, float]:
    """The static load on each journal: by the lever rule, or for more than two as stated or as the shaft gives it.

    A load is negative where an overhung mass lifts the journal. The result is empty if the lever rule lacks the
    mass or the centre of mass.
    """
    if len(job.bearings) > 2:
        stated = {bearing.name: bearing.load_kg for bearing in job.bearings if bearing.load_kg is not None}
        if job.shaft and not stated:
            return _reactions(job).loads_kg
        refuse(
            bearing.problem(
                "load_kg",
                f"with {len(job.bearings)} bearings, the lever rule does not give the load on {bearing.name}. "
                "Give load_kg for every bearing, or give a shaft table and no load_kg.",
            )
            for bearing in job.bearings
            if bearing.name not in stated
        )
        return stated
    mass, centre = mass_kg(job), cm_z_mm(job)
    if mass is None or centre is None:
        return {}
    return {name: mass * share(centre) for name, share in bearing_shares(job).items()}


def _reactions(job: Job) -> "BearingReactions":
    from rotorplan.mechanics.shaft.model import tuned_drawing
    from rotorplan.mechanics.shaft.reactions import bearing_reactions

    return bearing_reactions(tuned_drawing(job))
