"""Readings referred to their datum: a rotor's to the axis of its journals, a loose part's to its base."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from rotorplan.job.model import Job
from rotorplan.job.problems import InputError, suggestion
from rotorplan.job.tables.stack import Built, OnSurface, Stage
from rotorplan.mechanics.traces.surfaces import (
    BASES,
    FACES,
    SPIGOTS,
    Reading,
    Sum,
    described,
    owners,
    readings_of,
    stated_reading,
    twice,
)


@dataclass(frozen=True)
class Datum:
    """A straight line, in the frame that the readings were taken in."""

    name: str
    offset: Sum
    slope: Sum
    z_mm: float = 0.0

    def refer(self, reading: Reading, z_mm: float) -> "Referred":
        is_face = reading.surface.kind in FACES
        own = self.slope if is_face else self.offset + self.slope * (z_mm - self.z_mm)
        return Referred(reading, z_mm, self.name, Sum.of(reading) - own)


@dataclass(frozen=True)
class Referred:
    """A reading about its datum. `found` is the centre's offset in mm or, for a face, the slope of its normal."""

    reading: Reading
    z_mm: float
    datum: str
    found: Sum

    @property
    def first_um(self) -> complex:
        """What a dial would show of it: half the TIR, towards the high spot."""
        first = self.found.value / self.reading.scale
        return first if abs(first) > 1e-9 else 0j

    @property
    def is_datum(self) -> bool:
        """It is on the axis by definition, so what was read on it is the error of the set-up."""
        return all(abs(weight) < 1e-15 for weight in self.found.terms.values())

    @property
    def sigma_um(self) -> float:
        return self.found.sigma() / abs(self.reading.scale)

    @property
    def tir_um(self) -> float:
        """With the surface's form, where a trace shows that."""
        if self.reading.fit is None:
            return 2 * abs(self.first_um)
        readings = self.reading.fit.referred_um(self.first_um)
        return float(readings.max() - readings.min())

    @property
    def is_over_limit(self) -> bool:
        return round(self.tir_um, 6) > (self.reading.surface.limit_um or math.inf)


@dataclass(frozen=True)
class Survey:
    """All the runout of a job."""

    by_owner: Mapping[str, Sequence[Referred]]
    journals: Sequence[Referred]
    stations: Sequence[Referred]
    """Of the bare shaft."""

    @property
    def surfaces(self) -> list[Referred]:
        return [one for own in self.by_owner.values() for one in own]

    def on(self, owner: str, kinds: Sequence[str], built: bool = False) -> list[Referred]:
        """The readings of the first of these kinds that has any."""
        own = [one for one in self.by_owner.get(owner, ()) if one.reading.surface.built == built]
        kind = next((k for k in kinds if any(one.reading.surface.kind == k for one in own)), None)
        return [one for one in own if one.reading.surface.kind == kind]

    def mean(self, owner: str, kinds: Sequence[str], built: bool = False) -> Sum:
        return Sum.mean([one.found for one in self.on(owner, kinds, built)])


AS_READ = Datum("as read", Sum(), Sum())


def survey(job: Job) -> Survey:
    readings = readings_of(job)
    places = {i.name: i.z_mm for items in (job.bearings, job.components, job.rows) for i in items}
    of_stages = {name for stage in job.all(Stage) for name in (stage.name, stage.part)}

    def z_of(reading: Reading) -> float:
        z_mm = places.get(reading.surface.on) if reading.surface.z_mm is None else reading.surface.z_mm
        if z_mm is None and any(b.name == r.surface.on for b in job.bearings for r in readings):
            message = f"{reading.name} needs a z_mm to be referred to the journals. Add it."
            raise InputError(reading.record.problem("z_mm", message))
        return z_mm or 0.0

    on_rotor = [r for r in readings if r.surface.on not in of_stages]
    axes = [_axis(job, [r for r in on_rotor if r.surface.built == built], z_of) for built in (False, True)]
    if AS_READ in axes:  # Journals that were read once serve both set-ups.
        axes = [axes[axes[0] is AS_READ]] * 2
    by_owner: dict[str, list[Referred]] = {}
    for reading in on_rotor:
        _check_kind(job, reading)
        loose = [r for r in on_rotor if r.surface.on == reading.surface.on and not r.surface.built]
        is_loose = reading in loose and reading.surface.kind != "seat" and _first(loose, BASES)
        datum = _base(loose, z_of(reading)) if is_loose else axes[reading.surface.built]
        by_owner.setdefault(reading.surface.on, []).append(datum.refer(reading, z_of(reading)))
    for runout in job.runouts:
        surface = described(job, [OnSurface(on=runout.on)])
        reading = stated_reading(job, surface, runout.tir_um, runout.high_spot_deg, runout)
        own = by_owner.setdefault(runout.on, [])
        if same := [o for o in own if o.reading.surface.kind == "outer" and not o.reading.surface.built]:
            raise twice(reading, same[0].reading)
        own.append(Referred(reading, places.get(runout.on) or 0, "journals", Sum.of(reading)))
    by_owner |= dict(_stages(job, readings))
    radial = [one for own in by_owner.values() for one in own if one.reading.surface.kind in SPIGOTS]
    known, bearings = owners(job), {bearing.name for bearing in job.bearings}
    journals = [one for one in radial if one.reading.surface.on in bearings]
    return Survey(by_owner, journals, [one for one in radial if one.reading.surface.on not in known])


