"""The best order that moves only so many of the parts that are fitted."""

import math
from collections.abc import Iterator
from itertools import combinations, islice, permutations

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.sorting.problem import AssignmentProblem, Complexes, Ints, Repair
from rotorplan.sorting.solvers import neighbourhood as mv
from rotorplan.sorting.solvers.local_search import LIST, Search
from rotorplan.sorting.solvers.neighbourhood import Moves

MOST_WAYS = 100_000
CHUNK = 400_000
WORK_A_CANDIDATE = 0.02


class Enumeration:
    """Every order that moves exactly `repair.max_moves` parts of `base`, whose empty slots hold any spares."""

    def __init__(self, problem: AssignmentProblem, repair: Repair, base: Ints) -> None:
        self.problem, self.base = problem, base
        free, home = problem.free, repair.home
        self.empty = np.flatnonzero(home[: problem.slots] < 0)
        self.bench = free[free >= problem.slots]
        fitted = free[home[free] >= 0]
        self.forced, self.units = np.zeros(0, np.intp), fitted[:, None]
        if repair.in_pairs:
            across = problem.opposite[fitted]
            self.forced = np.setdiff1d(problem.opposite[self.empty], self.empty)
            self.units = np.column_stack([fitted, across])[(fitted < across) & np.isin(across, fitted)]
        self.moved = repair.max_moves
        self.count, odd = divmod(self.moved - len(self.forced), self.units.shape[1])
        self.is_void = bool(odd) or not 0 <= self.count <= len(self.units)

    @property
    def work(self) -> float:
        if self.is_void:
            return 0
        slots = self.moved + len(self.empty)
        items = slots + len(self.bench)
        if slots > 9 or math.perm(items, slots) > MOST_WAYS:
            return math.inf
        each = math.perm(items, slots) / 2 + 3 * slots * items
        return (
            math.comb(len(self.units), self.count) * each * len(self.problem.goal.offset) * WORK_A_CANDIDATE
        )

    def better(self, cost: float, effort: WorkBudget) -> Iterator[Ints]:
        """Legal orders below a cost, each better than the last."""
        slots = self.moved + len(self.empty)
        items = slots + len(self.bench)
        ways = [w for w in permutations(range(items), slots) if all(w[k] != k for k in range(self.moved))]
        if self.is_void or not ways:
            return
        takes = np.array(ways, np.intp).reshape(len(ways), slots)
        picks = np.zeros((slots * items, len(ways)))
        picks[np.arange(slots) * items + takes, np.arange(len(ways))[:, None]] = 1
        subsets, size = combinations(range(len(self.units)), self.count), len(self.problem.goal.offset)
        while chunk := list(islice(subsets, max(1, CHUNK // (size * max(len(ways), slots * items))))):
            chosen = self.units[np.array(chunk, np.intp).reshape(len(chunk), self.count)].reshape(
                len(chunk), -1
            )
            at = np.hstack([chosen, np.tile(np.r_[self.forced, self.empty, self.bench], (len(chunk), 1))])
            costs = self._costs(at, slots, picks).ravel()
            good = np.flatnonzero(costs < cost * (1 - 1e-9))
            good = good[np.argsort(costs[good], kind="stable")]
            for some in np.split(good, range(2000, len(good), 2000)):
                line, way = np.divmod(some, len(ways))
                moves = Moves(at[line, :slots], self.base[at[line[:, None], takes[way]]])
                if (order := mv.first_legal(self.problem, self.base, moves)) is not None:
                    cost = self.problem.cost(order)
                    yield order
                    break
            effort.spend(len(costs) * size * WORK_A_CANDIDATE)
            effort.report_progress(lambda: f"trying every way to move {self.moved} parts")
            if effort.is_over:
                return

    def _costs(self, at: Ints, slots: int, picks: np.ndarray) -> np.ndarray:
        """By subset and way. One product of matrices sums the effects of all the ways."""
        problem, places, parts = self.problem, at[:, :slots, None], self.base[at][:, None, :]
        effects = problem.effect(places, parts) - problem.effect(places, self.base[places])
        flat = np.moveaxis(effects, -1, 0).reshape(effects.shape[-1], len(at), len(picks))
        after = np.moveaxis(flat.real @ picks + 1j * (flat.imag @ picks), 0, -1) + problem.quantities(
            self.base
        )
        barred = ~problem.seating.allows(places, parts).reshape(len(at), len(picks))
        return np.where(barred @ picks > 0, np.inf, problem.goal.cost(after))


class RepairSearch(Search):
    """For when the ways are too many: spend some moves at random, and let the rest meet in the middle."""

    def run_from(self, base: Ints, repair: Repair) -> Ints:
        share = 2 if repair.in_pairs else 1
        while not self.is_done and not self.effort.is_over:
            self.go(base)
            while (left := repair.max_moves - repair.moved(self.order)) > 8:
                moves, _ = self._cycles(2, repair)
                if not len(moves) or self.effort.is_over:
                    break
                self.go(moves.applied(0, self.order))
            size = max(2, min(8, left) // share // 2)
            self.meet(self._cycles(size, repair), self._cycles(max(2, min(8, left) // share - size), repair))
            self.descend()
            self.effort.report_progress(
                lambda: f"{repair.max_moves} moves; best so far {self.problem.describe(self.best)}"
            )
        return self.best

    def _cycles(self, size: int, repair: Repair) -> tuple[Moves, Complexes]:
        """Legal moves that pass the parts of `size` positions round, mostly within one kind of slot."""
        problem, rng = self.problem, self.rng
        by_kind = self.positions[np.argsort(problem.seating.kind[self.positions], kind="stable")]
        kinds = problem.seating.kind[by_kind]
        pivots = kinds[rng.integers(len(kinds), size=LIST)]
        low, high = np.searchsorted(kinds, pivots)[:, None], np.searchsorted(kinds, pivots, "right")[:, None]
        at = by_kind[rng.integers(low, high, (LIST, size))]
        at = np.where(rng.random(at.shape) < 0.15, rng.choice(self.positions, at.shape), at)
        moves = mv.cycles(self.order, at[mv.all_differ(at)])
        moves = mv.mirrored(problem, self.order, moves, rng) if repair.in_pairs else moves
        self.effort.spend(300 + LIST * size * self.move_work)
        moves = self._legal(moves)
        return moves, mv.changes(problem, self.order, moves)
