"""One plane's correction as weights in its holes, or as holes to drill."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from rotorplan.job.errors import InputError
from rotorplan.job.tables.balancing import Drill
from rotorplan.job.tables.rotor import Plane
from rotorplan.mechanics.vectors import angle_deg, vector
from rotorplan.readers.list_cells import blocked_holes, stock_masses_g
from rotorplan.weights.drilling import Bore, bore_for
from rotorplan.weights.split import HoleWeight, hole_angle_deg, sine_rule_split

CLOSE_ENOUGH = 0.02
"""If the plane states no number of weights, no weight is added once the error is below this share."""


@dataclass(frozen=True)
class PlacedWeight:
    """A weight to fit, or a hole to drill at `angle_deg`. `mass_g` is at the plane's radius in both cases."""

    hole: int | None
    angle_deg: float
    mass_g: float
    bore: Bore | None = None

    @property
    def vector_g(self) -> complex:
        """The change of mass as a vector. It is opposite to a drilled hole."""
        return vector(-self.mass_g if self.bore else self.mass_g, self.angle_deg)


def stock_of(plane: Plane) -> list[float]:
    """The masses of the stock weights of a plane in g, in rising order."""
    sizes = stock_masses_g(plane)
    if sizes and not plane.holes:
        raise InputError(plane.problem("stock", "Stock weights need the number of holes. Give it."))
    return list(sizes)


def free_holes(plane: Plane, taken: Collection[int] = ()) -> list[tuple[int, float]]:
    """The number and the angle of each hole that is neither blocked nor `taken`."""
    holes = 0 if plane.holes is None else plane.holes
    closed = {*blocked_holes(plane), *taken}
    return [
        (k, hole_angle_deg(k, holes, plane.first_hole_deg)) for k in range(1, holes + 1) if k not in closed
    ]


def onto_free_holes(wanted_g: complex, plane: Plane) -> list[PlacedWeight]:
    """Split a correction exactly onto the free holes on either side of it.

    A plane with no holes takes the correction at its own angle. A plane that allows only one weight takes the
    part of the correction that is in line with the nearest hole.
    """
    if not wanted_g:
        return []
    mass_g, wanted_deg = abs(wanted_g), angle_deg(wanted_g)
    if not plane.holes:
        return [PlacedWeight(None, wanted_deg, mass_g)]
    # The free holes in the order in which they follow the correction.
    holes = sorted(free_holes(plane), key=lambda hole: (hole[1] - wanted_deg) % 360)
    if holes:
        following, previous = holes[0], holes[-1]
        to_following_deg = (following[1] - wanted_deg) % 360
        to_previous_deg = 360 - (previous[1] - wanted_deg) % 360
        to_nearest_deg, nearest = min((to_following_deg, following), (to_previous_deg, previous))
        if to_nearest_deg < 1e-6 or (plane.max_weights == 1 and to_nearest_deg < 90):
            return [PlacedWeight(*nearest, mass_g * math.cos(math.radians(to_nearest_deg)))]
        if to_previous_deg + to_following_deg < 179.999:
            previous_g, following_g = sine_rule_split(mass_g, to_previous_deg, to_following_deg)
            return [PlacedWeight(*previous, previous_g), PlacedWeight(*following, following_g)]
    message = (
        f"No two free holes less than 180° apart lie on either side of {wanted_deg:.0f}°. "
        "Free a hole, or correct in another way."
    )
    raise InputError(plane.problem("holes", message))


def stock_options(
    wanted_g: complex, plane: Plane, taken: Collection[int], keep: int
) -> list[list[PlacedWeight]]:
    """Patterns of stock weights for a correction. The preferred pattern is first."""
    from rotorplan.weights.stock import nearest_patterns, sum_g  # It imports numpy.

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
    """The most weights in a pattern: as stated, or else two more than the heaviest size alone would need."""
    return plane.max_weights or 2 + max(1, math.ceil(1.1 * abs(wanted_g) / max(stock_of(plane))))


def _placed(weight: HoleWeight) -> PlacedWeight:
    return PlacedWeight(weight.hole, weight.angle_deg, weight.mass_g)


def as_drilled_hole(place: PlacedWeight, plane: Plane, drill: Drill, before_g: float = 0.0) -> PlacedWeight:
    """The hole that removes this mass at the plane's radius.

    `before_g` is the mass that was removed from the same hole earlier.
    """
    if not plane.radius_mm:
        raise InputError(plane.problem("radius_mm", "Drilling needs the radius of the plane. Give it."))
    hole = bore_for(
        (place.mass_g + before_g) * plane.radius_mm, drill, drill.surface_radius_mm or plane.radius_mm
    )
    return PlacedWeight(place.hole, place.angle_deg, place.mass_g, hole)
