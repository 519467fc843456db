"""Signs of unreliable runs that need no rival explanation, such as a trial mass that is too light."""

from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np

from rotorplan.balancing.coefficients.influence import (
    InfluenceCoefficients,
    alike,
    baseline_indices,
    stated_noise,
)
from rotorplan.balancing.coefficients.known import KnownCoefficients
from rotorplan.balancing.methods.four_run import circle_misfit
from rotorplan.balancing.mistakes.diagnosis import Diagnosis
from rotorplan.balancing.mistakes.doubts import RunDoubt
from rotorplan.balancing.mistakes.rival import GENERAL_KINDS
from rotorplan.balancing.runs.model import Point, Run, SpeedGroup
from rotorplan.balancing.runs.sequence import left_out
from rotorplan.balancing.runs.speeds import SAME_SPEED
from rotorplan.job.errors import InputError, listing, three_digits
from rotorplan.job.model import Job
from rotorplan.limits.permissible_unbalance import Allowances
from rotorplan.mechanics import vibration_units
from rotorplan.mechanics.uncertainty import RADIUS_95_PER_RMS

LEAST_CHANGE = 0.3
"""A trial run should change a reading by 30 % or 30°; either moves the vector by this share or more."""
CIRCLES_MISS = 0.05
ROUGH_ERROR, ROUGH_FLOOR, GROSS_MISFIT = 0.13, 0.18, 4.0
"""Runs scatter too much if their estimated relative error, their noise floor or their misfit ratio reaches this."""
CALIBRATION_ERROR = 0.2
"""A calibrated machine should show a trial mass within this share."""


def _apart(first: Run, second: Run) -> tuple[float, float]:
    """The distance between two runs and the size of the first, over the points that both have."""
    common = [point for point in first.readings if point in second.readings]
    a, b = (np.array([run.readings[point] for point in common]) for run in (first, second))
    return float(np.linalg.norm(a - b)), float(np.linalg.norm(a))


def _have_same_speeds(first: Run, second: Run) -> bool:
    speeds = [(row.speed_rpm, second.rows[p].speed_rpm) for p, row in first.rows.items() if p in second.rows]
    return all(abs(a / b - 1) <= SAME_SPEED for a, b in speeds if a and b)


def refuse_unlike_repeats(
    job: Job, group: SpeedGroup, allowed: Allowances | None, diagnosis: Diagnosis
) -> None:
    """Runs with the same weights are averaged, unless they differ as if a weight had not been listed."""
    first_kinds = [explanation.rival.kind for explanation in diagnosis.explanations[:1]]
    if diagnosis.is_contradiction and first_kinds[0] not in (*GENERAL_KINDS, "trial-left-on"):
        return
    runs = group.made
    pairs = [
        (a, b)
        for (a, x), (b, y) in combinations(zip(runs, baseline_indices(runs), strict=True), 2)
        if x == y
        and alike(a.on_g, b.on_g)
        and _have_same_speeds(a, b)
        and not (diagnosis.is_contradiction and b.on_g)
        # The estimator knows the noise of check runs, and names what is more than noise.
        and not (diagnosis.is_screened and b.on_g and not b.has_trial)
    ]
    if not pairs:
        return
    effects = [_apart(runs[0], run)[0] for run in runs if run.has_trial and not alike(run.on_g, runs[0].on_g)]
    floor = max(
        0.1 * min(effects, default=0), 4 * float(np.linalg.norm(stated_noise(job, group, group.points)))
    )
    if allowed and (per_gmm := vibration_units.conversion("gmm", next(iter(group.units.values())))):
        floor = max(floor, 0.25 * allowed.total_gmm * per_gmm)
    for first, second in pairs:
        distance, size = _apart(first, second)
        if distance > max(floor, 0.25 * size, 0.25 * _apart(runs[0], second)[1]):
            raise InputError(
                second.problem(
                    f"runs {first.name!r} and {second.name!r} have the same weights, but differ as a trial run "
                    "would, so they are not averaged. Add the missing weight to the weights table. If the rotor "
                    f"itself has changed, give {second.name!r} the kind recheck in the runs table."
                )
            )


def implausible_runs(
    job: Job,
    group: SpeedGroup,
    known: KnownCoefficients,
    influence: InfluenceCoefficients,
    is_explained: bool,
) -> Iterator[RunDoubt]:
    """If a rival explanation has been named, the signs that only follow from it are left out."""
    yield from _weak_trials(job, group)
    yield from _fitted_and_gone(group)
    if influence.origin == "amplitudes":
        if (miss := circle_misfit(group, influence)) > CIRCLES_MISS:
            message = f"The circles miss each other by {100 * miss:.0f} % of a reading. Check the angles."
            yield RunDoubt("circles", message, stops_work=miss > 3 * CIRCLES_MISS)
    elif group.has_phase and influence.has_phase:
        if influence.origin == "machine":
            yield from _unlike_calibration(group, influence)
        if not is_explained:
            yield from _worse(group, influence)
            yield from _unlike_known(known, influence)


def unexplained_misfit(influence: InfluenceCoefficients) -> Iterator[RunDoubt]:
    """For the best explanation of the runs: whether they still scatter far more than field readings do."""
    noise, is_gross = influence.noise, influence.misfit_ratio > GROSS_MISFIT
    is_rough = noise.relative_error >= ROUGH_ERROR or noise.floor_share >= ROUGH_FLOOR
    if influence.spare and (is_gross or (is_rough and influence.misfit_ratio > 0.5)):
        share = np.hypot(noise.relative_error, noise.floor_share) * max(influence.misfit_ratio, 1) ** 0.5
        message = (
            f"The readings differ from the linear fit by about {100 * share:.0f} %, and no single mistake explains "
            "that. Check the weights and readings, and look for something loose, a rub or a change of temperature. "
            "If the cause is the noise of the probes, state rotor.noise_um."
        )
        yield RunDoubt("not-linear", message, stops_work=is_gross)


