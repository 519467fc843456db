"""Conventions, the report and the sign-off"""

import datetime

from rotorplan.auditing.gap import Gap
from rotorplan.auditing.rule import SHOP, THESIS, Fault, Found, rule
from rotorplan.auditing.sheet import Sheet
from rotorplan.job.errors import listing
from rotorplan.job.tables.balancing import Reading
from rotorplan.job.tables.procedure_sheet import StatedVibration
from rotorplan.job.units import squash
from rotorplan.limits.critical_speeds import modes_that_count
from rotorplan.mechanics import body
from rotorplan.readers.forms.text.dates import days_between, possible_orders, readings_of

KEYS = "ISO 21940-32"
CALIBRATION_DAYS = 366


_DATES = {
    "balanced_on": "the date of the balance",
    "approved_on": "the date of the release",
    "calibrated_on": "the date of the calibration",
    "calibration_due": "the end of the calibration",
}
_SIGN_OFF = {"balanced_by": "the operator", "balanced_on": "the date", "approved_by": "the release"}
_CLEAR_DATES = "dates that are clear, such as 2025-03-31"


def _is_later(sheet: Sheet, later: str | None, earlier: str | None, by_days: int = 0) -> bool | None:
    """Whether one date is more than some days after another. None if both are given and the answer is not clear."""
    orders = possible_orders([later, earlier, *(getattr(sheet.paperwork, column) for column in _DATES)])
    answers = {days > by_days for days in days_between(earlier, later, orders)}
    if len(answers) != 1 and later and earlier:
        return None
    return answers == {True}


def _later(sheet: Sheet, first: str, second: str, by_days: int = 0) -> bool | Gap:
    """The same for two columns of the paperwork. An unclear end of the calibration prevents a pass."""
    answer = _is_later(sheet, getattr(sheet.paperwork, first), getattr(sheet.paperwork, second), by_days)
    if answer is None:
        return Gap(f"{_DATES[first]} against {_DATES[second]}", _CLEAR_DATES, second == "calibration_due")
    return answer


def _validity(sheet: Sheet) -> Found:
    """With no date of the balance, only a date of validity that is still in the future is safe."""
    paper, claims = sheet.paperwork, sheet.claims("valid until")
    for claim in claims:
        is_late = _is_later(sheet, paper.balanced_on, str(claim.value))
        if is_late is None:
            yield Gap(f"the date of validity {claim.value}", _CLEAR_DATES, vital=True)
        elif is_late:
            message = (
                f"The rotor was balanced on {paper.balanced_on}, after the date of validity, {claim.value}."
            )
            yield Fault(message, stated=claim.value, table="paperwork", place=claim.place)
    ends = filter(None, [paper.calibration_due, *(str(claim.value) for claim in claims)])
    for end in ends if sheet.is_record and not paper.balanced_on else ():
        days = readings_of(end).values()
        if not days or min(days) < datetime.date.today():
            yield Gap(f"the date of validity {end}", _DATES["balanced_on"], vital=True)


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
    # With no mode to balance, the runs at high speed are judged by the limits of a rigid rotor.
    needs_modal = at_speed and (
        modes_that_count(job) or not any(outcome.state.rigid for outcome in sheet.final_runs[1:])
    )
    has = {
        "the serial number": rotor.serial,
        "the mass": body.mass_kg(job),
        "the centre of mass": body.cm_z_mm(job) is not None,
        "the bearings' positions": job.bearings,
        "the planes' positions": any(plane.z_mm is not None for plane in job.planes),
        "the planes' radii": any(plane.radius_mm for plane in job.planes),
        "the service speed": rotor.speed_rpm,
        "the critical speeds up to the first above the service speed": any(
            rotor.speed_rpm is None or critical > rotor.speed_rpm for critical in sheet.criticals_rpm
        ),
        "the components' unbalances": all(
            c.unbalance_gmm is not None or ("component", c.name) in measured for c in job.components
        ),
        "the runouts": job.tables.get("runouts")
        or job.tables.get("traces")
        or not (job.components or job.rows),
        "the low-speed limits": limited & low,
        "the low-speed residuals": kinds & low,
        "the limits at high speed": not needs_modal or "mode" in limited or job.all(StatedVibration),
        "the residuals at high speed": not needs_modal or "mode" in kinds or vibration,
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
    if missing := [column for column in _SIGN_OFF if not getattr(paper, column)]:
        yield Fault(
            f"The sign-off lacks {listing(_SIGN_OFF[column] for column in missing)}.", paper, missing[0]
        )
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
    """The rotor was balanced after the machine's calibration ran out, after another date of validity, or before
    the calibration that is cited."""
    yield from _validity(sheet)
    paper = sheet.paperwork
    cases = (
        ("balanced_on", "calibration_due", "calibration_due", f"ran out on {paper.calibration_due}"),
        ("calibrated_on", "balanced_on", "calibrated_on", f"is dated later, {paper.calibrated_on}"),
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
