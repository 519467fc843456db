"""Putting the series to use on one rotor, and telling when that rotor does not belong to it."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rotorplan.balancing.coefficients.from_model import model_prior
from rotorplan.balancing.coefficients.influence import alike, baseline_indices, stated_error, stated_noise
from rotorplan.balancing.estimation.noise import FIELD_ERROR
from rotorplan.balancing.result import BalanceResult
from rotorplan.balancing.runs.model import Run, SpeedGroup, read_runs
from rotorplan.job.errors import InputError, listing
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Offset
from rotorplan.job.tables.balancing import Coefficient
from rotorplan.job.tables.series import SeriesRules
from rotorplan.mechanics import vibration_units
from rotorplan.mechanics.uncertainty import RADIUS_95_PER_RMS
from rotorplan.records.store import Store
from rotorplan.series.bias import NAME, biases, offered
from rotorplan.series.mean_coefficients import Series
from rotorplan.series.series_rotor import index_of, same_point
from rotorplan.series.storage import coefficient_entries, gather, setup_of

UNLIKE_TIMES, UNLIKE_SHARE = 4.0, 0.2
LEAST_ERROR = 0.02


def series_of(store: Store, job: Job) -> list[Series]:
    """Of the job's type and set-up, without the job's own rotor."""
    setup, entries = setup_of(job), coefficient_entries(store, job.rotor.name)
    sets = gather([e for e in entries if e.data["setup"] == setup and e.serial != job.rotor.serial])
    return [_with_model(job, series) for series in sets]


def _with_model(job: Job, series: Series) -> Series:
    """The job's shaft model is the prior of the series, if the job has a complete one."""
    if not set(series.planes) <= {plane.name for plane in job.planes}:
        return series
    units = {point.probe: unit for point, unit in zip(series.points, series.units, strict=True)}
    every_plane = np.eye(len(series.planes), dtype=complex)
    group = SpeedGroup((), units, has_phase=True)
    return replace(
        series, model=model_prior(job, group, series.points, series.planes, series.rough_mean, every_plane)
    )


def good_enough(job: Job, sets: Sequence[Series]) -> list[Series]:
    """Where two sets share a point, the newer one is taken."""
    chosen: list[Series] = []
    for series in sets:
        is_new = not any(same_point(p, q) for other in chosen for p in other.points for q in series.points)
        if is_new and not series.objection(job.one(SeriesRules)):
            chosen.append(series)
    return chosen


def _shared(series: Series, group: SpeedGroup) -> dict[int, tuple[int, float | None]]:
    """For each point of the stage that the series has: its index there, and the factor between the units."""
    pairs = ((k, index_of(series.points, point), point) for k, point in enumerate(group.points))
    return {
        k: (own, vibration_units.conversion(series.units[own], group.units[point.probe]))
        for k, own, point in pairs
        if own is not None
    }


def _misses(
    job: Job, series: Series, group: SpeedGroup, before: Run, run: Run
) -> Iterator[tuple[float | None, float]]:
    """The speeds at which the change between two runs is not the series', each with the share that it is off."""
    change = {p: run.on_g.get(p, 0) - before.on_g.get(p, 0) for p in {*run.on_g, *before.on_g}}
    if any(abs(mass) > 1e-9 and plane not in series.planes for plane, mass in change.items()):
        return
    weights = np.array([change.get(plane, 0) for plane in series.planes])
    shared = {k: (own, factor) for k, (own, factor) in _shared(series, group).items() if factor is not None}
    error = stated_error(job)
    if error is None:
        error = max(series.estimate.relative_error, LEAST_ERROR) if series.shows_noise else FIELD_ERROR
    for speed in dict.fromkeys(point.speed_rpm for point in group.points):
        read = [
            (point, *shared[k])
            for k, point in enumerate(group.points)
            if point.speed_rpm == speed and k in shared
            if point in run.readings and point in before.readings
        ]
        if not read:
            continue
        points, rows, factors = map(list, zip(*read, strict=True))
        both = np.array([[one.readings[point] for point in points] for one in (before, run)])
        expected = series.mean[rows] @ weights * factors
        noise = np.maximum(stated_noise(job, group, points), np.sqrt(series.noise[rows]) * factors)
        spread = [series.misses(weights[:, None])[rows, 0] * factors, error * both, noise * 2**0.5]
        usual = np.sqrt(sum(np.linalg.norm(part) ** 2 for part in spread))
        miss, size = np.linalg.norm(both[1] - both[0] - expected), np.linalg.norm(expected)
        if size and miss > max(UNLIKE_TIMES * usual, UNLIKE_SHARE * size):
            yield speed, float(miss / size)


