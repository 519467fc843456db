"""A copy of an audited workbook with its cells marked and commented."""

import datetime
import io
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook, load_workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, Cell
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.worksheet.worksheet import Worksheet

from rotorplan.auditing.auditor import Finding, SheetAudit
from rotorplan.job.model import Job
from rotorplan.readers.drafts import Log
from rotorplan.readers.files import workbook_stamp
from rotorplan.readers.files.delimited_text import read_bytes
from rotorplan.readers.files.discover import DOCUMENTS
from rotorplan.readers.files.workbook import is_small
from rotorplan.readers.forms.submission import FINDINGS_SHEET, read_grids
from rotorplan.reports.audit.findings import details, findings_table, gaps_table, headline, read_table
from rotorplan.reports.render.units import Converter, converting, shown_text

COLOURS = {"error": "FFB3AB", "warning": "FFE699", "note": "CFE2F7", "waived": "DDDDDD"}
WIDTHS = (28, 30, 80, 24)


def marked_copy(outcome: SheetAudit, job: Job, converter: Converter | None = None) -> bytes:
    """Formulas are replaced by the values that were audited. The findings are on a last sheet."""
    book, sheets = _copy(outcome.files)
    by_cell: dict[tuple[str, str, str], list[Finding]] = {}
    for finding in (*outcome.findings, *outcome.waived):
        place = finding.place
        if (place.file, place.sheet) in sheets and re.fullmatch(r"[A-Z]{1,3}[0-9]+", place.cell):
            by_cell.setdefault((place.file, place.sheet, place.cell), []).append(finding)
    if FINDINGS_SHEET in book.sheetnames:
        del book[FINDINGS_SHEET]
    with converting(converter):
        for (file, name, address), findings in by_cell.items():
            _mark(sheets[file, name], address, findings)
        _list(book.create_sheet(FINDINGS_SHEET), outcome, job)
    _stamp(book)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _copy(files: Sequence[Path]) -> tuple[Workbook, dict[tuple[str, str], Worksheet]]:
    """The first .xlsx keeps its looks, unless it is huge; of other files only the values are kept."""
    book, rest = Workbook(), list(files)
    sheets: dict[tuple[str, str], Any] = {}
    book.remove(book.worksheets[0])
    if first := next(
        (path for path in files if path.suffix.lower() in (".xlsx", ".xlsm") and is_small(path)), None
    ):
        try:
            with warnings.catch_warnings(action="ignore"):
                book = load_workbook(io.BytesIO(read_bytes(first)), data_only=True, keep_links=False)
        except Exception:  # openpyxl has no one error for a file that the faster reader could still read.
            pass
        else:
            sheets = {(str(first), sheet.title): sheet for sheet in book.worksheets}
            rest.remove(first)
    with_cells = (path for path in rest if path.suffix.lower() not in DOCUMENTS)
    for grid in (grid for path in with_cells for grid in read_grids(path, Log())):
        title = re.sub(r"[\\/*?:\[\]\x00-\x1f]", " ", grid.name)[:28] or "Sheet"
        sheets[grid.file, grid.sheet] = sheet = book.create_sheet(title)
        for r, row in enumerate(grid.rows, 1):
            for c, value in enumerate(row, 1):
                if value not in (None, ""):
                    _write(sheet, r, c, value)
    return book, sheets


def _write(sheet: Worksheet, row: int, column: int, value: Any) -> Any:
    is_text = isinstance(value, str)
    cell = sheet.cell(row, column, ILLEGAL_CHARACTERS_RE.sub(" ", value) if is_text else value)
    if is_text:
        cell.data_type = "s"  # Never a formula.
    return cell


