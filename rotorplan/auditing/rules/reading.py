"""Reading the sheet"""

from itertools import groupby

from rotorplan.auditing.gap import Gap
from rotorplan.auditing.rounding import agrees, figure, named_slip, unit_slips
from rotorplan.auditing.rule import Fault, Found, rule
from rotorplan.auditing.sheet import Sheet
from rotorplan.job.errors import listing
from rotorplan.job.units import SYMBOLS
from rotorplan.readers.forms.values import plain_name
from rotorplan.readers.merge import SETTING_PLACE

FILE = "the file"


def _sentence(message: str) -> str:
    return message[:1].upper() + message[1:]


@rule("unreadable-file", "error", FILE, "Ask for a readable copy, and audit that.")
def unreadable_file(sheet: Sheet) -> Found:
    """A file cannot be opened, or is of a kind that is not read. An encrypted file, and one above the limits
    of size, cannot be opened."""
    for problem in sheet.read.unopened:
        yield Fault(_sentence(problem.message), place=problem.place)
        yield Gap("all that the file states", "a readable file", vital=True)


@rule("unusable-entry", "error", FILE, "Correct the entry, and audit again.")
def unusable_entry(sheet: Sheet) -> Found:
    """A cell is not a figure of its kind, or an entry is given twice or contradicts another."""
    for problem, table in sheet.read.problems:
        yield Fault(_sentence(problem.message), table=table, place=problem.place)
        yield Gap("what depends on the unusable entries", "their correction", vital=True)


@rule(
    "not-understood",
    "error",
    FILE,
    "Give a mapping file for this form. If the file is only part of a job, audit it together with the rest.",
)
def not_understood(sheet: Sheet) -> Found:
    """No limit, step, correction, residual or build record was found."""
    is_verdict_on_runs = bool(sheet.readings and sheet.paperwork.verdict)
    if not sheet.read.unopened and not sheet.read.states_something and not is_verdict_on_runs:
        found = f" Only {listing(sheet.job.tables)} could be read." if sheet.job.tables else ""
        yield Fault(f"No limit, step, correction, residual or build record was found.{found}")
        yield Gap("the whole sheet", "labels that are known, or a mapping file", vital=True)


@rule("unread-figures", "warning", FILE, "Check them by hand, or name their cells in a mapping file.")
def unread_figures(sheet: Sheet) -> Found:
    """A form has figures or lines that were not understood. The sheet cannot pass if one of them holds a grade, a
    speed, an unbalance, a date of validity or a disposition, or if a figure that its layout promises is missing."""
    for omission in sheet.read.form.omissions:
        yield Gap(omission.what, omission.missing, vital=True)
    for _, found in groupby(sheet.read.form.unread, lambda unread: unread.place.sheet):
        figures = sorted(found, key=lambda unread: not unread.matters)
        cells = listing(f"{unread.place.cell} ({unread.text})" for unread in figures)
        yield Fault(f"These figures were not read: {cells}.", place=figures[0].place)
        if figures[0].matters:
            cells = listing(unread.place.cell for unread in figures if unread.matters)
            yield Gap(f"the figures in {cells}", "a label that is known, or a mapping file", vital=True)


@rule(
    "scan-not-confirmed", "note", FILE, "Compare the values that were read with the paper, and confirm them."
)
def scan_not_confirmed(sheet: Sheet) -> Found:
    """The figures were recognised in a picture, and may have been misread. A scan can fail, but it passes only
    after a person has confirmed them."""
    if sheet.read.scan_code and not sheet.read.is_confirmed:
        yield Fault("The figures were read from a scan, and nobody has confirmed them.")
        yield Gap("the figures that were read from the scan", "a person's confirmation", vital=True)


@rule("assumed-in-reading", "warning", FILE, "Check the list of what was read.")
def assumed_in_reading(sheet: Sheet) -> Found:
    """A figure has no unit, a column of a table is not known, or the file did not fit the mapping that was given."""
    for doubt in sheet.read.doubts:
        yield Fault(doubt)


@rule("unlike-the-spec", "error", "the spec", "Find out which is right, and work the sheet again with it.")
def unlike_the_spec(sheet: Sheet) -> Found:
    """The sheet's mass, centre of mass, service speed, critical speed, grade or radius is not the spec's. A mass may
    differ by 2 %, and a grade may be finer."""
    spec, planes = sheet.read.spec, {plane.name: plane for plane in sheet.job.planes}
    names = ("mass_kg", "cm_z_mm", "speed_rpm", "first_critical_rpm", "grade")
    pairs = [(sheet.rotor, spec.rotor, name) for name in names]
    for own, wanted, name in (*pairs, *((planes.get(p.name, p), p, "radius_mm") for p in spec.planes)):
        stated, right = getattr(own, name), getattr(wanted, name)
        if (
            stated is None
            or right is None
            or agrees(stated, right)
            or own.place(name).file.startswith(SETTING_PLACE)
        ):
            continue
        if (name == "grade" and stated < right) or (name == "mass_kg" and abs(stated / right - 1) <= 0.02):
            continue
        slips = [(2 * right, "the diameter was written as the radius")] * (name == "radius_mm")
        slips += [(right / 0.45359237, "pounds were written as kilograms")] * (name == "mass_kg")
        slip = named_slip(stated, [*slips, *unit_slips(right)])
        column = own.table.columns[name]
        called, unit = plain_name(own.table.name, column), SYMBOLS.get(column.unit, "")
        message = f"The {called} is {figure(stated)} on the sheet, and {figure(right)} in the spec."
        yield Fault(message, own, name, stated, right, unit, slip)


READING_RULES = (unreadable_file, unusable_entry, not_understood)
"""The errors which say that a sheet could not be read, and not that it is wrong."""
