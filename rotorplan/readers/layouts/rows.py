"""From one block of a sheet to drafts."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from rotorplan.job.units import DIVISIONS, squash
from rotorplan.readers.drafts import Draft, Grid, Log, is_blank
from rotorplan.readers.headers.match import Header, is_named, match, unit_in, units_of, units_stated
from rotorplan.readers.headers.unknown import trap
from rotorplan.readers.layouts.table_regions import Block, cells_of
from rotorplan.readers.layouts.totals_and_notes import Line, records_among
from rotorplan.readers.layouts.unused_cells import check_split_numbers, check_unread
from rotorplan.readers.values.cells import as_text, fill
from rotorplan.readers.values.numbers import decimal_marks, decimal_of, doubtful_mark
from rotorplan.readers.values.unit_factors import division_among, scale_stated, titles_in

SAMPLE = 2000
_GROUPS = ("row", "batch", "type", "run", "plane", "probe", "speed_rpm")
"""Columns that a block's title may stand for."""
_ONLY_UNIT = re.compile(
    r"(all )?(weights?|mass(es|en?)?|gewichte?|values|werte) (in \w+|[(\[]\w+[)\]])", re.I
)
_UNIT_HEADERS = ("unit", "units", "einheit", "uom")


def read_block(
    grid: Grid, block: Block, log: Log, earlier: dict[str, Header] | None = None
) -> Iterator[Draft]:
    """For one of several blocks of a table, `earlier` gathers their headers by text."""
    table = block.head.table
    titles = [(r, c, cell) for r in block.above[-20:] for c, cell in cells_of(grid, r, block.columns).items()]
    headers = _distinct(grid, block, log)
    every = [(r, cells) for r in block.lines if (cells := cells_of(grid, r, block.columns))]
    lines = records_among(grid, _unmerged(grid, every, headers), headers, log)
    below = [
        str(*cells.values()) for r, cells in every[-5:] if len(cells) == 1 and lines and r > lines[-1][0]
    ]
    above = titles_in(cells_of(grid, r, block.columns).values() for r in block.above[-20:])
    headers = _with_title_units(grid, headers, above + below, log)
    units = _unit_columns(block, headers, lines)
    if earlier is not None:
        _carry_units(grid, {c: block.head.texts[c] for c in headers if c not in units}, headers, earlier, log)
    before = len(log.problems)
    check_unread(grid, block, headers, set(units.values()), lines, log)
    # Under a header that is refused, every part would be reported for its missing mass as well.
    is_refused = table.name == "parts" and len(log.problems) > before
    check_split_numbers(grid, block, headers, lines, log)
    shared = _title_values(grid, block, titles, log) if earlier is not None else Draft(table)
    marks = column_marks(grid, {c: [cells.get(c) for _, cells in lines] for c in _numeric(headers)}, log)
    for r, cells in lines:
        draft = Draft(table, dict(shared.values), dict(shared.places), shared.spoilt or is_refused)
        for c, header in headers.items():
            raw = cells.get(c)
            if c in units and units[c] in cells and raw is not None:
                header = with_unit(header, cells[units[c]], grid, (r, units[c]), log)  # noqa: PLW2901
            fill(draft, header, raw, grid.place(r, c), log, marks.get(c, ""))
        yield draft


def _carry_units(
    grid: Grid, texts: Mapping[int, str], headers: dict[int, Header], earlier: dict[str, Header], log: Log
) -> None:
    """A header that is repeated on the next page, or beside itself, keeps the unit of a title or row of units."""
    for c, text in texts.items():
        if headers[c].unit:
            earlier[text] = headers[c]
        elif text in earlier:
            headers[c] = earlier[text]
            log.warn(grid.place(), f"where {text!r} is repeated with no unit, it keeps the one that it had.")


def _numeric(headers: Mapping[int, Header]) -> list[int]:
    return [c for c, header in headers.items() if header.column.kind in ("number", "integer")]


