"""Measured surfaces: their table, their drawing limits, their plots and the shaft's centre line."""

from collections.abc import Iterator
from difflib import get_close_matches
from functools import partial
from typing import Any

from rotorplan.job.errors import InputProblem, Place
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Component
from rotorplan.job.tables.runout import Stacking, Stage
from rotorplan.limits.runout import drawing_check
from rotorplan.mechanics.traces.datum import ReferredReading, topmost
from rotorplan.mechanics.traces.seating import PartPoses, tilt_inertia_gmm2
from rotorplan.mechanics.traces.surfaces import BASES, FACES, SPIGOTS, SurfaceReading, surface_owners
from rotorplan.mechanics.uncertainty import RADIUS_95_PER_SIGMA
from rotorplan.mechanics.vectors import angle_deg
from rotorplan.reports.document import Block, Figure, Heading, Section, Table, Text, Value
from rotorplan.reports.figures.runout import centre_line_plot, trace_plot
from rotorplan.reports.geometry.lands import land_blocks, land_data, land_note, land_warnings

RUNOUT_TAB = "Runout report"
CLOSURE_SHARE, LEAST_CLOSURE_UM = 0.1, 1.0
LEAST_EXPLAINED = 0.5
TOO_GOOD_UM = 0.1
"""A trace with less TIR than this was probably written in mm or inches."""
_DATUMS = {
    "journals": "Readings are referred to the axis through the two journals.",
    "base": "A part's readings are referred to its own base.",
    "as read": "Readings with no journal or base to refer to are taken as read on the true axis.",
}


def _high_deg(one: ReferredReading) -> float | None:
    return angle_deg(one.first_um) if one.first_um else None


def surface_data(job: Job, one: ReferredReading) -> dict[str, Any]:
    reading, surface, fit = one.reading, one.reading.surface, one.reading.fit
    is_face = surface.kind in FACES
    return {
        "on": surface.on,
        "kind": surface.kind,
        "z_mm": one.z_mm,
        "built": surface.built,
        "datum": one.datum,
        "points": fit and len(fit.angles_deg),
        "turns": fit and fit.turns,
        "explained_share": fit and fit.explained_share,
        "lands": land_data(job, one),
        "tir_um": one.tir_um,
        "eccentricity_um": abs(one.first_um),
        "high_spot_deg": _high_deg(one),
        "centre_deg": angle_deg(one.found.value) if one.first_um and not is_face else None,
        "tilt_urad": 1e6 * abs(one.first_um * reading.scale) if is_face else None,
        "uncertainty_um": RADIUS_95_PER_SIGMA * one.sigma_um,
        "ovality_um": fit and fit.ovality_um,
        "drift_um": fit and fit.drift_um,
        "read_eccentricity_um": abs(reading.first_um),
        "read_high_spot_deg": angle_deg(reading.first_um),
        "limit_um": surface.limit_um,
        "verdict": drawing_check(one).verdict,
    }


def _line(one: ReferredReading) -> list[Value]:
    fit, check = one.reading.fit, drawing_check(one)
    first: list[Value] = [abs(one.first_um), _high_deg(one), RADIUS_95_PER_SIGMA * one.sigma_um or None]
    if one.is_datum:
        first = [
            abs(one.reading.first_um),
            angle_deg(one.reading.first_um),
            RADIUS_95_PER_SIGMA * one.reading.sigma_um or None,
        ]
    form: list[Value] = [fit.ovality_um, fit.drift_um, len(fit.angles_deg)] if fit else [None] * 3
    return [
        one.reading.name,
        *first,
        *form,
        check.actual,
        check.limit,
        check.verdict if check.limit else None,
    ]


def trace_sections(seating: PartPoses) -> list[Section]:
    surfaces = seating.survey.surfaces
    headings = [Heading("Surface"), Heading("Ecc. µm", "number", 1), Heading("High °", "angle", 0)]
    headings += [Heading(title, "number", 1) for title in ("± µm", "Oval µm", "Drift µm")]
    headings += [Heading("Points", "number", terminal=False), Heading("TIR µm", "number", 1)]
    headings += [Heading("Limit µm", "number", 1), Heading("Verdict", "verdict")]
    notes = [_DATUMS[datum] for datum in dict.fromkeys(one.datum for one in surfaces)]
    notes.append("Ecc. is half the TIR of the first harmonic, and ± holds 95 % of its error.")
    if any(one.reading.surface.kind.endswith("bore") for one in surfaces):
        notes.append("A bore's centre is opposite its high spot.")
    notes += filter(None, map(land_note, surfaces))
    blocks: list[Block] = [Table(headings, [_line(one) for one in surfaces if not one.is_datum])]
    if datums := [one for one in surfaces if one.is_datum]:
        caption = "Datums: the eccentricity is that of the set-up, and the TIR is the form without it"
        blocks.append(
            Table(
                headings,
                list(map(_line, datums)),
                caption,
                any(one.reading.surface.limit_um for one in datums),
            )
        )
    blocks.append(Text(" ".join(notes), "note"))
    if line := seating.line:
        how = "its sections" if seating.job.shaft else "the rest of the rotor's mass, spread evenly"
        blocks.append(
            Text(f"The bow moves the shaft ({how}) and all on it that was not read itself.", "note")
        )
        places = [line.z_mm[0] + (line.z_mm[-1] - line.z_mm[0]) * k / 60 for k in range(61)]
        read = [
            (one.z_mm, 1000 * one.found.value) for one in (*seating.survey.journals, *seating.survey.stations)
        ]
        blocks.append(
            Figure(
                "The centre line of the shaft",
                lambda: centre_line_plot([(z, 1000 * line.offset(z).value) for z in places], read),
                wide=True,
            )
        )
    blocks += [Figure(one.reading.name, partial(trace_plot, one)) for one in surfaces if one.reading.fit]
    blocks += [block for one in surfaces for block in land_blocks(seating.job, one)]
    return [Section("Runout", blocks, RUNOUT_TAB)] if surfaces else []


