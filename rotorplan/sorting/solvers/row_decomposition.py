"""Sorting a rotor of many rows: find the unbalance that each row should have, then sort each row to it."""

from dataclasses import replace

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.sorting.problem import AssignmentProblem, Bools, Complexes, Floats, Goal, Ints, plain_goal
from rotorplan.sorting.solvers.local_search import Search

USABLE_REACH = 0.85
"""Near the most that a row's parts can do, there are too few orders to hit an aim closely."""
ROUNDS_A_ROW = 12


def reach(problem: AssignmentProblem, order: Ints) -> tuple[Complexes, Floats]:
    """For each channel: its mean over all orders of the row's free parts, and how far from that they can take it."""
    count = len(problem.rows)
    centres, radii = problem.channels(order), np.zeros(problem.goal.weights.shape[1])
    for j in range(len(radii)):
        r = j % count
        free = problem.free[problem.row_of[problem.free] == r]
        sizes = (problem.turning if j < count or problem.axial is None else problem.axial)[r, order[free]]
        for kind in np.unique(problem.seating.kind[free]) if problem.rows[r].pattern else [None]:
            own = np.ones(len(free), bool) if kind is None else problem.seating.kind[free] == kind
            if own.any():
                spread, turns = sizes[own] - sizes[own].mean(), problem.turn[free[own]]
                centres[j] -= spread @ turns
                radii[j] += min(
                    np.sort(spread.real) @ np.sort((turns * way).real) for way in (1, 1j, -1, -1j)
                )
    return centres, USABLE_REACH * radii


class RowTargets:
    """Least squares over the channels, with the weight of each cap and radius raised until it holds.

    The weights are kept from call to call, since fixing one more row changes them little.
    """

    def __init__(self, goal: Goal) -> None:
        self.goal, self.least = goal, 1e-9 * (goal.weights**2).sum(axis=0)
        self.on_caps, self.on_radii = np.ones(len(goal.offset)), self.least.copy()

    def __call__(self, centres: Complexes, radii: Floats, open_: Bools) -> Complexes:
        """The channels of least cost, where the open ones may lie anywhere within their radius of their centre."""
        goal, open_ = self.goal, open_ & (radii > 0)
        weights, start, room = goal.weights[:, open_], goal.offset + goal.weights @ centres, radii[open_]
        caps, least, most = np.maximum(0.98 * goal.caps, 1e-30), self.least[open_], 1 + goal.penalties
        on_caps, on_radii, steps = self.on_caps, self.on_radii[open_], np.zeros(len(room), complex)
        for _ in range(300 if open_.any() else 0):
            weighted = weights.T * on_caps
            before, steps = steps, -np.linalg.solve(weighted @ weights + np.diag(on_radii), weighted @ start)
            over_caps, over_radii = np.abs(start + weights @ steps) / caps, np.abs(steps) / room
            holds = over_radii.max() <= 1.01 and ((over_caps <= 1.01) | (on_caps >= most)).all()
            if holds and (np.abs(steps - before) <= 1e-3 * room).all():
                break
            on_caps = np.minimum(np.maximum(on_caps * np.minimum(np.maximum(over_caps, 0.5), 4), 1), most)
            # A weight far below the others does nothing, so one that is needed starts near them.
            floor = least * np.where(over_radii > 1, 1e3, 1)
            on_radii = np.minimum(np.maximum(on_radii * np.minimum(over_radii, 2) ** 2, floor), 1e20 * least)
        self.on_caps, self.on_radii[open_] = on_caps, on_radii
        aimed = centres.copy()
        aimed[open_] += steps / np.maximum(1, np.abs(steps) / room)
        return aimed


def sort_by_rows(
    problem: AssignmentProblem, order: Ints, rng: np.random.Generator, effort: WorkBudget
) -> tuple[Ints, Complexes]:
    """An order that is near the best that the rows can reach, and the quantities of that best.

    Each row's miss is made up by the rows that follow, so those with the most leverage come last.
    """
    goal, count = problem.goal, len(problem.rows)
    aim, open_ = RowTargets(goal), np.ones(goal.weights.shape[1], bool)
    centres, radii = reach(problem, order)
    aimed = aim(centres, radii, open_)
    if (np.abs(aimed - centres) > 0.8 * radii).any():  # Let the parts go to the rows that need their spread.
        wider = aim(centres, np.where(radii > 0, np.maximum(1.2 * radii, radii.mean()), 0), open_)
        sharing = Search(
            problem.aiming(plain_goal(np.eye(len(wider)), -wider, 0)), order, problem.free, rng, effort
        )
        sharing.descend()
        order = sharing.best
        centres, radii = reach(problem, order)
        aimed = aim(centres, radii, open_)
    ideal = goal.offset + goal.weights @ aimed
    leading = np.isfinite(goal.targets)
    weights = goal.weights[leading]
    shared = int(((weights != 0).sum(axis=1) > 2).sum())
    leverage = np.abs(weights[:, :count] - weights[:, :count].mean(axis=1, keepdims=True)).sum(axis=0)
    for k, r in enumerate(np.argsort(leverage.round(12), kind="stable")):
        own = np.arange(len(open_)) % count == r
        fine = float((goal.targets[leading] / np.maximum(np.abs(weights[:, own]).sum(axis=1), 1e-300)).min())
        close_enough = max(0.7 * fine, 2e-3 * radii[r] if shared and k < count - shared else 0)
        ring = replace(
            problem,
            goal=plain_goal(np.eye(len(open_))[own], -aimed[own], close_enough),
            constraints=tuple(c for c in problem.constraints if c.row == r),
        )
        positions = problem.free[problem.row_of[problem.free] == r]
        order = Search(ring, order, positions, rng, effort).run(rounds=ROUNDS_A_ROW)
        open_ &= ~own
        centres[own] = problem.channels(order)[own]
        aimed = aim(centres, radii, open_)
    return order, ideal
