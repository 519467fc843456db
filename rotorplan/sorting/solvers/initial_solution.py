"""A first order that keeps every rule: a construction, followed by the min-conflicts heuristic."""

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.mechanics.arrays import Floats, Ints
from rotorplan.sorting.problem import NO_PART, AssignmentProblem, Constraint
from rotorplan.sorting.solvers import neighbourhood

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


def _penalty(constraint: Constraint, sums: Floats) -> Floats:
    """It counts the violated sums, and also rewards a violation that becomes smaller."""
    violation = constraint.violation(sums)
    return np.asarray((0.3 * (violation > 0) + np.sqrt(violation / constraint.scatter)).sum(axis=-1))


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
        for constraint in problem.constraints:
            touching, sums = neighbourhood.sums_after(constraint, order, moves)
            gains[touching] += _penalty(constraint, constraint.sums(order)) - _penalty(constraint, sums)
        if rng.random() < RANDOM_STEP_CHANCE:
            order = moves.apply(int(rng.integers(len(moves))), order)
        elif gains.max() > 0 or rng.random() < WORSE_STEP_CHANCE:
            order = moves.apply(int(gains.argmax()), order)
