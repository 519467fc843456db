"""Finding readings that the others contradict."""

import numpy as np

from rotorplan.balancing.methods.problem import CorrectionProblem
from rotorplan.balancing.methods.solvers import within_equalities
from rotorplan.mechanics.arrays import Array

FALSE_ALARM = 0.01
LEAST_SHARE = 0.05
MOST_BAD, BEAM = 10, 25


def _without_each(reach: Array, offset: Array, gone: frozenset[int]) -> tuple[float, Array]:
    """The sum of squares without some points, and what it becomes without each further one."""
    kept = np.isin(range(len(offset)), list(gone), invert=True)
    basis = np.linalg.qr(kept[:, None] * reach)[0]
    left = abs(kept * offset - basis @ (basis.conj().T @ (kept * offset))) ** 2
    gains = left / np.maximum(1 - (abs(basis) ** 2).sum(axis=1), 1e-9)
    return float(left.sum()), np.where(kept, np.maximum(left.sum() - gains, 0), np.inf)


def bad_points(problem: CorrectionProblem) -> list[int] | None:
    """The points to leave out; None if there are too few to tell.

    A point goes if leaving it out lowers the sum of squares by more than chance allows. That also finds one
    whose own coefficients are wrong, and which therefore pulls the fit through itself. One bad point can hide
    another, so the best sets of up to a quarter of the points are searched, and the last step that counts holds.
    """
    start, free = within_equalities(problem.directions, problem.rules) or (0j, problem.directions)
    used = np.flatnonzero(problem.importance)
    reach = (problem.importance[:, None] * problem.effect @ free)[used]
    offset, spare = problem.residual(start + np.zeros(len(free)))[used], len(used) - free.shape[1]
    if spare < 2:
        return None
    bad = frozenset[int]()
    beam, before = [bad], _without_each(reach, offset, bad)[0]
    for count in range(1, min(spare - 1, max(1, len(used) // 4), MOST_BAD) + 1):
        sums = {
            gone | {k}: total
            for gone in beam
            for k, total in enumerate(_without_each(reach, offset, gone)[1])
        }
        beam = sorted((gone for gone in sums if len(gone) == count), key=lambda gone: sums[gone])[:BEAM]
        after = _without_each(reach, offset, beam[0])[0]
        if before <= (LEAST_SHARE * np.median(abs(offset))) ** 2:
            break
        # For round normal errors, the share that is left to the power of the spare points is its chance.
        if len(used) * count**2 * (after / before) ** (spare - count) < FALSE_ALARM:
            bad = beam[0]
        before = after
    return [int(used[k]) for k in sorted(bad)]
