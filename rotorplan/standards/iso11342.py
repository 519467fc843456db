"""Flexible rotors: ISO 11342:1998, now ISO 21940-12, as Ghasemi gives it (sections 2.2 and 2.4.3)."""

from collections.abc import Sequence
from typing import Literal

SOURCE = "ISO 11342:1998"
Behaviour = Literal["rigid", "borderline", "flexible"]
RIGID_BELOW, FLEXIBLE_FROM = 0.6, 0.7
NEAR_SERVICE = 0.2
"""A critical speed within this share of the service speed is near it. The figure is ours."""

# The letters are unconfirmed; `rotor.procedure` overrides them.
PROCEDURES = {
    "A": "balancing in one plane",
    "B": "balancing in two planes",
    "C": "parts balanced before assembly",
    "D": "initial unbalance limited",
    "E": "balancing in stages during assembly",
    "F": "balancing in optimum planes",
    "G": "balancing at several speeds",
    "H": "balancing at service speed only",
    "I": "balancing at one fixed speed",
}


def behaviour(speed_rpm: float, first_critical_rpm: float) -> Behaviour:
    """By the service speed over the first bending critical speed."""
    ratio = speed_rpm / first_critical_rpm
    return "rigid" if ratio < RIGID_BELOW else "borderline" if ratio < FLEXIBLE_FROM else "flexible"


def significant_mode_count(speed_rpm: float, criticals_rpm: Sequence[float]) -> int:
    """How many bending modes affect the rotor: those of whose critical speed it reaches 70 %."""
    return sum(speed_rpm >= FLEXIBLE_FROM * critical for critical in criticals_rpm)


def has_modal_limit(number: int, critical_rpm: float, speed_rpm: float) -> bool:
    """Whether a bending mode has to meet its limit: the first on a flexible rotor, any that is passed or near."""
    return speed_rpm >= (FLEXIBLE_FROM if number == 1 else 1 - NEAR_SERVICE) * critical_rpm


def modal_share(critical_rpm: float, speed_rpm: float) -> float:
    """The limit of a mode's equivalent unbalance as a share of the rigid U_per.

    It is 60 % for a mode near the service speed and 100 % for one far from it, as in both of Ghasemi's
    worked cases (table 8 and section 3.4).
    """
    return 0.6 if abs(critical_rpm - speed_rpm) <= NEAR_SERVICE * max(speed_rpm, critical_rpm) else 1.0
