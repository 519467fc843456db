"""Solving a clocking problem: search first, and then prove the result by branch and bound if the work allows."""

import math

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.clocking.beam_search import beam_search, improve_locally
from rotorplan.clocking.meet_in_the_middle import MAX_TOP_BUILDS, TopLookupTable, TurnedTopLookupTable
from rotorplan.clocking.problem import ClockingProblem, Incumbents
from rotorplan.mechanics.arrays import Complexes, Ints

ALWAYS_PROVED_BUILDS = 20_000
"""A problem with no more builds than this is solved exactly, whatever the budget."""
SUMS_AT_ONCE = 400_000
"""This bounds the memory."""
MIN_BEAM_WIDTH, MAX_BEAM_WIDTH = 200, 50_000
MAX_PROVABLE_BUILDS_PER_WORK = 1e7
"""With more builds than this for each unit of work, a proof is unlikely and gets only a tenth of the work."""
MAX_MATCHED_SUMS = 3
"""The lookup table matches two sums. With many more, a careful beam search is worth more than many lookups."""
LOOKUPS_PER_SEARCH = 40_000
LOOKUPS_PER_BEAM_BUILD = 3


def solve(best: Incumbents, work: float, rng: np.random.Generator, budget: WorkBudget) -> bool:
    """Improve the incumbents with about this much work. Return whether they are proved the best."""
    problem, end = best.problem, budget.spent + work
    build_count = math.prod(joint.option_count for joint in problem.joints)
    if build_count <= ALWAYS_PROVED_BUILDS:
        return _BranchAndBound(best, None, budget, must_finish=True).run()
    best.offer(problem.random_builds(MIN_BEAM_WIDTH, rng))
    beam_search(best, MIN_BEAM_WIDTH, None, rng, budget)
    table_size = min(
        MAX_TOP_BUILDS, 4 * math.isqrt(build_count), work / 4, 2 * SUMS_AT_ONCE / problem.sum_count
    )
    tops = TopLookupTable(problem, int(table_size))
    full_width = _beam_width(problem, work)
    is_provable = build_count <= MAX_PROVABLE_BUILDS_PER_WORK * work
    if (
        not is_provable
        and problem.sum_count <= MAX_MATCHED_SUMS
        and TurnedTopLookupTable.suits(problem, tops)
    ):
        with budget.stage(0.95 * (end - budget.spent)):
            _match_with_turned_tops(best, TurnedTopLookupTable(problem, int(table_size)), rng, budget)
        full_width = MIN_BEAM_WIDTH
    with budget.stage(0.5 * work):
        for width in (full_width // 16, full_width // 4, full_width):
            if MIN_BEAM_WIDTH < width < build_count / 100 and not budget.is_exhausted:
                beam_search(best, width, tops, rng, budget)
        improve_locally(best, rng, budget)
    is_proved = False
    proof_share = 1 if is_provable else 0.1
    with budget.stage((end - budget.spent) * proof_share):
        is_proved = _BranchAndBound(best, tops, budget).run()
    with budget.stage(end - budget.spent):
        while not is_proved and not budget.is_exhausted:
            beam_search(best, full_width, tops, rng, budget)
            improve_locally(best, rng, budget)
            budget.report_progress(lambda: "searching for a better build")
    return is_proved


def _match_with_turned_tops(
    best: Incumbents, tops: TurnedTopLookupTable, rng: np.random.Generator, budget: WorkBudget
) -> None:
    """Spend the budget on narrow beams with many lookups. They start small, while the grid is still coarse."""
    lookups = 2 * MIN_BEAM_WIDTH
    while not budget.is_exhausted and best.cost_to_beat > 0:
        width = max(MIN_BEAM_WIDTH, lookups // LOOKUPS_PER_BEAM_BUILD)
        beam_search(best, width, tops, rng, budget, final_width=lookups)
        lookups = min(4 * lookups, LOOKUPS_PER_SEARCH)
        budget.report_progress(lambda: "searching for a better build")


def _beam_width(problem: ClockingProblem, work: float) -> int:
    """The width at which one beam search takes a quarter of the work."""
    work_per_build = sum(
        0.3 + 0.03 * joint.option_count + 0.04 * problem.sum_count for joint in problem.joints
    )
    affordable = min(MAX_BEAM_WIDTH, SUMS_AT_ONCE / problem.sum_count, 0.25 * work / work_per_build)
    return int(max(MIN_BEAM_WIDTH, affordable))


class _BranchAndBound:
    """A depth-first search of every build that could beat the incumbents, the most promising first."""

    def __init__(
        self, best: Incumbents, tops: TopLookupTable | None, budget: WorkBudget, must_finish: bool = False
    ) -> None:
        self.problem, self.best, self.tops = best.problem, best, tops
        self.budget, self.must_finish = budget, must_finish

    def run(self) -> bool:
        """Return whether the search was completed."""
        return self._branch(np.zeros((1, 0), np.intp), self.problem.initial_sums[None])

    def _branch(self, builds: Ints, sums: Complexes) -> bool:
        problem, best, budget, tops = self.problem, self.best, self.budget, self.tops
        level = builds.shape[1]
        if level == len(problem.joints):
            best.offer(builds, problem.cost(np.abs(sums)))
            return True
        joint = problem.joints[level]
        is_at_table = tops is not None and level == tops.first_joint
        if tops and is_at_table and tops.complete(builds, sums, best, budget, 2 * joint.option_count):
            return True
        batch_size = max(1, SUMS_AT_ONCE // (joint.option_count * problem.sum_count))
        for first in range(0, len(sums), batch_size):
            if budget.is_exhausted and not self.must_finish:
                return False
            next_sums = joint.apply_all(sums[first : first + batch_size])
            bounds = problem.lower_bound(level + 1, next_sums)
            kept = np.flatnonzero(bounds < best.cost_to_beat)
            kept = kept[np.argsort(bounds[kept], kind="stable")]
            budget.spend(100 + len(next_sums) * (0.06 + 0.02 * problem.sum_count) + 0.2 * len(kept))
            budget.report_progress(lambda: "proving the best build")
            parents, options = np.divmod(kept, joint.option_count)
            next_builds = np.column_stack([builds[first + parents], options])
            if kept.size and not self._branch(next_builds, next_sums[kept]):
                return False
        return True
