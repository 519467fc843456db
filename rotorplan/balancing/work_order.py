"""From a correction to a job on the bench: what to take off, what to fit or drill, and what is then on."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rotorplan.balancing.methods.correction import Correction, PlaneCorrection
from rotorplan.balancing.rounding.fewest_weights import margins_used, rounding_tolerances, simplest
from rotorplan.balancing.rounding.plane_options import PlaneOptions, PlaneWork, RoundingTolerance
from rotorplan.balancing.runs.model import Point, weight_g
from rotorplan.job.errors import InputError, listing, three_digits
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Weight
from rotorplan.job.tables.rotor import Plane
from rotorplan.weights.placement import CLOSE_ENOUGH, stock_of

__all__ = [
    "PlaneWork",
    "WorkOrder",
    "bench_work",
    "plane_work",
    "static_and_couple",
    "work_with_trial_left_on",
]


@dataclass(frozen=True)
class WorkOrder:
    """The work in every plane."""

    planes: tuple[PlaneWork, ...]
    predicted: Mapping[Point, complex]
    """With the weights as they can be fitted."""
    warnings: tuple[str, ...]


def bench_work(job: Job, correction: Correction, on_rotor: Sequence[Weight], run: str = "") -> WorkOrder:
    """`on_rotor` has the last run's weights, and `run` names the next run in the lines that are to be listed."""
    fitted = [replace(weight, run=run) for weight in on_rotor if weight.kind == "fitted" and weight.mass_g]
    planes = [
        PlaneOptions(job, one, [w for w in fitted if w.plane == one.plane.name], run)
        for one in correction.planes
    ]
    return _work_order(correction, planes)


def work_with_trial_left_on(
    job: Job, correction: Correction, on_rotor: Sequence[Weight], usual: WorkOrder
) -> WorkOrder | None:
    """The work if the last run's trial masses stay on. None if it takes more weights than `usual`, or is worse."""
    planes = []
    for one in correction.planes:
        own = [weight for weight in on_rotor if weight.plane == one.plane.name and weight.mass_g]
        staying = [replace(weight, kind="fitted") for weight in own if weight.kind == "trial"]
        planes.append(PlaneOptions(job, one, [w for w in own if w.kind == "fitted"], "", staying))
    if any(plane.staying and not plane.can_keep_a_trial_mass for plane in planes):
        return None
    order = _work_order(correction, planes)
    handled, usually = (sum(work.effort[0] for work in each.planes) for each in (order, usual))
    has_take_off = any(work.take_off for work in order.planes)
    return None if handled > usually or has_take_off or set(order.warnings) - set(usual.warnings) else order


def _work_order(correction: Correction, planes: Sequence[PlaneOptions]) -> WorkOrder:
    warnings: list[str] = []
    works = _inside_the_limits(correction, planes, warnings) if correction.margins else []
    is_trial_enough = bool(works) and any(plane.staying for plane in planes)
    if all(work.is_left_alone for work in works) and not is_trial_enough:
        works = _near_the_correction(correction, planes, warnings)
    warnings += _misses(correction, works)
    effect, predicted = correction.problem.effect, dict(correction.predicted)
    if len(predicted) == len(effect):
        changes = effect @ [work.error_g for work in works[: effect.shape[1]]]
        predicted = {p: v + complex(d) for (p, v), d in zip(predicted.items(), changes, strict=True)}
    return WorkOrder(tuple(works), predicted, tuple(dict.fromkeys(warnings)))


def plane_work(job: Job, plane: Plane, add_g: complex, on_rotor: Sequence[Weight]) -> PlaneWork:
    """The work that adds a mass in one plane, where no runs say how to round it together with other planes."""
    fitted = [weight for weight in on_rotor if weight.plane == plane.name and weight.mass_g]
    total_g = sum((weight_g(job, weight) for weight in fitted), add_g)
    return _options(PlaneOptions(job, PlaneCorrection(plane, total_g, add_g, 0.0), fitted, ""), None, [])[0]


def _options(
    plane: PlaneOptions, tolerance: RoundingTolerance | None, warnings: list[str], any_side: bool = False
) -> list[PlaneWork]:
    stock_of(plane.plane)  # A stock with no holes is bad input, and not a reason for a warning.
    if tolerance and abs(plane.lacking_g) <= tolerance.together_g and plane.plane.fixed_mass_g is None:
        return [plane.left_alone()]
    try:
        return plane.options(tolerance, any_side)
    except InputError as error:
        warnings.append(
            f"The correction in {plane.plane.name} is given as one weight. {error.problems[0].message}"
        )
        return [plane.as_one_weight()]


