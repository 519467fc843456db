"""The runs of a job, in stages.

Inside this package a reading's phase always turns the way the weights do, and a weight is in grams at its
plane's radius.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from rotorplan.balancing.runs.sequence import (
    ASIDE,
    FLEXIBILITY_RUNS,
    in_order,
    sharing_speeds,
    weights_on,
    within_groups,
)
from rotorplan.balancing.runs.speeds import nominal_speeds
from rotorplan.job.errors import InputError, InputProblem, refuse, suggestion
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Reading, RunEntry, Weight
from rotorplan.job.tables.rotor import Plane, Rotor
from rotorplan.job.units import squash
from rotorplan.mechanics import vibration_units
from rotorplan.mechanics.angles import in_weight_direction
from rotorplan.mechanics.vectors import vector


class Point(NamedTuple):
    """One probe at one speed."""

    probe: str
    speed_rpm: float | None

    @property
    def order_rpm(self) -> float:
        """The speed by which points are put in order. A point with no speed counts as the slowest."""
        return 0.0 if self.speed_rpm is None else self.speed_rpm

    def __str__(self) -> str:
        return f"{self.probe} at {self.speed_rpm:g} rpm" if self.speed_rpm else self.probe


@dataclass(frozen=True)
class Run:
    name: str
    kind: str | None
    """As the runs table has it."""
    rows: Mapping[Point, Reading]
    """Every line of the run, filled in or not."""
    weights: tuple[Weight, ...]
    """All that is on the rotor, with the fitted weights that it keeps from earlier runs."""
    on_g: Mapping[str, complex]
    fitted_g: Mapping[str, complex]
    readings: Mapping[Point, complex]
    """The complete readings, in the units of the stage. Without phases they are real."""

    @property
    def has_trial(self) -> bool:
        return any(weight.kind == "trial" and weight.mass_g for weight in self.weights)

    @cached_property
    def is_started(self) -> bool:
        return any(row.amplitude is not None or row.phase_deg is not None for row in self.rows.values())

    def problem(self, message: str) -> InputProblem:
        return next(iter(self.rows.values())).problem("run", message)


@dataclass(frozen=True)
class SpeedGroup:
    """Runs that share their speeds and so can be compared, such as all the low-speed runs."""

    runs: tuple[Run, ...]
    units: Mapping[str, str | None]
    """By probe."""
    has_phase: bool

    def in_own_unit(self, line: Reading, amplitude: float) -> float:
        """An amplitude from a line of one of its runs, in the unit of that line's probe in this group."""
        factor = vibration_units.conversion(line.unit, self.units[line.probe])
        # A line that cannot be converted has no complete reading: all others were checked when they were read.
        return amplitude if factor is None else amplitude * factor

    @cached_property
    def made(self) -> tuple[Run, ...]:
        return tuple(run for run in self.runs if run.is_started)

    @cached_property
    def points(self) -> tuple[Point, ...]:
        """Those that have a reading in some run."""
        return tuple(dict.fromkeys(point for run in self.runs for point in run.readings))

    @property
    def slowest_rpm(self) -> float:
        return min(point.order_rpm for run in self.runs for point in run.rows)

    @property
    def present(self) -> Run | None:
        """The last run that shows the rotor as it stands, with no trial mass on it."""
        return next((run for run in reversed(self.made) if not run.has_trial), None)


def phase_sense(job: Job, value: complex) -> complex:
    """From the user's phase to this package's, and back."""
    stated = job.all(Rotor)  # Not job.rotor, which a job with no spec would build for each of its readings.
    return in_weight_direction(value, stated[0].phase if stated else None)


def plane_named(job: Job, name: str) -> Plane:
    return next((plane for plane in job.planes if plane.name == name), None) or Plane(name=name)


def weight_g(job: Job, weight: Weight) -> complex:
    """The weight at its plane's radius that has the same unbalance."""
    if weight.radius_mm is None:
        return vector(weight.mass_g, weight.angle_deg)
    if not (radius_mm := plane_named(job, weight.plane).radius_mm):
        message = f"a weight at its own radius needs that of plane {weight.plane}. Give planes.radius_mm."
        raise InputError(weight.problem("radius_mm", message))
    return vector(weight.mass_g * weight.radius_mm / radius_mm, weight.angle_deg)


def by_plane(job: Job, weights: Sequence[Weight]) -> dict[str, complex]:
    sums: dict[str, complex] = {}
    for weight in weights:
        sums[weight.plane] = sums.get(weight.plane, 0) + weight_g(job, weight)
    return sums


