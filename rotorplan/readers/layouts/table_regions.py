"""Where the tables of a sheet are: side by side or one below the other, each under its header."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from typing import Any

from rotorplan.job import size_limits
from rotorplan.job.errors import InputError, InputProblem
from rotorplan.job.schema import TableSchema
from rotorplan.job.tables import TABLES
from rotorplan.readers.drafts import Grid, Log, is_blank
from rotorplan.readers.headers.layout import HeaderRow, has_figures, header_at
from rotorplan.readers.headers.match import (
    Header,
    is_ignored,
    may_be_header,
    recognise,
    table_hinted,
    table_named,
)
from rotorplan.readers.headers.stated_unit import stated_unit, unit_of_cell
from rotorplan.readers.headers.unknown import meant_column
from rotorplan.readers.headers.weighing import names_a_weighing
from rotorplan.readers.values.numbers import number_in
from rotorplan.readers.vocabulary import words

PARTS = TABLES["parts"]
_IMPLIED = {"readings": {"probe"}, "weights": {"plane"}, "coefficients": {"probe", "plane"}}
"""Required columns that a job with only one probe or plane may leave out."""
MOST_STRIPS = 40
TITLE_BLOCK_ROWS = 15
MOST_TRIES = 500
"""Lines of text that may be tried as a header in vain. Beyond them, only the last header is known again."""


@dataclass(frozen=True)
class Block:
    """A header with the lines below it. `above` are the lines between it and the block before."""

    head: HeaderRow
    columns: range
    lines: Sequence[int]
    above: range
    others: frozenset[int] = frozenset()
    """Where one header serves several tables: the columns of the other tables."""
    read_elsewhere: frozenset[str] = frozenset()
    """Where one header serves several tables: the names of the columns that the header supplies."""

    def cells(self, grid: Grid, r: int) -> dict[int, Any]:
        cells = cells_of(grid, r, self.columns)
        return {c: cell for c, cell in cells.items() if c not in self.others} if self.others else cells


def cells_of(grid: Grid, r: int, columns: range) -> dict[int, Any]:
    """The filled cells of one line within some columns."""
    row = grid.rows[r][columns.start : columns.stop]
    return {c: cell for c, cell in enumerate(row, columns.start) if not is_blank(cell)} if row else {}


def sign_of(table: TableSchema, names: set[str]) -> int:
    """The length of the longest set of columns that marks a table; 0 if none is there."""
    return max((len(sign) for sign in table.signs if names.issuperset(sign)), default=0)


def _has_needed(table: TableSchema, names: set[str]) -> bool:
    if table.name == "parts":
        return not names.isdisjoint(("mass_g", "moment_gmm"))
    needed = {name for name, column in table.columns.items() if column.required}
    return needed - _IMPLIED.get(table.name, set()) <= names


def is_complete(head: HeaderRow) -> bool:
    return _has_needed(head.table, head.names)


def strips(grid: Grid) -> list[range]:
    """The stretches of columns between empty ones."""
    used: set[int] = set()
    for row in grid.rows:
        if len(row) > len(used) or (used and max(used) >= len(used)):
            used.update(c for c, cell in enumerate(row) if c not in used and not is_blank(cell))
    starts = [c for c in sorted(used) if c - 1 not in used][:MOST_STRIPS]
    return [range(start, stop) for start, stop in pairwise([*starts, max(used, default=0) + 1])]


def check_header_count(grid: Grid, count: int) -> None:
    if count > size_limits.BLOCKS:
        message = f"it has more than {size_limits.BLOCKS} headers. Put the lines of a table under one."
        raise InputError(InputProblem(message, grid.place()))


def _is_above_figures(grid: Grid, head: HeaderRow) -> bool:
    """Whether a column that was recognised has a figure in one of the first lines below its header."""
    below = (r for r in range(head.bottom + 1, min(head.bottom + 6, len(grid.rows))) if grid.rows[r])
    lines = list(islice(below, 2 if len(head.texts) > 1 else 1))
    return any(number_in(grid.at(r, c)) is not None for r in lines for c in head.headers)


def find_blocks(grid: Grid, columns: range, log: Log) -> list[Block]:
    """The blocks within some columns, from the top."""
    heads = list(islice(_heads(grid, columns, log), size_limits.BLOCKS + 1))
    check_header_count(grid, len(heads))
    if any(len(head.texts) > 1 for head in heads):  # One known word above a real header is a title.
        heads = [head for head in heads if len(head.headers) > 1 or _is_above_figures(grid, head)]
    while len(heads) > 1 and _is_title_block(grid, heads[0], heads[1], columns):
        del heads[0]
    blocks, start = [], 0
    for head, following in zip(heads, [*heads[1:], None], strict=False):
        stop = _title_row(grid, following.top, head.bottom, columns) if following else len(grid.rows)
        blocks.append(Block(head, columns, range(head.bottom + 1, stop), range(start, head.top)))
        start = stop
    # Export details such as "Name, Operator" may pass for a header, but have no figures below them.
    full = [b for b in blocks if any(has_figures(cells_of(grid, r, columns)) for r in b.lines)]
    tops = {b.head.top for b in full}
    real = [b for b in blocks if not full or b.head.top in tops or b.head.table is not full[0].head.table]
    return [replace(b, above=range(b.above.stop)) if b is real[0] else b for b in real]


def _is_title_block(grid: Grid, head: HeaderRow, following: HeaderRow, columns: range) -> bool:
    """Whether a supposed list of parts is only the labelled facts above the real list, such as a master's mass."""
    rows = range(head.bottom + 1, following.top)
    are_lists = head.table is PARTS and following.table is PARTS and head.texts != following.texts
    if not are_lists or len(rows) > TITLE_BLOCK_ROWS:
        return False
    lines = (cells for r in rows if has_figures(cells := cells_of(grid, r, columns)))
    labels = [str(next(iter(cells.values()))) for cells in lines]
    if any(number_in(label) is not None for label in labels):
        return False
    has_own_unit = any(stated_unit(text).word for text in head.texts.values())
    are_words = all(len(label) > 2 and not any(map(str.isdigit, label)) for label in labels)
    names_a_fact = any(words.says(label, words.MASS, words.MOMENT, words.TARE) for label in labels)
    return names_a_fact or (are_words and (head.is_guessed or not has_own_unit))


