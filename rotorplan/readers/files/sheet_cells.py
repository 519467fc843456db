"""The cells of a sheet as they are collected, within the limits."""

from dataclasses import dataclass, field
from typing import Any

from rotorplan.job import size_limits
from rotorplan.readers.drafts import Grid, Span, cell_name, is_blank

MOST_STRAYS = 20


class BookError(ValueError):
    """A file is past a limit, or of a form that is not read. The message has the remedy."""


def too_large(what: str) -> BookError:
    return BookError(f"it has more than {what}. Keep only the tables of this job.")


@dataclass
class SheetCells:
    name: str
    room: int = size_limits.CELLS
    """How many more cells the file may have."""
    hidden: bool = False
    rows: list[Any] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    merged: list[Span] = field(default_factory=list)
    strays: list[str] = field(default_factory=list)

    def put(self, r: int, c: int, value: Any) -> None:
        if is_blank(value):
            return
        if min(r, c) < 0:
            raise ValueError("a cell has no place")
        if r >= size_limits.TABLE_ROWS or c >= size_limits.COLUMNS:
            self.strays.append(cell_name(r, c))
            if len(self.strays) > MOST_STRAYS or (r == size_limits.TABLE_ROWS == len(self.rows)):
                raise too_large(
                    f"{size_limits.TABLE_ROWS} rows or {size_limits.COLUMNS} columns on sheet {self.name}"
                )
            return
        if r >= len(self.rows):
            self._take(r + 1 - len(self.rows) >> 3)  # Empty rows are cheap, but not free.
            self.rows += [()] * (r + 1 - len(self.rows))
        row = self.rows[r] = self.rows[r] or []
        if c >= len(row):
            self._take(c + 1 - len(row))
            row += [""] * (c + 1 - len(row))
        row[c] = value

    def _take(self, cells: int) -> None:
        self.room -= cells
        if self.room < 0:
            raise too_large(f"{size_limits.CELLS} cells")

    def grid(self, file: str) -> Grid:
        return Grid(
            file,
            self.name,
            self.name,
            self.rows,
            hidden=self.hidden,
            hidden_rows=_within(self.hidden_rows, len(self.rows)),
            hidden_columns=_within(self.hidden_columns, max(map(len, self.rows), default=0)),
            merged=tuple(self.merged),
            strays=tuple(self.strays),
        )


def _within(spans: list[range], end: int) -> tuple[int, ...]:
    found: list[int] = []
    for span in sorted(spans, key=lambda span: span.start):
        found += range(max(span.start, found[-1] + 1 if found else 0), min(span.stop, end))
    return tuple(found)


def add_sheet(sheets: list[SheetCells], name: str, hidden: bool = False) -> SheetCells:
    """The next sheet, which has the room that the last one left."""
    if len(sheets) >= size_limits.SHEETS:
        raise too_large(f"{size_limits.SHEETS} sheets")
    sheets.append(SheetCells(name, sheets[-1].room if sheets else size_limits.CELLS, hidden))
    return sheets[-1]
