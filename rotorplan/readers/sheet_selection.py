"""Which sheets of a file count, and what is said of the others."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

from rotorplan.job.errors import listing
from rotorplan.readers.drafts import Draft, Grid, Log
from rotorplan.readers.files.workbook import warn_of_unseen
from rotorplan.readers.headers.layout import WIDEST, has_figures
from rotorplan.readers.headers.match import table_hinted, table_named
from rotorplan.readers.layouts.detect import read_grid
from rotorplan.readers.layouts.table_regions import cells_of, strips
from rotorplan.readers.values.cells import as_text

WEIGHT_WORDS = re.compile(r"weigh|mass|gewicht|\bwt\b|\bk?g\b", re.IGNORECASE)


def read_tables(grids: Sequence[Grid], log: Log) -> Iterator[list[Draft]]:
    """The drafts of each sheet. A hidden sheet counts only for tables that no visible one has."""
    sheet_of: dict[str, str] = {}
    skipped = []
    for grid in sorted(grids, key=lambda grid: grid.hidden):
        trial = read_grid(grid, Log(log.columns, log.decimal)) if grid.hidden else None
        if any(draft.table.name in sheet_of for draft in trial or ()):
            log.warn(
                grid.place(), "this sheet is hidden and repeats a visible one's table, so it was skipped."
            )
            continue
        drafts = read_grid(grid, log)
        if drafts is None and _is_only_list(grid, grids):
            drafts = read_grid(replace(grid, name="parts"), log)
        if drafts is None:
            skipped.append(grid)
            continue
        warn_of_unseen(grid, log)
        if not drafts and len(grids) == 1:
            log.warn(grid.place(), "it has a header, but no lines below it.")
        for name in dict.fromkeys(draft.table.name for draft in drafts):
            if (other := sheet_of.setdefault(name, grid.sheet)) != grid.sheet:
                message = f"this sheet and {other!r} both hold {name}, and both were read."
                log.warn(grid.place(), f"{message} Delete one if it should not count.")
        yield drafts
    is_all = len(skipped) == len(grids)
    for grid in [grid for grid in skipped if any(map(any, grid.rows))] or skipped[:is_all]:
        _pass_over(grid, is_all, log)


def _is_only_list(grid: Grid, grids: Sequence[Grid]) -> bool:
    """Whether a workbook has nothing but one column on this sheet."""
    is_alone = all(other is grid or not other.rows for other in grids)
    return is_alone and [len(columns) for columns in strips(grid)] == [1]


def _pass_over(grid: Grid, is_all: bool, log: Log) -> None:
    every = (cells for r in range(len(grid.rows)) if (cells := cells_of(grid, r, range(WIDEST))))
    lines = list(islice(every, 100))
    figures = [k for k, cells in enumerate(lines) if has_figures(cells)]
    if not lines:
        log.problem(grid.place(), "it is empty. Check that this is the right file, and that it was saved.")
    elif is_all or (figures and table_named(grid.name)):
        header = max(
            reversed(lines[: figures[-1] if figures else 1] or lines[:1]),
            key=lambda cells: (not has_figures(cells), len(cells)),
        )
        names = [as_text(cell)[:60] for cell in header.values()]
        weighing = next((name for name in reversed(names) if WEIGHT_WORDS.search(name)), None)
        option = f'mass_g="{weighing}"' if weighing else f'NAME="{names[-1]}"'
        remedy = (
            "Put a row of headers above them, such as id and mass_g."
            if has_figures(header)
            else f"Name the sheet or file after its table, or name a column, as in --column {option}."
        )
        log.problem(grid.place(), f"no known table has the columns {listing(map(repr, names))}. {remedy}")
    else:
        hinted = table_hinted(grid.name)
        hint = f" If it holds {hinted.name}, give it that name and check its headers." if hinted else ""
        say = log.warn if len(figures) > 1 or (figures and hinted) else log.note
        say(grid.place(), f"no table was found on this sheet, so it was skipped.{hint}")
