"""What the model gives for each measurement, and how far the two are apart."""

from dataclasses import dataclass

import numpy as np

from rotorplan.job.tables.machine import MeasuredFrequency, RunUpReading
from rotorplan.job.tables.rotor import Probe
from rotorplan.mechanics.angles import reversed_if
from rotorplan.mechanics.arrays import Complexes, Floats
from rotorplan.mechanics.shaft.mesh import Mesh
from rotorplan.mechanics.shaft.refinement import LEAST_MODES, free_modes, modes_on_bearings
from rotorplan.mechanics.shaft.response import probe_orbits, probe_readings
from rotorplan.mechanics.vectors import vector

UNBALANCE_PLACES = 9
WEAKEST_EFFECT = 1e-3
"""A distribution of unbalance with less than this share of the strongest one's effect is not fitted."""


@dataclass(frozen=True)
class Measurements:
    """The measurements of a job, with all that is needed to predict them."""

    frequencies: tuple[MeasuredFrequency, ...]
    run_up: tuple[RunUpReading, ...]
    probes: tuple[Probe, ...]
    against_rotation: bool
    opposite_phase: bool

    @property
    def need_bearings(self) -> bool:
        return bool(self.run_up) or any(measured.test == "run-up" for measured in self.frequencies)

    def highest_mode(self, test: str) -> int:
        return max((measured.mode for measured in self.frequencies if measured.test == test), default=0)

    def modelled_hz(self, mesh: Mesh) -> Floats:
        """The model's value of each measured frequency. It is not a number if the model has no such mode."""
        modes = {}
        if count := self.highest_mode("free-free"):
            modes["free-free"] = list(free_modes(mesh, count))
        if count := self.highest_mode("run-up"):
            on_bearings = modes_on_bearings(mesh, max(count + 2, LEAST_MODES))[0]
            modes["run-up"] = [mode for mode in on_bearings if mode.is_bending]
        by_number = {
            (test, k): mode.speed_rpm / 60 for test in modes for k, mode in enumerate(modes[test], 1)
        }
        return np.array([by_number.get((each.test, each.mode), np.nan) for each in self.frequencies])

    def frequency_errors(self, mesh: Mesh) -> Floats:
        """The difference between the model and each measured frequency, in standard deviations."""
        ratios = self.modelled_hz(mesh) / [measured.frequency_hz for measured in self.frequencies]
        sigmas = np.array([measured.sigma_percent / 100 for measured in self.frequencies])
        return np.asarray(np.nan_to_num(np.log(ratios), nan=1.0) / sigmas, float)

    def run_up_misfit(self, mesh: Mesh) -> tuple[Complexes, float]:
        """What no unbalance can explain in the run-up, and the number of complex values that were fitted.

        The misfit is scaled so that its norm is a share of the readings' own. The readings are linear in the
        unknown unbalance and in each probe's slow-roll runout, so both are projected out (variable projection).
        """
        names = [probe.name for probe in self.probes]
        speeds_rpm, speed = np.unique([reading.speed_rpm for reading in self.run_up], return_inverse=True)
        probe = np.array([names.index(reading.probe) for reading in self.run_up])
        places_mm = np.linspace(0, mesh.drawing.length_mm, UNBALANCE_PLACES)
        orbits = reversed_if(probe_orbits(mesh, speeds_rpm, places_mm, self.probes), self.against_rotation)
        effects = probe_readings(orbits, self.probes)[speed, probe]
        readings = np.array([vector(reading.amplitude_um, reading.phase_deg) for reading in self.run_up])
        columns = np.column_stack([reversed_if(readings, self.opposite_phase), effects])
        for k in np.unique(probe):
            columns[probe == k] -= columns[probe == k].mean(axis=0)
        readings = columns[:, 0] / max(float(np.linalg.norm(columns[:, 0])), 1e-30)
        directions, sizes, _ = np.linalg.svd(columns[:, 1:], full_matrices=False)
        # A smooth filter, so that the misfit does not jump as a parameter changes.
        kept = sizes**2 / (sizes**2 + (WEAKEST_EFFECT * sizes[0]) ** 2 + 1e-60)
        misfit = readings - directions @ (kept * (directions.conj().T @ readings))
        return misfit, float(kept.sum()) + len(np.unique(probe))
