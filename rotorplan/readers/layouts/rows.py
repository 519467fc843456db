"""From one block of a sheet to drafts, for any table but the parts."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from rotorplan.readers.drafts import Draft, Grid, Log
from rotorplan.readers.headers.fill import fill
from rotorplan.readers.headers.match import Header, is_named, match
from rotorplan.readers.headers.unknown import report_twins, trap
from rotorplan.readers.layouts.block_units import column_marks, unit_columns, with_stated_units, with_unit
from rotorplan.readers.layouts.table_regions import Block, cells_of
from rotorplan.readers.layouts.totals_and_notes import Line, records_among
from rotorplan.readers.layouts.unused_cells import account_for_columns, check_split_numbers
from rotorplan.readers.patterns import lazy_pattern
from rotorplan.readers.values.angles import split_direction
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.vocabulary import words

_GROUPS = ("row", "run", "plane", "probe", "speed_rpm")
"""Columns that a block's title may stand for."""
_ONLY_UNIT = lazy_pattern(
    r"(all )?(weights?|mass(es|en?)?|gewichte?|values|werte) (in \w+|[(\[]\w+[)\]])", re.I
)


def read_block(
    grid: Grid, block: Block, log: Log, earlier: dict[str, Header] | None = None
) -> Iterator[Draft]:
    """For one of several blocks of a table, `earlier` gathers their headers by text."""
    table, headers = block.head.table, _distinct(grid, block, log)
    every = [(r, cells) for r in block.lines if (cells := block.cells(grid, r))]
    lines = _with_run_names(records_among(grid, unmerged(grid, every, headers), headers, log), headers)
    footers = [
        str(*cells.values()) for r, cells in every[-5:] if len(cells) == 1 and lines and r > lines[-1][0]
    ]
    units = unit_columns(block.head.texts, headers, lines)
    headers = with_stated_units(grid, block, block.head.texts, headers, footers, units, earlier, log)
    directions = _direction_columns(block, headers, lines)
    account_for_columns(grid, block, headers, {*units.values(), *directions.values()}, lines, log)
    check_split_numbers(grid, block, headers, lines, log)
    shared = title_values(grid, block, _GROUPS, log, warns=True) if earlier is not None else Draft(table)
    numeric = [c for c, header in headers.items() if header.column.kind in ("number", "integer")]
    marks = column_marks(grid, {c: [cells.get(c) for _, cells in lines] for c in numeric}, log)
    is_inverse = any(header.is_inverse for header in headers.values())
    for r, cells in lines:
        draft = Draft(table, dict(shared.values), dict(shared.places), shared.spoilt)
        for c, header in headers.items():
            raw, stated = cells.get(c), header
            if c in units and units[c] in cells and raw is not None:
                stated = with_unit(header, cells[units[c]], grid, (r, units[c]), log)
            if c in directions and directions[c] in cells:
                stated = replace(stated, direction=split_direction(as_text(cells[directions[c]]))[1])
            fill(draft, stated, raw, grid.place(r, c), log, marks.get(c, ""))
        if is_inverse:
            _invert_phase(draft, grid, log)
        yield draft


def _invert_phase(draft: Draft, grid: Grid, log: Log) -> None:
    """A sensitivity S is the inverse of the influence coefficient, so the coefficient's phase is -arg S."""
    if "phase_deg" in draft.values:
        draft.values["phase_deg"] = -draft.values["phase_deg"] % 360
    log.warn(
        grid.place(),
        "the sensitivity was read as the inverse of an influence coefficient: "
        "its angle is the angle of a weight minus the phase of the vibration that the weight causes.",
    )


def _direction_columns(block: Block, headers: Mapping[int, Header], lines: list[Line]) -> dict[int, int]:
    """For a column of angles, the column that says CW or CCW for each of them."""
    angles = [c for c, header in headers.items() if header.column.unit == "deg"]
    found = {}
    for c in sorted({c for _, cells in lines[:50] for c in cells} - headers.keys()) if angles else ():
        said = [split_direction(as_text(cells[c])) for _, cells in lines if c in cells]
        is_rotation = words.says(
            block.head.texts.get(c, ""), "rotation, drehrichtung, giro, rotazione, rotação"
        )
        if all(direction and not rest for rest, direction in said) and not is_rotation:
            found[max((k for k in angles if k < c), default=angles[0])] = c
    return found


def _with_run_names(lines: list[Line], headers: Mapping[int, Header]) -> list[Line]:
    """A run's name and speed may stand on its first line only, above the lines of its other probes or planes."""
    columns = {header.column.name: c for c, header in headers.items()}
    if "run" not in columns or columns.keys().isdisjoint(("probe", "plane")):
        return lines
    shared = [columns[name] for name in ("run", "speed_rpm") if name in columns]
    filled: list[Line] = []
    for r, cells in lines:
        goes_on = filled and filled[-1][0] == r - 1 and columns["run"] not in cells
        above = {c: filled[-1][1][c] for c in shared if goes_on and c in filled[-1][1]}
        filled.append((r, above | cells))
    return filled


def _distinct(grid: Grid, block: Block, log: Log) -> dict[int, Header]:
    """Of two headers for one column, the one that the user names is read."""
    head = block.head
    kept: dict[str, int] = {}
    for c in sorted(head.headers, key=lambda c: not is_named(head.texts[c], log)):
        column, text, place = head.headers[c].column, head.texts[c], grid.place(head.top, c)
        other = kept.setdefault(column.name, c)
        if other == c and (takes := trap(column, text)):
            log.warn(place, f"{text!r} was read as {column.name}, and that takes {takes}.")
        elif other != c and is_named(head.texts[other], log):
            log.note(place, f"{text!r} was not read, because {head.texts[other]!r} is read as {column.name}.")
        elif other != c:
            report_twins(place, head.texts[other], text, column.name, log)
    return {c: header for c, header in head.headers.items() if c in kept.values()}


def unmerged(grid: Grid, lines: list[Line], headers: Mapping[int, Header]) -> list[Line]:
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


def title_values(grid: Grid, block: Block, groups: Collection[str], log: Log, warns: bool = False) -> Draft:
    """What a title such as "Run 2" says of every line of its block, for one of the columns in `groups`."""
    head, draft = block.head, Draft(block.head.table)
    titles = [(r, c, cell) for r in block.above[-20:] for c, cell in cells_of(grid, r, block.columns).items()]
    for r, c, cell in titles[-1:]:
        title, place = as_text(cell), grid.place(r, c)
        label, value = [*re.split(r"[\s:=]+", title, maxsplit=1), ""][:2]
        header = match(head.table, label)
        if value and header and header.column.name in set(groups) - head.names:
            fill(draft, header, value.rstrip(":"), place, log, "")
            del draft.places[""]
            log.note(place, f"the lines below were read with {header.column.name} {value}.")
            log.account(grid, [r], [c])
        elif warns and not _ONLY_UNIT.fullmatch(title) and (r > 0 or block.columns.start or len(titles) == 1):
            log.warn(place, f"the title {title[:40]!r} was not read. If it matters, give it a column.")
    return draft
