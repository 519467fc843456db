"""The shop's rules. Each is one function that states its constraints on one row for every solver."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from statistics import median

import numpy as np

from rotorplan.job.errors import InputError, listing
from rotorplan.job.tables.assembly import Part, Row
from rotorplan.mechanics.rings import radial_gmm
from rotorplan.sorting.problem import Bools, Constraint, Floats, Ints

SECTORS = 4


def value_of(row: Row, part: Part, column: str) -> float | None:
    """What the rule in a column of `rows` compares."""
    if column.endswith("_hz"):
        return part.frequency_hz
    return radial_gmm(row, part) if column.endswith("_gmm") else part.mass_g


def heavy_parts(row: Row, parts: Sequence[Part]) -> set[str]:
    """The ids of the parts above the row's threshold, which is by default the median of those it can take."""
    column = "heavy_above_g" if row.heavy_above_g is not None else "heavy_above_gmm"
    own = [part for part in parts if part.row in (None, row.name) and not part.removed]
    sizes = {part.id: value_of(row, part, column) or 0 for part in own}
    stated = getattr(row, column)
    above = median(sizes.values()) if stated is None else stated
    return {name for name, size in sizes.items() if size > above}


def around(row: Row) -> list[int]:
    """The slots, counted from 0, in the order in which they follow each other from slot 1."""
    angles = row.angles_deg
    return sorted(range(row.slots), key=lambda k: (angles[k] - angles[0]) % 360)


def opposite_slots(row: Row) -> list[int] | None:
    """The slot across from each one, counted from 0; None unless every slot has one within a degree."""
    if not row.slot_angles:
        return None if row.slots % 2 else [(k + row.slots // 2) % row.slots for k in range(row.slots)]
    angles = np.array(row.angles_deg)
    off = np.abs((angles[:, None] - angles) % 360 - 180)
    across = off.argmin(axis=1)
    return (
        across.tolist()
        if off.min(axis=1).max() <= 1 and (across[across] == np.arange(row.slots)).all()
        else None
    )


@dataclass(frozen=True)
class Ring:
    """A row as its rules see it."""

    row: Row
    index: int
    first: int
    """The position of its slot 1."""
    parts: Sequence[Part]
    eligible: Bools
    """The parts that can come into it."""

    def stated(self, *columns: str) -> Iterator[tuple[str, float]]:
        return ((name, limit) for name in columns if (limit := getattr(self.row, name)) is not None)

    def values(self, column: str) -> Floats:
        found = [value_of(self.row, part, column) for part in self.parts]
        self.require(
            column, [value is not None for value in found], "frequency_hz" if "_hz" in column else "mass_g"
        )
        return np.array([value or 0 for value in found])

    def require(self, column: str, known: Sequence[bool], needs: str) -> None:
        if lacking := [self.parts[p] for p in np.flatnonzero(self.eligible & ~np.array(known)).tolist()]:
            ids = listing(part.id for part in lacking)
            raise InputError(
                lacking[0].problem(needs, f"the rule {column} needs {needs} for {ids}. Fill it in.")
            )

    def runs(self, length: int) -> Ints:
        """Every run of neighbouring slots."""
        slots = np.array(around(self.row))
        return np.stack([np.roll(slots, -k) for k in range(length)], axis=1)

    def constraint(
        self, rule: str, values: Floats, slots: Ints, signs: Sequence[int], limit: float, apart: bool = False
    ) -> Constraint:
        return Constraint(rule, self.index, values, slots + self.first, np.array(signs, float), limit, apart)


def one_batch(ring: Ring) -> Iterator[Constraint]:
    """All parts of the row are of one batch."""
    if ring.row.one_batch and ring.row.slots > 1:
        ring.require("one_batch", [part.batch is not None for part in ring.parts], "batch")
        numbers = np.unique([part.batch or "" for part in ring.parts], return_inverse=True)[1]
        yield ring.constraint("one_batch", numbers.astype(float), ring.runs(2), (1, -1), 0)


def opposite_difference(ring: Ring) -> Iterator[Constraint]:
    """Opposite parts differ by at most the limit."""
    for column, limit in ring.stated("max_opposite_diff_g", "max_opposite_diff_gmm"):
        if (across := opposite_slots(ring.row)) is None:
            message = f"the {ring.row.slots} slots of row {ring.row.name} are not in opposite pairs."
            raise InputError(ring.row.problem(column, f"{message} Remove {column}, or correct the slots."))
        pairs = np.array([(k, other) for k, other in enumerate(across) if k < other])
        yield ring.constraint(column, ring.values(column), pairs, (1, -1), limit)


def neighbour_frequency(ring: Ring) -> Iterator[Constraint]:
    """Neighbours' natural frequencies differ by at least the limit."""
    for column, limit in ring.stated("min_neighbour_diff_hz"):
        if ring.row.slots > 1:
            yield ring.constraint(column, ring.values(column), ring.runs(2), (1, -1), limit, apart=True)


def sector_difference(ring: Ring) -> Iterator[Constraint]:
    """The totals of any two sectors differ by at most the limit."""
    for column, limit in ring.stated("max_sector_diff_g", "max_sector_diff_gmm"):
        count = ring.row.sectors or SECTORS
        if ring.row.slots % count:
            message = f"{ring.row.slots} slots cannot be cut into {count} equal sectors. Give rows.sectors."
            raise InputError(ring.row.problem(column, message))
        sectors = np.array(around(ring.row)).reshape(count, -1)
        pairs = np.array([np.concatenate(pair) for pair in combinations(sectors, 2)])
        size = ring.row.slots // count
        yield ring.constraint(column, ring.values(column), pairs, [1] * size + [-1] * size, limit)


def heavy_cluster(ring: Ring) -> Iterator[Constraint]:
    """No more than so many heavy parts sit side by side."""
    most = ring.row.max_heavy_run
    if most is not None and most < ring.row.slots:
        if ring.row.heavy_above_g is not None:
            ring.values("heavy_above_g")
        heavy = heavy_parts(ring.row, ring.parts)
        marks = np.array([part.id in heavy for part in ring.parts], float)
        yield ring.constraint("max_heavy_run", marks, ring.runs(most + 1), [1] * (most + 1), most)


RULES: tuple[Callable[[Ring], Iterator[Constraint]], ...] = (
    one_batch,
    opposite_difference,
    neighbour_frequency,
    sector_difference,
    heavy_cluster,
)
