"""Which parts stand in the way of the rules."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from rotorplan.budget import WORK_PER_SECOND, WorkBudget
from rotorplan.job.errors import InputProblem, listing
from rotorplan.sorting.problem import AssignmentProblem, Ints
from rotorplan.sorting.solvers import initial_solution

WORK = 0.4 * WORK_PER_SECOND
MOST_CHOICES = 1000


def culprits(
    problem: AssignmentProblem, rng: np.random.Generator, effort: WorkBudget
) -> Iterator[InputProblem]:
    order = initial_solution.deal(problem, rng)
    if order is None:
        yield _crowded(problem)
    elif problem.constraints and all(c.rule != "one_batch" for c in problem.constraints):
        found = _in_the_way(problem, order)
        if len(found) > 1:
            with effort.stage(WORK):
                found = min(
                    found, _in_the_way(problem, initial_solution.mend(problem, order, rng, effort)), key=len
                )
        is_fewest = len(found) == 1
        if not is_fewest and problem.choices <= MOST_CHOICES:
            from rotorplan.sorting.solvers.cp_sat import fewest_waivers

            answer, waived = fewest_waivers(problem, effort, 3 * WORK)
            if answer.order is not None:
                options = (found, _in_the_way(problem, answer.order), answer.order[waived].tolist())
                found, is_fewest = min(options, key=len), answer.outcome == "optimal"
        values = problem.constraints[0].values
        sizes = {
            p: "" if problem.constraints[0].rule == "max_heavy_run" else f" ({values[p]:g})" for p in found
        }
        names = listing((f"{problem.parts[p].id}{size}" for p, size in sizes.items()), 20)
        fewest = "the fewest parts possible" if is_fewest else "the fewest parts that were found"
        yield problem.parts[found[0]].problem(
            "", f"these rules can be kept everywhere but at {names}: {fewest}."
        )


def _in_the_way(problem: AssignmentProblem, order: Ints) -> list[int]:
    """Parts that between them are in every broken sum; the most unusual ones, where there is a choice."""
    broken, oddness = [], np.zeros(len(order))
    for c in problem.constraints:
        broken += [set(order[slots].tolist()) for slots in c.slots[c.excess(c.sums(order)) > 0]]
        oddness += (-1 if c.apart else 1) * np.abs(c.values - np.median(c.values)) / (c.values.std() or 1)
    found = []
    while broken:
        counts = Counter(p for parts in broken for p in parts)
        found.append(max((count, oddness[p], p) for p, count in counts.items())[2])
        broken = [parts for parts in broken if found[-1] not in parts]
    return found


def _crowded(problem: AssignmentProblem) -> InputProblem:
    """Parts that have fewer places between them than they are many (Hall's condition), or the reverse."""
    order, seating = initial_solution.largest_matching(problem), problem.seating
    allowed = seating.takes[seating.kind]
    place_of = np.full(len(order), -1)
    place_of[order[order >= 0]] = np.flatnonzero(order >= 0)
    parts, places = _short_of(allowed.T, place_of, order)
    slots, takers = _short_of(allowed, order, place_of)

    def named(positions: list[int]) -> str:
        firsts = np.searchsorted(problem.row_of, problem.row_of[np.array(positions, np.intp)])
        seats = zip(problem.row_of[positions], np.array(positions) - firsts + 1, strict=True)
        return listing(f"{problem.rows[r].name}/{k}" for r, k in seats if r < len(problem.rows)) or "none"

    def ids(chosen: list[int]) -> str:
        return listing(problem.parts[p].id for p in chosen) or "none"

    if len(parts) <= len(slots):
        message = f"the parts {ids(parts)} have too few slots that they may take: {named(places)}."
        return problem.parts[parts[0]].problem("", f"{message} Check their row, type and allowed slots.")
    return InputProblem(
        f"The slots {named(slots)} have too few parts that may take them: {ids(takers)}. Add parts."
    )


def _short_of(allowed: np.ndarray, mate: Ints, mate_back: Ints) -> tuple[list[int], list[int]]:
    """From one unmatched item: all that alternating paths reach, and their fewer options."""
    items = np.flatnonzero(mate < 0)[:1]
    while True:
        options = np.flatnonzero(allowed[items].any(axis=0))
        more = np.union1d(items, mate_back[options])
        if len(more) == len(items):
            return items.tolist(), options.tolist()
        items = more
