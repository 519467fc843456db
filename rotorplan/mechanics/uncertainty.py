"""The 95 % radius: the radius of the circle that holds 95 % of the error of a rotating vector.

The error is taken as normal and equal in all directions. Its size then has a Rayleigh distribution,
P(|e| ≤ r) = 1 − exp(−r² / 2σ²), where σ is the standard deviation on one axis.
"""

import math
from collections.abc import Sequence

RADIUS_95_PER_SIGMA = math.sqrt(-2 * math.log(0.05))
"""The 95 % radius over the standard deviation on one axis: √(2 ln 20), about 2.448."""

RADIUS_95_PER_RMS = 1.7308
"""The 95 % radius over the root mean square of the whole vector, which is √2 σ: √(ln 20)."""


def radius_95(variance: float, bounds: tuple[float, ...] = ()) -> float:
    """The 95 % radius of a sum of random errors and of vectors whose size is known but whose direction is not.

    r = min(k √(σ² + Σ b² / 2), k σ + Σ b), with k = √(2 ln 20). `variance` is σ² on one axis, and `bounds`
    has the sizes b, in the unit of σ. A size b of unknown direction has a variance of b² / 2 on each axis. One or
    two such sizes would then count for more than they can ever be, so their plain sum is taken where it is less.
    Source: the Rayleigh distribution.

    >>> round(radius_95(1.0), 3)
    2.448
    >>> radius_95(0.0, (5.0,))
    5.0
    """
    as_random = RADIUS_95_PER_SIGMA * math.sqrt(variance + sum(bound**2 for bound in bounds) / 2)
    at_worst = RADIUS_95_PER_SIGMA * math.sqrt(variance) + sum(bounds)
    return min(as_random, at_worst)


def rounding_sigma(step: float) -> float:
    """The standard deviation of a reading that is rounded to a step q: σ = q / √12, in the unit of q.

    Source: the variance of a uniform distribution of width q.

    >>> round(rounding_sigma(0.01), 5)
    0.00289
    """
    return step / math.sqrt(12)


def last_digit(readings: Sequence[float]) -> float:
    """The step of the last digit that the readings show.

    >>> last_digit([36.25, 36.1, 36.0])
    0.01
    """
    steps = (10.0**-k for k in range(7) if all(abs(value - round(value, k)) <= 1e-9 for value in readings))
    return next(steps, 1e-7)
