"""What the readers hand on: grids of raw cells, then drafts of records, with a log of what happened."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rotorplan.job import size_limits
from rotorplan.job.errors import InputProblem, Place
from rotorplan.job.schema import TableSchema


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


class Unsaved(str):
    """A formula whose result the workbook does not hold."""

    __slots__ = ()


class Formatted(float):
    """A number whose format adds to it: `shown` is like 007 or 36.25 g, and `unit` is the text after it."""

    __slots__ = ("shown", "unit")
    shown: str
    unit: str

    def __new__(cls, number: float, shown: str = "", unit: str = "") -> "Formatted":
        made = super().__new__(cls, number)
        made.shown, made.unit = shown.strip(), unit.strip()
        return made


class Span(NamedTuple):
    """Merged cells, from the first row and column to the last."""

    top: int
    left: int
    bottom: int
    right: int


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
    separator: str = ""
    hidden: bool = False
    hidden_rows: tuple[int, ...] = ()
    hidden_columns: tuple[int, ...] = ()
    merged: tuple[Span, ...] = ()
    titles: tuple[str, ...] = ()
    """Texts that count as if they stood above the header."""
    strays: tuple[str, ...] = ()
    """Cells beyond the limits, which are not among the rows."""
    struck: frozenset[tuple[int, int]] = frozenset()
    """Row and column, from 0, of each filled cell that is struck through."""
    red: frozenset[tuple[int, int]] = frozenset()
    """The filled cells whose background or text is red or pink."""
    formulas: Mapping[tuple[int, int], str] = field(default_factory=dict)
    """The formulas that sum up other cells, such as `=AVERAGE(B2:B25)`."""
    comments: Mapping[tuple[int, int], str] = field(default_factory=dict)
    """The notes that are attached to cells."""

    def at(self, row: int, column: int) -> Any:
        cells = self.rows[row] if 0 <= row < len(self.rows) else ()
        return cells[column] if 0 <= column < len(cells) else None

    def place(self, row: int | None = None, column: int = 0) -> Place:
        return Place(self.file, self.sheet, "" if row is None else cell_name(row, column))


@dataclass
class Draft:
    """A record as one source states it. Empty cells have a place but no value."""

    table: TableSchema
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
    defined: set[str] = field(default_factory=set)
    spellings: dict[tuple[str, str], str] = field(default_factory=dict)
    """The first way in which each name was written."""
    problems: list[InputProblem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def problem(self, place: Place, message: str) -> None:
        if len(self.problems) < size_limits.PROBLEMS:
            self.problems.append(InputProblem(message, place))

    def note(self, place: Place, message: str) -> None:
        _add(self.notes, str(InputProblem(message, place)))

    def warn(self, place: Place, message: str) -> None:
        """For an assumption that could change the result."""
        _add(self.warnings, str(InputProblem(message, place)))


def _add(said: list[str], sentence: str) -> None:
    if len(said) < size_limits.PROBLEMS and sentence not in said:
        said.append(sentence)
