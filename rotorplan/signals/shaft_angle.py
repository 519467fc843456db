"""The shaft's angle over time, from one pulse a turn of which some are lost or doubled."""

from dataclasses import dataclass

import numpy as np

from rotorplan.mechanics.arrays import Bools, Floats
from rotorplan.signals.pulses import UntrustedTachometer, middle, running_quantile

LEAST_TURNS = 8
LEAST_SAMPLES_PER_TURN = 6
TOLERANCE_TURNS = 0.05
"""How far a pulse may be from where its neighbours put it, besides the error of sampling."""
MOST_BRIDGED = 4
"""The angle is carried across this many turns between two pulses. A longer gap is left out."""
MOST_FAULTS = 0.25
NEIGHBOURS = 4
REACH = 7
"""The usual time of a turn is the median of this many intervals on each side."""
KNOTS, STRAIGHT_TURNS = 6, 0.001
_SMOOTHING = np.array([-2, 3, 6, 7, 6, 3, -2]) / 21
"""Savitzky and Golay's weights for the middle of a parabola through seven points."""


@dataclass(frozen=True)
class ShaftAngle:
    """The shaft is at a whole number of turns at each of `times_s`."""

    times_s: Floats
    turns: Floats
    is_tracked: Bools
    """For each interval between two times: whether the number of turns in it is known."""
    lost: int
    doubled: int
    edge_sigma_turns: float
    """The error that all edges share if the sampling is in step with the shaft, so that it does not average out."""

    def knots(self, start_s: float, end_s: float) -> tuple[Floats, Floats]:
        """Times and turns that cover a span, close enough for linear interpolation.

        Between two pulses T apart, an acceleration α puts the shaft α T² u (1 − u) / 2 behind an even rotation,
        where u runs from 0 to 1. α comes from the speeds of the neighbouring intervals.
        """
        first = max(0, int(np.searchsorted(self.times_s, start_s)) - 3)
        last = min(len(self.times_s), int(np.searchsorted(self.times_s, end_s)) + 3)
        times_s, turns = self.times_s[first:last], self.turns[first:last]
        spans_s, steps = np.diff(times_s), np.diff(turns)
        speeds = steps / spans_s
        middles_s, is_known = times_s[:-1] + spans_s / 2, self.is_tracked[first : last - 1]
        accelerations = np.zeros(len(speeds))
        if is_known.sum() > 1:
            accelerations[is_known] = np.gradient(speeds[is_known], middles_s[is_known])
        lags = accelerations * spans_s**2 / 2
        # The jitter of single pulses is no acceleration. It cancels in the sum over some neighbours.
        sustained = np.convolve(lags, np.full(REACH, 1 / REACH), "same") if len(lags) > 10 * REACH else lags
        if np.abs(sustained).max() < STRAIGHT_TURNS:
            return times_s, turns
        u = np.arange(KNOTS) / KNOTS
        inner_s = times_s[:-1, None] + spans_s[:, None] * u
        inner = turns[:-1, None] + steps[:, None] * u - np.outer(lags, u * (1 - u))
        return np.append(inner_s, times_s[-1]), np.append(inner, turns[-1])


def _whole_turns(intervals_s: Floats, periods_s: Floats, sample_s: float) -> tuple[Floats, Bools]:
    """The nearest number of turns in each interval, and whether the interval fits it."""
    turns = intervals_s / periods_s
    whole = np.rint(turns)
    fits = np.abs(turns - whole) <= TOLERANCE_TURNS + 1.2 * sample_s / periods_s
    return whole, fits & (whole >= 1) & (whole <= MOST_BRIDGED)


def _follow_to_the_end(usual_s: Floats, intervals_s: Floats) -> None:
    """A running median is flat at its end, where a run-down slows fastest. Take the intervals that keep the trend."""
    for k in range(-REACH, 0):
        expected_s = usual_s[k - 1] ** 2 / usual_s[k - 2]
        if abs(intervals_s[k] / expected_s - 1) > TOLERANCE_TURNS:
            return
        usual_s[k] = intervals_s[k]


def _periods_s(times_s: Floats) -> Floats:
    """The time of a turn at each pulse."""
    intervals_s = np.diff(times_s)
    usual_s = running_quantile(intervals_s, 2 * REACH + 1)
    if len(intervals_s) > 2 * REACH + 2:
        _follow_to_the_end(usual_s, intervals_s)
        _follow_to_the_end(usual_s[::-1], intervals_s[::-1])
    return np.concatenate([usual_s[:1], (usual_s[1:] + usual_s[:-1]) / 2, usual_s[-1:]])


