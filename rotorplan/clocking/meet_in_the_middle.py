"""Meeting in the middle: all builds of the top joints wait in a grid, where a lower build looks up its opposite."""

import itertools

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.clocking.problem import ClockingProblem, Incumbents, Joint
from rotorplan.mechanics.arrays import Complexes, Floats, Ints

MAX_TOP_BUILDS = 60_000
MAX_PAIRS = 400_000
MAX_REFINEMENTS = 3
_HASH_FACTORS = np.array([0x9E3779B97F4A7C1, 0x2545F4914F6CDD1D, 0x5851F42D4C957F2D, 0x14057B7EF767814F])
"""They turn the coordinates of a cell into one key."""


class _HashGrid:
    """Points in cells of width 1, with up to four coordinates."""

    def __init__(self, points: Floats) -> None:
        self.factors = _HASH_FACTORS[: points.shape[1]]
        keys = np.floor(points).astype(np.int64) @ self.factors
        self.by_key = np.argsort(keys, kind="stable")
        self.keys, self.starts, self.sizes = np.unique(
            keys[self.by_key], return_index=True, return_counts=True
        )

    def pairs(self, queries: Floats, max_pairs: float, budget: WorkBudget) -> tuple[Ints, Ints] | None:
        """Each query with every point that may be within half a cell of it, or None if there are too many."""
        # Such a point is in one of two cells on each axis.
        key_steps = np.array(list(itertools.product((0, 1), repeat=len(self.factors)))) @ self.factors
        corner_keys = np.floor(queries - 0.5).astype(np.int64) @ self.factors
        by_key = np.argsort(corner_keys, kind="stable")  # Sorted keys are looked up several times as fast.
        wanted = (key_steps[:, None] + corner_keys[by_key]).ravel()
        cells = np.minimum(np.searchsorted(self.keys, wanted), len(self.keys) - 1)
        hits = np.flatnonzero(self.keys[cells] == wanted)
        sizes = self.sizes[cells[hits]]
        budget.spend(100 + 0.06 * len(wanted))
        if sizes.sum() > min(MAX_PAIRS, max_pairs):
            return None
        place_in_cell = np.arange(sizes.sum()) - np.repeat(sizes.cumsum() - sizes, sizes)
        points = self.by_key[np.repeat(self.starts[cells[hits]], sizes) + place_in_cell]
        return np.repeat(by_key[hits % len(queries)], sizes), points


