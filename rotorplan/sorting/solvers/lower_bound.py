"""A lower bound on the cost, for problems that are too large to prove."""

import numpy as np

from rotorplan.sorting.problem import AssignmentProblem, Complexes, Ints

MOST_PARTS = 600
STEPS = 12


def lower_bound(problem: AssignmentProblem, order: Ints) -> float:
    """No order has a smaller sum of squares than this, whatever the rules.

    Along any direction, the least that the quantities can be is a linear assignment problem. Frank-Wolfe steps
    look for a good direction. The bound is above zero only where the parts cannot outweigh the rest of the rotor.
    """
    from scipy.optimize import linear_sum_assignment

    count = len(order)
    if count > MOST_PARTS:
        return 0.0
    every = np.arange(count)
    effects, allowed = problem.effect(every[:, None], every), problem.seating.allows(every[:, None], every)
    point, bound = problem.quantities(order), 0.0
    for _ in range(STEPS):
        if not (size := float(np.linalg.norm(point))):
            break
        along = (effects @ point.conj()).real
        corner: Complexes = problem.quantities(linear_sum_assignment(np.where(allowed, along, np.inf))[1])
        bound = max(bound, float(np.vdot(point, corner).real) / size)
        way = corner - point
        if (length := np.vdot(way, way).real) <= 1e-18 * size**2:
            break
        point = point + np.clip(-np.vdot(way, point).real / length, 0, 1) * way
    return bound**2


def is_limit_unreachable(
    problem: AssignmentProblem, least_cost: float = 0.0, least_squares: float = 0.0
) -> bool:
    """Whether a bound on the cost, or one from `lower_bound`, proves that no order keeps every limit."""
    goal = problem.goal
    if not np.isfinite(goal.limits).any():
        return False
    usable = np.abs(problem.turning[:-1]) > 0
    sizes = problem.turning[:-1]
    middle = np.array([row[own].mean() for row, own in zip(sizes, usable, strict=True)])
    spread = np.where(usable, np.abs(sizes - middle[:, None]), 0).max(axis=1) + np.abs(
        problem.steady[:-1]
    ).max(axis=1)
    turns = np.array([problem.turn[problem.row_of == r].sum() for r in range(len(problem.rows))])
    slots = np.array([row.slots for row in problem.rows])
    channels = [np.abs(middle * turns) + slots * spread]
    if problem.axial is not None:
        channels.append(slots * np.abs(problem.axial).max())
    largest = np.abs(goal.offset) + np.abs(goal.weights) @ np.concatenate(channels)
    passing = np.minimum(goal.limits, largest)
    return bool(least_cost > goal.cost(passing.astype(complex)) or least_squares > passing @ passing)
