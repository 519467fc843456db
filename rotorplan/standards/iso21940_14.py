"""Errors in balancing: ISO 21940-14:2012."""

import math
from collections.abc import Iterable

from rotorplan.standards.verdict import Check

SOURCE = "ISO 21940-14:2012"


def combined_error_gmm(errors_gmm: Iterable[float], error_sum: str = "sum") -> float:
    """ΔU: the sum of the errors, or by agreement (`rss`) their root sum of squares. The rule is unconfirmed."""
    return math.hypot(*errors_gmm) if error_sum == "rss" else math.fsum(errors_gmm)


def acceptance(
    name: str, measured_gmm: float, limit_gmm: float | None, error_gmm: float, judged_by: str
) -> Check:
    """The maker accepts up to U_per − ΔU, and a later checker up to U_per + ΔU."""
    return Check(name, measured_gmm, limit_gmm, error_gmm if judged_by == "maker" else -error_gmm)


def separate_tooling_error(straight: complex, turned: complex, reference: str) -> tuple[complex, complex]:
    """The rotor's and the tooling's parts of a reading, from a second one with the rotor turned by 180°.

    Whatever carries the angle reference (`rotor` or `tooling`) keeps its angle, and so is the mean.
    """
    kept, flipped = (straight + turned) / 2, (straight - turned) / 2
    return (kept, flipped) if reference == "rotor" else (flipped, kept)
