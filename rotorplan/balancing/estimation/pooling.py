"""The coefficients of a rotor type, from the runs of many rotors: a Kalman update in information form.

At each point, rotor i has the coefficients aᵢ = μ + δᵢ. Its weights Wᵢ change the readings by zᵢ = Wᵢ·aᵢ + eᵢ, in
trial runs and in check runs alike. With the covariance Σ of δ and Rᵢ of e, each rotor updates the prior (m, P₀):

    Cᵢ = Rᵢ + Wᵢ Σ Wᵢᴴ,    P⁻¹ = P₀⁻¹ + ∑ Wᵢᴴ Cᵢ⁻¹ Wᵢ,    μ = m + P ∑ Wᵢᴴ Cᵢ⁻¹ (zᵢ − Wᵢ m).

The sizes of R, Σ and P₀ are the most probable ones, by the marginal likelihood of all the runs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rotorplan.balancing.estimation.estimator import fitted_gains
from rotorplan.balancing.estimation.observations import SMALLEST_SHARE, CoefficientPrior, Observations
from rotorplan.mechanics.arrays import Array, Complexes, Floats, Ints


class _Levels(NamedTuple):
    floor_share: float
    """The noise floor of a reading, as a share of the typical effect of the weights."""
    relative_error: float
    common_scatter: float
    """From rotor to rotor: the share by which all the coefficients of a point differ together."""
    own_scatter: float
    """From rotor to rotor: the share by which each coefficient differs alone."""
    model_widening: float
    """The factor on the error of each modelled coefficient."""


_USUAL = _Levels(0.02, 0.025, 0.1, 0.03, 0.7)
_LOG_SPREAD = _Levels(2.0, 1.0, 1.0, 1.2, 1.0)
"""Before any run, each level is log-normal about the usual one."""
POINT_FACTORS = {0.5: 0.25, 1.0: 0.47, 2.0: 0.22, 4.0: 0.06}
"""Rotors differ more at some points, as near a resonance. Each factor on the scatter has a probability."""
NO_PRIOR = 1e3
"""With no model, a coefficient is unknown within this many times its size."""


@dataclass(frozen=True, eq=False)
class WeightEffects:
    """What changes of weight did to one rotor. No earlier knowledge is in it, so nothing is counted twice."""

    weights_g: Complexes
    """[change, plane]"""
    effects: Complexes
    """[point, change]"""
    of_runs: Complexes
    """[change, run]: how the error of each run enters each effect."""
    sizes: Floats
    """[point, run]: the amplitudes that were read; 0 where they are not known."""

    def at(self, rows: Sequence[int], columns: Sequence[int | None], factors: Floats) -> "WeightEffects":
        """At some points, in other units, and for other planes. A column of None is a plane without weights.

        Only those combinations of the changes remain that have no weight in the planes that are left out.
        """
        from scipy.linalg import null_space

        left_out = [k for k in range(self.weights_g.shape[1]) if k not in columns]
        keep = null_space(self.weights_g[:, left_out].T, 1e-9).T if left_out else np.eye(len(self.weights_g))
        with_empty = np.column_stack([self.weights_g, np.zeros(len(self.weights_g))])
        return WeightEffects(
            keep @ with_empty[:, [-1 if k is None else k for k in columns]],
            factors[:, None] * self.effects[list(rows)] @ keep.T,
            keep @ self.of_runs,
            factors[:, None] * self.sizes[list(rows)],
        )


def weight_effects(observed: Observations) -> WeightEffects:
    """Each run that has every point, less the first such run with the same V₀."""
    runs = np.flatnonzero(observed.is_read.all(axis=0))
    first = np.searchsorted(observed.baseline_index[runs], observed.baseline_index[runs])
    unit = np.eye(len(runs), dtype=complex)
    of_runs = (unit - unit[first])[first != np.arange(len(runs))]
    readings = observed.readings[:, runs]
    sizes = np.asarray(abs(readings + observed.runout[:, None]), float)
    return WeightEffects(of_runs @ observed.weights_g[runs], readings @ of_runs.T, of_runs, sizes)


@dataclass(frozen=True, eq=False)
class PooledCoefficients:
    mean: Complexes
    """[point, plane]"""
    covariance: Complexes
    """[point, plane, plane], of a further rotor's coefficients about the mean. It is P + Σ."""
    noise_floor: Floats
    """[point]: the root mean square error of a small reading."""
    relative_error: float
    misfit_ratio: Floats
    """[rotor]: the mean square of its misfit, over the mean square that noise and scatter give."""


