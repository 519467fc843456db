"""A lower bound on the cost, for problems that are too large to solve exactly."""

import numpy as np

from rotorplan.mechanics.arrays import Floats, Ints
from rotorplan.sorting.problem import AssignmentProblem, RowSum

MAX_PARTS_FOR_BOUND = 600
FRANK_WOLFE_STEPS = 12


def lower_bound(problem: AssignmentProblem, order: Ints) -> float:
    """No order has a smaller sum of squared terms than this, with or without the rules.

    The least projection of the terms on any one direction is a linear assignment problem. Frank-Wolfe steps
    look for a good direction. The bound is above zero only if the parts cannot cancel the rest of the rotor.
    """
    from scipy.optimize import linear_sum_assignment

    if len(order) > MAX_PARTS_FOR_BOUND:
        return 0.0
    every = np.arange(len(order))
    effects = problem.effect(every[:, None], every)
    allowed = problem.eligibility.allows(every[:, None], every)
    point, bound = problem.terms(order), 0.0
    for _ in range(FRANK_WOLFE_STEPS):
        distance = float(np.linalg.norm(point))
        if distance == 0:
            break
        projections = (effects @ point.conj()).real
        _, extreme_order = linear_sum_assignment(np.where(allowed, projections, np.inf))
        vertex = problem.terms(extreme_order)
        bound = max(bound, float(np.vdot(point, vertex).real) / distance)
        direction = vertex - point
        squared_length = np.vdot(direction, direction).real
        if squared_length <= 1e-18 * distance**2:
            break
        step = np.clip(-np.vdot(direction, point).real / squared_length, 0, 1)
        point = point + step * direction
    return bound**2


def is_limit_unreachable(
    problem: AssignmentProblem, least_cost: float = 0.0, least_squares: float = 0.0
) -> bool:
    """Whether a bound on the cost, or a bound from `lower_bound`, proves that no order keeps every limit.

    That is so if the bound is above the highest cost that an order within the limits can have.
    """
    objective = problem.objective
    if not objective.has_limits:
        return False
    largest_sums = np.concatenate([_largest_sums(problem, kind) for kind in problem.sum_kinds])
    largest_terms = np.abs(objective.offset) + np.abs(objective.weights) @ largest_sums
    passing = np.minimum(objective.limits * objective.overestimates, largest_terms)
    return bool(least_cost > objective.cost(passing.astype(complex)) or least_squares > passing @ passing)


def _largest_sums(problem: AssignmentProblem, kind: RowSum) -> Floats:
    """By row: an upper bound on the size of this sum in any order."""
    largest = np.zeros(len(problem.rows))
    for r, row in enumerate(problem.rows):
        in_row = problem.row_of == r
        amplitudes = kind.amplitudes[r, problem.eligibility.parts_for(in_row)]
        mean = amplitudes.mean()
        per_slot = np.abs(amplitudes - mean).max()
        if kind.fixed is not None:
            per_slot += np.abs(kind.fixed[r]).max()
        largest[r] = abs(mean * kind.phasors[in_row].sum()) + row.slots * per_slot
    return largest
