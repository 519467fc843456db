"""The entries of a form, found by their labels: in blocks of planes, or in pairs."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any

from rotorplan.job.forms.vocabulary import EACH, WHOLE, Label, is_place, label
from rotorplan.job.reading.drafts import Grid, is_blank

Spot = tuple[int, int]
REACH = 6
"""How many columns a merged cell may put between a label and its value."""
_NOTHING = {"-", "–", "—", "--", "n/a", "na", "n.a.", "entfällt"}


@dataclass(frozen=True)
class Entry:
    """A value with all that its labels say."""

    label: Label
    raw: Any
    spot: Spot


class Form:
    """The filled cells of a sheet. Those that have been explained are `used`."""

    def __init__(self, grid: Grid, places: Collection[str] = ()) -> None:
        self.cells: dict[Spot, Any] = {
            (r, c): cell.strip() if isinstance(cell, str) else cell
            for r, row in enumerate(grid.rows)
            for c, cell in enumerate(row)
            if not is_blank(cell) and str(cell).strip().casefold() not in _NOTHING
        }
        self.used: set[Spot] = set()
        self.in_blocks: set[Spot] = set()
        self._places = places

    def free(self) -> dict[Spot, Any]:
        return {spot: cell for spot, cell in self.cells.items() if spot not in self.used}

    def blocks(self) -> Iterator[Entry]:
        """Planes down are planes across with rows and columns exchanged. Blocks of several planes go first."""
        for least, turned in ((2, False), (2, True), (1, False), (1, True)):
            cells = {_turn(spot, turned): cell for spot, cell in self.free().items()}
            heads = self._heads(cells)
            for top in (top for top, names in heads.items() if len(names) >= least):
                end = min((r for r in heads if r > top and heads[r].keys() & heads[top].keys()), default=None)
                entries, labels, values = _block(cells, top, heads[top], end)
                if entries:
                    self.used |= {_turn(spot, turned) for spot in (*labels, *(e.spot for e in entries))}
                    self.in_blocks |= {_turn(spot, turned) for spot in values}
                    yield from (replace(entry, spot=_turn(entry.spot, turned)) for entry in entries)

    def _heads(self, cells: dict[Spot, Any]) -> dict[int, dict[int, str]]:
        """The names of planes in each row. A bare letter or number counts only after the word `plane`."""
        heads: dict[int, dict[int, str]] = {}
        noun, last = "", (-1, -1)
        for (r, c), cell in sorted(cells.items()):
            text = f"{cell:g}" if isinstance(cell, float) else str(cell).strip(" :")
            noun = noun if r == last[0] and c - last[1] <= REACH else ""
            if isinstance(cell, str) and (is_place(text) or text in self._places):
                heads.setdefault(r, {})[c] = " ".join(text.split())
            elif noun and re.fullmatch(r"[1-9A-E]", text):
                heads.setdefault(r, {})[c] = f"{noun} {text}"
            elif text.casefold() in ("plane", "ebene", "bearing", "lager"):
                noun = text
            last = (r, c)
        return heads

    def pairs(self) -> Iterator[Entry]:
        """A value follows its label: in the same cell, to its right, or else below it."""
        cells = self.free()
        for (r, c), cell in sorted(cells.items()):
            if not isinstance(cell, str) or (r, c) in self.used:
                continue
            head, *tail = re.split(r"[:=]", cell, maxsplit=1)
            found = label(head)
            if found and found.part == "mass" and not found.meaning:
                found = Label("mass", unit=found.unit)
            if not found or not found.meaning:
                continue
            if tail and tail[0].strip() and not _is_unit(tail[0]):
                self.used.add((r, c))
                yield Entry(found, tail[0].strip(), (r, c))
            elif spot := self._value_of(cells, (r, c)):
                units = [s for s in ((spot[0], spot[1] - 1), _next(cells, spot)) if s and s not in self.used]
                units = [s for s in units if _is_unit(cells.get(s))]
                unit = found.unit or next((_label(cells[s]).unit for s in units), "")
                self.used |= {(r, c), spot, *units[:1]}
                yield Entry(replace(found, unit=unit), cells[spot], spot)

    def _value_of(self, cells: dict[Spot, Any], at: Spot) -> Spot | None:
        right = _next(cells, at)
        if right and _is_unit(cells[right]):
            right = _next(cells, right)
        if right and right not in self.used and not _is_label(cells[right]):
            return right
        below = (at[0] + 1, at[1])
        if below not in cells or below in self.used or _is_label(cells[below]):
            return None
        # Under a lone label, a text is more likely the next label than a value.
        beside = right or any((at[0], c) in cells for c in range(max(0, at[1] - REACH), at[1]))
        return below if beside or re.match(r"G? ?[0-9]", str(cells[below])) else None


def _turn(spot: Spot, turned: bool) -> Spot:
    return (spot[1], spot[0]) if turned else spot


def _label(cell: Any) -> Label:
    return (label(cell) if isinstance(cell, str) else None) or Label()


def _is_unit(cell: Any) -> bool:
    found = _label(cell)
    return bool(found.unit) and not found.meaning and not found.part


def _is_label(cell: Any) -> bool:
    return isinstance(cell, str) and (cell.endswith(":") or bool(_label(re.split("[:=]", cell)[0]).meaning))


def _next(cells: dict[Spot, Any], spot: Spot) -> Spot | None:
    return next((s for k in range(1, REACH + 1) if (s := (spot[0], spot[1] + k)) in cells), None)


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
    while start < top + 3:
        row = {c: _label(cells[start, c]) for c in owners if (start, c) in cells}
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
        own = _label(cells[r, c])
        if own == Label() or own.meaning in WHOLE:
            if not found.part:
                return None, []
            break
        found, spots = _joined(found, own), [*spots, (r, c)]
        if found.meaning:
            break
    after = next((s for c in range(first + 1, last + 3) if _is_unit(cells.get(s := (r, c)))), None)
    if after and not found.unit:
        found, spots = replace(found, unit=_label(cells[after]).unit), [*spots, after]
    return found, spots


def _block(
    cells: dict[Spot, Any], top: int, names: dict[int, str], end: int | None
) -> tuple[list[Entry], list[Spot], list[Spot]]:
    """The entries under a row of planes, the cells of their labels, and the cells of all its values."""
    columns, start = _columns(cells, top, names)
    entries, labels, values = [], [(r, c) for r in range(top, start) for c in columns], []
    above, last_filled, r = Label(), start, start
    while r != end and r - last_filled <= 3:
        filled = [c for c in columns if (r, c) in cells and not _is_unit(cells[r, c])]
        line, spots = _line_label(cells, r, min(columns), max(columns))
        if line and not line.meaning and (line.part or line.unit):  # "Angle" under "As left"
            line = replace(line, meaning=above.meaning, number=above.number)
        above = line or Label() if filled or spots else above
        filled = [c for c in filled if not _is_label(cells[r, c])]
        for c in filled if line else ():
            name, said = columns[c]
            found = _joined(said, line or above)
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
