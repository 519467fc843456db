"""Choosing among the candidates for each stage. Each choice is a clocking problem of its own."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.clocking.beam_search import beam
from rotorplan.clocking.branch_and_bound import NARROWEST, solve
from rotorplan.clocking.build_problem import ClockingTarget, Parts, Statement, build_of, choice_of
from rotorplan.clocking.problem import Best
from rotorplan.job.errors import InputError
from rotorplan.mechanics.stack.parts import StackBuild, StackLevel, StagePart

MOST_CHOICES = 300
"""With more choices of parts than this, they are searched and not all tried."""
FINALISTS = 4
A_STATEMENT = 150
"""The work of stating one stage of one choice."""


def _is_legal(parts: Sequence[StagePart]) -> bool:
    """One part may be offered for several stages, and can be in only one."""
    names = [part.stage.part for part in parts if part.stage.part]
    return len(set(names)) == len(names)


def any_parts(levels: Sequence[StackLevel]) -> Parts:
    """A part for every stage, by augmenting paths."""
    holder: dict[object, tuple[int, StagePart]] = {}

    def place(k: int, tried: set[object]) -> bool:
        for part in levels[k].parts:
            if (name := part.stage.part or k) not in tried:
                tried.add(name)
                if name not in holder or place(holder[name][0], tried):
                    holder[name] = k, part
                    return True
        return False

    for k, level in enumerate(levels):
        if not place(k, set()):
            message = f"every candidate for stage {level.name} is needed in another stage. Add one."
            raise InputError(level.parts[0].stage.problem("part", message))
    return tuple(part for _, part in sorted(holder.values(), key=lambda held: held[0]))


def to_drawing(levels: Sequence[StackLevel]) -> Sequence[StackLevel]:
    """Without the candidates that are over a drawing limit, as far as the stack can do without them."""
    kept = [replace(one, parts=tuple(p for p in one.parts if p.is_to_drawing) or one.parts) for one in levels]
    try:
        any_parts(kept)
    except InputError:
        return levels
    return kept


def changed(levels: Sequence[StackLevel], parts: Parts, rng: np.random.Generator) -> Parts:
    """One stage takes another candidate. A stage that had that part takes this one's, if it can."""
    open_ = [k for k, level in enumerate(levels) if len(level.parts) > 1]
    if not open_:
        return parts
    k = open_[rng.integers(len(open_))]
    new = levels[k].parts[rng.integers(len(levels[k].parts))]
    moved = [*parts[:k], new, *parts[k + 1 :]]
    for j, part in enumerate(parts):
        if j != k and part.stage.part == new.stage.part:
            moved[j] = next((p for p in levels[j].parts if p.stage.part == parts[k].stage.part), part)
    return tuple(moved) if _is_legal(moved) else parts


class Chooser:
    """The best few builds for one aim, over all choices of parts."""

    def __init__(
        self,
        statement: Statement,
        aim: ClockingTarget,
        count: int,
        rng: np.random.Generator,
        effort: WorkBudget,
    ) -> None:
        self.statement, self.aim, self.count, self.rng, self.effort = statement, aim, count, rng, effort
        self._best: dict[Parts, Best] = {}

    def _of(self, parts: Parts) -> Best:
        if parts not in self._best:
            best = self._best[parts] = Best(self.statement.problem(parts, self.aim), self.count)
            best.offer(best.problem.random(20, self.rng))
            beam(best, NARROWEST, None, self.rng, self.effort)
            self.effort.spend(A_STATEMENT * len(parts))
        return self._best[parts]

    def offer(self, builds: Sequence[StackBuild]) -> None:
        for build in builds:
            self._of(build.parts).offer(choice_of(build))

    def ranked(self) -> list[tuple[float, StackBuild]]:
        found = [(cost, parts, k) for parts, best in self._best.items() for k, cost in enumerate(best.costs)]
        found.sort(key=lambda one: one[0])
        return [
            (cost, build_of(parts, self._best[parts].choices[k])) for cost, parts, k in found[: self.count]
        ]

    def _leaders(self) -> list[Parts]:
        return sorted(self._best, key=lambda parts: self._best[parts].costs[0])

    def run(self, start: Parts, work: float, try_all: bool = True) -> bool:
        """True if the builds are proved the best."""
        levels, effort, until = self.statement.levels, self.effort, self.effort.spent + work
        self._of(start)
        is_whole = try_all and math.prod(len(level.parts) for level in levels) <= MOST_CHOICES
        if is_whole:
            for parts in filter(_is_legal, itertools.product(*(level.parts for level in levels))):
                self._of(parts)
        elif any(len(level.parts) > 1 for level in levels):
            with effort.stage(0.5 * work):
                while not effort.is_over:
                    self._of(changed(levels, self._leaders()[0], self.rng))
                    effort.spend(A_STATEMENT)
        is_proved, leaders = is_whole, self._leaders()
        until = max(until, effort.spent + work / 2)
        for k, parts in enumerate(leaders):
            if not is_proved and k >= FINALISTS:
                break
            ranked, best = self.ranked(), self._best[parts]
            best.ceiling = ranked[-1][0] if len(ranked) == self.count else math.inf
            share = max(until - effort.spent, 0) / min(FINALISTS, len(leaders) - k)
            is_proved &= solve(best, share, self.rng, effort)
        return is_proved
