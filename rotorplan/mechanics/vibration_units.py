"""Conversions between units of vibration.

A unit is a name of `job.units.AMPLITUDE_UNITS`, such as `mils_pp`. It has a base unit (`mils`) and may have a
measure: zero-to-peak (`pk`), peak-to-peak (`pp`) or root mean square (`rms`). The sizes come from
`job.units`.
"""

import math
from typing import NamedTuple

from rotorplan.job.units import factors
from rotorplan.mechanics.angles import with_rotation
from rotorplan.mechanics.vectors import GRAVITY_M_S2, RAD_S_PER_RPM


class _BaseUnit(NamedTuple):
    quantity: str
    size: float
    """In µm, µm/s, µm/s² or g·mm."""
    symbol: str


_UM, _GMM = factors("um"), factors("gmm")
_BASE_UNITS = {
    "um": _BaseUnit("displacement", _UM["um"], "µm"),
    "mm": _BaseUnit("displacement", _UM["mm"], "mm"),
    "mils": _BaseUnit("displacement", _UM["mils"], "mils"),
    "mm_s": _BaseUnit("velocity", _UM["mm"], "mm/s"),
    "in_s": _BaseUnit("velocity", _UM["in"], "in/s"),
    "m_s2": _BaseUnit("acceleration", _UM["m"], "m/s²"),
    "mm_s2": _BaseUnit("acceleration", _UM["mm"], "mm/s²"),
    "in_s2": _BaseUnit("acceleration", _UM["in"], "in/s²"),
    "gn": _BaseUnit("acceleration", _UM["m"] * GRAVITY_M_S2, "gn"),
    "gmm": _BaseUnit("unbalance", _GMM["gmm"], "g·mm"),
    "oz_in": _BaseUnit("unbalance", _GMM["ozin"], "oz·in"),
}
_TO_PEAK = {"pk": 1.0, "pp": 0.5, "rms": math.sqrt(2)}


def _base_and_measure(unit: str) -> tuple[_BaseUnit, str]:
    """The measure is empty if the unit states none."""
    base, _, measure = unit.rpartition("_")
    if measure in _TO_PEAK:
        return _BASE_UNITS[base], measure
    return _BASE_UNITS[unit], ""


def quantity(unit: str | None) -> str | None:
    """What the unit measures: displacement, velocity, acceleration or unbalance."""
    return _base_and_measure(unit)[0].quantity if unit else None


def symbol(unit: str | None) -> str:
    """The unit as it is printed, such as `µm pp`."""
    if not unit:
        return ""
    base, measure = _base_and_measure(unit)
    return f"{base.symbol} {measure}".strip()


def conversion(unit: str | None, into: str | None) -> float | None:
    """The factor that converts an amplitude. For a sine, peak = peak-to-peak / 2 = √2 · rms.

    It is None if the quantities differ, or if only one of the units states its measure.

    >>> round(conversion("mils_pp", "um_pk"), 9)
    12.7
    """
    if unit is None or into is None:
        return 1.0 if unit == into else None
    base, measure = _base_and_measure(unit)
    new_base, new_measure = _base_and_measure(into)
    if base.quantity != new_base.quantity or bool(measure) != bool(new_measure):
        return None
    return base.size * _TO_PEAK.get(measure, 1) / (new_base.size * _TO_PEAK.get(new_measure, 1))


def um_peak(unit: str | None, speed_rpm: float | None) -> float | None:
    """The displacement in µm zero-to-peak that an amplitude of 1 means, or None if that is not known.

    A 1X velocity v has the displacement s = v / Ω, and a 1X acceleration a has s = a / Ω².

    >>> round(um_peak("mm_s_rms", 3000), 2)
    4.5
    >>> round(um_peak("gn_pk", 3000), 1)
    99.4
    """
    to_mm_s = conversion(unit, "mm_s_pk")
    if to_mm_s and speed_rpm:
        return 1000 * to_mm_s / (speed_rpm * RAD_S_PER_RPM)
    to_mm_s2 = conversion(unit, "mm_s2_pk")
    if to_mm_s2 and speed_rpm:
        return 1000 * to_mm_s2 / (speed_rpm * RAD_S_PER_RPM) ** 2
    return conversion(unit, "um_pk")


def displacement_factor(unit: str | None, speed_rpm: float | None, angles: str | None) -> complex | None:
    """The factor that turns a reading into a displacement vector in µm zero-to-peak.

    Velocity leads displacement by a quarter turn, which is +90° where angles count with the rotation.
    Acceleration is opposite to displacement.

    >>> round(displacement_factor("m_s2_pk", 3000, "with-rotation"), 2)
    -10.13
    """
    size = um_peak(unit, speed_rpm)
    if size is None or quantity(unit) == "displacement":
        return size
    if quantity(unit) == "acceleration":
        return -size
    quarter_turn_back: complex = with_rotation(complex(0, -1), angles)
    return size * quarter_turn_back
