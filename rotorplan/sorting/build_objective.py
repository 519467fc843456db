"""The terms that a job's sort minimises: the bearings and the modes first, then the rows and their strength."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from rotorplan.job.model import Job
from rotorplan.limits.assessment import Assessment
from rotorplan.mechanics import body, rings
from rotorplan.mechanics.arrays import Complexes, Floats
from rotorplan.mechanics.sources import Source, Weighting, predict, weight_of
from rotorplan.sorting.assumed_mode import assumed_mode
from rotorplan.sorting.objective import Objective
from rotorplan.sorting.problem import AssignmentProblem
from rotorplan.sorting.strength_terms import StrengthGoal, strength_goals
from rotorplan.standards.verdict import Check

NOISE_SHARE = 0.1
"""Digits below the scale's noise have no meaning, so the sort stops at this share of the noise."""
CAP_SHARE = 0.995
"""A cap is this share of its limit, so that an order which is just at the cap still passes."""
LIMIT_PENALTY = 1000
"""A term that is over its limit by a share x costs about 2 · x · LIMIT_PENALTY times as much as a random build."""
ROW_WEIGHT = 0.003
"""The weight of a row beside a bearing. It keeps the rows from having large unbalances that cancel each other."""
MODE_WEIGHT = 6.0
"""The weight of a mode in the speed range beside a bearing, each as a share of its limit."""
NEXT_MODE_WEIGHT = 0.6
"""The weight of the first mode above the speed range."""
ROW_WEIGHT_WITH_MODES = 0.03
"""The rows have a weak effect on a mode. With less weight, every row would go to its largest unbalance."""
BEARING_SHARE_WITH_MODES = 0.7
"""To improve a mode, a bearing may use this share of its limit. The rest is kept for errors that are not stated."""
ASSUMED_MODE_WEIGHT = 0.01
"""The weight of an assumed mode beside a bearing. It is small, so the mode only uses what the bearings leave free."""
ROW_WEIGHT_WITH_ASSUMED_MODE = 0.0005
ROW_CAP_WITH_ASSUMED_MODE = 1.4
"""For a shape that is only assumed, a row may get this many times the permissible unbalance of the whole rotor."""
ROW_CAP_PENALTY = 300
"""It holds a row's cap against the assumed mode, and gives way to the bearings."""
STRENGTH_TARGET_SHARE = 0.1
"""A harmonic is small enough at this share of its limit or of its size in a random order, whichever is less."""
STRENGTH_PRIORITY = 100
"""The limit of a harmonic has this many times the penalty. A weight can correct an unbalance, but not a harmonic."""
NEGLIGIBLE_PERCENT = 1e-6


@dataclass(frozen=True)
class ObjectiveTerm:
    """One vector that the sort makes small, in g·mm."""

    weights: Floats
    """Its weight on each row sum."""
    sample_value: complex
    """Its value in the sample build."""
    check: Check
    scale: float
    has_target: bool = True
    """A term without a target only breaks ties and keeps its own limit."""
    usable_share: float = 1.0
    """The share of its limit that the term may use to improve other terms."""
    soft_cap_gmm: float = math.inf
    """A cap for a term that has no limit."""


def objective_of(
    job: Job, problem: AssignmentProblem, sample: Assessment, sample_sums: Complexes, target_gmm: float | None
) -> Objective:
    """The job's objective. `sample` is the assessment of any one build, and `sample_sums` are its row sums."""
    unbalance = _unbalance_objective(job, sample, sample_sums[~problem.is_strength_sum], target_gmm)
    goals = list(strength_goals(problem))
    return _with_strength(unbalance, goals, sample_sums) if goals else unbalance


def _unbalance_objective(
    job: Job, sample: Assessment, sample_sums: Complexes, target_gmm: float | None
) -> Objective:
    terms = _terms(job, sample, len(sample_sums))
    scales = np.array([term.scale for term in terms])
    weights = np.array([term.weights for term in terms])
    values = np.array([term.sample_value for term in terms])
    stated_limits = np.array([math.inf if term.check.limit is None else term.check.limit for term in terms])
    limits = np.maximum(stated_limits - [term.check.uncertainty for term in terms], 0)
    caps = np.minimum(CAP_SHARE * limits, stated_limits * [term.usable_share for term in terms])
    soft_caps = np.array([term.soft_cap_gmm for term in terms])
    if target_gmm is None:
        noise_gmm = np.resize(_scale_noise_gmm(job, sample), len(sample_sums))
        targets = NOISE_SHARE * np.sqrt(weights**2 @ noise_gmm**2)
    else:
        targets = np.full(len(terms), target_gmm)
    sample_cost = max(1.0, float(np.sum(np.abs(scales * values) ** 2)))
    penalties = LIMIT_PENALTY * np.maximum(1, sample_cost / (scales * stated_limits) ** 2)
    return Objective(
        weights=scales[:, None] * weights,
        offset=scales * (values - weights @ sample_sums),
        targets=scales * np.where([term.has_target for term in terms], targets, np.inf),
        caps=scales * np.minimum(caps, soft_caps),
        limits=scales * limits,
        scales=scales,
        penalties=np.where(np.isfinite(soft_caps), ROW_CAP_PENALTY, penalties),
        overestimates=np.ones(len(terms)),
    )


