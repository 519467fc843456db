"""Which solver runs when, and what may be claimed of the result."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from rotorplan.budget import WORK_PER_SECOND, WorkBudget
from rotorplan.job.errors import InputError
from rotorplan.sorting.options import Solver
from rotorplan.sorting.problem import AssignmentProblem, Ints
from rotorplan.sorting.solvers import meet_in_the_middle, row_decomposition
from rotorplan.sorting.solvers.feasibility import MOST_CHOICES
from rotorplan.sorting.solvers.local_search import Search
from rotorplan.sorting.solvers.lower_bound import is_limit_unreachable, lower_bound

Status = Literal["optimal", "target", "feasible"]

ROW_WORK = 0.4 * WORK_PER_SECOND
SEARCH_WORK = 1.5 * WORK_PER_SECOND
QUICK_PROOF_WORK = 0.03 * WORK_PER_SECOND
HALVES_WORK = 6 * WORK_PER_SECOND
CP_SAT_WORK = 6 * WORK_PER_SECOND
PROVABLE_CHOICES = 300
"""Up to this many pairs of a part and a slot, `auto` asks CP-SAT to prove an optimum or a missed limit."""


@dataclass(frozen=True)
class Solution:
    order: Ints
    status: Status
    method: str
    """What found the order or proved it."""
    bound: float = 0.0
    """No order costs less."""
    is_limit_unreachable: bool = False
    """It is proved that no order keeps every limit."""


def solve(
    problem: AssignmentProblem,
    narrowed: AssignmentProblem,
    order: Ints,
    solver: Solver,
    rng: np.random.Generator,
    effort: WorkBudget,
) -> Solution:
    """Improve a legal order. `narrowed` is the problem that the search may keep to."""
    goal = problem.goal
    exact = not goal.targets.min()
    by_halves = solver != "cp-sat" and meet_in_the_middle.work_needed(problem) <= HALVES_WORK
    is_quick = by_halves and meet_in_the_middle.work_needed(problem) <= QUICK_PROOF_WORK
    work = (
        QUICK_PROOF_WORK * (1 if is_quick else 10)
        if by_halves or solver == "cp-sat"
        else effort.to_the_end(SEARCH_WORK)
    )
    order = search_order(narrowed, order, work, rng, effort)
    method, is_proved = "search", problem.cost(order) <= problem.rounding

    def is_settled() -> bool:
        return is_proved or goal.is_reached(problem.quantities(order))

    if by_halves and not is_proved and (is_quick or not is_settled()):
        every = meet_in_the_middle.Halves(problem, order, effort)
        with effort.stage(effort.to_the_end(4 * HALVES_WORK)):
            is_proved = every.run()
        order, method = every.best, "meeting in the middle"
    fails = bool((np.abs(problem.quantities(order)) > goal.limits).any())
    wants_proof = solver == "auto" and (exact or fails) and problem.choices <= PROVABLE_CHOICES
    if not is_proved and (solver == "cp-sat" or (wants_proof and not is_settled())):
        share = 2 if solver == "cp-sat" and not is_settled() else 0.5
        order, is_proved = _cp_sat(problem, order, effort.to_the_end(share * CP_SAT_WORK), rng, effort)
        method = "search, then CP-SAT"
    cost = problem.cost(order)
    floor = 0.0 if is_settled() else lower_bound(problem, order)
    bound = cost if is_proved else min(cost, floor)
    if not is_proved and bound >= cost * (1 - 1e-7):
        method, is_proved = "search, with a bound", True
    status: Status = "optimal" if is_proved else "target" if is_settled() else "feasible"
    return Solution(order, status, method, bound, is_limit_unreachable(problem, bound, floor))


def search_order(
    problem: AssignmentProblem, order: Ints, work: float, rng: np.random.Generator, effort: WorkBudget
) -> Ints:
    """Row by row if there are several, and then the whole for at most `work`."""
    exact = not problem.goal.targets.min()
    ideal = np.zeros_like(problem.goal.offset)
    if len(problem.rows) > 1:
        with effort.stage(ROW_WORK * len(problem.rows)):
            order, ideal = row_decomposition.sort_by_rows(problem, order, rng, effort)
    search = Search(problem, order, problem.free, rng, effort)
    search.aim = ideal
    # Where the rows cannot take every quantity to its target, being near to what they can do is enough.
    is_short = not exact and not problem.goal.is_reached(ideal) and (np.abs(ideal) <= problem.goal.caps).all()
    with effort.stage(work):
        search.run(enough=1.05 * float(problem.goal.cost(ideal)) if is_short else 0)
    return search.best


def _cp_sat(
    problem: AssignmentProblem, order: Ints, work: float, rng: np.random.Generator, effort: WorkBudget
) -> tuple[Ints, bool]:
    from rotorplan.sorting.solvers import cp_sat

    if (pairs := problem.choices) > MOST_CHOICES:
        raise InputError(
            f"Parts and slots make {pairs} pairs, and the CP-SAT model takes {MOST_CHOICES}. Use --solver auto."
        )
    answer = cp_sat.solve(problem, effort, work, order, int(rng.integers(2**31)))
    if answer.order is not None and problem.cost(answer.order) < problem.cost(order):
        order = answer.order
    return order, answer.outcome == "optimal"
