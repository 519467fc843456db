"""`rotorplan split`."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import typer

from rotorplan.cli.running import AsJson, Force, Outputs, deliver, reporting_errors

T = TypeVar("T")


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


def _listed(
    text: str, kind: Callable[[str], T], flag: str, example: str, mark: str = ",", count: int = 0
) -> list[T]:
    from rotorplan.job.errors import InputError

    try:
        values = [kind(word) for word in text.replace(mark, " ").split()]
        if count and len(values) != count:
            raise ValueError
    except ValueError:
        raise InputError(f"{flag} {text}: expected something like {example}.") from None
    return values


def split(
    mass: Annotated[float, _option("G", "The correction, as a mass to add.")],
    angle: Annotated[float, _option("DEG", "Its angle.")],
    holes: Annotated[int | None, _option("N", "Number of equally spaced holes.")] = None,
    first_hole: Annotated[float, _option("DEG", "Angle of hole 1.")] = 0.0,
    blocked: Annotated[str, _option("K,K...", "Holes that cannot be used.")] = "",
    stock: Annotated[str, _option("G,G...", "The weights in stock.")] = "",
    max_weights: Annotated[int | None, _option("K", "Most weights to fit.")] = None,
    fitted: Annotated[
        list[str] | None, _option("G@DEG", "A weight to take off and combine; repeatable.")
    ] = None,
    radius: Annotated[float | None, _option("MM", "The radius at which the masses are meant.")] = None,
    to_radius: Annotated[float | None, _option("MM", "The radius at which to fit or drill.")] = None,
    drill: Annotated[float | None, _option("MM", "Remove material with a drill of this diameter.")] = None,
    density: Annotated[float, _option("KG_M3", "Density of what is drilled.")] = 7850.0,
    point: Annotated[float, _option("DEG", "Angle of the drill's point; 180 is flat.")] = 118.0,
    max_depth: Annotated[float | None, _option("MM", "Greatest depth to drill.")] = None,
    output: Outputs = None,
    as_json: AsJson = False,
    force: Force = False,
) -> None:
    """Put a correction into holes, stock weights or drillings."""
    from rotorplan.api.split import split

    with reporting_errors(as_json):
        pairs = [_listed(one, float, "--fitted", "2.5@120", "@", 2) for one in fitted or ()]
        result = split(
            mass,
            angle,
            holes=holes,
            first_hole_deg=first_hole,
            blocked_holes=_listed(blocked, int, "--blocked", "3,4"),
            stock_g=_listed(stock, float, "--stock", "0.5,1,2"),
            max_weights=max_weights,
            fitted=[(grams, degrees) for grams, degrees in pairs],
            radius_mm=radius,
            to_radius_mm=to_radius,
            drill_mm=drill,
            density_kg_m3=density,
            point_deg=point,
            max_depth_mm=max_depth,
        )
    deliver(result, output, as_json, force)
