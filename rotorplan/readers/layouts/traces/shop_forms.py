"""Runout sheets as shops write them, brought into the plain layouts of traces. Each cell keeps its place.

This turns clock positions into degrees, names each surface, and removes the totals, limits and point numbers.
"""

import re
from dataclasses import dataclass, field, replace
from statistics import fmean
from typing import Any

from rotorplan.job.errors import InputError, InputProblem
from rotorplan.job.tables.assembly import Runout
from rotorplan.job.units import factors
from rotorplan.readers.drafts import Formatted, Grid, Log
from rotorplan.readers.headers.layout import WIDEST, has_figures, units_row
from rotorplan.readers.headers.match import recognise
from rotorplan.readers.headers.stated_unit import stated_unit
from rotorplan.readers.headers.weighing import names_a_weighing
from rotorplan.readers.layouts.table_regions import cells_of
from rotorplan.readers.layouts.totals_and_notes import statistic_named
from rotorplan.readers.layouts.traces.points import ANGLE, READING, TRACES
from rotorplan.readers.values.angles import DEG_PER_HOUR, clock_deg
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.values.numbers import decimal_marks, number_in
from rotorplan.readers.vocabulary import words
from rotorplan.readers.vocabulary.words import says

SEARCHED_ROWS = 500
LAST_LINES = 12
_SUMMARY = "It sums up a trace, which is fitted from its readings."


@dataclass
class PlainTraces:
    """A sheet of traces while it is rewritten."""

    grid: Grid
    log: Log
    top: int = 0
    end: int = 0
    """The traces are in the rows from `top` up to this one."""
    name: str = ""
    rows: list[Any] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.rows, self.name = list(self.grid.rows), self.grid.name

    def result(self) -> Grid:
        return replace(self.grid, rows=self.rows, name=self.name)

    def line(self, r: int) -> dict[int, Any]:
        return cells_of(self.grid, r, range(WIDEST)) if 0 <= r < len(self.rows) else {}

    def put(self, r: int, c: int, value: Any, reason: str = "") -> None:
        self.rows[r] = [*self.rows[r], *[None] * (c + 1 - len(self.rows[r]))]
        self.rows[r][c] = value
        self.log.account(self.grid, [r], [c], reason)

    def drop_line(self, r: int, reason: str) -> None:
        cells, self.rows[r] = self.line(r), ()
        self.log.account(self.grid, [r], list(cells), reason)
        if any(says(as_text(cell), words.LIMIT) for cell in cells.values()):
            message = "this limit was not applied. To have it checked, give it a column named limit_um."
            self.log.warn(self.grid.place(r, min(cells)), message)

    def meaning(self, cell: Any) -> str:
        header = recognise(TRACES, cell, self.log) if isinstance(cell, str) else None
        return header.column.name if header else ""

    def surface_name(self, top: int) -> str:
        """The surface that a labelled value or a title above the header names; else the name of the sheet."""
        lines = [
            list(cells.values()) for r in range(top - 1, max(-1, top - 8), -1) if (cells := self.line(r))
        ]
        for line in lines:
            for label, value in zip(line, line[1:], strict=False):  # noqa: RUF007
                if self.meaning(as_text(label).rstrip(":")) == "on" and not says(as_text(label), "name"):
                    return as_text(value)
        for line in (line for line in lines if len(line) == 1):
            for piece in reversed(re.split(r" [-–—] |: ", as_text(line[0]))):
                if not says(piece, words.RUNOUT) and not stated_unit(piece).word and len(piece.split()) < 5:
                    return piece
        return self.grid.name


def plain_traces(grid: Grid, log: Log) -> PlainTraces | None:
    """The sheet in a plain layout, if its words say that it holds runout and it has a header of angles."""
    sheet, is_runout = PlainTraces(grid, log), says(grid.name, words.RUNOUT)
    for r in range(min(len(grid.rows) - 1, SEARCHED_ROWS)):
        cells = sheet.line(r)
        texts = [cell for cell in cells.values() if isinstance(cell, str) and not cell[-1:].isdigit()]
        is_runout = is_runout or any(says(text, words.RUNOUT) for text in texts[:20])
        if len(cells) > 3 and _angles_across(sheet, r, is_runout):
            _rewrite_across(sheet, r, is_runout)
            return sheet
        if is_runout and len(texts) > 1 and not has_figures(cells):
            if _rewrite_down(sheet, r):
                return sheet
            _refuse_numbered_points(sheet, r)
    return None


