"""Influence coefficients from all the runs of a stage together.

At each point, reading = baseline + coefficients · weights, fitted by least squares over the runs. So it does
not matter whether trial masses came off, stayed on or went on in sets, and each further run counts. A known
coefficient is one more observation, weighted by its scatter.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from rotorplan.balancing.coefficients.influence import (
    InfluenceCoefficients,
    alike,
    baseline_indices,
    present_runs,
    stated_noise,
    target_of,
)
from rotorplan.balancing.coefficients.known import KnownCoefficients
from rotorplan.balancing.runs.model import Point, SpeedGroup
from rotorplan.job.errors import InputError, InputProblem, listing
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Balancing
from rotorplan.mechanics.arrays import Array

NEW_DIRECTION = 0.05


def _widened(basis: Array, vector: Array, least: float) -> Array:
    rest = vector - basis @ (basis.conj().T @ vector)
    size = np.linalg.norm(rest)
    return (
        np.column_stack([basis, rest / size]) if size > max(least * np.linalg.norm(vector), 1e-9) else basis
    )


def _directions(changes: Array, trials: Array, known: Array) -> tuple[Array, Array, Array]:
    """Bases of what the trial runs tried, of what a correction may use, and of all that the runs changed."""
    tried = np.zeros((changes.shape[1], 0), complex)
    for trial in trials:
        tried = _widened(tried, trial, 0.005)
    usable = tried
    for unit in np.eye(changes.shape[1])[known]:
        usable = _widened(usable, unit, 1e-6)
    # Rounding a set into holes strays a little from it, which tells nothing of the direction it strays in.
    for change in changes:
        usable = _widened(usable, change, 0.5)
    every = usable
    for change in changes:
        every = _widened(every, change, NEW_DIRECTION)
    return tried, usable, every


def fit_influence(
    job: Job, group: SpeedGroup, known: KnownCoefficients, sets_allowed: bool = False
) -> InfluenceCoefficients | None:
    """None if no weight was tried and no coefficient is known. Raises InputError for too few runs."""
    runs, now = group.made, group.made[-1].fitted_g
    varied = [
        p for r in runs for p in r.on_g if any(not alike({p: o.on_g.get(p, 0)}, {p: r.on_g[p]}) for o in runs)
    ]
    varied += [
        weight.plane for run in runs for weight in run.weights if weight.kind == "trial" and weight.mass_g
    ]
    order = dict.fromkeys([*(plane.name for plane in job.planes), *varied, *known.planes])
    planes = tuple(name for name in order if name in varied or name in known.planes)
    if not planes:
        return None
    changes = np.array([[run.on_g.get(p, 0) - now.get(p, 0) for p in planes] for run in runs], complex)
    trials = np.array([[r.on_g.get(p, 0) - r.fitted_g.get(p, 0) for p in planes] for r in runs], complex)
    tried, usable, basis = _directions(changes, trials, np.isin(planes, known.planes))
    on_purpose = sets_allowed or any(run.kind == "trial" for run in runs)
    if usable.shape[1] < len(planes) and not on_purpose:
        raise InputError(
            runs[-1].problem(
                f"the trial runs do not tell the planes {listing(planes)} apart: that takes {len(planes)} "
                f"independent runs at the same speeds within 1 %, and there are {usable.shape[1]}. Make the "
                "others; or, to correct with these sets as they are, give each trial run the kind trial in the "
                "runs table."
            )
        )
    baselines = np.array(baseline_indices(runs))
    # Column 0 is the baseline of the last epoch, and the coefficients follow.
    design = np.column_stack(
        [baselines == baselines[-1], changes @ basis.conj(), baselines[:, None] == np.arange(baselines[-1])]
    )
    # Trial runs on this very rotor overrule what was known of their planes.
    untried = [k for k, p in enumerate(planes) if p in known.planes and np.linalg.norm(tried[k]) < 0.999]
    prior_rows = np.zeros((len(untried), design.shape[1]), complex)
    prior_rows[:, 1 : 1 + basis.shape[1]] = basis[untried].conj()
    fit = _Fit(job, group, np.vstack([design, prior_rows]), known, [planes[k] for k in untried])
    gain, values, variance, misfit, spare = fit.solved()
    gain = np.concatenate([gain[:, :1], basis.conj() @ gain[:, 1 : 1 + basis.shape[1]]], axis=1)
    # A trim starts from the latest run alone (Ghasemi, section 2.4.3, step 16), as small errors in the
    # coefficients would otherwise come back in with the earlier and larger readings.
    if (repeats := present_runs(group)) and any(not alike(run.fitted_g, now) for run in runs):
        share = np.array([[run in repeats and p in run.readings for run in runs] for p in fit.points], float)
        gain[:, 0] = np.pad(share / share.sum(axis=1, keepdims=True), ((0, 0), (0, len(untried))))
    found = np.einsum("pik,pk->pi", gain, values)
    return InfluenceCoefficients(
        known.origin if untried else "runs",
        fit.points,
        planes,
        found[:, 1:],
        found[:, 0],
        usable,
        (gain * variance[:, None, :]) @ gain.conj().transpose(0, 2, 1),
        {run.name: misfit[:, k] for k, run in enumerate(runs)},
        spare,
        known.has_phase or not untried,
    )


class _Fit:
    """The regressions of all points. Its observations are the runs, and then the known coefficients."""

    def __init__(
        self, job: Job, group: SpeedGroup, design: Array, known: KnownCoefficients, planes: Sequence[str]
    ) -> None:
        self.job, self.group, self.design, self.known, self.planes = job, group, design, known, planes
        wanted = zip(group.points, target_of(job, group.points), strict=True)
        ranks: dict[tuple[bool, ...], bool] = {}
        problems: dict[str, list[Point]] = {}
        points, masks = [], []
        for point, target in wanted:
            mask = (
                *(point in run.readings for run in group.made),
                *((point, p) in known.values for p in planes),
            )
            if mask not in ranks:
                ranks[mask] = bool(np.linalg.matrix_rank(design[list(mask)], 1e-9) == design.shape[1])
            repeats = present_runs(group) if not all(mask) else ()
            if ranks[mask] and (not repeats or any(point in run.readings for run in repeats)):
                points.append(point)
                masks.append(mask)
            elif target.importance and (cause := self._lack(point, mask)):
                problems.setdefault(cause, []).append(point)
        if problems or not points:
            raise InputError(*self._problems(problems or {"": []}))
        self.points, self.mask = tuple(points), np.array(masks)

    def _lack(self, point: Point, mask: Sequence[bool]) -> str | None:
        """The run or plane that a point lacks; None for a speed that only the later runs could reach."""
        runs = self.group.made
        if all(mask):
            return "too few"
        if dropped := [run for k, run in enumerate(runs) if not mask[k] and any(mask[:k])]:
            return f"run {dropped[-1].name!r} has no reading"
        if all(mask[: len(runs)]):
            return f"there is no coefficient of plane {self.planes[mask[len(runs) :].index(False)]}"
        if (point.speed_rpm or 0) > max((p.speed_rpm or 0 for p in runs[0].readings), default=0):
            return None
        return f"run {runs[0].name!r} has no reading"

    def _problems(self, causes: Mapping[str, Sequence[Point]]) -> list[InputProblem]:
        remedy = "Add it, or leave that reading out with an importance of 0 in targets."
        few = (
            "there are too few runs to tell the rotor's own vibration from the effect of the weights. "
            "Add a reference run with no trial mass and one trial run for each plane, at the same speeds within 1 %."
        )
        runs = self.group.made
        return [
            next((run for run in runs if repr(run.name) in cause), runs[0]).problem(
                few if cause in ("", "too few") else f"{cause} for {listing(points)}. {remedy}"
            )
            for cause, points in causes.items()
        ]

    def solved(self) -> tuple[Array, Array, Array, Array, int]:
        """The gain from observations to unknowns, the observations, their variance, the misfit, the spare."""
        runs, count = self.group.made, len(self.group.made)
        read = np.array([[run.readings.get(point, 0) for run in runs] for point in self.points], complex)
        stated = np.array(
            [[self.known.values.get((point, p), (0, 0)) for p in self.planes] for point in self.points],
            complex,
        ).reshape(len(self.points), -1, 2)
        values, floor = np.hstack([read, stated[..., 0]]), 1e-9 * (abs(read).max() or 1)
        error = np.hypot(
            self.job.one(Balancing).reading_error_percent / 100 * abs(read),
            stated_noise(self.job, self.group, self.points)[:, None],
        )
        typical = np.sqrt((error**2).mean(axis=1, keepdims=True)) + floor
        scatter = np.maximum(stated[..., 1].real, 1e-4 * abs(stated[..., 0]).max(initial=0) + floor)
        weights = self.mask * np.hstack([np.ones(read.shape), typical / scatter])
        if not self.planes and self.mask.all():
            gain = np.repeat(np.linalg.pinv(self.design)[None], len(self.points), axis=0)
        else:
            gain = np.linalg.pinv(weights[:, :, None] * self.design) * weights[:, None, :]
        misfit = self.mask * (values - np.einsum("puj,pj->pu", gain, values) @ self.design.T)
        spare = self.mask.sum(axis=1) - self.design.shape[1]
        if spare.sum():
            error = np.maximum(error, np.sqrt((abs(misfit[:, :count]) ** 2).sum() / spare.sum()))
        return gain, values, np.hstack([error, scatter]) ** 2, misfit, int(spare.max())
