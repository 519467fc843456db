"""From a stage's coefficients to the correction, by the method asked for."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from rotorplan.balancing.dependence import INDISTINCT, DependentPlane, dependent_planes
from rotorplan.balancing.influence import Array, Influence
from rotorplan.balancing.judgement import bending_criticals
from rotorplan.balancing.modal import (
    ModalSet,
    Shape,
    directions_of,
    measured_shapes,
    modal_sets,
    mode_shapes,
    rigid_rows,
)
from rotorplan.balancing.problem import Problem, Rule, state_problem, unused
from rotorplan.balancing.residual import Residual
from rotorplan.balancing.robust import bad_points
from rotorplan.balancing.runs import Point, plane_named
from rotorplan.balancing.solvers import attempt, solve, uncertainty_g, within_equalities
from rotorplan.job.model import Job
from rotorplan.job.problems import InputError, listing, refuse, suggestion
from rotorplan.job.tables.rotor import Plane
from rotorplan.standards import iso11342

Method = Literal["least-squares", "min-max", "robust", "modal", "modal-n+2", "no-trial"]
RIGID_ROOM = 0.8
"""A high-speed correction may use this share of what the rigid limit leaves after its errors."""


@dataclass(frozen=True)
class PlaneCorrection:
    """Grams at the plane's radius."""

    plane: Plane
    total_g: complex
    """With every weight off."""
    add_g: complex
    """With the last run's fitted weights left on, and the trial masses off."""
    uncertainty_g: float


@dataclass(frozen=True)
class Correction:
    planes: tuple[PlaneCorrection, ...]
    predicted: Mapping[Point, complex]
    problem: Problem
    """What was solved, for whoever must round it into holes. Its columns are the first of `planes`."""
    dependent: tuple[DependentPlane, ...] = ()
    bad_points: tuple[Point, ...] = ()
    sets: tuple[ModalSet, ...] = ()
    warnings: Sequence[str] = field(default_factory=list)


def correct(
    job: Job,
    influence: Influence,
    fitted_g: Mapping[str, complex],
    method: Method = "least-squares",
    planes: Sequence[str] = (),
    rigid: Sequence[Residual] = (),
) -> Correction:
    """`planes` names those to use. `rigid` is a low-speed balance that the correction must not spoil."""
    names = influence.planes
    refuse(
        f"The effect of a plane {p!r} is not known. {suggestion(p, names)}" for p in planes if p not in names
    )
    problem = state_problem(job, influence, fitted_g, "min-max" if method == "min-max" else "least-squares")
    problem = problem.with_rules(*(unused(names, name) for name in names if planes and name not in planes))
    sets: list[ModalSet] = []
    warnings: list[str] = []
    if method in ("modal", "modal-n+2"):
        problem, sets = _by_modes(job, influence, problem, planes or names, method == "modal-n+2")
    problem, dependent = _without_dependent(influence, problem, warnings)
    bad = bad_points(problem) if method == "robust" else []
    if bad is None:
        raise InputError("A robust fit needs two readings more than planes. Read more probes or speeds.")
    if bad:
        problem = replace(
            problem, importance=np.where(np.isin(range(len(influence.points)), bad), 0, problem.importance)
        )
        warnings.append(
            f"The other readings contradict {listing(influence.points[k] for k in bad)}, which is left out of the "
            "fit. Check it in every run."
        )
    add_g = solve(problem)
    if caps := list(_rigid_caps(job, names, rigid)):
        if len(names) > 2 and (within := attempt(problem.with_rules(*caps))) is not None:
            problem, add_g = problem.with_rules(*caps), within
        elif any(cap.excess(add_g) > (1 / RIGID_ROOM - 1) * cap.most for cap in caps):
            warnings.append(
                "This correction spoils the low-speed balance, and these planes cannot keep both. Use N + 2."
            )
    if len(problem.rules) == 0 or not any(cap in problem.rules for cap in caps):
        warnings += _proposals(problem, names, dependent, add_g)
    spread = uncertainty_g(problem, influence.covariance, add_g)
    predicted = dict(
        zip(influence.points, map(complex, influence.standing + influence.effect @ add_g), strict=True)
    )
    found = plane_corrections(job, names, add_g, spread, fitted_g)
    bad_ones = tuple(influence.points[k] for k in bad)
    return Correction(found, predicted, problem, tuple(dependent), bad_ones, tuple(sets), warnings)


def plane_corrections(
    job: Job, names: Sequence[str], add_g: Array, spread_g: Array, fitted_g: Mapping[str, complex]
) -> tuple[PlaneCorrection, ...]:
    """Those of the named planes, and then the fitted weights of other planes, which stay as they are."""
    floor = 1e-7 * max(abs(add_g).max(), *map(abs, fitted_g.values()), 1e-3)
    added = {
        n: (complex(g) if abs(g) > floor else 0j, float(s))
        for n, g, s in zip(names, add_g, spread_g, strict=True)
    }
    added |= {name: (0j, 0.0) for name, g in fitted_g.items() if name not in added and g}
    totals = {name: fitted_g.get(name, 0j) + g for name, (g, _) in added.items()}
    return tuple(
        PlaneCorrection(
            plane_named(job, name), totals[name] if abs(totals[name]) > floor else 0j, *added[name]
        )
        for name in added
    )


def _rigid_caps(job: Job, names: Sequence[str], rigid: Sequence[Residual]) -> Iterator[Rule]:
    for residual in rigid:
        row, check = [residual.per_gram(plane_named(job, name)) for name in names], residual.check(job)
        if check.limit and residual.has_angle and None not in row and check.limit > check.uncertainty:
            room = RIGID_ROOM * (check.limit - max(check.uncertainty, 0))
            yield Rule(
                f"the low-speed limit of {check.name}", np.array(row, float), residual.vector_gmm, room
            )