def _best_axes(sums: Complexes, radii: Floats) -> list[int]:
    """The two sums that separate the builds best: the widest, and the one that it predicts least well."""
    sample = sums[:: len(sums) // 500 + 1] / radii
    widest = int(np.abs(sample).mean(axis=0).argmax())
    first = sample[:, widest]
    slopes = first.conj() @ sample / max(float(np.vdot(first, first).real), 1e-300)
    return [widest, int(np.abs(sample - np.outer(first, slopes)).mean(axis=0).argmax())]


class TopLookupTable:
    """Every build of the joints from `first_joint` up, as what it adds in the frame of the stage below.

    The table finds every build that beats the incumbents, so a proof may rely on it.
    """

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
        self._radii: Floats = np.full(problem.sum_count, np.inf)

    def _build_grid(self, radii: Floats, budget: WorkBudget) -> None:
        self._radii, self._axes = radii, _best_axes(self.sums, radii)
        self._grid = _HashGrid(self._coordinates(self.sums))
        budget.spend(0.3 * len(self.sums))

    def _pairs(self, sums: Complexes, max_tops_each: float, budget: WorkBudget) -> tuple[Ints, Ints] | None:
        return self._grid.pairs(self._coordinates(-sums), max_tops_each * len(sums), budget)

    def _coordinates(self, sums: Complexes) -> Floats:
        """In units of one cell, which is twice the radius."""
        scaled = sums[:, self._axes] / (2 * self._radii[self._axes])
        return np.ascontiguousarray(scaled).view(float)

    def _join(self, lower_sums: Complexes, tops: Ints) -> tuple[Complexes, list[Ints]]:
        """The sums of the complete builds, and their options from `first_joint` up."""
        return lower_sums + self.sums[tops], list(np.unravel_index(tops, self.option_counts))

    def complete(
        self, lower_builds: Ints, sums: Complexes, best: Incumbents, budget: WorkBudget, max_tops_each: float
    ) -> bool:
        """Offer the builds that start with one of the lower builds and beat the incumbents.

        Return False, with nothing done, if the grid leaves more than `max_tops_each` tops for each lower build.
        """
        problem, cost = self.problem, best.cost_to_beat
        if not self.option_counts or not np.isfinite(cost):
            return False
        if cost < 0.8 * self._indexed_cost:
            self._indexed_cost = cost
            radii = np.maximum(problem.radii(cost), 1e-9 * problem.reach[0] + 1e-30)
            if (radii < self._radii).any():
                self._build_grid(np.minimum(radii, self._radii), budget)
        pairs = self._pairs(sums, max_tops_each, budget)
        if pairs is None:
            return False
        lower, tops = pairs
        totals, top_options = self._join(sums[lower], tops)
        costs = problem.cost(np.abs(totals))
        is_better = costs < cost
        builds = np.column_stack(
            [lower_builds[lower[is_better]], *(column[is_better] for column in top_options)]
        )
        best.offer(builds, costs[is_better])
        budget.spend(len(tops) * (0.1 + 0.02 * problem.sum_count))
        return True


def _is_turned_stage(joint: Joint) -> bool:
    return joint.option_count > 1 and bool((joint.contributions == joint.contributions[0]).all())


class TurnedTopLookupTable(TopLookupTable):
    """The same table, which also covers the next joint below without growing.

    A stage's joint only turns the tops as a whole. The builds are therefore matched on figures that no turn
    changes, and the option of that joint is computed afterwards. The match can miss a build, so it proves nothing.
    """

    def __init__(self, problem: ClockingProblem, max_builds: int) -> None:
        super().__init__(problem, max_builds)
        self._top_numbers = np.arange(len(self.sums))
        """By line of `sums`: the number of that build among all builds of the top."""
        if self.first_joint > 1 and _is_turned_stage(problem.joints[self.first_joint - 2]):
            self._extend_by_smallest(max_builds)
        self.first_joint -= 1
        self.joint = problem.joints[self.first_joint]
        self.sums = self.sums + self.joint.contributions[0]
        turns = np.exp(1j * np.radians(np.arange(0, 360, 0.25)))
        self._nearest_option = (turns[:, None] * self.joint.rotations.conj()).real.argmax(axis=1)

    def _extend_by_smallest(self, max_builds: int) -> None:
        """Take in one more joint, and keep the builds with the smallest sums. The beam search aims at those."""
        self.first_joint -= 1
        below, joint = self.problem.joints[self.first_joint - 1 : self.first_joint + 1]
        upper = self.sums + joint.contributions[0]
        lower = below.contributions[0] * joint.rotations[:, None]
        covariance = upper.T @ upper.conj() / len(upper) + np.outer(lower[0], lower[0].conj())
        covariance += (1e-6 * np.trace(covariance).real + 1e-30) * np.eye(len(covariance))
        whitening = np.linalg.inv(np.linalg.cholesky(covariance)).T
        white_upper, white_lower = (
            (sums @ whitening).view(float).astype(np.float32) for sums in (upper, lower)
        )
        # The squared size of each total, less a constant.
        sizes = (2 * white_lower @ white_upper.T + (white_upper**2).sum(axis=1)).ravel()
        kept_count = min(max_builds, len(sizes))
        self._top_numbers = np.sort(np.argpartition(sizes, kept_count - 1)[:kept_count])
        options, tops = np.divmod(self._top_numbers, len(upper))
        self.sums = upper[tops] / joint.rotations[options, None]
        self.option_counts = [joint.option_count, *self.option_counts]

    @staticmethod
    def suits(problem: ClockingProblem, tops: TopLookupTable) -> bool:
        """Whether the joint below the table is that of a stage which can be turned."""
        if tops.first_joint == 0 or not tops.option_counts:
            return False
        return _is_turned_stage(problem.joints[tops.first_joint - 1])

    def _pairs(self, sums: Complexes, max_tops_each: float, budget: WorkBudget) -> tuple[Ints, Ints] | None:
        """If there are too many pairs, make the grid finer, so that only the closest pairs are left."""
        for _ in range(MAX_REFINEMENTS):
            pairs = super()._pairs(sums, max_tops_each, budget)
            if pairs is not None:
                return pairs
            self._build_grid(self._radii / 2, budget)
        return None

    def _coordinates(self, sums: Complexes) -> Floats:
        """The size of the first sum, and the second sum as seen from the direction of the first."""
        first, second = (sums[:, axis] / (2 * self._radii[axis]) for axis in self._axes)
        sizes = np.abs(first)
        relative = second * first.conj() / np.maximum(sizes, 1e-300)
        return np.column_stack([sizes, relative.real, relative.imag])

    def _join(self, lower_sums: Complexes, tops: Ints) -> tuple[Complexes, list[Ints]]:
        top_sums = self.sums[tops]
        best_turns = -(top_sums * lower_sums.conj()) @ self._radii**-2.0
        steps = len(self._nearest_option)
        options = self._nearest_option[
            np.rint(np.angle(best_turns) * steps / (2 * np.pi)).astype(int) % steps
        ]
        totals = lower_sums * self.joint.rotations[options, None] + top_sums
        return totals, [options, *np.unravel_index(self._top_numbers[tops], self.option_counts)]
