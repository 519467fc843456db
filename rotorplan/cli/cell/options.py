"""The options that the cell's commands share."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

import typer

if TYPE_CHECKING:
    from rotorplan.scales.serial_port import Scale

Database: TypeAlias = Annotated[Path, typer.Option("--db", metavar="FILE", help="The records file.")]
SeriesFile: TypeAlias = Annotated[
    Path | None,
    typer.Option("--db", metavar="FILE", help="A records file, whose series may replace the trial runs."),
]
Operator: TypeAlias = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Who makes the entries. [default: the login name]"),
]
ScaleKind: TypeAlias = Annotated[
    Literal["mt-sics", "sbi", "ad"] | None,
    typer.Option("--scale", help="The protocol of a serial scale: Mettler or Kern, Sartorius, A&D."),
]
Port: TypeAlias = Annotated[
    str | None, typer.Option("--port", metavar="PORT", help="The scale's port, such as COM3 or /dev/ttyUSB0.")
]
Baud: TypeAlias = Annotated[
    int | None, typer.Option(min=50, metavar="N", help="The port's speed, if it is not the maker's default.")
]
DataBits: TypeAlias = Annotated[
    int | None, typer.Option(min=7, max=8, metavar="N", help="7 or 8, if it is not the maker's default.")
]
Parity: TypeAlias = Annotated[
    Literal["none", "even", "odd"] | None,
    typer.Option(help="The port's parity, if it is not the maker's default."),
]
StopBits: TypeAlias = Annotated[
    int | None, typer.Option(min=1, max=2, metavar="N", help="1 or 2. [default: 1]")
]
LineEnding: TypeAlias = Annotated[
    Literal["crlf", "cr", "lf"] | None, typer.Option(help="What ends a command to the scale. [default: crlf]")
]


def check_name(name: str | None, flag: str) -> None:
    from rotorplan.job.errors import InputError

    if name is not None and (not name or name != name.strip() or not name.isprintable()):
        raise InputError(f"{flag} {name!a}: expected a name, with no space at either end.")


@contextmanager
def open_scale(kind: str | None, port: str | None, **settings: Any) -> Iterator["Scale | None"]:
    """`settings` are fields of `PortSettings`. One that is None keeps the maker's default."""
    from rotorplan.job.errors import InputError

    stated = {name: value for name, value in settings.items() if value is not None}
    if not (kind or port or stated):
        yield None
        return
    if not (kind and port):
        raise InputError("A serial scale needs both --scale and --port. Its protocol is never guessed.")
    from rotorplan.scales.protocols import PROTOCOLS
    from rotorplan.scales.serial_port import Scale

    with closing(Scale(PROTOCOLS[kind], port, replace(PROTOCOLS[kind].settings, **stated))) as scale:
        yield scale
