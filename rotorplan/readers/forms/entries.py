"""The entries of a form, found by their labels: in blocks of planes, or in pairs."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

from rotorplan.readers.drafts import Grid, is_blank
from rotorplan.readers.forms.plane_blocks import (
    REACH,
    FormEntry,
    Spot,
    is_label,
    is_unit,
    label_of,
    read_block,
)
from rotorplan.readers.forms.values import own_unit
from rotorplan.readers.forms.vocabulary import API_FORMULA, EACH, WHOLE_ROTOR, Label, is_place, label

_NOTHING = {"-", "–", "—", "--", "n/a", "na", "n.a.", "entfällt"}
_LETTERS = (("A", "B"), ("L", "R"))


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

    def blocks(self) -> Iterator[FormEntry]:
        """Planes down are planes across with rows and columns exchanged. Blocks of several planes go first."""
        for least, turned in ((2, False), (2, True), (1, False), (1, True)):
            cells = {_turn(spot, turned): cell for spot, cell in self.free().items()}
            heads = self._heads(cells)
            for top in (top for top, names in heads.items() if len(names) >= least):
                end = min((r for r in heads if r > top and heads[r].keys() & heads[top].keys()), default=None)
                entries, labels, values = read_block(cells, top, heads[top], end)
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
            elif (text, _after(cells, (r, c))) in _LETTERS or (
                heads.get(r, {}).get(last[1]),
                text,
            ) in _LETTERS:
                heads.setdefault(r, {})[c] = text
            elif len(heads.get(r, ())) > 1 and text.casefold() in ("total", "gesamt", "summe"):
                heads[r][c] = WHOLE_ROTOR
            elif text.casefold() in ("plane", "ebene", "bearing", "lager"):
                noun = text
            last = (r, c)
        return heads

    def pairs(self) -> Iterator[FormEntry]:
        """A value follows its label: in the same cell, to its right, or else below it."""
        cells, headings = self.free(), dict[int, str]()
        for (r, c), cell in sorted(cells.items()):
            if not isinstance(cell, str) or (r, c) in self.used:
                continue
            if is_place(cell):  # A section for one plane.
                headings[c] = cell.strip(" :")
            # A formula with a unit after it is part of the label.
            text = API_FORMULA.sub("", cell) if cell.endswith((")", "]")) else cell
            head, *tail = re.split(r"[:=]", text, maxsplit=1)
            found = label(head)
            if found and found.part == "mass" and not found.meaning:
                found = Label("mass", unit=found.unit)
            if not found or not found.meaning:
                continue
            if found.meaning in EACH and not found.place:
                found = replace(found, place=headings.get(c, ""))
            if tail and tail[0].strip() and not is_unit(tail[0]):
                self.used.add((r, c))
                yield FormEntry(found, tail[0].strip(), (r, c))
            elif spot := self._value_of(cells, (r, c)):
                more = _next(cells, spot) if found.meaning in EACH and spot[0] == r else None
                if more and own_unit(cells[more]) is not None:  # Planes whose names are not known.
                    self.in_blocks |= {spot, more}
                    continue
                units = [s for s in (_next(cells, (r, c)), _next(cells, spot)) if s and s not in self.used]
                units = [s for s in units if is_unit(cells.get(s))]
                unit = found.unit or next((label_of(cells[s]).unit for s in units), "")
                self.used |= {(r, c), spot, *units[:1]}
                yield FormEntry(replace(found, unit=unit), cells[spot], spot)

    def _value_of(self, cells: dict[Spot, Any], at: Spot) -> Spot | None:
        right = _next(cells, at)
        if right and is_unit(cells[right]):
            right = _next(cells, right)
        if right and right not in self.used and not is_label(cells[right]):
            return right
        below = (at[0] + 1, at[1])
        if below not in cells or below in self.used or is_label(cells[below]):
            return None
        # Under a lone label, a text is more likely the next label than a value.
        beside = right or any((at[0], c) in cells for c in range(max(0, at[1] - REACH), at[1]))
        return below if beside or re.match(r"G? ?[0-9]", str(cells[below])) else None


def _turn(spot: Spot, turned: bool) -> Spot:
    return (spot[1], spot[0]) if turned else spot


def _after(cells: dict[Spot, Any], spot: Spot) -> Any:
    return cells.get(_next(cells, spot) or (-1, -1))


def _next(cells: dict[Spot, Any], spot: Spot) -> Spot | None:
    return next((s for k in range(1, REACH + 1) if (s := (spot[0], spot[1] + k)) in cells), None)
