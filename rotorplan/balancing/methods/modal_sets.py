"""Weight sets that each act on one mode, and leave the other modes and the rigid balance alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, islice

import numpy as np

from rotorplan.balancing.coefficients.influence import InfluenceCoefficients
from rotorplan.balancing.runs.model import plane_named
from rotorplan.job.errors import InputError, InputProblem, Remedy, listing
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import ShapeFactor, StatedMode
from rotorplan.job.tables.rotor import Plane
from rotorplan.limits.critical_speeds import modes_that_count
from rotorplan.mechanics.arrays import Array

MOST_CHOICES = 5000
RIGID_MODE = 0
"""The number of a set for a mode of the rigid body."""
IN_N_PLANES = Remedy("let the rigid balance change", "method", "modal")


@dataclass(frozen=True)
class Shape:
    """A mode, with its deflection at the planes and probes."""

    number: int | None
    """Among the bending modes; None for a mode of the rigid body on its bearings."""
    speed_rpm: float
    modal_mass_kg: float | None
    planes: Mapping[str, complex]
    probes: Mapping[str, float]


@dataclass(frozen=True)
class ModalSet:
    """Grams in each plane that give their mode 1 g·mm where its shape is 1."""

    mode: int
    speed_rpm: float
    weights_g: Mapping[str, complex]
    keeps_rigid: bool


def mode_shapes(job: Job) -> list[Shape]:
    """As the job states them, or else from the shaft model; none if it has neither."""
    if stated := job.all(StatedMode):
        shapes = []
        for mode in sorted(stated, key=lambda mode: mode.speed_rpm):
            factors = {row.at: row.factor for row in job.all(ShapeFactor) if row.mode == mode.mode}
            shapes.append(Shape(mode.mode, mode.speed_rpm, mode.modal_mass_kg, factors, factors))
        return shapes
    if not job.shaft:
        return []
    from rotorplan.mechanics.shaft.model import shaft_model

    model = shaft_model(job)
    return [
        Shape(
            model.bending_modes.index(mode) + 1 if mode.is_bending else None,
            mode.speed_rpm,
            mode.modal_mass_kg,
            {p.name: float(mode.shape(p.z_mm)) for p in job.planes if p.z_mm is not None},
            {p.name: float(mode.shape(p.z_mm)) for p in job.probes},
        )
        for mode in model.modes
    ]


def modes_in_range(job: Job, top_rpm: float) -> list[Shape]:
    """The bending modes that count, as far as their shapes are known."""
    numbers = {mode.number for mode in modes_that_count(job, top_rpm)}
    return [shape for shape in mode_shapes(job) if shape.number in numbers]


def measured_shapes(job: Job, influence: InfluenceCoefficients, speeds_rpm: Sequence[float]) -> list[Shape]:
    """Near a critical speed all planes move the probes alike, and their coefficients are in the shape's ratio."""
    radii = np.array([plane_named(job, name).gmm_per_g for name in influence.planes])
    shapes = []
    for number, speed in enumerate(speeds_rpm, 1):
        rows = [k for k, point in enumerate(influence.points) if point.order_rpm == speed]
        shape = np.linalg.svd(influence.effect[rows] / radii)[2][0]
        shape = shape / shape[abs(shape).argmax()]
        shapes.append(Shape(number, speed, None, dict(zip(influence.planes, shape, strict=True)), {}))
    return shapes


def rigid_rows(planes: Sequence[Plane]) -> Array:
    """The static unbalance and the moment of 1 g·mm in each plane, on one scale."""
    if lacking := [plane.name for plane in planes if plane.z_mm is None or not plane.radius_mm]:
        raise InputError(
            f"To keep the rigid balance, planes needs z_mm and radius_mm of {listing(lacking)}. Add them."
        )
    z = np.array([plane.z_mm for plane in planes], float)
    return np.array([np.ones(len(z)), (z - z.mean()) / (np.ptp(z) or 1)])


def set_unbalances_gmm(conditions: Array, modes: int) -> Array:
    """[plane, mode]: the sets that each give one mode 1 g·mm and the others none: the first columns of Φ⁻¹.

    Φ [condition, plane] has the shape factors of each mode. For N + 2 planes, the rows for the static unbalance
    and the couple follow. Source: Singh and others, modal balancing.

    >>> set_unbalances_gmm(np.array([[0.5, 1, 0.5], [1, 1, 1], [-1, 0, 1]]), modes=1).ravel().round(2)
    array([-1.,  2., -1.])
    """
    return np.linalg.inv(conditions)[:, :modes]


def modal_sets(shapes: Sequence[Shape], planes: Sequence[Plane], keep_rigid: bool) -> list[ModalSet]:
    """One set for each shape, in the N or N + 2 planes that need the least unbalance."""
    needed = len(shapes) + 2 * keep_rigid
    usable = [plane for plane in planes if all(plane.name in shape.planes for shape in shapes)]
    if len(usable) < needed:
        message = (
            f"{len(shapes)} modes{' and the rigid balance' if keep_rigid else ''} take {needed} planes with known "
            f"shape factors, and there are {len(usable)}. Add planes."
        )
        raise InputError(InputProblem(message, remedies=(IN_N_PLANES,) if keep_rigid else ()))
    rows = np.array([[shape.planes[plane.name] for plane in usable] for shape in shapes], complex)
    sizes = abs(rows).max(axis=1, keepdims=True)
    rows = np.vstack([rows / np.where(sizes, sizes, 1), *([rigid_rows(usable)] if keep_rigid else [])])
    choices = [list(c) for c in islice(combinations(range(len(usable)), needed), MOST_CHOICES)]
    solved = [
        (c, set_unbalances_gmm(rows[:, c], len(shapes))) for c in choices if np.linalg.cond(rows[:, c]) < 1e3
    ]
    if not solved:
        raise InputError(
            f"No weights in {listing(plane.name for plane in usable)} act on each mode alone: a plane sits at a node, "
            "or two planes act alike. Use other planes."
        )
    chosen, sets_gmm = min(solved, key=lambda pair: round(float(abs(pair[1]).sum()), 9))
    return [
        ModalSet(
            RIGID_MODE if shape.number is None else shape.number,
            shape.speed_rpm,
            {
                usable[k].name: complex(u / size / usable[k].gmm_per_g)
                for k, u in zip(chosen, one, strict=True)
            },
            keep_rigid,
        )
        for shape, one, size in zip(shapes, sets_gmm.T, sizes[:, 0], strict=True)
    ]


def directions_of(sets: Sequence[ModalSet], planes: Sequence[str]) -> Array:
    return np.asarray(
        np.linalg.qr(np.array([[one.weights_g.get(p, 0) for one in sets] for p in planes], complex))[0]
    )
