"""Sorting a job: state the problem, solve it, and judge the result without the solver."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Part
from rotorplan.job.tables.balancing import Reading
from rotorplan.job.tables.procedure_sheet import FittedPart
from rotorplan.limits.assessment import Assessment, assess, with_run_up
from rotorplan.mechanics.measurement import with_measurement
from rotorplan.mechanics.rings import with_layout
from rotorplan.mechanics.stackup import stack_up
from rotorplan.sorting.build_problem import constrained_problem, with_objective
from rotorplan.sorting.infeasibility.conflict_set import feasible_order
from rotorplan.sorting.options import SearchOptions
from rotorplan.sorting.problem import AssignmentProblem
from rotorplan.sorting.solve import Solution, Status, solve
from rotorplan.sorting.verify import find_violations, tolerance_warnings
from rotorplan.standards import iso11342

ABOUT_AS_GOOD = 1.5
"""Two runs of the search differ by less than this factor in cost."""


@dataclass(frozen=True)
class Arrangement:
    """A sorted rotor."""

    job: Job
    """With its parts in their new slots."""
    assessment: Assessment
    status: Status
    method: str
    is_limit_unreachable: bool
    """It is proved that no order keeps every limit."""
    score: float
    """The root of the cost that was minimised."""
    bound: float
    """No order has a lower score."""
    bound_gmm: float | None
    """The bound as an unbalance, where only one is minimised."""
    warnings: tuple[str, ...]


def arrange(job: Job, settings: SearchOptions, effort: WorkBudget | None = None) -> Arrangement:
    """`effort` is for a sort that is part of a larger piece of work."""
    rng, effort = (
        np.random.default_rng(settings.seed),
        effort or WorkBudget(settings.time_limit_s, settings.progress),
    )
    job = with_measurement(job)
    is_kitted = sum(bool(p.rotor and not p.removed) for p in job.parts) >= sum(r.slots for r in job.rows)
    if is_kitted:  # The spares of a kitted lot are not this rotor's: another may take them too.
        job = job.having(Part, (part for part in job.parts if part.rotor))
    problem = constrained_problem(job)
    narrowed, order = feasible_order(job, problem, rng, effort)
    problem = with_objective(job, problem, order, settings.target_gmm)
    solution = solve(problem, narrowed.aiming(problem.goal), order, settings.solver, rng, effort)
    solution = _unless_built(job, problem, solution)
    arranged = judged(job, problem, solution, effort)
    was = {(part.id, part.row, part.slot) for part in job.parts if part.slot and not part.removed}
    if moved := len(was - {(part.id, part.row, part.slot) for part in arranged.job.parts}):
        warning = f"This order moves {moved} of the parts that have a slot now. To move fewer, use sort --max-moves."
        arranged = replace(arranged, warnings=(*arranged.warnings, warning))
    return arranged


def _unless_built(job: Job, problem: AssignmentProblem, solution: Solution) -> Solution:
    """Keep a complete build that is about as good as the new order, or that has been run on a balancing machine."""
    home = problem.as_built()
    if (home[: problem.slots] < 0).any():
        return solution
    home[problem.slots :] = np.setdiff1d(np.arange(len(home)), home)
    cost, best, is_reached = (
        problem.cost(home),
        problem.cost(solution.order),
        problem.goal.is_reached(problem.quantities(home)),
    )
    if not problem.is_legal(home):
        return solution
    if cost <= best * (1 + 1e-9):
        return replace(
            solution,
            order=home,
            status="target" if is_reached and solution.status == "feasible" else solution.status,
        )
    is_near = cost <= ABOUT_AS_GOOD * best and solution.status != "optimal" and problem.goal.targets.min() > 0
    if is_reached or is_near or any(reading.amplitude is not None for reading in job.all(Reading)):
        return replace(
            solution, order=home, status="target" if is_reached else "feasible", method="kept as it is built"
        )
    return solution


def judged(job: Job, problem: AssignmentProblem, solution: Solution, effort: WorkBudget) -> Arrangement:
    """Check a solution against the rules and stack it up, using nothing of the solver's but the order."""
    layout = problem.layout(solution.order)
    ids = [part.id for parts in layout.values() for part in parts]
    if (broken := find_violations(job, layout)) or len(set(ids)) < len(ids):
        raise RuntimeError(
            f"the solver's arrangement fails the final check: {broken or 'a part is used twice'}"
        )
    assessment, gains = with_run_up(job, assess(job, stack_up(job, layout))), problem.goal.gains
    warnings = ["The search was stopped; this is the best order found so far."] if effort.interrupted else []
    speed, critical = job.rotor.speed_rpm, job.rotor.first_critical_rpm
    if (
        job.bearings
        and not job.has_model
        and speed
        and critical
        and iso11342.behaviour(speed, critical) == "flexible"
    ):
        warnings.append(
            "The rotor is flexible and has no shaft model. Cancelling at the bearings alone can feed a bending mode."
        )
    placed = with_layout(job, layout)
    return Arrangement(
        job=placed
        if placed.parts == job.parts
        else placed.having(FittedPart, ()),  # That record is of the old build.
        assessment=assessment,
        status=solution.status,
        method=solution.method,
        is_limit_unreachable=solution.is_limit_unreachable and assessment.verdict == "fail",
        score=math.sqrt(problem.cost(solution.order)),
        bound=math.sqrt(solution.bound),
        bound_gmm=math.sqrt(solution.bound) / gains[0]
        if len(gains) == 1 and not assessment.stackup.in_grams
        else None,
        warnings=(*warnings, *tolerance_warnings(job, layout)),
    )
