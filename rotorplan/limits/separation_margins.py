"""Each critical speed against the range of service speeds, by API 617."""

from dataclasses import dataclass

from rotorplan.job.model import Job
from rotorplan.mechanics.shaft.model import ShaftModel
from rotorplan.mechanics.shaft.peaks import ResonancePeak
from rotorplan.mechanics.shaft.sweep import resonances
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
    """One for each mode. A mode that has split is judged by the critical speed with the least to spare."""
    highest = job.rotor.speed_rpm
    if highest is None:
        return tuple(Separation(resonance, None, None) for resonance in resonances(model))
    lowest = job.rotor.min_speed_rpm or highest
    found = []
    for resonance in resonances(model):
        mode, amplification = resonance.mode, resonance.amplification
        criticals = [(resonance.peak_rpm or mode.speed_rpm, amplification), *resonance.splits]
        if mode.split_rpm:
            criticals.append((mode.speed_rpm, amplification))
        margins = [
            (
                api617.margin_percent(rpm, lowest, highest),
                0 if factor is None else api617.required_margin_percent(factor, rpm > highest),
            )
            for rpm, factor in criticals
        ]
        found.append(Separation(resonance, *min(margins, key=lambda pair: pair[0] - pair[1])))
    return tuple(found)
