"""From a grid of cells to drafts: find the table, its header and its lines."""

from collections.abc import Iterator, Sequence
from typing import Any

from rotorplan.job.columns import TABLES, Table
from rotorplan.job.reading.cells import CellError, as_text, decimal_marks, decimal_of, fill, quantity
from rotorplan.job.reading.drafts import Draft, Grid, Log, is_blank
from rotorplan.job.reading.headers import Header, is_ignored, match, near_miss, recognise, table_named
from rotorplan.job.reading.traces import read_traces
from rotorplan.job.units import squash

HEADER_ROWS = 40
TOTALS = {"total", "sum", "summe", "gesamt", "mean", "average", "mittelwert", "min", "max"}


def read_grid(grid: Grid, log: Log, table: Table | None = None) -> list[Draft] | None:
    """The records of a grid, or None if it holds no table that is known."""
    table = table or _table_of(grid, log)
    may_be_traces = table is None or table.name in ("traces", "runouts", "surfaces")
    if may_be_traces and (traces := read_traces(grid, log)) is not None:
        return traces
    if table is None:
        return _bare_list(grid, log)
    top, headers = _header(grid, table, log)
    if table.single and len(headers) < 2:
        return [_labelled(grid, table, log)]
    if not headers:
        return _bare_list(grid, log) if table.name == "parts" else None
    _check_headers(grid, table, top, headers, log)
    return list(_lines(grid, table, top + 1, headers, log))


def _headers_in(row: Sequence[Any], table: Table, log: Log) -> dict[int, Header]:
    found = {c: recognise(table, cell, log) for c, cell in enumerate(row) if isinstance(cell, str) and cell}
    return {c: header for c, header in found.items() if header}


def _header(grid: Grid, table: Table, log: Log) -> tuple[int, dict[int, Header]]:
    """The first of the rows with the most known headers."""
    rows = [_headers_in(row, table, log) for row in grid.rows[:HEADER_ROWS]]
    return max(enumerate(rows), key=lambda found: len(found[1]), default=(0, {}))


def _table_of(grid: Grid, log: Log) -> Table | None:
    """The table that the grid is named after, unless it lacks that one's columns and another fits better."""
    named = table_named(grid.name)
    if named is None:
        return _table_by_columns(grid, log)
    found = {header.column.name for header in _header(grid, named, log)[1].values()}
    needed = {
        c.name for c in named.columns.values() if c.required and (named.name, c.name) != ("parts", "id")
    }
    other = None if needed <= found or named.name == "traces" else _table_by_columns(grid, log)
    return other if other and len(_header(grid, other, log)[1]) > len(found) else named


def _table_by_columns(grid: Grid, log: Log) -> Table | None:
    """The table that shows its signs and explains the most headers."""
    best, most = None, (0, 0)
    for table in TABLES.values():
        headers = _header(grid, table, log)[1]
        if table.single:
            labels = _headers_in([_first(row) for row in grid.rows[:HEADER_ROWS]], table, log)
            headers = max(headers, labels, key=len)
        names = {header.column.name for header in headers.values()}
        sign = max((len(sign) for sign in table.signs if names.issuperset(sign)), default=0)
        if sign and (len(names), sign) > most:
            best, most = table, (len(names), sign)
    return best


def _first(row: Sequence[Any]) -> Any:
    return next((cell for cell in row if not is_blank(cell)), None)


def _check_headers(grid: Grid, table: Table, top: int, headers: dict[int, Header], log: Log) -> None:
    seen: dict[str, int] = {}
    for c, header in headers.items():
        if (first := seen.setdefault(header.column.name, c)) != c:
            log.problem(
                grid.place(top, c),
                f"{grid.rows[top][first]!r} and {grid.rows[top][c]!r} both stand for {header.column.name}. "
                f'Rename one, or pass it over with --column ignore="{grid.rows[top][c]}".',
            )
    for c, cell in enumerate(grid.rows[top]):
        if c not in headers and not is_blank(cell):
            _unknown(grid, table, top, c, set(seen), log)


def _unknown(grid: Grid, table: Table, r: int, c: int, present: set[str], log: Log) -> None:
    """Refuse an unknown header that looks like a column that is missing; say that any other is skipped."""
    name = as_text(grid.rows[r][c])
    if is_ignored(name, log):
        return
    column = near_miss(table, name)
    if column and column.name not in present:
        log.problem(
            grid.place(r, c),
            f"{name!r} is not a column of {table.name}. Did you mean {column.name}? Rename it, or use "
            f'--column {column.name}="{name}" to read it or --column ignore="{name}" to pass it over.',
        )
    else:
        log.note(grid.place(r, c), f'{name!r} was not read. If it is needed, use --column NAME="{name}".')


def _lines(grid: Grid, table: Table, start: int, headers: dict[int, Header], log: Log) -> Iterator[Draft]:
    cells = {c: [row[c] if c < len(row) else None for row in grid.rows[start:]] for c in headers}
    numeric = [c for c, header in headers.items() if header.column.kind == "number"]
    everywhere = decimal_marks(cell for c in numeric for cell in cells[c])
    decimals = {c: decimal_of(grid, cells[c], everywhere) for c in numeric}
    for k, row in enumerate(grid.rows[start:]):
        if all(is_blank(cells[c][k]) for c in headers):
            continue
        if isinstance(label := _first(row), str) and squash(label) in TOTALS:
            log.note(grid.place(start + k, row.index(label)), f"the line {label.strip()!r} was skipped.")
            continue
        draft = Draft(table)
        for c, header in headers.items():
            fill(draft, header, cells[c][k], grid.place(start + k, c), log, decimals.get(c, ""))
        yield draft


def _labelled(grid: Grid, table: Table, log: Log) -> Draft:
    """A sheet of labels, each with its value in the next cell."""
    draft = Draft(table, places={"": grid.place()})
    pairs = []
    for r, row in enumerate(grid.rows):
        if (label := _first(row)) is not None:
            c = row.index(label)
            pairs.append(
                (r, c, recognise(table, as_text(label), log), row[c + 1] if c + 1 < len(row) else None)
            )
    everywhere = decimal_marks(raw for _, _, header, raw in pairs if header)
    for r, c, header, raw in pairs:
        if header and header.column.name in draft.values:
            log.problem(grid.place(r, c), f"{header.column.name} is given twice. Delete one line.")
        elif header:
            fill(draft, header, raw, grid.place(r, c + 1), log, decimal_of(grid, [raw], everywhere))
    for r, c, header, raw in pairs:
        if header is None and not is_blank(raw) and squash(as_text(raw)) not in ("value", "wert"):
            _unknown(grid, table, r, c, set(draft.values), log)
    return draft


def _is_number(cell: Any) -> bool:
    try:
        return isinstance(cell, int | float) or not quantity(str(cell), ".")[1]
    except CellError:
        return False


def _bare_list(grid: Grid, log: Log) -> list[Draft] | None:
    """One column of numbers with no header is a list of masses."""
    filled = [(c, cell) for row in grid.rows for c, cell in enumerate(row) if not is_blank(cell)]
    parts = TABLES["parts"]
    header = match(parts, "mass")
    if header and len({c for c, _ in filled}) == 1 and all(_is_number(cell) for _, cell in filled):
        log.note(grid.place(), "a column of numbers with no header was read as the parts' masses.")
        return list(_lines(grid, parts, 0, {filled[0][0]: header}, log))
    return None
