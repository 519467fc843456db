"""Headers that are not known. One that could change the result is a question, and the others are harmless."""

import re
from collections.abc import Collection, Sequence
from typing import Any

from rotorplan.job.errors import Place, Remedy
from rotorplan.job.schema import Column, TableSchema
from rotorplan.job.units import squash
from rotorplan.readers.drafts import Log
from rotorplan.readers.headers.match import is_ignored, near_miss, stems, units_of
from rotorplan.readers.headers.stated_unit import stated_unit
from rotorplan.readers.values.numbers import number_in
from rotorplan.readers.vocabulary import words
from rotorplan.readers.vocabulary.words import says

# Words for half or twice of what a column takes.
_TRAPS = {
    "tir": (r"\becc|ex[cz]entri", "the TIR, which is twice the eccentricity"),
    "radius": (r"\bdia\b|diam|durchm|[ø⌀]|\bpcd\b", "the radius, which is half the diameter"),
    "outer": (r"radius", "the diameter, which is twice the radius"),
    "inner": (r"radius", "the diameter, which is twice the radius"),
}
_MAIN = ("z_mm", "radius_mm", "speed_rpm")
"""These columns change a result whenever they are there, like those that are measured or required."""
_STRUCK_OUT = (
    "invalid, ignore, discard*, void, do not use, bad, wrong, cancel*, ungültig, verworfen, nicht verwenden"
)


def trap(column: Column, header: str) -> str:
    """What a column takes, if the header names half or twice of that."""
    pattern, takes = _TRAPS.get(column.stem, ("", ""))
    return takes if pattern and re.search(pattern, header.casefold()) else ""


def _kin(table: TableSchema, header: str, absent: Collection[Column]) -> tuple[Column | None, bool]:
    """A missing column whose name is among the header's words, and whether the header starts with it."""
    parts = [squash(word) for word in re.findall(r"[^\W_]+", header)[:8]]
    for first in range(len(parts)):
        for last in range(len(parts), first, -1):
            columns = stems(table).get(stem := "".join(parts[first:last]), [])
            if columns and columns[0] in absent and (len(stem) > 1 or not first):
                return columns[0], not first
    return None, False


def meant_column(table: TableSchema, header: str) -> Column | None:
    """The column that a header is a misspelling of, or starts with the name of."""
    kin, leads = _kin(table, header, list(table.columns.values()))
    return near_miss(table, header) or (kin if leads and not says(header, words.PAPERWORK) else None)


def ignoring(header: str) -> Remedy:
    return Remedy("ignore it", "columns", "ignore", header)


def report_twins(place: Place, first: str, second: str, column: str, log: Log) -> None:
    """Two headers stand for one column."""
    remedies = (Remedy(f"read {header!r}", "columns", column, header) for header in (first, second))
    message = f"{first!r} and {second!r} both stand for {column}."
    if first == second:
        log.problem(place, f"{message} Rename or delete one of them.")
    else:
        log.question(place, message, *remedies)


def _of_its_dimension(table: TableSchema, header: str, absent: Sequence[Column]) -> list[Column]:
    """The missing columns that would change the result, and that have the dimension of the header's unit."""
    unit = stated_unit(header).word
    if not unit or table.single or says(header, words.OTHER_QUANTITY, words.LIMIT):
        return []
    signs = {name for sign in table.signs for name in sign}
    is_main = (c for c in absent if c.required or c.measured or c.name in signs or c.name in _MAIN)
    fitting = [column for column in is_main if unit in units_of(column)]
    return [column for column in fitting if table.name != "parts" or says(header, "arm, cg, cog, lever")]


def report_unknown(
    table: TableSchema,
    header: str,
    cells: Sequence[Any],
    read: Collection[str],
    at: Place,
    log: Log,
    label: str = "",
) -> str:
    """Deal with an unknown header above `cells`, in a table whose columns `read` were found.

    Returns the reason why its cells are not used. A column with no header is known by its `label`.
    """
    label = label or repr(header)
    if log.columns.get(squash(header or label)) == "ignore":
        return "You chose to ignore this column."
    texts = [cell for cell in cells[:2000] if isinstance(cell, str)] if "run" in read else []
    if remark := next((text for text in texts if says(text, _STRUCK_OUT)), None):
        message = f"{label} says {remark[:40]!r}. Delete the lines that must not count."
        log.question(at, message, Remedy("read every line", "columns", "ignore", header or label))
    if is_ignored(header, log):
        return "It is a remark."
    absent = [column for column in table.columns.values() if column.name not in read]
    if column := next((column for column in absent if trap(column, header)), None):
        message = f"{label} is not {column.name}: that takes {trap(column, header)}."
        log.question(
            at, f"{message} Convert the values, and name the column {column.name}.", ignoring(header)
        )
        return "It is not clear what this column is."
    if says(header, words.PAPERWORK) and not stated_unit(header).word:
        return "It is paperwork, such as a date or a name."
    if table.name == "parts" and says(header, words.OTHER_QUANTITY):
        return "It is a quantity that is not needed."
    close, (kin, leads) = near_miss(table, header), _kin(table, header, absent)
    meant = [close] if close in absent else [kin] if kin and cells and leads and kin.kind != "text" else []
    has_figures = any(number_in(re.split("[@∠]", str(cell))[0]) is not None for cell in cells[:20])
    if has_figures:
        meant += [column for column in _of_its_dimension(table, header, absent) if column not in meant]
    if meant:
        _ask_which(table, header, [column for column in meant if column], at, log)
        return "It is not clear what this column is."
    if (
        has_figures
        and "angle_deg" in {name.replace("unbalance_", "angle_") for name in read}
        and says(header, words.RADIUS)
    ):
        log.question(at, f"{table.name} has no radius, so {label} cannot be used.", ignoring(header))
        return "It is not clear what this column is."
    is_explained = stated_unit(header).dimension or says(header, words.OTHER_QUANTITY, words.DESCRIPTION)
    if cells and (has_figures or kin) and not is_explained:
        log.warn(at, f"{label} was not read. If it is needed, give it the name of a column of {table.name}.")
    elif cells:
        log.note(at, f"{label} was not read.")
    return "It is a quantity that is not needed." if is_explained else f"It is no column of {table.name}."


def _ask_which(table: TableSchema, header: str, meant: Sequence[Column], at: Place, log: Log) -> None:
    """Offer each column that the header may be. A column of another dimension is never offered."""
    stated = stated_unit(header)
    is_foreign = stated.dimension or "/" in stated.text
    fitting = [c for c in meant if not units_of(c) or stated.word in units_of(c) or not is_foreign]
    message = f"{header!r} is not a column of {table.name}."
    if fitting:
        message += f" Did you mean {' or '.join(column.name for column in fitting)}?"
    if stated.text and meant[0].unit and stated.word not in units_of(meant[0]):
        message += f" {stated.text!r} is not a unit for {meant[0].name}."
    purposes = {c.name: f"read it as {c.name}" for c in fitting}
    log.question(
        at,
        message,
        *(Remedy(purpose, "columns", name, header) for name, purpose in purposes.items()),
        ignoring(header),
    )
