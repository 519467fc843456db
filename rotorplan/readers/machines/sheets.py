"""Which sheets of a file come from a rotordynamics program."""

from collections.abc import Iterator, Sequence

from rotorplan.readers.drafts import Draft, Grid, Log
from rotorplan.readers.machines.bearing_sheets import exported_table, read_bearing_sheet
from rotorplan.readers.machines.shaft_sheets import has_shaft_sheet, read_shaft_sheets
from rotorplan.readers.sheet_selection import read_tables


def read_sheets(grids: Sequence[Grid], log: Log) -> Iterator[list[Draft]]:
    """The drafts of each sheet. Such a program keeps its working in hidden sheets, which are then skipped."""
    others, rest = [], grids
    if has_shaft_sheet(grids):
        drafts, rest = read_shaft_sheets(grids, log)
        yield drafts
    for grid in rest:
        if not grid.hidden and (table := exported_table(grid)):
            log.accounts.append((grid, []))
            yield read_bearing_sheet(table, log)
        else:
            others.append(grid)
    if len(others) == len(grids):
        yield from read_tables(grids, log)
        return
    for grid in (grid for grid in others if grid.hidden and grid.rows):
        log.note(grid.place(), "this sheet is hidden, so it was skipped.")
    if visible := [grid for grid in others if grid.rows and not grid.hidden]:
        yield from read_tables(visible, log, is_whole_file=False)
