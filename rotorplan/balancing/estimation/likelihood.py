"""The marginal likelihood of the runs: how well an account of them predicts the spare runs.

The first runs are needed to find V₀ and A, so they can have any value and test nothing. Each further run is a
spare run: the linear model predicts it from the others. The prediction errors are z = L·y, where y holds the
readings and the known coefficients, and L removes V₀ and A. With complex normal errors of covariance D,

    log p(z) = −zᴴ C⁻¹ z − log det(π C),    C = L D Lᴴ.

With known coefficients, every run after the first is a spare run.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rotorplan.balancing.estimation.noise import NoiseGrid, reading_variance
from rotorplan.balancing.estimation.observations import (
    AS_ENTERED,
    SMALLEST_SHARE,
    ModelGain,
    Observations,
    Revision,
)
from rotorplan.mechanics.arrays import Array, Bools, Complexes, Floats

NEW_TRIAL_DIRECTION, NEW_FITTED_DIRECTION = 0.05, 0.5
"""A run measures new coefficients if this share of its weights is no combination of the earlier weights."""
UNKNOWN = 30.0
"""A missing reading has an error of this many times the size of its point."""
UNTRIED = 5.0
"""A coefficient that no run measured may be this many times as large as the readings and weights suggest."""
LOG_RANGE = 3.0
"""A reading that tests nothing is equally likely at any phase, and over this range of its natural logarithm."""
LEAST_UNTESTED_SHARE = 0.4
"""Below this share of its point's size, such a reading is a chance cancellation, and its density rises no further."""
MOST_GAIN_FROM_SMALLNESS = 30.0
"""A check run that is better than expected is weak evidence that it was entered too small."""
GAIN_NEAR_ONE = 0.3
MOST_BATCH_VALUES = 2_000_000
"""Revisions are taken in batches, so that no array has many more values than this."""


@dataclass(frozen=True, eq=False)
class _Contrasts:
    """The matrix L for several accounts of the weights, in which the same runs are spare."""

    of_readings: Complexes
    """[account, spare run, run]"""
    of_coefficients: Complexes
    """[account, spare run, plane]"""
    is_spare: Bools
    """[run]"""


def _defining_rows(observed: Observations, changes_g: Complexes) -> Bools:
    """[account, plane + run]: the known coefficients and the runs that are needed to fix A.

    It is a Gram-Schmidt process over the known coefficients, the runs, and then the coefficients that are still open.
    """
    accounts, runs, planes = changes_g.shape
    rows = np.concatenate([np.broadcast_to(np.eye(planes), (accounts, planes, planes)), changes_g], axis=1)
    is_known = observed.prior.is_known.any(axis=0) if observed.prior else np.zeros(planes, bool)
    trials, others = np.flatnonzero(observed.has_trial), np.flatnonzero(~observed.has_trial)
    order = [(plane, 0.0) for plane in np.flatnonzero(is_known)]
    order += [(planes + run, NEW_TRIAL_DIRECTION) for run in trials]
    order += [(planes + run, NEW_FITTED_DIRECTION) for run in others]
    order += [(plane, 0.5 / planes**0.5) for plane in np.flatnonzero(~is_known)]
    is_defining = np.zeros((accounts, planes + runs), bool)
    spanned = np.zeros((accounts, planes, planes), complex)
    for index, least_share in order:
        row = rows[:, index]
        rest = row - np.einsum("ai,aij->aj", row, spanned)
        size = np.linalg.norm(rest, axis=1)
        is_new = size > least_share * np.linalg.norm(row, axis=1) + 1e-9
        unit = rest * (is_new / np.maximum(size, 1e-30))[:, None]
        spanned += unit.conj()[:, :, None] * unit[:, None, :]
        is_defining[:, index] = is_new
    return is_defining


def _first_of_baseline(observed: Observations) -> Array:
    """[run]: the first run that has the same V₀."""
    return np.searchsorted(observed.baseline_index, observed.baseline_index)


def _contrasts(observed: Observations, changes_g: Complexes, is_defining: Bools) -> _Contrasts:
    accounts, runs, planes = changes_g.shape
    first = _first_of_baseline(observed)
    is_spare = ~is_defining[planes:] & (first != np.arange(runs))
    # Each row of `sources` makes one known coefficient, or one run's change of reading, from the observations.
    sources = np.eye(planes + runs)
    sources[planes:, planes:] -= np.eye(runs)[first]
    rows = np.concatenate([np.broadcast_to(np.eye(planes), (accounts, planes, planes)), changes_g], axis=1)
    combination = changes_g[:, is_spare] @ np.linalg.inv(rows[:, is_defining])
    matrix = sources[planes:][is_spare] - combination @ sources[is_defining]
    return _Contrasts(matrix[:, :, planes:], matrix[:, :, :planes], is_spare)


