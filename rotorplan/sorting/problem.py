"""The assignment of parts to slots, stated once for every solver.

A *position* is a place for one part. The slots come first, row by row. The *bench* follows, and has one
position for each spare part. An *order* is an array that gives the part at each position.

A *row sum* is a vector sum over the slots of one row, such as the row's unbalance. Each *term* of the objective,
such as the unbalance at a bearing, is a linear function of the row sums. The cost is therefore a quadratic
assignment problem of very low rank.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from rotorplan.job.tables.assembly import Part, Row
from rotorplan.mechanics.arrays import Bools, Complexes, Floats, Ints
from rotorplan.sorting.objective import Objective

NO_PART = -1
NO_SUM = -1
NO_POSITION = -1
RULE_TOLERANCE = 1e-9
"""The solvers allow this share of a rule's limit for rounding errors."""

RuleKind = Literal["batch", "opposite", "neighbour", "sector", "cluster"]


def as_integers(values: Floats, limit: float) -> tuple[list[int], int, float]:
    """The values and their limit as integers with no loss of digits, and the factor that was applied.

    >>> as_integers(np.array([36.25, 36.1]), 0.5)
    ([3625, 3610], 50, 100.0)
    """
    numbers = np.append(values, limit)
    exact_factors = (10.0**k for k in range(9) if np.allclose(numbers, numbers.round(k), 0, 1e-10))
    factor = next(exact_factors, 1e9)
    return np.rint(values * factor).astype(int).tolist(), round(limit * factor), factor


@dataclass(frozen=True, eq=False)
class Eligibility:
    """Which part may go to which position. Positions of one row that accept the same parts form a group."""

    group_of: Ints
    """By position."""
    accepts: Bools
    """By group and part. The last group is the bench."""

    def allows(self, positions: Any, parts: Any) -> Bools:
        allowed: Bools = self.accepts[self.group_of[positions], parts]
        return allowed

    def parts_for(self, positions: Any) -> Bools:
        """By part: whether it may go to at least one of the positions."""
        return np.asarray(self.accepts[np.unique(self.group_of[positions])].any(axis=0))

    @property
    def may_be_spare(self) -> Bools:
        """By part."""
        return np.asarray(self.accepts[-1])

    @cached_property
    def option_counts(self) -> Ints:
        """By position: the number of parts that may go there."""
        return np.asarray(self.accepts.sum(axis=1)[self.group_of])


@dataclass(frozen=True, eq=False)
class Constraint:
    """One rule on one row, as signed sums of a value of the parts. The size of each sum has a limit."""

    column: str
    """The column of `rows` that states the rule."""
    kind: RuleKind
    row: int
    values: Floats
    """By part."""
    slots: Ints
    """By sum and summand: the position."""
    signs: Floats
    """By summand."""
    limit: float

    @property
    def is_minimum(self) -> bool:
        """Whether each sum must be at least the limit. Otherwise it must be at most the limit."""
        return self.kind == "neighbour"

    @cached_property
    def scatter(self) -> float:
        """The standard deviation of the values, as the unit of a violation. It is 1 if all values are equal."""
        deviation = float(self.values.std())
        return deviation if deviation > 0 else 1.0

    @cached_property
    def matrix(self) -> Floats:
        """The sign of each position in each sum. `matrix_lines` gives the line of a position."""
        first = self.slots.min()
        matrix = np.zeros((self.slots.max() - first + 2, len(self.slots)))
        np.add.at(matrix, (self.slots - first, np.arange(len(self.slots))[:, None]), self.signs)
        return matrix

    @cached_property
    def sums_by_line(self) -> Ints:
        """For each line of `matrix`: the sums that have its position, filled up with NO_SUM."""
        lines = self.matrix_lines(self.slots).ravel()
        by_line = np.argsort(lines, kind="stable")
        lines, sums = lines[by_line], by_line // self.slots.shape[1]
        places = np.arange(len(lines)) - np.searchsorted(lines, lines)
        table = np.full((len(self.matrix), places.max() + 1), NO_SUM)
        table[lines, places] = sums
        return table

    @cached_property
    def partners(self) -> Ints | None:
        """By position: the positions that it is compared with. None unless each sum is a difference of two.

        A line is filled up with NO_POSITION. The last line stands for all later positions.
        """
        if self.signs.tolist() != [1, -1]:
            return None
        own, other = self.slots.ravel(), self.slots[:, ::-1].ravel()
        by_own = np.argsort(own, kind="stable")
        own, other = own[by_own], other[by_own]
        places = np.arange(len(own)) - np.searchsorted(own, own)
        table = np.full((own.max() + 2, places.max() + 1), NO_POSITION)
        table[own, places] = other
        return table

    def matrix_lines(self, positions: Ints) -> Ints:
        """All positions outside the row share the last line, which is zero."""
        lines, last = positions - self.slots.min(), len(self.matrix) - 1
        return np.where((lines < 0) | (lines > last), last, lines)

    def sums(self, order: Ints) -> Floats:
        return self.values[order[self.slots]] @ self.signs

    def violation(self, sums: Floats) -> Floats:
        """By how much each sum breaks the limit. It is zero where the rule holds."""
        excess = self.limit - np.abs(sums) if self.is_minimum else np.abs(sums) - self.limit
        return np.where(excess > RULE_TOLERANCE * max(1, self.limit), excess, 0)

    def violated_slots(self, order: Ints) -> Ints:
        """The positions of each sum that breaks the limit, one sum to a line."""
        return self.slots[self.violation(self.sums(order)) > 0]


