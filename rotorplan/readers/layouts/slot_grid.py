"""Weighings laid out like the rotor: a grid of rows by slots, either way round."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from rotorplan.job.tables.assembly import Part
from rotorplan.job.units import factors
from rotorplan.readers.drafts import Draft, Grid, Log
from rotorplan.readers.headers.match import Header, header_units, table_hinted, units_of, units_stated
from rotorplan.readers.layouts.rows import column_marks
from rotorplan.readers.layouts.table_regions import cells_of
from rotorplan.readers.layouts.totals_and_notes import records_among
from rotorplan.readers.values.cells import as_text, fill
from rotorplan.readers.values.numbers import number_in

PARTS = Part.table
SEARCHED_ROWS = 40
_SLOT = r"(?:slots?|pos\w*|nut(?:en)?|platz|plätze)"
_ROW = r"(?:rows?|rings?|reihen?)"
_WEIGHINGS = re.compile(r"weigh|mass|moment|gewicht|wägung", re.IGNORECASE)


def read_slot_grid(grid: Grid, log: Log) -> list[Draft] | None:
    """The parts of a grid, each in its row and slot; None if the sheet is no such grid."""
    columns = range(max(map(len, grid.rows), default=0))
    titles = [grid.name]
    for top in range(min(len(grid.rows) - 1, SEARCHED_ROWS)):
        cells = {c: as_text(cell) for c, cell in cells_of(grid, top, columns).items()}
        below = next(filter(None, (cells_of(grid, r, columns) for r in range(top + 1, len(grid.rows)))), {})
        side = min(below, default=0)
        corner = cells.get(side, "")
        across = {c: text for c, text in cells.items() if c > side}
        words = " ".join([*titles, *cells.values()])
        slots = _slots(across)
        if not _WEIGHINGS.search(words) and _is_other_quantity(titles[1:]):
            return None
        is_about_parts = _WEIGHINGS.search(words) or table_hinted(grid.name) is PARTS
        is_about_rings = re.search(rf"\b{_ROW}\b", f"{corner} {below.get(side)}", re.IGNORECASE)
        if slots and (is_about_parts or is_about_rings or re.search(rf"\b{_SLOT}\b", words, re.IGNORECASE)):
            return list(_parts(grid, top, side, slots, True, [*titles, corner], log))
        is_slot_column = re.match(rf"{_SLOT}\b|{_ROW}\W+{_SLOT}", corner, re.IGNORECASE)
        rows = {c: name for c, text in across.items() if (name := _row_name(text))}
        if is_slot_column and len(rows) > 1 and len(rows) >= len(across) - 2:
            return list(_parts(grid, top, side, rows, False, [*titles, corner, *across.values()], log))
        titles += cells.values()
    return None


def _is_other_quantity(titles: list[str]) -> bool:
    units = [unit for title in titles for unit in units_stated(title)]
    return any(unit not in factors("g") and unit not in factors("gmm") for unit in units)


def _slots(across: Mapping[int, str]) -> dict[int, str]:
    """The slot of each column, if they are numbered in turn from 1."""
    found = {c: re.fullmatch(rf"(?:{_SLOT}|s|#)?\W*([0-9]{{1,4}})", text, re.I) for c, text in across.items()}
    slots = {c: number[1] for c, number in found.items() if number}
    in_turn = [int(slot) for slot in slots.values()] == list(range(1, len(slots) + 1))
    return slots if in_turn and len(slots) > max(2, len(across) - 5) else {}


def _row_name(text: str) -> str:
    """Rows are called R1, Row 2, Stage 3 or B."""
    found = re.fullmatch(rf"([^\W\d]{{0,8}} ?[0-9]{{1,3}}|[A-Z]|(?i:{_ROW}) \w+)(\s*[(\[].*)?", text)
    return found[1] if found else ""


def _header(titles: list[str]) -> Header:
    mass, moment = PARTS.columns["mass_g"], PARTS.columns["moment_gmm"]
    units = [unit for title in titles for unit in units_stated(title)] + header_units(titles[-1])
    is_moment = "moment" in " ".join(titles).casefold() or any(unit in units_of(moment) for unit in units)
    header = Header(moment if is_moment else mass)
    return replace(header, unit=next((u for u in reversed(units) if u in units_of(header.column)), ""))


def _repeats(cells: Mapping[int, Any], head: Mapping[int, Any], side: int) -> bool:
    return cells.get(side) == head.get(side) and all(cells.get(c) == cell for c, cell in head.items())


def _parts(
    grid: Grid,
    top: int,
    side: int,
    across: Mapping[int, str],
    slots_across: bool,
    titles: list[str],
    log: Log,
) -> Iterator[Draft]:
    header, columns = _header(titles), range(side, max(map(len, grid.rows)))
    every = [(r, cells) for r in range(top + 1, len(grid.rows)) if (cells := cells_of(grid, r, columns))]
    head = cells_of(grid, top, columns)  # It may be repeated further down.
    every = [(r, cells) for r, cells in every if not _repeats(cells, head, side)]
    label = {side: Header(PARTS.columns["row"])}
    lines = records_among(grid, every, label | dict.fromkeys(across, header), log)
    mark = column_marks(grid, {0: [cells.get(c) for _, cells in lines for c in across]}, log)[0]
    log.note(
        grid.place(top, side),
        f"this is read as a grid of {header.column.stem} by row and slot; each part is named after its place.",
    )
    unread: dict[int, Any] = {c: cell for _, cells in lines for c, cell in cells.items() if c not in across}
    for c in (c for c, cell in unread.items() if c != side and number_in(cell) is not None):
        log.warn(grid.place(top, c), "this column is outside the grid, so it was not read.")
    for r, cells in lines:
        own = as_text(cells.get(side, ""))
        if not own:
            log.problem(
                grid.place(r, side), f"this line names no {'row' if slots_across else 'slot'}. Enter it."
            )
            continue
        for c, other in across.items():
            row, slot = (own, other) if slots_across else (other, re.sub(r"^\D+", "", own) or own)
            draft, place = Draft(PARTS), grid.place(r, c)
            if c not in cells:
                log.warn(place, f"slot {slot} of {row} is empty, so it has no part.")
                continue
            fill(draft, header, cells[c], place, log, mark)
            for name, value in (("id", f"{row}-{slot.zfill(2)}"), ("row", row), ("slot", slot)):
                fill(draft, Header(PARTS.columns[name]), value, place, log)
            yield draft
