"""The reading of each surface, from a trace or from a TIR and a high spot, and weighted sums of readings."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, TypeVar

from rotorplan.job.errors import InputError, listing, setting, suggestion
from rotorplan.job.model import Job
from rotorplan.job.schema import Record
from rotorplan.job.tables.runout import KIND_OF, OnSurface, Stage, Surface, Trace
from rotorplan.job.units import squash
from rotorplan.mechanics.sources import stated_or_left_out
from rotorplan.mechanics.vectors import vector

if TYPE_CHECKING:
    from rotorplan.mechanics.traces.fit import HarmonicFit

FACES = ("face", "bottom-face")
BASES = ("base-bore", "base-outer")
"""The diameters that locate a loose part."""
SPIGOTS = ("outer", "bore")
"""The diameters that show where the centre of a part is."""
S = TypeVar("S", bound=OnSurface)


@dataclass(frozen=True, eq=False)
class SurfaceReading:
    """What the dial showed on one surface."""

    surface: OnSurface
    first_um: complex
    """Half the TIR of the first harmonic, towards the high spot."""
    sigma_um: float
    record: Record
    fit: "HarmonicFit | None" = None

    @property
    def name(self) -> str:
        return name_of(self.surface)

    @property
    def scale(self) -> float:
        """The factor from the dial's µm to the centre's offset in mm or, for a face, to the slope of its normal.

        A bore reads high where its wall is nearest, and a face's normal leans away from its high spot.
        """
        kind, diameter_mm = self.surface.kind, self.surface.diameter_mm
        if kind not in FACES:
            return -1e-3 if kind.endswith("bore") else 1e-3
        if diameter_mm is None:
            message = f"{self.name} needs the diameter at which it was probed. Add diameter_mm."
            raise InputError(self.record.problem("diameter_mm", message))
        return (-2e-3 if kind == "face" else 2e-3) / diameter_mm


@dataclass(frozen=True)
class ReadingSum:
    """A weighted sum of readings. It keeps its terms, so that an error that several sums share counts once."""

    terms: Mapping[SurfaceReading, complex] = field(default_factory=dict)

    @staticmethod
    def of(reading: SurfaceReading) -> "ReadingSum":
        """The offset in mm, or the slope, that one reading shows."""
        return ReadingSum({reading: reading.scale})

    @staticmethod
    def mean(sums: Sequence["ReadingSum"]) -> "ReadingSum":
        return sum((one * (1 / len(sums)) for one in sums), ReadingSum())

    def __add__(self, other: "ReadingSum") -> "ReadingSum":
        return ReadingSum(
            {r: self.terms.get(r, 0) + other.terms.get(r, 0) for r in {**self.terms, **other.terms}}
        )

    def __sub__(self, other: "ReadingSum") -> "ReadingSum":
        return self + other * -1

    def __mul__(self, factor: complex) -> "ReadingSum":
        return ReadingSum({reading: weight * factor for reading, weight in self.terms.items()})

    def __bool__(self) -> bool:
        return bool(self.terms)

    @property
    def value(self) -> complex:
        return sum((weight * reading.first_um for reading, weight in self.terms.items()), 0j)

    def error_from(self, reading: SurfaceReading) -> complex:
        """The change of the sum for one standard deviation of one reading."""
        return self.terms.get(reading, 0) * reading.sigma_um

    def sigma(self, apart_from: Sequence[SurfaceReading] = ()) -> float:
        """The standard deviation on each axis, without the errors of the readings in `apart_from`."""
        return math.hypot(
            *(abs(self.error_from(reading)) for reading in self.terms if reading not in apart_from)
        )


def name_of(surface: OnSurface) -> str:
    """The name of a surface in messages and reports."""
    where = "" if surface.z_mm is None else f" at {surface.z_mm:g} mm"
    kind = "" if surface.kind == "outer" else f" {surface.kind}"
    return f"{surface.on}{kind}{where}{', built' if surface.built else ''}"


def surface_owners(job: Job) -> list[str]:
    """The names that a surface can be on."""
    stages = job.all(Stage)
    names = [item.name for items in (job.rows, job.components, job.bearings, stages) for item in items]
    return list(dict.fromkeys([*names, *(stage.part for stage in stages if stage.part)]))


def _with_kind_from_label(record: S, known: Sequence[str]) -> S:
    """Split a label such as "S1 top face" into a name and a kind.

    The kind matters: a bore that is taken as an outside diameter is wrong by 180°.
    """
    label = squash(record.on)
    if record.on in known:
        return record
    if len(same := [name for name in known if squash(name) == label]) == 1:
        return replace(record, on=same[0])
    if record.kind != "outer":
        return record
    for name in sorted(known, key=lambda name: (name in record.on, len(name)), reverse=True):
        for rest in (label.removeprefix(squash(name)), label.removesuffix(squash(name))):
            if rest != label and rest in KIND_OF:
                return replace(record, on=name, kind=KIND_OF[rest])
    for word in re.finditer(r"[^\W_]+", record.on):  # A station of the shaft, such as "shoulder face".
        if (kind := KIND_OF.get(squash(record.on[word.start() :]), "")) in (*FACES, "bore"):
            return replace(record, on=record.on[: word.start()].strip(" ,(-_") or record.on, kind=kind)
    return record


def _of_this_rotor(job: Job, kind: type[S]) -> list[S]:
    """The records of a table that have this rotor's serial number, or none."""
    records, known = job.all(kind), surface_owners(job)
    serials = list(dict.fromkeys(r.serial for r in records if r.serial))
    serial = job.rotor.serial or (serials[0] if len(serials) == 1 else None)
    if serials and serial not in serials:
        this_rotor = f"is {serial}" if serial else "has no serial"
        message = f"the {kind.table.name} are for serial {listing(serials)}, and this rotor {this_rotor}."
        problem = next(record for record in records if record.serial).problem("serial", message)
        remedy = setting("choose the rotor", "rotor.serial", "SERIAL")
        raise InputError(replace(problem, code="other-serial", subject="rotor.serial", remedies=(remedy,)))
    return [_with_kind_from_label(record, known) for record in records if record.serial in (None, serial)]


