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
    """Whether a rotor is rigid or flexible, by the ratio of its service speed to its first bending critical speed.

    It is rigid below 0.6, flexible from 0.7, and borderline between them. Source: Ghasemi, section 2.2.

    >>> behaviour(5000, 10_000), behaviour(6500, 10_000), behaviour(7000, 10_000)
    ('rigid', 'borderline', 'flexible')
    """
    ratio = speed_rpm / first_critical_rpm
    if ratio < RIGID_BELOW:
        return "rigid"
    return "borderline" if ratio < FLEXIBLE_FROM else "flexible"


def significant_mode_count(speed_rpm: float, criticals_rpm: Sequence[float]) -> int:
    """The number of bending modes that affect the rotor.

    A mode counts if the service speed is at least 70 % of its critical speed.

    >>> significant_mode_count(15_000, [8000, 20_000, 40_000])
    2
    """
    return sum(speed_rpm >= FLEXIBLE_FROM * critical for critical in criticals_rpm)


def has_modal_limit(number: int, critical_rpm: float, speed_rpm: float) -> bool:
    """Whether a bending mode must meet its limit. Modes are numbered from 1.

    The first mode counts from 70 % of its critical speed, and each higher mode from 80 %.

    >>> has_modal_limit(1, 10_000, 7500), has_modal_limit(2, 10_000, 7500)
    (True, False)
    """
    from_ratio = FLEXIBLE_FROM if number == 1 else 1 - NEAR_SERVICE
    return speed_rpm >= from_ratio * critical_rpm


def modal_share(critical_rpm: float, speed_rpm: float) -> float:
    """The limit on the equivalent modal unbalance of a mode, as a share of the rigid rotor's U_per.

    It is 60 % for a mode near the service speed and 100 % for a mode far from it. Source: both of Ghasemi's
    worked cases (table 8 and section 3.4).

    >>> modal_share(30_000, 33_000), modal_share(12_000, 33_000)
    (0.6, 1.0)
    """
    is_near = abs(critical_rpm - speed_rpm) <= NEAR_SERVICE * max(speed_rpm, critical_rpm)
    return 0.6 if is_near else 1.0