def unlike(job: Job, sets: Sequence[Series]) -> list[str]:
    """A warning for each stage in which the weights did not do what they do on the other rotors."""
    warnings = []
    for group in read_runs(job)[0]:
        runs, baselines = group.made, baseline_indices(group.made)
        found = [
            (share, speed, run.name)
            for k, run in enumerate(runs if group.has_phase else ())
            for before in [
                r for j, r in enumerate(runs[:k]) if not r.has_trial and baselines[j] == baselines[k]
            ][-1:]
            for series in (sets if not alike(before.on_g, run.on_g) else ())
            for speed, share in _misses(job, series, group, before, run)
        ]
        if found:
            share, speed, name = max(found, key=lambda miss: miss[0])
            warnings.append(
                f"This rotor answers unlike its series: in run {name!r} the effect of the weights is "
                f"{100 * share:.0f} % off{f' at {speed:g} rpm' if speed else ''}. Check the weights, the set-up and "
                "the rotor for anything loose, and rely on its own trial runs."
            )
    return warnings


def within_noise(job: Job, result: BalanceResult, sets: Sequence[Series]) -> list[str]:
    """A warning if a noise that the verdict does not know of could hide a fail."""
    last = result.groups[-1]
    noises = {
        last.group.points[k]: RADIUS_95_PER_RMS * series.noise[own] ** 0.5 * factor
        for series in reversed(sets)
        for k, (own, factor) in _shared(series, last.group).items()
        if factor is not None
    }
    close = [
        str(modal.point)
        for modal in last.state.modal
        if (size := abs(last.state.readings[modal.point])) and modal.check.verdict == "pass"
        if modal.check.actual * (1 + noises.get(modal.point, 0) / size) > (modal.check.limit or np.inf)
    ]
    warning = (
        f"The margin at {listing(close)} is less than the noise that earlier rotors showed, which the verdict "
        "does not count. Average the readings for longer, and state rotor.noise_um in the spec."
    )
    is_counted = job.rotor.noise_um or any(row.noise for row in job.all(Coefficient))
    return [warning] if close and not is_counted else []


def with_series(job: Job, db: str | os.PathLike[str]) -> Job:
    """The job with its series' coefficients, if they are good enough and it has none, and notes and warnings."""
    if not job.rotor.name:
        raise InputError(job.missing("name", "a series"))
    with Store(db) as store:
        return with_stored_series(job, store, str(db))


def with_stored_series(job: Job, store: Store, db: str = "The records file") -> Job:
    """As `with_series`, from a records file that is open. `db` names it in a note."""
    sets, has_any = series_of(store, job), coefficient_entries(store, job.rotor.name)
    offers = offered(job, biases(store, job.rotor.name, setup_of(job))) if job.rotor.name else []
    good, groups = good_enough(job, sets), read_runs(job)[0]
    notes = [
        f"The series of {series.summary} is not used: {objection}."
        for series in sets
        if (objection := series.objection(job.one(SeriesRules)))
    ]
    if not sets:
        other = " with these planes, probes, bearings and conventions" if has_any else ""
        notes.append(f"{db} has no coefficients of other rotors of type {job.rotor.name!r}{other}.")
    used: list[Coefficient] = []
    for series in good:
        if any(factor is None for group in groups for _, factor in _shared(series, group).values()):
            notes.append(f"The series of {series.summary} is not used: its unit is not that of the readings.")
        elif job.all(Coefficient):
            notes.append(f"The job's own coefficients are used, and not the series of {series.summary}.")
        else:
            left_out = f", leaving out {listing(series.outliers)}" if series.outliers else ""
            notes.append(
                f"The coefficients are the mean of {series.summary}{left_out}. "
                f"That saves the trial runs for {listing(series.planes)}."
            )
            used += series.coefficients(job)
    if offers and not any(offset.name.startswith(NAME) for offset in job.all(Offset)):
        notes.append(
            f"Earlier rotors differ from their stack-up by {described(offers)}. To sort with that, add the workbook "
            "that `rotorplan records` writes for this rotor type."
        )
    job = job.having(Coefficient, used) if used else job
    return replace(job, notes=(*job.notes, *notes), warnings=(*job.warnings, *unlike(job, good)))


def described(offers: Sequence[Offset]) -> str:
    return " and ".join(
        f"{o.unbalance_gmm:.3g} g.mm @ {o.angle_deg:.0f}{o.name.removeprefix(NAME)}" for o in offers
    )
