"""Rotating vectors as complex numbers, and the lever rule."""

import cmath
import math

RAD_S_PER_RPM = math.pi / 30
GRAVITY_M_S2 = 9.80665


def vector(size: float, degrees: float) -> complex:
    return cmath.rect(size, math.radians(degrees))


def angle_deg(value: complex) -> float:
    """The angle of a vector, from 0 up to but not including 360."""
    return round(math.degrees(cmath.phase(value)), 9) % 360


def force_n(unbalance_gmm: float, speed_rpm: float) -> float:
    """F = U Ω². 100 g·mm at 3000 rpm give 9.87 N."""
    return unbalance_gmm * 1e-6 * (speed_rpm * RAD_S_PER_RPM) ** 2


def seating_speed_rpm(mass_g: float, radius_mm: float, pull_n: float) -> float:
    """The speed at which a loose part is thrown onto its seat: m r Ω² = m g + pull.

    40 g at 50.75 mm against 58.056 N seat at 1620 rpm (Ghasemi, section 3.5). Friction is left out.
    """
    mass_kg = mass_g / 1000
    return math.sqrt((mass_kg * GRAVITY_M_S2 + pull_n) / (mass_kg * radius_mm / 1000)) / RAD_S_PER_RPM
