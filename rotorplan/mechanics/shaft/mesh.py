"""Timoshenko beam elements in one plane of bending. Each node has a displacement in m and a tilt in rad.

The shape functions solve the static beam exactly (Nelson, "A finite rotating shaft element using Timoshenko
beam theory", 1980). The shear coefficient is Cowper's for a tube ("The shear coefficient in Timoshenko's beam
theory", 1966).
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from rotorplan.mechanics.arrays import Array, Floats
from rotorplan.mechanics.shaft import chains
from rotorplan.mechanics.shaft.drawing import SAME_PLACE_MM, ShaftDrawing
from rotorplan.mechanics.shaft.tubes import Tube

# Four Gauss points on 0 to 1 integrate the products of cubics exactly.
_POINTS = (
    0.5 + np.array([-0.8611363115940526, -0.3399810435848563, 0.3399810435848563, 0.8611363115940526]) / 2
)
_WEIGHTS = np.array([0.3478548451374538, 0.6521451548625461, 0.6521451548625461, 0.3478548451374538]) / 2
Numbers = TypeVar("Numbers", float, Floats)


@dataclass(frozen=True, eq=False)
class Mesh:
    """The nodes and the matrices of the shaft. The matrices are in SI units, and stored as in `chains`."""

    drawing: ShaftDrawing
    z_mm: Floats
    shear: Floats
    """Each element's ratio of shear to bending flexibility, 12 E I / (κ G A L²)."""
    bending: Floats
    """The stiffness of the shaft alone."""
    inertia: Floats
    gyroscopic: Floats

    def node_at(self, z_mm: float) -> int:
        return int(np.abs(self.z_mm - z_mm).argmin())

    def at_bearings(self, values: Iterable[float]) -> Floats:
        """The matrix of one spring or damper at each bearing."""
        chain = np.zeros_like(self.bending)
        for bearing, value in zip(self.drawing.bearings, values, strict=True):
            chain[self.node_at(bearing.z_mm), 0, 0, 0] += value
        return chain

    @cached_property
    def springs(self) -> tuple[Floats, Floats]:
        """The bearings' direct stiffness in x and in y. For a table over speed, it is the mean."""
        in_x, in_y = zip(*(bearing.springs_n_per_m for bearing in self.drawing.bearings), strict=True)
        return self.at_bearings(in_x), self.at_bearings(in_y)

    @property
    def stiffness(self) -> Floats:
        """The stiffness of the shaft and the bearings, with the mean of x and y."""
        return self.bending + (self.springs[0] + self.springs[1]) / 2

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
    """A node at every shoulder, disc, bearing and seal, and evenly spaced nodes between them."""
    places_mm = [*(z_mm for tube in drawing.tubes for z_mm in (tube.start_mm, tube.end_mm)), *also_mm]
    places_mm += [disc.z_mm for disc in drawing.discs]
    places_mm += [support.z_mm for support in drawing.supports]
    fixed_mm = [0.0]
    for place_mm in sorted(places_mm):
        if place_mm - fixed_mm[-1] > SAME_PLACE_MM:
            fixed_mm.append(place_mm)
    nodes_mm = [np.zeros(1)]
    for start_mm, end_mm in pairwise(fixed_mm):
        elements = int(np.ceil((end_mm - start_mm) / step_mm))
        nodes_mm.append(np.linspace(start_mm, end_mm, elements + 1)[1:])
    return np.concatenate(nodes_mm)


def mesh_of(drawing: ShaftDrawing, step_mm: float, also_mm: Iterable[float] = ()) -> Mesh:
    """A mesh with elements no longer than `step_mm`. `also_mm` has further positions that need a node."""
    z_mm = _node_positions_mm(drawing, step_mm, also_mm)
    shear, bending, translational, rotary = _element_matrices(
        np.diff(z_mm) / 1000, *_properties(drawing.tubes, z_mm)
    )
    inertia = chains.assemble(translational + rotary)
    # The polar inertia of a round section is twice the diametral one.
    gyroscopic = chains.assemble(2 * rotary)
    for disc in drawing.discs:
        node = np.abs(z_mm - disc.z_mm).argmin()
        inertia[node, 0] += np.diag([disc.mass_kg, disc.diametral_kg_m2])
        gyroscopic[node, 0, 1, 1] += disc.polar_kg_m2
    return Mesh(drawing, z_mm, shear, chains.assemble(bending), inertia, gyroscopic)


def shear_coefficient(poisson: Numbers, diameter_ratio: Numbers) -> Numbers:
    """The shear coefficient of a tube: κ = 6 (1 + ν) / (7 + 6ν + (20 + 12ν) m² / (1 + m²)²).

    ν is Poisson's ratio, and m is the inner diameter over the outer. Source: Cowper, 1966.

    >>> round(shear_coefficient(0.3, 0), 3)
    0.886
    """
    squared = diameter_ratio**2
    return 6 * (1 + poisson) / (7 + 6 * poisson + (20 + 12 * poisson) * squared / (1 + squared) ** 2)


def _properties(tubes: Sequence[Tube], nodes_mm: Floats) -> Floats:
    """The stiffnesses E I and κ G A and the inertias ρ A and ρ I in SI units, as [4, element, Gauss point].

    Where a sleeve covers the shaft, both bend together, and their properties add.
    """
    rows = np.array(
        [
            (t.start_mm, t.end_mm, *t.outer_mm, *t.inner_mm, t.youngs_gpa, t.density_kg_m3, t.poisson)
            for t in tubes
        ]
    )
    middles_mm = (nodes_mm[:-1] + nodes_mm[1:]) / 2
    tube, element = np.nonzero((rows[:, :1] <= middles_mm) & (middles_mm < rows[:, 1:2]))
    start, end, outer_start, outer_end, inner_start, inner_end, youngs_gpa, density, poisson = rows[tube].T[
        ..., None
    ]
    along = (nodes_mm[element, None] + np.diff(nodes_mm)[element, None] * _POINTS - start) / (end - start)
    outer_m = (outer_start + along * (outer_end - outer_start)) / 1000
    inner_m = (inner_start + along * (inner_end - inner_start)) / 1000
    area = np.pi * (outer_m**2 - inner_m**2) / 4
    second_moment = area * (outer_m**2 + inner_m**2) / 16
    youngs_pa = youngs_gpa * 1e9
    shear_stiffness = shear_coefficient(poisson, inner_m / outer_m) * youngs_pa / (2 + 2 * poisson) * area
    each = np.stack([youngs_pa * second_moment, shear_stiffness, density * area, density * second_moment], 1)
    summed = np.zeros((len(middles_mm), *each.shape[1:]))
    np.add.at(summed, element, each)
    return summed.swapaxes(0, 1)


def _element_matrices(
    length: Floats, ei: Floats, kga: Floats, rho_a: Floats, rho_i: Floats
) -> tuple[Floats, ...]:
    """The shear ratios, and the matrices of stiffness, translational inertia and rotary inertia."""
    shear = 12 * (ei @ _WEIGHTS) / (kga @ _WEIGHTS * length**2)
    x, size, ratio = _POINTS, length[:, None], shear[:, None]

    def integral(density: Floats, shape: Floats) -> Floats:
        weighted: Floats = shape * (density * size * _WEIGHTS)[..., None]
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
