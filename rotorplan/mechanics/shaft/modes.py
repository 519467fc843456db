"""Critical speeds and their mode shapes.

With r = x + iy on a shaft that spins at Ω, M r'' + (C - iΩG) r' + K r = U Ω² e^(iΩt). A forward whirl in
step with the shaft therefore has the inertia M - G, and a backward one M + G. Bearings that differ in x and y
couple the two by half of that difference.
"""

from dataclasses import dataclass, field
from typing import overload

import numpy as np

from rotorplan.mechanics.arrays import Floats
from rotorplan.mechanics.shaft import chains
from rotorplan.mechanics.shaft.mesh import Mesh
from rotorplan.mechanics.vectors import RAD_S_PER_RPM

BENDING_FROM = 0.25
"""One of the two lowest modes is a bending mode if the shaft holds this share of its strain energy."""
OVERDAMPED = 1.0
"""The damping ratio that stands for a mode with no damped critical speed."""
SPLIT_FROM = 0.1
"""A critical speed belongs to a mode if it holds this share of that mode's forward whirl."""


@dataclass(frozen=True, eq=False)
class Mode:
    """A forward critical speed ω with its mode shape φ. On simple bearings, both are undamped.

    Near it, an unbalance U at z₀ moves the shaft at z by U φ(z₀) φ(z) Ω² / (m (ω² − Ω² + 2 i ζ ω Ω)). This is
    in µm for U in g·mm and the modal mass m in kg, with angles counted with the rotation.
    """

    speed_rpm: float
    is_bending: bool
    damping_ratio: float
    modal_mass_kg: float
    shaft_share: float
    """The share of the strain energy that is in the shaft; the rest is in the bearings."""
    split_rpm: tuple[float, ...]
    """Further critical speeds of this mode, on bearings that differ in x and y or on pedestals."""
    mesh: Mesh = field(repr=False)
    nodal: Floats = field(repr=False)
    split_damping: tuple[float, ...] = ()
    """The damping ratio at each of `split_rpm`, where the critical speeds come from the damped modes."""
    _shape_cache: dict[float, float] = field(default_factory=dict, repr=False)

    @overload
    def shape(self, z_mm: float) -> float: ...
    @overload
    def shape(self, z_mm: Floats | list[float] | tuple[float, ...]) -> Floats: ...
    def shape(self, z_mm: float | Floats | list[float] | tuple[float, ...]) -> float | Floats:
        """The deflection at any place, with +1 as the largest along the shaft."""
        if not isinstance(z_mm, int | float | np.number):
            return self.mesh.read(self.nodal, z_mm).reshape(np.shape(z_mm))
        # A study asks for the same few places thousands of times.
        if z_mm not in self._shape_cache:
            self._shape_cache[z_mm] = self.mesh.read(self.nodal, z_mm).item()
        return self._shape_cache[z_mm]

    @property
    def frequency_hz(self) -> float:
        return self.speed_rpm / 60

    @property
    def antinode_mm(self) -> float:
        """The position of the largest deflection, where the shape is +1."""
        return float(self.mesh.z_mm[np.argmax(self.nodal[:, 0, 0] > 1 - 1e-6)])

    @property
    def nodes_mm(self) -> tuple[float, ...]:
        """The positions at which the shape crosses zero."""
        z, y = self.mesh.z_mm, self.nodal[:, 0, 0]
        crossings = np.flatnonzero((y[:-1] < 0) != (y[1:] < 0))
        return tuple(float(z[k] + (z[k + 1] - z[k]) * y[k] / (y[k] - y[k + 1])) for k in crossings)


def frequencies_hz(mesh: Mesh, count: int) -> Floats:
    """The undamped natural frequencies at rest, rising; a pair that is equal in x and y counts once."""
    springs = mesh.springs[:1] if np.array_equal(*mesh.springs) else mesh.springs
    each = [chains.lowest_modes(mesh.bending + spring, mesh.inertia, count)[0] for spring in springs]
    found = np.sort(np.concatenate(each))
    return found[np.diff(found, prepend=0) > 1e-7 * found][:count] / (2 * np.pi)


def largest_deflection(nodal: Floats) -> float:
    """The largest deflection with its sign. Of two equal ones it is the first, so rounding cannot flip a shape."""
    sizes = np.abs(nodal[:, 0, 0])
    return float(nodal[np.argmax(sizes > (1 - 1e-6) * sizes.max()), 0, 0])


def critical_modes(mesh: Mesh, count: int) -> tuple[Mode, ...]:
    """The lowest `count` undamped forward critical speeds on the bearings' direct stiffness, with their modes."""
    stiffness, forward = mesh.stiffness, mesh.inertia - mesh.gyroscopic
    omegas, shapes = chains.lowest_modes(stiffness, forward, count)
    dampers = [bearing.lines[0].damping_ns_per_m for bearing in mesh.drawing.bearings]
    in_x, in_y = (mesh.at_bearings(matrix[k] for matrix in dampers) for k in (0, 3))
    bending, damping = mesh.bending, (in_x + in_y) / 2
    branches: dict[int, list[int]] = {k: [] for k in range(len(omegas))}
    if not np.array_equal(*mesh.springs):
        # Bearings that differ in x and y couple the forward and the backward whirl.
        coupled = chains.paired(stiffness, (mesh.springs[0] - mesh.springs[1]) / 2, stiffness)
        inertia = chains.paired(forward, 0 * forward, mesh.inertia + mesh.gyroscopic)
        round_shapes, (omegas, shapes) = shapes, chains.lowest_modes(coupled, inertia, 4 * count)
        branches = _forward_branches(chains.projected(stiffness, round_shapes, shapes[:, :2]) ** 2)
        bending = chains.paired(bending, 0 * bending, bending)
        damping = chains.paired(damping, (in_x - in_y) / 2, damping)
    shaft_shares, modal_dampings = (
        np.diag(chains.projected(matrix, shapes)) for matrix in (bending, damping)
    )
    modes: list[Mode] = []
    for k in sorted(branches):
        omega, nodal = float(omegas[k]), shapes[:, :2, k : k + 1]
        peak = largest_deflection(nodal)
        modes.append(
            Mode(
                speed_rpm=omega / RAD_S_PER_RPM,
                is_bending=len(modes) >= 2 or bool(shaft_shares[k] >= BENDING_FROM),
                damping_ratio=float(omega * modal_dampings[k] / 2) + mesh.drawing.modal_damping,
                modal_mass_kg=1 / (omega * peak) ** 2,
                shaft_share=float(shaft_shares[k]),
                split_rpm=tuple(float(omegas[j]) / RAD_S_PER_RPM for j in branches[k]),
                mesh=mesh,
                nodal=nodal / peak,
            )
        )
    return tuple(modes)


def _forward_branches(participation: Floats) -> dict[int, list[int]]:
    """Match the modes on equal bearings with the modes on bearings that differ in x and y.

    `participation` is [mode on equal bearings, coupled mode]. The result maps the most similar coupled mode
    of each row to the other coupled modes that are partly similar.
    """
    branches: dict[int, list[int]] = {}
    for row in participation:
        best, *others = (int(k) for k in np.argsort(-row) if k not in branches)
        if row[best] >= SPLIT_FROM:
            branches[best] = sorted(k for k in others if row[k] >= SPLIT_FROM)
    return {best: [k for k in others if k not in branches] for best, others in branches.items()}
