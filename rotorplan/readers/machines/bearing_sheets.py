"""Coefficients over speed as bearing programs export them: `Speed, Kxx, Kxy, …`, with units in or below the header."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

from rotorplan.job.errors import Place
from rotorplan.job.tables.machine import COEFFICIENT_COLUMNS
from rotorplan.job.units import LBF_N, factors, split_name, squash
from rotorplan.readers.drafts import Draft, Grid, Log, is_blank
from rotorplan.readers.machines.elements import draft_of, refused
from rotorplan.readers.patterns import lazy_pattern
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.values.numbers import decimal_marks, decimal_of, number_in

SEARCHED = 60
"""The first header is within this many rows, or columns."""
_SPEED = lazy_pattern(r"(?:rotor|shaft|journal|rotational)?(?:speed|drehzahl|frequency)(.*)|n?(rpm)")
_COEFFICIENT = lazy_pattern(r"([kcbdm])([xyz]{2})(.*)")
_FIRST_COLUMNS = ("kxx", "cxx", "bxx", "dxx")
_TITLE_UNIT = r"(?:{})[a-z ]{{0,16}}?(?:\bin |[:=(\[] ?)(?:in )?([a-z][a-z·*. -]{{0,8}}/ ?[a-zµ]+)"
_TITLE_UNITS = {
    "n_per_m": lazy_pattern(_TITLE_UNIT.format(r"stiffness|\bk\b"), re.IGNORECASE),
    "ns_per_m": lazy_pattern(_TITLE_UNIT.format(r"damping|\bc\b"), re.IGNORECASE),
}
_MULTIPLIER = lazy_pattern(r"10 ?(\^|\*\*|[³⁶])|1\.?0*e\+?\d|[x×*] ?10|million|thousand", re.IGNORECASE)
_NAME = lazy_pattern(r"bearing|seal|name|lager|tag")
_POSITION = lazy_pattern(r"z(mm|in|m)?|(axial)?position.*")
_FIGURE = lazy_pattern(r"\s*[-+−]?[\d.,]+([eE][-+]?\d+)?\s*")
_POUND_PER_INCH = LBF_N / 0.0254
# In these tables a pound is a force. Elsewhere lb·in is an unbalance, so the spellings hold only here.
_MORE_UNITS = {
    "n_per_m": {"lbin": _POUND_PER_INCH, "lbsin": _POUND_PER_INCH},
    "ns_per_m": dict.fromkeys(("lbsin", "lbsecin", "lbfsecin"), _POUND_PER_INCH)
    | {"nsecm": 1.0, "mnsm": 1e6},
    "kg": dict.fromkeys(("lbs2in", "lbfs2in", "lbsec2in"), _POUND_PER_INCH) | {"ns2m": 1.0},
}
_SYSTEMS = {
    "si": "read them in N/m, N·s/m and kg",
    "us": "read them in lbf/in, lbf·s/in and lbf·s²/in",
}


@dataclass(frozen=True)
class _Column:
    index: int
    name: str
    unit: str
    """As the header spells it, squashed. It is empty if the header has none."""


def exported_table(grid: Grid) -> Grid | None:
    """The sheet with its speeds running down, or None if it is no export of a bearing program."""
    if any(is_header(cells) for cells in grid.rows[:SEARCHED]):
        return grid
    if len(grid.rows) > SEARCHED or not any(
        is_header([grid.at(r, c) for r in range(SEARCHED)]) for c in (0, 1)
    ):
        return None
    turned = [list(cells) for cells in zip_longest(*grid.rows)]
    sources = {(r, c): (c, r) for r, cells in enumerate(turned) for c in range(len(cells))}
    return replace(grid, rows=turned, sources=sources)


def read_bearing_sheet(grid: Grid, log: Log) -> list[Draft]:
    """The lines of each table on the sheet. Several tables on one sheet are named by the titles above them.

    A table with no stiffness continues the table before it.
    """
    tops = [r for r, cells in enumerate(grid.rows) if is_header(cells)]
    starts = [top for top in tops if any(squash(as_text(c)).startswith("kxx") for c in grid.rows[top] if c)]
    tables: list[list[Draft]] = []
    for top, end in zip(tops, [*tops[1:], len(grid.rows)], strict=True):
        lines = list(_lines(grid, top, end, _title(grid, top) if len(starts) > 1 else None, log))
        if top in starts or not tables:
            tables.append(lines)
        elif lines and tables[-1]:
            _continue(tables[-1], lines, grid.place(top))
    return [line for lines in tables for line in lines]


def _continue(lines: Sequence[Draft], more: Sequence[Draft], place: Place) -> None:
    """Add the coefficients of `more` to the lines at the same speeds."""
    if [line.values.get("speed_rpm") for line in lines] != [line.values.get("speed_rpm") for line in more]:
        raise refused(place, "this table has other speeds than the stiffness above it. Give both the same.")
    for line, other in zip(lines, more, strict=True):
        for column in other.values.keys() - {"bearing", "speed_rpm"}:
            if column in line.values:
                raise refused(place, f"{column} is given twice. Delete one table, or add its stiffness.")
            line.values[column], line.places[column] = other.values[column], other.places[column]


def is_header(cells: Sequence[Any]) -> bool:
    """Our own tables name the unit in the column, as in kxx_n_per_m, and the bearings table has a position."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    if not any(squash(text).startswith(_FIRST_COLUMNS) and "_per_" not in text for text in texts):
        return False
    names = [squash(text) for text in texts]
    return any(map(_SPEED.fullmatch, names)) and not any(map(_POSITION.fullmatch, names))


