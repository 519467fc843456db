"""The recordings of a job, turned into lines of its readings table."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rotorplan.job.errors import InputError, InputProblem, Place, listing, setting
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Balancing, Reading, RunEntry, Weight
from rotorplan.job.tables.recording import RecordingSetup
from rotorplan.job.units import squash
from rotorplan.mechanics import vibration_units
from rotorplan.mechanics.angles import in_weight_direction, with_rotation
from rotorplan.mechanics.vectors import angle_deg
from rotorplan.readers.drafts import Log
from rotorplan.readers.recordings.recording import refusal
from rotorplan.signals import averaging
from rotorplan.signals.averaging import Average
from rotorplan.signals.calibration import GIVE_SENSITIVITY, GIVE_UNIT, with_measure
from rotorplan.signals.diagnostics import clipping_loss
from rotorplan.signals.measurement import FileProgress, MeasuredProbe, measure_files
from rotorplan.signals.runs import RecordedRun, recorded_runs

SLOW_ROLL = "slow roll"
SLOW_ROLL_SHARE = 0.15
"""At this share of a resonance's speed, the response to unbalance is 2 % of what it is above the resonance."""
PLANNED_SPEED = 0.02
"""A recording serves for a planned speed that is this near."""


@dataclass(frozen=True)
class RecordedReading:
    reading: Reading
    lag_deg: float
    symbol: str
    """The unit with its measure, also where it is volts or counts."""


@dataclass(frozen=True)
class Recorded:
    job: Job
    """With the notes and warnings of the recordings, but not yet with their readings."""
    runs: tuple[RecordedRun, ...]
    readings: tuple[RecordedReading, ...]


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")


def readings_at(job: Job, run: RecordedRun, point: Average, name: str = "") -> Iterator[RecordedReading]:
    """One point of a run, in the unit that the job asks for. With no `rotor.angles`, the phase is the lag."""
    measurement, rotor = run.measurement, job.rotor
    edge_sigma_rad = (
        2 * math.pi * measurement.waveform.tachometer.shaft.edge_sigma_turns if measurement.waveform else 0
    )
    for k, probe in enumerate(measurement.probes):
        calibration, unit = probe.calibration, _unit_of(job, run, probe)
        factor = calibration.factor * calibration.factor_into(unit, point.speed_rpm)
        value = complex(point.vectors[k] * factor)
        sigma = None
        if point.sigmas is not None:
            systematic = abs(value) * math.hypot(edge_sigma_rad, clipping_loss(probe.clipped_share))
            sigma = _rounded(math.hypot(point.sigmas[k] * abs(factor), systematic))
        overall = math.sqrt(2) * point.rms[k] * abs(factor)
        is_same_quantity = vibration_units.quantity(unit) == vibration_units.quantity(calibration.unit)
        in_job = in_weight_direction(with_rotation(value, rotor.angles), rotor.phase)
        reading = Reading(
            run=name or run.name,
            probe=probe.name,
            speed_rpm=_rounded(point.speed_rpm),
            amplitude=_rounded(abs(value)),
            phase_deg=round(angle_deg(in_job if rotor.angles else value.conjugate()), 3) % 360,
            unit=unit,
            overall=_rounded(overall) if is_same_quantity and math.isfinite(overall) else None,
            sigma=sigma,
            places={"": Place(str(measurement.path))},
        )
        raw = f"{calibration.label} pk".strip() if measurement.waveform else calibration.label
        yield RecordedReading(
            reading, round(angle_deg(value.conjugate()), 3) % 360, vibration_units.symbol(unit) or raw
        )


def _unit_of(job: Job, run: RecordedRun, probe: MeasuredProbe) -> str | None:
    calibration, wanted = probe.calibration, with_measure(job.one(RecordingSetup).unit)
    if wanted and calibration.unit is None:
        raise _no_unit(run, probe, wanted)
    return wanted or calibration.shown_in or calibration.unit


def _no_unit(run: RecordedRun, probe: MeasuredProbe, unit: str) -> InputError:
    found = f"is in {probe.calibration.label}" if probe.calibration.label else "has no unit"
    message = f"channel {probe.name} {found}, and the readings are to be in {vibration_units.symbol(unit)}."
    remedies = [GIVE_SENSITIVITY] if probe.calibration.label else [GIVE_UNIT, GIVE_SENSITIVITY]
    return refusal(run.measurement.path, message, *remedies, code="missing-unit")


