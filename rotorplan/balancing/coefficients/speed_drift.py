"""Speed drift: moving each reading to its group's speed, and the error that remains."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from rotorplan.balancing.coefficients.from_model import modelled_um
from rotorplan.balancing.runs.model import Point, SpeedGroup
from rotorplan.job.model import Job
from rotorplan.limits.critical_speeds import bending_criticals
from rotorplan.mechanics import vibration_units
from rotorplan.mechanics.arrays import Complexes, Floats

USUAL_SENSITIVITY = 4.0
"""With nothing known, 1 % of speed changes a reading by this many per cent. Stiff supports give 2, soft ones more."""
USUAL_DAMPING = 0.03
LEFT_AFTER_CORRECTION = 0.3
"""The share of a correction by the model or a curve that counts as error."""
MODEL_SHIFTS = (0.96, 1.0, 1.04)
"""The correction is the mean for models whose natural frequencies differ by these factors."""
NEAR_RESONANCE, HARMFUL_CHANGE = 8.0, 0.03
"""A warning is given if the sensitivity is above the first figure, and a reading changes by more than the second."""
_SPEED_POWERS = {"velocity": 1, "acceleration": 2}


@dataclass(frozen=True, eq=False)
class SpeedDrift:
    """All arrays are [point, run]."""

    share: Floats
    """The run's speed over the point's nominal speed, less 1."""
    factor: Complexes
    """A reading times this factor is the reading at the nominal speed."""
    error_share: Floats
    """The relative error that remains (root mean square)."""
    corrected_by: Literal["a curve", "the shaft model"] | None = None


def speed_sensitivity(speed_rpm: float, critical_rpm: float, damping_ratio: float) -> float:
    """The relative change of a 1X displacement for a relative change of speed: S = 2 |1 + iζr| / |1 − r² + 2iζr|.

    r is the speed over the critical speed. Source: the logarithmic derivative of the Jeffcott rotor's response
    r² / (1 − r² + 2iζr).

    >>> round(speed_sensitivity(100, 3000, 0.02), 1), round(speed_sensitivity(3000, 3000, 0.02), 1)
    (2.0, 50.0)
    """
    ratio = speed_rpm / critical_rpm
    return 2 * abs(1 + 1j * damping_ratio * ratio) / abs(1 - ratio**2 + 2j * damping_ratio * ratio)


def sensitivity_at(job: Job, speed_rpm: float) -> float:
    """The sensitivity that is assumed where no curve and no model gives it."""
    near = (speed_sensitivity(speed_rpm, critical, USUAL_DAMPING) for critical in bending_criticals(job))
    return max([USUAL_SENSITIVITY, *near])


def speed_drift(
    job: Job, group: SpeedGroup, points: Sequence[Point], curves: Sequence[SpeedGroup]
) -> SpeedDrift:
    """The drift is corrected by a measured curve, or else by the shaft model. Otherwise all of it is error."""
    is_read = np.array([[point in run.readings for run in group.made] for point in points])
    share = np.zeros(is_read.shape)
    for row, column in np.argwhere(is_read):
        nominal_rpm, actual_rpm = points[row].speed_rpm, group.made[column].rows[points[row]].speed_rpm
        share[row, column] = actual_rpm / nominal_rpm - 1 if actual_rpm and nominal_rpm else 0.0
    unchanged = np.ones(share.shape, complex)
    quantities = [vibration_units.quantity(group.units[point.probe]) for point in points]
    if not share.any() or set(quantities) == {"unbalance"}:
        return SpeedDrift(share, unchanged, np.zeros(share.shape))
    powers = np.array([_SPEED_POWERS.get(str(quantity), 0) for quantity in quantities])[:, None]
    for curve in reversed(curves):
        if (factor := _by_curve(curve, group, points, share)) is not None:
            error = np.hypot(LEFT_AFTER_CORRECTION * abs(factor - 1), share)
            return SpeedDrift(
                share, factor if group.has_phase else abs(factor).astype(complex), error, "a curve"
            )
    if (factors := _by_model(job, points, share)) is not None:
        factors = factors / (1 + share) ** powers
        factor = factors.mean(axis=0)
        if (
            job.rotor.angles is None or not group.has_phase
        ):  # The direction of the change of phase is not known.
            factor = abs(factor) + 0j
        spread = np.sqrt((abs(factors - factor) ** 2).mean(axis=0))
        error = np.sqrt(spread**2 + (LEFT_AFTER_CORRECTION * abs(factor - 1)) ** 2 + share**2)
        return SpeedDrift(share, factor, error / abs(factor), "the shaft model")
    from_mean = share - share.sum(axis=1, keepdims=True) / is_read.sum(axis=1, keepdims=True)
    sensitivities = np.array([sensitivity_at(job, p.speed_rpm) if p.speed_rpm else 0.0 for p in points])
    return SpeedDrift(share, unchanged, (sensitivities[:, None] + powers) * abs(from_mean))


def _by_curve(
    curve: SpeedGroup, group: SpeedGroup, points: Sequence[Point], share: Floats
) -> Complexes | None:
    """From a parabola through each probe's curve near the speeds. None unless the curve covers them all."""
    factor, readings = np.ones(share.shape, complex), curve.runs[0].readings
    if not curve.has_phase:
        return None
    for row, point in enumerate(points):
        if not point.speed_rpm or not share[row].any():
            continue
        if vibration_units.conversion(curve.units.get(point.probe), group.units[point.probe]) is None:
            return None
        own = {
            p.speed_rpm / point.speed_rpm - 1: v
            for p, v in readings.items()
            if p.probe == point.probe and p.speed_rpm
        }
        low, high = min(share[row].min(), 0), max(share[row].max(), 0)
        near = {
            offset: value for offset, value in own.items() if low - 0.04 <= offset <= high + 0.04 and value
        }
        if len(near) < 4 or min(near) > low or max(near) < high:
            return None
        # The reciprocal of a response is smooth even at a resonance.
        parabola = np.polyfit(list(near), 1 / np.array(list(near.values())), 2)
        factor[row] = np.polyval(parabola, share[row]) / np.polyval(parabola, 0)
    return factor


