"""The cells of a sheet as they are collected, within the limits."""

from dataclasses import dataclass, field
from typing import Any

from rotorplan.job import size_limits
from rotorplan.readers.drafts import Grid, Span, cell_name, is_blank
from rotorplan.readers.files.cell_marks import PLAIN, Style, is_aggregate

MOST_STRAYS = 20
MOST_CELL_NOTES = 50_000
"""Formulas, and comments, that are kept of one sheet."""
LONGEST_NOTE = 500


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
    struck: set[tuple[int, int]] = field(default_factory=set)
    red: set[tuple[int, int]] = field(default_factory=set)
    formulas: dict[tuple[int, int], str] = field(default_factory=dict)
    comments: dict[tuple[int, int], str] = field(default_factory=dict)

    def put(self, r: int, c: int, value: Any, style: Style = PLAIN) -> None:
        if is_blank(value):
            return
        if r < 0 or c < 0:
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
        if c == len(row) and self.room > 0:
            self.room -= 1
            row.append(value)
        else:
            if c >= len(row):
                self._take(c + 1 - len(row))
                row += [""] * (c + 1 - len(row))
            row[c] = value
        if style.struck:
            self.struck.add((r, c))
        if style.red_text or style.red_fill:
            self.red.add((r, c))

    def put_formula(self, r: int, c: int, formula: str) -> None:
        if len(self.formulas) < MOST_CELL_NOTES and is_aggregate(formula):
            self.formulas[r, c] = f"={formula[:LONGEST_NOTE]}"

    def put_comment(self, r: int, c: int, text: str) -> None:
        if len(self.comments) < MOST_CELL_NOTES and text.strip():
            self.comments[r, c] = text.strip()[:LONGEST_NOTE]

    def _clear_covered(self) -> None:
        """A merged cell shows its first value. The cells that it covers may hold others, which nobody sees."""
        work = 0
        for top, left, bottom, right in set(self.merged):
            for r in range(max(top, 0), min(bottom + 1, len(self.rows))):
                columns = range(left + (r == top), min(right + 1, len(self.rows[r])))
                for c in columns:
                    self.rows[r][c] = ""
                work += 1 + len(columns)
            if work > 2 * size_limits.CELLS:
                raise too_large(f"{size_limits.CELLS} merged cells")

    def _is_filled(self, spot: tuple[int, int]) -> bool:
        r, c = spot
        return r < len(self.rows) and c < len(self.rows[r]) and self.rows[r][c] != ""

    def _take(self, cells: int) -> None:
        self.room -= cells
        if self.room < 0:
            raise too_large(f"{size_limits.CELLS} cells")

    def grid(self, file: str) -> Grid:
        self._clear_covered()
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
            struck=frozenset(filter(self._is_filled, self.struck)),
            red=frozenset(filter(self._is_filled, self.red)),
            formulas={spot: text for spot, text in self.formulas.items() if self._is_filled(spot)},
            comments=self.comments,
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
