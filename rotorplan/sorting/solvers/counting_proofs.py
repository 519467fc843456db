"""Proofs by counting that a rule cannot be kept. They are quick where a solver would try every order."""

from collections import Counter

import numpy as np

from rotorplan.mechanics.arrays import Bools, Floats
from rotorplan.sorting.problem import RULE_TOLERANCE, AssignmentProblem, Constraint


def is_infeasible_by_counting(problem: AssignmentProblem) -> bool:
    """True proves that no order keeps the rules. False proves nothing."""
    return (
        _has_too_few_pairs(problem)
        or any(_has_too_many_alike(problem, rule) for rule in problem.constraints_of("neighbour"))
        or any(_has_too_many_heavy(problem, rule) for rule in problem.constraints_of("cluster"))
    )


def _pairs_within(values: Floats, limit: float) -> int:
    """The largest number of pairs that differ by at most the limit. On a line, the greedy choice is exact."""
    ranked = np.sort(values)
    pairs = k = 0
    while k + 1 < len(ranked):
        if ranked[k + 1] - ranked[k] <= limit:
            pairs += 1
            k += 2
        else:
            k += 1
    return pairs


def _pairs_between(first: Floats, second: Floats, limit: float) -> int:
    """The same, for pairs that have one value from each list."""
    first, second = np.sort(first), np.sort(second)
    pairs = a = b = 0
    while a < len(first) and b < len(second):
        if abs(first[a] - second[b]) <= limit:
            pairs, a, b = pairs + 1, a + 1, b + 1
        elif first[a] < second[b]:
            a += 1
        else:
            b += 1
    return pairs


def _most_pairs(values: Floats, first: Bools, second: Bools, limit: float) -> int:
    """An upper bound on the number of pairs within the limit that have one part from each set."""
    limit += RULE_TOLERANCE * max(1, limit)
    if (first & second).any():
        return _pairs_within(values[first | second], limit)
    return _pairs_between(values[first], values[second], limit)


def _has_too_few_pairs(problem: AssignmentProblem) -> bool:
    """Pairs of opposite slots that draw on the same parts need as many pairs of similar parts."""
    eligibility = problem.eligibility
    # The arrays are keys, as bytes, so that the rows which share their parts are counted together.
    needed: Counter[tuple[bytes, bytes, bytes, float]] = Counter()
    for rule in problem.constraints_of("opposite"):
        values, whole_row = rule.values.tobytes(), eligibility.parts_for(rule.slots).tobytes()
        for groups, count in Counter(map(tuple, eligibility.group_of[rule.slots].tolist())).items():
            first, second = sorted(eligibility.accepts[group].tobytes() for group in groups)
            for key in {(values, first, second, rule.limit), (values, whole_row, whole_row, rule.limit)}:
                needed[key] += count
    for (values, first, second, limit), count in needed.items():
        sets = np.frombuffer(first, bool), np.frombuffer(second, bool)
        if _most_pairs(np.frombuffer(values), *sets, limit) < count:
            return True
    return False


def _has_too_many_alike(problem: AssignmentProblem, rule: Constraint) -> bool:
    """Parts that are all closer to each other than the limit can take at most every second slot."""
    values = np.sort(rule.values[problem.eligibility.parts_for(rule.slots)])
    too_close = rule.limit - 2 * RULE_TOLERANCE * max(1, rule.limit)
    largest_cluster = (np.searchsorted(values, values + too_close) - np.arange(len(values))).max()
    slots = problem.rows[rule.row].slots
    return bool(len(values) - largest_cluster + slots // 2 < slots)


def _has_too_many_heavy(problem: AssignmentProblem, rule: Constraint) -> bool:
    """Each run of heavy parts needs a light part after it."""
    light_count = int((rule.values[problem.eligibility.parts_for(rule.slots)] == 0).sum())
    return light_count * (rule.limit + 1) < problem.rows[rule.row].slots
