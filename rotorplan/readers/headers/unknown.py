"""Headers that are not read. One that could change the result is refused; the others are said."""

import re
from collections.abc import Collection, Sequence
from typing import Any

from rotorplan.job.errors import Place
from rotorplan.job.schema import Column, TableSchema
from rotorplan.job.units import SYMBOLS, squash
from rotorplan.readers.drafts import Log
from rotorplan.readers.headers.match import is_ignored, near_miss, stems, units_of, units_stated
from rotorplan.readers.values.numbers import number_in

# Words for half or twice of what a column takes.
_TRAPS = {
    "tir": (r"\becc|ex[cz]entri", "the TIR, which is twice the eccentricity"),
    "radius": (r"\bdia\b|diam|durchm|[ø⌀]|\bpcd\b", "the radius, which is half the diameter"),
    "outer": (r"radius", "the diameter, which is twice the radius"),
    "inner": (r"radius", "the diameter, which is twice the radius"),
}
_SCRAP = re.compile(r"scrap|reject|defe[ck]t|ausschuss|do not use|\bnok\b|\bn\.? ?i\.? ?o\b", re.IGNORECASE)
_PAPERWORK = re.compile(
    r"\b(date|time|datum|uhrzeit|zeit|by|von|operator|inspector|bediener|prüfer|scale|waage|temp\w*"
    r"|order|auftrag|drawing|zeichnung|page|seite|rev\w*)\b"
)


def trap(column: Column, header: str) -> str:
    """What a column takes, if the header names half or twice of that."""
    pattern, takes = _TRAPS.get(column.stem, ("", ""))
    return takes if pattern and re.search(pattern, header.casefold()) else ""


def _kin(table: TableSchema, header: str, absent: Collection[Column]) -> tuple[Column | None, bool]:
    """A missing column whose name is among the header's words, and whether the header starts with it."""
    words = [squash(word) for word in re.findall(r"[^\W_]+", header)[:8]]
    for first in range(len(words)):
        for last in range(len(words), first, -1):
            columns = stems(table).get(stem := "".join(words[first:last]), [])
            if columns and columns[0] in absent and (len(stem) > 1 or not first):
                return columns[0], not first
    return None, False


def meant_column(table: TableSchema, header: str) -> Column | None:
    """The column that a header is a misspelling of, or starts with the name of."""
    kin, leads = _kin(table, header, list(table.columns.values()))
    return near_miss(table, header) or (kin if leads and not _PAPERWORK.search(header.casefold()) else None)


def pass_over(
    table: TableSchema, header: str, cells: Sequence[Any], read: Collection[str], at: Place, log: Log
) -> None:
    """Deal with an unknown header above `cells`, in a table whose columns `read` were found."""
    if table.name == "parts" and (verdict := next((x for x in cells if _SCRAP.search(str(x)[:200])), None)):
        message = f"{header!r} was not read, and it says {str(verdict)[:30]!r}."
        log.warn(at, f"{message} To leave a part out, put yes in a column named removed.")
    if is_ignored(header, log):
        return
    absent = [column for column in table.columns.values() if column.name not in read]
    skip = f'--column ignore="{header}"'
    if column := next((column for column in absent if trap(column, header)), None):
        log.problem(
            at,
            f"{header!r} is not {column.name}: that takes {trap(column, header)}. "
            f"Convert the values and head them {column.name}, or pass them over with {skip}.",
        )
        return
    is_paperwork = _PAPERWORK.search(header.casefold())
    close = near_miss(table, header)
    kin, leads = (None, False) if is_paperwork else _kin(table, header, absent)
    column = close if close in absent else kin
    if column and (column is close or (cells and leads and column.kind != "text")):
        log.problem(
            at,
            f"{header!r} is not a column of {table.name}. Did you mean {column.name}?{_unit_remark(column, header)}"
            f' Rename it, or use --column {column.name}="{header}" to read it or {skip} to pass it over.',
        )
    elif cells:
        has_figures = not is_paperwork and any(
            number_in(re.split("[@∠]", str(cell))[0]) is not None for cell in cells[:20]
        )
        is_marks = not is_paperwork and all(len(str(cell).strip()) < 2 for cell in cells[:20])
        say = log.warn if column or has_figures or is_marks else log.note
        name = column.name if column else "NAME"
        say(at, f'{header!r} was not read. If it is needed, use --column {name}="{header}".')


def _unit_remark(column: Column, header: str) -> str:
    stated = re.search(r"[(\[](.+)[)\]]", header)
    if not (stated and column.unit) or any(unit in units_of(column) for unit in units_stated(header)):
        return ""
    return f" {stated[1]!r} is not a unit for it, so it would be read in {SYMBOLS[column.unit]}."
