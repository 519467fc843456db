"""One recording or analyser table, as the 1X vectors of its probes over time."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from rotorplan.job.errors import InputError, InputProblem, Place, listing
from rotorplan.job.model import Job
from rotorplan.job.tables.recording import ChannelSetup, RecordingSetup, waveform_unit
from rotorplan.job.units import squash
from rotorplan.readers.drafts import Log
from rotorplan.readers.recordings.analyser_table import AnalyserTable, is_analyser_table, read_analyser_table
from rotorplan.readers.recordings.kinds import TEXT, is_tachometer_name, open_recording
from rotorplan.readers.recordings.recording import Channel, Progress, Recording, refusal
from rotorplan.readers.recordings.text_layout import head_of
from rotorplan.signals.calibration import Calibration, calibration_of, table_calibration
from rotorplan.signals.demodulation import Blocks, Demodulated, Excerpts, demodulate
from rotorplan.signals.diagnostics import clipped_share
from rotorplan.signals.shaft_angle import LEAST_TURNS
from rotorplan.signals.tachometer import Tachometer, channel_named, find_tachometer

FileProgress: TypeAlias = Callable[[str, float], None]
"""It is told the name of the file that is being read, and the share of it that is done."""

_OTHER_UNITS = ("rpm", "hz", "1min", "degc", "degf", "deg", "bar", "pa", "kpa", "nm", "kw", "percent")
_OTHER_NAMES = re.compile(r"(shaft)?(speed|rpm|drehzahl|temp(eratur|erature)?|torque)\d*")


@dataclass(frozen=True)
class MeasuredProbe:
    name: str
    channel: int
    calibration: Calibration
    clipped_share: float = 0.0


@dataclass(frozen=True)
class Waveform:
    rate_hz: float
    duration_s: float
    tachometer: Tachometer
    excerpts: Excerpts


@dataclass(frozen=True)
class Measurement:
    run: str
    path: Path
    probes: tuple[MeasuredProbe, ...]
    blocks: Blocks
    """In the file's own numbers, which each probe's calibration turns into its unit."""
    waveform: Waveform | None
    """None for an analyser's table, whose blocks are its samples."""


def measure_files(
    job: Job, paths: Sequence[Path], log: Log, progress: FileProgress | None
) -> list[Measurement]:
    """The measurements in the order of their files. Raises InputError with the problem of every file."""
    found: list[Measurement | list[AnalyserTable]] = []
    by_start: dict[str, list[AnalyserTable]] = {}
    problems: list[InputProblem] = []
    channels = []
    for path in paths:
        try:
            if path.suffix.lower() in TEXT and is_analyser_table(head_of(path)[1]):
                table = read_analyser_table(path, log)
                channels.append(tuple(map(Channel, table.channels)))
                # An analyser may write a file for each channel of one measurement.
                group = by_start.setdefault(table.start or str(path), [])
                if any(table.channels.keys() & other.channels.keys() for other in group):
                    group = []
                found += [] if group else [group]
                group.append(table)
            else:
                with open_recording(
                    path, job.one(RecordingSetup).rate_hz, log, _step(progress, path, 0)
                ) as opened:
                    channels.append(opened.channels)
                    found.append(_from_waveforms(job, opened, log, progress))
        except InputError as error:
            problems += error.problems
        except OSError as error:
            message = f"it cannot be read ({error.strerror}). Check its name, its folder and its rights."
            problems += refusal(path, message).problems
    for own in job.all(ChannelSetup) if not problems else ():
        if all(channel_named(listed, own.channel) is None for listed in channels):
            names = listing(dict.fromkeys(channel.name for listed in channels for channel in listed))
            problems.append(
                own.problem("channel", f"no recording has a channel {own.channel!r}. Use one of: {names}.")
            )
    if problems:
        raise InputError(*problems)
    return [one if isinstance(one, Measurement) else _from_tables(job, one) for one in found]


def _step(progress: FileProgress | None, path: Path, step: int) -> Progress:
    """The steps are parsing, the tachometer and the probes. A WAV file needs no parsing."""
    ends = (0.0, 0.0, 0.3, 1.0) if path.suffix.lower() == ".wav" else (0.0, 0.85, 0.9, 1.0)

    def tell(share: float) -> None:
        if progress:
            progress(path.name, ends[step] + share * (ends[step + 1] - ends[step]))

    return tell


def _setups(job: Job, channels: tuple[Channel, ...]) -> list[ChannelSetup]:
    stated = {channel_named(channels, own.channel): own for own in job.all(ChannelSetup)}
    return [stated.get(k) or ChannelSetup(channel=channel.name) for k, channel in enumerate(channels)]


def _probes(job: Job, recording: Recording, tachometer: int, log: Log) -> Iterator[MeasuredProbe]:
    for k, (channel, own) in enumerate(
        zip(recording.channels, _setups(job, recording.channels), strict=True)
    ):
        is_other = squash(channel.unit) in _OTHER_UNITS or bool(_OTHER_NAMES.fullmatch(squash(channel.name)))
        is_other |= is_tachometer_name(channel.name) and waveform_unit(channel.unit) is None
        if k == tachometer or own.ignore:
            continue
        if is_other and own.probe is None:
            log.note(
                Place(str(recording.path)), f"channel {channel.name} is not a vibration, and was not read."
            )
            continue
        calibration = calibration_of(recording.path, channel, own, job.one(RecordingSetup), log)
        yield MeasuredProbe(own.probe or channel.name, k, calibration)


