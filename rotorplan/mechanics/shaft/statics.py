"""The shaft under its own weight, and the shaft with pinned supports at some planes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rotorplan.mechanics.arrays import Array, Floats
from rotorplan.mechanics.shaft import chains
from rotorplan.mechanics.shaft.mesh import Mesh, mesh_of
from rotorplan.mechanics.shaft.model import ShaftModel
from rotorplan.mechanics.shaft.reactions import bearing_reactions
from rotorplan.mechanics.sources import Weighting

ELEMENTS_PER_SPAN, MOST_ELEMENTS = 24, 200
SETS_AT_ONCE = 500


def journal_loads_kg(model: ShaftModel) -> dict[str, float]:
    """The load on each bearing of a level shaft. With more than two bearings it depends on their stiffness in y."""
    return bearing_reactions(model.drawing).loads_kg


@dataclass(frozen=True, eq=False)
class PinnedShaft:
    """Places at which the shaft may be pinned, for Ri and Kang's choice of planes.

    The flexibility is exact. Only the inertia is cut down to the lowest modes, so that each set of pins costs
    one small eigenvalue problem.
    """

    mesh: Mesh
    sag: Floats
    """The nodal deflection under a unit force at each place."""
    flexibility: Floats
    shapes: Floats
    """The mode shapes [place, mode], scaled to unit strain energy."""
    omegas: Floats

    def frequencies_hz(self, sets: Array) -> Floats:
        """The first natural frequency at rest for each set of places, given as indices [set, pin]."""
        found = []
        for batch in np.array_split(sets, 1 + len(sets) // SETS_AT_ONCE):
            held = self.shapes[batch]
            between = np.linalg.pinv(
                self.flexibility[batch[:, :, None], batch[:, None, :]], 1e-13, hermitian=True
            )
            free = (np.eye(len(self.omegas)) - held.mT @ between @ held) / np.outer(self.omegas, self.omegas)
            found.append(np.linalg.eigvalsh(free)[:, -1] ** -0.5 / (2 * np.pi))
        return np.concatenate(found)

    def constraint_shapes(self, chosen: Sequence[int]) -> list[Weighting]:
        """The static shape with one pin moved by 1 and the others held, for each pin.

        It is the share of an unbalance at any z that falls to that pin (Ri and Kang, equation 13).
        """
        nodal = self.sag[:, :, chosen] @ np.linalg.pinv(self.flexibility[np.ix_(chosen, chosen)], 1e-13)

        def of_pin(k: int) -> Weighting:
            return lambda z_mm: float(self.mesh.read(nodal, z_mm)[0, k])

        return [of_pin(k) for k in range(len(chosen))]


def pins_at(model: ShaftModel, places_mm: Sequence[float], count: int) -> PinnedShaft:
    """The shaft prepared for sets of `count` pins among the places.

    The bearings stay, each with the lower of its two stiffnesses.
    """
    elements = min(ELEMENTS_PER_SPAN * (count + 1), MOST_ELEMENTS)
    mesh = mesh_of(model.drawing, model.drawing.length_mm / elements, places_mm)
    stiffness = mesh.bending + np.minimum(*mesh.springs)
    sag = chains.solve(stiffness[None], mesh.loads(places_mm))[0]
    omegas, shapes = chains.lowest_modes(stiffness, mesh.inertia, 16 + 4 * count)
    return PinnedShaft(mesh, sag, mesh.read(sag, places_mm), mesh.read(shapes, places_mm), omegas)
