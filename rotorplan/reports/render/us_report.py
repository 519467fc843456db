"""A whole report in US customary units. Its JSON and its job stay as they are."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import Any

from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.job.schema import TABLES
from rotorplan.job.tables.balancing import Reading
from rotorplan.job.units import SYMBOLS, split_name
from rotorplan.reports.document import Block, Chips, Facts, Figure, Heading, Report, Table, Text, Units, Value
from rotorplan.reports.units import BY_SYMBOL, FINEST_PLACES, Converter, ShownLabel, UsUnit, converting

UNIT_COLUMN = "Unit"
FOLLOWS_A_UNIT = re.compile("±|Limit|Error|Scatter|Done below|Stop above|Max-min rule")
"""The titles of columns that have the unit of the last column before them."""
_HAS_OWN_UNIT = re.compile(r"rpm|Hz|[%°]")
_NOT_NAMES = ("stock", "instruction", "title", "unit")
_FILE_FIELDS = ("file", "audited", "sheet")


def in_units(report: Report, units: Units) -> Report:
    """The report as people are to read it."""
    if units not in ("metric", "us"):
        raise InputError(f"Found {units!r} for the units. Choose metric or us.")
    if units == report.units:
        return report
    converter = converter_for(report)
    text, job = converter.text, report.job
    sections = [
        replace(section, title=text(section.title), blocks=[converted(b, converter) for b in section.blocks])
        for section in report.sections
    ]
    return replace(
        report,
        units=units,
        headline=text(report.headline),
        sections=sections,
        next_steps=[*map(text, report.next_steps)],
        warnings=[*map(text, report.warnings), *_about_blank_readings(job)],
        job=replace(job, notes=tuple(map(text, job.notes)), warnings=tuple(map(text, job.warnings))),
    )


def _about_blank_readings(job: Job) -> Iterator[str]:
    """A reading in mils that is typed into a line for µm would look 25 times too small."""
    units = {reading.unit for reading in job.all(Reading) if reading.amplitude is None and reading.unit}
    if metric := sorted(unit for unit in units if unit.startswith(("um", "mm", "gmm"))):
        yield (
            f"The blank lines of the readings sheet take metric units ({', '.join(metric)}). "
            "If your instrument shows US units, change their unit cells first, such as to mils_pp or oz_in."
        )


def converter_of_job(job: Job, units: Units) -> Converter | None:
    """For the lines that a command says as it works."""
    return converter_for(Report("", "", [], {}, job=job)) if units == "us" else None


def converter_for(report: Report) -> Converter:
    columns = {
        column.name for table in TABLES.values() for column in table.columns.values() if column.kind == "text"
    }
    name_fields = (columns - set(_NOT_NAMES)) | set(_FILE_FIELDS)
    records = [record.values() for table in report.job.tables.values() for record in table]
    names = [text for path in report.job.files for text in (path.name, str(path))]
    exact: dict[str, list[float]] = defaultdict(list)
    # A report on many sheets, or on the records, has no job. Users' texts are then among its results.
    for field, value in _fields(records or report.data):
        if isinstance(value, str) and field in name_fields and not value.startswith("measured at "):
            names += [value, PurePath(value).name] if field in _FILE_FIELDS else [value]
    for field, value in _fields([report.data, records]):
        if isinstance(value, float) and math.isfinite(value):
            exact[SYMBOLS.get(split_name(field)[1], "")].append(value)
    symbols = {unit: symbol for symbol, unit in reversed(BY_SYMBOL.items())}
    plain = Converter(names)
    for table in (b for section in report.sections for b in section.blocks if isinstance(b, Table)):
        for c, label in enumerate(column_labels(table, plain)):
            if label.unit:
                values = (row[c] for row in table.rows if c < len(row))
                exact[symbols[label.unit]] += [v for v in values if isinstance(v, float) and math.isfinite(v)]
    return Converter(names, exact)


def _fields(data: Any, field: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(data, Mapping):
        for key, value in data.items():
            yield from _fields(value, str(key))
    elif isinstance(data, list | tuple):
        for value in data:
            yield from _fields(value, field)
    else:
        yield field, data


def converted(block: Block, converter: Converter) -> Block:
    match block:
        case Text():
            return replace(block, text=converter.text(block.text))
        case Facts():
            return replace(block, pairs=[(converter.text(a), converter.text(b)) for a, b in block.pairs])
        case Chips():
            return replace(block, caption=converter.text(block.caption))
        case Figure():
            return replace(
                block, caption=converter.text(block.caption), draw=partial(_drawn, block, converter)
            )
        case Table():
            return converted_table(block, converter)


def _drawn(figure: Figure, converter: Converter) -> str:
    with converting(converter):
        return figure.draw()


def column_labels(table: Table, converter: Converter) -> list[ShownLabel]:
    """Each column's title, with the unit that it names or takes from the column before it."""
    labels: list[ShownLabel] = []
    last: UsUnit | None = None
    has_unit_column = any(heading.title == UNIT_COLUMN for heading in table.headings)
    for heading in table.headings:
        label = converter.label(heading.title)
        if not label.unit and not has_unit_column and FOLLOWS_A_UNIT.fullmatch(heading.title):
            label = label._replace(unit=last)
        last = label.unit or last
        labels.append(label)
    return labels


def converted_table(table: Table, converter: Converter) -> Table:
    labels, caption = column_labels(table, converter), converter.label(table.caption)
    titles, rows = [heading.title for heading in table.headings], table.full_rows()
    row_units: list[ShownLabel] = []
    if UNIT_COLUMN in titles:
        row_units = [converter.label(str(row[titles.index(UNIT_COLUMN)] or "")) for row in rows]
    # Influence coefficients for 1 g become those for 1 oz, in every column that has the unit of a reading.
    per = max(label.per for label in (caption, *labels)) if row_units else caption.per
    headings: list[Heading] = []
    columns: list[Sequence[Value]] = []
    for c, (heading, label) in enumerate(zip(table.headings, labels, strict=True)):
        values, shown = [row[c] for row in rows], replace(heading, title=label.text)
        takes_row_unit = row_units and heading.kind == "number" and not _HAS_OWN_UNIT.search(heading.title)
        if heading.title == UNIT_COLUMN:
            values = [unit.text or None for unit in row_units]
        elif label.unit:
            decimals = None if heading.decimals is None else heading.decimals + label.unit.more_places
            shown = replace(shown, decimals=decimals, most_places=FINEST_PLACES)
            values = [_scaled(value, label.factor * caption.per, converter) for value in values]
        elif takes_row_unit and any(isinstance(value, float) for value in values):
            shown = replace(shown, decimals=None, most_places=FINEST_PLACES)
            values = [
                _scaled(v, unit.factor * per, converter) for v, unit in zip(values, row_units, strict=True)
            ]
        else:
            values = [converter.text(value) if isinstance(value, str) else value for value in values]
        headings.append(shown)
        columns.append(values)
    return replace(table, headings=headings, rows=list(zip(*columns, strict=True)), caption=caption.text)


def _scaled(value: Value, factor: float, converter: Converter) -> Value:
    if isinstance(value, str):
        return converter.text(value)
    return None if value is None else value * factor
