"""Keeping the low-speed balance through a high-speed correction."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rotorplan.balancing.acceptance.residual_unbalance import ResidualUnbalance, carried
from rotorplan.balancing.coefficients.influence import InfluenceCoefficients
from rotorplan.balancing.methods.problem import ConeConstraint, CorrectionProblem
from rotorplan.balancing.methods.solvers import solve_correction
from rotorplan.balancing.runs.model import plane_named
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane
from rotorplan.mechanics.arrays import Array

ROOM = 0.8
"""A high-speed correction may use this share of what a rigid limit leaves after its errors."""
PRICE = 0.2
"""Trial sets may give up this share of their gain for the sake of the rigid balance."""


def _caps(job: Job, names: Sequence[str], rigid: Sequence[ResidualUnbalance]) -> Iterator[ConeConstraint]:
    for residual in rigid:
        row, check = [residual.per_gram(plane_named(job, name)) for name in names], residual.check(job)
        if check.limit and residual.has_angle and None not in row and check.limit > check.uncertainty:
            left = check.limit - max(check.uncertainty, 0)
            # A residual that passes narrowly has only to stay within its limit.
            room = max(ROOM * left, (check.actual + left) / 2 if check.actual < left else 0)
            yield ConeConstraint(
                f"the low-speed limit of {check.name}", np.array(row, float), residual.vector_gmm, room
            )


def keeping_rigid(
    job: Job,
    influence: InfluenceCoefficients,
    problem: CorrectionProblem,
    add_g: Array,
    rigid: Sequence[ResidualUnbalance],
    warnings: list[str],
) -> tuple[CorrectionProblem, Array, dict[str, complex]]:
    """The problem and its answer within the rigid limits, and weights for low-speed planes that it lacks."""
    caps = list(_caps(job, influence.planes, rigid))
    capped = problem.with_rules(*caps)
    if all(cap.excess(add_g) <= 0 for cap in caps):
        return capped, add_g, {}
    within = solve_correction(capped) if len(influence.planes) > 2 else None
    # Sets are made to leave the rigid balance alone, so they can shift it far only with absurd weights.
    worst = problem.size(add_g) + PRICE * max(problem.size(0 * add_g) - problem.size(add_g), 0)
    if within is not None and (not influence.is_by_sets or problem.size(within) <= worst):
        return capped, within, {}
    after = carried(job, rigid, dict(zip(influence.planes, map(complex, add_g), strict=True)))
    if all(residual.check(job).verdict != "fail" for residual in after):
        return problem, add_g, {}
    in_planes = [r for r in after if isinstance(r.at, Plane)][:2]
    restoring = {
        r.at.name: -r.vector_gmm / r.at.radius_mm
        for r in in_planes
        if isinstance(r.at, Plane) and r.at.radius_mm
    }
    if influence.is_by_sets and restoring:
        start = np.array([restoring.get(name, 0j) for name in influence.planes])
        rules = tuple(replace(rule, offset=rule.offset + rule.row @ start) for rule in problem.rules)
        rest = solve_correction(
            replace(problem, present=problem.present + problem.effect @ start, rules=rules)
        )
        if rest is not None:
            warnings.append(
                "The correction also restores the low-speed balance. No trial run shows what that does at high "
                "speed, so run up with care, and expect a further trim."
            )
            return problem, start + rest, {n: g for n, g in restoring.items() if n not in influence.planes}
    warnings.append(
        "This correction spoils the low-speed balance, and these planes cannot keep both. Use N + 2."
    )
    return problem, add_g, {}