def _is_in_step(times_s: Floats, periods_s: Floats, sample_s: float) -> Bools:
    """A true pulse is a whole number of turns from at least two of the pulses around it."""
    votes = np.zeros(len(times_s), np.int8)
    for k in range(1, NEIGHBOURS + 1):
        fits = _whole_turns(times_s[k:] - times_s[:-k], (periods_s[k:] + periods_s[:-k]) / 2, sample_s)[1]
        votes[k:] += fits
        votes[:-k] += fits
    return votes >= 2


def _without_twins(times_s: Floats, periods_s: Floats) -> Bools:
    """Of two pulses close together, keep the one that is nearer to a whole turn from the pulse before them."""
    is_kept = np.ones(len(times_s), bool)
    pairs = np.flatnonzero(np.diff(times_s) < 0.3 * periods_s[1:])
    before_s = times_s[np.maximum(pairs - 1, 0)]
    first, second = ((times_s[pairs + k] - before_s) / periods_s[pairs] for k in (0, 1))
    is_kept[pairs + (np.abs(first - np.rint(first)) <= np.abs(second - np.rint(second)))] = False
    return is_kept


def _smoothed(times_s: Floats, is_single_turn: Bools) -> Floats:
    """The pulse times with less jitter, wherever seven pulses follow each other without a fault."""
    is_clean = np.convolve(is_single_turn, np.ones(6), "valid") == 6
    smooth_s = times_s.copy()
    smooth_s[3:-3][is_clean] = np.convolve(times_s, _SMOOTHING, "valid")[is_clean]
    return smooth_s


def track_shaft(pulse_times_s: Floats, sample_s: float) -> ShaftAngle:
    """Follow the shaft from pulse to pulse. Raises UntrustedTachometer."""
    found = len(pulse_times_s)
    if found <= LEAST_TURNS:
        raise UntrustedTachometer(f"it gives {found} pulses, and a reading needs {LEAST_TURNS} whole turns")
    periods_s = _periods_s(pulse_times_s)
    if (samples := middle(periods_s) / sample_s) < LEAST_SAMPLES_PER_TURN:
        raise UntrustedTachometer(
            f"it has a pulse every {samples:.1f} samples, and a turn needs at least {LEAST_SAMPLES_PER_TURN}"
        )
    is_in_step = _is_in_step(pulse_times_s, periods_s, sample_s)
    times_s, periods_s = pulse_times_s[is_in_step], periods_s[is_in_step]
    times_s = times_s[_without_twins(times_s, periods_s)]
    if len(times_s) <= LEAST_TURNS:
        raise UntrustedTachometer(f"only {len(times_s)} of its {found} pulses come at regular times")
    if len(times_s) < found:
        periods_s = _periods_s(times_s)
    intervals_s = np.diff(times_s)
    whole, is_tracked = _whole_turns(intervals_s, (periods_s[1:] + periods_s[:-1]) / 2, sample_s)
    is_tracked &= intervals_s >= LEAST_SAMPLES_PER_TURN * sample_s * whole
    doubled, lost = found - len(times_s), int((whole[is_tracked] - 1).sum())
    breaks = int((~is_tracked).sum())
    if doubled + lost + breaks > MOST_FAULTS * found or whole[is_tracked].sum() < LEAST_TURNS:
        raise UntrustedTachometer(
            f"of its {found} pulses, {doubled + breaks} come at the wrong time, and {lost} more are missing"
        )
    is_single_turn = is_tracked & (whole == 1)
    _refuse_miscount(times_s, intervals_s / np.maximum(whole, 1), is_tracked)
    is_locked = is_single_turn.any() and np.ptp(intervals_s[is_single_turn]) < 0.02 * sample_s
    return ShaftAngle(
        times_s=_smoothed(times_s, is_single_turn),
        turns=np.concatenate([[0], np.cumsum(np.maximum(whole, 1))]),
        is_tracked=is_tracked,
        lost=lost,
        doubled=doubled,
        edge_sigma_turns=1 / samples / np.sqrt(12) if is_locked else 0.0,
    )


def _refuse_miscount(times_s: Floats, periods_s: Floats, is_tracked: Bools) -> None:
    """No rotor halves or doubles its speed in a few turns: the tachometer began to miss or add every other pulse."""
    tracked_s, places = periods_s[is_tracked], np.flatnonzero(is_tracked)
    ratios = tracked_s[1:] / tracked_s[:-1]
    is_jump = (np.maximum(ratios, 1 / ratios) > 1.7) & (
        np.diff(times_s[places]) < 12 * tracked_s[1:].clip(tracked_s[:-1])
    )
    if is_jump.any():
        k = int(is_jump.argmax())
        raise UntrustedTachometer(
            f"the speed that it shows jumps from {60 / tracked_s[k]:.0f} to {60 / tracked_s[k + 1]:.0f} rpm"
        )
