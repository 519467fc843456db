"""The pulses in a tachometer signal, found by a trigger with hysteresis."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rotorplan.job import size_limits
from rotorplan.mechanics.arrays import Array, Bools, Floats
from rotorplan.readers.recordings.recording import Chunk

LOW, HIGH = 0.35, 0.65
"""The two trigger levels, as shares of the pulse's height."""
SAME_LEVEL = 0.05
PIECES = 16
LONGEST_PULSE = 0.7
"""A signal that is high for more than this share of the time has negative pulses."""
BOUNCE = 0.1
"""A gap below this share of the usual gap is a bounce within one pulse."""
DROPOUT_SAMPLES = 8
SLICE = 10_000


class UntrustedTachometer(Exception):
    """The message completes the sentence "the tachometer cannot be trusted: ..."."""


@dataclass(frozen=True)
class Levels:
    """The level between pulses and the level of a pulse, in a signal that is turned so that its pulses rise."""

    base: float
    top: float
    noise: float

    @property
    def height(self) -> float:
        return self.top - self.base

    def at(self, share: float) -> float:
        return self.base + share * self.height


@dataclass(frozen=True)
class PulseShape:
    sign: int
    """1 for positive pulses and -1 for negative ones."""
    is_sign_clear: bool
    levels: Levels
    between: float
    """The share of samples in the middle half between the levels. It is near 0 for pulses, and 0.2 for a sine."""


@dataclass(frozen=True)
class Pulses:
    starts_s: Floats
    ends_s: Floats
    heights: Floats


