"""A sheet of traces without its row of units, its merged cells and its totals."""

from dataclasses import replace
from typing import Any

from rotorplan.job.reading.asides import statistic_in
from rotorplan.job.reading.blocks import cells_of
from rotorplan.job.reading.drafts import Grid, Log, is_blank
from rotorplan.job.reading.header_rows import has_figures, units_row
from rotorplan.job.reading.quantities import number_in

LAST_LINES = 12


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
    reached: dict[int, int] = {}
    for first, c, last, _ in sorted(grid.merged):
        if first > top and isinstance(text := grid.at(first, c), str) and number_in(text) is None:
            for r in range(max(first, reached.get(c, 0)) + 1, min(last + 1, len(rows))):
                if rows[r]:
                    rows[r] = [*rows[r], *[""] * (c + 1 - len(rows[r]))]
                    rows[r][c] = text
                reached[c] = r
    for r in range(len(rows) - 1, max(top, len(rows) - LAST_LINES), -1):
        cells = cells_of(grid, r, range(len(rows[r])))
        if word := statistic_in(cells):
            say = log.note if word == "total" else log.warn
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
    return replace(grid, rows=rows)
