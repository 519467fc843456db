"""Solving a balancing problem: least squares in closed form, and a cone program for the rest."""

from collections.abc import Sequence
from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from rotorplan.balancing.methods.problem import ConeConstraint, CorrectionProblem
from rotorplan.job.errors import InputError
from rotorplan.mechanics.arrays import Array
from rotorplan.mechanics.uncertainty import RADIUS_95_PER_RMS


def within_equalities(directions: Array, rules: Sequence[ConeConstraint]) -> tuple[Array, Array] | None:
    """One solution of the equalities and a basis of the freedom left; None if they contradict each other."""
    exact = [rule for rule in rules if not rule.most]
    if not exact:
        return np.zeros(len(directions), complex), directions
    sizes = np.array([np.linalg.norm(rule.row) or 1 for rule in exact])
    rows = np.array([rule.row for rule in exact]) @ directions / sizes[:, None]
    wanted = -np.array([rule.offset for rule in exact]) / sizes
    left, values, right = np.linalg.svd(rows)
    rank = int((values > 1e-8).sum())
    start = right[:rank].conj().T @ (left[:, :rank].conj().T @ wanted / values[:rank])
    if np.linalg.norm(rows @ start - wanted) > 1e-6 * np.linalg.norm(wanted) + 1e-12:
        return None
    return directions @ start, directions @ right[rank:].conj().T


def solve_correction(problem: CorrectionProblem) -> Array | None:
    """The best weights to add, or None if the rules cannot be met."""
    if (space := within_equalities(problem.directions, problem.rules)) is None:
        return None
    start, free = space
    reach = problem.importance[:, None] * problem.effect @ free
    add_g: Array = start - free @ np.linalg.lstsq(reach, problem.residual(start), rcond=1e-10)[0]
    caps = [rule for rule in problem.rules if rule.most]
    is_within = all(cap.excess(add_g) <= 1e-9 * cap.most for cap in caps)
    if not free.shape[1]:
        return add_g if is_within else None
    is_exact = problem.size(add_g) <= 1e-10 * problem.size(start)
    if is_within and (problem.norm == "least-squares" or is_exact):
        return add_g
    return _by_cones(problem, start, free, caps)


def solve_or_refuse(problem: CorrectionProblem) -> Array:
    """Raises InputError with a set of rules that conflict, none of which can be left out."""
    if (add_g := solve_correction(problem)) is not None:
        return add_g
    needed = list(problem.rules)
    for rule in problem.rules:
        others = [other for other in needed if other is not rule]
        needed = others if solve_correction(replace(problem, rules=tuple(others))) is None else needed
    together = " together" if len(needed) > 1 else ""
    raise InputError(
        f"No correction meets this{together}: {'; '.join(rule.name for rule in needed)}. "
        "Relax a limit, or use another plane."
    )


def _compressed(dense: Array) -> SimpleNamespace:
    """What Clarabel reads of a CSC matrix. Importing scipy.sparse would take longer than the whole command."""
    columns, rows = np.nonzero(dense.T)
    starts = np.searchsorted(columns, np.arange(dense.shape[1] + 1))
    return SimpleNamespace(
        shape=dense.shape,
        indptr=starts.tolist(),
        indices=rows.tolist(),
        data=dense[rows, columns].tolist(),
        has_canonical_format=True,
    )


def _by_cones(
    problem: CorrectionProblem, start: Array, free: Array, caps: Sequence[ConeConstraint]
) -> Array | None:
    """Minimise t over (t, real parts, imaginary parts), with each bound a second-order cone."""
    import clarabel

    reach, offset = problem.importance[:, None] * problem.effect @ free, problem.residual(start)
    scale = max(abs(offset).max(), abs(problem.present).max()) or 1.0
    columns = np.linalg.norm(reach, axis=0)
    stretch = scale / np.maximum(columns, 1e-6 * (columns.max() or 1))
    free, reach, offset = free * stretch, reach * stretch / scale, offset / scale
    blocks, sides = [], []

    def bound(rows: Array, offsets: Array, is_goal: bool) -> None:
        block = np.zeros((1 + 2 * len(rows), 1 + 2 * free.shape[1]))
        block[0, 0] = is_goal
        block[1:, 1:] = np.vstack([np.hstack([rows.real, -rows.imag]), np.hstack([rows.imag, rows.real])])
        blocks.append(-block)
        # A hair inside each cap, so that the solver's tolerance cannot carry the answer over it.
        sides.append(np.concatenate([[0 if is_goal else 1 - 1e-7], offsets.real, offsets.imag]))

    if problem.norm == "min-max":
        for k in np.flatnonzero(problem.importance):
            bound(reach[k : k + 1], offset[k : k + 1], True)
    else:
        bound(reach, offset, True)
    for cap in caps:
        bound((cap.row @ free)[None] / cap.most, np.array([cap.offset + cap.row @ start]) / cap.most, False)
    settings, count = clarabel.DefaultSettings(), 1 + 2 * free.shape[1]
    settings.verbose, settings.direct_solve_method = False, "qdldl"
    found = clarabel.DefaultSolver(
        _compressed(np.zeros((count, count))),
        np.eye(count)[0].tolist(),
        _compressed(np.vstack(blocks)),
        np.concatenate(sides).tolist(),
        [clarabel.SecondOrderConeT(len(block)) for block in blocks],
        settings,
    ).solve()
    real, imaginary = np.reshape(found.x[1:], (2, -1))
    add_g: Array = start + free @ (real + 1j * imaginary)
    status = str(found.status)
    if status in ("Solved", "AlmostSolved") and all(cap.excess(add_g) <= 1e-4 * cap.most for cap in caps):
        return add_g
    if caps:
        return None
    raise InputError(f"The min-max solver stopped ({status}). Drop a dependent plane, or use least squares.")


def uncertainty_g(problem: CorrectionProblem, covariance: Array, add_g: Array) -> Array:
    """For each plane, the radius that holds 95 % of what the errors of readings and coefficients do.

    It is the first-order spread of the least-squares solution, which also stands in for that of the others.
    """
    weights = problem.importance.copy()
    for rule in problem.rules:
        if rule.point is not None and not rule.most:
            weights[rule.point] = 1e3 * problem.importance.max()
    space = within_equalities(problem.directions, [rule for rule in problem.rules if rule.point is None])
    free = space[1] if space else problem.directions
    inverse = free @ np.linalg.pinv(weights[:, None] * problem.effect @ free)
    at = np.concatenate([[1], add_g])
    of_prediction = np.einsum("i,pij,j->p", at, covariance, at.conj(), optimize=True).real
    # Where a residual is left, an error in the coefficients also changes which compromise is best.
    pull, spread = abs(problem.importance * problem.residual(add_g)) ** 2, inverse @ inverse.conj().T
    tilt = np.tensordot(pull, covariance[:, 1:, 1:].conj(), 1)
    variance = abs(inverse * weights) ** 2 @ of_prediction + np.diag(spread @ tilt @ spread).real
    return np.asarray(RADIUS_95_PER_RMS * np.sqrt(np.maximum(variance, 0)))
