"""A first order that keeps every rule: a construction, followed by the min-conflicts heuristic."""

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.mechanics.arrays import Floats, Ints
from rotorplan.sorting.problem import NO_PART, NO_SUM, AssignmentProblem, Constraint
from rotorplan.sorting.solvers import neighbourhood
from rotorplan.sorting.solvers.neighbourhood import Moves, RuleChanges

PLACES_TRIED = 100
SWAPS_PER_STEP = 300
RANDOM_STEP_CHANCE = 0.03
"""A step at random leads out of a dead end."""
WORSE_STEP_CHANCE = 0.1
"""The chance that the best move is made even though it does not help."""


def construct(problem: AssignmentProblem, rng: np.random.Generator) -> Ints | None:
    """A random order that puts each part where it may go, or None if there is no such order.

    Where opposite parts must be alike, they are paired by rank, which gives the smallest differences.
    """
    count, eligibility = len(problem.parts), problem.eligibility
    pairings = problem.constraints_of("opposite")
    part_queue = np.argsort(pairings[0].values, kind="stable") if pairings else rng.permutation(count)
    if count > problem.slot_count:  # The parts that must be used come first.
        part_queue = part_queue[np.argsort(eligibility.may_be_spare[part_queue], kind="stable")]
    # The positions are filled in a random order, in which opposite slots follow each other.
    pair_of = np.minimum(np.arange(count), problem.opposite)
    position_queue = np.argsort(rng.permutation(count)[pair_of] + rng.random(count))
    # The groups with the fewest eligible parts choose first, and the bench takes what is left.
    option_counts = eligibility.accepts.sum(axis=1)
    option_counts[-1] = count + 1
    order, is_unused = np.full(count, NO_PART), np.ones(count, bool)
    for group in np.argsort(option_counts, kind="stable"):
        positions = position_queue[eligibility.group_of[position_queue] == group]
        is_available = eligibility.accepts[group] & is_unused
        parts = part_queue[is_available[part_queue]][: len(positions)]
        if len(parts) < len(positions):
            matching = largest_matching(problem)
            return None if (matching == NO_PART).any() else matching
        order[positions] = parts
        is_unused[parts] = False
    return order


