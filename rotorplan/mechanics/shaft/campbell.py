"""The Campbell diagram: undamped natural frequencies against speed, in a basis of the modes at rest."""

import numpy as np

from rotorplan.mechanics.arrays import Floats
from rotorplan.mechanics.shaft import chains
from rotorplan.mechanics.shaft.mesh import Mesh
from rotorplan.mechanics.vectors import RAD_S_PER_RPM

BASIS_MODES = 30


def whirl_frequencies(mesh: Mesh, speeds_rpm: Floats) -> tuple[Floats, Floats]:
    """The frequencies [speed, mode] in cycles a minute, rising, and +1 for forward whirl or -1 for backward.

    q'' + Ω G q' + W² q = 0 with a skew G is a Hermitian problem in the state (q', W q).
    """
    (omegas_x, x), (omegas_y, y) = (
        chains.lowest_modes(mesh.bending + k, mesh.inertia, BASIS_MODES) for k in mesh.springs
    )
    coupling = chains.projected(mesh.gyroscopic, x * omegas_x, y * omegas_y)
    skew = np.block([[0 * coupling, coupling], [-coupling.T, 0 * coupling]])
    at_rest = np.diag(np.concatenate([omegas_x, omegas_y]))
    spin = (speeds_rpm * RAD_S_PER_RPM)[:, None, None] * skew
    states = np.block([[-spin, 0 * spin - at_rest], [0 * spin + at_rest, 0 * spin]])
    omegas, vectors = np.linalg.eigh(-1j * states)
    velocities = vectors[:, : len(at_rest), len(at_rest) :]
    # In forward whirl y lags x by a quarter of a cycle.
    overlap = chains.projected(mesh.inertia, x * omegas_x, y * omegas_y)
    lag = (
        (velocities[:, : len(omegas_x)] * (overlap @ velocities[:, len(omegas_x) :]).conj()).sum(axis=1).imag
    )
    return omegas[:, len(at_rest) :] / RAD_S_PER_RPM, np.where(lag >= 0, 1.0, -1.0)
