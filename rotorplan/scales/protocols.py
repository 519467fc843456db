"""What scales send. A line is a weighing only if the whole of it has the form of a stable one."""

import re
from dataclasses import dataclass

from rotorplan.job.errors import InputError
from rotorplan.job.units import LB_G, OZ_G

UNITS_G = {"g": 1.0, "mg": 1e-3, "kg": 1e3, "oz": OZ_G, "lb": LB_G, "ct": 0.2}
HEAVIEST_G = 1e7

_NUMBER = r"(?P<number>[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)"
_UNIT = r"(?P<unit>[A-Za-z%]+)"
_SIGNED = rf"(?P<sign>[+-]?) *{_NUMBER}"
_TYPED = re.compile(rf"{_SIGNED}\s*{_UNIT}?")


class ScaleError(InputError):
    """There is no weighing to store."""


class UnsettledError(ScaleError):
    """There may be one in a moment."""


@dataclass(frozen=True)
class ScaleProtocol:
    """A scale's language, with the maker's default settings of the port."""

    title: str
    baud: int
    bits: int
    parity: str
    ask: bytes
    stable: str
    unsettled: str
    out_of_range: str

    def mass_g(self, line: str) -> float:
        """The stable mass in a line, which may be zero or less."""
        line = line.strip()
        if re.fullmatch(self.out_of_range, line):
            raise ScaleError("The scale is out of range. Check the pan and the load.")
        if re.fullmatch(self.unsettled, line):
            raise UnsettledError("The reading is not stable. Let the scale settle.")
        if found := re.fullmatch(self.stable, line):
            return _grams(found)
        raise ScaleError(
            f"The scale sent {line[:40]!a}, which is no {self.title} weighing. Check its mode and port settings."
        )

    def knows(self, line: str) -> bool:
        return any(re.fullmatch(form, line) for form in (self.stable, self.unsettled, self.out_of_range))


PROTOCOLS = {
    "mt-sics": ScaleProtocol(
        "MT-SICS", 9600, 8, "N", b"S\r\n", rf"S S +{_SIGNED} +{_UNIT}", r"S D .*|S I", r"S [+-]"
    ),
    # N and G mark the net and the gross mass; any other label is a tare, a count or a serial number.
    "sbi": ScaleProtocol(
        "SBI",
        9600,
        8,
        "O",
        b"\x1bP\r\n",
        rf"(?:[NG]#? +)?{_SIGNED} +{_UNIT}",
        rf"(?:[NG]#? +)?{_SIGNED}",
        r"(?:Stat +)?(?:High|Low|H|L)",
    ),
    "ad": ScaleProtocol("A&D", 2400, 7, "E", b"S\r\n", rf"ST,{_SIGNED} *{_UNIT}", r"US,.*", r"OL,.*"),
}


def _grams(found: re.Match[str]) -> float:
    unit = (found["unit"] or "g").lower()
    if unit not in UNITS_G:
        raise ScaleError(f"The unit {found['unit']!r} is not one of {', '.join(UNITS_G)}. Weigh in grams.")
    size = float(found["number"].replace(",", ".")) * UNITS_G[unit]
    return round(-size if found["sign"] == "-" else size, 9)


def _as_sent(text: str) -> float | None:
    # A sign and no unit is how SBI says "moving", so only a bare number may leave the unit out.
    if (found := _TYPED.fullmatch(text)) and (found["unit"] or not found["sign"] or text[0] == "-"):
        return _grams(found)
    return next((protocol.mass_g(text) for protocol in PROTOCOLS.values() if protocol.knows(text)), None)


def typed_mass_g(text: str) -> float:
    """A mass as a person types it, or as a keyboard-wedge scale types any of the protocols."""
    mass_g = _as_sent(text.strip())
    if mass_g is None:
        raise ScaleError(f"{text[:40]!r} is not a mass. Write it like 36.251 or 36,251 g.")
    if not 0 < mass_g < HEAVIEST_G:
        raise ScaleError(f"{mass_g:g} g is not the mass of a part. Check the pan and the zero.")
    return mass_g
