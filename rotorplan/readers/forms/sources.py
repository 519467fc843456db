"""What one file holds: tables in our own layout, the pages of a form, or both."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from rotorplan.job.errors import InputError, InputProblem, Place
from rotorplan.readers.detect import read_grid
from rotorplan.readers.drafts import Draft, Grid, Log, Span, cell_name, is_blank
from rotorplan.readers.files.delimited_text import read_bytes, read_delimited
from rotorplan.readers.files.discover import DELIMITED, WORKBOOKS
from rotorplan.readers.files.workbook import read_workbook
from rotorplan.readers.files.zip_xml import Package
from rotorplan.readers.forms.inference import GRADE_MEANINGS, SERVICE_SPEEDS
from rotorplan.readers.forms.pages.cells import Form
from rotorplan.readers.forms.pages.entries import entries_of
from rotorplan.readers.forms.statements import FormEntry
from rotorplan.readers.headers.match import table_named
from rotorplan.readers.printed.document import PRINTED, WEB_PAGES, read_printed, read_printout
from rotorplan.readers.printed.page import Page, PrintedCell, page_of

FINDINGS_SHEET = "Audit findings"
"""The sheet by which a workbook is known as an audit's own output."""
OWN_COMMENT = "rotorplan audit:"
"""In a marked copy, what follows these words in a comment is a finding."""
STATEMENTS = ("limits", "steps", "corrections", "residuals", "vibrations", "build_record", "residual_check")
MOST_FORM_CELLS = 5_000
_ROTOR_FACTS = ("rotor.mass_kg", "mass", "speed", *SERVICE_SPEEDS, *GRADE_MEANINGS)
_RESULTS = ("limit", "residual", "correction", "step", "check point", "vibration limit")


@dataclass
class FileContents:
    """`tables` has the records of each sheet that is a table. `entries` are those of all the `pages` of forms."""

    tables: list[list[Draft]] = field(default_factory=list)
    pages: list[Form] = field(default_factory=list)
    entries: list[FormEntry] = field(default_factory=list)


def read_grids(path: Path, log: Log) -> list[Grid]:
    """The sheets or pages of a file."""
    suffix = path.suffix.lower()
    if suffix in WORKBOOKS:
        return [grid for grid in read_workbook(path, log) if grid.name != FINDINGS_SHEET]
    if suffix in PRINTED + WEB_PAGES:
        return [*read_printed(path, log)]
    if suffix in DELIMITED:
        printout = read_printout(path, log) if suffix == ".txt" and not table_named(path.stem) else None
        return [printout or read_delimited(path, log)]
    message = "this kind of file is not read. Ask for it as a PDF, docx or xlsx file."
    raise InputError(InputProblem(message, Place(str(path)), "unreadable-file"))


def add_grids(contents: FileContents, grids: Sequence[Grid], known_planes: Collection[str], log: Log) -> None:
    """Read each grid of one file as a table or as a form."""
    forms: list[Grid] = []

    def add_form(grid: Grid, form: Form, entries: list[FormEntry]) -> None:
        forms.append(grid)
        contents.pages.append(form)
        contents.entries += entries

    for grid in grids:
        as_table = replace(log, problems=[], notes=[], warnings=[])
        named, drafts = table_named(grid.name), None
        is_ours = named is not None and grid.name == named.name
        is_large = sum(not is_blank(cell) for row in grid.rows for cell in row) > MOST_FORM_CELLS
        is_plainly_a_table = is_large or (named is not None and grid.is_result)
        if is_plainly_a_table or (named and not named.single):
            drafts = read_grid(grid, as_table)
        if not is_plainly_a_table and not (
            named and not named.single and (is_ours or (drafts and not as_table.problems))
        ):
            form = Form(grid, len(contents.pages), known_planes)
            entries = entries_of(form)
            meanings = {entry.meaning for entry in entries}
            has_results = not meanings.isdisjoint(_RESULTS)
            has_planes = any(entry.plane for entry in entries if entry.meaning in _RESULTS)
            is_whole = has_results and (bool(forms) or not meanings.isdisjoint(_ROTOR_FACTS))
            if not isinstance(grid, Page) and drafts is None and not (is_whole and (has_planes or not named)):
                drafts = read_grid(grid, as_table)
            if not _is_table(drafts, as_table, entries, is_ours, is_named=named is not None):
                add_form(grid, form, entries)
                continue
        if drafts is None and any(map(any, grid.rows)):
            what = (
                f"no header of the {named.name} table was found" if named else "it is too large to be a form"
            )
            as_table.problem(grid.place(), f"{what}. Check the first row.")
        contents.tables.append(drafts or [])
        log.problems += as_table.problems
        log.notes += as_table.notes
        log.warnings += as_table.warnings
    if notes := _notes_page(forms):
        form = Form(notes, len(contents.pages), known_planes)
        add_form(notes, form, entries_of(form))


def _is_table(
    drafts: Sequence[Draft] | None, log: Log, entries: Sequence[FormEntry], is_ours: bool, is_named: bool
) -> bool:
    """A grid is a table if it has the name of one, or if a table explains as much of it as a form does."""
    understood = [entry for entry in entries if entry.meaning not in ("", "other", "length", "mass", "angle")]
    if drafts is None:
        return is_named and not understood
    if is_ours or (is_named and not understood):
        return True
    if any(entry.meaning in ("rejection", "withheld") for entry in entries):
        return False
    # An unknown form with a weight on it is not a list of weighings that went wrong.
    is_sound = not log.problems or (not is_named and any(draft.table.name in STATEMENTS for draft in drafts))
    return is_sound and sum(len(draft.values) for draft in drafts if not draft.spoilt) >= len(understood)


def _notes_page(grids: Sequence[Grid]) -> Page | None:
    """The comments and text boxes of a workbook with a form, each on a line of its own."""
    notes = [
        (text.partition(OWN_COMMENT)[0], f"comment on {grid.sheet}!{cell_name(*spot)}")
        for grid in grids
        for spot, text in grid.comments.items()
    ]
    if grids and grids[0].file.lower().endswith((".xlsx", ".xlsm")):
        notes += ((text, f"text box {k}") for k, text in enumerate(_text_boxes(Path(grids[0].file)), 1))
    filled = [(text, name) for text, name in notes if text.strip()][:MOST_FORM_CELLS]
    cells = [PrintedCell(text, Span(2 * k, 0, 2 * k, 0), name) for k, (text, name) in enumerate(filled)]
    return page_of(grids[0].file, 1, cells) if cells else None


def _text_boxes(path: Path) -> Iterator[str]:
    package, texts = Package(read_bytes(path)), [""]

    def start(tag: str, attributes: dict[str, str]) -> None:
        package.text.clear()

    def end(tag: str) -> None:
        if tag == "txBody":
            texts.append("")
        elif tag in ("t", "p"):
            texts[-1] += package.take_text() if tag == "t" else "\n"

    for name in package.parts:
        if re.fullmatch(r"xl/drawings/[^/]+\.xml", name):
            with suppress(Exception):  # A drawing that cannot be read is not shown by a spreadsheet either.
                package.walk(name, start, end)
    return filter(str.strip, texts)
