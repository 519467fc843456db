"""Keeping the low-speed balance through a high-speed correction."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rotorplan.balancing.influence import Array, Influence
from rotorplan.balancing.problem import Problem, Rule
from rotorplan.balancing.residual import Residual
from rotorplan.balancing.runs import plane_named
from rotorplan.balancing.solvers import attempt
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane

ROOM = 0.8
"""A high-speed correction may use this share of what a rigid limit leaves after its errors."""


def _caps(job: Job, names: Sequence[str], rigid: Sequence[Residual]) -> Iterator[Rule]:
    for residual in rigid:
        row, check = [residual.per_gram(plane_named(job, name)) for name in names], residual.check(job)
        if check.limit and residual.has_angle and None not in row and check.limit > check.uncertainty:
            room = ROOM * (check.limit - max(check.uncertainty, 0))
            yield Rule(
                f"the low-speed limit of {check.name}", np.array(row, float), residual.vector_gmm, room
            )


def keeping_rigid(
    job: Job,
    influence: Influence,
    problem: Problem,
    add_g: Array,
    rigid: Sequence[Residual],
    warnings: list[str],
) -> tuple[Problem, Array, dict[str, complex]]:
    """The problem and its answer within the rigid limits, and weights for low-speed planes that it lacks."""
    caps = list(_caps(job, influence.planes, rigid))
    capped, is_spoilt = (
        problem.with_rules(*caps),
        any(cap.excess(add_g) > (1 / ROOM - 1) * cap.most for cap in caps),
    )
    if all(cap.excess(add_g) <= 0 for cap in caps):
        return capped, add_g, {}
    is_failing = any(residual.check(job).verdict == "fail" for residual in rigid)
    # Sets are made to leave the rigid balance alone, so they could restore it only with absurd weights.
    if influence.is_by_sets and is_failing:
        restoring = {
            r.at.name: -r.vector_gmm / r.at.radius_mm
            for r in rigid
            if isinstance(r.at, Plane) and r.at.radius_mm
        }
        start = np.array([restoring.get(name, 0j) for name in influence.planes])
        rules = tuple(replace(rule, offset=rule.offset + rule.row @ start) for rule in problem.rules)
        rest = attempt(replace(problem, standing=problem.standing + problem.effect @ start, rules=rules))
        if restoring and rest is not None:
            warnings.append(
                "The correction also restores the low-speed balance. No trial run shows what that does at high "
                "speed, so run up with care, and expect a further trim."
            )
            return problem, start + rest, {n: g for n, g in restoring.items() if n not in influence.planes}
    elif len(influence.planes) > 2 and (within := attempt(capped)) is not None:
        return capped, within, {}
    if is_spoilt:
        warnings.append(
            "This correction spoils the low-speed balance, and these planes cannot keep both. Use N + 2."
        )
    return problem, add_g, {}
