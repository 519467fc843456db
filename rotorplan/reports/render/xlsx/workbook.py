"""A report, or a blank template, as a workbook that can be read back."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from rotorplan.job.schema import TABLES, TableSchema
from rotorplan.job.tables.assembly import Measured
from rotorplan.readers.files import workbook_stamp
from rotorplan.reports.document import Report, Section
from rotorplan.reports.provenance import closing_section, digest, provenance, subject
from rotorplan.reports.render.xlsx import run_sheet
from rotorplan.reports.render.xlsx.entry_tables import EntryTable
from rotorplan.reports.render.xlsx.input_sheets import write_table
from rotorplan.reports.render.xlsx.lines import LineWriter, SheetLine
from rotorplan.reports.render.xlsx.report_sheets import SheetLayout, gap, paragraph
from rotorplan.reports.render.xlsx.styles import Book
from rotorplan.reports.render.xlsx.tabs import MOST_TABS, SUMMARY, TASKS, by_tab
from rotorplan.version import __version__

SIGN_OFF, MEASUREMENTS = "Sign-off", "Measurements"
ENTRY_COLOUR = "#E0B000"
_SIGN_OFF_WIDTHS = (20, 16, 20, 12, 14, 14, 12, 12)
_MEASUREMENT_WIDTHS = (12, 16, 12, 22, 22, 12, 12, 12)
_HIDDEN = "The job's other tables are on hidden tabs. To see one, right-click a tab and choose Unhide."


@dataclass
class SheetIndex:
    """What the About sheet tells the reader about the other sheets."""

    reports: list[str] = field(default_factory=list)
    entries: list[str] = field(default_factory=list)
    hidden: list[str] = field(default_factory=list)


def as_workbook(report: Report) -> bytes:
    """The tabs that people work from, then the other report tabs. The job's other tables and About are hidden."""
    job, book, contents = report.job, Book(), SheetIndex()
    tables = [table for name, table in TABLES.items() if job.tables.get(name)]
    entry_sheets: dict[str, tuple[Iterable[SheetLine], Sequence[float]]] = {}
    if Measured.table in tables and not report.is_one_page:
        entry_sheets[MEASUREMENTS] = _measurement_lines(report), _MEASUREMENT_WIDTHS
        tables.remove(Measured.table)
    if run_sheet.has_run_sheet(job) and not report.is_one_page:
        entry_sheets[run_sheet.RUN_TAB] = run_sheet.run_sheet_lines(job, report.units), run_sheet.RUN_WIDTHS
        tables = [table for table in tables if table not in run_sheet.RUN_TABLES]
    if recorded := [table for table in tables if _is_filled_in_by_hand(table) and not report.is_one_page]:
        entry_sheets[SIGN_OFF] = _sign_off_lines(report, recorded), _SIGN_OFF_WIDTHS
        tables = [table for table in tables if table not in recorded]
    tabs = by_tab([*report.sections, closing_section(report)], MOST_TABS - len(entry_sheets))
    if report.is_one_page:
        del tabs[SUMMARY]
    title = paragraph(subject(report), "title", True)
    for name in [*(n for n in tabs if n in TASKS), *entry_sheets, *(n for n in tabs if n not in TASKS)]:
        if name in entry_sheets:
            lines, widths = entry_sheets[name]
            write_entry_sheet(
                book, contents, name, [paragraph(subject(report, name), "title"), *lines], widths
            )
        else:
            top = [title, *_lead(report, bool(tables))] if name == SUMMARY else [title]
            if tabs[name][0].is_one_page:  # Its own title is enough.
                top = []
            SheetLayout(tabs[name]).write(book.add_tab(name), top)
            contents.reports.append(name)
    footer = f"rotorplan {__version__}, inputs {digest(report)}"
    for tab in book.tabs:
        tab.fit_to_page(subject(report), footer)
    for table in tables:
        tab = write_table(book, table, job.tables[table.name], report.units)
        tab.fit_to_page(
            subject(report, f"Input table {table.name}, not a build order"), footer, landscape=True
        )
        tab.sheet.hide()
        contents.hidden.append(table.name)
    return finished(book, contents, provenance(report))


