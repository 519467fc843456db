"""The bending critical speeds of a job, the modes that count, and whether the rotor is rigid."""

import math
from dataclasses import dataclass

from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import StatedMode
from rotorplan.job.tables.procedure_sheet import Paperwork
from rotorplan.mechanics import body
from rotorplan.mechanics.vectors import RAD_S_PER_RPM
from rotorplan.standards import iso11342

ORDINARY_UP_TO_RPM = 3600
"""Only up to the speed of a two-pole motor at 60 Hz can mass and length show that a rotor is rigid."""
SHAFT_MASS_SHARE = 0.35
"""The share of the rotor's mass that the estimate takes to stiffen it. The figure is ours."""
STEEL_YOUNGS_PA, STEEL_DENSITY_KG_M3 = 210e9, 7850


@dataclass(frozen=True)
class BendingMode:
    """A bending mode, numbered from 1."""

    number: int
    speeds_rpm: tuple[float, ...]
    """Every speed at which it may be met: as the job states it, and in the shaft model."""

    @property
    def speed_rpm(self) -> float:
        """The critical speed. Where the job and its model disagree, the lower speed is the safe one."""
        return min(self.speeds_rpm)

    def counts_at(self, service_rpm: float) -> bool:
        """Whether a rotor with this service speed must be balanced for the mode."""
        return iso11342.has_modal_limit(self.number, self.speed_rpm, service_rpm)


@dataclass(frozen=True)
class Classification:
    """Whether a rotor is rigid, with the reason as a sentence. `behaviour` is None if the job does not show it."""

    behaviour: iso11342.Behaviour | None
    reason: str


def bending_modes(job: Job) -> tuple[BendingMode, ...]:
    """Every bending mode that the rotor table, the resonances table or the shaft model gives."""
    speeds = {number: [rpm] for number, rpm in enumerate(job.rotor.criticals_rpm, 1)}
    for stated in job.all(StatedMode):
        speeds.setdefault(stated.mode, []).append(stated.speed_rpm)
    if job.has_complete_model:
        from rotorplan.mechanics.shaft.model import shaft_model

        for number, mode in enumerate(shaft_model(job).bending_modes, 1):
            speeds.setdefault(number, []).extend((mode.speed_rpm, *mode.split_rpm))
    return tuple(BendingMode(number, tuple(speeds[number])) for number in sorted(speeds))


def bending_criticals(job: Job) -> tuple[float, ...]:
    """The bending critical speeds in rpm, in rising order."""
    return tuple(sorted(mode.speed_rpm for mode in bending_modes(job)))


def modes_that_count(job: Job, default_service_rpm: float | None = None) -> tuple[BendingMode, ...]:
    """The N modes that have a limit and must be balanced. The default serves a job with no service speed."""
    service_rpm = job.rotor.speed_rpm or default_service_rpm
    if service_rpm is None:
        return ()
    return tuple(mode for mode in bending_modes(job) if mode.counts_at(service_rpm))


def bends_at(job: Job, speed_rpm: float | None) -> bool:
    """Whether a speed is known to be too close to the first bending critical speed for the rigid rules."""
    criticals = bending_criticals(job)
    if not speed_rpm or not criticals:
        return False
    return iso11342.behaviour(speed_rpm, criticals[0]) != "rigid"


def estimated_critical_rpm(mass_kg: float, length_mm: float) -> float:
    """A low estimate of the first bending critical speed from mass and length: ω = √(48 E I / (m* L³)).

    A plain steel shaft has 35 % of the mass, and the rest is at mid-span. m* is that rest plus 17/35 of the
    shaft's mass. Source: Rayleigh's method for a simply supported beam.

    >>> round(estimated_critical_rpm(50, 800), -2)
    5200.0
    """
    length_m, shaft_kg = length_mm / 1000, SHAFT_MASS_SHARE * mass_kg
    area_m2 = shaft_kg / (STEEL_DENSITY_KG_M3 * length_m)
    stiffness_n_per_m = 48 * STEEL_YOUNGS_PA * area_m2**2 / (4 * math.pi) / length_m**3
    moving_kg = mass_kg - shaft_kg + 17 / 35 * shaft_kg
    return math.sqrt(stiffness_n_per_m / moving_kg) / RAD_S_PER_RPM


def length_mm(job: Job) -> float | None:
    """The length that the bearings, planes, rows and components cover, or None if the job has no span."""
    tables = (job.bearings, job.planes, job.rows, job.components)
    places = [item.z_mm for table in tables for item in table if item.z_mm is not None]
    return max(places) - min(places) if len(set(places)) > 1 else None


def is_said_to_bend(job: Job) -> bool:
    """Whether the job's paperwork calls the rotor flexible. No estimate overrules that."""
    return job.one(Paperwork).behaviour == "flexible"


def classify(job: Job) -> Classification:
    """Rigid, borderline or flexible. A critical speed that makes the rotor flexible overrules `rotor.behaviour`."""
    service_rpm, criticals = job.rotor.speed_rpm, bending_criticals(job)
    vouched = Classification("rigid", "The rotor is rigid, as rotor.behaviour states.")
    if service_rpm and criticals:
        behaviour = iso11342.behaviour(service_rpm, criticals[0])
        if behaviour == "borderline" and job.rotor.behaviour == "rigid":
            return vouched
        return Classification(
            behaviour,
            f"The rotor is {behaviour}: its service speed is {100 * service_rpm / criticals[0]:.0f} % of the "
            f"first bending critical speed, {criticals[0]:.0f} rpm (rigid below 60 %, flexible from 70 %).",
        )
    if job.rotor.behaviour == "rigid":
        return vouched
    if service_rpm is None:
        return Classification(None, "No service speed is stated.")
    if is_said_to_bend(job):
        return Classification(None, "The sheet says that the rotor is flexible, but gives no critical speed.")
    mass_kg, length = body.mass_kg(job), length_mm(job)
    if mass_kg and length and service_rpm <= ORDINARY_UP_TO_RPM:
        estimate_rpm = estimated_critical_rpm(mass_kg, length)
        if iso11342.behaviour(service_rpm, estimate_rpm) == "rigid":
            return Classification(
                "rigid",
                f"The rotor is taken as rigid: its mass and length put the first bending critical speed above "
                f"{estimate_rpm:.0f} rpm. If its shaft is very thin, state rotor.first_critical_rpm.",
            )
    return Classification(None, "No critical speed is stated.")
