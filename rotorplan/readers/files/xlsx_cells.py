"""The cells and shared strings of an xlsx workbook."""

import datetime
import re
from functools import cache
from typing import Any

from rotorplan.job import size_limits
from rotorplan.readers.drafts import Span, Unsaved, cell_name
from rotorplan.readers.files.cell_marks import PLAIN, Style, TextRun, is_aggregate, read_runs
from rotorplan.readers.files.number_formats import as_shown
from rotorplan.readers.files.sheet_cells import (
    LONGEST_NOTE,
    MOST_CELL_NOTES,
    SheetCells,
    too_large,
)
from rotorplan.readers.files.xlsx_styles import XlsxStyles, is_on
from rotorplan.readers.files.zip_xml import Attributes, Package
from rotorplan.readers.patterns import lazy_pattern

TRUE = ("1", "true")
REFERENCE = lazy_pattern(r"(?<![\w.$])(\$?)([A-Z]{1,3})(\$?)([0-9]{1,7})(?![\w(!])")


def _moved(formula: str, down: int, across: int) -> str:
    """A formula as it reads when it is copied to another cell."""

    def move(found: re.Match[str]) -> str:
        column = _column(found[2]) + (0 if found[1] else across)
        return cell_name(int(found[4]) - 1 + (0 if found[3] else down), max(column, 0))

    return REFERENCE.sub(move, formula)


@cache
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError("a cell has no place")
    return sum((ord(letter) - 64) * 26**k for k, letter in enumerate(reversed(letters))) - 1


def spot_of(name: str) -> tuple[int, int]:
    letters = name.rstrip("0123456789")
    return int(name[len(letters) :]) - 1, _column(letters)


