"""Magnet strength in the sort: one more kind of row sum for each harmonic order."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rotorplan.mechanics.arrays import Floats
from rotorplan.mechanics.strength import strength_of, strength_orders
from rotorplan.sorting.constraints import RowToFill
from rotorplan.sorting.problem import AssignmentProblem, RowSum


def strength_sums(rows: Sequence[RowToFill], angles_rad: Floats) -> list[RowSum]:
    """The harmonics in percent. Each strength is divided by the least total that the row can have.

    The total depends on which parts the row gets. With the least total, the sum is linear and never too low.
    """
    amplitudes: dict[int, Floats] = {}
    for to_fill in rows:
        for order in strength_orders(to_fill.row):
            by_row = amplitudes.setdefault(order, np.zeros((len(rows) + 1, len(to_fill.parts))))
            by_row[to_fill.index] = _percents(to_fill)
    return [
        RowSum(amplitudes[order].astype(complex), np.exp(1j * order * angles_rad), strength_order=order)
        for order in sorted(amplitudes)
    ]


def _percents(to_fill: RowToFill) -> Floats:
    """By part. A part that cannot go into the row needs no strength, and gets 0."""
    column = "strength_orders" if to_fill.row.strength_orders else "max_strength_percent"
    to_fill.require(column, "strength", [part.strength is not None for part in to_fill.parts])
    eligible = np.flatnonzero(to_fill.eligible)
    strengths = np.array([strength_of(to_fill.parts[p]) for p in eligible.tolist()], np.float64)
    percents = np.zeros(len(to_fill.parts))
    percents[eligible] = 100 * strengths / np.sort(strengths)[: to_fill.row.slots].sum()
    return percents


@dataclass(frozen=True)
class StrengthGoal:
    """One harmonic of one row."""

    row: int
    sum_index: int
    limit_percent: float | None
    random_percent: float
    """About its size in a random order."""
    random_gmm: float
    """About the size of the row's unbalance in a random order."""
    overestimate: float
    """The row sum is at most this many times the true harmonic. It is 1 if the row has no choice of parts."""


def strength_goals(problem: AssignmentProblem) -> Iterator[StrengthGoal]:
    for k, kind in enumerate(problem.sum_kinds):
        for r, row in enumerate(problem.rows):
            if kind.strength_order not in strength_orders(row):
                continue
            eligible = problem.eligibility.parts_for(problem.row_of == r)
            percents = np.sort(kind.amplitudes[r, eligible].real)
            yield StrengthGoal(
                row=r,
                sum_index=k * len(problem.rows) + r,
                limit_percent=row.max_strength_percent,
                random_percent=float(percents.std()) * row.slots**0.5,
                random_gmm=float(problem.moments_gmm[r, eligible].std()) * row.slots**0.5,
                overestimate=float(percents[-row.slots :].sum() / percents[: row.slots].sum()),
            )
