"""Timoshenko beam elements in one plane of bending. Each node has a displacement in m and a tilt in rad.

The shape functions solve the static beam exactly (Nelson, "A finite rotating shaft element using Timoshenko
beam theory", 1980). The shear coefficient is Cowper's for a tube ("The shear coefficient in Timoshenko's beam
theory", 1966).
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from rotorplan.job.tables.rotor import ShaftSection
from rotorplan.mechanics.arrays import Array, Floats
from rotorplan.mechanics.shaft import chains
from rotorplan.mechanics.shaft.drawing import SAME_PLACE_MM, ShaftDrawing, area_m2

# Four Gauss points on 0 to 1 integrate the products of cubics exactly.
_POINTS = (
    0.5 + np.array([-0.8611363115940526, -0.3399810435848563, 0.3399810435848563, 0.8611363115940526]) / 2
)
_WEIGHTS = np.array([0.3478548451374538, 0.6521451548625461, 0.6521451548625461, 0.3478548451374538]) / 2


@dataclass(frozen=True, eq=False)
class Mesh:
    """The nodes and the matrices of the shaft. The matrices are in SI units, and stored as in `chains`."""

    z_mm: Floats
    shear: Floats
    """Each element's ratio of shear to bending flexibility, 12 E I / (κ G A L²)."""
    bending: Floats
    """The stiffness of the shaft alone."""
    inertia: Floats
    gyroscopic: Floats
    springs: tuple[Floats, Floats]
    """The bearings' stiffness in x and in y."""
    dampers: tuple[Floats, Floats]

    @property
    def is_round(self) -> bool:
        """Whether the bearings are the same in x and y."""
        return np.array_equal(*self.springs) and np.array_equal(*self.dampers)

    @property
    def stiffness(self) -> Floats:
        """The stiffness of the shaft and the bearings, with the mean of x and y."""
        return self.bending + (self.springs[0] + self.springs[1]) / 2

    @property
    def damping(self) -> Floats:
        """The damping of the bearings, with the mean of x and y."""
        return (self.dampers[0] + self.dampers[1]) / 2

    def read(self, nodal: Array, z_mm: ArrayLike) -> Array:
        """Interpolate nodal vectors [..., node, 2, count] to displacements [..., place, count]."""
        element, weights = self._locate(z_mm)
        ends = np.concatenate([nodal[..., element, :, :], nodal[..., element + 1, :, :]], axis=-2)
        found: Array = (weights[:, None, :] @ ends)[..., 0, :]
        return found

    def loads(self, z_mm: ArrayLike) -> Floats:
        """The nodal loads [node, 2, place] of a unit force at each place."""
        element, weights = self._locate(z_mm)
        loads, each = np.zeros((len(self.z_mm), 2, len(element))), np.arange(len(element))
        loads[element, :, each], loads[element + 1, :, each] = weights[:, :2], weights[:, 2:]
        return loads

    def _locate(self, z_mm: ArrayLike) -> tuple[Array, Floats]:
        """The element that holds each position, and the values of its four shape functions there."""
        z = np.asarray(z_mm, float).ravel()
        element = np.searchsorted(self.z_mm[1:-1], z)
        length_mm = self.z_mm[element + 1] - self.z_mm[element]
        return element, _shape_functions(
            (z - self.z_mm[element]) / length_mm, length_mm / 1000, self.shear[element]
        )


def _node_positions_mm(drawing: ShaftDrawing, step_mm: float, also_mm: Iterable[float]) -> Floats:
    """A node at every shoulder, disc and bearing, and evenly spaced nodes between them."""
    places_mm = [*drawing.edges_mm, *also_mm]
    places_mm += [disc.z_mm for disc in drawing.discs]
    places_mm += [bearing.z_mm for bearing in drawing.bearings]
    fixed_mm = [0.0]
    for place_mm in sorted(places_mm):
        if place_mm - fixed_mm[-1] > SAME_PLACE_MM:
            fixed_mm.append(place_mm)
    nodes_mm = [np.zeros(1)]
    for start_mm, end_mm in pairwise(fixed_mm):
        elements = int(np.ceil((end_mm - start_mm) / step_mm))
        nodes_mm.append(np.linspace(start_mm, end_mm, elements + 1)[1:])
    return np.concatenate(nodes_mm)


