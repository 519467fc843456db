"""Meeting in the middle: all builds of the top joints wait in a grid, where a lower build looks up its opposite."""

import itertools

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.clocking.problem import ClockingProblem, Incumbents
from rotorplan.mechanics.arrays import Complexes, Floats, Ints

MAX_TOP_BUILDS = 60_000
MAX_PAIRS = 400_000
_HASH_FACTORS = np.array([0x9E3779B97F4A7C1, 0x2545F4914F6CDD1D, 0x5851F42D4C957F2D, 0x14057B7EF767814F])
"""They turn the four coordinates of a cell into one key."""


class TopLookupTable:
    """Every build of the joints from `first_joint` up, as what it adds in the frame of the stage below."""

    def __init__(self, problem: ClockingProblem, max_builds: int) -> None:
        self.problem, self.first_joint = problem, len(problem.joints)
        self.sums = np.zeros((1, problem.sum_count), complex)
        for joint in reversed(problem.joints):
            if len(self.sums) * joint.option_count > max_builds:
                break
            by_option = (self.sums + joint.contributions[:, None]) / joint.rotations[:, None, None]
            self.sums = by_option.reshape(-1, problem.sum_count)
            self.first_joint -= 1
        self.option_counts = [joint.option_count for joint in problem.joints[self.first_joint :]]
        self._indexed_cost = np.inf

    def _build_grid(self, cost: float) -> None:
        """Sort the builds into cells of twice the radius, on the two sums that separate the builds best."""
        self._indexed_cost = cost
        radii = np.maximum(self.problem.radii(cost), 1e-9 * self.problem.reach[0] + 1e-30)
        sample = self.sums[:: len(self.sums) // 500 + 1] / radii
        widest = int(np.abs(sample).mean(axis=0).argmax())
        # The second sum is the one that the first predicts least well.
        first = sample[:, widest]
        slopes = first.conj() @ sample / max(np.vdot(first, first).real, 1e-300)
        most_independent = int(np.abs(sample - np.outer(first, slopes)).mean(axis=0).argmax())
        self._axes = [widest, most_independent]
        self._cell_widths = np.repeat(2 * radii[self._axes], 2)
        keys = np.floor(self._coordinates(self.sums)).astype(np.int64) @ _HASH_FACTORS
        self._by_key = np.argsort(keys, kind="stable")
        self._keys, self._cell_starts, self._cell_sizes = np.unique(
            keys[self._by_key], return_index=True, return_counts=True
        )

    def _coordinates(self, sums: Complexes) -> Floats:
        """In units of one cell."""
        return np.asarray(np.ascontiguousarray(sums[:, self._axes]).view(float) / self._cell_widths)

    def complete(
        self, lower_builds: Ints, sums: Complexes, best: Incumbents, budget: WorkBudget, max_tops_each: float
    ) -> bool:
        """Offer every build that starts with one of the lower builds and beats the incumbents.

        Return False, with nothing done, if the grid leaves more than `max_tops_each` tops for each lower build.
        """
        if not self.option_counts or not np.isfinite(best.cost_to_beat):
            return False
        if best.cost_to_beat < 0.8 * self._indexed_cost:
            self._build_grid(best.cost_to_beat)
            budget.spend(0.3 * len(self.sums))
        # A ball of the radius touches two cells on each of the four axes.
        key_steps = np.array(list(itertools.product((0, 1), repeat=4))) @ _HASH_FACTORS
        corner_keys = np.floor(self._coordinates(-sums) - 0.5).astype(np.int64) @ _HASH_FACTORS
        by_key = np.argsort(corner_keys, kind="stable")  # Sorted keys are looked up several times as fast.
        wanted = (key_steps[:, None] + corner_keys[by_key]).ravel()
        cells = np.minimum(np.searchsorted(self._keys, wanted), len(self._keys) - 1)
        hits = np.flatnonzero(self._keys[cells] == wanted)
        sizes = self._cell_sizes[cells[hits]]
        budget.spend(100 + 0.06 * len(wanted))
        if sizes.sum() > min(MAX_PAIRS, max_tops_each * len(sums)):
            return False
        lower = np.repeat(by_key[hits % len(sums)], sizes)
        place_in_cell = np.arange(sizes.sum()) - np.repeat(sizes.cumsum() - sizes, sizes)
        top = self._by_key[np.repeat(self._cell_starts[cells[hits]], sizes) + place_in_cell]
        costs = self.problem.cost(np.abs(sums[lower] + self.sums[top]))
        is_better = costs < best.cost_to_beat
        top_options = np.unravel_index(top[is_better], self.option_counts)
        best.offer(np.column_stack([lower_builds[lower[is_better]], *top_options]), costs[is_better])
        budget.spend(len(top) * (0.1 + 0.02 * self.problem.sum_count))
        return True
