"""The best order of each of many sets of parts on one small rotor, by trying every order."""

import numpy as np

from rotorplan.sorting.problem import AssignmentProblem, Complexes, Floats, Goal, Ints
from rotorplan.sorting.solvers import neighbourhood as mv

CHUNK = 500_000


def score(goal: Goal, quantities: Complexes) -> Floats:
    """How bad a rotor is: the largest share of a limit that it uses, or with no limits the root of its cost."""
    if np.isfinite(goal.limits).any():
        return np.asarray((np.abs(quantities) / np.maximum(goal.limits, 1e-12)).max(axis=-1))
    return np.asarray(np.sqrt(goal.cost(quantities)))


class Scorer:
    """`problem` is one rotor with the whole lot as its parts."""

    def __init__(self, problem: AssignmentProblem) -> None:
        self.problem, slots = problem, np.arange(problem.slots)
        self.orders = mv.permutations(problem.slots)
        every = np.arange(len(problem.parts))
        self.effects = problem.effect(slots[:, None], every)
        self.barred = ~problem.seating.allows(slots[:, None], every)
        self.picks = np.zeros((problem.slots**2, len(self.orders)))
        self.picks[slots * problem.slots + self.orders, np.arange(len(self.orders))[:, None]] = 1
        self.work = len(self.orders) * (0.02 * len(problem.goal.offset) + 0.5 * mv.rule_work(problem)) + 1
        """For one set."""

    def best(self, sets: Ints) -> tuple[Floats, Ints]:
        """Each set's least score, which is infinite if no order keeps the rules, and the set in that order."""
        size = max(1, CHUNK // (len(self.orders) * len(self.problem.goal.offset)))
        found = [self._best(chunk) for chunk in np.split(sets, range(size, len(sets), size))]
        return np.concatenate([scores for scores, _ in found]), np.vstack([ordered for _, ordered in found])

    def _best(self, sets: Ints) -> tuple[Floats, Ints]:
        goal, slots = self.problem.goal, np.arange(self.problem.slots)[:, None]
        effects = np.moveaxis(self.effects[slots, sets[:, None, :]], -1, 0)
        flat = effects.reshape(len(goal.offset), len(sets), len(self.picks))
        sums = np.moveaxis(flat.real @ self.picks + 1j * (flat.imag @ self.picks), 0, -1)
        scores = score(goal, sums + goal.offset)
        if self.barred.any():
            barred = self.barred[slots, sets[:, None, :]].reshape(len(sets), len(self.picks))
            scores[barred @ self.picks > 0] = np.inf
        for rule in self.problem.constraints:
            scores[
                rule.excess(rule.values[sets][:, self.orders[:, rule.slots]] @ rule.signs).any(axis=-1)
            ] = np.inf
        best = scores.argmin(axis=1)
        return scores[np.arange(len(sets)), best], np.take_along_axis(sets, self.orders[best], axis=1)
