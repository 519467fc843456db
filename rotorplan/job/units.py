"""Units as people spell them. A value is converted once, on entry, to the unit in its column's name."""

import math
import re
import unicodedata
from functools import cache, lru_cache

OZ_G = 28.349523125
LB_G = 16 * OZ_G
INCH_MM = 25.4
LBF_N = LB_G / 1000 * 9.80665

_WORDS = {"μ": "u", "°": "deg", "%": "percent", "#": "no", "ä": "ae", "ö": "oe", "ü": "ue", "ø": "dia"}
_AS_WORDS = str.maketrans(_WORDS)


@lru_cache(maxsize=4096)
def squash(text: str) -> str:
    """Only the letters and digits of a name or unit, so that `Mass (g)` and `mass_g` compare equal."""
    if (letters := text.replace(" ", "").replace("_", "")).isascii() and letters.isalnum():
        return letters.lower()
    plain = unicodedata.normalize("NFKC", text.replace("º", "°")).casefold()
    return re.sub(r"[\W_]+", "", plain.translate(_AS_WORDS))


def _spelled(*units: tuple[str, float]) -> dict[str, float]:
    return {spelling: size for spellings, size in units for spelling in spellings.split()}


_MASS = _spelled(
    ("g gr gram grams gramm gramme grammes", 1),
    ("mg milligram milligrams milligramm", 1e-3),
    ("kg kgs kilogram kilograms kilogramm", 1e3),
    ("tonne tonnes tonnen", 1e6),
    ("oz ounce ounces", OZ_G),
    ("lb lbs lbm pound pounds", LB_G),
)
_LENGTH = _spelled(
    ("mm millimetre millimetres millimeter millimeters", 1),
    ("um micron microns mum micrometre micrometres micrometer micrometers mikrometer", 1e-3),
    ("cm", 10),
    ("m metre metres meter meters", 1e3),
    ("in inch inches zoll", INCH_MM),
    ("mil mils thou thousandths", INCH_MM / 1000),
)
INDICATOR_UNITS = {
    unit: tuple(word for word, size in _LENGTH.items() if size == _LENGTH[unit] and word != unit)
    for unit in ("um", "mm", "mils", "in")
}
"""The units in which a dial indicator is read, each with its other spellings."""
_UNBALANCE = {m + r: _MASS[m] * _LENGTH[r] for m in _MASS for r in ("mm", "cm", "m", "in", "inch", "inches")}
_UNBALANCE |= {"inoz": OZ_G * INCH_MM, "inlb": LB_G * INCH_MM, "mmg": 1, "cmg": 10}

DIVISIONS = {
    "tenthmm": ("0.1 mm", 100.0),
    "hundredthmm": ("0.01 mm", 10.0),
    "thousandthmm": ("0.001 mm", 1.0),
    "thousandthinch": ("0.001 in", INCH_MM),
    "tenthousandthinch": ("0.0001 in", INCH_MM / 10),
}
"""The divisions of dial gauges, in which runout may be counted: each as it is printed, and in µm."""

# Each dimension maps squashed spellings to their size in one common unit.
_DIMENSIONS: tuple[dict[str, float], ...] = (
    _MASS,
    _LENGTH,
    _UNBALANCE,
    _spelled(("deg degree degrees grad", 1), ("rad radian radians", 180 / math.pi)),
    _spelled(
        ("rpm 1min min1 umin upm rmin revmin cpm", 1),
        ("krpm", 1e3),
        ("hz 1s", 60),
        ("khz", 6e4),
        ("rads", 30 / math.pi),
    ),
    _spelled(("n newton", 1), ("kn", 1e3), ("lbf", LBF_N)),
    _spelled(
        ("nperm nm", 1),
        ("npermm nmm knperm knm", 1e3),
        ("nperum num mnperm mnm knmm", 1e6),
        ("lbfperin lbfin", LBF_N / 0.0254),
    ),
    _spelled(("nsperm nsm", 1), ("nspermm nsmm knsperm knsm", 1e3), ("lbfsperin lbfsin", LBF_N / 0.0254)),
    _spelled(("kgm2", 1), ("kgcm2", 1e-4), ("kgmm2", 1e-6), ("lbin2 lbmin2", LB_G / 1000 * 0.0254**2)),
    _spelled(("gpa", 1), ("mpa nmm2", 1e-3), ("pa nm2", 1e-9), ("psi lbfin2", LBF_N / INCH_MM**2 / 1000)),
    _spelled(
        ("kgm3", 1),
        ("gcm3 kgdm3", 1e3),
        ("lbin3 lbmin3", LB_G / 1000 / 0.0254**3),
        ("lbft3", LB_G / 1000 / 0.3048**3),
    ),
    _spelled(("percent pct", 1)),
)

