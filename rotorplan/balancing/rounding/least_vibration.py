"""Choosing one pattern of stock weights in every plane at once, against the predicted vibration."""

from collections.abc import Mapping, Sequence

import numpy as np

from rotorplan.balancing.methods.problem import CorrectionProblem
from rotorplan.mechanics.arrays import Array
from rotorplan.weights.milp import LinearProgram

SIDES = 16
TANGENTS = (0.03, 0.08, 0.15, 0.3, 0.5, 0.75, 1.0)
MOST_NODES = 60
BREACH = 100.0
"""What it costs to exceed a limit by its own size, beside a goal that is about 1."""


def choose(
    problem: CorrectionProblem, exact_g: Array, options: Mapping[int, Sequence[complex]]
) -> dict[int, int]:
    """For each plane (a column of the problem), which of its options to fit. The first is the nearest.

    The other planes keep their exact weights. The answer is never worse than the nearest in each plane.
    """
    nearest = dict.fromkeys(options, 0)
    if all(len(values) == 1 for values in options.values()):
        return nearest
    held = [rule for rule in problem.rules if rule.point is not None and not rule.most]
    # A stock weight cannot hold a reading exactly, so that reading counts ten times as much as any other.
    heavy = 10 * problem.importance.max()
    rows = np.vstack([problem.importance[:, None] * problem.effect, *(heavy * rule.row for rule in held)])
    left = np.concatenate([problem.residual(exact_g), np.zeros(len(held))])
    caps = [rule for rule in problem.rules if rule.most]

    def moved(choice: Mapping[int, int]) -> Array:
        return np.array(
            [options[p][choice[p]] - g if p in options else 0 for p, g in enumerate(exact_g)], complex
        )

    def rank(choice: Mapping[int, int]) -> tuple[float, float]:
        breach = sum(max(0, cap.excess(exact_g + moved(choice)) / cap.most) for cap in caps)
        size = np.linalg.norm(left + rows @ moved(choice), np.inf if problem.norm == "min-max" else 2)
        return round(breach, 6), float(size)

    if len(options) == 1:
        ((plane, values),) = options.items()
        return min(({plane: k} for k in range(len(values))), key=rank)
    scale = float(np.linalg.norm(rows @ moved(nearest)))
    if scale <= 1e-9 * np.linalg.norm(problem.present):
        return nearest
    model = _Model({p: np.array(values) - exact_g[p] for p, values in options.items()})
    if problem.norm == "min-max":
        goal = model.largest(rows / scale, left / scale)
    else:
        goal = model.sum_of_squares(rows / scale, left / scale)
    for cap in caps:
        excess = model.program.variable(0)
        model.within(cap.row / cap.most, (cap.offset + cap.row @ exact_g) / cap.most, 1, excess, 1)
        goal[excess] = BREACH
    return min(nearest, model.best_picks(goal) or nearest, key=rank)


class _Model:
    """A binary for each option. A circle is a polygon, and a square is the highest of its tangents."""

    def __init__(self, errors_g: Mapping[int, Array]) -> None:
        self.program, self.errors_g = LinearProgram(), errors_g
        variable = self.program.variable
        self.picks = {p: [variable(0, 1, is_integer=True) for _ in errors] for p, errors in errors_g.items()}
        self.parts = {p: (variable(), variable()) for p in errors_g}
        for p, errors in errors_g.items():
            self.program.constrain(dict.fromkeys(self.picks[p], 1.0), 1, 1)
            for part, values in zip(self.parts[p], (errors.real, errors.imag), strict=True):
                self.program.constrain({part: 1.0} | dict(zip(self.picks[p], -values, strict=True)), 0, 0)

    def real(self, row: Array) -> dict[int, float]:
        """The real part of row · the planes' rounding errors."""
        terms = {}
        for p, (x, y) in self.parts.items():
            terms[x], terms[y] = float(row[p].real), -float(row[p].imag)
        return terms

    def reach(self, row: Array) -> float:
        return float(sum(abs(row[p]) * abs(errors).max() for p, errors in self.errors_g.items()))

    def within(self, row: Array, offset: complex, radius: float, slack: int, least_bound: float) -> None:
        """|offset + row · errors| ≤ radius + slack, by those sides of a polygon that can be reached."""
        for turn in np.exp(1j * (2 * np.pi * np.arange(SIDES) / SIDES - np.angle(offset))):
            along = float((turn * offset).real)
            if along + self.reach(row) > least_bound:
                self.program.constrain(self.real(turn * row) | {slack: -1.0}, high=radius - along)

    def largest(self, rows: Array, offsets: Array) -> dict[int, float]:
        floor = max(abs(offset) - self.reach(row) for row, offset in zip(rows, offsets, strict=True))
        largest_offset = float(abs(offsets).max())
        above = self.program.variable(floor - largest_offset)
        for row, offset in zip(rows, offsets, strict=True):
            self.within(row, offset, largest_offset, above, floor)
        return {above: 1.0}

    def sum_of_squares(self, rows: Array, offsets: Array) -> dict[int, float]:
        """|offsets + rows · errors|², less its constant, in as many terms as there are planes."""
        cost = self.real(2 * offsets.conj() @ rows)
        for row in np.linalg.qr(rows)[1]:
            for part in (row, 1j * row):
                square = self.program.variable(0)
                cost[square] = 1.0
                for at in (*TANGENTS, *(-t for t in TANGENTS)):
                    self.program.constrain(self.real(-2 * at * part) | {square: 1.0}, low=-(at**2))
        return cost

    def best_picks(self, cost: Mapping[int, float]) -> dict[int, int] | None:
        values = self.program.minimise(cost, gap=0.05, most_nodes=MOST_NODES)
        if values is None:
            return None
        return {p: int(np.argmax([values[pick] for pick in picks])) for p, picks in self.picks.items()}
