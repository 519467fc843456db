"""Behaviour and the order of the steps"""

from rotorplan.auditing.gap import Gap
from rotorplan.auditing.rounding import figure
from rotorplan.auditing.rule import THESIS, Fault, Found, rule
from rotorplan.auditing.sheet import Sheet, SheetStep
from rotorplan.job.errors import listing
from rotorplan.job.tables.assembly import words
from rotorplan.job.tables.procedure_sheet import StatedStep
from rotorplan.readers.forms.text.step_kinds import LOW_SPEED
from rotorplan.standards import iso11342

BEHAVIOUR = f"{iso11342.SOURCE}; {THESIS}, 2.2.2"
ORDER_SOURCE = f"{THESIS}, 2.4.3"
_RANK = {"rigid": 0, "borderline": 1, "flexible": 2}


def _speed_ratio(sheet: Sheet) -> str:
    service, critical = sheet.rotor.required("speed_rpm"), sheet.criticals_rpm[0]
    return (
        f"its service speed of {figure(service)} rpm is {100 * service / critical:.0f} % of the first bending "
        f"critical speed, {figure(critical)} rpm"
    )


def _at_speed(sheet: Sheet) -> list[SheetStep]:
    """The high-speed steps that are fast enough to see the rotor bend."""
    return [
        step for step in sheet.steps_of("high-speed") if not step.speeds_rpm or sheet.bends_at(step.top_rpm)
    ]


@rule(
    "behaviour-misstated",
    "error",
    BEHAVIOUR,
    "Class the rotor by its speeds, and choose the procedure again.",
)
def behaviour_misstated(sheet: Sheet) -> Found:
    """The sheet calls the rotor stiffer than it is: rigid is below 60 % of the first bending critical speed,
    and flexible from 70 %. A borderline rotor may be called rigid after a flexibility test."""
    stated, right = sheet.paperwork.behaviour, sheet.behaviour
    tested = right == "borderline" and sheet.steps_of("flexibility-test")
    if stated and right and _RANK[stated] < _RANK[right] and not tested:
        message = f"The rotor is called {stated}, but it is {right}: {_speed_ratio(sheet)}."
        yield Fault(message, sheet.paperwork, "behaviour", stated, right)


@rule("flexible-as-rigid", "error", BEHAVIOUR, "Add a high-speed balance up to the service speed.")
def flexible_as_rigid(sheet: Sheet) -> Found:
    """A flexible rotor is balanced by rigid rules alone."""
    is_flexible = "flexible" in (sheet.behaviour, sheet.paperwork.behaviour)
    if sheet.behaviour is None and (sheet.steps or sheet.limits or sheet.residuals):
        lacks = "the first critical speed" if sheet.rotor.speed_rpm else "the service speed"
        yield Gap("whether the rotor is rigid, and the speeds against its critical speed", lacks)
    if not is_flexible or (_at_speed(sheet) if sheet.criticals_rpm else sheet.steps_of("high-speed")):
        return
    if not sheet.steps:
        modal = any(sheet.places.resolve(line)[0] == "mode" for line in sheet.lines)
        at_speed = modal or any(sheet.bends_at(reading.speed_rpm) for reading in sheet.readings)
        yield Gap(
            "the procedure of this flexible rotor", "its steps, or its balancing speed", vital=not at_speed
        )
    elif sheet.behaviour == "flexible" or not sheet.criticals_rpm:
        step = (sheet.steps_of("high-speed") or sheet.steps_of("low-speed") or sheet.steps)[-1]
        why = f": {_speed_ratio(sheet)}" if sheet.behaviour == "flexible" else " by the sheet's own word"
        column = "kind" if isinstance(step.record, StatedStep) else step.column
        message = f"No step balances the rotor at high speed, but it is flexible{why}."
        yield Fault(message, step.record, column, "low-speed", "high-speed", slip="rigid rules were applied")


@rule("borderline-untested", "warning", BEHAVIOUR, "Add the flexibility test, or a high-speed balance.")
def borderline_untested(sheet: Sheet) -> Found:
    """A rotor that runs at 60 to 70 % of its critical speed is taken as rigid without a test."""
    if (
        sheet.behaviour == "borderline"
        and sheet.steps
        and not sheet.steps_of("flexibility-test", "high-speed")
    ):
        message = f"Nothing shows that the rotor stays rigid: {_speed_ratio(sheet)}."
        yield Fault(message, sheet.steps[-1].record, stated="no test", right="flexibility-test")


