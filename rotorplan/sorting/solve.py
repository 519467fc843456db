"""Which solver runs when, and what may be claimed of the result."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from rotorplan.budget import WORK_PER_SECOND, WorkBudget
from rotorplan.job.errors import InputError, InputProblem, Remedy
from rotorplan.mechanics.arrays import Ints
from rotorplan.sorting.build_objective import NOISE_SHARE
from rotorplan.sorting.options import Solver
from rotorplan.sorting.problem import AssignmentProblem
from rotorplan.sorting.solvers import meet_in_the_middle, row_decomposition
from rotorplan.sorting.solvers.feasibility import MAX_MODEL_VARIABLES
from rotorplan.sorting.solvers.local_search import LocalSearch
from rotorplan.sorting.solvers.lower_bound import is_limit_unreachable, lower_bound

Status = Literal["optimal", "target", "feasible"]

WORK_PER_ROW = 0.4 * WORK_PER_SECOND
LOCAL_SEARCH_WORK = 1.5 * WORK_PER_SECOND
QUICK_PROOF_WORK = 0.03 * WORK_PER_SECOND
"""A proof that takes no more work than this is made even if the target is already reached."""
MEET_IN_THE_MIDDLE_WORK = 6 * WORK_PER_SECOND
WORK_WITHIN_NOISE = 1 * WORK_PER_SECOND
"""The most work for a proof where a better order could not be told from the present one."""
OPTIMALITY_PROOF_WORK = 6 * WORK_PER_SECOND
MAX_PROVABLE_VARIABLES = 300
"""Up to this size, the solver `auto` asks CP-SAT to prove an optimum, or that a limit cannot be reached."""


@dataclass(frozen=True)
class Solution:
    order: Ints
    status: Status
    method: str
    """The method that found the order or proved it."""
    bound: float = 0.0
    """No order costs less."""
    is_limit_unreachable: bool = False
    """Whether it is proved that no order keeps every limit."""


def status_of(is_optimal: bool, reaches_target: bool) -> Status:
    if is_optimal:
        return "optimal"
    return "target" if reaches_target else "feasible"


def solve(
    problem: AssignmentProblem,
    narrowed: AssignmentProblem,
    order: Ints,
    solver: Solver,
    rng: np.random.Generator,
    budget: WorkBudget,
    has_stated_target: bool = False,
) -> Solution:
    """Improve a feasible order by local search, and then by the exact methods that suit the problem's size.

    The local search works on `narrowed`, which has one batch allotted to each row that needs it.
    """
    proof_work = meet_in_the_middle.work_needed(problem)
    can_enumerate = solver != "cp-sat" and proof_work <= MEET_IN_THE_MIDDLE_WORK
    is_proof_quick = can_enumerate and proof_work <= QUICK_PROOF_WORK
    if is_proof_quick:
        search_work = QUICK_PROOF_WORK
    elif can_enumerate or solver == "cp-sat":
        search_work = 10 * QUICK_PROOF_WORK
    else:
        search_work = budget.for_last_stage(LOCAL_SEARCH_WORK)
    order = search_order(narrowed, order, search_work, rng, budget)
    method = "search"
    is_proved = problem.cost(order) <= problem.negligible_cost

    if can_enumerate and not is_proved and (is_proof_quick or not problem.reaches_target(order)):
        exact = meet_in_the_middle.MeetInTheMiddle(problem, order, budget)
        is_good_enough = not has_stated_target and _is_within_noise(problem, order)
        work: float = WORK_WITHIN_NOISE if is_good_enough else 4 * MEET_IN_THE_MIDDLE_WORK
        with budget.stage(budget.for_last_stage(work)):
            is_proved = exact.run()
        order, method = exact.best, "meeting in the middle"

    if not is_proved and (solver == "cp-sat" or (solver == "auto" and _is_worth_a_proof(problem, order))):
        share = 2 if solver == "cp-sat" and not problem.reaches_target(order) else 0.5
        work = budget.for_last_stage(share * OPTIMALITY_PROOF_WORK)
        order, is_proved = _improve_with_cp_sat(problem, order, work, rng, budget)
        method = "search, then CP-SAT"

    cost, reaches_target = problem.cost(order), problem.reaches_target(order)
    least_squares = 0.0 if is_proved or reaches_target else lower_bound(problem, order)
    bound = cost if is_proved else min(cost, least_squares)
    if not is_proved and bound >= cost * (1 - 1e-7):
        method, is_proved = "search, with a bound", True
    status = status_of(is_proved, reaches_target)
    return Solution(order, status, method, bound, is_limit_unreachable(problem, bound, least_squares))


def _is_within_noise(problem: AssignmentProblem, order: Ints) -> bool:
    """Whether every term is within its cap, and within the noise of the scale that the default target comes from."""
    objective = problem.objective
    acceptable = np.min([objective.targets / NOISE_SHARE, objective.firm_caps, objective.limits], axis=0)
    return objective.has_limits and bool((np.abs(problem.terms(order)) <= acceptable).all())


def _is_worth_a_proof(problem: AssignmentProblem, order: Ints) -> bool:
    """Whether the problem is small, and the user asked for the optimum or another order might keep every limit."""
    if problem.variable_count > MAX_PROVABLE_VARIABLES or problem.reaches_target(order):
        return False
    objective = problem.objective
    if objective.asks_for_optimum:
        return True
    if (objective.limits == 0).any():  # The uncertainty alone uses up a limit.
        return False
    exceeds_a_limit = bool((np.abs(problem.terms(order)) > objective.limits).any())
    return exceeds_a_limit and not is_limit_unreachable(problem, least_squares=lower_bound(problem, order))


def search_order(
    problem: AssignmentProblem, order: Ints, work: float, rng: np.random.Generator, budget: WorkBudget
) -> Ints:
    """Sort row by row if there are several rows. Then search the whole rotor with at most this much work."""
    objective = problem.objective
    ideal_terms = np.zeros_like(objective.offset)
    if len(problem.rows) > 1:
        with budget.stage(WORK_PER_ROW * len(problem.rows)):
            order, ideal_terms = row_decomposition.sort_by_rows(problem, order, rng, budget)
    # If the rows cannot bring every term to its target, it is enough to come near to the best that they can do.
    is_target_out_of_reach = not objective.asks_for_optimum and not objective.is_reached(ideal_terms)
    sufficient_cost = 0.0
    if is_target_out_of_reach and (np.abs(ideal_terms) <= objective.firm_caps).all():
        sufficient_cost = 1.05 * float(objective.cost(ideal_terms))
    search = LocalSearch(problem, order, problem.free_positions, rng, budget)
    search.ideal_terms = ideal_terms
    with budget.stage(work):
        search.run(sufficient_cost)
    return search.best


def _improve_with_cp_sat(
    problem: AssignmentProblem, order: Ints, work: float, rng: np.random.Generator, budget: WorkBudget
) -> tuple[Ints, bool]:
    """The best order that is known afterwards, and whether it is proved optimal."""
    from rotorplan.sorting.solvers import cp_sat  # It loads OR-Tools.

    if problem.variable_count > MAX_MODEL_VARIABLES:
        message = (
            f"The parts and slots make {problem.variable_count} pairs, "
            f"and the CP-SAT model takes at most {MAX_MODEL_VARIABLES}."
        )
        remedy = Remedy("sort by local search", "solver", "auto")
        raise InputError(InputProblem(message, code="model-too-large", remedies=(remedy,)))
    result = cp_sat.solve(problem, budget, work, order, int(rng.integers(2**31)))
    if result.order is not None and problem.cost(result.order) < problem.cost(order):
        order = result.order
    return order, result.status == "optimal"