# Spellings that count only where this very unit is expected. Elsewhere T is the tesla, and min a minimum.
_ONLY_FOR = {
    "kg": _spelled(("t", 1e3)),
    "s": _spelled(
        ("s sec second seconds", 1), ("ms", 1e-3), ("min minute minutes", 60), ("h hour hours", 3600)
    ),
}

# Unit suffixes of column names, as they are printed. Longer ones come first.
SYMBOLS = {
    "ns_per_m": "N·s/m",
    "n_per_m": "N/m",
    "kg_m2": "kg·m²",
    "kg_m3": "kg/m³",
    "percent": "%",
    "gmm": "g·mm",
    "deg": "°",
    "rpm": "rpm",
    "gpa": "GPa",
    "kg": "kg",
    "mm": "mm",
    "um": "µm",
    "hz": "Hz",
    "g": "g",
    "n": "N",
}


def split_name(name: str) -> tuple[str, str]:
    """A column's name as stem and unit: `mass_g` gives (`mass`, `g`); the unit is empty if there is none."""
    for unit in SYMBOLS:
        if name.endswith(f"_{unit}"):
            return name.removesuffix(f"_{unit}"), unit
    return name, ""


@cache
def factors(unit: str) -> dict[str, float]:
    """For every squashed spelling of the dimension of `unit`, the factor that converts to `unit`."""
    own = squash(unit)
    sizes = next((dimension for dimension in _DIMENSIONS if own in dimension), {})
    divisions = {word: size for word, (_, size) in DIVISIONS.items() if own == "um"}
    return (
        {spelling: size / sizes[own] for spelling, size in sizes.items()} | divisions | _ONLY_FOR.get(own, {})
    )


US_UNITS = {
    "gmm": ("oz_in", "oz·in"),
    "g": ("oz", "oz"),
    "kg": ("lb", "lb"),
    "mm": ("in", "in"),
    "um": ("mils", "mils"),
    "n": ("lbf", "lbf"),
    "n_per_m": ("lbf_per_in", "lbf/in"),
    "ns_per_m": ("lbf_s_per_in", "lbf·s/in"),
    "kg_m2": ("lb_in2", "lb·in²"),
    "kg_m3": ("lb_in3", "lb/in³"),
    "gpa": ("psi", "psi"),
}
"""For each metric unit, its US customary one: as the end of a column's name, and as it is printed."""


def us_size(unit: str) -> float:
    """The size of the US unit that replaces a metric unit, in that metric unit."""
    return factors(unit)[squash(US_UNITS[unit][0])]


_AMPLITUDES = {
    "um": "um micron microns",
    "mm": "mm",
    "mils": "mil mils thou",
    "mm_s": "mms",
    "in_s": "ins ips",
    "m_s2": "ms2",
    "mm_s2": "mms2",
    "in_s2": "ins2 ips2",
    "gn": "gn gs g",
}
_MEASURES = {"": "", "_pk": "pk peak 0p 0pk 0peak op", "_pp": "pp pkpk ptp peaktopeak ss", "_rms": "rms eff"}

# Vibration is not converted on entry, since results are given in the user's own unit.
AMPLITUDE_UNITS = {
    size + measure: unit + suffix
    for unit, sizes in _AMPLITUDES.items()
    for size in sizes.split()
    for suffix, measures in _MEASURES.items()
    for measure in measures.split() or [""]
    if size + measure != "g"  # With no measure, g is the gram and not the acceleration of gravity.
} | {"gmm": "gmm", "grmm": "gmm", "ozin": "oz_in", "ozinch": "oz_in", "ozinches": "oz_in"}

VOLTS = _spelled(("v volt volts", 1), ("mv millivolt millivolts", 1e-3))
"""The units of a sensor's signal."""

UNITS = frozenset(AMPLITUDE_UNITS).union(*_DIMENSIONS, DIVISIONS)
"""Every squashed spelling of every unit."""
