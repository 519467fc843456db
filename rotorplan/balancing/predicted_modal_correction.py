"""The correction that cancels a predicted unbalance in the bending modes as well as at the bearings."""

import numpy as np
from numpy.typing import ArrayLike

from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane
from rotorplan.limits.assessment import Assessment
from rotorplan.mechanics import body
from rotorplan.mechanics.arrays import Floats
from rotorplan.mechanics.shaft.model import shaft_model
from rotorplan.mechanics.shaft.plane_sets import mode_shape_matrix, ranked_sets, sensitivities
from rotorplan.mechanics.sources import Prediction, predict

LEAST_SENSITIVITY = 0.05
"""Below this, planes need weights of over twenty times the unbalance that they are to cancel."""


def in_modal_planes(job: Job, assessment: Assessment) -> list[tuple[Plane, Prediction]]:
    """The unbalance in the best N + B planes that is equivalent to the stack-up's, for N modes and B bearings.

    Empty if none will do, or if a measured unbalance has no known place.
    """
    numbers = [mode.number for mode in assessment.modes if mode.in_range]
    shares = list(body.bearing_shares(job).values())
    planes = [plane for plane in job.usable_planes if plane.z_mm is not None]
    is_unplaced = any(not each.absent for each in assessment.stackup.estimate.updates)
    needed = len(numbers) + len(shares)
    if needed <= 2 or len(planes) < needed or is_unplaced:
        return []

    def effects(z_mm: ArrayLike) -> Floats:
        """[condition, place]. Beyond the static unbalance and the couple, each further bearing adds a condition."""
        places_mm = np.ravel(z_mm).tolist()
        at_bearings = np.array([[share(z) for z in places_mm] for share in shares])
        if not numbers:
            return at_bearings
        model = shaft_model(job)
        matrix = mode_shape_matrix(model, [model.bending_modes[number - 1] for number in numbers], places_mm)
        return matrix if len(shares) == 2 else np.concatenate([at_bearings, matrix[2:]])

    matrix = effects([plane.required("z_mm") for plane in planes])
    best = ranked_sets(len(planes), len(matrix), lambda sets: sensitivities(matrix, sets)[0])[0][:1]
    if sensitivities(matrix, best)[0][0] < LEAST_SENSITIVITY:
        return []
    inverse = np.linalg.inv(matrix[:, best[0]])

    def equivalent(k: int) -> Prediction:
        return predict(assessment.stackup.sources, lambda z: (inverse[k] @ effects(z)).item())

    return [(planes[index], equivalent(k)) for k, index in enumerate(best[0])]
