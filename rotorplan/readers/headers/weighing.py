"""What a header says about a weighing: which quantity, in which unit, and its role in the calculation."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from rotorplan.job.units import squash
from rotorplan.readers.headers.stated_unit import LONGEST_HEADER, StatedUnit, stated_unit
from rotorplan.readers.values.unit_factors import scale_stated
from rotorplan.readers.vocabulary import words
from rotorplan.readers.vocabulary.words import says

Role = Literal["plain", "net", "mean", "total", "gross", "deviation", "tare", "nominal", "limit", "spread"]

DIRECT: tuple[Role, ...] = ("plain", "net", "mean", "total")
"""The roles of a column that may be the weighing as it is."""
WEIGHED: tuple[Role, ...] = (*DIRECT, "gross", "deviation")
"""The roles of a column from which the weighing follows."""

STANDARD_GRAVITY_M_S2 = 9.80665
_MOMENTS_OF_WEIGHT = {
    "nm": ("kgm", 1 / STANDARD_GRAVITY_M_S2),
    "ncm": ("kgcm", 1 / STANDARD_GRAVITY_M_S2),
    "nmm": ("kgmm", 1 / STANDARD_GRAVITY_M_S2),
    "lbfin": ("lbin", 1.0),
    "inlbf": ("lbin", 1.0),
    "ozfin": ("ozin", 1.0),
    "ftlb": ("lbin", 12.0),
    "lbft": ("lbin", 12.0),
}
"""Moment scales may show the torque of the part's weight. Each unit has its unit of unbalance and a factor."""
_GRADING = "class, group, rank, bin, grade, unit*, klasse, gruppe, einheit, classe, groupe, clase, grupo"
_INCLUDED = "with, incl*, plus, in, mit, inkl*, avec, con, com"
_EXCLUDED = "without, less, minus, excl*, ohne, abzüglich, sans, sin, senza, sem"
_ROLES: tuple[tuple[Role, tuple[str, ...]], ...] = (
    ("spread", (words.SPREAD,)),
    ("deviation", (words.DEVIATION,)),
    ("limit", (words.LIMIT, words.MINIMUM, words.MAXIMUM)),
    ("nominal", (words.NOMINAL,)),
    ("mean", (words.MEAN,)),
    ("total", (words.TOTAL,)),
)


@dataclass(frozen=True)
class WeighingHeader:
    target: str
    """The column of the parts table: the mass, or the radial, tangential or axial moment."""
    role: Role
    unit: str = ""
    factor: float = 1.0
    """Multiplies a value after it was converted from `unit`."""
    is_certain: bool = True
    """False for a header like `Mean` or `Radial`, which could belong to another quantity."""
    is_worded: bool = True
    """False for a header whose unit is the only sign of a weighing."""
    strange_unit: str = ""
    """A unit that is stated, and that is no unit of this quantity."""


def role_of(name: str) -> Role:
    is_tare, is_gross = says(name, words.TARE), says(name, words.GROSS)
    if says(name, words.NET) or (is_tare and (is_gross or says(name, _EXCLUDED))):
        return "mean" if says(name, words.MEAN) else "net"
    if is_gross or (is_tare and (says(name, _INCLUDED) or "+" in name)):
        return "gross"
    if is_tare:
        return "tare"
    return next((role for role, concepts in _ROLES if says(name, *concepts)), "plain")


def _moment_column(name: str) -> str:
    if says(name, words.TANGENTIAL):
        return "tangential_gmm"
    return "axial_gmm" if says(name, words.AXIAL) else "moment_gmm"


def _as_moment(header: str, unit: StatedUnit, role: Role) -> WeighingHeader:
    """A header that says moment. There, `in oz` is inch-ounces."""
    target = _moment_column(unit.name)
    if spaced := re.search(r"\b(in|mm|cm) (g|kg|oz|lbs?)\b", header):
        return WeighingHeader(target, role, spaced[2] + spaced[1])
    if converted := _MOMENTS_OF_WEIGHT.get(unit.word or squash(unit.text)):
        return WeighingHeader(target, role, *converted)
    return WeighingHeader(target, role, strange_unit=unit.text)


@lru_cache(maxsize=4096)
def weighing_header(header: str) -> WeighingHeader | None:
    """The weighing that a header names. The dimension of its unit counts before its words.

    >>> weighing_header("Masa [kg]").target, weighing_header("Weight (oz-in)").target
    ('mass_g', 'moment_gmm')
    >>> weighing_header("Peso bruto (g)").role, weighing_header("Pull force (kg)")
    ('gross', None)
    """
    unit = stated_unit(header)
    name, role = unit.name, role_of(unit.name)
    is_mass, is_moment = says(name, words.MASS), says(name, words.MOMENT)
    is_directed = says(name, words.RADIAL, words.TANGENTIAL, words.AXIAL)
    if len(header) > LONGEST_HEADER or (says(name, words.OTHER_QUANTITY, words.RADIUS) and not is_mass):
        return None
    is_worded = is_mass or is_moment or role in ("gross", "tare", "net") or not name
    if (scale := scale_stated(header)) and is_worded:
        return WeighingHeader("moment_gmm" if is_moment else "mass_g", role, strange_unit=scale)
    if unit.text.casefold() == "gm" and not is_moment and not is_directed:  # Grams, and not g·m.
        return WeighingHeader("mass_g", role, "g", is_worded=is_worded)
    if unit.dimension == "unbalance":
        return WeighingHeader(_moment_column(name), role, unit.word, is_worded=is_worded or is_directed)
    if unit.dimension == "percent":
        return WeighingHeader("mass_g", role, "percent", is_worded=is_mass) if role == "deviation" else None
    if unit.dimension != "mass" and says(name, words.PAPERWORK, words.IDENTITY, words.ANGLE, _GRADING):
        return None
    if is_moment:
        return _as_moment(header, unit, role)
    if unit.dimension == "mass":
        is_magnetic = unit.text in ("T", "G", "kG") and not is_mass  # Tesla and gauss.
        return None if is_magnetic else WeighingHeader("mass_g", role, unit.word, is_worded=is_worded)
    if is_worded and name:
        return WeighingHeader("mass_g", role, strange_unit=unit.text if not unit.text.isdigit() else "")
    if unit.text or (role == "plain" and not is_directed):
        return None
    return WeighingHeader(_moment_column(name) if is_directed else "mass_g", role, is_certain=False)


def names_a_weighing(cell: object) -> bool:
    """Whether a cell may be the header of the weighings in a list of parts."""
    header = (
        weighing_header(" ".join(cell.split()))
        if isinstance(cell, str) and len(cell) <= LONGEST_HEADER
        else None
    )
    return header is not None and header.is_certain and header.role in WEIGHED
