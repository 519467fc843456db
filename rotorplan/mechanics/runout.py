"""What runout does to the balance."""

from dataclasses import dataclass

from rotorplan.job.model import Job
from rotorplan.mechanics.sources import Source
from rotorplan.mechanics.vectors import vector


@dataclass(frozen=True, slots=True)
class Eccentricity:
    """How far a seat's centre is from the axis, towards the high spot."""

    vector_mm: complex = 0j
    sigma_mm: float = 0.0


def eccentricities(job: Job) -> dict[str, Eccentricity]:
    """The eccentricity of every row and component that was measured."""
    sigma_mm = (job.rotor.runout_sigma_um or 0) / 1000
    return {r.on: Eccentricity(vector(r.tir_um / 2000, r.high_spot_deg), sigma_mm) for r in job.runouts}


def runout_sources(name: str, z_mm: float | None, mass_g: float, seat: Eccentricity | None) -> list[Source]:
    """A mass that sits off the axis with its seat, and the gauge's error in that."""
    if seat is None or not mass_g:
        return []
    return [
        Source("runout", name, z_mm, mass_g * seat.vector_mm),
        Source("gauge", name, z_mm, sigma_gmm=mass_g * seat.sigma_mm),
    ]
