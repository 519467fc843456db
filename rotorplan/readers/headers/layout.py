"""A header as people lay it out: on one row or two, with merged cells, and with a row of units below."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from rotorplan.job.schema import TableSchema
from rotorplan.job.units import squash
from rotorplan.readers.drafts import Grid, Log, is_blank
from rotorplan.readers.headers.match import Header, recognise, units_of
from rotorplan.readers.headers.stated_unit import unit_in
from rotorplan.readers.patterns import lazy_pattern
from rotorplan.readers.values.numbers import number_in
from rotorplan.readers.values.unit_factors import with_division_named

WIDEST = 300
"""Columns that are searched for headers. Beyond them a column counts as having none."""
_NO_UNIT = ("", "unit", "units", "einheit", "einheiten", "text", "no", "nr", "na", "ns", "yn", "degc")
_QUALIFIER = lazy_pattern(
    r"nominal|deviation|toleran|limit|target|drawing|eccentric|diameter|\b(before|after|tare?a?|gross|vor|nach)\b"
    r"|soll|\bnenn|abweichung|grenz|exzentri|durchmesser|brutto",
    re.IGNORECASE,
)
"""Above a header, these make another quantity of it."""


@dataclass(frozen=True)
class HeaderRow:
    """The header of one table, from row `top` to row `bottom`."""

    table: TableSchema
    top: int
    bottom: int
    texts: Mapping[int, str]
    headers: Mapping[int, Header]
    is_guessed: bool = False
    """For a list of parts: no header is a known label of a weighing."""

    @cached_property
    def names(self) -> set[str]:
        return {header.column.name for header in self.headers.values()}

    def within(self, columns: range) -> "HeaderRow":
        texts = {c: text for c, text in self.texts.items() if c in columns}
        return replace(self, texts=texts, headers={c: h for c, h in self.headers.items() if c in columns})


def has_figures(cells: Mapping[int, Any]) -> bool:
    return any(_is_figure(cell) for cell in cells.values())


def _is_figure(cell: Any) -> bool:
    """A number, or a vector such as 0.36 @ 18°."""
    if isinstance(cell, str) and ("@" in cell or "∠" in cell):
        cell = re.split("[@∠]", cell)[0].strip()
    return number_in(cell) is not None and not unit_in(cell)


def _texts(grid: Grid, r: int, columns: range) -> dict[int, str]:
    """The texts of a row; none if it has figures, since then it is no header."""
    cells = {c: cell for c in columns[:WIDEST] if not is_blank(cell := grid.at(r, c))}
    return {} if has_figures(cells) else {c: " ".join(str(cell).split()) for c, cell in cells.items()}


def units_row(grid: Grid, r: int, columns: range) -> dict[int, str]:
    """The units on a row that holds nothing else. A dash or the like gives an empty one."""
    texts = {c: with_division_named(text) for c, text in _texts(grid, r, columns).items()}
    if not texts and any(unit_in(grid.at(r, c)) for c in columns[:WIDEST]):  # Among units, 0.01 mm is one.
        cells = {c: f"({cell})" for c in columns[:WIDEST] if not is_blank(cell := grid.at(r, c))}
        named = {c: unit_in(with_division_named(text)) for c, text in cells.items()}
        return named if all(named[c] or squash(text) in _NO_UNIT for c, text in cells.items()) else {}
    units = {c: "" if squash(text) in _NO_UNIT and '"' not in text else text for c, text in texts.items()}
    is_units = all(not text or unit_in(text) or text[0] + text[-1] in ("()", "[]") for text in units.values())
    return units if is_units else {}


def header_at(grid: Grid, r: int, columns: range, table: TableSchema, log: Log, floor: int = -1) -> HeaderRow:
    """The header of a table on row `r`, with the row above or below it where that makes more sense of it.

    Rows up to `floor` belong to an earlier header.
    """
    own = _texts(grid, r, columns)
    options = [_recognised(table, r, r, own, log)]
    upper = _texts(grid, r - 1, columns) if r - 1 > floor else {}
    for span in grid.merged[:99]:  # One that starts above the first column is a title of the whole table.
        if (
            span.top == r - 1
            and span.left > min(own, default=0)
            and _QUALIFIER.search(upper.get(span.left, ""))
        ):
            upper |= {c: upper[span.left] for c in own if span.left < c <= span.right}
    if len(upper) > 1 or (upper and any(s.bottom == r > s.top or s.top == r - 1 for s in grid.merged[:99])):
        joined = _joined(table, r - 1, upper, own, log)
        is_qualified = any(c not in joined.headers for c in options[0].headers)
        options = [joined] if is_qualified else [*options, joined]
    if (lower := _texts(grid, r + 1, columns)) and not units_row(grid, r + 1, columns):
        joined = _joined(table, r, own, lower, log)
        is_better = joined.names >= options[0].names and len(joined.headers) == len(joined.names)
        # Two cells above a whole header are a label and its value.
        if is_better and (len(own) > 2 or _recognised(table, r, r, lower, log).headers != joined.headers):
            options.append(joined)
    head = max(options, key=lambda h: (len(h.names), sum(bool(x.unit) for x in h.headers.values())))
    return _with_units(head, units_row(grid, head.bottom + 1, columns), log)


def _recognised(table: TableSchema, top: int, bottom: int, texts: Mapping[int, str], log: Log) -> HeaderRow:
    headers = {c: header for c, text in texts.items() if (header := recognise(table, text, log))}
    return HeaderRow(table, top, bottom, texts, headers)


def _joined(
    table: TableSchema, top: int, upper: Mapping[int, str], lower: Mapping[int, str], log: Log
) -> HeaderRow:
    """A text of the upper row also stands above the empty cells to its right, as a merged cell does."""
    texts, group = {}, ""
    for c in sorted({*upper, *lower}):
        group = upper.get(c, group)
        tries = [f"{group} {lower[c]}", f"{lower[c]} {group}", lower[c]] if c in lower else [upper[c]]
        if (
            c in lower
            and _QUALIFIER.search(upper.get(c, ""))
            and _is_quantity(recognise(table, lower[c], log))
        ):
            tries.pop()
        texts[c] = next((text.strip() for text in tries if recognise(table, text.strip(), log)), tries[-1])
    return _recognised(table, top, top + 1, texts, log)


def _is_quantity(header: Header | None) -> bool:
    return header is not None and header.column.kind == "number"


def _with_units(head: HeaderRow, units: Mapping[int, str], log: Log) -> HeaderRow:
    """A unit that contradicts its header, or is none of that column's, leaves the header unknown."""
    if not any(c in head.texts for c in units):
        return head
    texts, headers = dict(head.texts), dict(head.headers)
    for c in (c for c in head.texts if units.get(c)):
        header, unit = headers.get(c), unit_in(units[c])
        known = units_of(header.column) if header else {}
        if header and unit in known and known.get(header.unit or unit) == known[unit]:
            headers[c] = replace(header, unit=unit)
        elif header is None or known:
            texts[c] = f"{texts[c]} ({units[c].strip('()[]')})"
            headers.pop(c, None)
            if not (header and header.unit) and (found := recognise(head.table, texts[c], log)):
                headers[c] = found
    return HeaderRow(head.table, head.top, head.bottom + 1, texts, dict(sorted(headers.items())))