def _title_row(grid: Grid, top: int, floor: int, columns: range) -> int:
    """Where the titles above a header start: lone texts after an empty line, or one right above it."""
    r = top - 1
    while r > floor and not cells_of(grid, r, columns):
        r -= 1
    cells = cells_of(grid, r, columns)
    is_lone = r > floor and len(cells) == 1 and not has_figures(cells)
    is_apart = not cells_of(grid, r - 1, columns) or " " in str(next(iter(cells.values()), "")).strip()
    return r if is_lone and (is_apart or table_named(str(*cells.values()))) else top


def _heads(grid: Grid, columns: range, log: Log) -> Iterator[HeaderRow]:
    title, last, tries = "", -1, 0
    current: HeaderRow | None = None
    for r in range(len(grid.rows)):
        if r <= last or not (cells := cells_of(grid, r, columns)):
            continue
        if has_figures(cells):
            title = ""
            continue
        is_tried = tries < MOST_TRIES and (len(cells) > 1 or current is None or len(current.headers) < 2)
        is_repeat = current is not None and cells == cells_of(grid, current.top, columns)
        may_be = (may_be_header(cell, log) or _is_weighing(grid, r, c, cell) for c, cell in cells.items())
        if is_repeat or (is_tried and any(may_be)):
            head = _best(grid, r, columns, title, current, log)
            if head is None or head.table is PARTS:
                head = _weighing_head(grid, r, columns, head, current, log)
            elif _is_a_ring(grid, head) or (head.table.name == "weights" and head.names <= {"mass_g"}):
                head = _weighing_head(grid, r, columns, None, current, log) or head
            is_pair = head and not head.table.single and not title and _is_pair(grid, r, cells, log)
            if (
                head
                and not is_pair
                and (current is None or is_repeat or _is_new_header(grid, head, cells, current))
            ):
                yield head
                title, last, current = "", head.bottom, head
                continue
            tries += 1
        title = str(*cells.values()) if len(cells) == 1 else ""


