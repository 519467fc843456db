"""Repairing a built rotor with few moves."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rotorplan.budget import WORK_PER_SECOND, WorkBudget
from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.limits.assessment import Assessment, assess
from rotorplan.mechanics.measurement import with_measurement
from rotorplan.mechanics.stackup import stack_up
from rotorplan.sorting.arrange import Arrangement, judged
from rotorplan.sorting.build_problem import constrained_problem, with_objective
from rotorplan.sorting.infeasibility.conflict_set import feasible_order
from rotorplan.sorting.options import SearchOptions
from rotorplan.sorting.problem import AssignmentProblem, Ints, Repair
from rotorplan.sorting.repair.rework_list import Move, moves_between
from rotorplan.sorting.repair.search import Enumeration, RepairSearch
from rotorplan.sorting.solve import PROVABLE_CHOICES, Solution, Status
from rotorplan.sorting.solvers.lower_bound import is_limit_unreachable, lower_bound

ENUMERATION_WORK = 5 * WORK_PER_SECOND
SEARCH_WORK = 0.25 * WORK_PER_SECOND
CP_SAT_WORK = 3 * WORK_PER_SECOND
MOST_CHOICES = 5000
EVERY_STEP_UP_TO = 12


@dataclass(frozen=True)
class RepairLevel:
    """The best that was found with at most so many parts moved."""

    moves: int
    assessment: Assessment
    is_proved: bool


@dataclass(frozen=True)
class RepairResult:
    arrangement: Arrangement
    moved: int
    steps: tuple[Move, ...]
    levels: tuple[RepairLevel, ...]
    is_fewest: bool | None
    """Whether fewer moves are proved not to reach the limit; None if that was not asked."""


def repair(
    job: Job, settings: SearchOptions, max_moves: int | None, fewest: bool, in_pairs: bool
) -> RepairResult:
    """The best order within `max_moves`, or with `fewest` the first that keeps the limits."""
    job = with_measurement(job)
    rng, effort = np.random.default_rng(settings.seed), WorkBudget(settings.time_limit_s, settings.progress)
    problem = constrained_problem(job)
    home = _home(job, problem, in_pairs)
    base = _filled(problem, home)
    problem = with_objective(job, problem, feasible_order(job, problem, rng, effort)[1], settings.target_gmm)
    if fewest:
        problem = _aiming_at_limits(problem, settings.target_gmm)
    fitted, floor = int((home >= 0).sum()), lower_bound(problem, base)
    most = fitted if max_moves is None else min(max_moves, fitted)
    rungs: list[tuple[int, Ints | None, bool]] = []
    best, is_exact = None, True
    for moves in _counts(most, fewest):
        limited = replace(problem, repair=Repair(home, moves, in_pairs))
        is_next = not rungs or rungs[-1][0] == moves - 1
        best, is_exact = _best_within(
            limited, base, best, is_exact and is_next, moves == most, settings, rng, effort
        )
        rungs.append((moves, best, is_exact))
        if effort.is_over or (best is not None and problem.goal.is_reached(problem.quantities(best))):
            break
    if best is None:
        found = "No order" if is_exact and rungs[-1][0] == most else "No order was found that"
        raise InputError(
            f"{found} keeps the rules with at most {most} parts moved. Allow more moves, or add spares."
        )
    reached, cost = problem.goal.is_reached(problem.quantities(best)), problem.cost(best)
    is_best = (is_exact and rungs[-1][0] == most) or cost <= problem.rounding
    status: Status = "optimal" if is_best else "target" if reached else "feasible"
    bound = cost if is_best else min(cost, floor)
    solution = Solution(
        best, status, f"at most {rungs[-1][0]} parts moved", bound, is_limit_unreachable(problem, 0, floor)
    )
    arrangement = judged(job, problem, solution, effort)
    moved = Repair(home, most).moved(best)
    return RepairResult(
        arrangement,
        moved,
        tuple(moves_between(job, arrangement.job)),
        tuple(
            RepairLevel(moves, assess(job, stack_up(job, problem.layout(order))), proved)
            for moves, order, proved in rungs
            if order is not None
            and (moves != 1 or len(base) > problem.slots or (home[: problem.slots] < 0).any())
        ),
        reached and _falls_short(problem, rungs, moved - 1) if fewest else None,
    )


def limited_to(job: Job, problem: AssignmentProblem, max_moves: int, in_pairs: bool) -> AssignmentProblem:
    """The problem with a limit on the moves from the job as it is built."""
    return replace(problem, repair=Repair(_home(job, problem, in_pairs), max_moves, in_pairs))


def _counts(most: int, fewest: bool) -> list[int]:
    """Every number of moves at first, then growing steps."""
    counts = list(range(min(most, 2 * EVERY_STEP_UP_TO if fewest else EVERY_STEP_UP_TO) + 1))
    while counts[-1] < most:
        counts.append(min(most, math.ceil(1.3 * counts[-1])))
    return counts


def _aiming_at_limits(problem: AssignmentProblem, target_gmm: float | None) -> AssignmentProblem:
    goal = problem.goal
    limits = goal.limits if target_gmm is None else np.minimum(goal.limits, goal.targets)
    if not np.isfinite(limits).any():
        raise InputError(
            "The fewest moves need a limit to reach. State one in the spec, or give --target GMM."
        )
    return problem.aiming(
        replace(goal, targets=limits, limits=limits, caps=limits if len(limits) > 1 else goal.caps)
    )


def _falls_short(problem: AssignmentProblem, rungs: list[tuple[int, Ints | None, bool]], moves: int) -> bool:
    """Whether it is proved that so many moves cannot keep the limits."""
    return moves < 0 or any(
        count == moves and is_proved and (order is None or is_limit_unreachable(problem, problem.cost(order)))
        for count, order, is_proved in rungs
    )


def _home(job: Job, problem: AssignmentProblem, in_pairs: bool) -> Ints:
    if not any(part.slot for part in job.parts):
        raise InputError(
            job.parts[0].problem("", "a repair needs the slot of each fitted part. Add a slot column.")
        )
    for r, row in enumerate(problem.rows if in_pairs else ()):
        if (problem.opposite == np.arange(len(problem.parts)))[problem.row_of == r].any():
            raise InputError(
                row.problem("slots", f"row {row.name} has no opposite pairs. Leave out --pairs.")
            )
    return problem.as_built()


def _filled(problem: AssignmentProblem, home: Ints) -> Ints:
    """The order as built, with each empty slot given a spare that suits it if there is one."""
    order, spares = home.copy(), np.setdiff1d(np.arange(len(home)), home).tolist()
    for position in np.flatnonzero(home < 0):
        order[position] = next((p for p in spares if problem.seating.allows(position, p)), spares[0])
        spares.remove(order[position])
    return order


def _best_within(
    problem: AssignmentProblem,
    base: Ints,
    best: Ints | None,
    is_exact: bool,
    is_last: bool,
    settings: SearchOptions,
    rng: np.random.Generator,
    effort: WorkBudget,
) -> tuple[Ints | None, bool]:
    """Improve on the best with one move fewer. The flag says whether the result is proved."""
    assert problem.repair is not None
    every = Enumeration(problem, problem.repair, base)
    if is_exact and every.work <= ENUMERATION_WORK:
        with effort.stage(math.inf):
            for order in every.better(math.inf if best is None else problem.cost(best), effort):
                best = order
        is_exact = not effort.is_over
    else:
        is_exact = False
        if best is not None:
            search = RepairSearch(problem, best, problem.free, rng, effort)
            with effort.stage(SEARCH_WORK * (4 if is_last else 1)):
                search.run_from(base if problem.is_legal(base) else best, problem.repair)
            best = search.best
    wants_proof = is_last and not is_exact and settings.solver == "auto" and settings.target_gmm == 0
    wants_proof = wants_proof and problem.choices <= PROVABLE_CHOICES
    wants_start = best is None and not is_exact
    if (
        wants_proof or wants_start or (is_last and settings.solver == "cp-sat")
    ) and problem.choices <= MOST_CHOICES:
        from rotorplan.sorting.solvers import cp_sat

        answer = cp_sat.solve(problem, effort, CP_SAT_WORK if is_last else SEARCH_WORK, best)
        if answer.order is not None and (best is None or problem.cost(answer.order) < problem.cost(best)):
            best = answer.order
        is_exact = is_exact or answer.outcome in ("optimal", "infeasible")
    return best, is_exact
