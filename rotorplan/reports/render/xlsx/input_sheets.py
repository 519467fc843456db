"""Input tables as worksheets, with help, drop-downs and range checks."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from rotorplan.job.schema import Column, Record, TableSchema
from rotorplan.job.units import SYMBOLS, US_UNITS, us_size
from rotorplan.reports.document import Units
from rotorplan.reports.render.xlsx.styles import put

SPARE_ROWS = 2000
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


def _validation(column: Column, cells: str) -> DataValidation:
    rule = DataValidation(allow_blank=True, showInputMessage=True, showErrorMessage=True, sqref=cells)
    rule.promptTitle, rule.prompt = column.name[:32], f"{column.help} [{allowed(column)}]"[:255]
    rule.error = f"Expected: {allowed(column)}"[:255]
    if column.choices or column.kind == "flag":
        rule.type, rule.formula1 = "list", f'"{",".join(column.choices or ("yes", "no"))}"'
    elif column.kind != "text" and not column.prefix:
        rule.type, rule.operator = "whole" if column.kind == "integer" else "decimal", "between"
        rule.formula1 = "1E-12" if column.positive else f"{-1e12 if column.low is None else column.low:.15g}"
        rule.formula2 = f"{1e12 if column.high is None else column.high:.15g}"
    return rule


def _stored(record: Record, column: Column) -> Any:
    value = getattr(record, column.name)
    return ("yes" if value else None) if column.kind == "flag" else value


def _written(column: Column, records: Sequence[Record], units: Units) -> tuple[Column, list[Any]]:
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


def write_table(
    book: Workbook, table: TableSchema, records: Sequence[Record], units: Units = "metric"
) -> Worksheet:
    """One table on a sheet of its name: the columns in use, or all of them for a blank one."""
    sheet: Worksheet = book.create_sheet(table.name)
    sheet.sheet_properties.tabColor = "7D8894"
    used = {name for record in records for name in record.values()}
    columns = [c for c in table.columns.values() if not records or c.name in used or c.required or c.shown]
    written = [_written(column, records, units) for column in columns]
    if table.single:
        _labels_and_values(sheet, written)
        return sheet
    for c, (column, values) in enumerate(written, 1):
        letter = get_column_letter(c)
        is_number = column.kind in ("number", "integer")
        head = put(sheet, 1, c, column.name, "needed head" if column.required else "head")
        head.alignment = Alignment("right" if is_number else "left", "center", indent=1)
        for r, value in enumerate(values, 2):
            is_entry = column.shown and value is None
            cell = put(sheet, r, c, value, "entry" if is_entry else "number" if is_number else "text")
            if isinstance(value, str) and len(value) > WIDEST:
                sheet.row_dimensions[r].height = min(MOST_LINES, len(value) // WIDEST + 1) * LINE_PT + 2
            if column.kind == "text":
                cell.number_format = "@"
        sheet.column_dimensions[letter].width = min(
            WIDEST, max(len(str(v or "")) for v in (column.name, *values)) + 5
        )
        if column.kind == "text":  # So that Excel keeps the zeros of an id such as 007.
            sheet.column_dimensions[letter].number_format = "@"
        sheet.add_data_validation(_validation(column, f"{letter}2:{letter}{len(records) + SPARE_ROWS}"))
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    return sheet


def _labels_and_values(sheet: Worksheet, written: Sequence[tuple[Column, list[Any]]]) -> None:
    for r, (column, values) in enumerate(written, 1):
        put(sheet, r, 1, column.name, "head")
        cell = put(sheet, r, 2, values[0] if values else None, "box")
        if column.kind == "text":
            cell.number_format = "@"
        put(sheet, r, 3, column.help, "note")
        sheet.add_data_validation(_validation(column, f"B{r}"))
    for letter, width in zip("ABC", (26, 30, 88), strict=True):
        sheet.column_dimensions[letter].width = width
