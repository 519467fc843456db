"""Balancing from one run-down (Preciado and Bannister).

At its resonance a mode reads v = φ(probe) · U / (2 ζ m), a quarter turn behind its unbalance U, where m is the
modal mass. Speed, damping and v are measured, so only the shape and the modal mass come from a model.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rotorplan.balancing import amplitudes
from rotorplan.balancing.influence import Array
from rotorplan.balancing.judgement import standing_readings
from rotorplan.balancing.known import absolute_probes
from rotorplan.balancing.modal import Shape
from rotorplan.balancing.resonances import LEAST_SPEEDS, Resonance, fit_resonances, principal_axis
from rotorplan.balancing.runs import Point, Stage, phase_sense
from rotorplan.job.model import Job
from rotorplan.job.problems import InputError, listing
from rotorplan.job.tables.balancing import Balancing, StatedMode
from rotorplan.job.tables.rotor import Probe
from rotorplan.mechanics.vectors import vector

PURPOSE = "balancing with no trial run"
NEAR_MODE, MOST_DAMPING, POOR_FIT = 0.25, 0.2, 0.15


@dataclass(frozen=True)
class Peak:
    """A resonance as the user's instrument would show it, on the principal axis if a probe pair gives one."""

    speed_rpm: float
    damping_ratio: float
    probe: str
    axis_deg: float | None
    vector_um: complex


@dataclass(frozen=True)
class ModalUnbalance:
    shape: Shape
    unbalance_gmm: complex
    """Where the shape is 1."""
    peaks: tuple[Peak, ...]
    response: Mapping[Point, complex]
    """This mode's part of the readings, in their unit."""
    warnings: tuple[str, ...] = ()


def _with_rotation(job: Job, value: complex) -> complex:
    return value.conjugate() if job.rotor.angles == "against-rotation" else value


def _modal_mass_kg(shape: Shape, probes: Sequence[str]) -> float:
    if not shape.modal_mass_kg or not any(shape.probes.get(name) for name in probes):
        raise InputError(
            f"Mode {shape.number} needs its modal_mass_kg in resonances, and a factor other than 0 at "
            f"{listing(probes)} in mode_shapes. Add them."
        )
    return shape.modal_mass_kg


def from_stated(job: Job, shapes: Sequence[Shape]) -> list[ModalUnbalance]:
    """The modes whose resonance vector the job gives."""
    found = []
    for mode in (mode for mode in job.all(StatedMode) if mode.amplitude is not None):
        probe = next((probe for probe in job.probes if probe.name == mode.probe), None)
        factor = amplitudes.displacement_factor(
            mode.unit or job.one(Balancing).unit, mode.speed_rpm, job.rotor.angles
        )
        if not (probe and factor and mode.damping_ratio and job.rotor.angles) or mode.phase_deg is None:
            message = (
                "a resonance vector needs its phase_deg, damping_ratio, unit and measure, a probe from probes, and "
                "rotor.angles (with-rotation or against-rotation). Add what is missing."
            )
            raise InputError(mode.problem("amplitude", message))
        shape = next(shape for shape in shapes if shape.number == mode.mode)
        reading = factor * phase_sense(job, vector(mode.amplitude or 0, mode.phase_deg))
        heavy = reading * vector(1, probe.angle_deg) * _with_rotation(job, 2j * mode.damping_ratio)
        unbalance = heavy * _modal_mass_kg(shape, [probe.name]) / shape.probes[probe.name]
        peak = Peak(mode.speed_rpm, mode.damping_ratio, probe.name, None, reading)
        found.append(ModalUnbalance(shape, unbalance, (peak,), {}))
    return found


def from_run_down(job: Job, stage: Stage, shapes: Sequence[Shape]) -> list[ModalUnbalance]:
    """The bending modes whose resonance the latest run passes."""
    probes, seen = absolute_probes(job, stage, PURPOSE), standing_readings(job, stage)
    speeds = sorted(
        {p.speed_rpm or 0 for p in seen if all(Point(q.name, p.speed_rpm) in seen for q in probes)}
    )
    if len(speeds) < LEAST_SPEEDS:
        message = (
            f"{PURPOSE} needs a run-down with every probe read at {LEAST_SPEEDS} or more speeds through the"
        )
        raise InputError(
            stage.made[-1].problem(f"{message} resonance, and there are {len(speeds)}. Add readings.")
        )
    grid = [[Point(probe.name, speed) for probe in probes] for speed in speeds]
    to_um = {
        p: amplitudes.displacement_factor(stage.units[p.probe], p.speed_rpm, job.rotor.angles) or 1
        for p in seen
    }
    readings = np.array([[_with_rotation(job, seen[p][0] * to_um[p]) for p in row] for row in grid])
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
    sharp = [r for r in resonances if rpm[0] < r.speed_rpm < rpm[-1] and r.damping_ratio < MOST_DAMPING]
    found = []
    for shape in (shape for shape in near if shape.number):
        if own := [r for r in sharp if _mode_of(r, near, probes) is shape]:
            response = sum(resonance.response(rpm) for resonance in own)
            part = {
                point: _with_rotation(job, complex(value)) / to_um[point]
                for row, values in zip(grid, np.asarray(response), strict=True)
                for point, value in zip(row, values, strict=True)
            }
            found.append(_unbalance(job, shape, own, probes, part, _fit_warnings(own, rpm, left)))
    if not found:
        modes = listing(f"{shape.speed_rpm:.0f}" for shape in shapes if shape.number)
        message = (
            f"no bending resonance shows between {rpm[0]:g} and {rpm[-1]:g} rpm; the modes are at {modes} rpm. "
            "Record the run-down right through one, or make trial runs."
        )
        raise InputError(stage.made[-1].problem(message))
    return found


