"""The best kits of a small lot, proved: score every set of parts, and let CP-SAT pack the good ones."""

import math
from collections.abc import Sequence
from itertools import chain, combinations

import numpy as np

from rotorplan.budget import WORK_PER_SECOND, WorkBudget
from rotorplan.sorting.kitting.enumeration import Scorer
from rotorplan.sorting.problem import Ints

MOST_SETS = 2_000_000
SCORING_WORK = 3 * WORK_PER_SECOND
MOST_GOOD_SETS = 20_000
WORK = 3 * WORK_PER_SECOND


def is_small(scorers: Sequence[Scorer]) -> bool:
    problem = scorers[0].problem
    sets = math.comb(len(problem.parts), problem.slots)
    return sets <= MOST_SETS and sets * sum(scorer.work for scorer in set(scorers)) <= SCORING_WORK


class Packing:
    """Rotors that share a scorer are alike, and so share their sets."""

    def __init__(self, scorers: Sequence[Scorer], effort: WorkBudget) -> None:
        problem = scorers[0].problem
        sets = np.fromiter(
            chain.from_iterable(combinations(range(len(problem.parts)), problem.slots)), np.intp
        ).reshape(-1, problem.slots)
        self.scorers, self.effort = scorers, effort
        self.scored = {scorer: scorer.best(sets) for scorer in dict.fromkeys(scorers)}

    def _pack(self, level: float, most_passing: bool) -> tuple[dict[int, Ints], bool]:
        """Kits that score at most `level` for all rotors or for the most, and whether that answer is proved."""
        from ortools.sat.python import cp_model

        from rotorplan.sorting.solvers.cp_sat import run

        good = {scorer: ordered[scores <= level] for scorer, (scores, ordered) in self.scored.items()}
        if sum(map(len, good.values())) > MOST_GOOD_SETS:
            return {}, False
        model, users = cp_model.CpModel(), dict[int, list[cp_model.IntVar]]()
        chosen = {scorer: [model.new_bool_var("") for _ in sets] for scorer, sets in good.items()}
        for scorer, sets in good.items():
            rotors = self.scorers.count(scorer)
            model.add_linear_constraint(
                cp_model.LinearExpr.sum(chosen[scorer]), 0 if most_passing else rotors, rotors
            )
            for parts, choice in zip(sets.tolist(), chosen[scorer], strict=True):
                for part in parts:
                    users.setdefault(part, []).append(choice)
        for choices in users.values():
            model.add_at_most_one(choices)
        if most_passing:
            model.maximize(
                cp_model.LinearExpr.sum([choice for choices in chosen.values() for choice in choices])
            )
        outcome, solver = run(model, self.effort, WORK / (1 if most_passing else 3), linearization_level=2)
        kits: dict[int, Ints] = {}
        for scorer, sets in good.items() if outcome in ("optimal", "feasible") else ():
            picked = [
                parts for parts, choice in zip(sets, chosen[scorer], strict=True) if solver.value(choice)
            ]
            kits |= dict(
                zip((k for k, own in enumerate(self.scorers) if own is scorer), picked, strict=False)
            )
        return kits, outcome in ("optimal", "infeasible")

    def least_worst(self, kits: Ints, worst: float) -> tuple[Ints, bool]:
        """Bisect over the scores below the worst so far."""
        levels = np.unique(np.concatenate([s[s < worst * (1 - 1e-9)] for s, _ in self.scored.values()]))
        low, high, is_proved = 0, len(levels), True
        while low < high:
            middle = high - 1 if high == len(levels) else (low + high) // 2
            found, is_sure = self._pack(levels[middle], most_passing=False)
            if found:
                kits, high = np.array([found[k] for k in range(len(kits))]), middle
            else:
                low, is_proved = middle + 1, is_sure
        return kits, is_proved

    def most_passing(self) -> tuple[dict[int, Ints], bool]:
        """The kits of the rotors that pass. The others are left to be filled from the rest."""
        return self._pack(1.0, most_passing=True)