def read_runs(job: Job) -> tuple[tuple[SpeedGroup, ...], tuple[Run, ...]]:
    """The stages in their order, and the runs that stand aside from them, such as a slow roll."""
    rows: dict[str, list[Reading]] = {}
    for reading in job.all(Reading):
        rows.setdefault(reading.run, []).append(reading)
    refuse(_unknown_names(job, rows))
    kinds = {name: "slow-roll" for name in rows if squash(name) in ("slowroll", "runout")}
    kinds |= {entry.run: entry.kind for entry in job.all(RunEntry) if entry.kind}
    order = in_order(job, list(rows))
    keyed = _with_common_speeds({name: rows[name] for name in order if kinds.get(name) not in ASIDE})
    keyed |= _with_common_speeds({name: rows[name] for name in order if kinds.get(name) in FLEXIBILITY_RUNS})
    keyed |= {
        name: {Point(r.probe, r.speed_rpm): r for r in rows[name]} for name in order if name not in keyed
    }
    members = sharing_speeds(
        {name: {p.speed_rpm for p in keyed[name]} for name in order if kinds.get(name) not in ASIDE}
    )
    order = within_groups(job, order, members, list(rows))
    members = [sorted(names, key=order.index) for names in members]
    runs = {
        name: Run(
            name,
            kinds.get(name),
            keyed[name],
            weights,
            by_plane(job, weights),
            by_plane(job, [weight for weight in weights if weight.kind == "fitted"]),
            {},
        )
        for name, weights in weights_on(job, order, kinds)
    }
    groups = [as_speed_group(job, [runs[name] for name in names]) for names in members]
    # A stage that was gone back to is the one in hand. Those not yet begun keep their places.
    begun = iter(sorted((one for one in groups if one.made), key=lambda one: order.index(one.made[-1].name)))
    aside = tuple(run for run in runs.values() if run.kind in ASIDE)
    return tuple(next(begun) if one.made else one for one in groups), aside


def _unknown_names(job: Job, rows: Mapping[str, Sequence[Reading]]) -> Iterator[InputProblem]:
    for weight in job.all(Weight):
        if weight.run not in rows:
            hint = suggestion(weight.run, rows)
            yield weight.problem(
                "run", f"run {weight.run!r} has no readings. Add them, or correct the name. {hint}"
            )
    known = [*(p.name for p in job.probes), *(p.name for p in job.planes), *(b.name for b in job.bearings)]
    for reading in job.all(Reading) if job.probes else ():
        if reading.probe not in known:
            yield reading.problem(
                "probe", f"{reading.probe!r} is not in probes. {suggestion(reading.probe, known)}"
            )


def _with_common_speeds(rows: Mapping[str, Sequence[Reading]]) -> dict[str, dict[Point, Reading]]:
    """Each run's lines by their point, which has the nominal speed."""
    read_at: dict[float, set[tuple[str, str]]] = {}
    for name, readings in rows.items():
        for reading in readings:
            if reading.speed_rpm:
                read_at.setdefault(reading.speed_rpm, set()).add((name, reading.probe))
    nominal = nominal_speeds(read_at)
    return {
        name: {Point(r.probe, nominal[r.speed_rpm] if r.speed_rpm else None): r for r in readings}
        for name, readings in rows.items()
    }


def as_speed_group(job: Job, runs: Sequence[Run]) -> SpeedGroup:
    """Runs with their readings as vectors, in the first unit that is used for each quantity."""
    filled = [row for run in runs for row in run.rows.values() if row.amplitude is not None]
    has_phase = any(row.phase_deg is not None for row in filled)
    first: dict[str | None, str | None] = {}
    units: dict[str, str | None] = {}
    factors: dict[tuple[str, str | None], float] = {}
    for row in filled:
        if (row.probe, row.unit) not in factors:
            unit = row.unit
            into = units.setdefault(row.probe, first.setdefault(vibration_units.quantity(unit), unit))
            factor = vibration_units.conversion(unit, into)
            if factor is None or (None in first and len(first) > 1):
                other = into if factor is None else next(u for u in first.values() if u != unit)
                raise InputError(
                    row.problem(
                        "amplitude",
                        f"this reading has {vibration_units.symbol(unit) or 'no unit'}, and others at these speeds "
                        f"have {vibration_units.symbol(other) or 'none'}. Give each its unit and measure, as in um_pk.",
                    )
                )
            factors[row.probe, row.unit] = factor

    def read(run: Run) -> Run:
        readings = {
            point: _as_vector(job, row.amplitude * factors[row.probe, row.unit], row.phase_deg)
            for point, row in run.rows.items()
            if row.amplitude is not None and (row.phase_deg is not None or not has_phase or not row.amplitude)
        }
        return replace(run, readings=readings)

    return SpeedGroup(tuple(map(read, runs)), units, has_phase)


def _as_vector(job: Job, amplitude: float, phase_deg: float | None) -> complex:
    """An amplitude with no phase is kept as a real number."""
    return complex(amplitude) if phase_deg is None else phase_sense(job, vector(amplitude, phase_deg))
