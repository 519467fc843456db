"""The `measured` table as linear observations: what each reading of each stage sees of each source."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from rotorplan.job.errors import InputError, listing, refuse, suggestion
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Measured, Offset, words
from rotorplan.job.tables.balancing import Balancing
from rotorplan.mechanics.lever_rule import lever_share
from rotorplan.mechanics.sources import Source, Spot
from rotorplan.mechanics.vectors import vector

ALL_PARTS = "parts"
"""In `measured.without`: the parts of every row."""
_PART_WORDS = (ALL_PARTS, "magnets", "blades", "teile", "magnete", "schaufeln")
AFTER_ALL = "all"
"""In `offsets.after_stage`: after every measurement."""
REFITTED = "parts fitted again in "
"""The name of an offset with the error of the parts of a row that were moved after a measurement."""
_KEPT = "measured at "
_KEPT_STAGE = "measured in stage "


@dataclass(frozen=True)
class Station:
    """Where a reading is taken: in a row, in one of two planes, or as the static unbalance."""

    at: str
    z_mm: float | None
    other_z_mm: float | None = None
    is_row: bool = False

    def share(self, spot: Spot) -> float:
        """What a unit of unbalance at the spot adds to the reading."""
        if self.is_row:
            return float(spot.name == self.at and not spot.is_couple)
        if self.z_mm is None or self.other_z_mm is None:
            return float(not spot.is_couple)
        if spot.is_couple:
            return 1 / (self.z_mm - self.other_z_mm)
        return lever_share(spot.z_mm, self.z_mm, self.other_z_mm)


@dataclass(frozen=True)
class StationReading:
    """The rotor's unbalance at one station, with the tooling's part taken out."""

    station: Station
    vector_gmm: complex = 0j
    sigma_gmm: float | None = None
    difference_gmm: complex | None = None
    """The reading less the prediction, where that was kept before parts were moved."""
    name: str = ""
    """The name of the offset that keeps that difference."""
    tooling_gmm: float | None = None
    """For an index run: the size of the tooling's part."""


@dataclass(frozen=True)
class Observation:
    """One low-speed measurement of the rotor at one stage of its assembly."""

    stage: str | None
    absent: frozenset[str]
    """The rows whose parts were not yet fitted, and the components that were not."""
    rows: frozenset[str]
    readings: tuple[StationReading, ...]
    earlier: frozenset[str | None] = frozenset()
    """The stages before this one."""
    lines: tuple[Measured, ...] = ()

    def fitted_share(self, spot: Spot) -> float:
        """The share of the mass at a spot that was on the rotor."""
        if spot.name not in self.absent:
            return 1.0
        return 1 - spot.with_parts if spot.name in self.rows else 0.0

    def sees(self, source: Source, station: Station) -> float:
        """What a unit of the source adds to the reading at a station."""
        if source.after_stage is not None and source.after_stage not in self.earlier:
            return 0.0
        return sum(share * self.fitted_share(spot) * station.share(spot) for spot, share in source.spots)

    def expected_gmm(self, sources: Sequence[Source], station: Station) -> complex:
        """The reading that the known unbalance of the sources gives."""
        return sum((s.vector_gmm * self.sees(s, station) for s in sources if s.vector_gmm), 0j)


def is_kept_difference(offset: Offset) -> bool:
    """Whether an offset is a measurement less its prediction. It is an observation, and not a source."""
    return offset.name.startswith((_KEPT, _KEPT_STAGE))


def is_kept_without_stage(offset: Offset) -> bool:
    """Whether an offset keeps a measurement of the complete rotor whose lines have left the job."""
    return offset.name.startswith(_KEPT)


def indexed_unbalance(readings: Sequence[complex], index_deg: Sequence[float]) -> tuple[complex, float]:
    """The rotor's unbalance U from readings Vₖ = U + T e^(−iθₖ), and its error for an error of 1 in each reading.

    T is the tooling's unbalance, θₖ is how far the rotor is turned on the tooling, and the angles are counted on
    the rotor. The fit is by least squares; for 0° and 180° it is the mean. Source: ISO 21940-14, index balancing.

    >>> unbalance, error = indexed_unbalance([10 + 2j, 10 - 2j], [0, 180])
    >>> round(unbalance.real, 9), round(error, 3)
    (10.0, 0.707)
    """
    turns = [vector(1, -degrees) for degrees in index_deg]
    count, total = len(turns), sum(turns)
    determinant = count**2 - abs(total) ** 2
    along = sum(turn.conjugate() * reading for turn, reading in zip(turns, readings, strict=True))
    return (count * sum(readings) - total * along) / determinant, (count / determinant) ** 0.5


