"""Which channel is the tachometer, and what it says about the shaft."""

from dataclasses import dataclass
from typing import Literal

from rotorplan.job.errors import InputError, listing, setting, suggestion
from rotorplan.job.tables.recording import RecordingSetup
from rotorplan.job.units import squash
from rotorplan.readers.recordings.kinds import is_tachometer_name
from rotorplan.readers.recordings.recording import Channel, Progress, Recording, refusal
from rotorplan.signals.marks import Marks, find_marks
from rotorplan.signals.pulses import Pulses, PulseShape, UntrustedTachometer, find_pulses, pulse_shape
from rotorplan.signals.shaft_angle import ShaftAngle, track_shaft

MOST_BETWEEN = 0.15
LEAST_CONTRAST = 4.0
"""The height of a pulse over the noise between the pulses."""
NAME_IT = setting("name the tachometer's channel", "recording.tach", "CHANNEL")
_CHECK = "Check the pickup, its distance and the mark on the shaft, and record the run again."


@dataclass(frozen=True)
class Tachometer:
    channel: int
    name: str
    edge: Literal["rising", "falling"]
    is_edge_clear: bool
    """False if the same pickup might be read by its other edge in another run."""
    marks: Marks | None
    shaft: ShaftAngle


def channel_named(channels: tuple[Channel, ...], name: str) -> int | None:
    """A channel by its name, with or without its unit, or by its number from 1."""
    for k, channel in enumerate(channels):
        if squash(name) in (squash(channel.name), squash(channel.name + channel.unit)):
            return k
    return int(name) - 1 if name.isdecimal() and len(name) < 4 and 1 <= int(name) <= len(channels) else None


def _has_pulses(shape: PulseShape | None) -> bool:
    if shape is None:
        return False
    return shape.between <= MOST_BETWEEN and shape.levels.height >= LEAST_CONTRAST * shape.levels.noise


def find_tachometer(recording: Recording, setup: RecordingSetup, progress: Progress) -> Tachometer:
    """The channel that the job names, or else the one that is named like a tachometer, or else has pulses."""
    names = [channel.name for channel in recording.channels]
    excerpts = recording.excerpts(4, 32_768)
    candidates = [k for k, name in enumerate(names) if is_tachometer_name(name)]
    if setup.tach is not None:
        if (stated := channel_named(recording.channels, setup.tach)) is None:
            raise refusal(
                recording.path, f"it has no channel {setup.tach!r}. {suggestion(setup.tach, names)}"
            )
        candidates = [stated]
    shapes = {k: pulse_shape(excerpts[:, k].copy()) for k in candidates or range(len(names))}
    if len(candidates) != 1:
        # A probe that clips heavily has two levels too, but far slower edges.
        sharpness = {k: shape.between for k, shape in shapes.items() if shape and _has_pulses(shape)}
        candidates = [k for k, between in sharpness.items() if between <= 3 * min(sharpness.values()) + 0.02]
    found: list[Tachometer] = []
    causes: list[str] = []
    for k in candidates:
        try:
            found.append(_read_channel(recording, k, shapes[k], setup, progress))
        except UntrustedTachometer as cause:
            causes.append(f"the tachometer (channel {names[k]}) cannot be trusted: {cause}. {_CHECK}")
    if len(found) == 1:
        return found[0]
    raise _no_tachometer(recording, [one.name for one in found], causes, setup)


def _no_tachometer(
    recording: Recording, usable: list[str], causes: list[str], setup: RecordingSetup
) -> InputError:
    if usable:
        message = f"more than one channel could be the tachometer: {listing(usable)}."
    elif causes:
        message = causes[0]
    else:
        names = listing(channel.name for channel in recording.channels)
        message = (
            f"none of its channels ({names}) has the pulses of a tachometer, and a phase needs one. {_CHECK}"
        )
    remedies = [NAME_IT] if setup.tach is None else []
    return refusal(recording.path, message, *remedies, code="untrusted-tachometer")


def _read_channel(
    recording: Recording, channel: int, shape: PulseShape | None, setup: RecordingSetup, progress: Progress
) -> Tachometer:
    if shape is None:
        raise UntrustedTachometer("its signal is constant")
    sample_s = 1 / recording.rate_hz
    pulses = find_pulses(recording.chunks(progress), channel, shape, sample_s)
    marks = _marks(pulses, setup.pulses_per_turn, sample_s)
    leading: Literal["rising", "falling"] = "rising" if shape.sign > 0 else "falling"
    is_trailing = setup.tach_edge not in (None, leading)
    times_s = pulses.ends_s if is_trailing else pulses.starts_s
    if not _has_pulses(shape) and marks is None and setup.tach is None:
        raise UntrustedTachometer("its signal has no clear pulses, and may be noise or mains hum")
    shaft = track_shaft(times_s if marks is None else times_s[marks.pulses], sample_s)
    edge: Literal["rising", "falling"] = "rising" if (shape.sign > 0) != is_trailing else "falling"
    is_edge_clear = shape.is_sign_clear or setup.tach_edge is not None
    return Tachometer(channel, recording.channels[channel].name, edge, is_edge_clear, marks, shaft)


def _marks(pulses: Pulses, stated: int | None, sample_s: float) -> Marks | None:
    if stated == 1:
        return None
    marks = find_marks(pulses, sample_s)
    if stated is not None and marks is None:
        raise UntrustedTachometer(
            f"none of its {stated} pulses a turn is marked, so nothing shows where the angle 0 is"
        )
    # A wheel is named by its number of teeth with or without those that are missing.
    if stated is not None and marks is not None and not -1 <= stated - marks.pulses_per_turn <= 2:
        raise UntrustedTachometer(
            f"its mark comes every {marks.pulses_per_turn} pulses, but {stated} pulses a turn are stated"
        )
    return marks
