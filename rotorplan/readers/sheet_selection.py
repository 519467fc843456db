"""Which sheets of a file count, and what is said of the others."""

from collections.abc import Iterator, Sequence
from itertools import islice

from rotorplan.job.errors import Remedy, listing
from rotorplan.readers.accounting import close_account, without_struck_cells
from rotorplan.readers.detect import read_grid
from rotorplan.readers.drafts import Draft, Grid, Log
from rotorplan.readers.files.workbook import warn_of_unseen
from rotorplan.readers.headers.layout import WIDEST, has_figures, header_at
from rotorplan.readers.headers.match import table_hinted, table_named
from rotorplan.readers.headers.stated_unit import stated_unit
from rotorplan.readers.headers.weighing import role_of
from rotorplan.readers.layouts.table_regions import PARTS, cells_of
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.values.numbers import number_in
from rotorplan.readers.vocabulary import words


def read_tables(grids: Sequence[Grid], log: Log, is_whole_file: bool = True) -> Iterator[list[Draft]]:
    """The drafts of each sheet. A hidden sheet counts only for tables that no visible one has."""
    sheet_of: dict[str, str] = {}
    skipped: list[Grid] = []
    is_alone = is_whole_file and sum(bool(grid.rows) for grid in grids) < 2
    for grid in sorted(grids, key=lambda grid: (grid.hidden, _is_summary(grid))):
        if reason := _reason_to_skip(grid, sheet_of, log):
            log.accounts.append((grid, []))
            log.account(grid, range(len(grid.rows)), range(grid.width), f"{reason.capitalize()}.")
            (log.warn if grid.hidden else log.note)(grid.place(), f"{reason}, so it was skipped.")
            continue
        log.accounts.append((grid := without_struck_cells(grid, log), []))
        drafts = read_grid(grid, log, is_alone)
        if drafts is None:
            skipped.append(log.accounts.pop()[0])
            continue
        close_account(drafts, log)
        warn_of_unseen(grid, log)
        if not drafts and len(grids) == 1:
            log.warn(grid.place(), "it has a header, but no lines below it.")
        for name in dict.fromkeys(draft.table.name for draft in drafts if not draft.is_estimate):
            if (other := sheet_of.setdefault(name, grid.sheet)) != grid.sheet and name != "parts":
                message = f"this sheet and {other!r} both hold {name}, and both were read."
                log.warn(grid.place(), f"{message} Delete one if it should not count.")
        for draft in drafts if grid.is_result else ():
            draft.origin = (
                None  # The questions about these parts were settled before the workbook was written.
            )
        yield drafts
    is_all = is_whole_file and len(skipped) == len(grids)
    for grid in [grid for grid in skipped if any(map(any, grid.rows))] or skipped[:is_all]:
        log.accounts.append((grid, []))
        _report_no_table(grid, is_all, log)


def _is_summary(grid: Grid) -> bool:
    return words.says(grid.sheet, words.SUMMARY) and not words.says(grid.sheet, words.PART_NOUN, words.RING)


def _reason_to_skip(grid: Grid, sheet_of: dict[str, str], log: Log) -> str:
    """`sheet_of` has the tables that the sheets before this one hold."""
    if grid.sheet and log.answer(f"sheet {grid.sheet}") == "ignore":
        return "you chose to ignore this sheet"
    if not (grid.hidden or (_is_summary(grid) and "parts" in sheet_of)):
        return ""
    tables = {draft.table.name for draft in read_grid(grid, log.for_trial()) or () if not draft.is_estimate}
    if grid.hidden and not tables.isdisjoint(sheet_of):
        return "this sheet is hidden and repeats the table of a visible sheet"
    is_other_weights = tables == {"parts"} and not words.says(grid.sheet, "list*")
    return "this sheet is a summary or a check of the scale" if is_other_weights and not grid.hidden else ""


def _report_no_table(grid: Grid, is_all: bool, log: Log) -> None:
    every = (cells for r in range(len(grid.rows)) if (cells := cells_of(grid, r, range(WIDEST))))
    lines = list(islice(every, 100))
    figures = [k for k, cells in enumerate(lines) if has_figures(cells)]
    if not lines:
        log.problem(grid.place(), "it is empty. Check that this is the right file, and that it was saved.")
    elif is_all or (figures and table_named(grid.name)):
        above = lines[: figures[-1] if figures else 1] or lines[:1]
        header = max(reversed(above), key=lambda cells: (not has_figures(cells), len(cells)))
        r = next(r for r in range(len(grid.rows)) if cells_of(grid, r, range(WIDEST)) == header)
        if not has_figures(header):  # A word above the header, such as Nominal, belongs to it.
            header = dict(header_at(grid, r, range(WIDEST), PARTS, log).texts) or header
        _ask_for_columns(
            grid,
            header,
            [
                cells
                for k in range(r + 1, min(r + 100, len(grid.rows)))
                if (cells := cells_of(grid, k, range(WIDEST)))
            ],
            log,
        )
    else:
        before = len(log.problems)
        close_account([], log)
        hinted = table_hinted(grid.name)
        hint = f" If it holds {hinted.name}, give it that name and check its headers." if hinted else ""
        is_guess = (len(figures) > 1 and not _is_summary(grid)) or (figures and hinted)
        if len(log.problems) == before:
            (log.warn if is_guess else log.note)(
                grid.place(), f"no table was found on this sheet, so it was skipped.{hint}"
            )


def _ask_for_columns(
    grid: Grid, header: dict[int, object], below: Sequence[dict[int, object]], log: Log
) -> None:
    """Offer every column that could be the mass: one of figures, with no unit of another dimension."""
    names = {c: as_text(cell)[:60] for c, cell in header.items()}
    found = f"no known table has the columns {listing(map(repr, names.values()))}."
    if has_figures(header):
        log.problem(grid.place(), f"{found} Put a row of headers above them, such as id and mass_g.")
        return
    remedies = []
    for c, name in names.items():
        figures = [figure for cells in below if (figure := number_in(cells.get(c))) is not None]
        is_count = figures == list(range(1, len(figures) + 1))
        is_other = stated_unit(name).dimension not in ("", "mass") or words.says(
            name, words.OTHER_QUANTITY, words.ANGLE, words.PHASE, words.RADIUS
        )
        is_other = is_other or role_of(name) != "plain"
        if (
            2 * len(figures) > len(below)
            and not is_count
            and not is_other
            and table_named(grid.name) in (None, PARTS)
        ):
            remedies.append(Remedy(f"read {name!r} as the parts' masses", "columns", "mass_g", name))
    log.question(
        grid.place(), f"{found} Name the sheet or file after its table, and check its headers.", *remedies
    )