def absent_names(job: Job, line: Measured) -> frozenset[str]:
    """The rows and components that a line's `without` names. A name may have spaces in it."""
    known = [item.name for table in (job.rows, job.components) for item in table]
    by_words = {tuple(words(name)): {name} for name in known}
    left, found = words(line.without), set()
    while left:
        count = next((n for n in range(len(left), 0, -1) if tuple(left[:n]) in by_words), 0)
        if count:
            found |= by_words[tuple(left[:count])]
        elif left[0].casefold() in _PART_WORDS:
            found |= {row.name for row in job.rows}
        else:
            hint = suggestion(left[0], [*known, ALL_PARTS])
            raise InputError(line.problem("without", f"{left[0]!r} is not a row or a component. {hint}"))
        left = left[max(count, 1) :]
    return frozenset(found)


def observations_of(job: Job) -> tuple[Observation, ...]:
    """The job's measurements in the order of assembly: that with the most left out comes first."""
    by_stage: dict[str | None, list[Measured]] = {}
    for line in job.measurements:
        by_stage.setdefault(line.stage, []).append(line)
    found = [_observation(job, lines) for lines in by_stage.values()]
    if not any(each.stage is None and not each.absent for each in found):
        found += _kept_observation(job)
    found.sort(key=lambda each: -len(each.absent))
    stages = [each.stage for each in found]
    refuse(
        offset.problem(
            "after_stage",
            f"the measured table has no stage {offset.after_stage!r}. Name one of its stages, or write {AFTER_ALL}.",
        )
        for offset in job.all(Offset)
        if found and offset.after_stage not in (None, AFTER_ALL, *stages)
    )
    return tuple(replace(each, earlier=frozenset(stages[:k])) for k, each in enumerate(found))


def _observation(job: Job, lines: Sequence[Measured]) -> Observation:
    stated = [line for line in lines if line.without] or lines[:1]  # It is enough to write it on one line.
    absent = absent_names(job, stated[0])
    refuse(
        line.problem(
            "without", "the lines of one stage leave out different things. Give each stage its own name."
        )
        for line in stated
        if absent_names(job, line) != absent
    )
    by_place: dict[str, list[Measured]] = {}
    for line in lines:
        by_place.setdefault(line.at, []).append(line)
    stations = stations_at(job, list(by_place), lines[0])
    readings = tuple(_reading(job, station, by_place[station.at], bool(absent)) for station in stations)
    rows = frozenset(row.name for row in job.rows)
    return Observation(lines[0].stage, absent, rows, readings, lines=tuple(lines))


def _line_gmm(job: Job, line: Measured) -> complex:
    if line.angle_deg is None:
        message = f"the stage {line.stage!r} has no reading at {line.at}. Enter it, or clear the stage's other lines."
        raise InputError(line.problem("unbalance_gmm", message))
    if line.unbalance_gmm is not None:
        return vector(line.unbalance_gmm, line.angle_deg)
    radii = (item.radius_mm for table in (job.planes, job.rows) for item in table if item.name == line.at)
    radius_mm = line.radius_mm or next(radii, None)
    if line.mass_g is None or radius_mm is None:
        message = f"a mass at {line.at} needs its radius. Give radius_mm, or give unbalance_gmm."
        raise InputError(line.problem("mass_g", message))
    return vector(line.mass_g * radius_mm, line.angle_deg)


