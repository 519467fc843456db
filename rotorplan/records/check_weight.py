"""The repeatability and the drift of a scale, from the readings of a check weight."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from statistics import variance

from rotorplan.records.store import Store

SAME_WEIGHT = 0.1  # Standard weights differ by a factor of two or more.
LEAST_DEGREES_OF_FREEDOM = 2


@dataclass(frozen=True)
class ScaleState:
    """The state of a scale. `drift_g` is the last reading less the first reading of the same weight."""

    readings: int
    sigma_g: float | None
    drift_g: float
    has_drifted: bool


def check_readings(store: Store, lot: str) -> list[float]:
    """The check weight readings of a lot in g, oldest first."""
    return [entry.data["mass_g"] for entry in store.standing("lot = ? AND kind = 'check'", lot)]


def _by_weight(readings_g: Sequence[float]) -> list[list[float]]:
    """The readings in groups, one for each check weight."""
    groups: list[list[float]] = []
    for reading in readings_g:
        own = next((group for group in groups if abs(reading / group[0] - 1) < SAME_WEIGHT), None)
        if own is None:
            groups.append([reading])
        else:
            own.append(reading)
    return groups


def repeatability_g(readings_g: Sequence[float]) -> float | None:
    """The pooled standard deviation in g: s = √(Σ (nₖ − 1) sₖ² / Σ (nₖ − 1)), over the check weights k.

    Drift is included, because it is also an error between parts. With too few readings the result is None.

    >>> round(repeatability_g([50.00, 50.01, 50.02]), 6)
    0.01
    """
    groups = [group for group in _by_weight(readings_g) if len(group) > 1]
    freedom = sum(len(group) - 1 for group in groups)
    if freedom < LEAST_DEGREES_OF_FREEDOM:
        return None
    return math.sqrt(sum((len(group) - 1) * variance(group) for group in groups) / freedom)


def last_digit_g(readings_g: Sequence[float]) -> float:
    """The value of the last decimal place that the readings show."""
    exponents = (int(Decimal(f"{reading:.10g}").as_tuple().exponent) for reading in readings_g)
    return 10.0 ** min(exponents)


def scale_state(readings_g: Sequence[float], resolution_g: float | None = None) -> ScaleState:
    """The scale has drifted if the change is above three steps, and above 3 √2 times the earlier repeatability.

    >>> scale_state([50.00, 50.01, 50.00, 50.08], resolution_g=0.01).has_drifted
    True
    """
    *earlier, last = readings_g
    first = next(reading for reading in readings_g if abs(last / reading - 1) < SAME_WEIGHT)
    limit_g = 3 * (resolution_g or last_digit_g(readings_g))
    earlier_sigma_g = repeatability_g(earlier)
    if earlier_sigma_g is not None:
        limit_g = max(limit_g, 3 * math.sqrt(2) * earlier_sigma_g)
    drift_g = round(last - first, 9)
    return ScaleState(len(readings_g), repeatability_g(readings_g), drift_g, abs(drift_g) > round(limit_g, 9))