def _strength_scale(unbalance: Objective, goal: StrengthGoal) -> float:
    """Where both have limits, a harmonic and an unbalance each count as a share of the limit.

    Otherwise the harmonic of a random order counts as much as the row's unbalance in a random order.
    """
    if goal.limit_percent is not None and unbalance.has_limits:
        return 1 / goal.limit_percent
    random_gmm = max(goal.random_gmm, 1e-3)  # If the masses are all equal, any weight is right.
    leverage = float(np.linalg.norm(unbalance.weights[:, goal.row]))
    return leverage * random_gmm / max(goal.random_percent, NEGLIGIBLE_PERCENT)


def _with_strength(unbalance: Objective, goals: Sequence[StrengthGoal], sample_sums: Complexes) -> Objective:
    """The objective with one more term for each harmonic."""
    scales = np.array([_strength_scale(unbalance, goal) for goal in goals])
    limits = scales * [math.inf if goal.limit_percent is None else goal.limit_percent for goal in goals]
    random_sizes = scales * [max(goal.random_percent, NEGLIGIBLE_PERCENT) for goal in goals]
    target_share = 0 if unbalance.asks_for_optimum else STRENGTH_TARGET_SHARE
    added_sums = len(sample_sums) - unbalance.weights.shape[1]
    unbalance = replace(unbalance, weights=np.pad(unbalance.weights, ((0, 0), (0, added_sums))))
    sample_cost = float(np.sum(np.abs(unbalance.offset + unbalance.weights @ sample_sums) ** 2))
    strength = Objective(
        weights=scales[:, None] * np.eye(len(sample_sums))[[goal.sum_index for goal in goals]],
        offset=np.zeros(len(goals), complex),
        targets=target_share * np.minimum(limits, random_sizes),
        caps=CAP_SHARE * limits,
        limits=limits,
        scales=scales,
        penalties=STRENGTH_PRIORITY * LIMIT_PENALTY * np.maximum(1, sample_cost / limits**2),
        overestimates=np.array([goal.overestimate for goal in goals]),
    )
    return unbalance.joined(strength)


def last_digit(readings: Sequence[float]) -> float:
    """The step of the last digit that the readings show.

    >>> last_digit([36.25, 36.1, 36.0])
    0.01
    """
    values = np.array(readings)
    steps = (10.0**-k for k in range(7) if np.allclose(values, values.round(k), 0, 1e-9))
    return next(steps, 1e-7)


def _scale_noise_gmm(job: Job, sample: Assessment) -> Floats:
    """The scale's noise in each row of n parts: resolution · radius · √(n / 12)."""
    step_g = last_digit([part.mass_g for part in job.parts if part.mass_g is not None])
    step_gmm = last_digit([part.moment_gmm for part in job.parts if part.moment_gmm is not None])
    layout = sample.stackup.layout
    per_axis = [rings.weighing_sigma_gmm(job, row, layout[row.name], (step_g, step_gmm)) for row in job.rows]
    return np.array([math.sqrt(2) * sigma for sigma in per_axis])


def _weights_along_shaft(job: Job, weighting: Weighting, sum_count: int) -> Floats:
    """The weight of each row sum in a term of the whole rotor. An axial sum times the radius is a couple."""
    rows = len(job.rows)
    weights = np.zeros(sum_count)
    for r, row in enumerate(job.rows):
        # A row may lack z_mm only where the term is the static unbalance, which is the same for every z.
        weights[r] = np.real(weighting(0.0 if row.z_mm is None else row.z_mm))
        if sum_count > rows and row.radius_mm is not None:
            couple = Source("", "", row.z_mm, is_couple=True)
            weights[rows + r] = row.radius_mm * np.real(weight_of(couple, weighting))
    return weights


def _per_limit(check: Check) -> float:
    """The scale that makes a term a share of its limit. A term with no limit stays in g·mm."""
    return 1 / check.limit if check.limit else 1.0


def _has_other_sources(sample: Assessment) -> bool:
    """Whether the rotor has unbalance outside its rows, such as that of a component."""
    return any(source.name not in sample.stackup.rows for source in sample.stackup.sources)


