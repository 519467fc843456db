"""Limits"""

from collections.abc import Iterator
from dataclasses import replace

from rotorplan.auditing.gap import Gap
from rotorplan.auditing.limit_mistakes import limit_slips
from rotorplan.auditing.places import PlaceAllowance
from rotorplan.auditing.rounding import agrees, exceeds, figure, named_slip, unit_slips, with_unit
from rotorplan.auditing.rule import THESIS, Fault, Found, rule
from rotorplan.auditing.sheet import Sheet
from rotorplan.job.tables.procedure_sheet import StatedLimit
from rotorplan.job.tables.rotor import Bearing, Plane, Rotor
from rotorplan.limits.modal import limit_at_speed_gmm
from rotorplan.limits.permissible_unbalance import (
    allowances,
    allowances_if_complete,
    grade_of,
    plane_limits,
    planes_by_bearings,
)
from rotorplan.limits.vibration import has_stated_limit
from rotorplan.mechanics import body
from rotorplan.standards import api617, iso11342
from rotorplan.standards import iso21940_11 as iso

RIGID_PLACES = ("rotor", "bearing", "plane", "loose")
RESTATE = "State the right limit, and judge the residuals again."


def _as_stated(sheet: Sheet, line: StatedLimit, right_gmm: float) -> tuple[str, float, float, str]:
    """The column, the stated and the right figure, and their unit. Rounding happened in that unit."""
    if line.limit_gmm is None:
        return "limit_g", line.required("limit_g"), right_gmm / (sheet.places.radius_mm(line) or 1), "g"
    return "limit_gmm", line.limit_gmm, right_gmm, "g·mm"


def _compared(sheet: Sheet, *kinds: str) -> Iterator[tuple[StatedLimit, PlaceAllowance] | Gap]:
    for line in sheet.limits:
        if sheet.places.resolve(line)[0] in kinds and sheet.places.gmm(line):
            right = sheet.places.allowed(line)
            yield right if isinstance(right, Gap) else (line, right)


def _fault(sheet: Sheet, line: StatedLimit, allowed: PlaceAllowance) -> Fault:
    column, stated, right, unit = _as_stated(sheet, line, allowed.gmm)
    slips = ((value * right / allowed.gmm, why) for value, why in limit_slips(sheet, line, allowed.gmm))
    speed = f" at {figure(line.speed_rpm)} rpm" if line.speed_rpm else ""
    by = f"{stated / right:.3g} times" if not 0.5 < stated / right < 2 else f"{100 * stated / right:.0f} % of"
    message = (
        f"The limit for {line.at}{speed} is {with_unit(stated, unit)}, {by} the {figure(right)} {unit} that "
        f"follow from {allowed.basis}."
    )
    return Fault(message, line, column, stated, right, unit, named_slip(stated, slips))


def _is_above(sheet: Sheet, line: StatedLimit, right_gmm: float) -> bool:
    return exceeds(*_as_stated(sheet, line, right_gmm)[1:3])


def _too_high(sheet: Sheet, *kinds: str) -> Found:
    for found in _compared(sheet, *kinds):
        if isinstance(found, Gap):
            yield found
        elif _is_above(sheet, found[0], found[1].gmm):
            yield _fault(sheet, *found)


@rule("limit-too-high", "error", f"{iso.SOURCE}; {api617.SOURCE}", RESTATE)
def limit_too_high(sheet: Sheet) -> Found:
    """The limit for the rotor, a bearing or a plane is above its allowance. Named mistakes: the whole allowance
    on each plane, the balancing speed, another grade, shares swapped, halved or unbounded, the lever rule on
    the correction planes, the rotor's mass as API's W, API's floor as 250 µm, and factors of units."""
    yield from _too_high(sheet, *RIGID_PLACES)
    if sum(kind == "loose" for kind, _ in set(map(sheet.places.resolve, sheet.lines))) > 1:
        yield Gap("the split between the planes", "the positions of bearings, planes and centre of mass")
    has_limit = sheet.lines or has_stated_limit(sheet.job)
    if sheet.read.states_something and not (has_limit or sheet.corrections or sheet.fitted):
        yield Gap("the limits", "a limit or a residual", vital=True)


@rule(
    "share-below-floor",
    "warning",
    iso.SOURCE,
    "Hold the shares within their bounds, and check the other one.",
)
def share_below_floor(sheet: Sheet) -> Found:
    """A bearing's limit is its bare lever-rule share, though that is below the floor of 0.3. It is safe, but
    the other bearing has usually been given too much."""
    centre = body.cm_z_mm(sheet.places.job)
    for found in _compared(sheet, "bearing"):
        if isinstance(found, Gap) or centre is None or len(sheet.job.bearings) > 2:
            continue
        line, allowed = found
        own, other = sorted(sheet.job.bearings, key=lambda b: b.name != sheet.places.resolve(line)[1])
        share, held = iso.bearing_share(centre, own.z_mm, other.z_mm)
        _, stated, right, _ = _as_stated(sheet, line, allowed.gmm)
        if share < held and not agrees(stated, right) and agrees(stated, right * share / held):
            slip = f"this is the bare lever-rule share of {share:.2f}, which is below the floor of {held}"
            yield replace(_fault(sheet, line, allowed), slip=slip)


@rule("limit-far-too-tight", "warning", iso.SOURCE, "Check the figure and its unit.")
def limit_far_too_tight(sheet: Sheet) -> Found:
    """A limit is a tenth of the allowance or less, and matches a mistake of units. Other tight limits are the
    plant's own choice."""
    for found in _compared(sheet, *RIGID_PLACES):
        if not isinstance(found, Gap):
            _, stated, right, _ = _as_stated(sheet, found[0], found[1].gmm)
            if stated < right and (slip := named_slip(stated, unit_slips(right))):
                yield replace(_fault(sheet, *found), slip=slip)


