"""Where each row and component sits and how it leans, and what that does to the balance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean
from typing import TYPE_CHECKING

from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Row
from rotorplan.job.tables.rotor import Component
from rotorplan.mechanics.sources import Source
from rotorplan.mechanics.traces.datum import ReferredReading
from rotorplan.mechanics.traces.surfaces import BASES, FACES, SPIGOTS, ReadingSum, SurfaceReading
from rotorplan.mechanics.traces.survey import Survey, survey
from rotorplan.mechanics.vectors import vector

if TYPE_CHECKING:
    from rotorplan.mechanics.traces.bow import CentreLine

G_MM2_PER_KG_M2 = 1e9


@dataclass(frozen=True)
class Pose:
    """The offset of a centre from the axis in mm, and the slope of its own axis. An empty sum is not known."""

    offset: ReadingSum
    slope: ReadingSum


class PartPoses:
    """The poses of a job's rows and components."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.survey: Survey = survey(job)
        self.items: list[Row | Component] = [*job.rows, *job.components]
        self.shared: list[SurfaceReading] = [
            one.reading for one in (*self.survey.journals, *self.survey.stations)
        ]
        """An error in one of these moves many masses at once."""

    @cached_property
    def line(self) -> "CentreLine | None":
        if not self.survey.stations:
            return None
        from rotorplan.mechanics.traces.bow import CentreLine

        return CentreLine(self.job, self.survey)

    def _faces(self, name: str, built: bool) -> ReadingSum:
        """A disc lies half way between its faces."""
        return ReadingSum.mean([lean for kind in FACES if (lean := self.survey.mean(name, [kind], built))])

    def pose(self, item: Row | Component) -> Pose:
        name, found = item.name, self.survey
        turned = self._turned(item, Pose(found.mean(name, SPIGOTS), self._faces(name, built=False)))
        return Pose(
            found.mean(name, SPIGOTS, built=True) or turned.offset,
            self._faces(name, built=True) or turned.slope,
        )

    def as_fitted(self, component: Component, kinds: Sequence[str]) -> ReferredReading | None:
        """The first surface of these kinds, as a dial will find it once the component is on."""
        if fitted := self.survey.on(component.name, kinds, built=True):
            return fitted[0]
        for one in self.survey.on(component.name, kinds):
            turned = self._turned(component, Pose(one.found, one.found))
            return replace(one, found=turned.slope if one.reading.surface.kind in FACES else turned.offset)
        return None

    def _turned(self, item: Row | Component, read: Pose) -> Pose:
        """What was read on a component turns with it; its seat stays. What was not read rides on the shaft."""
        name, found, z_mm = item.name, self.survey, item.z_mm
        under = Pose(ReadingSum(), ReadingSum())
        if self.line and z_mm is not None:
            under = Pose(self.line.offset(z_mm), self.line.slope(z_mm))
        seat = found.mean(name, ["seat"]) or under.offset
        turn = vector(1, item.clocking_deg or 0) if isinstance(item, Component) else 1
        is_loose = bool(found.on(name, BASES))

        def turned(own: ReadingSum, below: ReadingSum) -> ReadingSum:
            return below + (own if is_loose else own - below) * turn if own else below

        return Pose(turned(read.offset, seat), turned(read.slope, under.slope))

    def is_fitted(self, component: Component) -> bool:
        return any(one.reading.surface.built for one in self.survey.by_owner.get(component.name, ()))

    def sources(self) -> Iterator[Source]:
        """Couples of tilt, the bow, and the errors of the readings that many masses share."""
        unbalances: list[tuple[float, ReadingSum]] = []
        couples: list[tuple[float, ReadingSum]] = []
        for item in self.items:
            pose = self.pose(item)
            unbalances.append((item.z_mm or 0, pose.offset * mass_g(self.job, item)))
            if couple := pose.slope * tilt_inertia_gmm2(self.job, item):
                couples.append((item.z_mm or 0, couple))
                if couple.value:
                    yield Source("tilt", item.name, item.z_mm, couple.value, is_couple=True)
                yield Source("gauge", item.name, item.z_mm, 0j, couple.sigma(self.shared), is_couple=True)
        if self.line:
            from rotorplan.mechanics.traces.bow import bow_unbalance, steel

            lengths = steel(self.job, self.line, sum(mass_g(self.job, item) for item in self.items))
            for z_mm, unbalance in bow_unbalance(self.line, lengths):
                unbalances.append((z_mm, unbalance))
                yield Source("bow", f"shaft at {z_mm:.0f} mm", z_mm, unbalance.value)
        for reading in self.shared:
            masses, moments = (
                [(z_mm, one.terms.get(reading, 0) * reading.sigma_um) for z_mm, one in sums]
                for sums in (unbalances, couples)
            )
            yield from shared_error("gauge", reading.name, masses, sum(moment for _, moment in moments))


def mass_g(job: Job, item: Row | Component) -> float:
    """The mass that runs out with a seat. For a row it holds before the parts are placed."""
    if isinstance(item, Component):
        return 1000 * item.mass_kg
    return _ring_g(job, item) + 1000 * (item.carrier_mass_kg or 0)


def _ring_g(job: Job, row: Row) -> float:
    weighed = [part.mass_g for part in job.parts if part.mass_g and part.row in (None, row.name)]
    return row.slots * (row.nominal_mass_g or fmean(weighed or [0]))


def tilt_inertia_gmm2(job: Job, item: Row | Component) -> float:
    """Diametral less polar inertia: times the slope it is the couple (ISO 21940-14). A row is a thin ring."""
    if isinstance(item, Component):
        return (item.diametral_kg_m2 - item.polar_kg_m2) * G_MM2_PER_KG_M2
    return -_ring_g(job, item) * (item.radius_mm or 0) ** 2 / 2


def shared_error(
    kind: str, name: str, masses: Sequence[tuple[float, complex]], couple: complex = 0j
) -> Iterator[Source]:
    """One error that unbalances several places at once, as a sum at their centre and the couple that is left.

    `masses` has each place with its g·mm for one standard deviation.
    """
    total, moment = sum(size for _, size in masses), couple + sum(z * size for z, size in masses)
    if total or moment:
        places = [z for z, _ in masses]
        z_mm = min(max((moment / total).real if total else places[0], min(places)), max(places))
        yield Source(kind, name, float(z_mm), sigma_gmm=float(abs(total)))
        yield Source(kind, name, float(z_mm), sigma_gmm=float(abs(moment - total * z_mm)), is_couple=True)
