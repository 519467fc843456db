"""Conventions, the report and the sign-off"""

import datetime
import re
from contextlib import suppress

from rotorplan.auditing.rule import SHOP, THESIS, Fault, Found, Gap, rule
from rotorplan.auditing.sheet import Sheet
from rotorplan.job.tables.balancing import Reading
from rotorplan.job.tables.procedure_sheet import StatedVibration
from rotorplan.job.units import squash
from rotorplan.mechanics import body

KEYS = "ISO 21940-32"
CALIBRATION_DAYS = 366


def dates(text: str | None) -> set[datetime.date]:
    """The days that a text may mean: 03/04/2025 has two."""
    found = re.match(r"([0-9]{1,4})([-./]) ?([0-9]{1,2})\2 ?([0-9]{1,4})(?![0-9])", text or "")
    days, orders = set(), []
    if found:
        a, b, c = int(found[1]), int(found[3]), int(found[4])
        year = c + 2000 * (c < 100)
        orders = [(a, b, c)] if a > 999 else [(year, b, a), *[(year, a, b)] * (found[2] != ".")]
    if text and re.fullmatch(r"[3-6][0-9]{4}", text):  # A spreadsheet's count of days, without its format.
        days.add(datetime.date(1899, 12, 30) + datetime.timedelta(int(text)))
    for order in orders:
        with suppress(ValueError):
            days.add(datetime.date(*order))
    for form in ("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%d-%b-%y", "%b %d, %Y", "%B %d, %Y") * (not found):
        with suppress(ValueError):
            days.add(datetime.datetime.strptime(text or "", form).date())
    return days


def _later(sheet: Sheet, first: str, second: str, by_days: int = 0) -> bool | Gap:
    """Whether one date of the paperwork is more than some days after another."""
    texts = [getattr(sheet.paperwork, name) for name in (first, second)]
    answers = {(a - b).days > by_days for a in dates(texts[0]) for b in dates(texts[1])}
    if len(answers) != 1 and all(texts):
        return Gap(f"{first} against {second}", "dates that are clear, such as 2025-03-31")
    return answers == {True}


@rule("no-angle-convention", "warning", SHOP, "State whether angles count with or against the rotation.")
def no_angle_convention(sheet: Sheet) -> Found:
    """The sheet gives angles, but not which way they are counted."""
    has_angles = sheet.corrections or any(residual.angle_deg is not None for residual in sheet.residuals)
    if has_angles and not sheet.rotor.angles:
        message = "The sheet does not say which way its angles count; the other way mirrors every weight."
        yield Fault(message, sheet.rotor, "angles")


@rule("no-key-convention", "warning", KEYS, "State half-key, full-key or no-key.")
def no_key_convention(sheet: Sheet) -> Found:
    """A record of a balance does not say how keyways were filled."""
    if sheet.is_record and not sheet.rotor.key_convention:
        yield Fault("The sheet does not say how keyways were filled.", sheet.rotor, "key_convention")


@rule("keys-mixed", "error", KEYS, "Balance shaft and hub each with a half key.")
def keys_mixed(sheet: Sheet) -> Found:
    """The keys with which shaft and hub were balanced do not add up to one whole key."""
    shaft, hub = sheet.rotor.key_convention, sheet.paperwork.hub_key_convention
    partner = {"half-key": "half-key", "full-key": "no-key", "no-key": "full-key"}
    if shaft and hub and hub != partner[shaft] and (shaft, hub) != ("no-key", "no-key"):
        message = f"The shaft is balanced with {shaft} and the hub with {hub}, which do not make one key."
        yield Fault(message, sheet.paperwork, "hub_key_convention", hub, partner[shaft])


