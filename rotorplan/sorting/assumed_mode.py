"""The first bending mode of a rotor that has no shaft model, as a goal of the sort. It is never part of a verdict."""

from collections.abc import Sequence

import numpy as np

from rotorplan.job.model import Job
from rotorplan.limits.critical_speeds import classify
from rotorplan.mechanics.sources import Weighting

LEAST_ROW_PLACES = 3
"""Rows in two places are used up by the two bearings."""


def bow(z_mm: float, first_mm: float, second_mm: float) -> float:
    """An even bow through two bearings at a and b: φ = 4 (z − a) (b − z) / (b − a)², with no unit.

    Between the bearings it is within 0.06 of half a sine, the first mode of a plain shaft. Outside them it goes on
    bending, as a shaft with overhung masses does. Source: Rayleigh's assumed shapes; the choice is our own.

    >>> [bow(z_mm, 100, 500) for z_mm in (100, 200, 300, 600)]
    [0.0, 0.75, 1.0, -1.25]
    """
    return 4 * (z_mm - first_mm) * (second_mm - z_mm) / (second_mm - first_mm) ** 2


def assumed_mode(job: Job) -> Weighting | None:
    """The assumed shape. None if the job has a model, the rotor is rigid, or the rows have no hold on a mode.

    The straight line that best fits the shape at the rows is taken off. The bearings' own terms cover every straight
    line, so the mode then does not compete with them.
    """
    rows_mm: Sequence[float] = [row.z_mm for row in job.rows if row.z_mm is not None]
    if job.has_model or len(job.bearings) != 2 or len(set(rows_mm)) < LEAST_ROW_PLACES:
        return None
    if classify(job).behaviour == "rigid":
        return None
    first_mm, second_mm = (bearing.z_mm for bearing in job.bearings)
    slope, height = np.polyfit(rows_mm, [bow(z_mm, first_mm, second_mm) for z_mm in rows_mm], 1).tolist()
    return lambda z_mm: bow(z_mm, first_mm, second_mm) - slope * z_mm - height
