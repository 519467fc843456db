"""A layout of weighings written again as a plain list, in which each cell remembers its place on the real sheet."""

from collections.abc import Sequence

from rotorplan.readers.drafts import Draft, Grid, Log, Moved
from rotorplan.readers.headers.layout import HeaderRow
from rotorplan.readers.headers.match import recognise
from rotorplan.readers.layouts.table_regions import PARTS, Block, cells_of
from rotorplan.readers.values.numbers import number_in
from rotorplan.readers.weighings.lists import read_part_lists


def moved(grid: Grid, r: int, c: int) -> Moved:
    return Moved(grid.at(r, c), r, c)


def footer_lines(grid: Grid, rows: range, weighing: int) -> list[list[Moved | None]]:
    """The lines below a layout that are a note, or a label with one figure, which goes below the weighings."""
    lines: list[list[Moved | None]] = []
    for r in rows[:50]:
        cells = cells_of(grid, r, range(len(grid.rows[r])))
        figures = [c for c, cell in cells.items() if number_in(cell) is not None]
        if cells and len(figures) < 2 and min(cells) not in figures:
            line: list[Moved | None] = [moved(grid, r, min(cells)), *[None] * weighing]
            if figures and weighing:
                line[weighing] = moved(grid, r, figures[0])
            lines += [[], line]
    return lines


def read_as_list(
    grid: Grid, titles: range, header: Sequence[Moved], lines: Sequence[Sequence[Moved | None]], log: Log
) -> list[Draft]:
    """The parts of a list with that header and those lines, below the rows `titles` of the real sheet."""
    above = [[moved(grid, r, c) for c in range(len(grid.rows[r]))] for r in titles]
    table: list[Sequence[Moved | None]] = [*above, [], header, *lines]
    listed = grid.rearranged(table, first_value_row=len(above) + 2)
    top = len(above) + 1
    texts = {c: " ".join(str(cell.value).split()) for c, cell in enumerate(header) if cell.value}
    known = {c: found for c, text in texts.items() if (found := recognise(PARTS, text, log))}
    block = Block(
        HeaderRow(PARTS, top, top, texts, known), range(listed.width), range(top + 1, len(table)), range(top)
    )
    return read_part_lists(listed, [block], log)
