"""High-speed runs that serve a whole series, and not only one rotor.

Modal sets alone tell the effect of those sets, and not of each plane. And close to a resonance, a rotor that is a
little softer than the others answers very differently.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Rotor
from rotorplan.limits.assessment import Assessment
from rotorplan.limits.critical_speeds import bending_modes
from rotorplan.mechanics.shaft.model import shaft_model
from rotorplan.mechanics.shaft.run_up import UnbalanceDistribution
from rotorplan.mechanics.vectors import vector
from rotorplan.planning.model_based import expected_readings
from rotorplan.planning.model_based.simulated_balancing import noise_um
from rotorplan.planning.model_based.trial_masses import TrialSizer
from rotorplan.planning.speeds import round_figure
from rotorplan.planning.steps import Step
from rotorplan.planning.stored_coefficients import at_speeds

HEAVIER = 3
"""Many rotors will rest on these runs, so they aim at this many times the usual change."""


def _steadier_speeds(job: Job, speeds_rpm: Sequence[float]) -> dict[float, float]:
    """As far below each critical speed as a reading still tells what the peak will be.

    At 10 % below, a shift of the critical speed by 1.5 % changes a coefficient by about 15 %. The service speed
    stays, and so does any speed whose new place is taken.
    """
    moved = {
        speed: min(
            speed,
            round_figure(expected_readings.APPROACH * min((mode.speed_rpm, *mode.split_rpm)), math.ceil, 3),
        )
        for number, mode in enumerate(shaft_model(job).bending_modes, 1)
        for speed in speeds_rpm[:-1]
        if 0.93 < speed / bending_modes(job)[number - 1].speed_rpm < 1
    }
    moved = {old: new for old, new in moved.items() if new < old}
    return {old: new for old, new in moved.items() if all(not 0.96 * new < s < old for s in speeds_rpm)}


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


def _with_every_plane(
    job: Job, unbalance: UnbalanceDistribution, likely: UnbalanceDistribution, step: Step
) -> Step:
    planes = [plane for name in step.planes for plane in job.planes if plane.name == name]
    noisier = job.having(Rotor, [replace(job.rotor, noise_um=HEAVIER * noise_um(job))])
    sizer = TrialSizer(noisier, unbalance, step.speeds_rpm, likely, noise_um(job))
    runs = [sizer.run(f"high {k}", planes, pattern) for k, pattern in enumerate(_patterns(step), 1)]
    why = "Sized for the series: three times the usual change, within two thirds of the margin to the limit."
    reason = "The series needs every plane's effect, so there is a run for each. Later rotors then need none."
    masses = tuple(replace(trial, reason=why) for run in runs for trial in run.masses)
    return replace(step, reasons=(reason,), trial_masses=masses)


def _moved(step: Step, speeds: Mapping[float, float]) -> Step:
    reasons = list(step.reasons)
    for old, new in speeds.items():
        why = f"{new:g} rpm: well below a critical speed, where the rotors of a series answer alike."
        reasons = [why if r.startswith(f"{old:g} rpm:") else r for r in reasons]
    return at_speeds(replace(step, reasons=tuple(reasons)), speeds)


def _with_expected(job: Job, unbalance: UnbalanceDistribution | None, step: Step, last: Step) -> Step:
    """With no unbalance to go by, as after a low-speed correction, only the check run has expected readings."""
    speeds = step.speeds_rpm
    stops = expected_readings.stop_readings(job, speeds, max(speeds))
    passes = {} if step.trial_masses else expected_readings.passing_readings(job, last.limits, stops)
    expected = list(step.expected) if step is last else []
    names = dict.fromkeys(trial.run for trial in step.trial_masses) or ["high 0"]
    for name in names if unbalance and step is not last else ():
        masses = [trial for trial in step.trial_masses if trial.run == name]
        expected += (
            expected_readings.expected_readings(job, unbalance, name, speeds, masses) if unbalance else ()
        )
    return replace(step, expected=expected_readings.with_thresholds(expected, stops, passes))


def suited(job: Job, assessment: Assessment, steps: Sequence[Step]) -> list[Step]:
    """The high-speed steps, with steadier speeds and one trial run for each plane."""
    speeds, unbalance = (
        _steadier_speeds(job, steps[0].speeds_rpm),
        UnbalanceDistribution.of(assessment.stackup.sources),
    )
    likely = UnbalanceDistribution.of((*assessment.stackup.sources, *assessment.stackup.estimate.assumed))
    moved = [_moved(step, speeds) for step in steps]
    moved = [_with_every_plane(job, unbalance, likely, step) if step.trial_masses else step for step in moved]
    known = None if assessment.needs_rigid_correction else unbalance
    return [_with_expected(job, known, step, moved[-1]) for step in moved]
