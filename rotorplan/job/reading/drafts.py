"""What the readers hand on: grids of raw cells, then drafts of records, with a log of what happened."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rotorplan.job.columns import Table
from rotorplan.job.problems import Place, Problem


def cell_name(row: int, column: int) -> str:
    """B6 for row 5 and column 1, both counted from 0."""
    letters = ""
    column += 1
    while column:
        column, rest = divmod(column - 1, 26)
        letters = chr(ord("A") + rest) + letters
    return f"{letters}{row + 1}"


def is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


@dataclass(frozen=True)
class Grid:
    """The cells of one sheet, CSV file or DataFrame, from A1."""

    file: str
    sheet: str
    name: str
    """The sheet's name or the file's stem, which may say which table it is."""
    rows: Sequence[Sequence[Any]]
    decimal: str = ""
    """The decimal mark that the file's form suggests."""

    def place(self, row: int | None = None, column: int = 0) -> Place:
        return Place(self.file, self.sheet, "" if row is None else cell_name(row, column))


@dataclass
class Draft:
    """A record as one source states it. Empty cells have a place but no value."""

    table: Table
    values: dict[str, Any] = field(default_factory=dict)
    places: dict[str, Place] = field(default_factory=dict)
    spoilt: bool = False
    """A cell could not be read, and that is already logged."""


@dataclass
class Log:
    """The user's reading options, and all that reading has to say."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """From a header as the file has it to the column that it is, as `--column` gave it."""
    decimal: str = ""
    used_columns: set[str] = field(default_factory=set)
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def problem(self, place: Place, message: str) -> None:
        self.problems.append(Problem(message, place))

    def note(self, place: Place, message: str) -> None:
        self.notes.append(str(Problem(message, place)))

    def warn(self, place: Place, message: str) -> None:
        self.warnings.append(str(Problem(message, place)))