def _first(readings: Sequence[Reading], kinds: Sequence[str]) -> Reading | None:
    return next((r for kind in kinds for r in readings if r.surface.kind == kind), None)


def _check_kind(job: Job, reading: Reading) -> None:
    on, known = reading.surface.on, owners(job)
    if on not in known and job.all(Stage):
        raise InputError(reading.record.problem("on", f"{on!r} is not in the stack. {suggestion(on, known)}"))
    if reading.surface.kind in (*BASES, "seat") and all(c.name != on for c in job.components):
        hint = "Use outer or bore." if on in known else suggestion(on, known)
        message = f"{on} is no component or stage, so it has no {reading.surface.kind}. {hint}"
        raise InputError(reading.record.problem("kind", message))


def _axis(job: Job, readings: Sequence[Reading], z_of: Callable[[Reading], float]) -> Datum:
    """The line through the two journals' centres. If neither was read, the rotor turned on them."""
    read = [
        [r for r in readings if r.surface.on == b.name and r.surface.kind in SPIGOTS] for b in job.bearings
    ]
    if not (some := [reading for own in read for reading in own]):
        return AS_READ
    places = [sum(map(z_of, own)) / len(own) for own in read if own]
    if len(read) != 2 or len(set(places)) != 2:
        raise InputError(
            some[0].record.problem(
                "on",
                f"journal {some[0].name} was read, and an axis needs the journals of two bearings at different "
                "places. Add the other, with a TIR of 0 if the rotor turned on it.",
            )
        )
    first, second = (Sum.mean([Sum.of(reading) for reading in own]) for own in read)
    return Datum("journals", first, (second - first) * (1 / (places[1] - places[0])), places[0])


def _base(readings: Sequence[Reading], z_mm: float) -> Datum:
    """The axis through the centre of a part's base, square to its bottom face."""
    spigot, face = _first(readings, BASES), _first(readings, ["bottom-face"])
    if not spigot and not face:
        return AS_READ
    stated = spigot.surface.z_mm if spigot else None
    offset, slope = (Sum.of(reading) if reading else Sum() for reading in (spigot, face))
    return Datum("base", offset, slope, z_mm if stated is None else stated)


def _stages(job: Job, readings: Sequence[Reading]) -> Iterator[tuple[str, list[Referred]]]:
    """Each candidate's own surfaces under its label, and those of the built stack under the stage's name."""
    stages, built = job.all(Stage), {line.stage: line for line in job.all(Built)}
    names = list(dict.fromkeys(stage.name for stage in stages))
    found: dict[str, list[Referred]] = {}
    table, z_mm = AS_READ, 0.0
    for name in names:
        candidates = [stage for stage in stages if stage.name == name]
        for stage in candidates:
            own = [r for r in readings if r.surface.on in (name, stage.part) and not r.surface.built]
            if len(candidates) > 1 and (vague := [r for r in own if r.surface.on != stage.part]):
                message = f"stage {name} has several candidates. Name the part that was read, not the stage."
                raise InputError(vague[0].record.problem("on", message))
            datum = _base(own, 0)
            found[stage.label] = [datum.refer(r, _height(r, stage.height_mm)) for r in own]
            found[stage.label] += _stated(job, stage, stage, own)
        parts = {stage.part for stage in candidates}
        own = [r for r in readings if r.surface.built and r.surface.on in (name, *parts)]
        table = _base(own, 0) if name == names[0] else table
        height_mm = candidates[0].height_mm
        on_stack = [table.refer(r, z_mm + _height(r, height_mm)) for r in own]
        if name in built:
            kinds = {one.reading.surface.kind for one in found[candidates[0].label]}
            is_bore = "bore" in kinds and "outer" not in kinds
            diameters = (
                one.reading.surface.diameter_mm
                for one in found[candidates[0].label]
                if one.reading.surface.kind == "face"
            )
            stage = replace(candidates[0], face_diameter_mm=next(diameters, None))
            on_stack += _stated(job, stage, built[name], own, is_bore)
        found.setdefault(name, []).extend(on_stack)
        z_mm += height_mm
    return iter(found.items())


def _height(reading: Reading, height_mm: float) -> float:
    if reading.surface.z_mm is not None:
        return reading.surface.z_mm
    return 0 if reading.surface.kind in (*BASES, "bottom-face") else height_mm


def _stated(
    job: Job, stage: Stage, line: Stage | Built, traced: Sequence[Reading], is_bore: bool = False
) -> Iterator[Referred]:
    """The TIRs of the stages or built table, which are from the base already."""
    is_built = isinstance(line, Built)
    for kinds, tir_um, high_deg in (
        (SPIGOTS[::-1] if is_bore else SPIGOTS, line.radial_tir_um, line.radial_high_deg),
        (("face",), line.face_tir_um, line.face_high_deg),
    ):
        if tir_um is not None:
            on = stage.name if is_built else stage.part or stage.name
            surface = described(job, [OnSurface(on=on, kind=kinds[0], built=is_built)], stage)
            reading = stated_reading(job, surface, tir_um, high_deg, line)
            if other := _first(traced, kinds):
                raise twice(reading, other)
            yield Referred(reading, stage.height_mm, "base", Sum.of(reading))
