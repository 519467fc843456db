"""The shaft model of a job: its modes, and its response to an unbalance at any position and speed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from rotorplan.job import size_limits
from rotorplan.job.errors import InputError, refuse
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Probe
from rotorplan.mechanics.angles import reversed_if
from rotorplan.mechanics.arrays import Complexes, Floats
from rotorplan.mechanics.shaft.drawing import ShaftDrawing, bearing_problems, drawing_of
from rotorplan.mechanics.shaft.mesh import Mesh, mesh_of
from rotorplan.mechanics.shaft.modes import Mode, critical_modes
from rotorplan.mechanics.shaft.response import whirl

CONVERGED = 0.002
"""The mesh is halved until no critical speed moves by this share. The remaining error is about a third of it."""
FIRST_ELEMENTS, LEAST_MODES, MOST_MODES = 24, 5, 24
BEYOND_SERVICE = 1.5
"""Modes are found up to this multiple of the service speed."""
MOST_SCALING = 2.0
"""The largest factor by which Young's modulus is changed to match stated critical speeds."""


@dataclass(frozen=True, eq=False)
class ShaftModel:
    """The finite element model of a rotor.

    Vibration is in µm zero-to-peak, and angles are counted as the job counts them.
    """

    drawing: ShaftDrawing
    mesh: Mesh
    modes: tuple[Mode, ...]
    """In rising order. There are at least five, and they go on to the first one beyond 1.5 times the service speed."""
    mesh_change: float
    """The largest share by which the last halving of the elements moved a critical speed."""
    youngs_factor: float
    """What Young's modulus was multiplied by to meet the stated critical speeds."""
    against_rotation: bool
    opposite_phase: bool

    @property
    def mass_kg(self) -> float:
        return self.drawing.mass_kg

    @property
    def cm_z_mm(self) -> float:
        return self.drawing.cm_z_mm

    @property
    def bending_modes(self) -> tuple[Mode, ...]:
        return tuple(mode for mode in self.modes if mode.is_bending)

    @property
    def is_damped(self) -> bool:
        """Whether the vibration at a critical speed is finite."""
        return all(mode.damping_ratio > 0 for mode in self.modes)

    def whirl(self, speeds_rpm: ArrayLike, from_z_mm: ArrayLike, to_z_mm: ArrayLike) -> Complexes:
        """The forward and the backward part of the orbit, [2, speed, to, from], for 1 g·mm at 0°.

        Both are linear in the unbalance. The orbit's longest radius is the sum of their sizes.
        """
        speeds, sources, places = (np.asarray(x, float).ravel() for x in (speeds_rpm, from_z_mm, to_z_mm))
        found = whirl(self.mesh, self.drawing.modal_damping, speeds, sources, places)
        return reversed_if(found, self.against_rotation)

    def displacement(self, speeds_rpm: ArrayLike, from_z_mm: ArrayLike, to_z_mm: ArrayLike) -> Complexes:
        """The bow that turns with the shaft, [speed, to, from], for 1 g·mm at 0°.

        Its angle is the high spot on the rotor. Multiply it by the unbalances, whatever `rotor.phase` is.
        """
        forward: Complexes = self.whirl(speeds_rpm, from_z_mm, to_z_mm)[0]
        return forward

    def effect(self, speeds_rpm: ArrayLike, from_z_mm: ArrayLike, probes: Sequence[Probe]) -> Complexes:
        """The influence coefficients [speed, probe, from] of 1 g·mm, with phases counted as the weights are.

        Multiply it by the unbalances, whatever `rotor.phase` is; `as_read` then gives the instrument's figures.
        """
        forward, backward = self.whirl(speeds_rpm, from_z_mm, [probe.z_mm for probe in probes])
        turn: Complexes = np.exp(1j * np.radians([probe.direction_deg for probe in probes]))[:, None]
        return np.asarray(forward / turn + backward * turn, complex)

    def as_read(self, vibration: Complexes) -> Complexes:
        """Vibration with its phase counted as the job's instrument counts it."""
        return reversed_if(vibration, self.opposite_phase)

    def influence(self, speeds_rpm: ArrayLike, from_z_mm: ArrayLike, probes: Sequence[Probe]) -> Complexes:
        """The reading of 1 g·mm at 0°, [speed, probe, from], as a `coefficients` table would hold it.

        With `rotor.phase = "opposite"` an unbalance U reads influence · conj(U). To calculate, use `effect`.
        """
        return self.as_read(self.effect(speeds_rpm, from_z_mm, probes))


