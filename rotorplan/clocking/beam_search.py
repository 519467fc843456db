"""Finding good builds: a beam up the stack, then moves of two joints at a time."""

import itertools

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.clocking.meet_in_the_middle import Tops
from rotorplan.clocking.problem import OVER, Best, ClockingProblem, Complexes, Floats, Ints

MOST_OPTIONS = 36
"""A move of two joints tries this many options of each."""


def _promise(problem: ClockingProblem, done: int, sums: Complexes, radii: Floats) -> Floats:
    """For each build and each option of the next joint: how unlikely the joints above are to cancel it.

    Turned at random, they add a normal error with the covariance of their sums. The score is minus the log of its
    density, widened by the radii. It needs no sum of the next level to be formed.
    """
    joint = problem.joints[done]
    rest = np.array([j.adds[0] / radii for j in problem.joints[done + 1 :]]).reshape(-1, len(radii))
    whiten = (
        np.linalg.inv(np.linalg.cholesky(rest.T @ rest.conj() + 0.3 * np.eye(len(radii)))).T / radii[:, None]
    )
    own, adds = sums @ whiten, joint.adds @ whiten
    crossed = own.view(float) @ (adds * joint.spins.conj()[:, None]).view(float).T
    return np.asarray(2 * crossed + (np.abs(own) ** 2).sum(axis=1)[:, None] + (np.abs(adds) ** 2).sum(axis=1))


def beam(best: Best, width: int, tops: Tops | None, rng: np.random.Generator, effort: WorkBudget) -> None:
    """Keep the `width` most promising builds at each joint. Chance has a say, or they would all be alike."""
    problem = best.problem
    sums, choices = problem.start[None], np.zeros((1, 0), np.intp)
    for done, joint in enumerate(problem.joints):
        if tops and done == tops.first and tops.meet(choices, sums, best, effort, most_each=100):
            return
        count = len(sums) * len(joint.spins)
        kept = np.arange(count)
        if count > width:
            cost = (
                best.to_beat
                if best.to_beat < OVER
                else float(problem.reach[0, : problem.aims].max(initial=0))
            )
            radii = np.maximum(problem.radii(cost), 1e-5 * problem.reach[0] + 1e-12)
            scores = _promise(problem, done, sums, radii).ravel()
            if done + 1 < len(problem.joints):
                scores += np.log(rng.standard_exponential(count, np.float32) + 1e-30)
            kept = np.argpartition(scores, width)[:width]
        parents, options = np.divmod(kept, len(joint.spins))
        sums = joint.after(sums[parents], options)
        is_open = problem.least(done + 1, sums) < best.to_beat
        sums, choices = sums[is_open], np.column_stack([choices[parents], options])[is_open]
        effort.spend(300 + 0.03 * count + len(kept) * (0.2 + 0.04 * len(problem.start)))
        if not len(sums):
            return
    best.offer(choices, problem.cost(np.abs(sums)))


def _neighbours(
    problem: ClockingProblem, choice: Ints, pair: tuple[int, int], rng: np.random.Generator
) -> Ints:
    options = [rng.permutation(len(problem.joints[k].spins))[:MOST_OPTIONS] for k in pair]
    moved = np.tile(choice, (len(options[0]) * len(options[1]), 1))
    moved[:, pair] = np.stack(np.meshgrid(*options), axis=-1).reshape(-1, 2)
    return moved


def polish(best: Best, rng: np.random.Generator, effort: WorkBudget) -> None:
    """Turn every two neighbouring joints of the best build, which includes turning one stage alone."""
    problem = best.problem
    free = [k for k, joint in enumerate(problem.joints) if len(joint.spins) > 1]
    while len(best.costs) and not effort.is_over:
        before = best.costs[0]
        for pair in itertools.pairwise(free):
            moved = _neighbours(problem, best.choices[0], pair, rng)
            best.offer(moved)
            effort.spend(200 + 0.01 * moved.size * (2 + len(problem.start)))
        if best.costs[0] >= before:
            return
