"""A trace that has no angles: how long a turn is, and the mean of its turns."""

from dataclasses import dataclass

import numpy as np

from rotorplan.mechanics.arrays import Floats
from rotorplan.mechanics.traces.lands import Tooth, find_teeth, middles, noise_um, top_of

LEAST_TRACE_TURNS = 1.3
LEAST_READINGS_PER_TURN, LEAST_LANDS = 8, 3
MOST_MISMATCH = 0.3
"""A trace repeats if its difference from itself, one turn later, has less than this share of its variance."""


@dataclass(frozen=True, eq=False)
class MeanTurn:
    angles_deg: Floats
    """From the first reading."""
    readings_um: Floats
    turns: float
    drift_um: float | None


def _mismatch(values: Floats) -> Floats:
    """For each lag, the variance of x(t + lag) − x(t) over twice that of x. A steady drift does not add to it."""
    count, centred = len(values), values - values.mean()
    products = np.fft.irfft(np.abs(np.fft.rfft(centred, 2 * count)) ** 2)[:count]
    overlap = count - np.arange(count)
    early, late = (np.cumsum(part)[::-1] for part in (centred, centred[::-1]))
    early_squares, late_squares = (np.cumsum(part**2)[::-1] for part in (centred, centred[::-1]))
    variance = (early_squares + late_squares - 2 * products) / overlap - ((late - early) / overlap) ** 2
    return np.asarray(variance / (2 * centred.var()))


def period_of(values: Floats, least: int) -> float | None:
    """The shortest lag at which a sequence repeats about as well as at any other; None if it does not repeat.

    An oval surface nearly repeats after half a turn, so the first good match is not enough.

    >>> angles = np.arange(330) / 100 * 2 * np.pi
    >>> round(period_of(np.cos(angles) + 3 * np.cos(2 * angles), 8))
    100
    """
    longest = int(len(values) / LEAST_TRACE_TURNS)
    if longest <= least or not np.ptp(values):
        return None
    mismatch = _mismatch(values)[: longest + 1]
    # Each stretch of good matches is one candidate. The stretch at the lag 0 is none.
    starts = np.flatnonzero((mismatch[:-1] >= 0.5) & (mismatch[1:] < 0.5)) + 1
    lags = [
        int(start + part.argmin()) for start, part in zip(starts, np.split(mismatch, starts)[1:], strict=True)
    ]
    lags = [lag for lag in lags if least <= lag < longest]
    if not lags or mismatch[lags].min() > MOST_MISMATCH:
        return None
    before, at, after = (mismatch[np.array(lags) + k] for k in (-1, 0, 1))
    shifts = (before - after) / (2 * np.maximum(before - 2 * at + after, 1e-30))
    least_mismatch = np.maximum(at - (before - after) * shifts / 4, 0)
    first = int((least_mismatch <= 2 * least_mismatch.min() + 0.003).argmax())
    periods = np.array(lags) + shifts
    # The lag of several turns gives the length of one more exactly.
    turns = np.rint(periods / periods[first])
    is_multiple = (np.abs(periods / periods[first] - turns) < 0.1) & (at <= 2 * at[first] + 0.003)
    last = np.flatnonzero(is_multiple)[-1]
    return float(periods[last] / turns[last])


def _turns_by_teeth(readings_um: Floats, teeth: list[Tooth]) -> Floats | None:
    """The turn at each reading, by counting teeth. It holds even if the rotor was turned unevenly."""
    places = middles(teeth)
    pitches = np.diff(places)
    local = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(pitches, 2, "edge"), 5), axis=1)
    numbers = np.concatenate([[0], np.cumsum(np.maximum(np.rint(pitches / local), 1))])
    scatter_um = noise_um(readings_um)
    tops = (top_of(tooth.raised, readings_um, max(4 * scatter_um, 0.03 * tooth.drop_um)) for tooth in teeth)
    heights_um = np.interp(
        np.arange(numbers[-1] + 1), numbers, [readings_um[points].mean() for points in tops]
    )
    if (lands := period_of(heights_um, LEAST_LANDS)) is None:
        return None
    last = len(readings_um) - 1
    ends = -places[0] / local[0], numbers[-1] + (last - places[-1]) / local[-1]
    counted = np.interp(np.arange(last + 1), [0, *places, last], [ends[0], *numbers, ends[1]])
    return np.asarray((counted - ends[0]) / round(lands))


def mean_turn(readings_um: Floats, stated_turns: float | None) -> MeanTurn | None:
    """The mean of the whole turns of readings that were taken at even steps; None if no turn can be found."""
    count, teeth = len(readings_um), find_teeth(readings_um)
    turn_at: Floats | None
    if stated_turns is not None:
        turn_at = np.arange(count) * stated_turns / count
    elif teeth:
        turn_at = _turns_by_teeth(readings_um, teeth)
    else:
        period = period_of(readings_um, LEAST_READINGS_PER_TURN)
        turn_at = None if period is None else np.arange(count) / period
    if turn_at is None:
        return None
    turns = float(turn_at[-1]) * count / (count - 1)
    points = max(2, round(count / turns))
    shares = np.arange(points) / points
    whole = [np.interp(k + shares, turn_at, readings_um) for k in range(max(1, int(turns + 0.005)))]
    is_repeated = turn_at >= 1
    drifts_um = readings_um[is_repeated] - np.interp(turn_at[is_repeated] - 1, turn_at, readings_um)
    if teeth:  # The gauge's stop does not drift.
        is_raised = np.isin(np.flatnonzero(is_repeated), np.concatenate([tooth.raised for tooth in teeth]))
        drifts_um = drifts_um[is_raised]
    # Each turn has the flanks of a tooth in a slightly different place, which the median does not blur.
    mean_um = np.median(whole, axis=0) if teeth else np.mean(whole, axis=0)
    return MeanTurn(360 * shares, mean_um, turns, float(np.median(drifts_um)) if drifts_um.size else None)
