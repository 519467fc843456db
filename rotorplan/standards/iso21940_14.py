"""Errors in balancing: ISO 21940-14:2012."""

import math
from collections.abc import Iterable

from rotorplan.standards.verdict import Check

SOURCE = "ISO 21940-14:2012"


def combined_error_gmm(errors_gmm: Iterable[float], error_sum: str = "sum") -> float:
    """The combined measuring error in g·mm: ΔU = Σ ΔUₖ, or by agreement (`rss`) ΔU = √(Σ ΔUₖ²).

    The rule is not confirmed against the text of ISO 21940-14.

    >>> combined_error_gmm([3, 4]), combined_error_gmm([3, 4], "rss")
    (7.0, 5.0)
    """
    return math.hypot(*errors_gmm) if error_sum == "rss" else math.fsum(errors_gmm)


def acceptance(
    name: str, measured_gmm: float, limit_gmm: float | None, error_gmm: float, judged_by: str
) -> Check:
    """The acceptance check. The maker accepts up to U_per − ΔU, and a later inspector up to U_per + ΔU.

    >>> [acceptance("A", 38, 40, 5, judged_by).verdict for judged_by in ("maker", "user")]
    ['fail', 'pass']
    """
    return Check(name, measured_gmm, limit_gmm, error_gmm if judged_by == "maker" else -error_gmm)


def separate_tooling_error(straight: complex, turned: complex, reference: str) -> tuple[complex, complex]:
    """Index balancing: the rotor's part and the tooling's part of a reading, in the unit of the readings.

    The second reading has the rotor turned by 180° in the tooling. The part that carries the angle reference
    (`rotor` or `tooling`) keeps its angle, and is (V₁ + V₂) / 2. The other part is (V₁ − V₂) / 2. Source: ISO
    21940-14.

    >>> separate_tooling_error(10 + 2j, 10 - 2j, "rotor")
    ((10+0j), 2j)
    """
    kept, flipped = (straight + turned) / 2, (straight - turned) / 2
    return (kept, flipped) if reference == "rotor" else (flipped, kept)