def _is_pair(grid: Grid, r: int, cells: dict[int, Any], log: Log) -> bool:
    """Among the labels of a sheet such as `rotor`, the cell after a label is its value, whatever it says."""
    table, c = table_named(grid.name), min(cells)
    if table is None or not table.single or (r and is_blank(grid.at(r - 1, c))):
        return False
    return recognise(table, str(cells[c]), log) is not None


def _is_new_header(grid: Grid, head: HeaderRow, cells: dict[int, Any], current: HeaderRow) -> bool:
    """Below a header, a line such as "P2, plane" is a record that is yet to be filled in."""
    if head.table is PARTS and len(cells) > 1 and any(map(names_a_weighing, cells.values())):
        return _is_above_figures(grid, head) or len(head.headers) > 1
    known = len(cells.keys() & head.headers.keys())
    return known * 2 >= min(len(cells), 6) and known >= min(2, len(current.headers))


def _best(
    grid: Grid, r: int, columns: range, title: str, before: HeaderRow | None, log: Log
) -> HeaderRow | None:
    """The table that a title or the sheet names, if it has its columns; else the one that explains most."""
    known = [cell for cell in cells_of(grid, r, columns).values() if may_be_header(cell, log)]
    touched = [table for table in TABLES.values() if any(recognise(table, cell, log) for cell in known)]
    heads = {
        table: header_at(grid, r, columns, table, log, before.bottom if before else -1) for table in touched
    }
    heads = {t: head for t, head in heads.items() if not t.single or _has_one_line(grid, head)}
    marked = [head for table, head in heads.items() if sign_of(table, head.names)]
    best = max(marked, key=lambda head: (len(head.names), sign_of(head.table, head.names)), default=None)
    most = len(best.names) if best else 0
    first = str(next(iter(cells_of(grid, r, columns).values())))
    named = [table_named(title), table_named(grid.name)]
    for table in (*named, table_hinted(title), before and before.table, table_hinted(grid.name)):
        head = heads.get(table) if table else None
        if head and _has_needed(head.table, head.names):
            is_sure = table is named[0] or (table is named[1] and before is None)
            if (is_sure and len(head.names) > 1) or len(head.names) >= max(most, 1 if is_sure else 2):
                return head
    table = named[0] or named[1]
    if table in heads and len(heads[table].names) >= most and before is None:
        return heads[table]
    table = table_hinted(first)
    if table in heads and _has_needed(table, heads[table].names) and len(heads[table].names) > max(most, 1):
        return heads[table]
    return best or _misspelt(grid, list(heads.values()), columns, log)


def _weighing_head(
    grid: Grid, r: int, columns: range, known: HeaderRow | None, before: HeaderRow | None, log: Log
) -> HeaderRow | None:
    """The header of a list of parts, found by the dimension or the words of a weighing if no label is known."""
    if known and known.table is PARTS and not known.names.isdisjoint(("mass_g", "moment_gmm")):
        return known
    named = table_named(grid.name)
    if named not in (None, PARTS, TABLES["weights"]) and before is None:
        return known
    head = header_at(grid, r, columns, PARTS, log, before.bottom if before else -1)
    weighings = [
        c
        for c, text in head.texts.items()
        if _is_weighing(grid, head.bottom, c, text) and not is_ignored(text, log)
    ]
    is_summary = any(
        words.says(text, words.COUNT, words.RUN) and c not in weighings for c, text in head.texts.items()
    )
    if weighings and (not is_summary or "id" in head.names):
        found = head
    elif "id" in head.names and len(head.texts) > 1 and _is_titled_as_weighings(grid, r, columns):
        found, weighings = (
            head,
            [c for c in head.texts if c not in head.headers and _may_hold_weighings(head.texts[c])],
        )
    else:
        return known
    guessed = replace(found, headers={c: Header(PARTS.columns["mass_g"]) for c in weighings})
    if not _is_above_figures(grid, guessed) and not (known and weighings):
        return known
    return replace(found, headers={**found.headers, **guessed.headers}, is_guessed=True)


