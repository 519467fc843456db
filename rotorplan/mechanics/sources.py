"""Unbalance along the shaft, known and unknown, and any linear measure of it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from rotorplan.mechanics.uncertainty import RADIUS_95_PER_SIGMA
from rotorplan.mechanics.vectors import vector


@dataclass(frozen=True, slots=True)
class Source:
    """An unbalance at one place: a known vector, a random error, or a size of unknown direction."""

    kind: str
    """What it is, such as parts, carrier, runout, component, scale, gauge, seating or fit."""
    name: str
    """The row or component that it belongs to."""
    z_mm: float | None
    vector_gmm: complex = 0j
    sigma_gmm: float = 0.0
    """Standard deviation on each axis."""
    bound_gmm: float = 0.0
    is_couple: bool = False
    """The sizes are those of a couple in g·mm², whose heavy side is at the higher z."""


Weighting = Callable[[float], complex]
"""How much one g·mm at a given z adds to a measure."""


@dataclass(frozen=True)
class Prediction:
    """A linear measure of the sources."""

    vector: complex
    uncertainty: float
    """The radius that holds 95 %."""
    shares: tuple[tuple[Source, complex], ...]
    """Each source with its weight in this measure."""

    def uncertainty_from(self, kind: str) -> float:
        return combine_sources(share for share in self.shares if share[0].kind == kind).uncertainty


def stated_source(kind: str, name: str, z_mm: float | None, size_gmm: float, degrees: float | None) -> Source:
    """An unbalance as a table states it. With no angle its direction is unknown, not 0°."""
    if degrees is None:
        return Source("no angle", name, z_mm, bound_gmm=size_gmm)
    return Source(kind, name, z_mm, vector(size_gmm, degrees))


def weight_of(source: Source, weighting: Weighting) -> complex:
    z = source.z_mm or 0.0
    return weighting(z + 0.5) - weighting(z - 0.5) if source.is_couple else weighting(z)


def predict(sources: Iterable[Source], weighting: Weighting) -> Prediction:
    """The weighted sum of the sources, with its uncertainty."""
    return combine_sources((source, weight_of(source, weighting)) for source in sources)


def combine_sources(shares: Iterable[tuple[Source, complex]]) -> Prediction:
    """Errors add as a root sum of squares.

    A size b of unknown direction has σ = b / √2 on each axis. One or two such sizes would then count for
    more than they can ever be, so their plain sum is taken where that is less.
    """
    kept = tuple(shares)
    variance = sum(abs(source.sigma_gmm * weight) ** 2 for source, weight in kept)
    bounds = [abs(source.bound_gmm * weight) for source, weight in kept]
    as_random = RADIUS_95_PER_SIGMA * math.sqrt(variance + sum(bound**2 for bound in bounds) / 2)
    at_worst = RADIUS_95_PER_SIGMA * math.sqrt(variance) + sum(bounds)
    total = sum((source.vector_gmm * weight for source, weight in kept), 0j)
    return Prediction(total, min(as_random, at_worst), kept)