def _weight_changes(observed: Observations, revisions: Sequence[Revision]) -> Complexes:
    """[revision, run, plane]: the weights of each run, less those of the first run with the same V₀."""
    fitted = np.array([observed.fitted_g if one.fitted_g is None else one.fitted_g for one in revisions])
    trials = np.array([observed.trial_g if one.trial_g is None else one.trial_g for one in revisions])
    weights_g = (fitted + trials) @ observed.transfer
    return np.asarray(weights_g - weights_g[:, _first_of_baseline(observed)])


def spare_runs(observed: Observations) -> int:
    """How many runs the other runs and the known coefficients predict."""
    changes_g = _weight_changes(observed, [AS_ENTERED])
    is_defining = _defining_rows(observed, changes_g)[0, changes_g.shape[2] :]
    return len(is_defining) - int(is_defining.sum()) - len(set(observed.baseline_index.tolist()))


def log_evidence(observed: Observations, revisions: Sequence[Revision], grid: NoiseGrid) -> Floats:
    """[revision, level]: the log probability density of the readings as they were entered."""
    changes_g = _weight_changes(observed, revisions)
    is_defining = _defining_rows(observed, changes_g)
    groups: dict[bytes, list[int]] = {}
    for index, pattern in enumerate(is_defining):
        groups.setdefault(pattern.tobytes(), []).append(index)
    points, runs = observed.readings.shape
    batch = max(1, MOST_BATCH_VALUES // (len(grid.log_probability) * points * (runs + 3) ** 2))
    found = np.empty((len(revisions), len(grid.log_probability)))
    for members in groups.values():
        for start in range(0, len(members), batch):
            chosen = members[start : start + batch]
            contrasts = _contrasts(observed, changes_g[chosen], is_defining[chosen[0]])
            found[chosen] = _log_density(observed, [revisions[k] for k in chosen], grid, contrasts)
    return found


def misfit_by_point(observed: Observations, grid: NoiseGrid) -> Floats:
    """[point]: zᴴ C⁻¹ z of the runs as they were entered, at the first level. A model's gain is fitted."""
    changes_g = _weight_changes(observed, [AS_ENTERED])
    contrasts = _contrasts(observed, changes_g, _defining_rows(observed, changes_g)[0])
    if not contrasts.is_spare.any():
        return np.zeros(len(observed.readings))
    first_level = grid.only(np.array([0]))
    products = _whitened_products(observed, [AS_ENTERED], first_level, contrasts)[0][0, 0]
    misfit = products[:, 0, 0].real
    if products.shape[1] > 1:
        misfit = misfit - abs(products[:, 1, 0]) ** 2 / (1 + products[:, 1, 1].real)
    return np.asarray(misfit)


def _revised_readings(observed: Observations, revisions: Sequence[Revision]) -> Complexes:
    return np.array([observed.readings if one.readings is None else one.readings for one in revisions])


def _covariance(
    observed: Observations, revisions: Sequence[Revision], grid: NoiseGrid, contrasts: _Contrasts
) -> Complexes:
    """C, as [revision, level, point, spare run, spare run]."""
    points, runs = observed.readings.shape
    of_readings, of_coefficients = contrasts.of_readings, contrasts.of_coefficients
    spare = of_readings.shape[1]
    unknown = ~observed.is_read * (UNKNOWN * observed.point_size[:, None]) ** 2
    extra = np.array(
        [unknown if one.extra_variance is None else unknown + one.extra_variance for one in revisions]
    )
    levels = grid.relative_error[:, None, None], grid.floor_share[:, None, None]
    variance = reading_variance(observed, _revised_readings(observed, revisions)[:, None], *levels)
    variance = (variance + extra[:, None]).reshape(len(revisions), -1, runs)
    outer = np.einsum("asr,atr->arst", of_readings, of_readings.conj()).reshape(len(revisions), runs, -1)
    covariance = (variance @ outer).reshape(len(revisions), -1, points, spare, spare)

    if of_coefficients.any():
        largest_g = np.linalg.norm(observed.weights_g - observed.weights_g[0], axis=1).max()
        untried = UNTRIED * observed.point_size / max(largest_g, 1e-9)
        of_prior = untried[:, None, None] ** 2 * np.eye(of_coefficients.shape[2], dtype=complex)
        of_prior = observed.prior.covariance(untried) if observed.prior else of_prior
        left = of_coefficients[:, None]
        from_prior = left @ of_prior @ left.conj().swapaxes(-1, -2)
        covariance += grid.prior_widening[:, None, None, None] ** 2 * from_prior[:, None]

    for index, revision in enumerate(revisions):
        if revision.changed_at is not None:
            step = revision.change_share * of_readings[index, :, revision.changed_at :].sum(axis=1)
            covariance[index] += observed.point_size[:, None, None] ** 2 * np.outer(step, step.conj())
    return np.asarray(covariance)


def _whitened_products(
    observed: Observations, revisions: Sequence[Revision], grid: NoiseGrid, contrasts: _Contrasts
) -> tuple[Complexes, Floats]:
    """The products uᴴ C⁻¹ v [revision, level, point, u, v], and log det(π C) [revision, level, point].

    The first vector is z. With a shaft model, z lacks the model's part, and that part follows as it is and mirrored.
    """
    prior = observed.prior
    vectors = [_revised_readings(observed, revisions) @ contrasts.of_readings.swapaxes(1, 2)]
    if prior and prior.gain:
        vectors += [
            mean @ contrasts.of_coefficients.swapaxes(1, 2) for mean in (prior.mean, prior.mean.conj())
        ]
    elif prior:
        vectors[0] = vectors[0] + prior.mean @ contrasts.of_coefficients.swapaxes(1, 2)
    covariance = _covariance(observed, revisions, grid, contrasts)
    spare = covariance.shape[-1]
    covariance *= 1 + 1e-12 * np.eye(spare)  # Rounding must not make the matrix indefinite.
    factor = np.linalg.cholesky(covariance)
    right = np.stack(vectors, axis=-1)[:, None]
    whitened = np.zeros((*factor.shape[:-1], len(vectors)), complex)
    for row in range(spare):  # Forward substitution, for all the small matrices at once.
        known = np.einsum("...s,...sv->...v", factor[..., row, :row], whitened[..., :row, :])
        whitened[..., row, :] = (right[..., row, :] - known) / factor[..., row, row, None]
    diagonal = np.diagonal(factor, axis1=-2, axis2=-1).real
    products = np.einsum("...su,...sv->...uv", whitened.conj(), whitened)
    return products, np.log(np.pi * diagonal**2).sum(axis=-1)


def _log_density(
    observed: Observations, revisions: Sequence[Revision], grid: NoiseGrid, contrasts: _Contrasts
) -> Floats:
    # Densities are for the readings as they were entered, so a revision that scales a spare run has a Jacobian.
    least = (SMALLEST_SHARE * observed.typical_reading[:, None]) ** 2
    entered = np.log(abs(observed.readings + observed.runout[:, None]) ** 2 + least)
    revised = np.log(abs(_revised_readings(observed, revisions) + observed.runout[:, None]) ** 2 + least)
    # The first reading of a point is predicted by nothing, even in a spare run.
    is_predicted = observed.is_read & (observed.is_read.cumsum(axis=1) > 1)
    of_each = ((revised - entered) * is_predicted)[:, :, contrasts.is_spare]
    # The readings of a good run are small together, so several count no more than one.
    most = np.minimum(of_each.max(axis=(1, 2), initial=0), np.log(MOST_GAIN_FROM_SMALLNESS))
    jacobian = np.minimum(of_each.sum(axis=(1, 2)), most)
    untested = np.maximum(entered, 2 * np.log(LEAST_UNTESTED_SHARE * observed.point_size[:, None]))
    of_defining_runs = -(untested + np.log(2 * np.pi * LOG_RANGE))[:, ~contrasts.is_spare].sum()
    density = (jacobian + of_defining_runs)[:, None] + np.zeros(len(grid.log_probability))
    if not contrasts.is_spare.any():
        return np.asarray(density)
    products, log_determinant = _whitened_products(observed, revisions, grid, contrasts)
    gain = observed.prior.gain if observed.prior else None
    fit = _over_gains(products, gain) if gain else -products[..., 0, 0].real.sum(axis=-1)
    return np.asarray(density + fit - log_determinant.sum(axis=-1))


def _over_gains(products: Complexes, gain: ModelGain) -> Floats:
    """The exponent −|z + g·u|², integrated over each probe's gain g, which is complex normal."""
    of_probe = np.unique(gain.probe_index)[:, None] == gain.probe_index
    sums = np.einsum("qp,...puv->...quv", of_probe, products)
    gain_priors = [(0.0, 1.0, 1.0)]
    if gain.is_phase_absolute:
        gain_priors = [(0.0, 1.0, 0.5), (1.0, GAIN_NEAR_ONE**2, 0.5)]
    terms = []
    for vector, sense_probability in ((1, 1 - gain.mirrored_probability), (2, gain.mirrored_probability)):
        zz, uz, uu = sums[..., 0, 0].real, sums[..., vector, 0], sums[..., vector, vector].real
        for mean, variance, probability in gain_priors:
            at_mean = zz + 2 * mean * uz.real + mean**2 * uu
            regained = variance * abs(uz + mean * uu) ** 2 / (1 + variance * uu)
            exponent = regained - at_mean - np.log1p(variance * uu)
            terms.append(exponent.sum(axis=-1) + np.log(sense_probability * probability))
    return np.asarray(np.logaddexp.reduce(terms, axis=0))