def mesh_of(
    drawing: ShaftDrawing, step_mm: float, youngs_factor: float = 1, also_mm: Iterable[float] = ()
) -> Mesh:
    """A mesh with elements no longer than `step_mm`. `also_mm` has further positions that need a node."""
    z_mm = _node_positions_mm(drawing, step_mm, also_mm)
    section_of_element = np.searchsorted(drawing.edges_mm[1:-1], (z_mm[:-1] + z_mm[1:]) / 2)
    properties = np.array([_section_properties(section, youngs_factor) for section in drawing.sections])
    shear, bending, translational, rotary = _element_matrices(
        np.diff(z_mm) / 1000, *properties[section_of_element].T
    )
    inertia = chains.assemble(translational + rotary)
    gyroscopic = chains.assemble(
        2 * rotary
    )  # The polar inertia of a round section is twice the diametral one.
    for disc in drawing.discs:
        node = np.abs(z_mm - disc.z_mm).argmin()
        inertia[node, 0] += np.diag([disc.mass_kg, disc.diametral_kg_m2])
        gyroscopic[node, 0, 1, 1] += disc.polar_kg_m2
    supports = np.zeros((4, *inertia.shape))
    for bearing in drawing.bearings:
        node = np.abs(z_mm - bearing.z_mm).argmin()
        supports[:, node, 0, 0, 0] += (*bearing.springs_n_per_m, *bearing.dampers_ns_per_m)
    kx, ky, cx, cy = supports
    return Mesh(z_mm, shear, chains.assemble(bending), inertia, gyroscopic, (kx, ky), (cx, cy))


def shear_coefficient(poisson: float, diameter_ratio: float) -> float:
    """The shear coefficient of a tube: κ = 6 (1 + ν) / (7 + 6ν + (20 + 12ν) m² / (1 + m²)²).

    ν is Poisson's ratio, and m is the inner diameter over the outer. Source: Cowper, 1966.

    >>> round(shear_coefficient(0.3, 0), 3)
    0.886
    """
    squared = diameter_ratio**2
    return 6 * (1 + poisson) / (7 + 6 * poisson + (20 + 12 * poisson) * squared / (1 + squared) ** 2)


def _section_properties(section: ShaftSection, youngs_factor: float) -> tuple[float, float, float, float]:
    """The bending stiffness E I, the shear stiffness κ G A, and the inertias ρ A and ρ I, in SI units."""
    area = area_m2(section)
    second_moment = area * (section.outer_mm**2 + section.inner_mm**2) / 16e6
    youngs_pa = youngs_factor * section.youngs_gpa * 1e9
    shear_modulus_pa = youngs_pa / (2 + 2 * section.poisson)
    kappa = shear_coefficient(section.poisson, section.inner_mm / section.outer_mm)
    density = section.density_kg_m3
    return youngs_pa * second_moment, kappa * shear_modulus_pa * area, density * area, density * second_moment


def _element_matrices(
    length: Floats, ei: Floats, kga: Floats, rho_a: Floats, rho_i: Floats
) -> tuple[Floats, ...]:
    """The shear ratios, and the matrices of stiffness, translational inertia and rotary inertia."""
    shear = 12 * ei / (kga * length**2)
    x, size, ratio = _POINTS, length[:, None], shear[:, None]

    def integral(density: Floats, shape: Floats) -> Floats:
        weighted: Floats = shape * ((density * length)[:, None] * _WEIGHTS)[..., None]
        return weighted.mT @ shape

    # The shear strain is constant along an element, and the tilt is the slope less that strain.
    chord = np.stack(np.broadcast_arrays(-1 / size, -0.5, 1 / size, -0.5), axis=-1) / (1 + ratio)[..., None]
    tilt = 6 * (x * (1 - x))[:, None] * chord + np.stack([0 * x, 1 - x, 0 * x, x], axis=-1)
    curvature = (6 * (1 - 2 * x)[:, None] * chord + np.array([0, -1, 0, 1])) / size[..., None]
    strain = np.broadcast_to(ratio[..., None] * chord, tilt.shape)
    stiffness = integral(ei, curvature) + integral(kga, strain)
    return shear, stiffness, integral(rho_a, _shape_functions(x, size, ratio)), integral(rho_i, tilt)


def _shape_functions(x: Floats, length: Floats, shear: Floats) -> Floats:
    """The four shape functions at the share `x` of the length. Each is a sum of a line, an arc and an S-curve."""
    arc = length * x * (1 - x) / 2
    s = x * (1 - x) * (1 - 2 * x) / (1 + shear)
    return np.stack([1 - x + s, arc + length * s / 2, x - s, -arc + length * s / 2], axis=-1)
