"""Clocking as one problem: pick an option at each joint, so that the largest of some rotating sums is least."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.intp]

OVER = 1e12
"""A build that passes a cap costs this times the share of the cap that it uses, and so more than any other."""


@dataclass(frozen=True)
class Joint:
    """Option p takes the sums v to v · spins[p] + adds[p].

    A stage turns all above it. Only sizes count, so the stages below may as well turn back: that is its spin.
    A component turns alone, and has none.
    """

    spins: Complexes
    adds: Complexes

    def after(self, sums: Complexes, options: Ints) -> Complexes:
        return np.asarray(sums * self.spins[options, None] + self.adds[options])


@dataclass(frozen=True)
class ClockingProblem:
    """The first `aims` sums are to be small. The others are caps, and must stay within 1."""

    start: Complexes
    joints: Sequence[Joint]
    aims: int

    def sums(self, choices: Ints) -> Complexes:
        """For each row of choices."""
        sums = np.tile(self.start, (len(choices), 1))
        for joint, options in zip(self.joints, choices.T, strict=True):
            sums = joint.after(sums, options)
        return sums

    def cost(self, sizes: Floats) -> Floats:
        """It rises with each size, so lower bounds of the sizes give a lower bound of the cost."""
        used = sizes[:, self.aims :].max(axis=1, initial=0)
        return np.asarray(np.where(used > 1, OVER * used, sizes[:, : self.aims].max(axis=1, initial=0)))

    def radii(self, cost: float) -> Floats:
        """No sum of a build that costs less than this is larger than its radius."""
        is_aim = np.arange(len(self.start)) < self.aims
        return np.where(is_aim, cost, max(1, cost / OVER))

    @cached_property
    def reach(self) -> Floats:
        """How far the joints from each one up can move each sum, [joint, sum]; the last row is zero."""
        sizes = [np.abs(joint.adds).max(axis=0) for joint in self.joints]
        return np.asarray(np.cumsum([np.zeros(len(self.start)), *reversed(sizes)], axis=0)[::-1])

    def least(self, done: int, sums: Complexes) -> Floats:
        """A lower bound of the cost of any build that has these sums after `done` joints."""
        return self.cost(np.abs(sums) - self.reach[done])

    def random(self, count: int, rng: np.random.Generator) -> Ints:
        sizes = [len(joint.spins) for joint in self.joints]
        return np.asarray(
            rng.integers(sizes, size=(count, len(sizes))) if sizes else np.zeros((count, 0), int)
        )


def chain(fixed: Complexes, by_stage: Complexes, turns: Sequence[Complexes], aims: int) -> ClockingProblem:
    """A stack: `by_stage` is [sum, stage] with every mark at 0°, and `turns` has each stage's options."""
    joints = [Joint(t.conj(), np.tile(adds, (len(t), 1))) for t, adds in zip(turns, by_stage.T, strict=True)]
    return ClockingProblem(fixed, joints, aims)


class Best:
    """The best few builds that have been seen, the best first."""

    def __init__(self, problem: ClockingProblem, count: int, ceiling: float = np.inf) -> None:
        self.problem, self.count, self.ceiling = problem, count, ceiling
        self.choices: Ints = np.zeros((0, len(problem.joints)), np.intp)
        self.costs: Floats = np.zeros(0)

    @property
    def to_beat(self) -> float:
        """Rounding must not keep a proof busy with builds that only tie."""
        last = self.costs[-1] if len(self.costs) == self.count else np.inf
        return float(min(self.ceiling, last * (1 - 1e-9)))

    def offer(self, choices: Ints, costs: Floats | None = None) -> None:
        costs = self.problem.cost(np.abs(self.problem.sums(choices))) if costs is None else costs
        few = np.flatnonzero(costs < self.to_beat)
        few = few[np.argsort(costs[few], kind="stable")[: 8 * self.count]]
        if few.size:
            every, first = np.unique(np.vstack([self.choices, choices[few]]), axis=0, return_index=True)
            costs = np.concatenate([self.costs, costs[few]])[first]
            order = np.argsort(costs, kind="stable")[: self.count]
            self.choices, self.costs = every[order], costs[order]
