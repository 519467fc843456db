"""One plane's correction as weights of any mass in its holes, or as two movable masses."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from rotorplan.job.errors import InputError
from rotorplan.job.tables.rotor import Plane
from rotorplan.mechanics.vectors import angle_deg, vector
from rotorplan.readers.list_cells import blocked_holes, stock_masses_g
from rotorplan.weights.drilling import Bore
from rotorplan.weights.split import hole_angle_deg, sine_rule_split, spread_angle_deg, to_resolution_g

SAME_PLACE_DEG = 0.1
CLOSE_ENOUGH = 0.02
"""Where no limit says how exact the weights must be, they may miss this share of the correction."""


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


def in_nearest_hole(wanted_g: complex, plane: Plane) -> list[PlacedWeight]:
    """One weight that comes as near to the correction as the free holes allow."""
    return onto_free_holes(wanted_g, replace(plane, max_weights=1))


def weighable(places: Sequence[PlacedWeight], resolution_g: float) -> list[PlacedWeight]:
    """The weights as a scale can show them. A weight that rounds to nothing is left out."""
    rounded = (replace(place, mass_g=to_resolution_g(place.mass_g, resolution_g)) for place in places)
    return [place for place in rounded if place.mass_g]


def movable_pair(
    wanted_g: complex, plane: Plane, each_g: float, taken: Collection[int] = ()
) -> list[PlacedWeight]:
    """The places of two equal masses whose sum is nearest to the correction: in a groove, or in two free holes."""
    if not plane.holes:
        spread_deg = spread_angle_deg(abs(wanted_g), each_g)
        return [
            PlacedWeight(None, (angle_deg(wanted_g) + side * spread_deg) % 360, each_g) for side in (-1, 1)
        ]
    places = [PlacedWeight(hole, degrees, each_g) for hole, degrees in free_holes(plane, taken)]
    if len(places) < 2:
        raise InputError(plane.problem("holes", "Two movable masses need two free holes. Free a hole."))
    vectors_g = {place: place.vector_g for place in places}
    pairs = combinations(vectors_g.items(), 2)
    first, second = min(pairs, key=lambda pair: round(abs(pair[0][1] + pair[1][1] - wanted_g), 9))
    return [first[0], second[0]]


def total_g(places: Sequence[PlacedWeight]) -> complex:
    """The vector sum of the changes of mass."""
    return sum((place.vector_g for place in places), 0j)
