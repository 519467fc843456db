"""The estimate of the influence coefficients and of the present vibration, from all the runs together.

The unknowns θ of a point are its present reading and its coefficients. Each run is an observation y = X·θ + e, and
so is each known coefficient. With the weights W = 1 / variance, the posterior is complex normal:

    θ = (Xᴴ W X)⁻¹ Xᴴ W y,    covariance = (Xᴴ W X)⁻¹.

So it does not matter whether trial masses came off, stayed on or went on in sets, and each further run counts.
"""

from dataclasses import dataclass, replace

import numpy as np

from rotorplan.balancing.estimation.likelihood import log_evidence, spare_runs
from rotorplan.balancing.estimation.noise import NoiseLevel, assumed_level, noise_grid, reading_variance
from rotorplan.balancing.estimation.observations import AS_ENTERED, CoefficientPrior, Observations, Revision
from rotorplan.mechanics.arrays import Array, Bools, Complexes, Floats


@dataclass(frozen=True, eq=False)
class WeightSpace:
    """Orthonormal bases [plane, k] of combinations of weights."""

    tried: Complexes
    """What the trial runs tried."""
    usable: Complexes
    """What a correction may use."""
    varied: Complexes
    """All that the runs changed, or whose coefficients are known."""


@dataclass(frozen=True, eq=False)
class CoefficientEstimate:
    present: Complexes
    """[point]: the readings with the last run's fitted weights on, and no trial mass."""
    matrix: Complexes
    """[point, plane]: the influence coefficients, for 1 g at 0°."""
    covariance: Complexes
    """[point, 1 + plane, 1 + plane], of the present reading and the coefficients."""
    misfit: Complexes
    """[point, run]: each reading less its fitted value."""
    space: WeightSpace
    noise: NoiseLevel
    misfit_ratio: float
    """The mean square of the misfit, over the mean square that the noise would give. 0 with no spare run."""


def _widened(basis: Array, vector: Array, least_share: float) -> Array:
    """The basis with the vector's new direction, if that is more than a share of the vector."""
    rest = vector - basis @ (basis.conj().T @ vector)
    size = np.linalg.norm(rest)
    if size <= max(least_share * np.linalg.norm(vector), 1e-9):
        return basis
    return np.column_stack([basis, rest / size])


def _given_planes(observed: Observations) -> Bools:
    """[plane]: those whose coefficients can be used without a trial run."""
    prior = observed.prior
    if prior is None or prior.gain:
        return np.zeros(observed.transfer.shape[1], bool)
    return np.asarray(prior.is_known.any(axis=0))


def weight_space(observed: Observations) -> WeightSpace:
    planes = observed.transfer.shape[1]
    changes_g = observed.weights_g - observed.present_g
    tried = np.zeros((planes, 0), complex)
    for trial in observed.trial_g @ observed.transfer:
        tried = _widened(tried, trial, 0.005)
    usable = tried
    for unit in np.eye(planes)[_given_planes(observed)]:
        usable = _widened(usable, unit, 1e-6)
    # A set that is rounded into holes differs a little from the set. That does not measure a new direction.
    for change in changes_g:
        usable = _widened(usable, change, 0.5)
    varied = usable
    for change in changes_g:
        varied = _widened(varied, change, 0.05)
    return WeightSpace(tried, usable, varied)


def _design(observed: Observations, space: WeightSpace) -> Complexes:
    """X [run, unknown]. The unknowns are the present reading, the coefficients in the basis, and each earlier V₀."""
    baseline = observed.baseline_index
    changes = (observed.weights_g - observed.present_g) @ space.varied.conj()
    return np.column_stack([baseline == baseline[-1], changes, baseline[:, None] == np.arange(baseline[-1])])


