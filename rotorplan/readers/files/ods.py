"""OpenDocument spreadsheets."""

import datetime
import re
from typing import Any

from rotorplan.job import size_limits
from rotorplan.readers.drafts import Formatted, Span, Unsaved
from rotorplan.readers.files.cell_marks import Style, TextRun, read_runs
from rotorplan.readers.files.number_formats import as_shown, time_of, unit_beside, with_unit
from rotorplan.readers.files.ods_styles import OdsStyles
from rotorplan.readers.files.sheet_cells import BookError, SheetCells, add_sheet
from rotorplan.readers.files.zip_xml import Attributes, Package
from rotorplan.readers.patterns import lazy_pattern

CONTENT = "content.xml"
_CELLS = ("table-cell", "covered-table-cell")
_ASIDES = ("annotation", "frame", "custom-shape", "shapes", "dde-links")
_ERROR = lazy_pattern("#.+[!?A]|Err:[0-9]+")
_DURATION = lazy_pattern(r"(-?)P(?:([0-9]+)D)?T?(?:([0-9]+)H)?(?:([0-9]+)M)?(?:([0-9.]+)S)?")


def read_ods(package: Package) -> list[SheetCells]:
    def check(tag: str, attributes: Attributes) -> None:
        if tag == "encryption-data":
            raise BookError("it has a password. Save a copy with none.")

    if "meta-inf/manifest.xml" in package.parts:
        package.walk("meta-inf/manifest.xml", check)
    reader = _Tables(package)
    if "styles.xml" in package.parts:
        package.walk("styles.xml", reader.start, reader.end)
    package.walk(CONTENT, reader.start, reader.end)
    return reader.sheets