def is_figure(cell: Any) -> bool:
    """Whether a cell holds a number with no unit."""
    return bool(_FIGURE.fullmatch(cell)) if isinstance(cell, str) else number_in(cell) is not None


def _title(grid: Grid, top: int) -> str | None:
    above = (cells for cells in reversed(grid.rows[max(top - 3, 0) : top]) if not all(map(is_blank, cells)))
    texts = [as_text(cell) for cell in next(above, ()) if not is_blank(cell)]
    return " ".join(texts) if 0 < len(texts) <= 2 else None


def _columns(grid: Grid, top: int, log: Log) -> Iterator[_Column]:
    for index, cell in enumerate(grid.rows[top]):
        header, below = squash(cell) if isinstance(cell, str) else "", grid.at(top + 1, index)
        unit_below = squash(below) if isinstance(below, str) and not is_figure(below) else ""
        if speed := _SPEED.fullmatch(header):
            yield _Column(index, "speed_rpm", speed[1] or speed[2] or unit_below)
        elif _NAME.fullmatch(header):
            yield _Column(index, "bearing", "")
        elif (found := _COEFFICIENT.fullmatch(header)) and found[2] != "zz":
            if "z" in found[2]:
                message = f"{cell} is for an axis z. Name the radial axes x and y, so that the rotor turns from x to y."
                raise refused(grid.place(top, index), message)
            kind = "c" if found[1] in "bd" else found[1]
            yield _Column(index, COEFFICIENT_COLUMNS[kind + found[2]], found[3] or unit_below)
        elif re.search("[xy]{2}", header):
            message = f"{cell!r} looks like a coefficient. Name it like Kxy or Cxy, or delete the column."
            raise refused(grid.place(top, index), message)
        elif header:
            log.account(grid, range(top, len(grid.rows)), [index], "The shaft model does not need it.")


def _unit_in_titles(grid: Grid, top: int, own: str) -> str:
    """The unit in the nearest title such as "Stiffness in lbf/in". A title with a multiplier gives none."""
    for cells in reversed(grid.rows[max(top - SEARCHED, 0) : top] if own in _TITLE_UNITS else ()):
        title = ", ".join(as_text(cell) for cell in cells if not is_blank(cell))[:400]
        if found := _TITLE_UNITS[own].search(title):
            unit = squash(found[1])
            return unit if _size(own, unit) and not _MULTIPLIER.search(title) else ""
    return ""


def _size(own: str, unit: str) -> float | None:
    return _MORE_UNITS.get(own, {}).get(unit) or factors(own).get(unit)


def _factor(grid: Grid, top: int, column: _Column, log: Log) -> float | None:
    """The size of the column's unit, or None while the question about it is open."""
    own, place = split_name(column.name)[1], grid.place(top, column.index)
    if unit := column.unit or _unit_in_titles(grid, top, own):
        factor = _size(own, unit)
        if factor is None:
            example = {"rpm": "rpm", "n_per_m": "N/m or lbf/in", "ns_per_m": "N·s/m or lbf·s/in", "kg": "kg"}[
                own
            ]
            raise refused(
                place, f"the unit of this column is not known. Give it in a unit such as {example}."
            )
        return factor
    if own == "rpm":
        choices = {"rpm": "read them in rpm", "rad/s": "read them in rad/s", "Hz": "read them in Hz"}
        answer = log.ask(place, "speed unit", "the speeds have no unit.", choices)
        return None if answer is None else factors("rpm")[squash(answer)]
    answer = log.ask(grid.place(top), "coefficient units", "the coefficients have no unit.", _SYSTEMS)
    return None if answer is None else {"si": 1.0, "us": _POUND_PER_INCH}[answer]


def _lines(grid: Grid, top: int, end: int, title: str | None, log: Log) -> Iterator[Draft]:
    columns: dict[str, _Column] = {}
    for column in _columns(grid, top, log):
        if columns.setdefault(column.name, column) is not column:
            raise refused(grid.place(top, column.index), f"{column.name} is given twice. Delete one column.")
    name = columns.pop("bearing", None)
    sizes = {key: size for key, column in columns.items() if (size := _factor(grid, top, column, log))}
    if len(sizes) < len(columns):
        return
    cells = {key: [grid.at(r, column.index) for r in range(top + 1, end)] for key, column in columns.items()}
    everywhere = decimal_marks(cell for below in cells.values() for cell in below)
    marks = {key: log.decimal or decimal_of(grid, below, everywhere) for key, below in cells.items()}
    rows = [top]
    for k, row in enumerate(range(top + 1, end)):
        if sum(is_figure(below[k]) for below in cells.values()) < 2:
            continue  # It is a line of units, a title or a remark.
        values: dict[str, Any] = {"bearing": grid.at(row, name.index) if name else title}
        for key, below in cells.items():
            figure = number_in(below[k], marks[key]) if is_figure(below[k]) else None
            if figure is None and not is_blank(cells[key][k]):
                message = f"{as_text(cells[key][k])[:40]!r} is not a number. Correct it, and check the decimal mark."
                raise refused(grid.place(row, columns[key].index), message)
            values[key] = None if figure is None else figure * sizes[key]
        draft = draft_of("bearing_coefficients", values, grid.place(row), log)
        draft.places |= {key: grid.place(row, column.index) for key, column in columns.items()}
        rows.append(row)
        yield draft
    if len(rows) == 1:
        raise refused(grid.place(top), "no coefficients stand below this header. Add them, or delete it.")
    log.account(grid, rows, [column.index for column in (*columns.values(), *filter(None, [name]))])
