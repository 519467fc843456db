"""The exact model for CP-SAT: one Boolean for each part in each slot, the rules, and the cost.

This module loads OR-Tools, so other modules import it only where they use it.
"""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from ortools.sat.python import cp_model

from rotorplan.budget import WORK_PER_SECOND, WorkBudget
from rotorplan.mechanics.arrays import Floats, Ints
from rotorplan.sorting.problem import AssignmentProblem, Constraint, MoveLimit, as_integers

STEPS_PER_TERM = 100_000
"""CP-SAT needs integers. The largest value of a term that is of interest is divided into this many steps."""

CpSatStatus = Literal["optimal", "feasible", "infeasible", "unknown"]
_STATUSES: dict[Any, CpSatStatus] = {
    cp_model.OPTIMAL: "optimal",
    cp_model.FEASIBLE: "feasible",
    cp_model.INFEASIBLE: "infeasible",
    cp_model.UNKNOWN: "unknown",
}


def run_model(
    model: cp_model.CpModel, budget: WorkBudget, work: float, **parameters: Any
) -> tuple[CpSatStatus, cp_model.CpSolver]:
    """Solve on one thread with a counted amount of work, so that the result is always the same."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.catch_sigint_signal = False
    solver.parameters.max_deterministic_time = work / WORK_PER_SECOND
    solver.parameters.max_time_in_seconds = 0.0 if budget.interrupted else max(0.0, budget.seconds_left)
    for name, value in parameters.items():
        setattr(solver.parameters, name, value)
    with ThreadPoolExecutor(1) as pool:  # The main thread stays free for progress and Ctrl-C.
        running = pool.submit(solver.solve, model)
        while not running.done():
            try:
                wait([running], timeout=0.2)
                budget.report_progress(lambda: "CP-SAT is running")
            except KeyboardInterrupt:
                budget.interrupted = True
            if budget.interrupted:
                solver.stop_search()
    if running.result() not in _STATUSES:
        raise RuntimeError(f"invalid CP-SAT model: {model.validate()}")
    budget.spend(solver.deterministic_time * WORK_PER_SECOND)
    return _STATUSES[running.result()], solver


@dataclass(frozen=True)
class CpSatResult:
    status: CpSatStatus
    order: Ints | None


class AssignmentModel:
    """The assignment variables of a problem. The methods add the rules and the objective."""

    def __init__(self, problem: AssignmentProblem) -> None:
        self.problem, self.model = problem, cp_model.CpModel()
        eligibility = problem.eligibility
        self.assigned: list[dict[int, cp_model.IntVar]] = []
        """By slot and eligible part: whether the part goes into the slot."""
        uses: list[list[cp_model.IntVar]] = [[] for _ in problem.parts]
        for slot in range(problem.slot_count):
            parts = np.flatnonzero(eligibility.accepts[eligibility.group_of[slot]]).tolist()
            variables = {part: self.model.new_bool_var("") for part in parts}
            self.assigned.append(variables)
            self.model.add_exactly_one(variables.values())
            for part, variable in variables.items():
                uses[part].append(variable)
        has_spares = len(problem.parts) > problem.slot_count
        for part, variables_of_part in enumerate(uses):
            if has_spares and eligibility.may_be_spare[part]:
                self.model.add_at_most_one(variables_of_part)
            else:
                self.model.add_exactly_one(variables_of_part)

    def _value_in(self, slot: int, values: Sequence[int]) -> cp_model.IntVar:
        """A variable for the value of the part that goes into the slot."""
        variables = self.assigned[slot]
        possible = [values[part] for part in variables]
        # A slot that no part can take is already infeasible, but a domain must not be empty.
        domain = cp_model.Domain.from_values(sorted(set(possible)) if possible else [0])
        value = self.model.new_int_var_from_domain(domain, "")
        self.model.add(value == cp_model.LinearExpr.weighted_sum(list(variables.values()), possible))
        return value

    def add_constraint(self, constraint: Constraint, is_exempt: Sequence[cp_model.IntVar] = ()) -> None:
        """If `is_exempt` is given, by slot, a sum that has an exempt slot does not have to keep the limit."""
        values, limit, _ = as_integers(constraint.values, constraint.limit)
        value_in = {int(slot): self._value_in(slot, values) for slot in np.unique(constraint.slots)}
        signs = constraint.signs.astype(int).tolist()
        for slots in constraint.slots.tolist():
            total = cp_model.LinearExpr.weighted_sum([value_in[slot] for slot in slots], signs)
            applies = [~is_exempt[slot] for slot in slots] if is_exempt else []
            if constraint.is_minimum:
                is_positive = self.model.new_bool_var("")
                self.model.add(total >= limit).only_enforce_if([is_positive, *applies])
                self.model.add(total <= -limit).only_enforce_if([~is_positive, *applies])
            else:
                self.model.add_linear_constraint(total, -limit, limit).only_enforce_if(applies)

    def add_rules(self) -> None:
        for constraint in self.problem.constraints:
            self.add_constraint(constraint)
        if self.problem.move_limit:
            self._add_move_limit(self.problem.move_limit)

    def _add_move_limit(self, limit: MoveLimit) -> None:
        # A slot cannot stay as it is if it is empty, or if its part is not eligible for it.
        stays = [variables.get(int(limit.built[slot]), 0) for slot, variables in enumerate(self.assigned)]
        self.model.add(sum(stays) >= limit.fitted_count - limit.max_moves)
        if limit.in_pairs:
            for slot, stay in enumerate(stays):
                self.model.add(stay == stays[self.problem.opposite[slot]])

    def minimise_cost(self, max_cost: float) -> None:
        """Minimise the cost, among the orders that cost at most `max_cost`."""
        objective, slot_count = self.problem.objective, self.problem.slot_count
        effects = [self.problem.effect(slot, list(parts)) for slot, parts in enumerate(self.assigned)]
        # Each slot's mean effect goes into the constant, which leaves small coefficients.
        means = [effect.mean(axis=0) for effect in effects]
        coefficients = np.vstack([effect - mean for effect, mean in zip(effects, means, strict=True)])
        constants = objective.offset + np.sum(means, axis=0)
        largest_coefficients = np.abs(coefficients).max(axis=0)
        largest = np.abs(constants) + slot_count * largest_coefficients
        if max_cost < math.inf:
            largest = np.minimum(largest, objective.largest_terms(max_cost))
        steps = np.maximum(largest / STEPS_PER_TERM, largest_coefficients / 1e11)
        costs: list[Any] = []
        for term in np.flatnonzero(steps).tolist():
            step = steps[term]
            bound = math.ceil(largest[term] / step) + slot_count  # Each slot adds a rounding error.
            square = sum(
                self._square(axis(coefficients[:, term]) / step, float(axis(constants[term])) / step, bound)
                for axis in (np.real, np.imag)
            )
            weight = float(step / steps.max()) ** 2
            costs.append(weight * square)
            cap = objective.caps[term] / step
            if cap < math.sqrt(2) * bound:
                excess = self.model.new_int_var(0, max(0, bound**2 - round(cap**2)), "")
                self.model.add(excess >= square - round(cap**2))
                costs.append(weight * float(objective.penalties[term]) * excess)
        self.model.minimize(cp_model.LinearExpr.sum(costs))

    def _square(self, coefficients: Floats, constant: float, bound: int) -> cp_model.IntVar:
        """A variable for the square of a linear function of the assignment, rounded to integers."""
        variables = [variable for by_part in self.assigned for variable in by_part.values()]
        linear = cp_model.LinearExpr.weighted_sum(variables, np.rint(coefficients).astype(int).tolist())
        value = self.model.new_int_var(-bound, bound, "")
        square = self.model.new_int_var(0, bound**2, "")
        self.model.add(value == round(constant) + linear)
        self.model.add_multiplication_equality(square, [value, value])
        return square

    def add_hint(self, order: Ints) -> None:
        for slot, variables in enumerate(self.assigned):
            for part, variable in variables.items():
                self.model.add_hint(variable, bool(part == order[slot]))

    def result(self, status: CpSatStatus, solver: cp_model.CpSolver) -> CpSatResult:
        if status not in ("optimal", "feasible"):
            return CpSatResult(status, None)
        fitted = [
            next(part for part, variable in variables.items() if solver.boolean_value(variable))
            for variables in self.assigned
        ]
        return CpSatResult(status, self.problem.with_spares(np.array(fitted)))


def solve(
    problem: AssignmentProblem, budget: WorkBudget, work: float, known: Ints | None = None, seed: int = 0
) -> CpSatResult:
    """Minimise the cost. `known` is a feasible order, which bounds the search and is its hint."""
    assignment = AssignmentModel(problem)
    assignment.add_rules()
    if known is None:
        assignment.minimise_cost(math.inf)
    else:
        assignment.minimise_cost(problem.cost(known))
        assignment.add_hint(known)
    status, solver = run_model(
        assignment.model, budget, work, random_seed=seed % 2**31, linearization_level=0
    )
    return assignment.result(status, solver)


def any_order(problem: AssignmentProblem, budget: WorkBudget, work: float) -> CpSatResult:
    """Find any order that keeps the rules, or prove that there is none."""
    assignment = AssignmentModel(problem)
    assignment.add_rules()
    return assignment.result(*run_model(assignment.model, budget, work))


def fewest_exemptions(
    problem: AssignmentProblem, budget: WorkBudget, work: float
) -> tuple[CpSatResult, list[int]]:
    """For an infeasible problem: an order that keeps the rules except at the fewest slots, and those slots."""
    assignment = AssignmentModel(problem)
    model = assignment.model
    is_exempt = [model.new_bool_var("") for _ in range(problem.slot_count)]
    for constraint in problem.constraints:
        assignment.add_constraint(constraint, is_exempt)
    model.add(sum(is_exempt) >= 1)
    model.minimize(sum(is_exempt))
    status, solver = run_model(model, budget, work)
    result = assignment.result(status, solver)
    if result.order is None:
        return result, []
    return result, [slot for slot, variable in enumerate(is_exempt) if solver.value(variable)]
