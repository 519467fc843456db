"""How far a figure may be from the exact one because a person rounded it, and the slips beyond that."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from rotorplan.job.units import INCH_MM, OZ_G

LEAST = 0.01
"""Constants such as 9549 or 4W/N and rounded inputs move a result by up to this share."""
MOST = 0.1

_FACTORS = {
    10: "the decimal point slipped, or g·cm and g·mm were mixed up",
    100: "the decimal point slipped by two places",
    1000: "grams and kilograms, or µm and mm, were mixed up",
    INCH_MM: "inches and millimetres were mixed up",
    OZ_G: "ounces and grams were mixed up",
    OZ_G * INCH_MM: "oz·in and g·mm were mixed up",
}
Slip = tuple[float, str]
"""The figure that a mistake gives, and the mistake in words."""


def half_step(stated: float) -> float:
    """Half a unit of the last digit. Zeros that end a whole number count as rounding after two digits."""
    written = Decimal(f"{stated:.6g}").normalize()
    last = int(written.as_tuple().exponent)
    return 0.5 * 10.0 ** (min(last, written.adjusted() - 1) if last > 0 else last)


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


def named_slip(stated: float, slips: Iterable[Slip]) -> str:
    """The first slip that gives the stated figure; put the likeliest first."""
    return next((why for value, why in slips if agrees(stated, value)), "")
