"""Weights in holes, and holes to drill: the report of `split`, and the same lines in that of `balance`."""

from collections.abc import Sequence
from typing import Any

from rotorplan.job.tables.rotor import Plane
from rotorplan.mechanics.vectors import angle_deg
from rotorplan.reports.document import Facts, Heading, Report, Section, Table, Value, amount, counted
from rotorplan.weights.placement import PlacedWeight, total_g


def place_headings(places: Sequence[PlacedWeight]) -> list[Heading]:
    """The column of masses shows every digit that the scale has to show."""
    digits = [len(mass_text(place.mass_g).partition(".")[2]) for place in places if not place.bore]
    return [
        Heading("Do"),
        Heading("Hole", "number"),
        Heading("Angle °", "angle"),
        Heading("Mass g", "number", max(digits) if digits and len(digits) == len(places) else None),
        Heading("Depth mm", "number", 2),
        Heading("Centroid at mm", "number", 2),
    ]


def place_line(place: PlacedWeight) -> list[Value]:
    if bore := place.bore:
        return [
            "drill axially" if bore.is_axial else "drill",
            place.hole,
            place.angle_deg,
            bore.mass_g,
            bore.depth_mm,
            bore.centroid_radius_mm,
        ]
    return ["add", place.hole, place.angle_deg, place.mass_g, None, None]


def place_data(place: PlacedWeight) -> dict[str, Any]:
    """Material that is drilled out has a negative mass."""
    data: dict[str, Any] = {"hole": place.hole, "angle_deg": place.angle_deg, "mass_g": place.mass_g}
    if bore := place.bore:
        data |= {
            "mass_g": -bore.mass_g,
            "depth_mm": bore.depth_mm,
            "centroid_radius_mm": bore.centroid_radius_mm,
            "direction": "axial" if bore.is_axial else "radial",
        }
    return data


def in_words(places: Sequence[PlacedWeight]) -> str:
    *first, last = [_in_words(place) for place in places] or ["nothing"]
    return f"{', '.join(first)} and {last}" if first else last


def _in_words(place: PlacedWeight) -> str:
    where = (
        f"in hole {place.hole}"
        if place.hole and not place.bore
        else f"at {round(place.angle_deg, 1) % 360:g}°"
    )
    if place.bore:
        return f"{place.bore.depth_mm:.2f} mm deep {'axially ' * place.bore.is_axial}{where}"
    return f"{mass_text(place.mass_g)} g {where}"


def mass_text(mass_g: float) -> str:
    """A mass that is rounded already keeps its digits and gains none."""
    return f"{mass_g:g}" if float(f"{mass_g:.5g}") == mass_g else amount(mass_g)


def polar_text(value: complex, unit: str) -> str:
    return f"{amount(abs(value))} {unit} at {round(angle_deg(value), 1) % 360:g}°" if value else f"0 {unit}"


def split_report(
    wanted_g: complex,
    plane: Plane,
    places: Sequence[PlacedWeight],
    combined: int,
    is_best: bool,
    tolerance_g: float | None,
) -> Report:
    made_g = total_g(places)
    error_g = abs(made_g - wanted_g) if abs(made_g - wanted_g) > 1e-9 * abs(wanted_g) else 0.0
    verb = "Drill" if any(place.bore for place in places) else "Fit"
    what = (
        in_words(places)
        if len(places) <= 4
        else counted(len(places), "hole" if verb == "Drill" else "weight")
    )
    headline = f"{verb} {what}."
    radius = f", at a radius of {plane.radius_mm:g} mm" if plane.radius_mm else ""
    facts = [("Wanted", polar_text(wanted_g, "g") + radius)]
    if error_g:
        search = "" if is_best else "; a nearer pattern of so many weights may exist"
        facts += [("Made", polar_text(made_g, "g")), ("Left over", f"{amount(error_g)} g{search}")]
    data = {
        "weights": [place_data(place) for place in places],
        "mass_g": abs(wanted_g),
        "angle_deg": angle_deg(wanted_g),
        "error_g": error_g,
    }
    table = [Table(place_headings(places), [place_line(place) for place in places])] if places else []
    warnings = []
    if wanted_g and error_g > (0.1 * abs(wanted_g) if tolerance_g is None else tolerance_g):
        share = error_g / abs(wanted_g)
        warnings.append(
            f"These weights miss the correction by {amount(error_g)} g, which is {100 * share:.0f} % of it."
        )
    return Report(
        "Correction on the bench",
        f"Take {counted(combined, 'fitted weight')} off. {headline}" if combined else headline,
        [Section("Weights", [*table, Facts(facts)])],
        data,
        warnings=warnings,
    )