def running_quantile(values: Floats, window: int, share: float = 0.5) -> Floats:
    """The quantile of each value's neighbourhood. The median follows a steady rise or fall exactly.

    >>> running_quantile(np.array([1.0, 1, 9, 1, 1]), 3).tolist()
    [1.0, 1.0, 1.0, 1.0, 1.0]
    """
    padded = np.pad(values.astype(np.float32), window // 2, "reflect")  # It sorts faster.
    windows = np.lib.stride_tricks.sliding_window_view(padded, window)
    rank = round(share * (window - 1))
    found = np.empty(len(values))
    for k in range(0, len(values), SLICE):
        found[k : k + SLICE] = np.sort(windows[k : k + SLICE], axis=1)[:, rank]
    return found


def middle(values: Array) -> float:
    """The median of at most about a thousand values, evenly spread."""
    some = np.sort(values[:: len(values) // 1000 | 1])
    return float(some[len(some) // 2])


def _peak(signal: Array) -> float:
    """The level that the signal reaches again and again, so that spikes do not count."""
    rest = middle(signal)
    starts = np.arange(0, len(signal), len(signal) // PIECES + 1)
    rises = np.sort(np.maximum.reduceat(signal, starts)) - rest
    highest = rises[-min(3, len(rises))] or rises[-1]
    # Spikes may be in most pieces. If the other pieces have pulses too, those give the level.
    usual = rises[len(rises) // 6]
    is_pulse = usual > max(10 * middle(np.abs(signal[::7] - rest)), 0.1 * highest)
    return rest + float(usual if is_pulse else highest)


def levels_of(signal: Array) -> Levels:
    some = np.sort(signal[:: len(signal) // 1000 | 1])
    floor = float(some[len(some) // 5])
    threshold = floor + 0.4 * (_peak(signal) - floor)
    low, high = some[some <= threshold], signal[signal > threshold]
    base = middle(low)
    return Levels(base, middle(high) if high.size else base, 1.48 * middle(np.abs(low - base)))


def pulse_shape(signal: Array) -> PulseShape | None:
    """The polarity and levels of a channel; None if it is constant.

    The pulse is the shorter of the two levels. A square wave, or a signal that swings both ways from its
    resting level, counts as positive.
    """
    rest, highest, lowest = middle(signal), _peak(signal), -_peak(-signal)
    if highest <= lowest:
        return None
    resting_at = (rest - lowest) / (highest - lowest)
    high_share = float(np.mean(signal > (highest + lowest) / 2))
    sign = -1 if resting_at > 0.62 and high_share > LONGEST_PULSE else 1
    is_sign_clear = resting_at < 0.56 or high_share < LONGEST_PULSE - 0.07
    is_sign_clear |= resting_at > 0.68 and high_share > LONGEST_PULSE + 0.07
    turned = sign * signal
    levels = levels_of(turned)
    between = float(np.mean((turned > levels.at(0.25)) & (turned < levels.at(0.75))))
    return PulseShape(sign, is_sign_clear, levels, between) if levels.height > 0 else None


class _Trigger:
    """An edge lies half way between leaving one trigger level and reaching the other, so noise does not shift it."""

    def __init__(self, shape: PulseShape) -> None:
        self.shape, self.levels = shape, shape.levels
        self.zone: int | None = None
        """Of the last sample: -1 below the low level, 1 above the high level, and 0 between them."""
        self.left: tuple[int, float] = (0, np.nan)
        """The zone that the signal left last, and when."""
        self.times_s: list[Floats] = []
        self.is_rising: list[Bools] = []
        self.peaks: list[Array] = []

    def _follow_levels(self, signal: Array) -> None:
        """The levels follow the signal, as the pulses of a magnetic pickup grow with the speed."""
        near = SAME_LEVEL * self.levels.height
        if abs(signal.min() - self.levels.base) < near and abs(signal.max() - self.levels.top) < near:
            return
        own = levels_of(signal)
        if own.height > max(8 * own.noise, 0.15 * self.levels.height):
            self.levels = own

    def feed(self, chunk: Chunk, signal: Array) -> None:
        self._follow_levels(signal)
        low, high = self.levels.at(LOW), self.levels.at(HIGH)
        zones = (signal > high).view(np.int8) - (signal < low).view(np.int8)
        if self.zone is not None:
            zones[0] = self.zone
        self.zone = int(zones[-1])
        changes = np.flatnonzero(zones[1:] != zones[:-1])
        exits, entries = changes[zones[changes] != 0], changes[zones[changes + 1] != 0]

        def crossing_s(rows: Array, zone: Array) -> Floats:
            rise = signal[rows + 1] - signal[rows]
            share = (np.where(zone > 0, high, low) - signal[rows]) / np.where(rise == 0, np.inf, rise)
            before_s, after_s = chunk.time_at(rows), chunk.time_at(rows + 1)
            is_dropout = after_s - before_s > DROPOUT_SAMPLES / chunk.rate_hz
            return np.where(is_dropout, np.nan, before_s + share.clip(0, 1) * (after_s - before_s))

        left_zones = np.concatenate([[self.left[0]], zones[exits]])
        left_s = np.concatenate([[self.left[1]], crossing_s(exits, zones[exits])])
        self.left = int(left_zones[-1]), float(left_s[-1])
        last_exit = np.searchsorted(exits, entries, "right")
        is_edge = left_zones[last_exit] == -zones[entries + 1]
        edges = entries[is_edge]
        self.times_s.append((left_s[last_exit[is_edge]] + crossing_s(edges, zones[edges + 1])) / 2)
        self.is_rising.append(zones[edges + 1] > 0)
        self.peaks.append(
            np.maximum.reduceat(signal, edges + 1) - self.levels.base if edges.size else np.empty(0)
        )


def find_pulses(chunks: Iterable[Chunk], channel: int, shape: PulseShape, sample_s: float) -> Pulses:
    """The whole pulses of one channel, with bounces joined and glitches left out."""
    trigger, edges = _Trigger(shape), 0
    for chunk in chunks:
        signal = chunk.signal(channel)
        trigger.feed(chunk, signal if shape.sign > 0 else np.negative(signal, out=signal))
        edges += len(trigger.times_s[-1])
        if edges > 2 * size_limits.PULSES:
            raise UntrustedTachometer(f"it has more than {size_limits.PULSES:,} pulses")
    times_s, is_rising = np.concatenate(trigger.times_s), np.concatenate(trigger.is_rising)
    first = int(is_rising.argmax()) if is_rising.any() else len(times_s)
    last = first + (len(times_s) - first) // 2 * 2
    starts_s, ends_s = times_s[first:last:2], times_s[first + 1 : last : 2]
    heights = np.concatenate(trigger.peaks)[first:last:2]
    is_timed = np.isfinite(starts_s + ends_s)
    pulses = Pulses(starts_s[is_timed], ends_s[is_timed], heights[is_timed])
    return _cleaned(pulses, sample_s) if len(pulses.starts_s) > 2 else pulses


def _cleaned(pulses: Pulses, sample_s: float) -> Pulses:
    gaps_s = pulses.starts_s[1:] - pulses.ends_s[:-1]
    is_new = np.concatenate([[True], gaps_s > BOUNCE * running_quantile(gaps_s, 15, 0.85)])
    firsts = np.flatnonzero(is_new)
    starts_s, ends_s = pulses.starts_s[firsts], pulses.ends_s[np.append(firsts[1:], len(is_new)) - 1]
    widths = (ends_s - starts_s) / sample_s
    is_pulse = np.ones(len(widths), bool)
    if widths.min() < 2.5:
        is_pulse = (widths >= 2.5) | (running_quantile(widths, 15, 0.75) < 6)
    return Pulses(starts_s[is_pulse], ends_s[is_pulse], np.maximum.reduceat(pulses.heights, firsts)[is_pulse])
