"""Rotating vectors as complex numbers, and the centrifugal force."""

import cmath
import math

RAD_S_PER_RPM = math.pi / 30
GRAVITY_M_S2 = 9.80665


def vector(size: float, degrees: float) -> complex:
    """The rotating vector of a size and an angle: size · e^(iθ).

    >>> round(vector(2, 30).imag, 9)
    1.0
    """
    return cmath.rect(size, math.radians(degrees))


def angle_deg(value: complex) -> float:
    """The angle of a vector, from 0° up to but not including 360°.

    >>> angle_deg(-1j)
    270.0
    """
    return round(math.degrees(cmath.phase(value)), 9) % 360


def force_n(unbalance_gmm: float, speed_rpm: float) -> float:
    """The centrifugal force of an unbalance in N: F = U Ω², with U in kg·m and Ω in rad/s.

    Source: Newton's second law for a mass on a circular path.

    >>> round(force_n(100, 3000), 2)
    9.87
    """
    return unbalance_gmm * 1e-6 * (speed_rpm * RAD_S_PER_RPM) ** 2


def seating_speed_rpm(mass_g: float, radius_mm: float, pull_n: float) -> float:
    """The speed at which the centrifugal force presses a loose part onto its seat: m r Ω² = m g + F.

    F is the magnetic pull in N that holds the part away from its seat. Friction is left out.
    Source: Ghasemi, section 3.5.

    >>> round(seating_speed_rpm(40, 50.75, 58.056))
    1620
    """
    mass_kg, radius_m = mass_g / 1000, radius_mm / 1000
    holding_force_n = mass_kg * GRAVITY_M_S2 + pull_n
    return math.sqrt(holding_force_n / (mass_kg * radius_m)) / RAD_S_PER_RPM
