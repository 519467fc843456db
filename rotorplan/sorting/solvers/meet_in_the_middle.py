"""An exact search of small problems by meeting in the middle.

The free slots are cut in two halves. The sums of every way to fill one half go into a k-d tree, and those of
the other half are looked up in it, so that n! orders cost about √(n!) · 2ⁿ steps.
"""

import math
from collections.abc import Iterator
from itertools import chain, combinations

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.sorting.problem import AssignmentProblem, Bools, Complexes, Ints
from rotorplan.sorting.solvers import neighbourhood as mv
from rotorplan.sorting.solvers.neighbourhood import Moves

LONGEST_LIST = 1_500_000
CHUNK = 20_000


def _sizes(problem: AssignmentProblem) -> tuple[int, int, int]:
    """The free parts, and the slots of each half."""
    slots = int((problem.free < problem.slots).sum())
    return len(problem.free), slots // 2, slots - slots // 2


def _plans(problem: AssignmentProblem) -> tuple[float, float]:
    """The work of going subset by subset, and of going through two whole lists at once."""
    parts, a, b = _sizes(problem)
    if a + b > 16:
        return math.inf, math.inf
    by_subsets = math.comb(parts, a) * (400 + 0.4 * math.perm(parts - a, b))
    clashes = math.perm(parts, b) / math.perm(parts - a, b)
    at_once = math.perm(parts, b) * (2 + clashes / 20) if math.perm(parts, b) <= LONGEST_LIST else math.inf
    return by_subsets, at_once


def work_needed(problem: AssignmentProblem) -> float:
    return min(_plans(problem))


class Halves:
    """Proves a legal order the best, or finds the best. `best` is the best order so far."""

    def __init__(self, problem: AssignmentProblem, order: Ints, effort: WorkBudget) -> None:
        self.problem, self.order, self.effort = problem, order, effort
        self.best, self.best_cost = order, problem.cost(order)
        self.pool = np.sort(order[problem.free])
        self.halves = self._cut(problem.free[problem.free < problem.slots])
        slots = np.concatenate(self.halves)
        self.rest = problem.quantities(order) - problem.effect(slots, order[slots]).sum(axis=0)
        self.effects = [problem.effect(half[:, None], np.arange(len(order))) for half in self.halves]
        self.inside = [[self._within(c.slots, half) for c in problem.constraints] for half in self.halves]

    def _within(self, sums: Ints, half: Ints) -> Bools:
        """Which sums depend on no free slot outside a half."""
        return np.asarray((np.isin(sums, half) | ~np.isin(sums, self.problem.free)).all(axis=1))

    def _cut(self, slots: Ints) -> list[Ints]:
        """Two arcs, or two sets of opposite pairs: whichever lets more rules be checked within a half."""
        paired = slots[np.argsort(np.minimum(slots, self.problem.opposite[slots]), kind="stable")]
        cuts = [np.split(line, [len(slots) // 2]) for line in (slots, paired)]
        rules = self.problem.constraints
        return max(
            cuts, key=lambda cut: sum(self._within(c.slots, half).mean() for c in rules for half in cut)
        )

    def run(self) -> bool:
        """Whether the search was completed."""
        for first, second in self._blocks():
            if self.best_cost <= self.problem.rounding:
                break
            if self.effort.is_over or not self._meet(self._fillings(0, first), self._fillings(1, second)):
                return False
            self.effort.report_progress(
                lambda: f"trying every order; best so far {self.problem.describe(self.best)}"
            )
        return True

    def _blocks(self) -> Iterator[tuple[Ints, Ints]]:
        """Sets of parts for each half, one set to a line."""
        a, b = map(len, self.halves)
        by_subsets, at_once = _plans(self.problem)
        if at_once < by_subsets:
            yield (
                np.array(list(combinations(self.pool, a)), np.intp),
                np.array(list(combinations(self.pool, b)), np.intp),
            )
            return
        pool = self.pool.tolist()
        for first in combinations(pool, a):
            seconds = list(combinations([p for p in pool if p not in first], b))
            yield np.array([first], np.intp), np.array(seconds, np.intp)

    def _fillings(self, side: int, sets: Ints) -> tuple[Moves, Complexes]:
        """Every order of the sets in one half that breaks no rule by itself, with its effect."""
        half, orders = self.halves[side], mv.permutations(sets.shape[1])
        get = sets[:, orders].reshape(len(sets) * len(orders), len(half))
        moves = Moves(np.broadcast_to(half, get.shape), get)
        self.effort.spend(200 + len(moves) * (0.3 + mv.rule_work(self.problem)))
        if not self.problem.seating.allows(half[:, None], np.unique(sets)).all():
            moves = mv.seated(self.problem, moves)
        for constraint, inside in zip(self.problem.constraints, self.inside[side], strict=True):
            steps = constraint.values[moves.get] - constraint.values[self.order[half]]
            sums = (
                constraint.sums(self.order)[inside]
                + steps @ constraint.matrix[constraint.lines(half)][:, inside]
            )
            moves = moves[np.asarray(~constraint.excess(sums).any(axis=1))]
        total = np.zeros((len(moves), len(self.rest)), complex)
        for k, effects in enumerate(self.effects[side]):
            total += effects[moves.get[:, k]]
        return moves, total

    def _radius(self) -> float:
        """An order is better than the best only if its quantities are nearer to zero than this."""
        squares = min(self.best_cost, float((self.problem.goal.largest(self.best_cost) ** 2).sum()))
        return max(0.0, math.sqrt(squares) * (1 - 1e-9) - math.sqrt(self.problem.rounding))

    def _meet(self, ours: tuple[Moves, Complexes], theirs: tuple[Moves, Complexes]) -> bool:
        from scipy.spatial import cKDTree

        if not len(ours[0]) or not len(theirs[0]):
            return True
        tree = cKDTree(mv.as_points(ours[1]), balanced_tree=False)
        wanted = mv.as_points(-self.rest - theirs[1])
        gaps = tree.query(wanted, distance_upper_bound=self._radius())[0]
        near = np.flatnonzero(np.isfinite(gaps))
        near, size = near[np.argsort(gaps[near], kind="stable")], 4
        while len(near := near[gaps[near] < self._radius()]):
            lines, near = near[:size], near[size:]
            found = tree.query_ball_point(wanted[lines], self._radius(), return_sorted=True)
            first = np.fromiter(chain.from_iterable(found), np.intp)
            second = np.repeat(lines, [len(mates) for mates in found])
            size = max(1, min(4 * size, size * CHUNK // (len(first) + 1)))
            self._try(
                ours[0][first].joined(theirs[0][second]), self.rest + ours[1][first] + theirs[1][second]
            )
            if self.effort.is_over:
                return False
        return True

    def _try(self, moves: Moves, quantities: Complexes) -> None:
        self.effort.spend(200 + len(moves) * (0.5 + 3 * mv.rule_work(self.problem)))
        costs = self.problem.goal.cost(quantities)
        good = np.flatnonzero((costs < self.best_cost) & mv.all_differ(moves.get))
        order = mv.first_legal(self.problem, self.order, moves[good[np.argsort(costs[good], kind="stable")]])
        if order is not None:
            self.best, self.best_cost = order, min(self.best_cost, self.problem.cost(order))