def points_at(run: RecordedRun, speeds_rpm: Sequence[float]) -> list[Average]:
    """The run at those of some planned speeds that it reaches."""
    low_rpm, high_rpm = run.points[0].speed_rpm, run.points[-1].speed_rpm
    reached = (
        rpm for rpm in speeds_rpm if low_rpm * (1 - PLANNED_SPEED) <= rpm <= high_rpm * (1 + PLANNED_SPEED)
    )
    return [averaging.at_speed(run.points, rpm) for rpm in reached]


def _points(job: Job, run: RecordedRun) -> Sequence[Average]:
    """A sweep fills the empty lines that a plan has for its run."""
    blank = (line for line in job.all(Reading) if line.run == run.name and line.amplitude is None)
    planned = points_at(run, sorted({line.speed_rpm for line in blank if line.speed_rpm}))
    is_stated_curve = any(entry.run == run.name and entry.kind == "curve" for entry in job.all(RunEntry))
    return planned if planned and run.is_curve and not is_stated_curve else run.points


def _slow_roll(job: Job, runs: Sequence[RecordedRun], log: Log) -> Iterator[RecordedReading]:
    """The runout that displacement probes see at the slow end of a curve, if the job has no slow-roll run."""
    names = [*(line.run for line in job.all(Reading)), *(run.name for run in runs)]
    kinds = [entry.kind for entry in job.all(RunEntry)]
    if "slow-roll" in kinds or any(squash(name) in ("slowroll", "runout") for name in names):
        return
    read = {line.probe for line in job.all(Reading)} | {
        p.name for run in runs for p in run.measurement.probes
    }
    stated_rpm = job.one(RecordingSetup).slow_roll_rpm
    for run in (run for run in runs if run.is_curve and read <= {p.name for p in run.measurement.probes}):
        quantities = {vibration_units.quantity(probe.calibration.unit) for probe in run.measurement.probes}
        limit_rpm = SLOW_ROLL_SHARE * _first_resonance_rpm(job, run) if stated_rpm is None else stated_rpm
        slow = run.measurement.blocks[run.is_used & (run.measurement.blocks.speeds_rpm <= limit_rpm)]
        # A channel in volts may be an accelerometer, so it has a slow roll only on request.
        has_runout = "displacement" in quantities or (None in quantities and stated_rpm is not None)
        if not has_runout or len(slow) < averaging.LEAST_GROUPS:
            continue
        runout = averaging.steady_average(slow)
        # Runout does not change with the speed. A vector that does is already a response.
        if stated_rpm is not None or runout.wander is None or not runout.wander.any():
            message = f"the slow-roll runout is taken from the part of it below {limit_rpm:.0f} rpm."
            log.note(Place(str(run.measurement.path)), message)
            yield from readings_at(job, run, runout, SLOW_ROLL)
            return
    if stated_rpm:
        message = (
            f"no curve has all the probes below {stated_rpm:g} rpm, so no slow-roll runout is taken off."
        )
        log.warn(job.one(RecordingSetup).place("slow_roll_rpm"), message)


def _first_resonance_rpm(job: Job, run: RecordedRun) -> float:
    """As stated, or else the first speed at which the curve has moved half as far from its start as it ever does."""
    if job.rotor.first_critical_rpm:
        return job.rotor.first_critical_rpm
    distances = np.array([np.linalg.norm(point.vectors - run.points[0].vectors) for point in run.points])
    return run.points[int((distances >= distances.max() / 2).argmax())].speed_rpm


def read_recordings(job: Job, progress: FileProgress | None = None, as_curves: bool = False) -> Recorded:
    log = Log()
    try:
        runs = recorded_runs(job, measure_files(job, job.recordings, log, progress), log, as_curves)
        readings = [
            one for run in runs for point in _points(job, run) for one in readings_at(job, run, point)
        ]
        readings += _slow_roll(job, runs, log)
    except InputError as error:
        error.warnings = (*job.warnings, *log.warnings)
        raise
    for run in runs:
        for finding in run.findings:
            log.warn(Place(str(run.measurement.path)), finding.message)
    told = replace(
        job, recordings=(), notes=(*job.notes, *log.notes), warnings=(*job.warnings, *log.warnings)
    )
    return Recorded(told, tuple(runs), tuple(readings))