def _by_model(job: Job, points: Sequence[Point], share: Floats) -> Complexes | None:
    """[shift, point, run]: the factor that best turns the displacements of all planes into the nominal ones."""
    planes = [plane.name for plane in job.planes if plane.z_mm is not None and plane.radius_mm]
    if not planes or any(point.speed_rpm is None for point in points):
        return None
    shares = np.column_stack([np.zeros(len(points)), share])
    actual = [
        Point(p.probe, p.speed_rpm * (1 + s)) for p, own in zip(points, shares, strict=True) for s in own
    ]
    factors = []
    for shift in MODEL_SHIFTS:
        if (moved := modelled_um(job, actual, planes, shift)) is None:
            return None
        moved = moved.reshape(*shares.shape, len(planes))
        nominal, drifted = moved[:, :1], moved[:, 1:]
        factors.append((drifted.conj() * nominal).sum(axis=2) / (abs(drifted) ** 2).sum(axis=2))
    return np.array(factors) if np.isfinite(factors).all() else None


def drift_warnings(points: Sequence[Point], drift: SpeedDrift) -> Iterator[str]:
    spans = np.ptp(drift.share, axis=1)
    if not spans.any() or not drift.error_share.any():
        return
    handling = f"The readings are corrected for that by {drift.corrected_by}." if drift.corrected_by else ""
    if percent := round(100 * float(spans.max()), 1):
        yield f"The runs differ in speed by up to {percent} %. {handling or 'That counts as error in the ±.'}"
    changes = np.maximum(
        abs(drift.factor - 1).max(axis=1), 2 * drift.error_share.max(axis=1) * (not handling)
    )
    worst = int(changes.argmax())
    if changes[worst] > max(NEAR_RESONANCE * spans[worst], HARMFUL_CHANGE):
        yield (
            f"{points[worst].speed_rpm:g} rpm is near a resonance, where this speed drift changes a reading by about "
            f"{100 * changes[worst]:.0f} %. Hold the speed more exactly, or read further from the resonance."
        )
