"""Speeds and planes"""

from rotorplan.auditing.gap import Gap
from rotorplan.auditing.rounding import exceeds, figure
from rotorplan.auditing.rule import SHOP, THESIS, Fault, Found, rule
from rotorplan.auditing.sheet import Sheet, SheetStep
from rotorplan.job.errors import listing
from rotorplan.job.tables.assembly import Part
from rotorplan.job.tables.balancing import Weight
from rotorplan.limits.critical_speeds import modes_that_count
from rotorplan.planning.speeds import RIGID_UP_TO, seating_rpm
from rotorplan.readers.forms.text.step_kinds import LOW_SPEED
from rotorplan.standards import iso11342

SPEEDS = f"{THESIS}, 3.5"
NEAR = 0.2
"""A reading within this share of a critical speed shows its mode."""


def _speed_fault(step: SheetStep, stated: float, right: float, why: str) -> Fault:
    message = f"The speed of {step.name}, {figure(stated)} rpm, is {why}."
    return Fault(message, step.record, step.column, stated, right, "rpm")


def _fast(sheet: Sheet, bending: bool) -> Found:
    for step in sheet.steps_of(*LOW_SPEED) if sheet.criticals_rpm else ():
        critical = sheet.criticals_rpm[0]
        if exceeds(step.top_rpm, RIGID_UP_TO * critical) and sheet.bends_at(step.top_rpm) == bending:
            why = f"{100 * step.top_rpm / critical:.0f} % of the first bending critical speed, {figure(critical)} rpm"
            yield _speed_fault(step, step.top_rpm, RIGID_UP_TO * critical, why)


@rule("low-speed-too-fast", "error", SPEEDS, "Balance below half the first critical speed.")
def low_speed_too_fast(sheet: Sheet) -> Found:
    """A low-speed step runs at 60 % of the first bending critical speed or more, where the rotor bends."""
    yield from _fast(sheet, bending=True)
    if lacking := [step.name for step in sheet.steps_of("low-speed", "high-speed") if not step.speeds_rpm]:
        yield Gap(f"the speed of {listing(lacking)}", "a speed for each step")


@rule("low-speed-above-half", "warning", SPEEDS, "Balance below half the first critical speed.")
def low_speed_above_half(sheet: Sheet) -> Found:
    """A low-speed step runs at between 50 and 60 % of the first bending critical speed."""
    return _fast(sheet, bending=False)


@rule("below-seating-speed", "error", SPEEDS, "Balance at least 20 % above the seating speed.")
def below_seating_speed(sheet: Sheet) -> Found:
    """A low-speed step is too slow to throw loose parts onto their seats against their pull and weight."""
    job, steps = sheet.job, sheet.steps_of("low-speed", "recheck")
    if not steps or all(row.pull_n is None for row in job.rows):
        return
    layout = {
        row.name: [p for p in job.parts if p.row == row.name and p.slot and not p.removed]
        or [Part(id="", mass_g=row.nominal_mass_g)]
        for row in job.rows
    }
    if any(
        row.pull_n is not None and not (row.radius_mm or layout[row.name][0].radius_mm) for row in job.rows
    ):
        yield Gap("the seating speed", "the radius of the parts")
        return
    seating = seating_rpm(job, layout)
    for step in steps:
        if seating and 0 < step.top_rpm < seating:
            yield _speed_fault(
                step, step.top_rpm, seating, f"below the {figure(seating)} rpm at which the parts seat"
            )


@rule(
    "speed-out-of-range", "warning", SHOP, "Check the speed against the machine and the designer's release."
)
def speed_out_of_range(sheet: Sheet) -> Found:
    """A low-speed step is outside the balancing machine's range, or a step other than the overspeed test is
    more than 5 % above the service speed."""
    low, high, service = sheet.rotor.machine_min_rpm, sheet.rotor.machine_max_rpm, sheet.rotor.speed_rpm
    for step in (step for step in sheet.steps if step.speeds_rpm and step.kind != "overspeed"):
        if step.kind in LOW_SPEED and low and step.top_rpm < low:
            yield _speed_fault(step, step.top_rpm, low, f"below the machine's lowest, {figure(low)} rpm")
        elif step.kind in LOW_SPEED and high and step.top_rpm > high:
            yield _speed_fault(step, step.top_rpm, high, f"above the machine's highest, {figure(high)} rpm")
        elif service and step.top_rpm > 1.05 * service:
            yield _speed_fault(step, step.top_rpm, service, f"above the service speed, {figure(service)} rpm")


