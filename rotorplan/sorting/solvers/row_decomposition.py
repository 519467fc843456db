"""Sorting a rotor of many rows: find the unbalance that each row should have, and then sort each row to it."""

from dataclasses import replace

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.mechanics.arrays import Bools, Complexes, Floats, Ints
from rotorplan.sorting.objective import Objective
from rotorplan.sorting.problem import AssignmentProblem
from rotorplan.sorting.solvers.local_search import LocalSearch

USABLE_RADIUS_SHARE = 0.85
"""Near the largest unbalance that a row can have, there are too few orders to come close to a target."""
ROUNDS_PER_ROW = 12
MAX_REWEIGHTINGS = 300


def reachable_discs(problem: AssignmentProblem, order: Ints) -> tuple[Complexes, Floats]:
    """For each row sum, the centre and the radius of the disc that it can reach with the row's present parts.

    The centre is the mean over all orders. The radius comes from the rearrangement inequality.
    """
    centres = problem.row_sums(order)
    radii = np.zeros(len(centres))
    for index in range(len(centres)):
        kind_index, r = divmod(index, len(problem.rows))
        kind = problem.sum_kinds[kind_index]
        for slots in _exchangeable_slots(problem, r):
            amplitudes, phasors = kind.amplitudes[r, order[slots]], kind.phasors[slots]
            deviations = amplitudes - amplitudes.mean()
            centres[index] -= deviations @ phasors
            ranked = np.sort(deviations.real)
            radii[index] += min(
                ranked @ np.sort((phasors * direction).real) for direction in (1, 1j, -1, -1j)
            )
    return centres, USABLE_RADIUS_SHARE * radii


def _exchangeable_slots(problem: AssignmentProblem, row: int) -> list[Ints]:
    """The free slots of a row. A pattern divides them into sets that cannot exchange parts."""
    slots = problem.free_slots_of(row)
    if not len(slots):
        return []
    if not problem.rows[row].pattern:
        return [slots]
    groups = problem.eligibility.group_of[slots]
    return [slots[groups == group] for group in np.unique(groups)]


class RowTargets:
    """Iteratively reweighted least squares over the row sums.

    The weight on each cap and on each radius is raised until it holds. The weights are kept from call to call,
    because they change little when one more row is fixed.
    """

    def __init__(self, objective: Objective) -> None:
        self.objective = objective
        self.least_weights = 1e-9 * (objective.weights**2).sum(axis=0)
        self.cap_weights = np.ones(objective.term_count)
        self.radius_weights = self.least_weights.copy()

    def solve(self, centres: Complexes, radii: Floats, is_open: Bools) -> Complexes:
        """The row sums of least cost. Each open sum may lie anywhere in its disc, and the others are fixed."""
        objective, is_open = self.objective, is_open & (radii > 0)
        targets = centres.copy()
        if not is_open.any():
            return targets
        weights, open_radii = objective.weights[:, is_open], radii[is_open]
        terms_at_centres = objective.offset + objective.weights @ centres
        caps = np.maximum(0.98 * objective.caps, 1e-30)
        least_weights, max_cap_weights = self.least_weights[is_open], 1 + objective.penalties
        cap_weights, radius_weights = self.cap_weights, self.radius_weights[is_open]
        shifts = np.zeros(len(open_radii), complex)
        for _ in range(MAX_REWEIGHTINGS):
            previous, weighted = shifts, weights.T * cap_weights
            shifts = -np.linalg.solve(
                weighted @ weights + np.diag(radius_weights), weighted @ terms_at_centres
            )
            cap_use = np.abs(terms_at_centres + weights @ shifts) / caps
            radius_use = np.abs(shifts) / open_radii
            caps_hold = ((cap_use <= 1.01) | (cap_weights >= max_cap_weights)).all()
            has_converged = (np.abs(shifts - previous) <= 1e-3 * open_radii).all()
            if caps_hold and radius_use.max() <= 1.01 and has_converged:
                break
            cap_weights = _limited(cap_weights * _limited(cap_use, 0.5, 4), 1, max_cap_weights)
            # A weight far below the others has no effect, so a weight that is needed starts near them.
            lowest = least_weights * np.where(radius_use > 1, 1e3, 1)
            radius_weights = _limited(
                radius_weights * np.minimum(radius_use, 2) ** 2, lowest, 1e20 * least_weights
            )
        self.cap_weights, self.radius_weights[is_open] = cap_weights, radius_weights
        targets[is_open] += shifts / np.maximum(1, np.abs(shifts) / open_radii)
        return targets


