"""Allotting a batch to each row that must be of one batch. This module loads OR-Tools."""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
from ortools.sat.python import cp_model

from rotorplan.budget import WORK_PER_SECOND, WorkBudget
from rotorplan.mechanics.arrays import Ints
from rotorplan.sorting.problem import AssignmentProblem, Eligibility
from rotorplan.sorting.solvers.cp_sat import run_model

ALLOTMENT_WORK = 10 * WORK_PER_SECOND


def allot_batches(
    problem: AssignmentProblem, budget: WorkBudget, rng: np.random.Generator
) -> AssignmentProblem | None:
    """The problem with each such row held to one batch, or None if the numbers of parts allow no allotment.

    Parts of one batch that may take the same slots are interchangeable, so the model only counts them.
    It proves a shortage at once, where a model of single parts would try every order.
    """
    eligibility, rules = problem.eligibility, problem.constraints_of("batch")
    batch_of = rules[0].values.astype(int)
    model = cp_model.CpModel()
    uses_batch = {rule.row: [model.new_bool_var("") for _ in range(batch_of.max() + 1)] for rule in rules}
    for options in uses_batch.values():
        model.add_exactly_one(options)
        model.add_hint(options[rng.integers(len(options))], True)
    group_sizes = Counter(eligibility.group_of.tolist())
    sent = _add_part_counts(model, eligibility, batch_of, group_sizes)
    row_of_group = dict(zip(eligibility.group_of.tolist(), problem.row_of.tolist(), strict=True))
    restricted = {group: uses_batch[row] for group, row in row_of_group.items() if row in uses_batch}
    for group, options in restricted.items():
        for batch, is_used in enumerate(options):
            model.add(cp_model.LinearExpr.sum(sent[group, batch]) == group_sizes[group] * is_used)

    status, solver = run_model(model, WorkBudget(progress=budget.progress), ALLOTMENT_WORK)
    if status == "infeasible":
        return None
    if status == "unknown":
        return problem
    accepts = eligibility.accepts.copy()
    for group, options in restricted.items():
        batch = [solver.value(is_used) for is_used in options].index(1)
        accepts[group] &= batch_of == batch
    other_rules = tuple(rule for rule in problem.constraints if rule.kind != "batch")
    return replace(problem, eligibility=Eligibility(eligibility.group_of, accepts), constraints=other_rules)


def _add_part_counts(
    model: cp_model.CpModel, eligibility: Eligibility, batch_of: Ints, group_sizes: Counter[int]
) -> dict[tuple[int, int], list[cp_model.IntVar]]:
    """Send every part to a group of positions, and fill every group. The counts are listed by group and batch."""
    interchangeable = Counter(
        (int(batch), tuple(np.flatnonzero(is_accepted).tolist()))
        for batch, is_accepted in zip(batch_of, eligibility.accepts.T, strict=True)
    )
    by_group: dict[int, list[cp_model.IntVar]] = defaultdict(list)
    by_group_and_batch: dict[tuple[int, int], list[cp_model.IntVar]] = defaultdict(list)
    for (batch, groups), part_count in interchangeable.items():
        counts = {
            group: model.new_int_var(0, min(part_count, group_sizes[group]), "")
            for group in groups
            if group_sizes[group]
        }
        model.add(cp_model.LinearExpr.sum(list(counts.values())) == part_count)
        for group, count in counts.items():
            by_group[group].append(count)
            by_group_and_batch[group, batch].append(count)
    for group, size in group_sizes.items():
        model.add(cp_model.LinearExpr.sum(by_group[group]) == size)
    return by_group_and_batch
