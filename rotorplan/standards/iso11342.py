"""Flexible rotors: ISO 11342:1998, now ISO 21940-12, as Ghasemi gives it (sections 2.2 and 2.4.3)."""

from collections.abc import Sequence
from typing import Literal

SOURCE = "ISO 11342:1998"
Behaviour = Literal["rigid", "borderline", "flexible"]
RIGID_BELOW, FLEXIBLE_FROM = 0.6, 0.7
MODAL_SHARE = 0.6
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


def has_modal_limit(number: int, critical_rpm: float, speed_rpm: float) -> bool:
    """Whether a bending mode must meet its limit. Modes are numbered from 1.

    The first mode counts from 70 % of its critical speed, and each higher mode from 80 %.

    >>> has_modal_limit(1, 10_000, 7500), has_modal_limit(2, 10_000, 7500)
    (True, False)
    """
    from_ratio = FLEXIBLE_FROM if number == 1 else 1 - NEAR_SERVICE
    return speed_rpm >= from_ratio * critical_rpm


def modal_shares(criticals_rpm: Sequence[float], speed_rpm: float) -> list[float]:
    """The limit of each mode that counts, as a share of the rigid rotor's U_per.

    It is 60 %. Of exactly two modes, the less significant has 100 %: the one further from the service speed,
    unless it is near the service speed too. Source: Ghasemi, section 2.4.3 and table 8.

    >>> modal_shares([18_200], 33_000), modal_shares([3500, 9100], 10_125)
    ([0.6], [1.0, 0.6])
    """
    shares = [MODAL_SHARE] * len(criticals_rpm)
    distances = [abs(rpm - speed_rpm) / max(rpm, speed_rpm) for rpm in criticals_rpm]
    if len(distances) == 2 and max(distances) > NEAR_SERVICE:
        shares[distances.index(max(distances))] = 1.0
    return shares
