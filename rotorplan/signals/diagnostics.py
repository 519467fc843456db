"""What else a waveform shows: its order spectrum, clipping, and vibration that balancing does not cure."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rotorplan.mechanics.arrays import Array, Floats

HIGHEST_ORDER = 10
STRONG_2X, STRONG_HALF_ORDER = 0.5, 0.25
"""As shares of the 1X amplitude."""
HALF_ORDERS = (0.37, 0.57)
SMALL_1X = 1 / 3
"""The rms of the 1X over the rms of all the vibration."""
OVER_THE_FLOOR = 4.0


@dataclass(frozen=True)
class SignalWarning:
    code: str
    probe: str | None
    message: str


@dataclass(frozen=True)
class OrderSpectrum:
    orders: Floats
    amplitudes: Floats
    """Zero-to-peak."""

    def peak(self, low: float, high: float) -> tuple[float, float]:
        """The order and amplitude of the highest line in a range; the amplitude is 0 if noise explains it."""
        inside = np.flatnonzero((self.orders >= low) & (self.orders <= high))
        if not inside.size:
            return low, 0.0
        k = inside[self.amplitudes[inside].argmax()]
        floor = np.sort(self.amplitudes)[len(self.amplitudes) // 2]
        return float(self.orders[k]), float(self.amplitudes[k]) * bool(
            self.amplitudes[k] > OVER_THE_FLOOR * floor
        )


def order_spectrum(excerpts: Array, points_per_turn: int) -> OrderSpectrum:
    """The rms mean of the spectra of some excerpts [excerpt, point], with a Hann window.

    >>> angles = np.arange(16 * 64) / 64 * 2 * np.pi
    >>> spectrum = order_spectrum(np.array([3 * np.cos(2 * angles)]), 64)
    >>> [round(value, 3) for value in spectrum.peak(0.2, 10)]
    [2.0, 3.0]
    """
    points = excerpts.shape[1]
    window = 1 - np.cos(2 * np.pi * np.arange(points) / points)
    lines = np.fft.rfft((excerpts - excerpts.mean(axis=1, keepdims=True)) * window, axis=1) * 2 / points
    orders = np.arange(lines.shape[1]) * points_per_turn / points
    is_shown = orders <= min(HIGHEST_ORDER, points_per_turn / 4)
    return OrderSpectrum(orders[is_shown], np.sqrt(np.mean(np.abs(lines[:, is_shown]) ** 2, axis=0)))


def clipped_share(samples: Array) -> float:
    """The share of samples at a limit of the input: at the highest or lowest value, if too many are there.

    A clean sine is at its extreme value less than 0.4 times as often as at the next twelve values together.

    >>> wave = np.sin(np.arange(5000) * 0.0371)
    >>> clipped_share(np.round(100 * wave)), round(clipped_share(wave.clip(-0.8, 0.8)), 1)
    (0.0, 0.4)
    """
    values, counts = np.unique(samples, return_counts=True)
    clipped = 0
    for ordered, numbers in ((values, counts), (-values[::-1], counts[::-1])):
        near = max(13, int(np.searchsorted(ordered, ordered[0] + 0.05 * (ordered[-1] - ordered[0]))))
        if numbers[0] >= max(5, 0.001 * len(samples), 0.5 * numbers[1:near].sum()):
            clipped += int(numbers[0])
    return clipped / len(samples)


def clipping_loss(share: float) -> float:
    """How much larger a sine is than its 1X shows, if this share of its samples is clipped.

    The clip level over the amplitude is c = cos(π share / 2), and the 1X keeps (2 / π) (asin c + c √(1 − c²)) of
    the amplitude. Source: the describing function of a saturation.

    >>> round(clipping_loss(2 / 3), 2)
    0.64
    """
    level = math.cos(math.pi * min(share, 0.95) / 2)
    return math.pi / 2 / (math.asin(level) + level * math.sqrt(1 - level**2)) - 1


def findings_of(
    probe: str, spectrum: OrderSpectrum, share_1x: float, clipped: float
) -> Iterator[SignalWarning]:
    if clipped:
        message = (
            f"{probe} is clipped in up to {100 * clipped:.2g} % of its samples, so its 1X may be too small. "
            "Choose a wider input range, and record the run again."
        )
        yield SignalWarning("clipping", probe, message)
    if share_1x < SMALL_1X:
        message = (
            f"the 1X of {probe} is only {100 * share_1x:.0f} % of its vibration (rms). Balancing lowers only that "
            "part. If you expect more, check the probe, and that the tachometer gives one pulse a turn."
        )
        yield SignalWarning("small-1x", probe, message)
    first = float(spectrum.amplitudes[np.abs(spectrum.orders - 1).argmin()])
    second = spectrum.peak(2, 2)[1]
    if first and second > STRONG_2X * first:
        message = (
            f"the 2X of {probe} is {second / first:.2g} times its 1X. Balancing may not be the cure: look for "
            "misalignment, looseness or a crack."
        )
        yield SignalWarning("strong-2x", probe, message)
    order, half = spectrum.peak(*HALF_ORDERS)
    if first and half > STRONG_HALF_ORDER * first:
        message = (
            f"{probe} vibrates at about {order:.2g}X with {half / first:.2g} times its 1X. Balancing may not be "
            "the cure: look for a rub, looseness or oil whirl."
        )
        message += " Two equal tachometer pulses a turn look the same." * (half > first)
        yield SignalWarning("half-order", probe, message)
