"""What each run should read, where to stop, and when the rotor is done."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from rotorplan.job.model import Job
from rotorplan.limits.vibration import safe_limit_um
from rotorplan.mechanics.lever_rule import positions_mm
from rotorplan.mechanics.shaft.model import shaft_model
from rotorplan.mechanics.shaft.run_up import UnbalanceDistribution, probes_of
from rotorplan.mechanics.shaft.sweep import sweep_speeds
from rotorplan.mechanics.vectors import angle_deg, vector
from rotorplan.planning.model_based.trial_masses import watched
from rotorplan.planning.steps import Expected, StepLimit, TrialMass

APPROACH = 0.9
"""From this share of a critical speed up, a reading tells what the peak will be."""
SEES_THE_MODE = 0.3


def stop_readings(job: Job, speeds_rpm: Sequence[float], top_rpm: float) -> dict[tuple[str, float], float]:
    """By probe and speed. Just below a resonance it is the reading whose peak would be the vibration limit."""
    model, probes, limit_um = shaft_model(job), probes_of(job), safe_limit_um(job)
    if not np.isfinite(limit_um):
        return {}
    stops = {(probe.name, speed): limit_um for probe in probes for speed in speeds_rpm}
    sweep = sweep_speeds(model, top_rpm)
    for mode in model.bending_modes:
        criticals = (mode.speed_rpm, *mode.split_rpm)
        for speed in (s for s in speeds_rpm if s < top_rpm and any(APPROACH * c <= s < c for c in criticals)):
            ahead = sweep[(sweep >= speed) & (sweep <= max(criticals) / APPROACH)]
            peak = np.abs(watched(job, np.append(ahead, speed), [mode.antinode_mm])).sum(axis=0).max()
            seen = np.abs(model.effect(speed, mode.antinode_mm, probes)).ravel().tolist()
            for probe, size in zip(probes, seen, strict=True):
                if size >= SEES_THE_MODE * max(seen):
                    stops[probe.name, speed] = min(stops[probe.name, speed], limit_um * size / float(peak))
    return stops


def expected_readings(
    job: Job,
    unbalance: UnbalanceDistribution,
    run: str,
    speeds_rpm: Sequence[float],
    trials: Sequence[TrialMass] = (),
) -> Iterator[Expected]:
    """A phase is given only if the job says how its angles are counted, and the reading is clear of its error."""
    model, probes = shaft_model(job), probes_of(job)
    places = {plane.name: plane.z_mm for plane in job.planes if plane.z_mm is not None}
    effect = model.effect(speeds_rpm, [*unbalance.z_mm, *(places[trial.plane] for trial in trials)], probes)
    own, added = np.split(effect, [len(unbalance.z_mm)], axis=-1)
    fitted = np.array([vector(trial.unbalance_gmm, trial.angle_deg) for trial in trials], complex)
    readings, spreads = model.as_read(unbalance.known(own) + added @ fitted), unbalance.uncertainty(own)
    for (i, j), value in np.ndenumerate(readings):
        size, spread = float(abs(value)), float(spreads[i, j])
        phase = angle_deg(complex(value)) if job.rotor.angles and size > spread else None
        yield Expected(run, probes[j].name, speeds_rpm[i], "vibration", size, phase, spread)


def passing_readings(
    job: Job, limits: Sequence[StepLimit], stops: Mapping[tuple[str, float], float]
) -> dict[tuple[str, float], float]:
    """By probe and speed: the reading of a modal limit in the most sensitive plane, or the stop reading."""
    model, probes = shaft_model(job), probes_of(job)
    places = positions_mm([plane for plane in job.planes if plane.z_mm is not None])
    return {
        (probe.name, limit.speed_rpm): min(
            limit.value * float(size), stops.get((probe.name, limit.speed_rpm), np.inf)
        )
        for limit in limits
        if limit.what == "modal unbalance" and limit.speed_rpm
        for probe, size in zip(
            probes, np.abs(model.effect(limit.speed_rpm, places, probes)[0]).max(axis=1), strict=True
        )
    }


def with_thresholds(
    readings: Sequence[Expected],
    stops: Mapping[tuple[str, float], float],
    passes: Mapping[tuple[str, float], float],
) -> tuple[Expected, ...]:
    keyed = ((reading, (reading.at, reading.speed_rpm)) for reading in readings)
    return tuple(
        replace(reading, stop_above=stops.get(key), done_below=passes.get(key)) for reading, key in keyed
    )
