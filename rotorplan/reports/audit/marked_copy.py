"""The marked copy of an audited file: which format it has, and where it may be written."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from rotorplan.job.errors import InputError, InputProblem, Place, Remedy, refuse
from rotorplan.readers.files.discover import DOCUMENTS
from rotorplan.readers.printed.page import PDF, PICTURES
from rotorplan.reports.audit.marks import AuditedRotor
from rotorplan.reports.document import Report, Units
from rotorplan.reports.render.save import SUFFIXES, check_outputs, render
from rotorplan.reports.render.us_report import converter_for
from rotorplan.reports.units import converting


def copy_suffix(files: Sequence[Path]) -> str:
    """A PDF file or a scan is marked as a PDF file, and any other sheet as a workbook."""
    return ".pdf" if len(files) == 1 and files[0].suffix.lower() in (*PDF, *PICTURES) else ".xlsx"


def check_copies(paths: Iterable[Path], inputs: Sequence[Path], force: bool, allows_pdf: bool = True) -> None:
    """Refuse outputs that cannot be written, or that would replace someone's work."""
    outputs = list(paths)
    check_outputs(outputs, inputs, force, (*SUFFIXES, *PDF) if allows_pdf else SUFFIXES)
    existing = [path for path in outputs if path.suffix.lower() in PDF and path.exists() and not force]
    if existing:
        from rotorplan.reports.audit.marked_pdf import is_untouched_copy

        message = "this file is not a marked copy, or someone has changed it. Choose another name."
        remedies = (Remedy("replace it", "force"),)
        changed = [path for path in existing if not is_untouched_copy(path)]
        refuse(
            InputProblem(message, Place(str(path)), "output-exists", remedies=remedies) for path in changed
        )


def marked_copy(rotors: Sequence[AuditedRotor], report: Report, suffix: str, units: Units) -> bytes:
    """The marked copy of the file that certifies these rotors.

    A sheet that has no cells, or that cannot be opened, gets the report as a workbook.
    """
    with converting(converter_for(report) if units == "us" else None):
        if suffix.lower() in PDF:
            from rotorplan.reports.audit.marked_pdf import marked_pdf

            return marked_pdf(rotors)
        if any(path.suffix.lower() not in DOCUMENTS for path in rotors[0][0].files):
            from rotorplan.reports.audit.marked_workbook import marked_workbook

            try:
                return marked_workbook(rotors)
            except InputError:
                pass
    return render(report, ".xlsx", units)