def shaft_model(job: Job) -> ShaftModel:
    """The model of the job's shaft, with angles counted with the rotation unless the job says otherwise."""
    rotor, drawing = job.rotor, drawing_of(job)
    if rotor.scale_to_criticals and not rotor.criticals_rpm:
        raise InputError(job.missing("first_critical_rpm", "rotor.scale_to_criticals"))
    measured = rotor.criticals_rpm if rotor.scale_to_criticals else ()
    refuse(bearing_problems(drawing))
    directions = rotor.angles == "against-rotation", rotor.phase == "opposite"
    # With no service speed, only the least number of modes is found.
    service_rpm = 0 if rotor.speed_rpm is None else rotor.speed_rpm
    model = _cached_model(drawing, service_rpm, measured, directions)
    if model is None:
        raise InputError(
            rotor.problem(
                "first_critical_rpm",
                f"no Young's modulus within a factor of {MOST_SCALING:g} gives the stated critical speeds. "
                "Check them, the shaft and the bearings; `rotorplan modes` without scale_to_criticals helps.",
            )
        )
    return model


@lru_cache(maxsize=16)
def _cached_model(
    drawing: ShaftDrawing, speed_rpm: float, measured_rpm: tuple[float, ...], directions: tuple[bool, bool]
) -> ShaftModel | None:
    """The model of a drawing, or None if it cannot be scaled to the measured critical speeds."""
    step_mm, mesh, modes, change = _refined_mesh(drawing, speed_rpm)
    if not measured_rpm:
        return ShaftModel(drawing, mesh, modes, change, 1.0, *directions)
    factor = _fitted_youngs_factor(drawing, step_mm, modes, measured_rpm)
    if factor is None:
        return None
    mesh = mesh_of(drawing, step_mm, factor)
    modes = critical_modes(mesh, len(modes), drawing.modal_damping)
    return ShaftModel(drawing, mesh, modes, change, factor, *directions)


def _refined_mesh(drawing: ShaftDrawing, speed_rpm: float) -> tuple[float, Mesh, tuple[Mode, ...], float]:
    """Halve the elements until the critical speeds converge.

    It returns the element length in mm, the mesh, the modes, and the last relative change of a critical speed.
    """
    step_mm = drawing.length_mm / FIRST_ELEMENTS
    mesh = mesh_of(drawing, step_mm)
    modes = critical_modes(mesh, LEAST_MODES, drawing.modal_damping)
    if modes[-1].speed_rpm <= BEYOND_SERVICE * speed_rpm:
        modes = critical_modes(mesh, MOST_MODES, drawing.modal_damping)
        modes = modes[: 1 + sum(mode.speed_rpm <= BEYOND_SERVICE * speed_rpm for mode in modes)]
    while True:
        step_mm = float(np.diff(mesh.z_mm).max()) / 1.999
        mesh = mesh_of(drawing, step_mm)
        coarse, modes = modes, critical_modes(mesh, len(modes), drawing.modal_damping)
        change = max(abs(a.speed_rpm / b.speed_rpm - 1) for a, b in zip(coarse, modes, strict=False))
        if change < CONVERGED or 2 * len(mesh.z_mm) > size_limits.ELEMENTS:
            return step_mm, mesh, modes, change


def _fitted_youngs_factor(
    drawing: ShaftDrawing, step_mm: float, modes: tuple[Mode, ...], measured_rpm: tuple[float, ...]
) -> float | None:
    """The factor on Young's modulus that best matches measured critical speeds, or None if it is out of range.

    The method is Gauss-Newton on the logarithms, where d ln ω / d ln E is half of the shaft's share of the
    strain energy.
    """
    matched = [k for k, mode in enumerate(modes) if mode.is_bending][: len(measured_rpm)]
    factor = 1.0
    for _ in range(20):
        log_errors: Floats = np.log(
            [rpm / modes[k].speed_rpm for k, rpm in zip(matched, measured_rpm, strict=True)]
        )
        slopes = np.array([modes[k].shaft_share / 2 for k in matched])
        step = float(np.clip(slopes @ log_errors / (slopes @ slopes), -0.5, 0.5))
        if abs(step) < 1e-6:
            break
        factor *= float(np.exp(step))
        modes = critical_modes(mesh_of(drawing, step_mm, factor), len(modes), 0)
    return factor if 1 / MOST_SCALING <= factor <= MOST_SCALING else None
