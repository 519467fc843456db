"""The static reactions of a shaft on any number of bearings, which are taken to be in line."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from rotorplan.mechanics.arrays import Floats
from rotorplan.mechanics.shaft import chains
from rotorplan.mechanics.shaft.drawing import ShaftDrawing
from rotorplan.mechanics.shaft.mesh import Mesh, mesh_of

STATIC_ELEMENTS = 48
RIGID_N_PER_M = 1e14


@dataclass(frozen=True, eq=False)
class BearingReactions:
    """The influence line of each bearing: its reaction to a unit force at any position."""

    mesh: Mesh
    nodal: Floats
    """The influence lines as [node, 2, bearing]."""
    _known: dict[float, list[float]] = field(default_factory=dict, repr=False)

    def share(self, bearing: int, z_mm: float) -> float:
        # A study asks for the same few places thousands of times.
        if z_mm not in self._known:
            self._known[z_mm] = self.mesh.read(self.nodal, z_mm)[0].tolist()
        return self._known[z_mm][bearing]

    @property
    def loads_kg(self) -> dict[str, float]:
        """The load on each bearing of a level shaft."""
        shift = np.tile([[1.0], [0.0]], (len(self.mesh.z_mm), 1, 1))
        loads = chains.projected(self.mesh.inertia, shift, self.nodal)[0].tolist()
        return {bearing.name: load for bearing, load in zip(self.mesh.drawing.bearings, loads, strict=True)}


@lru_cache(maxsize=16)
def bearing_reactions(drawing: ShaftDrawing) -> BearingReactions:
    """The influence lines, on each bearing's stiffness in y. If any bearing has no stiffness, all are rigid.

    By Maxwell's reciprocity, the reaction of a bearing of stiffness k to a unit force at z is k times the
    deflection at z under a unit force at that bearing. With two bearings, this is the lever rule.
    """
    mesh, bearings = mesh_of(drawing, drawing.length_mm / STATIC_ELEMENTS), drawing.bearings
    springs = [RIGID_N_PER_M] * len(bearings)
    if all(bearing.lines for bearing in bearings):
        springs = [bearing.springs_n_per_m[1] for bearing in bearings]
    loads = mesh.loads([bearing.z_mm for bearing in bearings]) * springs
    return BearingReactions(mesh, chains.solve((mesh.bending + mesh.at_bearings(springs))[None], loads)[0])
