"""Planes that had no trial run. Well below the first bending speed, their weights act by the lever rule."""

from collections.abc import Sequence

import numpy as np

from rotorplan.balancing.runs.model import SpeedGroup, plane_named
from rotorplan.job.model import Job
from rotorplan.limits.critical_speeds import bending_criticals, bends_at
from rotorplan.mechanics.arrays import Array
from rotorplan.mechanics.lever_rule import transfer_between


def rigid_transfer(job: Job, group: SpeedGroup, pair: Sequence[str], names: Sequence[str]) -> Array | None:
    """[pair, name]: the grams in the pair that act like 1 g in each named plane; None if the rule does not hold."""
    ends, planes = ([plane_named(job, name) for name in own] for own in (pair, names))
    if len(ends) != 2 or ends[0].z_mm == ends[1].z_mm:
        return None
    if any(plane.z_mm is None or not plane.radius_mm for plane in (*ends, *planes)):
        return None
    criticals, top = bending_criticals(job), max(point.speed_rpm or np.inf for point in group.points)
    if not criticals or bends_at(job, top):
        return None
    from_mm, onto_mm = (np.array([plane.radius_mm for plane in own], float) for own in (planes, ends))
    return np.asarray(transfer_between(planes, ends) * from_mm / onto_mm[:, None])
