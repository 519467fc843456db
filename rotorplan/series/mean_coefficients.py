"""The influence coefficients of a rotor type: their mean and scatter, from every trial run and check run.

Ghasemi (chapter 5) proposes such a mean for series production. The rules for outliers and for trust are ours.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from rotorplan.balancing.estimation.observations import CoefficientPrior
from rotorplan.balancing.estimation.pooling import PooledCoefficients, pool_rotors
from rotorplan.balancing.runs.model import Point, phase_sense
from rotorplan.job.errors import listing
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Coefficient
from rotorplan.job.tables.series import SeriesRules
from rotorplan.mechanics.arrays import Bools, Complexes, Floats
from rotorplan.mechanics.vectors import angle_deg
from rotorplan.series.series_rotor import SeriesRotor

OUTLIER_TIMES, OUTLIER_SHARE = 4.0, 0.25
MISFIT_OF_OUTLIER = 4.0
"""Check runs are left out if their misfit ratio is above this, and above this many times the median one."""


@dataclass(frozen=True, eq=False)
class Series:
    """The rotors that were measured at the same points and in the same planes."""

    tried: tuple[SeriesRotor, ...]
    """The rotors with a trial run for each plane. The first is the newest, and its trial masses compare the
    rotors: a single coefficient can be small, and lost in the noise, without harm."""
    checked: tuple[SeriesRotor, ...] = ()
    """The other rotors, whose check runs show what their corrections did."""
    model: CoefficientPrior | None = None

    @property
    def points(self) -> tuple[Point, ...]:
        return self.tried[0].points

    @property
    def planes(self) -> tuple[str, ...]:
        return self.tried[0].planes

    @property
    def units(self) -> tuple[str | None, ...]:
        return self.tried[0].units

    @property
    def trials_g(self) -> Complexes:
        return np.asarray(self.tried[0].trials_g)

    @cached_property
    def values(self) -> Complexes:
        """[tried rotor, point, plane]"""
        return np.array([rotor.values for rotor in self.tried])

    @property
    def speeds(self) -> list[float | None]:
        return list(dict.fromkeys(point.speed_rpm for point in self.points))

    @cached_property
    def kept(self) -> Bools:
        """[tried rotor]. A rotor is an outlier if, in some trial run, it lies far from most of the others.

        Distances between pairs need no centre, so one bad rotor among three is found.
        """
        count, effects = len(self.tried), self.values @ self.trials_g
        apart = np.sort(np.linalg.norm(effects[:, None] - effects[None], axis=2), axis=1)[:, count // 2]
        usual, size = np.sort(apart, axis=0)[count // 2], np.median(np.linalg.norm(effects, axis=1), axis=0)
        kept = np.asarray((apart <= np.maximum(OUTLIER_TIMES * usual, OUTLIER_SHARE * size)).all(axis=1))
        return kept if 2 * kept.sum() > count else np.ones(count, bool)

    @property
    def count(self) -> int:
        """The rotors with trial runs that are in the mean."""
        return int(self.kept.sum())

    @cached_property
    def rough_mean(self) -> Complexes:
        return np.asarray(self.values[self.kept].mean(axis=0))

    def _pooled(self, rotors: Sequence[SeriesRotor]) -> PooledCoefficients:
        unit_index = np.array([self.units.index(unit) for unit in self.units])
        return pool_rotors([rotor.effects for rotor in rotors], self.rough_mean, unit_index, self.model)

    @cached_property
    def _members_and_estimate(self) -> tuple[list[SeriesRotor], PooledCoefficients]:
        members = [*compress(self.tried, self.kept), *self.checked]
        pooled = self._pooled(members)
        most = MISFIT_OF_OUTLIER * max(1.0, float(np.median(pooled.misfit_ratio)))
        is_outlier = (pooled.misfit_ratio > most) & (np.arange(len(members)) >= self.count)
        if not is_outlier.any():
            return members, pooled
        members = list(compress(members, ~is_outlier))
        return members, self._pooled(members)

    @property
    def members(self) -> list[SeriesRotor]:
        return self._members_and_estimate[0]

    @property
    def estimate(self) -> PooledCoefficients:
        return self._members_and_estimate[1]

    @property
    def outliers(self) -> list[str]:
        return [rotor.serial for rotor in (*self.tried, *self.checked) if rotor not in self.members]

    @property
    def mean(self) -> Complexes:
        return self.estimate.mean

    @cached_property
    def shows_noise(self) -> bool:
        """Whether some rotor has a spare run. Without one, noise and scatter cannot be told apart."""
        changes = (rotor.effects.weights_g for rotor in self.members)
        return any(len(weights_g) > np.linalg.matrix_rank(weights_g) for weights_g in changes)

    @property
    def noise(self) -> Floats:
        """[point]: the variance of a small reading, or 0 while the runs do not show it."""
        return np.asarray(self.estimate.noise_floor**2 * self.shows_noise)

    def misses(self, weights_g: Complexes) -> Floats:
        """[point, k]: the root mean square by which the mean misses a further rotor's answer to [plane, k] weights."""
        variance = np.einsum("ik,pij,jk->pk", weights_g, self.estimate.covariance, weights_g.conj())
        return np.asarray(np.sqrt(np.maximum(variance.real, 0)))

    @cached_property
    def scatter_percent(self) -> float | None:
        """How far the series misses a further rotor's trial run, in the worst of those runs."""
        misses = np.linalg.norm(self.misses(self.trials_g), axis=0)
        sizes = np.maximum(np.linalg.norm(self.mean @ self.trials_g, axis=0), 1e-30)
        return 100 * float((misses / sizes).max()) if self.count > 1 else None

    @property
    def summary(self) -> str:
        counted = f"{len(self.members)} rotor{'s' * (len(self.members) > 1)}"
        speeds = listing(f"{speed:g}" for speed in self.speeds if speed)
        scatter = "" if self.scatter_percent is None else f", scatter {self.scatter_percent:.0f} %"
        return f"{counted} at {speeds} rpm{scatter}" if speeds else f"{counted}{scatter}"

    def objection(self, rules: SeriesRules) -> str | None:
        """Why it cannot replace the trial runs yet."""
        if self.count < rules.min_rotors:
            return f"it has {self.count} of the {rules.min_rotors} rotors with trial runs that it needs"
        if (scatter := self.scatter_percent) is not None and scatter > rules.max_scatter_percent:
            return (
                f"its coefficients scatter by {scatter:.0f} %, and {rules.max_scatter_percent:g} % is allowed"
            )
        return None

    def coefficients(self, job: Job) -> Iterator[Coefficient]:
        """The mean as the job's table holds it."""
        scatter = self.misses(np.eye(len(self.planes), dtype=complex))
        for (k, j), value in np.ndenumerate(self.mean):
            yield Coefficient(
                probe=self.points[k].probe,
                speed_rpm=self.points[k].speed_rpm,
                plane=self.planes[j],
                amplitude=float(f"{abs(value):.6g}"),
                phase_deg=round(angle_deg(phase_sense(job, complex(value))), 4),
                unit=self.units[k],
                scatter=float(f"{scatter[k, j]:.3g}") if self.count > 1 else None,
                noise=float(f"{self.estimate.noise_floor[k]:.3g}") if self.shows_noise else None,
                noise_percent=float(f"{100 * self.estimate.relative_error:.3g}")
                if self.shows_noise
                else None,
            )
