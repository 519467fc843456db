"""Planes and trial masses for a rotor with no shaft model."""

import math
from collections.abc import Sequence

from rotorplan.balancing.predicted_correction import PredictedCorrection
from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane
from rotorplan.limits.permissible_unbalance import Allowances, PlaneLimit
from rotorplan.limits.vibration import vibration_limit
from rotorplan.mechanics import body
from rotorplan.mechanics.lever_rule import positions_mm
from rotorplan.mechanics.vectors import GRAVITY_M_S2, angle_deg, force_n, vector
from rotorplan.planning.speeds import round_figure
from rotorplan.planning.steps import TrialMass
from rotorplan.weights.placement import PlacedWeight, free_holes, stock_of
from rotorplan.weights.stock_patterns import trial_from_stock

LOW_SPEED_TIMES_LIMIT = 5
HIGH_SPEED_SHARE = 1 / 3
# A sharp resonance and a light mode, for a cautious guess of the peak: AF · U / modal mass.
ASSUMED_AMPLIFICATION, ASSUMED_MODAL_SHARE = 25, 0.2
FROM_STOCK = "It is made up from the stock."
NOT_FROM_STOCK = "The stock weights cannot make this size, so make a weight for it."


def high_speed_planes(job: Job, low_speed: Sequence[Plane], modes: int) -> tuple[Plane, ...]:
    """N + 2 planes: the low-speed ones, then each time the one furthest from those and from the bearings."""
    if any(plane.z_mm is None for plane in low_speed):
        return tuple(low_speed)
    chosen = list(low_speed)
    while len(chosen) < modes + 2:
        taken = [*positions_mm(chosen), *(bearing.z_mm for bearing in job.bearings)]
        left = [p for p in job.usable_planes if p.z_mm is not None and all(p.z_mm != q.z_mm for q in chosen)]
        if not left:
            break
        chosen.append(max(left, key=lambda p: min((abs(p.required("z_mm") - z) for z in taken), default=0)))
    return tuple(sorted(chosen, key=lambda plane: plane.required("z_mm")))


def trial_radius_mm(plane: Plane) -> float:
    if not plane.radius_mm:
        raise InputError(
            plane.problem("radius_mm", f"a trial mass needs the radius of {plane.name}. Add radius_mm.")
        )
    return plane.radius_mm


def trial_holes(plane: Plane) -> dict[int, float]:
    """The angle of each hole that can take a trial mass; empty for a plane with no holes."""
    free = dict(free_holes(plane))
    if plane.holes and not free:
        raise InputError(plane.problem("blocked_holes", f"every hole of {plane.name} is blocked. Free one."))
    return free


def trial_masses(run: str, plane: Plane, size_gmm: float, towards_deg: float, reason: str) -> list[TrialMass]:
    """A trial mass of at most `size_gmm` near an angle: from the plane's stock, or else one round mass."""
    mass_g = size_gmm / trial_radius_mm(plane)
    if plane.max_mass_g and mass_g > plane.max_mass_g:
        mass_g, reason = (
            plane.max_mass_g,
            f"{reason} It is reduced to the largest mass that the plane allows.",
        )
    holes = trial_holes(plane)
    if stock_of(plane):
        if places := trial_from_stock(plane, mass_g, towards_deg):
            return [as_trial_mass(run, plane, place, f"{reason} {FROM_STOCK}") for place in places]
        reason = f"{reason} {NOT_FROM_STOCK}"
    mass_g, hole, degrees = round_figure(mass_g, math.floor), None, round(towards_deg) % 360.0
    if holes:
        hole, degrees = min(holes.items(), key=lambda free: abs(vector(1, free[1] - towards_deg) - 1))
    return [as_trial_mass(run, plane, PlacedWeight(hole, degrees, mass_g), reason)]


def as_trial_mass(run: str, plane: Plane, place: PlacedWeight, reason: str) -> TrialMass:
    unbalance_gmm = place.mass_g * trial_radius_mm(plane)
    return TrialMass(run, plane.name, place.mass_g, place.angle_deg, place.hole, unbalance_gmm, reason)


def _journal_load_kg(job: Job, plane: Plane) -> float | None:
    """The load on the journal that is nearest to the plane, or else half of the rotor's mass, if that is known."""
    loads_kg, mass_kg = body.journal_loads_kg(job), body.mass_kg(job)
    if loads_kg and plane.z_mm is not None:
        nearest = min(job.bearings, key=lambda bearing: abs(bearing.z_mm - plane.required("z_mm")))
        return abs(loads_kg[nearest.name])
    return None if mass_kg is None else mass_kg / 2


def low_speed_trial(
    job: Job, run: str, limit: PlaneLimit, predicted: PredictedCorrection, speed_rpm: float
) -> list[TrialMass]:
    """Large against the limit, gentle on the journal, and where it should help."""
    plane = limit.plane
    size, why = LOW_SPEED_TIMES_LIMIT * limit.limit_gmm, "Five times the plane's limit, to be read clearly."
    if abs(predicted.vector_gmm) > size:
        size, why = abs(predicted.vector_gmm), "As large as the predicted correction."
    if (stock_g := stock_of(plane)) and size < stock_g[0] * trial_radius_mm(plane):
        size, why = stock_g[0] * trial_radius_mm(plane), "The lightest weight in stock."
    load_kg, percent = _journal_load_kg(job, plane), job.rotor.trial_force_percent
    if load_kg:
        most = percent / 100 * load_kg * GRAVITY_M_S2 / force_n(1, speed_rpm)
        if 0 < most < size:
            size, why = most, f"Its force is limited to {percent:g} % of the journal load."
    if predicted.is_clear:
        return trial_masses(
            run, plane, size, angle_deg(predicted.vector_gmm), f"{why} On the predicted light side."
        )
    return trial_masses(run, plane, size, plane.first_hole_deg, f"{why} The light side is not known.")


def high_speed_trial(job: Job, run: str, plane: Plane, allowed: Allowances) -> list[TrialMass]:
    """Small, since a resonance multiplies its effect by an amount that no rule knows."""
    size, why = (
        HIGH_SPEED_SHARE * allowed.total_gmm,
        "A third of the allowance, because a resonance amplifies its effect.",
    )
    limit, mass_kg = vibration_limit(job), body.mass_kg(job)
    if (
        limit
        and mass_kg
        and (most := limit[0] * ASSUMED_MODAL_SHARE * mass_kg / ASSUMED_AMPLIFICATION) < size
    ):
        size, why = most, "Reduced, so that a sharp resonance stays within the vibration limit."
    return trial_masses(run, plane, size, plane.first_hole_deg, why)