@rule(
    "report-incomplete", "warning", f"{THESIS}, 2.4.3, steps 1 and 17", "Add what is missing to the report."
)
def report_incomplete(sheet: Sheet) -> Found:
    """A record lacks what a final report should have: identity, mass, dimensions, speeds, the components'
    unbalances, runouts, each residual beside its limit, and for a high-speed balance the modal residuals and
    the run-up and run-down curves."""
    job, rotor, places = sheet.job, sheet.rotor, sheet.places
    if not sheet.is_record:
        return
    at_speed = bool(sheet.steps_of("high-speed"))
    measured = {places.resolve(line) for line in sheet.residuals if places.gmm(line) is not None}
    kinds, limited = {kind for kind, _ in measured}, {places.resolve(line)[0] for line in sheet.limits}
    low = {"rotor", "bearing", "plane", "loose"}
    vibration = any(line.amplitude is not None for line in job.all(StatedVibration))
    has = {
        "the serial number": rotor.serial,
        "the mass": body.mass_kg(job),
        "the centre of mass": body.cm_z_mm(job) is not None,
        "the bearings' positions": job.bearings,
        "the planes' positions": any(plane.z_mm is not None for plane in job.planes),
        "the planes' radii": any(plane.radius_mm for plane in job.planes),
        "the service speed": rotor.speed_rpm,
        "the critical speeds up to the first above the service speed": any(
            critical > (rotor.speed_rpm or 0) for critical in sheet.criticals_rpm
        ),
        "the components' unbalances": all(
            c.unbalance_gmm is not None or ("component", c.name) in measured for c in job.components
        ),
        "the runouts": job.tables.get("runouts")
        or job.tables.get("traces")
        or not (job.components or job.rows),
        "the low-speed limits": limited & low,
        "the low-speed residuals": kinds & low,
        "the limits at high speed": not at_speed or "mode" in limited or job.all(StatedVibration),
        "the residuals at high speed": not at_speed or "mode" in kinds or vibration,
        "the run-up and run-down curves": not at_speed
        or sheet.paperwork.curves
        or len({reading.speed_rpm for reading in job.all(Reading) if reading.amplitude is not None}) >= 10,
    }
    if missing := [name for name, present in has.items() if not present]:
        yield Fault(f"The report lacks {'; '.join(missing)}.", table="rotor")


@rule("not-yet-carried-out", "note", SHOP, "Audit the sheet again when it is filled in.")
def not_yet_carried_out(sheet: Sheet) -> Found:
    """The sheet records no measurement, so the verdict is on the procedure and not on a rotor."""
    if not sheet.is_record and (sheet.limits or sheet.steps):
        yield Fault("No measurement is recorded: this audit is of the procedure alone.", table="residuals")


@rule("not-signed", "warning", SHOP, "Have the operator and a second person sign and date the sheet.")
def not_signed(sheet: Sheet) -> Found:
    """A record lacks the operator, the date or the release; or one person did both; or the release is dated
    before the balance."""
    paper = sheet.paperwork
    if not sheet.is_record:
        return
    if missing := [
        name for name in ("balanced_by", "balanced_on", "approved_by") if not getattr(paper, name)
    ]:
        yield Fault(f"The sign-off lacks {', '.join(missing)}.", paper, missing[0])
    elif squash(paper.balanced_by or "") == squash(paper.approved_by or ""):
        yield Fault(
            f"{paper.approved_by} both balanced and released the rotor.",
            paper,
            "approved_by",
            paper.approved_by,
        )
    if isinstance(early := _later(sheet, "balanced_on", "approved_on"), Gap):
        yield early
    elif early:
        message = f"The release on {paper.approved_on} is dated before the balance on {paper.balanced_on}."
        yield Fault(message, paper, "approved_on", paper.approved_on, f"{paper.balanced_on} or later")


@rule(
    "calibration-expired", "error", SHOP, "Calibrate the machine, and measure the rotor again if it was out."
)
def calibration_expired(sheet: Sheet) -> Found:
    """The rotor was balanced after the machine's calibration ran out, or before the calibration that is cited."""
    paper = sheet.paperwork
    cases = (
        ("balanced_on", "calibration_due", "calibration_due", f"ran out on {paper.calibration_due}"),
        ("calibrated_on", "balanced_on", "calibrated_on", f"is only of {paper.calibrated_on}"),
    )
    for first, second, column, what in cases:
        if isinstance(late := _later(sheet, first, second), Gap):
            yield late
        elif late:
            message = f"The rotor was balanced on {paper.balanced_on}, and the calibration {what}."
            yield Fault(message, paper, column, getattr(paper, column), f"valid on {paper.balanced_on}")


@rule(
    "calibration-not-shown", "warning", SHOP, "State when the machine was calibrated and when that runs out."
)
def calibration_not_shown(sheet: Sheet) -> Found:
    """A record cites no calibration, or one that is more than a year old and has no due date."""
    paper = sheet.paperwork
    if not sheet.is_record or paper.calibration_due:
        return
    if not paper.calibrated_on:
        yield Fault("The sheet cites no calibration of the balancing machine.", paper, "calibrated_on")
    elif _later(sheet, "balanced_on", "calibrated_on", CALIBRATION_DAYS) is True:
        message = f"The calibration of {paper.calibrated_on} was more than a year old on {paper.balanced_on}."
        yield Fault(message, paper, "calibrated_on", paper.calibrated_on)
