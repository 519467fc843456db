"""Kitting rotors of up to eight parts, where the choice of parts matters more than their order."""

import math
from collections.abc import Sequence

import numpy as np

from rotorplan.budget import WORK_PER_SECOND, WorkBudget
from rotorplan.sorting.kitting.enumeration import Scorer, score
from rotorplan.sorting.kitting.exchange_search import Exchanges
from rotorplan.sorting.kitting.set_packing import Packing, is_small
from rotorplan.sorting.problem import Ints

MOST_SLOTS = 8
WORK_A_ROTOR = 0.15 * WORK_PER_SECOND
MOST_WORK = 8 * WORK_PER_SECOND


def least_worst(
    scorers: Sequence[Scorer], kits: Ints, rng: np.random.Generator, effort: WorkBudget
) -> tuple[Ints, bool]:
    """The kits, and whether no others have a better worst rotor."""
    goal, search = scorers[0].problem.goal, Exchanges(scorers, kits, rng, effort)
    enough = float(score(goal, np.where(np.isfinite(goal.targets), goal.targets, 0).astype(complex)))
    work = min(MOST_WORK, WORK_A_ROTOR * len(kits))
    with effort.stage(work / 3 if is_small(scorers) else effort.to_the_end(work)):
        search.lower_worst(np.ones(len(kits), bool), enough, np.zeros(len(kits)))
    if is_small(scorers) and search.scores.max() > enough and not effort.is_over:
        return Packing(scorers, effort).least_worst(search.kits, search.scores.max())
    return search.kits, False


def most_passing(
    scorers: Sequence[Scorer], kits: Ints, rng: np.random.Generator, effort: WorkBudget
) -> tuple[Ints, bool]:
    """The kits, and whether no others let more rotors pass. Failing rotors are then made as good as they can be."""
    search = Exchanges(scorers, kits, rng, effort)
    work = min(MOST_WORK, WORK_A_ROTOR * len(kits))
    with effort.stage(work / 3):
        search.lower_worst(np.ones(len(kits), bool), 1, np.zeros(len(kits)))
    for _ in range(2):  # Failing rotors give up any part that lets the nearest of them pass.
        for rotor in np.argsort(search.scores, kind="stable"):
            with effort.stage(work / 3 / len(kits)):
                search.lower_worst(
                    np.arange(len(kits)) == rotor, 1, np.where(search.scores <= 1, 1, math.inf)
                )
    passing = int((search.scores <= 1).sum())
    is_proved = passing == len(kits)
    if not is_proved and is_small(scorers) and not effort.is_over:
        found, is_proved = Packing(scorers, effort).most_passing()
        if len(found) > passing:
            rest = iter(np.setdiff1d(np.arange(len(search.owner)), np.concatenate(list(found.values()))))
            packed = [found[k] if k in found else [next(rest) for _ in kit] for k, kit in enumerate(kits)]
            other = Exchanges(scorers, np.array(packed), rng, effort)
            search, is_proved = (other, is_proved) if np.isfinite(other.scores).all() else (search, False)
    with effort.stage(work / 4):
        search.lower_worst(search.scores > 1, 1, np.ones(len(kits)))
    return search.kits, is_proved
