"""Saying why no order keeps the rules: which rules, which parts, and at what value a rule would hold."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.job.errors import InputError, InputProblem, listing
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Part, Row
from rotorplan.sorting.build_problem import constrained_problem
from rotorplan.sorting.infeasibility import blocking_parts
from rotorplan.sorting.problem import AssignmentProblem, Ints, whole_numbers
from rotorplan.sorting.solvers.feasibility import FeasibilityResult, find

LIMITS = {
    "max_opposite_diff_g": "the mass difference between opposite parts",
    "max_opposite_diff_gmm": "the moment difference between opposite parts",
    "min_neighbour_diff_hz": "the frequency difference between neighbours",
    "max_sector_diff_g": "the mass difference between sectors",
    "max_sector_diff_gmm": "the moment difference between sectors",
    "max_heavy_run": "the number of heavy parts side by side",
}
ON_ROWS = ("pattern", "one_batch", *LIMITS)
ON_PARTS = ("locked", "allowed_slots")
TRIAL_SHARE = 0.1
MOST_TO_TRY_SINGLY = 24


@dataclass(frozen=True)
class SortingRule:
    """One column of one row or part."""

    column: str
    owner: Row | Part

    @property
    def name(self) -> str:
        return self.owner.name if isinstance(self.owner, Row) else self.owner.id


def feasible_order(
    job: Job, problem: AssignmentProblem, rng: np.random.Generator, effort: WorkBudget
) -> tuple[AssignmentProblem, Ints]:
    """A legal order with its narrowed problem, or an error that says why there is none."""
    finding = find(problem, rng, effort)
    if finding.order is not None:
        return finding.narrowed or problem, finding.order
    if not finding.is_impossible:
        raise InputError(
            "No order that keeps the rules was found in the time allowed. There may still be one: "
            "give a longer --time-limit, or loosen a rule."
        )
    raise InputError(*Conflict(job, rng, WorkBudget(progress=effort.progress)).problems())


class Conflict:
    """Drops rules one by one for as long as the rest is still proved impossible."""

    def __init__(self, job: Job, rng: np.random.Generator, effort: WorkBudget) -> None:
        self.job, self.rng, self.effort = job, rng, effort
        stated = [
            SortingRule(c, row) for c in ON_ROWS for row in dict.fromkeys(job.rows) if c in row.values()
        ]
        self.rules = stated + [
            SortingRule(c, part) for c in ON_PARTS for part in job.parts if c in part.values()
        ]
        for column in dict.fromkeys(rule.column for rule in self.rules):
            self._drop([rule for rule in self.rules if rule.column == column])
        for rule in list(self.rules) if 1 < len(self.rules) <= MOST_TO_TRY_SINGLY else ():
            self._drop([rule])

    def _drop(self, rules: Sequence[SortingRule]) -> None:
        rest = [rule for rule in self.rules if rule not in rules]
        if self._find(self._state(rest)).is_impossible:
            self.rules = rest

    def _find(self, problem: AssignmentProblem) -> FeasibilityResult:
        return find(problem, self.rng, self.effort, TRIAL_SHARE)

    def _state(self, rules: Sequence[SortingRule]) -> AssignmentProblem:
        kept = {(rule.column, rule.name) for rule in rules}

        def lifted(record: Row | Part, name: str, columns: Sequence[str]) -> dict[str, object]:
            return {c: record.table.columns[c].default for c in columns if (c, name) not in kept}

        rows = [replace(row, **lifted(row, row.name, ON_ROWS)) for row in self.job.rows]  # type: ignore[arg-type]
        parts = [replace(part, **lifted(part, part.id, ON_PARTS)) for part in self.job.parts]  # type: ignore[arg-type]
        return constrained_problem(self.job.having(Row, rows).having(Part, parts))

    def problems(self) -> Iterator[InputProblem]:
        problem = self._state(self.rules)
        by_column: dict[str, list[SortingRule]] = {}
        for rule in self.rules:
            by_column.setdefault(rule.column, []).append(rule)
        named = [f"{column} of {listing(rule.name for rule in rules)}" for column, rules in by_column.items()]
        together = " together" if len(self.rules) > 1 else ""
        yield InputProblem(f"No order can keep {' and '.join(named) or 'the parts in their rows'}{together}.")
        yield from blocking_parts.culprits(problem, self.rng, self.effort)
        for column, rules in by_column.items():
            owner = rules[0].owner
            if column in LIMITS:
                yield owner.problem(
                    column, f"{column} limits {LIMITS[column]}. {self._loosened(problem, column)}"
                )
            elif column == "one_batch":
                yield owner.problem(column, f"one_batch needs whole rows of one batch. {self._batches()}")
            else:
                yield owner.problem(column, f"{column} is part of the conflict. Change it, or clear it.")

    def _batches(self) -> str:
        counts = Counter((part.batch or "", part.type or "") for part in self.job.parts if not part.removed)
        have = listing(
            (f"{n} {kind} of {batch}".replace("  ", " ") for (batch, kind), n in sorted(counts.items())), 24
        )
        sizes = Counter(row.slots for row in self.job.rows if row.one_batch)
        need = listing(f"{n} of {slots} slots" for slots, n in sizes.items())
        return f"The rows are {need}, and the parts are {have}. Add parts, or let a row mix batches."

    def _loosened(self, problem: AssignmentProblem, column: str) -> str:
        """Bisect between the stated limit and one that any order keeps, in steps of the values' last digit."""
        own = [c for c in problem.constraints if c.rule == column]
        others = tuple(c for c in problem.constraints if c.rule != column)
        order = self._find(replace(problem, constraints=others)).order
        if order is None:
            return "Loosening it alone is not enough."
        sign = -1 if own[0].apart else 1
        factor = whole_numbers(own[0].values, own[0].limit)[2]

        def needed(order: Ints) -> int:
            return round(max(float((sign * np.abs(c.sums(order))).max()) for c in own) * factor)

        fails, holds, is_proved = round(min(sign * c.limit for c in own) * factor), needed(order), True
        for _ in range(20):
            if holds - fails <= 1:
                break
            middle = (fails + holds) // 2
            loose = tuple(replace(c, limit=sign * max(sign * c.limit, middle / factor)) for c in own)
            finding = self._find(replace(problem, constraints=others + loose))
            if finding.order is None:
                fails, is_proved = middle, is_proved and finding.is_impossible
            else:
                holds = min(middle, needed(finding.order))
        tightest = (
            "and at nothing tighter" if is_proved and holds - fails <= 1 else "the tightest that was found"
        )
        return f"It would hold at {sign * holds / factor:z.10g}, {tightest}. Set it to that, or change the parts."


first_order = feasible_order
