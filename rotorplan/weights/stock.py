"""The patterns of stock weights in the holes of one plane: the nearest to a correction, and the simplest.

The linear relaxation of this problem has a bound of zero, so branch and bound would have to try every
pattern. Meet in the middle is far faster: the sums of half of the weights are sorted, and the sums of the
other half are looked up among them.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rotorplan.mechanics.arrays import Array
from rotorplan.mechanics.vectors import vector
from rotorplan.weights.split import Holes, HoleWeight

Pattern = tuple[HoleWeight, ...]
MOST_SUMS, MOST_PAIRS = 150_000, 2_000_000


def sum_g(pattern: Sequence[HoleWeight]) -> complex:
    """The vector sum of the weights in g."""
    return sum((vector(weight.mass_g, weight.angle_deg) for weight in pattern), 0j)


def _listed_count(holes: int, sizes: int) -> int:
    """The largest number of weights for which the sums of all patterns can be listed."""
    count = 1
    while count < holes and math.comb(holes, count + 1) * sizes ** (count + 1) <= MOST_SUMS:
        count += 1
    return count


def is_exhaustive(holes: int, sizes: int, most: int) -> bool:
    """Whether the search covers every pattern of up to `most` weights."""
    return min(most, holes) <= 2 * _listed_count(holes, sizes)


def towards(wanted_g: complex, holes: Holes) -> Holes:
    """The holes that are less than 90° from a correction. A weight in any other hole points away from it.

    >>> towards(5j, [(1, 0.0), (2, 90.0), (3, 170.0), (4, 270.0)])
    [(2, 90.0), (3, 170.0)]
    """
    return [hole for hole in holes if (wanted_g / vector(1, hole[1])).real > 1e-9 * abs(wanted_g)]


@dataclass(frozen=True, eq=False)
class _Search:
    """The patterns of one number of weights: some fixed items, a combination in low holes and one in higher holes."""

    items: Sequence[HoleWeight]
    values: Array
    hole_of: Array
    fixed: tuple[int, ...]
    low: Array
    high: Array
    remainders: Array
    """What each low combination leaves of the correction."""
    sums: Array
    """Of the high combinations, in rising order of the real part."""

    def strips(self, radius: float) -> tuple[Array, Array]:
        """For each remainder, the first sum whose real part is within the radius, and the number of such sums."""
        starts = np.searchsorted(self.sums.real, self.remainders.real - radius)
        return starts, np.searchsorted(self.sums.real, self.remainders.real + radius, "right") - starts

    def within(self, radius: float) -> tuple[Array, Array]:
        """The low and the high combination of each pattern that is within the radius of the correction."""
        last_low_hole = self.hole_of[self.low[:, -1]] if self.low.shape[1] else np.full(1, -1)
        hits = []
        for i, j in _pairs(*self.strips(radius)):
            is_near = abs(self.remainders[i] - self.sums[j]) <= radius
            is_usable = is_near & (last_low_hole[i] < self.hole_of[self.high[j, 0]])
            hits.append(np.column_stack([i[is_usable], j[is_usable]]))
        i, j = np.concatenate(hits).T
        return i, j

    def masses_g(self, i: Array, j: Array) -> Array:
        masses = abs(self.values[self.low[i]]).sum(axis=1) + abs(self.values[self.high[j]]).sum(axis=1)
        return np.asarray(masses.round(9))

    def pattern(self, i: int, j: int) -> Pattern:
        return tuple(self.items[k] for k in sorted([*self.fixed, *self.low[i], *self.high[j]]))


class _Searches:
    """One search for each number of weights. Beyond what can be listed, the first weights are set greedily."""

    def __init__(self, wanted_g: complex, holes: Holes, stock_g: Sequence[float], most: int) -> None:
        self.size_g = abs(wanted_g)
        self.items = [HoleWeight(hole, degrees, mass) for hole, degrees in holes for mass in stock_g]
        # With the correction along the real axis, a sum that is out of reach has few neighbours in that direction.
        turn = abs(wanted_g) / wanted_g if wanted_g else 1
        self.values = np.array([sum_g([item]) * turn for item in self.items], complex)
        self.hole_of = np.repeat(np.arange(len(holes)), len(stock_g))
        self.counts = range(1, min(most, len(holes)) + 1)
        self.most_listed = 2 * _listed_count(len(holes), len(stock_g))
        best_of_hole_g = self.values.real.reshape(len(holes), len(stock_g)).max(axis=1)
        self._reach_g = np.cumsum(np.sort(best_of_hole_g)[::-1])
        self._greedy: list[int] = []

    def least_error_g(self, count: int) -> float:
        """No pattern of so many weights is nearer: the best weights in the best holes fall short by this."""
        return float(self.size_g - self._reach_g[count - 1] - 1e-9 * self.size_g)

    def _is_free(self, fixed: Sequence[int]) -> Array:
        return ~np.isin(self.hole_of, self.hole_of[list(fixed)])

    def _fixed(self, count: int) -> list[int]:
        needed = max(0, count - self.most_listed)
        while len(self._greedy) < needed:
            errors = abs(self.size_g - self.values[self._greedy].sum() - self.values)
            self._greedy.append(int(np.where(self._is_free(self._greedy), errors, np.inf).argmin()))
        return self._greedy[:needed]

    def of(self, count: int) -> _Search:
        fixed, values = self._fixed(count), self.values
        rest = count - len(fixed)
        tables = _combinations(np.flatnonzero(self._is_free(fixed)), self.hole_of, rest - rest // 2)
        low, high = tables[rest // 2], tables[rest - rest // 2]
        remainders = self.size_g - values[fixed].sum() - values[low].sum(axis=1)
        sums = values[high].sum(axis=1)
        order = np.argsort(sums.real)
        return _Search(
            self.items, values, self.hole_of, tuple(fixed), low, high[order], remainders, sums[order]
        )


def nearest_patterns(
    wanted_g: complex, holes: Holes, stock_g: Sequence[float], most: int, keep: int = 1
) -> list[Pattern]:
    """For each number of weights up to `most`, the `keep` nearest patterns. The nearest of all comes first.

    A number that is too large to list is left out if it cannot give one of the `keep` nearest of all.
    """
    searches = _Searches(wanted_g, holes, stock_g, most)
    errors_g: dict[Pattern, float] = {(): abs(wanted_g)}
    for count in sorted(searches.counts, key=searches.least_error_g):
        to_beat_g = sorted(errors_g.values())[:keep][-1]
        if count <= searches.most_listed or searches.least_error_g(count) <= to_beat_g:
            errors_g |= {p: abs(sum_g(p) - wanted_g) for p in _nearest(searches.of(count), keep)}
    return sorted(errors_g, key=lambda p: (round(errors_g[p], 9), len(p), sum(w.mass_g for w in p)))


def fewest_weights(
    wanted_g: complex, holes: Holes, stock_g: Sequence[float], most: int, tolerance_g: float
) -> Pattern | None:
    """Of the patterns within the tolerance, that with the fewest weights, and then with the least mass.

    >>> holes = [(k + 1, 30.0 * k) for k in range(12)]
    >>> [(w.mass_g, w.angle_deg) for w in fewest_weights(vector(21, 310), holes, [2, 5, 10, 20], 4, 2.0)]
    [(2, 30.0), (20, 300.0)]
    """
    if abs(wanted_g) <= tolerance_g:
        return ()
    searches = _Searches(wanted_g, holes, stock_g, most)
    for count in searches.counts:
        if searches.least_error_g(count) > tolerance_g:
            continue
        search, radius = searches.of(count), tolerance_g
        # Among so many patterns, a smaller circle still holds enough.
        while search.strips(radius)[1].sum() > 4 * MOST_PAIRS and radius > 1e-6 * tolerance_g:
            radius /= 2
        i, j = search.within(radius)
        if len(i):
            best = np.lexsort((abs(search.remainders[i] - search.sums[j]), search.masses_g(i, j)))[0]
            return search.pattern(i[best], j[best])
    return None


def _combinations(items: Array, hole_of: Array, most: int) -> list[Array]:
    """For each count up to `most`, a table [combination, item] of all choices of items in different, rising holes."""
    tables = [np.zeros((1, 0), int), items[:, None]]
    while len(tables) <= most:
        rows, added = np.nonzero(hole_of[tables[-1][:, -1], None] < hole_of[items])
        tables.append(np.column_stack([tables[-1][rows], items[added]]))
    return tables


def _nearest(search: _Search, keep: int) -> list[Pattern]:
    """The `keep` nearest patterns. The circle around the correction grows until it holds enough of them."""
    remainders, sums = search.remainders, search.sums
    largest_error = abs(remainders).max() + abs(sums).max()
    least_error = max(0.0, remainders.real.min() - sums.real.max())
    width = largest_error / (len(remainders) * len(sums)) ** 0.5 / 8
    best: list[Pattern] = []
    while len(best) < keep and width < 4 * largest_error:
        radius = least_error + width
        width *= 1.5
        if best and search.strips(radius)[1].sum() > MOST_PAIRS:
            break
        i, j = search.within(radius)
        errors = remainders[i] - sums[j]
        ranked = np.lexsort((search.masses_g(i, j), abs(errors).round(9)))
        # Of two patterns with the same sum, the lighter one is kept.
        first_of_each_sum = np.unique(errors[ranked].round(9), return_index=True)[1]
        distinct = ranked[np.sort(first_of_each_sum)]
        best = [search.pattern(i[k], j[k]) for k in distinct[:keep]]
    return best


def _pairs(starts: Array, counts: Array) -> Iterator[tuple[Array, Array]]:
    """The index pairs (i, j) with j from starts[i] for counts[i] steps, in batches that limit the memory."""
    for rows in np.array_split(np.arange(len(starts)), 1 + counts.sum() // MOST_PAIRS):
        lengths = counts[rows]
        i = np.repeat(rows, lengths)
        first_pair_of_row = np.cumsum(lengths) - lengths
        yield i, np.arange(len(i)) + np.repeat(starts[rows] - first_pair_of_row, lengths)