def _lead(report: Report, has_hidden: bool) -> Iterator[SheetLine]:
    verdict = f"{report.shown_verdict}. " if report.shown_verdict else ""
    yield paragraph(verdict + report.headline, f"lead {report.verdict or 'unknown'}")
    if report.next_steps:
        yield paragraph(f"Next: {' '.join(report.next_steps)}", "plain")
    yield from (paragraph(warning, "warning") for warning in report.all_warnings)
    if has_hidden:
        yield paragraph(_HIDDEN, "note")


def _is_filled_in_by_hand(table: TableSchema) -> bool:
    """A table with no key cannot be split over pages, since each part of it would replace the one before."""
    has_entries = any(column.shown for column in table.columns.values())
    return has_entries and bool(table.key or table.single) and table not in run_sheet.RUN_TABLES


def _measurement_lines(report: Report) -> Iterator[SheetLine]:
    yield paragraph(
        "Measure the rotor at low speed, without what the line names. Enter the amount and the angle of the heavy "
        "side in the yellow cells, from the zero mark. Then run rotorplan plan on this workbook.",
        "plain",
    )
    yield from (gap(True), paragraph("Measured unbalance", "section", True))
    yield from EntryTable.of(Measured.table, report.job.all(Measured), report.units).lines()


def _sign_off_lines(report: Report, tables: Sequence[TableSchema]) -> Iterator[SheetLine]:
    yield paragraph(
        "Record what was done and measured in the yellow cells. rotorplan audit checks it.", "plain"
    )
    for table in sorted(tables, key=lambda table: len(report.job.tables[table.name]) > 40):
        yield from (gap(True), paragraph(table.name.replace("_", " ").capitalize(), "section", True))
        yield from EntryTable.of(table, report.job.tables[table.name], report.units).lines()


def write_entry_sheet(
    book: Book,
    contents: SheetIndex,
    name: str,
    lines: Sequence[SheetLine],
    widths: Sequence[float],
    folds: bool = False,
) -> None:
    """Columns beyond `widths` are added as the lines need them. If `folds`, those are folded away."""
    needed = max(cell.first for line in lines for cell in line.cells) + 1
    more = max(0, needed - len(widths))
    tab = book.add_tab(name)
    tab.sheet.set_tab_color(ENTRY_COLOUR)
    LineWriter(tab, [*widths, *[22 if folds else 12] * more], more * folds).write(lines, has_marks=True)
    contents.entries.append(name)


def as_template(title: str, guide: Sequence[Section], tables: Sequence[str], has_spec: bool = False) -> bytes:
    """Blank tables with a sheet of help. The tables of a rotor type share the first sheet if `has_spec`."""
    book, contents = Book(), SheetIndex(reports=["Help"])
    if has_spec:
        from rotorplan.reports.render.xlsx import spec_sheet

        lines = [paragraph(title, "title"), *spec_sheet.spec_lines()]
        write_entry_sheet(book, contents, spec_sheet.SPEC_TAB, lines, spec_sheet.SPEC_WIDTHS, folds=True)
        tables = [name for name in tables if name not in spec_sheet.SPEC_TABLE_NAMES]
    SheetLayout(guide).write(book.add_tab("Help"), [paragraph(title, "title")])
    for tab in book.tabs:
        tab.fit_to_page(title, "")
    for name in tables:
        write_table(book, TABLES[name], ()).fit_to_page(f"{title}: {name}", "", landscape=True)
    return finished(book, contents, [])


def finished(book: Book, contents: SheetIndex, facts: Sequence[tuple[str, str]]) -> bytes:
    between = workbook_stamp.BETWEEN_NAMES
    pairs = [
        (workbook_stamp.MARK, workbook_stamp.WORKBOOK_FORMAT),
        (workbook_stamp.REPORT_SHEETS, between.join(contents.reports)),
        (workbook_stamp.ENTRY_SHEETS, between.join(contents.entries)),
        (workbook_stamp.HIDDEN_TABLES, between.join(contents.hidden)),
        (workbook_stamp.FINGERPRINT, workbook_stamp.fingerprint((tab.name, tab.rows()) for tab in book.tabs)),
        *facts,
    ]
    about = book.add_tab(workbook_stamp.STAMP_SHEET)
    for r, (label, value) in enumerate(pairs):
        about.put(r, 0, label, "head")
        about.put(r, 1, value, "text")
    about.sheet.set_column(0, 0, 30)
    about.sheet.set_column(1, 1, 66)
    about.sheet.hide()
    return book.finished()
