"""The best order that moves only a given number of the fitted parts: by enumeration, or by local search."""

import math
from collections.abc import Iterator
from itertools import combinations, islice, permutations

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.mechanics.arrays import Floats, Ints
from rotorplan.sorting.problem import NO_PART, AssignmentProblem, MoveLimit
from rotorplan.sorting.solvers import neighbourhood
from rotorplan.sorting.solvers.local_search import MOVE_LIST_LENGTH, LocalSearch
from rotorplan.sorting.solvers.neighbourhood import EvaluatedMoves, Moves

MAX_REFILLED_SLOTS = 9
MAX_REFILLS = 100_000
COSTS_AT_ONCE = 400_000
CANDIDATES_CHECKED_AT_ONCE = 2000
WORK_PER_CANDIDATE = 0.02
MAX_MATCHED_MOVES = 8
"""Two matched cycles together move at most this many parts."""


class RepairEnumeration:
    """Every order that moves exactly `limit.max_moves` parts of `start`, whose empty slots hold any spares.

    Each subset of the fitted parts is taken out in turn. A *refill* then says which of those parts, or which
    spare, goes into each open slot. The refills are the same for every subset.
    """

    def __init__(self, problem: AssignmentProblem, limit: MoveLimit, start: Ints) -> None:
        self.problem, self.start, self.move_count = problem, start, limit.max_moves
        free = problem.free_positions
        self.empty_slots = np.flatnonzero(limit.built[: problem.slot_count] == NO_PART)
        self.bench = free[free >= problem.slot_count]
        fitted = free[limit.built[free] != NO_PART]
        self.forced_slots = np.zeros(0, np.intp)
        """In a repair by pairs, the slots that must change because the opposite slot is empty."""
        self.units = fitted[:, None]
        """Each line has the slots that change together: one slot, or an opposite pair."""
        if limit.in_pairs:
            across = problem.opposite[fitted]
            self.forced_slots = np.setdiff1d(problem.opposite[self.empty_slots], self.empty_slots)
            self.units = np.column_stack([fitted, across])[(fitted < across) & np.isin(across, fitted)]
        self.unit_count, remainder = divmod(self.move_count - len(self.forced_slots), self.units.shape[1])
        self.is_possible = remainder == 0 and 0 <= self.unit_count <= len(self.units)
        self.open_count = self.move_count + len(self.empty_slots)
        self.loose_count = self.open_count + len(self.bench)

    @property
    def work(self) -> float:
        if not self.is_possible:
            return 0
        if self.open_count > MAX_REFILLED_SLOTS:
            return math.inf
        refill_count = math.perm(self.loose_count, self.open_count)
        if refill_count > MAX_REFILLS:
            return math.inf
        per_subset = refill_count / 2 + 3 * self.open_count * self.loose_count
        subset_count = math.comb(len(self.units), self.unit_count)
        return subset_count * per_subset * self.problem.objective.term_count * WORK_PER_CANDIDATE

    def _refills(self) -> Ints:
        """By refill and open slot: the loose part that goes there. No moved part returns to its own slot."""
        refills = [
            refill
            for refill in permutations(range(self.loose_count), self.open_count)
            if all(refill[k] != k for k in range(self.move_count))
        ]
        return np.array(refills, np.intp).reshape(len(refills), self.open_count)

    def improvements(self, cost: float, budget: WorkBudget) -> Iterator[Ints]:
        """Feasible orders that cost less than `cost`, each better than the one before."""
        if not self.is_possible:
            return
        refills = self._refills()
        if not len(refills):
            return
        selection = neighbourhood.selection_matrix(refills, self.loose_count)
        term_count = self.problem.objective.term_count
        subsets = combinations(range(len(self.units)), self.unit_count)
        subsets_at_once = max(1, COSTS_AT_ONCE // (term_count * max(selection.shape)))
        always_loose = np.r_[self.forced_slots, self.empty_slots, self.bench]
        while chunk := list(islice(subsets, subsets_at_once)):
            units = np.array(chunk, np.intp).reshape(len(chunk), self.unit_count)
            taken_out = self.units[units].reshape(len(chunk), -1)
            positions = np.hstack([taken_out, np.tile(always_loose, (len(chunk), 1))])
            costs = self._costs(positions, selection).ravel()
            order = self._best_feasible(positions, refills, costs, cost)
            if order is not None:
                cost = self.problem.cost(order)
                yield order
            budget.spend(len(costs) * term_count * WORK_PER_CANDIDATE)
            budget.report_progress(lambda: f"trying every way to move {self.move_count} parts")
            if budget.is_exhausted:
                return

    def _costs(self, positions: Ints, selection: Floats) -> Floats:
        """By subset and refill. The cost is infinite if a part goes where it is not eligible."""
        problem = self.problem
        slots, parts = positions[:, : self.open_count, None], self.start[positions][:, None, :]
        changes = problem.effect(slots, parts) - problem.effect(slots, self.start[slots])
        terms = neighbourhood.selected_sums(changes, selection) + problem.terms(self.start)
        is_excluded = ~problem.eligibility.allows(slots, parts).reshape(len(positions), len(selection))
        return np.where(is_excluded @ selection > 0, np.inf, problem.objective.cost(terms))

    def _best_feasible(self, positions: Ints, refills: Ints, costs: Floats, to_beat: float) -> Ints | None:
        better = np.flatnonzero(costs < to_beat * (1 - 1e-9))
        better = better[np.argsort(costs[better], kind="stable")]
        for first in range(0, len(better), CANDIDATES_CHECKED_AT_ONCE):
            subset, refill = np.divmod(better[first : first + CANDIDATES_CHECKED_AT_ONCE], len(refills))
            parts = self.start[positions[subset[:, None], refills[refill]]]
            moves = Moves(positions[subset, : self.open_count], parts)
            order = neighbourhood.first_feasible_order(self.problem, self.start, moves)
            if order is not None:
                return order
        return None


class RepairSearch(LocalSearch):
    """For repairs that are too large to enumerate. It spends some moves at random, and matches the rest."""

    def run_from(self, start: Ints, limit: MoveLimit) -> Ints:
        slots_per_unit = 2 if limit.in_pairs else 1
        while not self.is_done and not self.budget.is_exhausted:
            self.move_to(start)
            while (moves_left := limit.max_moves - limit.moved(self.order)) > MAX_MATCHED_MOVES:
                swaps = self._cycles(2, limit).moves
                if not len(swaps) or self.budget.is_exhausted:
                    break
                self.move_to(swaps.apply(0, self.order))
            units = min(MAX_MATCHED_MOVES, moves_left) // slots_per_unit
            first_length = max(2, units // 2)
            second_length = max(2, units - first_length)
            self.match(self._cycles(first_length, limit), self._cycles(second_length, limit))
            self.descend()
            self.budget.report_progress(
                lambda: f"{limit.max_moves} moves; best so far {self.problem.describe(self.best)}"
            )
        return self.best

    def _cycles(self, length: int, limit: MoveLimit) -> EvaluatedMoves:
        """Random feasible cycles of this length. Most of them stay within one group of positions."""
        problem, rng = self.problem, self.rng
        by_group = self.positions[np.argsort(problem.eligibility.group_of[self.positions], kind="stable")]
        groups = problem.eligibility.group_of[by_group]
        chosen_groups = groups[rng.integers(len(groups), size=MOVE_LIST_LENGTH)]
        group_starts = np.searchsorted(groups, chosen_groups)[:, None]
        group_ends = np.searchsorted(groups, chosen_groups, "right")[:, None]
        positions = by_group[rng.integers(group_starts, group_ends, (MOVE_LIST_LENGTH, length))]
        leaves_group = rng.random(positions.shape) < 0.15
        positions = np.where(leaves_group, rng.choice(self.positions, positions.shape), positions)
        moves = neighbourhood.cycles(self.order, positions).without_overlaps()
        if limit.in_pairs:
            moves = neighbourhood.with_opposite_slots(problem, self.order, moves, rng)
        self.budget.spend(300 + MOVE_LIST_LENGTH * length * self.move_work)
        return self._evaluated(self._feasible(moves))
