"""From a stage's coefficients to the correction, by the method asked for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from rotorplan.balancing.acceptance.residual_unbalance import ResidualUnbalance
from rotorplan.balancing.coefficients.influence import InfluenceCoefficients
from rotorplan.balancing.methods.modal_sets import ModalSet
from rotorplan.balancing.methods.plane_dependence import DependentPlane, proposals
from rotorplan.balancing.methods.problem import CorrectionProblem, state_problem, unused
from rotorplan.balancing.methods.registry import LEAST_SQUARES, BalancingMethod
from rotorplan.balancing.methods.rigid_constraints import keeping_rigid
from rotorplan.balancing.methods.solvers import solve_or_refuse, uncertainty_g
from rotorplan.balancing.runs.model import Point, plane_named
from rotorplan.job.errors import refuse, suggestion
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane
from rotorplan.mechanics.arrays import Array


@dataclass(frozen=True)
class PlaneCorrection:
    """Grams at the plane's radius."""

    plane: Plane
    total_g: complex
    """With every weight off."""
    add_g: complex
    """With the last run's fitted weights left on, and the trial masses off."""
    uncertainty_g: float


@dataclass(frozen=True, eq=False)
class LimitMargin:
    """How far below a limit the exact correction leaves the rotor, in the unit of the limit."""

    name: str
    per_gram: Array
    """What 1 g at 0° does, for each plane of the correction."""
    margin: float


@dataclass(frozen=True)
class Correction:
    planes: tuple[PlaneCorrection, ...]
    predicted: Mapping[Point, complex]
    problem: CorrectionProblem
    """What was solved, for whoever must round it into holes. Its columns are the first of `planes`."""
    dependent: tuple[DependentPlane, ...] = ()
    bad_points: tuple[Point, ...] = ()
    sets: tuple[ModalSet, ...] = ()
    warnings: Sequence[str] = field(default_factory=list)
    margins: tuple[LimitMargin, ...] = ()
    """They say how exact the weights must be."""


def correct(
    job: Job,
    influence: InfluenceCoefficients,
    fitted_g: Mapping[str, complex],
    method: BalancingMethod = LEAST_SQUARES,
    planes: Sequence[str] = (),
    rigid: Sequence[ResidualUnbalance] = (),
) -> Correction:
    """`planes` names those to use. `rigid` is a low-speed balance that the correction must not spoil."""
    names = influence.planes
    refuse(
        f"The effect of a plane {p!r} is not known. {suggestion(p, names)}" for p in planes if p not in names
    )
    problem = state_problem(job, influence, fitted_g, "least-squares")
    problem = problem.with_rules(*(unused(names, name) for name in names if planes and name not in planes))
    posed = method.pose(job, influence, problem, planes or names)
    problem, dependent, warnings = posed.problem, posed.dependent, list(posed.warnings)
    add_g, elsewhere = solve_or_refuse(problem), dict[str, complex]()
    if rigid:
        problem, add_g, elsewhere = keeping_rigid(job, influence, problem, add_g, rigid, warnings)
    else:  # With a rigid balance to keep, a plane that the readings do not need is needed all the same.
        warnings += proposals(problem, names, dependent, add_g)
    spread = uncertainty_g(problem, influence.covariance, add_g)
    predicted = dict(
        zip(influence.points, map(complex, influence.present + influence.effect @ add_g), strict=True)
    )
    every = np.array([*add_g, *elsewhere.values()])
    found = plane_corrections(job, [*names, *elsewhere], every, np.pad(spread, (0, len(elsewhere))), fitted_g)
    return Correction(
        found, predicted, problem, tuple(dependent), tuple(posed.bad_points), tuple(posed.sets), warnings
    )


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
