"""The JSON result of `balance`."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

from rotorplan.balancing.methods.correction import PlaneCorrection
from rotorplan.balancing.methods.four_run import circle_misfit
from rotorplan.balancing.mistakes.doubts import RunDoubt
from rotorplan.balancing.result import BalanceResult, GroupResult
from rotorplan.balancing.runs.model import Point, SpeedGroup, phase_sense
from rotorplan.balancing.work_order import WorkOrder, static_and_couple
from rotorplan.job.model import Job
from rotorplan.mechanics.vectors import angle_deg
from rotorplan.reports.balance.limit_checks import check_lines
from rotorplan.reports.balance.split import place_data
from rotorplan.reports.requirements import requirements_data


def _weight(one: PlaneCorrection, value_g: complex) -> dict[str, Any]:
    return {
        "plane": one.plane.name,
        "mass_g": abs(value_g),
        "angle_deg": angle_deg(value_g),
        "unbalance_gmm": abs(value_g) * one.plane.radius_mm if one.plane.radius_mm else None,
        "uncertainty_g": one.uncertainty_g,
    }


def _by_plane(weights_g: Mapping[str, complex]) -> list[dict[str, Any]]:
    return [{"plane": name, "mass_g": abs(g), "angle_deg": angle_deg(g)} for name, g in weights_g.items()]


def _doubt(doubt: RunDoubt) -> dict[str, Any]:
    return {
        "rule": doubt.rule,
        "run": doubt.run,
        "message": doubt.message,
        "stops_work": doubt.stops_work,
        "mistake": doubt.mistake,
        "probability": doubt.probability,
        "cell": doubt.cell,
        "likely": dict(doubt.likely),
        "add_now": _by_plane(doubt.add_g),
    }


def _reading(
    job: Job, group: SpeedGroup, point: Point, value: complex, has_phase: bool = True
) -> dict[str, Any]:
    return {
        "probe": point.probe,
        "speed_rpm": point.speed_rpm,
        "amplitude": abs(value),
        "phase_deg": angle_deg(phase_sense(job, value)) if has_phase and group.has_phase else None,
        "unit": group.units[point.probe],
    }


def coefficient_data(job: Job, result: GroupResult) -> Iterator[dict[str, Any]]:
    """As lines of a coefficients table. Sets tell nothing of a plane alone, and so give none."""
    influence = result.influence
    if influence and not influence.is_by_sets:
        for point, row in zip(influence.points, influence.effect.tolist(), strict=True):
            for plane, value in zip(influence.planes, row, strict=True):
                yield {"plane": plane, **_reading(job, result.group, point, value, influence.has_phase)}


def _to_fit(order: WorkOrder | None) -> list[dict[str, Any]]:
    works = order.planes if order else ()
    return [{"plane": work.plane.name, **place_data(place)} for work in works for place in work.fit]


def balance_data(
    job: Job, result: BalanceResult, bench: WorkOrder | None, shortcut: WorkOrder | None
) -> dict[str, Any]:
    correction, current = result.correction, result.groups[-1] if result.groups else None
    planes, works = correction.planes if correction else (), bench.planes if bench else ()

    def readings(values: Mapping[Point, complex]) -> list[dict[str, Any]]:
        return (
            [_reading(job, current.group, point, value) for point, value in values.items()] if current else []
        )

    data: dict[str, Any] = {
        "method": result.method.name,
        "next": asdict(result.next),
        "corrections": [_weight(one, one.total_g) for one in planes],
        "add_now": [_weight(one, one.add_g) for one in planes],
        "predicted": readings(correction.predicted if correction else {}),
        "take_off": [
            {"plane": w.plane, "mass_g": w.mass_g, "angle_deg": w.angle_deg}
            for work in works
            for w in work.take_off
        ],
        "weights": _to_fit(bench),
        "next_run_weights": [weight.values() for work in works for weight in work.after],
        "predicted_as_fitted": readings(bench.predicted if bench else {}),
        "requirements": requirements_data(result.acceptance),
        "candidates": [
            {"plane": group.candidates.plane, "mass_g": abs(value), "angle_deg": angle_deg(value)}
            for group in result.groups[-1:]
            if group.candidates
            for value in group.candidates.corrections_g
        ],
        "checks": [line.data() for line in check_lines(job, result)],
        "coefficients": [line for group in result.groups for line in coefficient_data(job, group)],
        "doubts": [_doubt(doubt) for group in result.groups for doubt in group.doubts],
        "with_trial_left_on": _to_fit(shortcut),
        "trial_may_stay_on": shortcut is not None,
        "reading_error_percent": 100 * current.influence.noise.relative_error
        if current and current.runs and current.influence
        else None,
        "dependent_planes": [asdict(plane) for plane in (correction.dependent if correction else ())],
        "bad_readings": [point._asdict() for point in (correction.bad_points if correction else ())],
        "modal_sets": [
            {"mode": one.mode, "plane": plane, "mass_g": abs(value), "angle_deg": angle_deg(value)}
            for one in (correction.sets if correction else result.trial_sets)
            for plane, value in one.weights_g.items()
        ],
        "trial_sets": [
            {"set": number, **line, "disturbance": one.disturbance}
            for number, one in enumerate(result.measured_sets, 1)
            for line in _by_plane(one.weights_g)
        ],
        "resonances": [
            {
                "mode": mode.shape.number,
                "speed_rpm": peak.speed_rpm,
                "damping_ratio": peak.damping_ratio,
                "probe": peak.probe,
                "axis_deg": peak.axis_deg,
                "amplitude_um": abs(peak.vector_um),
                "phase_deg": angle_deg(phase_sense(job, peak.vector_um)),
            }
            for mode in result.modes
            for peak in mode.peaks
        ],
        "residual_checks": [
            {
                "plane": check.plane,
                "unbalance_gmm": None if (found := check.fit.residual_gmm) is None else abs(found),
                "angle_deg": angle_deg(check.fit.smaller_gmm),
                "usual_gmm": check.fit.usual_gmm,
                "allowance_gmm": check.limit_gmm,
                "verdict": check.verdict,
            }
            for check in result.residual_checks
        ],
        "flexibility_ratio": result.flexibility.ratio if result.flexibility else None,
        "circle_misfit": None,
        "static_and_couple": [],
    }
    if current and current.influence and current.influence.origin == "amplitudes":
        data["circle_misfit"] = circle_misfit(current.group, current.influence)
    if correction and (parts := static_and_couple(correction)):
        size = "unbalance_gmm" if planes[0].plane.radius_mm else "mass_g"
        named = zip(("static", "couple"), parts, strict=True)
        data["static_and_couple"] = [{"part": n, size: abs(v), "angle_deg": angle_deg(v)} for n, v in named]
    return data
