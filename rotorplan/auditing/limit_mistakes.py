"""The figures that known mistakes give in place of an allowance."""

from collections.abc import Iterator

from rotorplan.auditing.rounding import Slip, figure, unit_slips
from rotorplan.auditing.sheet import Sheet
from rotorplan.job.tables.procedure_sheet import StatedLimit
from rotorplan.limits.permissible_unbalance import (
    Allowances,
    allowances,
    allowances_if_complete,
    component_grade,
)
from rotorplan.mechanics import body
from rotorplan.mechanics.lever_rule import lever_share
from rotorplan.standards import api617
from rotorplan.standards import iso21940_11 as iso

UNBOUNDED = "this is the bare lever rule, without the standard's bounds on a share"


def limit_slips(sheet: Sheet, line: StatedLimit, right: float) -> Iterator[Slip]:
    """Single mistakes first, then a wrong share of a wrong total."""
    whole = allowances_if_complete(sheet.places.job_for(line))
    if whole is None:  # API's limit from a journal's load alone.
        yield from unit_slips(right)
        return
    shares, scales = list(_shares(sheet, line, whole)), list(_scales(sheet, line, whole))
    yield from shares
    yield from ((right * factor, why) for factor, why in scales)
    yield from unit_slips(right)
    if line.limit_gmm is None:
        yield 2 * right, "it is twice the right value: the diameter was written as the radius"
    for value, first in shares[:1]:
        yield from ((value * factor, f"{first}; and {second}") for factor, second in scales)


def _shares(sheet: Sheet, line: StatedLimit, whole: Allowances) -> Iterator[Slip]:
    places, total = sheet.places, whole.total_gmm
    (kind, name), centre = places.resolve(line), body.cm_z_mm(places.job)
    if kind == "mode":
        yield (
            total,
            "this is all of the rigid allowance, which only a mode far from the service speed may have",
        )
    if kind == "component":
        yield total, "this is the allowance of the whole rotor"
    if kind in ("mode", "component", "rotor"):
        return
    if whole.standard == "api":
        yield total, "the rotor's mass was taken as W, which is the static load of one journal"
    else:
        yield total, "this is the whole allowance, which has to be shared between the two planes"
    if kind == "loose" or centre is None or len(places.job.bearings) > 2:
        return
    first, second = places.job.bearings
    if kind == "plane":
        own, *other = places.planes_with(line)
        if other:
            z_mm, other_z_mm = own.required("z_mm"), other[0].required("z_mm")
            name = (first if (z_mm < other_z_mm) == (first.z_mm < second.z_mm) else second).name
            why = "the lever rule was applied to the correction planes; it holds for the bearings"
            yield total * abs(lever_share(centre, z_mm, other_z_mm)), why
            yield whole.bearings[name], "this is the bearing's allowance, not reduced for a plane outside it"
    near, far = (first, second) if name == first.name else (second, first)
    yield total * iso.bearing_share(centre, near.z_mm, far.z_mm)[0], UNBOUNDED
    yield whole.bearings[far.name], f"this is the allowance of {far.name}: the two shares are swapped"
    yield total / 2, "the allowance was halved, though the centre of mass is not midway"


def _scales(sheet: Sheet, line: StatedLimit, whole: Allowances) -> Iterator[Slip]:
    """Factors on the right value."""
    places, service = sheet.places, sheet.rotor.speed_rpm
    mass_kg = body.mass_kg(places.job)
    if whole.standard == "customer" or not service or not mass_kg:
        return
    speeds = [sheet.rotor.balancing_speed_rpm, *(step.top_rpm for step in sheet.steps_of("low-speed"))]
    for speed in dict.fromkeys(filter(None, (*speeds, *(reading.speed_rpm for reading in sheet.readings)))):
        slower = allowances(places.varied(speed_rpm=speed, grade=whole.grade)).total_gmm
        why = f"this is the allowance at the balancing speed, {figure(speed)} rpm, not at the service speed"
        yield slower / whole.total_gmm, why
    own = whole.total_gmm / iso.permissible_gmm(1, mass_kg, service)
    if places.resolve(line)[0] == "component":
        own = component_grade(places.job, whole) or own
    for grade in sorted(iso.GRADES, key=lambda grade: max(grade / own, own / grade))[:5]:
        api = ", which does not meet API's 4W/N" if whole.standard == "api" else ""
        yield grade / own, f"this is the allowance of G{grade:g}{api}"
    if whole.standard == "api" and service >= api617.FLOOR_RPM:
        yield 250 / 0.254, "250 µm was used for API's floor of 0.254 µm"
    yield 60, "the speed was taken in Hz where the formula wants rpm"
