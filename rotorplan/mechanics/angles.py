"""The direction in which angles are counted, and the difference between two angles.

A job counts angles with or against the rotation (`rotor.angles`). Its instrument counts phases in the same
direction as the weights or in the opposite one (`rotor.phase`). To reverse the direction of a rotating vector is
to take its complex conjugate, so each conversion here is its own inverse.
"""

from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from rotorplan.mechanics.arrays import Array

Vectors = TypeVar("Vectors", complex, "Array")


def angle_difference_deg(angle_deg: float, reference_deg: float) -> float:
    """The shortest turn from the reference to the angle: (a − b + 180) mod 360 − 180, from −180° up to 180°.

    >>> angle_difference_deg(10, 350)
    20
    >>> angle_difference_deg(350, 10)
    -20
    """
    return (angle_deg - reference_deg + 180) % 360 - 180


def reversed_if(vectors: Vectors, is_reversed: bool) -> Vectors:
    """The vectors with their angles counted in the other direction if `is_reversed`, and else unchanged."""
    return vectors.conjugate() if is_reversed else vectors


def with_rotation(vectors: Vectors, angles: str | None) -> Vectors:
    """Convert between the job's angles and angles that count with the rotation. `angles` is `rotor.angles`.

    >>> with_rotation(3 + 4j, "against-rotation")
    (3-4j)
    """
    return reversed_if(vectors, angles == "against-rotation")


def in_weight_direction(readings: Vectors, phase: str | None) -> Vectors:
    """Convert between the instrument's phases and phases that count as the weights do. `phase` is `rotor.phase`.

    >>> in_weight_direction(3 + 4j, "opposite")
    (3-4j)
    """
    return reversed_if(readings, phase == "opposite")
