"""The ways of putting stock weights into one plane's holes that come nearest to a correction.

A linear relaxation bounds this problem by zero, so branch and bound would have to try everything. Meeting in
the middle does that far faster: the sums of half the weights are sorted, and those of the other half looked up.
"""

import math
from collections.abc import Sequence

import numpy as np

from rotorplan.mechanics.arrays import Array
from rotorplan.mechanics.vectors import vector
from rotorplan.weights.split import HoleWeight

Pattern = tuple[HoleWeight, ...]
MOST_SUMS, MOST_PAIRS = 150_000, 2_000_000


def sum_g(pattern: Sequence[HoleWeight]) -> complex:
    return sum((vector(weight.mass_g, weight.angle_deg) for weight in pattern), 0j)


def _half(holes: int, sizes: int) -> int:
    """The most weights whose sums are all listed."""
    return next(
        k for k in range(1, 99) if k >= holes or math.comb(holes, k + 1) * sizes ** (k + 1) > MOST_SUMS
    )


def is_exhaustive(holes: int, sizes: int, most: int) -> bool:
    return min(most, holes) <= 2 * _half(holes, sizes)


def nearest_patterns(
    wanted_g: complex, holes: Sequence[tuple[int, float]], stock_g: Sequence[float], most: int, keep: int = 1
) -> list[Pattern]:
    """For each number of weights up to `most`, the `keep` nearest patterns; the nearest of all comes first.

    `holes` has the free holes with their angles. Beyond what can be listed, the first weights are set greedily.
    """
    items = [HoleWeight(hole, degrees, mass) for hole, degrees in holes for mass in stock_g]
    # With the correction along the real axis, a sum that is out of reach has few neighbours in that direction.
    turn = abs(wanted_g) / wanted_g if wanted_g else 1
    values = np.array([sum_g([item]) * turn for item in items])
    place = np.repeat(np.arange(len(holes)), len(stock_g))
    most, half = min(most, len(holes)), _half(len(holes), len(stock_g))
    found: list[list[int]] = [[]]
    first: list[int] = []
    tables: list[Array] = []
    for count in range(1, most + 1):
        if count > 2 * half:
            misses = abs(abs(wanted_g) - values[first].sum() - values)
            first.append(int(np.where(np.isin(place, place[first]), np.inf, misses).argmin()))
        if not tables or first:
            tables = _sets(np.flatnonzero(~np.isin(place, place[first])), place, min(half, (most + 1) // 2))
        rest = count - len(first)
        near = _meet(
            abs(wanted_g) - values[first].sum(),
            tables[rest // 2],
            tables[rest - rest // 2],
            values,
            place,
            keep,
        )
        found += [[*first, *chosen] for chosen in near]
    patterns = [tuple(items[k] for k in sorted(chosen)) for chosen in found]
    return sorted(
        patterns, key=lambda p: (round(abs(sum_g(p) - wanted_g), 9), len(p), sum(w.mass_g for w in p))
    )


def _sets(items: Array, place: Array, most: int) -> list[Array]:
    """For each count, every choice of that many items in rising holes."""
    tables = [np.zeros((1, 0), int), items[:, None]]
    while len(tables) <= most:
        rows, added = np.nonzero(place[tables[-1][:, -1], None] < place[items])
        tables.append(np.column_stack([tables[-1][rows], items[added]]))
    return tables


def _meet(
    wanted: complex, low: Array, high: Array, values: Array, place: Array, keep: int
) -> list[list[int]]:
    """The nearest unions of a set in low holes and a set in higher ones, looked for in a widening circle."""
    needs, sums = wanted - values[low].sum(axis=1), values[high].sum(axis=1)
    order = np.argsort(sums.real)
    high, sums = high[order], sums[order]
    last = place[low[:, -1]] if low.shape[1] else np.full(1, -1)
    widest = abs(needs).max() + abs(sums).max()
    gap, width = max(0.0, needs.real.min() - sums.real.max()), widest / (len(low) * len(high)) ** 0.5 / 8
    best: list[list[int]] = []
    while len(best) < keep and width < 4 * widest:
        radius, width = gap + width, 1.5 * width
        starts, ends = (np.searchsorted(sums.real, needs.real + side) for side in (-radius, radius))
        if best and (ends - starts).sum() > MOST_PAIRS:
            break
        hits = []
        for rows in np.array_split(np.arange(len(low)), 1 + (ends - starts).sum() // MOST_PAIRS):
            counts = (ends - starts)[rows]
            i = np.repeat(rows, counts)
            j = np.arange(len(i)) + np.repeat(starts[rows] - np.cumsum(counts) + counts, counts)
            near = (abs(needs[i] - sums[j]) <= radius) & (last[i] < place[high[j, 0]])
            hits.append(np.column_stack([i[near], j[near]]))
        i, j = np.concatenate(hits).T
        # Of two patterns with the same sum, the lighter serves.
        misses = needs[i] - sums[j]
        ranked = np.lexsort(
            (abs(values[low[i]]).sum(axis=1) + abs(values[high[j]]).sum(axis=1), abs(misses).round(9))
        )
        distinct = ranked[np.sort(np.unique(misses[ranked].round(9), return_index=True)[1])]
        best = [[*map(int, low[i[k]]), *map(int, high[j[k]])] for k in distinct[:keep]]
    return best
