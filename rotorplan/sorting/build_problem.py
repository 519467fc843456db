"""Building the assignment problem from a job."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rotorplan.job.errors import InputError, refuse
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Part, Row, id_order
from rotorplan.limits.assessment import assess
from rotorplan.mechanics import rings
from rotorplan.mechanics.arrays import Bools, Complexes, Floats, Ints
from rotorplan.mechanics.runout import eccentricities
from rotorplan.mechanics.stackup import stack_up
from rotorplan.sorting.build_objective import objective_of
from rotorplan.sorting.constraints import RowToFill, constraints_of, opposite_slots
from rotorplan.sorting.eligibility import eligibility_of, shortages
from rotorplan.sorting.objective import Objective
from rotorplan.sorting.problem import AssignmentProblem, Constraint, RowSum
from rotorplan.sorting.strength_terms import strength_sums


def constrained_problem(job: Job) -> AssignmentProblem:
    """The problem with its constraints. `with_objective` adds the job's objective.

    The parts are numbered by id, so that the order of the lines in the input does not matter.
    """
    if not job.parts:
        raise InputError(
            "There are no parts to sort. Give a file of weighings. `rotorplan new` has templates."
        )
    rows = job.rows
    parts = tuple(sorted((part for part in job.parts if not part.removed), key=id_order))
    refuse(shortages(rows, parts))
    row_sizes = [row.slots for row in rows]
    spare_count = len(parts) - sum(row_sizes)
    row_of = np.repeat(np.arange(len(rows) + 1), [*row_sizes, spare_count])
    angles_rad = np.radians([*(angle for row in rows for angle in row.angles_deg), *[0] * spare_count])
    eligibility = eligibility_of(rows, parts)
    eligible = np.array([eligibility.parts_for(row_of == r) for r in range(len(rows))])

    sum_kinds = [_unbalance(job, parts, eligible, angles_rad)]
    if any(part.axial_gmm for part in parts):
        sum_kinds.append(_axial_sum(rows, parts, angles_rad))
    rows_to_fill = [RowToFill(row, r, sum(row_sizes[:r]), parts, eligible[r]) for r, row in enumerate(rows)]
    sum_kinds += strength_sums(rows_to_fill, angles_rad)

    opposite = np.arange(len(parts))
    constraints: list[Constraint] = []
    for to_fill in rows_to_fill:
        across = opposite_slots(to_fill.row)
        if across is not None:
            opposite[row_of == to_fill.index] = to_fill.first_position + np.array(across)
        constraints += constraints_of(to_fill)

    sum_count = len(rows) * len(sum_kinds)
    return AssignmentProblem(
        rows=rows,
        parts=parts,
        row_of=row_of,
        opposite=opposite,
        sum_kinds=tuple(sum_kinds),
        eligibility=eligibility,
        objective=Objective.without_limits(np.eye(sum_count), np.zeros(sum_count, complex), 0),
        constraints=tuple(constraints),
    )


def _unbalance(job: Job, parts: Sequence[Part], eligible: Bools, angles_rad: Floats) -> RowSum:
    """Each part adds its moment weight at the slot's angle, and its mass times the eccentricity of the seat."""
    seats = eccentricities(job)
    moments_gmm, from_eccentricity_gmm = np.zeros((2, len(job.rows) + 1, len(parts)), complex)
    # Rows with the same radius and drawing mass give each part the same values, so these are computed once.
    by_geometry: dict[tuple[float | None, float | None], tuple[Complexes, Floats, Bools]] = {}
    for r, row in enumerate(job.rows):
        geometry = (row.radius_mm, row.nominal_mass_g)
        if geometry not in by_geometry:
            by_geometry[geometry] = (
                np.array([rings.moment_gmm(row, part) for part in parts]),
                np.array([rings.mass_g(row, part) for part in parts]),
                np.array([rings.has_radius(row, part) for part in parts]),
            )
        moments, masses_g, has_radius = by_geometry[geometry]
        if len(set(has_radius[eligible[r]].tolist())) > 1:
            message = (
                "some parts have a moment weight or a radius, and some only a mass. Give rows.radius_mm."
            )
            raise InputError(row.problem("radius_mm", message))
        moments_gmm[r] = moments * eligible[r]
        if row.name in seats:
            from_eccentricity_gmm[r] = masses_g * eligible[r] * seats[row.name].vector_mm
    return RowSum(moments_gmm, np.exp(1j * angles_rad), from_eccentricity_gmm)


def _axial_sum(rows: Sequence[Row], parts: Sequence[Part], angles_rad: Floats) -> RowSum:
    """A part with no axial moment has its centre of mass in the plane of the row."""
    moments_gmm = np.zeros((len(rows) + 1, len(parts)), complex)
    moments_gmm[:-1] = [0.0 if part.axial_gmm is None else part.axial_gmm for part in parts]
    return RowSum(moments_gmm, np.exp(1j * angles_rad))


def with_objective(
    job: Job, problem: AssignmentProblem, order: Ints, target_gmm: float | None
) -> AssignmentProblem:
    """The problem with the job's objective, which is taken from the stack-up of any one order."""
    sample = assess(job, stack_up(job, problem.layout(order)))
    objective = objective_of(job, problem, sample, problem.row_sums(order), target_gmm)
    if objective.term_count == 1:  # With one term, a cap changes no ranking. It only tightens the target.
        targets = np.minimum(objective.targets, objective.caps)
        objective = replace(objective, targets=targets, caps=np.full(1, np.inf))
    return problem.minimising(objective)
