"""The exact model for CP-SAT: one Boolean for each part in each slot, the rules, and the sum of squares."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from ortools.sat.python import cp_model

from rotorplan.budget import WORK_PER_SECOND, WorkBudget
from rotorplan.sorting.problem import AssignmentProblem, Constraint, Ints, Repair, whole_numbers

STEPS = 100_000
"""Each quantity is counted in whole steps, this many to its largest value that is of interest."""
Outcome = Literal["optimal", "feasible", "infeasible", "unknown"]
_OUTCOMES: dict[Any, Outcome] = {
    cp_model.OPTIMAL: "optimal",
    cp_model.FEASIBLE: "feasible",
    cp_model.INFEASIBLE: "infeasible",
    cp_model.UNKNOWN: "unknown",
}


def run(
    model: cp_model.CpModel, effort: WorkBudget, work: float, **settings: Any
) -> tuple[Outcome, cp_model.CpSolver]:
    """Solve on one thread for a counted amount of work, so that the answer is always the same."""
    solver = cp_model.CpSolver()
    settings = {
        "num_workers": 1,
        "catch_sigint_signal": False,
        "max_deterministic_time": work / WORK_PER_SECOND,
    } | settings
    settings["max_time_in_seconds"] = 0.0 if effort.interrupted else max(0.0, effort.seconds_left)
    for name, value in settings.items():
        setattr(solver.parameters, name, value)
    with ThreadPoolExecutor(1) as pool:  # This thread stays free for progress and Ctrl-C.
        running = pool.submit(solver.solve, model)
        while not running.done():
            try:
                wait([running], timeout=0.2)
                effort.report_progress(lambda: "CP-SAT is at work")
            except KeyboardInterrupt:
                effort.interrupted = True
            if effort.interrupted:
                solver.stop_search()
    if running.result() not in _OUTCOMES:
        raise RuntimeError(f"invalid CP-SAT model: {model.validate()}")
    effort.spend(solver.deterministic_time * WORK_PER_SECOND)
    return _OUTCOMES[running.result()], solver


class Model:
    """The variables of a problem. Rules and the objective are added by name."""

    def __init__(self, problem: AssignmentProblem) -> None:
        self.problem, self.cp = problem, cp_model.CpModel()
        takes, kind = problem.seating.takes, problem.seating.kind
        self.options: list[list[int]] = [
            np.flatnonzero(takes[kind[s]]).tolist() for s in range(problem.slots)
        ]
        self.fits = [[self.cp.new_bool_var("") for _ in parts] for parts in self.options]
        uses: list[list[cp_model.IntVar]] = [[] for _ in problem.parts]
        for parts, fits in zip(self.options, self.fits, strict=True):
            self.cp.add_exactly_one(fits)
            for p, fit in zip(parts, fits, strict=True):
                uses[p].append(fit)
        for p, used in enumerate(uses):
            may_rest = len(problem.parts) > problem.slots and takes[-1, p]
            (self.cp.add_at_most_one if may_rest else self.cp.add_exactly_one)(used)

    def value_at(self, slot: int, values: Sequence[int]) -> cp_model.IntVar:
        """The value of the part that a slot gets."""
        own = [values[p] for p in self.options[slot]]
        value = self.cp.new_int_var_from_domain(cp_model.Domain.from_values(sorted(set(own)) or [0]), "")
        self.cp.add(value == cp_model.LinearExpr.weighted_sum(self.fits[slot], own))
        return value

    def add_rule(self, constraint: Constraint, waivers: Sequence[cp_model.IntVar] = ()) -> None:
        """With `waivers`, a sum need not hold if one of its slots is waived."""
        values, limit, _ = whole_numbers(constraint.values, constraint.limit)
        at = {int(slot): self.value_at(slot, values) for slot in np.unique(constraint.slots)}
        for slots in constraint.slots.tolist():
            total = cp_model.LinearExpr.weighted_sum(
                [at[s] for s in slots], constraint.signs.astype(int).tolist()
            )
            holds = [~waivers[slot] for slot in slots] if waivers else []
            if constraint.apart:
                side = self.cp.new_bool_var("")
                self.cp.add(total >= limit).only_enforce_if([side, *holds])
                self.cp.add(total <= -limit).only_enforce_if([~side, *holds])
            else:
                self.cp.add_linear_constraint(total, -limit, limit).only_enforce_if(holds)

    def add_rules(self) -> None:
        for constraint in self.problem.constraints:
            self.add_rule(constraint)
        if self.problem.repair:
            self.add_move_limit(self.problem.repair)

    def add_move_limit(self, repair: Repair) -> None:
        stays = [
            sum(fit for p, fit in zip(parts, fits, strict=True) if p == home)
            for parts, fits, home in zip(self.options, self.fits, repair.home, strict=False)
        ]
        self.cp.add(sum(stays) >= int((repair.home >= 0).sum()) - repair.max_moves)
        for slot, across in enumerate(self.problem.opposite[: len(stays)] if repair.in_pairs else ()):
            self.cp.add(stays[slot] == stays[across])

    def minimise_cost(self, at_most: float) -> None:
        """The goal's cost, among the orders that cost no more than `at_most`."""
        goal, cp = self.problem.goal, self.cp
        effects = [self.problem.effect(slot, parts) for slot, parts in enumerate(self.options)]
        means = [effect.mean(axis=0) for effect in effects]  # Taken out, they leave small numbers.
        spread = np.vstack([effect - mean for effect, mean in zip(effects, means, strict=True)])
        start = goal.offset + np.sum(means, axis=0)
        largest = np.abs(start) + self.problem.slots * np.abs(spread).max(axis=0)
        largest = np.minimum(largest, goal.largest(at_most)) if at_most < math.inf else largest
        steps = np.maximum(largest / STEPS, np.abs(spread).max(axis=0) / 1e11)
        fits = [fit for fits in self.fits for fit in fits]
        terms: list[Any] = []
        for q in np.flatnonzero(steps).tolist():
            step, squares = steps[q], []
            most, weight = math.ceil(largest[q] / step) + self.problem.slots, float(step / steps.max()) ** 2
            for part in (np.real, np.imag):
                counts = np.rint(part(spread[:, q]) / step).astype(int).tolist()
                value, square = cp.new_int_var(-most, most, ""), cp.new_int_var(0, most**2, "")
                cp.add(
                    value
                    == round(float(part(start[q])) / step) + cp_model.LinearExpr.weighted_sum(fits, counts)
                )
                cp.add_multiplication_equality(square, [value, value])
                squares.append(square)
            terms.append(weight * sum(squares))
            if (cap := goal.caps[q] / step) < math.sqrt(2) * most:
                over = cp.new_int_var(0, max(0, most**2 - round(cap**2)), "")
                cp.add(over >= sum(squares) - round(cap**2))
                terms.append(weight * float(goal.penalties[q]) * over)
        cp.minimize(cp_model.LinearExpr.sum(terms))

    def hint(self, order: Ints) -> None:
        for parts, fits, chosen in zip(self.options, self.fits, order, strict=False):
            for p, fit in zip(parts, fits, strict=True):
                self.cp.add_hint(fit, bool(p == chosen))

    def order(self, solver: cp_model.CpSolver) -> Ints:
        fitted = [
            next(p for p, fit in zip(parts, fits, strict=True) if solver.boolean_value(fit))
            for parts, fits in zip(self.options, self.fits, strict=True)
        ]
        return np.concatenate([fitted, np.setdiff1d(np.arange(len(self.problem.parts)), fitted)])


