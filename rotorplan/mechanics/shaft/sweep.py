"""Speeds that resolve every resonance, and the resonances as a run-up would show them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rotorplan.mechanics.arrays import Bools, Complexes, Floats
from rotorplan.mechanics.shaft.model import ShaftModel
from rotorplan.mechanics.shaft.modes import Mode

FIRST_SPEEDS, MOST_HALVINGS = 60, 24
FINE_ENOUGH = 0.12
"""The response changes by less than this share from speed to speed, so a peak is missed by under 0.2 %."""


@dataclass(frozen=True)
class ResonancePeak:
    """The damped peak of a mode, at its antinode and for an unbalance there."""

    mode: Mode
    peak_rpm: float | None
    """None where the damping leaves no peak."""
    amplification: float | None
    """The amplification factor, or None where the response never falls to the half-power points."""


def amplification_factor(peak_rpm: float, bandwidth_rpm: float) -> float:
    """The amplification factor by the half-power method: AF = N_c / (N₂ − N₁).

    N₁ and N₂ are the speeds at which the response is 0.707 of its peak at N_c. Source: API 617.

    >>> amplification_factor(4000, 4200 - 3800)
    10.0
    """
    return peak_rpm / bandwidth_rpm


def sweep_speeds(model: ShaftModel, top_rpm: float) -> Floats:
    """Rising speeds up to `top_rpm`, close together wherever the response changes fast. It needs damping."""
    return _sweep(model, top_rpm)[0]


@lru_cache(maxsize=8)
def _sweep(model: ShaftModel, top_rpm: float) -> tuple[Floats, Complexes]:
    """The speeds, and the orbit [speed, 2, mode] at each mode's antinode for an unbalance there."""
    places = [mode.antinode_mm for mode in model.modes]

    def orbits(speeds: Floats) -> Complexes:
        return np.diagonal(model.whirl(speeds, places, places), axis1=2, axis2=3).swapaxes(0, 1)

    criticals = [rpm for mode in model.modes for rpm in (mode.speed_rpm, *mode.split_rpm) if rpm < top_rpm]
    flanks = np.outer(criticals, (0.25, 1)).ravel()  # A critical speed may lie below the first even step.
    speeds = np.union1d(np.linspace(0, top_rpm, FIRST_SPEEDS + 1)[1:], flanks)
    found = orbits(speeds)
    for _ in range(MOST_HALVINGS):
        sizes = np.abs(found).sum(axis=1)
        # Changes far below the response to an eccentric rigid rotor do not matter.
        scale = np.maximum(np.maximum(sizes[:-1], sizes[1:]), 1 / model.mass_kg)
        coarse = (np.abs(np.diff(found, axis=0)).sum(axis=1) > FINE_ENOUGH * scale).any(axis=1)
        if not coarse.any():
            break
        between = np.sqrt(speeds[:-1] * speeds[1:])[coarse]
        speeds, found = np.concatenate([speeds, between]), np.concatenate([found, orbits(between)])
        speeds, found = np.sort(speeds), found[np.argsort(speeds)]
    return speeds, found


def resonances(model: ShaftModel) -> tuple[ResonancePeak, ...]:
    """The peak of each mode. Without damping, the peak is at the critical speed and is infinitely high."""
    if not model.is_damped:
        return tuple(ResonancePeak(mode, mode.speed_rpm, float("inf")) for mode in model.modes)
    speeds, orbits = _sweep(model, 1.3 * model.modes[-1].speed_rpm)
    amplitudes = np.abs(orbits).sum(axis=1)
    # Each speed belongs to the mode that has the nearest critical speed.
    criticals = [(rpm, k) for k, mode in enumerate(model.modes) for rpm in (mode.speed_rpm, *mode.split_rpm)]
    nearest = np.abs(np.log(speeds[:, None] / [rpm for rpm, _ in criticals])).argmin(axis=1)
    mode_at_speed = np.array([k for _, k in criticals])[nearest]
    return tuple(
        _peak_of(mode, speeds, amplitudes[:, k], mode_at_speed == k) for k, mode in enumerate(model.modes)
    )


def _peak_of(mode: Mode, speeds: Floats, amplitudes: Floats, is_own_speed: Bools) -> ResonancePeak:
    """The highest peak of the amplitudes at the speeds that belong to the mode."""
    is_peak = (amplitudes[1:-1] > amplitudes[:-2]) & (amplitudes[1:-1] >= amplitudes[2:])
    peaks = 1 + np.flatnonzero(is_peak & is_own_speed[1:-1])
    if not len(peaks):
        # A lightly damped mode that is hidden on the flank of a stronger one is still a resonance.
        is_sharp = mode.damping_ratio < 0.2
        return ResonancePeak(mode, None, 1 / (2 * mode.damping_ratio) if is_sharp else None)
    top = int(peaks[amplitudes[peaks].argmax()])
    width_above = _half_width(speeds[top:], amplitudes[top:])
    width_below = _half_width(speeds[top::-1], amplitudes[top::-1])
    # If a neighbouring peak hides one side, the width of the other side is used for both.
    widths = [width for width in (width_above, width_below) if width]
    amplification = None
    if widths and width_above != 0:
        amplification = amplification_factor(float(speeds[top]), 2 * float(np.mean(widths)))
    # A broad peak lies between two speeds of the sweep, where the slope is zero.
    around = slice(top - 1, top + 2)
    slopes = np.diff(amplitudes[around]) / np.diff(speeds[around])
    midpoints = (speeds[around][:-1] + speeds[around][1:]) / 2
    return ResonancePeak(mode, float(np.interp(0, -slopes, midpoints)), amplification)


def _half_width(speeds: Floats, sizes: Floats) -> float | None:
    """The distance in rpm from the peak, which is the first point, to the half-power point at 0.707 of it.

    It is None if the response first rises above the peak, and 0 if the response never falls that far.
    """
    level = sizes[0] / np.sqrt(2)
    ends = np.flatnonzero((sizes < level) | (sizes > sizes[0]))
    if not len(ends):
        return 0
    k = ends[0]
    if sizes[k] > sizes[0]:
        return None
    return float(abs(np.interp(level, sizes[[k, k - 1]], speeds[[k, k - 1]]) - speeds[0]))
