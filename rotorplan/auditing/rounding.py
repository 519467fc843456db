"""How far a figure may be from the exact one because a person rounded it, and the mistakes beyond that."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from rotorplan.job.units import INCH_MM, LB_G, OZ_G

LEAST = 0.01
"""Constants such as 9549 or 4W/N and rounded inputs move a result by up to this share."""
MOST = 0.1

_FACTORS = {
    10: "the decimal point is in the wrong place, or two units were mixed up",
    100: "the decimal point is two places from where it belongs",
    1000: "grams and kilograms, or µm and mm, were mixed up",
    INCH_MM: "inches and millimetres were mixed up",
    OZ_G: "ounces and grams were mixed up",
    OZ_G * INCH_MM: "oz·in and g·mm were mixed up",
}
Slip = tuple[float, str]
"""The figure that a mistake gives, and the mistake in words."""


def as_written(stated: float) -> tuple[Decimal, float]:
    """The digits that a person wrote and the size of their unit. Values are converted on entry, so a figure
    that is much shorter in ounces or inches was written in those."""
    sizes = (1, OZ_G * INCH_MM, INCH_MM, OZ_G, LB_G / 1000)
    forms = [(Decimal(f"{stated / size:.10g}").normalize(), size) for size in sizes]
    return min(forms, key=lambda form: max(2, len(form[0].as_tuple().digits)) + (form[1] != 1))


def half_step(stated: float) -> float:
    """Half a unit of the last digit. Zeros that end a whole number count as rounding after two digits."""
    written, size = as_written(stated)
    last = int(written.as_tuple().exponent)
    return 0.5 * size * 10.0 ** (min(last, written.adjusted() - 1) if last > 0 else last)


def figure(value: float) -> str:
    """A number in a message: four significant digits, and all of a whole part."""
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def with_unit(stated: float, unit: str) -> str:
    """A figure for a message, with what the cell holds if that is in oz·in."""
    written, size = as_written(stated)
    return f"{figure(stated)} {unit}" + f" ({written:f} oz·in)" * (unit == "g·mm" and size == OZ_G * INCH_MM)


def slack(stated: float) -> float:
    return min(max(half_step(stated), LEAST * abs(stated)), MOST * abs(stated))


def exceeds(stated: float, right: float) -> bool:
    return stated - right > slack(stated) * (1 + 1e-9)


def agrees(stated: float, right: float) -> bool:
    return abs(stated - right) <= slack(stated) * (1 + 1e-9)


def unit_slips(right: float) -> Iterator[Slip]:
    for factor, why in _FACTORS.items():
        yield right * factor, f"it is {factor:.4g} times the right value: {why}"
        yield right / factor, f"it is 1/{factor:.4g} of the right value: {why}"


def factor_between(first: float, second: float) -> str:
    """The mistake that makes two figures differ by their factor, whichever of them is the wrong one."""
    small, large = sorted((first, second))
    return named_slip(large, ((small * factor, why) for factor, why in _FACTORS.items()))


def named_slip(stated: float, slips: Iterable[Slip]) -> str:
    """The first mistake that gives the stated figure; put the likeliest first."""
    return next((why for value, why in slips if agrees(stated, value)), "")
