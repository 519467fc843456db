"""What a sheet's statements and runs show about each requirement on its rotor."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

from rotorplan.auditing.sheet import Sheet
from rotorplan.auditing.verdicts import JudgedResidual, judged
from rotorplan.job.tables.procedure_sheet import StatedVibration
from rotorplan.limits import vibration
from rotorplan.limits.critical_speeds import ORDINARY_UP_TO_RPM, is_said_to_bend, length_mm
from rotorplan.limits.modal import is_near, modes_read_at
from rotorplan.limits.peak_vibration import CRITICAL_DOUBT
from rotorplan.limits.permissible_unbalance import allowances_if_complete
from rotorplan.limits.requirements import WHOLE_ROTOR, rotor_requirements, spec_evidence, transferred_evidence
from rotorplan.limits.verdict import Acceptance, Evidence, Requirement, RequirementKind, judge
from rotorplan.mechanics import body

STATED = "the sheet's statement"


@lru_cache(maxsize=1)  # A rule and the auditor ask in turn.
def sheet_acceptance(sheet: Sheet) -> Acceptance:
    """The requirements on the sheet's rotor, with the evidence that the sheet has."""
    job = sheet.places.job
    requirements = rotor_requirements(job, allowances_if_complete(job))
    found = [each for line in judged(sheet) for each in _of_residual(sheet, line, requirements)]
    found += list(transferred_evidence(job, requirements, found))
    found += [
        *spec_evidence(job, requirements),
        *_rigidity(sheet, requirements),
        *_vibration(sheet, requirements),
    ]
    # What the runs leave open, a statement may settle. What they fail, it cannot.
    stated = {(each.kind, each.at) for each in found}
    for each in sheet.run_evidence:
        is_settled = each.verdict == "unknown" and (each.kind, each.at) in stated
        if each.kind != "procedure" and not is_settled:
            found.append(each)
    return judge(requirements, found)


def is_ordinary_certificate(sheet: Sheet) -> bool:
    """Whether the sheet is of a slow rotor, and lacks the mass or the length that could put its rigidity in doubt."""
    service_rpm = sheet.rotor.speed_rpm
    is_slow = service_rpm is not None and service_rpm <= ORDINARY_UP_TO_RPM
    is_doubted = sheet.criticals_rpm or is_said_to_bend(sheet.job)
    return is_slow and not is_doubted and not (body.mass_kg(sheet.job) and length_mm(sheet.job))


def _of_residual(
    sheet: Sheet, stated: JudgedResidual, requirements: Sequence[Requirement]
) -> Iterator[Evidence]:
    kind, name = sheet.places.resolve(stated.line)
    places: list[tuple[RequirementKind, str]] = []
    if kind == "bearing":
        places = [("bearing", name)]
    elif kind in ("plane", "loose"):
        places = [("plane", sheet.places.plane_name(stated.line))]
    elif kind == "rotor":
        places = [("static", WHOLE_ROTOR)]
    elif kind == "mode":
        places = [(each.kind, each.at) for each in requirements if _shows(sheet, stated, each)]
    for own_kind, at in places:
        yield Evidence(own_kind, at, STATED, stated.verdict, replace(stated.check, name=f"{own_kind} {at}"))


def _shows(sheet: Sheet, stated: JudgedResidual, wanted: Requirement) -> bool:
    """Whether a modal residual is of that requirement: by its speed, by its mode number, or for want of both."""
    speed_rpm, numbers = stated.line.speed_rpm, re.findall(r"\d+", stated.line.at)
    if wanted.kind == "service speed":
        return speed_rpm is None or is_near(speed_rpm, wanted.speed_rpm or speed_rpm)
    if wanted.kind != "mode":
        return False
    if speed_rpm:
        return any(str(mode.number) == wanted.at for mode in modes_read_at(sheet.job, speed_rpm))
    return not numbers or wanted.at in numbers


def _rigidity(sheet: Sheet, requirements: Sequence[Requirement]) -> Iterator[Evidence]:
    if all(each.kind != "rigidity" for each in requirements) or sheet.rotor.speed_rpm is None:
        return
    is_tested = bool(sheet.steps_of("flexibility-test"))
    speeds = [step.top_rpm for step in sheet.steps_of("low-speed", "high-speed")]
    if is_tested or (sheet.paperwork.behaviour == "rigid" and not sheet.criticals_rpm):
        yield Evidence("rigidity", WHOLE_ROTOR, "the flexibility test" if is_tested else STATED, "pass")
    elif any(vibration.is_in_service(sheet.job, speed) for speed in speeds):
        yield Evidence("rigidity", WHOLE_ROTOR, "the balance at the service speed", "pass")


def _vibration(sheet: Sheet, requirements: Sequence[Requirement]) -> Iterator[Evidence]:
    """A line with no speed is the largest vibration of the whole range."""
    for line in sheet.job.all(StatedVibration):
        if line.amplitude is None:
            continue
        found = vibration.vibration_check(
            sheet.job, line.at, line.at, line.speed_rpm, line.amplitude, line.unit
        )
        for wanted in requirements if found else ():
            if found and _covers(sheet, line, found.is_housing, wanted):
                yield Evidence(wanted.kind, wanted.at, STATED, found.check.verdict, found.check)


def _covers(sheet: Sheet, line: StatedVibration, is_housing: bool, wanted: Requirement) -> bool:
    speed_rpm = line.speed_rpm
    if wanted.kind == "peak vibration" and not is_housing:
        return not speed_rpm or abs(speed_rpm / (wanted.speed_rpm or speed_rpm) - 1) <= CRITICAL_DOUBT
    if wanted.kind != ("housing vibration" if is_housing else "shaft vibration"):
        return False
    is_there = wanted.at == line.at or wanted.at not in vibration.housing_places(sheet.job)
    return is_there and (speed_rpm is None or vibration.is_in_service(sheet.job, speed_rpm))
