"""Moves that change an order, many at once: their effect on the terms, and whether the rules allow them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from rotorplan.mechanics.arrays import Bools, Complexes, Floats, Ints
from rotorplan.sorting.problem import NO_PART, NO_POSITION, NO_SUM, AssignmentProblem, Constraint, MoveLimit


@dataclass(frozen=True, eq=False)
class Moves:
    """Each line is one move: the positions that it changes, and the parts that those positions get."""

    positions: Ints
    parts: Ints

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, chosen: Ints | Bools) -> "Moves":
        lines = np.flatnonzero(chosen) if chosen.dtype == bool else chosen.astype(np.intp, copy=False)
        return Moves(self.positions.take(lines, axis=0), self.parts.take(lines, axis=0))

    def combined_with(self, other: "Moves") -> "Moves":
        """Each move together with the move on the same line of `other`."""
        return Moves(np.hstack([self.positions, other.positions]), np.hstack([self.parts, other.parts]))

    def without_overlaps(self) -> "Moves":
        """The moves that name no position twice."""
        return self[all_different(self.positions)]

    def apply(self, line: int, order: Ints) -> Ints:
        changed = order.copy()
        changed[self.positions[line]] = self.parts[line]
        return changed


class EvaluatedMoves(NamedTuple):
    moves: Moves
    effects: Complexes
    """By move and term: what the move adds."""


@cache
def permutations(count: int) -> Ints:
    """Every order of `count` items, one order to a line."""
    if count <= 1:
        return np.zeros((1, count), np.intp)
    shorter = permutations(count - 1)
    return np.vstack([np.insert(shorter, k, count - 1, axis=1) for k in range(count)])


def all_different(lines: Ints) -> Bools:
    """For each line: whether no number occurs twice in it."""
    ranked = np.sort(lines, axis=1)
    return np.asarray((ranked[:, 1:] != ranked[:, :-1]).all(axis=1))


def cycles(order: Ints, positions: Ints) -> Moves:
    """Moves in which each position of a line gets the part from the position before it."""
    return Moves(positions, order[positions[:, np.arange(-1, positions.shape[1] - 1)]])


def swaps(order: Ints, first: Ints, second: Ints) -> Moves:
    return cycles(order, np.column_stack([first, second]))


def sample_swaps(
    order: Ints, positions: Ints, slot_count: int, sample_size: int, rng: np.random.Generator
) -> Moves:
    """All swaps among the positions that change a slot, or a sample of them. The positions must be sorted."""
    slots = int(np.searchsorted(positions, slot_count))
    if slots * len(positions) <= 2 * sample_size:
        first, second = np.triu_indices(slots, 1, len(positions))
    else:
        first = rng.integers(slots, size=sample_size)
        second = rng.integers(len(positions), size=sample_size)
    return swaps(order, positions[first], positions[second])[first != second]


def with_opposite_slots(
    problem: AssignmentProblem, order: Ints, moves: Moves, rng: np.random.Generator
) -> Moves:
    """Each cycle together with the same cycle of the opposite slots, so that opposite parts stay together."""
    across = problem.opposite[moves.positions]
    on_bench = moves.positions >= problem.slot_count
    if on_bench.any():
        across[on_bench] = rng.integers(problem.slot_count, len(order), size=on_bench.sum())
    return moves.combined_with(cycles(order, across)).without_overlaps()


def term_changes(problem: AssignmentProblem, order: Ints, moves: Moves) -> Complexes:
    """By move and term: what the move adds."""
    after = problem.effect(moves.positions, moves.parts)
    before = problem.effect(moves.positions, order[moves.positions])
    return np.asarray((after - before).sum(axis=1))


class RuleChanges(NamedTuple):
    """What some moves do to the sums of one constraint."""

    moves: Ints
    """The lines of the moves that touch the constraint's row."""
    sums: Ints
    """By move: the numbers of the sums that it touches, each once. The rest of the line is NO_SUM."""
    before: Floats
    """The violation of each of those sums before the move."""
    after: Floats
    total_violated: int
    """The number of all sums that are violated before the move."""


def rule_changes(constraint: Constraint, order: Ints, moves: Moves) -> RuleChanges:
    """Only the sums that a move touches are computed, so the work does not grow with the size of the row."""
    lines = constraint.matrix_lines(moves.positions)
    touching = np.flatnonzero((lines < len(constraint.matrix) - 1).any(axis=1))
    lines, moves = lines[touching], moves[touching]
    steps = constraint.values[moves.parts] - constraint.values[order[moves.positions]]
    current = constraint.sums(order)
    width = lines.shape[1] * constraint.sums_by_line.shape[1]
    if 2 * width < len(current):
        touched = np.sort(constraint.sums_by_line.take(lines, axis=0).reshape(len(lines), width), axis=1)
        touched[:, 1:][touched[:, 1:] == touched[:, :-1]] = NO_SUM
        signs = (constraint.matrix.take(line[:, None] * len(current) + touched) for line in lines.T)
    else:  # In a small row it is quicker to compute every sum.
        touched = np.broadcast_to(np.arange(len(current)), (len(lines), len(current)))
        signs = (constraint.matrix[line] for line in lines.T)
    sums = current[touched]
    for step, sign in zip(steps.T, signs, strict=True):
        sums += step[:, None] * sign
    is_sum, violations = touched != NO_SUM, constraint.violation(current)
    before, after = violations[touched] * is_sum, constraint.violation(sums) * is_sum
    return RuleChanges(touching, touched, before, after, int(np.count_nonzero(violations)))


