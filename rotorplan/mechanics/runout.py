"""What runout does to the balance."""

from dataclasses import dataclass

from rotorplan.job.model import Job
from rotorplan.job.tables.runout import Surface, Trace
from rotorplan.mechanics.sources import Source
from rotorplan.mechanics.vectors import vector


@dataclass(frozen=True, slots=True)
class Eccentricity:
    """How far a seat's centre is from the axis, towards the high spot."""

    vector_mm: complex = 0j
    sigma_mm: float = 0.0


def has_surfaces(job: Job) -> bool:
    """Whether there is more to the runout than a TIR and a high spot for each seat."""
    return bool(job.all(Trace) or job.all(Surface))


def eccentricities(job: Job) -> dict[str, Eccentricity]:
    """The eccentricity of every row and component that was measured or rides on a measured shaft, as clocked."""
    if has_surfaces(job):
        from rotorplan.mechanics.traces.seating import PartPoses

        seating = PartPoses(job)
        offsets = {item.name: seating.pose(item).offset for item in seating.items}
        return {n: Eccentricity(x.value, x.sigma(seating.shared)) for n, x in offsets.items() if x}
    sigma_mm = (job.rotor.runout_sigma_um or 0) / 1000
    turns = {component.name: component.clocking_deg or 0 for component in job.components}
    return {
        r.on: Eccentricity(vector(r.tir_um / 2000, r.high_spot_deg + turns.get(r.on, 0)), sigma_mm)
        for r in job.runouts
    }


def runout_sources(name: str, z_mm: float | None, mass_g: float, seat: Eccentricity | None) -> list[Source]:
    """A mass that sits off the axis with its seat, and the gauge's error in that."""
    if seat is None or not mass_g:
        return []
    return [
        Source("runout", name, z_mm, mass_g * seat.vector_mm),
        Source("gauge", name, z_mm, sigma_gmm=mass_g * seat.sigma_mm),
    ]
