"""The damped free vibration of the rotor on its bearings, seals and pedestals, at any speed.

The shaft is described by its lowest modes at rest and by its static deflection under a force at each support.
Those deflections keep the result accurate however stiff or heavily damped a support is at some speed.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rotorplan.mechanics.arrays import Array, Complexes, Floats
from rotorplan.mechanics.shaft import chains
from rotorplan.mechanics.shaft.impedance import coefficients_at, in_whirl_coordinates
from rotorplan.mechanics.shaft.mesh import Mesh
from rotorplan.mechanics.vectors import RAD_S_PER_RPM

SPARE_MODES = 6
"""The basis has twice as many modes as are wanted, and this many more."""
LEAST_HOUSING_MASS = 1e-6
"""A pedestal with no stated mass gets this share of the rotor's, because each coordinate needs some inertia."""
ROUNDING_DAMPING = 1e-7
"""A smaller damping ratio is a rounding error."""


def log_decrement(eigenvalue: complex) -> float:
    """The logarithmic decrement δ = −2π σ / ω of a vibration e^((σ + iω) t). It is negative if that grows.

    >>> round(log_decrement(-5 + 100j), 4)
    0.3142
    """
    return -2 * math.pi * eigenvalue.real / abs(eigenvalue.imag)


@dataclass(frozen=True, eq=False)
class DampedMode:
    """One free vibration at one rotor speed. Its vectors have a kinetic energy of 1 with that of the housings."""

    speed_rpm: float
    eigenvalue: complex
    """σ + iω in 1/s, with ω ≥ 0."""
    forward: Complexes
    """The forward whirl of the shaft, in the basis of the system."""
    backward: Complexes

    @property
    def frequency_hz(self) -> float:
        return self.eigenvalue.imag / (2 * math.pi)

    @property
    def damping_ratio(self) -> float:
        ratio = -self.eigenvalue.real / abs(self.eigenvalue)
        return ratio if abs(ratio) > ROUNDING_DAMPING else 0.0

    @property
    def log_decrement(self) -> float | None:
        """None for a motion that does not oscillate."""
        if not self.eigenvalue.imag:
            return None
        return log_decrement(self.eigenvalue) if self.damping_ratio else 0.0

    @property
    def forward_share(self) -> float:
        """The share of the kinetic energy that is in the shaft's forward whirl. Unbalance excites only that."""
        return float(np.vdot(self.forward, self.forward).real)

    @property
    def whirl(self) -> str:
        """`forward` or `backward`, or `planar` where neither has 1 % more energy than the other."""
        backward_share = float(np.vdot(self.backward, self.backward).real)
        if math.isclose(self.forward_share, backward_share, rel_tol=0.01):
            return "planar"
        return "forward" if self.forward_share > backward_share else "backward"


