"""The harmonics of one dial trace. The first is the eccentricity; the others are the surface's form."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from rotorplan.job.errors import InputError, setting
from rotorplan.job.tables.runout import Trace
from rotorplan.mechanics.arrays import Floats
from rotorplan.mechanics.sources import stated_or_left_out
from rotorplan.mechanics.traces.harmonics import (
    LONG_TRACE_POINTS,
    MOST_HARMONICS,
    SAME_DEG,
    fit_harmonics,
    outlier_in_long_trace,
    outlier_in_short_trace,
)
from rotorplan.mechanics.traces.lands import LEAST_DROP_UM, MANY_LANDS, Lands, find_lands
from rotorplan.mechanics.traces.turns import mean_turn

LEAST_POINTS, WIDEST_GAP_DEG = 4, 135
LEAST_POINTS_FOR_LANDS = 24


@dataclass(frozen=True, eq=False)
class HarmonicFit:
    """The least-squares fit to one turn of readings: r(θ) = mean + Σ |hₖ| cos(k θ − arg hₖ).

    On an interrupted surface, the angles and readings are those of the lands alone.
    """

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
    explained_share: float
    """The share of the readings' variance that eccentricity and ovality explain."""
    lands: Lands | None = None
    whole_trace: tuple[Floats, Floats] | None = None
    """For an interrupted surface: all angles, and all readings less the fitted mean."""
    turns: float | None = None
    """For a trace that has no angles: how many turns it covers."""

    @property
    def land_heights_um(self) -> Floats:
        """The height of each land above the fitted circle."""
        assert self.lands is not None
        circle_um = (self.first_um * np.exp(-1j * np.radians(self.lands.angles_deg))).real
        return np.asarray(self.lands.readings_um - circle_um)

    @property
    def has_lands_in_mm(self) -> bool:
        """Whether the trace drops between lands only if its µm are taken as mm."""
        if len(self.angles_deg) < LEAST_POINTS_FOR_LANDS or np.ptp(self.readings_um) >= LEAST_DROP_UM:
            return False
        return self.lands is None and find_lands(self.angles_deg, 1000 * self.readings_um) is not None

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
    """Fit the records of one surface. Readings beyond one turn check the drift, and are not points.

    A trace with no angles is cut into turns, whose mean is fitted.
    """
    if any(record.has_no_angles for record in records):
        return _fit_turns(name, records)
    angles, readings = np.array(sorted(point for record in records for point in record.points)).T
    repeated = angles[1:][np.diff(angles) < SAME_DEG]
    if repeated.size:
        raise _refusal(
            [r for r in records if any(abs(a - repeated[0]) < SAME_DEG for a, _ in r.points)],
            f"{name} is read twice at {repeated[0]:g}°. Correct the angle; a closing reading is at 360°.",
        )
    in_turn = angles < angles[0] + 360 - SAME_DEG
    first_turn = angles[in_turn], readings[in_turn]
    fit = _fit_turn(name, records, *first_turn, _step_um(readings))
    drifts = readings[~in_turn] - np.interp(angles[~in_turn], *first_turn, period=360)
    if fit.lands is None:
        return replace(fit, drift_um=float(drifts.mean()) if drifts.size else None)
    # A reading on a flank differs by the whole drop if its angle is slightly off.
    land_of = fit.lands.land_of
    is_inside = (land_of >= 0) & (np.roll(land_of, 2) == land_of) & (np.roll(land_of, -2) == land_of)
    drifts = drifts[np.interp(angles[~in_turn], first_turn[0], is_inside, period=360) == 1]
    return replace(fit, drift_um=float(np.median(drifts)) if drifts.size else None)


def _step_um(readings: Floats) -> float:
    return float(np.gcd.reduce(np.round(1000 * (readings - readings[0])).astype(np.int64))) / 1000


