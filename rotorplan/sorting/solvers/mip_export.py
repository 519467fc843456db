"""The arrangement as a linear MIP in PuLP, for plants with their own solver.

A size is not linear, so each circle is replaced by a polygon. The objective is the root of the sum of squares
of the quantities, which is in g·mm where there is only one.
"""

import re
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from rotorplan.budget import Effort
from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.mechanics.measurement import with_measurement
from rotorplan.sorting.build_problem import state_rules, with_goal
from rotorplan.sorting.infeasibility.conflict_set import first_order
from rotorplan.sorting.problem import AssignmentProblem, Constraint
from rotorplan.sorting.repair.repair import limited_to
from rotorplan.sorting.solvers.feasibility import MOST_CHOICES

SIDES = 128
"""A polygon of this many sides is within 0.03 % of its circle."""


class LinearModel:
    """Variable `fit_R_S_P_ID` is 1 where row number R, slot S, gets the part with that id."""

    def __init__(self, problem: AssignmentProblem) -> None:
        self.problem, self.lp, self.count = problem, pulp.LpProblem("rotorplan", pulp.LpMinimize), 0
        firsts = np.searchsorted(problem.row_of, problem.row_of)
        self.fits: list[dict[int, Any]] = []
        for slot in range(problem.slots):
            where = f"fit_{problem.row_of[slot] + 1}_{slot - firsts[slot] + 1}"
            parts = np.flatnonzero(problem.seating.takes[problem.seating.kind[slot]]).tolist()
            names = {
                p: f"{where}_{p + 1}_{re.sub('[^A-Za-z0-9]', '_', problem.parts[p].id)[:40]}" for p in parts
            }
            self.fits.append({p: self._variable(name, 0, 1, pulp.LpInteger) for p, name in names.items()})
        self._assignment()
        for constraint in problem.constraints:
            self._rule(constraint)
        self._move_limit()
        self._objective()

    def _variable(
        self, name: str, low: float | None, high: float | None = None, kind: str = "Continuous"
    ) -> Any:
        self.count += 1
        return self.lp.add_variable(
            name if name.startswith("fit") else f"{name}_{self.count}", low, high, kind
        )

    def _sum(self, slot: int, values: Any) -> Any:
        return pulp.lpSum(float(values[p]) * fit for p, fit in self.fits[slot].items())

    def _assignment(self) -> None:
        for fits in self.fits:
            self.lp += pulp.lpSum(fits.values()) == 1
        for p in range(len(self.problem.parts)):
            if uses := [fits[p] for fits in self.fits if p in fits]:
                self.lp += (
                    pulp.lpSum(uses) <= 1 if self.problem.seating.takes[-1, p] else pulp.lpSum(uses) == 1
                )

    def _rule(self, rule: Constraint) -> None:
        values = rule.values - np.median(rule.values) * (rule.signs.sum() == 0)
        for slots in rule.slots:
            total = pulp.lpSum(
                sign * self._sum(slot, values) for slot, sign in zip(slots, rule.signs.tolist(), strict=True)
            )
            if rule.apart:
                side, big = self._variable("side", 0, 1, pulp.LpInteger), float(np.ptp(values)) + rule.limit
                self.lp += total >= rule.limit - big * side
                self.lp += total <= -rule.limit + big * (1 - side)
            else:
                self.lp += total <= rule.limit
                self.lp += total >= -rule.limit

    def _move_limit(self) -> None:
        if repair := self.problem.repair:
            stays = [
                pulp.lpSum([fits.get(home, 0)])
                for fits, home in zip(self.fits, repair.home.tolist(), strict=False)
            ]
            self.lp += pulp.lpSum(stays) >= int((repair.home >= 0).sum()) - repair.max_moves
            for slot, across in enumerate(self.problem.opposite[: len(stays)] if repair.in_pairs else ()):
                if slot < across and (len(stays[slot]) or len(stays[across])):
                    self.lp += stays[slot] == stays[across]

    def _size(self, x: Any, y: Any, sides: int = SIDES) -> Any:
        """A variable that is at least the length of (x, y). A quarter of the sides serves where both are positive."""
        size = self._variable("size", 0)
        for way in np.exp(2j * np.pi * np.arange(sides) / SIDES).round(12).tolist():
            self.lp += size >= way.real * x + way.imag * y
        return size

    def _length(self, sizes: Sequence[Any]) -> Any:
        half = len(sizes) // 2
        return (
            self._size(self._length(sizes[:half]), self._length(sizes[half:]), SIDES // 4 + 1)
            if half
            else sizes[0]
        )

    def _objective(self) -> None:
        goal, every = self.problem.goal, np.arange(len(self.problem.parts))
        unit = goal.gains.max()
        effects = [self.problem.effect(slot, every) / unit for slot in range(self.problem.slots)]
        means = [effect[list(fits)].mean(axis=0) for effect, fits in zip(effects, self.fits, strict=True)]
        start, sizes, excesses = goal.offset / unit + np.sum(means, axis=0), [], []
        for q, cap in enumerate(goal.caps / unit):
            x, y = self._variable("x", None), self._variable("y", None)
            for variable, part in ((x, np.real), (y, np.imag)):
                terms = (
                    self._sum(s, part(e[:, q] - means[s][q])) for s, e in enumerate(effects) if e[:, q].any()
                )
                self.lp += variable == float(part(start[q])) + pulp.lpSum(terms)
            sizes.append(self._size(x, y))
            if np.isfinite(cap):
                excess = self._variable("excess", 0)
                self.lp += excess >= sizes[-1] - float(cap)
                excesses.append(30 * float(np.sqrt(goal.penalties[q])) * excess)
        self.lp.setObjective(self._length(sizes) + pulp.lpSum(excesses))

    def as_file(self, suffix: str) -> bytes:
        """The content of an .lp or .mps file. PuLP can only write to a path."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "model"
            (self.lp.writeMPS if suffix.lower() == ".mps" else self.lp.writeLP)(str(path))
            return path.read_bytes()


def model_file(job: Job, max_moves: int | None, in_pairs: bool, suffix: str) -> bytes:
    """A job's sort, or its repair with at most `max_moves`, as the content of an .lp or .mps file."""
    job = with_measurement(job)
    problem = state_rules(job)
    if problem.choices > MOST_CHOICES:
        raise InputError(
            f"Parts and slots make {problem.choices} pairs, and an exported model takes {MOST_CHOICES}."
        )
    seated = first_order(job, replace(problem, constraints=()), np.random.default_rng(0), Effort())[1]
    problem = with_goal(job, problem, seated, 0)
    return LinearModel(
        problem if max_moves is None else limited_to(job, problem, max_moves, in_pairs)
    ).as_file(suffix)
