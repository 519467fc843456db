"""A block of a form: planes in a row, perhaps with more rows of header, and a labelled line for each quantity."""

import re
from dataclasses import dataclass, replace
from typing import Any

from rotorplan.readers.forms.values import own_unit
from rotorplan.readers.forms.vocabulary import EACH, EACH_PLANE, WHOLE, Label, bracketed_unit, label

Spot = tuple[int, int]
REACH = 6
"""How many columns a merged cell may put between a label and its value."""
_GEOMETRY = ("radius", "diameter", "position", "bearing position", "load")


@dataclass(frozen=True)
class FormEntry:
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
    for c in owners:  # "Left (oz-in)", and "Angle" beside it.
        beside = label_of(cells.get((top, c)))
        if c in names and (unit := bracketed_unit(names[c])):
            said[c] = replace(said[c], unit=unit)
        elif c not in names and beside.part and not beside.meaning:
            said[c] = _joined(beside, said[c])
    owners = {c: re.split(r" ?[(\[]", n)[0] if bracketed_unit(n) else n for c, n in owners.items()}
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
        found, spots = replace(_joined(found, own), place=own.place), [*spots, (r, c)]
        if found.meaning:
            break
    after = next((s for c in range(first + 1, last + 3) if is_unit(cells.get(s := (r, c)))), None)
    if after and not found.unit:
        found, spots = replace(found, unit=label_of(cells[after]).unit), [*spots, after]
    return found, spots


def _own_units(cells: dict[Spot, Any], r: int, filled: list[int]) -> dict[int, int]:
    """Where a line has several units in cells of their own: the column of each value's unit."""
    span = range(filled[0] - 2, filled[-1] + 3) if filled else ()
    units = [c for c in span if is_unit(cells.get((r, c)))]
    if len(units) < 2:
        return {}
    if units[0] < filled[0] and units[-1] < filled[-1]:
        return {c: max(k for k in units if k < c) for c in filled}
    return {c: next((k for k in units if k > c), units[-1]) for c in filled}


def _beyond(cells: dict[Spot, Any], top: int, r: int, last: int) -> list[Spot]:
    """A figure after a line's values and under a header may be of a plane whose name is not known."""
    after = next((c for c in range(last + 1, last + REACH) if (r, c) in cells), None)
    is_figure = after is not None and (top, after) in cells and own_unit(cells[r, after]) is not None
    return [(r, after)] if after and is_figure else []


def read_block(
    cells: dict[Spot, Any], top: int, names: dict[int, str], end: int | None
) -> tuple[list[FormEntry], list[Spot], list[Spot]]:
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
        if line and own == "trial run" and line.place:  # "Trial run left" is that plane's.
            planes = [name.casefold() for name in dict.fromkeys(name for name, _ in columns.values())]
            named = [k for k, name in enumerate(planes, 1) if line.place.casefold() in name]
            line = replace(line, number=str(named[0])) if len(named) == 1 else line
        above = line or Label() if filled or spots else above
        filled = [c for c in filled if not is_label(cells[r, c])]
        units = _own_units(cells, r, filled)
        for c in filled if line else ():
            name, said = columns[c]
            if c in units:
                said = replace(said, unit=label_of(cells[r, units[c]]).unit)
                labels.append((r, units[c]))
            elif line and line.unit and own in _GEOMETRY:
                said = replace(said, unit=line.unit)
            found = _joined(said, line or above)
            if own and not (own == "residual" and said.meaning == "limit"):
                found = replace(found, meaning=own)
            if said.part == "angle":
                found = replace(found, unit=said.unit)
            # Two figures under one plane cannot be told apart without a header of their own.
            lone = said != Label() or c == min(k for k in filled if columns[k][0] == name)
            if found.meaning in EACH and lone:
                is_shared = line and line.place == EACH_PLANE and len(filled) == 1  # A merged cell.
                entries.append(
                    FormEntry(replace(found, place=EACH_PLANE if is_shared else name), cells[r, c], (r, c))
                )
                labels += spots
        if len({columns[c][0] for c in filled}) == len(set(names.values())):
            values += [(r, c) for c in filled] + _beyond(cells, top, r, max(columns))
        last_filled = r if filled or spots else last_filled
        r += 1
    return entries, labels, values