def _key(surface: OnSurface) -> tuple[str, str, float | None, bool]:
    return surface.on, surface.kind, surface.z_mm, surface.built


def describe_surface(job: Job, lines: Sequence[OnSurface], stage: Stage | None = None) -> OnSurface:
    """The full description of a surface. Its own lines come first, then the surfaces table, then its stage."""
    own = lines[0]
    stages = [stage] if stage else [s for s in job.all(Stage) if own.on in (s.name, s.part)]
    names = {own.on, *(s.name for s in stages)}
    drawn = [
        s
        for s in _of_this_rotor(job, Surface)
        if s.on in names and (s.kind, s.built) == (own.kind, own.built)
        if None in (own.z_mm, s.z_mm) or s.z_mm == own.z_mm
    ]
    stated = {}
    for column in ("z_mm", "diameter_mm", "limit_um", "resolution_um"):
        values = (getattr(line, column) for line in (*lines, *drawn))
        stated[column] = next((value for value in values if value is not None), None)
    if stages and own.kind == "face":
        stated["diameter_mm"] = stated["diameter_mm"] or stages[0].face_diameter_mm
    return OnSurface(on=own.on, kind=own.kind, built=own.built, **stated)  # type: ignore[arg-type]


def stated_reading(
    job: Job, surface: OnSurface, tir_um: float, high_deg: float | None, by: Record
) -> SurfaceReading:
    """The reading of a TIR and a high spot. The tables allow a missing high spot only for a TIR of zero."""
    first_um = vector(tir_um / 2, 0 if high_deg is None else high_deg)
    return SurfaceReading(surface, first_um, stated_or_left_out(job.rotor.runout_sigma_um), by)


def _trace_readings(job: Job) -> Iterator[SurfaceReading]:
    """The fitted reading of each surface in the traces table."""
    from rotorplan.mechanics.traces.fit import fit_trace  # It imports numpy.

    groups: dict[object, list[Trace]] = {}
    for record in _of_this_rotor(job, Trace):
        groups.setdefault(_key(record), []).append(record)
    for records in groups.values():
        lines = [record for record in records if record.serial] or records
        surface = describe_surface(job, lines)
        sheet = replace(lines[0].place(), cell="")
        apart = [line for line in lines if replace(line.place(), cell="") != sheet]
        if apart:
            message = f"{name_of(surface)} has a trace at {lines[0].place()} too. Delete one of them."
            raise InputError(apart[0].problem("", message))
        fit = fit_trace(name_of(surface), tuple(lines))
        sigma_um = math.hypot(
            fit.sigma_um(surface.resolution_um), stated_or_left_out(job.rotor.runout_sigma_um)
        )
        yield SurfaceReading(surface, fit.first_um, sigma_um, lines[0], fit)


def readings_of(job: Job) -> list[SurfaceReading]:
    """The readings of the traces and surfaces tables."""
    found = list(_trace_readings(job)) if job.all(Trace) else []
    known = surface_owners(job)
    drawn = _of_this_rotor(job, Surface)
    for s in drawn:
        if s.tir_um is not None:
            found.append(stated_reading(job, describe_surface(job, [s]), s.tir_um, s.high_spot_deg, s))
    stations = {r.surface.on for r in found if r.surface.z_mm is not None}
    for surface, record in (*((r.surface, r.record) for r in found), *((s, s) for s in drawn)):
        if surface.on not in known and surface.z_mm is None and surface.on not in stations:
            raise InputError(
                record.problem(
                    "on",
                    f"{surface.on!r} is not a row, component, bearing or stage. "
                    f"{suggestion(surface.on, known)} A station on the shaft needs its z_mm.",
                )
            )
    return without_duplicates(found)


def without_duplicates(readings: Iterable[SurfaceReading]) -> list[SurfaceReading]:
    """The readings as a list. It raises InputError if a surface has two of them."""
    seen: dict[object, SurfaceReading] = {}
    for reading in readings:
        other = seen.setdefault(_key(reading.surface), reading)
        if other is not reading:
            raise duplicate_error(reading, other)
    return list(seen.values())


def duplicate_error(reading: SurfaceReading, other: SurfaceReading) -> InputError:
    """The error for a surface that has two readings."""
    message = f"the runout of {reading.name} is given here and at {other.record.place()}. Delete one of them."
    return InputError(reading.record.problem("", message))
