"""One correction, as weights in holes or as holes to drill."""

from collections.abc import Sequence

from rotorplan.api.result import Result
from rotorplan.job.errors import InputError, InputProblem, Remedy
from rotorplan.job.schema import Record
from rotorplan.job.tables.balancing import Drill, Weight
from rotorplan.job.tables.rotor import Plane
from rotorplan.mechanics.vectors import vector
from rotorplan.readers.headers.fill import LARGEST, check_range
from rotorplan.readers.values.numbers import CellError
from rotorplan.reports.balance.split import split_report
from rotorplan.weights import placement
from rotorplan.weights.drilled_holes import holes_to_drill
from rotorplan.weights.placement import PlacedWeight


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
    axial: bool = False,
    max_holes: int | None = None,
    spacing_deg: float | None = None,
    movable_mass_g: float | None = None,
    tolerance_g: float | None = None,
    resolution_g: float | None = None,
) -> Result:
    """Make a correction, which is a mass to add at `radius_mm`, into something that can be fitted.

    `fitted` has the (mass, angle) of weights that come off and are combined with it, or with no `mass_g`
    only with each other. `to_radius_mm` is where the new weights sit, or the surface that is drilled.
    With `drill_mm`, material is removed from the other side, in up to `max_holes` holes. With `movable_mass_g`,
    two masses of that size are placed. Otherwise the answer is the fewest weights that miss the correction by no
    more than `tolerance_g`. With `max_weights` and no tolerance, it is the nearest pattern of stock weights.
    """
    if mass_g is not None and angle_deg is not None:
        parts = [(mass_g, angle_deg), *fitted]
    elif mass_g is None and angle_deg is None and fitted:
        parts = list(fitted)
    else:
        remedies = (
            Remedy("give its mass", "mass_g", "G"),
            Remedy("give its angle", "angle_deg", "DEG"),
            Remedy("combine fitted weights instead", "fitted", "WEIGHT"),
        )
        raise InputError(InputProblem("A correction needs both a mass and an angle.", remedies=remedies))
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
        movable_mass_g=movable_mass_g,
    )
    _checked(plane)
    if radius_mm is None and (to_radius_mm or drill_mm):
        message = "Another radius, or drilling, needs the radius at which the mass is meant."
        raise InputError(InputProblem(message, remedies=(Remedy("give it", "radius_mm", "MM"),)))
    wanted_g = sum(vector(*part) for part in parts) + 0j
    if radius_mm is not None and to_radius_mm is not None:
        wanted_g *= radius_mm / to_radius_mm
    wanted_g = wanted_g if abs(wanted_g) > 1e-9 * max(mass for mass, _ in parts) else 0j
    drill = None
    if drill_mm is not None:
        drill = Drill(
            plane="",
            drill_mm=drill_mm,
            density_kg_m3=density_kg_m3,
            point_deg=point_deg,
            max_depth_mm=max_depth_mm,
            direction="axial" if axial else "radial",
            max_holes=max_holes,
            spacing_deg=spacing_deg,
        )
        _checked(drill)
    elif axial or max_holes is not None or spacing_deg is not None:
        message = "Holes to drill need the diameter of the drill."
        raise InputError(InputProblem(message, remedies=(Remedy("give it", "drill_mm", "MM"),)))
    if sum(map(bool, (drill, stock_g, movable_mass_g))) > 1 or (drill and fitted):
        raise InputError(
            "Use only one of drilling, stock weights and movable masses. Drilling cannot combine fitted weights."
        )
    for name, value in (("tolerance_g", tolerance_g), ("resolution_g", resolution_g)):
        if value is not None and not 1e-9 <= value < LARGEST:
            raise InputError(f"Found {value} for {name}. Enter a finite number above zero.")
    places, is_best = _places(wanted_g, plane, drill, tolerance_g, resolution_g)
    return Result(split_report(wanted_g, plane, places, len(fitted), is_best, tolerance_g))


def _places(
    wanted_g: complex,
    plane: Plane,
    drill: Drill | None,
    tolerance_g: float | None,
    resolution_g: float | None,
) -> tuple[list[PlacedWeight], bool]:
    """The weights or holes, and whether the search covered every pattern."""
    if plane.movable_mass_g:
        return placement.movable_pair(wanted_g, plane, plane.movable_mass_g), True
    if placement.stock_of(plane):
        from rotorplan.weights.stock_patterns import StockPatterns  # It imports numpy.

        wants_nearest = plane.max_weights is not None and tolerance_g is None
        patterns = StockPatterns.of(wanted_g, plane, any_side=wants_nearest)
        return patterns.nearest()[0] if wants_nearest else patterns.preferred(
            tolerance_g
        ), patterns.is_exhaustive
    if tolerance_g is not None and abs(wanted_g) <= tolerance_g:
        return [], True
    if drill:
        return holes_to_drill(wanted_g, plane, drill), True
    options = [placement.in_nearest_hole(wanted_g, plane)] if tolerance_g is not None else []
    options.append(placement.onto_free_holes(wanted_g, plane))
    if resolution_g is not None:
        options = [placement.weighable(places, resolution_g) for places in options]
    is_simpler_enough = (
        tolerance_g is not None and abs(placement.total_g(options[0]) - wanted_g) <= tolerance_g
    )
    return options[0 if is_simpler_enough else -1], True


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