@dataclass(frozen=True)
class Answer:
    outcome: Outcome
    order: Ints | None


def solve(
    problem: AssignmentProblem, effort: WorkBudget, work: float, known: Ints | None = None, seed: int = 0
) -> Answer:
    """Minimise the cost. `known` is a legal order, which bounds the search and is its hint."""
    model = Model(problem)
    model.add_rules()
    model.minimise_cost(math.inf if known is None else problem.cost(known))
    if known is not None:
        model.hint(known)
    outcome, solver = run(model.cp, effort, work, random_seed=seed % 2**31, linearization_level=0)
    return _answer(model, outcome, solver)


def any_order(problem: AssignmentProblem, effort: WorkBudget, work: float) -> Answer:
    """Find any order that keeps the rules, or prove that there is none."""
    model = Model(problem)
    model.add_rules()
    outcome, solver = run(model.cp, effort, work)
    return _answer(model, outcome, solver)


def fewest_waivers(problem: AssignmentProblem, effort: WorkBudget, work: float) -> tuple[Answer, list[int]]:
    """An order that keeps the rules everywhere but at the fewest slots, and those slots."""
    model = Model(problem)
    waivers = [model.cp.new_bool_var("") for _ in range(problem.slots)]
    for constraint in problem.constraints:
        model.add_rule(constraint, waivers)
    model.cp.add(sum(waivers) >= 1)
    model.cp.minimize(sum(waivers))
    answer = _answer(model, *(solved := run(model.cp, effort, work)))
    return answer, [
        s for s, waived in enumerate(waivers) if answer.order is not None and solved[1].value(waived)
    ]


def _answer(model: Model, outcome: Outcome, solver: cp_model.CpSolver) -> Answer:
    return Answer(outcome, model.order(solver) if outcome in ("optimal", "feasible") else None)
