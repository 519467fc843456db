"""`rotorplan split`."""

from typing import Annotated, Any

import typer

from rotorplan.cli.quantities import quantity_option, reading_option
from rotorplan.cli.running import AsJson, Force, Full, Outputs, Units, deliver, reporting_errors


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


def split(
    mass: Annotated[float | None, quantity_option("g", "The correction, as a mass to add.")] = None,
    angle: Annotated[float | None, quantity_option("deg", "The angle of the correction.")] = None,
    holes: Annotated[int | None, _option("N", "Number of equally spaced holes.")] = None,
    first_hole: Annotated[float, quantity_option("deg", "Angle of hole 1.")] = 0.0,
    blocked: Annotated[str, _option("K,K...", "Holes that cannot be used.")] = "",
    stock: Annotated[str, _option("G,G...", "The weights in stock.")] = "",
    max_weights: Annotated[
        int | None, _option("K", "The nearest pattern of at most this many weights.")
    ] = None,
    tolerance: Annotated[
        float | None, quantity_option("g", "Use the fewest weights that miss the correction by at most this.")
    ] = None,
    resolution: Annotated[
        float | None, quantity_option("g", "Round weights to this step of the scale.")
    ] = None,
    movable: Annotated[float | None, quantity_option("g", "Place two movable masses of this size.")] = None,
    fitted: Annotated[
        list[str] | None,
        _option("G@DEG", "A weight to take off and combine. You can give this option several times."),
    ] = None,
    radius: Annotated[
        float | None, quantity_option("mm", "The radius for which the masses are given.")
    ] = None,
    to_radius: Annotated[float | None, quantity_option("mm", "The radius at which to fit or drill.")] = None,
    drill: Annotated[
        float | None, quantity_option("mm", "Remove material with a drill of this diameter.")
    ] = None,
    density: Annotated[float, quantity_option("kg_m3", "Density of the material that is drilled.")] = 7850.0,
    point: Annotated[float, quantity_option("deg", "Angle of the drill's point; 180 is flat.")] = 118.0,
    max_depth: Annotated[float | None, quantity_option("mm", "Greatest depth to drill.")] = None,
    axial: Annotated[
        bool, typer.Option("--axial", help="Drill into an end face, parallel to the shaft.")
    ] = False,
    max_holes: Annotated[
        int | None, _option("K", "Drill up to this many holes if fewer would be too deep.")
    ] = None,
    spacing: Annotated[
        float | None, quantity_option("deg", "Angle between neighbouring drilled holes.")
    ] = None,
    output: Outputs = None,
    as_json: AsJson = False,
    full: Full = False,
    units: Units = "metric",
    force: Force = False,
) -> None:
    """Put a correction into holes, stock weights, movable masses or drilled holes, or combine fitted weights."""
    from rotorplan.api.split import split
    from rotorplan.readers.values.numbers import values_in, vector_in, whole_numbers

    with reporting_errors(as_json):
        weights = []
        for text in fitted or ():
            with reading_option("--fitted", text, "2.5@120"):
                weights.append(vector_in("g", text))
        with reading_option("--blocked", blocked, "3,4"):
            blocked_holes = whole_numbers(blocked)
        with reading_option("--stock", stock, "0.5,1,2"):
            stock_g = values_in("g", stock)
        result = split(
            mass,
            angle,
            holes=holes,
            first_hole_deg=first_hole,
            blocked_holes=blocked_holes,
            stock_g=stock_g,
            max_weights=max_weights,
            fitted=weights,
            radius_mm=radius,
            to_radius_mm=to_radius,
            drill_mm=drill,
            density_kg_m3=density,
            point_deg=point,
            max_depth_mm=max_depth,
            axial=axial,
            max_holes=max_holes,
            spacing_deg=spacing,
            movable_mass_g=movable,
            tolerance_g=tolerance,
            resolution_g=resolution,
        )
    deliver(result, output, as_json, force, units=units, full=full)
