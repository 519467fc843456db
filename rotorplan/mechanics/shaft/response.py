"""The steady response to unbalance, solved directly at each speed, with no modes left out."""

from collections.abc import Sequence

import numpy as np

from rotorplan.job.tables.rotor import Probe
from rotorplan.mechanics.arrays import Complexes, Floats
from rotorplan.mechanics.shaft import chains
from rotorplan.mechanics.shaft.drawing import housing_of
from rotorplan.mechanics.shaft.impedance import housing_motion, support_impedance
from rotorplan.mechanics.shaft.mesh import Mesh
from rotorplan.mechanics.vectors import RAD_S_PER_RPM

NUMBERS_AT_ONCE = 1_000_000


def whirl(mesh: Mesh, speeds_rpm: Floats, from_z_mm: Floats, to_z_mm: Floats) -> Complexes:
    """The forward whirl F and the backward whirl B, [2, speed, to, from], in µm for 1 g·mm.

    The orbit is r = F e^(iΩt) + conj(B e^(iΩt)).

    Angles are counted with the rotation from x, where the zero mark is at t = 0.
    """
    is_round = mesh.drawing.is_round
    result = np.zeros((2, len(speeds_rpm), len(to_z_mm), len(from_z_mm)), complex)
    # On round bearings the matrices are symmetric, so forces and readings may change places to save time.
    is_swapped = is_round and len(to_z_mm) < len(from_z_mm)
    loaded, read = (to_z_mm, from_z_mm) if is_swapped else (from_z_mm, to_z_mm)
    loads = mesh.loads(loaded)
    if not is_round:
        loads = np.concatenate([loads, 0 * loads], axis=1)
    chain_size = mesh.inertia.size * (1 if is_round else 4)
    batch_size = max(1, NUMBERS_AT_ONCE // (loads.size + 2 * chain_size + 4 * len(read) * len(loaded)))
    for start in range(0, len(speeds_rpm), batch_size):
        batch = slice(start, start + batch_size)
        omega = speeds_rpm[batch] * RAD_S_PER_RPM
        motion = chains.solve(_dynamic_stiffness(mesh, speeds_rpm[batch]), loads)
        for direction in range(1 if is_round else 2):
            seen = (
                mesh.read(motion[:, :, 2 * direction : 2 * direction + 2], read) * omega[:, None, None] ** 2
            )
            result[direction, batch] = seen.mT if is_swapped else seen
    return result


def _dynamic_stiffness(mesh: Mesh, speeds_rpm: Floats) -> Complexes:
    """The dynamic stiffness K (1 + 2iζ) − Ω² (M ∓ G) + Z for forward and backward whirl at each speed.

    Z is the impedance of the bearings and seals. If they are round, only the forward whirl is needed.
    """
    drawing = mesh.drawing
    squares = (speeds_rpm * RAD_S_PER_RPM).reshape(-1, 1, 1, 1, 1) ** 2
    inertia, bending = mesh.inertia - mesh.gyroscopic, mesh.bending
    if not drawing.is_round:
        inertia = chains.paired(inertia, 0 * inertia, mesh.inertia + mesh.gyroscopic)
        bending = chains.paired(bending, 0 * bending, bending)
    dynamic = np.asarray((1 + 2j * drawing.modal_damping) * bending - squares * inertia, complex)
    whirls = 1 if drawing.is_round else 2
    for support in drawing.supports:
        impedance = support_impedance(support, speeds_rpm, drawing.modal_damping)
        dynamic[:, mesh.node_at(support.z_mm), 0, ::2, ::2] += impedance[:, :whirls, :whirls]
    return dynamic


def probe_orbits(mesh: Mesh, speeds_rpm: Floats, from_z_mm: Floats, probes: Sequence[Probe]) -> Complexes:
    """The forward and the backward whirl that each probe sees, as `whirl` gives them."""
    drawing = mesh.drawing
    housings = [housing_of(drawing, probe) for probe in probes]
    moving = list(dict.fromkeys(housing for housing in housings if housing))
    places_mm = np.array([item.z_mm for items in (probes, moving) for item in items])
    orbits = whirl(mesh, speeds_rpm, from_z_mm, places_mm)
    for k, (probe, housing) in enumerate(zip(probes, housings, strict=True)):
        if probe.reads == "housing":
            orbits[:, :, k] = 0
        if housing:
            journal = orbits[:, :, len(probes) + moving.index(housing)].swapaxes(0, 1)
            motion = (housing_motion(housing, speeds_rpm, drawing.modal_damping) @ journal).swapaxes(0, 1)
            orbits[:, :, k] += motion if probe.reads == "housing" else -motion
    return orbits[:, :, : len(probes)]


def probe_readings(orbits: Complexes, probes: Sequence[Probe]) -> Complexes:
    """The readings [speed, probe, from] of the orbits: F e^(−iα) + B e^(iα) for a probe at the angle α."""
    forward, backward = orbits
    turn = np.exp(1j * np.radians([probe.direction_deg for probe in probes]))[:, None]
    return np.asarray(forward / turn + backward * turn, complex)
