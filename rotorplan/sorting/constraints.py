"""The shop's sorting rules. Each rule has a column of `rows`, a wording, and a constraint for every solver.

To add a rule, add its column, an entry in `SORTING_RULES`, and an independent check in `verify.py`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from statistics import median
from typing import NamedTuple

import numpy as np

from rotorplan.job.errors import InputError, listing
from rotorplan.job.tables.assembly import Part, Row
from rotorplan.mechanics.arrays import Bools, Floats, Ints
from rotorplan.mechanics.rings import radial_gmm
from rotorplan.sorting.problem import Constraint, RuleKind

DEFAULT_SECTORS = 4
OPPOSITE_WITHIN_DEG = 1


def compared_value(row: Row, part: Part, column: str) -> float | None:
    """The part's frequency, moment weight or mass. The unit in the name of the rule's column says which."""
    if column.endswith("_hz"):
        return part.frequency_hz
    if column.endswith("_gmm"):
        return radial_gmm(row, part)
    return part.mass_g


def sector_count(row: Row) -> int:
    return DEFAULT_SECTORS if row.sectors is None else row.sectors


def heavy_parts(row: Row, parts: Sequence[Part]) -> set[str]:
    """The ids of the parts above the row's threshold. The default threshold is the median of the row's parts."""
    column = "heavy_above_g" if row.heavy_above_g is not None else "heavy_above_gmm"
    candidates = [part for part in parts if part.row in (None, row.name) and not part.removed]
    values = {part.id: compared_value(row, part, column) for part in candidates}
    known = {name: value for name, value in values.items() if value is not None}
    threshold = getattr(row, column)
    if threshold is None:
        threshold = median(known.values())
    return {name for name, value in known.items() if value > threshold}


def slots_by_angle(row: Row) -> list[int]:
    """The slots, counted from 0, as they follow each other around the ring from slot 1."""
    angles = row.angles_deg
    return sorted(range(row.slots), key=lambda k: (angles[k] - angles[0]) % 360)


def opposite_slots(row: Row) -> list[int] | None:
    """The slot across from each slot, counted from 0. It is None unless all slots are in opposite pairs."""
    if not row.slot_angles:
        if row.slots % 2:
            return None
        return [(k + row.slots // 2) % row.slots for k in range(row.slots)]
    angles = np.array(row.angles_deg)
    from_opposite_deg = np.abs((angles[:, None] - angles) % 360 - 180)
    across = from_opposite_deg.argmin(axis=1)
    is_near = from_opposite_deg.min(axis=1).max() <= OPPOSITE_WITHIN_DEG
    is_mutual = (across[across] == np.arange(row.slots)).all()
    return across.tolist() if is_near and is_mutual else None


@dataclass(frozen=True)
class RowToFill:
    """A row with the parts that may go into it."""

    row: Row
    index: int
    first_position: int
    parts: Sequence[Part]
    eligible: Bools
    """By part."""

    def values(self, column: str) -> Floats:
        """What the rule compares, by part. A part that cannot go into the row needs no value, and gets 0."""
        values = [compared_value(self.row, part, column) for part in self.parts]
        needed = "frequency_hz" if column.endswith("_hz") else "mass_g"
        self.require(column, needed, [value is not None for value in values])
        return np.array([0.0 if value is None else value for value in values])

    def require(self, column: str, needed: str, is_known: Sequence[bool]) -> None:
        """Refuse a job in which an eligible part lacks the value that a rule needs."""
        lacking = [self.parts[p] for p in np.flatnonzero(self.eligible & ~np.array(is_known)).tolist()]
        if lacking:
            ids = listing(part.id for part in lacking)
            message = f"the rule {column} needs {needed} for {ids}. Fill it in."
            raise InputError(lacking[0].problem(needed, message))

    def neighbours(self, length: int) -> Ints:
        """Every run of `length` neighbouring slots, one run to a line."""
        slots = np.array(slots_by_angle(self.row))
        return np.stack([np.roll(slots, -k) for k in range(length)], axis=1)


class SignedSums(NamedTuple):
    """The sums that a rule limits. The fields are those of `Constraint`, with slots counted within the row."""

    values: Floats
    slots: Ints
    signs: Sequence[int]
    limit: float


def one_batch(ring: RowToFill, column: str, _: float) -> SignedSums | None:
    """All parts of the row come from one batch: the batch numbers of neighbours differ by 0."""
    if ring.row.slots == 1:
        return None
    ring.require(column, "batch", [part.batch is not None for part in ring.parts])
    names = ["" if part.batch is None else part.batch for part in ring.parts]
    _names, numbers = np.unique(names, return_inverse=True)
    return SignedSums(numbers.astype(float), ring.neighbours(2), (1, -1), 0)


def opposite_difference(ring: RowToFill, column: str, limit: float) -> SignedSums:
    """Opposite parts differ by at most the limit."""
    across = opposite_slots(ring.row)
    if across is None:
        message = f"the {ring.row.slots} slots of row {ring.row.name} are not in opposite pairs."
        raise InputError(ring.row.problem(column, f"{message} Remove {column}, or correct the slots."))
    pairs = np.array([(k, other) for k, other in enumerate(across) if k < other])
    return SignedSums(ring.values(column), pairs, (1, -1), limit)


def neighbour_difference(ring: RowToFill, column: str, limit: float) -> SignedSums | None:
    """The natural frequencies of neighbours differ by at least the limit."""
    if ring.row.slots == 1:
        return None
    return SignedSums(ring.values(column), ring.neighbours(2), (1, -1), limit)


def sector_difference(ring: RowToFill, column: str, limit: float) -> SignedSums:
    """The totals of any two sectors differ by at most the limit."""
    count = sector_count(ring.row)
    size, remainder = divmod(ring.row.slots, count)
    if remainder:
        message = f"{ring.row.slots} slots cannot be divided into {count} equal sectors. Give rows.sectors."
        raise InputError(ring.row.problem(column, message))
    sectors = np.array(slots_by_angle(ring.row)).reshape(count, size)
    pairs = np.array([np.concatenate(pair) for pair in combinations(sectors, 2)])
    return SignedSums(ring.values(column), pairs, [1] * size + [-1] * size, limit)


def heavy_cluster(ring: RowToFill, _: str, limit: float) -> SignedSums | None:
    """At most `limit` heavy parts are side by side: any longer run of slots has a light part."""
    if limit >= ring.row.slots:
        return None
    if ring.row.heavy_above_g is not None:
        ring.require("heavy_above_g", "mass_g", [part.mass_g is not None for part in ring.parts])
    heavy = heavy_parts(ring.row, ring.parts)
    is_heavy = np.array([part.id in heavy for part in ring.parts], float)
    length = int(limit) + 1
    return SignedSums(is_heavy, ring.neighbours(length), [1] * length, limit)


@dataclass(frozen=True)
class SortingRule:
    column: str
    kind: RuleKind
    subject: str
    """What the rule limits. It completes the sentence "The column limits ..."."""
    sums: Callable[[RowToFill, str, float], SignedSums | None]
    """It takes the row, the column and its value. It returns None where no order can break the rule."""


_MASS, _MOMENT = "the mass difference between", "the moment difference between"
SORTING_RULES = (
    SortingRule("one_batch", "batch", "a row to the parts of one batch", one_batch),
    SortingRule("max_opposite_diff_g", "opposite", f"{_MASS} opposite parts", opposite_difference),
    SortingRule("max_opposite_diff_gmm", "opposite", f"{_MOMENT} opposite parts", opposite_difference),
    SortingRule(
        "min_neighbour_diff_hz",
        "neighbour",
        "the frequency difference between neighbours",
        neighbour_difference,
    ),
    SortingRule("max_sector_diff_g", "sector", f"{_MASS} sectors", sector_difference),
    SortingRule("max_sector_diff_gmm", "sector", f"{_MOMENT} sectors", sector_difference),
    SortingRule("max_heavy_run", "cluster", "the number of heavy parts side by side", heavy_cluster),
)


def constraints_of(ring: RowToFill) -> Iterator[Constraint]:
    """One constraint for each rule that the row states."""
    stated = ring.row.values()
    for rule in SORTING_RULES:
        if rule.column not in stated:
            continue
        sums = rule.sums(ring, rule.column, stated[rule.column])
        if sums is not None:
            yield Constraint(
                column=rule.column,
                kind=rule.kind,
                row=ring.index,
                values=sums.values,
                slots=sums.slots + ring.first_position,
                signs=np.array(sums.signs, float),
                limit=sums.limit,
            )
