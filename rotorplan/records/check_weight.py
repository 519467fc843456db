"""What the readings of a check weight say about the scale."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from statistics import variance

from rotorplan.records.store import Store

SAME_WEIGHT = 0.1  # Standard weights differ by a factor of two or more.
LEAST_FREEDOM = 2


@dataclass(frozen=True)
class ScaleState:
    """`drift_g` is the last reading less the first one of the same weight."""

    readings: int
    sigma_g: float | None
    drift_g: float
    has_drifted: bool


def check_readings(store: Store, lot: str) -> list[float]:
    return [entry.data["mass_g"] for entry in store.standing("lot = ? AND kind = 'check'", lot)]


def _by_weight(readings_g: Sequence[float]) -> list[list[float]]:
    groups: list[list[float]] = []
    for reading in readings_g:
        own = next((group for group in groups if abs(reading / group[0] - 1) < SAME_WEIGHT), None)
        if own is None:
            groups.append(own := [])
        own.append(reading)
    return groups


def repeatability_g(readings_g: Sequence[float]) -> float | None:
    """The pooled standard deviation. Drift is left in, since it is an error between parts like any other."""
    groups = [group for group in _by_weight(readings_g) if len(group) > 1]
    freedom = sum(len(group) - 1 for group in groups)
    if freedom < LEAST_FREEDOM:
        return None
    return math.sqrt(sum((len(group) - 1) * variance(group) for group in groups) / freedom)


def scale_state(readings_g: Sequence[float], resolution_g: float | None = None) -> ScaleState:
    """The scale has drifted when the change passes three steps and three σ of a difference of two readings."""
    *earlier, last = readings_g
    first = next(reading for reading in readings_g if abs(last / reading - 1) < SAME_WEIGHT)
    step = resolution_g or 10.0 ** min(int(Decimal(f"{r:.10g}").as_tuple().exponent) for r in readings_g)
    limit = 3 * max(step, math.sqrt(2) * (repeatability_g(earlier) or 0))
    drift = round(last - first, 9)
    return ScaleState(len(readings_g), repeatability_g(readings_g), drift, abs(drift) > round(limit, 9))