@dataclass(frozen=True, eq=False)
class MoveLimit:
    """In a repair: how far the order may differ from the rotor as it is built."""

    built: Ints
    """By position: the part that is there now. It is NO_PART for an empty slot and for the bench."""
    max_moves: int
    in_pairs: bool = False
    """A slot may change only together with the opposite slot."""

    @property
    def fitted_count(self) -> int:
        return int((self.built != NO_PART).sum())

    def moved(self, order: Ints) -> int:
        """The number of fitted parts that leave their slot."""
        return int(((order != self.built) & (self.built != NO_PART)).sum())


@dataclass(frozen=True, eq=False)
class RowSum:
    """One kind of vector sum, which every row has: Σ amplitude · phasor + fixed, over the row's slots.

    The arrays by row have one more line, of zeros, for the bench.
    """

    amplitudes: Complexes
    """By row and part."""
    phasors: Complexes
    """By position: e^(iθ) for the slot's angle θ."""
    fixed: Complexes | None = None
    """By row and part: what the part adds in any slot. For the unbalance, its mass times the seat's eccentricity."""
    strength_order: int | None = None
    """For a harmonic of magnet strength: its order h. The phasors are then e^(ihθ)."""

    def summands(self, rows: Any, positions: Any, parts: Any) -> Complexes:
        rotating: Complexes = self.amplitudes[rows, parts] * self.phasors[positions]
        return rotating if self.fixed is None else rotating + self.fixed[rows, parts]


