"""The resonances as a run-up would show them: the peaks of the damped response, and their widths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rotorplan.mechanics.arrays import Bools, Complexes, Floats
from rotorplan.mechanics.shaft.modes import OVERDAMPED, Mode
from rotorplan.mechanics.shaft.response import whirl

FIRST_SPEEDS, MOST_HALVINGS = 60, 24
FINE_ENOUGH = 0.12
"""The response changes by less than this share from speed to speed, so a peak is missed by under 0.2 %."""
SHARP_BELOW = 0.2
"""The damping ratio at which the amplification factor 1 / (2ζ) is 2.5, from where API 617 asks for a margin."""


@dataclass(frozen=True)
class ResonancePeak:
    """The damped peak of a mode, at its antinode and for an unbalance there."""

    mode: Mode
    peak_rpm: float | None
    """None where the damping leaves no peak."""
    amplification: float | None
    """The amplification factor, or None where the response never falls to the half-power points."""
    splits: tuple[tuple[float, float | None], ...] = ()
    """The speed in rpm and the amplification factor of each further critical speed of the mode."""


def amplification_factor(peak_rpm: float, bandwidth_rpm: float) -> float:
    """The amplification factor by the half-power method: AF = N_c / (N₂ − N₁).

    N₁ and N₂ are the speeds at which the response is 0.707 of its peak at N_c. Source: API 617.

    >>> amplification_factor(4000, 4200 - 3800)
    10.0
    """
    return peak_rpm / bandwidth_rpm


def sweep(modes: Sequence[Mode], top_rpm: float) -> tuple[Floats, Complexes]:
    """Rising speeds, and the orbit [speed, 2, mode] at each mode's antinode for an unbalance there."""
    mesh, places = modes[0].mesh, np.array([mode.antinode_mm for mode in modes])

    def orbits(speeds: Floats) -> Complexes:
        return np.diagonal(whirl(mesh, speeds, places, places), axis1=2, axis2=3).swapaxes(0, 1)

    criticals = [rpm for mode in modes for rpm in (mode.speed_rpm, *mode.split_rpm) if rpm < top_rpm]
    flanks = np.outer(criticals, (0.25, 1)).ravel()  # A critical speed may lie below the first even step.
    speeds = np.union1d(np.linspace(0, top_rpm, FIRST_SPEEDS + 1)[1:], flanks)
    found = orbits(speeds)
    for _ in range(MOST_HALVINGS):
        sizes = np.abs(found).sum(axis=1)
        # Changes far below the response to an eccentric rigid rotor do not matter.
        scale = np.maximum(np.maximum(sizes[:-1], sizes[1:]), 1 / mesh.drawing.mass_kg)
        coarse = (np.abs(np.diff(found, axis=0)).sum(axis=1) > FINE_ENOUGH * scale).any(axis=1)
        if not coarse.any():
            break
        between = np.sqrt(speeds[:-1] * speeds[1:])[coarse]
        speeds, found = np.concatenate([speeds, between]), np.concatenate([found, orbits(between)])
        speeds, found = np.sort(speeds), found[np.argsort(speeds)]
    return speeds, found


def resonance_peaks(modes: Sequence[Mode]) -> tuple[ResonancePeak, ...]:
    """The peak of each mode. Without damping, the peak is at the critical speed and is infinitely high."""
    if not all(mode.damping_ratio for mode in modes):
        return tuple(
            ResonancePeak(mode, mode.speed_rpm, np.inf, tuple((rpm, np.inf) for rpm in mode.split_rpm))
            for mode in modes
        )
    speeds, orbits = sweep(modes, 1.3 * modes[-1].speed_rpm)
    amplitudes = np.abs(orbits).sum(axis=1)
    # Each speed belongs to the nearest critical speed.
    criticals = np.array([rpm for mode in modes for rpm in (mode.speed_rpm, *mode.split_rpm)])
    nearest_rpm = criticals[np.abs(np.log(speeds[:, None] / criticals)).argmin(axis=1)]
    return tuple(_peaks_of(mode, speeds, amplitudes[:, k], nearest_rpm) for k, mode in enumerate(modes))


