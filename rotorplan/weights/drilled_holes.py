"""One plane's correction as holes to drill: one hole, or several spaced holes if one would be too deep."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count

from rotorplan.job.errors import InputError
from rotorplan.job.tables.balancing import Drill
from rotorplan.job.tables.rotor import Plane
from rotorplan.mechanics.angles import angle_difference_deg
from rotorplan.mechanics.vectors import angle_deg, vector
from rotorplan.weights import drilling
from rotorplan.weights.placement import SAME_PLACE_DEG, PlacedWeight, free_holes, onto_free_holes
from rotorplan.weights.split import NEGLIGIBLE_SHARE, sine_rule_split

USUAL_HOLES = 2
"""The most holes for one correction, if the job does not say."""


def holes_to_drill(
    wanted_g: complex, plane: Plane, drill: Drill, drilled_g: Mapping[float, float] | None = None
) -> list[PlacedWeight]:
    """The fewest holes that have the effect of adding `wanted_g`.

    `drilled_g` has the mass that was removed earlier at each angle. Such a hole is made deeper, or avoided.
    All masses are at the plane's radius.
    """
    if not plane.radius_mm:
        raise InputError(plane.problem("radius_mm", "Drilling needs the radius of the plane. Give it."))
    if not wanted_g:
        return []
    earlier, radius_mm = drilled_g or {}, drill.surface_radius_mm or plane.radius_mm
    deepest = drilling.bore(
        drill, radius_mm, drilling.deepest_mm(drill, radius_mm, drill.max_holes not in (None, 1))
    )
    full_g = deepest.unbalance_gmm / plane.radius_mm
    for places in _layouts(-wanted_g, plane, drill, drilling.spacing_deg(drill, radius_mm), full_g, earlier):
        totals_g = [place.mass_g + _drilled_at(earlier, place.angle_deg) for place in places]
        if max(totals_g) <= full_g * (1 + 1e-9):
            return [
                replace(place, bore=drilling.bore_for(total_g * plane.radius_mm, drill, radius_mm))
                for place, total_g in zip(places, totals_g, strict=True)
            ]
    message = (
        f"A hole of {drill.drill_mm:g} mm, {deepest.depth_mm:g} mm deep, removes {deepest.unbalance_gmm:.4g} g·mm, "
        f"and {abs(wanted_g) * plane.radius_mm:.4g} g·mm are needed. Use a larger drill, or allow more holes or "
        "deeper holes."
    )
    raise InputError(drill.problem("drill_mm", message))


def _drilled_at(drilled_g: Mapping[float, float], degrees: float) -> float:
    return sum(g for at, g in drilled_g.items() if abs(angle_difference_deg(at, degrees)) < SAME_PLACE_DEG)


def _is_clear(degrees: float, drilled_g: Mapping[float, float], spacing_deg: float) -> bool:
    return all(abs(angle_difference_deg(at, degrees)) > spacing_deg - SAME_PLACE_DEG for at in drilled_g)


def _layouts(
    removed_g: complex,
    plane: Plane,
    drill: Drill,
    spacing_deg: float,
    full_g: float,
    drilled_g: Mapping[float, float],
) -> Iterator[list[PlacedWeight]]:
    """Ways to remove a mass, with the preferred one first. Some may be too deep."""
    heavy_deg = angle_deg(removed_g)
    if plane.holes:
        yield onto_free_holes(removed_g, replace(plane, max_weights=drill.max_holes or plane.max_weights))
        positions = [PlacedWeight(hole, degrees, 0.0) for hole, degrees in free_holes(plane)]
    else:
        for places in _equal_holes(removed_g, spacing_deg, 1 if drill.max_holes is None else drill.max_holes):
            angles = [place.angle_deg for place in places]
            if all(_drilled_at(drilled_g, a) or _is_clear(a, drilled_g, spacing_deg) for a in angles):
                yield places
        if not drilled_g:
            return
        nearest_deg = min(drilled_g, key=lambda at: abs(angle_difference_deg(at, heavy_deg)))
        steps = int(180 / spacing_deg - 0.5)
        grid = ((nearest_deg + k * spacing_deg) % 360 for k in range(-steps, steps + 1))
        angles = [*drilled_g, *(a for a in grid if _is_clear(a, drilled_g, spacing_deg))]
        positions = [PlacedWeight(None, degrees, 0.0) for degrees in angles]
    room = [replace(p, mass_g=full_g - _drilled_at(drilled_g, p.angle_deg)) for p in positions]
    yield from _filled_arcs(removed_g, [p for p in room if p.mass_g > 0], drill.max_holes or USUAL_HOLES)


def _equal_holes(removed_g: complex, spacing_deg: float, most: int) -> Iterator[list[PlacedWeight]]:
    """One, two or more holes of equal depth around the heavy side. Each removes m / Σ cos δ."""
    for holes in count(1):
        offsets_deg = [(k - (holes - 1) / 2) * spacing_deg for k in range(holes)]
        if holes > most or offsets_deg[-1] >= 90:
            return
        each_g = abs(removed_g) / sum(math.cos(math.radians(offset)) for offset in offsets_deg)
        yield [PlacedWeight(None, (angle_deg(removed_g) + offset) % 360, each_g) for offset in offsets_deg]


def _filled_arcs(removed_g: complex, room: Sequence[PlacedWeight], most: int) -> Iterator[list[PlacedWeight]]:
    """Neighbouring positions, of which the inner ones are drilled to full depth and the outer two take the rest."""

    def offset_deg(place: PlacedWeight) -> float:
        return angle_difference_deg(place.angle_deg, angle_deg(removed_g))

    row = sorted((place for place in room if abs(offset_deg(place)) < 90), key=offset_deg)
    for holes in range(2, min(most, len(row)) + 1):
        for start in range(len(row) - holes + 1):
            first, *inner, last = row[start : start + holes]
            if not offset_deg(first) <= 0 <= offset_deg(last):
                continue
            rest_g = removed_g - sum(vector(place.mass_g, place.angle_deg) for place in inner)
            to_first_deg = angle_difference_deg(angle_deg(rest_g), first.angle_deg)
            to_last_deg = offset_deg(last) - offset_deg(first) - to_first_deg
            if min(to_first_deg, to_last_deg) >= -1e-9:
                first_g, last_g = sine_rule_split(abs(rest_g), to_first_deg, to_last_deg)
                places = [replace(first, mass_g=first_g), *inner, replace(last, mass_g=last_g)]
                yield [place for place in places if place.mass_g > NEGLIGIBLE_SHARE * abs(removed_g)]