def _refuse_unknown_units(job: Job, runs: Sequence[RecordedRun]) -> None:
    """A reading with no unit would take the job's, so volts or counts must not get that far."""
    labels: dict[str, str] = {}
    for run in runs:
        for probe in (probe for probe in run.measurement.probes if probe.calibration.unit is None):
            if default := job.one(Balancing).unit:
                raise _no_unit(run, probe, default)
            own = probe.calibration.label
            if (first := labels.setdefault(probe.name, own)) != own:
                message = (
                    f"channel {probe.name} is in {own or 'no stated unit'} here, and in {first or 'no stated unit'} "
                    "in another run. Export all runs in the same way."
                )
                raise refusal(run.measurement.path, message, GIVE_SENSITIVITY, code="missing-unit")


def _in_order(job: Job, runs: Sequence[RecordedRun]) -> list[str]:
    """A folder lists check before original and trial. Then the runs with fitted weights go last."""
    names, files = [run.name for run in runs], [run.measurement.path.name for run in runs]
    is_by_name = files in (sorted(files), sorted(files, key=str.casefold))
    fitted = {weight.run for weight in job.all(Weight) if weight.kind == "fitted" and weight.mass_g}
    weighted = {weight.run for weight in job.all(Weight)}
    first = next((k for k, name in enumerate(names) if name in fitted), None)
    if first is None or not is_by_name or not (first == 0 or weighted.issuperset(names[first:])):
        return names
    return sorted(names, key=fitted.__contains__)


def _merged(typed: Sequence[Reading], recorded: Sequence[Reading]) -> list[Reading]:
    """A recorded reading takes the place of an empty line, or of its own copy in a workbook."""
    lines, added = list(typed), []
    places: dict[tuple[str, str], list[int]] = {}
    for number, line in enumerate(lines):
        places.setdefault((line.run, line.probe), []).append(number)
    for new in recorded:
        assert new.speed_rpm is not None
        own = places.get((new.run, new.probe), [])
        distances = {k: abs((typed[k].speed_rpm or new.speed_rpm) / new.speed_rpm - 1) for k in own}
        k = min(distances, key=distances.__getitem__, default=None)
        if k is None or distances[k] > PLANNED_SPEED or lines[k] is not typed[k]:
            added.append(new)
        elif typed[k].amplitude is None:
            lines[k] = replace(new, speed_rpm=typed[k].speed_rpm or new.speed_rpm)
        elif (typed[k].amplitude, typed[k].phase_deg) != (new.amplitude, new.phase_deg):
            message = f"{new.probe} in run {new.run!r} is given here and recorded in {new.place()}. Delete one of them."
            raise InputError(typed[k].problem("amplitude", message))
    return [*lines, *added]


def with_readings(recorded: Recorded) -> Job:
    """The job with the recorded readings in its readings table, and its curves marked in its runs table."""
    job = recorded.job
    _refuse_unknown_units(job, recorded.runs)
    given = [run.name for run in recorded.runs]
    order = _in_order(job, recorded.runs)
    if order != given and not job.all(RunEntry):
        warning = f"The runs are taken in the order {listing(order, 20)}. If that is wrong, add a runs table."
        job = replace(job, warnings=(*job.warnings, warning))
    lines = sorted(
        (one.reading for one in recorded.readings), key=lambda line: [*order, SLOW_ROLL].index(line.run)
    )
    job = job.having(Reading, _merged(job.all(Reading), lines))
    curves = [run.name for run in recorded.runs if run.is_aside and _points(recorded.job, run) is run.points]
    if not curves:
        return job
    # A runs table that names most of the runs gives their order, so a new one names them all.
    entries = {entry.run: entry for entry in job.all(RunEntry)}
    entries = entries or {line.run: RunEntry(run=line.run) for line in job.all(Reading)}
    entries |= {name: replace(entries.get(name) or RunEntry(run=name), kind="curve") for name in curves}
    return job.having(RunEntry, entries.values())


def require_angles(job: Job) -> None:
    if job.rotor.angles is None:
        message = (
            "A recording gives the lag behind the tachometer, so balancing from it needs rotor.angles: the direction "
            "in which the angles of the weights are counted. The wrong direction mirrors the correction."
        )
        remedies = (
            setting("count them with the rotation", "rotor.angles", "with-rotation"),
            setting("count them against it", "rotor.angles", "against-rotation"),
        )
        raise InputError(
            InputProblem(message, code="missing-value", subject="rotor.angles", remedies=remedies)
        )


def with_recordings(job: Job, progress: FileProgress | None = None) -> Job:
    """The job with its recordings turned into readings, ready for balancing."""
    require_angles(job)
    return with_readings(read_recordings(job, progress))
