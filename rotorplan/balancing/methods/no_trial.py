"""Balancing with no trial run: finding each mode's resonance in one run-down."""

from collections.abc import Mapping, Sequence

import numpy as np

from rotorplan.balancing.acceptance.checks import present_readings
from rotorplan.balancing.coefficients.known import absolute_probes
from rotorplan.balancing.methods.modal_sets import Shape
from rotorplan.balancing.methods.resonance_fit import LEAST_SPEEDS, FittedResonance, fit_resonances
from rotorplan.balancing.methods.resonance_unbalance import ResonanceUnbalance, modal_unbalance, with_rotation
from rotorplan.balancing.runs.model import Point, SpeedGroup, plane_named
from rotorplan.job.errors import InputError, listing
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Probe
from rotorplan.mechanics import vibration_units
from rotorplan.mechanics.angles import reversed_if
from rotorplan.mechanics.arrays import Array

PURPOSE = "balancing with no trial run"
NEAR_MODE, MOST_DAMPING, POOR_FIT, MOST_TWIST = 0.25, 0.2, 0.15, 0.35


def from_run_down(job: Job, group: SpeedGroup, shapes: Sequence[Shape]) -> list[ResonanceUnbalance]:
    """The bending modes whose resonance the latest run passes."""
    probes, seen = absolute_probes(job, group, PURPOSE), present_readings(job, group)
    speeds = sorted({p.order_rpm for p in seen if all(Point(q.name, p.speed_rpm) in seen for q in probes)})
    if len(speeds) < LEAST_SPEEDS:
        message = (
            f"{PURPOSE} needs a run-down with every probe read at {LEAST_SPEEDS} or more speeds through the"
        )
        raise InputError(
            group.made[-1].problem(f"{message} resonance, and there are {len(speeds)}. Add readings.")
        )
    grid = [[Point(probe.name, speed) for probe in probes] for speed in speeds]

    def to_um(point: Point) -> complex:
        factor = vibration_units.displacement_factor(
            group.units[point.probe], point.speed_rpm, job.rotor.angles
        )
        assert factor is not None  # `absolute_probes` has refused readings with no unit.
        return factor

    readings = np.array(
        [[with_rotation(job, seen[point][0] * to_um(point)) for point in row] for row in grid]
    )
    rpm = np.array(speeds)
    near = [s for s in shapes if (1 - NEAR_MODE) * rpm[0] <= s.speed_rpm <= (1 + NEAR_MODE) * rpm[-1]]
    resonances, left = fit_resonances(rpm, readings, 2 * len(near)) if readings.any() else ([], 0.0)
    if near and left > 0.02 and fit_resonances(rpm, readings.conj(), 2 * len(near))[1] < left / 2:
        raise InputError(
            job.rotor.problem(
                "angles",
                f"the phase turns the wrong way through the resonance for angles {job.rotor.angles} and phase "
                f"{job.rotor.phase}. One of rotor.angles and rotor.phase is wrong, and mirrors the answer. Check both.",
            )
        )
    sharp, found = _sharp(resonances, rpm), []
    for shape in (shape for shape in near if shape.number):
        if own := [r for r in sharp if _mode_of(r, near, probes) is shape]:
            response = sum(resonance.response(rpm) for resonance in own)
            part = {
                point: with_rotation(job, complex(value)) / to_um(point)
                for row, values in zip(grid, np.asarray(response), strict=True)
                for point, value in zip(row, values, strict=True)
            }
            found.append(modal_unbalance(job, shape, own, probes, part, _fit_warnings(own, rpm, left)))
    if not found:
        modes = listing(f"{shape.speed_rpm:.0f}" for shape in shapes if shape.number)
        message = (
            f"no bending resonance shows between {rpm[0]:g} and {rpm[-1]:g} rpm; the modes are at {modes} rpm. "
            "Record the run-down right through one, or make trial runs."
        )
        raise InputError(group.made[-1].problem(message))
    return found


def apparent_gmm(job: Job, group: SpeedGroup, shape: Shape, weights_g: Mapping[str, complex]) -> complex:
    """What this method makes of a modal set of 1 g·mm on the damped shaft model; 1 where it cannot tell.

    Damping in the bearings twists a mode out of its plane, which turns the answer by some degrees. The same fit
    on the model shows by how much.
    """
    from rotorplan.mechanics.shaft.model import shaft_model

    model, probes = shaft_model(job), absolute_probes(job, group, PURPOSE)
    if not model.is_damped:
        return 1
    planes, rpm = (
        [plane_named(job, name) for name in weights_g],
        shape.speed_rpm * np.linspace(0.85, 1.15, 48),
    )
    effect = model.effect(rpm, [plane.required("z_mm") for plane in planes], probes)
    readings = effect @ np.array([weights_g[plane.name] * plane.required("radius_mm") for plane in planes])
    found = fit_resonances(rpm, reversed_if(readings, model.against_rotation), 2)[0]
    if not (sharp := _sharp(found, rpm)):
        return 1
    apparent = modal_unbalance(job, shape, sharp, probes, {}, []).unbalance_gmm
    return apparent if abs(apparent - 1) < MOST_TWIST else 1


def _sharp(resonances: Sequence[FittedResonance], rpm: Array) -> list[FittedResonance]:
    return [r for r in resonances if rpm[0] < r.speed_rpm < rpm[-1] and r.damping_ratio < MOST_DAMPING]


def _mode_of(resonance: FittedResonance, shapes: Sequence[Shape], probes: Sequence[Probe]) -> Shape | None:
    """The nearest in speed, with the shape along the shaft deciding between modes that lie close."""

    def distance(shape: Shape) -> float:
        factors = np.array([shape.probes.get(probe.name, 0) for probe in probes])
        match = 0.0
        for angle in {probe.direction_deg for probe in probes}:
            line = [k for k, probe in enumerate(probes) if probe.direction_deg == angle]
            match += abs(factors[line] @ resonance.residues[line]) ** 2 / (factors[line] @ factors[line] or 1)
        unlike = 1 - match / np.linalg.norm(resonance.residues) ** 2
        return float(abs(np.log(resonance.speed_rpm / shape.speed_rpm)) + NEAR_MODE * unlike)

    best = min(shapes, key=distance)
    return best if abs(resonance.speed_rpm / best.speed_rpm - 1) <= NEAR_MODE else None


def _fit_warnings(resonances: Sequence[FittedResonance], rpm: Array, left: float) -> list[str]:
    warnings = [f"The fitted resonances leave {100 * left:.0f} % of the run-down unexplained."] * (
        left > POOR_FIT
    )
    return warnings + [
        f"Fewer than two readings lie within the half-power band at {r.speed_rpm:.0f} rpm. Record it more closely."
        for r in resonances
        if (abs(rpm / r.speed_rpm - 1) <= r.damping_ratio).sum() < 2
    ]