def _unlike_calibration(group: SpeedGroup, influence: InfluenceCoefficients) -> Iterator[RunDoubt]:
    """A trial run on a calibrated machine tests the calibration, and never replaces it."""
    for run in (run for run in group.made if run.has_trial):
        before = next(
            (other for other in group.made if not other.has_trial and alike(other.on_g, run.fitted_g)), None
        )
        if before is None or any(p not in one.readings for p in influence.points for one in (before, run)):
            continue
        expected = influence.effect @ [run.on_g.get(p, 0) - before.on_g.get(p, 0) for p in influence.planes]
        first, second = (np.array([one.readings[p] for p in influence.points]) for one in (before, run))
        miss, size = np.linalg.norm(second - first - expected), np.linalg.norm(expected)
        if size and miss > CALIBRATION_ERROR * max(size, np.linalg.norm(first)):
            message = (
                f"The machine shows the trial mass of run {run.name!r} wrongly by {100 * miss / size:.0f} %. Check "
                "the trial mass and the machine's calibration. To balance by the trial runs and not by the "
                "calibration, enter the readings without the unit g·mm."
            )
            yield RunDoubt("coefficients-differ", message, run.name, stops_work=True)


def _weak_trials(job: Job, group: SpeedGroup) -> Iterator[RunDoubt]:
    runs, noise = group.made, dict(zip(group.points, stated_noise(job, group, group.points), strict=True))
    for k, run in enumerate(runs):
        others = [other for other in runs[:k] or runs[1:] if not alike(other.on_g, run.on_g)]
        if not run.has_trial or not others:
            continue
        if group.has_phase:  # Against the run that it differs from least: a mass may have stayed on.
            change = min(
                _largest_change(other, run, noise)
                for other in others[-1:] + [o for o in others if not o.has_trial][-1:]
            )
        else:  # Some position always changes the amplitude little.
            change = max(_largest_change(runs[0], other, noise) for other in runs)
        if change < LEAST_CHANGE:
            message = (
                f"Trial run {run.name!r} is weak: it changed no reading by more than {100 * change:.0f} %, and "
                "should by 30 % or 30°. Repeat it with a heavier mass, if the vibration leaves room."
            )
            yield RunDoubt("weak-trial", message, run.name, stops_work=change < 0.05)
            if not group.has_phase:
                return


def _largest_change(before: Run, after: Run, noise: Mapping[Point, float]) -> float:
    """A reading that is small beside the others, or beside the noise, changes by a large share for nothing."""
    floor = 0.2 * max(map(abs, before.readings.values()), default=0) or 1e-12
    common = (point for point in before.readings if point in after.readings)
    return max(
        (
            abs(after.readings[p] - before.readings[p]) / max(abs(before.readings[p]), floor, 10 * noise[p])
            for p in common
        ),
        default=1.0,
    )


def _fitted_and_gone(group: SpeedGroup) -> Iterator[RunDoubt]:
    for before, run in zip(group.made, group.made[1:], strict=False):
        # Weights that made way for others are old news after the run in which they did.
        if (gone := left_out(before.weights, run.weights)) and (run is group.made[-1] or not run.fitted_g):
            weights = listing(f"{three_digits(w.mass_g)} g at {w.angle_deg:.0f}° in {w.plane}" for w in gone)
            message = (
                f"Run {run.name!r} does not list {weights}, fitted before, which is taken to have come off. "
                "If it is still on, list it in every run."
            )
            yield RunDoubt("fitted-weight-gone", message, run.name)


def _worse(group: SpeedGroup, influence: InfluenceCoefficients) -> Iterator[RunDoubt]:
    settled = [run for run in group.made if not run.has_trial]
    if len(settled) > 1 and settled[-1].kind != "recheck" and not alike(settled[0].on_g, settled[-1].on_g):
        before, after = _apart(settled[0], settled[-1])[1], _apart(settled[-1], settled[0])[1]
        error = RADIUS_95_PER_RMS * np.sqrt(influence.covariance[:, 0, 0].real.sum())
        if after > 1.2 * before + error:
            message = (
                f"Run {settled[-1].name!r} is worse than the rotor was without its correction. Check the holes, "
                "that the weights were added and not removed, and the phase sense (rotor.phase)."
            )
            yield RunDoubt("worse", message, settled[-1].name)


def _unlike_known(known: KnownCoefficients, influence: InfluenceCoefficients) -> Iterator[RunDoubt]:
    for k, plane in enumerate(influence.planes):
        rows = [i for i, point in enumerate(influence.points) if (point, plane) in known.values]
        stated = np.array([known.values[influence.points[i], plane][0] for i in rows])
        if not known.has_phase or not stated.any():
            continue
        share = np.linalg.norm(influence.effect[rows, k] - stated) / np.linalg.norm(stated)
        scatter = np.linalg.norm(
            [known.values[influence.points[i], plane][1] for i in rows]
        ) / np.linalg.norm(stated)
        if share > max(LEAST_CHANGE, 2 * scatter * (known.origin == "table")):
            message = (
                f"The runs put the coefficients of {plane} {100 * share:.0f} % away from those of the {known.origin}. "
                "Check the set-up, the unit and the phase sense."
            )
            yield RunDoubt("coefficients-differ", message)
