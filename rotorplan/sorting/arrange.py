"""Sorting a job: build the problem, solve it, and check the result without the solver."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Part
from rotorplan.job.tables.balancing import Reading
from rotorplan.job.tables.procedure_sheet import FittedPart
from rotorplan.limits.assessment import Assessment, assess, with_run_up
from rotorplan.limits.permissible_unbalance import allowances_if_stated
from rotorplan.mechanics.measurement import with_measurement, with_refitting_errors
from rotorplan.mechanics.rings import Layout, with_layout
from rotorplan.mechanics.stackup import stack_up
from rotorplan.mechanics.strength import strength_orders
from rotorplan.sorting.assumed_mode import assumed_mode
from rotorplan.sorting.build_problem import constrained_problem, with_objective
from rotorplan.sorting.infeasibility.conflict_set import feasible_order
from rotorplan.sorting.options import SearchOptions
from rotorplan.sorting.problem import NO_PART, AssignmentProblem
from rotorplan.sorting.solve import Solution, Status, solve
from rotorplan.sorting.verify import find_violations, tolerance_warnings
from rotorplan.standards import iso11342

ABOUT_AS_GOOD = 1.5
"""The costs from two runs of the search differ by less than this factor."""


@dataclass(frozen=True)
class Arrangement:
    """A sorted rotor."""

    job: Job
    """The job with its parts in their new slots."""
    assessment: Assessment
    status: Status
    method: str
    is_limit_unreachable: bool
    """Whether it is proved that no order keeps every limit."""
    score: float
    """The square root of the cost that was minimised."""
    bound: float
    """No order has a lower score."""
    bound_gmm: float | None
    """The bound as an unbalance, where only one unbalance is minimised."""
    warnings: tuple[str, ...]


def arrange(job: Job, options: SearchOptions, budget: WorkBudget | None = None) -> Arrangement:
    """Sort the job's parts into its slots. Give `budget` if the sort is part of a larger task."""
    rng = np.random.default_rng(options.seed)
    if budget is None:
        budget = options.new_budget()
    job = _without_shared_spares(with_measurement(job))
    problem = constrained_problem(job)
    narrowed, order = feasible_order(job, problem, rng, budget)
    problem = with_objective(job, problem, order, options.target_gmm)
    narrowed = narrowed.minimising(problem.objective)
    has_stated_target = options.target_gmm is not None
    solution = solve(problem, narrowed, order, options.solver, rng, budget, has_stated_target)
    solution = _prefer_existing_build(job, problem, solution)
    arranged = verified_arrangement(job, problem, solution, budget)
    moved = len(_fitted_parts(job) - _fitted_parts(arranged.job))
    if moved:
        warning = (
            f"This order moves {moved} of the parts that have a slot now. "
            "To move fewer parts, sort with a limit on the number of moves."
        )
        arranged = replace(arranged, warnings=(*arranged.warnings, warning))
    return arranged


def _fitted_parts(job: Job) -> set[tuple[str, str | None, int]]:
    return {(part.id, part.row, part.slot) for part in job.parts if part.slot and not part.removed}


def _without_shared_spares(job: Job) -> Job:
    """A rotor of a kitted lot keeps to its own parts, because another rotor may take the same spares."""
    kitted_count = sum(1 for part in job.parts if part.rotor and not part.removed)
    if kitted_count < sum(row.slots for row in job.rows):
        return job
    return job.having(Part, (part for part in job.parts if part.rotor))


def _prefer_existing_build(job: Job, problem: AssignmentProblem, solution: Solution) -> Solution:
    """Keep a complete build if it is about as good as the new order, or if it has balancing readings."""
    fitted = problem.as_built()[: problem.slot_count]
    if (fitted == NO_PART).any():
        return solution
    built = problem.with_spares(fitted)
    if not problem.is_feasible(built):
        return solution
    built_cost, best_cost = problem.cost(built), problem.cost(solution.order)
    reaches_target = problem.reaches_target(built)
    if built_cost <= best_cost * (1 + 1e-9):
        if reaches_target and solution.status == "feasible":
            return replace(solution, order=built, status="target")
        return replace(solution, order=built)
    needs_optimum = solution.status == "optimal" or problem.objective.asks_for_optimum
    is_about_as_good = built_cost <= ABOUT_AS_GOOD * best_cost and not needs_optimum
    has_readings = any(reading.amplitude is not None for reading in job.all(Reading))
    if reaches_target or is_about_as_good or has_readings:
        status: Status = "target" if reaches_target else "feasible"
        return replace(solution, order=built, status=status, method="kept as it is built")
    return solution


def verified_arrangement(
    job: Job, problem: AssignmentProblem, solution: Solution, budget: WorkBudget
) -> Arrangement:
    """Check a solution against the rules and stack it up. The check takes only the order from the solver."""
    layout = problem.layout(solution.order)
    _verify(job, layout)
    job = with_refitting_errors(job, layout)
    assessment = with_run_up(job, assess(job, stack_up(job, layout)))
    placed = with_layout(job, layout)
    if placed.parts != job.parts:  # The build record describes the old order.
        placed = placed.having(FittedPart, ())
    bound = math.sqrt(solution.bound)
    is_one_unbalance = problem.objective.term_count == 1 and not assessment.stackup.in_grams
    return Arrangement(
        job=placed,
        assessment=assessment,
        status=solution.status,
        method=solution.method,
        is_limit_unreachable=solution.is_limit_unreachable and assessment.verdict == "fail",
        score=math.sqrt(problem.cost(solution.order)),
        bound=bound,
        bound_gmm=bound / problem.objective.scales[0] if is_one_unbalance else None,
        warnings=(*_warnings(job, budget), *tolerance_warnings(job, layout)),
    )


def _verify(job: Job, layout: Layout) -> None:
    """An error here is a fault in a solver, and not in the input."""
    ids = [part.id for parts in layout.values() for part in parts]
    if len(set(ids)) < len(ids):
        raise RuntimeError("the solver's arrangement fails the final check: a part is used twice")
    violations = find_violations(job, layout)
    if violations:
        raise RuntimeError(f"the solver's arrangement fails the final check: {violations}")


def _warnings(job: Job, budget: WorkBudget) -> Iterator[str]:
    if budget.interrupted:
        yield "The search was stopped. This is the best order that was found until then."
    has_strengths = any(part.strength is not None for part in job.parts)
    if has_strengths and not any(strength_orders(row) for row in job.rows):
        yield "The parts have a strength, but they are not sorted by it. To sort by it, state rows.strength_orders."
    speed_rpm, critical_rpm = job.rotor.speed_rpm, job.rotor.first_critical_rpm
    is_flexible = speed_rpm and critical_rpm and iso11342.behaviour(speed_rpm, critical_rpm) == "flexible"
    if is_flexible and job.bearings and not job.has_model:
        risk = "An order that cancels the unbalance only at the bearings can excite a bending mode."
        if allowances_if_stated(job) and assumed_mode(job):
            risk = "The order allows for an assumed first bending mode. A shaft table gives a better order."
        yield f"The rotor is flexible and has no shaft model. {risk}"
