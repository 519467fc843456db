"""The sources of unbalance along the shaft, and the prediction of any quantity that is linear in them.

A bearing's share, the couple and the excitation of a mode are all weighted sums of the same sources. The
weights that give the value also give its uncertainty.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

from rotorplan.mechanics.uncertainty import radius_95
from rotorplan.mechanics.vectors import vector


class Spot(NamedTuple):
    """A place on the rotor where unbalance can lie: a row, a component or a piece of the shaft."""

    name: str
    z_mm: float
    is_couple: bool = False
    with_parts: float = 0.0
    """For a row: the share that comes onto the rotor with its parts. The rest belongs to the carrier."""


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
    """The size of an unbalance whose direction is not known."""
    is_couple: bool = False
    """The sizes are those of a couple in g·mm², whose heavy side is at the higher z."""
    with_parts: float = 0.0
    """For a row: the share that comes onto the rotor with its parts."""
    after_stage: str | None = None
    """The last measurement that was made without it."""
    pattern: tuple[tuple[Spot, float], ...] | None = None
    """For one error that acts at several places at once: each place, with the factor on the error there."""

    @property
    def spot(self) -> Spot:
        return Spot(self.name, self.position_mm, self.is_couple, self.with_parts)

    @property
    def spots(self) -> tuple[tuple[Spot, float], ...]:
        """Each place where it acts, with its factor."""
        return ((self.spot, 1.0),) if self.pattern is None else self.pattern

    @property
    def variance(self) -> float:
        """On each axis. A size b of unknown direction has b² / 2."""
        return self.sigma_gmm**2 + self.bound_gmm**2 / 2

    def scaled(self, factor: float) -> "Source":
        """The source with its error multiplied by a factor."""
        return replace(self, sigma_gmm=factor * self.sigma_gmm, bound_gmm=factor * self.bound_gmm)

    @property
    def position_mm(self) -> float:
        """The place on the shaft. A job with no axial positions is one plane, which is put at z = 0."""
        return 0.0 if self.z_mm is None else self.z_mm


Weighting = Callable[[float], complex]
"""A linear quantity, given as what 1 g·mm at the position z in mm adds to it."""


@dataclass(frozen=True)
class Prediction:
    """The predicted value of a quantity that is linear in the sources."""

    vector: complex
    uncertainty: float
    """The 95 % radius of the error."""
    shares: tuple[tuple[Source, complex], ...]
    """Each source with its weight in this quantity."""

    def uncertainty_from(self, kind: str) -> float:
        """The 95 % radius from the sources of one kind alone."""
        return combine_sources(share for share in self.shares if share[0].kind == kind).uncertainty


def stated_source(kind: str, name: str, z_mm: float | None, size_gmm: float, degrees: float | None) -> Source:
    """An unbalance as a table states it. If it has no angle, its direction is unknown and not 0°."""
    if degrees is None:
        return Source("no angle", name, z_mm, bound_gmm=size_gmm)
    return Source(kind, name, z_mm, vector(size_gmm, degrees))


def weight_of(source: Source, weighting: Weighting) -> complex:
    """What one unit of the source adds to a quantity. A couple acts as two opposite unbalances 1 mm apart."""
    total: complex = 0
    for (_, z_mm, is_couple, _), share in source.spots:
        total += share * (weighting(z_mm + 0.5) - weighting(z_mm - 0.5) if is_couple else weighting(z_mm))
    return total


def row_weights(source: Source) -> dict[str, float]:
    """What one unit of the source adds to the unbalance in the plane of each row or component, by name."""
    found: dict[str, float] = {}
    for spot, share in source.spots:
        if not spot.is_couple:
            found[spot.name] = found.get(spot.name, 0.0) + share
    return found


def predict(sources: Iterable[Source], weighting: Weighting) -> Prediction:
    """The weighted sum of the sources, with its uncertainty."""
    weight_at = cache(weighting)
    return combine_sources((source, weight_of(source, weight_at)) for source in sources)


def combine_sources(shares: Iterable[tuple[Source, complex]]) -> Prediction:
    """Add weighted sources. The known vectors add as vectors, and the errors as in `radius_95`."""
    weighted = tuple(shares)
    total = sum((source.vector_gmm * weight for source, weight in weighted), 0j)
    variance = sum(abs(source.sigma_gmm * weight) ** 2 for source, weight in weighted)
    bounds = tuple(abs(source.bound_gmm * weight) for source, weight in weighted)
    radius = radius_95(variance, bounds)
    return Prediction(
        total, radius if radius > 1e-9 else 0.0, weighted
    )  # Less than that is a rounding error.


def stated_or_left_out(value: float | None) -> float:
    """An optional error or mass as a term of a sum. If the job does not state it, the term is left out.

    This is not a claim that the value is zero: `Stackup.unknown` tells the user which terms are missing.
    """
    return 0.0 if value is None else value
