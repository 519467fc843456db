"""Solving a clocking problem: search, then prove by branch and bound if the work allows."""

import math

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.clocking.beam_search import beam, polish
from rotorplan.clocking.meet_in_the_middle import MOST_TOPS, Tops
from rotorplan.clocking.problem import Best, Complexes, Ints

FEW = 20_000
"""So many builds are simply all tried."""
BATCH = 400_000
"""The sums that are formed at once, which bounds the memory."""
NARROWEST, WIDEST = 200, 50_000
HOPELESS = 1e7
"""With this many builds for each unit of work, a proof is given only a tenth of it."""


def solve(best: Best, work: float, rng: np.random.Generator, effort: WorkBudget) -> bool:
    """Improve `best` with about this much work. True if no build that is not in it can be better."""
    problem, until = best.problem, effort.spent + work
    builds = math.prod(len(joint.spins) for joint in problem.joints)
    root = np.zeros((1, 0), np.intp), problem.start[None]
    if builds <= FEW:
        return _branch(best, None, *root, WorkBudget(), effort)
    best.offer(problem.random(NARROWEST, rng))
    beam(best, NARROWEST, None, rng, effort)
    tops = Tops(
        problem, int(min(MOST_TOPS, 4 * math.isqrt(builds), work / 4, 2 * BATCH / len(problem.start)))
    )
    a_build = sum(0.3 + 0.03 * len(j.spins) + 0.04 * len(problem.start) for j in problem.joints)
    widest = int(max(NARROWEST, min(WIDEST, BATCH / len(problem.start), 0.25 * work / a_build)))
    is_proved = False
    with effort.stage(0.5 * work):
        for width in (widest // 16, widest // 4, widest):
            if NARROWEST < width < builds / 100 and not effort.is_over:
                beam(best, width, tops, rng, effort)
        polish(best, rng, effort)
    with effort.stage((until - effort.spent) * (0.1 if builds > HOPELESS * work else 1)):
        is_proved = _branch(best, tops, *root, effort, effort)
    with effort.stage(until - effort.spent):
        while not is_proved and not effort.is_over:
            beam(best, widest, tops, rng, effort)
            polish(best, rng, effort)
            effort.report_progress(lambda: "searching for a better build")
    return is_proved


def _branch(
    best: Best, tops: Tops | None, choices: Ints, sums: Complexes, limit: WorkBudget, effort: WorkBudget
) -> bool:
    """Try all that can follow these partial builds, the most promising first. False if `limit` ran out."""
    problem, done = best.problem, choices.shape[1]
    if done == len(problem.joints):
        best.offer(choices, problem.cost(np.abs(sums)))
        return True
    joint = problem.joints[done]
    count = len(joint.spins)
    if tops and done == tops.first and tops.meet(choices, sums, best, effort, most_each=2 * count):
        return True
    step = max(1, BATCH // (count * sums.shape[1]))
    for k in range(0, len(sums), step):
        if limit.is_over:
            return False
        after = (sums[k : k + step, None] * joint.spins[:, None] + joint.adds).reshape(-1, sums.shape[1])
        bounds = problem.least(done + 1, after)
        kept = np.flatnonzero(bounds < best.to_beat)
        kept = kept[np.argsort(bounds[kept], kind="stable")]
        effort.spend(100 + len(after) * (0.06 + 0.02 * sums.shape[1]) + 0.2 * len(kept))
        effort.report_progress(lambda: "proving the best build")
        longer = np.column_stack([choices[k + kept // count], kept % count])
        if kept.size and not _branch(best, tops, longer, after[kept], limit, effort):
            return False
    return True
