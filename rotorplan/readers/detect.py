"""From a grid of cells to drafts, by the layouts that fit its regions."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

from rotorplan.job.schema import TABLES, TableSchema
from rotorplan.readers.drafts import Draft, Grid, Log
from rotorplan.readers.headers.match import Header, match, table_hinted, table_named
from rotorplan.readers.layouts.key_value import Pair, pairs_in, read_pairs, table_of
from rotorplan.readers.layouts.rows import read_block
from rotorplan.readers.layouts.run_forms import find_run_form
from rotorplan.readers.layouts.run_sheets import find_run_sheet
from rotorplan.readers.layouts.table_regions import (
    PARTS,
    Block,
    check_header_count,
    find_blocks,
    is_complete,
    side_by_side,
    strips,
    without_region,
)
from rotorplan.readers.layouts.traces.layouts import read_traces
from rotorplan.readers.layouts.traces.shop_forms import plain_traces
from rotorplan.readers.values.numbers import number_in
from rotorplan.readers.weighings.across import read_across
from rotorplan.readers.weighings.grids import read_grid_of_weighings
from rotorplan.readers.weighings.headerless import read_headerless
from rotorplan.readers.weighings.lists import read_part_lists

_RUNOUT = ("traces", "runouts", "surfaces")


@dataclass(frozen=True)
class _Strip:
    """Some columns of a sheet: the lines above the first header, which may be labelled values, then blocks."""

    columns: range
    blocks: list[Block]
    pairs: list[Pair]
    labelled: TableSchema | None

    @property
    def is_table(self) -> bool:
        return bool(self.blocks or self.labelled)


def read_grid(grid: Grid, log: Log, is_alone: bool = False) -> list[Draft] | None:
    """The records of a grid, or None if it holds no table that is known. `is_alone` is for a file's only sheet."""
    if form := find_run_form(grid, log):
        rest = without_region(grid, form.rows, range(grid.width))
        return [*form.runs.drafts(log), *(read_grid(rest, log) or ())]
    if runs := find_run_sheet(grid, log):
        rest = without_region(grid, runs.rows, range(grid.width))
        return [*runs.drafts(log), *(read_grid(rest, log) or ())]
    found = _strips(grid, log)
    blocks = [part for strip in found for block in strip.blocks for part in side_by_side(block)]
    check_header_count(grid, len(blocks))
    tables = [block.head.table for block in blocks] + [s.labelled for s in found if s.labelled]
    if (drafts := _with_traces(grid, tables, log)) is not None:
        return drafts
    if (drafts := _rearranged_weighings(grid, found, blocks, log)) is not None:
        return drafts
    if not tables:
        return read_headerless(grid, is_alone, log)
    if tables == [table_hinted(grid.name)] and not table_named(grid.name) and not tables[0].signs:
        log.note(grid.place(), f"it was read as the table {tables[0].name}, because of its name.")
    drafts = list(_labelled(grid, found, log))
    others = [block for block in blocks if block.head.table is not PARTS]
    counts = Counter(block.head.table for block in others)
    earlier: dict[TableSchema, dict[str, Header]] = {
        table: {} for table, count in counts.items() if count > 1
    }
    for block in others:
        drafts += read_block(grid, block, log, earlier.get(block.head.table))
    return drafts + read_part_lists(grid, [block for block in blocks if block.head.table is PARTS], log)


def _with_traces(grid: Grid, tables: list[TableSchema], log: Log) -> list[Draft] | None:
    """The records of a sheet that holds traces. Other tables may stand above or below them."""
    if table_named(grid.name) and table_named(grid.name) not in [
        TABLES[name] for name in ("parts", "weights", *_RUNOUT)
    ]:
        return None
    is_only_runout = (
        all(table.name in _RUNOUT for table in tables) or table_hinted(grid.name) is TABLES["traces"]
    )
    sheet = plain_traces(grid, log)
    if sheet is None:
        return read_traces(grid, log) if is_only_runout else None
    every_column = range(grid.width)
    start = sheet.top
    while start and len(sheet.line(start - 1)) < 2 and start > sheet.top - 4:
        start -= 1
    rest = without_region(grid, range(start, sheet.end), every_column)
    if is_only_runout and not any(draft.origin for draft in _weighings_across(rest, start, log)):
        return read_traces(sheet.result(), log, sheet.top)
    outside = [*range(start), *range(sheet.end, len(grid.rows))]
    traces = read_traces(without_region(sheet.result(), outside, every_column), log, sheet.top)
    return None if traces is None else [*traces, *(read_grid(rest, log) or ())]


