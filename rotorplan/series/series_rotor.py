"""What one rotor adds to its series: the effects of its weights, and its own coefficients if it had trial runs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rotorplan.balancing.estimation.pooling import WeightEffects, weight_effects
from rotorplan.balancing.mistakes.doubts import RunDoubt
from rotorplan.balancing.result import BalanceResult
from rotorplan.balancing.runs.model import Point
from rotorplan.balancing.runs.speeds import SAME_SPEED
from rotorplan.mechanics import vibration_units
from rotorplan.mechanics.arrays import Complexes


@dataclass(frozen=True, eq=False)
class SeriesRotor:
    """One speed group of one rotor. Phase turns with the weights."""

    serial: str
    points: tuple[Point, ...]
    planes: tuple[str, ...]
    units: tuple[str | None, ...]
    """By point."""
    effects: WeightEffects
    values: Complexes | None = None
    """[point, plane], for 1 g. None unless trial runs measured every plane."""
    trials_g: Complexes | None = None
    """[plane, trial run]"""

    def like(self, other: "SeriesRotor") -> "SeriesRotor | None":
        """This rotor at the points, planes and units of another. None if it tells nothing of those."""
        rows = [k for point in other.points if (k := index_of(self.points, point)) is not None]
        if len(rows) < len(other.points):
            return None
        units = zip(rows, other.units, strict=True)
        conversions = [vibration_units.conversion(self.units[k], unit) for k, unit in units]
        if None in conversions:
            return None
        factors = np.array(conversions, float)
        columns = [self.planes.index(plane) if plane in self.planes else None for plane in other.planes]
        effects, values = self.effects.at(rows, columns, factors), None
        if not (abs(effects.weights_g) > 1e-9).any():
            return None
        if self.values is not None and None not in columns:
            values = factors[:, None] * self.values[np.ix_(np.array(rows), np.array(columns, int))]
        return replace(other, serial=self.serial, effects=effects, values=values)


def same_point(first: Point, second: Point) -> bool:
    if first.speed_rpm is None or second.speed_rpm is None:
        return first == second
    return first.probe == second.probe and abs(second.speed_rpm / first.speed_rpm - 1) <= SAME_SPEED


def index_of(points: Sequence[Point], point: Point) -> int | None:
    return next((k for k, own in enumerate(points) if same_point(own, point)), None)


def _is_probable_mistake(doubt: RunDoubt) -> bool:
    return doubt.stops_work or (doubt.probability is not None and doubt.probability >= 0.5)


def series_rotors(serial: str, result: BalanceResult) -> Iterator[SeriesRotor]:
    """One for each speed group in which weights were changed. Runs with a probable mistake teach nothing."""
    for group in result.groups:
        found, runs = group.influence, group.runs
        is_doubted = any(_is_probable_mistake(doubt) for doubt in group.doubts)
        if not (found and runs and group.group.has_phase) or found.origin == "machine" or is_doubted:
            continue
        observed = runs.observations
        effects = weight_effects(observed)
        if not effects.weights_g.any():
            continue
        units = tuple(group.group.units[point.probe] for point in found.points)
        rotor = SeriesRotor(serial, found.points, found.planes, units, effects)
        if found.origin == "runs" and not found.is_by_sets and observed.has_trial.any():
            trials_g = (observed.trial_g[observed.has_trial] @ observed.transfer).T
            rotor = replace(rotor, values=found.effect, trials_g=trials_g)
        yield rotor
