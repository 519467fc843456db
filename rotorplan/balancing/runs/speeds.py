"""Which readings count as taken at one speed. No two runs are at exactly the same speed."""

from collections.abc import Hashable, Mapping, Set
from itertools import pairwise

SAME_SPEED = 0.01
"""Speeds that differ by less than this share are the same for a plan or a limit."""
MOST_DRIFT = 0.05
"""The runs of one speed group may differ by this share. The drift counts as an error of their readings."""
MOST_TABLE_DRIFT = 0.03
"""A stored influence coefficient serves a reading whose speed differs by up to this share."""


def nominal_speeds(read_at: Mapping[float, Set[Hashable]]) -> dict[float, float]:
    """For each speed in rpm, the speed under which its readings are compared.

    `read_at` says which probes of which runs were read at each speed. The nearest speeds are joined first, so the
    order of the runs does not change which are joined. Two speeds at which one run read the same probe stay apart.
    Of the joined speeds, the one that is listed first is the nominal speed.

    >>> nominal_speeds({1480: {"run 0"}, 1498: {"run 1"}, 1465: {"run 2"}, 1500: {"run 0"}})
    {1465: 1480, 1480: 1480, 1498: 1498, 1500: 1498}
    """
    rising, rank = sorted(read_at), {speed: k for k, speed in enumerate(read_at)}
    joined = {speed: [speed] for speed in rising}
    for lower, upper in sorted(pairwise(rising), key=lambda pair: pair[1] / pair[0]):
        below, above = joined[lower], joined[upper]
        if above[-1] > (1 + MOST_DRIFT) * below[0]:
            continue
        if all(read_at[first].isdisjoint(read_at[second]) for first in below for second in above):
            both = below + above
            joined |= dict.fromkeys(both, both)
    return {speed: min(joined[speed], key=rank.__getitem__) for speed in rising}
