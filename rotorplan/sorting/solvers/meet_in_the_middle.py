"""An exact search of small problems by meeting in the middle.

The free slots are divided into two halves. The effects of all fillings of one half go into a k-d tree, and the
fillings of the other half are looked up in it. In this way n! orders take about √(n!) · 2ⁿ steps.
"""

import math
from collections.abc import Iterator
from itertools import chain, combinations

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.mechanics.arrays import Bools, Complexes, Ints
from rotorplan.sorting.problem import AssignmentProblem, Constraint
from rotorplan.sorting.solvers import neighbourhood
from rotorplan.sorting.solvers.neighbourhood import EvaluatedMoves, Moves

MAX_FREE_SLOTS = 16
MAX_FILLINGS_AT_ONCE = 1_500_000
PAIRS_AT_ONCE = 20_000


def _work_estimates(problem: AssignmentProblem) -> tuple[float, float]:
    """The work of the two strategies: one subset of the parts at a time, or all fillings at once."""
    parts, slots = len(problem.free_positions), len(problem.free_slots)
    if slots > MAX_FREE_SLOTS:
        return math.inf, math.inf
    first, second = slots // 2, slots - slots // 2
    fillings, disjoint_fillings = math.perm(parts, second), math.perm(parts - first, second)
    by_subsets = math.comb(parts, first) * (400 + 0.4 * disjoint_fillings)
    if fillings > MAX_FILLINGS_AT_ONCE:
        return by_subsets, math.inf
    # When all fillings meet at once, most of the matches use some part twice and must be rejected.
    return by_subsets, fillings * (2 + fillings / disjoint_fillings / 20)


def work_needed(problem: AssignmentProblem) -> float:
    return min(_work_estimates(problem))