def _fit_turns(name: str, records: Sequence[Trace]) -> HarmonicFit:
    if not all(record.has_no_angles for record in records):
        raise _refusal(records, f"some readings of {name} have angles and some have none. Give all or none.")
    ordered = sorted(records, key=lambda record: record.first_sample or 1)
    readings = np.array([reading for record in ordered for reading in record.listed_um])
    turn = mean_turn(readings, ordered[0].turns) if len(readings) >= LEAST_POINTS else None
    if turn is None:
        problem = ordered[0].problem(
            "",
            f"the trace of {name} has no angles, and does not repeat clearly enough to show how long a turn is. "
            "Add an angle column, or record two or more turns.",
        )
        remedy = setting("state how many turns it covers", "traces.turns", "N")
        raise InputError(replace(problem, code="missing-value", subject="traces.turns", remedies=(remedy,)))
    start_deg = 0 if ordered[0].angle_deg is None else ordered[0].angle_deg
    fit = _fit_turn(name, records, start_deg + turn.angles_deg, turn.readings_um, _step_um(readings))
    return replace(fit, drift_um=turn.drift_um, turns=turn.turns)


def _fit_turn(
    name: str, records: Sequence[Trace], angles: Floats, readings: Floats, step_um: float
) -> HarmonicFit:
    gaps = _gaps_deg(angles)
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
    lands = find_lands(angles, readings) if len(angles) >= LEAST_POINTS_FOR_LANDS else None
    if lands is not None:
        return _fit_lands(angles, readings, lands, step_um)
    fit, _, residuals = _fit_points(angles, readings, step_um)
    if len(angles) >= LONG_TRACE_POINTS:
        return replace(fit, outlier_deg=outlier_in_long_trace(angles, residuals, step_um))
    return replace(fit, outlier_deg=outlier_in_short_trace(angles, readings, step_um))


def _gaps_deg(angles: Floats) -> Floats:
    return np.diff(angles, append=angles[0] + 360)


def _fit_points(
    angles: Floats, readings: Floats, step_um: float, most_orders: int = MOST_HARMONICS
) -> tuple[HarmonicFit, float, Floats]:
    """The fit, its mean and its residuals."""
    theta = np.radians(angles)
    mean, harmonics, residuals, scatter = fit_harmonics(theta, readings, _gaps_deg(angles), most_orders)
    round_and_oval = sum((h * np.exp(-1j * k * theta)).real for k, h in enumerate(harmonics[:2], 1))
    fit = HarmonicFit(
        angles_deg=angles,
        readings_um=readings - mean,
        first_um=harmonics[0],
        ovality_um=2 * abs(harmonics[1]) if len(harmonics) > 1 else float(np.ptp(residuals)),
        drift_um=None,
        scatter_um=scatter,
        step_um=step_um,
        outlier_deg=None,
        explained_share=float(1 - np.var(readings - round_and_oval) / np.var(readings))
        if np.ptp(readings)
        else 1.0,
    )
    return fit, mean, residuals


def _fit_lands(angles: Floats, readings: Floats, lands: Lands, step_um: float) -> HarmonicFit:
    """Each land is one point, so that the scatter of their heights is the error. A few lands give all their points."""
    is_on_land, is_usual = lands.land_of >= 0, ~lands.is_outlier
    if len(lands.angles_deg) >= MANY_LANDS:
        fit, mean, _ = _fit_points(lands.angles_deg[is_usual], lands.readings_um[is_usual], step_um)
    else:
        fit, mean, _ = _fit_points(angles[is_on_land], readings[is_on_land], step_um, most_orders=1)
    return replace(
        fit,
        angles_deg=angles[is_on_land],
        readings_um=lands.surface_um - mean,
        lands=replace(lands, readings_um=lands.readings_um - mean),
        whole_trace=(angles, readings - mean),
    )


def _refusal(records: Sequence[Trace], message: str) -> InputError:
    return InputError(records[-1].problem("angle_deg", message))
