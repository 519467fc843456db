"""Office Open XML workbooks: xlsx and xlsm."""

import datetime
import posixpath
import re
from functools import cache
from typing import Any

from rotorplan.job import size_limits
from rotorplan.readers.drafts import Span, Unsaved, cell_name
from rotorplan.readers.files.cell_marks import PLAIN, Run, Style, is_aggregate, read_runs
from rotorplan.readers.files.number_formats import as_shown
from rotorplan.readers.files.sheet_cells import (
    LONGEST_NOTE,
    MOST_NOTES,
    BookError,
    SheetCells,
    add_sheet,
    too_large,
)
from rotorplan.readers.files.xlsx_styles import Styles, is_on
from rotorplan.readers.files.zip_xml import Attributes, Package

_TRUE = ("1", "true")
_REFERENCE = re.compile(r"(?<![\w.$])(\$?)([A-Z]{1,3})(\$?)([0-9]{1,7})(?![\w(!])")
_EMPTY_ROWS = re.compile(rb'<row r="[^<>]*+>(?:(?<=/>)|(?:<c [^<>]*+>(?:(?<=/>)|</c>))*+</row>)')


def _workbook(package: Package) -> tuple[dict[str, str], list[Attributes], Attributes]:
    """The workbook's parts, its sheets and its settings."""
    main = _related(package, "")["officeDocument"]
    if main.endswith(".bin"):
        raise BookError("it is a binary workbook (xlsb). Save it as xlsx.")
    listed: list[Attributes] = []
    settings: Attributes = {}

    def start(tag: str, attributes: Attributes) -> None:
        if tag == "sheet" and len(listed) <= size_limits.SHEETS:
            listed.append({name.rpartition(":")[2]: value for name, value in attributes.items()})
        elif tag in ("workbookPr", "calcPr"):
            settings.update(attributes)

    package.walk(main, start)
    return _related(package, main), listed, settings


def names_in(package: Package) -> list[str]:
    return [entry["name"] for entry in _workbook(package)[1]]


def read_xlsx(package: Package) -> list[SheetCells]:
    related, listed, settings = _workbook(package)
    styles = Styles(package, related.get("styles", ""), related.get("theme", ""))
    reader = _Cells(package, styles, settings.get("date1904") in _TRUE)
    if related.get("sharedStrings", "").lower() in package.parts:
        package.walk(related["sharedStrings"], reader.start, reader.end)
    sheets: list[SheetCells] = []
    for entry in listed:
        reader.begin(add_sheet(sheets, entry["name"], entry.get("state", "visible") != "visible"))
        if entry.get("id"):
            package.walk(related[entry["id"]], reader.start, reader.end, _EMPTY_ROWS)
            _read_comments(package, related[entry["id"]], reader.sheet)
    # Some programs store 0 for every formula, and leave the calculation to whoever opens the file.
    if settings.get("fullCalcOnLoad") in _TRUE and not reader.is_calculated:
        for sheet, r, c, formula in reader.zeros:
            sheet.put(r, c, formula)
    return sheets


def _related(package: Package, part: str) -> dict[str, str]:
    """The parts that a part refers to, by id and by type."""
    folder, name = posixpath.split(part)
    found: dict[str, str] = {}

    def start(tag: str, attributes: Attributes) -> None:
        if tag == "Relationship" and len(found) < 10 * size_limits.SHEETS:
            path = posixpath.normpath(posixpath.join("/", folder, attributes["Target"])).lstrip("/")
            found[attributes["Id"]] = found[attributes["Type"].rpartition("/")[2]] = path

    listing = posixpath.join(folder, "_rels", f"{name}.rels")
    if listing.lower() in package.parts:
        package.walk(listing, start)
    return found


def _read_comments(package: Package, sheet_part: str, sheet: SheetCells) -> None:
    """A thread of comments is also stored as a note for older programs, and replaces that note here."""
    related = _related(package, sheet_part)
    texts: dict[str, list[str]] = {}
    words: list[str] = []

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal words
        package.text.clear()
        if tag in ("comment", "threadedComment"):
            words = texts.setdefault(attributes.get("ref", ""), []) if len(texts) < MOST_NOTES else []
            words.append(" ")

    def end(tag: str) -> None:
        if tag in ("t", "text"):
            words.append(package.take_text())

    for kind in ("comments", "threadedComment"):
        if related.get(kind, "").lower() in package.parts:
            texts.clear()
            package.walk(related[kind], start, end)
            for name, pieces in texts.items():
                if _REFERENCE.fullmatch(name):
                    sheet.put_comment(*_spot(name.replace("$", "")), _unescaped("".join(pieces)))


