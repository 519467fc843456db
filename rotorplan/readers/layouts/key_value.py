"""Tables of one record, written as labels with their values beside them."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from rotorplan.job.schema import TABLES, TableSchema
from rotorplan.job.units import squash
from rotorplan.readers.drafts import Draft, Grid, Log
from rotorplan.readers.headers.fill import fill
from rotorplan.readers.headers.match import (
    Header,
    may_be_header,
    recognise,
    table_hinted,
    table_named,
)
from rotorplan.readers.headers.stated_unit import unit_in
from rotorplan.readers.headers.unknown import report_unknown
from rotorplan.readers.layouts.block_units import with_unit
from rotorplan.readers.layouts.table_regions import cells_of, sign_of
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.values.numbers import decimal_marks, decimal_of, number_in

MOST_PAIRS = 500
_CAPTIONS = ("value", "wert", "unit", "einheit")


@dataclass(frozen=True)
class Pair:
    """A label in row `r` and column `c`, with the cells on its right."""

    r: int
    c: int
    label: str
    rest: Mapping[int, Any]


def pairs_in(grid: Grid, rows: range, columns: range) -> list[Pair]:
    found = []
    for r in rows:
        cells = cells_of(grid, r, columns)
        if (c := next((c for c, cell in cells.items() if number_in(cell) is None), None)) is not None:
            found.append(Pair(r, c, as_text(cells[c]), {k: cell for k, cell in cells.items() if k > c}))
        if len(found) > MOST_PAIRS:
            break
    return found


def table_of(grid: Grid, pairs: Sequence[Pair], log: Log) -> TableSchema | None:
    """The table that the sheet is named after, or that the labels mark."""
    labels = [pair.label for pair in pairs if may_be_header(pair.label, log)]
    for table in (table for table in TABLES.values() if table.single):
        names = {header.column.name for label in labels if (header := recognise(table, label, log))}
        is_hinted = table is table_hinted(grid.name) and len(names) > 1
        if sign_of(table, names) or is_hinted or (table is table_named(grid.name) and pairs):
            return table
    return None


def read_pairs(grid: Grid, draft: Draft, pairs: Sequence[Pair], log: Log) -> None:
    """Add labelled values to a draft. A unit may stand in a cell of its own, before or after the value."""
    table = draft.table
    parts = (part for pair in pairs for part in _side_by_side(pair, table, log))
    known = [(pair, recognise(table, pair.label, log)) for pair in parts]
    figures = [
        next((c - pair.c for c, cell in pair.rest.items() if _is_figure(cell)), 0)
        for pair, header in known
        if header and header.column.kind == "number"
    ]
    step = Counter(filter(None, figures)).most_common(1)[0][0] if any(figures) else 1
    everywhere = decimal_marks(pair.rest.get(pair.c + step) for pair, header in known if header)
    for pair, header in known:
        raw, c = pair.rest.get(pair.c + step), pair.c + step
        if header and raw is not None and header.column.name in draft.values:
            log.problem(grid.place(pair.r, pair.c), f"{header.column.name} is given twice. Delete one line.")
        elif header and header.column.name not in draft.values:
            stated = _beside(grid, header, pair, c, log)
            fill(draft, stated, raw, grid.place(pair.r, c), log, decimal_of(grid, [raw], everywhere))
            log.account(
                grid, [pair.r], [pair.c, *(k for k, cell in pair.rest.items() if k == c or unit_in(cell))]
            )
    for pair, header in known:
        values = [cell for c, cell in pair.rest.items() if c == pair.c + step or _is_figure(cell)]
        if header is None and values and squash(as_text(values[0])) not in _CAPTIONS:
            reason = report_unknown(
                table, pair.label, values, set(draft.values), grid.place(pair.r, pair.c), log
            )
            log.account(grid, [pair.r], [pair.c, *pair.rest], reason)
        elif header and not pair.rest and _is_figure(left := grid.at(pair.r, pair.c - 1)):
            message = f"{as_text(left)!r} was not read. Put a value on the right of its label."
            log.warn(grid.place(pair.r, pair.c - 1), message)
        elif (
            not pair.rest
            and pair.label[:1] != "#"
            and any(map(str.isdigit, pair.label.partition(":")[2] + pair.label.partition("=")[2]))
        ):
            message = f"{pair.label[:40]!r} was not read. Put a label and its value in cells of their own."
            log.warn(grid.place(pair.r, pair.c), message)


def _side_by_side(pair: Pair, table: TableSchema, log: Log) -> Iterator[Pair]:
    """A line may go on with further labels and their values."""
    labels = {pair.c: pair.label}
    for c, cell in list(pair.rest.items())[1:-1]:
        is_apart = isinstance(cell, str) and (c - 1 not in pair.rest or cell.strip().endswith(":"))
        if is_apart and not unit_in(cell) and recognise(table, cell, log):
            labels[c] = as_text(cell)
    for c, stop in pairwise([*labels, max(pair.rest, default=0) + 1]):
        yield Pair(pair.r, c, labels[c], {k: cell for k, cell in pair.rest.items() if c < k < stop})


def _is_figure(cell: Any) -> bool:
    return number_in(cell) is not None and not unit_in(cell)


def _beside(grid: Grid, header: Header, pair: Pair, value_column: int, log: Log) -> Header:
    """The header with the unit that its line gives. Other figures on the line are said."""
    name, has_value = header.column.name, value_column in pair.rest
    for c, cell in pair.rest.items():
        if c == value_column:
            continue
        if _is_figure(cell):
            say = log.warn if has_value else log.problem
            say(
                grid.place(pair.r, c),
                f"{as_text(cell)!r} was not read: it is not where {name} has its value.",
            )
        elif has_value and header.column.unit and c <= value_column + 1:
            is_short = len(text := squash(as_text(cell))) < 5 and text not in ("", "ok", "max", "ca", "tbd")
            if unit_in(cell) or (is_short and not header.unit):
                header = with_unit(header, cell, grid, (pair.r, c), log)
    return header
