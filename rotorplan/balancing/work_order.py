"""From a correction to a job on the bench: what to take off, what to fit or drill, and what is then on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rotorplan.balancing.methods.correction import Correction, PlaneCorrection
from rotorplan.balancing.runs.model import Point, weight_g
from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Balancing, Drill, Weight
from rotorplan.job.tables.rotor import Plane
from rotorplan.mechanics.angles import angle_difference_deg
from rotorplan.mechanics.vectors import angle_deg
from rotorplan.weights import placement
from rotorplan.weights.placement import PlacedWeight

OPTIONS = 10
SAME_PLACE_DEG = 0.1


@dataclass(frozen=True)
class PlaneWork:
    plane: Plane
    take_off: tuple[Weight, ...]
    fit: tuple[PlacedWeight, ...]
    """A weight for a hole that has one already comes on top of it."""
    after: tuple[Weight, ...]
    """The plane's lines in the weights table for the next run; those that came off have a mass of 0."""
    error_g: complex
    """What is fitted, less what was asked for."""


@dataclass(frozen=True)
class WorkOrder:
    planes: tuple[PlaneWork, ...]
    predicted: Mapping[Point, complex]
    """With the weights as they can be fitted."""
    warnings: tuple[str, ...]


def bench_work(job: Job, correction: Correction, on_rotor: Sequence[Weight], run: str = "") -> WorkOrder:
    """`on_rotor` has the last run's weights, and `run` names the next run in the lines that are to be listed."""
    fitted = [replace(weight, run=run) for weight in on_rotor if weight.kind == "fitted" and weight.mass_g]
    problem, warnings = correction.problem, list[str]()
    options = [
        _options(job, one, [w for w in fitted if w.plane == one.plane.name], run, warnings)
        for one in correction.planes
    ]
    count = problem.effect.shape[1]
    exact_g = np.array([one.add_g for one in correction.planes[:count]])
    rounded = {p: [exact_g[p] + work.error_g for work in works] for p, works in enumerate(options[:count])}
    chosen: dict[int, int] = {}
    if open_to := {p: values for p, values in rounded.items() if len(values) > 1}:
        from rotorplan.balancing.methods.stock_mip import choose

        chosen = choose(
            problem, np.array([exact_g[p] if p in open_to else v[0] for p, v in rounded.items()]), open_to
        )
    works = tuple(one[chosen.get(p, 0)] for p, one in enumerate(options))
    errors_g = np.array([work.error_g for work in works[:count]])
    predicted = dict(correction.predicted)
    if len(predicted) == len(problem.effect):
        predicted = {
            p: v + complex(d) for (p, v), d in zip(predicted.items(), problem.effect @ errors_g, strict=True)
        }
    warnings += [
        f"Rounded into stock weights, the correction misses this: {rule.name}."
        for rule in problem.rules
        if rule.most and rule.excess(exact_g + errors_g) > 0.02 * rule.most
    ]
    warnings += [
        f"The weights in {one.plane.name} miss the correction by {abs(work.error_g):.3g} g of {abs(one.add_g):.3g} g."
        for one, work in zip(correction.planes, works, strict=True)
        if abs(work.error_g) > 0.1 * abs(exact_g).max()
    ]
    return WorkOrder(works, predicted, tuple(warnings))


def plane_work(job: Job, plane: Plane, add_g: complex, on_rotor: Sequence[Weight]) -> PlaneWork:
    """The work that adds a mass in one plane, where no runs say how to round it together with other planes."""
    fitted = [weight for weight in on_rotor if weight.plane == plane.name]
    total_g = sum((weight_g(job, weight) for weight in fitted), add_g)
    return _options(job, PlaneCorrection(plane, total_g, add_g, 0.0), fitted, "", [])[0]


def _at(weights: Sequence[Weight], degrees: float) -> list[Weight]:
    return [w for w in weights if abs(angle_difference_deg(w.angle_deg, degrees)) < SAME_PLACE_DEG]


def _options(
    job: Job, one: PlaneCorrection, fitted: list[Weight], run: str, warnings: list[str]
) -> list[PlaneWork]:
    plane = one.plane
    drill = next((drill for drill in job.all(Drill) if drill.plane == plane.name), None)
    stock, holes = placement.stock_of(plane), placement.free_holes(plane)
    # A limit on the number of weights is on all that the plane holds, so the old ones make way.
    combine = bool(job.one(Balancing).combine or plane.max_weights) and not drill
    kept, off, wanted = ([], fitted, one.total_g) if combine else (fitted, [], one.add_g)

    def work(places: Sequence[PlacedWeight]) -> PlaneWork:
        lines = [*kept, *(replace(weight, mass_g=0.0) for weight in off)]
        for place in places:
            there = _at(lines, degrees := angle_deg(place.vector_g))
            mass_g = place.mass_g + sum(abs(weight_g(job, weight)) for weight in there)
            lines = [weight for weight in lines if weight not in there]
            at = there[0].angle_deg if there else degrees
            lines.append(Weight(run=run, plane=plane.name, mass_g=mass_g, angle_deg=at, kind="fitted"))
        error = sum((place.vector_g for place in places), -wanted)
        return PlaneWork(
            plane, tuple(off), tuple(places), tuple(sorted(lines, key=lambda w: w.angle_deg)), error
        )

    if not one.add_g:
        return [PlaneWork(plane, (), (), tuple(fitted), 0j)]
    try:
        if drill:
            places = placement.onto_free_holes(-wanted, plane)
            before = [
                sum(abs(weight_g(job, w)) for w in _at(kept, place.angle_deg + 180)) for place in places
            ]
            return [
                work(
                    [
                        placement.as_drilled_hole(p, plane, drill, g)
                        for p, g in zip(places, before, strict=True)
                    ]
                )
            ]
        if not stock:
            return [work(placement.onto_free_holes(wanted, plane))]
        taken = [hole for hole, degrees in holes if _at(kept, degrees)]
        works = [work(places) for places in placement.stock_options(wanted, plane, taken, OPTIONS)]
    except InputError as error:
        warnings.append(f"The correction in {plane.name} is given as one weight. {error.problems[0].message}")
        return [work([PlacedWeight(None, angle_deg(wanted), abs(wanted))])]
    most = np.inf if plane.max_mass_g is None else plane.max_mass_g + 1e-9
    works = [work for work in works if abs(one.total_g + work.error_g) <= most] or works
    return works[: 1 if plane.fixed_mass_g is not None else OPTIONS]


def static_and_couple(correction: Correction) -> tuple[complex, complex] | None:
    """Two planes' totals as a static part in each, and a couple that is opposite in the second.

    They are in g·mm, or in grams where the planes have no radius.
    """
    if len(correction.planes) != 2 or len({one.plane.radius_mm is None for one in correction.planes}) > 1:
        return None
    first, second = (one.total_g * (one.plane.radius_mm or 1) for one in correction.planes)
    return (first + second) / 2, (first - second) / 2
