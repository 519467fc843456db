"""Iterated local search: descend by swaps, then look for two moves that together cancel what is left."""

import math

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.mechanics.arrays import Ints
from rotorplan.sorting.problem import AssignmentProblem
from rotorplan.sorting.solvers import neighbourhood
from rotorplan.sorting.solvers.neighbourhood import EvaluatedMoves, Moves

SMALL_SAMPLE, FULL_SAMPLE = 250, 1500
"""The numbers of swaps that are evaluated at once."""
MIN_POSITIONS_FOR_SMALL_SAMPLE = 40
MIN_POSITIONS_FOR_QUICK_START = 100
SHUFFLED_POSITIONS = 8
MOVE_LIST_LENGTH = 3000
"""The length of each of the two lists of moves that are matched with each other."""
MATCHES_EVALUATED = 100
MOVES_CHECKED_FIRST = 30
FAILURES_BEFORE_PERTURBATION = 2


class LocalSearch:
    """Improves a feasible order by feasible moves among `positions`. `best` is the best order so far."""

    def __init__(
        self,
        problem: AssignmentProblem,
        order: Ints,
        positions: Ints,
        rng: np.random.Generator,
        budget: WorkBudget,
    ) -> None:
        self.problem, self.positions, self.rng, self.budget = problem, positions, rng, budget
        self.has_pairs = bool(problem.constraints_of("opposite"))
        self.has_order_rules = any(constraint.kind != "batch" for constraint in problem.constraints)
        self.move_work = 0.06 * (2 + problem.objective.term_count)
        self.rule_check_work = neighbourhood.rule_check_work(problem)
        self.ideal_terms = np.zeros_like(problem.objective.offset)
        """The best values that the terms are expected to reach. Matched moves head for them."""
        self.best, self.best_cost, self.is_done = order, math.inf, False
        self.move_to(order)

    def move_to(self, order: Ints) -> None:
        """Make this the current order."""
        objective = self.problem.objective
        self.order, self.terms = order, self.problem.terms(order)
        self.cost = float(objective.cost(self.terms))
        is_reached = self.cost <= self.problem.negligible_cost or objective.is_reached(self.terms)
        if self.cost < self.best_cost or is_reached:
            self.best, self.best_cost, self.is_done = order, self.cost, is_reached

    def run(self, sufficient_cost: float = 0.0, rounds: float = math.inf) -> Ints:
        """Search until the target or `sufficient_cost` is reached, or until the budget or the rounds run out."""
        can_change_a_slot = len(self.positions) > 1 and self.positions[0] < self.problem.slot_count
        if (
            can_change_a_slot
            and self.has_order_rules
            and len(self.positions) >= MIN_POSITIONS_FOR_QUICK_START
        ):
            self._quick_start()
        failures = 0
        while can_change_a_slot and rounds > 0:
            self.descend()
            if self.is_done or self.best_cost <= sufficient_cost or self.budget.is_exhausted:
                break
            rounds -= 1
            failures = 0 if self._match_random_lists() else failures + 1
            if failures >= FAILURES_BEFORE_PERTURBATION:
                failures = 0
                self._perturb()
            self.budget.report_progress(lambda: f"searching; best so far {self.problem.describe(self.best)}")
        return self.best

    def _quick_start(self) -> None:
        """A large ring has so many orders that small samples and one match of single swaps often reach the target."""
        while not self.is_done and not self.budget.is_exhausted:
            if not self._make_best(self._swaps(SMALL_SAMPLE, in_pairs=False)):
                break
        while not self.is_done and not self.budget.is_exhausted:
            swaps = self._evaluated(self._feasible(self._swaps(FULL_SAMPLE, in_pairs=False)))
            if not self.match(swaps, swaps):
                break

    def descend(self) -> None:
        """Make the best swap of a sample until no swap helps. The cheapest kind of sample is tried first."""
        samples = [(FULL_SAMPLE, False)]
        if len(self.positions) >= MIN_POSITIONS_FOR_SMALL_SAMPLE:
            samples.insert(0, (SMALL_SAMPLE, False))
        if self.has_pairs:
            samples.append((FULL_SAMPLE, True))
        while not self.is_done and not self.budget.is_exhausted:
            if not any(self._make_best(self._swaps(size, in_pairs)) for size, in_pairs in samples):
                return

    def _swaps(self, sample_size: int, in_pairs: bool) -> Moves:
        problem = self.problem
        moves = neighbourhood.sample_swaps(
            self.order, self.positions, problem.slot_count, sample_size, self.rng
        )
        self.budget.spend(200 + len(moves) * self.move_work)
        if in_pairs:
            moves = neighbourhood.with_opposite_slots(problem, self.order, moves, self.rng)
        return neighbourhood.eligible_moves(problem, moves)

    def _feasible(self, moves: Moves) -> Moves:
        self.budget.spend(len(moves) * self.rule_check_work)
        return neighbourhood.feasible_moves(self.problem, self.order, moves)

    def _feasible_swaps(self) -> Moves:
        in_pairs = self.has_pairs and self.rng.random() < 0.5
        return self._feasible(self._swaps(FULL_SAMPLE, in_pairs))

    def _evaluated(self, moves: Moves) -> EvaluatedMoves:
        return EvaluatedMoves(moves, neighbourhood.term_changes(self.problem, self.order, moves))

    def _make_best(self, moves: Moves) -> bool:
        """Make the best feasible move, if it lowers the cost.

        The rules take most of the time, so the few best moves are checked before the others.
        """
        costs = self.problem.objective.cost(self.terms + self._evaluated(moves).effects)
        improving = np.flatnonzero(costs < self.cost * (1 - 1e-9) - self.problem.negligible_cost)
        improving = improving[np.argsort(costs[improving], kind="stable")]
        for lines in (improving[:MOVES_CHECKED_FIRST], improving[MOVES_CHECKED_FIRST:]):
            if not len(lines):
                continue
            feasible = self._feasible(moves[lines])
            if len(feasible):
                self.move_to(self._with_further_moves(feasible))
                return True
        return False

    def _with_further_moves(self, ranked: Moves) -> Ints:
        """The order after the best move. Under rules, it also takes the next best moves that still help.

        The rules allow only small steps, so a large ring would otherwise need many samples.
        """
        order = ranked.apply(0, self.order)
        if not self.has_order_rules or len(ranked) == 1:
            return order
        ranked, effects = self._evaluated(ranked[np.arange(min(len(ranked), MOVES_CHECKED_FIRST))])
        # The moves are taken from the top of the list, for as long as they are disjoint and lower the cost.
        used: set[int] = set()
        lines = []
        for line, positions in enumerate(ranked.positions.tolist()):
            if used.isdisjoint(positions):
                used.update(positions)
                lines.append(line)
        costs = self.problem.objective.cost(self.terms + effects[lines].cumsum(axis=0))
        count = int(costs.argmin()) + 1
        while count > 1:  # Moves that are feasible alone can break a rule together.
            combined = self.order.copy()
            combined[ranked.positions[lines[:count]]] = ranked.parts[lines[:count]]
            if costs[count - 1] < costs[0] and self.problem.is_feasible(combined):
                return combined
            count //= 2
        return order

    def _perturb(self) -> None:
        """Leave a local minimum by a few random swaps, and sometimes start them from the best order."""
        if self.rng.random() < 0.2:
            self.move_to(self.best)
        for _ in range(self.rng.integers(2, 5)):
            moves = self._feasible_swaps()
            if len(moves) and not self.is_done:
                self.move_to(moves.apply(int(self.rng.integers(len(moves))), self.order))

    def _match_random_lists(self) -> bool:
        """Shuffles give finer steps than swaps, but few of them keep the rules."""
        has_few_terms = self.problem.objective.term_count <= 2
        if not self.has_order_rules and (has_few_terms or self.rng.random() < 0.5):
            first = self._similar_positions(self.positions, max(2, len(self.positions) // 2))
            first_shuffles = self._shuffles(first)
            others = np.setdiff1d(self.positions, first, assume_unique=True)
            second = self._similar_positions(others, SHUFFLED_POSITIONS)
            return self.match(first_shuffles, self._shuffles(second))
        return self.match(self._double_swaps(), self._double_swaps())

    def match(self, first: EvaluatedMoves, second: EvaluatedMoves) -> bool:
        """Meet in the middle: find the best partner of each move in a k-d tree, and make the best pair of moves."""
        from scipy.spatial import cKDTree

        if not len(first.moves) or not len(second.moves):
            return False
        move_count = len(first.moves) + len(second.moves)
        self.budget.spend(500 + move_count * (0.6 + 0.3 * self.problem.objective.term_count))
        residual = self.terms - self.ideal_terms
        tree = cKDTree(neighbourhood.as_points(first.effects), balanced_tree=False, compact_nodes=False)
        wanted = neighbourhood.as_points(-residual - second.effects)
        distances, partners = tree.query(wanted, eps=0.3, distance_upper_bound=np.linalg.norm(residual))
        match_count = min(MATCHES_EVALUATED, np.isfinite(distances).sum())
        closest = np.argsort(distances, kind="stable")[:match_count]
        pairs = first.moves[partners[closest]].combined_with(second.moves[closest])
        return self._make_best(pairs.without_overlaps())

    def _double_swaps(self) -> EvaluatedMoves:
        """Random pairs of feasible swaps, or sometimes the single swaps."""
        singles = self._evaluated(self._feasible_swaps())
        count = len(singles.moves)
        if count < 2 or self.rng.random() < 0.25:
            return singles
        a, b = self.rng.integers(count, size=(2, min(MOVE_LIST_LENGTH, count**2)))
        pairs = singles.moves[a].combined_with(singles.moves[b])
        is_disjoint = neighbourhood.all_different(pairs.positions)
        effects = singles.effects[a[is_disjoint]] + singles.effects[b[is_disjoint]]
        return EvaluatedMoves(pairs[is_disjoint], effects)

    def _similar_positions(self, positions: Ints, max_count: int) -> Ints:
        """A few positions whose parts can change places. Parts of similar size give finer steps."""
        slots = positions[positions < self.problem.slot_count]
        if not len(slots):
            return slots
        pivot, allows, order = self.rng.choice(slots), self.problem.eligibility.allows, self.order
        partners = positions[allows(positions, order[pivot]) & allows(pivot, order[positions])]
        moments = self.problem.moments_gmm[self.problem.row_of[pivot]].real
        partners = partners[
            np.argsort(np.abs(moments[order[partners]] - moments[order[pivot]]), kind="stable")
        ]
        if len(partners) > 2 * SHUFFLED_POSITIONS:  # The size of the pool is random on a logarithmic scale.
            pool_size = SHUFFLED_POSITIONS * (len(partners) / SHUFFLED_POSITIONS) ** self.rng.random()
            partners = partners[: round(pool_size)]
        return self.rng.permutation(partners)[: min(SHUFFLED_POSITIONS, max_count)]

    def _shuffles(self, positions: Ints) -> EvaluatedMoves:
        """Many orders of the parts at a few positions."""
        shuffles = neighbourhood.permutations(len(positions))
        if len(shuffles) > MOVE_LIST_LENGTH:
            shuffles = shuffles[self.rng.integers(len(shuffles), size=MOVE_LIST_LENGTH)]
        parts, unchanged = self.order[positions], np.arange(len(positions))
        allowed = self.problem.eligibility.allows(positions[:, None], parts)
        if not allowed.all():
            shuffles = shuffles[allowed[unchanged, shuffles].all(axis=1)]
        effects = self.problem.effect(positions[:, None], parts)
        changes = effects[unchanged, shuffles].sum(axis=1) - effects[unchanged, unchanged].sum(axis=0)
        return EvaluatedMoves(Moves(np.broadcast_to(positions, shuffles.shape), parts[shuffles]), changes)
