"""From workbooks to grids of raw cells."""

import io
from pathlib import Path

from rotorplan.job import stamp
from rotorplan.job.problems import InputError, Place, Problem
from rotorplan.job.reading.drafts import Grid
from rotorplan.job.reading.files import read_bytes


def read_sheets(path: Path) -> dict[str, stamp.Cells]:
    """Every sheet's cells, from A1."""
    from python_calamine import CalamineError, CalamineWorkbook

    content = read_bytes(path)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in book.sheet_names}
    except CalamineError as error:
        message = f"it cannot be read as a workbook ({error}). Open it and save it again, with no password."
        raise InputError(Problem(message, Place(str(path)))) from None


def read_workbook(path: Path) -> list[Grid]:
    """The sheets that may hold tables: in a workbook of ours, the report sheets are left out."""
    sheets = read_sheets(path)
    reports: list[str] = []
    if about := stamp.read_stamp(sheets):
        stamp.check_version(about[stamp.MARK], Place(str(path), stamp.SHEET))
        reports = [stamp.SHEET, *str(about.get(stamp.REPORT_SHEETS, "")).split(stamp.BETWEEN_NAMES)]
    return [Grid(str(path), name, name, rows) for name, rows in sheets.items() if name not in reports]


def is_untouched(path: Path) -> bool:
    """Whether a file is a workbook of ours that nobody has typed into."""
    try:
        sheets = read_sheets(path)
    except InputError:
        return False
    return stamp.read_stamp(sheets).get(stamp.FINGERPRINT) == stamp.fingerprint(sheets.items())
