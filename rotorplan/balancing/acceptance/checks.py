"""The rotor as it stands in one speed group, against every limit that the job has."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from rotorplan.balancing.acceptance.couple import CoupleBound, bound_couple
from rotorplan.balancing.acceptance.residual_unbalance import (
    PresentReadings,
    ResidualUnbalance,
    margin_of_error,
    rigid_residuals,
)
from rotorplan.balancing.coefficients.from_model import unseen_by_sets
from rotorplan.balancing.coefficients.influence import (
    InfluenceCoefficients,
    present_runs,
    stated_variance,
    target_of,
)
from rotorplan.balancing.coefficients.known import SCATTER
from rotorplan.balancing.runs.model import Point, SpeedGroup, plane_named
from rotorplan.balancing.runs.speeds import SAME_SPEED
from rotorplan.job.errors import listing
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Coefficient
from rotorplan.limits.critical_speeds import bends_at, classify, modes_that_count
from rotorplan.limits.modal import judged_speeds, limit_at_speed_gmm
from rotorplan.limits.permissible_unbalance import Allowances
from rotorplan.limits.verdict import overall
from rotorplan.limits.vibration import is_on_housing, vibration_check
from rotorplan.mechanics.arrays import Array
from rotorplan.mechanics.uncertainty import RADIUS_95_PER_RMS
from rotorplan.standards.verdict import Check, Verdict

PROBE_AT_A_NODE = 0.15
"""A probe that feels less than this share of the best probe's coefficient would only magnify noise."""


@dataclass(frozen=True)
class ModalResidual:
    """ISO 11342's equivalent modal unbalance: a reading over the most sensitive plane's coefficient."""

    point: Point
    plane: str
    check: Check
    noise_gmm: float = 0.0
    """The part of the uncertainty that stays when the unbalance is corrected."""


@dataclass(frozen=True)
class VibrationReading:
    """Of the shaft in µm zero-to-peak, or of the housing in mm/s rms."""

    point: Point
    check: Check
    zone: str | None
    is_housing: bool = False


@dataclass(frozen=True)
class BalanceState:
    readings: Mapping[Point, complex] = field(default_factory=dict)
    """The mean of the runs that show the rotor as it stands."""
    rigid_rpm: float | None = None
    rigid: tuple[ResidualUnbalance, ...] = ()
    rigid_checks: tuple[Check, ...] = ()
    modal: tuple[ModalResidual, ...] = ()
    vibration: tuple[VibrationReading, ...] = ()
    gaps: tuple[str, ...] = ()
    """Why a limit of unbalance could not be judged."""
    couple: CoupleBound = field(default_factory=CoupleBound)
    has_phase: bool = True
    """False if the readings are amplitudes alone."""

    @property
    def checks(self) -> tuple[Check, ...]:
        return (*self.rigid_checks, *(m.check for m in self.modal), *(v.check for v in self.vibration))

    @property
    def verdict(self) -> Verdict:
        """The verdict on this group alone. That on the rotor needs evidence for every requirement."""
        verdicts = [check.verdict for check in self.checks if check.limit]
        verdicts += [each.verdict for each in self.couple.evidence]
        return overall([*verdicts, "unknown"] if self.gaps else verdicts)


def present_readings(
    job: Job, group: SpeedGroup, counts_scatter: bool = True
) -> dict[Point, tuple[complex, float]]:
    """The mean of the runs that show the rotor as it stands, with the 95 % radius of the stated noise.

    With `counts_scatter`, the scatter of those runs counts if it is larger.
    """
    repeats, seen = present_runs(group), {}
    columns = [[run.name for run in group.made].index(run.name) for run in repeats]
    stated = stated_variance(job, group, group.points, {})[:, columns]
    for point, variances in zip(group.points, stated, strict=True):
        if values := [run.readings[point] for run in repeats if point in run.readings]:
            mean, count = sum(values) / len(values), len(values)
            scatter = (
                sum(abs(value - mean) ** 2 for value in values) / max(1, count - 1) if counts_scatter else 0
            )
            seen[point] = mean, float(RADIUS_95_PER_RMS * (max(variances.mean(), scatter) / count) ** 0.5)
    return seen


