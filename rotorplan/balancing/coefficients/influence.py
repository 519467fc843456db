"""What is known of a rotor in one speed group: its readings as it stands, and what a weight does to them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from rotorplan.balancing.estimation.noise import FIELD_NOISE, NoiseLevel
from rotorplan.balancing.runs.model import Point, Run, SpeedGroup
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Balancing, Target
from rotorplan.mechanics import vibration_units
from rotorplan.mechanics.arrays import Array
from rotorplan.mechanics.uncertainty import RADIUS_95_PER_RMS

Origin = Literal["runs", "table", "machine", "model", "amplitudes", "run-down"]


@dataclass(frozen=True, eq=False)
class InfluenceCoefficients:
    """A rotor as it stands, and what a weight does to it."""

    origin: Origin
    points: tuple[Point, ...]
    planes: tuple[str, ...]
    effect: Array
    """[point, plane], for 1 g at 0°."""
    present: Array
    """[point]: the readings with the last run's fitted weights on, and no trial mass."""
    directions: Array
    """[plane, k], orthonormal: the combinations of weights whose effect is known."""
    covariance: Array
    """[point, 1 + plane, 1 + plane], of the standing reading and the coefficients."""
    misfit: Mapping[str, Array]
    """By run: what the fit leaves of each reading."""
    spare: int = 0
    """How many more observations there are than unknowns, at the best-read point."""
    has_phase: bool = True
    """False if the coefficients have no phase, so that they serve a verdict only."""
    is_error_counted: bool = False
    """Whether the covariance counts in the verdict. If not, only the errors that the job states count."""
    noise: NoiseLevel = FIELD_NOISE
    misfit_ratio: float = 0.0
    """The mean square of the misfit, over the mean square that this noise would give."""

    def prediction_variance(self, add_g: Array) -> Array:
        """[point]: the variance of the readings that are predicted for more weights [plane]."""
        factors = np.concatenate([[1], add_g])
        return np.asarray(np.maximum((factors @ self.covariance @ factors.conj()).real, 0))

    @property
    def is_by_sets(self) -> bool:
        return bool(self.directions.shape[1] < len(self.planes))


def target_of(job: Job, points: Sequence[Point]) -> list[Target]:
    """Each point's line in the targets table. A line with no speed serves every speed that has none."""
    stated = {Point(target.probe, target.speed_rpm): target for target in job.all(Target)}
    return [stated.get(p) or stated.get(Point(p.probe, None)) or Target(probe=p.probe) for p in points]


def stated_noise(job: Job, group: SpeedGroup, points: Sequence[Point]) -> Array:
    """`rotor.noise_um` as an rms in each point's unit; 0 where either is not stated."""
    if not (noise_um := job.rotor.noise_um):
        return np.zeros(len(points))
    return np.array(
        [
            noise_um
            / RADIUS_95_PER_RMS
            / (vibration_units.um_peak(group.units[p.probe], p.speed_rpm) or np.inf)
            for p in points
        ]
    )


def stated_error(job: Job) -> float | None:
    """The relative error of a reading (root mean square), if the job states it."""
    percent = job.one(Balancing).reading_error_percent
    return None if percent is None else percent / 100


def stated_variance(
    job: Job, group: SpeedGroup, points: Sequence[Point], of_series: Mapping[Point, float]
) -> Array:
    """[point, run]: the largest of the noises that the spec, the series and the reading itself state, squared."""
    of_points = np.maximum(stated_noise(job, group, points), [of_series.get(point, 0.0) for point in points])
    variance = np.repeat(of_points[:, None] ** 2, len(group.made), axis=1)
    for column, run in enumerate(group.made):
        if not any(line.sigma for line in run.rows.values()):
            continue
        for row, point in enumerate(points):
            if point in run.readings and (line := run.rows[point]).sigma:
                factor = vibration_units.conversion(line.unit, group.units[point.probe])
                sigma = line.sigma if factor is None else line.sigma * factor
                variance[row, column] = max(variance[row, column], 2 * sigma**2)
    return variance


def baseline_indices(runs: Sequence[Run]) -> list[int]:
    """A recheck follows a change of the rotor itself, so the runs from there on have a baseline of their own."""
    return [sum(run.kind == "recheck" for run in runs[1 : k + 1]) for k in range(len(runs))]


def present_runs(group: SpeedGroup) -> list[Run]:
    """The runs that are averaged to give the rotor as it stands; none if weights were fitted since."""
    last, baselines = group.made[-1], baseline_indices(group.made)
    same = zip(group.made, baselines, strict=True)
    return [
        r
        for r, baseline in same
        if baseline == baselines[-1] and not r.has_trial and alike(r.on_g, last.fitted_g)
    ]


def alike(first: Mapping[str, complex], second: Mapping[str, complex]) -> bool:
    return all(abs(first.get(name, 0) - second.get(name, 0)) < 1e-9 for name in {*first, *second})
