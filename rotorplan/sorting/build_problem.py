"""From a job to the problem that the solvers read."""

from dataclasses import replace
from itertools import accumulate

import numpy as np

from rotorplan.job.errors import InputError, refuse
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import id_order
from rotorplan.limits.assessment import assess
from rotorplan.mechanics import rings
from rotorplan.mechanics.runout import Eccentricity, eccentricities
from rotorplan.mechanics.stackup import stack_up
from rotorplan.sorting.constraints import RULES, Ring, opposite_slots
from rotorplan.sorting.eligibility import seating, shortages
from rotorplan.sorting.objective import goal_of
from rotorplan.sorting.problem import AssignmentProblem, Bools, Complexes, Floats, Ints, plain_goal


def constrained_problem(job: Job) -> AssignmentProblem:
    """The problem with no goal yet. Parts go by id, so that the order of the input's lines does not matter."""
    if not job.parts:
        raise InputError(
            "There are no parts to sort. Give a file of weighings; `rotorplan new` has templates."
        )
    rows, parts = job.rows, tuple(sorted((p for p in job.parts if not p.removed), key=id_order))
    refuse(shortages(rows, parts))
    firsts = list(accumulate((row.slots for row in rows), initial=0))
    spares = len(parts) - firsts[-1]
    row_of = np.repeat(np.arange(len(rows) + 1), [*(row.slots for row in rows), spares])
    seats, allowed = eccentricities(job), seating(rows, parts)
    turning, steady = np.zeros((2, len(rows) + 1, len(parts)), complex)
    opposite = np.arange(len(parts))
    constraints = []
    sizes: dict[tuple[float | None, float | None], tuple[Complexes, Floats, Bools]] = {}
    for r, row in enumerate(rows):
        eligible = allowed.takes[np.unique(allowed.kind[row_of == r])].any(axis=0)
        if (key := (row.radius_mm, row.nominal_mass_g)) not in sizes:
            sizes[key] = (
                np.array([rings.moment_gmm(row, part) for part in parts]),
                np.array([rings.mass_g(row, part) for part in parts]),
                np.array([rings.has_radius(row, part) for part in parts]),
            )
        moments, masses, has_radius = sizes[key]
        if len(set(has_radius[eligible].tolist())) > 1:
            message = "some parts have a moment weight or radius and some only a mass. Give rows.radius_mm."
            raise InputError(row.problem("radius_mm", message))
        turning[r] = moments * eligible
        steady[r] = masses * eligible * seats.get(row.name, Eccentricity()).vector_mm
        if across := opposite_slots(row):
            opposite[row_of == r] = firsts[r] + np.array(across)
        ring = Ring(row, r, firsts[r], parts, eligible)
        constraints += [constraint for rule in RULES for constraint in rule(ring)]
    axial = np.outer(np.arange(len(rows) + 1) < len(rows), [part.axial_gmm or 0.0 for part in parts])
    channels = len(rows) * (2 if axial.any() else 1)
    return AssignmentProblem(
        rows=rows,
        parts=parts,
        row_of=row_of,
        turn=np.exp(1j * np.radians([*(a for row in rows for a in row.angles_deg), *[0] * spares])),
        opposite=opposite,
        turning=turning,
        steady=steady,
        axial=axial if axial.any() else None,
        seating=allowed,
        goal=plain_goal(np.eye(channels), np.zeros(channels, complex), 0),
        constraints=tuple(constraints),
    )


def with_objective(
    job: Job, problem: AssignmentProblem, order: Ints, target_gmm: float | None
) -> AssignmentProblem:
    """The problem with its goal, which is taken from the stack-up of any one order."""
    sample = assess(job, stack_up(job, problem.layout(order)))
    goal = goal_of(job, sample, problem.channels(order), target_gmm)
    if len(goal.caps) == 1:  # With one quantity a cap changes no ranking; it only tightens the target.
        goal = replace(goal, targets=np.minimum(goal.targets, goal.caps), caps=np.full(1, np.inf))
    return problem.aiming(goal)


state_rules, with_goal = constrained_problem, with_objective
