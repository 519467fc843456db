"""The shaft model's response to the job's unbalance, and its influence coefficients."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from rotorplan.job.model import Job
from rotorplan.mechanics.shaft.model import ShaftModel
from rotorplan.mechanics.shaft.run_up import RunUp, UnbalanceDistribution, probes_of, run_up
from rotorplan.mechanics.shaft.sweep import sweep_speeds
from rotorplan.mechanics.vectors import angle_deg
from rotorplan.reports.document import Block, Figure, Heading, Section, Table, Text
from rotorplan.reports.figures.shaft import over_speed, phases

MOST_LINES_IN_TERMINAL = 40
_WHERE = [Heading("Probe"), Heading("Speed rpm", "number", 0)]
_PHASE = Heading("Phase °", "angle")


def response_parts(
    job: Job, model: ShaftModel, unbalance: UnbalanceDistribution, speeds_rpm: Sequence[float], top_rpm: float
) -> tuple[list[Section], dict[str, Any]]:
    """Tables at `speeds_rpm` and a Bode plot up to `top_rpm`, with the tables as data."""
    probes = probes_of(job)
    readings = model.as_read(unbalance.known(model.effect(speeds_rpm, unbalance.z_mm, probes)))
    response = [
        {"probe": probe.name, "speed_rpm": rpm, "amplitude_um": abs(value), "phase_deg": angle_deg(value)}
        for rpm, values in zip(speeds_rpm, readings.tolist(), strict=True)
        for probe, value in zip(probes, values, strict=True)
    ]
    planes = [plane for plane in job.planes if plane.z_mm is not None and plane.radius_mm]
    per_gmm = model.influence(
        speeds_rpm if planes else (), [plane.required("z_mm") for plane in planes], probes
    )
    coefficients = [
        {"probe": probe.name, "speed_rpm": rpm, "plane": plane.name}
        | {"amplitude_um_pk": abs(value) * plane.required("radius_mm"), "phase_deg": angle_deg(value)}
        for rpm, at_speed in zip(speeds_rpm, per_gmm.tolist(), strict=False)
        for probe, values in zip(probes, at_speed, strict=True)
        for plane, value in zip(planes, values, strict=True)
    ]
    blocks: list[Block] = []
    if response:
        blocks += _table([*_WHERE, Heading("µm 0-pk", "number"), _PHASE], response, "")
    if coefficients:
        headings = [*_WHERE, Heading("Plane"), Heading("µm 0-pk", "number"), _PHASE]
        blocks += _table(headings, coefficients, "Influence coefficients: the effect of 1 g at 0°")
    if unbalance.vectors_gmm.any() and model.is_damped:

        @cache
        def swept() -> RunUp:
            return run_up(model, unbalance, probes, sweep_speeds(model, top_rpm))

        blocks += [
            Figure("Bode plot: amplitude", lambda: over_speed(job, swept(), swept().probes, "µm 0-pk"), True),
            Figure("Bode plot: phase", lambda: phases(job, swept()), True),
        ]
    notes = [Text(note, "note") for note in _notes(job, bool(np.any(unbalance.vectors_gmm)))]
    sections = (
        [Section("Unbalance response", [*blocks, *notes], "Response", bool(response))] if blocks else []
    )
    return sections, {"response": response, "coefficients": coefficients}


def _table(headings: Sequence[Heading], records: Sequence[dict[str, Any]], caption: str) -> list[Block]:
    is_short = len(records) <= MOST_LINES_IN_TERMINAL
    table = Table(headings, [tuple(record.values()) for record in records], caption, is_short)
    hint = Text(f"{caption or 'Response'}: {len(records)} lines, in --json and in the files of -o.", "note")
    return [table] if is_short else [hint, table]


def _notes(job: Job, has_unbalance: bool) -> list[str]:
    wanted = {
        "The job states no unbalance with an angle, so there is no response to it.": not has_unbalance,
        "The parts are not placed, so those of a row count as equal.": job.rows
        and not any(part.slot for part in job.parts),
        "The job has no probes, so there is one at each bearing, in line with the pickup.": not job.probes,
        "Angles are taken to be counted with the rotation. State rotor.angles before you compare these phases "
        "with readings.": job.rotor.angles is None,
    }
    return [note for note, applies in wanted.items() if applies]
