"""The steady response to unbalance, solved directly at each speed, with no modes left out."""

import numpy as np

from rotorplan.mechanics.arrays import Complexes, Floats
from rotorplan.mechanics.shaft import chains
from rotorplan.mechanics.shaft.mesh import Mesh
from rotorplan.mechanics.vectors import RAD_S_PER_RPM

NUMBERS_AT_ONCE = 1_000_000


def whirl(
    mesh: Mesh, modal_damping: float, speeds_rpm: Floats, from_z_mm: Floats, to_z_mm: Floats
) -> Complexes:
    """The forward whirl F and the backward whirl B, [2, speed, to, from], in µm for 1 g·mm.

    The orbit is r = F e^(iΩt) + conj(B e^(iΩt)).

    Angles are counted with the rotation from x, where the zero mark is at t = 0.
    """
    result = np.zeros((2, len(speeds_rpm), len(to_z_mm), len(from_z_mm)), complex)
    # The matrices are symmetric, so forces and readings may change places. Fewer loads are faster.
    is_swapped = mesh.is_round and len(to_z_mm) < len(from_z_mm)
    loaded, read = (to_z_mm, from_z_mm) if is_swapped else (from_z_mm, to_z_mm)
    loads = mesh.loads(loaded)
    if not mesh.is_round:
        loads = np.concatenate([loads, 0 * loads], axis=1)
    batch_size = max(1, NUMBERS_AT_ONCE // (loads.size + 8 * mesh.inertia.size + 4 * len(read) * len(loaded)))
    for start in range(0, len(speeds_rpm), batch_size):
        batch = slice(start, start + batch_size)
        omega = speeds_rpm[batch] * RAD_S_PER_RPM
        motion = chains.solve(_dynamic_stiffness(mesh, modal_damping, omega), loads)
        for direction in range(1 if mesh.is_round else 2):
            seen = (
                mesh.read(motion[:, :, 2 * direction : 2 * direction + 2], read) * omega[:, None, None] ** 2
            )
            result[direction, batch] = seen.mT if is_swapped else seen
    return result


def _dynamic_stiffness(mesh: Mesh, modal_damping: float, omega: Floats) -> Complexes:
    """The dynamic stiffness K (1 + 2iζ) + iΩC − Ω² (M ∓ G) for forward and backward whirl at each speed."""
    w, loss = omega.reshape(-1, 1, 1, 1, 1), 1 + 2j * modal_damping
    shared = loss * mesh.stiffness + 1j * w * mesh.damping - w**2 * mesh.inertia
    spin = w**2 * mesh.gyroscopic
    if mesh.is_round:
        return np.asarray(shared + spin, complex)
    (kx, ky), (cx, cy) = mesh.springs, mesh.dampers
    return chains.paired(shared + spin, (loss * (kx - ky) + 1j * w * (cx - cy)) / 2, shared - spin)
