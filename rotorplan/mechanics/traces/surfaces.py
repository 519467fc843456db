"""Every surface that was read, whether as a trace or as a TIR and high spot, and sums of such readings."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, TypeVar

from rotorplan.job.errors import InputError, listing, suggestion
from rotorplan.job.model import Job
from rotorplan.job.schema import Record
from rotorplan.job.tables.runout import KIND_OF, OnSurface, Stage, Surface, Trace
from rotorplan.job.units import squash
from rotorplan.mechanics.vectors import vector

if TYPE_CHECKING:
    from rotorplan.mechanics.traces.fit import HarmonicFit

FACES, BASES, SPIGOTS = ("face", "bottom-face"), ("base-bore", "base-outer"), ("outer", "bore")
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
        """From the dial's µm to the centre's offset in mm or, for a face, to the slope of its normal.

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

    def sigma(self, apart_from: Sequence[SurfaceReading] = ()) -> float:
        return math.hypot(*(abs(w) * r.sigma_um for r, w in self.terms.items() if r not in apart_from))


def name_of(surface: OnSurface) -> str:
    where = "" if surface.z_mm is None else f" at {surface.z_mm:g} mm"
    kind = "" if surface.kind == "outer" else f" {surface.kind}"
    return f"{surface.on}{kind}{where}{', built' if surface.built else ''}"


def surface_owners(job: Job) -> list[str]:
    """The names that a surface can be on."""
    stages = job.all(Stage)
    names = [item.name for items in (job.rows, job.components, job.bearings, stages) for item in items]
    return list(dict.fromkeys([*names, *(stage.part for stage in stages if stage.part)]))


def _split(record: S, known: Sequence[str]) -> S:
    """A label such as "S1 top face" is a name and a kind. To miss the kind would turn a bore by 180°."""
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
    records, known = job.all(kind), surface_owners(job)
    serials = list(dict.fromkeys(r.serial for r in records if r.serial))
    serial = job.rotor.serial or (serials[0] if len(serials) == 1 else None)
    if serials and serial not in serials:
        raise InputError(
            next(r for r in records if r.serial).problem(
                "serial",
                f"the {kind.table.name} are for serial {listing(serials)}, and this rotor "
                f"{f'is {serial}' if serial else 'has no serial'}. Use --set rotor.serial=SERIAL.",
            )
        )
    return [_split(record, known) for record in records if record.serial in (None, serial)]


def _key(surface: OnSurface) -> tuple[str, str, float | None, bool]:
    return surface.on, surface.kind, surface.z_mm, surface.built


def describe_surface(job: Job, lines: Sequence[OnSurface], stage: Stage | None = None) -> OnSurface:
    """A surface as its own lines describe it, then as the surfaces table and its stage do."""
    own = lines[0]
    stages = [stage] if stage else [s for s in job.all(Stage) if own.on in (s.name, s.part)]
    names = {own.on, *(s.name for s in stages)}
    drawn = [
        s
        for s in _of_this_rotor(job, Surface)
        if s.on in names and (s.kind, s.built) == (own.kind, own.built)
        if None in (own.z_mm, s.z_mm) or s.z_mm == own.z_mm
    ]
    stated = {
        name: next((v for line in (*lines, *drawn) if (v := getattr(line, name)) is not None), None)
        for name in ("z_mm", "diameter_mm", "limit_um", "resolution_um")
    }
    if stages and own.kind == "face":
        stated["diameter_mm"] = stated["diameter_mm"] or stages[0].face_diameter_mm
    return OnSurface(on=own.on, kind=own.kind, built=own.built, **stated)  # type: ignore[arg-type]


def stated_reading(
    job: Job, surface: OnSurface, tir_um: float, high_deg: float | None, by: Record
) -> SurfaceReading:
    return SurfaceReading(surface, vector(tir_um / 2, high_deg or 0), job.rotor.runout_sigma_um or 0, by)


def _traced(job: Job) -> Iterator[SurfaceReading]:
    from rotorplan.mechanics.traces.fit import fit_trace

    groups: dict[object, list[Trace]] = {}
    for record in _of_this_rotor(job, Trace):
        groups.setdefault(_key(record), []).append(record)
    for records in groups.values():
        lines = [record for record in records if record.serial] or records
        surface = describe_surface(job, lines)
        if apart := [r for r in lines if replace(r.place(), cell="") != replace(lines[0].place(), cell="")]:
            message = f"{name_of(surface)} has a trace at {lines[0].place()} too. Delete one of them."
            raise InputError(apart[0].problem("", message))
        fit = fit_trace(name_of(surface), tuple(lines))
        sigma_um = math.hypot(fit.sigma_um(surface.resolution_um), job.rotor.runout_sigma_um or 0)
        yield SurfaceReading(surface, fit.first_um, sigma_um, lines[0], fit)


def readings_of(job: Job) -> list[SurfaceReading]:
    """The readings of the traces and surfaces tables."""
    found, known = list(_traced(job)) if job.all(Trace) else [], surface_owners(job)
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
    return once_each(found)


def once_each(readings: Iterable[SurfaceReading]) -> list[SurfaceReading]:
    seen: dict[object, SurfaceReading] = {}
    for reading in readings:
        if (other := seen.setdefault(_key(reading.surface), reading)) is not reading:
            raise duplicate_error(reading, other)
    return list(seen.values())


def duplicate_error(reading: SurfaceReading, other: SurfaceReading) -> InputError:
    message = f"the runout of {reading.name} is given here and at {other.record.place()}. Delete one of them."
    return InputError(reading.record.problem("", message))
