"""The search options of `sort`, `plan` and `kit`.

To add an option, declare it here, give it a flag in `cli/sort_options.py`, and read it where it is needed.
"""

import functools
import inspect
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, ParamSpec, TypedDict, TypeVar, get_args

from rotorplan.budget import Progress, WorkBudget
from rotorplan.job.errors import refuse

Solver = Literal["auto", "cp-sat", "search"]
LONGEST_TIME_LIMIT_S = 1e9

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """How to search for an order of the parts."""

    solver: Solver = "auto"
    target_gmm: float | None = None
    """The search stops at this unbalance. The default is a tenth of the scale's noise."""
    time_limit_s: float | None = None
    """Without a time limit, the same input and seed always give the same order."""
    seed: int = 0
    progress: Progress | None = None

    def __post_init__(self) -> None:
        refuse(self._problems())

    def _problems(self) -> Iterator[str]:
        if self.solver not in get_args(Solver):
            yield "The solver must be auto, cp-sat or search."
        if self.target_gmm is not None and not 0 <= self.target_gmm < math.inf:
            yield "The target must be zero or more."
        if self.time_limit_s is not None and not 0 < self.time_limit_s < LONGEST_TIME_LIMIT_S:
            yield "The time limit must be above zero."
        if self.seed < 0:
            yield "The seed must be zero or more."

    def new_budget(self) -> WorkBudget:
        """A work budget whose clock starts now."""
        return WorkBudget(self.time_limit_s, self.progress)


class SearchKeywords(TypedDict, total=False):
    """The options as keywords of the Python API. `kit` takes these, because it chooses its own solver."""

    target_gmm: float | None
    time_limit_s: float | None
    seed: int
    progress: Progress | None


class SortKeywords(SearchKeywords, total=False):
    """The keywords of `sort` and `plan`."""

    solver: Solver


def lists_keywords(
    keywords: type,
) -> Callable[[Callable[_Arguments, _Returned]], Callable[_Arguments, _Returned]]:
    """Show a function's `**search` as single keywords with their defaults, and refuse any other keyword."""

    def decorate(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
        declared = inspect.signature(function)
        *own, _ = declared.parameters.values()
        options = inspect.signature(SearchOptions).parameters.values()
        shared = [option for option in options if option.name in keywords.__annotations__]
        signature = declared.replace(parameters=[*own, *shared])

        @functools.wraps(function)
        def checked(*arguments: _Arguments.args, **given: _Arguments.kwargs) -> _Returned:
            signature.bind(*arguments, **given)
            return function(*arguments, **given)

        checked.__dict__["__signature__"] = signature
        return checked

    return decorate