@dataclass(frozen=True, eq=False)
class AssignmentProblem:
    """Find the order of least cost that puts each part where it may go and keeps every constraint."""

    rows: tuple[Row, ...]
    parts: tuple[Part, ...]
    row_of: Ints
    """By position. The bench counts as one more row."""
    opposite: Ints
    """By position: the slot across the ring, or the position itself if there is none."""
    sum_kinds: tuple[RowSum, ...]
    """The unbalance comes first and strength last. The row sums are numbered kind by kind, and by row within a kind."""
    eligibility: Eligibility
    objective: Objective
    constraints: tuple[Constraint, ...] = ()
    move_limit: MoveLimit | None = None

    @cached_property
    def slot_count(self) -> int:
        return sum(row.slots for row in self.rows)

    @property
    def moments_gmm(self) -> Complexes:
        """By row and part: the moment weight."""
        return self.sum_kinds[0].amplitudes

    @cached_property
    def is_strength_sum(self) -> Bools:
        """By row sum: whether it is a harmonic of magnet strength."""
        return np.repeat([kind.strength_order is not None for kind in self.sum_kinds], len(self.rows))

    @property
    def is_strength_term(self) -> Bools:
        """By term. All other terms are unbalances."""
        return np.asarray(self.objective.weights[:, self.is_strength_sum].any(axis=1))

    @cached_property
    def free_positions(self) -> Ints:
        """The positions that more than one part can take, in rising order."""
        return np.flatnonzero(self.eligibility.option_counts > 1)

    @property
    def free_slots(self) -> Ints:
        return self.free_positions[self.free_positions < self.slot_count]

    def free_slots_of(self, row: int) -> Ints:
        return np.asarray(self.free_positions[self.row_of[self.free_positions] == row])

    @property
    def variable_count(self) -> int:
        """The number of pairs of a free slot and a part, which is the size of an exact model."""
        return int(self.eligibility.option_counts[self.free_slots].sum())

    def slot_number(self, position: int) -> int:
        """The number of a slot within its row, counted from 1."""
        return position - int(np.searchsorted(self.row_of, self.row_of[position])) + 1

    def constraints_of(self, kind: RuleKind) -> list[Constraint]:
        return [constraint for constraint in self.constraints if constraint.kind == kind]

    def minimising(self, objective: Objective) -> "AssignmentProblem":
        return replace(self, objective=objective)

    def effect(self, positions: Any, parts: Any) -> Complexes:
        """What the parts add to each term when they are at the positions. The terms are the last axis."""
        rows = self.row_of[positions]
        effects = (
            kind.summands(rows, positions, parts)[..., None] * weights[rows]
            for kind, weights in zip(self.sum_kinds, self._weights_by_row, strict=True)
        )
        total: Complexes = next(effects)
        for effect in effects:
            total += effect
        return total

    @cached_property
    def _weights_by_row(self) -> Floats:
        """By kind of sum, row and term. The bench has no weight."""
        weights = self.objective.weights.T.reshape(-1, len(self.rows), self.objective.term_count)
        return np.concatenate([weights, np.zeros_like(weights[:, :1])], axis=1)

    def row_sums(self, order: Ints) -> Complexes:
        slots = slice(self.slot_count)
        row_starts = np.searchsorted(self.row_of, np.arange(len(self.rows)))
        summands = (kind.summands(self.row_of[slots], slots, order[slots]) for kind in self.sum_kinds)
        return np.concatenate([np.add.reduceat(by_slot, row_starts) for by_slot in summands])

    def terms(self, order: Ints) -> Complexes:
        return self.objective.offset + self.objective.weights @ self.row_sums(order)

    def cost(self, order: Ints) -> float:
        return float(self.objective.cost(self.terms(order)))

    def reaches_target(self, order: Ints) -> bool:
        return self.objective.is_reached(self.terms(order))

    @cached_property
    def negligible_cost(self) -> float:
        """A cost this small is zero, apart from rounding errors."""
        largest_summand = max(
            np.abs(kind.amplitudes).max() * np.abs(weights).max()
            for kind, weights in zip(self.sum_kinds, self._weights_by_row, strict=True)
        )
        return float(1e-13 * self.slot_count * largest_summand) ** 2

    def is_feasible(self, order: Ints) -> bool:
        if not self.eligibility.allows(np.arange(len(order)), order).all():
            return False
        if self.move_limit and not self._keeps_move_limit(self.move_limit, order):
            return False
        return not any(len(constraint.violated_slots(order)) for constraint in self.constraints)

    def _keeps_move_limit(self, limit: MoveLimit, order: Ints) -> bool:
        changed = (order != limit.built)[: self.slot_count]
        if limit.in_pairs and (changed != changed[self.opposite[: self.slot_count]]).any():
            return False
        return limit.moved(order) <= limit.max_moves

    def as_built(self) -> Ints:
        """By position: the part that is there now. It is NO_PART for an empty slot and for the bench."""
        part_at = {(part.row, part.slot): p for p, part in enumerate(self.parts) if part.slot}
        built = [part_at.get((row.name, k), NO_PART) for row in self.rows for k in range(1, row.slots + 1)]
        return np.array(built + [NO_PART] * (len(self.parts) - len(built)))

    def with_spares(self, fitted: Ints) -> Ints:
        """The order that has these parts in the slots, and all other parts on the bench."""
        return np.concatenate([fitted, np.setdiff1d(np.arange(len(self.parts)), fitted)])

    def describe(self, order: Ints) -> str:
        """The largest unbalance that has a target, for a line of progress."""
        sizes = np.abs(self.terms(order)) / self.objective.scales
        is_shown = np.isfinite(self.objective.targets)
        if (is_shown & ~self.is_strength_term).any():
            is_shown &= ~self.is_strength_term
        return f"{sizes[is_shown].max():.3g}"

    def layout(self, order: Ints) -> dict[str, tuple[Part, ...]]:
        return {
            row.name: tuple(self.parts[p] for p in order[self.row_of == r]) for r, row in enumerate(self.rows)
        }
