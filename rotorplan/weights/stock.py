"""The patterns of stock weights in the holes of one plane that come nearest to a correction.

The linear relaxation of this problem has a bound of zero, so branch and bound would have to try every
pattern. Meet in the middle is far faster: the sums of half of the weights are sorted, and the sums of the
other half are looked up among them.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from rotorplan.mechanics.arrays import Array
from rotorplan.mechanics.vectors import vector
from rotorplan.weights.split import HoleWeight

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
    hole_of = np.repeat(np.arange(len(holes)), len(stock_g))
    most, half = min(most, len(holes)), _listed_count(len(holes), len(stock_g))
    found: list[list[int]] = [[]]
    first: list[int] = []  # The items that are chosen greedily.
    tables: list[Array] = []
    for count in range(1, most + 1):
        if count > 2 * half:
            errors = abs(abs(wanted_g) - values[first].sum() - values)
            first.append(int(np.where(np.isin(hole_of, hole_of[first]), np.inf, errors).argmin()))
        if not tables or first:
            in_free_holes = np.flatnonzero(~np.isin(hole_of, hole_of[first]))
            tables = _combinations(in_free_holes, hole_of, min(half, (most + 1) // 2))
        rest = count - len(first)
        near = _meet_in_the_middle(
            abs(wanted_g) - values[first].sum(),
            tables[rest // 2],
            tables[rest - rest // 2],
            values,
            hole_of,
            keep,
        )
        found += [[*first, *chosen] for chosen in near]
    patterns = [tuple(items[k] for k in sorted(chosen)) for chosen in found]
    return sorted(
        patterns, key=lambda p: (round(abs(sum_g(p) - wanted_g), 9), len(p), sum(w.mass_g for w in p))
    )


def _combinations(items: Array, hole_of: Array, most: int) -> list[Array]:
    """For each count up to `most`, a table [combination, item] of all choices of items in different, rising holes."""
    tables = [np.zeros((1, 0), int), items[:, None]]
    while len(tables) <= most:
        rows, added = np.nonzero(hole_of[tables[-1][:, -1], None] < hole_of[items])
        tables.append(np.column_stack([tables[-1][rows], items[added]]))
    return tables


def _meet_in_the_middle(
    wanted: complex, low: Array, high: Array, values: Array, hole_of: Array, keep: int
) -> list[list[int]]:
    """The `keep` nearest patterns that join a combination in low holes with a combination in higher holes.

    Each low combination leaves a remainder. High combinations are looked for in a circle around that
    remainder, and the circle grows until it holds enough of them.
    """
    remainders = wanted - values[low].sum(axis=1)
    sums = values[high].sum(axis=1)
    order = np.argsort(sums.real)
    high, sums = high[order], sums[order]
    last_low_hole = hole_of[low[:, -1]] if low.shape[1] else np.full(1, -1)
    largest_error = abs(remainders).max() + abs(sums).max()
    least_error = max(0.0, remainders.real.min() - sums.real.max())
    width = largest_error / (len(low) * len(high)) ** 0.5 / 8
    best: list[list[int]] = []
    while len(best) < keep and width < 4 * largest_error:
        radius = least_error + width
        width *= 1.5
        starts = np.searchsorted(sums.real, remainders.real - radius)
        counts = np.searchsorted(sums.real, remainders.real + radius) - starts
        if best and counts.sum() > MOST_PAIRS:
            break
        hits = []
        for i, j in _pairs(starts, counts):
            is_near = abs(remainders[i] - sums[j]) <= radius
            is_usable = is_near & (last_low_hole[i] < hole_of[high[j, 0]])
            hits.append(np.column_stack([i[is_usable], j[is_usable]]))
        i, j = np.concatenate(hits).T
        errors = remainders[i] - sums[j]
        total_masses = abs(values[low[i]]).sum(axis=1) + abs(values[high[j]]).sum(axis=1)
        ranked = np.lexsort((total_masses, abs(errors).round(9)))
        # Of two patterns with the same sum, the lighter one is kept.
        first_of_each_sum = np.unique(errors[ranked].round(9), return_index=True)[1]
        distinct = ranked[np.sort(first_of_each_sum)]
        best = [[*map(int, low[i[k]]), *map(int, high[j[k]])] for k in distinct[:keep]]
    return best


def _pairs(starts: Array, counts: Array) -> Iterator[tuple[Array, Array]]:
    """The index pairs (i, j) with j from starts[i] for counts[i] steps, in batches that limit the memory."""
    for rows in np.array_split(np.arange(len(starts)), 1 + counts.sum() // MOST_PAIRS):
        lengths = counts[rows]
        i = np.repeat(rows, lengths)
        first_pair_of_row = np.cumsum(lengths) - lengths
        yield i, np.arange(len(i)) + np.repeat(starts[rows] - first_pair_of_row, lengths)
