"""The command-line flags of the search options."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, Literal, TypeAlias, TypeVar

import typer

from rotorplan.cli.quantities import quantity_option
from rotorplan.cli.running import Seed

Solver: TypeAlias = Annotated[
    Literal["auto", "cp-sat", "search"],
    typer.Option(help="With auto, a search runs first. An exact method follows if a proof is needed."),
]
Target: TypeAlias = Annotated[
    float | None,
    quantity_option(
        "gmm",
        "Stop the search at this unbalance. With 0, search for the optimum. [default: a tenth of the scale's noise]",
    ),
]
TimeLimit: TypeAlias = Annotated[
    float | None,
    quantity_option("s", "Search for up to this many seconds. The result then depends on the machine."),
]

FLAGS = {
    "solver": ("solver", Solver, "auto"),
    "target_gmm": ("target", Target, None),
    "time_limit_s": ("time_limit", TimeLimit, None),
    "seed": ("seed", Seed, 0),
}
"""For each keyword of `SearchOptions`: the name of its flag, its type and its default."""

_Returned = TypeVar("_Returned")


def progress(news: str) -> None:
    from rotorplan.reports.render.terminal import say

    say(f"{news} (Ctrl-C keeps the best so far)")


def takes_search_options(
    without: str | None = None,
) -> Callable[[Callable[..., _Returned]], Callable[..., _Returned]]:
    """Give a command the search flags. Its `**search` receives them as the keywords of the Python API."""
    flags = {keyword: flag for keyword, flag in FLAGS.items() if keyword != without}

    def decorate(function: Callable[..., _Returned]) -> Callable[..., _Returned]:
        @functools.wraps(function)
        def command(*arguments: Any, **given: Any) -> _Returned:
            search = {keyword: given.pop(name) for keyword, (name, _, _) in flags.items()}
            return function(*arguments, **given, **search, progress=progress)

        *own, _ = inspect.signature(function).parameters.values()
        shared = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)
            for name, annotation, default in flags.values()
        ]
        command.__dict__["__signature__"] = inspect.Signature([*own, *shared])
        return command

    return decorate
