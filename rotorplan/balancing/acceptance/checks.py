"""The rotor as it stands in one stage, against every limit that the job has."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from rotorplan.balancing.acceptance.residual_unbalance import Residual, Seen, rigid_residuals
from rotorplan.balancing.coefficients.influence import (
    InfluenceCoefficients,
    repeats_of_standing,
    stated_noise,
)
from rotorplan.balancing.coefficients.known import SCATTER, Known
from rotorplan.balancing.coefficients.model_check import unseen_by_sets
from rotorplan.balancing.runs.model import Point, SpeedGroup, plane_named
from rotorplan.job.model import Job
from rotorplan.limits.permissible_unbalance import Allowances, modal_limit_gmm, vibration_limit
from rotorplan.mechanics import vibration_units
from rotorplan.mechanics.arrays import Array
from rotorplan.mechanics.uncertainty import RADIUS_95_PER_RMS
from rotorplan.standards import iso11342, iso14839
from rotorplan.standards.verdict import Check, Verdict, overall

NEAR_CRITICAL = 0.15
AT_A_NODE = 0.15
"""A probe that feels less than this share of the best probe's coefficient would only magnify noise."""


@dataclass(frozen=True)
class ModalResidual:
    """ISO 11342's equivalent modal unbalance: a reading over the most sensitive plane's coefficient."""

    point: Point
    plane: str
    check: Check


@dataclass(frozen=True)
class Vibration:
    """In µm zero-to-peak."""

    point: Point
    check: Check
    zone: str | None


@dataclass(frozen=True)
class Judgement:
    readings: Mapping[Point, complex] = field(default_factory=dict)
    """The mean of the runs that show the rotor as it stands."""
    rigid_rpm: float | None = None
    rigid: tuple[Residual, ...] = ()
    rigid_checks: tuple[Check, ...] = ()
    modal: tuple[ModalResidual, ...] = ()
    vibration: tuple[Vibration, ...] = ()
    gaps: tuple[str, ...] = ()
    """Why a limit of unbalance could not be judged."""

    @property
    def checks(self) -> tuple[Check, ...]:
        return (*self.rigid_checks, *(m.check for m in self.modal), *(v.check for v in self.vibration))

    @property
    def verdict(self) -> Verdict:
        verdict = overall(self.checks)
        return "unknown" if verdict == "pass" and self.gaps else verdict


def bending_criticals(job: Job) -> tuple[float, ...]:
    """As stated, or else from the shaft model."""
    if job.rotor.criticals_rpm or not job.shaft or not all(b.stiffness_n_per_m for b in job.bearings):
        return job.rotor.criticals_rpm
    from rotorplan.mechanics.shaft.model import shaft_model

    return tuple(mode.speed_rpm for mode in shaft_model(job).bending_modes)


def standing_readings(job: Job, stage: SpeedGroup) -> dict[Point, tuple[complex, float]]:
    """The mean of the repeats, with its error from the stated noise or from their own scatter."""
    repeats, seen = repeats_of_standing(stage), {}
    for point, noise in zip(stage.points, stated_noise(job, stage, stage.points), strict=True):
        if values := [run.readings[point] for run in repeats if point in run.readings]:
            mean, count = sum(values) / len(values), len(values)
            scatter = (sum(abs(value - mean) ** 2 for value in values) / max(1, count - 1)) ** 0.5
            seen[point] = mean, float(RADIUS_95_PER_RMS * max(noise, scatter) / count**0.5)
    return seen


