"""From workbooks to grids of raw cells."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from rotorplan.job.errors import InputError, InputProblem, Place, listing
from rotorplan.readers.drafts import Grid, Log, cell_name, is_blank
from rotorplan.readers.files import entry_sheet, workbook_stamp
from rotorplan.readers.files.delimited_text import read_bytes, read_delimited
from rotorplan.readers.files.sheet_cells import BookError, SheetCells

SMALL_BYTES = 10_000_000


def _sheets(content: bytes) -> list[SheetCells]:
    """A file's first bytes say what it is, whatever its name says."""
    from rotorplan.readers.files import ods, xls, xlsx, zip_xml

    if not content:
        raise BookError("it is empty. Check that this is the right file, and that it was saved.")
    if content.startswith(xls.SIGNATURE):
        return xls.read_xls(content)
    if content.lstrip(b"\xef\xbb\xbf\r\n ").startswith(b"<"):
        raise BookError("it is a web page or XML under a workbook's name. Open it and save it as xlsx.")
    parts = zip_xml.Package(content)
    return ods.read_ods(parts) if ods.CONTENT in parts.parts else xlsx.read_xlsx(parts)


@contextmanager
def _opening(path: Path) -> Iterator[bytes]:
    content = read_bytes(path)
    try:
        yield content
        return
    except BookError as error:
        message = str(error)
    except Exception as error:  # The zip, zlib, XML and struct modules each have errors of their own.
        cause = str(error)[:80] or type(error).__name__
        message = f"it cannot be read as a workbook ({cause}). Open it and save it again, with no password."
    raise InputError(InputProblem(message, Place(str(path))))


def read_sheets(path: Path) -> list[Grid]:
    """Every sheet of a workbook."""
    with _opening(path) as content:
        return [sheet.grid(str(path)) for sheet in _sheets(content)]


def sheet_names(path: Path) -> list[str]:
    """The sheets of an xlsx file, without reading them."""
    from rotorplan.readers.files import xlsx, zip_xml

    with _opening(path) as content:
        return xlsx.names_in(zip_xml.Package(content))


def is_small(path: Path) -> bool:
    """Whether an xlsx file can be given to a library that makes an object of every cell, merged ones too."""
    from rotorplan.readers.files.zip_xml import Package

    with suppress(InputError), _opening(path) as content:
        if sum(part.file_size for part in Package(content).parts.values()) < SMALL_BYTES:
            sheets = _sheets(content)
            spans = (span for sheet in sheets for span in sheet.merged)
            cells = sum((s.bottom - s.top + 1) * (s.right - s.left + 1) for s in spans)
            return cells < SMALL_BYTES / 50 and not any(sheet.strays for sheet in sheets)
    return False


def _about(grids: Sequence[Grid]) -> dict[str, Any]:
    return workbook_stamp.read_stamp({grid.name: grid.rows for grid in grids})


def read_workbook(path: Path, log: Log | None = None) -> list[Grid]:
    """The sheets that may hold tables: in a workbook of ours, the report sheets are left out."""
    if path.suffix.lower() == ".xls" and _is_text(read_bytes(path)[:2000]):
        return [read_delimited(path, log or Log())]
    grids = read_sheets(path)
    if not (about := _about(grids)):
        return grids
    place = Place(str(path), workbook_stamp.STAMP_SHEET)
    workbook_stamp.check_version(about[workbook_stamp.MARK], place, workbook_stamp.WORKBOOK_FORMAT)
    return list(_own_tables(grids, about))


def _own_tables(grids: Sequence[Grid], about: dict[str, Any]) -> Iterator[Grid]:
    reports = [workbook_stamp.STAMP_SHEET, *workbook_stamp.names_under(about, workbook_stamp.REPORT_SHEETS)]
    entry_sheets = workbook_stamp.names_under(about, workbook_stamp.ENTRY_SHEETS)
    hidden_by_us = workbook_stamp.names_under(about, workbook_stamp.HIDDEN_TABLES)
    is_result = "Summary" in reports or "Certificate" in reports  # A blank template has only a sheet of help.
    for grid in (replace(grid, is_result=is_result) for grid in grids if grid.name not in reports):
        if grid.name in entry_sheets or entry_sheet.has_marks(grid):
            yield from entry_sheet.tables_in(grid)
        else:
            yield replace(grid, hidden=grid.hidden and grid.name not in hidden_by_us)


def _is_text(start: bytes) -> bool:
    """Instruments export text with tabs under the name xls."""
    return b"\t" in start and (start.startswith(b"\xff\xfe") or not (b"\0" in start or b"</" in start))


def is_ours(path: Path, untouched: bool = False) -> bool:
    """Whether a file is a workbook that we wrote; if `untouched`, one that nobody has typed into."""
    try:
        grids = read_sheets(path)
    except InputError:
        return False
    if not (about := _about(grids)) or not untouched:
        return bool(about)
    cells = workbook_stamp.fingerprint((grid.name, grid.rows) for grid in grids)
    return about.get(workbook_stamp.FINGERPRINT) == cells and not any(grid.strays for grid in grids)


def is_untouched(path: Path) -> bool:
    return is_ours(path, untouched=True)


def warn_of_unseen(grid: Grid, log: Log) -> None:
    """Say what a sheet holds that its user does not see."""
    if grid.hidden:
        log.warn(grid.place(), "this sheet is hidden, and it was read. Delete it if it should not count.")
    if rows := [r + 1 for r in grid.hidden_rows if not all(map(is_blank, grid.rows[r]))]:
        log.warn(
            grid.place(),
            f"hidden or filtered rows were read like the others: {listing(rows)}. "
            "Delete those that should not count.",
        )
    hidden = set(grid.hidden_columns)
    used = {c for row in grid.rows if hidden for c, cell in enumerate(row) if c in hidden and cell != ""}
    if letters := [cell_name(0, c)[:-1] for c in sorted(used)]:
        log.warn(grid.place(), f"hidden columns were read like the others: {listing(letters)}.")
    if grid.strays:
        log.warn(grid.place(), f"cells far outside the tables were not read: {listing(grid.strays)}.")
