"""The influence coefficients of a rotor type: their mean and scatter over the rotors that had trial runs.

Ghasemi (chapter 5) proposes such a mean for series production. The rules for outliers and for trust are ours.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rotorplan.balancing import amplitudes
from rotorplan.balancing.runs import SAME_SPEED, Point, phase_sense
from rotorplan.job.model import Job
from rotorplan.job.problems import listing
from rotorplan.job.tables.balancing import Coefficient
from rotorplan.job.tables.series import SeriesRules
from rotorplan.mechanics.vectors import angle_deg, vector
from rotorplan.records.build import JOINED
from rotorplan.records.store import Entry, Store

Complexes = NDArray[np.complex128]

MOST_SETS = 100
OUTLIER_TIMES, OUTLIER_SHARE = 4.0, 0.25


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
    def mean(self) -> Complexes:
        return np.asarray(self.values[self.kept].mean(axis=0))

    @cached_property
    def deviations(self) -> Complexes:
        """Scaled so that their root sum of squares is how far a further rotor will lie from the mean."""
        count = self.count
        return np.asarray((self.values[self.kept] - self.mean) * np.sqrt((1 + 1 / count) / max(1, count - 1)))

    @cached_property
    def scatter_percent(self) -> float | None:
        """How far the series misses a further rotor's trial run, in the worst of those runs."""
        misses = np.linalg.norm(self.deviations @ self.trials_g, axis=(0, 1))
        sizes = np.maximum(np.linalg.norm(self.mean @ self.trials_g, axis=0), 1e-30)
        return 100 * float((misses / sizes).max()) if self.count > 1 else None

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
        scatter = np.linalg.norm(self.deviations, axis=0)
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


def setup_of(job: Job) -> str:
    """A mark of all that gives a coefficient its meaning. Rotors with another mark are another series."""
    facts = [
        [job.rotor.phase, job.rotor.angles],
        sorted([p.name, p.z_mm, p.radius_mm] for p in job.planes),
        sorted([p.name, p.z_mm, p.angle_deg % 360] for p in job.probes),
        sorted([b.name, b.z_mm] for b in job.bearings),
    ]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:12]


def _as_pairs(matrix: Complexes) -> list[list[list[float]]]:
    return [[[abs(value), angle_deg(value)] for value in row] for row in matrix.tolist()]


def _from_pairs(rows: Sequence[Sequence[Sequence[float]]]) -> Complexes:
    return np.array([[vector(*pair) for pair in row] for row in rows], complex)


def add_coefficients(store: Store, job: Job, serial: str, own: Series) -> None:
    """Keep the coefficients of one rotor, which is the only member of `own`."""
    data = {
        "setup": setup_of(job),
        "points": [[*point, unit] for point, unit in zip(own.points, own.units, strict=True)],
        "planes": own.planes,
        "values": _as_pairs(own.values[0]),
        "trials_g": _as_pairs(own.trials_g),
        JOINED: True,
    }
    store.add("coefficients", data, serial=serial, rotor_type=job.rotor.name)


def _one(entry: Entry) -> Series:
    data: Mapping[str, Any] = entry.data
    return Series(
        (entry.serial or "",),
        tuple(Point(probe, speed) for probe, speed, _ in data["points"]),
        tuple(data["planes"]),
        tuple(unit for *_, unit in data["points"]),
        _from_pairs(data["values"])[None],
        _from_pairs(data["trials_g"]),
    )


def _joined(series: Series, one: Series) -> Series | None:
    """The series with one more rotor, if that was measured at all its points and planes."""
    rows = [k for point in series.points if (k := one.index_of(point)) is not None]
    if len(rows) < len(series.points) or not set(series.planes) <= set(one.planes):
        return None
    factors = [amplitudes.conversion(one.units[k], unit) for k, unit in zip(rows, series.units, strict=True)]
    if None in factors:
        return None
    own = one.values[:, rows][:, :, [one.planes.index(p) for p in series.planes]] * np.array(factors)[:, None]
    values = np.concatenate([own, series.values])
    return replace(series, serials=(*one.serials, *series.serials), values=values)


def coefficient_entries(store: Store, rotor_type: str | None) -> list[Entry]:
    return store.standing("rotor_type = ? AND kind = 'coefficients'", rotor_type, last=MOST_SETS)


def gather(entries: Sequence[Entry]) -> list[Series]:
    """One series for each set of points, such as the low-speed and the high-speed ones; the newest first."""
    found: list[Series] = []
    for one in map(_one, reversed(entries)):
        grown = [_joined(series, one) for series in found]
        found = [new or old for new, old in zip(grown, found, strict=True)]
        if not any(new and new.mean.size == one.mean.size for new in grown):
            found.append(one)
    return found
