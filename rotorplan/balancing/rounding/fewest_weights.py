"""Choosing the fewest weights, and then the least mass, that keep the rotor well inside its limits."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from rotorplan.balancing.methods.correction import Correction
from rotorplan.balancing.rounding.plane_options import PlaneWork, RoundingTolerance
from rotorplan.mechanics.arrays import Array

ROUNDING_SHARE = 0.4
"""The share of the margin to a limit that the rounding may use. The figure is ours."""
MOST_SWEEPS = 10


def _shares_per_gram(correction: Correction) -> Array:
    """[limit, plane]: the share of each margin that an error of 1 g uses."""
    rows = [each.per_gram / each.margin for each in correction.margins]
    return np.array(rows, complex).reshape(-1, len(correction.planes))


def rounding_tolerances(correction: Correction) -> list[RoundingTolerance | None]:
    """For each plane. It is None for a plane that changes nothing that has a limit."""
    shares = abs(_shares_per_gram(correction))
    largest = shares.max(axis=0, initial=0)
    if not largest.any():
        return [None] * len(largest)
    alone_g = np.divide(
        ROUNDING_SHARE, largest, out=np.zeros_like(largest), where=largest > 1e-9 * largest.max()
    )
    together_g = alone_g * ROUNDING_SHARE / (shares @ alone_g).max()
    pairs = zip(alone_g.tolist(), together_g.tolist(), strict=True)
    return [RoundingTolerance(alone, together) if alone else None for alone, together in pairs]


def margins_used(correction: Correction, works: Sequence[PlaneWork]) -> Array:
    """The share of each margin that these weights use."""
    return np.asarray(abs(_shares_per_gram(correction) @ [work.error_g for work in works]))


def simplest(correction: Correction, options: Sequence[Sequence[PlaneWork]]) -> list[PlaneWork]:
    """One option for each plane: within the caps, then well inside the limits, then few weights, then light ones.

    The search starts from the nearest options and tries every choice for two planes at a time. It is exact for
    one or two planes.
    """
    problem, shares = correction.problem, _shares_per_gram(correction)
    columns = problem.effect.shape[1]
    exact_g = np.array([one.add_g for one in correction.planes[:columns]])
    caps = [rule for rule in problem.rules if rule.most]
    errors_g = [np.array([work.error_g for work in works]) for works in options]
    efforts = [np.array([work.effort for work in works]) for works in options]

    def best_of(choices: Array) -> Array:
        errors = np.column_stack([own[picks] for own, picks in zip(errors_g, choices.T, strict=True)])
        counts, masses = np.sum([own[picks] for own, picks in zip(efforts, choices.T, strict=True)], axis=0).T
        over_caps = np.zeros(len(choices))
        for cap in caps:
            over_caps += np.maximum(
                abs(cap.offset + (exact_g + errors[:, :columns]) @ cap.row) / cap.most - 1, 0
            )
        used = abs(errors @ shares.T).max(axis=1)
        keys = (used, masses.round(9), counts, np.maximum(used, ROUNDING_SHARE).round(6), over_caps.round(6))
        return np.asarray(choices[np.lexsort(keys)[0]])

    choice = np.array([abs(errors).argmin() for errors in errors_g])
    free = [plane for plane, works in enumerate(options) if len(works) > 1]
    for _ in range(MOST_SWEEPS if free else 0):
        before = choice
        for planes in combinations(free, min(2, len(free))):
            picks = np.indices([len(options[plane]) for plane in planes]).reshape(len(planes), -1).T
            choices = np.tile(choice, (len(picks), 1))
            choices[:, planes] = picks
            choice = best_of(choices)
        if (choice == before).all():
            break
    return [works[pick] for works, pick in zip(options, choice, strict=True)]
