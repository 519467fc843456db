"""The offset and the tilt of each row and component, and the unbalance that they cause."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean
from typing import TYPE_CHECKING

from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Row
from rotorplan.job.tables.rotor import Component
from rotorplan.mechanics.angles import angle_difference_deg
from rotorplan.mechanics.sources import Source, stated_or_left_out
from rotorplan.mechanics.traces.datum import ReferredReading
from rotorplan.mechanics.traces.surfaces import BASES, FACES, SPIGOTS, ReadingSum, SurfaceReading
from rotorplan.mechanics.traces.survey import Survey, survey
from rotorplan.mechanics.vectors import vector

if TYPE_CHECKING:
    from rotorplan.mechanics.traces.bow import CentreLine

G_MM2_PER_KG_M2 = 1e9


@dataclass(frozen=True)
class Pose:
    """The offset of a part's centre from the axis in mm, and the slope of its own axis.

    An empty sum means that the value is not known.
    """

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
        """The readings of journals and stations. An error in one of them moves many masses at once."""

    @cached_property
    def line(self) -> "CentreLine | None":
        """The centre line of the bowed shaft, or None if no station on the shaft was read."""
        if not self.survey.stations:
            return None
        from rotorplan.mechanics.traces.bow import CentreLine  # It imports numpy.

        return CentreLine(self.job, self.survey)

    def _faces(self, name: str, built: bool) -> ReadingSum:
        """The slope of a disc, which is the mean of the slopes of its faces."""
        slopes = [self.survey.mean(name, [kind], built) for kind in FACES]
        return ReadingSum.mean([slope for slope in slopes if slope])

    def pose(self, item: Row | Component) -> Pose:
        """The pose of a part. Readings on the built rotor are preferred to readings from before it was fitted."""
        name, found = item.name, self.survey
        turned = self._turned(item, Pose(found.mean(name, SPIGOTS), self._faces(name, built=False)))
        return Pose(
            found.mean(name, SPIGOTS, built=True) or turned.offset,
            self._faces(name, built=True) or turned.slope,
        )

    def as_fitted(self, component: Component, kinds: Sequence[str]) -> ReferredReading | None:
        """The first surface of these kinds, as a dial will read it after the component is fitted."""
        if fitted := self.survey.on(component.name, kinds, built=True):
            return fitted[0]
        for one in self.survey.on(component.name, kinds):
            turned = self._turned(component, Pose(one.found, one.found))
            return replace(one, found=turned.slope if one.reading.surface.kind in FACES else turned.offset)
        return None

    def _turned(self, item: Row | Component, read: Pose) -> Pose:
        """The pose after clocking. The part's own runout turns with the part, and its seat stays."""
        shaft = Pose(ReadingSum(), ReadingSum())
        if self.line and item.z_mm is not None:
            shaft = Pose(self.line.offset(item.z_mm), self.line.slope(item.z_mm))
        seat_offset = self.survey.mean(item.name, ["seat"]) or shaft.offset
        turn = vector(1, clocking_deg_of(item)) if isinstance(item, Component) else 1
        was_read_loose = bool(self.survey.on(item.name, BASES))

        def turned(reading: ReadingSum, seat: ReadingSum) -> ReadingSum:
            if not reading:  # A part that was not read follows its seat.
                return seat
            own_runout = reading if was_read_loose else reading - seat
            return seat + own_runout * turn

        return Pose(turned(read.offset, seat_offset), turned(read.slope, shaft.slope))

    def is_fitted(self, component: Component) -> bool:
        """Whether the component was read on the built rotor."""
        return any(one.reading.surface.built for one in self.survey.by_owner.get(component.name, ()))

    def sources(self) -> Iterator[Source]:
        """Tilt, bow, badly seated parts, and the errors of the readings that masses share."""
        unbalances: list[tuple[float, ReadingSum]] = []
        couples: list[ReadingSum] = []
        for item in self.items:
            pose = self.pose(item)
            z_mm = 0 if item.z_mm is None else item.z_mm  # A rotor with no axial positions is one plane.
            unbalances.append((z_mm, pose.offset * mass_g(self.job, item)))
            if isinstance(item, Row):
                yield from self._seating_errors(item)
            couple = pose.slope * tilt_inertia_gmm2(self.job, item)
            if couple:
                couples.append(couple)
                if couple.value:
                    yield Source("tilt", item.name, item.z_mm, couple.value, is_couple=True)
                yield Source("gauge", item.name, item.z_mm, 0j, couple.sigma(self.shared), is_couple=True)
        if self.line:
            from rotorplan.mechanics.traces.bow import bow_unbalance, shaft_segments  # It imports numpy.

            carried_g = sum(mass_g(self.job, item) for item in self.items)
            for z_mm, unbalance in bow_unbalance(self.line, shaft_segments(self.job, self.line, carried_g)):
                unbalances.append((z_mm, unbalance))
                yield Source("bow", f"shaft at {z_mm:.0f} mm", z_mm, unbalance.value)
        for reading in self.shared:
            errors_gmm = [(z_mm, unbalance.error_from(reading)) for z_mm, unbalance in unbalances]
            couple_error_gmm2 = sum(couple.error_from(reading) for couple in couples)
            yield from shared_error("gauge", reading.name, errors_gmm, couple_error_gmm2)

    def _seating_errors(self, row: Row) -> Iterator[Source]:
        """A part that is proud by δ adds m δ towards its slot. In a bore, a proud part is nearer to the axis."""
        traces = self.survey.on(row.name, SPIGOTS, built=True) or self.survey.on(row.name, SPIGOTS)
        part_g = _ring_g(self.job, row) / row.slots
        for reading in (one.reading for one in traces):
            if slots_of_lands(self.job, reading) is None or reading.fit is None or reading.fit.lands is None:
                continue
            for k in reading.fit.lands.is_outlier.nonzero()[0].tolist():
                moved_mm = float(reading.fit.land_heights_um[k]) * reading.scale / len(traces)
                unbalance_gmm = vector(part_g * moved_mm, float(reading.fit.lands.angles_deg[k]))
                yield Source("proud part", row.name, row.z_mm, unbalance_gmm, with_parts=1)


