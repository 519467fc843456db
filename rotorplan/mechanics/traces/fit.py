"""The harmonics of one dial trace. The first is the eccentricity; the others are the surface's form."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rotorplan.job.errors import InputError
from rotorplan.job.tables.runout import Trace
from rotorplan.mechanics.arrays import Floats
from rotorplan.mechanics.uncertainty import RADIUS_95_PER_SIGMA

LEAST_POINTS, WIDEST_GAP_DEG, MOST_HARMONICS = 4, 135, 8
DENSE = 50
"""From this many points on, neighbours no longer err independently."""
SAME_DEG = 1e-6


@dataclass(frozen=True, eq=False)
class HarmonicFit:
    """One turn of readings ≈ mean + Σ |hₖ| cos(k θ - arg hₖ)."""

    angles_deg: Floats
    readings_um: Floats
    """Less their fitted mean."""
    first_um: complex
    """Half the TIR of the first harmonic, towards its highest reading."""
    ovality_um: float
    """The TIR of the second harmonic."""
    drift_um: float | None
    """A reading less the one a turn before it; None if the trace stops short of a full turn."""
    scatter_um: float | None
    """The error of the first harmonic on each axis, from what the fit leaves; None if it leaves nothing."""
    step_um: float
    """The largest step of a gauge that could have shown these readings."""
    outlier_deg: float | None

    def sigma_um(self, resolution_um: float | None) -> float:
        """The error of the first harmonic on each axis.

        Rounding is part of the scatter, and its floor. A steady drift d adds a first harmonic of d / π.
        """
        step = self.step_um if resolution_um is None else resolution_um
        rounding = step / math.sqrt(6 * len(self.angles_deg))
        return math.hypot(max(self.scatter_um or 0, rounding), (self.drift_um or 0) / math.pi / math.sqrt(2))

    def referred_um(self, first_um: complex) -> Floats:
        """The readings as they would be about an axis from which the first harmonic is `first_um`."""
        turns = np.exp(-1j * np.radians(self.angles_deg))
        return np.asarray(self.readings_um + ((first_um - self.first_um) * turns).real)


@lru_cache(maxsize=256)
def fit_trace(name: str, records: tuple[Trace, ...]) -> HarmonicFit:
    """Fit the records of one surface. Readings beyond one turn check the drift, and are not points."""
    angles, readings = np.array(sorted(point for record in records for point in record.points)).T
    if (repeated := angles[1:][np.diff(angles) < SAME_DEG]).size:
        raise _refusal(
            [r for r in records if any(abs(a - repeated[0]) < SAME_DEG for a, _ in r.points)],
            f"{name} is read twice at {repeated[0]:g}°. Correct the angle; a closing reading is at 360°.",
        )
    in_turn = angles < angles[0] + 360 - SAME_DEG
    again = readings[~in_turn] - np.interp(angles[~in_turn], angles[in_turn], readings[in_turn], period=360)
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
    mean, harmonics, left, scatter = _harmonics(np.radians(angles), readings, gaps)
    return HarmonicFit(
        angles_deg=angles,
        readings_um=readings - mean,
        first_um=harmonics[0],
        ovality_um=2 * abs(harmonics[1]) if len(harmonics) > 1 else float(np.ptp(left)),
        drift_um=float(again.mean()) if again.size else None,
        scatter_um=scatter,
        step_um=step_um,
        outlier_deg=_jump(angles, left, step_um)
        if len(angles) >= DENSE
        else _slip(angles, readings, step_um),
    )


def _refusal(records: Sequence[Trace], message: str) -> InputError:
    return InputError(records[-1].problem("angle_deg", message))


def _design(theta: Floats, orders: int) -> Floats:
    waves = np.exp(1j * np.outer(theta, np.arange(1, orders + 1)))
    return np.column_stack([np.ones(len(theta)), waves.real, waves.imag])


def _harmonics(
    theta: Floats, readings: Floats, gaps: Floats
) -> tuple[float, list[complex], Floats, float | None]:
    """Form is fitted along with the first harmonic, as it would leak into it at unequal angles."""
    count = len(theta)
    orders = 1 if count < 5 else max(2, min(MOST_HARMONICS, count // 4, int(180 / gaps.max())))
    design = _design(theta, orders)
    inverse = np.linalg.pinv(design)
    found = inverse @ readings
    found[np.abs(found) < 1e-12 * np.abs(readings).max()] = 0
    left = readings - design @ found
    harmonics = [complex(found[k], found[orders + k]) for k in range(1, orders + 1)]
    freedom = count - design.shape[1]
    if not freedom or (count == 4 and np.ptp(gaps) < SAME_DEG):  # At quarter turns, the rest is ovality.
        return found[0], harmonics, left, None
    rows = inverse[[1, orders + 1]]
    variance = left @ left / freedom * np.linalg.eigvalsh(rows @ rows.T).max()
    if count >= DENSE and left.any():
        alike = np.clip(left @ np.roll(left, 1) / (left @ left), 0, 0.99)
        variance *= (1 + alike) / (1 - alike)
    # A scatter from few readings is itself unsure: its 95 % circle is that of F(2, freedom).
    widening = math.sqrt(freedom * (0.05 ** (-2 / freedom) - 1)) / RADIUS_95_PER_SIGMA
    return found[0], harmonics, left, math.sqrt(variance) * widening


def _jump(angles: Floats, left: Floats, step_um: float) -> float | None:
    """Where a long trace has a reading far from its neighbours, as at a keyway or a speck of dirt."""
    usual = max(1.5 * float(np.median(np.abs(left))), step_um, 0.1)
    is_out = np.abs(left).max() > 8 * usual
    return float(angles[np.abs(left).argmax()]) if is_out else None


def _slip(angles: Floats, readings: Floats, step_um: float) -> float | None:
    """Where a short trace has a reading that misses the curve of the others by more than their whole TIR."""
    design = _design(np.radians(angles), 2)
    for k in range(len(angles)) if len(angles) >= 8 else ():
        others, rows = np.delete(readings, k), np.delete(design, k, axis=0)
        found = np.linalg.lstsq(rows, others, rcond=None)[0]
        usual = max(float(np.abs(others - rows @ found).max()), step_um, 0.2)
        if abs(readings[k] - design[k] @ found) > max(float(np.ptp(others)), 10 * usual):
            return float(angles[k])
    return None
