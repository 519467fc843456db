"""The runs of one speed group as arrays, and what was known of the influence coefficients before them.

At each point (one probe at one speed) the model is V = V₀ + A·w + e. V is the 1X reading of a run, V₀ is the
reading without weights, A has the influence coefficients, w has the weights in g, and e is the reading's error.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rotorplan.mechanics.arrays import Bools, Complexes, Floats, Ints

SMALLEST_SHARE = 1e-4
"""No reading or coefficient is taken to be more exact than this share of a typical one."""


@dataclass(frozen=True, eq=False)
class ModelGain:
    """A shaft model gives the coefficients only up to one unknown complex gain for each probe."""

    probe_index: Ints
    """[point]"""
    is_phase_absolute: bool
    """Whether the probes' angles and unit are stated, so that each gain is probably near 1."""
    mirrored_probability: float
    """The probability that the job's angles count in the other direction than the model's."""


@dataclass(frozen=True, eq=False)
class CoefficientPrior:
    """Influence coefficients from a table, a series, a calibrated machine or a shaft model."""

    mean: Complexes
    """[point, plane], for 1 g at 0°."""
    scatter: Floats
    """[point, plane]: the root mean square error of each coefficient alone. It is infinite if there is none."""
    common_share: Floats | None = None
    """[point]: the relative error that all the coefficients of a point share, as they do near a resonance."""
    gain: ModelGain | None = None
    is_calibration: bool = False
    """The runs never change the coefficients of a calibrated machine."""

    @property
    def is_known(self) -> Bools:
        return np.asarray(np.isfinite(self.scatter))

    def covariance(self, unknown_scatter: Floats) -> Complexes:
        """[point, plane, plane]. `unknown_scatter` [point] replaces an infinite scatter."""
        least = SMALLEST_SHARE * abs(self.mean).max(initial=1e-30)
        scatter = np.where(self.is_known, np.maximum(self.scatter, least), unknown_scatter[:, None])
        covariance = scatter[:, :, None] ** 2 * np.eye(scatter.shape[1], dtype=complex)
        if self.common_share is not None:
            common = self.common_share[:, None] * self.mean
            covariance += common[:, :, None] * common[:, None, :].conj()
        return np.asarray(covariance)

    def at_points(self, rows: Ints) -> "CoefficientPrior":
        return replace(
            self,
            mean=self.mean[rows],
            scatter=self.scatter[rows],
            common_share=None if self.common_share is None else self.common_share[rows],
            gain=self.gain and replace(self.gain, probe_index=self.gain.probe_index[rows]),
        )


@dataclass(frozen=True, eq=False)
class Observations:
    """The runs are in the order in which they were made. Variances are mean squares of a complex error."""

    readings: Complexes
    """[point, run], with 0 where there is no reading."""
    is_read: Bools
    """[point, run]"""
    fitted_g: Complexes
    """[run, weight plane]"""
    trial_g: Complexes
    """[run, weight plane]"""
    transfer: Floats
    """[weight plane, plane]: the grams in the planes of the coefficients that act like 1 g in a weight plane."""
    baseline_index: Ints
    """[run]: it rises by one where the rotor itself may have changed, so that V₀ is a new unknown."""
    stated_variance: Floats
    """[point, run]: the noise that the job, a recording or the series states."""
    drift_share: Floats
    """[point, run]: the relative error that comes from the run's own speed."""
    runout: Complexes
    """[point]: what was subtracted from each reading as it was entered."""
    typical_reading: Floats
    """[point]: the size of the readings before any correction, over all the points of the same unit."""
    prior: CoefficientPrior | None = None
    stated_error: float | None = None
    """The relative error of a reading (root mean square), if it is stated."""

    @cached_property
    def weights_g(self) -> Complexes:
        """[run, plane]: all the weights of each run."""
        return np.asarray((self.fitted_g + self.trial_g) @ self.transfer)

    @property
    def present_g(self) -> Complexes:
        """[plane]: the weights that are fitted now."""
        return np.asarray(self.fitted_g[-1] @ self.transfer)

    @cached_property
    def has_trial(self) -> Bools:
        """[run]"""
        return np.asarray(self.trial_g.any(axis=1))

    @cached_property
    def shows_present_state(self) -> Bools:
        """[run]: the runs with the present fitted weights and no trial mass."""
        has_present_weights = (abs(self.fitted_g - self.fitted_g[-1]) < 1e-9).all(axis=1)
        is_last_baseline = self.baseline_index == self.baseline_index[-1]
        return np.asarray(has_present_weights & is_last_baseline & ~self.has_trial)

    @cached_property
    def point_size(self) -> Floats:
        """[point]: the root mean square of its readings."""
        mean_square = (abs(self.readings) ** 2).sum(axis=1) / np.maximum(self.is_read.sum(axis=1), 1)
        return np.asarray(np.maximum(np.sqrt(mean_square), SMALLEST_SHARE * self.typical_reading))

    def at_points(self, rows: Ints) -> "Observations":
        return replace(
            self,
            readings=self.readings[rows],
            is_read=self.is_read[rows],
            stated_variance=self.stated_variance[rows],
            drift_share=self.drift_share[rows],
            runout=self.runout[rows],
            typical_reading=self.typical_reading[rows],
            prior=self.prior and self.prior.at_points(rows),
        )


@dataclass(frozen=True, eq=False)
class Revision:
    """Another account of the same runs. A field that is None stays as it was entered."""

    readings: Complexes | None = None
    fitted_g: Complexes | None = None
    trial_g: Complexes | None = None
    extra_variance: Floats | None = None
    """[point, run]: for readings that are wrong by an unknown amount."""
    changed_at: int | None = None
    """The first run after the rotor changed by an unknown amount."""
    change_share: float = 0.0
    """The likely size of that change, as a share of each point's readings."""

    def applied_to(self, observed: Observations) -> Observations:
        """The observations with the revised readings and weights. The unknown errors stay in the revision."""
        return replace(
            observed,
            readings=observed.readings if self.readings is None else self.readings,
            fitted_g=observed.fitted_g if self.fitted_g is None else self.fitted_g,
            trial_g=observed.trial_g if self.trial_g is None else self.trial_g,
        )


AS_ENTERED = Revision()
