"""The sources of unbalance in the plane of a row, and the offsets that are added to them."""

from collections.abc import Sequence

from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Offset, Part, Row
from rotorplan.mechanics.estimate.observations import is_kept_difference
from rotorplan.mechanics.rings import (
    axial_gmm,
    mass_g,
    moment_gmm,
    position_sigma_gmm,
    ring_sum,
    weighing_sigma_gmm,
)
from rotorplan.mechanics.runout import Eccentricity, runout_sources
from rotorplan.mechanics.sources import Source, stated_or_left_out, stated_source
from rotorplan.mechanics.vectors import vector


def known_offsets(job: Job) -> list[Offset]:
    """The offsets that are sources of unbalance. The others keep a measurement."""
    return [offset for offset in job.all(Offset) if not is_kept_difference(offset)]


def offset_source(offset: Offset, name: str, z_mm: float | None) -> Source:
    """A line of the offsets table as a source."""
    unbalance_gmm = vector(offset.unbalance_gmm, offset.angle_deg)
    return Source(
        "offset",
        name,
        z_mm,
        unbalance_gmm,
        stated_or_left_out(offset.sigma_gmm),
        after_stage=offset.after_stage,
    )


def row_sources(job: Job, row: Row, parts: Sequence[Part], seat: Eccentricity | None) -> list[Source]:
    """Every source of unbalance in the plane of a row."""
    name, z_mm = row.name, row.z_mm
    masses_g = [mass_g(row, part) for part in parts]
    carrier_g = 1000 * stated_or_left_out(row.carrier_mass_kg)
    sources = [
        Source("parts", name, z_mm, ring_sum(row, (moment_gmm(row, part) for part in parts)), with_parts=1),
        Source("scale", name, z_mm, sigma_gmm=weighing_sigma_gmm(job, row, parts), with_parts=1),
        *runout_sources(name, z_mm, sum(masses_g) + carrier_g, seat, sum(masses_g)),
    ]
    if row.unbalance_gmm:
        sources.append(stated_source("carrier", name, z_mm, row.unbalance_gmm, row.unbalance_deg))
    if row.seating_sigma_um:
        seating_sigma_gmm = position_sigma_gmm(masses_g, row.seating_sigma_um)
        sources.append(Source("seating", name, z_mm, sigma_gmm=seating_sigma_gmm, with_parts=1))
    if row.radius_mm:
        couple_gmm2 = axial_gmm(row, parts) * row.radius_mm
        if couple_gmm2:
            sources.append(Source("axial moments", name, z_mm, couple_gmm2, is_couple=True, with_parts=1))
    sources += [offset_source(offset, name, z_mm) for offset in known_offsets(job) if offset.row == name]
    return sources
