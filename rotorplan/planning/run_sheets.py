"""The planned runs as lines of the readings, weights and runs tables, for the operator to fill in."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Measured
from rotorplan.job.tables.balancing import Reading, RunEntry, Share, Weight
from rotorplan.planning.steps import Procedure, Step, TrialMass

_TRIAL = "Fit the trial masses of this run, and take them off after the run."
_CHECK = "Only after a correction. First list every fitted weight under the name of this run."


@dataclass(frozen=True)
class _Planned:
    name: str
    kind: str
    step: Step
    instruction: str
    trial_masses: Sequence[TrialMass] = ()


def with_measuring_sheet(job: Job, procedure: Procedure) -> Job:
    """The job with empty lines for the next measurement of the build. A later one depends on its result."""
    planned = [step.measuring for step in procedure.steps if step.measuring][:1]
    lines = [Measured(at=at, stage=step.stage, without=step.without) for step in planned for at in step.at]
    return job.having(Measured, [*job.measurements, *lines])


def with_run_sheets(job: Job, procedure: Procedure) -> Job:
    """The job with the planned runs added, their amplitudes and phases blank.

    Once anything has been measured or fitted, the sheets are a record and stay as they are. Until then they
    follow the plan, and only runs that the user added are kept.
    """
    readings, weights, entries = job.all(Reading), job.all(Weight), job.all(RunEntry)
    planned = list(_runs(job, procedure))
    ours = {entry.run for entry in entries if entry.keeps_fitted and entry.instruction}
    taken = {r.run for r in readings if (r.amplitude, r.phase_deg) != (None, None)}
    taken |= {weight.run for weight in weights if weight.kind == "fitted"}
    if taken & (ours | {run.name for run in planned}):
        return job
    # A planned run would be read together with the user's own runs at its speeds, so such a step is left to those.
    own_speeds = {reading.speed_rpm for reading in readings if reading.run not in ours}
    own_names = {reading.run for reading in readings} - ours
    planned = [
        run for run in planned if not own_speeds & set(run.step.speeds_rpm) and run.name not in own_names
    ]
    new_readings = [
        Reading(run=run.name, probe=probe, speed_rpm=float(speed), stop_above_um=_stop_um(run, probe, speed))
        for run in planned
        for speed in run.step.speeds_rpm
        for probe in _probes(job, run.step)
    ]
    new_weights = [
        Weight(run=run.name, plane=trial.plane, mass_g=trial.mass_g, angle_deg=trial.angle_deg)
        for run in planned
        for trial in run.trial_masses
    ]
    new_entries = [
        RunEntry(run=run.name, kind=run.kind, keeps_fitted=True, instruction=run.instruction)
        for run in planned
    ]
    kept = {entry.run: entry for entry in entries if entry.run not in ours}
    own_entries = [
        kept.get(name) or RunEntry(run=name)
        for name in dict.fromkeys(r.run for r in readings)
        if name in own_names
    ]
    return (
        job.having(Reading, [*(r for r in readings if r.run not in ours), *new_readings])
        .having(Weight, [*(w for w in weights if w.run not in ours), *new_weights])
        .having(RunEntry, [*own_entries, *new_entries])
        .having(Share, _shares(planned))
    )


def _stop_um(run: _Planned, probe: str, speed_rpm: float) -> float | None:
    """The stop reading of this run, or else the lowest of its step at that speed, or else the vibration limit."""
    stops = {
        reading.run: reading.stop_above
        for reading in run.step.expected
        if (reading.at, reading.speed_rpm, reading.what) == (probe, speed_rpm, "vibration")
        and reading.stop_above
    }
    limits = [limit.value for limit in run.step.limits if limit.what == "vibration"]
    stop_um = stops.get(run.name, min(stops.values() or limits, default=None))
    return None if stop_um is None else float(f"{stop_um:.3g}")


def _shares(planned: Sequence[_Planned]) -> list[Share]:
    sharing = next((run.step.sharing for run in planned if run.step.sharing), None)
    if sharing is None:
        return []
    return [
        Share(plane=plane.name, asked=asked.name, factor=factor)
        for plane, factors in zip(sharing.planes, sharing.factors, strict=True)
        for asked, factor in zip(sharing.asked, factors, strict=True)
    ]


def _probes(job: Job, step: Step) -> list[str]:
    """A job that names no probes is read at its bearings, or else in its planes."""
    return [p.name for p in job.probes] or [b.name for b in job.bearings] or list(step.planes) or ["1"]


def _runs(job: Job, procedure: Procedure) -> Iterator[_Planned]:
    for kind, word in (
        ("low-speed", "low"),
        ("recheck", ""),
        ("flexibility-test", ""),
        ("high-speed", "high"),
        ("run-up", ""),
    ):
        steps = [step for step in procedure.steps if step.kind == kind and step.speeds_rpm]
        if not steps:
            continue
        if kind == "recheck":
            yield _Planned("recheck", "recheck", steps[0], "It follows the overspeed test.")
            yield _Planned("recheck trim", "check", steps[0], _CHECK)
        elif kind == "run-up":
            yield _Planned("run-up", "curve", steps[0], "Make it last, with the final weights on.")
        elif kind == "flexibility-test":
            yield from _flexibility_runs(steps[0]) if steps[0].trial_masses else ()
        else:
            step = replace(
                steps[0],
                speeds_rpm=tuple(sorted({s for one in steps for s in one.speeds_rpm})),
                expected=tuple(reading for one in steps for reading in one.expected),
                limits=tuple(limit for one in steps for limit in one.limits),
            )
            trials = [trial for one in steps for trial in one.trial_masses]
            yield _Planned(f"{word} 0", "reference", step, "Weights fitted before it stay on.")
            for name in dict.fromkeys(trial.run for trial in trials):
                yield _Planned(name, "trial", step, _TRIAL, [trial for trial in trials if trial.run == name])
            yield from (_Planned(f"{word} {name}", "check", step, _CHECK) for name in ("check", "trim"))


def _flexibility_runs(step: Step) -> Iterator[_Planned]:
    single, *pair = step.trial_masses
    yield _Planned("flex 0", "flexibility-0", step, "It begins the flexibility test.")
    yield _Planned("flex A", "flexibility-a", step, _TRIAL, [single])
    yield _Planned("flex B", "flexibility-b", step, _TRIAL, pair)