def _refuse_numbered_points(sheet: PlainTraces, top: int) -> None:
    """Readings at seats 1, 2, 3 of one surface have no angles. Where seat 1 is, the sheet does not say."""
    head = sheet.line(top)
    names = [stated_unit(as_text(cell)).name for cell in head.values()]
    has_angles = any(sheet.meaning(cell) in (ANGLE.name, "angles_deg") for cell in head.values())
    if has_angles or any(map(names_a_weighing, head.values())):
        return
    if not any(words.says_only(name, words.RUNOUT) for name in names):
        return
    below = {c: [as_text(sheet.grid.at(top + k, c)) for k in (1, 2, 3)] for c in head}
    counters = [c for c in head if below[c] == ["1", "2", "3"]]
    surfaces = [c for c in head if sheet.meaning(head[c]) == "on" and len(set(below[c])) == 1]
    if counters and any(sheet.grid.at(top + 1, c) for c in surfaces):
        message = (
            f"the readings are numbered in {as_text(head[counters[0]])!r}, and have no angles. Replace that "
            "column by a column 'Angle' in degrees from the zero mark, and head the readings 'Reading (unit)'."
        )
        raise InputError(InputProblem(message, sheet.grid.place(top, counters[0])))


def _as_degrees(cells: list[Any], is_clock: bool) -> list[float] | None:
    """Clock positions in degrees. Plain numbers are hours if the sheet says so, or if they run 12, 3, 6, 9."""
    degrees = [clock_deg(cell) for cell in cells]
    numbers = [
        number_in(cell) for cell in cells if isinstance(cell, int | float) or as_text(cell).isdecimal()
    ]
    if len(numbers) == len(cells) > 2 and all(n is not None and 0 <= n <= 12 for n in numbers):
        starts_at_twelve = numbers[0] == 12 and numbers[1] in (1, 1.5, 2, 3, 4)
        if is_clock or starts_at_twelve:
            degrees = [number % 12 * DEG_PER_HOUR for number in numbers if number is not None]
    return [angle for angle in degrees if angle is not None] if cells and None not in degrees else None


def _say_clock(sheet: PlainTraces) -> None:
    sheet.log.warn(
        sheet.grid.place(), "12 o'clock was read as the zero mark, with the angles rising clockwise."
    )


def _angles_across(sheet: PlainTraces, r: int, is_runout: bool) -> dict[int, float | None]:
    """The columns of a row of angles, each with its degrees if it is a clock position."""
    cells, below = sheet.line(r), sheet.line(r + 1) or sheet.line(r + 2)
    label = as_text(cells.get(min(below, default=0), ""))
    angles = {c: x for c, x in cells.items() if number_in(x) is not None or clock_deg(x) is not None}
    if (
        len(angles) < 3
        or not has_figures(below)
        or names_a_weighing(below[min(below)])
        or min(below) in angles
    ):
        return {}
    if degrees := _as_degrees(list(angles.values()), says(label, words.CLOCK)):
        is_trace = is_runout or sheet.meaning(label) == "on"
        return dict(zip(angles, degrees, strict=True)) if is_trace and len(set(degrees)) > 2 else {}
    values = [number_in(cell) or 0.0 for cell in angles.values()]
    is_a_turn = 180 <= max(values) <= 360 and values == sorted(set(values)) and values[0] <= 90
    is_headed = (
        not label or sheet.meaning(label) in ("on", ANGLE.name) or says(label, words.POSITION, words.ANGLE)
    )
    return dict.fromkeys(angles) if is_runout and is_a_turn and is_headed else {}