def _limited(values: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """The same as `np.clip`, which is several times slower on short arrays."""
    return np.minimum(np.maximum(values, low), high)


def _row_objective(
    problem: AssignmentProblem, is_own: Bools, targets: Complexes, tolerance: float
) -> Objective:
    """One row's unbalance against its target in g·mm, and the row's strength terms on the same scale."""
    whole, is_unbalance = problem.objective, is_own & ~problem.is_strength_sum
    own = Objective.without_limits(np.eye(len(is_own))[is_unbalance], -targets[is_unbalance], tolerance)
    is_strength = np.asarray(whole.weights[:, is_own & problem.is_strength_sum].any(axis=1))
    if not is_strength.any():
        return own
    leverage = float(np.linalg.norm(whole.weights[:, is_unbalance.argmax()]))
    return own.joined(whole.selected(is_strength, 1 / leverage))


def sort_by_rows(
    problem: AssignmentProblem, order: Ints, rng: np.random.Generator, budget: WorkBudget
) -> tuple[Ints, Complexes]:
    """An order that is near the best that the rows can reach, and the terms of that best.

    The rows that follow correct what a row misses, so the rows with the most leverage come last.
    """
    objective, row_count = problem.objective, len(problem.rows)
    row_targets = RowTargets(objective)
    centres, radii = reachable_discs(problem, order)
    is_open = np.ones(len(centres), bool)
    targets = row_targets.solve(centres, radii, is_open)
    if (np.abs(targets - centres) > 0.8 * radii).any():
        # Some rows are near their reach. Exchange parts between rows, so that those rows get more scatter.
        wider_radii = np.where(radii > 0, np.maximum(1.2 * radii, radii.mean()), 0)
        wider_targets = row_targets.solve(centres, wider_radii, is_open)
        towards = Objective.without_limits(np.eye(len(centres)), -wider_targets, 0)
        exchange = LocalSearch(problem.minimising(towards), order, problem.free_positions, rng, budget)
        exchange.descend()
        order = exchange.best
        centres, radii = reachable_discs(problem, order)
        targets = row_targets.solve(centres, radii, is_open)
    ideal_terms = objective.offset + objective.weights @ targets

    has_target = np.isfinite(objective.targets)
    has_target &= ~problem.is_strength_term
    weights = objective.weights[has_target]
    shared_term_count = int(((weights != 0).sum(axis=1) > 2).sum())
    unbalance_weights = weights[:, :row_count]
    leverage = np.abs(unbalance_weights - unbalance_weights.mean(axis=1, keepdims=True)).sum(axis=0)
    for done, r in enumerate(np.argsort(leverage.round(12), kind="stable")):
        is_own = np.arange(len(centres)) % row_count == r
        sensitivities = np.maximum(np.abs(weights[:, is_own]).sum(axis=1), 1e-300)
        tolerance = 0.7 * float((objective.targets[has_target] / sensitivities).min())
        if (
            shared_term_count and done < row_count - shared_term_count
        ):  # Enough rows follow to correct a miss.
            tolerance = max(tolerance, 2e-3 * radii[r])
        one_row = replace(
            problem,
            objective=_row_objective(problem, is_own, targets, tolerance),
            constraints=tuple(constraint for constraint in problem.constraints if constraint.row == r),
        )
        order = LocalSearch(one_row, order, problem.free_slots_of(r), rng, budget).run(rounds=ROUNDS_PER_ROW)
        is_open &= ~is_own
        centres[is_own] = problem.row_sums(order)[is_own]
        targets = row_targets.solve(centres, radii, is_open)
    return order, ideal_terms
