"""The unbalance that runout causes: a mass whose seat is off the axis."""

from dataclasses import dataclass

from rotorplan.job.model import Job
from rotorplan.job.tables.runout import Surface, Trace
from rotorplan.mechanics.sources import Source, stated_or_left_out
from rotorplan.mechanics.traces.seating import PartPoses, clocking_deg_of
from rotorplan.mechanics.vectors import vector


@dataclass(frozen=True, slots=True)
class Eccentricity:
    """The offset of a seat's centre from the axis, and the standard deviation of its error on each axis."""

    vector_mm: complex = 0j
    sigma_mm: float = 0.0


def has_surfaces(job: Job) -> bool:
    """Whether the job has traces or surfaces, and not only a TIR and a high spot for each seat."""
    return bool(job.all(Trace) or job.all(Surface))


def eccentricity_mm(tir_um: float, high_spot_deg: float) -> complex:
    """The offset of the centre of a round outside surface in mm: e = TIR / 2, towards the high spot.

    Source: a dial on a circle that is off the axis by e reads e cos(θ − θ_high), to the first order in e.

    >>> eccentricity_mm(20, 0)
    (0.01+0j)
    """
    return vector(tir_um / 2000, high_spot_deg)


def eccentricities(job: Job) -> dict[str, Eccentricity]:
    """The eccentricity of each row and component that was measured, or that sits on a measured shaft.

    A component's eccentricity is turned by its clocking angle.
    """
    if has_surfaces(job):
        poses = PartPoses(job)
        offsets = {item.name: poses.pose(item).offset for item in poses.items}
        return {
            name: Eccentricity(offset.value, offset.sigma(poses.shared))
            for name, offset in offsets.items()
            if offset
        }
    sigma_mm = stated_or_left_out(job.rotor.runout_sigma_um) / 1000
    clocking_deg = {component.name: clocking_deg_of(component) for component in job.components}
    seats = {}
    for runout in job.runouts:
        high_spot_deg = runout.high_spot_deg + clocking_deg.get(runout.on, 0)
        seats[runout.on] = Eccentricity(eccentricity_mm(runout.tir_um, high_spot_deg), sigma_mm)
    return seats


def runout_sources(
    name: str, z_mm: float | None, mass_g: float, seat: Eccentricity | None, parts_g: float = 0.0
) -> list[Source]:
    """The unbalance U = m e of a mass that is off the axis with its seat, and the gauge's error in it.

    `parts_g` is how much of the mass is that of a row's parts.
    """
    if seat is None or not mass_g:
        return []
    return [
        Source("runout", name, z_mm, mass_g * seat.vector_mm, with_parts=parts_g / mass_g),
        Source("gauge", name, z_mm, sigma_gmm=mass_g * seat.sigma_mm, with_parts=parts_g / mass_g),
    ]