def largest_matching(problem: AssignmentProblem) -> Ints:
    """Fill as many positions as possible with eligible parts. The other positions get NO_PART."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    allowed = csr_array(problem.eligibility.accepts)[problem.eligibility.group_of]
    return np.asarray(maximum_bipartite_matching(allowed, perm_type="column"), np.intp)


def separate_neighbours(problem: AssignmentProblem, order: Ints) -> Ints:
    """Go once around each row, and give each slot a later part that differs enough from the part before it.

    Opposite parts move together. Only the last few slots are usually left for `reduce_violations`.
    """
    parts = order.tolist()
    for rule in problem.constraints_of("neighbour"):
        around = rule.slots[:, 0].tolist()
        has_pairs = any(other.row == rule.row for other in problem.constraints_of("opposite"))
        arcs = (around[: len(around) // 2], around[len(around) // 2 :]) if has_pairs else (around,)
        _separate_along(problem, rule, list(zip(*arcs, strict=True)), parts)
    return np.array(parts)


def _separate_along(
    problem: AssignmentProblem, rule: Constraint, places: list[tuple[int, ...]], parts: list[int]
) -> None:
    """Change `parts` in place. Each of the `places` is one slot, or a pair of opposite slots."""
    values, allows = rule.values.tolist(), problem.eligibility.allows
    is_one_group = len(np.unique(problem.eligibility.group_of[rule.slots])) == 1

    def can_follow(before: tuple[int, ...], source: tuple[int, ...]) -> bool:
        for first, second in zip(before, source, strict=True):
            if abs(values[parts[first]] - values[parts[second]]) < rule.limit:
                return False
        return True

    for k in range(1, len(places)):
        before, place = places[k - 1], places[k]
        if can_follow(before, place):
            continue
        # A pair can be taken either way round.
        sources = (way for later in places[k : k + PLACES_TRIED] for way in (later, later[::-1]))
        for source in sources:
            if not can_follow(before, source):
                continue
            incoming, outgoing = [parts[slot] for slot in source], [parts[slot] for slot in place]
            changes = list(zip((*source, *place), outgoing + incoming, strict=True))
            if is_one_group or all(allows(slot, part) for slot, part in changes):
                for slot, part in changes:
                    parts[slot] = part
                break


def _penalty(constraint: Constraint, violations: Floats) -> Floats:
    """It counts the violated sums, and also rewards a violation that becomes smaller."""
    return np.asarray((0.3 * (violations > 0) + np.sqrt(violations / constraint.scatter)).sum(axis=-1))


def _independent_moves(
    problem: AssignmentProblem, moves: Moves, changes: list[RuleChanges], gains: Floats
) -> Moves:
    """The helpful moves that share no position and no sum with a better move. They can all be made at once."""
    is_best = gains > 0
    claims = [(np.arange(len(moves)), moves.positions, len(problem.parts))]
    for constraint, change in zip(problem.constraints, changes, strict=True):
        sums = change.sums
        if constraint.kind == "sector":  # Nearly every move touches these sums, so only violated ones count.
            sums = np.where((change.before > 0) | (change.after > 0), sums, NO_SUM)
        claims.append((change.moves, sums, len(constraint.slots)))
    for all_lines, all_claimed, count in claims:
        is_helpful = gains[all_lines] > 0
        lines, claimed = all_lines[is_helpful], all_claimed[is_helpful]
        best_gains = np.zeros(count + 1)  # The last entry stands for NO_SUM.
        np.maximum.at(best_gains, claimed.ravel(), np.repeat(gains[lines], claimed.shape[1]))
        best_gains[NO_SUM] = 0
        is_best[lines] &= (best_gains[claimed] <= gains[lines, None]).all(axis=1)
    return moves[is_best]


def reduce_violations(
    problem: AssignmentProblem, order: Ints, rng: np.random.Generator, budget: WorkBudget
) -> Ints:
    """Swap parts out of violated sums until none is left or the budget runs out. Return the best order seen."""
    is_free = problem.eligibility.option_counts > 1
    has_pairs = bool(problem.constraints_of("opposite"))
    step_work = 200 * (1 + len(problem.constraints)) + SWAPS_PER_STEP * neighbourhood.rule_check_work(problem)
    best, fewest_conflicts = order, np.inf
    while True:
        violated = [constraint.violated_slots(order).ravel() for constraint in problem.constraints]
        conflicts = np.concatenate([np.zeros(0, np.intp), *violated])
        if len(conflicts) < fewest_conflicts:
            best, fewest_conflicts = order, len(conflicts)
        conflicts = conflicts[is_free[conflicts]]
        if budget.is_exhausted or not len(conflicts):
            return best
        budget.spend(step_work)
        first = rng.choice(conflicts, SWAPS_PER_STEP)
        second = rng.choice(problem.free_positions, SWAPS_PER_STEP)
        moves = neighbourhood.swaps(order, first, second)[first != second]
        if has_pairs and rng.random() < 0.5:
            moves = neighbourhood.with_opposite_slots(problem, order, moves, rng)
        moves = neighbourhood.eligible_moves(problem, moves)
        if not len(moves):
            continue
        gains = 0.05 * rng.random(len(moves))  # The noise breaks ties.
        changes = [neighbourhood.rule_changes(constraint, order, moves) for constraint in problem.constraints]
        for constraint, change in zip(problem.constraints, changes, strict=True):
            gains[change.moves] += _penalty(constraint, change.before) - _penalty(constraint, change.after)
        if rng.random() < RANDOM_STEP_CHANCE:
            order = moves.apply(int(rng.integers(len(moves))), order)
        elif gains.max() > 0:
            chosen = _independent_moves(problem, moves, changes, gains)
            order = order.copy()
            order[chosen.positions] = chosen.parts
        elif rng.random() < WORSE_STEP_CHANCE:
            order = moves.apply(int(gains.argmax()), order)
