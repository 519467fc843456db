"""The sources of unbalance that are not in a row of parts."""

from dataclasses import replace

from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Component
from rotorplan.job.tables.runout import Stage
from rotorplan.mechanics.row_sources import known_offsets, offset_source
from rotorplan.mechanics.runout import Eccentricity, eccentricities, has_surfaces, runout_sources
from rotorplan.mechanics.sources import Source, stated_source
from rotorplan.mechanics.traces.seating import PartPoses, clocking_deg_of


def clearance_unbalance_gmm(mass_g: float, clearance_um: float) -> float:
    """The largest unbalance of a part on a loose fit in g·mm: U = m c / 2, where c is the diametral clearance.

    Source: the part can move off the axis by half of the clearance.

    >>> clearance_unbalance_gmm(5000, 20)
    50.0
    """
    return mass_g * clearance_um / 2000


def component_sources(job: Job) -> list[Source]:
    """The sources from components, from offsets outside the rows, from tilt and bow, and from a bolted stack."""
    seats = eccentricities(job)
    sources = []
    for component in job.components:
        sources += _sources_of(component, seats.get(component.name))
    sources += [
        offset_source(offset, offset.name, offset.z_mm) for offset in known_offsets(job) if offset.row is None
    ]
    if has_surfaces(job):
        rows = {row.name for row in job.rows}  # The tilt of a row is that of its parts.
        sources += [
            replace(s, with_parts=1) if s.name in rows and s.is_couple else s
            for s in PartPoses(job).sources()
        ]
    if job.all(Stage):
        from rotorplan.mechanics.stack.model import stack_sources  # It imports numpy.

        sources += stack_sources(job)
    return sources


def _sources_of(component: Component, seat: Eccentricity | None) -> list[Source]:
    """A component's own unbalance, its runout and its fit."""
    name, z_mm, mass_g = component.name, component.z_mm, 1000 * component.mass_kg
    sources = []
    if component.unbalance_gmm:
        heavy_spot_deg = component.unbalance_deg
        if heavy_spot_deg is not None:
            heavy_spot_deg += clocking_deg_of(component)
        sources.append(stated_source("component", name, z_mm, component.unbalance_gmm, heavy_spot_deg))
    sources += runout_sources(name, z_mm, mass_g, seat)
    if component.fit_clearance_um:
        bound_gmm = clearance_unbalance_gmm(mass_g, component.fit_clearance_um)
        sources.append(Source("fit", name, z_mm, bound_gmm=bound_gmm))
    return sources
