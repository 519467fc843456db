"""A sampled recording, which is read in chunks so that its length does not matter."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rotorplan.job import size_limits
from rotorplan.job.errors import InputError, InputProblem, Place, Remedy, setting

Samples: TypeAlias = NDArray[np.float32 | np.int16]
Seconds: TypeAlias = NDArray[np.float64]
Progress: TypeAlias = Callable[[float], None]
"""It is told the share of a step that is done, from 0 to 1."""

CHUNK_FRAMES = 65_536
IN_MEMORY_BYTES = 16_000_000
EVEN_WITHIN_STEPS = 0.1
STATE_THE_RATE = setting("state the sampling rate", "recording.rate_hz", "HZ")


def refusal(path: Path, message: str, *remedies: Remedy, code: str = "bad-recording") -> InputError:
    return InputError(InputProblem(message, Place(str(path)), code, remedies=remedies))


@dataclass(frozen=True)
class Channel:
    name: str
    unit: str = ""
    """As the file spells it; empty if the file states none."""
    full_scale: float | None = None
    """The count that stands for the largest input, in a file of whole numbers."""


@dataclass(frozen=True)
class Chunk:
    """Consecutive frames. A frame is one sample of every channel."""

    first_frame: int
    samples: Samples
    """[frame, channel]"""
    rate_hz: float
    uneven_times_s: Seconds | None = None

    def signal(self, channel: int) -> NDArray[np.float32]:
        """A copy of one channel."""
        return self.samples[:, channel].astype(np.float32)

    def time_at(self, rows: NDArray[Any]) -> Seconds:
        """The times of some rows of this chunk. With even sampling, a row may lie between two samples."""
        if self.uneven_times_s is None:
            return np.asarray((self.first_frame + rows) * (1 / self.rate_hz), np.float64)
        return np.asarray(self.uneven_times_s[rows])


@dataclass(frozen=True)
class Recording:
    path: Path
    channels: tuple[Channel, ...]
    frames: int
    rate_hz: float
    """The mean rate, if the sampling is uneven."""
    read: Callable[[int, int], Chunk]
    """From the first frame and the number of frames."""

    def __post_init__(self) -> None:
        check_size(self.path, len(self.channels), self.frames)
        if self.frames < size_limits.LEAST_FRAMES:
            raise refusal(self.path, f"it has only {self.frames} samples. Record at least 8 turns.")

    def chunks(self, progress: Progress) -> Iterator[Chunk]:
        """The whole recording. Each chunk starts with the last frame of the chunk before it."""
        for first in range(0, self.frames - 1, CHUNK_FRAMES):
            yield self.read(first, min(CHUNK_FRAMES + 1, self.frames - first))
            progress(min(1.0, (first + CHUNK_FRAMES) / self.frames))

    def excerpts(self, count: int, frames: int) -> Samples:
        """Pieces from all parts of the recording, joined; or all of it, if it is that short."""
        if self.frames <= count * frames:
            return self.read(0, self.frames).samples.astype(np.float32)
        starts = np.linspace(0, self.frames - frames, count).astype(int).tolist()
        return np.concatenate([self.read(start, frames).samples for start in starts], dtype=np.float32)


def check_size(path: Path, channels: int, frames: int) -> None:
    if channels < 2:
        raise refusal(
            path,
            f"it has {'one channel' if channels else 'no channel'}. A phase needs a tachometer and a probe in "
            "one file. Export them together.",
        )
    if channels > size_limits.CHANNELS or channels * frames > size_limits.RECORDED_SAMPLES:
        raise refusal(
            path,
            f"it has more than {size_limits.CHANNELS} channels or {size_limits.RECORDED_SAMPLES:,} samples. "
            "Export fewer channels, or a shorter time.",
        )


def with_distinct_names(channels: Iterable[Channel]) -> tuple[Channel, ...]:
    """A channel with no name, or with the name of another, gets its number."""
    listed = list(channels)
    names = [channel.name for channel in listed]
    return tuple(
        channel
        if channel.name and names.count(channel.name) == 1
        else Channel(f"{channel.name} {number}".strip(), channel.unit, channel.full_scale)
        for number, channel in enumerate(listed, 1)
    )


@contextmanager
def spooled(
    path: Path,
    channels: Iterable[Channel],
    pieces: Iterable[tuple[Seconds | None, NDArray[Any]]],
    rate_hz: float | None,
    has_time_unit: bool = True,
) -> Iterator[Recording]:
    """A recording from pieces of times and samples. They are parsed once, and kept in a temporary file.

    `rate_hz` is the stated rate. It is needed if the pieces have no times, or times of unknown unit.
    """
    named = with_distinct_names(channels)
    with (
        tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES) as sample_file,
        tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES) as time_file,
    ):
        frames = 0
        for times, samples in pieces:
            frames += len(samples)
            check_size(path, len(named), frames)
            try:
                sample_file.write(np.ascontiguousarray(samples, np.float32).data)
                if times is not None:
                    time_file.write(np.ascontiguousarray(times, np.float64).data)
            except OSError as error:
                message = (
                    f"it cannot be unpacked ({error.strerror}). Free some space in the temporary folder."
                )
                raise refusal(path, message) from None
        clock = _clock(path, time_file, frames, rate_hz, has_time_unit)

        def read(first: int, count: int) -> Chunk:
            sample_file.seek(4 * len(named) * first)
            samples = np.frombuffer(sample_file.read(4 * len(named) * count), np.float32)
            times_s = None
            if not clock.is_even:
                times_s = (_times(time_file, first, count) - clock.start) * clock.seconds_per_unit
            return Chunk(first, samples.reshape(-1, len(named)), clock.rate_hz, times_s)

        yield Recording(path, named, frames, clock.rate_hz, read)


@dataclass(frozen=True)
class _Clock:
    rate_hz: float
    is_even: bool = True
    start: float = 0.0
    seconds_per_unit: float = 1.0


def _times(file: IO[bytes], first: int, count: int) -> Seconds:
    file.seek(8 * first)
    return np.frombuffer(file.read(8 * count), np.float64)


def _clock(path: Path, file: IO[bytes], frames: int, rate_hz: float | None, has_unit: bool) -> _Clock:
    """Times that differ from an even clock only by their rounding count as even."""
    if not file.tell() or frames < 2:
        if rate_hz is None and frames > 1:
            raise refusal(path, "it has no time column, and states no sampling rate.", STATE_THE_RATE)
        return _Clock(rate_hz or 1.0)
    start, end = float(_times(file, 0, 1)[0]), float(_times(file, frames - 1, 1)[0])
    step = (end - start) / (frames - 1)
    if step <= 0:
        raise refusal(path, "its time column does not advance. Export the time with more decimals.")
    largest_error, finest_step = 0.0, np.inf
    for first in range(0, frames - 1, CHUNK_FRAMES):
        times = _times(file, first, CHUNK_FRAMES + 1)
        steps = np.diff(times)
        if (least := steps.min()) < 0:
            at = times[steps.argmin()]
            raise refusal(path, f"its time goes back after {at:.9g}. Put each measurement in its own file.")
        finest_step = min(finest_step, least or steps.min(where=steps > 0, initial=np.inf))
        errors = times - (start + step * np.arange(first, first + len(times)))
        largest_error = max(largest_error, errors.max(), -errors.min())
    is_even = largest_error <= (1.01 * finest_step if finest_step > 1.01 * step else EVEN_WITHIN_STEPS * step)
    if rate_hz is not None and not has_unit:
        return _Clock(rate_hz, is_even, start, 1 / (rate_hz * step))
    if not has_unit and step >= 1 / size_limits.LEAST_RATE_HZ:
        message = f"its time advances by {step:.4g} a line, and has no unit. Add the unit, as in Time (ms)."
        raise refusal(path, message, STATE_THE_RATE)
    if rate_hz is not None and is_even and abs(rate_hz * step - 1) > 0.01:
        message = (
            f"its time column gives {1 / step:.6g} Hz, but the stated rate is {rate_hz:g} Hz. Correct one."
        )
        raise refusal(path, message)
    return _Clock(1 / step, is_even, start)