def _share_1x(blocks: Blocks) -> float:
    """The rms of the 1X over that of all the vibration, at the probe where it is largest."""
    squares = np.mean(np.abs(blocks.vectors) ** 2, axis=0) / 2
    return float(np.max(np.sqrt(squares) / np.maximum(blocks.rms, 1e-30))) if blocks.vectors.size else 0.0


def _from_waveforms(job: Job, recording: Recording, log: Log, progress: FileProgress | None) -> Measurement:
    path, setup = recording.path, job.one(RecordingSetup)
    tachometer = find_tachometer(recording, setup, _step(progress, path, 1))
    probes = list(_probes(job, recording, tachometer.channel, log))
    if not probes:
        raise refusal(path, "it has a tachometer, but no channel with a vibration. Export the probes too.")

    def demodulated(by: Tachometer) -> Demodulated:
        return demodulate(recording, by.shaft, [probe.channel for probe in probes], _step(progress, path, 2))

    found = demodulated(tachometer)
    # A pickup that regularly misses a pulse looks like a wheel with a missing tooth. The vibration decides.
    plain = _as_one_a_turn(recording, setup, tachometer) if _share_1x(found.blocks) < 0.15 else None
    if plain and _share_1x((other := demodulated(plain)).blocks) > 0.5:
        message = (
            "a pulse is missing at regular times. The vibration follows the single pulses, so each was taken as "
            "one turn. If they are the teeth of a wheel, state recording.pulses_per_turn."
        )
        log.warn(Place(str(path)), message)
        tachometer, found = plain, other
    if found.blocks.turns.sum() < LEAST_TURNS:
        raise refusal(path, f"its samples have so many gaps that fewer than {LEAST_TURNS} turns are whole.")
    live = [k for k, samples in enumerate(found.loudest) if np.ptp(samples)]
    for probe in (probe for k, probe in enumerate(probes) if k not in live):
        log.warn(
            Place(str(path)), f"{probe.name} is constant, so it gives no reading. Check its sensor and cable."
        )
    if not live:
        raise refusal(path, "it has no channel with a vibration. Check the sensors and their cables.")
    blocks = found.blocks
    return Measurement(
        path.stem,
        path,
        tuple(replace(probes[k], clipped_share=clipped_share(found.loudest[k])) for k in live),
        replace(
            blocks,
            vectors=blocks.vectors[:, live],
            means=blocks.means[:, live],
            mean_squares=blocks.mean_squares[:, live],
        ),
        Waveform(recording.rate_hz, recording.frames / recording.rate_hz, tachometer, found.excerpts),
    )


def _as_one_a_turn(recording: Recording, setup: RecordingSetup, tachometer: Tachometer) -> Tachometer | None:
    if tachometer.marks is None or tachometer.marks.kind != "after the gap" or setup.pulses_per_turn:
        return None
    try:
        return find_tachometer(
            recording, replace(setup, tach=tachometer.name, pulses_per_turn=1), lambda _: None
        )
    except InputError:
        return None


def _from_tables(job: Job, tables: Sequence[AnalyserTable]) -> Measurement:
    """Only the samples that are valid in every channel are used."""
    listed = {name: channel for table in tables for name, channel in table.channels.items()}
    setups = _setups(job, tuple(map(Channel, listed)))
    channels = {
        own.probe or name: listed[name] for name, own in zip(listed, setups, strict=True) if not own.ignore
    }
    first = next(iter(channels.values()), None)
    keys = (
        [key for key in first.samples if all(key in one.samples for one in channels.values())]
        if first
        else []
    )
    if not keys:
        raise refusal(
            tables[0].path, "it has no sample with a valid 1X amplitude and phase in every channel."
        )
    rows = [[one.samples[key] for one in channels.values()] for key in keys]
    amplitudes = np.array([[sample.amplitude for sample in row] for row in rows])
    lags_rad = np.radians([[sample.lag_deg for sample in row] for row in rows])
    direct = np.array([[sample.direct for sample in row] for row in rows], float)
    speeds_rpm = np.array([row[0].speed_rpm for row in rows])
    blocks = Blocks(
        np.arange(1.0, len(keys) + 1),
        speeds_rpm,
        np.ones(len(keys)),
        amplitudes * np.exp(-1j * lags_rad),
        np.zeros_like(direct),
        direct**2 / 2,
    )
    probes = (
        MeasuredProbe(name, k, table_calibration(one.unit)) for k, (name, one) in enumerate(channels.items())
    )
    return Measurement(
        _shared_name([table.path.stem for table in tables]), tables[0].path, tuple(probes), blocks, None
    )


def _shared_name(stems: Sequence[str]) -> str:
    """The words that all file names start with, or else the first name.

    >>> _shared_name(["run 2_DE", "run 2_NDE"]), _shared_name(["DE", "NDE"])
    ('run 2', 'DE')
    """
    starts = (stems[0][: word.end()] for word in re.finditer(r"[^\W_]+", stems[0]))
    shared = [
        start for start in starts if all(re.match(rf"{re.escape(start)}([\W_]|$)", stem) for stem in stems)
    ]
    return shared[-1] if shared and len(stems) > 1 else stems[0]
