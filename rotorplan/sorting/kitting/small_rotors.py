"""Kitting rotors of up to eight parts, where the choice of the parts matters more than their order."""

import math
from collections.abc import Sequence

import numpy as np

from rotorplan.budget import WORK_PER_SECOND, WorkBudget
from rotorplan.mechanics.arrays import Ints
from rotorplan.sorting.kitting.enumeration import PASSING_SCORE, KitScorer, rotor_score
from rotorplan.sorting.kitting.exchange_search import ExchangeSearch
from rotorplan.sorting.kitting.set_packing import SetPacking, can_score_every_kit

MAX_SMALL_ROTOR_SLOTS = 8
WORK_PER_ROTOR = 0.15 * WORK_PER_SECOND
MAX_KITTING_WORK = 8 * WORK_PER_SECOND


def _work_for(kits: Ints) -> float:
    return min(MAX_KITTING_WORK, WORK_PER_ROTOR * len(kits))


def minimise_worst(
    scorers: Sequence[KitScorer], kits: Ints, rng: np.random.Generator, budget: WorkBudget
) -> tuple[Ints, bool]:
    """The kits with the best worst rotor, and whether that is proved."""
    objective = scorers[0].problem.objective
    terms_at_target = np.where(np.isfinite(objective.targets), objective.targets, 0).astype(complex)
    sufficient_score = float(rotor_score(scorers[0].problem, terms_at_target))
    search = ExchangeSearch(scorers, kits, rng, budget)
    can_prove = can_score_every_kit(scorers)
    with budget.stage(_work_for(kits) / 3 if can_prove else budget.for_last_stage(_work_for(kits))):
        search.improve_worst(np.ones(len(kits), bool), sufficient_score)
    if can_prove and search.scores.max() > sufficient_score and not budget.is_exhausted:
        return SetPacking(scorers, budget).minimise_worst(search.kits, search.scores.max())
    return search.kits, False


def maximise_passing(
    scorers: Sequence[KitScorer], kits: Ints, rng: np.random.Generator, budget: WorkBudget
) -> tuple[Ints, bool]:
    """The kits with which the most rotors pass, and whether that is proved."""
    search, work = ExchangeSearch(scorers, kits, rng, budget), _work_for(kits)
    with budget.stage(work / 3):
        search.improve_worst(np.ones(len(kits), bool), PASSING_SCORE)
    # Each rotor in turn, the best first, may take any part from the rotors that fail.
    for _ in range(2):
        for rotor in np.argsort(search.scores, kind="stable"):
            ceilings = np.where(search.scores <= PASSING_SCORE, PASSING_SCORE, math.inf)
            with budget.stage(work / 3 / len(kits)):
                search.improve_worst(np.arange(len(kits)) == rotor, PASSING_SCORE, ceilings)
    passing_count = int((search.scores <= PASSING_SCORE).sum())
    is_proved = passing_count == len(kits)
    if not is_proved and can_score_every_kit(scorers) and not budget.is_exhausted:
        kit_of, is_proved = SetPacking(scorers, budget).maximise_passing()
        # A kit whose harmonic is overestimated may be within its limit although its score is not.
        is_exact = np.all(scorers[0].problem.objective.overestimates == 1)
        is_proved = is_proved and (bool(is_exact) or len(kit_of) == len(kits))
        if len(kit_of) > passing_count:
            packed = ExchangeSearch(scorers, _completed(kit_of, kits, len(search.owner_of)), rng, budget)
            if np.isfinite(packed.scores).all():
                search = packed
            else:  # The remaining parts cannot keep the rules in the other rotors.
                is_proved = False
    # The rotors that still fail are made as good as possible.
    with budget.stage(work / 4):
        search.improve_worst(search.scores > PASSING_SCORE, PASSING_SCORE, ceilings=PASSING_SCORE)
    return search.kits, is_proved


def _completed(kit_of: dict[int, Ints], like: Ints, part_count: int) -> Ints:
    """Kits for all rotors. A rotor that has no kit gets any of the remaining parts."""
    remaining = iter(np.setdiff1d(np.arange(part_count), np.concatenate(list(kit_of.values()))))
    kits = np.empty_like(like)
    for rotor, kit in enumerate(kits):
        kit[:] = kit_of[rotor] if rotor in kit_of else [next(remaining) for _ in kit]
    return kits
