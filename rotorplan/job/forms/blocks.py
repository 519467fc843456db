"""A block of a form: planes in a row, perhaps with more rows of header, and a labelled line for each quantity."""

import re
from dataclasses import dataclass, replace
from typing import Any

from rotorplan.job.forms.vocabulary import EACH, WHOLE, Label, label

Spot = tuple[int, int]
REACH = 6
"""How many columns a merged cell may put between a label and its value."""


@dataclass(frozen=True)
class Entry:
    """A value with all that its labels say."""

    label: Label
    raw: Any
    spot: Spot


def label_of(cell: Any) -> Label:
    return (label(cell) if isinstance(cell, str) else None) or Label()


def is_unit(cell: Any) -> bool:
    found = label_of(cell)
    return bool(found.unit) and not found.meaning and not found.part


def is_label(cell: Any) -> bool:
    return isinstance(cell, str) and (cell.endswith(":") or bool(label_of(re.split("[:=]", cell)[0]).meaning))


def _joined(near: Label, far: Label) -> Label:
    return Label(
        near.meaning or far.meaning,
        near.part or far.part,
        near.unit or far.unit,
        "",
        near.number or far.number,
    )


def _columns(
    cells: dict[Spot, Any], top: int, names: dict[int, str]
) -> tuple[dict[int, tuple[str, Label]], int]:
    """Each column's plane and what the header's lower rows say of it; and the first row of values."""
    first, last = min(names), max(names)
    width = last - sorted(names)[-2] if len(names) > 1 else 2
    owners = {c: names[max(k for k in names if k <= c)] for c in range(first, last + min(width, REACH))}
    said, start = dict.fromkeys(owners, Label()), top + 1
    over = {c: found for c in owners if (found := label_of(cells.get((top - 1, c)))).meaning in EACH}
    if len(over) > 1 and first in over:  # "As found" and "As left", each over its planes.
        said = {c: over[max(k for k in over if k <= c)] for c in owners}
    while start < top + 3:
        row = {c: label_of(cells[start, c]) for c in owners if (start, c) in cells}
        if not row or any(found == Label() for found in row.values()):
            break
        said |= {c: _joined(found, said[c]) for c, found in row.items()}
        start += 1
    return {c: (name, said[c]) for c, name in owners.items()}, start


def _line_label(cells: dict[Spot, Any], r: int, first: int, last: int) -> tuple[Label | None, list[Spot]]:
    """What stands before a line's values, and a unit after them. None if a label there is not known."""
    found, spots = Label(), list[Spot]()
    for c in range(first - 1, max(-1, first - 1 - REACH), -1):
        if (r, c) not in cells:
            continue
        own = label_of(cells[r, c])
        if own == Label() or own.meaning in WHOLE:
            if not found.part:
                return None, []
            break
        found, spots = _joined(found, own), [*spots, (r, c)]
        if found.meaning:
            break
    after = next((s for c in range(first + 1, last + 3) if is_unit(cells.get(s := (r, c)))), None)
    if after and not found.unit:
        found, spots = replace(found, unit=label_of(cells[after]).unit), [*spots, after]
    return found, spots


def read_block(
    cells: dict[Spot, Any], top: int, names: dict[int, str], end: int | None
) -> tuple[list[Entry], list[Spot], list[Spot]]:
    """The entries under a row of planes, the cells of their labels, and the cells of all its values."""
    columns, start = _columns(cells, top, names)
    entries, labels, values = [], [(r, c) for r in range(top, start) for c in columns], []
    above, last_filled, r = Label(), start, start
    while r != end and r - last_filled <= 3:
        filled = [c for c in columns if (r, c) in cells and not is_unit(cells[r, c])]
        line, spots = _line_label(cells, r, min(columns), max(columns))
        own = line.meaning if line else ""
        if line and not own and (line.part or line.unit):  # "Angle" under "As left"
            line = replace(line, meaning=above.meaning, number=above.number)
        above = line or Label() if filled or spots else above
        filled = [c for c in filled if not is_label(cells[r, c])]
        for c in filled if line else ():
            name, said = columns[c]
            found = _joined(said, line or above)
            if own and not (own == "residual" and said.meaning == "limit"):
                found = replace(found, meaning=own)
            if said.part == "angle":
                found = replace(found, unit=said.unit)
            # Two figures under one plane cannot be told apart without a header of their own.
            lone = said != Label() or c == min(k for k in filled if columns[k][0] == name)
            if found.meaning in EACH and lone:
                entries.append(Entry(replace(found, place=name), cells[r, c], (r, c)))
                labels += spots
        if len({columns[c][0] for c in filled}) == len(set(names.values())):
            values += [(r, c) for c in filled]
        last_filled = r if filled or spots else last_filled
        r += 1
    return entries, labels, values