def _moved(formula: str, down: int, across: int) -> str:
    """A formula as it reads when it is copied to another cell."""

    def move(found: re.Match[str]) -> str:
        column = _column(found[2]) + (0 if found[1] else across)
        return cell_name(int(found[4]) - 1 + (0 if found[3] else down), max(column, 0))

    return _REFERENCE.sub(move, formula)


@cache
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError("a cell has no place")
    return sum((ord(letter) - 64) * 26**k for k, letter in enumerate(reversed(letters))) - 1


def _spot(name: str) -> tuple[int, int]:
    letters = name.rstrip("0123456789")
    return int(name[len(letters) :]) - 1, _column(letters)


def _unescaped(text: str) -> str:
    return re.sub("_x(00[0-9A-Fa-f]{2})_", lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


class _Cells:
    """Follows the elements of the shared strings and of the sheets."""

    def __init__(self, package: Package, styles: Styles, from_1904: bool) -> None:
        self.package, self.styles, self.from_1904 = package, styles, from_1904
        self.strings: list[str | list[Run]] = []
        self.zeros: list[tuple[SheetCells, int, int, Unsaved]] = []
        self.is_calculated = False
        self._cell: Attributes = {}
        self._value: str | None = None
        self._formula: str | None = None
        self._runs: list[Run] = []
        self._font = Run("")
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
            self.r, self.c = _spot(attributes["r"]) if "r" in attributes else (self.r, self.c + 1)
            self._cell, self._value, self._formula, self._runs = attributes, None, None, []
        elif tag in ("v", "t", "is"):
            pass
        elif tag == "row":
            self.r, self.c = int(attributes.get("r", self.r + 2)) - 1, -1
            self._row_style = self._marks(attributes["s"]) if "s" in attributes else None
            if _is_hidden(attributes, "ht") and len(self.sheet.hidden_rows) < size_limits.TABLE_ROWS:
                self.sheet.hidden_rows.append(range(self.r, self.r + 1))
        elif tag == "si":
            self._runs = []
        elif tag == "f":
            self._share = attributes.get("si", "")
        elif tag == "r":
            self._font = Run("")
        elif tag == "rPr":
            self._font = Run("", struck=False, red=False)
        elif tag == "strike":
            self._font = self._font._replace(struck=is_on(attributes))
        elif tag == "color" and self._font.red is not None:
            self._font = self._font._replace(red=self.styles.is_red(attributes, is_fill=False))
        elif tag == "rPh":
            self._is_phonetic = True
        elif tag == "col":
            self._start_columns(attributes)
        elif tag == "mergeCell" and len(self.sheet.merged) < size_limits.TABLE_ROWS:
            corners = attributes["ref"].split(":")
            self.sheet.merged.append(Span(*_spot(corners[0]), *_spot(corners[-1])))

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
            self._runs.append(Run(_unescaped(self.package.take_text()), self._font.struck, self._font.red))
        elif tag == "r":
            self._font = Run("")
        elif tag == "f":
            self._end_formula(self.package.take_text())
        elif tag == "si":
            self.strings.append(self._text())
            if len(self.strings) > size_limits.CELLS:
                raise too_large(f"{size_limits.CELLS} cells")
        elif tag == "rPh":
            self._is_phonetic = False

    def _text(self) -> str | list[Run]:
        runs = self._runs
        return runs[0].text if len(runs) == 1 and runs[0].struck is None else runs

    def _end_formula(self, formula: str) -> None:
        """Cells that were filled from one formula share its text, which only the first of them holds."""
        if self._share and is_aggregate(formula):
            self._shared[self._share] = (self.r, self.c, formula[:LONGEST_NOTE])
        elif not formula and self._share in self._shared and len(self.sheet.formulas) < MOST_NOTES:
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
        if self._runs and (kind in ("inlineStr", "str") or not value):
            return self._text()
        if self._formula is not None:
            # A formula may give an empty text, but then the file holds an empty value.
            if value is None or (not value and kind != "str"):
                return Unsaved(f"={self._formula}")
            if value not in ("0", ""):
                self.is_calculated = True
            elif len(self.zeros) < size_limits.CELLS:
                self.zeros.append((self.sheet, self.r, self.c, Unsaved(f"={self._formula}")))
        if not value or kind in ("str", "inlineStr", "e"):
            return _unescaped(value or "")
        if kind == "s":
            return self.strings[int(value)]
        if kind == "b":
            return value in _TRUE
        if kind == "d":
            return (datetime.datetime if "-" in value else datetime.time).fromisoformat(value)
        return as_shown(float(value), code, self.from_1904) if code else float(value)


def _is_hidden(attributes: Attributes, size: str) -> bool:
    return attributes.get("hidden") in _TRUE or attributes.get(size) == "0"
