"""From the vectors of many blocks to one reading at a steady speed, or to a curve over speed."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rotorplan.mechanics.arrays import Array, Bools, Complexes, Floats
from rotorplan.signals.demodulation import Blocks
from rotorplan.signals.pulses import running_quantile

SWEEP_RATIO = 1.15
"""A speed that changes by more than this factor is a run-up or run-down."""
PLATEAU_WIDTH, PLATEAU_SHARE = 0.02, 0.5
GROUPS, LEAST_GROUPS = 16, 4
UNSTEADY_SHARE, UNSTEADY_F_RATIO = 0.05, 4.0
FINEST_STEP = 0.004
"""The speeds of a curve are at least this far apart."""


@dataclass(frozen=True)
class Average:
    """The 1X vector of each probe at one speed."""

    speed_rpm: float
    vectors: Complexes
    sigmas: Floats | None
    """The standard deviation of each vector on each axis; None if there are too few blocks to show it."""
    rms: Floats
    turns: float
    wander: Floats | None = None
    """For a vector that moves more than noise explains: its rms distance from its mean. Else 0."""


def smooth_speeds_rpm(blocks: Blocks) -> Floats:
    return running_quantile(blocks.speeds_rpm, 5) if len(blocks) > 20 else blocks.speeds_rpm


def is_sweep(speeds_rpm: Floats) -> bool:
    """Whether the speed goes one way, or up and down once, over a wide range. Wandering is not a sweep."""
    coarse = speeds_rpm[np.linspace(0, len(speeds_rpm) - 1, 40).astype(int)]
    is_direct = np.abs(np.diff(coarse)).sum() <= 2.5 * np.ptp(speeds_rpm)
    return bool(
        speeds_rpm.max() > SWEEP_RATIO * speeds_rpm.min() and (is_direct or coarse.max() > 1.5 * coarse.min())
    )


def plateau(speeds_rpm: Floats) -> Bools | None:
    """The blocks at one held speed, if they are most of the recording."""
    is_held = np.abs(speeds_rpm / np.sort(speeds_rpm)[len(speeds_rpm) // 2] - 1) <= PLATEAU_WIDTH
    return is_held if is_held.mean() >= PLATEAU_SHARE and is_held.sum() >= 2 * LEAST_GROUPS else None


def widest_leg(speeds_rpm: Floats) -> Bools:
    """The run-up or the run-down, whichever covers more speeds. Their resonances differ, so they are not mixed."""
    top = int(speeds_rpm.argmax())
    is_down = speeds_rpm[top:].min() <= 1.1 * speeds_rpm[: top + 1].min()
    order = np.arange(len(speeds_rpm))
    return order >= top if is_down else order <= top


def _mean(blocks: Blocks) -> Complexes:
    return np.asarray(np.average(blocks.vectors, axis=0, weights=blocks.turns))


def _speed_rpm(blocks: Blocks) -> float:
    return float(blocks.turns.sum() / (blocks.turns / blocks.speeds_rpm).sum())


def group_means(blocks: Blocks, count: int) -> Complexes:
    """[group, probe], for groups of consecutive blocks."""
    starts = np.linspace(0, len(blocks), count + 1).astype(int)[:-1]
    sums = np.add.reduceat(blocks.vectors * blocks.turns[:, None], starts)
    return np.asarray(sums / np.add.reduceat(blocks.turns, starts)[:, None])


def steady_average(blocks: Blocks) -> Average:
    """The mean vector, with its error from the scatter of K groups of turns: σ² = Σ |Vₖ − V|² / (2 K (K − 1)).

    A vector that drifts or beats has no true mean, so its error is its whole scatter, not divided by √K. It counts
    as unsteady if it moves by over 5 % and by more than the differences between successive blocks explain.
    """
    mean = _mean(blocks)
    if len(blocks) < LEAST_GROUPS:
        return Average(_speed_rpm(blocks), mean, None, blocks.rms, float(blocks.turns.sum()))
    count = int(np.clip(len(blocks) // 4, LEAST_GROUPS, GROUPS))
    scatter = np.sqrt((np.abs(group_means(blocks, count) - mean) ** 2).sum(axis=0) / (count - 1))
    from_noise = np.mean(np.abs(np.diff(blocks.vectors, axis=0)) ** 2, axis=0) / 2 * count / len(blocks)
    is_moving = scatter**2 > UNSTEADY_F_RATIO * from_noise
    is_unsteady = is_moving & (scatter > UNSTEADY_SHARE * np.abs(mean))
    sigmas = scatter / np.sqrt(2 * np.where(is_unsteady, 1, count))
    return Average(
        _speed_rpm(blocks), mean, sigmas, blocks.rms, float(blocks.turns.sum()), scatter * is_unsteady
    )


def speed_bands(sweeps: Sequence[Floats], least_blocks: int, most_bands: int) -> list[float]:
    """The edges of bands of speed, in the range that all sweeps cover, with enough blocks of each in every band."""
    ordered = [np.sort(speeds_rpm) for speeds_rpm in sweeps]
    low_rpm, top_rpm = max(one[0] for one in ordered), min(one[-1] for one in ordered) * (1 + 1e-9)
    ratio = max(1 + FINEST_STEP, (top_rpm / low_rpm) ** (1 / most_bands))
    edges_rpm = [float(low_rpm)]
    while True:
        lasts = [int(np.searchsorted(one, edges_rpm[-1])) + least_blocks - 1 for one in ordered]
        if any(last >= len(one) for last, one in zip(lasts, ordered, strict=True)):
            break
        filled_rpm = max(one[last] for last, one in zip(lasts, ordered, strict=True)) * (1 + 1e-9)
        if filled_rpm > top_rpm:
            break
        edges_rpm.append(float(max(filled_rpm, ratio * edges_rpm[-1])))
    return edges_rpm


def _variance_of_mean(blocks: Blocks) -> Floats:
    """On each axis, from the scatter about a straight line over speed."""
    offsets_rpm = blocks.speeds_rpm - blocks.speeds_rpm.mean()
    residuals = blocks.vectors - blocks.vectors.mean(axis=0)
    if offsets_rpm.any():
        residuals -= np.outer(offsets_rpm, offsets_rpm @ residuals / (offsets_rpm @ offsets_rpm))
    return np.asarray((np.abs(residuals) ** 2).sum(axis=0) / (2 * (len(blocks) - 2) * len(blocks)))


def curve(blocks: Blocks, speeds_rpm: Floats, edges_rpm: Sequence[float]) -> list[Average]:
    """The mean vector in each band of speed. A band has few blocks, so its error is pooled with its neighbours'."""
    bands = [blocks[(speeds_rpm >= low) & (speeds_rpm < high)] for low, high in pairwise(edges_rpm)]
    sigmas: list[Floats | None] = [None] * len(bands)
    if all(len(band) >= LEAST_GROUPS for band in bands):
        variances = np.array([_variance_of_mean(band) for band in bands])
        sigmas = [np.sqrt(variances[max(0, k - 2) : k + 3].mean(axis=0)) for k in range(len(bands))]
    return [
        Average(
            float(np.average(band.speeds_rpm, weights=band.turns)),
            _mean(band),
            sigma,
            band.rms,
            band.turns.sum(),
        )
        for band, sigma in zip(bands, sigmas, strict=True)
    ]


def at_speed(points: Sequence[Average], speed_rpm: float) -> Average:
    """A curve at a speed between two of its points, or else at its nearer end."""
    speeds_rpm = [point.speed_rpm for point in points]
    place = float(np.interp(speed_rpm, speeds_rpm, range(len(points))))
    below, above, share = points[int(place)], points[int(np.ceil(place))], place % 1

    def between(low: Array, high: Array) -> Array:
        return np.asarray(low + share * (high - low))

    sigmas = None if below.sigmas is None or above.sigmas is None else between(below.sigmas, above.sigmas)
    vectors, rms = between(below.vectors, above.vectors), between(below.rms, above.rms)
    return Average(speed_rpm, vectors, sigmas, rms, below.turns)
