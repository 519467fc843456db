"""Weighings in a grid: the pockets of a tray, the rows and slots of a rotor, or repeats under the numbers 1, 2, 3."""

import re
import string
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rotorplan.job.units import SYMBOLS, factors
from rotorplan.readers.drafts import Draft, Grid, Log, Moved
from rotorplan.readers.headers.match import table_hinted, units_stated
from rotorplan.readers.headers.stated_unit import stated_unit
from rotorplan.readers.layouts.table_regions import PARTS, cells_of
from rotorplan.readers.layouts.totals_and_notes import Line, statistic_named
from rotorplan.readers.patterns import lazy_pattern
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.values.numbers import number_in
from rotorplan.readers.vocabulary import words
from rotorplan.readers.vocabulary.words import says
from rotorplan.readers.weighings.columns import last_digit
from rotorplan.readers.weighings.rearranged import footer_lines, moved, read_as_list
from rotorplan.readers.weighings.repeats import are_repeats
from rotorplan.readers.weighings.titles import ring_named

GRID_SEARCH_ROWS = 40
_NUMBERED = lazy_pattern(r"[^\W\d]{0,12}\W*([0-9]{1,4})")
_RING_NAME = lazy_pattern(r"([^\W\d]{0,8} ?[0-9]{1,3}|[A-Z]|\w+ [A-Z])(\s*[(\[].*)?")


@dataclass(frozen=True)
class _Matrix:
    grid: Grid
    top: int
    side: int
    """The column of the lines' labels."""
    across: Mapping[int, str]
    """The label of each column of weighings."""
    titles: list[str]
    """The tab's name and the texts above the header."""

    @property
    def corner(self) -> str:
        return as_text(self.grid.at(self.top, self.side) or "")

    @property
    def header_texts(self) -> list[str]:
        return [self.corner, *(as_text(self.grid.at(self.top, c)) for c in self.across)]

    def sections(self) -> list[tuple[int, list[Line]]]:
        """The row of each header, since it may be repeated, with the lines of weighings below it."""
        grid, found = self.grid, [(self.top, list[Line]())]
        head = {c: grid.at(self.top, c) for c in self.across}
        for r in range(self.top + 1, len(grid.rows)):
            cells = cells_of(grid, r, range(self.side, len(grid.rows[r])))
            is_weighed = any(number_in(cells.get(c)) is not None for c in self.across)
            label = as_text(cells.get(self.side, ""))
            if all(cells.get(c) == cell for c, cell in head.items()):
                found.append((r, []))
            elif (
                is_weighed
                and not statistic_named(label)
                and len(label.split()) < 4
                and not label.endswith(":")
            ):
                is_apart = found[-1][1] and r > found[-1][1][-1][0] + 1
                if not is_apart or 2 * len(cells) > len(self.across):
                    found[-1][1].append((r, cells))
        return found

    def weighing_header(self) -> str:
        """A plain header with the quantity and the unit that the titles state."""
        texts = [*self.titles, *self.header_texts]
        units = [unit for text in texts for unit in (*units_stated(text), stated_unit(text).word)]
        is_moment = says(" ".join(texts), words.MOMENT) or any(unit in factors("gmm") for unit in units)
        name, own = ("Moment", "gmm") if is_moment else ("Mass", "g")
        name = "Deviation" if any(says(text, words.DEVIATION) for text in texts) else name
        unit = next((unit for unit in reversed(units) if unit in factors(own)), "")
        return f"{name} ({SYMBOLS.get(unit, unit)})" if unit else name


