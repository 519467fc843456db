"""The peak of the shaft's vibration at a critical speed, from readings that were taken beside it."""

import math
from collections.abc import Mapping
from itertools import pairwise

from rotorplan.job.model import Job
from rotorplan.limits import vibration
from rotorplan.limits.critical_speeds import BendingMode
from rotorplan.limits.modal import is_near
from rotorplan.limits.verdict import Evidence, bounded
from rotorplan.standards.verdict import Check

# These figures are ours.
CRITICAL_DOUBT = 0.03
"""The share by which the real critical speed may be further from a reading than the job has it."""
DAMPING_DOUBT = 1.5
"""The real damping may be less or more than the model's by this factor."""
ASSUMED_DAMPING = 0.005
"""The damping ratio of a mode that no damped model gives."""
CURVE_BELOW_DAMPING = 0.01
"""With less damping than this, readings beside the peak seldom settle it, and a plan includes a run-up curve."""
CURVE_SPAN, RESOLVED_MARGIN = 0.05, 1.1

Amplitudes = Mapping[float, Mapping[str, float]]
"""By speed in rpm and by probe: the shaft's displacement in µm zero-to-peak."""


def peak_factor(detuning: float, damping_ratio: float) -> float:
    """The peak of one mode over its response at a speed that is a share δ away: √(1 + (δ / ζ)²).

    Source: the response of a single degree of freedom, for small δ and ζ.

    >>> round(peak_factor(0.05, 0.02), 2)
    2.69
    """
    return math.hypot(1, detuning / damping_ratio)


def damping_ratio(job: Job, mode: BendingMode) -> float | None:
    """The mode's damping ratio in the shaft model, or None if there is no damped model."""
    if not job.has_complete_model:
        return None
    from rotorplan.mechanics.shaft.model import shaft_model

    model = shaft_model(job)
    if not model.is_damped or mode.number > len(model.bending_modes):
        return None
    return model.bending_modes[mode.number - 1].damping_ratio


def needs_run_up(job: Job) -> bool:
    """Whether the balancing runs alone are unlikely to show that the vibration is within its limits."""
    modes = vibration.modes_run_through(job)
    if modes and vibration.is_shaft_limit_required(job):
        ratios = [damping_ratio(job, mode) for mode in modes]
        return any(ratio is None or ratio < CURVE_BELOW_DAMPING for ratio in ratios)
    return vibration.has_stated_limit(job) and not modes


def run_up_speeds(job: Job) -> list[float]:
    """The speeds of a curve that shows every peak, and the service speed."""
    service_rpm = job.rotor.speed_rpm
    if service_rpm is None:
        return []
    speeds = {service_rpm}
    for mode in vibration.modes_run_through(job):
        step = min(max(damping_ratio(job, mode) or CURVE_BELOW_DAMPING, 0.005), 0.025)
        count = math.ceil(CURVE_SPAN / step)
        speeds |= {float(round(mode.speed_rpm * (1 + k * step))) for k in range(-count, count + 1)}
    return sorted(speed for speed in speeds if speed <= service_rpm)


def peak_evidence(job: Job, mode: BendingMode, amplitudes: Amplitudes, noise_um: float) -> Evidence | None:
    """The peak by a curve, or else by the nearest reading. None if no reading is near the mode."""
    limit = vibration.vibration_limit(job)
    near = [speed for speed in sorted(amplitudes) if any(is_near(speed, rpm) for rpm in mode.speeds_rpm)]
    if limit is None or not near:
        return None
    damping = damping_ratio(job, mode) or ASSUMED_DAMPING
    largest = {speed: max(amplitudes[speed].values()) for speed in sorted(amplitudes)}
    highest_um = max(largest[speed] for speed in near)
    nearest = min(near, key=lambda speed: abs(speed - mode.speed_rpm))
    detuning = max(abs(nearest / rpm - 1) for rpm in mode.speeds_rpm if is_near(nearest, rpm))
    modelled = _modelled_factor(job, mode, nearest, list(amplitudes[nearest]))
    factor = modelled or peak_factor(detuning, damping)
    doubt = peak_factor(detuning + CRITICAL_DOUBT, damping / DAMPING_DOUBT) / peak_factor(detuning, damping)
    # The other modes and the noise are in the reading too, and may hide a part of this mode or add to it.
    others_um = min((size for speed, size in largest.items() if speed not in near), default=0) + noise_um
    source = f"the reading at {nearest:g} rpm, scaled by {'the shaft model' if modelled else 'the damping'}"
    peak_um = max(highest_um, factor * largest[nearest])
    least_factor = factor / DAMPING_DOUBT if modelled else 0
    least_um = max(highest_um, least_factor * (largest[nearest] - others_um))
    most_um = max(peak_um, doubt * factor * (largest[nearest] + others_um))
    by_curve = _curve_factor(job, mode, largest, max(near, key=largest.__getitem__), damping)
    if by_curve is not None:
        source, peak_um, least_um, most_um = "the run-up curve", highest_um, highest_um, by_curve * highest_um
    check = Check(f"peak vibration of mode {mode.number}", peak_um, limit[0], most_um - peak_um)
    return bounded("peak vibration", f"mode {mode.number}", source, check, least_um, "")


def _curve_factor(
    job: Job, mode: BendingMode, largest: Mapping[float, float], top_rpm: float, damping: float
) -> float | None:
    """How far the peak can be above the highest reading, at `top_rpm`. None unless the readings form a curve."""
    speeds = list(largest)
    at = speeds.index(top_rpm)
    low = min((1 - CRITICAL_DOUBT) * mode.speed_rpm, 0.999 * top_rpm)
    high = min(max((1 + CRITICAL_DOUBT) * mode.speed_rpm, 1.001 * top_rpm), job.rotor.speed_rpm or math.inf)
    steps = [above / below - 1 for below, above in pairwise(speeds) if above > low and below < high]
    if speeds[0] > low or speeds[-1] < 0.995 * high or not steps or max(steps) > CRITICAL_DOUBT:
        return None
    factor = peak_factor(max(steps) / 2, damping / DAMPING_DOUBT)
    # With both neighbours inside the half-power band, the curve shows the peak whatever the damping is.
    is_resolved = all(
        largest[speed] >= largest[top_rpm] / math.sqrt(2) for speed in speeds[max(at - 1, 0) : at + 2]
    )
    return min(factor, RESOLVED_MARGIN) if is_resolved else factor


def _modelled_factor(job: Job, mode: BendingMode, speed_rpm: float, names: list[str]) -> float | None:
    """In the model: the mode's peak at any probe or bearing, over the largest reading of these probes."""
    if damping_ratio(job, mode) is None:
        return None
    from rotorplan.mechanics.shaft.model import shaft_model
    from rotorplan.mechanics.shaft.run_up import probes_of
    from rotorplan.mechanics.shaft.sweep import sweep_speeds

    model, probes = shaft_model(job), [probe for probe in probes_of(job) if probe.name in names]
    modelled = model.bending_modes[mode.number - 1]
    if len(probes) < len(names) or not is_near(speed_rpm, modelled.speed_rpm):
        return None
    sweep = sweep_speeds(model, job.rotor.speed_rpm or speed_rpm).tolist()
    around = [speed_rpm, *(speed for speed in sweep if is_near(speed, modelled.speed_rpm))]
    peak = abs(model.watched(around, modelled.antinode_mm, job.probes)).sum(axis=0).max()
    return float(peak / abs(model.effect(speed_rpm, modelled.antinode_mm, probes)).max())