def without_next_mode(peak: ResonancePeak) -> ResonancePeak:
    """The highest mode, without a peak above it that is too sharp for its damping and so belongs to the next."""
    mode = peak.mode
    if peak.peak_rpm is None or peak.amplification is None or peak.peak_rpm < 1.02 * mode.speed_rpm:
        return peak
    if peak.amplification * abs(mode.damping_ratio) < 1:  # It would be 0.5 for the mode's own peak.
        return peak
    return replace(peak, peak_rpm=None, amplification=_hidden_amplification(mode.damping_ratio))


def _hidden_amplification(damping_ratio: float) -> float | None:
    """A lightly damped mode that is hidden on the flank of a stronger one is still a resonance."""
    return 1 / abs(2 * damping_ratio) if 0 < abs(damping_ratio) < SHARP_BELOW else None


def at_peak_speeds(peak: ResonancePeak) -> ResonancePeak:
    """The resonance with its mode's critical speeds moved to the peaks of the response, where it has them."""
    mode = peak.mode
    if mode.damping_ratio == OVERDAMPED and peak.peak_rpm and peak.amplification:
        # The response has a peak where no damped mode was found, so its width gives the damping.
        mode = replace(mode, speed_rpm=peak.peak_rpm, damping_ratio=min(0.5 / peak.amplification, OVERDAMPED))

    def moved(natural_rpm: float, damping_ratio: float, peak_rpm: float | None) -> float:
        # A peak that is further away than the width of the resonance belongs to something else.
        is_own = peak_rpm is not None and abs(peak_rpm / natural_rpm - 1) <= max(0.02, abs(damping_ratio))
        return peak_rpm if peak_rpm is not None and is_own else natural_rpm

    split_rpm = tuple(map(moved, mode.split_rpm, mode.split_damping, (rpm for rpm, _ in peak.splits)))
    speed_rpm = moved(mode.speed_rpm, mode.damping_ratio, peak.peak_rpm)
    return replace(peak, mode=replace(mode, speed_rpm=speed_rpm, split_rpm=split_rpm))


def _peaks_of(mode: Mode, speeds: Floats, amplitudes: Floats, nearest_rpm: Floats) -> ResonancePeak:
    """If the damping at each critical speed of the mode is known, each has its own peak. Else they share one."""
    if not mode.split_damping:
        is_own_speed = np.isin(nearest_rpm, (mode.speed_rpm, *mode.split_rpm))
        peak_rpm, amplification = _highest_peak(mode.damping_ratio, speeds, amplitudes, is_own_speed)
        return ResonancePeak(
            mode, peak_rpm, amplification, tuple((rpm, amplification) for rpm in mode.split_rpm)
        )
    splits = []
    for rpm, damping_ratio in zip(mode.split_rpm, mode.split_damping, strict=True):
        peak_rpm, amplification = _highest_peak(damping_ratio, speeds, amplitudes, nearest_rpm == rpm)
        splits.append((rpm if peak_rpm is None else peak_rpm, amplification))
    main = _highest_peak(mode.damping_ratio, speeds, amplitudes, nearest_rpm == mode.speed_rpm)
    return ResonancePeak(mode, *main, tuple(splits))


def _highest_peak(
    damping_ratio: float, speeds: Floats, amplitudes: Floats, is_own_speed: Bools
) -> tuple[float | None, float | None]:
    """The speed and the amplification factor of the highest peak at the speeds that belong to a resonance."""
    is_peak = (amplitudes[1:-1] > amplitudes[:-2]) & (amplitudes[1:-1] >= amplitudes[2:])
    peaks = 1 + np.flatnonzero(is_peak & is_own_speed[1:-1])
    if not len(peaks):
        return None, _hidden_amplification(damping_ratio)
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
    return float(np.interp(0, -slopes, midpoints)), amplification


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
