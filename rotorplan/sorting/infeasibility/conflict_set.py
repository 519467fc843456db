"""Explaining why no order keeps the rules: which rules conflict, and at what value each rule would hold."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.job.errors import InputError, InputProblem, Remedy, listing
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Part, Row
from rotorplan.mechanics.arrays import Ints
from rotorplan.sorting.build_problem import constrained_problem
from rotorplan.sorting.constraints import SORTING_RULES
from rotorplan.sorting.infeasibility.blocking_parts import describe_blocking_parts
from rotorplan.sorting.problem import AssignmentProblem, as_integers
from rotorplan.sorting.solvers.feasibility import FeasibilityResult, find_feasible

RULES_BY_COLUMN = {rule.column: rule for rule in SORTING_RULES}
ROW_COLUMNS = ("pattern", *RULES_BY_COLUMN)
PART_COLUMNS = ("locked", "allowed_slots")
TRIAL_WORK_SHARE = 0.1
"""Each trial of the diagnosis gets this share of the work of a full search for a feasible order."""
MAX_RULES_TRIED_SINGLY = 24
MAX_BISECTIONS = 20


@dataclass(frozen=True)
class StatedRule:
    """One column of one row or part, which restricts the order."""

    column: str
    record: Row | Part

    @property
    def record_name(self) -> str:
        return self.record.name if isinstance(self.record, Row) else self.record.id


def feasible_order(
    job: Job, problem: AssignmentProblem, rng: np.random.Generator, budget: WorkBudget
) -> tuple[AssignmentProblem, Ints]:
    """The narrowed problem and an order that keeps the rules. If there is no such order, the error says why."""
    result = find_feasible(problem, rng, budget)
    if result.order is not None:
        return problem if result.narrowed is None else result.narrowed, result.order
    if result.is_infeasible:
        raise InputError(*ConflictSet(job, rng, WorkBudget(progress=budget.progress)).problems())
    message = (
        "No order that keeps the rules was found in the time allowed. There may still be one. "
        "Search for longer, or loosen a rule."
    )
    remedy = Remedy("search for longer", "time_limit_s", "SECONDS")
    raise InputError(InputProblem(message, code="no-order-found", remedies=(remedy,)))


class ConflictSet:
    """A minimal set of conflicting rules, found by a deletion filter.

    A rule is dropped whenever the remaining rules are still proved infeasible.
    """

    def __init__(self, job: Job, rng: np.random.Generator, budget: WorkBudget) -> None:
        self.job, self.rng, self.budget = job, rng, budget
        rows = dict.fromkeys(job.rows)  # A kit repeats each row for every rotor.
        self.rules = [
            *(StatedRule(column, row) for column in ROW_COLUMNS for row in rows if column in row.values()),
            *(StatedRule(column, p) for column in PART_COLUMNS for p in job.parts if column in p.values()),
        ]
        for same_column in self._rules_by_column().values():
            self._drop_if_still_infeasible(same_column)
        if 1 < len(self.rules) <= MAX_RULES_TRIED_SINGLY:
            for rule in list(self.rules):
                self._drop_if_still_infeasible([rule])

    def _rules_by_column(self) -> dict[str, list[StatedRule]]:
        by_column: dict[str, list[StatedRule]] = {}
        for rule in self.rules:
            by_column.setdefault(rule.column, []).append(rule)
        return by_column

    def _drop_if_still_infeasible(self, dropped: Sequence[StatedRule]) -> None:
        remaining = [rule for rule in self.rules if rule not in dropped]
        if self._try(self._problem_with(remaining)).is_infeasible:
            self.rules = remaining

    def _try(self, problem: AssignmentProblem) -> FeasibilityResult:
        return find_feasible(problem, self.rng, self.budget, TRIAL_WORK_SHARE)

    def _problem_with(self, rules: Sequence[StatedRule]) -> AssignmentProblem:
        """The problem in which every other rule is cleared."""
        kept = {(rule.column, rule.record_name) for rule in rules}

        def cleared(record: Row | Part, name: str, columns: Sequence[str]) -> dict[str, Any]:
            dropped = (column for column in columns if (column, name) not in kept)
            return {column: record.table.columns[column].default for column in dropped}

        rows = [replace(row, **cleared(row, row.name, ROW_COLUMNS)) for row in self.job.rows]
        parts = [replace(part, **cleared(part, part.id, PART_COLUMNS)) for part in self.job.parts]
        return constrained_problem(self.job.having(Row, rows).having(Part, parts))

    def problems(self) -> Iterator[InputProblem]:
        """The conflict, the parts that cause it, and what to change in each rule."""
        problem, by_column = self._problem_with(self.rules), self._rules_by_column()
        named = [
            f"{column} of {listing(r.record_name for r in rules)}" for column, rules in by_column.items()
        ]
        conflict = " and ".join(named) if named else "the parts in their rows"
        together = " together" if len(self.rules) > 1 else ""
        yield InputProblem(f"No order can keep {conflict}{together}.", code="rules-conflict")
        yield from describe_blocking_parts(problem, self.rng, self.budget)
        for column, rules in by_column.items():
            yield rules[0].record.problem(column, self._advice(problem, column))

    def _advice(self, problem: AssignmentProblem, column: str) -> str:
        rule = RULES_BY_COLUMN.get(column)
        if rule is None:
            return f"{column} is part of the conflict. Change it, or clear it."
        advice = self._batch_advice() if rule.kind == "batch" else self._limit_advice(problem, column)
        return f"{column} limits {rule.subject}. {advice}"

    def _batch_advice(self) -> str:
        groups = Counter(
            f"{part.type} of {part.batch}" if part.type else f"of {part.batch}"
            for part in self.job.parts
            if part.batch is not None and not part.removed
        )
        available = listing((f"{count} {group}" for group, count in sorted(groups.items())), 24)
        row_sizes = Counter(row.slots for row in self.job.rows if row.one_batch)
        needed = listing(f"{count} of {slots} slots" for slots, count in row_sizes.items())
        return f"The rows are {needed}, and the parts are {available}. Add parts, or let a row mix batches."

    def _limit_advice(self, problem: AssignmentProblem, column: str) -> str:
        """Find the tightest limit that can be kept, by bisection in steps of the last digit of the values."""
        own = [constraint for constraint in problem.constraints if constraint.column == column]
        others = tuple(constraint for constraint in problem.constraints if constraint.column != column)
        order = self._try(replace(problem, constraints=others)).order
        if order is None:
            return "It is not enough to loosen only this rule."
        # A level is a limit in whole steps. Its sign is chosen so that a higher level is always looser.
        sign = -1 if own[0].is_minimum else 1
        _, _, steps_per_unit = as_integers(own[0].values, own[0].limit)

        def level_kept_by(order: Ints) -> int:
            return round(max(float((sign * np.abs(c.sums(order))).max()) for c in own) * steps_per_unit)

        failing = round(min(sign * c.limit for c in own) * steps_per_unit)
        holding = level_kept_by(order)
        is_proved = True
        for _ in range(MAX_BISECTIONS):
            if holding - failing <= 1:
                break
            middle = (failing + holding) // 2
            loosened = tuple(
                replace(c, limit=sign * max(sign * c.limit, middle / steps_per_unit)) for c in own
            )
            result = self._try(replace(problem, constraints=others + loosened))
            if result.order is None:
                failing, is_proved = middle, is_proved and result.is_infeasible
            else:
                holding = min(middle, level_kept_by(result.order))
        is_tightest = is_proved and holding - failing <= 1
        claim = "and at nothing tighter" if is_tightest else "the tightest value that was found"
        limit = sign * holding / steps_per_unit
        return f"It would hold at {limit:z.10g}, {claim}. Set it to that value, or change the parts."
