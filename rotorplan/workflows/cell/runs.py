"""A rotor's balancing runs in the records, and the job that they make."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

from rotorplan.balancing.runs.model import Point
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Measured, Part
from rotorplan.job.tables.balancing import Coefficient, Reading, RunEntry, Weight
from rotorplan.job.tables.procedure_sheet import FittedPart
from rotorplan.job.tables.rotor import Rotor
from rotorplan.mechanics.vectors import vector
from rotorplan.records.parts import PartRecord
from rotorplan.records.rotor_history import RotorHistory
from rotorplan.records.store import Entry
from rotorplan.records.tables import as_job
from rotorplan.workflows.cell.plan import measured_spec

REPEAT_SHARE = 0.15
"""A repeat confirms a run if no reading differs by more than this share of the largest."""


@dataclass(frozen=True)
class MadeRun:
    """A run that was begun. Its entry says what was on the rotor, and where it is read."""

    entry: Entry
    readings: Mapping[Point, Entry]
    cut: Entry | None = None
    """It has the speeds that were reached, if the run was ended short."""

    @property
    def name(self) -> str:
        return str(self.entry.data["run"])

    @property
    def kind(self) -> str:
        return str(self.entry.data["kind"])

    @property
    def step(self) -> str:
        return str(self.entry.data["step"])

    @property
    def unit(self) -> str:
        return str(self.entry.data["unit"])

    @property
    def weights(self) -> list[Weight]:
        return [Weight(**{**values, "run": self.name}) for values in self.entry.data["weights"]]

    @property
    def speeds_rpm(self) -> list[float]:
        return list((self.cut or self.entry).data["speeds_rpm"])

    @property
    def excess(self) -> str | None:
        """The message that the run's recording is above the vibration limit, also between the speeds that are read."""
        return next(filter(None, (entry.data.get("excess") for entry in self.readings.values())), None)

    @property
    def unread(self) -> list[Point]:
        points = (Point(probe, speed) for speed in self.speeds_rpm for probe in self.entry.data["probes"])
        return [point for point in points if point not in self.readings]


def speed_of(point: Point) -> float:
    """The speed of a reading in rpm. In the cell, the plan gives every reading a speed."""
    assert point.speed_rpm is not None
    return point.speed_rpm


def all_runs(build: RotorHistory) -> list[MadeRun]:
    """Every run that was begun with the present parts, including those that were set aside."""
    runs: dict[str, MadeRun] = {}
    for entry in build.since_fitting:
        if entry.kind == "run":
            runs[entry.data["run"]] = MadeRun(entry, {})
        elif entry.kind in ("reading", "mended", "reread"):
            point, run = Point(entry.data["probe"], entry.data["speed_rpm"]), runs[entry.data["run"]]
            runs[run.name] = replace(run, readings={**run.readings, point: entry})
            # If the reading that ended the last run was mistyped, the run goes on.
            is_last = entry.kind == "mended" and run.name == list(runs)[-1]
            if is_last and (cut := run.cut) and cut.data.get("at") == list(point):
                runs |= {name: replace(other, cut=None) for name, other in runs.items() if other.cut is cut}
        elif entry.kind == "cut":
            for name in (entry.data["run"], *entry.data.get("also", ())):
                runs[name] = replace(runs[name], cut=entry)
    return list(runs.values())


def _confirms(repeat: MadeRun, run: MadeRun) -> bool:
    """Whether a complete repeat has the same weights and, within the scatter of good work, the same readings."""
    if (
        repeat.entry.data["weights"] != run.entry.data["weights"]
        or repeat.readings.keys() != run.readings.keys()
    ):
        return False
    first, second = (
        [
            vector(one.readings[at].data["amplitude"], one.readings[at].data["phase_deg"])
            for at in run.readings
        ]
        for one in (run, repeat)
    )
    gap = max(abs(one - other) for one, other in zip(first, second, strict=True))
    return gap <= REPEAT_SHARE * max(map(abs, first))


