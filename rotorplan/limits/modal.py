"""The limits of equivalent modal unbalance, and the speeds at which they are judged (ISO 11342)."""

from collections.abc import Sequence

from rotorplan.job.model import Job
from rotorplan.limits.critical_speeds import BendingMode, bending_criticals, classify, modes_that_count
from rotorplan.limits.permissible_unbalance import Allowances
from rotorplan.standards import iso11342

NEAR_CRITICAL = 0.15
"""A reading within this share of a critical speed shows that mode. The figure is ours."""
NEXT_MODE_FROM = 2.0
"""From this multiple of the highest known critical speed, a reading may be near a mode that nobody stated."""


def is_near(speed_rpm: float, wanted_rpm: float) -> bool:
    """Whether a reading at one speed shows the mode at another."""
    return abs(speed_rpm - wanted_rpm) <= NEAR_CRITICAL * wanted_rpm


def _limit_gmm(job: Job, allowed: Allowances, share: float) -> float:
    stated = job.rotor.modal_limit_percent
    return (stated / 100 if stated else share) * allowed.total_gmm


def mode_limit_gmm(job: Job, allowed: Allowances, mode: BendingMode) -> float:
    """The limit of one mode's equivalent unbalance in its most sensitive plane."""
    counted, service_rpm = modes_that_count(job), job.rotor.speed_rpm
    if service_rpm is None:
        return _limit_gmm(job, allowed, iso11342.MODAL_SHARE)
    if mode not in counted:
        return _limit_gmm(job, allowed, 1.0)
    # Of the speeds at which a mode may be met, the one nearest to the service speed gives the stricter limit.
    nearest = [min(each.speeds_rpm, key=lambda rpm: abs(rpm - service_rpm)) for each in counted]
    return _limit_gmm(job, allowed, iso11342.modal_shares(nearest, service_rpm)[counted.index(mode)])


def may_be_unknown_mode(job: Job, speed_rpm: float) -> bool:
    """Whether a speed may be near a critical speed that the job does not give."""
    criticals = bending_criticals(job)
    if not criticals:
        return classify(job).behaviour is None
    return speed_rpm >= NEXT_MODE_FROM * criticals[-1]


def modes_read_at(job: Job, speed_rpm: float) -> list[BendingMode]:
    """The modes that count and that a reading shows. A mode above the service speed is read at the service speed."""
    service_rpm = job.rotor.speed_rpm or speed_rpm
    return [
        mode
        for mode in modes_that_count(job, speed_rpm)
        if any(is_near(speed_rpm, min(rpm, service_rpm)) for rpm in mode.speeds_rpm)
    ]


def limit_at_speed_gmm(job: Job, allowed: Allowances, speed_rpm: float) -> float:
    """The limit at one speed: that of the strictest mode there, and away from the modes the whole allowance."""
    limits = [mode_limit_gmm(job, allowed, mode) for mode in modes_read_at(job, speed_rpm)]
    share = iso11342.MODAL_SHARE if may_be_unknown_mode(job, speed_rpm) else 1.0
    return min([*limits, _limit_gmm(job, allowed, share)])


def judged_speeds(job: Job, speeds_rpm: Sequence[float]) -> list[float]:
    """The speeds that have a modal limit: the nearest to each mode that counts and to the service speed."""
    if not speeds_rpm:
        return []
    service_rpm = job.rotor.speed_rpm or max(speeds_rpm)
    wanted = [min(rpm, service_rpm) for mode in modes_that_count(job, service_rpm) for rpm in mode.speeds_rpm]
    judged = {speed for speed in speeds_rpm if may_be_unknown_mode(job, speed)}
    for wanted_rpm in [*wanted, service_rpm] if wanted else []:
        nearest = min(speeds_rpm, key=lambda speed: abs(speed - wanted_rpm))
        if is_near(nearest, wanted_rpm):
            judged.add(nearest)
    return sorted(judged)
