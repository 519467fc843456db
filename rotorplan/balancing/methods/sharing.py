"""A two-plane low-speed correction that is spread over more planes, as the sharing table says."""

from dataclasses import replace

import numpy as np

from rotorplan.balancing.coefficients.influence import InfluenceCoefficients
from rotorplan.balancing.coefficients.plane_transfer import rigid_transfer
from rotorplan.balancing.methods.correction import Correction, correct
from rotorplan.balancing.methods.problem import state_problem
from rotorplan.balancing.methods.registry import BalancingMethod
from rotorplan.balancing.methods.solvers import solve_correction
from rotorplan.balancing.runs.model import SpeedGroup
from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Share


def shared_correction(
    job: Job, group: SpeedGroup, influence: InfluenceCoefficients, method: BalancingMethod
) -> Correction | None:
    """None where there is no sharing, or where the planes' rules let two planes do better."""
    if method.uses_modal_sets or (shared := _shared_out(job, group, influence)) is None:
        return None
    fitted_g = group.made[-1].fitted_g

    def left(one: InfluenceCoefficients) -> float:
        problem = state_problem(job, one, fitted_g, "least-squares")
        return np.inf if (add_g := solve_correction(problem)) is None else problem.size(add_g)

    # Once begun it is kept to: changing back and forth would creep on by one trim after another.
    is_begun = any(fitted_g.get(name) for name in shared.planes if name not in influence.planes)
    bar = np.inf if is_begun else left(influence) + 1e-3 * abs(influence.present).max()
    return correct(job, shared, fitted_g, method) if left(shared) < bar else None


def _shared_out(
    job: Job, group: SpeedGroup, influence: InfluenceCoefficients
) -> InfluenceCoefficients | None:
    """The same rotor, to be corrected in the proportions of the sharing table; None where that does not apply."""
    shares, pair = job.all(Share), influence.planes
    names = tuple(plane.name for plane in job.planes if any(share.plane == plane.name for share in shares))
    if {share.asked for share in shares} != set(pair) or influence.is_by_sets:
        return None
    if (transfer := rigid_transfer(job, group, pair, names)) is None:
        return None
    radius_mm = {
        plane.name: plane.required("radius_mm") for plane in job.planes if plane.name in (*names, *pair)
    }
    factors = np.zeros((len(names), 2), complex)
    for share in shares:
        at = names.index(share.plane), pair.index(share.asked)
        factors[at] = share.factor * radius_mm[share.asked] / radius_mm[share.plane]
    if not np.allclose(transfer @ factors, np.eye(2), atol=0.05):
        message = (
            "these factors do not keep the static unbalance and the couple of a correction. "
            "Make a new plan, or delete the table to correct in two planes."
        )
        raise InputError(shares[0].problem("factor", message))
    widen = np.zeros((1 + len(names), 3))
    widen[0, 0], widen[1:, 1:] = 1, transfer.T
    return replace(
        influence,
        planes=names,
        effect=influence.effect @ transfer,
        directions=np.linalg.qr(factors)[0],
        covariance=widen @ influence.covariance @ widen.T,
    )
