"""What a sort minimises: the bearings and the modes, and the rows as far as that leaves them free."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from statistics import fmean

import numpy as np

from rotorplan.job.model import Job
from rotorplan.limits.assessment import Assessment
from rotorplan.mechanics import body, rings
from rotorplan.mechanics.lever_rule import lever_share
from rotorplan.mechanics.sources import Prediction, Source, Weighting, weight_of
from rotorplan.sorting.problem import Floats, Goal
from rotorplan.standards.verdict import Check

NOISE_SHARE = 0.1
"""Digits below the scale's noise are fiction, so the sort stops at this share of it."""
PENALTY = 1000
"""Passing a limit by a share x costs about 2 x times this many times the whole cost of a random build."""
ROW_WEIGHT = 0.003
"""What a row's unbalance counts for beside a bearing's: enough to keep rows from being set against each other."""
MODE_WEIGHT = 6.0
"""A mode in the speed range counts this much beside a bearing, each as a share of its limit."""
NEXT_MODE_WEIGHT = 0.6
ROW_WEIGHT_WITH_MODES = 0.03
"""A mode is weak to reach from the rows, so that without more weight they would all go to their extremes."""
BEARING_RESERVE = 0.7
"""For a mode's sake a bearing gives up no more of its allowance than this, which leaves room for unstated errors."""


@dataclass(frozen=True)
class Quantity:
    """One quantity in g·mm: its weight on each channel, and its value in the sample build."""

    weights: Floats
    value: complex
    check: Check
    gain: float
    leads: bool = True
    """It has a target. The others break ties and keep their own limits."""
    reserve: float = 1.0
    """The share of its limit that it may use for the sake of other quantities."""


def goal_of(job: Job, sample: Assessment, channels: np.ndarray, target_gmm: float | None) -> Goal:
    """`sample` judges any build of the rotor, and `channels` are that build's."""
    quantities = list(_quantities(job, sample, len(channels)))
    gains = np.array([q.gain for q in quantities])
    weights = np.array([q.weights for q in quantities])
    room = np.array([math.inf if q.check.limit is None else q.check.limit for q in quantities])
    limits = np.maximum(room - [q.check.uncertainty for q in quantities], 0)
    caps = np.minimum(0.995 * limits, room * [q.reserve for q in quantities])
    if target_gmm is None:
        noise = np.resize(_noise_gmm(job, sample), len(channels))
        targets = NOISE_SHARE * np.sqrt(weights**2 @ noise**2)
    else:
        targets = np.full(len(quantities), target_gmm)
    worst = max(1.0, float(np.sum(np.abs(gains * [q.value for q in quantities]) ** 2)))
    return Goal(
        weights=gains[:, None] * weights,
        offset=gains * (np.array([q.value for q in quantities]) - weights @ channels),
        targets=gains * np.where([q.leads for q in quantities], targets, np.inf),
        caps=gains * caps,
        limits=gains * limits,
        gains=gains,
        penalties=PENALTY * np.maximum(1, worst / (gains * room) ** 2),
    )


def _step(values: Sequence[float]) -> float:
    """The last digit that a list of readings shows."""
    array = np.array(values)
    return next((10.0**-k for k in range(7) if np.allclose(array, array.round(k), 0, 1e-9)), 1e-7)


def _noise_gmm(job: Job, sample: Assessment) -> Floats:
    """The scale's noise in each row: resolution · radius · √(n / 12)."""
    steps = _step([p.mass_g or 0 for p in job.parts]), _step([p.moment_gmm or 0 for p in job.parts])
    layout = sample.stackup.layout
    return np.array(
        [math.sqrt(2) * rings.weighing_sigma_gmm(job, r, layout[r.name], steps) for r in job.rows]
    )


def _along(job: Job, weighting: Weighting, channels: int) -> Floats:
    """The weights of the channels in a measure along the shaft."""
    radial = [weighting(row.z_mm or 0) for row in job.rows]
    tilts = [
        (r.radius_mm or 0) * weight_of(Source("", "", r.z_mm, is_couple=True), weighting) for r in job.rows
    ]
    return np.real([*radial, *tilts][:channels])


def _quantities(job: Job, sample: Assessment, channels: int) -> Iterator[Quantity]:
    stackup, unit = sample.stackup, np.eye(channels)

    def whole(weighting: Weighting, predicted: Prediction, check: Check) -> Quantity:
        return Quantity(_along(job, weighting, channels), predicted.vector, check, 1 / (check.limit or 1))

    leading = [
        whole(
            partial(lever_share, own_z_mm=b.z_mm, other_z_mm=other.z_mm),
            stackup.bearings[b.name],
            sample.bearings[b.name],
        )
        for b, other in body.bearing_pairs(job)
    ]
    has_more = any(source.name not in stackup.rows for source in stackup.sources)
    if not leading and (has_more or (sample.static.limit and len(job.rows) > 1)):
        leading.append(whole(lambda _: 1, stackup.static, sample.static))
    usual = fmean(q.gain for q in leading) if leading else 0
    if any(mode.in_range for mode in sample.modes):
        leading = [replace(quantity, reserve=BEARING_RESERVE) for quantity in leading]
    yield from leading
    for mode in sample.modes:
        check = mode.check if mode.in_range else replace(mode.check, limit=None)
        gain = (MODE_WEIGHT if mode.in_range else NEXT_MODE_WEIGHT) / (mode.check.limit or 2 / usual)
        yield Quantity(
            _along(job, mode.weighting, channels), mode.predicted.vector, check, gain, mode.in_range
        )
    row_weight = ROW_WEIGHT_WITH_MODES if sample.modes else ROW_WEIGHT
    rows_lead = not job.bearings and not has_more
    limits = [check.limit for check in sample.rows.values() if check.limit]
    usual = usual or 1 / fmean(limits or [1])
    for r, row in enumerate(job.rows):
        check = sample.rows[row.name]
        if not leading and sample.static.limit:  # The one row is the whole rotor.
            check = replace(check, limit=min(check.limit or math.inf, sample.static.limit))
        own = 1 / check.limit if check.limit and not leading else usual
        gain = own if rows_lead else row_weight * usual
        yield Quantity(unit[r], stackup.rows[row.name].vector, check, gain, rows_lead)
        if channels > len(job.rows):
            axial = sample.axial.get(row.name) or Check("", 0, row.max_axial_gmm)
            gain = 1 / axial.limit if axial.limit and check.limit and rows_lead else gain
            value = rings.axial_gmm(row, stackup.layout[row.name])
            yield Quantity(unit[len(job.rows) + r], value, axial, gain, rows_lead)
