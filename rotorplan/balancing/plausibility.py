"""Signs that the runs cannot be trusted."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal

import numpy as np

from rotorplan.balancing.coefficients.fit import fit_influence
from rotorplan.balancing.coefficients.influence import (
    InfluenceCoefficients,
    alike,
    baseline_indices,
    stated_noise,
)
from rotorplan.balancing.coefficients.known import KnownCoefficients
from rotorplan.balancing.coefficients.model_check import out_of_proportion
from rotorplan.balancing.methods.four_run import circle_misfit
from rotorplan.balancing.runs.model import Point, Run, SpeedGroup
from rotorplan.balancing.runs.sequence import left_out
from rotorplan.job.errors import InputError, listing
from rotorplan.job.model import Job
from rotorplan.limits.permissible_unbalance import Allowances
from rotorplan.mechanics import vibration_units

LEAST_CHANGE = 0.3
"""A trial run should change a reading by 30 % or 30°; either moves the vector by this share or more."""
NOT_LINEAR, CIRCLES_MISS = 0.1, 0.05

# Programs read these codes from the JSON result. Add codes; never rename one.
DoubtCode = Literal[
    "circles",
    "coefficients-differ",
    "fitted-weight-gone",
    "not-linear",
    "out-of-proportion",
    "phase-sense",
    "weak-trial",
    "worse",
]


@dataclass(frozen=True)
class RunDoubt:
    rule: DoubtCode
    message: str
    run: str | None = None
    stops_work: bool = False
    """Nothing should be fitted until it is cleared up."""


def _apart(first: Run, second: Run) -> tuple[float, float]:
    """The distance between two runs and the size of the first, over the points that both have."""
    common = [point for point in first.readings if point in second.readings]
    a, b = (np.array([run.readings[point] for point in common]) for run in (first, second))
    return float(np.linalg.norm(a - b)), float(np.linalg.norm(a))


def refuse_unlike_repeats(job: Job, group: SpeedGroup, allowed: Allowances | None) -> None:
    """Runs with the same weights are averaged, unless they differ as if a weight had not been listed."""
    runs = group.made
    pairs = [
        (a, b)
        for (a, x), (b, y) in combinations(zip(runs, baseline_indices(runs), strict=True), 2)
        if x == y and alike(a.on_g, b.on_g)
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


def doubts(
    job: Job, group: SpeedGroup, known: KnownCoefficients, influence: InfluenceCoefficients
) -> list[RunDoubt]:
    found = [*_weak_trials(job, group), *_fitted_and_gone(group)]
    if influence.origin == "amplitudes":
        if (miss := circle_misfit(group, influence)) > CIRCLES_MISS:
            message = f"The circles miss each other by {100 * miss:.0f} % of a reading. Check the angles."
            found.append(RunDoubt("circles", message, stops_work=miss > 3 * CIRCLES_MISS))
    elif group.has_phase and influence.has_phase:
        found += list(_reversed(job, group, known, influence)) or [
            *_not_linear(job, group, influence),
            *_worse(group),
        ]
        found += [*_unlike_known(known, influence), *_out_of_proportion(job, group, influence)]
    return found


def _out_of_proportion(job: Job, group: SpeedGroup, influence: InfluenceCoefficients) -> Iterator[RunDoubt]:
    for run, point, factor in out_of_proportion(job, group, influence):
        place = f" ({run.rows[point].place('amplitude')})" if point in run.rows else ""
        message = (
            f"In run {run.name!r}, {point} moved {factor:.0f} times as far as the other readings and the shaft "
            f"model imply. Check its decimal point{place}. If it is right, repeat that trial run under a new name."
        )
        yield RunDoubt("out-of-proportion", message, run.name, stops_work=True)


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
            weights = listing(f"{w.mass_g:.3g} g at {w.angle_deg:.0f}° in {w.plane}" for w in gone)
            message = (
                f"Run {run.name!r} does not list {weights}, fitted before, which is taken to have come off. "
                "If it is still on, list it in every run."
            )
            yield RunDoubt("fitted-weight-gone", message, run.name)


def _misfit_share(group: SpeedGroup, influence: InfluenceCoefficients) -> float:
    """What the fit leaves, beside what the weights did."""
    left = np.linalg.norm(list(influence.misfit.values()))
    return float(left / (max(_apart(group.made[0], run)[0] for run in group.made) or 1))


def _not_linear(job: Job, group: SpeedGroup, influence: InfluenceCoefficients) -> Iterator[RunDoubt]:
    if not influence.spare or influence.origin != "runs":
        return
    noise = stated_noise(job, group, influence.points)
    changes = [
        [r.readings.get(p, 0) - group.made[0].readings.get(p, 0) for p in influence.points]
        for r in group.made
    ]
    scale = abs(np.array(changes)).max(axis=0)
    left = abs(np.array(list(influence.misfit.values())))
    floor = np.maximum(0.2 * scale.max(), 30 * noise + 1e-12)
    shares = np.linalg.norm(left, axis=0) / np.sqrt(influence.spare) / np.maximum(scale, floor)
    if shares.max() > NOT_LINEAR:
        worst = int(shares.argmax())
        run = group.made[int(left[:, worst].argmax())].name if influence.spare > 1 else None
        message = (
            f"The runs contradict linearity: at {influence.points[worst]} they miss one straight law by "
            f"{100 * shares[worst]:.0f} % of the weights' effect{f', most in run {run!r}' if run else ''}. Check "
            "the weights and readings as entered, and look for something loose, a rub or a change of temperature."
        )
        yield RunDoubt("not-linear", message, run, stops_work=_misfit_share(group, influence) > 0.25)


def _reversed(
    job: Job, group: SpeedGroup, known: KnownCoefficients, influence: InfluenceCoefficients
) -> Iterator[RunDoubt]:
    """The runs tell the sense once some weight has been at two angles that are not opposite."""
    if not influence.spare or (straight := _misfit_share(group, influence)) < 0.03:
        return
    mirrored = [
        replace(
            r,
            on_g={p: g.conjugate() for p, g in r.on_g.items()},
            fitted_g={p: g.conjugate() for p, g in r.fitted_g.items()},
        )
        for r in group.runs
    ]
    other = fit_influence(job, replace(group, runs=tuple(mirrored)), known, True)
    if other and _misfit_share(group, other) < straight / 3:
        sense = "same" if job.rotor.phase == "opposite" else "opposite"
        message = (
            "The phase sense looks reversed: the runs agree with each other only if the phase is counted the other "
            f"way round, which mirrors the correction. Check the instrument, then use --set rotor.phase={sense}."
        )
        yield RunDoubt("phase-sense", message, stops_work=True)


def _worse(group: SpeedGroup) -> Iterator[RunDoubt]:
    settled = [run for run in group.made if not run.has_trial]
    if len(settled) > 1 and settled[-1].kind != "recheck" and not alike(settled[0].on_g, settled[-1].on_g):
        before, after = _apart(settled[0], settled[-1])[1], _apart(settled[-1], settled[0])[1]
        if after > 1.2 * before:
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
        if (
            share := np.linalg.norm(influence.effect[rows, k] - stated) / np.linalg.norm(stated)
        ) > LEAST_CHANGE:
            message = (
                f"The runs put the coefficients of {plane} {100 * share:.0f} % away from those of the {known.origin}. "
                "Check the set-up, the unit and the phase sense."
            )
            yield RunDoubt("coefficients-differ", message)