def _stations(probes: Sequence[Probe]) -> list[list[int]]:
    return [
        [k for k, probe in enumerate(probes) if probe.z_mm == z]
        for z in dict.fromkeys(p.z_mm for p in probes)
    ]


def _mode_of(resonance: Resonance, shapes: Sequence[Shape], probes: Sequence[Probe]) -> Shape | None:
    """The nearest in speed, with the shape along the shaft deciding between modes that lie close."""

    def distance(shape: Shape) -> float:
        factors = np.array([shape.probes.get(probe.name, 0) for probe in probes])
        match = 0.0
        for angle in {probe.angle_deg for probe in probes}:
            line = [k for k, probe in enumerate(probes) if probe.angle_deg == angle]
            match += abs(factors[line] @ resonance.residues[line]) ** 2 / (factors[line] @ factors[line] or 1)
        unlike = 1 - match / np.linalg.norm(resonance.residues) ** 2
        return float(abs(np.log(resonance.speed_rpm / shape.speed_rpm)) + NEAR_MODE * unlike)

    best = min(shapes, key=distance)
    return best if abs(resonance.speed_rpm / best.speed_rpm - 1) <= NEAR_MODE else None


def _fit_warnings(resonances: Sequence[Resonance], rpm: Array, left: float) -> list[str]:
    warnings = [f"The fitted resonances leave {100 * left:.0f} % of the run-down unexplained."] * (
        left > POOR_FIT
    )
    return warnings + [
        f"Fewer than two readings lie within the half-power band at {r.speed_rpm:.0f} rpm. Record it more closely."
        for r in resonances
        if (abs(rpm / r.speed_rpm - 1) <= r.damping_ratio).sum() < 2
    ]


def _unbalance(
    job: Job,
    shape: Shape,
    resonances: Sequence[Resonance],
    probes: Sequence[Probe],
    response: Mapping[Point, complex],
    warnings: list[str],
) -> ModalUnbalance:
    mass_kg = _modal_mass_kg(shape, [probe.name for probe in probes])
    sense = -1 if job.rotor.angles == "against-rotation" else 1
    angles = sense * np.array([probe.angle_deg for probe in probes])
    factors, heavy, peaks = [], [], {}
    for station in _stations(probes):
        factor = next(filter(None, (shape.probes.get(probes[k].name) for k in station)), 0.0)
        is_pair = abs(np.sin(np.radians(angles[station] - angles[station[0]]))).max() > 0.3
        turned = [
            principal_axis(r.residues[station], angles[station])
            if is_pair
            else (angles[station[0]], r.residues[station[0]])
            for r in resonances
        ]
        if len(resonances) == 1:
            heavy.append(turned[0][1] * vector(1, turned[0][0]))
        else:  # A mode split by unequal bearings: its two halves add up to the whole in any direction.
            heavy.append(
                np.mean([sum(r.residues[k] for r in resonances) * vector(1, angles[k]) for k in station])
            )
        factors.append(factor)
        peaks[abs(factor), is_pair] = tuple(
            Peak(
                r.speed_rpm,
                r.damping_ratio,
                " + ".join(probes[k].name for k in station),
                float(sense * axis) % 180 if is_pair else None,
                # Counted the user's way, an axis may come to point the other way along itself.
                _with_rotation(job, complex(residue) / (2j * r.damping_ratio))
                * (sense if is_pair and axis else 1),
            )
            for r, (axis, residue) in zip(resonances, turned, strict=True)
        )
    phi, seen = np.array(factors), np.array(heavy)
    eccentricity = complex(phi @ seen / (phi @ phi))
    if np.linalg.norm((seen - phi * eccentricity)[phi != 0]) > 0.3 * np.linalg.norm(seen):
        warnings.append(
            f"The probes do not show the shape of mode {shape.number}. Check their angles and the model."
        )
    if len(resonances) == 1 and not any(is_pair for _, is_pair in peaks) and not _is_round(job):
        warnings.append(
            f"Mode {shape.number} is read in one direction. If the bearings are stiffer one way, the angle is off by "
            "as much as the probe is from the principal axis. A second probe at the same z_mm settles that."
        )
    unbalance = _with_rotation(job, eccentricity * mass_kg)
    return ModalUnbalance(shape, unbalance, peaks[max(peaks)], response, tuple(warnings))


def _is_round(job: Job) -> bool:
    return bool(job.shaft) and all(b.stiffness_y_n_per_m in (None, b.stiffness_n_per_m) for b in job.bearings)
