"""Finding the parts that prevent a feasible order."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from rotorplan.budget import WORK_PER_SECOND, WorkBudget
from rotorplan.job.errors import InputProblem, listing
from rotorplan.mechanics.arrays import Bools, Ints
from rotorplan.sorting.problem import NO_PART, AssignmentProblem
from rotorplan.sorting.solvers import initial_solution

DIAGNOSIS_WORK = 0.4 * WORK_PER_SECOND
MAX_DIAGNOSIS_VARIABLES = 1000
"""Up to this size, CP-SAT is asked for the smallest set of blocking parts."""


def describe_blocking_parts(
    problem: AssignmentProblem, rng: np.random.Generator, budget: WorkBudget
) -> Iterator[InputProblem]:
    """Name the parts that make an infeasible problem infeasible, where single parts are the cause."""
    order = initial_solution.construct(problem, rng)
    if order is None:
        yield _describe_shortage(problem)
        return
    if not problem.constraints or problem.constraints_of("batch"):
        return
    blocking, is_proved = _fewest_blocking_parts(problem, order, rng, budget)
    rule = problem.constraints[0]
    if rule.kind == "cluster":  # Its values only say whether a part is heavy.
        names = [problem.parts[p].id for p in blocking]
    else:
        names = [f"{problem.parts[p].id} ({rule.values[p]:g})" for p in blocking]
    claim = "No smaller set of parts is possible" if is_proved else "No smaller set of parts was found"
    message = f"these rules can be kept everywhere except at {listing(names, 20)}. {claim}."
    yield problem.parts[blocking[0]].problem("", message)


def _fewest_blocking_parts(
    problem: AssignmentProblem, order: Ints, rng: np.random.Generator, budget: WorkBudget
) -> tuple[list[int], bool]:
    """A small set of parts that is involved in every violation, and whether no smaller set exists."""
    blocking = _cover_violations(problem, order)
    if len(blocking) > 1:
        with budget.stage(DIAGNOSIS_WORK):
            improved = initial_solution.reduce_violations(problem, order, rng, budget)
            blocking = min(blocking, _cover_violations(problem, improved), key=len)
    if len(blocking) == 1 or problem.variable_count > MAX_DIAGNOSIS_VARIABLES:
        return blocking, len(blocking) == 1
    from rotorplan.sorting.solvers import cp_sat  # It loads OR-Tools.

    result, exempt_slots = cp_sat.fewest_exemptions(problem, budget, 3 * DIAGNOSIS_WORK)
    if result.order is None:
        return blocking, False
    candidates = (blocking, _cover_violations(problem, result.order), result.order[exempt_slots].tolist())
    return min(candidates, key=len), result.status == "optimal"


def _cover_violations(problem: AssignmentProblem, order: Ints) -> list[int]:
    """A greedy hitting set of the violated sums. Where there is a choice, it takes the most unusual part."""
    violations: list[set[int]] = []
    unusualness = np.zeros(len(order))
    for constraint in problem.constraints:
        violations += [set(order[slots].tolist()) for slots in constraint.violated_slots(order)]
        deviations = np.abs(constraint.values - np.median(constraint.values)) / constraint.scatter
        # Where parts must differ, it is the average part that is hard to place.
        unusualness += -deviations if constraint.is_minimum else deviations
    cover = []
    while violations:
        counts = Counter(part for parts in violations for part in parts)
        _, _, chosen = max((count, unusualness[part], part) for part, count in counts.items())
        cover.append(chosen)
        violations = [parts for parts in violations if chosen not in parts]
    return cover


def _describe_shortage(problem: AssignmentProblem) -> InputProblem:
    """Name a set of parts with too few slots, or a set of slots with too few parts (Hall's theorem)."""
    part_at = initial_solution.largest_matching(problem)
    allowed = problem.eligibility.accepts[problem.eligibility.group_of]
    position_of = np.full(len(part_at), NO_PART)
    position_of[part_at[part_at != NO_PART]] = np.flatnonzero(part_at != NO_PART)
    parts, their_positions = _hall_violator(allowed.T, position_of, part_at)
    positions, their_parts = _hall_violator(allowed, part_at, position_of)
    if len(parts) <= len(positions):
        message = (
            f"the parts {_part_names(problem, parts)} have too few slots that they may take: "
            f"{_slot_names(problem, their_positions)}. Check their row, type and allowed slots."
        )
        return problem.parts[parts[0]].problem("", message)
    return InputProblem(
        f"The slots {_slot_names(problem, positions)} have too few parts that may take them: "
        f"{_part_names(problem, their_parts)}. Add parts."
    )


def _part_names(problem: AssignmentProblem, parts: list[int]) -> str:
    return listing(problem.parts[p].id for p in parts) or "none"


def _slot_names(problem: AssignmentProblem, positions: list[int]) -> str:
    slots = [position for position in positions if position < problem.slot_count]
    names = (f"{problem.rows[problem.row_of[slot]].name}/{problem.slot_number(slot)}" for slot in slots)
    return listing(names) or "none"


def _hall_violator(allowed: Bools, match_of_item: Ints, match_of_option: Ints) -> tuple[list[int], list[int]]:
    """The items that alternating paths reach from one unmatched item, and their options, which are fewer."""
    items = np.flatnonzero(match_of_item < 0)[:1]
    while True:
        options = np.flatnonzero(allowed[items].any(axis=0))
        reached = np.union1d(items, match_of_option[options])
        if len(reached) == len(items):
            return items.tolist(), options.tolist()
        items = reached