@rule("own-limit-above-grade", "warning", iso.SOURCE, "Have the customer confirm that limit in writing.")
def own_limit_above_grade(sheet: Sheet) -> Found:
    """The sheet names a grade, but gives the rotor, a bearing or a plane a higher limit of its own, which the
    other rules then go by."""
    rotor, job = sheet.rotor, sheet.places.varied(limit_gmm=None, standard="iso")
    records: list[Rotor | Bearing | Plane] = [rotor, *job.bearings, *job.planes]
    own = [record for record in records if record.limit_gmm]
    if not own or not rotor.grade or not rotor.speed_rpm or not body.mass_kg(job):
        return
    job = job.having(
        Bearing, (replace(b, limit_gmm=None) for b in job.bearings if body.cm_z_mm(job) is not None)
    )
    job = job.having(Plane, (replace(plane, limit_gmm=None) for plane in job.planes))
    whole, pair = allowances(job), planes_by_bearings(job)
    shares = {limit.plane.name: limit.limit_gmm for limit in (plane_limits(job, whole, pair) if pair else ())}
    for record in own:
        named = whole.bearings if isinstance(record, Bearing) else shares if record is not rotor else {}
        stated, right = record.required("limit_gmm"), named.get(record.name or "", whole.total_gmm)
        if exceeds(stated, right):
            message = (
                f"Its own limit of {figure(stated)} g·mm is above the {figure(right)} g·mm of {whole.basis}."
            )
            yield Fault(message, record, "limit_gmm", stated, right, "g·mm")


def _may_be_too_high(sheet: Sheet, lines: list[StatedLimit]) -> bool:
    """With no critical speed, any speed may be near a mode."""
    allowed = allowances_if_complete(sheet.places.job)
    if allowed is None or sheet.criticals_rpm:
        return False
    speeds_rpm = [0.0 if line.speed_rpm is None else line.speed_rpm for line in lines]  # All give one limit.
    return any(
        _is_above(sheet, line, limit_at_speed_gmm(sheet.job, allowed, speed_rpm))
        for line, speed_rpm in zip(lines, speeds_rpm, strict=True)
    )


@rule("modal-limit-too-high", "error", f"{iso11342.SOURCE}; {THESIS}, 2.4.3", RESTATE)
def modal_limit_too_high(sheet: Sheet) -> Found:
    """The limit of an equivalent modal unbalance is above 60 % of the rigid allowance near a critical speed.
    The less significant of two modes, and a service speed away from the modes, may have 100 %."""
    yield from _too_high(sheet, "mode")
    modal = [line for line in sheet.limits if sheet.places.resolve(line)[0] == "mode"]
    if modal and not (sheet.criticals_rpm and all(line.speed_rpm for line in modal)):
        yield Gap(
            "whether a mode is held to 60 %",
            "the critical speeds, and each modal limit's speed",
            vital=_may_be_too_high(sheet, modal),
        )


def _rotor_grade_limit(sheet: Sheet, line: StatedLimit) -> float:
    """What a component may keep at the rotor's own grade, unless the sheet names a grade for components."""
    job = sheet.places.job
    whole, mass_kg, speed = allowances(job), body.mass_kg(job), job.rotor.speed_rpm
    own = whole.total_gmm / iso.permissible_gmm(1, mass_kg, speed) if mass_kg and speed else None
    right = sheet.places.allowed(line, sheet.places.varied(component_grade=job.rotor.component_grade or own))
    return right.gmm if isinstance(right, PlaceAllowance) else 0


@rule("component-limit-too-high", "error", f"{iso.SOURCE}; {THESIS}, 2.4.3", RESTATE)
def component_limit_too_high(sheet: Sheet) -> Found:
    """A component's limit is above the stated component grade, or with none stated above the rotor's."""
    for found in _compared(sheet, "component"):
        if isinstance(found, Gap):
            yield found
        elif _is_above(sheet, found[0], _rotor_grade_limit(sheet, found[0])):
            yield _fault(sheet, *found)


@rule("component-grade", "warning", f"{THESIS}, 2.4.3, step 2", "Balance the components one grade finer.")
def component_grade(sheet: Sheet) -> Found:
    """Components are not held to a finer grade than the rotor."""
    own, grade = sheet.rotor.component_grade, grade_of(sheet.job)
    if own and grade and own >= grade:
        message = f"Components are held to G{own:g}, and the rotor to G{grade:g}."
        yield Fault(message, sheet.rotor, "component_grade", own, iso.finer_grade(grade), "mm/s")
    for found in _compared(sheet, "component"):
        if not isinstance(found, Gap) and _is_above(sheet, found[0], found[1].gmm):  # noqa: SIM102
            if not _is_above(sheet, found[0], _rotor_grade_limit(sheet, found[0])):
                yield _fault(sheet, *found)


@rule("unusual-grade", "note", f"{iso.SOURCE}; {THESIS}, appendix III", "Check the grade against the order.")
def unusual_grade(sheet: Sheet) -> Found:
    """The grade is not one of the standard's, or is coarser than the guide value for the machine type."""
    grade = sheet.rotor.grade
    if grade and grade not in iso.GRADES:
        yield Fault(f"G{grade:g} is not one of the standard's grades.", sheet.rotor, "grade", grade)
    elif grade and (usual := grade_of(sheet.places.varied(grade=None))) and grade > usual:
        message = f"G{grade:g} is coarser than the G{usual:g} usual for a {sheet.rotor.machine_type}."
        yield Fault(message, sheet.rotor, "grade", grade, usual, "mm/s")
