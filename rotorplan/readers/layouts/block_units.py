"""The units and decimal marks of a block's columns, where its headers do not state them."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from rotorplan.job.units import AMPLITUDE_UNITS, DIVISIONS, squash
from rotorplan.readers.drafts import Grid, Log
from rotorplan.readers.headers.match import Header, units_of, units_stated
from rotorplan.readers.headers.stated_unit import stated_unit, unit_in, unit_of_cell
from rotorplan.readers.layouts.table_regions import Block, cells_of
from rotorplan.readers.layouts.totals_and_notes import Line
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.values.numbers import decimal_marks, decimal_of, doubtful_mark, number_in
from rotorplan.readers.values.unit_factors import division_among, scale_stated, titles_in
from rotorplan.readers.vocabulary import words

SAMPLED_CELLS = 2000
_UNIT_HEADERS = ("unit", "units", "einheit", "uom", "unité", "unidad", "unità", "unidade")


def with_stated_units(
    grid: Grid,
    block: Block,
    texts: Mapping[int, str],
    headers: dict[int, Header],
    footers: Sequence[str],
    with_unit_cells: Collection[int],
    earlier: dict[str, Header] | None,
    log: Log,
) -> dict[int, Header]:
    """The headers with the units of the titles and footers, or of the same headers in an `earlier` block."""
    above = titles_in(_without_own_units(cells_of(grid, r, block.columns)) for r in block.above[-20:])
    headers = _with_title_units(grid, headers, [*above, *footers], log)
    headers = _with_vibration_unit(grid, block, headers, [*above, *footers], log)
    if earlier is not None:
        _carry_units(grid, {c: texts[c] for c in headers if c not in with_unit_cells}, headers, earlier, log)
    return headers


def _without_own_units(cells: Mapping[int, Any]) -> list[Any]:
    """The cells of a title line, without facts such as `Hub mass (kg) | 12`, whose unit is not that of the list."""
    of_a_part = (words.NOMINAL, words.MINIMUM, words.MAXIMUM, words.LIMIT, words.PART_NOUN)
    line, dropped = list(cells.values()), set()
    for k, (label, value) in enumerate(pairwise(line)):
        is_fact = isinstance(label, str) and stated_unit(label).word and number_in(value) is not None
        if is_fact and (words.says(label, words.ROTOR, words.TOTAL) or not words.says(label, *of_a_part)):
            dropped |= {k, k + 1}
    return [cell for k, cell in enumerate(line) if k not in dropped]


def _carry_units(
    grid: Grid, texts: Mapping[int, str], headers: dict[int, Header], earlier: dict[str, Header], log: Log
) -> None:
    """A header that is repeated on the next page, or beside itself, keeps the unit of a title or row of units."""
    for c, text in texts.items():
        if headers[c].unit:
            earlier[text] = headers[c]
        elif text in earlier and earlier[text].unit in units_of(headers[c].column):
            headers[c] = replace(headers[c], unit=earlier[text].unit)
            log.warn(grid.place(), f"where {text!r} is repeated with no unit, it keeps the one that it had.")


def column_marks(grid: Grid, columns: Mapping[int, Sequence[Any]], log: Log) -> dict[int, str]:
    """The decimal mark of each column."""
    samples = {c: cells[:: len(cells) // SAMPLED_CELLS + 1] for c, cells in columns.items()}
    everywhere = decimal_marks(cell for cells in samples.values() for cell in cells)
    marks = {c: decimal_of(grid, cells, everywhere) for c, cells in samples.items()}
    for c, cells in samples.items():
        example = next(filter(doubtful_mark, cells), None)
        if example and marks[c] == "." and grid.decimal == "," and not everywhere and not log.decimal:
            log.warn(
                grid.place(),
                f"the point in numbers like {example} was read as a decimal point. "
                "If it sets off thousands, say that the decimal mark is the comma.",
            )
    return marks


def with_unit(header: Header, cell: Any, grid: Grid, spot: tuple[int, int], log: Log) -> Header:
    """A header with the unit from a cell beside its value."""
    unit, known = unit_in(cell), units_of(header.column)
    if unit in known and known[header.unit or unit] == known[unit]:
        return replace(header, unit=unit)
    why = f"but its name says {header.unit}" if unit in known else "which is not a unit for it"
    log.problem(
        grid.place(*spot), f"found {as_text(cell)[:30]!r} for {header.column.stem}, {why}. Correct it."
    )
    return header


def _with_title_units(
    grid: Grid, headers: dict[int, Header], titles: Sequence[str], log: Log
) -> dict[int, Header]:
    """A title such as "Weights in kg" gives its unit to the columns that have none. "Rotor 55 kg" does not."""
    of_columns = [title for title in titles if not _is_about_the_rotor(title)]
    stated = [unit for title in of_columns for unit in units_stated(title)]
    for c, header in headers.items():
        unfit = (DIVISIONS[unit][0] for unit in stated if unit in DIVISIONS and header.column.unit == "mm")
        scale = next(filter(None, (*map(scale_stated, titles), *unfit, division_among(stated))), "")
        fitting = {units_of(header.column)[unit]: unit for unit in stated if unit in units_of(header.column)}
        if scale and not header.unit and header.column.unit not in ("", "deg"):
            log.problem(
                grid.place(),
                f"the title gives figures in {scale}, which is not read. "
                f"Convert them, and name the unit of {header.column.stem} in its header.",
            )
        elif len(fitting) == 1 and not header.unit and header.column.unit:
            headers[c] = replace(header, unit=fitting.popitem()[1])
            if (unit := headers[c].unit) not in DIVISIONS:  # Those are said when they are used.
                log.warn(grid.place(), f"{header.column.stem} was read in {unit}, as the title says.")
    return headers


def _vibration_units(title: str) -> Iterator[str]:
    """The units of vibration in a title, each with its measure. A plain mm may be the unit of anything.

    >>> list(_vibration_units("Fan 3, readings in mm/s RMS")), list(_vibration_units("Dimensions in mm"))
    (['mmsrms'], [])
    """
    if words.says(title, words.LIMIT, words.MAXIMUM, words.RADIUS, "runout, clearance, gap, grade, alarm"):
        return
    tokens = re.findall(r"[^\s,;:()\[\]]+", title[: words.LONGEST])
    for k, token in enumerate(tokens):
        is_of_a_figure = k > 0 and tokens[k - 1][-1].isdigit() and f"{tokens[k - 1]} {token}" in title
        is_word = token.isalpha() and squash(token) in ("ins", "mms", "gs")
        spellings = (squash("".join(tokens[k : k + count])) for count in (4, 3, 2, 1))
        unit = next((spelling for spelling in spellings if spelling in AMPLITUDE_UNITS), "")
        if not unit or is_of_a_figure or is_word or squash(token) not in (*AMPLITUDE_UNITS, "g"):
            continue
        if AMPLITUDE_UNITS[unit] not in ("mm", "gmm", "oz_in") or words.says(title, words.VIBRATION):
            yield unit


def _with_vibration_unit(
    grid: Grid, block: Block, headers: dict[int, Header], titles: Sequence[str], log: Log
) -> dict[int, Header]:
    """A title such as "Vibration in mm/s rms" gives its unit to the amplitudes that have none."""
    named = {header.column.name for header in headers.values()}
    bare = [c for c, h in headers.items() if h.column.unit_into not in ("", *named) and not h.unit]
    bare = [c for c in bare if not any(unit_of_cell(grid.at(r, c)) for r in block.lines[:1])]
    if not bare or block.head.table.name == "coefficients":
        return headers  # A coefficient is a vibration for a mass, so such a title is not its unit.
    stated = {AMPLITUDE_UNITS[unit]: unit for title in titles for unit in _vibration_units(title)}
    if len(stated) > 1:
        log.warn(grid.place(), "the titles name several units of vibration. Put each into its own header.")
    elif stated:
        unit = stated.popitem()[1]
        for c in bare:
            measures = (unit + squash(word) for word in re.findall(r"[\w-]+", block.head.texts.get(c, "")))
            own = next((spelling for spelling in measures if spelling in AMPLITUDE_UNITS), unit)
            headers[c] = replace(headers[c], unit=own)
            shown = AMPLITUDE_UNITS[own].replace("_s", "/s").replace("_", " ")
            log.warn(grid.place(), f"{headers[c].column.stem} was read in {shown}, as the title says.")
    return headers


def _is_about_the_rotor(title: str) -> bool:
    """A label like `Rotor mass (kg)` has the unit of its own figure, and not that of the list below it."""
    rest = words.without(stated_unit(title).name, words.ROTOR, words.MASS, words.TOTAL)
    return not rest and (words.says(title, words.ROTOR, words.TOTAL) or "rotor" in title.casefold())


def unit_columns(
    texts: Mapping[int, str], headers: Mapping[int, Header], lines: Sequence[Line]
) -> dict[int, int]:
    """For a column of numbers, the column on its right that holds their units."""
    found = {}
    for c, header in headers.items():
        if header.column.unit and c + 1 not in headers:
            title = squash(texts.get(c + 1, ""))
            beside = [cells[c + 1] for _, cells in lines[:SAMPLED_CELLS] if c + 1 in cells]
            fits = any(unit_in(cell) in units_of(header.column) for cell in beside)
            if title.endswith(_UNIT_HEADERS) or (fits and not title):
                found[c] = c + 1
    return found


class SharedUnit(NamedTuple):
    c: int
    """The column that holds the unit of each line."""
    unit: str
    """Empty if the lines differ."""


def shared_units(
    texts: Mapping[int, str], weighings: Collection[int], headers: Mapping[int, Header], lines: Sequence[Line]
) -> dict[int, SharedUnit]:
    """A list's only column `Unit` holds for each weighing that has none, as in `Gross | Tare | Net | Unit`."""
    own = [c for c, text in texts.items() if c not in headers and squash(text) in _UNIT_HEADERS]
    if len(own) != 1:
        return {}
    stated = {unit_in(cells[own[0]]) for _, cells in lines if own[0] in cells}
    shared = SharedUnit(own[0], next(iter(stated)) if len(stated) == 1 else "")
    return {
        c: shared
        for c, header in headers.items()
        if c in weighings and not header.unit and not stated.isdisjoint(units_of(header.column))
    }
