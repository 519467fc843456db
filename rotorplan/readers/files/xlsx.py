"""Office Open XML workbooks: xlsx and xlsm."""

import posixpath
import re

from rotorplan.job import size_limits
from rotorplan.readers.files.sheet_cells import (
    MOST_CELL_NOTES,
    BookError,
    SheetCells,
    add_sheet,
)
from rotorplan.readers.files.xlsx_cells import REFERENCE, TRUE, CellReader, spot_of, unescaped
from rotorplan.readers.files.xlsx_styles import XlsxStyles
from rotorplan.readers.files.zip_xml import Attributes, Package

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
    styles = XlsxStyles(package, related.get("styles", ""), related.get("theme", ""))
    reader = CellReader(package, styles, settings.get("date1904") in TRUE)
    if related.get("sharedStrings", "").lower() in package.parts:
        package.walk(related["sharedStrings"], reader.start, reader.end)
    sheets: list[SheetCells] = []
    for entry in listed:
        reader.begin(add_sheet(sheets, entry["name"], entry.get("state", "visible") != "visible"))
        if entry.get("id"):
            package.walk(related[entry["id"]], reader.start, reader.end, _EMPTY_ROWS)
            _read_comments(package, related[entry["id"]], reader.sheet)
    # Some programs store 0 for every formula, and leave the calculation to whoever opens the file.
    if settings.get("fullCalcOnLoad") in TRUE and not reader.is_calculated:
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
            words = texts.setdefault(attributes.get("ref", ""), []) if len(texts) < MOST_CELL_NOTES else []
            words.append(" ")

    def end(tag: str) -> None:
        if tag in ("t", "text"):
            words.append(package.take_text())

    for kind in ("comments", "threadedComment"):
        if related.get(kind, "").lower() in package.parts:
            texts.clear()
            package.walk(related[kind], start, end)
            for name, pieces in texts.items():
                if REFERENCE.fullmatch(name):
                    sheet.put_comment(*spot_of(name.replace("$", "")), unescaped("".join(pieces)))
