"""Units in running text, as suppliers spell them. Each is returned in the spelling of `job.units`."""

import re
from typing import Literal, TypeAlias

from rotorplan.job.units import AMPLITUDE_UNITS, factors, squash

Dimension: TypeAlias = Literal[
    "unbalance",
    "specific",
    "mass",
    "force",
    "length",
    "speed",
    "angle",
    "vibration",
    "percent",
    "duration",
    "",
]
SPECIFIC_UNIT = "gmmkg"
"""g·mm/kg, which is the same as µm."""
MONTHS = {"months": 1, "years": 12}

_MASSES = {
    "kg": r"kgs?|kilos?|kilogram\w*|chilogramm\w",
    "mg": r"mg|milligram\w*",
    "g": r"gramm?[eioa]?s?|grms?|gms?|grs?|g",
    "oz": r"oz|ounces?",
    "lb": r"lbs?|lbm|pounds?|libras?",
}
# "In" is a unit only where no word follows it: compare "5 in" with "5 g in plane 1".
_INCH = r"inch(?:es)?|(?<=[-.·∙⋅•*×/a-z])in|in(?! +(?!at\b|per\b|max\b|ok\b|pass\b|fail\b|in\b)[^\W\d_])"
_ARMS = {"mm": "mm", "cm": "cm", "in": _INCH, "m": r"(?<! )m"}
_TIMES = r"\.? ?[-–.·∙⋅•*×x:/]? ?"
_MEASURE = r"(?:[ ,]*\(?(?:pk?[-/ ]?pk?|peak[- ]to[- ]peak|0[- ]?p(?:k|eak)?|pk|peak|rms|eff)\b\)?)?"
_SPELLINGS = {
    SPECIFIC_UNIT: rf"g{_TIMES}mm ?/ ?kg",
    "kgf": "kgf",
    **{
        mass + arm: f"(?:{masses}){_TIMES}(?:{arms})"
        for arm, arms in _ARMS.items()
        for mass, masses in _MASSES.items()
        if mass + arm not in ("gm", "mgm", "lbm", "ozm")
    },
    "inoz": rf"in(?:ch)?{_TIMES}(?:oz|ounces?)",
    "mmg": rf"mm{_TIMES}g",
    "rpm": r"r\.? ?p\.? ?m\b\.?|(?:1|u|r|t|tr|trs|revs?|rot|giri|g|tours|umdr)?\.? ?/ ?(?:min|mn|1')"
    r"|min ?\^?[-−⁻–] ?[1¹]|upm|cpm|giri|revolutions per minute|umdrehungen pro minute|tours par minute",
    "hz": "hz",
    "": rf"(?:[µμu]m|microns?|mils?|mm ?/ ?s(?:ec)?|in ?/ ?s(?:ec)?|ips){_MEASURE}",
    **_MASSES,
    "mm": r"mm|millimet\w+",
    "cm": "cm",
    "in": f'{_INCH}|["″]',
    "m": "(?-i:m)",
    "deg": r"[°º˚](?! ?[CF]\b)|deg(?:rees?|rés?)?|grad|gradi|grados|graus",
    "percent": "%",
    "lbf": "lbf",
    "kn": "kn",
    "n": "(?-i:N)",
    "months": "months?|monate?n?|mois|mes(?:es|i)",
    "years": "years?|jahre?n?|ans?(?![ ][a-z])|años?|ann[oi]|anos?",
}
_NAMES = list(_SPELLINGS)
UNIT = re.compile(
    "(?:" + "|".join(f"({pattern})" for pattern in _SPELLINGS.values()) + r")(?![^\W\d_]|[²³])", re.IGNORECASE
)
_IN_LABEL = re.compile(rf"(?<![^\W_]){UNIT.pattern}", re.IGNORECASE)
_ALSO_WORDS = ("g", "m", "in", "n", "deg", "months", "years")
"""Units whose spellings may also be a symbol or an ordinary word."""


def unit_name(found: re.Match[str]) -> str:
    """The unit that a match of `UNIT` stands for."""
    name = _NAMES[(found.lastindex or 1) - 1]
    if name:
        return name
    vibration = squash(found[0]).replace("sec", "s")
    return vibration if vibration in AMPLITUDE_UNITS else "um"


def dimension_of(unit: str) -> Dimension:
    """What a unit measures. A bare µm counts as a vibration, until its label says otherwise."""
    if unit == SPECIFIC_UNIT:
        return "specific"
    if unit in MONTHS:
        return "duration"
    if unit == "kgf" or unit in factors("g"):
        return "mass"
    if unit in AMPLITUDE_UNITS and unit not in factors("gmm") and unit != "mm":
        return "vibration"
    bases: dict[str, Dimension] = {"gmm": "unbalance", "mm": "length", "rpm": "speed", "deg": "angle"}
    bases |= {"n": "force", "percent": "percent"}
    return next((dimension for base, dimension in bases.items() if unit in factors(base)), "")


def split_unit(label: str) -> tuple[str, str]:
    """A label without its units, and the unit of its figures.

    A unit in brackets goes before any other, and the unit of an amount before that of its angle.

    >>> split_unit("Läufergewicht m [kg]")[1], split_unit("Residual (g·mm @ °)")[1], split_unit("Grade G")[1]
    ('kg', 'gmm', '')
    """
    units, rest = [], label
    for found in _IN_LABEL.finditer(label):
        name, before, after = unit_name(found), label[: found.start()].rstrip(), label[found.end() :].strip()
        is_set_off = before[-1:] in ("", "(", "[", ",", "/", "@") and after[:1] in ("", *")]:/@,.")
        is_last_word = not after.strip(":") and name in ("g", "deg") and found[0] != "G"
        is_bracketed = before.endswith(("(", "[")) and (
            name == "n" or (label.isupper() and "GRADE" not in label)
        )
        is_symbol = found[0] in ("G", "N") and not is_bracketed
        if name in _ALSO_WORDS and (is_symbol or not (is_set_off or is_last_word)):
            continue
        units.append((name == "deg", not before.endswith(("(", "[")), found.start(), name))
        rest = rest[: found.start()] + " " * len(found[0]) + rest[found.end() :]
    return rest, min(units)[-1] if units else ""
