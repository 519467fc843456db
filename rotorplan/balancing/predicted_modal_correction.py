"""The correction that cancels a predicted unbalance in the bending modes as well as at the bearings."""

import numpy as np

from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane
from rotorplan.limits.assessment import Assessment
from rotorplan.mechanics.shaft.model import shaft_model
from rotorplan.mechanics.shaft.plane_sets import mode_shape_matrix, ranked_sets, sensitivities
from rotorplan.mechanics.sources import Prediction, predict

LEAST_SENSITIVITY = 0.05
"""Below this, planes need weights of over twenty times the unbalance that they are to cancel."""


def in_modal_planes(job: Job, assessment: Assessment) -> list[tuple[Plane, Prediction]]:
    """The unbalance in the best N + 2 planes that is equivalent to the stack-up's.

    Empty if none will do, or if a measured unbalance has no known place.
    """
    model = shaft_model(job)
    modes = [model.bending_modes[mode.number - 1] for mode in assessment.modes if mode.in_range]
    planes = [plane for plane in job.usable_planes if plane.z_mm is not None]
    is_unplaced = any(not each.absent for each in assessment.stackup.estimate.updates)
    if not modes or len(planes) < len(modes) + 2 or is_unplaced:
        return []
    matrix = mode_shape_matrix(model, modes, [plane.z_mm or 0 for plane in planes])
    best = ranked_sets(len(planes), len(matrix), lambda sets: sensitivities(matrix, sets)[0])[0][:1]
    if sensitivities(matrix, best)[0][0] < LEAST_SENSITIVITY:
        return []
    inverse = np.linalg.inv(matrix[:, best[0]])

    def equivalent(k: int) -> Prediction:
        return predict(
            assessment.stackup.sources, lambda z: (inverse[k] @ mode_shape_matrix(model, modes, z)).item()
        )

    return [(planes[index], equivalent(k)) for k, index in enumerate(best[0])]
