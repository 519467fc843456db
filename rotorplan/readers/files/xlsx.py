"""Office Open XML workbooks: xlsx and xlsm."""

import datetime
import posixpath
import re
from functools import cache
from typing import Any

from rotorplan.job import size_limits
from rotorplan.readers.drafts import Span, Unsaved
from rotorplan.readers.files.number_formats import BUILT_IN, as_shown
from rotorplan.readers.files.sheet_cells import BookError, SheetCells, add_sheet, too_large
from rotorplan.readers.files.zip_xml import Attributes, Package

_TRUE = ("1", "true")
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
    reader = _Cells(package, settings.get("date1904") in _TRUE)
    if related.get("sharedStrings", "").lower() in package.parts:
        package.walk(related["sharedStrings"], reader.start, reader.end)
    if related.get("styles", "").lower() in package.parts:
        reader.formats = _formats(package, related["styles"])
    sheets: list[SheetCells] = []
    for entry in listed:
        reader.sheet = add_sheet(sheets, entry["name"], entry.get("state", "visible") != "visible")
        reader.r = -1
        if entry.get("id"):
            package.walk(related[entry["id"]], reader.start, reader.end, _EMPTY_ROWS)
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

    package.walk(posixpath.join(folder, "_rels", f"{name}.rels"), start)
    return found


def _formats(package: Package, part: str) -> list[str]:
    """The number format of each cell style."""
    codes, styles, section = dict(BUILT_IN), [], ""

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal section
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            codes[int(attributes["numFmtId"]) % 2**16] = attributes.get("formatCode", "")
        elif (section, tag) == ("cellXfs", "xf"):
            styles.append(codes.get(int(attributes.get("numFmtId", 0)), ""))

    package.walk(part, start)
    return styles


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

    def __init__(self, package: Package, from_1904: bool) -> None:
        self.package, self.from_1904 = package, from_1904
        self.sheet, self.r, self.c = SheetCells(""), -1, -1
        self.strings: list[str] = []
        self.formats: list[str] = []
        self.zeros: list[tuple[SheetCells, int, int, Unsaved]] = []
        self.is_calculated = False
        self._cell: Attributes = {}
        self._value, self._is_phonetic = "", False
        self._formula: str | None = None

    def start(self, tag: str, attributes: Attributes) -> None:
        self.package.text.clear()
        if tag == "c":
            self.r, self.c = _spot(attributes["r"]) if "r" in attributes else (self.r, self.c + 1)
            self._cell, self._value, self._formula = attributes, "", None
        elif tag == "row":
            self.r, self.c = int(attributes.get("r", self.r + 2)) - 1, -1
            if _is_hidden(attributes, "ht") and len(self.sheet.hidden_rows) < size_limits.TABLE_ROWS:
                self.sheet.hidden_rows.append(range(self.r, self.r + 1))
        elif tag == "si":
            self._value = ""
        elif tag == "rPh":
            self._is_phonetic = True
        elif tag == "col" and _is_hidden(attributes, "width"):
            if len(self.sheet.hidden_columns) < size_limits.COLUMNS:
                self.sheet.hidden_columns.append(range(int(attributes["min"]) - 1, int(attributes["max"])))
        elif tag == "mergeCell" and len(self.sheet.merged) < size_limits.TABLE_ROWS:
            corners = attributes["ref"].split(":")
            self.sheet.merged.append(Span(*_spot(corners[0]), *_spot(corners[-1])))

    def end(self, tag: str) -> None:
        if tag == "v" or (tag == "t" and not self._is_phonetic):
            self._value += self.package.take_text()
        elif tag == "c":
            self.sheet.put(self.r, self.c, self._content())
        elif tag == "f":
            self._formula = self.package.take_text()
        elif tag == "si":
            self.strings.append(_unescaped(self._value))
            if len(self.strings) > size_limits.CELLS:
                raise too_large(f"{size_limits.CELLS} cells")
        elif tag == "rPh":
            self._is_phonetic = False

    def _content(self) -> Any:
        kind, value = self._cell.get("t", "n"), self._value
        if self._formula is not None:
            if not value and kind != "str":
                return Unsaved(f"={self._formula}")
            if value != "0":
                self.is_calculated = True
            elif len(self.zeros) < size_limits.CELLS:
                self.zeros.append((self.sheet, self.r, self.c, Unsaved(f"={self._formula}")))
        if not value or kind in ("str", "inlineStr", "e"):
            return _unescaped(value)
        if kind == "s":
            return self.strings[int(value)]
        if kind == "b":
            return value in _TRUE
        if kind == "d":
            return datetime.datetime.fromisoformat(value) if "-" in value else value
        style = int(self._cell.get("s", 0))
        code = self.formats[style] if style < len(self.formats) else ""
        return as_shown(float(value), code, self.from_1904) if code else float(value)


def _is_hidden(attributes: Attributes, size: str) -> bool:
    return attributes.get("hidden") in _TRUE or attributes.get(size) == "0"
