"""Finding good builds: a beam search up the stack, and a local search that turns two joints at a time."""

import itertools

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.clocking.meet_in_the_middle import TopLookupTable
from rotorplan.clocking.problem import INFEASIBLE_COST, ClockingProblem, Incumbents
from rotorplan.mechanics.arrays import Complexes, Floats, Ints

MAX_OPTIONS_TRIED = 36
"""A move of two joints tries this many options of each joint."""


def _search_radii(best: Incumbents) -> Floats:
    """How small each sum must become. Before any feasible build is known, the whole reach is allowed."""
    problem, cost = best.problem, best.cost_to_beat
    if cost >= INFEASIBLE_COST:
        cost = float(problem.reach[0, : problem.minimised_count].max(initial=0))
    return np.asarray(np.maximum(problem.radii(cost), 1e-5 * problem.reach[0] + 1e-12))


def _beam_scores(problem: ClockingProblem, level: int, sums: Complexes, radii: Floats) -> Floats:
    """By partial build and option of the next joint: how unlikely it is that the joints above cancel the sums.

    Turned at random, the joints above add a normal error. The score is the squared Mahalanobis distance in that
    distribution, widened by the radii. The square is expanded, so that the next sums need not be formed.
    """
    joint = problem.joints[level]
    above = np.array([upper.contributions[0] / radii for upper in problem.joints[level + 1 :]])
    above = above.reshape(-1, len(radii))
    covariance = above.T @ above.conj() + 0.3 * np.eye(len(radii))
    whitening = np.linalg.inv(np.linalg.cholesky(covariance)).T / radii[:, None]
    present, added = sums @ whitening, joint.contributions @ whitening
    products = present.view(float) @ (added * joint.rotations.conj()[:, None]).view(float).T
    present_squares, added_squares = (np.abs(present) ** 2).sum(axis=1), (np.abs(added) ** 2).sum(axis=1)
    return np.asarray(2 * products + present_squares[:, None] + added_squares)


def beam_search(
    best: Incumbents,
    width: int,
    tops: TopLookupTable | None,
    rng: np.random.Generator,
    budget: WorkBudget,
    final_width: int | None = None,
) -> None:
    """Go up the stack, and keep the `width` most promising partial builds at each joint.

    At the last joint below the lookup table it keeps `final_width` builds, because each of them meets all the tops.
    """
    problem = best.problem
    sums, builds = problem.initial_sums[None], np.zeros((1, 0), np.intp)
    for level, joint in enumerate(problem.joints):
        if (
            tops
            and level == tops.first_joint
            and tops.complete(builds, sums, best, budget, max_tops_each=100)
        ):
            return
        candidate_count = len(sums) * joint.option_count
        is_final = tops is not None and level + 1 == tops.first_joint
        kept_count = final_width if is_final and final_width is not None else width
        if candidate_count <= kept_count:
            kept = np.arange(candidate_count)
        else:
            scores = _beam_scores(problem, level, sums, _search_radii(best)).ravel()
            is_last_choice = level + 1 == len(problem.joints) or (is_final and final_width is not None)
            if not is_last_choice:  # Gumbel noise keeps the builds of the beam different.
                scores += np.log(rng.standard_exponential(candidate_count, np.float32) + 1e-30)
            kept = np.argpartition(scores, kept_count)[:kept_count]
        parents, options = np.divmod(kept, joint.option_count)
        sums = joint.apply(sums[parents], options)
        can_improve = problem.lower_bound(level + 1, sums) < best.cost_to_beat
        sums, builds = sums[can_improve], np.column_stack([builds[parents], options])[can_improve]
        budget.spend(300 + 0.03 * candidate_count + len(kept) * (0.2 + 0.04 * problem.sum_count))
        if not len(sums):
            return
    best.offer(builds, problem.cost(np.abs(sums)))


def _neighbours(
    problem: ClockingProblem, build: Ints, joints: tuple[int, int], rng: np.random.Generator
) -> Ints:
    """The builds that differ from this one only at two joints."""
    first, second = (rng.permutation(problem.joints[k].option_count)[:MAX_OPTIONS_TRIED] for k in joints)
    neighbours = np.tile(build, (len(first) * len(second), 1))
    neighbours[:, joints] = np.stack(np.meshgrid(first, second), axis=-1).reshape(-1, 2)
    return neighbours


def improve_locally(best: Incumbents, rng: np.random.Generator, budget: WorkBudget) -> None:
    """Turn each two neighbouring joints of the best build until nothing helps. That includes turning one stage."""
    problem = best.problem
    free_joints = [k for k, joint in enumerate(problem.joints) if joint.option_count > 1]
    while len(best.costs) and not budget.is_exhausted:
        cost_before = best.costs[0]
        for joints in itertools.pairwise(free_joints):
            neighbours = _neighbours(problem, best.builds[0], joints, rng)
            best.offer(neighbours)
            budget.spend(200 + 0.01 * neighbours.size * (2 + problem.sum_count))
        if best.costs[0] >= cost_before:
            return