def is_determined(observed: Observations) -> Bools:
    """[point]: whether its readings and known coefficients fix all its unknowns."""
    space = weight_space(observed)
    design = _design(observed, space)
    points, planes = len(observed.readings), len(space.varied)
    coefficient_rows = np.zeros((planes, design.shape[1]), complex)
    coefficient_rows[:, 1 : 1 + space.varied.shape[1]] = space.varied.conj()
    rows = np.vstack([design, coefficient_rows])
    is_known = observed.prior.is_known if observed.prior else np.zeros((points, planes), bool)
    masks = np.hstack([observed.is_read, is_known & _given_planes(observed)])
    patterns, pattern_of_point = np.unique(masks, axis=0, return_inverse=True)
    ranks = np.array([np.linalg.matrix_rank(rows[mask], 1e-9) if mask.any() else 0 for mask in patterns])
    return np.asarray(ranks[pattern_of_point.ravel()] == design.shape[1])


def noise_level(observed: Observations, revision: Revision = AS_ENTERED) -> NoiseLevel:
    """The noise that the spare runs show. With no spare run it is the stated or assumed one."""
    if not spare_runs(revision.applied_to(observed)):
        return assumed_level(observed)
    grid = noise_grid(observed)
    level = grid.estimate(log_evidence(observed, [revision], grid)[0])
    if (
        observed.prior
        and observed.prior.gain
        and not spare_runs(replace(revision.applied_to(observed), prior=None))
    ):
        # A shaft model is too rough to measure the noise.
        return replace(assumed_level(observed), prior_widening=level.prior_widening)
    return level


def estimate(observed: Observations, revision: Revision = AS_ENTERED) -> CoefficientEstimate:
    """The posterior of every point. Each point must be determined."""
    noise = noise_level(observed, revision)
    observed = revision.applied_to(observed)
    space = weight_space(observed)
    design = _design(observed, space)
    is_used = observed.is_read & _runs_to_use(observed)
    extra_variance = 0.0 if revision.extra_variance is None else revision.extra_variance
    if revision.changed_at is not None:
        design = np.column_stack([design, np.arange(len(design)) < revision.changed_at])

    def solve(sizes: Complexes, matrix: Complexes | None) -> tuple[Complexes, Complexes]:
        variance = reading_variance(observed, sizes, noise.relative_error, noise.floor_share) + extra_variance
        root_weight = is_used / np.sqrt(variance)
        blocks = [(root_weight[:, :, None] * design, root_weight * observed.readings)]
        if observed.prior and (matrix is not None or not observed.prior.gain):
            trust = _trust_in_prior(observed, space, noise, variance)
            blocks.append(_prior_rows(observed.prior, space, design.shape[1], trust, matrix))
        if revision.changed_at is not None:
            row = np.eye(design.shape[1])[-1] / (revision.change_share * observed.point_size[:, None, None])
            blocks.append((row, np.zeros((len(row), 1), complex)))
        rows, values = zip(*blocks, strict=True)
        return _least_squares(np.concatenate(rows, axis=1), np.concatenate(values, axis=1))

    # From the unknowns to the present reading and the coefficients of the planes.
    to_planes = np.zeros((1 + len(space.varied), design.shape[1]), complex)
    to_planes[0, 0] = 1
    to_planes[1:, 1 : 1 + space.varied.shape[1]] = space.varied.conj()
    unknowns, covariance = solve(observed.readings, None)
    if len(design) > design.shape[1] or (observed.prior and len(design) > 1):
        # The error of a reading grows with its true size, and the fitted value is nearer to that.
        unknowns, covariance = solve(unknowns @ design.T, unknowns @ to_planes[1:].T)
    found = unknowns @ to_planes.T
    misfit = observed.is_read * (observed.readings - unknowns @ design.T)
    variance = (
        reading_variance(observed, observed.readings, noise.relative_error, noise.floor_share)
        + extra_variance
    )
    spare = int(is_used.sum()) - len(is_used) * design.shape[1]
    ratio = float((is_used * abs(misfit) ** 2 / variance).sum() / spare) if spare > 0 else 0.0
    covariance = to_planes @ covariance @ to_planes.conj().T
    return CoefficientEstimate(found[:, 0], found[:, 1:], covariance, misfit, space, noise, ratio)


