"""Planes that had no trial run. Well below its first bending speed a rotor feels them by the lever rule."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rotorplan.balancing.coefficients.influence import InfluenceCoefficients
from rotorplan.balancing.coefficients.known import KnownCoefficients
from rotorplan.balancing.methods.correction import Correction, Method, correct
from rotorplan.balancing.methods.problem import state_problem
from rotorplan.balancing.methods.solvers import solve_correction
from rotorplan.balancing.runs.model import SpeedGroup, plane_named
from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Share
from rotorplan.limits.critical_speeds import bending_criticals, bends_at
from rotorplan.mechanics.arrays import Array
from rotorplan.mechanics.lever_rule import transfer_between


def _transfer(job: Job, group: SpeedGroup, pair: Sequence[str], names: Sequence[str]) -> Array | None:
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


def in_two_planes(job: Job, group: SpeedGroup, known: KnownCoefficients) -> SpeedGroup:
    """A two-plane stage with the weights of other planes moved into those two, for finding its coefficients."""
    tried = (w.plane for run in group.made for w in run.weights if w.kind == "trial" and w.mass_g)
    pair = list(dict.fromkeys([*tried, *known.planes]))
    names = list(dict.fromkeys(name for run in group.made for name in run.on_g))
    if set(names) <= set(pair) or (transfer := _transfer(job, group, pair, names)) is None:
        return group

    def moved(weights_g: Mapping[str, complex]) -> dict[str, complex]:
        return dict(zip(pair, map(complex, transfer @ [weights_g.get(n, 0j) for n in names]), strict=True))

    runs = (replace(run, on_g=moved(run.on_g), fitted_g=moved(run.fitted_g)) for run in group.made)
    return replace(group, runs=tuple(runs))


def shared_correction(
    job: Job, group: SpeedGroup, influence: InfluenceCoefficients, method: Method
) -> Correction | None:
    """None where there is no sharing, or where the planes' rules let two planes do better."""
    if method in ("modal", "modal-n+2") or (shared := _shared_out(job, group, influence)) is None:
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
    if (transfer := _transfer(job, group, pair, names)) is None:
        return None
    radius_mm = {plane.name: plane.radius_mm or 1 for plane in job.planes}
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
