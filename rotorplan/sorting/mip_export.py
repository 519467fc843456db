"""The assignment problem as a linear MIP in PuLP, for plants that have their own solver.

The length of a vector is not linear, so each circle is replaced by a polygon. The objective is the square root
of the sum of the squared terms. Where there is only one term, the objective is in g·mm.
"""

import re
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from rotorplan.budget import WorkBudget
from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.mechanics.arrays import Floats
from rotorplan.mechanics.measurement import with_measurement
from rotorplan.sorting.build_problem import constrained_problem, with_objective
from rotorplan.sorting.infeasibility.conflict_set import feasible_order
from rotorplan.sorting.problem import AssignmentProblem, Constraint, MoveLimit
from rotorplan.sorting.repair.repair import with_move_limit
from rotorplan.sorting.solvers.feasibility import MAX_MODEL_VARIABLES

POLYGON_SIDES = 128
"""A polygon with this many sides is within 0.03 % of its circle."""


class LinearModel:
    """The variable `fit_R_S_P_ID` is 1 if slot S of row number R gets part number P, which has that id."""

    def __init__(self, problem: AssignmentProblem) -> None:
        self.problem = problem
        self.model = pulp.LpProblem("rotorplan", pulp.LpMinimize)
        self._helper_count = 0
        self.assigned = [self._variables_of(slot) for slot in range(problem.slot_count)]
        """By slot and eligible part: whether the part goes into the slot."""
        self._add_assignment()
        for constraint in problem.constraints:
            self._add_constraint(constraint)
        if problem.move_limit:
            self._add_move_limit(problem.move_limit)
        self._add_objective()

    def _variables_of(self, slot: int) -> dict[int, Any]:
        problem = self.problem
        prefix = f"fit_{problem.row_of[slot] + 1}_{problem.slot_number(slot)}"
        variables = {}
        for part in np.flatnonzero(problem.eligibility.parts_for(slot)).tolist():
            plain_id = re.sub("[^A-Za-z0-9]", "_", problem.parts[part].id)[:40]
            variables[part] = self.model.add_variable(f"{prefix}_{part + 1}_{plain_id}", 0, 1, pulp.LpInteger)
        return variables

    def _helper(
        self, name: str, low: float | None, high: float | None = None, kind: str = "Continuous"
    ) -> Any:
        """A new variable that is not part of the assignment."""
        self._helper_count += 1
        return self.model.add_variable(f"{name}_{self._helper_count}", low, high, kind)

    def _value_in(self, slot: int, values: Floats) -> Any:
        """The value of the part that goes into the slot."""
        return pulp.lpSum(float(values[part]) * variable for part, variable in self.assigned[slot].items())

    def _add_assignment(self) -> None:
        for variables in self.assigned:
            self.model += pulp.lpSum(variables.values()) == 1
        for part, may_be_spare in enumerate(self.problem.eligibility.may_be_spare):
            uses = [variables[part] for variables in self.assigned if part in variables]
            if uses and may_be_spare:
                self.model += pulp.lpSum(uses) <= 1
            elif uses:
                self.model += pulp.lpSum(uses) == 1

    def _add_constraint(self, constraint: Constraint) -> None:
        values, limit, signs = constraint.values, constraint.limit, constraint.signs.tolist()
        if sum(signs) == 0:  # Only differences count, so smaller coefficients give the same sums.
            values = values - np.median(values)
        for slots in constraint.slots:
            total = pulp.lpSum(sign * self._value_in(s, values) for s, sign in zip(slots, signs, strict=True))
            if constraint.is_minimum:
                is_negative = self._helper("side", 0, 1, pulp.LpInteger)
                big_m = float(np.ptp(values)) + limit
                self.model += total >= limit - big_m * is_negative
                self.model += total <= -limit + big_m * (1 - is_negative)
            else:
                self.model += total <= limit
                self.model += total >= -limit

    def _add_move_limit(self, limit: MoveLimit) -> None:
        # A slot cannot stay as it is if it is empty, or if its part is not eligible for it.
        built = limit.built.tolist()
        can_stay = [built[slot] in variables for slot, variables in enumerate(self.assigned)]
        stays = [pulp.lpSum([variables.get(built[slot], 0)]) for slot, variables in enumerate(self.assigned)]
        self.model += pulp.lpSum(stays) >= limit.fitted_count - limit.max_moves
        if limit.in_pairs:
            for slot, across in enumerate(self.problem.opposite[: len(stays)]):
                if slot < across and (can_stay[slot] or can_stay[across]):
                    self.model += stays[slot] == stays[across]

    def _length(self, x: Any, y: Any, sides: int = POLYGON_SIDES) -> Any:
        """A variable that is at least the length of (x, y), from the first `sides` sides of the polygon."""
        length = self._helper("size", 0)
        for normal in np.exp(2j * np.pi * np.arange(sides) / POLYGON_SIDES).round(12).tolist():
            self.model += length >= normal.real * x + normal.imag * y
        return length

    def _norm(self, lengths: Sequence[Any]) -> Any:
        """The Euclidean norm, two values at a time. No length is negative, so one quadrant is enough."""
        if len(lengths) == 1:
            return lengths[0]
        half = len(lengths) // 2
        return self._length(self._norm(lengths[:half]), self._norm(lengths[half:]), POLYGON_SIDES // 4 + 1)

    def _add_objective(self) -> None:
        problem, objective = self.problem, self.problem.objective
        unit, every_part = objective.scales[~problem.is_strength_term].max(), np.arange(len(problem.parts))
        effects = [problem.effect(slot, every_part) / unit for slot in range(problem.slot_count)]
        # Each slot's mean effect goes into the constant, which leaves small coefficients.
        means = [
            effect[list(parts)].mean(axis=0) for effect, parts in zip(effects, self.assigned, strict=True)
        ]
        constants = objective.offset / unit + np.sum(means, axis=0)
        lengths, penalties = [], []
        for term, cap in enumerate(objective.caps / unit):
            x, y = self._helper("x", None), self._helper("y", None)
            slots = [slot for slot, effect in enumerate(effects) if effect[:, term].any()]
            for variable, axis in ((x, np.real), (y, np.imag)):
                summands = (self._value_in(s, axis(effects[s][:, term] - means[s][term])) for s in slots)
                self.model += variable == float(axis(constants[term])) + pulp.lpSum(summands)
            length = self._length(x, y)
            lengths.append(length)
            if np.isfinite(cap):
                excess = self._helper("excess", 0)
                self.model += excess >= length - float(cap)
                penalties.append(30 * float(np.sqrt(objective.penalties[term])) * excess)
        self.model.setObjective(self._norm(lengths) + pulp.lpSum(penalties))

    def as_file(self, suffix: str) -> bytes:
        """The content of an .lp or .mps file. PuLP can only write to a path."""
        write = self.model.writeMPS if suffix.lower() == ".mps" else self.model.writeLP
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "model"
            write(str(path))
            return path.read_bytes()


def model_file(job: Job, max_moves: int | None, in_pairs: bool, suffix: str) -> bytes:
    """A job's sort, or its repair with at most `max_moves`, as the content of an .lp or .mps file."""
    job = with_measurement(job)
    problem = constrained_problem(job)
    if problem.variable_count > MAX_MODEL_VARIABLES:
        raise InputError(
            f"The parts and slots make {problem.variable_count} pairs, "
            f"and an exported model takes at most {MAX_MODEL_VARIABLES}."
        )
    without_rules = replace(problem, constraints=())
    _, any_order = feasible_order(job, without_rules, np.random.default_rng(0), WorkBudget())
    problem = with_objective(job, problem, any_order, 0)
    if max_moves is not None:
        problem = with_move_limit(job, problem, max_moves, in_pairs)
    return LinearModel(problem).as_file(suffix)
