"""Allotting a batch to each row that must be of one batch."""

from collections import Counter, defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from rotorplan.budget import WORK_PER_SECOND, WorkBudget
from rotorplan.sorting.problem import AssignmentProblem, Eligibility


def allot(
    problem: AssignmentProblem, effort: WorkBudget, rng: np.random.Generator
) -> AssignmentProblem | None:
    """The problem with each such row held to one batch; None if the counts allow no allotment.

    Parts of one batch that may take the same slots are alike, so the model only counts them. It proves a
    shortage at once, where the model of single parts would try every order of them.
    """
    from ortools.sat.python import cp_model

    from rotorplan.sorting.solvers.cp_sat import run

    seating, rules = problem.seating, [c for c in problem.constraints if c.rule == "one_batch"]
    batches, model = rules[0].values.astype(int), cp_model.CpModel()
    chosen = {c.row: [model.new_bool_var("") for _ in range(batches.max() + 1)] for c in rules}
    for options in chosen.values():
        model.add_exactly_one(options)
        model.add_hint(options[rng.integers(len(options))], True)
    row_of_kind = dict(zip(seating.kind.tolist(), problem.row_of.tolist(), strict=True))
    room, filled = Counter(seating.kind.tolist()), defaultdict[int, list[Any]](list)
    by_batch = defaultdict[tuple[int, int], list[Any]](list)
    alike = Counter(
        (int(batch), tuple(np.flatnonzero(fits).tolist()))
        for batch, fits in zip(batches, seating.takes.T, strict=True)
    )
    for (batch, kinds), count in alike.items():
        sent = {kind: model.new_int_var(0, min(count, room[kind]), "") for kind in kinds if room[kind]}
        model.add(cp_model.LinearExpr.sum(list(sent.values())) == count)
        for kind, number in sent.items():
            filled[kind].append(number)
            by_batch[kind, batch].append(number)
    for kind, count in room.items():
        model.add(cp_model.LinearExpr.sum(filled[kind]) == count)
    for kind, row in row_of_kind.items():
        for batch, option in enumerate(chosen.get(row, ())):
            model.add(cp_model.LinearExpr.sum(by_batch[kind, batch]) == room[kind] * option)
    outcome, solver = run(model, WorkBudget(progress=effort.progress), 10 * WORK_PER_SECOND)
    if outcome not in ("optimal", "feasible"):
        return None if outcome == "infeasible" else problem
    takes = seating.takes.copy()
    for kind, row in row_of_kind.items():
        if row in chosen:
            takes[kind] &= batches == [solver.value(option) for option in chosen[row]].index(1)
    others = tuple(c for c in problem.constraints if c.rule != "one_batch")
    return replace(problem, seating=Eligibility(seating.kind, takes), constraints=others)
