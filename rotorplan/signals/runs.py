"""Measurements as runs: a reading at one speed or a curve, with what the user should know about it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from rotorplan.job.errors import Place, listing
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import RUN_KINDS, Reading, RunEntry, Weight
from rotorplan.job.units import squash
from rotorplan.mechanics.arrays import Bools
from rotorplan.readers.drafts import Log
from rotorplan.readers.recordings.recording import refusal
from rotorplan.signals import averaging
from rotorplan.signals.averaging import Average
from rotorplan.signals.diagnostics import OrderSpectrum, SignalWarning, findings_of, order_spectrum
from rotorplan.signals.measurement import Measurement

MOST_CURVE_POINTS, MOST_SHARED_POINTS = 300, 60
BLOCKS_PER_POINT = 5
LEAST_CURVE_POINTS = 3
WANDERING_SPEED = 0.05
USUAL_RPM = (10, 500_000)
MOST_OVER_SERVICE = 1.6
"""No overspeed test reaches this multiple of the service speed."""
_CURVE_WORDS = tuple(map(squash, RUN_KINDS["curve"]))


@dataclass(frozen=True)
class RecordedRun:
    measurement: Measurement
    is_used: Bools
    """For each block."""
    points: tuple[Average, ...]
    """One for a steady speed, and else those of the curve, from low to high speed."""
    is_aside: bool = False
    """The curve is not one of the runs that give coefficients."""
    service_rpm: float | None = None

    @property
    def name(self) -> str:
        return self.measurement.run

    @property
    def is_curve(self) -> bool:
        return len(self.points) > 1

    @cached_property
    def spectra(self) -> list[OrderSpectrum]:
        """For each probe, in the file's own numbers. An analyser's table has none."""
        if (waveform := self.measurement.waveform) is None:
            return []
        excerpts, used_s = waveform.excerpts, self.measurement.blocks.times_s[self.is_used]
        middles_s = excerpts.times_s.mean(axis=1)
        is_inside = (middles_s >= used_s[0]) & (middles_s <= used_s[-1])
        samples = excerpts.samples[is_inside if is_inside.any() else slice(None)]
        return [
            order_spectrum(samples[..., p.channel], excerpts.points_per_turn) for p in self.measurement.probes
        ]

    @cached_property
    def shares_1x(self) -> list[float]:
        """For each probe, the rms of the 1X over the rms of all the vibration."""
        first = sum(point.turns * np.abs(point.vectors) ** 2 / 2 for point in self.points)
        total = sum(point.turns * point.rms**2 for point in self.points)
        return list(np.sqrt(first / np.maximum(total, 1e-60)).clip(max=1).tolist())

    @cached_property
    def findings(self) -> tuple[SignalWarning, ...]:
        found = [*_of_tachometer(self.measurement), *_of_speed(self), *_of_unused_blocks(self)]
        for k, probe in enumerate(self.measurement.probes):
            if (wander := self.points[0].wander) is not None and wander[k]:
                share = wander[k] / max(abs(self.points[0].vectors[k]), wander[k] / 9.99)
                message = (
                    f"the 1X of {probe.name} is unsteady: it moves by {100 * share:.0f} % during the run, which "
                    "counts as its uncertainty. Let the speed and temperature settle, and look for a rub, a loose "
                    "part or another machine at nearly this speed."
                )
                found.append(SignalWarning("unsteady-1x", probe.name, message))
            if self.spectra:
                found += findings_of(probe.name, self.spectra[k], self.shares_1x[k], probe.clipped_share)
        return tuple(found)


def _of_tachometer(measurement: Measurement) -> Iterator[SignalWarning]:
    if measurement.waveform is None:
        return
    tachometer = measurement.waveform.tachometer
    shaft = tachometer.shaft
    faults = shaft.lost + shaft.doubled + int((~shaft.is_tracked).sum())
    if faults > max(3, 0.05 * len(shaft.times_s)):
        message = (
            f"the tachometer has {faults} faults in {len(shaft.times_s)} pulses. They were corrected or left out. "
            "Check the pickup and the mark on the shaft."
        )
        yield SignalWarning("tachometer-faults", None, message)
    if not tachometer.is_edge_clear:
        message = (
            f"it is not clear which edge starts the tachometer's pulse. The {tachometer.edge} edge was taken as "
            "the angle 0. State recording.tach_edge, so that every run uses the same edge."
        )
        yield SignalWarning("tachometer-edge", None, message)


def _of_speed(run: RecordedRun) -> Iterator[SignalWarning]:
    speeds_rpm = averaging.smooth_speeds_rpm(run.measurement.blocks[run.is_used])
    if not run.is_curve and np.ptp(speeds_rpm) > WANDERING_SPEED * run.points[0].speed_rpm:
        message = (
            f"the speed moves between {speeds_rpm.min():.0f} and {speeds_rpm.max():.0f} rpm, and the reading is the "
            "mean over that range. Hold the speed steady."
        )
        yield SignalWarning("unsteady-speed", None, message)
    top_rpm, doubt = run.points[-1].speed_rpm, ""
    if run.service_rpm and top_rpm > MOST_OVER_SERVICE * run.service_rpm:
        doubt = f"{top_rpm / run.service_rpm:.1f} times the service speed"
    elif not USUAL_RPM[0] <= top_rpm <= USUAL_RPM[1]:
        doubt = "very unusual"
    if doubt:
        message = (
            f"its speed of {top_rpm:.1f} rpm is {doubt}. Check the unit of the time, the sampling rate, and "
            "that the tachometer gives one pulse a turn."
        )
        yield SignalWarning("unlikely-speed", None, message)


def _of_unused_blocks(run: RecordedRun) -> Iterator[SignalWarning]:
    """The part of a recording that gives no reading must not hide a higher vibration."""
    rest = run.measurement.blocks[~run.is_used]
    if len(rest) < 2 * BLOCKS_PER_POINT:
        return
    peaks = np.abs(averaging.group_means(rest, len(rest) // (2 * BLOCKS_PER_POINT))).max(axis=0)
    highest = np.max([np.abs(point.vectors) for point in run.points], axis=0)
    is_higher = peaks > 1.3 * highest + 0.5 * rest.rms * (not run.is_curve and bool(run.spectra))
    if names := [
        probe.name for probe, higher in zip(run.measurement.probes, is_higher, strict=True) if higher
    ]:
        remedy = (
            "Record each direction on its own."
            if run.is_curve
            else "To judge it, give the run the kind curve."
        )
        message = (
            f"the 1X of {listing(names)} is higher in the part of the recording that is not used. {remedy}"
        )
        yield SignalWarning("higher-elsewhere", None, message)


def _with_known_names(job: Job, measurements: Sequence[Measurement]) -> list[Measurement]:
    """A file named trial_1 is the job's run Trial 1, and a channel de is its probe DE."""
    lines: list[Reading | Weight | RunEntry] = [*job.all(Reading), *job.all(Weight), *job.all(RunEntry)]
    runs = {squash(line.run): line.run for line in lines}
    probes = {squash(probe.name): probe.name for probe in job.probes}
    named: dict[str, Measurement] = {}
    for one in measurements:
        run = runs.get(squash(one.run), one.run)
        if run in named:
            raise refusal(one.path, f"run {run!r} is also in {named[run].path}. Give each file its own name.")
        own = tuple(replace(probe, name=probes.get(squash(probe.name), probe.name)) for probe in one.probes)
        if len({probe.name for probe in own}) < len(own):
            raise refusal(one.path, "two of its channels have the same probe. Correct recording_channels.")
        named[run] = replace(one, run=run, probes=own)
    return list(named.values())


