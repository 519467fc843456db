"""One row of parts: where they sit, and the unbalance in its plane."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from rotorplan.job.errors import InputError, listing, refuse
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Offset, Part, Row, words
from rotorplan.mechanics.runout import Eccentricity, runout_sources
from rotorplan.mechanics.sources import Source, stated_source
from rotorplan.mechanics.vectors import vector

Layout = Mapping[str, Sequence[Part]]
"""Each row's parts in slot order."""


def layout_as_built(job: Job, with_removed: bool = False) -> Layout:
    """The layout that the parts table states. `with_removed` gives it as it was before parts came out."""
    seated = {(p.row, p.slot): p for p in job.parts if not p.removed}
    if with_removed:
        seated |= {(p.row, p.slot): p for p in job.parts if p.removed}
    empty = {r.name: [k for k in range(1, r.slots + 1) if (r.name, k) not in seated] for r in job.rows}
    if job.rows and not any(part.slot for part in job.parts):
        raise InputError(
            (job.parts or job.rows)[0].problem(
                "",
                "no part has a slot, and a list of weights is not a build order. "
                "Add row and slot columns, or let `rotorplan sort` place the parts.",
            )
        )
    refuse(
        row.problem("slots", f"no part is in slot {listing(empty[row.name])} of row {row.name}. Place one.")
        for row in job.rows
        if empty[row.name]
    )
    return {row.name: tuple(seated[row.name, k] for k in range(1, row.slots + 1)) for row in job.rows}


def with_layout(job: Job, layout: Layout) -> Job:
    """The job with its parts placed as in the layout, and the others in no slot."""
    seats = {p.id: (name, k) for name, parts in layout.items() for k, p in enumerate(parts, 1)}
    return job.having(
        Part,
        (
            replace(p, row=seats[p.id][0], slot=seats[p.id][1]) if p.id in seats else replace(p, slot=None)
            for p in job.parts
        ),
    )


def slot_types(row: Row, parts: Iterable[Part]) -> list[str | None]:
    """The type that each slot needs, in lower case. A pattern of one word is one letter a slot."""
    if not row.pattern:
        return [None] * row.slots
    names = words(row.pattern.casefold())
    if len(names) == 1 and all(names[0] != (part.type or "").casefold() for part in parts):
        names = list(names[0])
    return [names[k % len(names)] for k in range(row.slots)]


def has_radius(row: Row, part: Part) -> bool:
    return bool(part.moment_gmm or part.radius_mm or row.radius_mm)


def radial_gmm(row: Row, part: Part) -> float:
    """A part's moment weight. Where no radius is known it is the mass: grams at the parts' radius."""
    return part.moment_gmm or (part.mass_g or 0) * (part.radius_mm or row.radius_mm or 1)


def moment_gmm(row: Row, part: Part) -> complex:
    """A part's unbalance in a slot at 0°."""
    return complex(radial_gmm(row, part), part.tangential_gmm or 0)


def mass_g(row: Row, part: Part) -> float:
    """A part's mass: as weighed, else as drawn, else from its moment weight, else 0."""
    radius_mm = part.radius_mm or row.radius_mm
    return part.mass_g or row.nominal_mass_g or ((part.moment_gmm or 0) / radius_mm if radius_mm else 0)


def ring_sum(row: Row, sizes: Iterable[complex]) -> complex:
    """Σ size · e^(iθ) over the slots (Ghasemi, equation 23)."""
    terms = [size * vector(1, degrees) for size, degrees in zip(sizes, row.angles_deg, strict=True)]
    total = complex(math.fsum(t.real for t in terms), math.fsum(t.imag for t in terms))
    return total if abs(total) > 1e-14 * sum(map(abs, terms)) else 0j


def axial_gmm(row: Row, parts: Sequence[Part]) -> complex:
    """The vector sum of the axial moments. Times the radius it is a couple."""
    return ring_sum(row, (part.axial_gmm or 0 for part in parts))


def weighing_sigma_gmm(
    job: Job, row: Row, parts: Sequence[Part], fallback: tuple[float, float] = (0, 0)
) -> float:
    """The scale's error in a ring's sum, on each axis.

    A step q gives each weighing σ = q / √12. `fallback` has steps in g and g·mm for a job that states none.
    """
    rotor = job.rotor
    sigma_g = math.hypot((rotor.scale_resolution_g or fallback[0]) / math.sqrt(12), rotor.scale_sigma_g or 0)
    sigma_gmm = (rotor.moment_resolution_gmm or fallback[1]) / math.sqrt(12)
    each = (sigma_gmm if p.moment_gmm else sigma_g * (p.radius_mm or row.radius_mm or 1) for p in parts)
    return math.hypot(*each) / math.sqrt(2)


def row_sources(job: Job, row: Row, parts: Sequence[Part], seat: Eccentricity | None) -> list[Source]:
    """All that acts in a row's plane."""
    name, z_mm = row.name, row.z_mm
    masses_g = [mass_g(row, part) for part in parts]
    found = [
        Source("parts", name, z_mm, ring_sum(row, (moment_gmm(row, part) for part in parts))),
        Source("scale", name, z_mm, sigma_gmm=weighing_sigma_gmm(job, row, parts)),
        *runout_sources(name, z_mm, sum(masses_g) + 1000 * (row.carrier_mass_kg or 0), seat),
    ]
    if row.unbalance_gmm:
        found.append(stated_source("carrier", name, z_mm, row.unbalance_gmm, row.unbalance_deg))
    if row.seating_sigma_um:
        found.append(
            Source("seating", name, z_mm, sigma_gmm=math.hypot(*masses_g) * row.seating_sigma_um / 1000)
        )
    if row.radius_mm and (axial := axial_gmm(row, parts)):
        found.append(Source("axial moments", name, z_mm, axial * row.radius_mm, is_couple=True))
    for offset in job.all(Offset):
        if offset.row == name:
            size = vector(offset.unbalance_gmm, offset.angle_deg)
            found.append(Source("offset", name, z_mm, size, offset.sigma_gmm or 0))
    return found
