"""The unbalance of all that is not in a row."""

from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Offset
from rotorplan.job.tables.runout import Stage
from rotorplan.mechanics.runout import eccentricities, has_surfaces, runout_sources
from rotorplan.mechanics.sources import Source, stated_source
from rotorplan.mechanics.vectors import vector


def component_sources(job: Job) -> list[Source]:
    """Components with their own unbalance, runout and fit; offsets; tilts and bow; and a bolted stack."""
    seats = eccentricities(job)
    found = []
    for c in job.components:
        mass_g = 1000 * c.mass_kg
        if c.unbalance_gmm:
            heavy_deg = None if c.unbalance_deg is None else c.unbalance_deg + (c.clocking_deg or 0)
            found.append(stated_source("component", c.name, c.z_mm, c.unbalance_gmm, heavy_deg))
        found += runout_sources(c.name, c.z_mm, mass_g, seats.get(c.name))
        if c.fit_clearance_um:  # A loose fit lets the part sit off by half the diametral clearance.
            found.append(Source("fit", c.name, c.z_mm, bound_gmm=mass_g * c.fit_clearance_um / 2000))
    for offset in job.all(Offset):
        if offset.row is None:
            size = vector(offset.unbalance_gmm, offset.angle_deg)
            found.append(Source("offset", offset.name, offset.z_mm, size, offset.sigma_gmm or 0))
    if has_surfaces(job):
        from rotorplan.mechanics.traces.seating import PartPoses

        found += PartPoses(job).sources()
    if job.all(Stage):
        from rotorplan.mechanics.stack.model import stack_sources

        found += stack_sources(job)
    return found
