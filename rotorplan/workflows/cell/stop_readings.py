"""A reading at which the rotor must go no faster."""

import math
from dataclasses import dataclass

from rotorplan.balancing.runs.model import Point, plane_named
from rotorplan.mechanics import vibration_units
from rotorplan.mechanics.vectors import vector
from rotorplan.series.series_rotor import same_point
from rotorplan.workflows.cell.next_run import StepRuns
from rotorplan.workflows.cell.runs import MadeRun

TRIAL_FACTORS = (-1.0, 0.7, -0.7, 0.5, -0.5, 0.35, -0.35, 0.25)
"""What trial masses may be multiplied by, the strongest first. A negative factor puts them on the opposite side."""
SAFE_SHARE = 0.9


@dataclass(frozen=True)
class StopReading:
    """Sizes are in µm zero-to-peak. Over the vibration limit, the rotor may not even stay at that speed."""

    point: Point
    size_um: float
    allowed_um: float
    is_over_limit: bool

    @property
    def sentence(self) -> str:
        return f"{self.point} reads {self.size_um:.4g} um zero-to-peak, OVER the {self.allowed_um:.3g} um allowed."


def stop_reading(state: StepRuns, run: MadeRun, point: Point, amplitude: float) -> StopReading | None:
    """Below a resonance the plan allows less than the limit, because the peak is still to come."""
    factor = vibration_units.um_peak(run.unit, point.speed_rpm)
    if factor is None:
        return None
    size_um, limit_um = amplitude * factor, state.step["vibration_um"] or math.inf
    if size_um > limit_um:
        return StopReading(point, size_um, limit_um, True)
    stops_um = [stop for *at, stop in state.step["stops_um"] if same_point(Point(*at), point)]
    if point.speed_rpm != max(run.speeds_rpm) and size_um > min(stops_um, default=math.inf):
        return StopReading(point, size_um, min(stops_um), False)
    return None


def first_stop(state: StepRuns, run: MadeRun) -> StopReading | None:
    """The first reading that ends a run which has not been ended yet."""
    found = (
        stop_reading(state, run, point, entry.data["amplitude"])
        for point, entry in run.readings.items()
        if point.speed_rpm in run.speeds_rpm
    )
    return next(filter(None, found), None)


def safe_trial_factor(state: StepRuns, run: MadeRun, stop: StopReading) -> float | None:
    """The factor f on a run's trial masses that keeps V₀ + f (V₁ − V₀) below the stop reading, or None.

    V₀ is the reading without the trial masses, and V₁ the stop reading with them.
    """
    before, after = (
        vector(one.readings[stop.point].data["amplitude"], one.readings[stop.point].data["phase_deg"])
        for one in (state.standing, run)
    )
    safe = SAFE_SHARE * abs(after) * stop.allowed_um / stop.size_um
    planes = [plane_named(state.job, weight.plane) for weight in run.weights if weight.kind == "trial"]
    has_opposite = not any(plane.holes and plane.holes % 2 for plane in planes)
    factors = (factor for factor in TRIAL_FACTORS if factor > 0 or has_opposite)
    return next((factor for factor in factors if abs(before + factor * (after - before)) < safe), None)
