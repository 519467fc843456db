"""Natural frequencies against speed, undamped, in a basis of the modes at rest."""

import numpy as np

from rotorplan.mechanics.arrays import Floats
from rotorplan.mechanics.shaft import chains
from rotorplan.mechanics.shaft.mesh import Mesh
from rotorplan.mechanics.vectors import RAD_S_PER_RPM

BASIS = 30


def whirl_frequencies(mesh: Mesh, speeds_rpm: Floats) -> tuple[Floats, Floats]:
    """The frequencies [speed, mode] in cycles a minute, rising, and +1 for forward whirl or -1 for backward.

    q'' + Ω G q' + W² q = 0 with a skew G is a Hermitian problem in the state (q', W q).
    """
    (in_x, x), (in_y, y) = (chains.lowest_modes(mesh.bending + k, mesh.inertia, BASIS) for k in mesh.springs)
    coupling = chains.projected(mesh.gyroscopic, x * in_x, y * in_y)
    skew = np.block([[0 * coupling, coupling], [-coupling.T, 0 * coupling]])
    rest = np.diag(np.concatenate([in_x, in_y]))
    spin = (speeds_rpm * RAD_S_PER_RPM)[:, None, None] * skew
    states = np.block([[-spin, 0 * spin - rest], [0 * spin + rest, 0 * spin]])
    omegas, vectors = np.linalg.eigh(-1j * states)
    rising = vectors[:, : len(rest), len(rest) :]
    # In forward whirl y lags x by a quarter of a cycle.
    overlap = chains.projected(mesh.inertia, x * in_x, y * in_y)
    lag = (rising[:, : len(in_x)] * (overlap @ rising[:, len(in_x) :]).conj()).sum(axis=1).imag
    return omegas[:, len(rest) :] / RAD_S_PER_RPM, np.where(lag >= 0, 1.0, -1.0)
