"""The shaft model of a job: its modes, and its response to an unbalance at any position and speed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from rotorplan.job.errors import InputError, refuse
from rotorplan.job.model import Job
from rotorplan.job.tables.machine import MeasuredFrequency, RunUpReading, TuningParameter
from rotorplan.job.tables.rotor import Probe
from rotorplan.mechanics.angles import reversed_if
from rotorplan.mechanics.arrays import Complexes, Floats
from rotorplan.mechanics.shaft.drawing import ShaftDrawing, bearing_problems, drawing_of, probe_problems
from rotorplan.mechanics.shaft.impedance import housing_motion, support_impedance
from rotorplan.mechanics.shaft.mesh import Mesh, mesh_of
from rotorplan.mechanics.shaft.modes import Mode
from rotorplan.mechanics.shaft.peaks import ResonancePeak
from rotorplan.mechanics.shaft.refinement import (
    RefinedMesh,
    modes_on_bearings,
    refined_free,
    refined_on_bearings,
)
from rotorplan.mechanics.shaft.response import probe_orbits, probe_readings, whirl

FREE_MODES = 6
MOST_SCALING = 2.0
"""The largest factor by which Young's modulus is changed to match stated critical speeds."""


@dataclass(frozen=True, eq=False)
class ShaftModel:
    """The finite element model of a rotor.

    Vibration is in µm zero-to-peak, and angles are counted as the job counts them.
    """

    mesh: Mesh
    modes: tuple[Mode, ...]
    """In rising order. There are at least five, and they go on to the first one beyond 1.5 times the service speed."""
    peaks: tuple[ResonancePeak, ...]
    """The peaks that the critical speeds were taken from. It is empty on simple bearings; see `resonances`."""
    mesh_change: float
    """The largest share by which the last halving of the elements moved a critical speed."""
    youngs_factor: float
    """What Young's modulus was multiplied by to meet the stated critical speeds."""
    against_rotation: bool
    opposite_phase: bool

    @property
    def drawing(self) -> ShaftDrawing:
        """The drawing after any tuning or scaling."""
        return self.mesh.drawing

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
        return all(mode.damping_ratio for mode in self.modes)

    def whirl(self, speeds_rpm: ArrayLike, from_z_mm: ArrayLike, to_z_mm: ArrayLike) -> Complexes:
        """The forward and the backward part of the orbit, [2, speed, to, from], for 1 g·mm at 0°.

        Both are linear in the unbalance. The orbit's longest radius is the sum of their sizes.
        """
        found = whirl(self.mesh, _flat(speeds_rpm), _flat(from_z_mm), _flat(to_z_mm))
        return reversed_if(found, self.against_rotation)

    def at_probes(self, speeds_rpm: ArrayLike, from_z_mm: ArrayLike, probes: Sequence[Probe]) -> Complexes:
        """As `whirl`, but as each probe sees it: against its housing, or the housing itself."""
        found = probe_orbits(self.mesh, _flat(speeds_rpm), _flat(from_z_mm), probes)
        return reversed_if(found, self.against_rotation)

    def watched(self, speeds_rpm: ArrayLike, from_z_mm: ArrayLike, probes: Sequence[Probe] = ()) -> Complexes:
        """As `at_probes`, and then for each journal within its bearing: all that a vibration limit holds for."""
        journals = [Probe(name=bearing.name, z_mm=bearing.z_mm) for bearing in self.drawing.bearings]
        return self.at_probes(speeds_rpm, from_z_mm, [*probes, *journals])

    def in_bearings(self, speeds_rpm: ArrayLike, from_z_mm: ArrayLike) -> tuple[Complexes, Complexes]:
        """As `whirl`: the orbit of each journal within its bearing in µm, and the force on the bearing in N."""
        speeds, bearings, damping = _flat(speeds_rpm), self.drawing.bearings, self.drawing.modal_damping
        journals = whirl(self.mesh, speeds, _flat(from_z_mm), _flat([bearing.z_mm for bearing in bearings]))
        journals = np.moveaxis(journals, 0, 2)
        housings = np.stack([housing_motion(bearing, speeds, damping) for bearing in bearings], axis=1)
        impedances = np.stack([support_impedance(bearing, speeds, damping) for bearing in bearings], axis=1)
        orbits, forces = journals - housings @ journals, 1e-6 * impedances @ journals
        return (
            reversed_if(np.moveaxis(orbits, 2, 0), self.against_rotation),
            reversed_if(np.moveaxis(forces, 2, 0), self.against_rotation),
        )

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
        return probe_readings(self.at_probes(speeds_rpm, from_z_mm, probes), probes)

    def as_read(self, vibration: Complexes) -> Complexes:
        """Vibration with its phase counted as the job's instrument counts it."""
        return reversed_if(vibration, self.opposite_phase)

    def influence(self, speeds_rpm: ArrayLike, from_z_mm: ArrayLike, probes: Sequence[Probe]) -> Complexes:
        """The reading of 1 g·mm at 0°, [speed, probe, from], as a `coefficients` table would hold it.

        With `rotor.phase = "opposite"` an unbalance U reads influence · conj(U). To calculate, use `effect`.
        """
        return self.as_read(self.effect(speeds_rpm, from_z_mm, probes))


def _flat(values: ArrayLike) -> Floats:
    return np.asarray(values, float).ravel()


def has_tuning_tables(job: Job) -> bool:
    return bool(job.all(TuningParameter) or job.all(MeasuredFrequency) or job.all(RunUpReading))


def free_shaft(job: Job) -> RefinedMesh:
    """The free-free bending modes of the job's rotor."""
    return refined_free(tuned_drawing(job), FREE_MODES)


def tuned_drawing(job: Job) -> ShaftDrawing:
    """The job's drawing, after the fit that its `tuning` table asks for."""
    if not job.all(TuningParameter):
        return drawing_of(job)
    from rotorplan.mechanics.shaft.tuning.fit import tuning_of

    return tuning_of(job).drawing


def shaft_model(job: Job) -> ShaftModel:
    """The model of the job's shaft, with angles counted with the rotation unless the job says otherwise."""
    rotor, drawing = job.rotor, tuned_drawing(job)
    if rotor.scale_to_criticals and not rotor.criticals_rpm:
        raise InputError(job.missing("first_critical_rpm", "rotor.scale_to_criticals"))
    measured = rotor.criticals_rpm if rotor.scale_to_criticals else ()
    refuse([*bearing_problems(job, drawing), *probe_problems(job, drawing)])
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
    refined = refined_on_bearings(drawing, speed_rpm)
    mesh, modes, peaks = refined.mesh, refined.modes, tuple[ResonancePeak, ...]()
    if not drawing.has_simple_bearings:
        modes, peaks = modes_on_bearings(mesh, len(modes))
    if not measured_rpm:
        return ShaftModel(mesh, modes, peaks, refined.change, 1.0, *directions)
    factor = _fitted_youngs_factor(drawing, refined.step_mm, modes, measured_rpm)
    if factor is None:
        return None
    mesh = mesh_of(drawing.stiffened(factor), refined.step_mm)
    return ShaftModel(mesh, *modes_on_bearings(mesh, len(modes)), refined.change, factor, *directions)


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
        if abs(step) < (1e-6 if drawing.has_simple_bearings else 1e-3):  # A peak is found less exactly.
            break
        factor *= float(np.exp(step))
        modes = modes_on_bearings(mesh_of(drawing.stiffened(factor), step_mm), len(modes))[0]
    return factor if 1 / MOST_SCALING <= factor <= MOST_SCALING else None
