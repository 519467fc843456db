"""Planes that do nothing which the others cannot do."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rotorplan.balancing.influence import Array

DEPENDENT, INDISTINCT = 0.2, 0.003
"""Below the first share a plane is worth dropping; below the second, what is left of it is rounding."""


@dataclass(frozen=True)
class DependentPlane:
    name: str
    own_share: float
    """The part of its effect that no combination of the planes that stay can make."""
    like: tuple[str, ...]
    """The planes of that combination; none for a plane that has no effect."""


def _own_shares(units: Array) -> Array:
    _, values, right = np.linalg.svd(units, full_matrices=len(units) < units.shape[1])
    values = np.pad(values, (0, units.shape[1] - len(values)))
    return np.asarray(1 / np.sqrt((abs(right) ** 2 / np.maximum(values, 1e-7)[:, None] ** 2).sum(axis=0)))


def dependent_planes(effect: Array, names: Sequence[str], below: float = DEPENDENT) -> list[DependentPlane]:
    """The planes to drop, in turn, until each one left has an effect of its own.

    Each plane is held against all the others together, which finds a combination that no pair would show.
    Of those that are about as dependent, the one with the weakest effect goes.
    """
    sizes = np.linalg.norm(effect, axis=0)
    kept = [k for k in range(len(names)) if sizes[k] > 1e-9 * sizes.max()]
    found = [DependentPlane(name, 0.0, ()) for k, name in enumerate(names) if k not in kept]
    units = effect / np.where(sizes, sizes, 1)
    while len(kept) > 1 and (shares := _own_shares(units[:, kept])).min() < below:
        bar = min(below, max(2 * shares.min(), 1e-4))
        gone = min((k for k, share in zip(kept, shares, strict=True) if share < bar), key=lambda k: sizes[k])
        kept.remove(gone)
        mix = np.linalg.lstsq(units[:, kept], units[:, gone], rcond=1e-6)[0]
        like = tuple(names[k] for k, part in zip(kept, abs(mix), strict=True) if part > 0.1 * abs(mix).max())
        found.append(
            DependentPlane(names[gone], float(np.linalg.norm(units[:, gone] - units[:, kept] @ mix)), like)
        )
    return found
