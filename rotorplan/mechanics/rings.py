"""One row of parts: which part is in which slot, and the unbalance in the plane of the row."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from rotorplan.job.errors import InputError, listing, refuse
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Part, Row, words
from rotorplan.mechanics.sources import stated_or_left_out
from rotorplan.mechanics.uncertainty import rounding_sigma
from rotorplan.mechanics.vectors import vector

Layout = Mapping[str, Sequence[Part]]
"""Each row's parts in slot order."""


def layout_as_built(job: Job, with_removed: bool = False) -> Layout:
    """The layout that the parts table states. `with_removed` gives the layout before any part was removed."""
    if job.rows and not any(part.slot for part in job.parts):
        message = (
            "no part has a slot, and a list of weights is not a build order. "
            "Add row and slot columns, or let `rotorplan sort` place the parts."
        )
        raise InputError((job.parts or job.rows)[0].problem("", message))
    in_slot = {(part.row, part.slot): part for part in job.parts if not part.removed}
    if with_removed:
        in_slot |= {(part.row, part.slot): part for part in job.parts if part.removed}
    problems = []
    for row in job.rows:
        empty = [slot for slot in range(1, row.slots + 1) if (row.name, slot) not in in_slot]
        if empty:
            problems.append(
                row.problem("slots", f"no part is in slot {listing(empty)} of row {row.name}. Place one.")
            )
    refuse(problems)
    return {row.name: tuple(in_slot[row.name, slot] for slot in range(1, row.slots + 1)) for row in job.rows}


def with_layout(job: Job, layout: Layout) -> Job:
    """The job with its parts placed as in the layout. The other parts have no slot."""
    seats = {part.id: (row, slot) for row, parts in layout.items() for slot, part in enumerate(parts, 1)}

    def placed(part: Part) -> Part:
        row, slot = seats.get(part.id, (part.row, None))
        return replace(part, row=row, slot=slot)

    return job.having(Part, map(placed, job.parts))


def slot_types(row: Row, parts: Iterable[Part]) -> list[str | None]:
    """The part type that each slot needs, in lower case, or None where any part fits.

    A pattern of one word, such as NS, has one letter for each slot, unless the word is itself the type of a
    part.
    """
    if not row.pattern:
        return [None] * row.slots
    names = words(row.pattern.casefold())
    if len(names) == 1 and all(names[0] != (part.type or "").casefold() for part in parts):
        names = list(names[0])
    return [names[k % len(names)] for k in range(row.slots)]


def has_radius(row: Row, part: Part) -> bool:
    """Whether the part's unbalance can be given in g·mm, and not only in grams."""
    return bool(part.moment_gmm or part.radius_mm or row.radius_mm)


def _arm_mm(row: Row, part: Part) -> float:
    """The radius of a part's centre of mass. If no radius is known it is 1, so that results are in grams."""
    return part.radius_mm or row.radius_mm or 1


def radial_gmm(row: Row, part: Part) -> float:
    """A part's moment weight: as it was measured, or else its mass times its radius."""
    if part.moment_gmm:
        return part.moment_gmm
    return stated_or_left_out(part.mass_g) * _arm_mm(row, part)


def moment_gmm(row: Row, part: Part) -> complex:
    """A part's unbalance in a slot at 0°. A part with no tangential moment has its centre on the slot's line."""
    return complex(radial_gmm(row, part), stated_or_left_out(part.tangential_gmm))


def mass_g(row: Row, part: Part) -> float:
    """A part's mass: as weighed, or else as drawn, or else from its moment weight.

    It is 0 if none of these is known. The stack-up and the shaft model refuse such a row where they need the mass.
    """
    stated_g = part.mass_g or row.nominal_mass_g
    if stated_g:
        return stated_g
    radius_mm = part.radius_mm or row.radius_mm
    if part.moment_gmm and radius_mm:
        return part.moment_gmm / radius_mm
    return 0


def resultant(sizes: Iterable[complex], angles_deg: Iterable[float]) -> complex:
    """The unbalance of a ring of parts: U = Σ uₖ e^(iθₖ), in the unit of the moment weights uₖ.

    A sum that is only a rounding error is returned as zero. Source: Ghasemi, equation 23.

    >>> round(abs(resultant([103, 104, 100, 100], [0, 90, 180, 270])), 9)
    5.0
    """
    terms = [size * vector(1, degrees) for size, degrees in zip(sizes, angles_deg, strict=True)]
    total = complex(math.fsum(term.real for term in terms), math.fsum(term.imag for term in terms))
    rounding_error = 1e-14 * sum(map(abs, terms))
    return total if abs(total) > rounding_error else 0j


def ring_sum(row: Row, sizes: Iterable[complex]) -> complex:
    """The resultant of one size in each slot of the row."""
    return resultant(sizes, row.angles_deg)


def axial_gmm(row: Row, parts: Sequence[Part]) -> complex:
    """The vector sum of the parts' axial moments. Multiplied by the row's radius, it is a couple."""
    return ring_sum(row, (stated_or_left_out(part.axial_gmm) for part in parts))


def weighing_sigma_gmm(
    job: Job, row: Row, parts: Sequence[Part], fallback: tuple[float, float] = (0, 0)
) -> float:
    """The standard deviation on each axis that the scale adds to a row's unbalance: σ = √(Σ σₖ² / 2).

    `fallback` has the steps of the scale in g and of the moment scale in g·mm, for a job that states none.
    """
    rotor = job.rotor
    step_g = rotor.scale_resolution_g or fallback[0]
    step_gmm = rotor.moment_resolution_gmm or fallback[1]
    mass_sigma_g = math.hypot(rounding_sigma(step_g), stated_or_left_out(rotor.scale_sigma_g))
    moment_sigma_gmm = math.hypot(rounding_sigma(step_gmm), stated_or_left_out(rotor.moment_sigma_gmm))
    sigmas_gmm = [
        moment_sigma_gmm if part.moment_gmm else mass_sigma_g * _arm_mm(row, part) for part in parts
    ]
    return math.hypot(*sigmas_gmm) / math.sqrt(2)


def position_sigma_gmm(masses_g: Sequence[float], sigma_um: float) -> float:
    """The error of a row whose parts are each off their place at random: σ_U = σ √(Σ mₖ²), on each axis.

    Source: the variance of a sum of independent errors.

    >>> round(position_sigma_gmm([36.25] * 16, 15), 3)
    2.175
    """
    return math.hypot(*masses_g) * sigma_um / 1000
