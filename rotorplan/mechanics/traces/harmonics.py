"""Least squares on the harmonics of one turn of readings, and the readings that do not follow them."""

import math

import numpy as np

from rotorplan.mechanics.arrays import Floats
from rotorplan.mechanics.uncertainty import RADIUS_95_PER_SIGMA

MOST_HARMONICS = 8
LONG_TRACE_POINTS = 50
"""In a trace with this many points or more, the errors of neighbouring points are correlated."""
SAME_DEG = 1e-6


def design_matrix(theta: Floats, orders: int) -> Floats:
    """The columns 1, cos kθ and sin kθ for k from 1 to `orders`."""
    waves = np.exp(1j * np.outer(theta, np.arange(1, orders + 1)))
    return np.column_stack([np.ones(len(theta)), waves.real, waves.imag])


def fit_harmonics(
    theta: Floats, readings: Floats, gaps: Floats, most_orders: int
) -> tuple[float, list[complex], Floats, float | None]:
    """The mean, the harmonics, the residuals, and the error of the first harmonic.

    The higher harmonics are fitted too, because at unequal angles the form would otherwise change the first
    harmonic.
    """
    count = len(theta)
    orders = 1 if count < 5 else max(2, min(MOST_HARMONICS, count // 4, int(180 / gaps.max())))
    orders = min(orders, most_orders)
    design = design_matrix(theta, orders)
    inverse = np.linalg.pinv(design)
    found = inverse @ readings
    found[np.abs(found) < 1e-12 * np.abs(readings).max()] = 0
    residuals = readings - design @ found
    harmonics = [complex(found[k], found[orders + k]) for k in range(1, orders + 1)]
    degrees_of_freedom = count - design.shape[1]
    if not degrees_of_freedom or (count == 4 and np.ptp(gaps) < SAME_DEG):  # It is all ovality.
        return found[0], harmonics, residuals, None
    rows = inverse[[1, orders + 1]]
    variance = residuals @ residuals / degrees_of_freedom * np.linalg.eigvalsh(rows @ rows.T).max()
    if count >= LONG_TRACE_POINTS and residuals.any():
        autocorrelation = np.clip(residuals @ np.roll(residuals, 1) / (residuals @ residuals), 0, 0.99)
        variance *= (1 + autocorrelation) / (1 - autocorrelation)
    # A scatter from few readings is itself uncertain, so the 95 % circle comes from the F distribution.
    widening = math.sqrt(degrees_of_freedom * (0.05 ** (-2 / degrees_of_freedom) - 1)) / RADIUS_95_PER_SIGMA
    return found[0], harmonics, residuals, math.sqrt(variance) * widening


def outlier_in_long_trace(angles: Floats, residuals: Floats, step_um: float) -> float | None:
    """The angle of a reading that is far from the fit, as at a keyway or on dirt, or None."""
    usual = max(1.5 * float(np.median(np.abs(residuals))), step_um, 0.1)
    is_out = np.abs(residuals).max() > 8 * usual
    return float(angles[np.abs(residuals).argmax()]) if is_out else None


def outlier_in_short_trace(angles: Floats, readings: Floats, step_um: float) -> float | None:
    """The angle of a reading that is further from the fit of the others than their whole TIR, or None."""
    if len(angles) < 8:
        return None
    design = design_matrix(np.radians(angles), 2)
    for k in range(len(angles)):
        others, rows = np.delete(readings, k), np.delete(design, k, axis=0)
        found = np.linalg.lstsq(rows, others, rcond=None)[0]
        usual = max(float(np.abs(others - rows @ found).max()), step_um, 0.2)
        if abs(readings[k] - design[k] @ found) > max(float(np.ptp(others)), 10 * usual):
            return float(angles[k])
    return None
