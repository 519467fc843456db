"""The harmonics of one dial trace. The first is the eccentricity; the others are the surface's form."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rotorplan.job.errors import InputError
from rotorplan.job.tables.runout import Trace
from rotorplan.mechanics.arrays import Floats
from rotorplan.mechanics.sources import stated_or_left_out
from rotorplan.mechanics.uncertainty import RADIUS_95_PER_SIGMA

LEAST_POINTS, WIDEST_GAP_DEG, MOST_HARMONICS = 4, 135, 8
LONG_TRACE_POINTS = 50
"""In a trace with this many points or more, the errors of neighbouring points are correlated."""
SAME_DEG = 1e-6


@dataclass(frozen=True, eq=False)
class HarmonicFit:
    """The least-squares fit to one turn of readings: r(θ) = mean + Σ |hₖ| cos(k θ − arg hₖ)."""

    angles_deg: Floats
    readings_um: Floats
    """The readings less their fitted mean."""
    first_um: complex
    """Half the TIR of the first harmonic, towards its highest reading."""
    ovality_um: float
    """The TIR of the second harmonic."""
    drift_um: float | None
    """A reading less the one a turn before it; None if the trace stops short of a full turn."""
    scatter_um: float | None
    """The error of the first harmonic on each axis, from the residuals. It is None if the fit is exact."""
    step_um: float
    """The largest step of a gauge that could have shown these readings."""
    outlier_deg: float | None

    def sigma_um(self, resolution_um: float | None) -> float:
        """The standard deviation of the first harmonic on each axis.

        The scatter includes the rounding of the dial, and is never taken as less than that. A steady drift d adds
        a first harmonic of d / π. A trace that is too short to show scatter or drift has no term for it.
        """
        step_um = self.step_um if resolution_um is None else resolution_um
        rounding_um = step_um / math.sqrt(6 * len(self.angles_deg))
        scatter_um = max(stated_or_left_out(self.scatter_um), rounding_um)
        from_drift_um = stated_or_left_out(self.drift_um) / math.pi / math.sqrt(2)
        return math.hypot(scatter_um, from_drift_um)

    def referred_um(self, first_um: complex) -> Floats:
        """The readings as they would be about an axis from which the first harmonic is `first_um`."""
        turns = np.exp(-1j * np.radians(self.angles_deg))
        return np.asarray(self.readings_um + ((first_um - self.first_um) * turns).real)


@lru_cache(maxsize=256)
def fit_trace(name: str, records: tuple[Trace, ...]) -> HarmonicFit:
    """Fit the records of one surface. Readings beyond one turn check the drift, and are not points."""
    angles, readings = np.array(sorted(point for record in records for point in record.points)).T
    repeated = angles[1:][np.diff(angles) < SAME_DEG]
    if repeated.size:
        raise _refusal(
            [r for r in records if any(abs(a - repeated[0]) < SAME_DEG for a, _ in r.points)],
            f"{name} is read twice at {repeated[0]:g}°. Correct the angle; a closing reading is at 360°.",
        )
    in_turn = angles < angles[0] + 360 - SAME_DEG
    drifts = readings[~in_turn] - np.interp(angles[~in_turn], angles[in_turn], readings[in_turn], period=360)
    step_um = float(np.gcd.reduce(np.round(1000 * (readings - readings[0])).astype(np.int64))) / 1000
    angles, readings = angles[in_turn], readings[in_turn]
    gaps = np.diff(angles, append=angles[0] + 360)
    if len(angles) < LEAST_POINTS:
        raise _refusal(
            records,
            f"{name} has {len(angles)} of the {LEAST_POINTS} points that a trace needs at least. "
            "Read it every 30° or 45°.",
        )
    if gaps.max() > WIDEST_GAP_DEG:
        raise _refusal(
            records,
            f"the trace of {name} does not go round: it has no reading for {gaps.max():.4g}° after "
            f"{angles[gaps.argmax()]:.4g}°. Read the whole turn, and check that the angles are in degrees.",
        )
    mean, harmonics, residuals, scatter = _harmonics(np.radians(angles), readings, gaps)
    if len(angles) >= LONG_TRACE_POINTS:
        outlier_deg = _outlier_in_long_trace(angles, residuals, step_um)
    else:
        outlier_deg = _outlier_in_short_trace(angles, readings, step_um)
    return HarmonicFit(
        angles_deg=angles,
        readings_um=readings - mean,
        first_um=harmonics[0],
        ovality_um=2 * abs(harmonics[1]) if len(harmonics) > 1 else float(np.ptp(residuals)),
        drift_um=float(drifts.mean()) if drifts.size else None,
        scatter_um=scatter,
        step_um=step_um,
        outlier_deg=outlier_deg,
    )


def _refusal(records: Sequence[Trace], message: str) -> InputError:
    return InputError(records[-1].problem("angle_deg", message))


def _design_matrix(theta: Floats, orders: int) -> Floats:
    """The columns 1, cos kθ and sin kθ for k from 1 to `orders`."""
    waves = np.exp(1j * np.outer(theta, np.arange(1, orders + 1)))
    return np.column_stack([np.ones(len(theta)), waves.real, waves.imag])


def _harmonics(
    theta: Floats, readings: Floats, gaps: Floats
) -> tuple[float, list[complex], Floats, float | None]:
    """The mean, the harmonics, the residuals, and the error of the first harmonic.

    The higher harmonics are fitted too, because at unequal angles the form would otherwise change the first
    harmonic.
    """
    count = len(theta)
    orders = 1 if count < 5 else max(2, min(MOST_HARMONICS, count // 4, int(180 / gaps.max())))
    design = _design_matrix(theta, orders)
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


def _outlier_in_long_trace(angles: Floats, residuals: Floats, step_um: float) -> float | None:
    """The angle of a reading that is far from the fit, as at a keyway or on dirt, or None."""
    usual = max(1.5 * float(np.median(np.abs(residuals))), step_um, 0.1)
    is_out = np.abs(residuals).max() > 8 * usual
    return float(angles[np.abs(residuals).argmax()]) if is_out else None


def _outlier_in_short_trace(angles: Floats, readings: Floats, step_um: float) -> float | None:
    """The angle of a reading that is further from the fit of the others than their whole TIR, or None."""
    if len(angles) < 8:
        return None
    design = _design_matrix(np.radians(angles), 2)
    for k in range(len(angles)):
        others, rows = np.delete(readings, k), np.delete(design, k, axis=0)
        found = np.linalg.lstsq(rows, others, rcond=None)[0]
        usual = max(float(np.abs(others - rows @ found).max()), step_um, 0.2)
        if abs(readings[k] - design[k] @ found) > max(float(np.ptp(others)), 10 * usual):
            return float(angles[k])
    return None