@rule("overspeed-wrong", "error", f"{THESIS}, 2.4.1", "Test at the speed that the designer released.")
def overspeed_wrong(sheet: Sheet) -> Found:
    """The overspeed test is not above the service speed, or is missing or at another speed than the spec's."""
    service, percent, tests = (
        sheet.rotor.speed_rpm,
        sheet.rotor.overspeed_percent,
        sheet.steps_of("overspeed"),
    )
    if not service:
        return
    right = service * (1 + percent / 100) if percent else service
    if percent and len(sheet.steps) > 1 and not tests:
        message = f"The spec asks for {percent:g} % overspeed, and no step has it."
        yield Fault(message, sheet.rotor, "overspeed_percent", "no test", right, "rpm")
    for step in (step for step in tests if step.speeds_rpm):
        if percent and abs(step.top_rpm - right) > 0.01 * right:
            yield _speed_fault(step, step.top_rpm, right, f"not {percent:g} % above the service speed")
        elif not percent and step.top_rpm <= right:
            yield _speed_fault(step, step.top_rpm, right, "not above the service speed")


@rule("too-few-speeds", "warning", f"{iso11342.SOURCE}; {SPEEDS}", "Add readings at that speed.")
def too_few_speeds(sheet: Sheet) -> Found:
    """The high-speed balance has no reading within 20 % of a critical speed below the service speed, or none
    within 5 % of the service speed."""
    steps, service = sheet.steps_of("high-speed"), sheet.rotor.speed_rpm
    speeds = {speed for step in steps for speed in step.speeds_rpm}
    if not speeds or not service:
        return
    speeds |= {reading.speed_rpm for reading in sheet.readings if reading.speed_rpm}
    wanted = [(c, NEAR, "critical speed") for c in sheet.criticals_rpm if c < service]
    for speed, share, name in (*wanted, (service, 0.05, "service speed")):
        if all(abs(own - speed) > share * speed for own in speeds):
            stated = listing(map(figure, sorted(speeds)))
            message = f"The rotor is read at {stated} rpm, but not near its {name} of {figure(speed)} rpm."
            yield Fault(message, steps[-1].record, steps[-1].column, stated, speed, "rpm")


def _planes_and_modes(sheet: Sheet) -> tuple[SheetStep, int, int] | None:
    """The last high-speed step, the number of planes that it has, and the number of modes that it must balance."""
    steps = sheet.steps_of("high-speed")
    if not steps or sheet.behaviour != "flexible":
        return None
    used = {name for step in steps for name in step.planes} or {line.plane for line in sheet.corrections} | {
        weight.plane for weight in sheet.job.all(Weight)
    }
    modes = len(modes_that_count(sheet.job))
    return steps[-1], len(used or sheet.job.planes), modes


@rule("too-few-planes", "error", f"{THESIS}, 2.4.3", "Add correction planes.")
def too_few_planes(sheet: Sheet) -> Found:
    """The high-speed balance has fewer planes than there are bending modes that count."""
    if found := _planes_and_modes(sheet):
        step, planes, modes = found
        if not planes:
            yield Gap("the number of planes", "the planes of the high-speed balance")
        elif planes < modes:
            yield Fault(
                f"{modes} modes cannot be balanced in {planes} plane(s).",
                step.record,
                "planes",
                planes,
                modes,
            )


@rule(
    "fewer-than-n-plus-2",
    "note",
    f"{THESIS}, 2.4.3",
    "Check the low-speed residuals after the high-speed balance.",
)
def fewer_than_n_plus_2(sheet: Sheet) -> Found:
    """N modes are balanced in fewer than N + 2 planes, so the rigid balance may not be kept."""
    if (found := _planes_and_modes(sheet)) and found[2] <= found[1] < found[2] + 2:
        step, planes, modes = found
        message = f"With N = {modes}, {planes} plane(s) can balance the modes but cannot keep the rigid balance too."
        yield Fault(message, step.record, "planes", planes, modes + 2)


@rule("couple-unchecked", "warning", "ISO 1940-1:2003", "Measure at both bearings, or correct in two planes.")
def couple_unchecked(sheet: Sheet) -> Found:
    """A rotor on two bearings is corrected in one plane, and nothing limits the couple that is left."""
    judged = {
        place for place in map(sheet.places.resolve, sheet.lines) if place[0] in ("bearing", "plane", "loose")
    }
    for step in sheet.steps_of("low-speed")[-1:]:
        planes = step.planes or {correction.plane for correction in sheet.corrections}
        if len(planes) == 1 and len(sheet.job.bearings) >= 2 and len(judged) < 2:
            message = "The rotor is corrected in one plane, and the couple left over is not checked."
            yield Fault(message, step.record, "planes", 1, 2)
