"""The objective of a sort: a weighted sum of squares, with a penalty on each term that exceeds its cap."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from rotorplan.mechanics.arrays import Bools, Complexes, Floats

SOFT_CAP_SLACK = 1.05


def sort_cost(terms: Complexes, caps: Floats, penalties: Floats) -> Any:
    """The cost that a sort minimises: J = Σ |q|² + P · max(|q|² − c², 0), summed over the last axis.

    Each term q is a vector, such as the unbalance at a bearing, divided by its limit, so it has no unit.
    Its cap c is on the same scale, and its penalty P makes the cap count before any other gain.
    Source: for one ring, q is the resultant of Ghasemi, equation 23. The penalty is our own.

    >>> terms = np.array([0.3 + 0.4j, 2j])
    >>> float(sort_cost(terms, caps=np.array([1.0, 1.0]), penalties=np.array([10.0, 10.0])))
    34.25
    """
    squares = terms.real**2 + terms.imag**2
    excess = np.maximum(squares - caps**2, 0)
    return (squares + penalties * excess).sum(axis=-1)


@dataclass(frozen=True, eq=False)
class Objective:
    """The terms of the cost, as `offset + weights @ row_sums`. Every array has one entry for each term.

    The targets, caps and limits are on the scale of the terms: they are already multiplied by `scales`.
    """

    weights: Floats
    offset: Complexes
    targets: Floats
    """The search may stop when every term is within its target. It is infinite for a term that only breaks ties."""
    caps: Floats
    """The penalty starts here. A cap equals the limit, or is tighter. A term with no limit may have one too."""
    limits: Floats
    """A build passes when every term is within its limit."""
    scales: Floats
    """The size of the term for an unbalance of 1 g·mm, or for a strength harmonic of 1 %."""
    penalties: Floats
    overestimates: Floats
    """A term is at most this many times its true value. A proof that a limit is out of reach allows for it."""

    @classmethod
    def without_limits(cls, weights: Floats, offset: Complexes, target: float) -> "Objective":
        """Terms of equal rank, with one target."""
        count = len(offset)
        return cls(
            weights=weights,
            offset=offset,
            targets=np.full(count, float(target)),
            caps=np.full(count, np.inf),
            limits=np.full(count, np.inf),
            scales=np.ones(count),
            penalties=np.zeros(count),
            overestimates=np.ones(count),
        )

    @property
    def term_count(self) -> int:
        return len(self.offset)

    @property
    def has_limits(self) -> bool:
        return bool(np.isfinite(self.limits).any())

    @cached_property
    def firm_caps(self) -> Floats:
        """The caps that an order must keep. A term with no limit may be a little above its cap."""
        return np.where(np.isfinite(self.limits), self.caps, SOFT_CAP_SLACK * self.caps)

    @property
    def has_goal_without_limit(self) -> bool:
        return bool((np.isfinite(self.targets) & np.isinf(self.limits)).any())

    @property
    def asks_for_optimum(self) -> bool:
        """A target of zero means that only the proved optimum is good enough."""
        return bool(self.targets.min() == 0)

    def selected(self, is_kept: Bools, factor: float = 1.0) -> "Objective":
        """Some of the terms, each multiplied by a factor."""
        return Objective(
            weights=factor * self.weights[is_kept],
            offset=factor * self.offset[is_kept],
            targets=factor * self.targets[is_kept],
            caps=factor * self.caps[is_kept],
            limits=factor * self.limits[is_kept],
            scales=factor * self.scales[is_kept],
            penalties=self.penalties[is_kept],
            overestimates=self.overestimates[is_kept],
        )

    def joined(self, other: "Objective") -> "Objective":
        """The terms of both objectives, which must have the same row sums."""
        names = (field.name for field in fields(self))
        return Objective(
            **{name: np.concatenate([getattr(self, name), getattr(other, name)]) for name in names}
        )

    def cost(self, terms: Complexes) -> Any:
        return sort_cost(terms, self.caps, self.penalties)

    def is_reached(self, terms: Complexes) -> bool:
        return bool(np.all(np.abs(terms) <= np.minimum(self.targets, self.firm_caps)))

    def largest_terms(self, cost: float) -> Floats:
        """The largest size that each term can have in an order of at most this cost."""
        squares = (cost + self.penalties * np.minimum(self.caps**2, cost)) / (1 + self.penalties)
        return np.asarray(np.sqrt(squares))