def _is_weighing(grid: Grid, r: int, c: int, header: Any) -> bool:
    """Whether a header names a weighing, or stands above figures that each have the unit of one."""
    if names_a_weighing(header):
        return True
    units = [unit_of_cell(grid.at(r + k, c)) for k in (1, 2)]
    return isinstance(header, str) and all(units) and names_a_weighing(f"{header} ({units[0]})")


def _may_hold_weighings(header: str) -> bool:
    is_other = words.says(header, words.OTHER_QUANTITY, words.PAPERWORK, words.DESCRIPTION, words.ANGLE)
    return not is_other and not stated_unit(header).text


def _is_titled_as_weighings(grid: Grid, r: int, columns: range) -> bool:
    above = (cells_of(grid, k, columns) for k in range(max(0, r - 6), r))
    titles = [str(*cells.values()) for cells in above if len(cells) == 1]
    return any(words.says(title, words.MASS) for title in (*titles, grid.name))


def _is_a_ring(grid: Grid, head: HeaderRow) -> bool:
    """Masses at a radius and an angle are the parts of a ring if their angles are equally spaced."""
    angles = [c for c, header in head.headers.items() if header.column.name == "angle_deg"]
    if head.table.name != "offsets" or "unbalance_gmm" in head.names or not angles or table_named(grid.name):
        return False
    below = (number_in(grid.at(r, angles[0])) for r in range(head.bottom + 1, len(grid.rows)))
    degrees = sorted(angle % 360 for angle in below if angle is not None)
    steps = [after - before for before, after in pairwise(degrees)]
    return len(degrees) > 4 and all(abs(step - 360 / len(degrees)) < 0.6 for step in steps)


def _has_one_line(grid: Grid, head: HeaderRow) -> bool:
    """Whether labels stand side by side above their values, and not above one another."""
    below = [grid.at(head.bottom + 1, c) for c in head.headers]
    return len(below) > 1 and has_figures(dict(enumerate(below))) and not _is_label(head.table, below[0])


def _is_label(table: TableSchema, cell: Any) -> bool:
    header = recognise(table, cell, Log()) if isinstance(cell, str) else None
    return header is not None and header.column.name != "name"


def _misspelt(grid: Grid, heads: Sequence[HeaderRow], columns: range, log: Log) -> HeaderRow | None:
    """A table that would be marked if one header were spelt right. Reading it then says which."""
    found = []
    for head in heads:
        below = cells_of(grid, head.bottom + 1, columns) if head.bottom + 1 < len(grid.rows) else {}
        others = [
            text for c, text in head.texts.items() if c not in head.headers and not is_ignored(text, log)
        ][:10]
        if has_figures(below) and len(head.headers) >= len(others) - 1:
            close = {column.name for text in others if (column := meant_column(head.table, text))}
            found += [head] * bool(sign_of(head.table, head.names | close))
    return max(found, key=lambda head: len(head.names), default=None)


def side_by_side(block: Block) -> list[Block]:
    """A list that goes on beside itself, under the same headers again, as one block for each repeat."""
    head = block.head
    for titled in (sorted(head.texts), sorted(head.headers)):
        order = [head.texts[c].casefold() for c in titled]
        size = len(set(order))
        if size not in (0, 1, len(order)) and order == (order[:size] * len(order))[: len(order)]:
            starts = [block.columns.start, *titled[size::size], block.columns.stop]
            parts = [range(start, stop) for start, stop in pairwise(starts)]
            return [replace(block, head=head.within(part), columns=part) for part in parts]
    return [block]


def without_region(grid: Grid, rows: Iterable[int], columns: range) -> Grid:
    """The sheet with one region emptied, after another reader has taken it."""
    left = list(grid.rows)
    for r in rows:
        left[r] = [None if c in columns else cell for c, cell in enumerate(left[r])]
    return replace(grid, rows=left)
