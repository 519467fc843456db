"""What the size of a trial reading says about a mistake in it.

A trial reading that is entered too large makes the coefficient too large, and so the unbalance too small. The
correction is then too light to test that coefficient, and the check run agrees with the mistake. The only sign is
that the reading is out of proportion to the others. A ratio m is taken to have a density that falls as

    f(m) = (1.5 / m)³  above 1.5,

and the odds of a rival are multiplied by f(m as revised) / f(m as entered). These figures are ours.
"""

from collections.abc import Sequence

import numpy as np

from rotorplan.balancing.estimation.observations import SMALLEST_SHARE, Observations
from rotorplan.balancing.mistakes.rival import Rival
from rotorplan.mechanics.arrays import Complexes, Floats

USUAL_RATIO, LARGEST_RATIO, TAIL_POWER = 1.5, 15.0, 3
"""A larger ratio than the largest says no more: the trial mass may simply be heavy."""
MOST_SENSITIVITY_RATIO = 5.0


def _sizes(observed: Observations, readings: Complexes) -> Floats:
    """[point, run]: the amplitudes as they were read, as shares of the typical reading."""
    amplitudes = abs(readings + observed.runout[:, None]) * observed.is_read
    return np.asarray(np.maximum(amplitudes / observed.typical_reading[:, None], SMALLEST_SHARE))


def largest_reading(observed: Observations) -> tuple[int, int]:
    """Its point and its run."""
    sizes = _sizes(observed, observed.readings)
    point, run = np.unravel_index(sizes.argmax(), sizes.shape)
    return int(point), int(run)


def _ratio(observed: Observations, readings: Complexes, point: int, run: int) -> float:
    """A trial reading over the largest reading of the other runs.

    If there is no other trial run, its mass may simply be heavy, so the other points of its run count too. A
    probe that reads less without a trial mass may be less sensitive, so its readings are scaled up to match.
    """
    sizes = _sizes(observed, readings)
    without_trial = sizes[:, ~observed.has_trial].max(axis=1, initial=SMALLEST_SHARE)
    peers = sizes * np.clip(without_trial[point] / without_trial, 1, MOST_SENSITIVITY_RATIO)[:, None]
    peers[point if observed.has_trial.sum() == 1 else slice(None), run] = 0
    return max(float(sizes[point, run] / peers.max(initial=SMALLEST_SHARE)), USUAL_RATIO)


def log_proportion_gain(observed: Observations, rivals: Sequence[Rival]) -> Floats:
    """[rival]: the log of the factor on its odds. It is 0 unless the rival brings the largest reading into line."""
    gains = np.zeros(len(rivals))
    point, run = largest_reading(observed)
    if not observed.has_trial[run]:
        return gains
    entered = _ratio(observed, observed.readings, point, run)
    is_pair = observed.readings.size == 2  # Of two readings, either may be the wrong one.
    for index, rival in enumerate(rivals):
        is_about_it = is_pair or (rival.run == run and rival.point in (None, point))
        if is_about_it and rival.kind in ("decimal-point", "wrong-unit"):
            revised = _ratio(observed, rival.revision.applied_to(observed).readings, point, run)
            gains[index] = TAIL_POWER * np.log(np.clip(entered / revised, 1, LARGEST_RATIO / USUAL_RATIO))
    return gains