@dataclass(frozen=True, eq=False)
class _Batch:
    """Rotors with the same number of changes, so that they are calculated together."""

    rotors: list[int]
    columns: Complexes
    """[rotor, point, change, plane + 1]: W, and then z − W·m."""
    parts: Complexes
    """[level, rotor, point, change, change]: what each of the first four levels adds to C, if it is 1."""

    def products(self, levels: _Levels, point_factor: Floats) -> tuple[Complexes, Floats]:
        """The products uᴴ C⁻¹ v of the columns [rotor, point, u, v], and log det C [rotor, point]."""
        squares = np.square(levels[:4])
        noise, scatter = (
            np.tensordot(squares[part], self.parts[part], 1) for part in (slice(2), slice(2, 4))
        )
        covariance = noise + point_factor[:, None, None] ** 2 * scatter
        products = _adjoint(self.columns) @ np.linalg.solve(covariance, self.columns)
        return products, np.linalg.slogdet(covariance)[1]


def _adjoint(matrices: Array) -> Array:
    return matrices.conj().swapaxes(-1, -2)


def _outer(vectors: Array) -> Array:
    return np.asarray(vectors[..., :, None] * vectors[..., None, :].conj())


def _diagonal(values: Array) -> Array:
    return np.asarray(values[..., None] * np.eye(values.shape[-1]))


