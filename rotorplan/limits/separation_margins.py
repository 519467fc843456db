"""Each critical speed against the range of service speeds, by API 617."""

from dataclasses import dataclass

from rotorplan.job.model import Job
from rotorplan.mechanics.shaft.model import ShaftModel
from rotorplan.mechanics.shaft.sweep import ResonancePeak, resonances
from rotorplan.standards import api617
from rotorplan.standards.verdict import Verdict


@dataclass(frozen=True)
class Separation:
    """The margins are None for a job with no service speed."""

    resonance: ResonancePeak
    margin_percent: float | None
    required_percent: float | None

    @property
    def verdict(self) -> Verdict:
        if self.margin_percent is None or self.required_percent is None:
            return "unknown"
        return "pass" if self.margin_percent >= self.required_percent else "fail"


def separations(job: Job, model: ShaftModel) -> tuple[Separation, ...]:
    """One for each mode. A mode that has split is judged by the nearest of its critical speeds."""
    highest = job.rotor.speed_rpm
    if highest is None:
        return tuple(Separation(resonance, None, None) for resonance in resonances(model))
    found = []
    for resonance in resonances(model):
        mode = resonance.mode
        split = (mode.speed_rpm, *mode.split_rpm) if mode.split_rpm else ()
        speeds = (resonance.peak_rpm or mode.speed_rpm, *split)
        lowest = job.rotor.min_speed_rpm or highest
        margin, nearest = min((api617.margin_percent(rpm, lowest, highest), rpm) for rpm in speeds)
        required = api617.required_margin_percent(resonance.amplification or 0, nearest > highest)
        found.append(Separation(resonance, margin, required))
    return tuple(found)
