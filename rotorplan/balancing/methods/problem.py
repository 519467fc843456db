"""What a correction must do. Its unknown is what to add to the rotor as it stands, in each plane.

Equalities are the orbit and weight constraints of Zorzi, Lee and Giordano.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from rotorplan.balancing.coefficients.influence import InfluenceCoefficients, target_of
from rotorplan.balancing.runs.model import phase_sense, plane_named
from rotorplan.job.errors import InputError, listing, refuse
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Target
from rotorplan.job.tables.rotor import Plane
from rotorplan.mechanics.arrays import Array
from rotorplan.mechanics.vectors import vector

Norm = Literal["least-squares", "min-max"]


@dataclass(frozen=True, eq=False)
class ConeConstraint:
    """|offset + row · add| ≤ most. With `most` 0 it is an equality."""

    name: str
    row: Array
    offset: complex
    most: float = 0.0
    point: int | None = None
    """For a rule on a reading: which one."""

    def excess(self, add_g: Array) -> float:
        return float(abs(self.offset + self.row @ add_g) - self.most)


@dataclass(frozen=True, eq=False)
class CorrectionProblem:
    """Make importance · (standing + effect · add) small, with `add` a combination of the directions."""

    present: Array
    effect: Array
    importance: Array
    directions: Array
    rules: tuple[ConeConstraint, ...] = ()
    norm: Norm = "least-squares"

    def residual(self, add_g: Array) -> Array:
        return np.asarray(self.importance * (self.present + self.effect @ add_g))

    def size(self, add_g: Array) -> float:
        """The largest residual, or their root mean square."""
        left = abs(self.residual(add_g))
        return float(left.max() if self.norm == "min-max" else np.sqrt(np.mean(left**2)))

    def with_rules(self, *rules: ConeConstraint) -> "CorrectionProblem":
        return replace(self, rules=(*self.rules, *rules))


def unused(planes: Sequence[str], name: str) -> ConeConstraint:
    return ConeConstraint(f"nothing added in {name}", np.eye(len(planes))[planes.index(name)], 0j)


def state_problem(
    job: Job, influence: InfluenceCoefficients, fitted_g: Mapping[str, complex], norm: Norm
) -> CorrectionProblem:
    """The problem with the rules of the planes and targets tables."""
    targets = target_of(job, influence.points)
    importance = np.array([target.importance for target in targets])
    if not importance.any():
        raise InputError(targets[0].problem("importance", "every reading has an importance of 0. Raise one."))
    rules = (*_plane_rules(job, influence.planes, fitted_g), *_reading_rules(job, influence, targets))
    return CorrectionProblem(
        influence.present, influence.effect, importance, influence.directions, rules, norm
    )


def _fixed_g(plane: Plane) -> complex:
    """A fixed correction of 0 g needs no angle."""
    if not plane.fixed_mass_g:
        return 0j
    if plane.fixed_deg is None:
        raise InputError(plane.problem("fixed_mass_g", "a fixed correction needs its angle. Give fixed_deg."))
    return vector(plane.fixed_mass_g, plane.fixed_deg)


def _plane_rules(
    job: Job, planes: Sequence[str], fitted_g: Mapping[str, complex]
) -> Iterator[ConeConstraint]:
    refuse(
        plane.problem(
            "fixed_mass_g",
            f"the effect of a weight in {plane.name} is not known, as only {listing(planes)} were tried. "
            "Make a trial run in it, or list the weight as fitted in the runs.",
        )
        for plane in job.planes
        if plane.name not in planes
        and plane.fixed_mass_g
        and abs(_fixed_g(plane) - fitted_g.get(plane.name, 0)) > 1e-6
    )
    for row, name in zip(np.eye(len(planes)), planes, strict=True):
        plane, fitted = plane_named(job, name), fitted_g.get(name, 0j)
        if plane.fixed_mass_g is not None:
            fixed = _fixed_g(plane)
            yield ConeConstraint(f"{plane.fixed_mass_g:g} g fixed in {name}", row, fitted - fixed)
        if plane.max_mass_g is not None:
            yield ConeConstraint(f"at most {plane.max_mass_g:g} g in {name}", row, fitted, plane.max_mass_g)


def _reading_rules(
    job: Job, influence: InfluenceCoefficients, targets: Sequence[Target]
) -> Iterator[ConeConstraint]:
    for k, (point, target) in enumerate(zip(influence.points, targets, strict=True)):
        row, present = influence.effect[k], influence.present[k]
        if target.hold_amplitude is not None:
            held_deg = (
                0.0 if target.hold_deg is None else target.hold_deg
            )  # Released jobs may leave it blank.
            held = phase_sense(job, vector(target.hold_amplitude, held_deg))
            yield ConeConstraint(f"{point} held at {target.hold_amplitude:g}", row, present - held, 0, k)
        if target.max_amplitude is not None:
            yield ConeConstraint(
                f"{point} at most {target.max_amplitude:g}", row, present, target.max_amplitude, k
            )
