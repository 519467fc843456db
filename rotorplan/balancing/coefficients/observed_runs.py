"""From a speed group of a job to the arrays that the estimator takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rotorplan.balancing.coefficients.from_model import model_prior
from rotorplan.balancing.coefficients.influence import (
    Origin,
    baseline_indices,
    present_runs,
    stated_error,
    stated_variance,
    target_of,
)
from rotorplan.balancing.coefficients.known import KnownCoefficients
from rotorplan.balancing.coefficients.plane_transfer import rigid_transfer
from rotorplan.balancing.coefficients.speed_drift import SpeedDrift, speed_drift
from rotorplan.balancing.estimation.estimator import estimate, is_determined, weight_space
from rotorplan.balancing.estimation.observations import CoefficientPrior, Observations
from rotorplan.balancing.runs.model import Point, SpeedGroup
from rotorplan.balancing.runs.speeds import MOST_DRIFT
from rotorplan.job.errors import InputError, InputProblem, listing
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Balancing
from rotorplan.mechanics.arrays import Complexes, Floats, Ints

_SAME_SPEEDS = f"at the same speeds within {100 * MOST_DRIFT:.0f} %"


@dataclass(frozen=True, eq=False)
class ObservedRuns:
    """The observations of a speed group, with the names of their rows and columns."""

    group: SpeedGroup
    points: tuple[Point, ...]
    planes: tuple[str, ...]
    """Those that have coefficients."""
    weight_planes: tuple[str, ...]
    """Those that have weights. Well below the first bending speed, they may be more."""
    observations: Observations
    drift: SpeedDrift
    origin: Origin
    has_phase: bool
    """False if the coefficients have no phase."""
    is_error_counted: bool
    """Whether the estimated error counts in the verdict."""


def observe(
    job: Job,
    group: SpeedGroup,
    known: KnownCoefficients,
    sets_allowed: bool = False,
    taken_off: Mapping[str, Mapping[Point, complex]] | None = None,
    curves: Sequence[SpeedGroup] = (),
) -> ObservedRuns | None:
    """None if no weight was tried and no coefficient is known. Raises InputError for too few runs."""
    weight_planes, planes, transfer = _planes(job, group, known)
    if not planes:
        return None
    runs, points = group.made, group.points
    fitted_g = np.array([[run.fitted_g.get(name, 0) for name in weight_planes] for run in runs], complex)
    on_g = np.array([[run.on_g.get(name, 0) for name in weight_planes] for run in runs], complex)
    readings = np.array([[run.readings.get(point, 0) for run in runs] for point in points], complex)
    runout = np.array([sum(own.get(p, 0) for own in (taken_off or {}).values()) for p in points], complex)
    drift = speed_drift(job, group, points, curves)
    observed = Observations(
        readings=readings * drift.factor,
        is_read=np.array([[point in run.readings for run in runs] for point in points]),
        fitted_g=fitted_g,
        trial_g=(on_g - fitted_g).round(12),
        transfer=transfer,
        baseline_index=np.array(baseline_indices(runs)),
        stated_variance=stated_variance(job, group, points, known.noise),
        drift_share=drift.error_share,
        runout=runout,
        typical_reading=_typical_readings(group, readings),
        prior=_prior(group, known, planes),
        stated_error=known.relative_error if stated_error(job) is None else stated_error(job),
    )
    space = weight_space(observed)
    is_on_purpose = sets_allowed or any(run.kind == "trial" for run in runs)
    if space.usable.shape[1] < len(planes) and not is_on_purpose:
        message = (
            f"the trial runs do not tell the planes {listing(planes)} apart: that takes {len(planes)} independent "
            f"runs {_SAME_SPEEDS}, and there are {space.usable.shape[1]}. Make the others. Or, to correct with "
            "these sets as they are, give each trial run the kind trial in the runs table."
        )
        raise InputError(runs[-1].problem(message))
    rows = _usable_rows(job, group, known, observed)
    observed, points = observed.at_points(rows), tuple(points[k] for k in rows)
    drift = SpeedDrift(drift.share[rows], drift.factor[rows], drift.error_share[rows], drift.corrected_by)
    if observed.prior is None and space.tried.size:
        prior = model_prior(job, group, points, planes, estimate(observed).matrix, space.tried)
        observed = replace(observed, prior=prior)

    tried_share = np.linalg.norm(space.tried, axis=1)
    is_known_used = any(
        name in known.planes and share < 0.999 for name, share in zip(planes, tried_share, strict=True)
    )
    origin = known.origin if is_known_used or known.origin == "machine" else "runs"
    # A checker adds the error to the limit, and an error that is only assumed must not widen a limit.
    is_counted = (origin == "runs" or known.is_scatter_stated) and job.one(Balancing).judged_by == "maker"
    has_phase = known.has_phase or not is_known_used
    return ObservedRuns(group, points, planes, weight_planes, observed, drift, origin, has_phase, is_counted)


def _planes(
    job: Job, group: SpeedGroup, known: KnownCoefficients
) -> tuple[tuple[str, ...], tuple[str, ...], Floats]:
    """The planes with weights, the planes with coefficients, and the matrix from the first to the second."""
    runs = group.made
    tried = [w.plane for run in runs for w in run.weights if w.kind == "trial" and w.mass_g]
    varied = [
        name
        for run in runs
        for name, weight_g in run.on_g.items()
        if any(abs(other.on_g.get(name, 0) - weight_g) >= 1e-9 for other in runs)
    ]
    order = dict.fromkeys([*(plane.name for plane in job.planes), *varied, *tried, *known.planes])
    measured = tuple(name for name in order if name in tried or name in known.planes)
    every = tuple(name for name in order if name in measured or name in varied)
    if every != measured and (transfer := rigid_transfer(job, group, measured, every)) is not None:
        return every, measured, transfer.T
    return every, every, np.eye(len(every))


def _typical_readings(group: SpeedGroup, readings: Complexes) -> Floats:
    """[point]: the median over the first runs of the root mean square of all the readings in the point's unit."""
    units = np.array([str(group.units[point.probe]) for point in group.points])
    uncorrected = [
        k for k, run in enumerate(group.made) if run.fitted_g == group.made[0].fitted_g or run.has_trial
    ]
    typical = np.ones(len(units))
    for unit in set(units):
        sizes = np.sqrt((abs(readings[units == unit][:, uncorrected]) ** 2).mean(axis=0))
        if sizes.any():
            typical[units == unit] = np.median(sizes[sizes > 0])
    return typical


