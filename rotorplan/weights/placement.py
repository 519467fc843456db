"""One plane's correction as weights in its holes, or as holes to drill."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass

from rotorplan.job.errors import InputError
from rotorplan.job.tables.assembly import words
from rotorplan.job.tables.balancing import Drill
from rotorplan.job.tables.rotor import Plane
from rotorplan.mechanics.vectors import angle_deg, vector
from rotorplan.weights.drilling import Bore, bore_for
from rotorplan.weights.split import HoleWeight, hole_angle_deg

CLOSE_ENOUGH = 0.02
"""Where no number of weights is stated, one more is not worth fitting within this share of the correction."""
MOST_SIZES = 40


@dataclass(frozen=True)
class PlacedWeight:
    """A weight to fit, or a hole to drill at `angle_deg`. `mass_g` is at the plane's radius in both cases."""

    hole: int | None
    angle_deg: float
    mass_g: float
    bore: Bore | None = None

    @property
    def vector_g(self) -> complex:
        return vector(-self.mass_g if self.bore else self.mass_g, self.angle_deg)


def stock_of(plane: Plane) -> list[float]:
    text = plane.stock or ""
    # Commas part the sizes, unless only spaces or semicolons do and no size has a decimal point.
    is_decimal = not re.search(r"\.|,(?![0-9])", text) and re.search(r"[;\s]", text)
    listed = words(text.replace(",", ".") if is_decimal else text)
    try:
        sizes = sorted({float(word.removesuffix("g")) for word in listed if word != "g"})
    except ValueError:
        sizes = [0]
    if len(sizes) > MOST_SIZES or not all(0 < size < math.inf for size in sizes):
        message = f"Found {text!r} for the stock. List up to {MOST_SIZES} masses above zero in grams, as in 0.5 1 2."
        raise InputError(plane.problem("stock", message))
    if sizes and not plane.holes:
        raise InputError(plane.problem("stock", "Stock weights need the number of holes. Give it."))
    return sizes


def free_holes(plane: Plane, taken: Collection[int] = ()) -> list[tuple[int, float]]:
    holes, blocked = plane.holes or 0, words(plane.blocked_holes)
    if not all(word.isdecimal() and 1 <= int(word) <= holes for word in blocked):
        message = f"Found {plane.blocked_holes!r} for the blocked holes. List hole numbers from 1 to {holes}."
        raise InputError(plane.problem("blocked_holes", message))
    closed = {*map(int, blocked), *taken}
    return [
        (k, hole_angle_deg(k, holes, plane.first_hole_deg)) for k in range(1, holes + 1) if k not in closed
    ]


def onto_free_holes(wanted_g: complex, plane: Plane) -> list[PlacedWeight]:
    """Exactly onto the free holes on either side; or, where one weight is the most, the best in the nearest."""
    if not wanted_g or not plane.holes:
        return [PlacedWeight(None, angle_deg(wanted_g), abs(wanted_g))] if wanted_g else []
    # Each free hole by how far it lies ahead of the correction.
    ahead = sorted(
        ((degrees - angle_deg(wanted_g)) % 360, hole, degrees) for hole, degrees in free_holes(plane)
    )
    if ahead:
        (after, *later), (before, *earlier) = ahead[0], ahead[-1]
        before = 360 - before
        off, (hole, degrees) = min((after, later), (before, earlier))
        if off < 1e-6 or (plane.max_weights == 1 and off < 90):
            return [PlacedWeight(int(hole), degrees, abs(wanted_g) * math.cos(math.radians(off)))]
        if after + before < 179.999:
            scale = abs(wanted_g) / math.sin(math.radians(after + before))
            sides = ((earlier, after), (later, before))
            return [
                PlacedWeight(int(hole), at, scale * math.sin(math.radians(other)))
                for (hole, at), other in sides
            ]
    raise InputError(
        plane.problem(
            "holes",
            f"No two free holes less than 180° apart lie on either side of {angle_deg(wanted_g):.0f}°. "
            "Free a hole, or correct in another way.",
        )
    )


def stock_options(
    wanted_g: complex, plane: Plane, taken: Collection[int], keep: int
) -> list[list[PlacedWeight]]:
    """Patterns of stock weights, the preferred one first."""
    from rotorplan.weights.stock import nearest_patterns, sum_g

    stock, holes = stock_of(plane), free_holes(plane, taken)
    if not holes:
        raise InputError(plane.problem("holes", "No hole is free. Free one, or combine the fitted weights."))
    patterns = nearest_patterns(wanted_g, holes, stock, most_weights(wanted_g, plane), keep)
    if not plane.max_weights:
        enough = (len(p) for p in patterns if abs(sum_g(p) - wanted_g) <= CLOSE_ENOUGH * abs(wanted_g))
        fewest = min(enough, default=math.inf)
        patterns = [pattern for pattern in patterns if len(pattern) <= fewest]
    return [[_placed(weight) for weight in pattern] for pattern in patterns]


def most_weights(wanted_g: complex, plane: Plane) -> int:
    """As stated, or else two more than the heaviest size alone would take."""
    return plane.max_weights or 2 + max(1, math.ceil(1.1 * abs(wanted_g) / max(stock_of(plane))))


def _placed(weight: HoleWeight) -> PlacedWeight:
    return PlacedWeight(weight.hole, weight.angle_deg, weight.mass_g)


def as_drilled_hole(place: PlacedWeight, plane: Plane, drill: Drill, before_g: float = 0.0) -> PlacedWeight:
    """The hole that takes out this mass at the plane's radius. `before_g` was taken from the same hole earlier."""
    if not plane.radius_mm:
        raise InputError(plane.problem("radius_mm", "Drilling needs the radius of the plane. Give it."))
    hole = bore_for(
        (place.mass_g + before_g) * plane.radius_mm, drill, drill.surface_radius_mm or plane.radius_mm
    )
    return PlacedWeight(place.hole, place.angle_deg, place.mass_g, hole)
