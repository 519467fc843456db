"""The surfaces of the stages of a stack.

A loose stage is referred to its own base, and the built stack to the base of its first stage.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.job.tables.runout import Built, OnSurface, Planned, Stage
from rotorplan.mechanics.traces.datum import AS_READ, ReferredReading, base_of, first_of, topmost
from rotorplan.mechanics.traces.surfaces import (
    BASES,
    SPIGOTS,
    ReadingSum,
    SurfaceReading,
    describe_surface,
    duplicate_error,
    stated_reading,
)

SPIGOT_MM = 30
"""How far a surface may stand out beyond its stage's faces."""


def stage_surfaces(
    job: Job, readings: Sequence[SurfaceReading]
) -> Iterator[tuple[str, list[ReferredReading]]]:
    """Each candidate's own surfaces under its label, and those of the built stack under the stage's name."""
    stages, built = job.all(Stage), {line.stage: line for line in job.all(Built)}
    names = list(dict.fromkeys(stage.name for stage in stages))
    found: dict[str, list[ReferredReading]] = {}
    stack_base, z_mm = AS_READ, 0.0
    for name in names:
        candidates = [stage for stage in stages if stage.name == name]
        for stage in candidates:
            own = [r for r in readings if r.surface.on in (name, stage.part) and not r.surface.built]
            ambiguous = [reading for reading in own if reading.surface.on != stage.part]
            if len(candidates) > 1 and ambiguous:
                message = f"stage {name} has several candidates. Name the part that was read, not the stage."
                raise InputError(ambiguous[0].record.problem("on", message))
            datum = base_of(own, 0)
            found[stage.label] = [datum.refer(r, _height_above_base_mm(r, stage.height_mm)) for r in own]
            found[stage.label] += _stated_readings(job, stage, stage, own)
        parts = {stage.part for stage in candidates}
        own = [r for r in readings if r.surface.built and r.surface.on in (name, *parts)]
        if name == names[0]:
            stack_base = base_of(own, 0)
        height_mm = candidates[0].height_mm
        on_stack = [stack_base.refer(r, z_mm + _height_above_base_mm(r, height_mm)) for r in own]
        if line := built.get(name):
            used = line.part or next((p.part for p in job.all(Planned) if p.stage == name), None)
            stage = next((one for one in candidates if one.part == used), candidates[0])
            # On the stack, a stage is read on the same surfaces as when it was loose.
            spigot, face = (topmost(found[stage.label], kinds) for kinds in (SPIGOTS, ["face"]))
            if face:
                stage = replace(stage, face_diameter_mm=face.reading.surface.diameter_mm)
            is_bore = spigot is not None and spigot.reading.surface.kind == "bore"
            on_stack += _stated_readings(job, stage, line, own, is_bore)
        found.setdefault(name, []).extend(on_stack)
        z_mm += height_mm
    return iter(found.items())


def _height_above_base_mm(reading: SurfaceReading, height_mm: float) -> float:
    """The height of a surface on its stage. With no z_mm, it is at the stage's base or top, by its kind."""
    z_mm = reading.surface.z_mm
    if z_mm is None:
        return 0 if reading.surface.kind in (*BASES, "bottom-face") else height_mm
    if abs(z_mm - height_mm / 2) > height_mm / 2 + SPIGOT_MM:
        message = f"{reading.name} is off its stage, which is {height_mm:g} mm high. Count z_mm from the stage's base."
        raise InputError(reading.record.problem("z_mm", message))
    return z_mm


def _stated_readings(
    job: Job, stage: Stage, line: Stage | Built, traced: Sequence[SurfaceReading], is_bore: bool = False
) -> Iterator[ReferredReading]:
    """The TIRs of the stages table or the built table. They are referred to the base already."""
    is_built = isinstance(line, Built)
    for kinds, tir_um, high_deg in (
        (SPIGOTS[::-1] if is_bore else SPIGOTS, line.radial_tir_um, line.radial_high_deg),
        (("face",), line.face_tir_um, line.face_high_deg),
    ):
        if tir_um is not None:
            on = stage.name if is_built else stage.part or stage.name
            surface = describe_surface(job, [OnSurface(on=on, kind=kinds[0], built=is_built)], stage)
            reading = stated_reading(job, surface, tir_um, high_deg, line)
            if other := first_of(traced, kinds):
                raise duplicate_error(reading, other)
            yield ReferredReading(reading, stage.height_mm, "base", ReadingSum.of(reading))