class _Tables:
    """Follows the elements of the content. Rows and cells may each stand for many alike."""

    def __init__(self, package: Package) -> None:
        self.package = package
        self.sheets: list[SheetCells] = []
        self._styles = OdsStyles()
        self._r = self._c = self._columns = self._asides = 0
        self._height = 1
        self._row_style = ""
        self._column_styles: list[str] = []
        self._cell: Attributes = {}
        self._words: list[str] = []
        self._marked: dict[int, TextRun] = {}
        """The marks of those words that have a style of their own."""
        self._fonts = [TextRun("")]
        self._comment: list[str] | None = None
        self._is_in_body = self._has_paragraph = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if not self._is_in_body:
            self.package.text.clear()
            self._styles.start(tag, attributes)
            self._is_in_body = tag == "body"
            return
        if self.package.text:
            self._gather()
        self._asides += tag in _ASIDES
        if self._asides:
            if tag == "annotation":
                self._comment = []
            elif self._comment is not None and tag in ("p", "s", "tab", "line-break"):
                self._comment.append(" ")
        elif tag in _CELLS:
            self._cell, self._words, self._marked, self._has_paragraph = attributes, [], {}, False
        elif tag == "p" and not self._has_paragraph:
            self._has_paragraph = True
        elif tag in ("p", "s", "tab", "line-break"):
            self._words.append(" " * min(int(attributes.get("text:c", 1)), 100))
        elif tag == "span":
            self._fonts.append(self._styles.run(attributes.get("text:style-name", ""), self._fonts[-1]))
        elif tag in ("table-row", "table-column"):
            self._start_line(tag, attributes)
        elif tag == "table":
            hidden = self._styles.hides_sheet(attributes.get("table:style-name", ""))
            add_sheet(self.sheets, attributes.get("table:name", ""), hidden)
            self._r, self._columns, self._column_styles = 0, 0, []

    def _start_line(self, tag: str, attributes: Attributes) -> None:
        is_hidden = attributes.get("table:visibility", "visible") != "visible"
        style = attributes.get("table:default-cell-style-name", "")
        if tag == "table-row":
            self._c, self._height = 0, int(attributes.get("table:number-rows-repeated", 1))
            self._row_style = style
            if is_hidden and self._r < size_limits.TABLE_ROWS:
                self.sheets[-1].hidden_rows.append(range(self._r, self._r + self._height))
            return
        first = self._columns
        self._columns += int(attributes.get("table:number-columns-repeated", 1))
        self._column_styles += [style] * (min(self._columns, size_limits.COLUMNS) - len(self._column_styles))
        if is_hidden and first < size_limits.COLUMNS:
            self.sheets[-1].hidden_columns.append(range(first, self._columns))

    def end(self, tag: str) -> None:
        if not self._is_in_body:
            self._styles.end(tag, self.package.take_text())
            return
        if self.package.text:
            self._gather()
        if self._asides:
            self._asides -= tag in _ASIDES
            if tag == "annotation" and self._comment is not None:
                self.sheets[-1].put_comment(self._r, self._c, "".join(self._comment))
                self._comment = None
        elif tag == "table-row":
            self._r += self._height
        elif tag in _CELLS:
            width = int(self._cell.get("table:number-columns-repeated", 1))
            if tag == "table-cell":
                self._end_cell(width)
            self._c += width
        elif tag == "span":
            self._fonts.pop()

    def _gather(self) -> None:
        text = self.package.take_text()
        if "\n" in text and not text.strip():
            return
        if not self._asides:
            if len(self._fonts) > 1:
                self._marked[len(self._words)] = self._fonts[-1]._replace(text=text)
            self._words.append(text)
        elif self._comment:  # Its author and date come before its first paragraph.
            self._comment.append(text)

    def _style(self, c: int) -> Style:
        name = self._cell.get("table:style-name") or self._row_style
        if not name and c < len(self._column_styles):
            name = self._column_styles[c]
        return self._styles.of_cell(name)

    def _end_cell(self, width: int) -> None:
        sheet, r, c, cell = self.sheets[-1], self._r, self._c, self._cell
        shown = "".join(self._words)
        content = self._content(shown)
        if content == "":
            return
        for column in range(c, c + width if self._height > 0 else c):
            value, style = content, self._style(column)
            if type(content) is float:
                code = style.number_format
                value = as_shown(content, code) if code else _as_in_text(content, shown)
            elif self._marked and type(content) is str:
                runs = [self._marked.get(k, TextRun(word)) for k, word in enumerate(self._words)]
                value, style = read_runs(runs, style)
            for row in range(r, r + self._height):
                sheet.put(row, column, value, style)
        if "table:formula" in cell:
            sheet.put_formula(r, c, _in_excel_notation(cell["table:formula"]))
        rows, columns = cell.get("table:number-rows-spanned", 1), cell.get("table:number-columns-spanned", 1)
        if int(rows) * int(columns) > 1:
            sheet.merged.append(Span(r, c, r + int(rows) - 1, c + int(columns) - 1))

    def _content(self, shown: str) -> Any:
        cell = self._cell
        kind = cell.get("office:value-type")
        if "table:formula" in cell and not self._has_paragraph and not any(map(_is_result, cell)):
            return Unsaved(f"={_in_excel_notation(cell['table:formula'])}")
        if cell.get("calcext:value-type") == "error" or _ERROR.fullmatch(shown):
            return shown
        if kind == "boolean":
            return cell.get("office:boolean-value") == "true"
        if kind == "date":
            stamp = cell["office:date-value"]
            return (datetime.datetime if "T" in stamp else datetime.date).fromisoformat(stamp)
        if kind == "time" and (found := _DURATION.fullmatch(cell.get("office:time-value", ""))):
            days, hours, minutes, seconds = map(float, found.groups("0")[1:])
            seconds += 60 * (minutes + 60 * (hours + 24 * days))
            return time_of(-seconds if found[1] else seconds)
        if kind == "percentage":
            fraction = float(cell["office:value"])
            return Formatted(fraction, shown or f"{fraction * 100:.12g}%", "%")
        if kind in ("float", "currency"):
            return float(cell["office:value"])
        return shown if shown.strip() else ""


def _is_result(attribute: str) -> bool:
    return attribute.startswith("office:") and attribute.endswith("value")


def _in_excel_notation(formula: str) -> str:
    """`SUM(B2:B9)` for `of:=SUM([.B2:.B9])`."""
    return re.sub(r"\[\.?|\]|(?<=:)\.", "", formula.partition("=")[2]).replace(";", ",")


def _as_in_text(number: float, shown: str) -> float:
    """Where a number has no style, its text in the file may still have leading zeros or a unit."""
    found = re.fullmatch(r"([^0-9.,+−-]*)[+−-]?([0-9.,]*[0-9])(\D*)", shown[:100])
    if found and (found[1] or found[3] or re.fullmatch("0[0-9]+", found[2])):
        return with_unit(number, shown, unit_beside(found[1], found[3]))
    return number
