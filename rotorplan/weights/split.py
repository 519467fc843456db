"""The weight split: one correction as two weights in the holes on either side of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from rotorplan.mechanics.vectors import angle_deg

NEGLIGIBLE_SHARE = 1e-7
"""A weight below this share of the correction is a rounding error, and is left out."""
Holes = Sequence[tuple[int, float]]
"""The number and the angle of each hole."""


@dataclass(frozen=True)
class HoleWeight:
    """A weight in a hole. Holes are counted from 1."""

    hole: int
    angle_deg: float
    mass_g: float


def hole_angle_deg(hole: int, holes: int, first_hole_deg: float) -> float:
    """The angle of hole k of n equally spaced holes: θ = θ₁ + 360° (k − 1) / n.

    >>> hole_angle_deg(3, holes=6, first_hole_deg=30)
    150.0
    """
    return (first_hole_deg + 360 * (hole - 1) / holes) % 360


def nearest_hole(degrees: float, holes: int, first_hole_deg: float) -> int:
    """The number of the hole that is nearest to an angle.

    >>> nearest_hole(182, holes=6, first_hole_deg=30)
    4
    """
    from_first_deg = (degrees - first_hole_deg) % 360
    return round(from_first_deg * holes / 360) % holes + 1


def sine_rule_split(mass_g: float, to_first_deg: float, to_second_deg: float) -> tuple[float, float]:
    """Split a mass onto two positions that lie α and β degrees from it, on opposite sides.

    m₁ = m sin β / sin(α + β) and m₂ = m sin α / sin(α + β), in g at the same radius. α + β must be below 180°.
    Source: the sine rule in the triangle of the three vectors.

    >>> [round(mass, 2) for mass in sine_rule_split(12.9, 32, 28)]
    [6.99, 7.89]
    """
    alpha, beta = math.radians(to_first_deg), math.radians(to_second_deg)
    between = math.sin(alpha + beta)
    return mass_g * math.sin(beta) / between, mass_g * math.sin(alpha) / between


def spread_angle_deg(correction_g: float, each_g: float) -> float:
    """How far each of two equal masses stands from the correction, one on either side: δ = arccos(m / 2 m₀).

    m is the correction and m₀ each mass, in g. Above 2 m₀, the masses stand together.
    Source: the sum of two vectors of equal length.

    >>> round(spread_angle_deg(10, each_g=10))
    60
    """
    return math.degrees(math.acos(min(1.0, correction_g / (2 * each_g))))


def to_resolution_g(mass_g: float, resolution_g: float) -> float:
    """The nearest mass that the scale can show: round(m / d) d, where d is the resolution in g.

    >>> to_resolution_g(6.987, 0.05), to_resolution_g(6.998e-06, 0.01)
    (7.0, 0.0)
    """
    return float(f"{round(mass_g / resolution_g) * resolution_g:.12g}")


def assumed_resolution_g(correction_g: float) -> float:
    """The resolution where none is stated: the fourth digit of the correction, and at least 0.1 mg.

    >>> assumed_resolution_g(12.9), assumed_resolution_g(0.002)
    (0.01, 0.0001)
    """
    return 10.0 ** (math.floor(math.log10(max(correction_g, 0.1))) - 3)


def onto_two_holes(correction_g: complex, holes: int, first_hole_deg: float) -> tuple[HoleWeight, ...]:
    """The exact split onto the two neighbouring holes of three or more equally spaced ones.

    >>> [(weight.hole, round(weight.mass_g, 2)) for weight in onto_two_holes(10j, 6, 0)]
    [(2, 5.77), (3, 5.77)]
    """
    pitch_deg = 360 / holes
    pitches, beyond_deg = divmod((angle_deg(correction_g) - first_hole_deg) % 360, pitch_deg)
    neighbours = (int(pitches) % holes + 1, (int(pitches) + 1) % holes + 1)
    masses_g = sine_rule_split(abs(correction_g), beyond_deg, pitch_deg - beyond_deg)
    return tuple(
        HoleWeight(hole, hole_angle_deg(hole, holes, first_hole_deg), mass_g)
        for hole, mass_g in zip(neighbours, masses_g, strict=True)
        if mass_g > NEGLIGIBLE_SHARE * abs(correction_g)
    )
