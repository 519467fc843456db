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
class PortSettings:
    """How a serial port is set. `line_ending` ends each command that is sent."""

    baud: int
    data_bits: int
    parity: str
    stop_bits: int = 1
    line_ending: str = "crlf"


@dataclass(frozen=True)
class ScaleProtocol:
    """The protocol of a scale, with the maker's default settings of the port.

    `ask` requests a stable reading, and `cancel` withdraws that request if the protocol has such a command.
    `stable`, `unsettled` and `out_of_range` are regular expressions for the answers. `frame_lengths` are the
    numbers of characters before the line ending, if the protocol fixes them.
    """

    title: str
    settings: PortSettings
    ask: bytes
    cancel: bytes | None
    stable: str
    unsettled: str
    out_of_range: str
    frame_lengths: tuple[int, ...] = ()

    def is_whole(self, frame: str) -> bool:
        """Whether a line from the port is a complete answer. The end of an SBI frame looks like a smaller mass.

        >>> PROTOCOLS["sbi"].is_whole("+  136.116 g  "), PROTOCOLS["sbi"].is_whole("36.116 g  ")
        (True, False)
        """
        line = frame.strip()
        if re.fullmatch(self.stable, line) and self.frame_lengths:
            return len(frame) in self.frame_lengths
        return self.knows(line)

    def mass_g(self, line: str) -> float:
        """The stable mass in a line, which may be zero or less."""
        line = line.strip()
        if re.fullmatch(self.out_of_range, line):
            raise ScaleError("The scale is out of range. Check the pan and the load.")
        if re.fullmatch(self.unsettled, line):
            raise UnsettledError("The reading is not stable. Let the scale settle.")
        if found := re.fullmatch(self.stable, line):
            return _grams(found)
        raise self.not_a_weighing(line)

    def not_a_weighing(self, line: str) -> ScaleError:
        return ScaleError(
            f"The scale sent {line[:40]!a}, which is not a whole weighing in {self.title}. "
            "Check its mode and port settings."
        )

    def knows(self, line: str) -> bool:
        """Whether the line is an answer of this protocol."""
        return any(re.fullmatch(form, line) for form in (self.stable, self.unsettled, self.out_of_range))


PROTOCOLS = {
    "mt-sics": ScaleProtocol(
        "MT-SICS",
        PortSettings(9600, 8, "none"),
        ask=b"S",
        cancel=b"@",
        stable=rf"S S +{_SIGNED} +{_UNIT}",
        unsettled=r"S D .*|S I",
        out_of_range=r"S [+-]",
    ),
    # N and G mark the net and the gross mass; any other label is a tare, a count or a serial number.
    "sbi": ScaleProtocol(
        "SBI",
        PortSettings(9600, 8, "odd"),
        ask=b"\x1bP",
        cancel=None,
        stable=rf"(?:[NG]#? +)?{_SIGNED} +{_UNIT}",
        unsettled=rf"(?:[NG]#? +)?{_SIGNED}",
        out_of_range=r"(?:Stat +)?(?:High|Low|H|L)",
        frame_lengths=(14, 20),
    ),
    "ad": ScaleProtocol(
        "A&D",
        PortSettings(2400, 7, "even"),
        ask=b"S",
        cancel=b"C",
        stable=rf"ST,{_SIGNED} *{_UNIT}",
        unsettled=r"US,.*",
        out_of_range=r"OL,.*",
        frame_lengths=(15, 16),
    ),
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
