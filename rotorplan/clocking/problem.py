"""The clocking problem: choose one option at each joint, so that the largest of some vector sums is least.

A *sum* is a vector that depends on the clocking, such as the unbalance at a bearing or the eccentricity of a
stage's top. A *build* is an array with the chosen option of each joint.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rotorplan.mechanics.arrays import Complexes, Floats, Ints

INFEASIBLE_COST = 1e12
"""A build that exceeds a cap costs this times its share of the cap, and so more than any feasible build."""


@dataclass(frozen=True)
class Joint:
    """Option p changes the sums v to v · rotations[p] + contributions[p].

    A stage turns all stages above it. Only the sizes of the sums matter, so the model turns the stages below it
    the other way. A component turns alone, so its rotations are all 1.
    """

    rotations: Complexes
    """By option."""
    contributions: Complexes
    """By option and sum."""

    @property
    def option_count(self) -> int:
        return len(self.rotations)

    def apply(self, sums: Complexes, options: Ints) -> Complexes:
        """Apply one option to each line of sums."""
        return np.asarray(sums * self.rotations[options, None] + self.contributions[options])

    def apply_all(self, sums: Complexes) -> Complexes:
        """Apply every option to each line of sums. The options of one line follow each other in the result."""
        after = sums[:, None] * self.rotations[:, None] + self.contributions
        return np.asarray(after.reshape(-1, sums.shape[1]))


@dataclass(frozen=True)
class ClockingProblem:
    """The first `minimised_count` sums are minimised. The others are caps, whose size must be at most 1."""

    initial_sums: Complexes
    joints: Sequence[Joint]
    minimised_count: int

    @classmethod
    def of_stack(
        cls, fixed: Complexes, by_stage: Complexes, turns: Sequence[Complexes], minimised_count: int
    ) -> "ClockingProblem":
        """`by_stage` is by sum and stage, with every mark at 0°. `turns` has e^(iθ) for each option of a stage."""
        joints = [
            Joint(options.conj(), np.tile(contribution, (len(options), 1)))
            for options, contribution in zip(turns, by_stage.T, strict=True)
        ]
        return cls(fixed, joints, minimised_count)

    @property
    def sum_count(self) -> int:
        return len(self.initial_sums)

    def sums(self, builds: Ints) -> Complexes:
        """By build and sum."""
        sums = np.tile(self.initial_sums, (len(builds), 1))
        for joint, options in zip(self.joints, builds.T, strict=True):
            sums = joint.apply(sums, options)
        return sums

    def cost(self, sizes: Floats) -> Floats:
        """The cost never falls when a size rises, so lower bounds on the sizes give a lower bound on the cost."""
        largest = sizes[:, : self.minimised_count].max(axis=1, initial=0)
        cap_use = sizes[:, self.minimised_count :].max(axis=1, initial=0)
        return np.asarray(np.where(cap_use > 1, INFEASIBLE_COST * cap_use, largest))

    def costs_of(self, builds: Ints) -> Floats:
        return self.cost(np.abs(self.sums(builds)))

    def radii(self, cost: float) -> Floats:
        """The largest size that each sum can have in a build that costs less than this."""
        is_minimised = np.arange(self.sum_count) < self.minimised_count
        return np.where(is_minimised, cost, max(1, cost / INFEASIBLE_COST))

    @cached_property
    def reach(self) -> Floats:
        """By joint and sum: how far this joint and all joints above can move the sum. A last line is zero."""
        sizes = [np.abs(joint.contributions).max(axis=0) for joint in self.joints]
        return np.asarray(np.cumsum([np.zeros(self.sum_count), *reversed(sizes)], axis=0)[::-1])

    def lower_bound(self, joints_done: int, sums: Complexes) -> Floats:
        """No build that has these sums after so many joints can cost less (the triangle inequality)."""
        return self.cost(np.abs(sums) - self.reach[joints_done])

    def random_builds(self, count: int, rng: np.random.Generator) -> Ints:
        if not self.joints:
            return np.zeros((count, 0), np.intp)
        option_counts = [joint.option_count for joint in self.joints]
        return np.asarray(rng.integers(option_counts, size=(count, len(option_counts))))


class Incumbents:
    """The best few builds that have been seen, with the best one first."""

    def __init__(self, problem: ClockingProblem, count: int) -> None:
        self.problem, self.count = problem, count
        self.cutoff = np.inf
        """Builds that cost this much are of no interest, because another choice of parts does as well."""
        self.builds: Ints = np.zeros((0, len(problem.joints)), np.intp)
        self.costs: Floats = np.zeros(0)

    @property
    def cost_to_beat(self) -> float:
        """It is a little below the last cost, so that a proof spends no work on builds that only tie."""
        last = self.costs[-1] if len(self.costs) == self.count else np.inf
        return float(min(self.cutoff, last * (1 - 1e-9)))

    def offer(self, builds: Ints, costs: Floats | None = None) -> None:
        """Keep those of the builds that are among the best."""
        if costs is None:
            costs = self.problem.costs_of(builds)
        better = np.flatnonzero(costs < self.cost_to_beat)
        if not better.size:
            return
        # More are taken than can be kept, because some may be the same build.
        better = better[np.argsort(costs[better], kind="stable")[: 8 * self.count]]
        distinct, first = np.unique(np.vstack([self.builds, builds[better]]), axis=0, return_index=True)
        distinct_costs = np.concatenate([self.costs, costs[better]])[first]
        kept = np.argsort(distinct_costs, kind="stable")[: self.count]
        self.builds, self.costs = distinct[kept], distinct_costs[kept]