def made_runs(build: RotorHistory) -> list[MadeRun]:
    """The runs that the balancing rests on. A doubted run counts again if its repeat confirms it."""
    runs, entries = all_runs(build), build.since_fitting
    aside = {
        name for e in entries if e.kind == "set-aside" and "doubted" not in e.data for name in e.data["runs"]
    }
    doubted = {e.data["replaces"] for e in entries if "replaces" in e.data}
    doubted |= {name for e in entries if "doubted" in e.data for name in e.data["runs"]}
    for run, repeat in zip_longest(runs, runs[1:]):
        if run.name in doubted and (repeat is None or repeat.name in aside or not _confirms(repeat, run)):
            aside.add(run.name)
    return [run for run in runs if run.name not in aside]


def fitted_weights(runs: Sequence[MadeRun]) -> list[Weight]:
    return [
        weight for run in runs[-1:] for weight in run.weights if weight.kind == "fitted" and weight.mass_g
    ]


def _readings(run: MadeRun) -> Iterator[Reading]:
    unit = run.entry.data["unit"]
    yield from (
        Reading(
            **{name: value for name, value in e.data.items() if name not in ("file", "excess")}, unit=unit
        )
        for point, e in run.readings.items()
        if point.speed_rpm in run.speeds_rpm
    )
    yield from (Reading(run=run.name, probe=p.probe, speed_rpm=p.speed_rpm, unit=unit) for p in run.unread)


def planned_job(build: RotorHistory) -> Job:
    """The spec with its runouts, and what the last plan added to it."""
    plan, spec = build.last("plan"), measured_spec(build)
    if not plan:
        return spec
    job = as_job(build.spec.data["tables"], plan.data["tables"])
    job = replace(job, tables={**job.tables, "runouts": spec.runouts}).having(Measured, spec.all(Measured))
    if (sense := build.last("phase")) and sense.data["sense"] != job.rotor.phase:
        # The spec's coefficients are written for an instrument that counts the other way.
        return job.having(Rotor, [replace(job.rotor, phase=sense.data["sense"])]).having(Coefficient, ())
    return job


def _without_rough(runs: Sequence[MadeRun]) -> list[MadeRun]:
    """Runs at a makeshift speed only got the rotor further. Once it is, they would stand as a failed step."""
    planned = {speed for run in runs if run.kind != "trial" for speed in run.entry.data["speeds_rpm"]}
    last = max((k for k, run in enumerate(runs) if run.kind != "trial"), default=0)
    return [run for k, run in enumerate(runs) if k >= last or planned.intersection(run.speeds_rpm)]


def with_runs(job: Job, runs: Sequence[MadeRun]) -> Job:
    """The coefficients are those that each step began with, whatever the series has become since.

    They lapse if the phase sense has been changed.
    """
    stated: list[dict[str, Any]] = [
        values
        for run in runs
        if run.entry.data.get("phase", job.rotor.phase) == job.rotor.phase
        for values in run.entry.data.get("coefficients", ())
    ]
    runs = _without_rough(runs)
    return (
        job.having(RunEntry, (RunEntry(run=run.name, kind=run.kind) for run in runs))
        .having(Reading, (reading for run in runs for reading in _readings(run)))
        .having(Weight, (weight for run in runs for weight in run.weights))
        .having(Coefficient, (Coefficient(**values) for values in stated) if runs else job.all(Coefficient))
    )


def with_parts(job: Job, build: RotorHistory, stock: Mapping[str, PartRecord]) -> Job:
    """A part has its planned slot, and is locked once it is fitted."""
    seats = {name: seat for seat, name in (build.planned if build.plan else build.fitted).items()}
    parts = [
        replace(known.part, row=seat.row, slot=seat.slot, rotor=None, locked=name in build.fits)
        if (seat := seats.get(name))
        else known.part
        for name, known in stock.items()
    ]
    record = (FittedPart(row=seat.row, slot=seat.slot, id=name) for seat, name in build.fitted.items())
    return job.having(Part, parts).having(FittedPart, record)
