"""What the runs show about each requirement, for the rotor as it stands."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from rotorplan.balancing.acceptance.checks import ModalResidual, Vibration
from rotorplan.balancing.acceptance.residual_unbalance import Residual
from rotorplan.balancing.coefficients.influence import alike
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane
from rotorplan.limits import vibration
from rotorplan.limits.critical_speeds import classify
from rotorplan.limits.modal import is_near, modes_read_at
from rotorplan.limits.peak_vibration import peak_evidence
from rotorplan.limits.requirements import EVERY_PROBE, WHOLE_ROTOR, spec_evidence, transferred_evidence
from rotorplan.limits.verdict import Evidence, Requirement, checked

if TYPE_CHECKING:
    from rotorplan.balancing.balance import BalanceResult, StageOutcome


def run_evidence(job: Job, outcome: "BalanceResult", requirements: Sequence[Requirement]) -> list[Evidence]:
    """The evidence of the runs, of the special tests and of the spec."""
    stages = _valid_stages(outcome)
    modal = [each for stage in stages for each in stage.judgement.modal]
    vibrations = [each for stage in stages for each in stage.judgement.vibration]
    found = [*_rigid(job, outcome, stages), *(e for check in outcome.residual_checks for e in check.evidence)]
    found += list(transferred_evidence(job, requirements, found))
    found += spec_evidence(job, requirements)
    if any(each.kind == "rigidity" for each in requirements) and job.rotor.speed_rpm:
        found += _rigidity(job, outcome, stages)
    return [*found, *_modal(job, modal), *_vibration(job, vibrations, requirements)]


def _valid_stages(outcome: "BalanceResult") -> list["StageOutcome"]:
    """The stages that have the present weights. A stage that failed at speed counts until it is read again."""
    return [
        each
        for each in outcome.stages
        if alike(each.stage.made[-1].fitted_g, outcome.stages[-1].stage.made[-1].fitted_g)
        or (each.judgement.verdict == "fail" and not each.judgement.rigid)
    ]


def _of_residual(job: Job, residual: Residual, source: str) -> list[Evidence]:
    if isinstance(residual.at, Plane):
        return checked("plane", residual.at.name, source, residual.check(job))
    return checked("bearing", residual.at.name, source, residual.check(job))


def _rigid(job: Job, outcome: "BalanceResult", stages: Sequence["StageOutcome"]) -> Iterator[Evidence]:
    for residual in outcome.rigid_now:
        yield from _of_residual(job, residual, "the low-speed run, with the weights fitted since")
    for stage in [each for each in stages if each.judgement.rigid][-1:]:
        yield from stage.judgement.couple.evidence
        for residual in () if outcome.rigid_now else stage.judgement.rigid:
            yield from _of_residual(
                job, residual, f"run {(stage.stage.standing or stage.stage.made[-1]).name!r}"
            )


def _rigidity(job: Job, outcome: "BalanceResult", stages: Sequence["StageOutcome"]) -> list[Evidence]:
    """The flexibility test, or a judged reading at the service speed, which makes the question needless."""
    if outcome.flexibility and outcome.flexibility.is_rigid:
        return [Evidence("rigidity", WHOLE_ROTOR, "the flexibility test", "pass")]
    speeds = [
        each.judgement.rigid_rpm for each in stages if any(c.limit for c in each.judgement.rigid_checks)
    ]
    speeds += [m.point.speed_rpm for each in stages for m in each.judgement.modal]
    speeds += [v.point.speed_rpm for each in stages for v in each.judgement.vibration]
    if classify(job).behaviour != "rigid" and any(vibration.is_in_service(job, speed) for speed in speeds):
        return [Evidence("rigidity", WHOLE_ROTOR, "the readings at the service speed", "pass")]
    return []


def _modal(job: Job, residuals: Sequence[ModalResidual]) -> Iterator[Evidence]:
    for residual in residuals:
        speed_rpm, source = residual.point.speed_rpm or 0, f"the reading of {residual.point}"
        names = [str(mode.number) for mode in modes_read_at(job, speed_rpm)]
        if job.rotor.speed_rpm and is_near(speed_rpm, job.rotor.speed_rpm):
            yield from checked("service speed", WHOLE_ROTOR, source, residual.check)
        elif not names:
            names = [f"at {speed_rpm:g} rpm"]
        for name in names:
            yield from checked("mode", name, source, residual.check)


def _vibration(
    job: Job, readings: Sequence[Vibration], requirements: Sequence[Requirement]
) -> Iterator[Evidence]:
    in_service, amplitudes = set(), dict[float, dict[str, float]]()
    for reading in readings:
        probe, speed_rpm = reading.point
        at = probe if reading.is_housing and probe in vibration.housing_places(job) else EVERY_PROBE
        source = f"the reading of {reading.point}"
        (found,) = checked(
            "housing vibration" if reading.is_housing else "shaft vibration", at, source, reading.check
        )
        yield found
        if vibration.is_in_service(job, speed_rpm):
            in_service.add((found.kind, at))
        if speed_rpm and not reading.is_housing:
            at_speed = amplitudes.setdefault(speed_rpm, {})
            at_speed[probe] = max(at_speed.get(probe, 0), reading.check.actual)
    for wanted in requirements:
        if (
            wanted.kind in ("shaft vibration", "housing vibration")
            and (wanted.kind, wanted.at) not in in_service
        ):
            yield Evidence(wanted.kind, wanted.at, "", "unknown")
    noise_um = 0 if job.rotor.noise_um is None else job.rotor.noise_um
    for mode in vibration.modes_run_through(job):
        if peak := peak_evidence(job, mode, amplitudes, noise_um):
            is_required = any(wanted.kind == "peak vibration" for wanted in requirements)
            if is_required or peak.verdict != "unknown":
                yield peak