def _rewrite_across(sheet: PlainTraces, first: int, is_runout: bool) -> None:
    sheet.top, top, angles, side, word = first, first, {}, 0, ""
    for r in range(first, len(sheet.rows)):
        cells = sheet.line(r)
        is_header = (
            r == first or not sheet.line(r - 1) or len(sheet.line(r - 1)) < 3 or cells == sheet.line(top)
        )
        if (
            is_header
            and len(cells) > 3
            and (own := _angles_across(sheet, r, is_runout))
            and (r == first or cells.get(side, "") == word)
        ):
            top, angles = r, own
            side = min(sheet.line(r + 1) or sheet.line(r + 2))
            word = cells.get(side, "")
            _rewrite_header(sheet, r, angles, side)
            sheet.end = r + 1
        elif sum(number_in(cells.get(c)) is not None for c in angles) > 2:
            if r > sheet.end + 3:
                break
            _name_line(sheet, r, top, side, list(angles))
            for c in (
                c for c, cell in sheet.line(top).items() if c not in angles and _sums_up(cell) and c in cells
            ):
                sheet.put(r, c, None, _SUMMARY)
            sheet.end = r + 1
        elif r <= sheet.end + 1 and has_figures(cells) and _sums_up(cells[min(cells)]):
            sheet.drop_line(r, _SUMMARY)
            sheet.end = r + 1


def _sums_up(cell: Any) -> bool:
    text = as_text(cell)
    header = recognise(Runout.table, stated_unit(text).name, Log())
    is_limit_column = recognise(TRACES, text, Log()) is not None and not says(text, "tir")
    is_result = header is not None and header.column.name in ("tir_um", "high_spot_deg")
    return isinstance(cell, str) and not is_limit_column and (is_result or bool(statistic_named(text)))


def _rewrite_header(sheet: PlainTraces, r: int, angles: dict[int, float | None], side: int) -> None:
    cells = sheet.line(r)
    sheet.log.account(sheet.grid, [r], [side, *angles])
    for c, degrees in angles.items():
        if degrees is not None:
            sheet.put(r, c, degrees)
            _say_clock(sheet)
    if not any(sheet.meaning(cell) == "on" for cell in cells.values()):
        sheet.put(r, side, "Surface")
    for c in (c for c, cell in cells.items() if c not in angles and c != side and _sums_up(cell)):
        if sheet.meaning(cells[c]) != "limit_um":
            sheet.put(r, c, None, _SUMMARY)


def _name_line(sheet: PlainTraces, r: int, top: int, side: int, columns: list[int]) -> None:
    """A label may hold the unit of its readings. A label like `Reading` leaves the name to the title above."""
    cells = sheet.line(r)
    label = stated_unit(as_text(cells.get(side, "")))
    if label.word in factors("um") and isinstance(cells.get(side), str):
        sheet.put(r, side, label.name)
        for c in (c for c in columns if c in cells and as_text(cells[c])[-1:].isdigit()):
            cell = cells[c]
            sheet.put(
                r,
                c,
                f"{cell} {label.word}"
                if isinstance(cell, str)
                else Formatted(cell, as_text(cell), label.word),
            )
    is_reading = sheet.meaning(label.name) in (READING.name, "readings") or words.says_only(
        label.name, words.RUNOUT
    )
    if is_reading or (label.word and not label.name):
        name = sheet.surface_name(top)
        sheet.put(r, side, name)
        if top and list(map(as_text, sheet.line(top - 1).values())) == [name]:
            sheet.put(top - 1, min(sheet.line(top - 1)), None)


