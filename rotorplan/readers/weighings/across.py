"""Parts across the sheet: a row of ids with a row of weighings below it, perhaps in bands that wrap."""

from typing import Any

from rotorplan.readers.drafts import Draft, Grid, Log, Moved
from rotorplan.readers.headers.match import is_named
from rotorplan.readers.headers.weighing import names_a_weighing
from rotorplan.readers.layouts.table_regions import cells_of
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.values.numbers import number_in
from rotorplan.readers.vocabulary import words
from rotorplan.readers.weighings.rearranged import footer_lines, moved, read_as_list
from rotorplan.readers.weighings.titles import ring_named

BAND_SEARCH_ROWS = 2000


def _line(grid: Grid, r: int) -> dict[int, Any]:
    return cells_of(grid, r, range(len(grid.rows[r]))) if 0 <= r < len(grid.rows) else {}


def _is_weighing_row(cells: dict[int, Any], least: int, log: Log) -> bool:
    if len(cells) <= least:
        return False
    label, *rest = cells.values()
    is_weighing = names_a_weighing(label) or is_named(as_text(label), log)
    figures = [figure for cell in rest if (figure := number_in(cell)) is not None]
    is_of_one_rotor = words.says(as_text(label), words.TOTAL, words.ROTOR, "rotor*") or as_text(
        label
    ).endswith(":")
    counts_columns = (
        len(figures) > 2
        and figures == list(range(1, len(figures) + 1))
        and not words.says(as_text(label), words.MASS)
    )
    is_series = len(figures) >= max(least, 0.75 * len(rest)) and not counts_columns
    return is_weighing and is_series and (len(figures) > 4 or not is_of_one_rotor)


def _band(grid: Grid, r: int, floor: int) -> list[int]:
    """The rows next to a row of weighings that belong to the same parts. A label that comes again ends them."""
    own = _line(grid, r)
    side, count = min(own), len(own) - 1

    def belongs(k: int, labels: set[str]) -> bool:
        cells = _line(grid, k)
        under_parts = [c for c in cells if c > side and c <= max(own) + 1]
        is_remark = words.says(as_text(cells.get(side, "")), words.REMARK, words.STATUS, words.REJECTED)
        is_full = len(under_parts) >= 0.75 * count or is_remark
        return k > floor and is_full and as_text(cells.get(side, "")) not in labels

    rows = [r]
    for step in (-1, 1):
        k = r + step
        while belongs(k, {as_text(grid.at(row, side)) for row in rows}):
            rows.append(k)
            k += step
    return sorted(rows)


def read_across(grid: Grid, log: Log) -> list[Draft] | None:
    """The parts of a sheet whose weighings run along a row; None if it has no such row."""
    bands: list[list[int]] = []
    side = 0
    for r in range(min(len(grid.rows), BAND_SEARCH_ROWS)):
        floor = bands[-1][-1] if bands else -1
        if r > floor and _is_weighing_row(cells := _line(grid, r), 1 if bands else 3, log):
            band = _band(grid, r, floor)
            labels = [as_text(grid.at(row, min(cells))) for row in band]
            if not bands or labels == [as_text(grid.at(row, side)) for row in bands[0]]:
                bands.append(band)
                side = min(cells)
    if not bands or sum(bool(ring_named(as_text(grid.at(r, side)))) for r in bands[0]) > 1:
        return None
    header = [moved(grid, r, side) for r in bands[0]]
    lines: list[list[Moved | None]] = []
    for before, band in zip([None, *bands], bands, strict=False):
        for r in range(before[-1] + 1, band[0]) if before else ():
            if len(heading := _line(grid, r)) == 1:
                lines.append([moved(grid, r, min(heading))])
        columns = sorted({c for r in band for c in _line(grid, r) if c > side})
        lines += [[moved(grid, r, c) for r in band] for c in columns]
        log.account(grid, band, [side])
    title = _line(grid, bands[0][0] - 1)
    if len(title) == 1 and len(bands) > 1 and ring_named(as_text(*title.values())):
        lines.insert(0, [moved(grid, bands[0][0] - 1, min(title))])
    weighing = next((k for k, cell in enumerate(header) if names_a_weighing(cell.value)), 0)
    lines += footer_lines(grid, range(bands[-1][-1] + 1, len(grid.rows)), weighing)
    log.note(grid.place(bands[0][0], side), "the parts were read across the sheet, one in each column.")
    return read_as_list(grid, range(bands[0][0]), header, lines, log)
