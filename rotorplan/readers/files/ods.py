"""OpenDocument spreadsheets."""

import datetime
import re
from typing import Any

from rotorplan.job import size_limits
from rotorplan.readers.drafts import Formatted, Span, Unsaved
from rotorplan.readers.files.sheet_cells import BookError, SheetCells, add_sheet
from rotorplan.readers.files.zip_xml import Attributes, Package

CONTENT = "content.xml"
_CELLS = ("table-cell", "covered-table-cell")
_ASIDES = ("annotation", "frame", "custom-shape", "shapes", "dde-links")


def read_ods(package: Package) -> list[SheetCells]:
    def check(tag: str, attributes: Attributes) -> None:
        if tag == "encryption-data":
            raise BookError("it has a password. Save a copy with none.")

    if "meta-inf/manifest.xml" in package.parts:
        package.walk("meta-inf/manifest.xml", check)
    reader = _Tables(package)
    package.walk(CONTENT, reader.start, reader.end)
    return reader.sheets


class _Tables:
    """Follows the elements of the content. Rows and cells may each stand for many alike."""

    def __init__(self, package: Package) -> None:
        self.package = package
        self.sheets: list[SheetCells] = []
        self._hidden_styles: set[str] = set()
        self._style = ""
        self._r = self._c = self._columns = self._asides = 0
        self._height = 1
        self._cell: Attributes = {}
        self._words: list[str] = []

    def start(self, tag: str, attributes: Attributes) -> None:
        self._gather()
        self._asides += tag in _ASIDES
        if self._asides:
            return
        is_hidden = attributes.get("table:visibility", "visible") != "visible"
        if tag in _CELLS:
            self._cell, self._words = attributes, []
        elif tag == "table-row":
            self._c, self._height = 0, int(attributes.get("table:number-rows-repeated", 1))
            if is_hidden and self._r < size_limits.TABLE_ROWS:
                self.sheets[-1].hidden_rows.append(range(self._r, self._r + self._height))
        elif tag in ("s", "tab", "line-break") or (tag == "p" and self._words):
            self._words.append(" " * min(int(attributes.get("text:c", 1)), 100))
        elif tag == "table-column":
            first = self._columns
            self._columns += int(attributes.get("table:number-columns-repeated", 1))
            if is_hidden and first < size_limits.COLUMNS:
                self.sheets[-1].hidden_columns.append(range(first, self._columns))
        elif tag == "table":
            hidden = attributes.get("table:style-name") in self._hidden_styles
            add_sheet(self.sheets, attributes.get("table:name", ""), hidden)
            self._r = self._columns = 0
        elif tag == "style":
            self._style = attributes.get("style:name", "")
        elif tag == "table-properties" and attributes.get("table:display") == "false":
            self._hidden_styles.add(self._style)

    def end(self, tag: str) -> None:
        self._gather()
        if self._asides:
            self._asides -= tag in _ASIDES
        elif tag == "table-row":
            self._r += self._height
        elif tag in _CELLS:
            width = int(self._cell.get("table:number-columns-repeated", 1))
            if tag == "table-cell" and (value := self._content()) != "":
                self._put(value, width)
            self._c += width

    def _gather(self) -> None:
        text = self.package.take_text() if self.package.text else ""
        if text and not self._asides and (text.strip() or "\n" not in text):
            self._words.append(text)

    def _put(self, value: Any, width: int) -> None:
        sheet, r, c = self.sheets[-1], self._r, self._c
        for down in range(self._height if width > 0 else 0):
            for across in range(width):
                sheet.put(r + down, c + across, value)
        rows, columns = (int(self._cell.get(f"table:number-{n}-spanned", 1)) for n in ("rows", "columns"))
        if rows * columns > 1:
            sheet.merged.append(Span(r, c, r + rows - 1, c + columns - 1))

    def _content(self) -> Any:
        cell, shown = self._cell, "".join(self._words)
        kind = cell.get("office:value-type")
        if kind is None and "table:formula" in cell and not shown:
            return Unsaved(cell["table:formula"].removeprefix("of:"))
        if cell.get("calcext:value-type") == "error" or re.fullmatch("#.+[!?A]|Err:[0-9]+", shown):
            return shown
        if kind == "boolean":
            return cell.get("office:boolean-value") == "true"
        if kind == "date":
            stamp = cell["office:date-value"]
            return (datetime.datetime if "T" in stamp else datetime.date).fromisoformat(stamp)
        if kind in ("float", "currency", "percentage"):
            return _as_shown(float(cell["office:value"]), shown)
        return shown if shown.strip() else ""


def _as_shown(number: float, shown: str) -> float:
    """The file holds each number's text as well, which has its leading zeros and its unit."""
    found = re.fullmatch(r"([^0-9.,+−-]*)[+−-]?([0-9.,]*[0-9])(\D*)", shown[:100])
    if found and (found[1] or found[3] or re.fullmatch("0[0-9]+", found[2])):
        return Formatted(number, shown, found[3])
    return number
