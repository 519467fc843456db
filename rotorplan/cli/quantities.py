"""Options that take a quantity: a number, alone or with its unit."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import typer


def quantity_option(unit: str, help: str) -> Any:
    """An option whose value is converted to `unit`, which is also the unit of a number that has none."""

    def parse(text: str | float) -> float:
        from rotorplan.readers.values.numbers import CellError, value_in

        with suppress(ValueError):
            return float(text)
        try:
            return value_in(unit, str(text))
        except CellError as error:
            raise typer.BadParameter(f"found {text!r}. {error}") from None

    return typer.Option(parser=parse, metavar=unit.upper(), help=help)


@contextmanager
def reading_option(flag: str, text: str, example: str) -> Iterator[None]:
    """Name the option in the error, where its text is a list or a vector that cannot be read."""
    from rotorplan.job.errors import InputError
    from rotorplan.readers.values.numbers import CellError

    try:
        yield
    except CellError as error:
        raise InputError(f"{flag} {text}: expected something like {example}. {error}") from None
