"""A synthetic flexible rotor as masses on massless beams. It shares no code with the shaft model under test."""

from functools import cache
from itertools import pairwise

import numpy as np


class LumpedRotor:
    """Forward whirl on round bearings, with shear and gyroscopic moments. Angles count with the rotation."""

    def __init__(self, spec, step_mm=30):
        ends = np.cumsum([0, *(section["length_mm"] for section in spec["shaft"])])
        places = [
            line["z_mm"]
            for name in ("bearings", "components", "rows", "planes", "probes")
            for line in spec[name]
        ]
        marks = np.unique([*ends, *places]).astype(float)
        between = [np.linspace(a, b, int((b - a) // step_mm) + 2) for a, b in pairwise(marks)]
        self.z_mm = np.unique(np.concatenate(between).round(6))
        size = 2 * len(self.z_mm)
        self.stiffness, self.inertia, self.damping = np.zeros((size, size)), np.zeros(size), np.zeros(size)
        for node, (left, right) in enumerate(zip(self.z_mm, self.z_mm[1:], strict=False)):
            self._add_beam(
                node, (right - left) / 1000, spec["shaft"][np.searchsorted(ends, right - 1e-6) - 1]
            )
        for disc in spec["components"]:
            self._add_disc(
                disc["z_mm"], disc["mass_kg"], disc.get("diametral_kg_m2", 0) - disc.get("polar_kg_m2", 0)
            )
        for row in spec["rows"]:
            mass_kg = row["slots"] * row["nominal_mass_g"] / 1000
            self._add_disc(row["z_mm"], mass_kg, -mass_kg * (row["radius_mm"] / 1000) ** 2 / 2)
        for bearing in spec["bearings"]:
            at = self._index(bearing["z_mm"])
            self.stiffness[at, at] += bearing["stiffness_n_per_m"]
            self.damping[at] += bearing["damping_ns_per_m"]
        self._receptance = cache(self._receptance)

    def _index(self, z_mm):
        return 2 * int(abs(self.z_mm - z_mm).argmin())

    def _add_disc(self, z_mm, mass_kg, whirl_inertia):
        """In forward whirl at the speed of the shaft, a disc tilts as if its inertia were diametral less polar."""
        self.inertia[self._index(z_mm) + np.arange(2)] += mass_kg, whirl_inertia

    def _add_beam(self, node, length, section):
        """The stiffness is the inverse of a cantilever's flexibility."""
        area = np.pi * (section["outer_mm"] / 2000) ** 2
        moment, youngs = area**2 / (4 * np.pi), 1e9 * section["youngs_gpa"]
        flexibility = np.array([[length**3 / 3, length**2 / 2], [length**2 / 2, length]]) / (youngs * moment)
        flexibility[0, 0] += length / (0.886 * area * youngs / 2.6)
        tip_movement = np.array([[-1, -length, 1, 0], [0, -1, 0, 1]])
        both = slice(2 * node, 2 * node + 4)
        self.stiffness[both, both] += tip_movement.T @ np.linalg.inv(flexibility) @ tip_movement
        self.inertia[both] += section["density_kg_m3"] * length / 2 * np.array([area, -moment, area, -moment])

    def _receptance(self, speed_rpm):
        omega = speed_rpm * np.pi / 30
        return omega**2 * np.linalg.inv(
            self.stiffness + np.diag(1j * omega * self.damping - omega**2 * self.inertia)
        )

    def effect(self, speeds_rpm, from_z_mm, to_z_mm):
        """[speed, to, from]: µm zero-to-peak for 1 g·mm."""
        places = np.ix_([self._index(z) for z in to_z_mm], [self._index(z) for z in from_z_mm])
        return np.array([self._receptance(float(speed))[places] for speed in speeds_rpm])
