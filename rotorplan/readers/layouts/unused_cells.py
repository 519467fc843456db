"""What a block holds outside the columns that are read."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from rotorplan.readers.drafts import Grid, Log, cell_name
from rotorplan.readers.headers.match import Header
from rotorplan.readers.headers.unknown import report_unknown
from rotorplan.readers.layouts.table_regions import Block, cells_of
from rotorplan.readers.layouts.totals_and_notes import Line
from rotorplan.readers.values.numbers import number_in


def account_for_columns(
    grid: Grid,
    block: Block,
    headers: Mapping[int, Header],
    also_used: set[int],
    lines: Sequence[Line],
    log: Log,
) -> None:
    head, read = block.head, {header.column.name for header in headers.values()}
    rows = [*range(head.top, head.bottom + 1), *(r for r, _ in lines)]
    log.account(grid, rows, [*headers, *also_used])
    others: dict[int, list[Any]] = {c: [] for c in head.texts if c not in headers and c not in also_used}
    for _, cells in lines:
        for c in cells.keys() - headers.keys() - also_used:
            others.setdefault(c, []).append(cells[c])
    for c, below in others.items():
        text, place = head.texts.get(c, ""), grid.place(head.top, c)
        if c in head.headers:
            reason = f"Another column is read as {head.headers[c].column.name}."
        elif _is_index(text, below) and c < min(head.headers):
            reason = "It only counts the lines."
        else:
            label = "" if text else f"column {cell_name(0, c)[:-1]}"
            reason = report_unknown(head.table, text, below, read | block.read_elsewhere, place, log, label)
        log.account(grid, rows, [c], reason)


def _is_index(header: str, cells: Sequence[Any]) -> bool:
    """pandas numbers the lines from 0, under no header. Numbers from 1 may be the parts' ids or slots."""
    is_count = all(number_in(cell) == k for k, cell in enumerate(cells))
    return header in ("", "Unnamed: 0", "index") and len(cells) > 1 and is_count


def check_split_numbers(
    grid: Grid, block: Block, headers: Mapping[int, Header], lines: Sequence[Line], log: Log
) -> None:
    """Between commas, a decimal or thousands comma makes two cells of one number and shifts the rest."""
    if grid.separator != ",":
        return
    width, titled = len(grid.rows[block.head.top]), max([*block.head.texts, *headers])
    titled = max([titled, *cells_of(grid, block.head.top, block.columns)])
    usual = min((len(grid.rows[r]) for r, _ in lines), default=0)
    numeric = [c for c, header in headers.items() if header.column.kind == "number"]
    remarks = {
        c + 1 for c in numeric if sum(number_in(x.get(c + 1)) is not None for _, x in lines) * 2 < len(lines)
    }
    for r, cells in lines:
        is_long = len(grid.rows[r]) > max(width, usual) or max(cells) > titled
        for c in numeric:
            pair = f"{cells.get(c, '')},{cells.get(c + 1, '')}"
            is_odd = is_long or (c + 1 in remarks and c + 1 not in headers)
            if is_odd and re.fullmatch(r"\s*[+-]?[0-9]+,[0-9]+(\.[0-9]+)?( ?[a-zµ°]+)?\s*", pair):
                log.problem(
                    grid.place(r, c),
                    f"found {pair.strip()!r}, and a comma also parts the cells of this file. "
                    "Write the number with a decimal point, or save the file with semicolons.",
                )
                break
