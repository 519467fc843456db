"""Input tables as worksheets, with help, drop-downs and range checks."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from rotorplan.job.schema import Column, Record, TableSchema
from rotorplan.job.units import SYMBOLS, US_UNITS, us_size
from rotorplan.reports.document import Units
from rotorplan.reports.render.xlsx.styles import Book, Tab

SPARE_ROWS = 2000
LONGEST_LIST = 255
"""Excel takes no longer list for a drop-down, in characters."""
WIDEST, MOST_LINES, LINE_PT = 60, 4, 13


def allowed(column: Column) -> str:
    """What a column takes, in words."""
    if column.choices:
        return ", ".join(column.choices)
    if column.kind in ("text", "flag"):
        return "text" if column.kind == "text" else "yes, no"
    low = "above 0" if column.positive else "" if column.low is None else f"from {column.low:g}"
    high = "" if column.high is None else f"up to {column.high:.10g}"
    kind = "whole number" if column.kind == "integer" else SYMBOLS.get(column.unit, "number")
    return f"{kind}, {low} {high}".replace("  ", " ").strip(", ")


def validation(column: Column) -> dict[str, Any]:
    """The help that a cell shows, and the check of what is typed into it."""
    rule: dict[str, Any] = {
        "validate": "any",
        "input_title": column.name[:32],
        "input_message": f"{column.help} [{allowed(column)}]"[:255],
        "error_message": f"Expected: {allowed(column)}"[:255],
    }
    if column.choices or column.kind == "flag":
        choices = list(column.choices or ("yes", "no"))
        offered = list(choices)
        if len(",".join(offered)) > LONGEST_LIST:  # Vibration units that name no measure are left out first.
            offered = [choice for choice in choices if f"{choice}_pk" not in choices]
        while len(",".join(offered)) > LONGEST_LIST:
            offered.pop()
        return rule | {"validate": "list", "source": offered, "show_error": offered == choices}
    if column.kind == "text" or column.prefix:
        return rule
    low = 1e-12 if column.positive else -1e12 if column.low is None else column.low
    high = 1e12 if column.high is None else column.high
    if column.kind == "integer":
        return rule | {
            "validate": "integer",
            "criteria": "between",
            "minimum": math.ceil(low),
            "maximum": high,
        }
    return rule | {"validate": "decimal", "criteria": "between", "minimum": low, "maximum": high}


def number_format(column: Column) -> str:
    """A text column has the format for text, so that Excel keeps the zeros of an id such as 007."""
    return "@" if column.kind == "text" else ""


def _stored(record: Record, column: Column) -> Any:
    value = getattr(record, column.name)
    return ("yes" if value else None) if column.kind == "flag" else value


def in_shown_units(column: Column, records: Sequence[Record], units: Units) -> tuple[Column, list[Any]]:
    """A column and its values. It is put into US units only if every value reads back to the last digit."""
    values = [_stored(record, column) for record in records]
    if units == "metric" or column.unit not in US_UNITS:
        return column, values
    size = us_size(column.unit)

    def scaled(value: float | None) -> float | None:
        return None if value is None else float(f"{value / size:.16g}")

    pairs = [(value, scaled(value)) for value in values]
    if any(us is not None and float(f"{us * size:.15g}") != metric for metric, us in pairs):
        return column, values
    name = f"{column.stem}_{US_UNITS[column.unit][0]}"
    return replace(column, name=name, low=scaled(column.low), high=scaled(column.high)), [
        us for _, us in pairs
    ]


def columns_in_use(table: TableSchema, records: Sequence[Record]) -> list[Column]:
    """Those that hold a value, are needed or are there to be filled in; all of them for a blank table."""
    used = {name for record in records for name in record.values()}
    return [c for c in table.columns.values() if not records or c.name in used or c.required or c.shown]


def write_table(book: Book, table: TableSchema, records: Sequence[Record], units: Units = "metric") -> Tab:
    """One table on a sheet of its name."""
    tab = book.add_tab(table.name)
    sheet = tab.sheet
    sheet.set_tab_color("#7D8894")
    written = [in_shown_units(column, records, units) for column in columns_in_use(table, records)]
    if table.single:
        _labels_and_values(tab, written)
        return tab
    for c, (column, values) in enumerate(written):
        is_number = column.kind in ("number", "integer")
        tab.put(
            0, c, column.name, "needed head" if column.required else "number head" if is_number else "head"
        )
        for r, value in enumerate(values, 1):
            if value is not None or column.shown:
                style = "entry" if value is None else "number" if is_number else "text"
                tab.put(r, c, value, style, number_format(column))
            if isinstance(value, str) and len(value) > WIDEST:
                sheet.set_row(r, min(MOST_LINES, len(value) // WIDEST + 1) * LINE_PT + 2)
        width = min(WIDEST, max(len(str(v)) for v in (column.name, *values) if v is not None) + 5)
        sheet.set_column(c, c, width, book.format("plain", number_format(column)))
        sheet.data_validation(1, c, len(records) + SPARE_ROWS, c, validation(column))
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    return tab


def _labels_and_values(tab: Tab, written: Sequence[tuple[Column, list[Any]]]) -> None:
    for r, (column, values) in enumerate(written):
        tab.put(r, 0, column.name, "head")
        tab.put(r, 1, values[0] if values else None, "box", number_format(column))
        tab.put(r, 2, column.help, "note")
        tab.sheet.data_validation(r, 1, r, 1, validation(column))
    for c, width in enumerate((26, 30, 88)):
        tab.sheet.set_column(c, c, width)
