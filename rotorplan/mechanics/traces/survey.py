"""All runout readings of a job, each referred to its datum.

The datum of a rotor is the axis of its journals, and the datum of a loose part is its base.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from rotorplan.job.errors import InputError, suggestion
from rotorplan.job.model import Job
from rotorplan.job.tables.runout import OnSurface, Stage
from rotorplan.mechanics.traces.datum import AS_READ, Datum, ReferredReading, base_of, first_of
from rotorplan.mechanics.traces.stages import stage_surfaces
from rotorplan.mechanics.traces.surfaces import (
    BASES,
    SPIGOTS,
    ReadingSum,
    SurfaceReading,
    describe_surface,
    duplicate_error,
    readings_of,
    stated_reading,
    surface_owners,
)


@dataclass(frozen=True)
class Survey:
    """All the runout of a job."""

    by_owner: Mapping[str, Sequence[ReferredReading]]
    journals: Sequence[ReferredReading]
    stations: Sequence[ReferredReading]
    """The readings on the bare shaft, which show its bow."""

    @property
    def surfaces(self) -> list[ReferredReading]:
        return [one for own in self.by_owner.values() for one in own]

    def on(self, owner: str, kinds: Sequence[str], built: bool = False) -> list[ReferredReading]:
        """The readings of the first of these kinds that has any."""
        own = [one for one in self.by_owner.get(owner, ()) if one.reading.surface.built == built]
        kind = next((k for k in kinds if any(one.reading.surface.kind == k for one in own)), None)
        return [one for one in own if one.reading.surface.kind == kind]

    def mean(self, owner: str, kinds: Sequence[str], built: bool = False) -> ReadingSum:
        """The mean of the readings that `on` gives. It is empty if there are none."""
        return ReadingSum.mean([one.found for one in self.on(owner, kinds, built)])


def survey(job: Job) -> Survey:
    """Collect the readings of every table, and refer each to its datum."""
    readings = readings_of(job)
    places_mm = {item.name: item.z_mm for items in (job.bearings, job.components, job.rows) for item in items}
    by_owner = _rotor_surfaces(job, readings, places_mm)
    for runout in job.runouts:
        surface = describe_surface(job, [OnSurface(on=runout.on)])
        reading = stated_reading(job, surface, runout.tir_um, runout.high_spot_deg, runout)
        own = by_owner.setdefault(runout.on, [])
        for other in own:
            if other.reading.surface.kind == "outer" and not other.reading.surface.built:
                raise duplicate_error(reading, other.reading)
        z_mm = places_mm.get(runout.on)
        if z_mm is None:  # The runouts table is referred to the journals already, so it needs no position.
            z_mm = 0
        own.append(ReferredReading(reading, z_mm, "journals", ReadingSum.of(reading)))
    by_owner |= dict(stage_surfaces(job, readings))
    radial = [one for own in by_owner.values() for one in own if one.reading.surface.kind in SPIGOTS]
    owners, bearings = surface_owners(job), {bearing.name for bearing in job.bearings}
    journals = [one for one in radial if one.reading.surface.on in bearings]
    stations = [one for one in radial if one.reading.surface.on not in owners]
    return Survey(by_owner, journals, stations)


def _rotor_surfaces(
    job: Job, readings: Sequence[SurfaceReading], places_mm: Mapping[str, float | None]
) -> dict[str, list[ReferredReading]]:
    """The readings that are not on a stage, referred to their datum and grouped by what they are on."""
    has_journals = any(reading.surface.on == bearing.name for bearing in job.bearings for reading in readings)

    def z_of(reading: SurfaceReading) -> float:
        z_mm = places_mm.get(reading.surface.on) if reading.surface.z_mm is None else reading.surface.z_mm
        if z_mm is None and has_journals:
            message = f"{reading.name} needs a z_mm to be referred to the journals. Add it."
            raise InputError(reading.record.problem("z_mm", message))
        return 0.0 if z_mm is None else z_mm  # With no journals read, the position has no effect.

    stage_names = {name for stage in job.all(Stage) for name in (stage.name, stage.part)}
    on_rotor = [reading for reading in readings if reading.surface.on not in stage_names]
    before_build = [reading for reading in on_rotor if not reading.surface.built]
    axis_before_build = _axis(job, before_build, z_of)
    built_axis = _axis(job, [reading for reading in on_rotor if reading.surface.built], z_of)
    # Journals that were read only once serve both set-ups.
    if axis_before_build is AS_READ:
        axis_before_build = built_axis
    if built_axis is AS_READ:
        built_axis = axis_before_build

    by_owner: dict[str, list[ReferredReading]] = {}
    for reading in on_rotor:
        _check_kind(job, reading)
        same_part = [other for other in before_build if other.surface.on == reading.surface.on]
        if reading.surface.built:
            datum = built_axis
        elif reading.surface.kind != "seat" and first_of(same_part, BASES):  # The part was read loose.
            datum = base_of(same_part, z_of(reading))
        else:
            datum = axis_before_build
        by_owner.setdefault(reading.surface.on, []).append(datum.refer(reading, z_of(reading)))
    return by_owner


def _check_kind(job: Job, reading: SurfaceReading) -> None:
    """Refuse a surface that its owner cannot have."""
    on, known = reading.surface.on, surface_owners(job)
    if on not in known and job.all(Stage):
        raise InputError(reading.record.problem("on", f"{on!r} is not in the stack. {suggestion(on, known)}"))
    if reading.surface.kind in (*BASES, "seat") and all(c.name != on for c in job.components):
        hint = "Use outer or bore." if on in known else suggestion(on, known)
        message = f"{on} is not a component or stage, so it has no {reading.surface.kind}. {hint}"
        raise InputError(reading.record.problem("kind", message))


def _axis(job: Job, readings: Sequence[SurfaceReading], z_of: Callable[[SurfaceReading], float]) -> Datum:
    """The axis through the centres of the two journals. If neither was read, the rotor turned on its journals."""
    read = [
        [r for r in readings if r.surface.on == b.name and r.surface.kind in SPIGOTS] for b in job.bearings
    ]
    journals = [reading for own in read for reading in own]
    if not journals:
        return AS_READ
    places = [sum(map(z_of, own)) / len(own) for own in read if own]
    if len(read) != 2 or len(set(places)) != 2:
        raise InputError(
            journals[0].record.problem(
                "on",
                f"journal {journals[0].name} was read, and an axis needs the journals of two bearings at different "
                "places. Add the other, with a TIR of 0 if the rotor turned on it.",
            )
        )
    first, second = (ReadingSum.mean([ReadingSum.of(reading) for reading in own]) for own in read)
    return Datum("journals", first, (second - first) * (1 / (places[1] - places[0])), places[0])
