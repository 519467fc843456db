"""Finding an order that keeps every rule, or proving that there is none."""

from dataclasses import dataclass

import numpy as np

from rotorplan.sorting import start
from rotorplan.sorting.counting import is_impossible
from rotorplan.sorting.effort import A_SECOND, Effort
from rotorplan.sorting.problem import Ints, Problem

MEND_WORK = 1.5 * A_SECOND
CP_SAT_WORK = 10 * A_SECOND
MOST_CHOICES = 200_000


@dataclass(frozen=True)
class Finding:
    """With no order and no proof, the effort ran out."""

    order: Ints | None = None
    narrowed: Problem | None = None
    """The problem held to the order's allotment of batches, which is quicker to search."""
    is_impossible: bool = False


def find(problem: Problem, rng: np.random.Generator, effort: Effort, share: float = 1.0) -> Finding:
    """`share` scales the work. A full share with a time limit goes on until then."""
    narrowed: Problem | None = problem
    if is_impossible(problem):
        return Finding(is_impossible=True)
    if any(constraint.rule == "one_batch" for constraint in problem.constraints):
        from rotorplan.sorting.batches import allot

        narrowed = allot(problem, effort, rng)
    if narrowed is None or (dealt := start.deal(narrowed, rng)) is None:
        return Finding(is_impossible=True)
    with effort.stage(share * (MEND_WORK + 1000 * problem.slots)):
        dealt = start.mend(narrowed, dealt, rng, effort)
    if narrowed.is_legal(dealt):
        return Finding(dealt, narrowed)
    if problem.choices > MOST_CHOICES:
        return Finding()
    from rotorplan.sorting import cpsat

    answer = cpsat.any_order(
        problem, effort, effort.to_the_end(CP_SAT_WORK) if share == 1 else share * CP_SAT_WORK
    )
    return Finding(answer.order, problem, answer.outcome == "infeasible")
