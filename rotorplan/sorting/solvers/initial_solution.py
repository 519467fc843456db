"""A first order that keeps every rule."""

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.sorting.problem import AssignmentProblem, Constraint, Floats, Ints
from rotorplan.sorting.solvers import neighbourhood as mv

CANDIDATES = 300


def deal(problem: AssignmentProblem, rng: np.random.Generator) -> Ints | None:
    """Any order that puts each part where it may go; None if there is none.

    Where opposite parts must be alike, parts are dealt by size into opposite slots, which is the best pairing.
    """
    count, seating = len(problem.parts), problem.seating
    pairing = next((c for c in problem.constraints if "opposite" in c.rule), None)
    queue = rng.permutation(count) if pairing is None else np.argsort(pairing.values, kind="stable")
    queue = queue[np.argsort(seating.takes[-1, queue], kind="stable")] if count > problem.slots else queue
    pair = np.minimum(np.arange(count), problem.opposite)
    turns = np.argsort(rng.permutation(count)[pair] + rng.random(count))
    order, unused = np.full(count, -1), np.ones(count, bool)
    choice = seating.takes.sum(axis=1)
    choice[-1] = count + 1  # The bench takes what is left.
    for kind in np.argsort(choice, kind="stable"):
        positions = turns[seating.kind[turns] == kind]
        taken = queue[(seating.takes[kind] & unused)[queue]][: len(positions)]
        if len(taken) < len(positions):
            order = largest_matching(problem)
            return None if (order < 0).any() else order
        order[positions], unused[taken] = taken, False
    return order


def largest_matching(problem: AssignmentProblem) -> Ints:
    """As many positions filled as can be; the others have -1."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    allowed = csr_array(problem.seating.takes)[problem.seating.kind]
    return np.asarray(maximum_bipartite_matching(allowed, perm_type="column"), np.intp)


def _badness(constraint: Constraint, sums: Floats) -> Floats:
    excess = constraint.excess(sums)
    return np.asarray((0.3 * (excess > 0) + np.sqrt(excess / (constraint.values.std() or 1))).sum(axis=-1))


def mend(problem: AssignmentProblem, order: Ints, rng: np.random.Generator, effort: WorkBudget) -> Ints:
    """Move parts out of broken rules until none is broken or the effort runs out, and give the best order seen."""
    movable = np.zeros(len(order), bool)
    movable[problem.free] = True
    pairs_matter = any("opposite" in constraint.rule for constraint in problem.constraints)
    best, fewest = order, np.inf
    while True:
        broken = [c.slots[c.excess(c.sums(order)) > 0].ravel() for c in problem.constraints]
        guilty = np.concatenate([np.zeros(0, np.intp), *broken])
        if len(guilty) < fewest:
            best, fewest = order, len(guilty)
        guilty = guilty[movable[guilty]]
        if effort.is_over or not len(guilty):
            return best
        effort.spend(200 * (1 + len(problem.constraints)) + CANDIDATES * mv.rule_work(problem))
        first, second = rng.choice(guilty, CANDIDATES), rng.choice(problem.free, CANDIDATES)
        moves = mv.swaps(order, first, second)[first != second]
        if pairs_matter and rng.random() < 0.5:
            moves = mv.mirrored(problem, order, moves, rng)
        if not len(moves := mv.seated(problem, moves)):
            continue
        gains = 0.05 * rng.random(len(moves))
        for constraint in problem.constraints:
            touching, sums = mv.sums_after(constraint, order, moves)
            gains[touching] += _badness(constraint, constraint.sums(order)) - _badness(constraint, sums)
        if rng.random() < 0.03:  # A step at random, out of a dead end.
            order = moves.applied(int(rng.integers(len(moves))), order)
        elif gains.max() > 0 or rng.random() < 0.1:
            order = moves.applied(int(gains.argmax()), order)
