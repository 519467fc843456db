"""The About sheet that marks a workbook as ours: its format, its report sheets and a fingerprint."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rotorplan.job.errors import InputError, InputProblem, Place

WORKBOOK_VERSION = 1
WORKBOOK_FORMAT = 2
"""Format 2 added the entry sheets, which a reader of format 1 would misread."""
STAMP_SHEET = "About"
MARK = "rotorplan workbook format"
REPORT_SHEETS = "Report sheets (not read back)"
ENTRY_SHEETS = "Entry sheets (tables among text)"
HIDDEN_TABLES = "Tables on hidden sheets"
FINGERPRINT = "Fingerprint of the cells"
BETWEEN_NAMES = " / "  # A sheet's name cannot hold a slash.

Cells = Sequence[Sequence[Any]]


def check_version(version: Any, place: Place, newest: int = WORKBOOK_VERSION) -> None:
    """Refuse a stored format that this release cannot read."""
    if str(version).removesuffix(".0") not in map(str, range(1, newest + 1)):
        message = f"the format version is {version!r}; this release reads up to {newest}."
        raise InputError(InputProblem(f"{message} Upgrade rotorplan.", place))


def read_stamp(sheets: Mapping[str, Cells]) -> dict[str, Any]:
    """The labels and values of the About sheet; empty if the workbook is not ours."""
    pairs = {str(row[0]): row[1] for row in sheets.get(STAMP_SHEET, ()) if len(row) > 1}
    return pairs if MARK in pairs else {}


def names_under(about: Mapping[str, Any], label: str) -> list[str]:
    """The sheets that the About sheet lists under a label."""
    return str(about.get(label, "")).split(BETWEEN_NAMES)


def fingerprint(sheets: Iterable[tuple[str, Iterable[Sequence[Any]]]]) -> str:
    """A hash of every filled cell outside the About sheet, which shows whether anyone has typed."""
    digest = hashlib.sha256()
    for title, rows in sheets:
        for r, row in enumerate(rows if title != STAMP_SHEET else ()):
            for c, value in enumerate(row):
                is_number = isinstance(value, int | float) and not isinstance(value, bool)
                if shown := f"{value + 0.0:.7g}" if is_number else "".join(str(value or "").split()):
                    digest.update(f"{title}|{r}|{c}|{shown}\n".encode())
    return digest.hexdigest()[:20]
