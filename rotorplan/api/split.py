"""One correction, as weights in holes or as holes to drill."""

from collections.abc import Sequence

from rotorplan.api.result import Result
from rotorplan.job.errors import InputError
from rotorplan.job.schema import Record
from rotorplan.job.tables.balancing import Drill, Weight
from rotorplan.job.tables.rotor import Plane
from rotorplan.mechanics.vectors import vector
from rotorplan.readers.headers.fill import LARGEST, check_range
from rotorplan.readers.values.numbers import CellError
from rotorplan.reports.balance.split import split_report
from rotorplan.weights import placement


def split(
    mass_g: float | None = None,
    angle_deg: float | None = None,
    *,
    holes: int | None = None,
    first_hole_deg: float = 0.0,
    blocked_holes: Sequence[int] = (),
    stock_g: Sequence[float] = (),
    max_weights: int | None = None,
    fitted: Sequence[tuple[float, float]] = (),
    radius_mm: float | None = None,
    to_radius_mm: float | None = None,
    drill_mm: float | None = None,
    density_kg_m3: float = 7850.0,
    point_deg: float = 118.0,
    max_depth_mm: float | None = None,
) -> Result:
    """Make a correction, which is a mass to add at `radius_mm`, into something that can be fitted.

    `fitted` has the (mass, angle) of weights that come off and are combined with it, or with no `mass_g`
    only with each other. `to_radius_mm` is where the new weights sit, or the surface that is drilled.
    With `drill_mm`, material is removed from the other side.
    """
    if mass_g is not None and angle_deg is not None:
        parts = [(mass_g, angle_deg), *fitted]
    elif mass_g is None and angle_deg is None and fitted:
        parts = list(fitted)
    else:
        raise InputError(
            "Give the correction with both --mass and --angle, or weights to combine with --fitted."
        )
    for mass, angle in parts:
        _checked(Weight(run="", plane="", mass_g=mass, angle_deg=angle))
    _checked(Plane(name="", radius_mm=radius_mm))
    plane = Plane(
        name="",
        radius_mm=radius_mm if to_radius_mm is None else to_radius_mm,
        holes=holes,
        first_hole_deg=first_hole_deg,
        blocked_holes=" ".join(map(str, blocked_holes)),
        stock=" ".join(map(str, stock_g)),
        max_weights=max_weights,
    )
    _checked(plane)
    if radius_mm is None and (to_radius_mm or drill_mm):
        raise InputError(
            "Another radius, or drilling, needs the radius at which the mass is meant. Give --radius."
        )
    wanted_g = sum(vector(*part) for part in parts) * (radius_mm or 1) / (plane.radius_mm or 1)
    wanted_g = wanted_g if abs(wanted_g) > 1e-9 * max(mass for mass, _ in parts) else 0j
    is_best = True
    if drill_mm is not None:
        if stock_g or fitted:
            raise InputError(
                "Drilling goes with neither stock weights nor fitted ones. Leave one of them out."
            )
        drill = Drill(
            plane="",
            drill_mm=drill_mm,
            density_kg_m3=density_kg_m3,
            point_deg=point_deg,
            max_depth_mm=max_depth_mm,
        )
        _checked(drill)
        places = [
            placement.as_drilled_hole(place, plane, drill)
            for place in placement.onto_free_holes(-wanted_g, plane)
        ]
    elif stock := placement.stock_of(plane):
        from rotorplan.weights.stock import is_exhaustive

        places = placement.stock_options(wanted_g, plane, (), 1)[0]
        is_best = is_exhaustive(
            len(placement.free_holes(plane)), len(stock), placement.most_weights(wanted_g, plane)
        )
    else:
        places = placement.onto_free_holes(wanted_g, plane)
    return Result(split_report(wanted_g, plane, places, len(fitted), is_best))


def _checked(record: Record) -> None:
    """Hold the arguments to the ranges of the columns that they stand for."""
    for name, value in record.values().items():
        try:
            if not isinstance(value, str):
                if not abs(value) < LARGEST:
                    raise CellError("Enter a finite number.")
                check_range(float(value), record.table.columns[name])
        except CellError as error:
            raise InputError(f"Found {value} for {name}. {error}") from None
