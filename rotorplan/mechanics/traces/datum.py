"""A datum axis, and a reading that is referred to it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from rotorplan.mechanics.traces.surfaces import BASES, FACES, ReadingSum, SurfaceReading


@dataclass(frozen=True)
class Datum:
    """A straight axis with an offset at `z_mm` and a slope, in the frame in which the readings were taken."""

    name: str
    offset: ReadingSum
    slope: ReadingSum
    z_mm: float = 0.0

    def refer(self, reading: SurfaceReading, z_mm: float) -> "ReferredReading":
        """The reading less the datum's own runout at that position."""
        is_face = reading.surface.kind in FACES
        own = self.slope if is_face else self.offset + self.slope * (z_mm - self.z_mm)
        return ReferredReading(reading, z_mm, self.name, ReadingSum.of(reading) - own)


@dataclass(frozen=True)
class ReferredReading:
    """A reading that is referred to its datum.

    `found` is the centre's offset in mm or, for a face, the slope of its normal.
    """

    reading: SurfaceReading
    z_mm: float
    datum: str
    found: ReadingSum

    @property
    def first_um(self) -> complex:
        """The first harmonic that a dial would show about the datum: half the TIR, towards the high spot."""
        first = self.found.value / self.reading.scale
        return first if abs(first) > 1e-9 else 0j

    @property
    def is_datum(self) -> bool:
        """Whether the surface defines the axis. What was read on it is then the error of the set-up."""
        return all(abs(weight) < 1e-15 for weight in self.found.terms.values())

    @property
    def sigma_um(self) -> float:
        return self.found.sigma() / abs(self.reading.scale)

    @property
    def tir_um(self) -> float:
        """The TIR about the datum. It includes the form of the surface if there is a trace."""
        if self.reading.fit is None:
            return 2 * abs(self.first_um)
        readings = self.reading.fit.referred_um(self.first_um)
        return float(readings.max() - readings.min())

    @property
    def is_over_limit(self) -> bool:
        """Whether the TIR is above the surface's limit. A surface with no limit is never above it."""
        return round(self.tir_um, 6) > (self.reading.surface.limit_um or math.inf)


AS_READ = Datum("as read", ReadingSum(), ReadingSum())


def first_of(readings: Sequence[SurfaceReading], kinds: Sequence[str]) -> SurfaceReading | None:
    """The first reading of the first of these kinds that has one."""
    return next((r for kind in kinds for r in readings if r.surface.kind == kind), None)


def topmost(
    surfaces: Sequence[ReferredReading], kinds: Sequence[str], built: bool = False
) -> ReferredReading | None:
    """The surface that locates the next stage: the highest of these kinds. At equal heights the first kind wins."""
    own = (one for kind in kinds for one in surfaces if one.reading.surface.kind == kind)
    return max(
        (one for one in own if one.reading.surface.built == built), key=lambda one: one.z_mm, default=None
    )


def base_of(readings: Sequence[SurfaceReading], z_mm: float) -> Datum:
    """The axis through the centre of a part's base, square to its bottom face."""
    spigot, face = first_of(readings, BASES), first_of(readings, ["bottom-face"])
    if not spigot and not face:
        return AS_READ
    stated = spigot.surface.z_mm if spigot else None
    offset, slope = (ReadingSum.of(reading) if reading else ReadingSum() for reading in (spigot, face))
    return Datum("base", offset, slope, z_mm if stated is None else stated)
