"""The procedure of Ghasemi's thesis (section 2.4.3), fitted to one rotor."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rotorplan.balancing.predicted_correction import left_after
from rotorplan.job.errors import InputError, listing
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane, probe_angle_warning
from rotorplan.limits import stability
from rotorplan.limits.assessment import Assessment
from rotorplan.limits.critical_speeds import bending_criticals, classify, modes_that_count
from rotorplan.limits.peak_vibration import needs_run_up
from rotorplan.limits.permissible_unbalance import Allowances, allowances, correction_planes
from rotorplan.limits.vibration import vibration_limit
from rotorplan.planning import rule_based, speeds
from rotorplan.planning.assembly import assembly_steps
from rotorplan.planning.flexibility_test import flexibility_test, usable_planes
from rotorplan.planning.high_speed import (
    HighSpeed,
    high_speed_steps,
    run_up_step,
    vibration_limits,
)
from rotorplan.planning.low_speed import low_speed_step, overspeed_steps, shared_out
from rotorplan.planning.steps import MeasuringStep, Procedure, Step
from rotorplan.standards import iso11342

_REPORT = Step(
    "report",
    "Write the report",
    "Record the ids, mass, dimensions, speeds and critical speeds; the components' unbalances and their angles; "
    "the runouts; each residual unbalance beside its limit; all that was added or removed; and, if the rotor "
    "was run at speed, the run-up and run-down curves, overall and 1X.",
)


def plan_procedure(job: Job, assessment: Assessment, measuring: Sequence[MeasuringStep] = ()) -> Procedure:
    """Every step from the loose parts to the report."""
    allowed, service, criticals = allowances(job), job.rotor.speed_rpm, bending_criticals(job)
    if service is None:
        raise InputError(job.missing("speed_rpm", "the procedure"))
    classified = classify(job)
    behaviour, why = classified.behaviour or "borderline", classified.reason
    if classified.behaviour is None:
        why += " The rotor counts as borderline until it is tested."
    percent = job.rotor.overspeed_percent
    if percent is None:
        percent = stability.USUAL_OVERSPEED_PERCENT if behaviour == "flexible" else 0
    highest_rpm = stability.highest_run_rpm(job)
    left_out = _left_out_warnings(service, percent, highest_rpm)
    reaches_service = service <= highest_rpm
    percent = percent if service * (1 + percent / 100) <= highest_rpm else 0
    top_rpm = service * (1 + percent / 100)
    low_speed = speeds.low_speed(job, assessment.stackup.layout, service, criticals)
    planes, why_planes = _low_speed_planes(job, assessment)
    modelled = None
    if job.has_model and behaviour != "rigid":
        from rotorplan.planning.model_based.steps import low_speed_planes, plan_by_model

        planes, why_planes = low_speed_planes(job, service) or (planes, why_planes)
        if behaviour == "flexible" and reaches_service:
            modelled = plan_by_model(job, assessment, planes, top_rpm)
    low = low_speed_step(job, assessment, allowed, low_speed, planes, why_planes)
    if modelled and modelled.sharing:
        low = shared_out(low, assessment, modelled.sharing)
    steps = [*assembly_steps(job, assessment, allowed, low_speed.speed_rpm, measuring), low]
    if percent:
        expected = modelled.overspeed_readings if modelled else ()
        steps += overspeed_steps(percent, service, low, vibration_limits(job), expected)
    # With two planes, nothing can be compared with a mass at mid-span. The rotor is then read at speed instead.
    is_read_at_speed = behaviour == "flexible" or (behaviour == "borderline" and len(usable_planes(job)) == 2)
    if behaviour == "borderline" and reaches_service and not is_read_at_speed:
        steps.append(flexibility_test(job, allowed, service))
    if modelled:
        steps += modelled.steps
    elif is_read_at_speed and reaches_service:
        steps += high_speed_steps(job, allowed, _high_speed(job, allowed, planes, service, criticals))
    if needs_run_up(job) and reaches_service:
        steps.append(run_up_step(job))
    letters = job.rotor.procedure or _letters(steps, len(planes))
    named = [f"{x}, {iso11342.PROCEDURES[x]}" for x in letters.split() if x in iso11342.PROCEDURES]
    reasons = (why, f"ISO 11342 procedure: {'; '.join(named) or letters}.", _basis(job, modelled is not None))
    warnings = tuple(_warnings(job, behaviour, steps, top_rpm, criticals, modelled is not None))
    warnings = (*left_out, *(warnings if reaches_service else ()), *_too_few_planes(job, assessment, low))
    procedure = Procedure(behaviour, letters, "rule", reasons, (*steps, _REPORT), warnings)
    if not modelled:
        return procedure
    return replace(
        procedure,
        basis="model",
        warnings=(
            *warnings,
            *modelled.warnings,
            *filter(None, [job.rotor.angles and probe_angle_warning(job.probes)]),
        ),
        verifications=modelled.verifications,
    )


def _left_out_warnings(service_rpm: float, overspeed_percent: float, highest_rpm: float) -> list[str]:
    """The steps that an unstable shaft model forbids."""
    if service_rpm * (1 + overspeed_percent / 100) <= highest_rpm:
        return []
    steps = "The overspeed test is" if service_rpm <= highest_rpm else "All steps at high speed are"
    return [f"{steps} left out, because the instability allows no run above {highest_rpm:.0f} rpm."]


def _basis(job: Job, is_modelled: bool) -> str:
    if is_modelled:
        return "Planes, speeds and high-speed trial masses are chosen from the shaft model."
    if job.has_model:
        return "The critical speeds are from the shaft model, and the trial masses by rule."
    return "Planes and trial masses are chosen by rule, because no shaft model is used."


def _low_speed_planes(job: Job, assessment: Assessment) -> tuple[tuple[Plane, ...], str]:
    planes = correction_planes(job)
    if len(planes) == 2 and any(source.z_mm is None for source in assessment.stackup.sources):
        raise InputError(
            job.rows[0].problem("z_mm", "a correction in two planes needs each row's z_mm. Add it.")
        )
    names = " and ".join(plane.name for plane in planes)
    where = "the planes nearest to the bearings, where a weight bends the shaft least"
    if not job.bearings:
        where = "furthest apart"
    why = ("The job has no plane to correct in.", f"{names} is the only plane.", f"{names} are {where}.")
    return planes, why[len(planes)]


def _high_speed(
    job: Job,
    allowed: Allowances,
    low_planes: Sequence[Plane],
    service_rpm: float,
    criticals_rpm: Sequence[float],
) -> HighSpeed:
    modes = len(modes_that_count(job))
    planes = rule_based.high_speed_planes(job, low_planes, modes)
    return HighSpeed(
        speeds.high_speeds(service_rpm, criticals_rpm),
        planes,
        tuple(
            trial
            for k, plane in enumerate(planes, 1)
            for trial in rule_based.high_speed_trial(job, f"high {k}", plane, allowed)
        ),
        (
            f"N = {modes} bending modes count at this service speed. N + 2 planes can balance those "
            "modes and keep the rigid balance.",
            f"{listing(p.name for p in planes) or 'No planes'}: the low-speed planes, and those furthest from "
            "them and from the bearings. Without mode shapes, one of them may be at a node.",
        ),
    )


def _too_few_planes(job: Job, assessment: Assessment, low: Step) -> Iterator[str]:
    if 0 < len(low.planes) < len(job.bearings) and low.corrections[0].plane.z_mm is not None:
        left = left_after(job, assessment.stackup, low.corrections).bearings.values()
        over = [check for check in left if check.limit is not None and check.actual > check.limit]
        if assessment.needs_rigid_correction and over:
            sizes = " and ".join(f"{check.actual:.3g} g·mm at {check.name}" for check in over)
            if len(low.planes) == 1:
                yield f"One plane cannot correct the couple: it would leave {sizes}, over the allowance. Add a plane."
            else:
                yield (
                    f"A correction in two planes would leave {sizes}, over the allowance. Balance each span in "
                    f"its own planes, or on the {len(job.bearings)} bearings in as many planes."
                )


def _letters(steps: Sequence[Step], low_speed_planes: int) -> str:
    kinds = {step.kind for step in steps}
    letters = ["A" if low_speed_planes == 1 else "B"]
    letters += [letter for kind, letter in (("components", "C"), ("stages", "E")) if kind in kinds]
    if most := max((len(step.speeds_rpm) for step in steps if step.kind == "high-speed"), default=0):
        letters.append("G" if most > 1 else "H")
    return " ".join(letters)


def _warnings(
    job: Job,
    behaviour: str,
    steps: Sequence[Step],
    top_rpm: float,
    criticals_rpm: Sequence[float],
    is_modelled: bool,
) -> Iterator[str]:
    service = job.rotor.speed_rpm or top_rpm
    used = {name for step in steps for name in step.planes}
    needed = len(modes_that_count(job)) + 2
    if not criticals_rpm and behaviour != "rigid":
        yield "No critical speed is stated. Give rotor.first_critical_rpm, or the rotor must be tested for bending."
    if not used:
        yield "The job has no correction plane with a z_mm, so there are no trial masses. Add a planes table."
    elif behaviour == "flexible" and not is_modelled and len(used) < needed:
        yield f"The N + 2 rule asks for {needed} planes, and the job has {len(used)}. The limits may not be achievable."
    if behaviour != "rigid" and vibration_limit(job) is None:
        yield "There is no vibration limit to stop at. Give bearings.clearance_um or rotor.vibration_limit_um."
    for critical in criticals_rpm:
        if abs(critical - service) < 0.1 * service:
            yield f"The critical speed of {critical:.0f} rpm is within 10 % of the service speed."
        elif service < critical < 1.1 * top_rpm:
            yield f"The overspeed test comes within 10 % of the critical speed of {critical:.0f} rpm, or exceeds it."
    if behaviour == "flexible" and criticals_rpm[-1] < service:
        yield "No critical speed above the service speed is stated, so there may be more in the range. Add the next."
    for correction in (c for step in steps for c in step.corrections if c.is_clear):
        mass_g, most_g = correction.mass_g, correction.plane.max_mass_g
        if mass_g is not None and most_g is not None and mass_g > most_g:
            yield f"The predicted correction is more than plane {correction.plane.name} can take."