def slots_of_lands(job: Job, reading: SurfaceReading) -> list[int] | None:
    """The nearest slot of each land, for a radial trace over a row with as many slots as it has lands."""
    row = next((row for row in job.rows if row.name == reading.surface.on), None)
    lands = reading.fit and reading.fit.lands
    if not row or not lands or len(lands.angles_deg) != row.slots or reading.surface.kind not in SPIGOTS:
        return None
    slots_deg = list(row.angles_deg)
    first = min(range(row.slots), key=lambda k: abs(angle_difference_deg(slots_deg[k], lands.angles_deg[0])))
    by_angle = sorted(range(row.slots), key=lambda k: (slots_deg[k] - slots_deg[first]) % 360)
    return [k + 1 for k in by_angle]


def mass_g(job: Job, item: Row | Component) -> float:
    """The mass that moves off the axis with a seat. For a row, it does not depend on the order of the parts."""
    if isinstance(item, Component):
        return 1000 * item.mass_kg
    return _ring_g(job, item) + 1000 * stated_or_left_out(item.carrier_mass_kg)


def clocking_deg_of(component: Component) -> float:
    """The angle of a component's mark. With no clocking angle, the mark is on the rotor's zero mark."""
    return 0 if component.clocking_deg is None else component.clocking_deg


def _ring_g(job: Job, row: Row) -> float:
    """The mass of a row's parts, from the nominal mass or else the mean weighed mass. With neither it is 0."""
    if row.nominal_mass_g:
        return row.slots * row.nominal_mass_g
    weighed_g = [part.mass_g for part in job.parts if part.mass_g and part.row in (None, row.name)]
    return row.slots * fmean(weighed_g) if weighed_g else 0.0


def couple_per_tilt_gmm2(diametral_kg_m2: float, polar_kg_m2: float) -> float:
    """The couple unbalance in g·mm² of a part that is tilted by φ is (I_d − I_p) φ. This is its value for 1 rad.

    Source: ISO 21940-14. For a disc that is tilted by 0.1 mrad:

    >>> round(couple_per_tilt_gmm2(0.05, 0.1) * 1e-4)
    -5000
    """
    return (diametral_kg_m2 - polar_kg_m2) * G_MM2_PER_KG_M2


def tilt_inertia_gmm2(job: Job, item: Row | Component) -> float:
    """The couple of a row or component for a tilt of 1 rad. A row is a thin ring, and needs its radius."""
    if isinstance(item, Component):
        return couple_per_tilt_gmm2(item.diametral_kg_m2, item.polar_kg_m2)
    if item.radius_mm is None:
        return 0.0
    return -_ring_g(job, item) * item.radius_mm**2 / 2


def shared_error(
    kind: str, name: str, masses: Sequence[tuple[float, complex]], couple: complex = 0j
) -> Iterator[Source]:
    """One error that moves several masses at once, as an unbalance at their centre and the remaining couple.

    `masses` has each position in mm with its unbalance in g·mm for one standard deviation of the error.
    """
    total_gmm = sum(size for _, size in masses)
    moment_gmm2 = couple + sum(z_mm * size for z_mm, size in masses)
    if not total_gmm and not moment_gmm2:
        return
    places_mm = [z_mm for z_mm, _ in masses]
    centre_mm = (moment_gmm2 / total_gmm).real if total_gmm else places_mm[0]
    centre_mm = float(min(max(centre_mm, min(places_mm)), max(places_mm)))
    remaining_couple_gmm2 = moment_gmm2 - total_gmm * centre_mm
    yield Source(kind, name, centre_mm, sigma_gmm=float(abs(total_gmm)))
    yield Source(kind, name, centre_mm, sigma_gmm=float(abs(remaining_couple_gmm2)), is_couple=True)
