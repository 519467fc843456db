"""The protocols of scales. A line counts as a weighing only if all of it has the form of a stable reading."""

import re
from dataclasses import dataclass

from rotorplan.job.errors import InputError
from rotorplan.job.units import factors

UNITS_G = {unit: factors("g")[unit] for unit in ("g", "mg", "kg", "oz", "lb")} | {"ct": 0.2}
"""The units that scales send, in grams. Only scales use the carat."""
HEAVIEST_G = 1e7

_NUMBER = r"(?P<number>[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)"
_UNIT = r"(?P<unit>[A-Za-z%]+)"
_SIGNED = rf"(?P<sign>[+-]?) *{_NUMBER}"
_TYPED = re.compile(rf"{_SIGNED}\s*{_UNIT}?")


class ScaleError(InputError):
    """The scale or the operator gave no valid weighing."""


class UnsettledError(ScaleError):
    """The reading is not valid yet. It may become valid if the scale is asked again."""


@dataclass(frozen=True)
class ScaleProtocol:
    """The protocol of a scale, with the maker's default settings of the port.

    `ask` requests a reading. `stable`, `unsettled` and `out_of_range` are regular expressions for the answers.
    """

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
            f"The scale sent {line[:40]!a}, which is not a weighing in {self.title}. "
            "Check its mode and port settings."
        )

    def knows(self, line: str) -> bool:
        """Whether the line is an answer of this protocol."""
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
    """The mass in g from a match with a sign, a number and a unit. With no unit it is in grams."""
    unit = (found["unit"] or "g").lower()
    if unit not in UNITS_G:
        raise ScaleError(f"The unit {found['unit']!r} is not one of {', '.join(UNITS_G)}. Weigh in grams.")
    size = float(found["number"].replace(",", ".")) * UNITS_G[unit]
    return round(-size if found["sign"] == "-" else size, 9)


def _parsed_mass_g(text: str) -> float | None:
    """The mass in a typed line, or None if the line has no known form."""
    typed = _TYPED.fullmatch(text)
    # In SBI, a plus sign with no unit means that the reading is not stable.
    if typed and (typed["unit"] or typed["sign"] != "+"):
        return _grams(typed)
    for protocol in PROTOCOLS.values():
        if protocol.knows(text):
            return protocol.mass_g(text)
    return None


def typed_mass_g(text: str) -> float:
    """A mass as a person types it, or as a keyboard-wedge scale types any of the protocols."""
    mass_g = _parsed_mass_g(text.strip())
    if mass_g is None:
        raise ScaleError(f"{text[:40]!r} is not a mass. Write it like 36.251 or 36,251 g.")
    if not 0 < mass_g < HEAVIEST_G:
        raise ScaleError(f"{mass_g:g} g is not the mass of a part. Check the pan and the zero.")
    return mass_g
