"""Finding an order that keeps every rule, or proving that there is none."""

from dataclasses import dataclass

import numpy as np

from rotorplan.budget import WORK_PER_SECOND, WorkBudget
from rotorplan.sorting.infeasibility.counting_proofs import is_impossible
from rotorplan.sorting.problem import AssignmentProblem, Ints
from rotorplan.sorting.solvers import initial_solution

MEND_WORK = 1.5 * WORK_PER_SECOND
CP_SAT_WORK = 10 * WORK_PER_SECOND
MOST_CHOICES = 200_000


@dataclass(frozen=True)
class FeasibilityResult:
    """With no order and no proof, the effort ran out."""

    order: Ints | None = None
    narrowed: AssignmentProblem | None = None
    """The problem held to the order's allotment of batches, which is quicker to search."""
    is_impossible: bool = False


def find(
    problem: AssignmentProblem, rng: np.random.Generator, effort: WorkBudget, share: float = 1.0
) -> FeasibilityResult:
    """`share` scales the work. A full share with a time limit goes on until then."""
    narrowed: AssignmentProblem | None = problem
    if is_impossible(problem):
        return FeasibilityResult(is_impossible=True)
    if any(constraint.rule == "one_batch" for constraint in problem.constraints):
        from rotorplan.sorting.solvers.batch_allotment import allot

        narrowed = allot(problem, effort, rng)
    if narrowed is None or (dealt := initial_solution.deal(narrowed, rng)) is None:
        return FeasibilityResult(is_impossible=True)
    with effort.stage(share * (MEND_WORK + 1000 * problem.slots)):
        dealt = initial_solution.mend(narrowed, dealt, rng, effort)
    if narrowed.is_legal(dealt):
        return FeasibilityResult(dealt, narrowed)
    if problem.choices > MOST_CHOICES:
        return FeasibilityResult()
    from rotorplan.sorting.solvers import cp_sat

    answer = cp_sat.any_order(
        problem, effort, effort.to_the_end(CP_SAT_WORK) if share == 1 else share * CP_SAT_WORK
    )
    return FeasibilityResult(answer.order, problem, answer.outcome == "infeasible")