def _mark(sheet: Worksheet, address: str, findings: Sequence[Finding]) -> None:
    merged = next((span for span in sheet.merged_cells.ranges if address in span), None)
    cell: Cell = sheet[merged.coord.partition(":")[0] if merged else address]
    cell.fill = PatternFill(
        "solid", fgColor=COLOURS["waived" if findings[0].is_waived else findings[0].severity]
    )
    notes = [cell.comment.text] if cell.comment and cell.comment.author != "rotorplan" else []
    for f in findings:
        lines = (f"{f.severity.upper()} {f.rule.code}", f.message, *(": ".join(pair) for pair in details(f)))
        notes.append("\n".join((*map(shown_text, lines), f"Source: {f.rule.source}")))
    text = ILLEGAL_CHARACTERS_RE.sub(" ", "\n\n".join(notes))
    cell.comment = Comment(text, "rotorplan", height=min(600, 60 + len(text) // 2), width=420)


def _lines(outcome: SheetAudit, job: Job) -> Iterator[tuple[Sequence[Any], bool]]:
    """Each line of the findings' sheet, and whether it is a heading."""
    for table, first in (
        (findings_table([outcome]), 1),
        (gaps_table([outcome]), 0),
        (read_table(job, outcome), 0),
    ):
        if table.rows:
            yield (), False
            yield [heading.title for heading in table.headings[first:]], True
            yield from ((row[first:], False) for row in table.rows)


def _list(sheet: Worksheet, outcome: SheetAudit, job: Job) -> None:
    lead = f"{outcome.verdict.upper()}. {headline(outcome)} Audit of {Path(outcome.name).name}."
    _write(sheet, 1, 1, lead).font = Font("Calibri", 12, bold=True)
    wrapped, bold = Alignment(wrap_text=True, vertical="top"), Font("Calibri", 11, bold=True)
    for r, (line, is_heading) in enumerate(_lines(outcome, job), 2):
        lines = (
            1 + len(value or "") // int(0.95 * width) for value, width in zip(line, WIDTHS, strict=False)
        )
        sheet.row_dimensions[r].height = 15 * max(lines, default=1)
        for c, value in enumerate(line, 1):
            cell = _write(sheet, r, c, shown_text(value) if value else None)
            cell.alignment = wrapped
            if is_heading:
                cell.font = bold
            elif c == 1 and value in COLOURS:
                cell.fill = PatternFill("solid", fgColor=COLOURS[value])
    for letter, width in zip("ABCD", WIDTHS, strict=True):
        sheet.column_dimensions[letter].width = width
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.tabColor = COLOURS["error"]
    if sheet.sheet_properties.pageSetUpPr:
        sheet.sheet_properties.pageSetUpPr.fitToPage = True


def _as_read(value: Any) -> Any:
    is_day = isinstance(value, datetime.datetime) and value.time() == datetime.time()
    return value.date() if is_day else value


def _stamp(book: Workbook) -> None:
    """Mark the copy as ours, so that the next audit may replace it unless someone types into it."""
    if workbook_stamp.SHEET not in book.sheetnames:
        about = book.create_sheet(workbook_stamp.SHEET)
        for row in (
            (workbook_stamp.MARK, workbook_stamp.FORMAT_VERSION),
            (workbook_stamp.REPORT_SHEETS,),
            (workbook_stamp.FINGERPRINT,),
        ):
            about.append(row)
        about.sheet_state = "hidden"
    cells = ((s.title, (map(_as_read, row) for row in s.values)) for s in book.worksheets)
    fingerprint = workbook_stamp.fingerprint((title, map(list, rows)) for title, rows in cells)
    for label, value in book[workbook_stamp.SHEET].iter_rows(max_col=2):
        if label.value == workbook_stamp.FINGERPRINT:
            value.value = fingerprint
        elif label.value == workbook_stamp.REPORT_SHEETS:
            names = filter(
                None, (*str(value.value or "").split(workbook_stamp.BETWEEN_NAMES), FINDINGS_SHEET)
            )
            value.value = workbook_stamp.BETWEEN_NAMES.join(dict.fromkeys(names))
