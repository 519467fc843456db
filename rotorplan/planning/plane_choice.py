"""Which planes to balance in.

Ri and Kang pin the shaft at the planes. If its first frequency is then far above the service speed, the shaft
between the planes stays all but straight, and any unbalance acts like one that is concentrated in them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np

from rotorplan.balancing.predicted_modal_correction import LEAST_SENSITIVITY
from rotorplan.job.errors import InputError, InputProblem, Remedy, listing
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane
from rotorplan.limits.assessment import AT_A_NODE
from rotorplan.limits.critical_speeds import modes_that_count
from rotorplan.mechanics.arrays import Array, Floats
from rotorplan.mechanics.lever_rule import positions_mm
from rotorplan.mechanics.shaft.model import ShaftModel, shaft_model
from rotorplan.mechanics.shaft.modes import Mode
from rotorplan.mechanics.shaft.plane_sets import mode_shape_matrix, ranked_sets, sensitivities
from rotorplan.mechanics.shaft.statics import pins_at
from rotorplan.mechanics.sources import Prediction, predict
from rotorplan.mechanics.stackup import sources_so_far

Ranking = Literal["pinned", "modal"]
MOST_PLANES, SETS_SHOWN, PROPOSED_STEPS = 12, 8, 40
ALIKE = 0.99
"""Two planes are redundant when the cosine between their effects is above this."""


@dataclass(frozen=True)
class PlaneSet:
    """Sensitivity and condition are given for the N modes alone, then with static unbalance and couple."""

    planes: tuple[Plane, ...]
    pinned_hz: float
    amplification: float | None
    """Ω² / (ω² - Ω²) of the pinned shaft at the service speed; None at or above ω, or with no speed."""
    sensitivity: tuple[float, float]
    condition: tuple[float, float]


@dataclass(frozen=True)
class PlaneChoice:
    modes: tuple[Mode, ...]
    """The N bending modes that are to be balanced."""
    by: Ranking
    is_proposed: bool
    is_complete: bool
    """Whether every set was tried."""
    sets: tuple[PlaneSet, ...]
    """The best first."""
    equivalents: tuple[Prediction, ...]
    """The job's unbalance, concentrated in the best set."""
    findings: tuple[str, ...]


def pinned_amplification(speed_rpm: float, pinned_hz: float) -> float | None:
    """The amplification of a shaft that is pinned in its planes: Ω² / (ω² − Ω²). It is None at or above ω.

    Source: Ri and Kang, correcting planes for flexible rotors.

    >>> round(pinned_amplification(3000, 100), 3)
    0.333
    """
    ratio = speed_rpm / 60 / pinned_hz
    return ratio**2 / (1 - ratio**2) if ratio < 1 else None


def modes_to_balance(job: Job, speed_rpm: float) -> tuple[Mode, ...]:
    """The bending modes that have to meet a limit, and at least the first."""
    bending = shaft_model(job).bending_modes
    judged = (bending[mode.number - 1] for mode in modes_that_count(job, speed_rpm))
    return tuple(judged) or bending[:1]


def choose_planes(job: Job, count: int | None, by: Ranking, propose: bool) -> PlaneChoice:
    """The best `count` planes. Places are proposed if asked for, or if the job has none.

    By default it takes N + 2, or as many more as lift the pinned frequency above the service speed.
    """
    model, speed_rpm = shaft_model(job), job.rotor.speed_rpm
    own = sorted((p for p in job.planes if p.z_mm is not None), key=lambda p: (p.required("z_mm"), p.name))
    propose = propose or not own
    planes = _proposals(model) if propose else own
    most = min(len(planes), MOST_PLANES)
    if count is None and speed_rpm is None:
        raise InputError(job.missing("speed_rpm", "choosing the number of planes"))
    if count is not None and not 1 <= count <= most:
        message = f"{count} planes are asked for. Give a count from 1 to {most}"
        if most == MOST_PLANES:
            raise InputError(f"{message}.")
        remedy = Remedy("choose among places along the whole shaft", "propose")
        raise InputError(InputProblem(f"{message}, or add planes with z_mm.", remedies=(remedy,)))
    modes = modes_to_balance(job, speed_rpm) if speed_rpm else model.bending_modes[:count]
    for each in [count] if count else range(min(len(modes) + 2, most), most + 1):
        choice = _choice(job, modes, planes, each, by, propose)
        if choice.sets[0].amplification is not None:
            break
    return choice


