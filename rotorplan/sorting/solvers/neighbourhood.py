"""Batches of changes to an order, their effect and whether the rules allow them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from rotorplan.sorting.problem import AssignmentProblem, Bools, Complexes, Constraint, Floats, Ints, Repair


@dataclass(frozen=True, eq=False)
class Moves:
    """Each line is one move: the positions that it changes, and the parts that they get."""

    at: Ints
    get: Ints

    def __len__(self) -> int:
        return len(self.at)

    def __getitem__(self, chosen: Ints | Bools) -> "Moves":
        return Moves(self.at[chosen], self.get[chosen])

    def joined(self, other: "Moves") -> "Moves":
        """Each move together with the one on the same line of `other`."""
        return Moves(np.hstack([self.at, other.at]), np.hstack([self.get, other.get]))

    def applied(self, line: int, order: Ints) -> Ints:
        changed = order.copy()
        changed[self.at[line]] = self.get[line]
        return changed


@cache
def permutations(count: int) -> Ints:
    """Every order of `count` things, one to a line."""
    if count <= 1:
        return np.zeros((1, count), np.intp)
    shorter = permutations(count - 1)
    return np.vstack([np.insert(shorter, k, count - 1, axis=1) for k in range(count)])


def all_differ(lines: Ints) -> Bools:
    ordered = np.sort(lines, axis=1)
    return np.asarray((ordered[:, 1:] != ordered[:, :-1]).all(axis=1))


def cycles(order: Ints, at: Ints) -> Moves:
    """Each position of a line gets the part of the one before it."""
    return Moves(at, order[np.roll(at, 1, axis=1)])


def swaps(order: Ints, first: Ints, second: Ints) -> Moves:
    return cycles(order, np.column_stack([first, second]))


def some_swaps(order: Ints, positions: Ints, slots: int, most: int, rng: np.random.Generator) -> Moves:
    """All swaps among rising `positions` that touch a slot, or a sample if they are more than `most`."""
    fitted = int(np.searchsorted(positions, slots))
    if fitted * len(positions) <= 2 * most:
        first, second = np.triu_indices(fitted, 1, len(positions))
    else:
        first, second = rng.integers(fitted, size=most), rng.integers(len(positions), size=most)
    return swaps(order, positions[first], positions[second])[first != second]


def mirrored(problem: AssignmentProblem, order: Ints, moves: Moves, rng: np.random.Generator) -> Moves:
    """Each cycle with that of the opposite slots, which keeps opposite pairs together."""
    across = problem.opposite[moves.at]
    if (on_bench := moves.at >= problem.slots).any():
        across[on_bench] = rng.integers(problem.slots, len(order), size=on_bench.sum())
    both = moves.joined(cycles(order, across))
    return both[all_differ(both.at)]


def changes(problem: AssignmentProblem, order: Ints, moves: Moves) -> Complexes:
    """By move and quantity."""
    return np.asarray(
        (problem.effect(moves.at, moves.get) - problem.effect(moves.at, order[moves.at])).sum(axis=1)
    )


def sums_after(constraint: Constraint, order: Ints, moves: Moves) -> tuple[Ints, Floats]:
    """The moves that touch a constraint's row, and its sums after each of them."""
    lines = constraint.lines(moves.at)
    touching = np.flatnonzero((lines < len(constraint.matrix) - 1).any(axis=1))
    steps = constraint.values[moves.get[touching]] - constraint.values[order[moves.at[touching]]]
    sums = np.tile(constraint.sums(order), (len(touching), 1))
    for term in range(steps.shape[1]):
        sums += steps[:, term, None] * constraint.matrix[lines[touching, term]]
    return touching, sums


def seated(problem: AssignmentProblem, moves: Moves) -> Moves:
    """The moves that put each part where it may go."""
    return moves[np.asarray(problem.seating.allows(moves.at, moves.get).all(axis=1))]


def keep_rules(constraints: Sequence[Constraint], order: Ints, moves: Moves) -> Bools:
    """Which moves leave the constraints that they touch unbroken."""
    kept = np.ones(len(moves), bool)
    for constraint in constraints:
        alive = np.flatnonzero(kept)
        touching, sums = sums_after(constraint, order, moves[alive])
        kept[alive[touching]] = ~constraint.excess(sums).any(axis=1)
    return kept


def within_repair(problem: AssignmentProblem, repair: Repair, order: Ints, moves: Moves) -> Bools:
    home = repair.home[moves.at]
    changed, was_changed = moves.get != home, order[moves.at] != home
    more = (changed & (home >= 0)).sum(axis=1) - (was_changed & (home >= 0)).sum(axis=1)
    kept = repair.moved(order) + more <= repair.max_moves
    if repair.in_pairs:
        across = problem.opposite[moves.at]
        same = across[:, :, None] == moves.at[:, None, :]
        other = np.where(
            same.any(axis=2), (same & changed[:, None, :]).any(axis=2), (order != repair.home)[across]
        )
        kept &= (changed == other).all(axis=1)
    return np.asarray(kept)


def legal(problem: AssignmentProblem, order: Ints, moves: Moves) -> Moves:
    """The moves that keep a legal order legal."""
    moves = seated(problem, moves)
    if problem.repair:
        moves = moves[within_repair(problem, problem.repair, order, moves)]
    return moves[keep_rules(problem.constraints, order, moves)] if problem.constraints else moves


def first_legal(problem: AssignmentProblem, order: Ints, moves: Moves) -> Ints | None:
    """The first legal order that comes of refilling slots. The parts that lose their slot go to the bench."""
    for line in np.flatnonzero(keep_rules(problem.constraints, order, moves)).tolist():
        changed = moves.applied(line, order)
        changed[problem.slots :] = np.setdiff1d(np.arange(len(order)), changed[: problem.slots])
        if problem.is_legal(changed):
            return changed
    return None


def rule_work(problem: AssignmentProblem) -> float:
    """The work of checking one move against the rules."""
    return sum(
        0.1 + 0.012 * len(c.slots) / len({c.row for c in problem.constraints}) for c in problem.constraints
    )


def as_points(values: Complexes) -> Floats:
    """Complex quantities as coordinates."""
    return np.ascontiguousarray(values).view(np.float64)
