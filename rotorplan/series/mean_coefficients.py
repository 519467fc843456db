"""The influence coefficients of a rotor type: their mean and scatter over the rotors that had trial runs.

Ghasemi (chapter 5) proposes such a mean for series production. The rules for outliers and for trust are ours.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from rotorplan.balancing.runs.model import Point, phase_sense
from rotorplan.balancing.runs.speeds import SAME_SPEED
from rotorplan.job.errors import listing
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Coefficient
from rotorplan.job.tables.series import SeriesRules
from rotorplan.mechanics.arrays import Complexes, Floats
from rotorplan.mechanics.vectors import angle_deg
from rotorplan.series.reading_noise import Noise

OUTLIER_TIMES, OUTLIER_SHARE = 4.0, 0.25
LEAST_SCATTER = 0.05
"""Rotors are taken to differ by this much when they are weighed, so that no one of them makes the mean."""


@dataclass(frozen=True, eq=False)
class Series:
    """The rotors that were measured at the same points and in the same planes. Phase turns with the weights."""

    serials: tuple[str, ...]
    points: tuple[Point, ...]
    planes: tuple[str, ...]
    units: tuple[str | None, ...]
    """By point."""
    values: Complexes
    """[rotor, point, plane], for 1 g."""
    trials_g: Complexes
    """[plane, run]: the newest rotor's trial masses. Rotors are compared by what these would do to them, since
    a single coefficient can be small, and lost in the noise, without harm."""
    noises: tuple[Noise | None, ...]
    """By rotor, where it is known."""

    @property
    def speeds(self) -> list[float | None]:
        return list(dict.fromkeys(point.speed_rpm for point in self.points))

    @cached_property
    def kept(self) -> NDArray[np.bool_]:
        """By rotor. It is an outlier if, in some trial run, it lies far from most of the others.

        Distances between pairs need no centre, so one bad rotor among three is found.
        """
        count, effects = len(self.serials), self.values @ self.trials_g
        apart = np.sort(np.linalg.norm(effects[:, None] - effects[None], axis=2), axis=1)[:, count // 2]
        usual, size = np.sort(apart, axis=0)[count // 2], np.median(np.linalg.norm(effects, axis=1), axis=0)
        kept: NDArray[np.bool_] = (apart <= np.maximum(OUTLIER_TIMES * usual, OUTLIER_SHARE * size)).all(
            axis=1
        )
        return kept if 2 * kept.sum() > count else np.ones(count, bool)

    @property
    def count(self) -> int:
        return int(self.kept.sum())

    @property
    def outliers(self) -> list[str]:
        return [serial for serial, kept in zip(self.serials, self.kept, strict=True) if not kept]

    @cached_property
    def noise(self) -> Floats:
        """By point: the variance of a reading, from what the rotors' own fits leave. 0 until one has a spare run.

        Each rotor has only a run or two to spare, so the points that share a unit are pooled.
        """
        known = [noise for noise in compress(self.noises, self.kept) if noise]
        if not (spare := sum(noise.spare for noise in known)):
            return np.zeros(len(self.points))
        alike = np.array([[a == b for b in self.units] for a in self.units])
        return np.asarray(alike @ sum(noise.squares for noise in known) / (spare * alike.sum(axis=1)))

    def _variances(self, weights_g: Complexes) -> tuple[Floats, Floats]:
        """Of the measured effects of [plane, k] weights: how they vary from rotor to rotor, [point, k], and what
        noise gives to each rotor's, [kept rotor, point, k]. A rotor whose noise is not known counts as usual."""
        values = self.values[self.kept]
        seen = (abs((values - values.mean(axis=0)) @ weights_g) ** 2).sum(axis=0) / max(1, self.count - 1)
        gains = {
            k: np.linalg.norm(weights_g.T @ noise.gain, axis=1) ** 2
            for k, noise in enumerate(compress(self.noises, self.kept))
            if noise
        }
        usual = sum(gains.values(), np.zeros(weights_g.shape[1])) / max(1, len(gains))
        return seen, self.noise[:, None] * np.array([gains.get(k, usual) for k in range(self.count)])[:, None]

    @cached_property
    def shares(self) -> Floats:
        """Of each kept rotor in the mean: one over its variance, so that light trial masses count for less."""
        seen, own = (v.sum(axis=-2) / self._sizes**2 for v in self._variances(self.trials_g))
        weights = 1 / ((np.maximum(seen - own.mean(axis=0), 0) + own).mean(axis=1) + LEAST_SCATTER**2)
        return np.asarray(weights / weights.sum())

    @cached_property
    def _sizes(self) -> Floats:
        """By trial run: its effect over all points."""
        effects = self.values[self.kept].mean(axis=0) @ self.trials_g
        return np.asarray(np.maximum(np.linalg.norm(effects, axis=0), 1e-30))

    @cached_property
    def mean(self) -> Complexes:
        return np.tensordot(self.shares, self.values[self.kept], 1)

    def _miss(self, seen: Floats, own: Floats) -> Floats:
        """A further rotor differs by what is not noise, and the mean keeps a share of each rotor's whole error."""
        between = np.maximum(seen - own.mean(axis=0), 0)
        return np.asarray(np.sqrt(between + np.tensordot(self.shares**2, between + own, 1)))

    def misses(self, weights_g: Complexes) -> Floats:
        """[point, k]: the root mean square by which the mean misses a further rotor's true answer to weights."""
        return self._miss(*self._variances(weights_g))

    @cached_property
    def scatter_percent(self) -> float | None:
        """How far the series misses a further rotor's trial run, in the worst of those runs."""
        misses = self._miss(*(variance.sum(axis=-2) for variance in self._variances(self.trials_g)))
        return 100 * float((misses / self._sizes).max()) if self.count > 1 else None

    @property
    def summary(self) -> str:
        counted = f"{self.count} rotor{'s' * (self.count > 1)}"
        speeds = listing(f"{speed:g}" for speed in self.speeds if speed)
        scatter = "" if self.scatter_percent is None else f", scatter {self.scatter_percent:.0f} %"
        return f"{counted} at {speeds} rpm{scatter}" if speeds else f"{counted}{scatter}"

    def objection(self, rules: SeriesRules) -> str | None:
        """Why it cannot replace the trial runs yet."""
        if self.count < rules.min_rotors:
            return f"it has {self.count} of the {rules.min_rotors} rotors with trial runs that it needs"
        if (scatter := self.scatter_percent or 0) > rules.max_scatter_percent:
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
            )

    def index_of(self, point: Point) -> int | None:
        return next((k for k, own in enumerate(self.points) if same_point(own, point)), None)


def same_point(a: Point, b: Point) -> bool:
    first, second = a.speed_rpm or 0, b.speed_rpm or 0
    return a.probe == b.probe and abs(first - second) <= SAME_SPEED * first
