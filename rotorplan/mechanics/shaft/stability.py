"""The Campbell diagram, and the speed from which a mode is unstable."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rotorplan.mechanics.arrays import Bools, Floats
from rotorplan.mechanics.shaft.damped.criticals import NO_PEAK_FROM
from rotorplan.mechanics.shaft.damped.system import ROUNDING_DAMPING, DampedMode, damped_system
from rotorplan.mechanics.shaft.model import ShaftModel
from rotorplan.mechanics.shaft.modes import frequencies_hz
from rotorplan.mechanics.vectors import RAD_S_PER_RPM

SEARCH_SPEEDS, MOST_TABLE_SPEEDS, HALVINGS = 20, 60, 8
DIAGRAM_STEPS = 24


@dataclass(frozen=True)
class Instability:
    """A mode that grows by itself. `onset_rpm` is 0 if it does so even at the lowest speed."""

    onset_rpm: float
    frequency_hz: float
    whirl: str

    def __str__(self) -> str:
        where = f"from {self.onset_rpm:.0f} rpm" if self.onset_rpm else "even at the lowest speed"
        if not self.frequency_hz:
            return f"The shaft model is unstable {where}: its supports push the shaft away from the centre"
        return (
            f"The shaft model is unstable {where}: a {self.whirl} whirl at {self.frequency_hz:.4g} Hz grows"
        )


def evenly_to(top_rpm: float) -> list[float]:
    """The speeds of a Campbell diagram. At rest a whirl has no direction, so they start above 0."""
    return [round(top_rpm * step / DIAGRAM_STEPS, 1) for step in range(1, DIAGRAM_STEPS + 1)]


def campbell_diagram(model: ShaftModel, speeds_rpm: Sequence[float], up_to_rpm: float) -> list[DampedMode]:
    """At each speed, the modes that can resonate or that grow, up to a frequency in cycles a minute."""
    if not speeds_rpm:
        return []
    system = damped_system(model.mesh, len(model.modes))
    modes = (mode for speed_rpm in speeds_rpm for mode in system.modes_at(speed_rpm, up_to_rpm / 60))
    return [mode for mode in modes if mode.damping_ratio < NO_PEAK_FROM]


def frequencies_at_rest_hz(model: ShaftModel, count: int) -> list[float]:
    """The undamped natural frequencies at rest, rising. A pair that is equal in x and y counts once."""
    if model.drawing.has_simple_bearings:
        return list(frequencies_hz(model.mesh, count).tolist())
    return list(damped_system(model.mesh, len(model.modes)).frequencies_at_rest_hz(count).tolist())


def can_be_unstable(model: ShaftModel) -> bool:
    """Whether some bearing or seal can feed energy into a vibration."""
    return not all(support.is_passive for support in model.drawing.supports)


@lru_cache(maxsize=16)
def instability(model: ShaftModel, top_rpm: float) -> Instability | None:
    """The first instability on the way up to `top_rpm`, among the frequencies up to the last critical speed."""
    if not can_be_unstable(model):
        return None
    system, up_to_rpm = damped_system(model.mesh, len(model.modes)), max(model.modes[-1].speed_rpm, top_rpm)

    def is_unstable(speeds_rpm: Floats) -> Bools:
        values = system.eigenvalues(speeds_rpm)
        grows = (values.real > ROUNDING_DAMPING * np.abs(values)) & (
            np.abs(values.imag) <= up_to_rpm * RAD_S_PER_RPM
        )
        return np.asarray(grows.any(axis=1))

    lines = (line for support in model.drawing.supports for line in support.lines)
    tabled = sorted({line.speed_rpm for line in lines if line.speed_rpm and line.speed_rpm < top_rpm})
    speeds = np.union1d(
        np.linspace(0, top_rpm, SEARCH_SPEEDS + 1), tabled[:: 1 + len(tabled) // MOST_TABLE_SPEEDS]
    )
    unstable = np.flatnonzero(is_unstable(speeds))
    if not len(unstable):
        return None
    stable_rpm, unstable_rpm = float(speeds[max(unstable[0] - 1, 0)]), float(speeds[unstable[0]])
    for _ in range(HALVINGS):
        middle_rpm = (stable_rpm + unstable_rpm) / 2
        if is_unstable(np.array([middle_rpm]))[0]:
            unstable_rpm = middle_rpm
        else:
            stable_rpm = middle_rpm
    mode = min(system.modes_at(unstable_rpm, up_to_rpm / 60), key=lambda mode: mode.damping_ratio)
    return Instability(stable_rpm, mode.frequency_hz, mode.whirl)