def eligible_moves(problem: AssignmentProblem, moves: Moves) -> Moves:
    """The moves that put each part where it may go."""
    return moves[np.asarray(problem.eligibility.allows(moves.positions, moves.parts).all(axis=1))]


def keep_constraints(constraints: Sequence[Constraint], order: Ints, moves: Moves) -> Bools:
    """For each move: whether all constraints that it touches hold afterwards."""
    is_kept = np.ones(len(moves), bool)
    for constraint in constraints:
        remaining = np.flatnonzero(is_kept)
        changes = rule_changes(constraint, order, moves[remaining])
        holds = ~changes.after.any(axis=1)
        if changes.total_violated:  # A violated sum that the move does not touch stays violated.
            holds &= np.count_nonzero(changes.before, axis=1) == changes.total_violated
        is_kept[remaining[changes.moves]] = holds
    return is_kept


def _keep_differences(constraint: Constraint, partners: Ints, order: Ints, moves: Moves) -> Bools:
    """For each move: whether the differences that it changes keep the limit. This is quicker than `rule_changes`."""
    incoming = constraint.values[moves.parts]
    compared = partners.take(moves.positions, axis=0, mode="clip")
    others = constraint.values[order[compared]]
    for k in range(incoming.shape[1]):  # The move may also change the partner.
        np.copyto(others, incoming[:, k, None, None], where=compared == moves.positions[:, k, None, None])
    is_broken = (constraint.violation(incoming[:, :, None] - others) > 0) & (compared != NO_POSITION)
    return np.asarray(~is_broken.any(axis=(1, 2)))


def keep_move_limit(problem: AssignmentProblem, limit: MoveLimit, order: Ints, moves: Moves) -> Bools:
    """For each move: whether a repair is still within its limit afterwards."""
    built = limit.built[moves.positions]
    was_fitted = built != NO_PART
    differs_after, differs_before = moves.parts != built, order[moves.positions] != built
    added_moves = (differs_after & was_fitted).sum(axis=1) - (differs_before & was_fitted).sum(axis=1)
    is_kept = limit.moved(order) + added_moves <= limit.max_moves
    if limit.in_pairs:
        across = problem.opposite[moves.positions]
        is_in_move = across[:, :, None] == moves.positions[:, None, :]
        opposite_differs = np.where(
            is_in_move.any(axis=2),
            (is_in_move & differs_after[:, None, :]).any(axis=2),
            (order != limit.built)[across],
        )
        is_kept &= (differs_after == opposite_differs).all(axis=1)
    return np.asarray(is_kept)


def feasible_moves(problem: AssignmentProblem, order: Ints, moves: Moves) -> Moves:
    """The moves after which a feasible order is still feasible."""
    moves = eligible_moves(problem, moves)
    if problem.move_limit:
        moves = moves[keep_move_limit(problem, problem.move_limit, order, moves)]
    for constraint in problem.constraints:
        if not len(moves):
            break
        if constraint.partners is None:
            moves = moves[keep_constraints([constraint], order, moves)]
        else:
            moves = moves[_keep_differences(constraint, constraint.partners, order, moves)]
    return moves


def first_feasible_order(problem: AssignmentProblem, order: Ints, moves: Moves) -> Ints | None:
    """Apply the first move that gives a feasible order. A part that loses its slot goes to the bench."""
    for line in np.flatnonzero(keep_constraints(problem.constraints, order, moves)).tolist():
        changed = moves.apply(line, order)
        changed = problem.with_spares(changed[: problem.slot_count])
        if problem.is_feasible(changed):
            return changed
    return None


def rule_check_work(problem: AssignmentProblem) -> float:
    """The work of checking one move against the rules."""
    rows_with_rules = len({constraint.row for constraint in problem.constraints})
    return sum(
        0.1 + 0.012 * min(len(constraint.slots), 32) / rows_with_rules for constraint in problem.constraints
    )


def as_points(vectors: Complexes) -> Floats:
    """Each line of n complex numbers as a point with 2n coordinates, for a k-d tree."""
    return np.ascontiguousarray(vectors).view(np.float64)


def selection_matrix(fillings: Ints, part_count: int) -> Floats:
    """A matrix with one column for each filling, which has a 1 for each of its pairs of a slot and a part.

    `fillings` gives the part in each slot, one filling to a line.
    """
    filling_count, slot_count = fillings.shape
    selection = np.zeros((slot_count * part_count, filling_count))
    selection[np.arange(slot_count) * part_count + fillings, np.arange(filling_count)[:, None]] = 1
    return selection


def selected_sums(effects: Complexes, selection: Floats) -> Complexes:
    """Add up the effects of every filling by one matrix product.

    `effects` is by set of parts, slot, part and term. The result is by set of parts, filling and term.
    """
    by_term = np.moveaxis(effects, -1, 0).reshape(effects.shape[-1], len(effects), len(selection))
    return np.moveaxis(by_term.real @ selection + 1j * (by_term.imag @ selection), 0, -1)
