"""Finding a reading that the others contradict."""

from dataclasses import replace

import numpy as np

from rotorplan.balancing.problem import Problem
from rotorplan.balancing.solvers import within_equalities

FALSE_ALARM = 0.01
LEAST_SHARE = 0.05


def bad_points(problem: Problem) -> list[int] | None:
    """The points to leave out, worst first; None if there are too few to tell.

    A point goes if leaving it out lowers the sum of squares by more than chance allows. That also finds one
    whose own coefficients are wrong, and which therefore pulls the fit through itself. One bad point can hide
    another, so up to a quarter of them are taken out before the last significant one is looked for.
    """
    start, free = within_equalities(problem.directions, problem.rules) or (0j, problem.directions)
    count = int(np.count_nonzero(problem.importance))
    if count - free.shape[1] < 2:
        return None
    importance, taken, bad = problem.importance.copy(), [], 0
    for spare in range(count - free.shape[1] - 1, 0, -1)[: max(1, count // 4)]:
        reach = importance[:, None] * problem.effect @ free
        offset = replace(problem, importance=importance).residual(start + np.zeros(len(free)))
        basis = np.linalg.qr(reach)[0]
        left = offset - basis @ (basis.conj().T @ offset)
        gains = abs(left) ** 2 / np.maximum(1 - (abs(basis) ** 2).sum(axis=1), 1e-9)
        worst, total = int(gains.argmax()), float((abs(left) ** 2).sum())
        if gains[worst] <= (LEAST_SHARE * abs(offset).max()) ** 2 / count:
            break
        taken.append(worst)
        importance[worst] = 0
        # For round normal errors the share that is left, to the power of the spare points, is its chance.
        if count * len(taken) * max(0.0, 1 - gains[worst] / total) ** spare < FALSE_ALARM:
            bad = len(taken)
    return taken[:bad]
