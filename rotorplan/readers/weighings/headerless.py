"""Weighings with no header at all: a column or a block of numbers, or ids with a number beside each."""

from statistics import median

from rotorplan.readers.drafts import Draft, Grid, Log, Moved
from rotorplan.readers.headers.match import table_hinted, units_stated
from rotorplan.readers.headers.stated_unit import dimension_of, stated_unit
from rotorplan.readers.layouts.table_regions import PARTS, cells_of
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.values.numbers import number_in
from rotorplan.readers.vocabulary import words
from rotorplan.readers.weighings.rearranged import footer_lines, moved, read_as_list

LARGEST_SCATTER = 0.2
"""Figures that have no header and no title are taken for parts only if they are this near to their median."""


def read_headerless(grid: Grid, is_alone: bool, log: Log) -> list[Draft] | None:
    """`is_alone` says that the file has nothing but this sheet."""
    lines = [(r, cells) for r, row in enumerate(grid.rows) if (cells := cells_of(grid, r, range(len(row))))]
    weighed = [(r, cells) for r, cells in lines if number_in(cells[max(cells)]) is not None]
    titles = [as_text(x) for r, cells in lines if weighed and r < weighed[0][0] for x in cells.values()]
    units = [unit for title in titles for unit in (*units_stated(title), stated_unit(title).word) if unit]
    is_titled = any(words.says(title, words.MASS) for title in titles) or "mass" in map(dimension_of, units)
    if not weighed or not (is_alone or is_titled or table_hinted(grid.name) is PARTS):
        return None
    if any(dimension_of(unit) != "mass" for unit in units) or (titles and not is_titled):
        return None
    body = [(r, cells) for r, cells in lines if weighed[0][0] <= r <= weighed[-1][0]]
    has_ids = all(len(cells) == 2 and number_in(cells[min(cells)]) is None for _, cells in body)
    spots = [(r, c) for r, cells in body for c in list(cells)[has_ids:]]
    figures = [number_in(grid.at(r, c)) for r, c in spots]
    values = [figure for figure in figures if figure is not None]
    is_one_column = all(len(cells) == 1 for _, cells in body)
    is_alike = len(values) > 3 and all(
        abs(value - median(values)) <= LARGEST_SCATTER * value for value in values
    )
    if len(values) < len(figures) or not (
        is_one_column or (is_alike and (is_titled or has_ids or len(body) == 1))
    ):
        return None
    log.warn(grid.place(), "numbers with no header were read as the parts' masses.")
    first = spots[0]
    header = [Moved("id", *first)] * has_ids + [Moved(f"mass ({units[-1]})" if units else "mass", *first)]
    listed: list[list[Moved | None]]
    if has_ids:
        listed = [[moved(grid, r, c) for c in cells] for r, cells in body]
    else:
        listed = [[moved(grid, r, c)] for r, c in spots]
    listed += footer_lines(grid, range(body[-1][0] + 1, len(grid.rows)), int(has_ids))
    return read_as_list(grid, range(0), header, listed, log)