def read_grid_of_weighings(grid: Grid, log: Log) -> list[Draft] | None:
    """The parts of a grid; None if the sheet is no such grid."""
    titles = [grid.name]
    for top in range(min(len(grid.rows) - 1, GRID_SEARCH_ROWS)):
        cells = {c: as_text(cell) for c, cell in cells_of(grid, top, range(len(grid.rows[top]))).items()}
        lines = (
            cells_of(grid, r, range(len(grid.rows[r]))) for r in range(top + 1, min(top + 9, len(grid.rows)))
        )
        below = next(filter(None, lines), {})
        side = min(below, default=0)
        across = {c: text for c, text in cells.items() if c > side}
        context = " ".join([*titles, *cells.values()])
        is_weighed = says(context, words.MASS, words.MOMENT) or "weigh" in context.casefold()
        if not is_weighed and _is_other_quantity(titles[1:]):
            return None
        is_about_parts = (
            is_weighed or table_hinted(grid.name) is PARTS or says(context, words.TRAY, words.POSITION)
        )
        is_about_rings = says(f"{cells.get(side)} {below.get(side)}", words.RING)
        if (
            (labels := _in_turn(across))
            and (is_about_parts or is_about_rings)
            and _has_figures(below, labels)
        ):
            return _by_columns(_Matrix(grid, top, side, labels, titles), log)
        rings = {c: name for c, text in across.items() if (name := _ring_name(text))}
        is_slot_column = says(cells.get(side, ""), words.POSITION)
        if is_slot_column and len(rings) > 1 and len(rings) >= len(across) - 2:
            matrix = _Matrix(grid, top, side, rings, titles)
            return None if _holds_repeats(matrix) else _as_rotor(matrix, False, log)
        titles += cells.values()
    return None


def _is_other_quantity(titles: list[str]) -> bool:
    units = [unit for title in titles for unit in units_stated(title)]
    return any(unit not in factors("g") and unit not in factors("gmm") for unit in units)


def _has_figures(cells: Mapping[int, Any], labels: Mapping[int, str]) -> bool:
    return 2 * sum(number_in(cells.get(c)) is not None for c in labels) > len(labels)


def _in_turn(across: Mapping[int, str]) -> dict[int, str]:
    """The label of each column, if they are numbered in turn from 1 or lettered from A."""
    plain = {c: text for c, text in across.items() if not says(text, words.MASS, words.MOMENT)}
    numbers = {c: str(int(found[1])) for c, text in plain.items() if (found := _NUMBERED.fullmatch(text))}
    letters = {c: text for c, text in plain.items() if len(text) == 1 and text.isalpha()}
    is_numbered = list(numbers.values()) == [str(k) for k in range(1, len(numbers) + 1)]
    is_lettered = "".join(letters.values()) == string.ascii_uppercase[: len(letters)]
    for labels, is_in_turn in ((numbers, is_numbered), (letters, is_lettered)):
        if is_in_turn and len(labels) > max(2, len(across) - 5):
            return labels
    return {}


def _ring_name(text: str) -> str:
    """Rings are called R1, Row 2, Stage 3 or B."""
    found = _RING_NAME.fullmatch(text)
    is_weighing = says(text, words.MASS, words.MOMENT, words.TURN)
    return ring_named(stated_unit(text).name) or (found[1] if found and not is_weighing else "")


def _holds_repeats(matrix: _Matrix) -> bool:
    lines = [line for _, section in matrix.sections() for line in section][:500]
    values = [[v for c in matrix.across if (v := number_in(cells.get(c))) is not None] for _, cells in lines]
    labels = [*matrix.header_texts[1:], *(as_text(cells.get(matrix.side, "")) for _, cells in lines[:1])]
    if len(values) < 4 or len(matrix.across) > 6 or any(map(ring_named, labels)):
        return False
    return are_repeats(values, min(last_digit(value) for line in values for value in line))


def _by_columns(matrix: _Matrix, log: Log) -> list[Draft]:
    """A grid whose columns are numbered or lettered. Its words, its values or the spec say what it is."""
    lines = [line for _, section in matrix.sections() for line in section]
    labels = [as_text(cells.get(matrix.side, "")) for _, cells in lines]
    header = " ".join([*matrix.header_texts, *labels[:1]])
    stated = {str(row.get("name")) for row in log.stated_rows}
    stated_slots = {row.get("slots") for row in log.stated_rows}
    is_tray = says(" ".join([*matrix.titles, header]), words.TRAY)
    if _holds_repeats(matrix) and not is_tray:
        return _as_repeats(matrix, log)
    if not matrix.across[min(matrix.across)].isdigit() or is_tray:
        return _as_tray(matrix, log)
    is_rotor = (
        says(header, words.RING, words.POSITION) or all(map(ring_named, labels)) or set(labels) <= stated
    )
    if is_rotor or len(lines) == 1 or stated_slots == {len(matrix.across)}:
        return _as_rotor(matrix, True, log)
    if stated_slots - {None}:
        return _as_tray(matrix, log)
    message = (
        f"this grid has {len(lines)} lines of {len(matrix.across)} weighings. It may be a tray or a rotor."
    )
    choices = {
        "tray": "read it as a tray of parts for one ring",
        "rings": "read each line as a ring of its own",
    }
    answer = log.ask(matrix.grid.place(matrix.top, matrix.side), "grid", message, choices)
    return _as_rotor(matrix, True, log) if answer == "rings" else _as_tray(matrix, log)