def _least_blocks(measurements: Sequence[Measurement]) -> int:
    """The samples of an analyser are means already."""
    return BLOCKS_PER_POINT if all(one.waveform for one in measurements) else 1


def _curves(measurements: Sequence[Measurement], most_points: int, is_aside: bool) -> list[RecordedRun]:
    """Curves at the same speeds."""
    speeds = [averaging.smooth_speeds_rpm(one.blocks) for one in measurements]
    legs = [averaging.widest_leg(speeds_rpm) for speeds_rpm in speeds]
    swept = [speeds_rpm[leg] for speeds_rpm, leg in zip(speeds, legs, strict=True)]
    edges_rpm = averaging.speed_bands(swept, _least_blocks(measurements), most_points)
    if len(edges_rpm) <= LEAST_CURVE_POINTS:
        cause = (
            "the runs have too few speeds in common"
            if len(speeds) > 1
            else "it has too few turns for a curve"
        )
        raise refusal(measurements[-1].path, f"{cause}. Record a slower sweep, or hold one speed.")
    curves = [
        averaging.curve(one.blocks[leg], speeds_rpm, edges_rpm)
        for one, leg, speeds_rpm in zip(measurements, legs, swept, strict=True)
    ]
    shared_rpm = np.mean([[point.speed_rpm for point in points] for points in curves], axis=0).tolist()
    return [
        RecordedRun(one, leg, tuple(averaging.at_speed(points, rpm) for rpm in shared_rpm), is_aside)
        for one, leg, points in zip(measurements, legs, curves, strict=True)
    ]


