"""Planes that do nothing which the others cannot do."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rotorplan.balancing.coefficients.influence import InfluenceCoefficients
from rotorplan.balancing.methods.problem import CorrectionProblem, unused
from rotorplan.balancing.methods.solvers import solve_correction, within_equalities
from rotorplan.job.errors import InputError, InputProblem, Remedy, listing, three_digits
from rotorplan.mechanics.arrays import Array

DEPENDENT, INDISTINCT = 0.2, 0.003
"""Below the first share a plane is worth dropping; below the second, what is left of it is rounding."""


@dataclass(frozen=True)
class DependentPlane:
    name: str
    own_share: float
    """The part of its effect that no combination of the planes that stay can make."""
    like: tuple[str, ...]
    """The planes of that combination; none for a plane that has no effect."""


def _own_shares(units: Array) -> Array:
    _, values, right = np.linalg.svd(units, full_matrices=len(units) < units.shape[1])
    values = np.pad(values, (0, units.shape[1] - len(values)))
    return np.asarray(1 / np.sqrt((abs(right) ** 2 / np.maximum(values, 1e-7)[:, None] ** 2).sum(axis=0)))


def dependent_planes(effect: Array, names: Sequence[str], below: float = DEPENDENT) -> list[DependentPlane]:
    """The planes to drop, in turn, until each one left has an effect of its own.

    Each plane is held against all the others together, which finds a combination that no pair would show.
    Of those that are about as dependent, the one with the weakest effect goes.
    """
    sizes = np.linalg.norm(effect, axis=0)
    kept = [k for k in range(len(names)) if sizes[k] > 1e-9 * sizes.max()]
    found = [DependentPlane(name, 0.0, ()) for k, name in enumerate(names) if k not in kept]
    units = effect / np.where(sizes, sizes, 1)
    while len(kept) > 1 and (shares := _own_shares(units[:, kept])).min() < below:
        bar = min(below, max(2 * shares.min(), 1e-4))
        gone = min((k for k, share in zip(kept, shares, strict=True) if share < bar), key=lambda k: sizes[k])
        kept.remove(gone)
        mix = np.linalg.lstsq(units[:, kept], units[:, gone], rcond=1e-6)[0]
        like = tuple(names[k] for k, part in zip(kept, abs(mix), strict=True) if part > 0.1 * abs(mix).max())
        found.append(
            DependentPlane(names[gone], float(np.linalg.norm(units[:, gone] - units[:, kept] @ mix)), like)
        )
    return found


def without_dependent(
    influence: InfluenceCoefficients, problem: CorrectionProblem, warnings: list[str]
) -> tuple[CorrectionProblem, list[DependentPlane]]:
    """Planes that the readings cannot tell apart at all are dropped here; the nearly dependent are only named."""
    space = within_equalities(problem.directions, [rule for rule in problem.rules if rule.point is None])
    if space is None or not space[1].shape[1]:
        return problem, []
    counted = problem.importance.copy()
    counted[[rule.point for rule in problem.rules if rule.point is not None and not rule.most]] = (
        counted.max()
    )
    free, readings = np.flatnonzero(np.linalg.norm(space[1], axis=1) > 1e-6), np.count_nonzero(counted)
    if readings < space[1].shape[1] and influence.origin == "table":
        # A rough rotor does not reach all the speeds of its table. The spare planes then keep its rigid balance.
        warnings.append(
            "There are fewer readings than planes, so this is a rough correction for these readings only."
        )
        return problem, []
    if readings < space[1].shape[1] and influence.origin != "model":
        message = (
            f"There are more planes to correct in ({listing(influence.planes[k] for k in free)}) than readings "
            f"({readings}). Read more probes or speeds."
        )
        raise InputError(InputProblem(message, remedies=(Remedy("choose fewer planes", "planes", "NAME"),)))
    if len(free) > space[1].shape[1]:  # Sets tie the planes together.
        return problem, []
    effect, names = counted[:, None] * problem.effect[:, free], [influence.planes[k] for k in free]
    if not effect.any():
        raise InputError(
            f"No weight in {listing(names)} changed any reading. Repeat the trial runs with more mass."
        )
    # A model has coefficients for every plane, of which only a clear few are wanted.
    dropped = dependent_planes(effect, names, DEPENDENT if influence.origin == "model" else INDISTINCT)
    warnings += [
        f"{_likeness(plane)}, so it is not used." for plane in dropped if influence.origin != "model"
    ]
    kept = [k for k, name in enumerate(names) if name not in {plane.name for plane in dropped}]
    named = dependent_planes(effect[:, kept], [names[k] for k in kept])
    rules = (unused(influence.planes, plane.name) for plane in dropped)
    return problem.with_rules(*rules), [*dropped, *named]


def _likeness(plane: DependentPlane) -> str:
    if not plane.like:
        return f"Plane {plane.name} has no effect on the readings"
    others = f"a combination of {listing(plane.like)}" if len(plane.like) > 1 else plane.like[0]
    return f"Plane {plane.name} is dependent: it acts like {others} but for {100 * plane.own_share:.1f} %"


def proposals(
    problem: CorrectionProblem, names: Sequence[str], dependent: Sequence[DependentPlane], add_g: Array
) -> list[str]:
    used = [plane for plane in dependent if abs(add_g[names.index(plane.name)]) > 1e-7 * abs(add_g).max()]
    fewer = (
        solve_correction(problem.with_rules(*(unused(names, plane.name) for plane in used))) if used else None
    )
    if fewer is None:
        return []
    kept = listing(name for name, g in zip(names, fewer, strict=True) if abs(g) > 1e-7 * abs(fewer).max())
    return [
        f"{'. '.join(map(_likeness, used))}. Dropping {listing(plane.name for plane in used)} takes "
        f"{three_digits(abs(fewer).sum())} g in place of {three_digits(abs(add_g).sum())} g, and leaves a residual of "
        f"{three_digits(problem.size(fewer))} in place of {three_digits(round(problem.size(add_g), 9))}. "
        f"To do so, choose only {kept} as correction planes."
    ]