def _as_estimated(
    influence: InfluenceCoefficients, seen: PresentReadings
) -> dict[Point, tuple[complex, float]]:
    radii = RADIUS_95_PER_RMS * np.sqrt(influence.covariance[:, 0, 0].real)
    estimated = zip(influence.points, influence.present.tolist(), radii.tolist(), strict=True)
    return {**seen, **{point: (value, radius) for point, value, radius in estimated if point in seen}}


def _at_own_speeds(group: SpeedGroup) -> dict[Point, complex]:
    """The present readings. Those of a run whose speed drifted stay apart, at the speed at which they were read."""
    found: dict[Point, list[complex]] = {}
    for run in present_runs(group):
        for point, value in run.readings.items():
            own_rpm = run.rows[point].speed_rpm
            has_drifted = own_rpm and point.speed_rpm and abs(own_rpm / point.speed_rpm - 1) > SAME_SPEED
            found.setdefault(Point(point.probe, own_rpm) if has_drifted else point, []).append(value)
    return {point: sum(values) / len(values) for point, values in found.items()}


def assess_state(
    job: Job,
    group: SpeedGroup,
    influence: InfluenceCoefficients | None,
    allowed: Allowances | None,
    is_slowest: bool,
    by_estimate: bool = False,
) -> BalanceState:
    """A flexible rotor's rigid unbalance is judged in its slowest group only, and carried forward from there.

    With `by_estimate`, the estimate replaces the readings. That is for a rival explanation, which distrusts some.
    """
    seen = present_readings(job, group, not (influence and influence.is_error_counted and group.has_phase))
    if by_estimate and influence:
        seen = _as_estimated(influence, seen)
    if not seen:
        return BalanceState(gaps=("No run shows the rotor as it stands, with no trial mass on it.",))
    speeds = sorted({point.order_rpm for point in seen})
    is_flexible = bool(modes_that_count(job, speeds[-1]))
    # Several speeds after a low-speed stage are a high-speed balance, even if no critical speed is stated.
    may_bend = is_flexible or (classify(job).behaviour is None and not is_slowest and len(speeds) > 1)
    is_rigid = not may_bend or (is_slowest and not bends_at(job, speeds[0]))
    slowest = {point: value for point, value in seen.items() if point.order_rpm == speeds[0]}
    rigid = rigid_residuals(job, group, influence, slowest, allowed) if is_rigid else []
    gaps, modal, couple = [], [], CoupleBound()
    if len(rigid) == 1 and allowed and allowed.bearings:
        couple = bound_couple(job, group, influence, slowest, rigid[0], allowed)
    if any(residual.is_open(job) for residual in rigid):
        rigid = [residual for residual in rigid if not residual.is_open(job)]
        gaps.append(
            "The amplitudes alone do not show whether the residual unbalance is within its limits. Add the phases."
        )
    elif (
        is_rigid
        and is_slowest
        and (allowed or any(p.limit_gmm for p in job.planes))
        and not any(r.limit_gmm for r in rigid)
    ):
        gaps.append(
            "The residual unbalance is not judged: that needs each plane's radius_mm, z_mm and coefficients, and "
            "a probe for each."
        )
    if allowed and influence and influence.origin == "model" and not influence.spare:
        gaps.append(
            "The rotor cannot pass on the model's coefficients before a run with weights has tested them."
        )
    judged_at = judged_speeds(job, speeds[is_rigid:]) if allowed else []
    unseen = unseen_by_sets(job, group, influence) if influence and judged_at else None
    for speed in judged_at:
        limit = limit_at_speed_gmm(job, allowed, speed) if allowed else None
        found = list(_modal(job, influence, unseen, seen, speed, limit, group.has_phase)) if influence else []
        modal += found
        if not found:
            gaps.append(
                f"The modal unbalance at {speed:g} rpm is not judged: that needs coefficients and radius_mm."
            )
    readings = {point: value for point, (value, _) in seen.items()}
    checked_at = {*judged_at, *([speeds[0]] if rigid else [])}
    if unread := _unread(job, group, seen, checked_at):
        gaps.append(f"The rotor as it stands has no reading of {listing(unread, 4)}.")
    return BalanceState(
        readings,
        (speeds[0] or None) if rigid else None,
        tuple(rigid),
        tuple(residual.check(job) for residual in rigid),
        tuple(modal),
        tuple(vibration_readings(job, group, readings if by_estimate else _at_own_speeds(group))),
        tuple(gaps),
        couple,
        group.has_phase,
    )


