"""Tables of the job as lines of an entry sheet: a sheet that is printed, filled in and read back."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rotorplan.job.schema import Column, Record, TableSchema
from rotorplan.readers.files import entry_sheet
from rotorplan.reports.document import Units
from rotorplan.reports.render.xlsx.input_sheets import columns_in_use, in_shown_units, number_format
from rotorplan.reports.render.xlsx.lines import EDGE, SheetCell, SheetLine
from rotorplan.reports.render.xlsx.report_sheets import SHORT_TABLE

LONG_TEXT = 24


def label(column: Column) -> str:
    """The name of a column as people write it. The reader takes either."""
    return column.name.replace("_", " ").capitalize()


@dataclass(frozen=True)
class EntryTable:
    """The columns of a table, and the cells of each of its records."""

    table: TableSchema
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]] = field(default_factory=list)

    @classmethod
    def of(cls, table: TableSchema, records: Sequence[Record], units: Units) -> "EntryTable":
        columns = (
            columns_in_use(table, records)
            if records
            else [c for c in table.columns.values() if c.required or c.shown]
        )
        written = [in_shown_units(column, records, units) for column in columns]
        return cls(table, [column for column, _ in written], list(zip(*(v for _, v in written), strict=True)))

    def lines(
        self, chosen: Sequence[int] | None = None, spare: int = 0, prefilled: Mapping[str, str] | None = None
    ) -> list[SheetLine]:
        """The header, the `chosen` records or else all, and `spare` lines that have only the `prefilled` cells."""
        rows = self.rows if chosen is None else [self.rows[k] for k in chosen]
        if self.table.single:
            return list(labelled_lines(self.table, self.columns, rows[0]))
        prefilled = prefilled or {}
        last = len(self.columns) - 1
        is_long = any(isinstance(row[last], str) and len(row[last]) > LONG_TEXT for row in rows)
        ends = [*range(last), EDGE if is_long else last]
        head = SheetLine(
            [SheetCell(label(column), c, ends[c], "head") for c, column in enumerate(self.columns)],
            stays_with_next=True,
            mark=entry_sheet.table_mark(self.table.name, list(prefilled) if spare else ()),
        )
        blank = [prefilled.get(column.name) for column in self.columns]
        lines = [head]
        for k, row in enumerate([*rows, *[blank] * spare]):
            cells = [
                _cell(column, value, c, ends[c], column.shown or k >= len(rows))
                for c, (column, value) in enumerate(zip(self.columns, row, strict=True))
            ]
            lines.append(SheetLine(cells, header=head, mark=""))
        for line in lines[: -1 if len(lines) <= SHORT_TABLE else 3]:
            line.stays_with_next = True
        return lines


def _cell(column: Column, value: Any, first: int, last: int, is_open: bool) -> SheetCell:
    style = "entry" if is_open and value is None else "text"
    return SheetCell(value, first, last, style, number_format(column), column)


def labelled_lines(
    table: TableSchema,
    columns: Sequence[Column],
    values: Sequence[Any],
    examples: Mapping[str, str] | None = None,
) -> Iterator[SheetLine]:
    """A table of one record: each line has a label, its value and its help."""
    for k, (column, value) in enumerate(zip(columns, values, strict=True)):
        example = f" Example: {examples[column.name]}" if examples and column.name in examples else ""
        cells = [
            SheetCell(label(column), 0, 0, "head"),
            _cell(column, value, 1, 1, True),
            SheetCell(column.help + example, 2, EDGE, "note"),
        ]
        mark = "" if k else entry_sheet.table_mark(table.name)
        yield SheetLine(cells, stays_with_next=k < len(columns) - 1, mark=mark)
