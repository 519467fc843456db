"""Local search: the best of many swaps at once, then pairs of moves that meet in the middle."""

import math

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.sorting.problem import AssignmentProblem, Complexes, Ints
from rotorplan.sorting.solvers import neighbourhood as mv
from rotorplan.sorting.solvers.neighbourhood import Moves

FEW_SWAPS, SWAPS = 250, 1500
GROUP = 8
LIST = 3000
SHORTLIST = 100
FIRST_CHECKED = 30
FAILURES_BEFORE_A_KICK = 2


class Search:
    """Improves a legal order by legal moves among `positions`. `best` is the best order so far."""

    def __init__(
        self,
        problem: AssignmentProblem,
        order: Ints,
        positions: Ints,
        rng: np.random.Generator,
        effort: WorkBudget,
    ) -> None:
        self.problem, self.positions, self.rng, self.effort = problem, positions, rng, effort
        self.pairs_matter = any("opposite" in constraint.rule for constraint in problem.constraints)
        self.has_rules = any(constraint.rule != "one_batch" for constraint in problem.constraints)
        self.move_work, self.rule_work = 0.06 * (2 + len(problem.goal.offset)), mv.rule_work(problem)
        self.aim = np.zeros_like(problem.goal.offset)
        """The quantities of the best arrangement that could be, which meeting moves head for."""
        self.best, self.best_cost, self.is_done = order, math.inf, False
        self.go(order)

    def go(self, order: Ints) -> None:
        self.order, self.quantities = order, self.problem.quantities(order)
        self.cost = float(self.problem.goal.cost(self.quantities))
        reached = self.cost <= self.problem.rounding or self.problem.goal.is_reached(self.quantities)
        if self.cost < self.best_cost or reached:
            self.best, self.best_cost, self.is_done = order, self.cost, reached

    def run(self, enough: float = 0.0, rounds: float = math.inf) -> Ints:
        """Search until the goal is reached, the cost is down to `enough`, or the effort is spent."""
        failures = 0
        while len(self.positions) > 1 and self.positions[0] < self.problem.slots and rounds > 0:
            self.descend()
            if self.is_done or self.best_cost <= enough or self.effort.is_over:
                break
            rounds -= 1
            failures = 0 if self._meet_any() else failures + 1
            if failures >= FAILURES_BEFORE_A_KICK:
                failures = 0
                self._kick()
            self.effort.report_progress(lambda: f"searching; best so far {self.problem.describe(self.best)}")
        return self.best

    def descend(self) -> None:
        """Take the best swap until none helps."""
        while not self.is_done and not self.effort.is_over:
            ways = [(FEW_SWAPS, False), (SWAPS, False), *[(SWAPS, True)] * self.pairs_matter]
            if not any(self._take(self._swaps(*way)) for way in ways[len(self.positions) < 40 :]):
                return

    def _swaps(self, most: int, mirror: bool) -> Moves:
        moves = mv.some_swaps(self.order, self.positions, self.problem.slots, most, self.rng)
        self.effort.spend(200 + len(moves) * self.move_work)
        return mv.seated(
            self.problem, mv.mirrored(self.problem, self.order, moves, self.rng) if mirror else moves
        )

    def _legal(self, moves: Moves) -> Moves:
        self.effort.spend(len(moves) * self.rule_work)
        return mv.legal(self.problem, self.order, moves)

    def _legal_swaps(self) -> Moves:
        return self._legal(self._swaps(SWAPS, self.pairs_matter and self.rng.random() < 0.5))

    def _take(self, moves: Moves) -> bool:
        """Make the best legal move, if it helps. The rules are the dear part, so the best moves are checked first."""
        costs = self.problem.goal.cost(self.quantities + mv.changes(self.problem, self.order, moves))
        helping = np.flatnonzero(costs < self.cost * (1 - 1e-9) - self.problem.rounding)
        helping = helping[np.argsort(costs[helping], kind="stable")]
        for some in (helping[:FIRST_CHECKED], helping[FIRST_CHECKED:]):
            if len(some) and len(legal := self._legal(moves[some])):
                self.go(legal.applied(0, self.order))
                return True
        return False

    def _kick(self) -> None:
        if self.rng.random() < 0.2:
            self.go(self.best)
        for _ in range(self.rng.integers(2, 5)):
            moves = self._legal_swaps()
            if len(moves) and not self.is_done:
                self.go(moves.applied(int(self.rng.integers(len(moves))), self.order))

    def _meet_any(self) -> bool:
        by_shuffles = not self.has_rules and (len(self.aim) <= 2 or self.rng.random() < 0.5)
        return self.meet(*(self._shuffles() if by_shuffles else (self._doubles(), self._doubles())))

    def meet(self, one: tuple[Moves, Complexes], other: tuple[Moves, Complexes]) -> bool:
        """Look up, for each move of one list, the move of the other that best completes it, and make the best pair."""
        from scipy.spatial import cKDTree

        (first, ours), (second, theirs) = one, other
        if not len(first) or not len(second):
            return False
        self.effort.spend(500 + (len(first) + len(second)) * (0.6 + 0.3 * len(self.aim)))
        off = self.quantities - self.aim
        tree = cKDTree(mv.as_points(ours), balanced_tree=False, compact_nodes=False)
        gaps, nearest = tree.query(
            mv.as_points(-off - theirs), eps=0.3, distance_upper_bound=np.linalg.norm(off)
        )
        close = np.argsort(gaps, kind="stable")[: min(SHORTLIST, np.isfinite(gaps).sum())]
        both = first[nearest[close]].joined(second[close])
        return self._take(both[mv.all_differ(both.at)])

    def _doubles(self) -> tuple[Moves, Complexes]:
        """Legal swaps, or pairs of them, with their changes."""
        moves = self._legal_swaps()
        changes = mv.changes(self.problem, self.order, moves)
        if len(moves) < 2 or self.rng.random() < 0.25:
            return moves, changes
        a, b = self.rng.integers(len(moves), size=(2, min(LIST, len(moves) ** 2)))
        pairs = moves[a].joined(moves[b])
        apart = mv.all_differ(pairs.at)
        return pairs[apart], changes[a[apart]] + changes[b[apart]]

    def _shuffles(self) -> list[tuple[Moves, Complexes]]:
        """Many orders of each of two small groups of positions."""
        first = self._group(self.positions, max(2, len(self.positions) // 2))
        rest = np.setdiff1d(self.positions, first, assume_unique=True)
        return [self._orders(first), self._orders(self._group(rest, GROUP))]

    def _group(self, positions: Ints, most: int) -> Ints:
        """Positions whose parts can change places. Parts of like size give finer steps."""
        slots = positions[positions < self.problem.slots]
        if not len(slots):
            return slots
        pivot, allows = self.rng.choice(slots), self.problem.seating.allows
        mates = positions[allows(positions, self.order[pivot]) & allows(pivot, self.order[positions])]
        sizes = self.problem.turning[self.problem.row_of[pivot]].real
        mates = mates[np.argsort(np.abs(sizes[self.order[mates]] - sizes[self.order[pivot]]), kind="stable")]
        if len(mates) > 2 * GROUP:
            mates = mates[: round(GROUP * (len(mates) / GROUP) ** self.rng.random())]
        return self.rng.permutation(mates)[: min(GROUP, most)]

    def _orders(self, group: Ints) -> tuple[Moves, Complexes]:
        orders = mv.permutations(len(group))
        if len(orders) > LIST:
            orders = orders[self.rng.integers(len(orders), size=LIST)]
        parts, places = self.order[group], np.arange(len(group))
        allowed = self.problem.seating.allows(group[:, None], parts)
        orders = orders if allowed.all() else orders[allowed[places, orders].all(axis=1)]
        effects = self.problem.effect(group[:, None], parts)
        changes = effects[places, orders].sum(axis=1) - effects[places, places].sum(axis=0)
        return Moves(np.broadcast_to(group, orders.shape), parts[orders]), changes
