"""The low-speed correction that leaves the least in the bending modes.

A balancing machine sees only the static unbalance and the couple. What a correction of those does to a mode
depends on where the unbalance really is, so it is judged on an unknown one that is spread along the rotor.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations, pairwise

import numpy as np

from rotorplan.job.tables.rotor import Plane
from rotorplan.mechanics.arrays import Floats
from rotorplan.mechanics.lever_rule import positions_mm, two_plane_transfer
from rotorplan.mechanics.shaft.model import ShaftModel
from rotorplan.mechanics.shaft.modes import Mode
from rotorplan.mechanics.shaft.plane_sets import mode_shape_matrix
from rotorplan.planning.steps import Sharing

PLACES = 24
LEAST_APART = 0.25
"""Of the widest pair. Closer planes need large weights for a couple, and a machine cannot tell them apart."""
MOST_FACTOR, WORTH_SHARING = 3.0, 0.95


@lru_cache(maxsize=4)
def unknown_unbalance(model: ShaftModel) -> tuple[Floats, Floats]:
    """Places along the shaft, and the rms of an independent unbalance at each, for 1 g·mm rms in all.

    Half of the variance is spread evenly, and half like the mass.
    """
    shaft = model.drawing
    edges = np.linspace(0, shaft.length_mm, PLACES + 1)
    masses = np.array([shaft.mass_between_kg(*ends) for ends in pairwise([-np.inf, *edges[1:-1], np.inf])])
    return (edges[:-1] + edges[1:]) / 2, np.sqrt((1 / PLACES + masses / masses.sum()) / 2)


def lever_rule(pair: Sequence[Plane], z_mm: Floats) -> Floats:
    """The share [plane, place] of an unbalance at each place that falls to each of two planes."""
    return two_plane_transfer(z_mm, list(positions_mm(pair)))


def _left(model: ShaftModel, modes: Sequence[Mode], pair: Sequence[Plane], excitation: Floats) -> float:
    """The rms modal unbalance after over before, if a correction of 1 g·mm does `excitation` [mode, plane]."""
    z, rms = unknown_unbalance(model)
    before = mode_shape_matrix(model, modes, z)[2:]
    return float(
        np.linalg.norm((before - excitation @ lever_rule(pair, z)) * rms) / np.linalg.norm(before * rms)
    )


def left_by(model: ShaftModel, modes: Sequence[Mode], pair: Sequence[Plane]) -> float:
    """What a correction in two planes multiplies the modal unbalance by, as an rms."""
    return _left(model, modes, pair, mode_shape_matrix(model, modes, positions_mm(pair))[2:])


def gentlest_pair(model: ShaftModel, modes: Sequence[Mode], planes: Sequence[Plane]) -> tuple[Plane, Plane]:
    """`planes` are in the order of z, and not all at one place."""
    widest = np.ptp(positions_mm(planes))
    pairs = [pair for pair in combinations(planes, 2) if np.ptp(positions_mm(pair)) >= LEAST_APART * widest]
    return min(pairs, key=lambda pair: round(left_by(model, modes, pair), 9))


def sharing(
    model: ShaftModel, modes: Sequence[Mode], pair: Sequence[Plane], planes: Sequence[Plane]
) -> Sharing | None:
    """How to spread the pair's correction over `planes` with the same rigid effect; None if that gains little.

    It takes from each mode what the measured unbalance is most likely to have put there.
    """
    z, rms = unknown_unbalance(model)
    likely = np.linalg.lstsq((lever_rule(pair, z) * rms).T, (mode_shape_matrix(model, modes, z)[2:] * rms).T)[
        0
    ].T
    wanted = np.vstack([mode_shape_matrix(model, (), positions_mm(pair)), likely])
    matrix = mode_shape_matrix(model, modes, positions_mm(planes))
    factors = np.linalg.lstsq(matrix, wanted)[0]
    left = _left(model, modes, pair, np.asarray(likely, float))
    if not np.allclose(matrix @ factors, wanted) or np.abs(factors).max() > MOST_FACTOR:
        return None
    if left > WORTH_SHARING * left_by(model, modes, pair):
        return None
    return Sharing(tuple(pair), tuple(planes), tuple(map(tuple, factors.round(3).tolist())), left)
