"""What the runs show about each requirement, for the rotor as it stands."""

from collections.abc import Iterator, Sequence

from rotorplan.balancing.acceptance.checks import ModalResidual, VibrationReading
from rotorplan.balancing.acceptance.residual_unbalance import ResidualUnbalance
from rotorplan.balancing.coefficients.influence import alike
from rotorplan.balancing.result import BalanceResult, GroupResult
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane
from rotorplan.limits import vibration
from rotorplan.limits.critical_speeds import classify
from rotorplan.limits.modal import is_near, modes_read_at
from rotorplan.limits.peak_vibration import peak_evidence
from rotorplan.limits.requirements import EVERY_PROBE, WHOLE_ROTOR, spec_evidence, transferred_evidence
from rotorplan.limits.verdict import Evidence, Requirement, checked


def run_evidence(job: Job, result: BalanceResult, requirements: Sequence[Requirement]) -> list[Evidence]:
    """The evidence of the runs, of the special tests and of the spec."""
    groups = _valid_groups(result)
    modal = [each for group in groups for each in group.state.modal]
    vibrations = [each for group in groups for each in group.state.vibration]
    found = [*_rigid(job, result, groups), *(e for check in result.residual_checks for e in check.evidence)]
    found += list(transferred_evidence(job, requirements, found))
    found += spec_evidence(job, requirements)
    if any(each.kind == "rigidity" for each in requirements) and job.rotor.speed_rpm:
        found += _rigidity(job, result, groups)
    return [*found, *_modal(job, modal), *_vibration(job, vibrations, requirements)]


def _valid_groups(result: BalanceResult) -> list[GroupResult]:
    """The stages that have the present weights. A stage that failed at speed counts until it is read again."""
    return [
        each
        for each in result.groups
        if alike(each.group.made[-1].fitted_g, result.groups[-1].group.made[-1].fitted_g)
        or (each.state.verdict == "fail" and not each.state.rigid)
    ]


def _of_residual(job: Job, residual: ResidualUnbalance, source: str) -> list[Evidence]:
    if isinstance(residual.at, Plane):
        return checked("plane", residual.at.name, source, residual.check(job))
    return checked("bearing", residual.at.name, source, residual.check(job))


def _rigid(job: Job, result: BalanceResult, groups: Sequence[GroupResult]) -> Iterator[Evidence]:
    for residual in result.rigid_now:
        yield from _of_residual(job, residual, "the low-speed run, with the weights fitted since")
    for group in [each for each in groups if each.state.rigid][-1:]:
        yield from group.state.couple.evidence
        for residual in () if result.rigid_now else group.state.rigid:
            yield from _of_residual(
                job, residual, f"run {(group.group.present or group.group.made[-1]).name!r}"
            )


def _rigidity(job: Job, result: BalanceResult, groups: Sequence[GroupResult]) -> list[Evidence]:
    """The flexibility test, or a judged reading at the service speed, which makes the question needless."""
    if result.flexibility and result.flexibility.is_rigid:
        return [Evidence("rigidity", WHOLE_ROTOR, "the flexibility test", "pass")]
    speeds = [each.state.rigid_rpm for each in groups if any(c.limit for c in each.state.rigid_checks)]
    speeds += [m.point.speed_rpm for each in groups for m in each.state.modal]
    speeds += [v.point.speed_rpm for each in groups for v in each.state.vibration]
    if classify(job).behaviour != "rigid" and any(vibration.is_in_service(job, speed) for speed in speeds):
        return [Evidence("rigidity", WHOLE_ROTOR, "the readings at the service speed", "pass")]
    return []


def _modal(job: Job, residuals: Sequence[ModalResidual]) -> Iterator[Evidence]:
    for residual in residuals:
        speed_rpm, source = residual.point.order_rpm, f"the reading of {residual.point}"
        names = [str(mode.number) for mode in modes_read_at(job, speed_rpm)]
        if job.rotor.speed_rpm and is_near(speed_rpm, job.rotor.speed_rpm):
            yield from checked("service speed", WHOLE_ROTOR, source, residual.check)
        elif not names:
            names = [f"at {speed_rpm:g} rpm"]
        for name in names:
            yield from checked("mode", name, source, residual.check)


def _vibration(
    job: Job, readings: Sequence[VibrationReading], requirements: Sequence[Requirement]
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