class MeetInTheMiddle:
    """Finds the optimum, starting from a feasible order. `best` is the best order so far."""

    def __init__(self, problem: AssignmentProblem, order: Ints, budget: WorkBudget) -> None:
        self.problem, self.order, self.budget = problem, order, budget
        self.best, self.best_cost = order, problem.cost(order)
        self.free_parts: list[int] = np.sort(order[problem.free_positions]).tolist()
        self.halves = self._divide(problem.free_slots)
        slots = np.concatenate(self.halves)
        self.fixed_terms = problem.terms(order) - problem.effect(slots, order[slots]).sum(axis=0)
        self.effects = [problem.effect(half[:, None], np.arange(len(order))) for half in self.halves]
        self.local_sums = [[self._is_local(c, half) for c in problem.constraints] for half in self.halves]

    def _is_local(self, constraint: Constraint, half: Ints) -> Bools:
        """For each sum of the constraint: whether all of its free slots are in this half."""
        is_fixed = ~np.isin(constraint.slots, self.problem.free_positions)
        return np.asarray((np.isin(constraint.slots, half) | is_fixed).all(axis=1))

    def _divide(self, slots: Ints) -> list[Ints]:
        """Two arcs, or two sets of opposite pairs, whichever lets more rules be checked within a half."""
        by_pairs = slots[np.argsort(np.minimum(slots, self.problem.opposite[slots]), kind="stable")]

        def local_share(halves: list[Ints]) -> float:
            return sum(
                float(self._is_local(c, half).mean()) for c in self.problem.constraints for half in halves
            )

        divisions = [np.split(sequence, [len(slots) // 2]) for sequence in (slots, by_pairs)]
        return max(divisions, key=local_share)

    def run(self) -> bool:
        """Return whether the search was completed, which proves that `best` is optimal."""
        for first_sets, second_sets in self._part_sets():
            if self.best_cost <= self.problem.negligible_cost:
                break
            if self.budget.is_exhausted:
                return False
            if not self._match(self._fillings(0, first_sets), self._fillings(1, second_sets)):
                return False
            self.budget.report_progress(
                lambda: f"trying every order; best so far {self.problem.describe(self.best)}"
            )
        return True

    def _part_sets(self) -> Iterator[tuple[Ints, Ints]]:
        """The sets of parts for each half that are matched together, one set to a line."""
        first_size, second_size = map(len, self.halves)

        def subsets(parts: list[int], size: int) -> Ints:
            return np.array(list(combinations(parts, size)), np.intp)

        by_subsets, at_once = _work_estimates(self.problem)
        if at_once < by_subsets:
            yield subsets(self.free_parts, first_size), subsets(self.free_parts, second_size)
            return
        for first in combinations(self.free_parts, first_size):
            others = [part for part in self.free_parts if part not in first]
            yield np.array([first], np.intp), subsets(others, second_size)

    def _fillings(self, side: int, part_sets: Ints) -> EvaluatedMoves:
        """Every order of the sets in one half that breaks no rule by itself."""
        problem, half = self.problem, self.halves[side]
        shuffles = neighbourhood.permutations(len(half))
        parts = part_sets[:, shuffles].reshape(len(part_sets) * len(shuffles), len(half))
        moves = Moves(np.broadcast_to(half, parts.shape), parts)
        self.budget.spend(200 + len(moves) * (0.3 + neighbourhood.rule_check_work(problem)))
        if not problem.eligibility.allows(half[:, None], np.unique(part_sets)).all():
            moves = neighbourhood.eligible_moves(problem, moves)
        for constraint, is_local in zip(problem.constraints, self.local_sums[side], strict=True):
            steps = constraint.values[moves.parts] - constraint.values[self.order[half]]
            signs = constraint.matrix[constraint.matrix_lines(half)][:, is_local]
            sums = constraint.sums(self.order)[is_local] + steps @ signs
            moves = moves[np.asarray(~constraint.violation(sums).any(axis=1))]
        total = np.zeros((len(moves), len(self.fixed_terms)), complex)
        for k, effects in enumerate(self.effects[side]):
            total += effects[moves.parts[:, k]]
        return EvaluatedMoves(moves, total)

    def _search_radius(self) -> float:
        """An order is better than the best only if its terms are nearer to zero than this."""
        largest_terms = self.problem.objective.largest_terms(self.best_cost)
        squares = min(self.best_cost, float((largest_terms**2).sum()))
        return max(0.0, math.sqrt(squares) * (1 - 1e-9) - math.sqrt(self.problem.negligible_cost))

    def _match(self, first: EvaluatedMoves, second: EvaluatedMoves) -> bool:
        """Try every pair of fillings that could beat the best order. Return False if the budget ran out."""
        from scipy.spatial import cKDTree

        if not len(first.moves) or not len(second.moves):
            return True
        tree = cKDTree(neighbourhood.as_points(first.effects), balanced_tree=False)
        wanted = neighbourhood.as_points(-self.fixed_terms - second.effects)
        distances, _ = tree.query(wanted, distance_upper_bound=self._search_radius())
        waiting = np.flatnonzero(np.isfinite(distances))
        waiting = waiting[np.argsort(distances[waiting], kind="stable")]
        batch_size = 4  # The first batches are small, because each better order shrinks the radius.
        while True:
            radius = self._search_radius()
            waiting = waiting[distances[waiting] < radius]
            if not len(waiting):
                return True
            batch, waiting = waiting[:batch_size], waiting[batch_size:]
            partners = tree.query_ball_point(wanted[batch], radius, return_sorted=True)
            a = np.fromiter(chain.from_iterable(partners), np.intp)
            b = np.repeat(batch, [len(found) for found in partners])
            batch_size = max(1, min(4 * batch_size, batch_size * PAIRS_AT_ONCE // (len(a) + 1)))
            terms = self.fixed_terms + first.effects[a] + second.effects[b]
            self._keep_best(first.moves[a].combined_with(second.moves[b]), terms)
            if self.budget.is_exhausted:
                return False

    def _keep_best(self, moves: Moves, terms: Complexes) -> None:
        self.budget.spend(200 + len(moves) * (0.5 + 3 * neighbourhood.rule_check_work(self.problem)))
        costs = self.problem.objective.cost(terms)
        better = np.flatnonzero((costs < self.best_cost) & neighbourhood.all_different(moves.parts))
        better = better[np.argsort(costs[better], kind="stable")]
        order = neighbourhood.first_feasible_order(self.problem, self.order, moves[better])
        if order is not None:
            self.best, self.best_cost = order, min(self.best_cost, self.problem.cost(order))