def _weighings_across(grid: Grid, end: int, log: Log) -> list[Draft]:
    """A trial reading of the weighings that run across the rows above `end`."""
    return read_across(replace(grid, rows=grid.rows[:end]), log.for_trial()) or []


def _rearranged_weighings(
    grid: Grid, found: list[_Strip], blocks: list[Block], log: Log
) -> list[Draft] | None:
    """The parts of a sheet whose weighings are in a grid or run across it, with its labelled values."""
    others = [block.head for block in blocks if block.head.table is not PARTS]
    if others and any(len(b.head.names - {"row"}) > 1 for b in blocks):
        # Ids such as C and K may also be the symbols of another table, which then lacks its other columns.
        is_chance = len(others) == len(blocks) and not any(map(is_complete, others))
        return read_across(grid, log) if is_chance and not table_named(grid.name) else None
    is_plain_list = any(len(b.head.names - {"row"}) > 1 and not b.head.is_guessed for b in blocks)
    is_labelled = any(strip.labelled for strip in found)
    if is_plain_list or (is_labelled and table_named(grid.name) not in (None, PARTS)):
        return None
    has_list = any(len(block.head.texts) > 1 and len(block.lines) > 3 for block in blocks)
    parts = None if has_list else read_across(grid, log)
    if parts is None and not is_labelled:
        parts = read_grid_of_weighings(grid, log)
    return parts


def _strip(grid: Grid, columns: range, log: Log) -> _Strip:
    blocks = find_blocks(grid, columns, log)
    everything = pairs_in(grid, range(len(grid.rows)), columns)
    if all(len(b.head.headers) < 2 for b in blocks) and (table := table_of(grid, everything, log)):
        return _Strip(columns, [], everything, table)
    pairs = [pair for pair in everything if blocks and pair.r < blocks[0].head.top and pair.rest]
    table = table_of(grid, pairs, log)
    if table:
        blocks[0] = replace(blocks[0], above=range(pairs[-1].r + 1, blocks[0].head.top))
    return _Strip(columns, blocks, pairs, table)


def _strips(grid: Grid, log: Log) -> list[_Strip]:
    """An empty column parts two tables, unless it is only a gap within one."""
    found: list[_Strip] = []
    for columns in strips(grid):
        own = _strip(grid, columns, log)
        if found:
            left = found[-1]
            joined = _strip(grid, range(left.columns.start, columns.stop), log)
            is_kept = len(joined.blocks) >= len(left.blocks + own.blocks) and (
                joined.is_table or not (left.is_table or own.is_table)
            )
            if _is_one(left, own, joined) if left.is_table and own.is_table else is_kept:
                found[-1] = joined
                continue
        found.append(own)
    return found


def _is_one(left: _Strip, right: _Strip, joined: _Strip) -> bool:
    if right.labelled and not any(pair.rest for pair in right.pairs):
        return True
    if not (left.blocks and right.blocks and joined.blocks):
        return False
    a, b, both = (strip.blocks[0].head for strip in (left, right, joined))
    return (a.bottom == b.bottom or a.top == b.top) and len(both.names) >= len(a.names) + len(b.names)


def _labelled(grid: Grid, found: list[_Strip], log: Log) -> Iterator[Draft]:
    drafts: dict[TableSchema, Draft] = {}
    for strip in found:
        if table := strip.labelled:
            read_pairs(
                grid, drafts.setdefault(table, Draft(table, places={"": grid.place()})), strip.pairs, log
            )
        elif strip.blocks:
            _warn_of_rotor_figures(grid, strip, log)
    return iter(drafts.values())


def _warn_of_rotor_figures(grid: Grid, strip: _Strip, log: Log) -> None:
    """One labelled figure above a table is too little to be the rotor table, but it may be meant for the job."""
    is_above_parts = strip.blocks[0].head.table is PARTS
    for pair in strip.pairs:
        headers = (match(TABLES[name], pair.label) for name in ("rotor", "rows"))
        column = next(
            (header.column for header in headers if header and header.column.kind == "number"), None
        )
        is_read_with_parts = is_above_parts and column and column.name in ("radius_mm", "nominal_mass_g")
        if column and not is_read_with_parts and number_in(next(iter(pair.rest.values()))) is not None:
            message = (
                f"{pair.label[:40]!r} above the table was not read. If it is needed, put it in the spec."
            )
            log.warn(grid.place(pair.r, pair.c), message)
