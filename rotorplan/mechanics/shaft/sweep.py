"""Speeds that resolve every resonance of a shaft model."""

from functools import lru_cache

from rotorplan.mechanics.arrays import Floats
from rotorplan.mechanics.shaft.model import ShaftModel
from rotorplan.mechanics.shaft.peaks import ResonancePeak, resonance_peaks, sweep


@lru_cache(maxsize=8)
def sweep_speeds(model: ShaftModel, top_rpm: float) -> Floats:
    """Rising speeds up to `top_rpm`, close together wherever the response changes fast. It needs damping."""
    return sweep(model.modes, top_rpm)[0]


@lru_cache(maxsize=8)
def resonances(model: ShaftModel) -> tuple[ResonancePeak, ...]:
    """The peak of each mode in the damped response."""
    return model.peaks or resonance_peaks(model.modes)
