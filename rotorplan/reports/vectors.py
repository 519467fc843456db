"""The report of `vectors`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from rotorplan.job.tables.recording import RecordingSetup
from rotorplan.mechanics.uncertainty import RADIUS_95_PER_SIGMA
from rotorplan.reports.document import Block, Facts, Figure, Heading, Report, Section, Table, Text, counted
from rotorplan.reports.figures import recordings as plots
from rotorplan.signals.readings import SLOW_ROLL, Recorded, RecordedReading, with_readings
from rotorplan.signals.runs import RecordedRun

MOST_PROBES_DRAWN = 8
_HOW_TO_READ = (
    "Lag is the shaft's turn from the tachometer's edge to the positive peak. ± is the radius that holds 95 % of "
    "the error that the recording shows."
)
_NO_DIRECTION = (
    "The job does not state rotor.angles, so the phase is given as the lag, and a workbook of this report has no "
    "readings table. To get one, state the direction in which the angles of the weights are counted."
)


def _uncertainty(one: RecordedReading) -> float | None:
    return None if one.reading.sigma is None else RADIUS_95_PER_SIGMA * one.reading.sigma


def _reading_data(one: RecordedReading) -> dict[str, Any]:
    line = one.reading
    return {
        "run": line.run,
        "probe": line.probe,
        "speed_rpm": line.speed_rpm,
        "amplitude": line.amplitude,
        "lag_deg": one.lag_deg,
        "phase_deg": line.phase_deg,
        "unit": line.unit,
        "sigma": line.sigma,
        "uncertainty": _uncertainty(one),
        "overall": line.overall,
    }


def _recording_data(run: RecordedRun) -> dict[str, Any]:
    measurement = run.measurement
    waveform = measurement.waveform
    tachometer = waveform and waveform.tachometer
    return {
        "run": run.name,
        "file": measurement.path.name,
        "kind": "curve" if run.is_curve else "steady",
        "lowest_speed_rpm": float(measurement.blocks.speeds_rpm[run.is_used].min()),
        "highest_speed_rpm": float(measurement.blocks.speeds_rpm[run.is_used].max()),
        "rate_hz": waveform and waveform.rate_hz,
        "duration_s": waveform and waveform.duration_s,
        "turns": waveform and int(measurement.blocks.turns[run.is_used].sum()),
        "tach": tachometer and tachometer.name,
        "tach_edge": tachometer and tachometer.edge,
        "pulses_per_turn": tachometer and (tachometer.marks.pulses_per_turn if tachometer.marks else 1),
        "lost_pulses": tachometer and tachometer.shaft.lost,
        "extra_pulses": tachometer and tachometer.shaft.doubled,
    }


def _table(readings: Sequence[RecordedReading], has_phase: bool, caption: str = "") -> Table:
    headings = [
        Heading("Run"),
        Heading("Probe"),
        Heading("Speed rpm", "number", 0),
        Heading("Amplitude", "number"),
        Heading("±", "number"),
        Heading("Unit"),
        Heading("Lag °", "angle"),
        Heading("Phase °", "angle"),
    ]
    rows = [
        [
            one.reading.run,
            one.reading.probe,
            one.reading.speed_rpm,
            one.reading.amplitude,
            _uncertainty(one),
            one.symbol,
            one.lag_deg,
            one.reading.phase_deg if has_phase else None,
        ]
        for one in readings
    ]
    return Table(headings, rows, caption)


def _by_probe(readings: Sequence[RecordedReading]) -> dict[str, list[RecordedReading]]:
    found: dict[str, list[RecordedReading]] = {}
    for one in readings:
        found.setdefault(one.reading.probe, []).append(one)
    return found


def _facts(run: RecordedRun) -> Facts:
    data, waveform = _recording_data(run), run.measurement.waveform
    pairs = [("Speed", f"{data['lowest_speed_rpm']:.0f} to {data['highest_speed_rpm']:.0f} rpm")]
    if waveform is None:
        return Facts(
            [("File", f"{data['file']}, {counted(len(run.measurement.blocks), 'valid sample')}"), *pairs]
        )
    tachometer = waveform.tachometer
    source = f"channel {tachometer.name}, {tachometer.edge} edge"
    if marks := tachometer.marks:
        which = "the pulse after the gap" if marks.kind == "after the gap" else f"the {marks.kind} pulse"
        source += f" of {which}, among {marks.pulses_per_turn} a turn"
    faults = f"{tachometer.shaft.lost} lost and {tachometer.shaft.doubled} extra"
    return Facts(
        [
            ("File", f"{data['file']}, {waveform.duration_s:.3g} s at {waveform.rate_hz:.6g} Hz"),
            *pairs,
            ("Tachometer", source),
            ("Pulses", f"{counted(data['turns'], 'turn')} used; {faults}"),
        ]
    )


def _figures(run: RecordedRun, readings: Sequence[RecordedReading]) -> Iterator[Figure]:
    measurement = run.measurement
    curves = list(_by_probe(readings).items())[:MOST_PROBES_DRAWN] if run.is_curve else []
    for probe, own in curves:
        yield Figure(f"{probe}: Bode plot", partial(plots.bode_amplitude, own))
        yield Figure(f"{probe}: Bode plot, lag", partial(plots.bode_lag, own))
    for probe, own in curves:
        yield Figure(f"{probe}: polar plot of the lag", partial(plots.polar_curve, own))
    yield Figure("The speed over time", partial(plots.speed_over_time, measurement))
    if measurement.waveform is None:
        return
    yield Figure(
        "The tachometer, with the edges that were found", partial(plots.tachometer_signal, measurement)
    )
    for k, drawn in enumerate(measurement.probes[:MOST_PROBES_DRAWN]):
        yield Figure(f"{drawn.name}: waveform, 1X and pulses", partial(plots.waveform, measurement, k))
        yield Figure(f"{drawn.name}: order spectrum", partial(plots.order_spectrum, run.spectra[k], drawn))


def vectors_report(recorded: Recorded) -> Report:
    job, runs = recorded.job, recorded.runs
    has_phase = job.rotor.angles is not None
    by_run = {run.name: [one for one in recorded.readings if one.reading.run == run.name] for run in runs}
    steady = [one for run in runs if not run.is_curve for one in by_run[run.name]]
    steady += [one for one in recorded.readings if one.reading.run == SLOW_ROLL and SLOW_ROLL not in by_run]
    peaks = [
        max(own, key=lambda one: one.reading.required("amplitude"))
        for run in runs
        if run.is_curve
        for own in _by_probe(by_run[run.name]).values()
    ]
    blocks: list[Block] = [_table(steady, has_phase)] if steady else []
    blocks += [_table(peaks, has_phase, "The highest point of each curve")] if peaks else []
    blocks.append(Text(_HOW_TO_READ if has_phase else f"{_HOW_TO_READ} {_NO_DIRECTION}", "note"))
    sections = [Section("Amplitude and lag", blocks)]
    for run in runs:
        sections.append(
            Section(f"Run {run.name}", [_facts(run), *_figures(run, by_run[run.name])], "Recordings")
        )
    curves = [run for run in runs if run.is_curve]
    for run in curves:
        table = _table(by_run[run.name], has_phase)
        sections.append(Section(f"Curve {run.name}", [table], "Curves", terminal=False))
    parts = [counted(len(steady), "reading")] * bool(steady) + [counted(len(curves), "curve")] * bool(curves)
    headline = f"{' and '.join(parts)} from {counted(len(runs), 'recording')}."
    findings = [
        {"run": run.name, "probe": finding.probe, "code": finding.code, "message": finding.message}
        for run in runs
        for finding in run.findings
    ]
    data = {
        "readings": [_reading_data(one) for one in recorded.readings],
        "recordings": [_recording_data(run) for run in runs],
        "findings": findings,
    }
    headline += " Read the warnings before you balance." * bool(findings)
    job = with_readings(recorded) if has_phase else job
    if not job.one(RecordingSetup).values():
        job = replace(job, tables={name: lines for name, lines in job.tables.items() if name != "recording"})
    return Report("1X vectors", headline, sections, data, job=job)
