"""Clocking a stack: the best builds, the trade between runout and unbalance, and what they gain."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from rotorplan.budget import WORK_PER_SECOND, WorkBudget
from rotorplan.clocking.build_problem import (
    ClockingTarget,
    Objective,
    Parts,
    ScoredBuild,
    Statement,
    as_rotor,
)
from rotorplan.clocking.part_selection import Chooser, any_parts, changed, to_drawing
from rotorplan.clocking.problem import OVER
from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.job.tables.runout import Stacking, Stage
from rotorplan.mechanics.stack.model import stack_of
from rotorplan.mechanics.stack.parts import StackBuild, levels_of, with_build
from rotorplan.mechanics.vectors import vector

BEST_FEW = 5
WORK, TRADE_WORK = 0.7 * WORK_PER_SECOND, 0.06 * WORK_PER_SECOND
TRADE_STEPS = (0.1, 0.25, 0.5)
"""Caps on the runout, as shares of the way from the least runout to that of the least unbalance."""
RANDOM_BUILDS = 2000


@dataclass(frozen=True)
class ClockingResult:
    """A clocked stack. Unbalances are 0 for one with no masses."""

    job: Job
    """With the best build as its plan."""
    objective: Objective
    best: Sequence[ScoredBuild]
    is_proved: bool
    keeps_limit: bool
    pareto_front: Sequence[ScoredBuild]
    """By rising runout, the builds that no other one found beats on both counts."""
    random_median: tuple[float, float]
    """The median runout and unbalance of random builds."""
    staggered: ScoredBuild
    build_count: int
    """How many there are, if no part is offered for two stages."""
    interrupted: bool


def clock_stack(
    job: Job,
    objective: Objective | None,
    seed: int,
    effort: WorkBudget | None = None,
    with_trade: bool = True,
) -> ClockingResult:
    """With no objective, the unbalance is minimised if the stages have masses."""
    levels, rng, effort = to_drawing(levels_of(job)), np.random.default_rng(seed), effort or WorkBudget()
    start = any_parts(levels)
    statement = Statement(job, levels, start)
    if objective == "unbalance" and not statement.measures:
        message = (
            "the unbalance of a stack needs each stage's mass_kg. Add it, or use `clock --objective runout`."
        )
        raise InputError(job.all(Stage)[0].problem("mass_kg", message))
    aim = ClockingTarget(
        objective or ("unbalance" if statement.measures else "runout"), job.one(Stacking).runout_limit_um
    )
    chooser = Chooser(statement, aim, BEST_FEW, rng, effort)
    pool = list(_trade(statement, start, rng, effort)) if with_trade and statement.measures else []
    chooser.offer([one.build for one in pool])
    is_proved = chooser.run(
        start, WORK if effort.time_limit_s is None else max(effort.seconds_left, 0) * WORK_PER_SECOND
    )
    while not is_proved and effort.time_limit_s is not None and not effort.is_over:
        is_proved = chooser.run(start, max(effort.seconds_left, 0) * WORK_PER_SECOND)
    ranked = chooser.ranked()
    keeps_limit = bool(ranked[0][0] < OVER)
    best = [statement.scored(build) for cost, build in ranked if (cost < OVER) == keeps_limit]
    build = best[0].build
    return ClockingResult(
        job=with_build(as_rotor(job, stack_of(job, levels, build.parts)), levels, build),
        objective=aim.objective,
        best=best,
        is_proved=is_proved,
        keeps_limit=keeps_limit,
        pareto_front=_front([best[0], *pool]) if pool else (),
        random_median=_at_random(statement, start, rng),
        staggered=statement.scored(staggered(build.parts)),
        build_count=math.prod(sum(len(part.holes) for part in level.parts) for level in levels),
        interrupted=effort.interrupted,
    )


def _trade(
    statement: Statement, start: Parts, rng: np.random.Generator, effort: WorkBudget
) -> Iterator[ScoredBuild]:
    found: list[ScoredBuild] = []

    def least(aim: ClockingTarget) -> ScoredBuild:
        chooser = Chooser(statement, aim, 1, rng, effort)
        chooser.offer([one.build for one in found])
        chooser.run(start, TRADE_WORK, try_all=False)
        found.append(statement.scored(chooser.ranked()[0][1]))
        return found[-1]

    low, high = least(ClockingTarget("runout")), least(ClockingTarget("unbalance"))
    yield from (low, high)
    for share in TRADE_STEPS if high.runout_um > low.runout_um else ():
        yield least(
            ClockingTarget("unbalance", 2 * (low.runout_um + share * (high.runout_um - low.runout_um)), False)
        )


def _front(builds: Sequence[ScoredBuild]) -> list[ScoredBuild]:
    front: list[ScoredBuild] = []
    for one in sorted(builds, key=lambda one: (one.runout_um, one.unbalance_gmm)):
        if not front or one.unbalance_gmm < front[-1].unbalance_gmm:
            front.append(one)
    return front


def _at_random(statement: Statement, parts: Parts, rng: np.random.Generator) -> tuple[float, float]:
    choices = 20 if any(len(level.parts) > 1 for level in statement.levels) else 1
    runouts: list[float] = []
    unbalances: list[float] = []
    for _ in range(choices):
        for _ in statement.levels:
            parts = changed(statement.levels, parts, rng)
        for costs, objective in (
            (runouts, ClockingTarget("runout")),
            (unbalances, ClockingTarget("unbalance")),
        ):
            problem = statement.problem(parts, objective)
            costs.extend(problem.cost(np.abs(problem.sums(problem.random(RANDOM_BUILDS // choices, rng)))))
    return median(runouts), median(unbalances)


def staggered(parts: Parts) -> StackBuild:
    """The shop's rule: each stage's radial high spot as nearly opposite that of the stage below as its holes allow."""
    holes = [parts[0].holes[0]]
    for below, part in zip(parts, parts[1:], strict=False):  # noqa: RUF007
        along = part.offset.value * below.offset.value.conjugate()
        holes.append(
            min((round((along * vector(1, part.clocking_deg(h))).real, 15), h) for h in part.holes)[1]
        )
    return StackBuild(parts, tuple(holes))
