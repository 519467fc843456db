"""The proved best kits of a small lot: score every possible kit, and let CP-SAT choose kits that share no part."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, combinations

import numpy as np

from rotorplan.budget import WORK_PER_SECOND, WorkBudget
from rotorplan.mechanics.arrays import Ints
from rotorplan.sorting.kitting.enumeration import PASSING_SCORE, KitScorer

MAX_SCORED_KITS = 2_000_000
MAX_PACKED_KITS = 20_000
SCORING_WORK = 3 * WORK_PER_SECOND
PACKING_WORK = 3 * WORK_PER_SECOND


def can_score_every_kit(scorers: Sequence[KitScorer]) -> bool:
    problem = scorers[0].problem
    kit_count = math.comb(len(problem.parts), problem.slot_count)
    work_per_kit = sum(scorer.work_per_kit for scorer in set(scorers))
    return kit_count <= MAX_SCORED_KITS and kit_count * work_per_kit <= SCORING_WORK


class SetPacking:
    """`scorers` has one entry for each rotor. Rotors with the same scorer are alike, and share their variables."""

    def __init__(self, scorers: Sequence[KitScorer], budget: WorkBudget) -> None:
        problem = scorers[0].problem
        every_kit = combinations(range(len(problem.parts)), problem.slot_count)
        kits = np.fromiter(chain.from_iterable(every_kit), np.intp).reshape(-1, problem.slot_count)
        self.scorers, self.budget = scorers, budget
        self.scored = {scorer: scorer.best_orders(kits) for scorer in dict.fromkeys(scorers)}

    def _pack(self, max_score: float, needs_all_rotors: bool) -> tuple[dict[int, Ints], bool]:
        """Kits within `max_score` for all rotors, or for as many as possible, and whether the answer is proved."""
        from ortools.sat.python import cp_model

        from rotorplan.sorting.solvers.cp_sat import run_model

        candidates = {scorer: kits[scores <= max_score] for scorer, (scores, kits) in self.scored.items()}
        if sum(map(len, candidates.values())) > MAX_PACKED_KITS:
            return {}, False
        model = cp_model.CpModel()
        is_chosen = {scorer: [model.new_bool_var("") for _ in kits] for scorer, kits in candidates.items()}
        uses_of_part: dict[int, list[cp_model.IntVar]] = defaultdict(list)
        for scorer, kits in candidates.items():
            rotor_count = self.scorers.count(scorer)
            least = rotor_count if needs_all_rotors else 0
            model.add_linear_constraint(cp_model.LinearExpr.sum(is_chosen[scorer]), least, rotor_count)
            for parts, variable in zip(kits.tolist(), is_chosen[scorer], strict=True):
                for part in parts:
                    uses_of_part[part].append(variable)
        for uses in uses_of_part.values():
            model.add_at_most_one(uses)
        if not needs_all_rotors:
            model.maximize(cp_model.LinearExpr.sum(list(chain.from_iterable(is_chosen.values()))))
        work = PACKING_WORK / 3 if needs_all_rotors else PACKING_WORK
        status, solver = run_model(model, self.budget, work, linearization_level=2)
        if status not in ("optimal", "feasible"):
            return {}, status == "infeasible"
        kit_of: dict[int, Ints] = {}
        for scorer, kits in candidates.items():
            chosen = [
                kit for kit, variable in zip(kits, is_chosen[scorer], strict=True) if solver.value(variable)
            ]
            rotors = [rotor for rotor, own in enumerate(self.scorers) if own is scorer]
            kit_of.update(zip(rotors, chosen, strict=False))
        return kit_of, status == "optimal"

    def minimise_worst(self, kits: Ints, worst_score: float) -> tuple[Ints, bool]:
        """Improve on the given kits by bisection over the scores. Also return whether the result is proved."""
        all_scores = np.concatenate([scores for scores, _ in self.scored.values()])
        levels = np.unique(all_scores[all_scores < worst_score * (1 - 1e-9)])
        low, high, is_proved = 0, len(levels), True
        while low < high:
            # The given kits are often the best already, so the level just below them is tried first.
            middle = high - 1 if high == len(levels) else (low + high) // 2
            kit_of, is_certain = self._pack(levels[middle], needs_all_rotors=True)
            if kit_of:
                kits, high = np.array([kit_of[rotor] for rotor in range(len(kits))]), middle
            else:
                low, is_proved = middle + 1, is_certain
        return kits, is_proved

    def maximise_passing(self) -> tuple[dict[int, Ints], bool]:
        """The kits of the rotors that pass, and whether their number is proved the largest."""
        return self._pack(PASSING_SCORE, needs_all_rotors=False)
