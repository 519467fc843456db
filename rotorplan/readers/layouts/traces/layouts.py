"""Dial traces on a sheet: one reading a line, the angles across the columns, or one column a surface."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from rotorplan.job.tables.assembly import Runout
from rotorplan.job.tables.runout import KIND_OF
from rotorplan.job.units import DIVISIONS, factors, squash
from rotorplan.readers.drafts import Draft, Grid, Log, is_blank
from rotorplan.readers.headers.fill import fill
from rotorplan.readers.headers.match import Header, is_ignored, recognise, units_stated
from rotorplan.readers.headers.unknown import report_twins, report_unknown
from rotorplan.readers.layouts.traces.points import ANGLE, READING, TRACES, Cell, Points
from rotorplan.readers.layouts.traces.regions import trace_blocks, with_units_in_header, without_asides
from rotorplan.readers.patterns import lazy_pattern
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.values.numbers import CellError, quantity
from rotorplan.readers.values.unit_factors import scale_stated, titles_in, with_division_named
from rotorplan.readers.vocabulary import words

HEADER_ROWS = 40
_IDENTITY = TRACES.key[:-1]
_UNIT = rf"({'|'.join(DIVISIONS)}|um|[µμ]m|mm|mils?|thou|microns?|inch(?:es)?|in)"
_IN_TITLE = lazy_pattern(rf"(?:\bin\s+|[(\[]|\bunits?\W+|^){_UNIT}\s*(?:[)\].,;]|$)", re.IGNORECASE)
_AFTER_NAME = lazy_pattern(rf"(.+?)(?: in)?[\s_(\[]*[\s_(\[]{_UNIT}[)\]]*", re.IGNORECASE)
_NO_SURFACE = lazy_pattern(
    r"(no|nr|lfd\W*nr|index|point|punkt|pos|position|time|zeit|date|datum|temp(eratur)?e?|unnamed: 0)\W*([(\[].*)?",
    re.I,
)

Layout = Callable[[Points, dict[int, Header]], Iterator[Draft]]


def read_traces(grid: Grid, log: Log, start: int = 0) -> list[Draft] | None:
    """The traces of a grid whose header is near the row `start`, or None if it has none in these forms."""
    top = next((r for r in range(len(grid.rows))[: start + HEADER_ROWS] if _is_header(grid, r, log)), None)
    if top is None or _has_lists(grid, top, headers := _headers(grid.rows[top], log)):
        return None
    leading_columns: dict[Layout | None, str] = {_wide: "on", _no_angles: READING.name}
    leading = leading_columns.get(_layout(grid, grid.rows[top], log), ANGLE.name)
    c = _column(headers, leading) or 0
    drafts: list[Draft] = []
    unit = ""
    for block, r in trace_blocks(grid, top, c, log):
        if not (read := _layout(block, block.rows[r], log)):
            log.problem(grid.place(r, c), "this header lacks the angles or the readings. Complete it.")
        elif r + 1 < len(block.rows):
            names = {header.column.name for header in _headers(block.rows[r], log).values()}
            own = without_asides(with_units_in_header(block, r), r, log)
            unit = _title_unit(own, r) or unit
            drafts += _read_block(Points(own, r, log, unit), read, names)
    return drafts


def _is_header(grid: Grid, r: int, log: Log) -> bool:
    """`Readings in mm` may head a column of readings. Right above another header, it is a title."""
    layout = _layout(grid, grid.rows[r], log)
    if layout is not _no_angles:
        return layout is not None
    below = next((row for row in grid.rows[r + 1 : r + 4] if not all(map(is_blank, row))), ())
    return _layout(grid, below, log) is None


def _layout(grid: Grid, row: Sequence[Any], log: Log) -> Layout | None:
    """How to read the lines below a row, if it is a header of traces."""
    headers = _headers(row, log)
    names = {header.column.name for header in headers.values()}
    if ANGLE.name in names and READING.name in names:
        return _long
    is_named = words.says(grid.name, words.RUNOUT) or any(
        word in squash(grid.name) for word in ("trace", "runout")
    )
    if "on" in names and sum(map(_is_angle, row)) > 2 and (is_named or not _counts_slots(row)):
        return _wide
    if READING.name in names and not any(map(_is_angle, row)):
        is_length = any(h.column is READING and h.unit in factors("um") for h in headers.values())
        has_surface = any(squash(as_text(row[c])) == "surface" for c in headers)
        return _no_angles if is_named or is_length or has_surface else None
    if "on" in names:
        return None
    return _side_by_side if ANGLE.name in names and is_named and _names_surfaces(row, headers, log) else None


def _read_block(points: Points, read: Layout, names: set[str]) -> list[Draft]:
    grid, top, log = points.grid, points.top, points.log
    headers = _headers(grid.rows[top], log)
    if lost := names - {header.column.name for header in headers.values()}:
        log.problem(grid.place(top + 1), f"the unit on this row does not fit {min(lost)}. Correct it.")
        return []
    headers |= _kind_column(grid, top, headers, log)
    if read is not _side_by_side:
        across = [c for c, cell in enumerate(grid.rows[top]) if read is _wide and _is_angle(cell)]
        _check_headers(grid, top, headers, across, log)
    drafts = list(read(points, headers))
    lines = [r for r in range(top, len(grid.rows)) if grid.rows[r]]
    log.account(grid, lines, list(headers))
    log.account(grid, [top], range(len(grid.rows[top])))
    log.account(grid, lines, range(len(grid.rows[top])), "It is no part of a trace.")
    return drafts


def _headers(row: Sequence[Any], log: Log) -> dict[int, Header]:
    """Above single values, the plural headers of the lists stand for single values too."""
    single = {"angles_deg": ANGLE, "readings": READING}
    named = ((c, cell) for c, cell in enumerate(row) if _is_text(cell))
    found = {c: header for c, cell in named if (header := recognise(TRACES, cell, log))}
    if {ANGLE.name, "angles_deg"} <= {header.column.name for header in found.values()}:  # As in the template.
        return found
    return {c: replace(h, column=single.get(h.column.name, h.column)) for c, h in found.items()}


def _kind_column(grid: Grid, top: int, headers: dict[int, Header], log: Log) -> dict[int, Header]:
    """A column of words like bore and face is the kind under any header. To skip it would turn a bore by 180°."""
    if _column(headers, "kind") is not None:
        return {}
    naming = [c for c, header in headers.items() if header.column.name == "on"]
    shares = {}
    for c, title in [(c, title) for c, title in enumerate(grid.rows[top]) if _is_text(title)][:HEADER_ROWS]:
        if [c] != naming and not is_ignored(as_text(title), log):
            texts = set(filter(_is_text, {grid.at(r, c) for r in range(top + 1, len(grid.rows))}))
            if kinds := sum(squash(text) in KIND_OF for text in texts):
                shares[c] = kinds / len(texts), c
    return {max(shares.values())[1]: Header(TRACES.columns["kind"])} if shares else {}


def _is_text(cell: Any) -> bool:
    return isinstance(cell, str) and cell[:1].isalpha()


def _has_lists(grid: Grid, top: int, headers: dict[int, Header]) -> bool:
    plural = [c for c in headers if squash(grid.rows[top][c]).startswith(("angles", "readings"))]
    if lists := [c for c, header in headers.items() if header.column.name in ("angles_deg", "readings")]:
        return any(not is_blank(grid.at(r, c)) for r in range(top + 1, len(grid.rows)) for c in lists)
    cells = (str(row[c]) for row in grid.rows[top + 1 :] for c in plural if c < len(row))
    return any(re.search(r"\d\s+[-\d]", cell) for cell in cells)


def _names_surfaces(row: Sequence[Any], headers: dict[int, Header], log: Log) -> bool:
    """Whether the other headers can be surfaces. With a TIR among them it is a table of runouts."""
    others = [cell for c, cell in enumerate(row) if c not in headers and _is_text(cell)]
    return bool(others) and not any(recognise(Runout.table, cell, log) for cell in others)


def _is_angle(cell: Any) -> bool:
    try:
        return quantity(str(cell), ".")[1] in ("", *factors("deg"))
    except CellError:
        return False


def _counts_slots(row: Sequence[Any]) -> bool:
    """1, 2, 3 across a row are the numbers of slots, unless there are enough of them for a turn in degrees."""
    numbers = [quantity(str(cell), ".")[0] for cell in row if _is_angle(cell)]
    return len(numbers) < 180 and all(after - before == 1 for before, after in pairwise(numbers))


def _title_unit(grid: Grid, top: int) -> str:
    """The unit that the lines above the header state, as in "Readings in mm"."""
    cells = titles_in((*grid.rows[:top], *zip(grid.titles)))
    stated = (u for cell in cells for u in (*_IN_TITLE.findall(cell), *units_stated(cell)))
    units = {factors("um")[word]: word for word in map(squash, stated) if word in factors("um")}
    return next(iter(units.values())) if len(units) == 1 else ""


def _check_headers(grid: Grid, top: int, headers: dict[int, Header], across: Sequence[int], log: Log) -> None:
    seen: dict[str, int] = {}
    angles, read = set(across), {header.column.name for header in headers.values()}
    for c, cell in enumerate(grid.rows[top]):
        name, place = as_text(cell), grid.place(top, c)
        if c in headers and (first := seen.setdefault(headers[c].column.name, c)) != c:
            report_twins(place, as_text(grid.rows[top][first]), name, headers[c].column.name, log)
        elif c in headers or c in angles or is_blank(cell) or is_ignored(name, log):
            continue
        elif angles and (name[0].isdigit() or min(angles) < c < max(angles)):
            log.problem(place, f"found {name!r} among the angles. Write an angle, like 45 or 45°.")
        else:
            below = [value for r in range(top + 1, top + 50) if not is_blank(value := grid.at(r, c))]
            found = {*read, "angles_deg", "readings", ANGLE.name, READING.name}
            reason = report_unknown(TRACES, name, below, found, place, log)
            log.account(grid, range(top, len(grid.rows)), [c], reason)


def _surface(points: Points, lines: Sequence[int], headers: dict[int, Header]) -> Draft:
    """What some lines say of their surface. It is enough to say it on one of them."""
    grid, log = points.grid, points.log
    draft = Draft(TRACES, places={"": grid.place(lines[0])})
    for c, header in headers.items():
        name = header.column.name
        stated = {} if header.column in (ANGLE, READING) else {grid.at(r, c): r for r in reversed(lines)}
        for raw, r in sorted(stated.items(), key=lambda item: item[1]):
            before = draft.values.get(name)
            if not is_blank(raw):
                fill(draft, header, raw, grid.place(r, c), log, points.decimal([raw]))
            if before not in (None, draft.values.get(name)):
                log.problem(grid.place(r, c), f"{name} changes within one trace. Give each trace one {name}.")
    if "on" not in draft.values and (named := _column(headers, "on")) is not None:  # Under a merged cell.
        above = (grid.at(r, named) for r in range(lines[0], points.top, -1))
        if label := next((as_text(cell) for cell in above if not is_blank(cell)), ""):
            draft.values["on"] = label
    return draft


def _groups(points: Points, headers: dict[int, Header], filled: Sequence[int]) -> list[list[int]]:
    """The lines of each surface. A line that names none continues the one above, as under a merged cell."""
    naming = [c for c, header in headers.items() if header.column.name in _IDENTITY]
    groups: dict[tuple[Any, ...], list[int]] = {}
    key: tuple[Any, ...] = ()
    width = max([*naming, *filled]) + 1
    for r, row in enumerate(points.grid.rows[points.top + 1 :], points.top + 1):
        cells = row if len(row) >= width else [*row, *[None] * width]
        if any(not is_blank(cells[c]) for c in filled):
            own = tuple(cells[c] for c in naming)
            key = own if own == key or not all(map(is_blank, own)) else key
            groups.setdefault(key, []).append(r)
    return list(groups.values())


def _column(headers: dict[int, Header], name: str) -> int | None:
    return next((c for c, header in headers.items() if header.column.name == name), None)


def _long(points: Points, headers: dict[int, Header]) -> Iterator[Draft]:
    a, c = (_column(headers, column.name) or 0 for column in (ANGLE, READING))
    for lines in _groups(points, headers, (a, c)):
        surface = _surface(points, lines, headers)
        if _column(headers, "on") is None:  # A file or sheet of one trace is named after its surface.
            surface.values["on"] = points.grid.name
        cells = [((r, a), (r, c)) for r in lines]
        yield from points.drafts(surface, cells, headers[a].unit, headers[c].unit)


def _no_angles(points: Points, headers: dict[int, Header]) -> Iterator[Draft]:
    c = next(c for c, header in headers.items() if header.column is READING)
    for lines in _groups(points, headers, (c,)):
        surface = _surface(points, lines, headers)
        if _column(headers, "on") is None:
            surface.values["on"] = points.grid.name
        yield from points.drafts_without_angles(surface, [(r, c) for r in lines], headers[c].unit)


def _wide(points: Points, headers: dict[int, Header]) -> Iterator[Draft]:
    grid, top = points.grid, points.top
    across = [c for c, cell in enumerate(grid.rows[top]) if _is_angle(cell)]
    for r in sorted(r for lines in _groups(points, headers, across) for r in lines):
        cells: list[tuple[Cell, Cell]] = [((top, c), (r, c)) for c in across]
        yield from points.drafts(_surface(points, [r], headers), cells, "", "")


def _side_by_side(points: Points, headers: dict[int, Header]) -> Iterator[Draft]:
    grid, top, a = points.grid, points.top, _column(headers, ANGLE.name) or 0
    lines = range(top + 1, len(grid.rows))
    for c, cell in enumerate(grid.rows[top]):
        if c not in headers and not is_blank(cell) and not is_ignored(label := as_text(cell), points.log):
            if _NO_SURFACE.fullmatch(label):
                points.log.note(grid.place(top, c), f"{label!r} is no surface, so it was not read.")
                continue
            named = _AFTER_NAME.fullmatch(with_division_named(label))
            if scale_stated(label) or (named and re.search(r"[(\[][^)\]]*$", named[1])):
                points.log.problem(
                    grid.place(top, c), f"the unit of {label!r} is not read. Use µm, mm or mils."
                )
                continue
            surface = _surface(points, lines, headers)
            surface.values["on"], surface.places["on"] = named[1] if named else label, grid.place(top, c)
            cells = [((r, a), (r, c)) for r in lines]
            yield from points.drafts(surface, cells, headers[a].unit, squash(named[2]) if named else "")
