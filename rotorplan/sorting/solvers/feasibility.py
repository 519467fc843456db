"""Finding an order that keeps every rule, or proving that there is none."""

from dataclasses import dataclass

import numpy as np

from rotorplan.budget import WORK_PER_SECOND, WorkBudget
from rotorplan.mechanics.arrays import Ints
from rotorplan.sorting.problem import AssignmentProblem
from rotorplan.sorting.solvers import initial_solution
from rotorplan.sorting.solvers.counting_proofs import is_infeasible_by_counting

MIN_CONFLICTS_WORK = 1.5 * WORK_PER_SECOND
MIN_CONFLICTS_WORK_PER_SLOT = 1000
SMALL_PROBLEM_SLOTS = 16
"""Below this size the heuristic gets less work, because CP-SAT decides such a problem at once."""
FEASIBILITY_PROOF_WORK = 10 * WORK_PER_SECOND
MAX_MODEL_VARIABLES = 200_000
"""No CP-SAT model or exported model is built with more pairs of a part and a slot than this."""


@dataclass(frozen=True)
class FeasibilityResult:
    """A result with no order and no proof means that the budget ran out."""

    order: Ints | None = None
    narrowed: AssignmentProblem | None = None
    """The problem with the order's allotment of batches fixed, which is quicker to search."""
    is_infeasible: bool = False


def find_feasible(
    problem: AssignmentProblem, rng: np.random.Generator, budget: WorkBudget, work_share: float = 1.0
) -> FeasibilityResult:
    """Try counting proofs, then a heuristic, and then CP-SAT. With a full share, a time limit is used up."""
    if is_infeasible_by_counting(problem):
        return FeasibilityResult(is_infeasible=True)
    narrowed: AssignmentProblem | None = problem
    if problem.constraints_of("batch"):
        from rotorplan.sorting.solvers.batch_allotment import allot_batches  # It loads OR-Tools.

        narrowed = allot_batches(problem, budget, rng)
    if narrowed is None:
        return FeasibilityResult(is_infeasible=True)
    order = initial_solution.construct(narrowed, rng)
    if order is None:
        return FeasibilityResult(is_infeasible=True)
    order = initial_solution.separate_neighbours(narrowed, order)
    size_share = min(1.0, problem.slot_count / SMALL_PROBLEM_SLOTS) ** 3
    with budget.stage(
        work_share * (size_share * MIN_CONFLICTS_WORK + MIN_CONFLICTS_WORK_PER_SLOT * problem.slot_count)
    ):
        order = initial_solution.reduce_violations(narrowed, order, rng, budget)
    if narrowed.is_feasible(order):
        return FeasibilityResult(order, narrowed)
    if problem.variable_count > MAX_MODEL_VARIABLES:
        return FeasibilityResult()
    from rotorplan.sorting.solvers import cp_sat  # It loads OR-Tools.

    work = work_share * FEASIBILITY_PROOF_WORK
    if work_share == 1:
        work = budget.for_last_stage(work)
    result = cp_sat.any_order(problem, budget, work)
    return FeasibilityResult(result.order, problem, result.status == "infeasible")
