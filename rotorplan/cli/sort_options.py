"""The options that every command with a sort in it has."""

from typing import Annotated, Literal, TypeAlias

import typer

from rotorplan.cli.quantities import quantity_option

Solver: TypeAlias = Annotated[
    Literal["auto", "cp-sat", "search"],
    typer.Option(help="auto searches, and turns to an exact method for a proof."),
]
Target: TypeAlias = Annotated[
    float | None,
    quantity_option(
        "gmm",
        "Stop at this unbalance; 0 asks for the optimum. [default: a tenth of the scale's noise]",
    ),
]
TimeLimit: TypeAlias = Annotated[
    float | None,
    quantity_option("s", "Search for up to this many seconds. The result then depends on the machine."),
]


def progress(news: str) -> None:
    from rotorplan.reports.render.terminal import say

    say(f"{news} (Ctrl-C keeps the best so far)")
