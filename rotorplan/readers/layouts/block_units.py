"""The units and decimal marks of a block's columns, where its headers do not state them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from rotorplan.job.units import DIVISIONS, squash
from rotorplan.readers.drafts import Grid, Log
from rotorplan.readers.headers.match import Header, units_of, units_stated
from rotorplan.readers.headers.stated_unit import stated_unit, unit_in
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
