"""Meeting in the middle: every build of the top joints in a grid, where each lower build looks for its opposite."""

import itertools

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.clocking.problem import Best, ClockingProblem, Complexes, Ints

MOST_TOPS = 60_000
MOST_PAIRS = 400_000
_SCRAMBLE = np.array([0x9E3779B97F4A7C1, 0x2545F4914F6CDD1D, 0x5851F42D4C957F2D, 0x14057B7EF767814F])


class Tops:
    """The builds of the joints from `first` up, as what each adds in the frame of the stage below them."""

    def __init__(self, problem: ClockingProblem, most: int = MOST_TOPS) -> None:
        self.problem, self.first = problem, len(problem.joints)
        self.sums = np.zeros((1, len(problem.start)), complex)
        while self.first and len(self.sums) * len((joint := problem.joints[self.first - 1]).spins) <= most:
            self.sums = ((self.sums + joint.adds[:, None]) / joint.spins[:, None, None]).reshape(
                -1, len(problem.start)
            )
            self.first -= 1
        self.shape = [len(joint.spins) for joint in problem.joints[self.first :]]
        self._cost = np.inf

    def _index(self, cost: float) -> None:
        """Cells of twice the radius, on the two sums that tell the builds apart best."""
        self._cost, radii = cost, np.maximum(self.problem.radii(cost), 1e-9 * self.problem.reach[0] + 1e-30)
        sample = self.sums[:: len(self.sums) // 500 + 1] / radii
        one = int(np.abs(sample).mean(axis=0).argmax())
        along = sample[:, one].conj() @ sample / max(np.vdot(sample[:, one], sample[:, one]).real, 1e-300)
        self._axes = [one, int(np.abs(sample - np.outer(sample[:, one], along)).mean(axis=0).argmax())]
        self._widths = np.repeat(2 * radii[self._axes], 2)
        keys = np.floor(self._points(self.sums)).astype(np.int64) @ _SCRAMBLE
        self._order = np.argsort(keys, kind="stable")
        self._keys, self._starts, self._counts = np.unique(keys[self._order], True, return_counts=True)

    def _points(self, sums: Complexes) -> np.ndarray:
        return np.asarray(np.ascontiguousarray(sums[:, self._axes]).view(float) / self._widths)

    def meet(self, choices: Ints, sums: Complexes, best: Best, effort: WorkBudget, most_each: float) -> bool:
        """Offer every build that starts with one of `choices` and beats the best.

        False, with nothing done, if the grid leaves more than `most_each` tops to try for each.
        """
        if not self.shape or not np.isfinite(best.to_beat):
            return False
        if best.to_beat < 0.8 * self._cost:
            self._index(best.to_beat)
            effort.spend(0.3 * len(self.sums))
        corners = np.array(list(itertools.product((0, 1), repeat=4))) @ _SCRAMBLE
        keys = np.floor(self._points(-sums) - 0.5).astype(np.int64) @ _SCRAMBLE
        lowers = np.argsort(keys, kind="stable")  # Keys in order are looked up several times as fast.
        wanted = (corners[:, None] + keys[lowers]).ravel()
        cells = np.minimum(np.searchsorted(self._keys, wanted), len(self._keys) - 1)
        hits = np.flatnonzero(self._keys[cells] == wanted)
        counts = self._counts[cells[hits]]
        effort.spend(100 + 0.06 * len(wanted))
        if counts.sum() > min(MOST_PAIRS, most_each * len(sums)):
            return False
        lower = np.repeat(lowers[hits % len(sums)], counts)
        top = self._order[
            np.repeat(self._starts[cells[hits]] - counts.cumsum() + counts, counts) + np.arange(counts.sum())
        ]
        costs = self.problem.cost(np.abs(sums[lower] + self.sums[top]))
        good = costs < best.to_beat
        best.offer(
            np.column_stack([choices[lower[good]], *np.unravel_index(top[good], self.shape)]), costs[good]
        )
        effort.spend(len(top) * (0.1 + 0.02 * sums.shape[1]))
        return True
