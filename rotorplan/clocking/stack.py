"""Clocking a stack: the best builds, the Pareto front of runout and unbalance, and the builds to compare with."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

import numpy as np

from rotorplan.budget import WORK_PER_SECOND, WorkBudget
from rotorplan.clocking import part_selection
from rotorplan.clocking.build_problem import (
    ClockingObjective,
    ClockingTarget,
    PartChoice,
    ScoredBuild,
    StackProblems,
    as_rotor,
)
from rotorplan.clocking.part_selection import PartSelection
from rotorplan.clocking.problem import INFEASIBLE_COST
from rotorplan.job.errors import InputError, Remedy
from rotorplan.job.model import Job
from rotorplan.job.tables.runout import Stacking, Stage
from rotorplan.mechanics.stack.model import stack_of
from rotorplan.mechanics.stack.parts import StackBuild, levels_of, with_build
from rotorplan.mechanics.vectors import vector

REPORTED_BUILDS = 5
STACK_WORK = 0.7 * WORK_PER_SECOND
WORK_PER_PARETO_POINT = 0.06 * WORK_PER_SECOND
PARETO_STEPS = (0.1, 0.25, 0.5)
"""Caps on the runout, as shares of the way from the least runout to the runout of the least unbalance."""
RANDOM_BUILDS = 2000
RANDOM_CHOICES_OF_PARTS = 20


@dataclass(frozen=True)
class ClockingResult:
    """A clocked stack. For a stack with no masses, every unbalance is 0."""

    job: Job
    """The job with the best build as its plan."""
    objective: ClockingObjective
    best: Sequence[ScoredBuild]
    is_proved: bool
    keeps_limit: bool
    pareto_front: Sequence[ScoredBuild]
    """By rising runout: the builds that no other build found beats in both runout and unbalance."""
    random_median: tuple[float, float]
    """The median runout in µm and the median unbalance in g·mm of random builds."""
    staggered: ScoredBuild
    build_count: int
    """The number of possible builds. It is too high if a part is a candidate for two stages."""
    interrupted: bool


def clock_stack(
    job: Job,
    objective: ClockingObjective | None,
    seed: int,
    budget: WorkBudget | None = None,
    with_pareto_front: bool = True,
) -> ClockingResult:
    """Choose the part and the hole of each stage. By default, minimise the unbalance if the stages have masses."""
    rng = np.random.default_rng(seed)
    if budget is None:
        budget = WorkBudget()
    levels = part_selection.within_drawing_limits(levels_of(job))
    start = part_selection.any_choice(levels)
    problems = StackProblems(job, levels, start)
    has_masses = bool(problems.terms)
    if objective is None:
        objective = "unbalance" if has_masses else "runout"
    if objective == "unbalance" and not has_masses:
        problem = job.all(Stage)[0].problem(
            "mass_kg", "the unbalance of a stack needs each stage's mass_kg. Add it."
        )
        remedy = Remedy("clock a stack with no masses", "objective", "runout")
        raise InputError(replace(problem, code="no-stage-masses", remedies=(remedy,)))

    pareto_builds = _pareto_builds(problems, start, rng, budget) if with_pareto_front and has_masses else []
    target = ClockingTarget(objective, job.one(Stacking).runout_limit_um)
    selection = PartSelection(problems, target, REPORTED_BUILDS, rng, budget)
    selection.offer([scored.build for scored in pareto_builds])
    is_proved = _search(selection, start, budget)

    ranked = selection.ranked()
    keeps_limit = bool(ranked[0][0] < INFEASIBLE_COST)
    if keeps_limit:
        ranked = [(cost, build) for cost, build in ranked if cost < INFEASIBLE_COST]
    best = [problems.score(build) for _, build in ranked]
    chosen = best[0].build
    return ClockingResult(
        job=with_build(as_rotor(job, stack_of(job, levels, chosen.parts)), levels, chosen),
        objective=objective,
        best=best,
        is_proved=is_proved,
        keeps_limit=keeps_limit,
        pareto_front=_pareto_front([best[0], *pareto_builds]) if pareto_builds else (),
        random_median=_random_median(problems, start, rng),
        staggered=problems.score(staggered_build(chosen.parts)),
        build_count=math.prod(sum(len(part.holes) for part in level.parts) for level in levels),
        interrupted=budget.interrupted,
    )


def _search(selection: PartSelection, start: PartChoice, budget: WorkBudget) -> bool:
    """Search with the default work, or until the time limit. Return whether the result is proved."""
    if budget.time_limit_s is None:
        return selection.run(start, STACK_WORK)
    while True:
        is_proved = selection.run(start, max(budget.seconds_left, 0) * WORK_PER_SECOND)
        if is_proved or budget.is_exhausted:
            return is_proved


def _pareto_builds(
    problems: StackProblems, start: PartChoice, rng: np.random.Generator, budget: WorkBudget
) -> list[ScoredBuild]:
    """The ε-constraint method: the best build for each objective, and the least unbalance under caps on the runout."""
    found: list[ScoredBuild] = []

    def add_best(target: ClockingTarget) -> ScoredBuild:
        selection = PartSelection(problems, target, 1, rng, budget)
        selection.offer([scored.build for scored in found])
        selection.run(start, WORK_PER_PARETO_POINT, may_enumerate=False)
        _, build = selection.ranked()[0]
        found.append(problems.score(build))
        return found[-1]

    low_um = add_best(ClockingTarget("runout")).runout_um
    high_um = add_best(ClockingTarget("unbalance")).runout_um
    if high_um > low_um:
        for share in PARETO_STEPS:
            max_tir_um = 2 * (low_um + share * (high_um - low_um))
            add_best(ClockingTarget("unbalance", max_tir_um, counts_uncertainty=False))
    return found


def _pareto_front(builds: Sequence[ScoredBuild]) -> list[ScoredBuild]:
    front: list[ScoredBuild] = []
    for build in sorted(builds, key=lambda build: (build.runout_um, build.unbalance_gmm)):
        if not front or build.unbalance_gmm < front[-1].unbalance_gmm:
            front.append(build)
    return front


def _random_median(
    problems: StackProblems, parts: PartChoice, rng: np.random.Generator
) -> tuple[float, float]:
    choice_count = RANDOM_CHOICES_OF_PARTS if part_selection.has_candidates(problems.levels) else 1
    costs: dict[ClockingObjective, list[float]] = {"runout": [], "unbalance": []}
    for _ in range(choice_count):
        for _ in problems.levels:
            parts = part_selection.neighbouring_choice(problems.levels, parts, rng)
        for objective, found in costs.items():
            problem = problems.problem(parts, ClockingTarget(objective))
            found.extend(problem.costs_of(problem.random_builds(RANDOM_BUILDS // choice_count, rng)))
    return median(costs["runout"]), median(costs["unbalance"])


def staggered_build(parts: PartChoice) -> StackBuild:
    """The shop's rule: put each stage's radial high spot as nearly as possible opposite that of the stage below."""
    holes = [parts[0].holes[0]]
    for below, part in pairwise(parts):
        relative = part.offset.value * below.offset.value.conjugate()
        alignments = [
            (round((relative * vector(1, part.clocking_deg(hole))).real, 15), hole) for hole in part.holes
        ]
        _, most_opposite = min(alignments)
        holes.append(most_opposite)
    return StackBuild(parts, tuple(holes))
