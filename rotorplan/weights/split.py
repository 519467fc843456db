"""A plane's holes, and a correction split onto two of them."""

import math
from dataclasses import dataclass

from rotorplan.mechanics.vectors import angle_deg


@dataclass(frozen=True)
class HoleWeight:
    """A weight in a hole; holes are counted from 1."""

    hole: int
    angle_deg: float
    mass_g: float


def hole_angle_deg(hole: int, holes: int, first_hole_deg: float) -> float:
    return (first_hole_deg + 360 * (hole - 1) / holes) % 360


def nearest_hole(degrees: float, holes: int, first_hole_deg: float) -> int:
    return round((degrees - first_hole_deg) % 360 * holes / 360) % holes + 1


def onto_two_holes(correction_g: complex, holes: int, first_hole_deg: float) -> tuple[HoleWeight, ...]:
    """The exact split onto the holes on either side, by the sine rule. It needs three holes or more.

    12.90 g at 182° gives 6.99 g at 150° and 7.89 g at 210°.
    """
    pitch = 2 * math.pi / holes
    below, past = divmod(math.radians((angle_deg(correction_g) - first_hole_deg) % 360), pitch)
    masses = (abs(correction_g) * math.sin(part) / math.sin(pitch) for part in (pitch - past, past))
    numbers = (int(below) % holes + 1, (int(below) + 1) % holes + 1)
    return tuple(
        HoleWeight(hole, hole_angle_deg(hole, holes, first_hole_deg), mass)
        for hole, mass in zip(numbers, masses, strict=True)
        if mass > 1e-7 * abs(correction_g)
    )