def _modal(
    job: Job,
    influence: InfluenceCoefficients,
    unseen: Array | None,
    seen: PresentReadings,
    speed: float,
    limit: float | None,
    has_phase: bool,
) -> Iterator[ModalResidual]:
    """`unseen` is the model's part of the coefficients, where the trial runs were sets."""
    effect, sets = influence.effect, influence.directions
    if unseen is not None:
        effect = effect @ sets @ sets.conj().T + unseen
    rows = [k for k, point in enumerate(influence.points) if point.speed_rpm == speed and point in seen]
    radii = [plane_named(job, name).radius_mm or np.inf for name in influence.planes]
    per_gmm = abs(effect[rows]) / radii
    if not per_gmm.any():
        return
    best = int(per_gmm.max(axis=0).argmax())
    for k, coefficient in zip(rows, per_gmm[:, best], strict=True):
        if coefficient >= PROBE_AT_A_NODE * per_gmm.max():
            point = influence.points[k]
            (measured, noise), to_estimate = seen[point], 0j
            modelled = 0 if unseen is None else SCATTER["model"] * abs(unseen[k, best])
            radius, coefficient_radius = noise, modelled
            if influence.is_error_counted:
                radii = RADIUS_95_PER_RMS * np.sqrt(np.diagonal(influence.covariance[k]).real)
                coefficient_radius = np.hypot(modelled, radii[1 + best])
                if has_phase:
                    radius, to_estimate = radii[0], influence.present[k] - measured
            radius = np.hypot(radius, abs(measured + to_estimate) * coefficient_radius / abs(effect[k, best]))
            error = margin_of_error(measured, to_estimate, radius)
            check = Check(
                f"modal unbalance, {point}",
                float(abs(measured) / coefficient),
                limit,
                float(error / coefficient),
            )
            yield ModalResidual(point, influence.planes[best], check, float(min(noise, radius) / coefficient))


def _unread(job: Job, group: SpeedGroup, seen: PresentReadings, speeds: set[float]) -> list[Point]:
    """At the judged speeds, the probes that other runs, other speeds or the coefficients have, and this run lacks."""
    wanted = {Point(probe, speed or None) for probe in group.units for speed in speeds}
    wanted |= {Point(c.probe, c.speed_rpm) for c in job.all(Coefficient) if c.speed_rpm in speeds}
    absent = sorted(wanted - set(seen), key=str)
    return [point for point, target in zip(absent, target_of(job, absent), strict=True) if target.importance]


def vibration_readings(
    job: Job, group: SpeedGroup, readings: Mapping[Point, complex]
) -> Iterator[VibrationReading]:
    """Each reading that has a limit. A housing limit is on the unfiltered vibration, where the run gives that."""
    lines = group.present.rows.items() if group.present else ()
    rows = {key: row for point, row in lines for key in (point, Point(row.probe, row.speed_rpm))}
    for point, value in readings.items():
        size, unit, row = abs(value), group.units[point.probe], rows.get(point)
        if row and row.overall is not None and is_on_housing(job, point.probe, unit):
            size = max(size, group.in_own_unit(row, row.overall))
        if found := vibration_check(job, str(point), point.probe, point.speed_rpm, size, unit):
            yield VibrationReading(point, found.check, found.zone, found.is_housing)