def recorded_runs(
    job: Job, measurements: Sequence[Measurement], log: Log, as_curves: bool = False
) -> list[RecordedRun]:
    """Decide for each measurement whether it is a reading at one speed or a curve.

    If a trial run is a sweep, the sweeps give coefficients, and are read at the same speeds.
    """
    measurements = _with_known_names(job, measurements)
    _refuse_mixed_edges(measurements)
    kinds = {entry.run: entry.kind for entry in job.all(RunEntry)}
    runs: dict[str, RecordedRun] = {}
    sweeps: list[Measurement] = []
    for one in measurements:
        speeds_rpm, kind = averaging.smooth_speeds_rpm(one.blocks), kinds.get(one.run)
        is_named_curve = as_curves or kind == "curve" or any(word in squash(one.run) for word in _CURVE_WORDS)
        is_slow_roll = kind == "slow-roll" or squash(one.run) in ("slowroll", "runout")
        is_sweep = averaging.is_sweep(speeds_rpm) and not is_slow_roll
        held = averaging.plateau(speeds_rpm) if is_sweep and not is_named_curve else None
        if (is_sweep and held is None) or kind == "curve":
            sweeps.append(one)
            continue
        is_used = np.ones(len(speeds_rpm), bool) if held is None else held
        runs[one.run] = RecordedRun(one, is_used, (averaging.steady_average(one.blocks[is_used]),))
        if held is not None:
            share = f"{100 * held.mean():.0f} %"
            log.note(
                Place(str(one.path)), f"the reading is from the {share} of it in which the speed is held."
            )
    with_trial = {weight.run for weight in job.all(Weight) if weight.kind == "trial" and weight.mass_g}
    compared = [one for one in sweeps if kinds.get(one.run) != "curve"]
    if any(one.run in with_trial for one in compared) and len(compared) > 1:
        runs |= {run.name: run for run in _curves(compared, MOST_SHARED_POINTS, is_aside=False)}
    for one in (one for one in sweeps if one.run not in runs):
        runs[one.run] = _curves([one], MOST_CURVE_POINTS, kinds.get(one.run) in (None, "curve"))[0]
    return [replace(runs[one.run], service_rpm=job.rotor.speed_rpm) for one in measurements]


def _refuse_mixed_edges(measurements: Sequence[Measurement]) -> None:
    """Phases can be compared only if every run has the same angle 0."""
    tachometers = [(one, one.waveform.tachometer) for one in measurements if one.waveform]
    for (before, first), (after, second) in pairwise(tachometers):
        is_other_edge = first.edge != second.edge and not (first.is_edge_clear and second.is_edge_clear)
        kinds = {one.marks.kind if one.marks else None for one in (first, second)}
        if is_other_edge or len(kinds) > 1:
            message = (
                f"its tachometer is not read in the same way as that of {before.path.name}, so the phases cannot "
                "be compared. State recording.tach_edge and recording.pulses_per_turn, or record it again."
            )
            raise refusal(after.path, message, code="untrusted-tachometer")