def _doubts(reading: SurfaceReading, closure_um: float | None) -> Iterator[str]:
    if (fit := reading.fit) is None:
        return
    tir_um = float(fit.readings_um.max() - fit.readings_um.min())
    allowed_um = max(CLOSURE_SHARE * tir_um, LEAST_CLOSURE_UM) if closure_um is None else closure_um
    if fit.drift_um is not None and abs(fit.drift_um) > allowed_um + 1e-6:
        yield (
            f"the trace of {reading.name} does not close: it reads {fit.drift_um:+.1f} µm after a full turn. "
            "The drift counts as uncertainty. Check the dial and the set-up, and read it again."
        )
    if fit.scatter_um is None:
        yield (
            f"{reading.name} has too few points ({len(fit.angles_deg)}) to show its scatter, so its uncertainty "
            "is only the gauge's. Read it every 30° or 45°."
        )
    if fit.outlier_deg is not None:
        yield (
            f"{reading.name} jumps at {fit.outlier_deg:.1f}°. If that is a keyway, dirt or a writing error, "
            "correct or delete those readings."
        )
    unexplained_um = float(fit.readings_um.std()) * max(0, 1 - fit.explained_share) ** 0.5
    is_poor = fit.explained_share < LEAST_EXPLAINED and unexplained_um > max(
        LEAST_CLOSURE_UM, fit.step_um / 2
    )
    if is_poor and fit.outlier_deg is None:
        yield (
            f"eccentricity and ovality explain only {100 * max(0, fit.explained_share):.0f} % of the trace of "
            f"{reading.name}, so its eccentricity may be wrong. Look at its plot. Over magnets or teeth, take at "
            "least 4 readings a pitch, or read only their tops."
        )
    if fit.turns is not None:
        start_deg = reading.record.values().get("angle_deg", 0)
        yield (
            f"the trace of {reading.name} has no angles. It is taken as {fit.turns:.2f} turns towards rising angles, "
            f"from {start_deg:g}°. If it starts elsewhere, its high spot is wrong: state traces.angle_deg."
        )
    if 0 < tir_um < TOO_GOOD_UM or fit.has_lands_in_mm:
        yield f"{reading.name} has a TIR of only {tir_um:.2g} µm. If it is in mm or inches, state the unit."


def trace_warnings(seating: PartPoses) -> Iterator[str]:
    job, found = seating.job, seating.survey
    for one in found.surfaces:
        place, surface = one.reading.record.place(), one.reading.surface
        for message in (*_doubts(one.reading, job.one(Stacking).closure_um), *land_warnings(job, one)):
            yield str(InputProblem(message, Place(place.file, place.sheet)))
        if surface.on not in surface_owners(job) and surface.kind not in SPIGOTS:
            yield f"{one.reading.name} is on no row, component or stage, so it is checked but moves no mass."
    for station in dict.fromkeys(one.reading.surface.on for one in found.stations):
        if close := get_close_matches(station, surface_owners(job), n=1, cutoff=0.8):
            yield f"{station} is taken as a station on the bare shaft. If it is {close[0]}, correct its name."
    for stage in job.all(Stage):
        top, bore = (topmost(found.by_owner[stage.label], kinds) for kinds in (SPIGOTS, ["bore"]))
        if top and bore and top is not bore and top.z_mm == bore.z_mm:
            yield (
                f"{stage.label} has an outer and a bore trace, and the outer is taken as its top spigot. If the "
                "bore locates a joint, call it base-bore, or give each its z_mm."
            )
    for item in seating.items:
        if found.on(item.name, FACES) + found.on(item.name, FACES, True) and not tilt_inertia_gmm2(job, item):
            needs = (
                "polar_kg_m2 and diametral_kg_m2" if isinstance(item, Component) else "radius_mm and masses"
            )
            yield f"The face runout of {item.name} gives no couple without its {needs}."
        if found.on(item.name, BASES) and not found.on(item.name, ["seat"]) and not seating.line:
            yield f"{item.name} was read loose, and its seat was not read. The seat is taken to run true."
