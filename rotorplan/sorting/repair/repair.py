"""Repairing a built rotor with few moves. A move is a fitted part that leaves its slot."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rotorplan.budget import WORK_PER_SECOND, WorkBudget
from rotorplan.job.errors import InputError, InputProblem, Remedy
from rotorplan.job.model import Job
from rotorplan.limits.assessment import Assessment, assess
from rotorplan.mechanics.arrays import Ints
from rotorplan.mechanics.measurement import with_measurement
from rotorplan.mechanics.stackup import stack_up
from rotorplan.sorting.arrange import Arrangement, verified_arrangement
from rotorplan.sorting.build_problem import constrained_problem, with_objective
from rotorplan.sorting.infeasibility.conflict_set import feasible_order
from rotorplan.sorting.options import SearchOptions
from rotorplan.sorting.problem import NO_PART, AssignmentProblem, MoveLimit
from rotorplan.sorting.repair.rework_list import ReworkStep, rework_steps
from rotorplan.sorting.repair.search import RepairEnumeration, RepairSearch
from rotorplan.sorting.solve import MAX_PROVABLE_VARIABLES, Solution, status_of
from rotorplan.sorting.solvers.lower_bound import is_limit_unreachable, lower_bound

ENUMERATION_WORK = 5 * WORK_PER_SECOND
WORK_PER_LEVEL = 0.25 * WORK_PER_SECOND
REPAIR_PROOF_WORK = 3 * WORK_PER_SECOND
MAX_REPAIR_VARIABLES = 5000
"""CP-SAT is not used for a repair with more pairs of a part and a slot than this."""
EVERY_LEVEL_UP_TO = 12


@dataclass(frozen=True)
class RepairLevel:
    """The best result that was found with at most this many moves."""

    moves: int
    assessment: Assessment
    is_proved: bool


@dataclass(frozen=True)
class RepairResult:
    arrangement: Arrangement
    moved: int
    steps: tuple[ReworkStep, ...]
    levels: tuple[RepairLevel, ...]
    is_fewest: bool | None
    """Whether it is proved that fewer moves cannot reach the limit. It is None if that was not asked."""


class _LevelOrder(NamedTuple):
    """The best order with at most this many moves. A proved None means that no such order keeps the rules."""

    moves: int
    order: Ints | None
    is_proved: bool


def repair(
    job: Job, options: SearchOptions, max_moves: int | None, fewest: bool, in_pairs: bool
) -> RepairResult:
    """The best order within `max_moves`. With `fewest`, stop at the first number of moves that keeps the limits."""
    job = with_measurement(job)
    rng, budget = np.random.default_rng(options.seed), options.new_budget()
    problem = constrained_problem(job)
    built = _as_built(job, problem, in_pairs)
    start = _with_empty_slots_filled(problem, built)
    _, any_order = feasible_order(job, problem, rng, budget)
    problem = with_objective(job, problem, any_order, options.target_gmm)
    if fewest:
        problem = _with_limits_as_targets(problem, options.target_gmm)
    fitted_count = int((built != NO_PART).sum())
    limit = MoveLimit(built, fitted_count if max_moves is None else min(max_moves, fitted_count), in_pairs)

    solver = _LevelSolver(problem, limit, start, options, rng, budget)
    levels = solver.solve(_move_counts(limit.max_moves, fewest))
    last = levels[-1]
    is_complete = last.is_proved and last.moves == limit.max_moves
    if last.order is None:
        subject = "No order" if is_complete else "No order was found that"
        raise InputError(
            f"{subject} keeps the rules with at most {limit.max_moves} parts moved. Allow more moves, or add spares."
        )

    cost, reaches_target = problem.cost(last.order), problem.reaches_target(last.order)
    is_optimal = is_complete or cost <= problem.negligible_cost
    least_squares = lower_bound(problem, start)
    solution = Solution(
        order=last.order,
        status=status_of(is_optimal, reaches_target),
        method=f"at most {last.moves} parts moved",
        bound=cost if is_optimal else min(cost, least_squares),
        is_limit_unreachable=is_limit_unreachable(problem, least_squares=least_squares),
    )
    arrangement = verified_arrangement(job, problem, solution, budget)
    moved = limit.moved(last.order)
    is_fewest = reaches_target and _is_proved_too_few(problem, levels, moved - 1)
    return RepairResult(
        arrangement=arrangement,
        moved=moved,
        steps=tuple(rework_steps(job, arrangement.job)),
        levels=_assessed_levels(job, problem, levels, has_loose_parts=len(problem.parts) > fitted_count),
        is_fewest=is_fewest if fewest else None,
    )


def with_move_limit(
    job: Job, problem: AssignmentProblem, max_moves: int, in_pairs: bool
) -> AssignmentProblem:
    """The problem with a limit on the moves from the rotor as it is built."""
    return replace(problem, move_limit=MoveLimit(_as_built(job, problem, in_pairs), max_moves, in_pairs))


def _assessed_levels(
    job: Job, problem: AssignmentProblem, levels: list[_LevelOrder], has_loose_parts: bool
) -> tuple[RepairLevel, ...]:
    """The levels to report. Without a loose part, a single move is not possible."""
    return tuple(
        RepairLevel(moves, assess(job, stack_up(job, problem.layout(order))), is_proved)
        for moves, order, is_proved in levels
        if order is not None and (moves != 1 or has_loose_parts)
    )


def _move_counts(max_moves: int, fewest: bool) -> list[int]:
    """The numbers of moves to try: every number at first, and then in growing steps."""
    every_up_to = 2 * EVERY_LEVEL_UP_TO if fewest else EVERY_LEVEL_UP_TO
    counts = list(range(min(max_moves, every_up_to) + 1))
    while counts[-1] < max_moves:
        counts.append(min(max_moves, math.ceil(1.3 * counts[-1])))
    return counts


def _with_limits_as_targets(problem: AssignmentProblem, target_gmm: float | None) -> AssignmentProblem:
    objective = problem.objective
    limits = objective.limits
    if target_gmm is not None:  # The target is an unbalance, so it does not tighten the limit of a harmonic.
        limits = np.where(problem.is_strength_term, limits, np.minimum(limits, objective.targets))
    if not np.isfinite(limits).any():
        message = "The fewest moves need a limit to reach. State a limit in the spec, or give a target."
        remedy = Remedy("give a target", "target_gmm", "GMM")
        raise InputError(InputProblem(message, code="no-limit", remedies=(remedy,)))
    caps = limits if objective.term_count > 1 else objective.caps
    return problem.minimising(replace(objective, targets=limits, limits=limits, caps=caps))


def _is_proved_too_few(problem: AssignmentProblem, levels: list[_LevelOrder], moves: int) -> bool:
    """Whether it is proved that this many moves cannot keep the limits."""
    if moves < 0:
        return True
    level = next((level for level in levels if level.moves == moves), None)
    if level is None or not level.is_proved:
        return False
    return level.order is None or is_limit_unreachable(problem, problem.cost(level.order))


def _as_built(job: Job, problem: AssignmentProblem, in_pairs: bool) -> Ints:
    if not any(part.slot for part in job.parts):
        message = "a repair needs the slot of each fitted part. Add a slot column."
        raise InputError(job.parts[0].problem("", message))
    is_unpaired = problem.opposite == np.arange(len(problem.parts))
    for r, row in enumerate(problem.rows):
        if in_pairs and is_unpaired[problem.row_of == r].any():
            message = f"row {row.name} has no opposite pairs of slots. Repair it without pairs."
            raise InputError(row.problem("slots", message))
    return problem.as_built()


def _with_empty_slots_filled(problem: AssignmentProblem, built: Ints) -> Ints:
    """The order as built, with a spare in each empty slot. An eligible spare is taken if there is one."""
    order = built.copy()
    spares = np.setdiff1d(np.arange(len(built)), built).tolist()
    for position in np.flatnonzero(built == NO_PART):
        eligible = (part for part in spares if problem.eligibility.allows(position, part))
        order[position] = next(eligible, spares[0])
        spares.remove(order[position])
    return order


@dataclass(frozen=True)
class _LevelSolver:
    """Allows more and more moves. Each level starts from the best order of the level before."""

    problem: AssignmentProblem
    final_limit: MoveLimit
    start: Ints
    options: SearchOptions
    rng: np.random.Generator
    budget: WorkBudget

    def solve(self, move_counts: list[int]) -> list[_LevelOrder]:
        levels = []
        level = _LevelOrder(moves=-1, order=None, is_proved=True)
        for moves in move_counts:
            level = self._next_level(level, moves)
            levels.append(level)
            if self.budget.is_exhausted or (
                level.order is not None and self.problem.reaches_target(level.order)
            ):
                break
        return levels

    def _next_level(self, previous: _LevelOrder, moves: int) -> _LevelOrder:
        limit, budget = replace(self.final_limit, max_moves=moves), self.budget
        problem = replace(self.problem, move_limit=limit)
        is_last = moves == self.final_limit.max_moves
        best, is_proved = previous.order, False
        enumeration = RepairEnumeration(problem, limit, self.start)
        # The enumeration covers exactly this many moves, so a proof needs the proof of one move fewer.
        if previous.is_proved and previous.moves == moves - 1 and enumeration.work <= ENUMERATION_WORK:
            with budget.stage(math.inf):
                for order in enumeration.improvements(
                    math.inf if best is None else problem.cost(best), budget
                ):
                    best = order
            is_proved = not budget.is_exhausted
        elif best is not None:
            search = RepairSearch(problem, best, problem.free_positions, self.rng, budget)
            with budget.stage(WORK_PER_LEVEL * (4 if is_last else 1)):
                search.run_from(self.start if problem.is_feasible(self.start) else best, limit)
            best = search.best
        level = _LevelOrder(moves, best, is_proved)
        return self._with_cp_sat(problem, level, is_last) if self._needs_cp_sat(level, is_last) else level

    def _needs_cp_sat(self, level: _LevelOrder, is_last: bool) -> bool:
        size, solver = self.problem.variable_count, self.options.solver
        if size > MAX_REPAIR_VARIABLES:
            return False
        if is_last and solver == "cp-sat":
            return True
        if level.is_proved:
            return False
        asks_for_optimum = is_last and solver == "auto" and self.options.target_gmm == 0
        return level.order is None or (asks_for_optimum and size <= MAX_PROVABLE_VARIABLES)

    def _with_cp_sat(self, problem: AssignmentProblem, level: _LevelOrder, is_last: bool) -> _LevelOrder:
        from rotorplan.sorting.solvers import cp_sat  # It loads OR-Tools.

        best = level.order
        result = cp_sat.solve(problem, self.budget, REPAIR_PROOF_WORK if is_last else WORK_PER_LEVEL, best)
        if result.order is not None and (best is None or problem.cost(result.order) < problem.cost(best)):
            best = result.order
        return _LevelOrder(level.moves, best, level.is_proved or result.status in ("optimal", "infeasible"))