def _without_dependent(
    influence: Influence, problem: Problem, warnings: list[str]
) -> tuple[Problem, list[DependentPlane]]:
    """Planes that the readings cannot tell apart at all are dropped here; the nearly dependent are only named."""
    space = within_equalities(problem.directions, [rule for rule in problem.rules if rule.point is None])
    if space is None or not space[1].shape[1]:
        return problem, []
    counted = problem.importance.copy()
    counted[[rule.point for rule in problem.rules if rule.point is not None and not rule.most]] = (
        counted.max()
    )
    free, readings = np.flatnonzero(np.linalg.norm(space[1], axis=1) > 1e-6), np.count_nonzero(counted)
    if readings < space[1].shape[1] and influence.origin != "model":
        raise InputError(
            f"There are more planes to correct in ({listing(influence.planes[k] for k in free)}) than readings "
            f"({readings}). Read more probes or speeds, or choose the planes with --plane."
        )
    if len(free) > space[1].shape[1]:  # Sets tie the planes together.
        return problem, []
    effect, names = counted[:, None] * problem.effect[:, free], [influence.planes[k] for k in free]
    if not effect.any():
        raise InputError(
            f"No weight in {listing(names)} changed any reading. Repeat the trial runs with more mass."
        )
    # A model has coefficients for every plane, of which only a clear few are wanted.
    dropped = (
        dependent_planes(effect, names)
        if influence.origin == "model"
        else dependent_planes(effect, names, INDISTINCT)
    )
    warnings += [
        f"{_likeness(plane)}, so it is not used." for plane in dropped if influence.origin != "model"
    ]
    kept = [k for k, name in enumerate(names) if name not in {plane.name for plane in dropped}]
    named = dependent_planes(effect[:, kept], [names[k] for k in kept])
    return problem.with_rules(*(unused(influence.planes, plane.name) for plane in dropped)), [
        *dropped,
        *named,
    ]


def _likeness(plane: DependentPlane) -> str:
    if not plane.like:
        return f"Plane {plane.name} has no effect on the readings"
    others = f"a combination of {listing(plane.like)}" if len(plane.like) > 1 else plane.like[0]
    return f"Plane {plane.name} is dependent: it acts like {others} but for {100 * plane.own_share:.1f} %"


def _proposals(
    problem: Problem, names: Sequence[str], dependent: Sequence[DependentPlane], add_g: Array
) -> list[str]:
    used = [plane for plane in dependent if abs(add_g[names.index(plane.name)]) > 1e-7 * abs(add_g).max()]
    fewer = attempt(problem.with_rules(*(unused(names, plane.name) for plane in used))) if used else None
    if fewer is None:
        return []
    kept = " ".join(
        f"--plane {name}" for name, g in zip(names, fewer, strict=True) if abs(g) > 1e-7 * abs(fewer).max()
    )
    return [
        f"{'. '.join(map(_likeness, used))}. Dropping {listing(plane.name for plane in used)} takes "
        f"{abs(fewer).sum():.3g} g in place of {abs(add_g).sum():.3g} g, and leaves a residual of "
        f"{problem.size(fewer):.3g} in place of {round(problem.size(add_g), 9):.3g}: use {kept}."
    ]


def modes_in_range(job: Job, top_rpm: float) -> list[Shape]:
    """The bending modes that the rotor feels in service, as far as their shapes are known."""
    service = job.rotor.speed_rpm or top_rpm
    return [s for s in mode_shapes(job) if s.number and iso11342.modes_felt(service, [s.speed_rpm])]


def _by_modes(
    job: Job, influence: Influence, problem: Problem, planes: Sequence[str], keep_rigid: bool
) -> tuple[Problem, list[ModalSet]]:
    """Each mode's set cancels the readings at the speed nearest to its critical speed."""
    speeds = sorted({point.speed_rpm for point in influence.points}, key=lambda speed: speed or 0)
    top = speeds[-1] or 0
    shapes, criticals = modes_in_range(job, top), bending_criticals(job)
    wanted = [s.speed_rpm for s in shapes] or criticals[
        : iso11342.modes_felt(job.rotor.speed_rpm or top, criticals)
    ]
    nearest = [min(speeds, key=lambda speed: abs((speed or 0) - critical)) for critical in wanted] or speeds
    own = [
        k
        for k, speed in enumerate(nearest)
        if not wanted or speed is None or abs(speed / wanted[k] - 1) <= 0.3
    ]
    if not own or len({nearest[k] for k in own}) < len(own):
        raise InputError(
            f"Modal balancing needs readings near each critical speed: {listing(round(s) for s in wanted)} rpm."
        )
    chosen = [nearest[k] for k in own]
    problem = replace(
        problem, importance=problem.importance * [p.speed_rpm in chosen for p in influence.points]
    )
    if influence.is_by_sets:
        # The trial runs were the sets. Rounding them into holes leaves a little rigid unbalance, but not much.
        tried = [plane_named(job, name) for name in influence.planes]
        in_gmm = np.array([plane.radius_mm or 1 for plane in tried])[:, None] * influence.directions
        if keep_rigid and abs(rigid_rows(tried) @ in_gmm).max() > 0.15 * abs(in_gmm).max():
            raise InputError(
                "The sets that were tried change the rigid balance. Try N + 2 sets, or use --method modal."
            )
        return problem, []
    shapes = shapes or measured_shapes(job, influence, chosen)
    sets = modal_sets(shapes, [plane_named(job, name) for name in planes], keep_rigid)
    sets = [sets[k] for k in own] if len(sets) > len(own) else sets
    return replace(problem, directions=directions_of(sets, influence.planes)), sets