class _Pool:
    """The runs of all the rotors, with the shapes of R, Σ and P₀."""

    def __init__(
        self,
        rotors: Sequence[WeightEffects],
        rough: Complexes,
        unit_index: Ints,
        model: CoefficientPrior | None,
    ) -> None:
        squares = np.median([(abs(rotor.effects) ** 2).mean(axis=1) for rotor in rotors], axis=0)
        is_same_unit = unit_index[:, None] == unit_index
        self.typical = np.sqrt(np.maximum(is_same_unit @ squares / is_same_unit.sum(axis=1), 1e-60))
        sizes = np.maximum(abs(rough), SMALLEST_SHARE * abs(rough).max(initial=1e-30)) ** 2
        self.common, self.own = _outer(rough), _diagonal((sizes + sizes.mean(axis=1, keepdims=True)) / 2)
        self.start, self.fixed_prior, self.widened_prior = rough, NO_PRIOR**2 * self.own, 0 * self.own
        if model:
            self._take_model(model, rough)
        counts = [len(rotor.weights_g) for rotor in rotors]
        members = ([k for k, own in enumerate(counts) if own == count] for count in sorted(set(counts)))
        self.batches = [self._batch(chosen, [rotors[k] for k in chosen]) for chosen in members]

    def _take_model(self, model: CoefficientPrior, rough: Complexes) -> None:
        """The model, or its mirror image if that fits better, with the gain of each probe."""
        assert model.gain is not None and model.common_share is not None
        probes = model.gain.probe_index
        fits = [
            (fitted_gains(mean, rough, probes)[:, None], mean) for mean in (model.mean, model.mean.conj())
        ]
        gains, mean = min(fits, key=lambda fit: float(np.linalg.norm(fit[0] * fit[1] - rough)))
        self.start = gains * mean
        self.fixed_prior = _outer(model.common_share[:, None] * self.start)
        self.widened_prior = _diagonal((np.maximum(abs(gains), 1) * model.scatter) ** 2)

    def _batch(self, chosen: list[int], rotors: Sequence[WeightEffects]) -> _Batch:
        weights_g = np.array([rotor.weights_g for rotor in rotors])[:, None]
        misses = np.array([rotor.effects - self.start @ rotor.weights_g.T for rotor in rotors])
        at_points = np.broadcast_to(weights_g, (*misses.shape, weights_g.shape[-1]))
        parts = [
            [self.typical[:, None, None] ** 2 * (one.of_runs @ _adjoint(one.of_runs)) for one in rotors],
            [one.of_runs @ _diagonal(one.sizes**2) @ _adjoint(one.of_runs) for one in rotors],
            weights_g @ self.common @ _adjoint(weights_g),
            weights_g @ self.own @ _adjoint(weights_g),
        ]
        return _Batch(chosen, np.concatenate([at_points, misses[..., None]], axis=-1), np.array(parts))

    def update(self, levels: _Levels, point_factor: Floats) -> tuple[Complexes, Complexes, Floats]:
        """μ − m [point, plane], P [point, plane, plane] and the log marginal likelihood [point]."""
        found = [batch.products(levels, point_factor) for batch in self.batches]
        products = np.sum([own.sum(axis=0) for own, _ in found], axis=0)
        log_determinant = np.sum([own.sum(axis=0) for _, own in found], axis=0)
        prior = self.fixed_prior + levels.model_widening**2 * self.widened_prior
        gained = np.eye(prior.shape[-1]) + prior @ products[:, :-1, :-1]
        covariance = np.linalg.solve(gained, prior)
        step = np.einsum("pij,pj->pi", covariance, products[:, :-1, -1])
        misfit = products[:, -1, -1].real - (products[:, -1, :-1] * step).sum(axis=1).real
        return step, covariance, -misfit - log_determinant - np.linalg.slogdet(gained)[1]

    def most_probable_levels(self) -> _Levels:
        from scipy.optimize import minimize

        usual, same = np.log(_USUAL), np.ones(len(self.start))

        def cost(logs: Floats) -> float:
            log_likelihood = self.update(_Levels(*np.exp(logs)), same)[2].sum()
            return float((((logs - usual) / _LOG_SPREAD) ** 2).sum() / 2 - log_likelihood)

        bounds = [(np.log(SMALLEST_SHARE), np.log(30))] * len(usual)
        found = minimize(cost, usual, method="SLSQP", bounds=bounds, options={"ftol": 0.01, "eps": 1e-4})
        return _Levels(*np.exp(found.x).tolist())

    def point_factors(self, levels: _Levels) -> Floats:
        """[point]: the posterior mean of the factor on the scatter between rotors."""
        same = np.ones(len(self.start))
        logs = np.array([self.update(levels, f * same)[2] + np.log(p) for f, p in POINT_FACTORS.items()])
        posterior = np.exp(logs - logs.max(axis=0))
        return np.asarray(list(POINT_FACTORS) @ posterior / posterior.sum(axis=0))


def pool_rotors(
    rotors: Sequence[WeightEffects], rough: Complexes, unit_index: Ints, model: CoefficientPrior | None = None
) -> PooledCoefficients:
    """`rough` [point, plane] only sets the scale. Points with the same `unit_index` share a noise floor."""
    pool = _Pool(rotors, rough, unit_index, model)
    levels = pool.most_probable_levels()
    factors = pool.point_factors(levels)
    step, covariance, _ = pool.update(levels, factors)
    between = levels.common_scatter**2 * pool.common + levels.own_scatter**2 * pool.own
    to_misfit, ratios = np.column_stack([-step, np.ones(len(step))]), np.zeros(len(rotors))
    for batch in pool.batches:
        squares = np.einsum("pu,rpuv,pv->r", to_misfit.conj(), batch.products(levels, factors)[0], to_misfit)
        ratios[batch.rotors] = squares.real / (len(step) * batch.columns.shape[2])
    return PooledCoefficients(
        pool.start + step,
        covariance + factors[:, None, None] ** 2 * between,
        levels.floor_share * pool.typical,
        levels.relative_error,
        ratios,
    )