def _reading(job: Job, station: Station, lines: Sequence[Measured], is_partial: bool) -> StationReading:
    values = [_line_gmm(job, line) for line in lines]
    index_deg = [0.0 if line.index_deg is None else line.index_deg % 360 for line in lines]
    if any(index_deg):
        reference = job.one(Balancing).index_reference
        if reference is None:
            message = (
                "an index run must say what carries the angle reference, because the wrong choice swaps rotor and "
                "tooling. State balancing.index_reference as rotor if the machine reads a mark on the rotor, or as "
                "tooling if it takes its angle from the drive or the arbor, so that 0° stays when the rotor is turned."
            )
            raise InputError(lines[-1].problem("index_deg", message))
        if reference == "tooling":
            values = [value * vector(1, -degrees) for value, degrees in zip(values, index_deg, strict=True)]
    if len(set(index_deg)) > 1:
        value, factor = indexed_unbalance(values, index_deg)
        tooling_gmm = sum(abs(each - value) for each in values) / len(values)
    else:
        tooling_gmm = None
        value, factor = sum(values) / len(values), len(values) ** -0.5
    stated = [line.sigma_gmm for line in lines if line.sigma_gmm is not None]
    sigma_gmm = max(stated, default=job.rotor.machine_sigma_gmm)
    first = lines[0]
    figures = "; ".join(f"{abs(_line_gmm(job, line)):.10g} g·mm at {line.angle_deg:.10g}°" for line in lines)
    prefix = f"{_KEPT_STAGE}{first.stage or first.without} at " if first.stage or is_partial else _KEPT
    name = f"{prefix}{station.at}: {figures}"
    kept = (vector(o.unbalance_gmm, o.angle_deg) for o in job.all(Offset) if o.name == name)
    return StationReading(
        station, value, sigma_gmm and factor * sigma_gmm, next(kept, None), name, tooling_gmm
    )


def stations_at(job: Job, names: Sequence[str], line: Measured) -> list[Station]:
    """The stations of one measurement. `line` is where an error points to."""
    named = [item for table in (job.rows, job.planes, job.bearings) for item in table]
    refuse(
        line.problem("at", f"{name} is the name of two things at different places. Rename one of them.")
        for name in names
        if len({item.z_mm for item in named if item.name == name} - {None}) > 1
    )
    rows = {row.name: row.z_mm for row in job.rows}
    if all(name in rows for name in names):
        return [Station(name, rows[name], is_row=True) for name in names]
    places = {item.name: item.z_mm for item in named if item.z_mm is not None}
    z_mm = [places[name] for name in names if name in places]
    if len(names) == 1 and not job.bearings:
        return [
            Station(names[0], z_mm[0] if z_mm else 0.0)
        ]  # A rotor with no positions is one plane, at z = 0.
    if len(names) == len(set(z_mm)) == 2 and None not in rows.values():
        return [Station(names[0], z_mm[0], z_mm[1]), Station(names[1], z_mm[1], z_mm[0])]
    message = (
        "a measurement must be at both bearings of the machine, at two planes with z_mm, or at rows. "
        f"This one is at {listing(names)}. Correct the table."
    )
    raise InputError(line.problem("at", message))


def _kept_observation(job: Job) -> Iterator[Observation]:
    """The measurement of the complete rotor that the offsets table keeps. Differences at one place add up."""
    by_place: dict[tuple[str | None, float | None], list[Offset]] = {}
    for offset in filter(is_kept_without_stage, job.all(Offset)):
        by_place.setdefault((offset.row, offset.z_mm), []).append(offset)
    if not by_place:
        return
    rows = {row.name: row.z_mm for row in job.rows}
    names = {item.z_mm: item.name for table in (job.planes, job.bearings) for item in table}
    planes_mm = [z_mm for row, z_mm in by_place if row is None][-2:]
    readings = []
    for (row, z_mm), offsets in by_place.items():
        if row is not None:
            station = Station(row, rows.get(row), is_row=True)
        elif z_mm in planes_mm:
            station = Station(
                names.get(z_mm, "the rotor"), z_mm, next((z for z in planes_mm if z != z_mm), None)
            )
        else:
            continue
        # A difference that an earlier measurement found in other planes is shared out to these.
        others = [o for (r, z), kept in by_place.items() for o in kept if r is None and z not in planes_mm]
        difference = sum(vector(o.unbalance_gmm, o.angle_deg) for o in offsets) + sum(
            vector(o.unbalance_gmm, o.angle_deg) * station.share(Source("", "", o.z_mm).spot) for o in others
        )
        readings.append(StationReading(station, 0j, offsets[-1].sigma_gmm, difference))
    yield Observation(None, frozenset(), frozenset(rows), tuple(readings))
