"""From a grid of cells to drafts, by the first layout that fits it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

from rotorplan.job.schema import TABLES, TableSchema
from rotorplan.readers.drafts import Draft, Grid, Log
from rotorplan.readers.headers.layout import HeaderRow, has_figures
from rotorplan.readers.headers.match import Header, match, table_hinted, table_named
from rotorplan.readers.layouts.key_value import Pair, pairs_in, read_pairs, table_of
from rotorplan.readers.layouts.rows import read_block
from rotorplan.readers.layouts.slot_grid import read_slot_grid
from rotorplan.readers.layouts.table_regions import Block, cells_of, find_blocks, side_by_side, strips
from rotorplan.readers.layouts.traces.layouts import read_traces
from rotorplan.readers.layouts.wide_readings import by_probe
from rotorplan.readers.values.numbers import number_in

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


def read_grid(grid: Grid, log: Log) -> list[Draft] | None:
    """The records of a grid, or None if it holds no table that is known."""
    if probes := by_probe(grid, log):
        return [
            replace(draft, values=draft.values | {"probe": probe})
            for probe, own in probes.items()
            for draft in read_grid(own, log) or ()
        ]
    found = _strips(grid, log)
    blocks = [part for strip in found for block in strip.blocks for part in side_by_side(block)]
    tables = [block.head.table for block in blocks] + [s.labelled for s in found if s.labelled]
    is_runout = all(table.name in _RUNOUT for table in tables) or table_hinted(grid.name) is TABLES["traces"]
    if is_runout and (traces := read_traces(grid, log)) is not None:
        return traces
    is_weak = all(len(b.head.names - {"row"}) < 2 for b in blocks)
    if is_weak and not any(s.labelled for s in found) and (parts := read_slot_grid(grid, log)) is not None:
        return parts
    if not tables:
        return _bare_list(grid, log)
    if tables == [table_hinted(grid.name)] and not table_named(grid.name) and not tables[0].signs:
        log.note(grid.place(), f"it was read as the table {tables[0].name}, for its name.")
    drafts = list(_labelled(grid, found, log))
    counts = Counter(block.head.table for block in blocks)
    earlier: dict[TableSchema, dict[str, Header]] = {
        table: {} for table, count in counts.items() if count > 1
    }
    for block in blocks:
        drafts += read_block(grid, block, log, earlier.get(block.head.table))
    return drafts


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
        else:
            above = range(strip.blocks[0].head.top if strip.blocks else len(grid.rows))
            if lines := [r for r in above if has_figures(cells_of(grid, r, strip.columns))]:
                labels = [str(cell) for r in lines[:3] for cell in cells_of(grid, r, strip.columns).values()]
                known = (match(TABLES[name], label) for name in ("rotor", "rows") for label in labels)
                matters = len(lines) > 3 or any(header and header.column.kind != "text" for header in known)
                say, place = log.warn if matters else log.note, grid.place(lines[0], strip.columns.start)
                say(place, f"the figures {'above' if strip.blocks else 'beside'} the table were not read.")
    return iter(drafts.values())


def _bare_list(grid: Grid, log: Log) -> list[Draft] | None:
    """One column of numbers with no header is a list of masses, if it is a file or sheet of weighings."""
    parts, found = TABLES["parts"], strips(grid)
    if len(found) != 1 or len(found[0]) != 1 or (grid.sheet and table_hinted(grid.name) is not parts):
        return None
    rows, c = range(len(grid.rows)), found[0].start
    if any(number_in(cell) is None for r in rows for cell in cells_of(grid, r, found[0]).values()):
        return None
    log.warn(grid.place(), "a column of numbers with no header was read as the parts' masses.")
    head = HeaderRow(parts, 0, -1, {c: "mass"}, {c: Header(parts.columns["mass_g"])})
    return list(read_block(grid, Block(head, found[0], rows, range(0)), log))