def _prior(group: SpeedGroup, known: KnownCoefficients, planes: Sequence[str]) -> CoefficientPrior | None:
    if not known.values:
        return None
    tried = {w.plane for run in group.made for w in run.weights if w.kind == "trial" and w.mass_g}
    # A coefficient without a phase cannot be compared with a trial run.
    usable = [name for name in planes if known.has_phase or name not in tried]
    if not usable:
        return None
    unknown = (0j, np.inf)
    table = np.array(
        [
            [known.values.get((p, name), unknown) if name in usable else unknown for name in planes]
            for p in group.points
        ]
    )
    is_fixed = known.origin == "machine" or not (known.has_phase and group.has_phase)
    return CoefficientPrior(table[..., 0], table[..., 1].real, is_calibration=is_fixed)


def _usable_rows(job: Job, group: SpeedGroup, known: KnownCoefficients, observed: Observations) -> Ints:
    """The points that the runs determine. Raises InputError if another point is needed."""
    present = [run.name for run in present_runs(group)]
    shows_present = np.isin([run.name for run in group.made], present)
    is_usable = is_determined(observed) & (observed.is_read[:, shows_present].any(axis=1) | (not present))
    lacking: dict[tuple[int, str], list[Point]] = {}
    for point, target, is_used in zip(group.points, target_of(job, group.points), is_usable, strict=True):
        if not is_used and target.importance and (cause := _what_is_lacking(group, known, point)):
            lacking.setdefault(cause, []).append(point)
    if lacking or not is_usable.any():
        causes = lacking or {(0, ""): []}
        raise InputError(*(_problem(group, *cause, points) for cause, points in causes.items()))
    return np.flatnonzero(is_usable)


def _what_is_lacking(group: SpeedGroup, known: KnownCoefficients, point: Point) -> tuple[int, str] | None:
    """The run to point at, and what it lacks. None for a speed that only the later runs could reach."""
    runs = group.made
    is_read = [point in run.readings for run in runs]
    if dropped := [k for k in range(len(runs)) if not is_read[k] and any(is_read[:k])]:
        return dropped[-1], f"run {runs[dropped[-1]].name!r} has no reading"
    if all(is_read):
        planes = [name for name in known.planes if (point, name) not in known.values]
        return 0, f"there is no coefficient of plane {planes[0]}" if planes else ""
    reached_rpm = max((p.speed_rpm for p in runs[0].readings if p.speed_rpm), default=0)
    if point.speed_rpm and point.speed_rpm > reached_rpm:
        return None
    return 0, f"run {runs[0].name!r} has no reading"


def _problem(group: SpeedGroup, run: int, cause: str, points: Sequence[Point]) -> InputProblem:
    if cause:
        remedy = "Add it, or leave that reading out with an importance of 0 in targets."
        return group.made[run].problem(f"{cause} for {listing(points)}. {remedy}")
    return group.made[run].problem(
        "there are too few runs to tell the rotor's own vibration from the effect of the weights. "
        f"Add a reference run with no trial mass and one trial run for each plane, {_SAME_SPEEDS}."
    )
