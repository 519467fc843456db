"""Trial runs that serve a whole series. Modal sets alone tell the effect of those sets, and not of each plane."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Rotor
from rotorplan.job.tables.series import SeriesRules
from rotorplan.mechanics.vectors import vector
from rotorplan.planning.series import known_speeds
from rotorplan.planning.steps import Procedure, Step
from rotorplan.standards.assessment import Assessment

HEAVIER = 3
"""Many rotors will rest on these runs, so they aim at this many times the usual change."""


def _patterns(step: Step) -> list[NDArray[np.float64]]:
    """The planned sets in g·mm, and then single masses, each in the plane that is still least known."""
    sets = {trial.run: np.zeros(len(step.planes), complex) for trial in step.trial_masses}
    for trial in step.trial_masses:
        sets[trial.run][step.planes.index(trial.plane)] += vector(trial.unbalance_gmm, trial.angle_deg)
    patterns = [(masses / masses[abs(masses).argmax()]).real for masses in sets.values()]
    while len(patterns) < len(step.planes):
        basis = np.linalg.qr(np.transpose(patterns))[0]
        patterns.append(np.eye(len(step.planes))[np.linalg.norm(basis, axis=1).argmin()])
    return patterns


def _for_series(job: Job, assessment: Assessment, step: Step) -> tuple[Step, list[str]]:
    from rotorplan.mechanics.shaft.run_up import Unbalance
    from rotorplan.planning.by_model import readings
    from rotorplan.planning.by_model.rehearsal import noise_um
    from rotorplan.planning.by_model.trials import TrialSizer

    planes = [plane for name in step.planes for plane in job.planes if plane.name == name]
    unbalance, speeds = Unbalance.of(assessment.stackup.sources), step.speeds_rpm
    sizer = TrialSizer(
        job.having(Rotor, [replace(job.rotor, noise_um=HEAVIER * noise_um(job))]), unbalance, speeds
    )
    runs = {f"high {k}": pattern for k, pattern in enumerate(_patterns(step), 1)}
    masses = {name: sizer.run(name, planes, pattern).masses for name, pattern in runs.items()}
    expected = [
        r
        for name, own in masses.items()
        for r in readings.expected_readings(job, unbalance, name, speeds, own)
    ]
    stops = readings.stop_readings(job, speeds, max(speeds))
    why = "Sized for the series: three times the usual change, within two thirds of the room below the limit."
    reason = "The series needs every plane's effect, so there is a run for each. Later rotors then need none."
    warnings = [
        "The trial runs start from a rotor that may be near the vibration limit. Watch it all the way up."
    ]
    return replace(
        step,
        reasons=(*step.reasons, reason),
        trial_masses=tuple(replace(trial, reason=why) for own in masses.values() for trial in own),
        expected=readings.with_thresholds(expected, stops, {}),
    ), warnings * (sizer.peak_um() > sizer.limit_um)


def with_series_trials(job: Job, assessment: Assessment, procedure: Procedure) -> Procedure:
    """A procedure from the shaft model, with one high-speed trial run for each plane."""
    if procedure.basis != "model" or job.one(SeriesRules).planned_trials_only:
        return procedure
    steps, warnings = list(procedure.steps), list(procedure.warnings)
    for k, step in enumerate(steps):
        if step.kind == "high-speed" and step.trial_masses and not known_speeds(job, step):
            steps[k], more = _for_series(job, assessment, step)
            warnings += more
    return replace(procedure, steps=tuple(steps), warnings=tuple(warnings))