def _inside_the_limits(
    correction: Correction, planes: Sequence[PlaneOptions], warnings: list[str]
) -> list[PlaneWork]:
    """The fewest weights. One points away from its correction only if the rotor could not pass otherwise."""
    tolerances = rounding_tolerances(correction)

    def chosen(any_side: bool) -> list[PlaneWork]:
        options = [
            _options(plane, tolerance, warnings, any_side)[: None if tolerance else 1]
            for plane, tolerance in zip(planes, tolerances, strict=True)
        ]
        return simplest(correction, options)

    works = chosen(any_side=False)
    if margins_used(correction, works).max() > 1:
        opposed = chosen(any_side=True)
        if margins_used(correction, opposed).max() <= 1:
            warnings.append(
                "The stock weights are too coarse for the limits, so some weights partly cancel each other. "
                "Add lighter weights to planes.stock."
            )
            return opposed
    return works


def _near_the_correction(
    correction: Correction, planes: Sequence[PlaneOptions], warnings: list[str]
) -> list[PlaneWork]:
    """With no limit to go by, one plane compensates for the rounding in another, for the least vibration."""
    problem, columns = correction.problem, correction.problem.effect.shape[1]
    options = [
        [plane.left_alone()] if _is_negligible(correction, k) else _options(plane, None, warnings)
        for k, plane in enumerate(planes)
    ]
    exact_g = [one.add_g for one in correction.planes[:columns]]
    rounded = {p: [exact_g[p] + work.error_g for work in works] for p, works in enumerate(options[:columns])}
    chosen: dict[int, int] = {}
    if open_to := {p: values for p, values in rounded.items() if len(values) > 1}:
        from rotorplan.balancing.rounding.least_vibration import choose

        start_g = np.array([exact_g[p] if p in open_to else values[0] for p, values in rounded.items()])
        chosen = choose(problem, start_g, open_to)
    return [works[chosen.get(p, 0)] for p, works in enumerate(options)]


def _is_negligible(correction: Correction, index: int) -> bool:
    """Whether a plane's correction is smaller than its uncertainty, and would hardly change any reading."""
    one, problem = correction.planes[index], correction.problem
    if index >= problem.effect.shape[1] or problem.rules or abs(one.add_g) >= one.uncertainty_g:
        return False
    change = abs(problem.importance * problem.effect[:, index] * one.add_g).max()
    return bool(change < CLOSE_ENOUGH * abs(problem.importance * problem.present).max())


def _misses(correction: Correction, works: Sequence[PlaneWork]) -> Iterator[str]:
    """Warnings of the rules and limits that the rounding breaks, or else of a large error."""
    columns = correction.problem.effect.shape[1]
    fitted_g = np.array(
        [one.add_g + work.error_g for one, work in zip(correction.planes, works, strict=True)]
    )
    for rule in correction.problem.rules:
        if rule.most and rule.excess(fitted_g[:columns]) > 0.02 * rule.most:
            yield f"Rounded into weights, the correction misses this rule: {rule.name}."
    used = margins_used(correction, works)
    if above := [each.name for each, share in zip(correction.margins, used, strict=True) if share > 1]:
        yield (
            f"These weights are too far from the correction, so the rotor may stay above its limit: "
            f"{listing(dict.fromkeys(above), 4)}."
        )
    elif correction.margins:
        return
    largest_g = max(abs(one.add_g) for one in correction.planes)
    for one, work in zip(correction.planes, works, strict=True):
        if abs(work.error_g) > 0.1 * largest_g:
            yield (
                f"The weights in {one.plane.name} miss the correction by {three_digits(abs(work.error_g))} g "
                f"of {three_digits(abs(one.add_g))} g."
            )


def static_and_couple(correction: Correction) -> tuple[complex, complex] | None:
    """Two planes' totals as a static part in each, and a couple that is opposite in the second.

    They are in g·mm, or in grams where the planes have no radius.
    """
    if len(correction.planes) != 2 or len({one.plane.radius_mm is None for one in correction.planes}) > 1:
        return None
    first, second = (one.total_g * one.plane.gmm_per_g for one in correction.planes)
    return (first + second) / 2, (first - second) / 2
