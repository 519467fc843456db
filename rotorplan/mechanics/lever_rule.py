"""The lever rule: how an unbalance on a rigid rotor is shared between two planes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from rotorplan.mechanics.arrays import Floats


class Placed(Protocol):
    """A plane, a bearing or anything else along the shaft."""

    @property
    def z_mm(self) -> float | None: ...


def lever_share(z_mm: float, own_z_mm: float, other_z_mm: float) -> float:
    """The share of an unbalance at z that falls to one of two planes: (z_other − z) / (z_other − z_own).

    The two shares together keep the static unbalance and the couple. The share is negative for an unbalance
    beyond the other plane. Source: the balance of forces and moments on a rigid body.

    >>> lever_share(100, own_z_mm=0, other_z_mm=400)
    0.75
    >>> lever_share(500, own_z_mm=0, other_z_mm=400)
    -0.25
    """
    return (other_z_mm - z_mm) / (other_z_mm - own_z_mm)


def loaded_share(z_mm: float, own: int, bearings_z_mm: Sequence[float], loads_kg: Sequence[float]) -> float:
    """The lever rule for any number of bearings: wᵢ (1 + (zᵢ − c) (z − c) / Σ wₖ (zₖ − c)²) for bearing `own`.

    w is each bearing's share of the static load, and c = Σ wₖ zₖ. Source: a rigid body on springs that are in
    proportion to the loads, so that it sinks level.

    >>> [loaded_share(750, own, (0, 500, 1000), (10, 20, 10)) for own in range(3)]
    [0.0, 0.5, 0.5]
    """
    weights = [load_kg / sum(loads_kg) for load_kg in loads_kg]
    centre_mm = sum(weight * z for weight, z in zip(weights, bearings_z_mm, strict=True))
    spread_mm2 = sum(weight * (z - centre_mm) ** 2 for weight, z in zip(weights, bearings_z_mm, strict=True))
    return weights[own] * (1 + (bearings_z_mm[own] - centre_mm) * (z_mm - centre_mm) / spread_mm2)


def two_plane_transfer(from_z_mm: "ArrayLike", planes_z_mm: Sequence[float]) -> "Floats":
    """The matrix T [plane, place] that moves unbalances into two planes: U_planes = T · U_places.

    Each column holds the two lever-rule shares of one place, so the static unbalance and the couple stay the same.

    >>> two_plane_transfer([100, 400], (0, 400)).tolist()
    [[0.75, 0.0], [0.25, 1.0]]
    """
    import numpy as np

    first_mm, second_mm = planes_z_mm
    places_mm = np.asarray(from_z_mm, float)
    arms_mm = np.array([second_mm - places_mm, places_mm - first_mm])
    return np.asarray(arms_mm / (second_mm - first_mm), float)


def transfer_between(places: Sequence[Placed], onto: Sequence[Placed]) -> "Floats":
    """The transfer matrix [onto, place] into two planes, or into one plane, which takes the sum."""
    import numpy as np

    if len(onto) == 1:
        return np.ones((1, len(places)))
    return two_plane_transfer(positions_mm(places), positions_mm(onto))


def positions_mm(places: Sequence[Placed]) -> list[float]:
    """The position of each place. The caller must have made sure that each has one."""
    found = [place.z_mm for place in places if place.z_mm is not None]
    if len(found) < len(places):
        raise ValueError("The lever rule needs the position z_mm of every plane.")
    return found
