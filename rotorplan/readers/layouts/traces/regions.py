"""A sheet of traces in its blocks, without their rows of units, merged cells, totals and footers."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from rotorplan.readers.drafts import Grid, Log, is_blank
from rotorplan.readers.headers.layout import has_figures, units_row
from rotorplan.readers.headers.match import units_stated
from rotorplan.readers.layouts.table_regions import cells_of, check_header_count
from rotorplan.readers.layouts.totals_and_notes import is_sign_off, statistic_in
from rotorplan.readers.values.numbers import number_in
from rotorplan.readers.values.unit_factors import scale_stated

CLOSING_LINES = 12


def trace_blocks(grid: Grid, top: int, c: int, log: Log) -> Iterator[tuple[Grid, int]]:
    """A grid for each header, with its row. A header has in column `c` what the first has.

    One that is only repeated, as on a new page, goes on with the block above.
    """
    word = str(grid.at(top, c)).casefold()
    tops = [r for r in range(top + 1, len(grid.rows)) if str(grid.at(r, c)).casefold() == word]
    check_header_count(grid, len(tops) + 1)
    rows, start = list(grid.rows), 0
    known = {re.sub(r"\d", "", str(cell)) for row in rows[:top] for cell in row}
    for r in tops:
        first, width = r, range(len(rows[r]))
        while first - 1 > top and not has_figures(_line(grid, first - 1)):
            first -= 1
        titles = [(k, str(x)) for k in range(first, r) for x in _line(grid, k).values()]
        new = [
            (k, x) for k, x in titles if re.sub(r"\d", "", x) not in known and not is_sign_off(_line(grid, k))
        ]
        for k, title in new:
            if not _states_unit(title):
                log.warn(
                    grid.place(k), f"the title {title[:40]!r} was not read. If it matters, give it a column."
                )
        units = units_row(grid, r + 1, width)
        is_same = _line(grid, r) == _line(grid, top) and units in ({}, units_row(grid, top + 1, width))
        if is_same and not any(
            _states_unit(title) for _, title in titles if title not in map(str, _above(grid, start, top))
        ):
            rows[first : r + 1 + bool(units)] = [()] * (r + 1 + bool(units) - first)
        else:
            yield replace(grid, rows=[*[()] * start, *rows[start:first]]), top
            start, top = first, r
    yield replace(grid, rows=[*[()] * start, *rows[start:]]), top


def _line(grid: Grid, r: int) -> dict[int, Any]:
    return cells_of(grid, r, range(len(grid.rows[r])))


def _above(grid: Grid, start: int, top: int) -> Iterator[Any]:
    return (cell for row in grid.rows[start:top] for cell in row)


def _states_unit(text: str) -> bool:
    return bool(units_stated(text) or scale_stated(text))


def with_units_in_header(grid: Grid, top: int) -> Grid:
    """Below an angle, a unit is that of its readings; it goes into a title, where those are looked for."""
    header = list(grid.rows[top])
    units = units_row(grid, top + 1, range(len(header)))
    if not units:
        return grid
    rows, titles = list(grid.rows), []
    for c, unit in ((c, unit.strip("()[]")) for c, unit in units.items() if unit):
        if number_in(header[c]) is not None:
            titles.append(f"({unit})")
        elif not str(header[c]).rstrip(")] ").endswith(unit):
            header[c] = f"{header[c]} ({unit})"
    rows[top : top + 2] = header, ()
    return replace(grid, rows=rows, titles=tuple(titles))


def without_asides(grid: Grid, top: int, log: Log) -> Grid:
    rows: list[Any] = list(grid.rows)
    titles = list(grid.titles)
    reached: dict[int, int] = {}
    for first, c, last, _ in sorted(grid.merged):
        if first > top and isinstance(text := grid.at(first, c), str) and number_in(text) is None:
            for r in range(max(first, reached.get(c, 0)) + 1, min(last + 1, len(rows))):
                if rows[r]:
                    rows[r] = [*rows[r], *[""] * (c + 1 - len(rows[r]))]
                    rows[r][c] = text
                reached[c] = r
    for r in range(len(rows) - 1, max(top, len(rows) - CLOSING_LINES), -1):
        cells = _line(grid, r)
        if len(cells) == 1 and _states_unit(text := str(*cells.values())):
            titles.append(text)
            rows[r] = ()
        elif word := "sign-off" if is_sign_off(cells) else statistic_in(cells):
            say = log.note if word in ("total", "sign-off") else log.warn
            say(grid.place(r, min(cells)), f"the line {str(cells[min(cells)])[:40]!r} was skipped.")
            rows[r] = ()
        elif has_figures(cells):
            break
    width = max(c for c, cell in enumerate(rows[top]) if not is_blank(cell)) + 1
    for r in (r for r in range(top + 1, len(rows)) if len(rows[r]) > width):
        if has_figures(beyond := cells_of(grid, r, range(width, len(rows[r])))):
            if grid.separator == ",":
                message = "this line has more figures than the header has names. Look for a decimal comma."
                log.problem(grid.place(r, min(beyond)), message)
            else:
                log.warn(grid.place(r, min(beyond)), "figures with no header above them were not read.")
            break
    return replace(grid, rows=rows, titles=tuple(titles))
