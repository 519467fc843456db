"""Units of vibration. The names are those of `job.units.AMPLITUDE_UNITS`, such as `mils_pp`."""

import math

from rotorplan.job.units import INCH_MM, OZ_G
from rotorplan.mechanics.vectors import RAD_S_PER_RPM

# In µm, µm/s and g·mm.
_SIZES = {
    "um": ("displacement", 1.0, "µm"),
    "mm": ("displacement", 1e3, "mm"),
    "mils": ("displacement", INCH_MM, "mils"),
    "mm_s": ("velocity", 1e3, "mm/s"),
    "in_s": ("velocity", 1e3 * INCH_MM, "in/s"),
    "gmm": ("unbalance", 1.0, "g·mm"),
    "oz_in": ("unbalance", OZ_G * INCH_MM, "oz·in"),
}
_TO_PEAK = {"pk": 1.0, "pp": 0.5, "rms": math.sqrt(2)}


def _parts(unit: str) -> tuple[str, str]:
    size, _, measure = unit.rpartition("_")
    return (size, measure) if measure in _TO_PEAK else (unit, "")


def quantity(unit: str | None) -> str | None:
    """displacement, velocity or unbalance."""
    return _SIZES[_parts(unit)[0]][0] if unit else None


def symbol(unit: str | None) -> str:
    size, measure = _parts(unit or "")
    return f"{_SIZES[size][2]} {measure}".strip() if unit else ""


def conversion(unit: str | None, into: str | None) -> float | None:
    """What an amplitude is multiplied by; None if the quantities differ or only one states its measure."""
    if unit is None or into is None:
        return 1.0 if unit == into else None
    (size, measure), (new_size, new_measure) = _parts(unit), _parts(into)
    if quantity(unit) != quantity(into) or bool(measure) != bool(new_measure):
        return None
    return _SIZES[size][1] * _TO_PEAK.get(measure, 1) / (_SIZES[new_size][1] * _TO_PEAK.get(new_measure, 1))


def um_peak(unit: str | None, speed_rpm: float | None) -> float | None:
    """The displacement in µm zero-to-peak that an amplitude of 1 stands for, if that is known."""
    if quantity(unit) == "velocity" and speed_rpm and (factor := conversion(unit, "mm_s_pk")):
        return 1000 * factor / (speed_rpm * RAD_S_PER_RPM)
    return conversion(unit, "um_pk")


def displacement_factor(unit: str | None, speed_rpm: float | None, angles: str | None) -> complex | None:
    """What turns a reading into a displacement vector in µm zero-to-peak.

    Velocity leads displacement by a quarter turn, which is +90° where angles count with the rotation.
    """
    size = um_peak(unit, speed_rpm)
    if size is None or quantity(unit) == "displacement":
        return size
    return size * (1j if angles == "against-rotation" else -1j)
