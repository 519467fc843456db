"""What the shaft model can add to measured coefficients. Only its proportions are used, never its scale."""

from collections.abc import Iterator

import numpy as np

from rotorplan.balancing.coefficients.influence import InfluenceCoefficients, alike
from rotorplan.balancing.runs.model import Point, Run, SpeedGroup, plane_named
from rotorplan.job.model import Job
from rotorplan.mechanics import vibration_units
from rotorplan.mechanics.angles import with_rotation
from rotorplan.mechanics.arrays import Array

OUT_OF_PROPORTION = 4.0


def _modelled(job: Job, group: SpeedGroup, influence: InfluenceCoefficients) -> Array | None:
    """[point, plane]: the shaft's movement for 1 g; None if the job does not describe enough."""
    z_mm = {probe.name: probe.z_mm for probe in job.probes}
    planes = [plane_named(job, name) for name in influence.planes]
    if (
        not job.shaft
        or not job.bearings
        or not all(bearing.stiffness_n_per_m for bearing in job.bearings)
        or any(plane.z_mm is None or not plane.radius_mm for plane in planes)
        or any(point.probe not in z_mm or not point.speed_rpm for point in influence.points)
        or any(vibration_units.quantity(unit) not in (None, "displacement") for unit in group.units.values())
    ):
        return None
    from rotorplan.mechanics.shaft.model import shaft_model

    speeds, probes = list(dict.fromkeys(p.speed_rpm or 0 for p in influence.points)), list(z_mm)
    moved = shaft_model(job).displacement(speeds, [plane.z_mm or 0 for plane in planes], list(z_mm.values()))
    rows = np.array([moved[speeds.index(p.speed_rpm or 0), probes.index(p.probe)] for p in influence.points])
    rows = with_rotation(rows, job.rotor.angles)
    return np.asarray(rows * [plane.radius_mm for plane in planes])


def unseen_by_sets(job: Job, group: SpeedGroup, influence: InfluenceCoefficients) -> Array | None:
    """[point, plane]: the part of each coefficient that trial sets do not show, scaled to the part that they do."""
    if not influence.is_by_sets or (model := _modelled(job, group, influence)) is None:
        return None
    sets = influence.directions
    expected, measured = model @ sets, influence.effect @ sets
    scale = (expected.conj() * measured).sum(axis=1) / np.maximum((abs(expected) ** 2).sum(axis=1), 1e-30)
    return np.asarray(scale[:, None] * (model - expected @ sets.conj().T))


def out_of_proportion(
    job: Job, group: SpeedGroup, influence: InfluenceCoefficients
) -> Iterator[tuple[Run, Point, float]]:
    """Trial readings that moved many times further than the others at their speed imply, and by what factor.

    A slipped decimal point does that. It makes the rotor seem sensitive, and so its unbalance small, and the
    check run of a correction that was too small for that reason agrees with it.
    """
    trials = [run for run in group.made if run.has_trial]
    if influence.origin != "runs" or not trials or (model := _modelled(job, group, influence)) is None:
        return
    masses = np.array([[r.on_g.get(p, 0) - r.fitted_g.get(p, 0) for r in trials] for p in influence.planes])
    measured, expected = abs(influence.effect @ masses), abs(model @ masses)
    for speed in dict.fromkeys(point.speed_rpm for point in influence.points):
        rows = [k for k, point in enumerate(influence.points) if point.speed_rpm == speed]
        # Near a node of the model the real rotor may well move far more.
        ratios = measured[rows] / np.maximum(expected[rows], 0.3 * expected[rows].max(axis=0) + 1e-30)
        if ratios.size < 4:
            continue
        row, column = np.unravel_index(ratios.argmax(), ratios.shape)
        run, next_largest = trials[column], np.sort(ratios, axis=None)[-2]
        is_repeated = sum(alike(other.on_g, run.on_g) for other in trials) > 1
        if ratios.max() > OUT_OF_PROPORTION * next_largest > 0 and not is_repeated:
            yield run, influence.points[rows[row]], float(ratios.max() / next_largest)
