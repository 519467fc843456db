"""The correction that cancels measured modal unbalances, one weight set a mode."""

from collections.abc import Mapping, Sequence

import numpy as np

from rotorplan.balancing.coefficients.influence import InfluenceCoefficients
from rotorplan.balancing.methods.correction import Correction, plane_corrections
from rotorplan.balancing.methods.modal_sets import ModalSet, directions_of, modal_sets, modes_in_range
from rotorplan.balancing.methods.no_trial import apparent_gmm
from rotorplan.balancing.methods.problem import state_problem
from rotorplan.balancing.methods.resonance_unbalance import ResonanceUnbalance
from rotorplan.balancing.methods.solvers import solve_or_refuse
from rotorplan.balancing.runs.model import Point, SpeedGroup, plane_named
from rotorplan.job.errors import InputError, listing, refuse, suggestion
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import StatedMode, Target

MODEL_DOUBT = 0.25
"""The share by which shape and modal mass are taken to put a weight off. The figure is ours."""


def cancel_modes(
    job: Job,
    modes: Sequence[ResonanceUnbalance],
    group: SpeedGroup | None,
    readings: Mapping[Point, complex],
    planes: Sequence[str],
) -> Correction:
    sets, warnings = _sets(job, modes, planes)
    fitted_g = group.made[-1].fitted_g if group else {}
    names = tuple(sets[0].weights_g)
    radii = np.array([plane_named(job, name).radius_mm for name in names], float)
    effect = np.array([[mode.shape.planes[name] for name in names] for mode in modes]) * radii
    present = np.array([mode.unbalance_gmm for mode in modes])
    if group and not job.all(StatedMode):
        present /= [apparent_gmm(job, group, m.shape, s.weights_g) for m, s in zip(modes, sets, strict=True)]
    # The "readings" of this problem are the modal unbalances, so the planes' own rules still hold.
    points = tuple(Point(f"mode {mode.shape.number}", None) for mode in modes)
    influence = InfluenceCoefficients(
        "run-down", points, names, effect, present, directions_of(sets, names), np.zeros(0), {}
    )
    problem = state_problem(job.having(Target, ()), influence, fitted_g, "least-squares")
    add_g = solve_or_refuse(problem)
    cancelled = [-(row @ add_g) / u if u else 0 for row, u in zip(effect, present, strict=True)]
    predicted = {
        point: complex(
            value - sum(share * mode.response[point] for share, mode in zip(cancelled, modes, strict=True))
        )
        for point, value in readings.items()
        if all(point in mode.response for mode in modes)
    }
    found = plane_corrections(job, names, add_g, MODEL_DOUBT * abs(add_g), fitted_g)
    warnings += dict.fromkeys(warning for mode in modes for warning in mode.warnings)
    return Correction(found, predicted, problem, sets=tuple(sets), warnings=warnings)


def _sets(
    job: Job, modes: Sequence[ResonanceUnbalance], names: Sequence[str]
) -> tuple[list[ModalSet], list[str]]:
    """Sets that leave alone as much as the planes allow: the rigid balance, and the other modes in the range."""
    known = [plane.name for plane in job.planes]
    refuse(f"There is no plane {name!r}. {suggestion(name, known)}" for name in names if name not in known)
    planes = [p for p in job.planes if p.name in (names or known) and p.radius_mm and p.max_mass_g != 0]
    shapes = [mode.shape for mode in modes]
    planes = [plane for plane in planes if all(plane.name in shape.planes for shape in shapes)]
    if not planes:
        raise InputError(
            "No plane has both a radius_mm and a shape factor. Add them to planes and mode_shapes."
        )
    numbers = {shape.number for shape in shapes}
    others = [s for s in modes_in_range(job, shapes[-1].speed_rpm) if s.number not in numbers]
    spared = others if len(planes) >= len(shapes) + len(others) else []
    keep_rigid = len(planes) >= len(shapes) + len(spared) + 2 and all(p.z_mm is not None for p in planes)
    disturbed = [f"mode {s.number}" for s in others if not spared] + ["the low-speed balance"] * (
        not keep_rigid
    )
    warnings = [f"With so few planes the correction also changes {listing(disturbed)}."] * bool(disturbed)
    return modal_sets([*shapes, *spared], planes, keep_rigid)[: len(shapes)], warnings
