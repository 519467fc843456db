"""Weights as the operator reads them, sees them and types them. Holes go by their numbers."""

import re
from collections.abc import Iterator, Sequence

from rotorplan.balancing.runs.model import plane_named
from rotorplan.balancing.work_order import PlaneWork
from rotorplan.cli.cell.ring import beside, plane_lines
from rotorplan.cli.cell.session import typed_vector
from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Drill, Weight
from rotorplan.job.tables.rotor import Plane
from rotorplan.mechanics.angles import angle_difference_deg
from rotorplan.mechanics.view import EndView
from rotorplan.reports.balance.split import in_words
from rotorplan.weights.placement import free_holes
from rotorplan.weights.split import hole_angle_deg, nearest_hole
from rotorplan.workflows.cell.next_run import StepRuns

TYPED_DEG, EXACT_DEG = 1.0, 0.01
"""Angles are typed rounded, so one that is this near a weight or a hole means that place."""
MOST_CHANGES_LISTED = 10


def is_at(weight: Weight, degrees: float, within_deg: float = EXACT_DEG) -> bool:
    return abs(angle_difference_deg(weight.angle_deg, degrees)) < within_deg


def _hole_at(plane: Plane, degrees: float, within_deg: float = EXACT_DEG) -> int | None:
    if not plane.holes:
        return None
    hole = nearest_hole(degrees, plane.holes, plane.first_hole_deg)
    off_deg = angle_difference_deg(hole_angle_deg(hole, plane.holes, plane.first_hole_deg), degrees)
    return hole if abs(off_deg) < within_deg else None


def place_name(plane: Plane, degrees: float, within_deg: float = EXACT_DEG) -> str:
    hole, angle = _hole_at(plane, degrees, within_deg), f"{round(degrees, 1) % 360:g} deg"
    return f"hole {hole} ({angle})" if hole else angle


def worded(job: Job, weight: Weight) -> str:
    return f"{weight.mass_g:.6g} g in {weight.plane}, {place_name(plane_named(job, weight.plane), weight.angle_deg)}"


def work_lines(job: Job, work: PlaneWork) -> Iterator[str]:
    if work.take_off:
        yield f"TAKE OFF {'; '.join(worded(job, weight) for weight in work.take_off)}"
    adds = [
        f"DRILL {in_words([p])}"
        if p.bore
        else f"{p.mass_g:.4g} g {f'in hole {p.hole}' if p.hole else 'at'} ({round(p.angle_deg, 1) % 360:g} deg)"
        for p in work.fit
    ]
    if adds:
        yield f"{work.plane.name}: {'' if work.fit[0].bore else 'add '}{', '.join(adds)}"


def trials_off(state: StepRuns) -> list[str]:
    trials = [weight for run in state.last_made for weight in run.weights if weight.kind == "trial"]
    return [f"TAKE OFF trial mass {worded(state.job, weight)}" for weight in trials]


def is_drilled(job: Job, plane: str) -> bool:
    return any(drill.plane == plane for drill in job.all(Drill))


def hole_deg(plane: Plane, number: str) -> float:
    """The angle of a hole whose number was typed."""
    if not plane.holes:
        raise InputError(f"{plane.name} has no numbered holes. Give the angle, as in 1.25@45.")
    if not 1 <= int(number) <= plane.holes:
        raise InputError(f"{plane.name} has the holes 1 to {plane.holes}.")
    if int(number) not in dict(free_holes(plane)):
        raise InputError(f"Hole {number} of {plane.name} is blocked. Check the number.")
    return hole_angle_deg(int(number), plane.holes, plane.first_hole_deg)


def typed_weight(plane: Plane, text: str, places_deg: Sequence[float] = ()) -> tuple[float, float]:
    """The mass in g and the angle of `1.25 hole 11` or `1.25@45`.

    In a plane with holes, an angle must be that of a hole or one of `places_deg`.
    """
    if found := re.fullmatch(r"(.+?)\s*(?:in\s+)?(?:hole|h|#)\s*([0-9]{1,5})", text, re.IGNORECASE):
        return typed_vector(f"{found[1]}@0", "g")[0], hole_deg(plane, found[2])
    mass_g, degrees = typed_vector(text, "g")
    if "@" not in text and "∠" not in text:
        raise InputError("Give the place too, as in 0 hole 11 or 0@45.")
    for place_deg in places_deg:
        if abs(angle_difference_deg(place_deg, degrees)) < TYPED_DEG:
            return mass_g, place_deg
    if plane.holes and (hole := _hole_at(plane, degrees, TYPED_DEG)):
        return mass_g, hole_deg(plane, str(hole))
    if plane.holes:
        raise InputError(
            f"{plane.name} has no hole at {degrees:g} deg. Give the hole's number: {mass_g:g} hole 11"
        )
    return mass_g, degrees


def plane_drawing(job: Job, name: str, before: Sequence[Weight], after: Sequence[Weight]) -> list[str]:
    """One plane with what comes off, what goes on and what stays."""
    plane, view, is_drill = plane_named(job, name), EndView.of(job.rotor), is_drilled(job, name)
    marks: dict[float, str] = {}
    changes = []
    own = [[w for w in weights if w.plane == name and w.mass_g] for weights in (before, after)]
    for degrees in sorted({round(w.angle_deg % 360, 3) for weights in own for w in weights}):
        old_g, new_g = (sum(w.mass_g for w in weights if is_at(w, degrees)) for weights in own)
        # A drilled hole is recorded as the mass that would do the same on the opposite side.
        at_deg = (degrees + 180) % 360 if is_drill else degrees
        hole = _hole_at(plane, at_deg)
        label, where = (hole, f"hole {hole}") if hole else (f"{at_deg:.0f}", f"at {at_deg:.0f} deg")
        if abs(new_g - old_g) < 1e-3 * old_g:
            marks[at_deg] = "#"
        elif is_drill:
            marks[at_deg] = f"[{label}]"
            changes.append(f"DRILL {where}")
        elif new_g:
            marks[at_deg] = f"[{label}]"
            changes.append(f"ON   {where}: {new_g:.4g} g" + (f" (was {old_g:.4g})" if old_g else ""))
        else:
            marks[at_deg] = f"({label})"
            changes.insert(0, f"OFF  {where}: {old_g:.4g} g")
    where = f"Plane {name}" + ("" if plane.z_mm is None else f", at z = {plane.z_mm:g} mm")
    more = ["and more: see below"] * (len(changes) > MOST_CHANGES_LISTED)
    return beside(
        plane_lines(plane, marks, view), ["", where, "", *changes[:MOST_CHANGES_LISTED], *more], view
    )
