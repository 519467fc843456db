"""The balancing methods. A new method needs its own module, a line here, and its name in the API."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rotorplan.balancing.coefficients.influence import InfluenceCoefficients
from rotorplan.balancing.methods.modal import by_modes
from rotorplan.balancing.methods.modal_sets import ModalSet
from rotorplan.balancing.methods.outliers import bad_points
from rotorplan.balancing.methods.plane_dependence import DependentPlane, without_dependent
from rotorplan.balancing.methods.problem import CorrectionProblem
from rotorplan.balancing.runs.model import Point
from rotorplan.job.errors import InputError, listing, suggestion
from rotorplan.job.model import Job


@dataclass(frozen=True)
class PosedProblem:
    """A correction problem as a method poses it, with what the method found on the way."""

    problem: CorrectionProblem
    dependent: Sequence[DependentPlane] = ()
    warnings: Sequence[str] = ()
    sets: Sequence[ModalSet] = ()
    bad_points: Sequence[Point] = ()


Poser = Callable[[Job, InfluenceCoefficients, CorrectionProblem, Sequence[str]], PosedProblem]
"""It takes the job, the coefficients, the least-squares problem and the planes to use."""


@dataclass(frozen=True)
class BalancingMethod:
    name: str
    pose: Poser
    uses_modal_sets: bool = False
    keeps_rigid_balance: bool = False
    """Whether its modal sets have no static or couple unbalance."""
    uses_run_down: bool = False
    """Whether it works from one run-down, with no trial run."""


def _least_squares(
    job: Job, influence: InfluenceCoefficients, problem: CorrectionProblem, planes: Sequence[str]
) -> PosedProblem:
    warnings: list[str] = []
    problem, dependent = without_dependent(influence, problem, warnings)
    return PosedProblem(problem, dependent, warnings)


def _min_max(
    job: Job, influence: InfluenceCoefficients, problem: CorrectionProblem, planes: Sequence[str]
) -> PosedProblem:
    return _least_squares(job, influence, replace(problem, norm="min-max"), planes)


def _robust(
    job: Job, influence: InfluenceCoefficients, problem: CorrectionProblem, planes: Sequence[str]
) -> PosedProblem:
    posed = _least_squares(job, influence, problem, planes)
    if (bad := bad_points(posed.problem)) is None:
        raise InputError("A robust fit needs two readings more than planes. Read more probes or speeds.")
    if not bad:
        return posed
    points = [influence.points[k] for k in bad]
    importance = np.where(np.isin(range(len(influence.points)), bad), 0, posed.problem.importance)
    warning = f"The other readings contradict {listing(points)}, which is left out of the fit. Check it in every run."
    problem = replace(posed.problem, importance=importance)
    return replace(posed, problem=problem, warnings=[*posed.warnings, warning], bad_points=points)


def _modal(
    job: Job,
    influence: InfluenceCoefficients,
    problem: CorrectionProblem,
    planes: Sequence[str],
    keep_rigid: bool,
) -> PosedProblem:
    problem, sets = by_modes(job, influence, problem, planes, keep_rigid)
    return replace(_least_squares(job, influence, problem, planes), sets=sets)


METHODS = {
    method.name: method
    for method in (
        BalancingMethod("least-squares", _least_squares),
        BalancingMethod("min-max", _min_max),
        BalancingMethod("robust", _robust),
        BalancingMethod("modal", partial(_modal, keep_rigid=False), uses_modal_sets=True),
        BalancingMethod(
            "modal-n+2", partial(_modal, keep_rigid=True), uses_modal_sets=True, keeps_rigid_balance=True
        ),
        BalancingMethod("no-trial", _least_squares, uses_run_down=True),
    )
}
LEAST_SQUARES = METHODS["least-squares"]


def method_named(name: str) -> BalancingMethod:
    if name not in METHODS:
        raise InputError(f"There is no method {name!r}. {suggestion(name, METHODS)}")
    return METHODS[name]
