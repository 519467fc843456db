"""The engineer's questions: which source matters most, and how large may it be?"""

from collections.abc import Mapping

import numpy as np

from rotorplan.mechanics.arrays import Complexes

LARGEST_FACTOR = 1000.0
_IN_THE_CORE = (
    "gauge",
    "gauge bias",
    "unread runout",
    "carrier mass",
    "unmeasured unbalance",
    "fit",
    "bare shaft",
)
_KNOWN = ("parts", "runout", "own unbalance")
SEEN = {"random": (), "row-by-row": ("parts",), "whole-rotor": _KNOWN, "measured": (*_KNOWN, *_IN_THE_CORE)}
"""What the order depends on."""
_AS_ONE: dict[str, dict[str, tuple[str, ...]]] = {
    "random": {"parts": ("parts", "scale"), "runout": ("runout", "gauge")},
    "row-by-row": {"left by the sort": ("parts",), "runout": ("runout", "gauge")},
    "whole-rotor": {"left by the sort": SEEN["whole-rotor"]},
    "measured": {"left by the sort": SEEN["measured"]},
}

Causes = Mapping[str, Complexes]
"""By cause, rotor and limit: the share of the limit that is used, as a vector."""


def causes_of(strategy: str, sources: Causes) -> dict[str, Complexes]:
    """Measuring errors count only where the sort relies on the measurement, and what it cancels counts as one."""
    as_one = _AS_ONE[strategy]
    merged = {name for names in as_one.values() for name in names}
    found = {
        cause: np.sum([sources[name] for name in names if name in sources], axis=0)
        for cause, names in as_one.items()
    }
    return {
        cause: v
        for cause, v in (found | {n: v for n, v in sources.items() if n not in merged}).items()
        if v.any()
    }


def shares(causes: Causes) -> dict[str, float]:
    """Each cause's share of the mean square of the limits used, largest first."""
    squares = {cause: float(np.mean(np.abs(values) ** 2)) for cause, values in causes.items()}
    return {
        cause: squares[cause] / sum(squares.values()) for cause in sorted(squares, key=lambda c: -squares[c])
    }


def with_fresh_errors(strategy: str, sorted_rotors: Causes, many: Causes) -> dict[str, Complexes]:
    """The few sorted rotors repeated, each time with new values of every error that the sort did not see."""
    count = len(many["parts"])
    return {
        c: np.resize(v, (count, v.shape[1])) if c in SEEN[strategy] else many[c]
        for c, v in sorted_rotors.items()
    }


def within(used: Complexes) -> float:
    """The share of the rotors that are within every limit."""
    return float((np.abs(used).max(axis=1) <= 1).mean())


def largest_factor(causes: Causes, cause: str, wanted: float) -> float | None:
    """What one cause may be multiplied by for the wanted yield; None if even 0 is not enough."""
    rest = np.sum([values for name, values in causes.items() if name != cause], axis=0)
    if within(rest + 0 * causes[cause]) < wanted:
        return None
    low, high = 1 / LARGEST_FACTOR**2, LARGEST_FACTOR
    if within(rest + high * causes[cause]) >= wanted:
        return high
    while high > 1.01 * low:
        middle = (low * high) ** 0.5
        low, high = (middle, high) if within(rest + middle * causes[cause]) >= wanted else (low, middle)
    return low
