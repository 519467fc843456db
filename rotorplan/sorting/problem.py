"""The arrangement problem, stated once for every solver.

An *order* lists the part at each position: first the slots, row by row, then the bench, where the spare parts
lie. Each row has a *channel*, its unbalance, and a second one if the parts have axial moments. Every *quantity*
(a bearing's share, a mode's excitation, a row's unbalance) is a linear function of the channels, so the sum of
their squares is a quadratic assignment problem of very low rank.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rotorplan.job.tables.assembly import Part, Row

Ints = NDArray[np.intp]
Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Bools = NDArray[np.bool_]

SLACK = 1e-9


def whole_numbers(values: Floats, limit: float) -> tuple[list[int], int, float]:
    """Values and their limit as whole numbers with no loss of digits, and the factor that makes them so."""
    every = np.append(values, limit)
    factor = next((10.0**k for k in range(9) if np.allclose(every, every.round(k), 0, 1e-10)), 1e9)
    return np.rint(values * factor).astype(int).tolist(), round(limit * factor), factor


@dataclass(frozen=True, eq=False)
class Eligibility:
    """Which part may go to which position. Positions that are alike share a kind."""

    kind: Ints
    takes: Bools
    """By kind and part."""

    def allows(self, positions: Any, parts: Any) -> Bools:
        allowed: Bools = self.takes[self.kind[positions], parts]
        return allowed


@dataclass(frozen=True, eq=False)
class Constraint:
    """Signed sums of one value of the parts over the slots of a row, each held within a limit or apart by it."""

    rule: str
    row: int
    values: Floats
    """By part."""
    slots: Ints
    """By sum and term: the position."""
    signs: Floats
    """By term."""
    limit: float
    apart: bool = False

    @cached_property
    def matrix(self) -> Floats:
        """By position from the first one and by sum. The last line is for all other positions."""
        found = np.zeros((self.slots.max() - self.slots.min() + 2, len(self.slots)))
        np.add.at(found, (self.slots - self.slots.min(), np.arange(len(self.slots))[:, None]), self.signs)
        return found

    def lines(self, positions: Ints) -> Ints:
        local, last = positions - self.slots.min(), len(self.matrix) - 1
        return np.where((local < 0) | (local > last), last, local)

    def sums(self, order: Ints) -> Floats:
        return self.values[order[self.slots]] @ self.signs

    def excess(self, sums: Floats) -> Floats:
        """By how much each sum breaks the limit; zero where it holds."""
        over = self.limit - np.abs(sums) if self.apart else np.abs(sums) - self.limit
        return np.where(over > SLACK * max(1, self.limit), over, 0)


@dataclass(frozen=True, eq=False)
class Goal:
    """The quantities: `offset + weights @ channels`, each already divided by what it is measured against."""

    weights: Floats
    offset: Complexes
    targets: Floats
    """Good enough, for each quantity; infinite for those that only break ties."""
    caps: Floats
    limits: Floats
    """What a quantity must be within to pass. A cap is the same or tighter."""
    gains: Floats
    """What one g·mm of each quantity counts for."""
    penalties: Floats
    """How much more each square counts beyond its cap, so that limits come before any other gain."""

    def cost(self, quantities: Complexes) -> Any:
        squares = quantities.real**2 + quantities.imag**2
        return (squares + self.penalties * np.maximum(squares - self.caps**2, 0)).sum(axis=-1)

    def is_reached(self, quantities: Complexes) -> bool:
        return bool(np.all(np.abs(quantities) <= np.minimum(self.targets, self.caps)))

    def largest(self, cost: float) -> Floats:
        """The largest that each quantity can be in an arrangement of at most this cost."""
        capped = (cost + self.penalties * np.minimum(self.caps**2, cost)) / (1 + self.penalties)
        return np.asarray(np.sqrt(capped))


def plain_goal(weights: Floats, offset: Complexes, target: float) -> Goal:
    """Quantities of equal rank, with no limits."""
    ones = np.ones(len(offset))
    return Goal(weights, offset, target * ones, np.inf * ones, np.inf * ones, ones, 0 * ones)


@dataclass(frozen=True, eq=False)
class Repair:
    """A limit on how far the arrangement may depart from the one that is built."""

    home: Ints
    """By position: the part that sits there now, or -1 for an empty slot and for the bench."""
    max_moves: int
    in_pairs: bool = False
    """A slot changes only together with the one opposite."""

    def moved(self, order: Ints) -> int:
        """How many of the fitted parts leave their slot."""
        return int(((order != self.home) & (self.home >= 0)).sum())


@dataclass(frozen=True, eq=False)
class AssignmentProblem:
    rows: tuple[Row, ...]
    parts: tuple[Part, ...]
    row_of: Ints
    """By position. The bench counts as one row more, in which parts have no effect."""
    turn: Complexes
    """By position: e^(iθ)."""
    opposite: Ints
    """By position: the slot across the ring, or the position itself where there is none."""
    turning: Complexes
    """By row and part: the moment that turns with the slot."""
    steady: Complexes
    """By row and part: mass times the seat's eccentricity, which is the same in every slot."""
    axial: Floats | None
    """By row and part: the axial moment."""
    seating: Eligibility
    goal: Goal
    constraints: tuple[Constraint, ...] = ()
    repair: Repair | None = None

    @cached_property
    def slots(self) -> int:
        return sum(row.slots for row in self.rows)

    @cached_property
    def free(self) -> Ints:
        """The positions that more than one part can take."""
        return np.flatnonzero(self.seating.takes.sum(axis=1)[self.seating.kind] > 1)

    @property
    def choices(self) -> int:
        """How many pairs of a free slot and a part there are."""
        return int(self.seating.takes.sum(axis=1)[self.seating.kind[self.free[self.free < self.slots]]].sum())

    def aiming(self, goal: Goal) -> "AssignmentProblem":
        return replace(self, goal=goal)

    def effect(self, positions: Any, parts: Any) -> Complexes:
        """What parts at positions add to each quantity, which is the last axis."""
        row, turn = self.row_of[positions], self.turn[positions]
        by_row = self._weights_by_row
        found = (self.turning[row, parts] * turn + self.steady[row, parts])[..., None] * by_row[0][row]
        if self.axial is not None:
            found += (self.axial[row, parts] * turn)[..., None] * by_row[1][row]
        return np.asarray(found)

    @cached_property
    def _weights_by_row(self) -> Floats:
        by_row = self.goal.weights.T.reshape(-1, len(self.rows), len(self.goal.offset))
        return np.concatenate([by_row, np.zeros_like(by_row[:, :1])], axis=1)

    def channels(self, order: Ints) -> Complexes:
        row, count = self.row_of, len(self.rows)
        terms = [self.turning[row, order] * self.turn + self.steady[row, order]]
        if self.axial is not None:
            terms.append(self.axial[row, order] * self.turn)
        starts = np.searchsorted(row, np.arange(count))
        return np.concatenate([np.add.reduceat(term[: self.slots], starts) for term in terms])

    def quantities(self, order: Ints) -> Complexes:
        return self.goal.offset + self.goal.weights @ self.channels(order)

    def cost(self, order: Ints) -> float:
        return float(self.goal.cost(self.quantities(order)))

    @cached_property
    def rounding(self) -> float:
        """A cost this small is zero but for rounding."""
        return float(1e-13 * self.slots * np.abs(self.turning).max() * np.abs(self.goal.weights).max()) ** 2

    def is_legal(self, order: Ints) -> bool:
        seated = bool(self.seating.allows(np.arange(len(order)), order).all())
        if repair := self.repair:
            changed = (order != repair.home)[: self.slots]
            is_paired = not repair.in_pairs or bool((changed == changed[self.opposite[: self.slots]]).all())
            seated = seated and is_paired and repair.moved(order) <= repair.max_moves
        return seated and not any(c.excess(c.sums(order)).any() for c in self.constraints)

    def as_built(self) -> Ints:
        """By position: the part that sits there now, or -1 for an empty slot and for the bench."""
        seats = {(part.row, part.slot): p for p, part in enumerate(self.parts) if part.slot}
        home = [seats.get((row.name, k), -1) for row in self.rows for k in range(1, row.slots + 1)]
        return np.array(home + [-1] * (len(self.parts) - len(home)))

    def describe(self, order: Ints) -> str:
        """The largest of the quantities that have a target, for a line of progress."""
        sizes = np.abs(self.quantities(order)) / self.goal.gains
        return f"{sizes[np.isfinite(self.goal.targets)].max():.3g}"

    def layout(self, order: Ints) -> dict[str, tuple[Part, ...]]:
        return {
            row.name: tuple(self.parts[p] for p in order[self.row_of == r]) for r, row in enumerate(self.rows)
        }
