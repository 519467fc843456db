"""What the shaft model adds to the runs: a prior, and the coefficients that trial sets do not show."""

from collections.abc import Sequence

import numpy as np

from rotorplan.balancing.coefficients.influence import InfluenceCoefficients
from rotorplan.balancing.estimation.observations import CoefficientPrior, ModelGain
from rotorplan.balancing.runs.model import Point, SpeedGroup, plane_named
from rotorplan.job.model import Job
from rotorplan.mechanics import vibration_units
from rotorplan.mechanics.arrays import Array, Complexes

SHAPE_ERROR = 0.2
"""The error of one modelled coefficient, as a share of the root mean square of the point's coefficients."""
FREQUENCY_ERROR = 0.06
"""The error of the model's natural frequencies. Near a resonance it changes all the coefficients of a point."""
WRONG_DIRECTION = 0.003
"""The probability that a stated `rotor.angles` is wrong."""
OTHER_SCALE = 4.0
"""A model that is this many times too large or too small gives only the proportions of the coefficients."""


def modelled_um(
    job: Job, points: Sequence[Point], planes: Sequence[str], speed_factor: float = 1.0
) -> Complexes | None:
    """[point, plane]: the displacement in µm for 1 g at 0°. None if the job does not describe enough."""
    probes, placed = {probe.name: probe for probe in job.probes}, [plane_named(job, name) for name in planes]
    if (
        not job.has_complete_model
        or any(plane.z_mm is None or not plane.radius_mm for plane in placed)
        or any(point.probe not in probes or not point.speed_rpm for point in points)
    ):
        return None
    from rotorplan.mechanics.shaft.model import shaft_model

    speeds, rows = np.unique(np.array([point.speed_rpm for point in points], float), return_inverse=True)
    z_mm, radii_mm = np.array([(plane.z_mm, plane.radius_mm) for plane in placed], float).T
    effect = shaft_model(job).effect(speed_factor * speeds, z_mm, job.probes)
    return np.asarray(effect[rows, [list(probes).index(point.probe) for point in points]] * radii_mm)


def reads_displacement(group: SpeedGroup) -> bool:
    return all(vibration_units.quantity(unit) in (None, "displacement") for unit in group.units.values())


def model_prior(
    job: Job,
    group: SpeedGroup,
    points: Sequence[Point],
    planes: Sequence[str],
    measured: Complexes,
    tried: Complexes,
) -> CoefficientPrior | None:
    """The model's coefficients, widened. `measured` [point, plane] and the basis `tried` only set their scale."""
    model = modelled_um(job, points, planes) if reads_displacement(group) else None
    if model is None or not (model @ tried).any() or not measured.any():
        return None
    shifted = [modelled_um(job, points, planes, 1 + sign * FREQUENCY_ERROR) for sign in (-1, 1)]
    sizes = np.maximum(np.linalg.norm(model, axis=1), 1e-30)
    changes = [np.linalg.norm(other - model, axis=1) / sizes for other in shifted if other is not None]
    common_share = np.hypot(SHAPE_ERROR, np.mean(changes, axis=0))

    per_unit = [vibration_units.um_peak(group.units[point.probe], point.speed_rpm) for point in points]
    mean = model / np.array([1.0 if um is None else um for um in per_unit])[:, None]
    ratio = np.median(abs(measured @ tried)) / max(np.median(abs(mean @ tried)), 1e-30)
    is_to_scale = None not in per_unit and 1 / OTHER_SCALE < ratio < OTHER_SCALE
    mean = mean if is_to_scale else ratio * mean

    # A probe near a node of the model may move far more on the real rotor.
    row_size = np.sqrt((abs(mean) ** 2).mean(axis=1))
    speeds = np.array([point.speed_rpm for point in points])
    largest = np.where(speeds[:, None] == speeds, row_size, 0).max(axis=1)
    scatter = SHAPE_ERROR * np.maximum(row_size, 0.5 * largest)[:, None] * np.ones(len(planes))
    is_direction_stated = job.rotor.angles is not None
    names = [point.probe for point in points]
    has_angles = all(probe.angle_deg is not None for probe in job.probes if probe.name in names)
    gain = ModelGain(
        np.array([names.index(name) for name in names]),
        bool(is_to_scale and is_direction_stated and has_angles),
        WRONG_DIRECTION if is_direction_stated else 0.5,
    )
    return CoefficientPrior(mean, scatter, common_share, gain)


def unseen_by_sets(job: Job, group: SpeedGroup, influence: InfluenceCoefficients) -> Array | None:
    """[point, plane]: the part of each coefficient that trial sets do not show, scaled to the part that they do."""
    if not influence.is_by_sets or not reads_displacement(group):
        return None
    if (model := modelled_um(job, influence.points, influence.planes)) is None:
        return None
    sets = influence.directions
    expected, measured = model @ sets, influence.effect @ sets
    scale = (expected.conj() * measured).sum(axis=1) / np.maximum((abs(expected) ** 2).sum(axis=1), 1e-30)
    return np.asarray(scale[:, None] * (model - expected @ sets.conj().T))