def _runs_to_use(observed: Observations) -> Bools:
    """[run]: a calibrated machine shows the present unbalance by itself, whatever the earlier runs showed."""
    prior, is_present = observed.prior, observed.shows_present_state
    if prior and prior.is_calibration and prior.is_known.all() and is_present.any():
        return np.asarray(
            is_present | (observed.baseline_index < observed.baseline_index[-1]) & _is_first(observed)
        )
    return np.ones(len(is_present), bool)


def _is_first(observed: Observations) -> Bools:
    """[run]: the first run of each V₀. It fixes that V₀, and nothing else."""
    return np.asarray(np.diff(observed.baseline_index, prepend=-1) > 0)


def _trust_in_prior(
    observed: Observations, space: WeightSpace, noise: NoiseLevel, variance: Floats
) -> Floats:
    """[point, plane]: the factor on the square root of each known coefficient's weight.

    Where trial runs measured a plane, the prior counts only against noise that is stated or that the runs show.
    Readings that may be exact therefore give the plain least-squares answer.
    """
    assert observed.prior is not None
    if observed.prior.is_calibration:
        is_alone = observed.prior.is_known.all() and observed.shows_present_state.any()
        return np.asarray(observed.prior.is_known * (1.0 if is_alone else 1e3), float)
    shown = observed.stated_variance + (noise.floor_share * observed.typical_reading[:, None]) ** 2
    shown_share = np.sqrt((shown / variance).mean(axis=1, keepdims=True))
    is_untried = _given_planes(observed) & (np.linalg.norm(space.tried, axis=1) < 0.999)
    return np.asarray(
        observed.prior.is_known * np.where(is_untried, 1.0, shown_share) / noise.prior_widening, float
    )


def _prior_rows(
    prior: CoefficientPrior, space: WeightSpace, unknowns: int, trust: Floats, measured: Complexes | None
) -> tuple[Complexes, Complexes]:
    """The known coefficients as whitened observations: rows [point, k, unknown] and values [point, k]."""
    basis = space.varied
    covariance = prior.covariance(np.ones(len(prior.mean)))
    if prior.gain and measured is not None:
        # A model says nothing here of the directions that no run varied.
        gains = fitted_gains(prior.mean @ basis, measured @ basis, prior.gain.probe_index)
        covariance = basis.T @ covariance @ basis.conj() * np.maximum(abs(gains), 1)[:, None, None] ** 2
        whitening = np.linalg.inv(np.linalg.cholesky(covariance)) * trust.min(axis=1)[:, None, None]
        of_unknowns, mean = whitening, gains[:, None] * prior.mean @ basis
    else:
        whitening = np.eye(len(basis)) * (trust / np.sqrt(np.einsum("pkk->pk", covariance).real))[:, None, :]
        of_unknowns, mean = whitening @ basis.conj(), prior.mean
    rows = np.zeros((*whitening.shape[:2], unknowns), complex)
    rows[:, :, 1 : 1 + basis.shape[1]] = of_unknowns
    return rows, np.einsum("pij,pj->pi", whitening, mean)


def fitted_gains(modelled: Complexes, measured: Complexes, probe_index: Array) -> Complexes:
    """[point]: the factor g of its probe that makes g · modelled nearest to measured. Each point counts equally.

    >>> fitted_gains(np.array([[1.0], [4.0]]), np.array([[2j], [8j]]), np.array([0, 0])).round(9).tolist()
    [2j, 2j]
    """
    by_point = (modelled.conj() * measured).sum(axis=1) / np.maximum((abs(modelled) ** 2).sum(axis=1), 1e-300)
    is_same_probe = probe_index[:, None] == probe_index
    return np.asarray(is_same_probe @ by_point / is_same_probe.sum(axis=1))


def _least_squares(rows: Complexes, values: Complexes) -> tuple[Complexes, Complexes]:
    """The solution and its covariance for each point's whitened rows, by QR decomposition."""
    orthogonal, triangular = np.linalg.qr(rows)
    inverse = np.linalg.inv(triangular)
    solution = inverse @ (orthogonal.conj().swapaxes(1, 2) @ values[:, :, None])
    return solution[:, :, 0], inverse @ inverse.conj().swapaxes(1, 2)