def _rewrite_down(sheet: PlainTraces, top: int) -> bool:
    """Rewrite a table with a column of angles. Returns False if the row is no header of one."""
    head = sheet.line(top)
    start = top + 1 + bool(units_row(sheet.grid, top + 1, range(WIDEST)))
    found = _angle_column(sheet, head, start)
    is_tir_table = any(
        (own := recognise(Runout.table, as_text(x), sheet.log)) and own.column.name == "tir_um"
        for x in head.values()
    )
    names = [c for c, cell in head.items() if sheet.meaning(cell) == "on" and c != found]
    if found is None or (is_tir_table and names) or any(map(names_a_weighing, head.values())):
        return False
    end = start
    while end < len(sheet.rows) and (
        _is_angle(sheet.grid.at(end, found)) or _is_angle(sheet.grid.at(end + 1, found))
    ):
        end += 1
    sheet.top, sheet.end, lines = top, end, range(start, end)
    is_clock = says(as_text(head[found]), words.CLOCK)
    if len(lines) < 500 and (degrees := _as_degrees([sheet.grid.at(r, found) for r in lines], is_clock)):
        for r, angle in zip(lines, degrees, strict=True):
            sheet.put(r, found, angle)
        sheet.put(top, found, "Angle")
        _say_clock(sheet)
    elif sheet.meaning(head[found]) not in (ANGLE.name, "angles_deg"):
        sheet.put(top, found, "Angle")
    for c in [c for c in names if [number_in(sheet.grid.at(r, c)) for r in lines[:3]] == [1, 2, 3]]:
        names.remove(c)
        for r in (top, *lines):
            sheet.put(r, c, None, "It only counts the points.")
    _rewrite_readings(
        sheet,
        top,
        lines,
        {c: as_text(x) for c, x in head.items() if c != found and sheet.rows[top][c]},
        bool(names),
    )
    for r in range(end, min(end + LAST_LINES, len(sheet.rows))):
        cells = sheet.line(r)
        if len(cells) > 2 and not has_figures(cells):
            break
        if cells and (_sums_up(cells[min(cells)]) or says(as_text(cells[min(cells)]), words.LIMIT)):
            sheet.drop_line(r, _SUMMARY)
            sheet.end = r + 1
    return True


def _is_angle(cell: Any) -> bool:
    return number_in(cell) is not None or clock_deg(cell) is not None


def _angle_column(sheet: PlainTraces, head: dict[int, Any], start: int) -> int | None:
    for c, cell in head.items():
        text, below = as_text(cell), [sheet.grid.at(r, c) for r in range(start, start + 3)]
        has_degrees = all("°" in as_text(x) for x in below) or stated_unit(text).dimension == "angle"
        is_position = says(text, words.POSITION) and _as_degrees(below, False) is not None
        is_worded = sheet.meaning(cell) in (ANGLE.name, "angles_deg") or says(text, words.CLOCK)
        if (
            (is_worded or has_degrees or is_position)
            and all(map(_is_angle, below))
            and not says(text, "high*")
        ):
            return c
    return None


def _rewrite_readings(
    sheet: PlainTraces, top: int, lines: range, texts: dict[int, str], is_named: bool
) -> None:
    """Several turns of one surface become their mean. Else each column is a surface, or the only reading."""
    bare = {c: stated_unit(text).name for c, text in texts.items()}
    turns = [
        c
        for c, name in bare.items()
        if says(name, words.TURN) and words.without(name, words.TURN).isdecimal()
    ]
    readings = [
        c
        for c, name in bare.items()
        if sheet.meaning(name) in (READING.name, "readings") or words.says_only(name, words.RUNOUT)
    ]
    if len(turns) > 1 and len({stated_unit(texts[c]).word for c in turns}) == 1:
        mark = next(iter(decimal_marks(sheet.grid.at(r, c) for r in lines for c in turns)), ".")
        for r in lines:
            values = [number_in(sheet.grid.at(r, c), mark) for c in turns]
            if None not in values:
                sheet.put(r, turns[0], fmean(value for value in values if value is not None))
                for c in turns[1:]:
                    sheet.put(r, c, None)
        for c in turns[1:]:
            sheet.put(top, c, None)
        sheet.log.note(sheet.grid.place(top, turns[0]), f"each reading is the mean of {len(turns)} turns.")
        readings = turns[:1]
    if len(readings) == 1:
        unit = stated_unit(texts[readings[0]]).text
        if sheet.meaning(texts[readings[0]]) not in (READING.name, "readings"):
            sheet.put(top, readings[0], f"Reading ({unit})" if unit else "Reading")
        is_generic = says(sheet.name, words.RUNOUT) or re.fullmatch(
            r"(?i)(sheet|tabelle|feuil|hoja|foglio|folha) ?\d", sheet.name
        )
        sheet.name = sheet.surface_name(top) if is_generic and not is_named else sheet.name
    elif not is_named:
        sheet.name = "runout"
