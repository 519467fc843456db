"""How well a set of correction planes can correct the modes, and the search for the best set."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from rotorplan.mechanics.arrays import Array, Floats
from rotorplan.mechanics.shaft.model import ShaftModel
from rotorplan.mechanics.shaft.modes import Mode

EVERY_SET_UP_TO = 5_000


def mode_shape_matrix(model: ShaftModel, modes: Sequence[Mode], z_mm: ArrayLike) -> Floats:
    """The effect [2 + mode, place] of 1 g·mm at each place on the static unbalance, the couple and each mode.

    Every row reaches 1 somewhere on the shaft, so that all rows have the same weight.
    """
    z = np.asarray(z_mm, float).ravel()
    return np.array(
        [np.ones_like(z), 2 * z / model.drawing.length_mm - 1, *(mode.shape(z) for mode in modes)]
    )


def sensitivities(matrix: Floats, sets: Array) -> tuple[Floats, Floats]:
    """The least singular value and the condition number of each set of columns [set, plane].

    The least singular value is the smallest effect that weights with a norm of 1 g·mm can have. It is 0 for a
    set with fewer planes than the matrix has rows.
    """
    if sets.shape[1] < len(matrix):
        return np.zeros(len(sets)), np.full(len(sets), np.inf)
    values = np.linalg.svd(matrix.T[sets], compute_uv=False)
    least = np.where(values[:, -1] > 1e-9, values[:, -1], 0)
    return least, np.divide(values[:, 0], least, out=np.full(len(sets), np.inf), where=least > 0)


def ranked_sets(places: int, count: int, score: Callable[[Array], Floats]) -> tuple[Array, bool]:
    """The sets of `count` places that were tried [set, plane], best first, and whether all sets were tried.

    If there are too many sets, a local search starts from three evenly spread sets.
    """
    scores: dict[tuple[int, ...], float] = {}

    def best_of(sets: Sequence[tuple[int, ...]]) -> tuple[int, ...]:
        if new := sorted(set(sets) - set(scores)):
            scores.update(zip(new, (float(f"{value:.9g}") for value in score(np.array(new))), strict=True))
        return max(sets, key=scores.__getitem__)

    is_complete = math.comb(places, count) <= EVERY_SET_UP_TO
    if is_complete:
        best_of(list(combinations(range(places), count)))
    else:
        for inset in (0, 0.5, 1):
            spread = (np.arange(count) + inset) / max(1, count - 1 + 2 * inset)
            indices = (spread * (places - count)).round().astype(int) + np.arange(count)
            chosen = tuple(indices.tolist())
            while (better := best_of([chosen, *_neighbours(chosen, places)])) != chosen:
                chosen = better
    return np.array(sorted(scores, key=lambda each: (-scores[each], each))), is_complete


def _neighbours(chosen: tuple[int, ...], places: int) -> list[tuple[int, ...]]:
    """The sets that differ by one exchanged plane, or by a group of planes that moves by one place."""
    moved = [{*chosen[:k], *chosen[k + 1 :], place} for k in range(len(chosen)) for place in range(places)]
    moved += [
        {place + step * (first <= k <= last) for k, place in enumerate(chosen)}
        for first, last in combinations(range(len(chosen)), 2)
        for step in (-1, 1)
    ]
    return [tuple(sorted(s)) for s in moved if len(s) == len(chosen) and min(s) >= 0 and max(s) < places]