def unescaped(text: str) -> str:
    return re.sub("_x(00[0-9A-Fa-f]{2})_", lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


class CellReader:
    """Follows the elements of the shared strings and of the sheets."""

    def __init__(self, package: Package, styles: XlsxStyles, from_1904: bool) -> None:
        self.package, self.styles, self.from_1904 = package, styles, from_1904
        self.strings: list[str | list[TextRun]] = []
        self.zeros: list[tuple[SheetCells, int, int, Unsaved]] = []
        self.is_calculated = False
        self._cell: Attributes = {}
        self._value: str | None = None
        self._formula: str | None = None
        self._words = ""
        self._runs: list[TextRun] = []
        self._font: TextRun | None = None
        self._is_phonetic, self._share = False, ""
        self.begin(SheetCells(""))

    def begin(self, sheet: SheetCells) -> None:
        self.sheet, self.r, self.c = sheet, -1, -1
        self._row_style: Style | None = None
        self._column_styles: dict[int, Style] = {}
        self._shared: dict[str, tuple[int, int, str]] = {}
        self._columns_seen = 0

    def start(self, tag: str, attributes: Attributes) -> None:
        self.package.text.clear()
        if tag == "c":
            self.r, self.c = spot_of(attributes["r"]) if "r" in attributes else (self.r, self.c + 1)
            self._cell, self._value, self._formula = attributes, None, None
        elif tag in ("v", "t", "is"):
            pass
        elif tag == "row":
            self.r, self.c = int(attributes.get("r", self.r + 2)) - 1, -1
            self._row_style = self._marks(attributes["s"]) if "s" in attributes else None
            if _is_hidden(attributes, "ht") and len(self.sheet.hidden_rows) < size_limits.TABLE_ROWS:
                self.sheet.hidden_rows.append(range(self.r, self.r + 1))
        elif tag == "f":
            self._share = attributes.get("si", "")
        elif tag == "r":
            self._font = TextRun("")
        elif tag == "rPr":
            self._font = TextRun("", struck=False, red=False)
        elif tag == "strike" and self._font:
            self._font = self._font._replace(struck=is_on(attributes))
        elif tag == "color" and self._font:
            self._font = self._font._replace(red=self.styles.is_red(attributes, is_fill=False))
        elif tag == "rPh":
            self._is_phonetic = True
        elif tag == "col":
            self._start_columns(attributes)
        elif tag == "mergeCell" and len(self.sheet.merged) < size_limits.TABLE_ROWS:
            corners = attributes["ref"].split(":")
            self.sheet.merged.append(Span(*spot_of(corners[0]), *spot_of(corners[-1])))

    def _marks(self, number: str) -> Style:
        return self.styles.by_number.get(number, PLAIN)._replace(number_format="")

    def _start_columns(self, attributes: Attributes) -> None:
        is_hidden, marks = _is_hidden(attributes, "width"), self._marks(attributes.get("style", ""))
        if not is_hidden and marks == PLAIN:
            return
        columns = range(int(attributes["min"]) - 1, int(attributes["max"]))
        if is_hidden and len(self.sheet.hidden_columns) < size_limits.COLUMNS:
            self.sheet.hidden_columns.append(columns)
        if marks != PLAIN and self._columns_seen < size_limits.COLUMNS:
            self._column_styles |= dict.fromkeys(columns[: size_limits.COLUMNS], marks)
            self._columns_seen += len(columns)

    def end(self, tag: str) -> None:
        if tag == "v":
            self._value = self.package.take_text()
        elif tag == "c":
            self._end_cell()
        elif tag == "t" and not self._is_phonetic:
            text = unescaped(self.package.take_text())
            if self._font:
                self._runs.append(self._font._replace(text=text))
            else:
                self._words += text
        elif tag == "r":
            self._font = None
        elif tag == "f":
            self._end_formula(self.package.take_text())
        elif tag == "si":
            self.strings.append(self._text())
            if len(self.strings) > size_limits.CELLS:
                raise too_large(f"{size_limits.CELLS} cells")
        elif tag == "rPh":
            self._is_phonetic = False

    def _text(self) -> str | list[TextRun]:
        """Take the text that was gathered, which is plain or in runs."""
        words, self._words = self._words, ""
        if not self._runs:
            return words
        runs, self._runs = self._runs, []
        return [TextRun(words), *runs]

    def _end_formula(self, formula: str) -> None:
        """Cells that were filled from one formula share its text, which only the first of them holds."""
        if self._share and is_aggregate(formula):
            self._shared[self._share] = (self.r, self.c, formula[:LONGEST_NOTE])
        elif not formula and self._share in self._shared and len(self.sheet.formulas) < MOST_CELL_NOTES:
            r, c, first = self._shared[self._share]
            formula = _moved(first, self.r - r, self.c - c)
        self._formula = formula
        self.sheet.put_formula(self.r, self.c, formula)

    def _end_cell(self) -> None:
        if number := self._cell.get("s"):
            style = self.styles.by_number.get(number, PLAIN)
        else:
            style = self._row_style or self._column_styles.get(self.c, PLAIN)
        content = self._content(style.number_format)
        if isinstance(content, list):
            content, style = read_runs(content, style)
        self.sheet.put(self.r, self.c, content, style)

    def _content(self, code: str) -> Any:
        kind, value = self._cell.get("t", "n"), self._value
        if self._words or self._runs:
            text = self._text()
            if kind in ("inlineStr", "str") or not value:
                return text
        if self._formula is not None:
            # A formula may give an empty text, but then the file holds an empty value.
            if value is None or (not value and kind != "str"):
                return Unsaved(f"={self._formula}")
            if value not in ("0", ""):
                self.is_calculated = True
            elif len(self.zeros) < size_limits.CELLS:
                self.zeros.append((self.sheet, self.r, self.c, Unsaved(f"={self._formula}")))
        if not value or kind in ("str", "inlineStr", "e"):
            return unescaped(value or "")
        if kind == "s":
            return self.strings[int(value)]
        if kind == "b":
            return value in TRUE
        if kind == "d":
            return (datetime.datetime if "-" in value else datetime.time).fromisoformat(value)
        return as_shown(float(value), code, self.from_1904) if code else float(value)


def _is_hidden(attributes: Attributes, size: str) -> bool:
    return attributes.get("hidden") in TRUE or attributes.get(size) == "0"
