"""Repeated weighings of the same parts: whether columns are repeats, their scatter, and their outliers."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean, median, pstdev

LARGEST_RELATIVE_RANGE = 0.01
"""Repeats of one part differ by less than this share of its mass."""
STRAY_WEIGHING_SIGMAS = 7.0
"""The range of up to five normal weighings is above this many standard deviations less than once in 100 000 parts."""


def are_repeats(lines: Sequence[Sequence[float]], step: float, is_relative: bool = False) -> bool:
    """Whether the values of each line agree much better with each other than with the other lines.

    `step` is the last digit of the values. Deviations from a nominal value are `is_relative`.

    >>> are_repeats([[36.21, 36.22], [36.55, 36.53], [35.90, 35.90], [36.31, 36.33]], 0.01)
    True
    >>> are_repeats([[36.21, 36.53], [36.55, 36.22], [35.90, 36.33], [36.31, 35.90]], 0.01)
    False
    """
    several = [values for values in lines if len(values) > 1]
    if not several:
        return False
    within = median(max(values) - min(values) for values in several)
    firsts = [values[0] for values in lines if values]
    if not is_relative and within > LARGEST_RELATIVE_RANGE * abs(median(firsts)):
        return False
    return within <= max(0.8 * pstdev(firsts), 2.001 * step)


def pooled_sigma(lines: Sequence[Sequence[float]]) -> float:
    """The standard deviation of one weighing: s² = Σ (x - mean of its line)² / Σ (n - 1).

    >>> round(pooled_sigma([[10.0, 10.2], [20.0, 20.2]]), 4)
    0.1414
    """
    squares = math.fsum((value - fmean(values)) ** 2 for values in lines if values for value in values)
    freedom = sum(len(values) - 1 for values in lines if values)
    return math.sqrt(squares / freedom) if freedom else 0.0


def outliers(lines: Sequence[Sequence[float]], step: float) -> Iterator[int]:
    """The lines whose weighings scatter much more than those of the other lines."""
    ranges = {k: max(values) - min(values) for k, values in enumerate(lines) if len(values) > 1}
    if len(ranges) < 3:
        return
    cutoff = 4 * max(median(ranges.values()), step)
    sigma = pooled_sigma([lines[k] for k, size in ranges.items() if size <= cutoff])
    yield from (
        k for k, size in ranges.items() if size > max(STRAY_WEIGHING_SIGMAS * sigma, cutoff, 5 * step) * 1.001
    )