def _header(matrix: _Matrix, *names: str) -> list[Moved]:
    return [Moved(name, matrix.top, matrix.side) for name in (*names, matrix.weighing_header())]


def _account(matrix: _Matrix, log: Log) -> None:
    columns = range(matrix.side, matrix.grid.width)
    for top, lines in matrix.sections():
        log.account(matrix.grid, [top], [matrix.side, *matrix.across])
        log.account(matrix.grid, [r for r, _ in lines], [matrix.side])
    for c in (c for c in columns if statistic_named(as_text(matrix.grid.at(matrix.top, c) or ""))):
        log.account(
            matrix.grid, range(matrix.top, len(matrix.grid.rows)), [c], "It is a statistic of the grid."
        )
    for r in range(matrix.top + 1, len(matrix.grid.rows)):
        if statistic_named(as_text(matrix.grid.at(r, matrix.side) or "")):
            log.account(matrix.grid, [r], columns, "It is a statistic of the grid.")


def _as_repeats(matrix: _Matrix, log: Log) -> list[Draft]:
    grid, top, name = matrix.grid, matrix.top, matrix.weighing_header()
    columns = range(matrix.side, grid.width)
    header = [
        Moved(re.sub(r"^\w+", rf"\g<0> {matrix.across[c]}", name), top, c)
        if c in matrix.across
        else moved(grid, top, c)
        for c in columns
    ]
    lines = [[moved(grid, r, c) for c in columns] for r in range(top + 1, len(grid.rows))]
    return read_as_list(grid, range(top), header, lines, log)


def _as_tray(matrix: _Matrix, log: Log) -> list[Draft]:
    grid, sections, drafts = matrix.grid, matrix.sections(), []
    log.note(
        grid.place(matrix.top, matrix.side),
        "this grid was read as a tray; each part is named after its pocket.",
    )
    start = 0
    for k, (top, section) in enumerate(sections):
        lines: list[list[Moved | None]] = []
        for r, cells in section:
            label = as_text(cells.get(matrix.side, r - top))
            for c, column in matrix.across.items():
                pocket = (
                    f"{column}{label}" if column.isalpha() else f"{label}{'-' * label[-1].isdigit()}{column}"
                )
                if c in cells and not words.says_only(
                    as_text(cells[c]), "empty, leer, vide, vacío, vuoto, vazio, "
                ):
                    lines.append([Moved(pocket, r, c), moved(grid, r, c)])
        end = section[-1][0] + 1 if section else top + 1
        if k == len(sections) - 1 == 0:
            lines += footer_lines(grid, range(end, len(grid.rows)), 1)
        drafts += read_as_list(grid, range(start, top), _header(matrix, "id"), lines, log)
        start = end
    for origin in {draft.origin for draft in drafts if draft.origin}:
        origin.has_local_ids = origin.is_same_lot = True
    _account(matrix, log)
    return drafts


def _as_rotor(matrix: _Matrix, slots_are_across: bool, log: Log) -> list[Draft]:
    grid = matrix.grid
    log.note(
        grid.place(matrix.top, matrix.side),
        "this grid was read by row and slot; each part is named after its place.",
    )
    lines: list[list[Moved | None]] = []
    for r, cells in (line for _, section in matrix.sections() for line in section):
        own = as_text(cells.get(matrix.side, ""))
        if not own:
            log.problem(
                grid.place(r, matrix.side),
                f"this line names no {'row' if slots_are_across else 'slot'}. Enter it.",
            )
            continue
        own = stated_unit(own).name or own
        for c, other in matrix.across.items():
            row, slot = (own, other) if slots_are_across else (other, re.sub(r"^\D+", "", own) or own)
            if c in cells:
                lines.append(
                    [
                        *(Moved(text, r, c) for text in (f"{row}-{slot.zfill(2)}", row, slot)),
                        moved(grid, r, c),
                    ]
                )
            else:
                log.warn(grid.place(r, c), f"slot {slot} of {row} is empty, so it has no part.")
    drafts = read_as_list(grid, range(matrix.top), _header(matrix, "id", "row", "slot"), lines, log)
    _account(matrix, log)
    return drafts