def judge(
    job: Job,
    stage: SpeedGroup,
    influence: InfluenceCoefficients | None,
    known: Known,
    allowed: Allowances | None,
    is_slowest: bool,
) -> Judgement:
    """A flexible rotor's rigid unbalance is judged in its slowest stage only, and carried forward from there."""
    seen = standing_readings(job, stage)
    if not seen:
        return Judgement(gaps=("No run shows the rotor as it stands, with no trial mass on it.",))
    criticals, speeds = bending_criticals(job), sorted({point.speed_rpm or 0 for point in seen})
    service = job.rotor.speed_rpm or speeds[-1]
    is_rigid = not iso11342.significant_mode_count(service, criticals) or (
        is_slowest and iso11342.behaviour(speeds[0], criticals[0]) == "rigid"
    )
    doubt = _coefficient_doubt(influence) if influence and known.is_scatter_stated else 0.0
    slowest = {point: value for point, value in seen.items() if (point.speed_rpm or 0) == speeds[0]}
    rigid = rigid_residuals(job, stage, influence, slowest, allowed, doubt) if is_rigid else []
    gaps, modal = [], []
    if is_rigid and (allowed or any(p.limit_gmm for p in job.planes)) and not any(r.limit_gmm for r in rigid):
        gaps.append(
            "The residual unbalance is not judged: that needs each plane's radius_mm, z_mm and coefficients, and "
            "a probe for each."
        )
    if allowed and influence and influence.origin == "model" and not influence.spare:
        gaps.append(
            "The rotor cannot pass on the model's coefficients before a run with weights has tested them."
        )
    judged_at = _modal_speeds(job, speeds[is_rigid:], criticals) if allowed else {}
    unseen = unseen_by_sets(job, stage, influence) if influence and judged_at else None
    for speed, critical in judged_at.items():
        limit = modal_limit_gmm(job, allowed, critical) if allowed else None
        found = list(_modal(job, influence, unseen, seen, speed, limit, doubt)) if influence else []
        modal += found
        if not found:
            gaps.append(
                f"The modal unbalance at {speed:g} rpm is not judged: that needs coefficients and radius_mm."
            )
    readings = {point: value for point, (value, _) in seen.items()}
    return Judgement(
        readings,
        (speeds[0] or None) if rigid else None,
        tuple(rigid),
        tuple(residual.check(job) for residual in rigid),
        tuple(modal),
        tuple(vibration(job, stage, readings)),
        tuple(gaps),
    )


def _coefficient_doubt(influence: InfluenceCoefficients) -> float:
    if influence.origin == "runs":
        return 0.0
    variance = np.trace(influence.covariance[:, 1:, 1:].sum(axis=0)).real
    return float(RADIUS_95_PER_RMS * np.sqrt(variance) / (np.linalg.norm(influence.effect) or 1))


def _modal_speeds(job: Job, speeds: Sequence[float], criticals: Sequence[float]) -> dict[float, float]:
    """The speeds to judge, each with the critical speed that sets its limit."""
    if not speeds:
        return {}
    service = job.rotor.speed_rpm or speeds[-1]
    if not criticals:  # Any of them may be near a mode, so each gets the stricter limit.
        return dict.fromkeys(speeds, service)
    felt = criticals[: iso11342.significant_mode_count(service, criticals)]
    wanted = [
        (service, min(criticals, key=lambda c: abs(c - service))),
        *((min(c, service), c) for c in felt),
    ]
    nearest = [(min(speeds, key=lambda speed: abs(speed - at)), at, c) for at, c in wanted if felt]
    return dict(
        sorted({speed: c for speed, at, c in nearest if abs(speed - at) <= NEAR_CRITICAL * at}.items())
    )


def unread_modes(job: Job, speeds: Sequence[float]) -> list[float]:
    """The speeds near which a flexible rotor must still be read: its criticals, or the service speed below one."""
    criticals, service = bending_criticals(job), job.rotor.speed_rpm
    wanted = (
        [min(c, service) for c in criticals[: iso11342.significant_mode_count(service, criticals)]]
        if service
        else []
    )
    return [at for at in wanted if not any(abs(speed - at) <= NEAR_CRITICAL * at for speed in speeds)]


def _modal(
    job: Job,
    influence: InfluenceCoefficients,
    unseen: Array | None,
    seen: Seen,
    speed: float,
    limit: float | None,
    doubt: float,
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
        if coefficient >= AT_A_NODE * per_gmm.max():
            point = influence.points[k]
            size, error = abs(seen[point][0]) / coefficient, seen[point][1] / coefficient
            modelled = 0 if unseen is None else SCATTER["model"] * abs(unseen[k, best] / effect[k, best])
            spread = (
                RADIUS_95_PER_RMS * np.sqrt(influence.covariance[k, 1 + best, 1 + best].real) if doubt else 0
            )
            error = np.linalg.norm([error, spread / abs(effect[k, best]) * size, modelled * size])
            check = Check(f"modal unbalance, {point}", float(size), limit, float(error))
            yield ModalResidual(point, influence.planes[best], check)


def vibration(job: Job, stage: SpeedGroup, readings: Mapping[Point, complex]) -> Iterator[Vibration]:
    limit = vibration_limit(job)
    clearance = min((bearing.clearance_um for bearing in job.bearings if bearing.clearance_um), default=None)
    for point, value in readings.items():
        unit = stage.units[point.probe]
        # The limits are for the shaft's movement, which a velocity pickup on the housing does not see.
        if limit and (factor := vibration_units.conversion(unit, "um_pk")):
            size = abs(value) * factor
            zone = iso14839.zone(size, clearance) if clearance else None
            yield Vibration(point, Check(f"vibration, {point}", size, limit[0]), zone)
