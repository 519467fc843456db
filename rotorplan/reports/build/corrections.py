"""Predicted corrections as a table and as data."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from rotorplan.balancing.predicted_correction import PredictedCorrection
from rotorplan.mechanics.vectors import angle_deg
from rotorplan.reports.document import Heading, Table, Value, amount


def correction_table(
    corrections: Sequence[PredictedCorrection], caption: str = "", terminal: bool = True
) -> Table:
    """A correction that is lost in its uncertainty is shown with no mass and no angle."""
    headings = [
        Heading("Plane"),
        Heading("Add g·mm", "number"),
        Heading("± g·mm", "number"),
        Heading("Add g", "number"),
        Heading("Angle °", "angle", 0),
        Heading("Where"),
    ]
    return Table(headings, [_line(correction) for correction in corrections], caption, terminal)


def _line(correction: PredictedCorrection) -> list[Value]:
    start: list[Value] = [
        correction.plane.name,
        abs(correction.vector_gmm),
        correction.uncertainty_gmm or None,
    ]
    if not correction.is_clear:
        return [*start, None, None, "none: it is within its uncertainty"]
    radius = correction.plane.radius_mm
    holes = " + ".join(f"{amount(w.mass_g)} g in hole {w.hole}" for w in correction.in_holes)
    where = holes or (radius and f"at radius {radius:g} mm") or None
    return [*start, correction.mass_g, angle_deg(correction.vector_gmm), where]


def correction_data(correction: PredictedCorrection) -> dict[str, Any]:
    return {
        "plane": correction.plane.name,
        "unbalance_gmm": abs(correction.vector_gmm),
        "uncertainty_gmm": correction.uncertainty_gmm,
        "mass_g": correction.mass_g,
        "angle_deg": angle_deg(correction.vector_gmm),
        "weights": [asdict(weight) for weight in correction.in_holes] if correction.is_clear else [],
    }
