"""The best order of each of many kits on one small rotor, found by trying every order."""

import numpy as np

from rotorplan.mechanics.arrays import Complexes, Floats, Ints
from rotorplan.sorting.problem import AssignmentProblem
from rotorplan.sorting.solvers import neighbourhood

TERMS_AT_ONCE = 500_000
PASSING_SCORE = 1.0


def rotor_score(problem: AssignmentProblem, terms: Complexes) -> Floats:
    """The largest share of a limit that a rotor uses. With no limits, it is the square root of the cost.

    Where only the strength or only the unbalance has a limit, the cost ranks the rotors that are within it.
    """
    objective = problem.objective
    if not objective.has_limits:
        return np.asarray(np.sqrt(objective.cost(terms)))
    used = np.asarray((np.abs(terms) / np.maximum(objective.limits, 1e-12)).max(axis=-1))
    if not problem.is_strength_sum.any() or not objective.has_goal_without_limit:
        return used
    size = np.sqrt(objective.cost(terms))
    return np.where(used > PASSING_SCORE, used, PASSING_SCORE * size / (1 + size))


class KitScorer:
    """Scores kits for one rotor. `problem` is that rotor, with the whole lot as its parts."""

    def __init__(self, problem: AssignmentProblem) -> None:
        self.problem = problem
        slots, parts = np.arange(problem.slot_count)[:, None], np.arange(len(problem.parts))
        self.shuffles = neighbourhood.permutations(problem.slot_count)
        self.selection = neighbourhood.selection_matrix(self.shuffles, problem.slot_count)
        self.effects = problem.effect(slots, parts)
        self.is_excluded = ~problem.eligibility.allows(slots, parts)
        work_per_order = 0.02 * problem.objective.term_count + 0.5 * neighbourhood.rule_check_work(problem)
        self.work_per_kit = len(self.shuffles) * work_per_order + 1

    def best_orders(self, kits: Ints) -> tuple[Floats, Ints]:
        """The least score of each kit, and the kit in that order. The score is infinite if no order is feasible."""
        size = max(1, TERMS_AT_ONCE // (len(self.shuffles) * self.problem.objective.term_count))
        chunks = [self._best_orders(chunk) for chunk in np.split(kits, range(size, len(kits), size))]
        return np.concatenate([scores for scores, _ in chunks]), np.vstack([ordered for _, ordered in chunks])

    def _best_orders(self, kits: Ints) -> tuple[Floats, Ints]:
        objective = self.problem.objective
        slots, parts = np.arange(self.problem.slot_count)[:, None], kits[:, None, :]
        terms = neighbourhood.selected_sums(self.effects[slots, parts], self.selection) + objective.offset
        scores = rotor_score(self.problem, terms)
        if self.is_excluded.any():
            is_excluded = self.is_excluded[slots, parts].reshape(len(kits), len(self.selection))
            scores[is_excluded @ self.selection > 0] = np.inf
        for constraint in self.problem.constraints:
            sums = constraint.values[kits][:, self.shuffles[:, constraint.slots]] @ constraint.signs
            scores[constraint.violation(sums).any(axis=-1)] = np.inf
        best = scores.argmin(axis=1)
        return scores[np.arange(len(kits)), best], np.take_along_axis(kits, self.shuffles[best], axis=1)
