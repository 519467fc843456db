"""A report, or a blank template, as a workbook that can be read back."""

import io
from collections.abc import Sequence

from openpyxl import Workbook
from openpyxl.worksheet.worksheet import Worksheet

from rotorplan.job.schema import TABLES
from rotorplan.readers.files import workbook_stamp
from rotorplan.reports.document import Report, Section
from rotorplan.reports.provenance import closing_section, digest, provenance, subject
from rotorplan.reports.render.xlsx.input_sheets import write_table
from rotorplan.reports.render.xlsx.report_sheets import SheetLayout
from rotorplan.reports.render.xlsx.styles import fit_to_page, new_workbook, put
from rotorplan.version import __version__

RUN_SHEETS = ("runs", "readings", "weights")
"""The operator fills these in, so they come first among the tables."""


def as_workbook(report: Report) -> bytes:
    """The report's sheets, then the job's tables, then the About sheet."""
    book = new_workbook()
    by_sheet: dict[str, list[Section]] = {"Summary": []}
    for section in (*report.sections, closing_section(report)):
        by_sheet.setdefault(section.sheet, []).append(section)
    if clashes := [name for name in by_sheet if name.casefold() in TABLES]:
        raise ValueError(f"a report sheet cannot have the name of a table: {clashes}")
    footer = f"rotorplan {__version__}, inputs {digest(report)}. {subject(report)}"
    for name, sections in by_sheet.items():
        layout = SheetLayout(book.create_sheet(name), sections)
        layout.paragraph(subject(report), "title")
        if name == "Summary":
            lead = f"{report.verdict.upper()}. " if report.verdict else ""
            layout.paragraph(lead + report.headline, f"lead {report.verdict or 'unknown'}")
            for warning in report.all_warnings:
                layout.paragraph(warning, "warning")
        layout.write_sections()
        fit_to_page(layout.sheet, footer)
    for name, table in sorted(TABLES.items(), key=lambda entry: entry[0] not in RUN_SHEETS):
        if records := report.job.tables.get(name):
            sheet = write_table(book, table, records, report.units)
            fit_to_page(
                sheet,
                f"Input data, not a build order. {footer}",
                landscape=sheet.max_column > 7 or table.single,
            )
    return _finished(book, list(by_sheet), provenance(report))


def as_template(title: str, guide: Sequence[Section], tables: Sequence[str]) -> bytes:
    """Blank tables behind a sheet of help."""
    book = new_workbook()
    layout = SheetLayout(book.create_sheet("Help"), guide)
    layout.paragraph(title, "title")
    layout.write_sections()
    fit_to_page(layout.sheet, title)
    for name in tables:
        fit_to_page(write_table(book, TABLES[name], ()), title, landscape=True)
    return _finished(book, ["Help"], [])


def _finished(book: Workbook, report_sheets: Sequence[str], facts: Sequence[tuple[str, str]]) -> bytes:
    cells = workbook_stamp.fingerprint((sheet.title, sheet.values) for sheet in book.worksheets)
    about: Worksheet = book.create_sheet(workbook_stamp.SHEET)
    pairs = [
        (workbook_stamp.MARK, workbook_stamp.FORMAT_VERSION),
        (workbook_stamp.REPORT_SHEETS, workbook_stamp.BETWEEN_NAMES.join(report_sheets)),
        (workbook_stamp.FINGERPRINT, cells),
        *facts,
    ]
    for r, (label, value) in enumerate(pairs, 1):
        put(about, r, 1, label, "head")
        put(about, r, 2, value, "text")
    about.column_dimensions["A"].width, about.column_dimensions["B"].width = 30, 66
    fit_to_page(about, "")
    book.properties.creator = "rotorplan"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