@dataclass(frozen=True, eq=False)
class DampedSystem:
    """The equations of motion in one plane. The coordinates are those of `basis`, and then each pedestal."""

    mesh: Mesh
    basis: Floats
    """The shapes [node, 2, coordinate], which are orthonormal in the shaft's inertia."""
    inertia: Floats
    damping: Floats
    stiffness: Floats
    gyroscopic: Floats
    films: Floats
    """The displacement across each bearing and seal, as [support, coordinate]."""

    def matrices(self, speeds_rpm: Floats) -> tuple[Array, Array, Array]:
        """K, C and M of M q'' + C q' + K q = 0 at each speed, with the gyroscopic moments in C.

        On round supports q is the complex r = x + iy. Otherwise q holds all of x, and then all of y.
        """
        drawing = self.mesh.drawing
        coefficients = np.stack([coefficients_at(support, speeds_rpm) for support in drawing.supports], -1)
        spin = (speeds_rpm * RAD_S_PER_RPM)[:, None, None] * self.gyroscopic
        across = self.films[:, :, None] * self.films[:, None, :]
        own = np.array([self.stiffness, self.damping, self.inertia])[:, None]
        if drawing.is_round:
            forward = in_whirl_coordinates(np.moveaxis(coefficients, -1, 2))[..., 0, 0]
            stiffness, damping, inertia = own + np.tensordot(forward, across, 1)
            return stiffness, damping - 1j * spin, inertia
        (xx, xy), (yx, yy) = np.moveaxis(np.tensordot(coefficients, across, 1), (2, 3), (0, 1))
        xy[1] += spin
        yx[1] -= spin
        stiffness, damping, inertia = np.block([[own + xx, xy], [yx, own + yy]])
        return stiffness, damping, inertia

    def _state_matrices(self, speeds_rpm: Floats) -> Array:
        stiffness, damping, inertia = self.matrices(speeds_rpm)
        accelerations = -np.linalg.solve(inertia, np.concatenate([stiffness, damping], axis=-1))
        size = stiffness.shape[-1]
        velocities = np.broadcast_to(np.eye(size, 2 * size, size), accelerations.shape)
        return np.concatenate([velocities, accelerations], axis=-2)

    def _with_modal_damping(self, eigenvalues: Array) -> Complexes:
        return np.asarray(eigenvalues - self.mesh.drawing.modal_damping * np.abs(eigenvalues.imag), complex)

    def eigenvalues(self, speeds_rpm: Floats) -> Complexes:
        """All eigenvalues [speed, root] in 1/s. A negative frequency is a backward whirl or a conjugate."""
        return self._with_modal_damping(np.linalg.eigvals(self._state_matrices(speeds_rpm)))

    def modes_at(self, speed_rpm: float, up_to_hz: float = math.inf) -> list[DampedMode]:
        """The modes at one speed, in the order of their frequencies."""
        values, vectors = np.linalg.eig(self._state_matrices(np.array([speed_rpm]))[0])
        size, shaft = len(self.inertia), self.basis.shape[-1]
        modes = []
        for value, vector in zip(self._with_modal_damping(values).tolist(), vectors.T, strict=True):
            if abs(value.imag) > 2 * math.pi * up_to_hz:
                continue
            x, y = vector[:size], vector[size : 2 * size]
            if self.mesh.drawing.is_round:
                whirls = np.array([x, 0 * x] if value.imag >= 0 else [0 * x, x.conj()])
            elif value.imag >= 0:
                whirls = np.array([x + 1j * y, x - 1j * y])
            else:
                continue
            whirls = whirls / np.sqrt((np.abs(whirls) ** 2 @ np.diag(self.inertia)).sum())
            modes.append(DampedMode(speed_rpm, complex(value.real, abs(value.imag)), *whirls[:, :shaft]))
        return sorted(modes, key=lambda mode: mode.frequency_hz)

    def frequencies_at_rest_hz(self, count: int) -> Floats:
        """The undamped natural frequencies on the direct stiffness at the lowest speed of each table."""
        at_rest = np.array([coefficients_at(s, np.zeros(1))[0, 0] for s in self.mesh.drawing.supports])
        scale, squares = np.diag(self.inertia) ** -0.5, []
        for springs in (at_rest[:, 0, 0], at_rest[:, 1, 1]):
            stiffness = self.stiffness + self.films.T * springs @ self.films
            squares.append(np.linalg.eigvalsh(stiffness * np.outer(scale, scale)))
        found = np.sqrt(np.maximum(np.sort(np.concatenate(squares)), 0))
        return np.asarray(found[np.diff(found, prepend=0) > 1e-7 * found][:count] / (2 * np.pi), float)


@lru_cache(maxsize=8)
def damped_system(mesh: Mesh, modes: int) -> DampedSystem:
    """The system with a basis that is large enough for the lowest `modes` critical speeds."""
    supports = mesh.drawing.supports
    basis = _basis(mesh, 2 * modes + SPARE_MODES)
    pedestals = [(k, support.pedestal) for k, support in enumerate(supports) if support.pedestal]
    shaft, housings = basis.shape[-1], (0, len(pedestals))
    stiffness = np.pad(chains.projected(mesh.bending, basis), housings)
    gyroscopic = np.pad(chains.projected(mesh.gyroscopic, basis), housings)
    inertia, damping = np.eye(len(stiffness)), np.zeros_like(stiffness)
    films = np.pad(mesh.read(basis, [support.z_mm for support in supports]), ((0, 0), housings))
    for own, (k, pedestal) in enumerate(pedestals, shaft):
        films[k, own] = -1
        inertia[own, own] = max(pedestal.mass_kg, LEAST_HOUSING_MASS * mesh.drawing.mass_kg)
        damping[own, own], stiffness[own, own] = pedestal.damping_ns_per_m, pedestal.stiffness_n_per_m
    return DampedSystem(mesh, basis, inertia, damping, stiffness, gyroscopic, films)


def _basis(mesh: Mesh, count: int) -> Floats:
    """The lowest modes at rest, and the part of the static deflections at the supports that they lack."""
    omegas, shapes = chains.lowest_modes(mesh.stiffness, mesh.inertia, count)
    shapes = shapes * omegas
    loads = mesh.loads([support.z_mm for support in mesh.drawing.supports])
    static = chains.solve(mesh.stiffness[None], loads)[0]
    static /= np.sqrt(np.diag(chains.projected(mesh.inertia, static)))
    # Gram-Schmidt, twice over, since one pass leaves its own rounding errors in so small a remainder.
    for deflection in np.moveaxis(static, -1, 0)[..., None]:
        remainder = deflection
        for _ in range(2):
            remainder = remainder - shapes @ chains.projected(mesh.inertia, shapes, remainder)
        size = math.sqrt(chains.projected(mesh.inertia, remainder).item())
        if size > 1e-7:
            shapes = np.concatenate([shapes, remainder / size], axis=-1)
    return shapes
