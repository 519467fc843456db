"""The mesh that is fine enough, and the modes on it: on the bearings, or free in the air."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from rotorplan.job import size_limits
from rotorplan.mechanics.arrays import Floats
from rotorplan.mechanics.shaft import chains
from rotorplan.mechanics.shaft.damped.criticals import damped_critical_modes
from rotorplan.mechanics.shaft.damped.system import damped_system
from rotorplan.mechanics.shaft.drawing import ShaftDrawing
from rotorplan.mechanics.shaft.mesh import Mesh, mesh_of
from rotorplan.mechanics.shaft.modes import Mode, critical_modes, largest_deflection
from rotorplan.mechanics.shaft.peaks import ResonancePeak, at_peak_speeds, resonance_peaks, without_next_mode
from rotorplan.mechanics.vectors import RAD_S_PER_RPM

CONVERGED = 0.002
"""The mesh is halved until no frequency moves by this share. The remaining error is about a third of it."""
FIRST_ELEMENTS, LEAST_MODES, MOST_MODES = 24, 5, 24
BEYOND_SERVICE = 1.5
"""Modes are found up to this multiple of the service speed."""


@dataclass(frozen=True)
class RefinedMesh:
    """The undamped modes on a converged mesh."""

    step_mm: float
    """The longest element that was allowed."""
    modes: tuple[Mode, ...]
    change: float
    """The largest share by which the last halving of the elements moved a frequency."""

    @property
    def mesh(self) -> Mesh:
        return self.modes[0].mesh


def refined_on_bearings(drawing: ShaftDrawing, speed_rpm: float) -> RefinedMesh:
    """At least five modes, and on to the first one beyond 1.5 times the speed."""
    mesh = mesh_of(drawing, drawing.length_mm / FIRST_ELEMENTS)
    modes = critical_modes(mesh, LEAST_MODES)
    if modes[-1].speed_rpm <= BEYOND_SERVICE * speed_rpm:
        modes = critical_modes(mesh, MOST_MODES)
        modes = modes[: 1 + sum(mode.speed_rpm <= BEYOND_SERVICE * speed_rpm for mode in modes)]
    return _refined(modes, critical_modes)


def refined_free(drawing: ShaftDrawing, count: int) -> RefinedMesh:
    """The lowest `count` free-free bending modes."""
    mesh = mesh_of(replace(drawing, supports=()), drawing.length_mm / FIRST_ELEMENTS)
    return _refined(free_modes(mesh, count), free_modes)


def _refined(modes: tuple[Mode, ...], modes_on: Callable[[Mesh, int], tuple[Mode, ...]]) -> RefinedMesh:
    mesh = modes[0].mesh
    while True:
        step_mm = float(np.diff(mesh.z_mm).max()) / 1.999
        mesh = mesh_of(mesh.drawing, step_mm)
        coarse, modes = modes, modes_on(mesh, len(modes))
        change = max(abs(a.speed_rpm / b.speed_rpm - 1) for a, b in zip(coarse, modes, strict=False))
        if change < CONVERGED or 2 * len(mesh.z_mm) > size_limits.ELEMENTS:
            return RefinedMesh(step_mm, modes, change)


def modes_on_bearings(mesh: Mesh, count: int) -> tuple[tuple[Mode, ...], tuple[ResonancePeak, ...]]:
    """The modes, and the peaks of the response if the critical speeds were taken from those."""
    if mesh.drawing.has_simple_bearings:
        return critical_modes(mesh, count), ()
    *lower, highest = resonance_peaks(damped_critical_modes(damped_system(mesh, count), count))
    peaks = map(at_peak_speeds, (*lower, without_next_mode(highest)))
    in_order = tuple(sorted(peaks, key=lambda peak: peak.mode.speed_rpm))
    return tuple(peak.mode for peak in in_order), in_order


def free_modes(mesh: Mesh, count: int) -> tuple[Mode, ...]:
    """The bending modes of the shaft at rest with no supports. `speed_rpm` is the frequency in cycles a minute.

    The stiffness is singular, so the problem is shifted: (K + s M) φ = (ω² + s) M φ. The two lowest solutions
    are the rigid-body motions. The shift is ω² of a parabola, which is of the order of the first bending mode.
    """
    from_middle_m = (mesh.z_mm - mesh.drawing.length_mm / 2) / 1000
    parabola: Floats = np.stack([from_middle_m**2, 2 * from_middle_m], axis=1)[..., None]
    shift = (chains.projected(mesh.bending, parabola) / chains.projected(mesh.inertia, parabola)).item()
    shifted, shapes = chains.lowest_modes(mesh.bending + shift * mesh.inertia, mesh.inertia, count + 2)
    modes = []
    for k in range(2, len(shifted)):
        nodal = shapes[..., k : k + 1]
        peak = largest_deflection(nodal)
        modes.append(
            Mode(
                speed_rpm=float(np.sqrt(shifted[k] ** 2 - shift)) / RAD_S_PER_RPM,
                is_bending=True,
                damping_ratio=mesh.drawing.modal_damping,
                modal_mass_kg=1 / float(shifted[k] * peak) ** 2,
                shaft_share=1.0,
                split_rpm=(),
                mesh=mesh,
                nodal=nodal / peak,
            )
        )
    return tuple(modes)