@rule(
    "procedure-letters",
    "warning",
    f"{iso11342.SOURCE} (letters unconfirmed)",
    "Correct the letters or the steps.",
)
def procedure_letters(sheet: Sheet) -> Found:
    """The sheet names a procedure for which it has no step."""
    needs = {"C": "components", "E": "stages"} | dict.fromkeys("GHI", "high-speed")
    for letter in words(sheet.paperwork.procedure) if sheet.job.all(StatedStep) else ():
        if letter in needs and not sheet.steps_of(needs[letter]):
            message = f"Procedure {letter} is {iso11342.PROCEDURES[letter]}, but there is no such step."
            yield Fault(message, sheet.paperwork, "procedure", letter)


@rule("unknown-step", "note", ORDER_SOURCE, "Name its kind as the manual lists them.")
def unknown_step(sheet: Sheet) -> Found:
    """A step is of no known kind. If it spins the rotor, the sheet cannot pass."""
    for step in sheet.steps_of(""):
        yield Fault(
            f"The kind of {step.name} is not known.", step.record, "kind", step.record.values()["kind"]
        )
        yield Gap(step.name, "a kind that is known", vital=bool(step.speeds_rpm))


def _after(sheet: Sheet, step: SheetStep, *kinds: str) -> list[SheetStep]:
    return [later for later in sheet.steps[sheet.steps.index(step) + 1 :] if later.kind in kinds]


@rule(
    "low-speed-after-high-speed",
    "error",
    ORDER_SOURCE,
    "Only measure at low speed afterwards, or repeat the high-speed balance.",
)
def low_speed_after_high_speed(sheet: Sheet) -> Found:
    """A low-speed correction follows the last high-speed balance, and so undoes it."""
    for last in sheet.steps_of("high-speed")[-1:]:
        for step in _after(sheet, last, *LOW_SPEED):
            if step.kind != "recheck" or step.corrected:
                message = (
                    f"The low-speed correction of {step.name} undoes the high-speed balance of {last.name}."
                )
                yield Fault(
                    message, step.record, "kind", f"after {last.name}", "before the high-speed balance"
                )


@rule("assembly-after-balance", "error", ORDER_SOURCE, "Balance the rotor when it is complete.")
def assembly_after_balance(sheet: Sheet) -> Found:
    """Parts are fitted after the last balance."""
    for last in sheet.steps_of(*LOW_SPEED, "high-speed")[-1:]:
        for step in _after(sheet, last, "assembly"):
            message = f"Parts are fitted in {step.name}, after the last balance in {last.name}."
            yield Fault(message, step.record, "kind", f"after {last.name}", f"before {last.name}")


@rule("spun-before-balance", "warning", f"{ORDER_SOURCE}, steps 7 to 10", "Balance at low speed first.")
def spun_before_balance(sheet: Sheet) -> Found:
    """The rotor is run at high speed or overspeed before its low-speed balance."""
    spun = sheet.steps_of(*LOW_SPEED, "high-speed", "overspeed")
    if len(spun) > 1 and spun[0].kind not in LOW_SPEED and sheet.steps_of(*LOW_SPEED, "overspeed"):
        message = f"The {spun[0].kind} run of {spun[0].name} comes before any low-speed balance."
        yield Fault(message, spun[0].record, "kind", spun[0].kind, "low-speed")


@rule(
    "no-recheck-after-overspeed",
    "error",
    f"{ORDER_SOURCE}, step 8",
    "Measure the unbalance again after the overspeed test.",
)
def no_recheck_after_overspeed(sheet: Sheet) -> Found:
    """Nothing is measured after the overspeed test, in which parts settle."""
    for last in sheet.steps_of("overspeed")[-1:]:
        if not _after(sheet, last, "low-speed", "recheck", "high-speed"):
            message = f"The unbalance is not measured again after the overspeed test of {last.name}."
            yield Fault(message, last.record, "kind", "no recheck", "recheck")


@rule(
    "overspeed-out-of-order",
    "warning",
    f"{ORDER_SOURCE}, step 8",
    "Overspeed, recheck at low speed, then balance at high speed.",
)
def overspeed_out_of_order(sheet: Sheet) -> Found:
    """After the overspeed test the rotor goes to high speed with no low-speed recheck, or is only rechecked
    at low speed though its high-speed balance came before."""
    for last in sheet.steps_of("overspeed")[-1:]:
        kinds = [step.kind for step in _after(sheet, last, "low-speed", "recheck", "high-speed")]
        earlier = listing(step.name for step in sheet.steps_of("high-speed"))
        if kinds[:1] == ["high-speed"]:
            yield Fault(
                f"No low-speed recheck follows the overspeed test of {last.name}.", last.record, "kind"
            )
        elif kinds and earlier and "high-speed" not in kinds:
            message = f"Parts may settle in {last.name}, after the high-speed balance of {earlier}."
            yield Fault(message, last.record, "kind")
