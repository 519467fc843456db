"""The four-run method, which needs no phase: one trial mass at three or more positions (Singh and others).

Each run says how far its weights are from the correction, up to one scale: amplitude = scale · |weight −
correction|. These are circles about the trial positions, and the correction is where they meet.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from rotorplan.balancing.coefficients.influence import (
    InfluenceCoefficients,
    baseline_indices,
    stated_error,
    stated_noise,
)
from rotorplan.balancing.runs.model import Point, Run, SpeedGroup
from rotorplan.job.errors import InputError, listing
from rotorplan.job.model import Job
from rotorplan.mechanics.arrays import Array

AMPLITUDE_ERROR = 0.035
"""The relative error of an amplitude in field work, unless the job states another."""


def four_run_correction(weights_g: ArrayLike, amplitudes: ArrayLike) -> complex:
    """The correction W in g by the four-run method: the best fit of amplitude = s · |weight − W| to all the runs.

    The weights are vectors, with 0 for the run without the trial mass. The amplitudes are in any one unit, and s is
    their unknown scale. Source: Singh and others, review of balancing methods.

    >>> correction_g = four_run_correction([0, 3, -3, 4j], [8, 10, 10, 16])
    >>> round(abs(correction_g), 3), round(correction_g.imag, 3)
    (4.0, -4.0)
    """
    return _meeting_point(np.asarray(weights_g, complex), np.asarray(amplitudes, float))[1]


def fit_circles(job: Job, group: SpeedGroup) -> InfluenceCoefficients | None:
    """Coefficients whose phase is taken as 0; None if no weight was tried.

    Two planes need a probe each that the other plane does not move, as on a cradle with its two fulcrums.
    """
    baselines, now = baseline_indices(group.made), group.made[-1].fitted_g
    runs = [run for run, baseline in zip(group.made, baselines, strict=True) if baseline == baselines[-1]]
    if all(run.on_g == runs[0].on_g and not run.has_trial for run in runs):
        return None
    plane_of = {point: _only_plane(point, [r for r in runs if point in r.readings]) for point in group.points}
    planes = tuple(dict.fromkeys(plane_of.values()))
    effect = np.zeros((len(plane_of), len(planes)), complex)
    present, misfit = np.zeros(len(plane_of), complex), {run.name: np.zeros(len(plane_of)) for run in runs}
    covariance = np.zeros((len(plane_of), 1 + len(planes), 1 + len(planes)), complex)
    stated_share = stated_error(job)
    error_share = AMPLITUDE_ERROR if stated_share is None else stated_share
    noise, spare = stated_noise(job, group, group.points), 0
    for k, (point, plane) in enumerate(plane_of.items()):
        own = [run for run in runs if point in run.readings]
        centres = np.array([run.on_g.get(plane, 0j) for run in own], complex)
        read = np.array([abs(run.readings[point]) for run in own])
        if not _fixes_one_point(centres) or np.ptp(read) == 0:
            raise InputError(
                own[-1].problem(
                    f"with no phases, {point} needs a run without the trial mass and runs with it at three or more "
                    f"positions in {plane} that change the reading; there are {len(own)} runs in all. Add the "
                    "others, or give the phases."
                )
            )
        scale, meeting, slopes = _meeting_point(centres, read)
        left = read - scale * abs(centres - meeting)
        stated = np.hypot(error_share * read.mean(), noise[k])
        variance = max(stated**2, left @ left / (len(own) - 3))
        effect[k, planes.index(plane)], present[k] = scale, scale * (now.get(plane, 0) - meeting)
        # The error is far from round, so its longest axis is taken for both.
        covariance[k, 0, 0] = (
            2 * scale**2 * variance * np.linalg.eigvalsh(np.linalg.pinv(slopes.T @ slopes)[1:, 1:])[-1]
        )
        for run, value in zip(own, left, strict=True):
            misfit[run.name][k] = value
        spare = max(spare, len(own) - 3)
    directions = np.eye(len(planes), dtype=complex)
    return InfluenceCoefficients(
        "amplitudes", group.points, planes, effect, present, directions, covariance, misfit, spare
    )


def circle_misfit(group: SpeedGroup, influence: InfluenceCoefficients) -> float:
    """How well the circles meet: the worst point's root mean square miss over its mean reading. 0 is perfect."""
    shares = []
    for k, point in enumerate(influence.points):
        own = [run for run in group.made if point in run.readings and run.name in influence.misfit]
        miss = np.sqrt(np.mean([influence.misfit[run.name][k] ** 2 for run in own]))
        shares.append(miss / np.mean([abs(run.readings[point]) for run in own]))
    return float(max(shares))


def _only_plane(point: Point, runs: Sequence[Run]) -> str:
    planes = list(dict.fromkeys(w.plane for run in runs for w in run.weights if w.kind == "trial"))
    if len(planes) != 1:
        found = f"was read with trial masses in {listing(planes)}" if planes else "has no trial run"
        remedy = "With no phases each probe serves one plane, as on a cradle. Add a probe, or the phases."
        raise InputError(f"{point} {found}. {remedy}")
    return planes[0]


def _fixes_one_point(centres: Array) -> bool:
    """Centres on one line leave a mirror image open, and those on one circle an inverse."""
    if not centres.any():
        return False
    unit = centres / abs(centres).max()
    design = np.column_stack([np.ones(len(unit)), unit.real, unit.imag, abs(unit) ** 2])
    return bool(np.linalg.matrix_rank(design, 0.01) == 4)


def _meeting_point(centres: Array, read: Array) -> tuple[float, complex, Array]:
    """The best of a polar grid, then Gauss-Newton. It gives the scale, the point and the fit's slopes."""
    reach = centres[abs(centres).argmax()]
    grid = np.outer(np.geomspace(0.01, 100, 121), reach * np.exp(2j * np.pi * np.arange(90) / 90)).ravel()
    distances = abs(grid[:, None] - centres)
    scales = distances @ read / (distances**2).sum(axis=1)
    best = int(((scales[:, None] * distances - read) ** 2).sum(axis=1).argmin())
    scale, point = float(scales[best]), complex(grid[best])
    for _ in range(60):
        away = point - centres
        towards = scale * away / np.maximum(abs(away), 1e-12)
        slopes, left = np.column_stack([abs(away), towards.real, towards.imag]), read - scale * abs(away)
        step = np.linalg.lstsq(slopes, left, rcond=None)[0]
        for share in 0.5 ** np.arange(12):
            new_scale, new_point = scale + share * step[0], point + share * complex(*step[1:])
            if np.linalg.norm(read - new_scale * abs(new_point - centres)) < np.linalg.norm(left):
                scale, point = float(new_scale), complex(new_point)
                break
        else:
            break
    return scale, point, slopes
