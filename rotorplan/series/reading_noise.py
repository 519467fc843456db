"""How much of the difference between rotors' coefficients is only the noise of their readings."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from rotorplan.balancing.coefficients.influence import InfluenceCoefficients, baseline_indices
from rotorplan.balancing.runs.model import SpeedGroup


@dataclass(frozen=True, eq=False)
class Noise:
    """What one rotor's runs tell of the error in its coefficients."""

    gain: NDArray[np.complex128]
    """[plane, run]: by how much an error of 1 in a run's reading moves each coefficient."""
    squares: NDArray[np.float64]
    """By point: the sum of squares that the fit leaves."""
    spare: int
    """How many more runs there are than unknowns."""

    def at(self, rows: list[int], columns: list[int], factors: NDArray[np.float64]) -> Self:
        """At some of its points and planes, in other units."""
        return replace(self, gain=self.gain[columns], squares=self.squares[rows] * factors**2)


def noise_of(group: SpeedGroup, influence: InfluenceCoefficients) -> Noise | None:
    """From the runs that have every point; None if those alone do not give the coefficients."""
    whole = [
        (run, baseline)
        for run, baseline in zip(group.made, baseline_indices(group.made), strict=True)
        if all(point in run.readings for point in influence.points)
    ]
    baselines, planes = sorted({baseline for _, baseline in whole}), influence.planes
    rows = [
        [*(run.on_g.get(p, 0) for p in planes), *(baseline == e for e in baselines)]
        for run, baseline in whole
    ]
    design = np.array(rows, complex)
    if not whole or np.linalg.matrix_rank(design) < design.shape[1]:
        return None
    gain = np.linalg.pinv(design)
    read = np.array([[run.readings[point] for point in influence.points] for run, _ in whole])
    left = read - design @ gain @ read
    return Noise(gain[: len(planes)], (abs(left) ** 2).sum(axis=0), len(whole) - design.shape[1])
