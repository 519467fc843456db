"""Saying why no order keeps the rules."""

from rotorplan.job.problems import InputError
from rotorplan.sorting.effort import Effort
from rotorplan.sorting.problem import Problem


def explain(problem: Problem, effort: Effort) -> InputError:
    rules = ", ".join(dict.fromkeys(c.rule for c in problem.constraints)) or "the parts' rows and slots"
    return InputError(f"No order can keep {rules}. Loosen a rule, or add parts.")