def column_marks(grid: Grid, columns: Mapping[int, Sequence[Any]], log: Log) -> dict[int, str]:
    """The decimal mark of each column."""
    samples = {c: cells[:: len(cells) // SAMPLE + 1] for c, cells in columns.items()}
    everywhere = decimal_marks(cell for cells in samples.values() for cell in cells)
    marks = {c: decimal_of(grid, cells, everywhere) for c, cells in samples.items()}
    for c, cells in samples.items():
        example = next(filter(doubtful_mark, cells), None)
        if example and marks[c] == "." and grid.decimal == "," and not everywhere and not log.decimal:
            log.warn(
                grid.place(),
                f"the point in numbers like {example} was read as a decimal point. "
                "If it sets off thousands, use --decimal comma.",
            )
    return marks


def with_unit(header: Header, cell: Any, grid: Grid, spot: tuple[int, int], log: Log) -> Header:
    """A header with the unit from a cell beside its value."""
    unit, known = unit_in(cell), units_of(header.column)
    if unit in known and known[header.unit or unit] == known[unit]:
        return replace(header, unit=unit)
    why = f"but its name says {header.unit}" if unit in known else "which is not a unit for it"
    log.problem(
        grid.place(*spot), f"found {as_text(cell)[:30]!r} for {header.column.stem}, {why}. Correct it."
    )
    return header


def _distinct(grid: Grid, block: Block, log: Log) -> dict[int, Header]:
    """Of two headers for one column, one that `--column` names wins. So does a marking over a line number."""
    head = block.head
    kept: dict[str, int] = {}

    def rank(c: int) -> tuple[bool, bool, bool]:
        cells = [as_text(cell) for r in block.lines[:50] if not is_blank(cell := grid.at(r, c))]
        counts = all(cell == str(k) for k, cell in enumerate(cells, 1) if cell.isdigit()) and cells[:1] == [
            "1"
        ]
        is_id = head.headers[c].column.name == "id"
        varies = len(set(cells)) > 1
        return is_named(head.texts[c], log), is_id and varies, is_id and varies and not counts

    for c, header in head.headers.items():
        text, place = head.texts[c], grid.place(head.top, c)
        if takes := trap(header.column, text):
            log.warn(place, f"{text!r} was read as {header.column.name}, and that takes {takes}.")
        if (other := kept.setdefault(header.column.name, c)) == c:
            continue
        loser, winner = sorted((c, other), key=rank)
        kept[header.column.name] = winner
        if rank(c) == rank(other):
            log.problem(
                place,
                f"{head.texts[other]!r} and {text!r} both stand for {header.column.name}. "
                f'Rename one, or pass it over with --column ignore="{text}".',
            )
        else:
            message = f"{head.texts[loser]!r} was passed over, and {head.texts[winner]!r} read as"
            log.note(grid.place(head.top, loser), f"{message} {header.column.name}.")
    return {c: header for c, header in head.headers.items() if c in kept.values()}


def _with_title_units(
    grid: Grid, headers: dict[int, Header], titles: Sequence[str], log: Log
) -> dict[int, Header]:
    """A title such as "Weights in kg" gives its unit to the columns that have none. "Rotor 55 kg" does not."""
    stated = [unit for title in titles for unit in units_stated(title)]
    for c, header in headers.items():
        unfit = (DIVISIONS[unit][0] for unit in stated if unit in DIVISIONS and header.column.unit == "mm")
        scale = next(filter(None, (*map(scale_stated, titles), *unfit, division_among(stated))), "")
        fitting = {units_of(header.column)[unit]: unit for unit in stated if unit in units_of(header.column)}
        if scale and not header.unit and header.column.unit not in ("", "deg"):
            log.problem(
                grid.place(),
                f"the title gives figures in {scale}, which is not read. "
                f"Convert them, and name the unit of {header.column.stem} in its header.",
            )
        elif len(fitting) == 1 and not header.unit and header.column.unit:
            headers[c] = replace(header, unit=fitting.popitem()[1])
            if (unit := headers[c].unit) not in DIVISIONS:  # Those are said when they are used.
                log.warn(grid.place(), f"{header.column.stem} was read in {unit}, as the title says.")
    return headers


def _unmerged(grid: Grid, lines: list[Line], headers: Mapping[int, Header]) -> list[Line]:
    """A cell that is merged down several lines holds for each of them, unless it is one part's weighing."""
    by_row = {r: dict(cells) for r, cells in lines} if grid.merged else {}
    reached: dict[int, int] = {}
    for top, c, bottom, _ in sorted(grid.merged):
        column = headers[c].column if c in headers else None
        if column and c in by_row.get(top, ()) and (column.kind == "text" or not column.measured):
            for r in range(max(top, reached.get(c, 0)) + 1, min(bottom, lines[-1][0]) + 1):
                by_row.get(r, {}).setdefault(c, by_row[top][c])
                reached[c] = r
    return [(r, dict(sorted(cells.items()))) for r, cells in by_row.items()] or lines


def _unit_columns(block: Block, headers: Mapping[int, Header], lines: Sequence[Line]) -> dict[int, int]:
    """For a column of numbers, the column on its right that holds their units."""
    found = {}
    for c, header in headers.items():
        if header.column.unit and c + 1 not in headers:
            title = squash(block.head.texts.get(c + 1, ""))
            beside = [cells[c + 1] for _, cells in lines[:SAMPLE] if c + 1 in cells]
            fits = any(unit_in(cell) in units_of(header.column) for cell in beside)
            if title.endswith(_UNIT_HEADERS) or (fits and not title):
                found[c] = c + 1
    return found


def _title_values(grid: Grid, block: Block, titles: Sequence[tuple[int, int, Any]], log: Log) -> Draft:
    """What a title such as "Row R2" says of every line of its block."""
    head, draft = block.head, Draft(block.head.table)
    for r, c, cell in titles[-1:]:
        title, place = as_text(cell), grid.place(r, c)
        label, value = [*re.split(r"[\s:=]+", title, maxsplit=1), ""][:2]
        header = match(head.table, label)
        if value and header and header.column.name in set(_GROUPS) - head.names:
            fill(draft, header, value.rstrip(":"), place, log, "")
            del draft.places[""]
            log.note(place, f"the lines below were read with {header.column.name} {value}.")
        elif _ONLY_UNIT.fullmatch(title):
            continue
        elif r > 0 or block.columns.start or len(titles) == 1:
            log.warn(place, f"the title {title[:40]!r} was not read. If it matters, give it a column.")
    return draft
