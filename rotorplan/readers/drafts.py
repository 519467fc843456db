"""What the readers hand on: grids of raw cells, then drafts of records, with a log of what happened."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, NamedTuple

from rotorplan.job import size_limits
from rotorplan.job.errors import InputProblem, Place, Remedy
from rotorplan.job.schema import TableSchema
from rotorplan.job.units import squash

QUESTION = "question"
"""The code of a problem that the user solves by choosing one of its remedies."""


def cell_name(row: int, column: int) -> str:
    """B6 for row 5 and column 1, both counted from 0."""
    return f"{_column_letters(column)}{row + 1}"


@cache
def _column_letters(column: int) -> str:
    letters = ""
    column += 1
    while column:
        column, rest = divmod(column - 1, 26)
        letters = chr(ord("A") + rest) + letters
    return letters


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


class Moved(NamedTuple):
    """A value, and the row and column of the cell that it comes from."""

    value: Any
    r: int
    c: int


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

    is_result: bool = False
    """It is a sheet of a result that rotorplan wrote, so its parts were understood once already."""
    sources: Mapping[tuple[int, int], tuple[int, int]] | None = None
    """For a sheet that was rearranged into a plain list: where each cell is on the real sheet."""

    def at(self, row: int, column: int) -> Any:
        cells = self.rows[row] if 0 <= row < len(self.rows) else ()
        return cells[column] if 0 <= column < len(cells) else None

    def place(self, row: int | None = None, column: int = 0) -> Place:
        if row is None:
            return Place(self.file, self.sheet)
        spot = self.sources.get((row, column), (row, column)) if self.sources else (row, column)
        return Place(self.file, self.sheet, cell_name(*spot))

    def rearranged(self, table: Sequence[Sequence[Moved | None]], first_value_row: int = 0) -> "Grid":
        """The cells in a plainer layout. From `first_value_row` on, they keep their formats and notes."""
        sources = {
            (r, c): (cell.r, cell.c) for r, row in enumerate(table) for c, cell in enumerate(row) if cell
        }
        values = {spot: source for spot, source in sources.items() if spot[0] >= first_value_row}
        return replace(
            self,
            rows=[[cell.value if cell else None for cell in row] for row in table],
            sources=sources,
            separator="",
            merged=(),
            struck=frozenset(spot for spot, source in values.items() if source in self.struck),
            red=frozenset(spot for spot, source in values.items() if source in self.red),
            formulas={
                spot: self.formulas[source] for spot, source in values.items() if source in self.formulas
            },
            comments={
                spot: self.comments[source] for spot, source in values.items() if source in self.comments
            },
        )

    @property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)


@dataclass(eq=False)
class ListOrigin:
    """What stands around one list of parts, and may say which ring the parts belong to."""

    place: Place
    ring: str = ""
    """A title, tab or column value that names a stage or ring, such as `Stage 2`."""
    title: str = ""
    """Any other title or tab name, which may tell this list from another."""
    is_same_lot: bool = False
    """The title names a page, a tray or a lot, and so it does not name a ring."""
    has_local_ids: bool = False
    """The ids are places in a tray, which occur again in the next tray."""
    count: tuple[int, Place] | None = None
    radius_mm: tuple[float, Place] | None = None


@dataclass
class Draft:
    """A record as one source states it. Empty cells have a place but no value."""

    table: TableSchema
    values: dict[str, Any] = field(default_factory=dict)
    places: dict[str, Place] = field(default_factory=dict)
    spoilt: bool = False
    """A cell could not be read, and that is already logged."""
    origin: ListOrigin | None = None
    """For a part from a shop's sheet: the list that it was in."""
    is_spare: bool = False
    """For a part: its sheet says that it sits in no slot, so it does not add one to the ring."""
    is_estimate: bool = False
    """The values are errors that were estimated from the data. Of two errors, the larger one counts."""
    directions: Mapping[str, str] | None = None
    """For each angle whose direction the sheet states: that direction, such as `cw`."""


class CellUse(NamedTuple):
    """A rectangle of cells that were used, or the reason why they were not."""

    rows: Sequence[int]
    columns: Sequence[int]
    reason: str = ""


@dataclass
class Log:
    """The user's reading options, and all that reading has to say."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """From a header as the file has it to the column that it is, as the user named it."""
    decimal: str = ""
    answers: Mapping[str, str] = field(default_factory=dict)
    """The user's answers, by the squashed name of the question."""
    stated_rows: list[Mapping[str, Any]] = field(default_factory=list)
    """The rows that the spec states. They settle some questions about a sheet."""
    used_columns: set[str] = field(default_factory=set)
    defined: set[str] = field(default_factory=set)
    spellings: dict[tuple[str, str], str] = field(default_factory=dict)
    """The first way in which each name was written."""
    problems: list[InputProblem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    accounts: list[tuple[Grid, list[CellUse]]] = field(default_factory=list)
    """Each sheet with what became of its cells. The last one is being read."""

    def for_trial(self) -> "Log":
        """A log with the same options, for a reading whose result may be thrown away."""
        return Log(self.columns, self.decimal, self.answers, self.stated_rows)

    def problem(self, place: Place, message: str, *remedies: Remedy, code: str = "bad-input") -> None:
        if len(self.problems) < size_limits.PROBLEMS:
            self.problems.append(InputProblem(message, place, code, remedies=remedies))

    def question(self, place: Place, message: str, *remedies: Remedy) -> None:
        """Stop for something that could change the result. Each remedy is one possible answer."""
        self.problem(place, message, *remedies, code=QUESTION)

    def answer(self, name: str) -> str | None:
        return self.answers.get(squash(name))

    def ask(
        self, place: Place, name: str, message: str, choices: Mapping[str, str], *others: Remedy
    ) -> str | None:
        """The user's answer to a question. If there is none yet, the question is logged and None is returned.

        `choices` maps each answer to its purpose. A question about one value has that value in its `name`, so
        that a saved answer cannot settle a different case in the next file.
        """
        given = self.answer(name)
        for choice, purpose in choices.items():
            if given is not None and squash(given) == squash(choice):
                self.note(place, f"the answer to {name!r} is to {purpose}.")
                return choice
        if given is not None:
            message = f"{message} The answer {given!r} is not one of the choices."
        remedies = [Remedy(purpose, "answers", choice, name) for choice, purpose in choices.items()]
        self.question(place, message, *remedies, *others)
        return None

    def note(self, place: Place, message: str) -> None:
        _add(self.notes, str(InputProblem(message, place)))

    def warn(self, place: Place, message: str) -> None:
        """For a guess that could change the result."""
        _add(self.warnings, str(InputProblem(message, place)))

    def account(self, grid: Grid, rows: Sequence[int], columns: Sequence[int], reason: str = "") -> None:
        """Record that some cells were used or, with a reason, that they were not."""
        if not self.accounts:
            return
        uses = self.accounts[-1][1]
        if grid.sources is None:
            uses.append(CellUse(rows, columns, reason))
        else:
            spots = (grid.sources.get((r, c)) for r in rows for c in columns)
            uses += [CellUse([spot[0]], [spot[1]], reason) for spot in spots if spot]


def _add(said: list[str], sentence: str) -> None:
    if len(said) < size_limits.PROBLEMS and sentence not in said:
        said.append(sentence)
