"""Proofs by counting that a rule cannot be kept. They are quick where a solver would try every order."""

from collections import Counter

import numpy as np

from rotorplan.sorting.problem import SLACK, AssignmentProblem, Bools, Constraint, Floats


def is_impossible(problem: AssignmentProblem) -> bool:
    """True only if no order keeps the rules; False says nothing."""
    rules = problem.constraints
    return (
        _too_few_pairs(problem, [c for c in rules if "opposite" in c.rule])
        or any(_too_many_alike(problem, c) for c in rules if c.apart)
        or any(_too_many_heavy(problem, c) for c in rules if c.rule == "max_heavy_run")
    )


def _eligible(problem: AssignmentProblem, constraint: Constraint) -> Bools:
    return np.asarray(problem.seating.takes[np.unique(problem.seating.kind[constraint.slots])].any(axis=0))


def _most_pairs(values: Floats, first: Bools, second: Bools, limit: float) -> int:
    """At least as many as there can be pairs, one part from each set, within a limit. Greed is exact on a line."""
    limit += SLACK * max(1, limit)
    is_one_set = bool((first & second).any())
    ours, theirs = (
        (np.sort(values[first | second]),) * 2
        if is_one_set
        else map(np.sort, (values[first], values[second]))
    )
    pairs, a, b = 0, 0, int(is_one_set)
    while a < len(ours) and b < len(theirs):
        if abs(ours[a] - theirs[b]) <= limit:
            pairs, a, b = pairs + 1, a + 1 + is_one_set, b + 1 + is_one_set
        else:
            a, b = a + (is_one_set or ours[a] < theirs[b]), b + (is_one_set or ours[a] > theirs[b])
    return pairs


def _too_few_pairs(problem: AssignmentProblem, rules: list[Constraint]) -> bool:
    takes, kind = problem.seating.takes, problem.seating.kind
    needs: Counter[tuple[bytes, bytes, bytes, float]] = Counter()
    for rule in rules:
        values, anywhere = rule.values.tobytes(), _eligible(problem, rule).tobytes()
        for slots in rule.slots:
            first, second = sorted(takes[kind[slot]].tobytes() for slot in slots)
            needs.update({(values, first, second, rule.limit), (values, anywhere, anywhere, rule.limit)})
    return any(
        _most_pairs(np.frombuffer(values), np.frombuffer(first, bool), np.frombuffer(second, bool), limit)
        < count
        for (values, first, second, limit), count in needs.items()
    )


def _too_many_alike(problem: AssignmentProblem, rule: Constraint) -> bool:
    """Parts that are all closer than the limit can take at most every other slot."""
    values, slots = np.sort(rule.values[_eligible(problem, rule)]), problem.rows[rule.row].slots
    alike = np.searchsorted(values, values + rule.limit - 2 * SLACK * max(1, rule.limit)) - np.arange(
        len(values)
    )
    return bool(len(values) - alike.max() + slots // 2 < slots)


def _too_many_heavy(problem: AssignmentProblem, rule: Constraint) -> bool:
    """Each run of heavy parts needs a light one after it."""
    light = int((rule.values[_eligible(problem, rule)] == 0).sum())
    return light * (rule.limit + 1) < problem.rows[rule.row].slots