def _terms(job: Job, sample: Assessment, sum_count: int) -> list[ObjectiveTerm]:
    rigid = list(_rigid_terms(job, sample, sum_count))
    if rigid:
        typical_scale = fmean(term.scale for term in rigid)
    else:
        row_limits = [check.limit for check in sample.rows.values() if check.limit]
        typical_scale = 1 / fmean(row_limits) if row_limits else 1.0
    rows = list(_row_terms(job, sample, sum_count, typical_scale, has_rigid_terms=bool(rigid)))
    if sample.allowances and (shape := assumed_mode(job)):
        value = predict(sample.stackup.sources, shape).vector
        weights, scale = _weights_along_shaft(job, shape, sum_count), ASSUMED_MODE_WEIGHT * typical_scale
        mode = ObjectiveTerm(weights, value, Check("assumed mode", abs(value), None), scale, has_target=False)
        cap_gmm = max(ROW_CAP_WITH_ASSUMED_MODE * sample.allowances.total_gmm, _row_need_gmm(sample, rigid))
        row_scale = ROW_WEIGHT_WITH_ASSUMED_MODE * typical_scale
        capped = (
            replace(row, scale=row_scale, soft_cap_gmm=math.inf if row.check.limit else cap_gmm)
            for row in rows
        )
        return [*rigid, mode, *capped]
    return [*rigid, *_modal_terms(job, sample, sum_count, typical_scale), *rows]


def _row_need_gmm(sample: Assessment, rigid: Sequence[ObjectiveTerm]) -> float:
    """The largest unbalance that a row needs to cancel the bearings, by least squares, and a tenth more."""
    rows_gmm = np.array([row.vector for row in sample.stackup.rows.values()])
    weights = np.array([term.weights[: len(rows_gmm)] for term in rigid])
    others_gmm = np.array([term.sample_value for term in rigid]) - weights @ rows_gmm
    return 1.1 * float(np.abs(np.linalg.pinv(weights) @ others_gmm).max())


def _rigid_terms(job: Job, sample: Assessment, sum_count: int) -> Iterator[ObjectiveTerm]:
    """The unbalance at each bearing. With no bearings, the static unbalance, unless the rows say it all."""
    share = BEARING_SHARE_WITH_MODES if any(mode.in_range for mode in sample.modes) else 1.0

    def term(weighting: Weighting, value: complex, check: Check) -> ObjectiveTerm:
        weights = _weights_along_shaft(job, weighting, sum_count)
        return ObjectiveTerm(weights, value, check, _per_limit(check), usable_share=share)

    for name, bearing_share in body.bearing_shares(job).items():
        yield term(bearing_share, sample.stackup.bearings[name].vector, sample.bearings[name])
    rows_share_a_limit = bool(sample.static.limit) and len(job.rows) > 1
    if not job.bearings and (_has_other_sources(sample) or rows_share_a_limit):
        yield term(lambda _: 1, sample.stackup.static.vector, sample.static)


def _modal_terms(
    job: Job, sample: Assessment, sum_count: int, typical_scale: float
) -> Iterator[ObjectiveTerm]:
    """The equivalent modal unbalance of each mode in the speed range, and of the next mode."""
    for mode in sample.modes:
        # A mode with no limit is measured against the limits of both bearings together.
        reference_gmm = mode.check.limit if mode.check.limit else 2 / typical_scale
        weight = MODE_WEIGHT if mode.in_range else NEXT_MODE_WEIGHT
        yield ObjectiveTerm(
            weights=_weights_along_shaft(job, mode.weighting, sum_count),
            sample_value=mode.predicted.vector,
            check=mode.check if mode.in_range else replace(mode.check, limit=None),
            scale=weight / reference_gmm,
            has_target=mode.in_range,
        )


def _row_terms(
    job: Job, sample: Assessment, sum_count: int, typical_scale: float, has_rigid_terms: bool
) -> Iterator[ObjectiveTerm]:
    """Each row's unbalance and its axial sum. They have targets only where the rotor is nothing but rows."""
    stackup, unit_weights, rows = sample.stackup, np.eye(sum_count), len(job.rows)
    has_target = not job.bearings and not _has_other_sources(sample)
    for r, row in enumerate(job.rows):
        check = sample.rows[row.name]
        if not has_rigid_terms and sample.static.limit:  # The one row is the whole rotor.
            limits = (limit for limit in (check.limit, sample.static.limit) if limit)
            check = replace(check, limit=min(limits))
        if not has_target:
            scale = (ROW_WEIGHT_WITH_MODES if sample.modes else ROW_WEIGHT) * typical_scale
        elif check.limit and not has_rigid_terms:
            scale = _per_limit(check)
        else:
            scale = typical_scale
        yield ObjectiveTerm(unit_weights[r], stackup.rows[row.name].vector, check, scale, has_target)
        if sum_count > rows:
            axial = sample.axial.get(row.name, Check("", 0, row.max_axial_gmm))
            if axial.limit and check.limit and has_target:
                scale = _per_limit(axial)
            value = rings.axial_gmm(row, stackup.layout[row.name])
            yield ObjectiveTerm(unit_weights[rows + r], value, axial, scale, has_target)
