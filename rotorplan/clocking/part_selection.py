"""Choosing among the candidate parts of each stage. Each choice of parts is a clocking problem of its own."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.clocking.beam_search import beam_search
from rotorplan.clocking.branch_and_bound import MIN_BEAM_WIDTH, solve
from rotorplan.clocking.build_problem import ClockingTarget, PartChoice, StackProblems, build_of, options_of
from rotorplan.clocking.problem import Incumbents
from rotorplan.job.errors import InputError
from rotorplan.mechanics.stack.parts import StackBuild, StackLevel, StagePart

MAX_ENUMERATED_CHOICES = 300
"""With more choices of parts than this, the choices are searched and not all tried."""
FINALISTS = 4
"""Without a proof, only this many of the best choices get a full search."""
SETUP_WORK_PER_STAGE = 150


def _uses_each_part_once(parts: Sequence[StagePart]) -> bool:
    """One part may be a candidate for several stages, but it can be fitted in only one."""
    names = [part.stage.part for part in parts if part.stage.part]
    return len(set(names)) == len(names)


def has_candidates(levels: Sequence[StackLevel]) -> bool:
    return any(len(level.parts) > 1 for level in levels)


def any_choice(levels: Sequence[StackLevel]) -> PartChoice:
    """A different part for every stage, by bipartite matching."""
    first_candidates = tuple(level.parts[0] for level in levels)
    if _uses_each_part_once(first_candidates):
        return first_candidates
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    # A part with no name belongs to its stage alone, so the number of the stage identifies it.
    candidates = [{part.stage.part or k: part for part in level.parts} for k, level in enumerate(levels)]
    names = list(dict.fromkeys(name for by_name in candidates for name in by_name))
    is_candidate = np.array([[name in by_name for name in names] for by_name in candidates])
    matches = maximum_bipartite_matching(csr_array(is_candidate), perm_type="column").tolist()
    for level, match in zip(levels, matches, strict=True):
        if match < 0:
            message = f"every candidate for stage {level.name} is needed in another stage. Add a candidate."
            raise InputError(level.parts[0].stage.problem("part", message))
    return tuple(by_name[names[match]] for by_name, match in zip(candidates, matches, strict=True))


def within_drawing_limits(levels: Sequence[StackLevel]) -> Sequence[StackLevel]:
    """Leave out the candidates that exceed a drawing limit, if the stack can be built without them."""
    conforming = []
    for level in levels:
        parts = tuple(part for part in level.parts if part.is_to_drawing)
        conforming.append(replace(level, parts=parts) if parts else level)
    try:
        any_choice(conforming)
    except InputError:
        return levels
    return conforming


def neighbouring_choice(
    levels: Sequence[StackLevel], parts: PartChoice, rng: np.random.Generator
) -> PartChoice:
    """One random stage takes another candidate. If a second stage had that part, the two exchange their parts."""
    open_stages = [k for k, level in enumerate(levels) if len(level.parts) > 1]
    if not open_stages:
        return parts
    stage = open_stages[rng.integers(len(open_stages))]
    old, new = parts[stage], levels[stage].parts[rng.integers(len(levels[stage].parts))]
    changed = list(parts)
    changed[stage] = new
    for other, part in enumerate(parts):
        if other != stage and part.stage.part == new.stage.part:
            same_as_old = (p for p in levels[other].parts if p.stage.part == old.stage.part)
            changed[other] = next(same_as_old, part)
    return tuple(changed) if _uses_each_part_once(changed) else parts


class PartSelection:
    """Finds the best `count` builds for one target, over all choices of parts."""

    def __init__(
        self,
        problems: StackProblems,
        target: ClockingTarget,
        count: int,
        rng: np.random.Generator,
        budget: WorkBudget,
    ) -> None:
        self.problems, self.target, self.count, self.rng, self.budget = problems, target, count, rng, budget
        self._incumbents: dict[PartChoice, Incumbents] = {}

    def _try(self, parts: PartChoice) -> Incumbents:
        """The incumbents of a choice of parts. A new choice gets a quick search."""
        if parts not in self._incumbents:
            best = Incumbents(self.problems.problem(parts, self.target), self.count)
            self._incumbents[parts] = best
            best.offer(best.problem.random_builds(20, self.rng))
            beam_search(best, MIN_BEAM_WIDTH, None, self.rng, self.budget)
            self.budget.spend(SETUP_WORK_PER_STAGE * len(parts))
        return self._incumbents[parts]

    def offer(self, builds: Sequence[StackBuild]) -> None:
        for build in builds:
            self._try(build.parts).offer(options_of(build)[None])

    def ranked(self) -> list[tuple[float, StackBuild]]:
        """The best builds with their costs, the best one first."""
        found = [
            (cost, parts, options)
            for parts, best in self._incumbents.items()
            for cost, options in zip(best.costs, best.builds, strict=True)
        ]
        found.sort(key=lambda entry: entry[0])
        return [(cost, build_of(parts, options)) for cost, parts, options in found[: self.count]]

    def _best_choices(self) -> list[PartChoice]:
        return sorted(self._incumbents, key=lambda parts: self._incumbents[parts].costs[0])

    def run(self, start: PartChoice, work: float, may_enumerate: bool = True) -> bool:
        """Search with about this much work. Return whether the builds are proved the best."""
        levels, budget = self.problems.levels, self.budget
        end = budget.spent + work
        self._try(start)
        choice_count = math.prod(len(level.parts) for level in levels)
        is_enumerated = may_enumerate and choice_count <= MAX_ENUMERATED_CHOICES
        if is_enumerated:
            for parts in filter(_uses_each_part_once, itertools.product(*(level.parts for level in levels))):
                self._try(parts)
        elif has_candidates(levels):
            with budget.stage(0.5 * work):
                while not budget.is_exhausted:
                    self._try(neighbouring_choice(levels, self._best_choices()[0], self.rng))
                    budget.spend(SETUP_WORK_PER_STAGE)
        end = max(end, budget.spent + work / 2)
        is_proved, choices = is_enumerated, self._best_choices()
        for done, parts in enumerate(choices):
            if not is_proved and done >= FINALISTS:
                break
            ranked, best = self.ranked(), self._incumbents[parts]
            best.cutoff = ranked[-1][0] if len(ranked) == self.count else math.inf
            share = max(end - budget.spent, 0) / min(FINALISTS, len(choices) - done)
            is_proved &= solve(best, share, self.rng, budget)
        return is_proved
