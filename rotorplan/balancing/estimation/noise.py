"""The error of a reading: what is assumed before the runs, and what spare runs then show.

variance = (relative error · |V|)² + noise floor² + stated noise² + speed drift². The first two terms are not
known. Each has a few possible levels with a probability, and so has the error of the known coefficients.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from rotorplan.balancing.estimation.observations import SMALLEST_SHARE, Observations
from rotorplan.mechanics.arrays import Array, Floats, Ints

RELATIVE_ERRORS = {0.05: 0.40, 0.01: 0.13, 0.025: 0.27, 0.09: 0.15, 0.16: 0.04, 0.0005: 0.01}
"""Each level with its probability, the most probable first. 5 % is an error of 3.5 % in amplitude and 2° in phase.
The last level is for calculated readings, so that runs which fit exactly are not taken for a mistake."""
LEAST_ERROR_SHOWN = 0.01
"""Spare runs never bring the error below this, as two rounded readings may be equal by chance."""
FIELD_ERROR = sum(level**2 * probability for level, probability in RELATIVE_ERRORS.items()) ** 0.5
"""The relative error that is used while no spare run shows another: 5.8 %."""
NOISE_FLOORS = {0.0: 0.57, 0.01: 0.18, 0.03: 0.13, 0.08: 0.075, 0.18: 0.035, 0.36: 0.01}
"""As shares of the typical reading."""
PRIOR_WIDENINGS = {1.0: 0.85, 3.0: 0.11, 20.0: 0.04}
"""Factors on the scatter of known coefficients. The last one means that they are of no use for this rotor."""
STATED_ERROR_IS_TOO_LOW = 0.05


@dataclass(frozen=True)
class NoiseLevel:
    relative_error: float
    floor_share: float = 0.0
    prior_widening: float = 1.0


FIELD_NOISE = NoiseLevel(FIELD_ERROR)


@dataclass(frozen=True, eq=False)
class NoiseGrid:
    """Every combination of the levels, the most probable first. All arrays are [level]."""

    relative_error: Floats
    floor_share: Floats
    prior_widening: Floats
    log_probability: Floats

    def only(self, levels: Ints) -> "NoiseGrid":
        return NoiseGrid(
            self.relative_error[levels],
            self.floor_share[levels],
            self.prior_widening[levels],
            self.log_probability[levels],
        )

    def estimate(self, log_evidence: Floats) -> NoiseLevel:
        """The level to use, from the log evidence [level] of the runs.

        The relative error is the posterior root mean square. The others are posterior medians, so that a noise
        floor or a wrong table counts only where the runs show it.
        """
        log_posterior = log_evidence + self.log_probability
        posterior = np.exp(log_posterior - log_posterior.max())
        posterior /= posterior.sum()
        least = min(LEAST_ERROR_SHOWN, float(self.relative_error[0]))
        return NoiseLevel(
            max(least, float(np.sqrt(posterior @ self.relative_error**2))),
            _weighted_median(self.floor_share, posterior),
            _weighted_median(self.prior_widening, posterior),
        )


def _weighted_median(values: Floats, probabilities: Floats) -> float:
    order = np.argsort(values)
    return float(values[order][np.searchsorted(np.cumsum(probabilities[order]), 0.5)])


def assumed_level(observed: Observations) -> NoiseLevel:
    """The level for runs that have none to spare."""
    return NoiseLevel(FIELD_ERROR if observed.stated_error is None else observed.stated_error)


def noise_grid(observed: Observations) -> NoiseGrid:
    """A stated error is the least that is possible. Spare runs may still show a larger one."""
    errors = RELATIVE_ERRORS
    if (stated := observed.stated_error) is not None:
        larger = {level: STATED_ERROR_IS_TOO_LOW * p for level, p in errors.items() if level > 1.3 * stated}
        errors = {stated: 1 - sum(larger.values()), **larger}
    may_be_wrong = observed.prior is not None and not observed.prior.is_calibration
    widenings = PRIOR_WIDENINGS if may_be_wrong else {1.0: 1.0}
    combinations = np.array(list(product(errors.items(), NOISE_FLOORS.items(), widenings.items())))
    levels, probabilities = combinations[:, :, 0], combinations[:, :, 1]
    return NoiseGrid(levels[:, 0], levels[:, 1], levels[:, 2], np.log(probabilities).sum(axis=1))


def reading_variance(
    observed: Observations, readings: Array, relative_error: Array | float, floor_share: Array | float
) -> Floats:
    """[..., point, run] for readings of that shape. The two levels are broadcast against the readings."""
    proportional = (relative_error**2 + observed.drift_share**2) * abs(
        readings + observed.runout[:, None]
    ) ** 2
    floor = (floor_share**2 + SMALLEST_SHARE**2) * observed.typical_reading[:, None] ** 2
    return np.asarray(proportional + floor + observed.stated_variance)
