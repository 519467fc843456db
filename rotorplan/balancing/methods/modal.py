"""Modal balancing with trial runs, in N or N + 2 planes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rotorplan.balancing.coefficients.influence import InfluenceCoefficients
from rotorplan.balancing.methods.modal_sets import (
    IN_N_PLANES,
    ModalSet,
    directions_of,
    measured_shapes,
    modal_sets,
    modes_in_range,
    rigid_rows,
)
from rotorplan.balancing.methods.problem import CorrectionProblem
from rotorplan.balancing.runs.model import plane_named
from rotorplan.job.errors import InputError, InputProblem, listing
from rotorplan.job.model import Job
from rotorplan.limits.critical_speeds import modes_that_count


def by_modes(
    job: Job,
    influence: InfluenceCoefficients,
    problem: CorrectionProblem,
    planes: Sequence[str],
    keep_rigid: bool,
) -> tuple[CorrectionProblem, list[ModalSet]]:
    """Each mode's set cancels the readings at the speed nearest to its critical speed."""
    speeds = sorted({point.order_rpm for point in influence.points})
    top = speeds[-1]
    shapes = modes_in_range(job, top)
    wanted = [s.speed_rpm for s in shapes] or [mode.speed_rpm for mode in modes_that_count(job, top)]
    nearest = [min(speeds, key=lambda speed: abs(speed - critical)) for critical in wanted] or speeds
    own = [
        k for k, speed in enumerate(nearest) if not wanted or not speed or abs(speed / wanted[k] - 1) <= 0.3
    ]
    is_off_critical = not own and influence.is_by_sets
    if not is_off_critical and (not own or len({nearest[k] for k in own}) < len(own)):
        raise InputError(
            f"Modal balancing needs readings near each critical speed: {listing(round(s) for s in wanted)} rpm."
        )
    chosen = speeds if is_off_critical else [nearest[k] for k in own]
    problem = replace(
        problem, importance=problem.importance * [p.order_rpm in chosen for p in influence.points]
    )
    if influence.is_by_sets:
        # The trial runs were the sets. Rounding them into holes leaves a little rigid unbalance, but not much.
        tried = [plane_named(job, name) for name in influence.planes]
        radii_mm = np.array([plane.gmm_per_g for plane in tried])
        in_gmm = radii_mm[:, None] * influence.directions
        if keep_rigid and abs(rigid_rows(tried) @ in_gmm).max() > 0.15 * abs(in_gmm).max():
            message = "The sets that were tried change the rigid balance. Make trial runs with N + 2 sets."
            raise InputError(InputProblem(message, remedies=(IN_N_PLANES,)))
        return problem, []
    if not any(shape.planes for shape in shapes):
        shapes = measured_shapes(job, influence, chosen)
    sets = modal_sets(shapes, [plane_named(job, name) for name in planes], keep_rigid)
    sets = [sets[k] for k in own] if len(sets) > len(own) else sets
    return replace(problem, directions=directions_of(sets, influence.planes)), sets
