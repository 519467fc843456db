"""Our own sheets that hold several tables among their instructions, such as the run sheet.

A hidden column marks each line that starts a table, and each line of text. A line with no mark belongs to the
table above it, so people can insert lines. Each table is handed on as a grid of its own, with its cells at their
real addresses.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rotorplan.job.errors import InputError, InputProblem, refuse
from rotorplan.job.schema import TABLES
from rotorplan.job.units import squash
from rotorplan.readers.drafts import Grid, is_blank

TOP, TEXT, EXAMPLE = "rotorplan line marks", "text", "example"
_TABLE = "table "


def table_mark(name: str, prefilled: Sequence[str] = ()) -> str:
    """The mark of a table's first line. A line that has only its `prefilled` columns is an unused spare line."""
    return _TABLE + " ".join([name, *prefilled])


def has_marks(grid: Grid) -> bool:
    """Whether this is an entry sheet, even one that was renamed."""
    return any(TOP in row for row in grid.rows[:5])


def tables_in(grid: Grid) -> Iterator[Grid]:
    """Each table that has a line, named after that table."""
    marks = next((c for row in grid.rows for c, cell in enumerate(row) if cell == TOP), None)
    if marks is None:
        message = (
            "its title line or its hidden last column was deleted, and so its tables cannot be found. "
            "Undo that, or copy your entries into a new copy of the workbook."
        )
        raise InputError(InputProblem(message, grid.place()))
    blocks: list[tuple[str, list[int]]] = []
    outside, is_open = [], False
    for r, row in enumerate(grid.rows):
        mark = str(grid.at(r, marks) or "")
        filled = [c for c, cell in enumerate(row) if c != marks and not is_blank(cell)]
        if mark.startswith(_TABLE):
            blocks.append((mark, [r]))
            is_open = True
        elif mark == EXAMPLE and str(grid.at(r, 0)).startswith("Example:"):
            continue
        elif mark in (TOP, TEXT):
            is_open = False
            outside += [(r, c) for c in filled if c or not _is_text_line(grid, r)]
        elif is_open:
            blocks[-1][1].append(r)
        else:
            outside += [(r, c) for c in filled]
    message = "this cell is outside the tables, so it cannot be read. Move it into a table, or delete it."
    refuse(InputProblem(message, grid.place(r, c)) for r, c in dict(reversed(outside)).items())
    for mark, lines in blocks:
        name, *prefilled = mark.removeprefix(_TABLE).split()
        if table := _table_grid(grid, name, lines, prefilled, marks):
            yield table


def _is_text_line(grid: Grid, r: int) -> bool:
    """A line of text is merged across the sheet. A narrow line that parts two tables is not."""
    return any(span.top == r and span.left == 0 for span in grid.merged)


def _table_grid(grid: Grid, name: str, lines: list[int], prefilled: Sequence[str], marks: int) -> Grid | None:
    is_labelled = name in TABLES and TABLES[name].single
    given = {squash(column) for column in prefilled}
    unused = {marks} | {c for c, cell in enumerate(grid.rows[lines[0]]) if squash(str(cell)) in given}
    if is_labelled:
        kept = [r for r in lines if not is_blank(grid.at(r, 1))]
    else:
        kept = [
            r
            for r in lines[1:]
            if any(c not in unused and not is_blank(x) for c, x in enumerate(grid.rows[r]))
        ]
        kept = [lines[0], *kept] if kept else []
    if not kept:
        return None
    own = set(kept)
    rows = [
        ["" if c == marks else cell for c, cell in enumerate(row)] if r in own else []
        for r, row in enumerate(grid.rows[: kept[-1] + 1])
    ]
    is_folded = not grid.is_result  # A template's further fields are folded away on purpose.
    return replace(
        grid,
        name=name,
        rows=rows,
        merged=(),
        hidden_rows=() if is_folded else tuple(r for r in grid.hidden_rows if r in own),
        hidden_columns=() if is_folded else tuple(c for c in grid.hidden_columns if c != marks),
        struck=frozenset(spot for spot in grid.struck if spot[0] in own),
        red=frozenset(spot for spot in grid.red if spot[0] in own),
        formulas={spot: text for spot, text in grid.formulas.items() if spot[0] in own},
        comments={spot: text for spot, text in grid.comments.items() if spot[0] in own},
    )