def _choice(
    job: Job, modes: tuple[Mode, ...], planes: Sequence[Plane], count: int, by: Ranking, propose: bool
) -> PlaneChoice:
    model, speed_rpm = shaft_model(job), job.rotor.speed_rpm
    places = positions_mm(planes)
    pins, matrix = pins_at(model, places, count), mode_shape_matrix(model, modes, places)

    def sensitivity(sets: Array) -> Floats:
        return sensitivities(matrix if count >= len(matrix) else matrix[2:][:count], sets)[0]

    ranked, is_complete = ranked_sets(
        len(planes), count, pins.frequencies_hz if by == "pinned" else sensitivity
    )
    shown, sets = ranked[:SETS_SHOWN], []
    figures = np.array([sensitivities(rows, shown) for rows in (matrix[2:], matrix)]).T.tolist()
    for indices, hertz, (least, condition) in zip(
        shown, pins.frequencies_hz(shown).tolist(), figures, strict=True
    ):
        amplification = None if speed_rpm is None else pinned_amplification(speed_rpm, hertz)
        sets.append(
            PlaneSet(tuple(planes[k] for k in indices), hertz, amplification, tuple(least), tuple(condition))
        )
    sources = sources_so_far(job)
    equivalents = tuple(predict(sources, shape) for shape in pins.constraint_shapes(shown[0].tolist()))
    findings = (
        *plane_findings(model, modes, sets[0].planes if propose else planes),
        *_shortfalls(modes, sets[0]),
    )
    return PlaneChoice(modes, by, propose, is_complete, tuple(sets), equivalents, findings)


def _proposals(model: ShaftModel) -> list[Plane]:
    """Places at a round step along the whole shaft."""
    length_mm = model.drawing.length_mm
    power = 10 ** np.floor(np.log10(length_mm / PROPOSED_STEPS))
    step = max(k * power for k in (1, 2, 2.5, 5) if k * power <= length_mm / PROPOSED_STEPS * (1 + 1e-9))
    places = np.unique(np.append(np.arange(0, length_mm, step), length_mm).round(3))
    return [Plane(name=f"{z:g}", z_mm=z) for z in places.tolist()]


def plane_findings(model: ShaftModel, modes: Sequence[Mode], planes: Sequence[Plane]) -> Iterator[str]:
    """Planes at a node, and pairs of planes that do the same."""
    matrix = mode_shape_matrix(model, modes, positions_mm(planes))
    for number, row in enumerate(matrix[2:], 1):
        if idle := [plane.name for plane, hold in zip(planes, row, strict=True) if abs(hold) < AT_A_NODE]:
            yield f"At a node of bending mode {number}, and so of no use against it: {listing(idle)}."
    directions = matrix / np.linalg.norm(matrix, axis=0)
    pairs = [
        f"{planes[i].name} and {planes[j].name}"
        for i, j in combinations(range(len(planes)), 2)
        if directions[:, i] @ directions[:, j] > ALIKE
    ]
    if pairs:
        yield f"Redundant, as they act alike on the rigid balance and on the modes: {listing(pairs)}."


def _shortfalls(modes: Sequence[Mode], best: PlaneSet) -> Iterator[str]:
    places, count = positions_mm(best.planes), len(best.planes)
    missed = [k for k, mode in enumerate(modes, 1) if np.abs(mode.shape(places)).max() < AT_A_NODE]
    if missed:
        yield f"The chosen planes cannot balance bending mode {listing(missed)}: each is at a node."
    elif count < len(modes):
        yield f"The chosen planes cannot balance every mode: the N rule asks for {len(modes)}."
    elif best.sensitivity[0] < LEAST_SENSITIVITY:
        yield "The chosen planes cannot balance the modes one by one, as they act on them in the same proportion."
    elif best.sensitivity[1] < LEAST_SENSITIVITY:
        why = f": the N + 2 rule asks for {len(modes) + 2}" if count < len(modes) + 2 else ""
        yield f"The chosen planes can balance the modes, but not keep the rigid balance as well{why}."
