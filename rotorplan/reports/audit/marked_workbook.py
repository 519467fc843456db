"""A copy of an audited workbook with its cells coloured and commented, and a last sheet of findings."""

import io
import re
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils.cell import coordinate_to_tuple

from rotorplan.job.errors import Place
from rotorplan.readers.drafts import Grid, Log, cell_name, is_blank
from rotorplan.readers.files import workbook_stamp as stamp
from rotorplan.readers.files.delimited_text import read_bytes
from rotorplan.readers.files.discover import DOCUMENTS
from rotorplan.readers.files.workbook import is_small, read_sheets
from rotorplan.readers.forms.sources import FINDINGS_SHEET, read_grids
from rotorplan.readers.printed.page import Page
from rotorplan.reports.audit.marks import COLOURS, AuditedRotor, comment_on, findings_by_place, listed_lines
from rotorplan.reports.audit.xlsx_marks import MarkStyles, add_comments, cell_at, write_text
from rotorplan.reports.audit.xlsx_package import XlsxPackage, child, children

FINDINGS_WIDTHS = (36, 30, 70, 34)
Addresses = dict[Place, tuple[str, str]]
"""For a place in an audited file: the sheet and the cell of the copy."""


def marked_workbook(rotors: Sequence[AuditedRotor]) -> bytes:
    """An xlsx file keeps all that it has, such as formulas, charts and pictures. Other files keep their values."""
    files = [path for path in rotors[0][0].files if path.suffix.lower() not in DOCUMENTS]
    if len(files) == 1 and files[0].suffix.lower() in (".xlsx", ".xlsm") and is_small(files[0]):
        # A file with unusual parts may be readable, and still not take the marks. Its values are copied then.
        with suppress(LookupError, StopIteration, SyntaxError, ValueError):
            package = XlsxPackage(read_bytes(files[0]))
            places = findings_by_place(rotors)
            own = [p for p in places if p.file == str(files[0]) and re.fullmatch("[A-Z]+[0-9]+", p.cell)]
            return _marked(package, {place: (place.sheet, place.cell) for place in own}, rotors)
    content, addresses = _values_of([grid for path in files for grid in read_grids(path, Log())])
    return _marked(XlsxPackage(content), addresses, rotors)


def _values_of(grids: Sequence[Grid]) -> tuple[bytes, Addresses]:
    """A new workbook with the values of some sheets or pages."""
    book, addresses = Workbook(), Addresses()
    for grid in grids:
        sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]\x00-\x1f]", " ", grid.name)[:28] or "Sheet")
        filled = [
            (r, c, value)
            for r, row in enumerate(grid.rows)
            for c, value in enumerate(row)
            if not is_blank(value)
        ]
        columns = sorted({c for _, c, _ in filled})
        for r, c, value in filled:
            column = columns.index(c) if isinstance(grid, Page) else c
            cell = sheet.cell(
                r + 1, column + 1, ILLEGAL_CHARACTERS_RE.sub(" ", value) if isinstance(value, str) else value
            )
            if isinstance(value, str):
                cell.data_type = "s"  # Never a formula.
            sheet.column_dimensions[cell.column_letter].width = 30 if isinstance(grid, Page) else 14
            addresses[grid.place(r, c)] = (sheet.title, cell_name(r, column))
    if grids:
        book.remove(book.worksheets[0])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue(), addresses


def _marked(package: XlsxPackage, addresses: Addresses, rotors: Sequence[AuditedRotor]) -> bytes:
    styles, parts = MarkStyles(package), package.sheets()
    comments: dict[str, dict[str, str]] = {}
    for place, findings in findings_by_place(rotors).items():
        if place in addresses:
            title, address = addresses[place]
            package.unhide(title)
            cell = cell_at(package.xml(parts[title]), *coordinate_to_tuple(address))
            cell.set("s", str(styles.like(int(cell.get("s", 0)), COLOURS[findings[0].level])))
            comments.setdefault(parts[title], {})[address] = comment_on(findings)
    for part, texts in comments.items():
        add_comments(package, part, texts)
    _list_findings(package.new_sheet(FINDINGS_SHEET), styles, rotors)
    _stamp(package)
    return package.saved()


def _list_findings(sheet: Any, styles: MarkStyles, rotors: Sequence[AuditedRotor]) -> None:
    rows = children(sheet, "sheetData")[0]
    for r, line in enumerate(listed_lines(rotors)):
        is_title = line.kind == "title"
        heights = [
            1 + len(text) // int(0.95 * width)
            for text, width in zip(line.cells, FINDINGS_WIDTHS, strict=False)
        ]
        row = child(
            rows, "row", r=r + 1, ht=15 * (1 if is_title else max(heights, default=1)), customHeight=1
        )
        for c, text in enumerate(line.cells):
            style = styles.like(0, COLOURS.get(text, "") if c == 0 else "", line.kind != "row", not is_title)
            write_text(child(row, "c", r=cell_name(r, c), s=style), text)
    columns = child(sheet, "cols", 0)
    for number, width in enumerate(FINDINGS_WIDTHS, 1):
        child(columns, "col", min=number, max=number, width=width, customWidth=1)
    properties = child(sheet, "sheetPr", 0)
    child(properties, "tabColor", rgb=f"FF{COLOURS['error']}")
    child(properties, "pageSetUpPr", fitToPage=1)
    child(sheet, "pageSetup", orientation="landscape", fitToHeight=0)


def _stamp(package: XlsxPackage) -> None:
    """Mark the copy as ours, so that the next audit may replace it unless someone has typed into it."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "copy.xlsx")
        path.write_bytes(package.saved())
        grids = read_sheets(path)
    about = next((grid for grid in grids if grid.name == stamp.STAMP_SHEET), None)
    stated = stamp.read_stamp({grid.name: grid.rows for grid in grids})
    if about and not stated:  # The supplier's workbook has a sheet of this name.
        return
    reports = [*str(stated.get(stamp.REPORT_SHEETS) or "").split(stamp.BETWEEN_NAMES), FINDINGS_SHEET]
    values = {
        stamp.MARK: str(stamp.WORKBOOK_FORMAT),
        stamp.REPORT_SHEETS: stamp.BETWEEN_NAMES.join(dict.fromkeys(filter(None, reports))),
        stamp.FINGERPRINT: stamp.fingerprint((grid.name, grid.rows) for grid in grids),
    }
    sheet = (
        package.xml(package.sheets()[stamp.STAMP_SHEET])
        if about
        else package.new_sheet(stamp.STAMP_SHEET, is_hidden=True)
    )
    labels = [row[0] if row else None for row in about.rows] if about else []
    for label, value in values.items():
        if label not in labels:
            labels.append(label)
        write_text(cell_at(sheet, labels.index(label) + 1, 1), label)
        write_text(cell_at(sheet, labels.index(label) + 1, 2), value)
