"""The limits of shaft and housing vibration, and which of them applies to a reading."""

from dataclasses import dataclass

from rotorplan.job.model import Job
from rotorplan.limits.critical_speeds import BendingMode, modes_that_count
from rotorplan.limits.permissible_unbalance import names_allowance
from rotorplan.mechanics import vibration_units
from rotorplan.mechanics.vectors import RAD_S_PER_RPM
from rotorplan.standards import api617, iso14839, iso20816
from rotorplan.standards.verdict import Check

IN_SERVICE_FROM = 0.9
"""A reading at this share of the service speed or more shows the rotor in service. The figure is ours."""


@dataclass(frozen=True)
class VibrationCheck:
    """A reading against its limit: of the shaft in µm zero-to-peak, or of the housing in mm/s rms."""

    is_housing: bool
    check: Check
    zone: str | None


def least_clearance_um(job: Job) -> float | None:
    return min((bearing.clearance_um for bearing in job.bearings if bearing.clearance_um), default=None)


def vibration_limit(job: Job) -> tuple[float, str] | None:
    """The limit of shaft vibration in µm zero-to-peak, with its source."""
    rotor = job.rotor
    if rotor.vibration_limit_um:
        return rotor.vibration_limit_um, "stated in the spec"
    if rotor.standard == "api" and rotor.speed_rpm:
        return api617.shaft_vibration_limit_um_pp(rotor.speed_rpm) / 2, "the rule of API 617 for compressors"
    if clearance_um := least_clearance_um(job):
        share = iso14839.ZONE_ENDS["A"]
        return share * clearance_um, f"{share} of the clearance, zone A of {iso14839.SOURCE}"
    return None


def safe_limit_um(job: Job) -> float:
    """For planning runs: the limit of shaft vibration, but at most zone A. It is infinite if neither is known."""
    limit, clearance_um = vibration_limit(job), least_clearance_um(job)
    if limit is None:
        return float("inf")
    return limit[0] if clearance_um is None else min(limit[0], iso14839.ZONE_ENDS["A"] * clearance_um)


def _own_housing_limits(job: Job) -> dict[str, float]:
    return {probe.name: probe.limit_mm_s_rms for probe in job.probes if probe.limit_mm_s_rms}


def housing_limit(job: Job, probe: str) -> tuple[float, str] | None:
    """The limit of housing vibration at a probe in mm/s rms, with its source."""
    rotor = job.rotor
    if stated := _own_housing_limits(job).get(probe) or rotor.housing_limit_mm_s_rms:
        return stated, "stated in the spec"
    if rotor.housing_group:
        source = f"zone {rotor.housing_zone} of {iso20816.SOURCE}, {rotor.housing_group}"
        return iso20816.ZONE_ENDS_MM_S[rotor.housing_group][rotor.housing_zone], source
    return None


def housing_places(job: Job) -> list[str]:
    """The probes that have a housing limit of their own."""
    return list(_own_housing_limits(job))


def has_housing_limit(job: Job) -> bool:
    return bool(housing_places(job) or job.rotor.housing_limit_mm_s_rms or job.rotor.housing_group)


def has_stated_limit(job: Job) -> bool:
    """Whether the job states a limit of vibration, and not only a clearance or a standard that implies one."""
    return bool(job.rotor.vibration_limit_um) or has_housing_limit(job)


def is_shaft_limit_required(job: Job) -> bool:
    """Whether the rotor cannot pass without evidence on its shaft vibration.

    A limit that follows from the clearance or from API is judged whenever there are readings. It is required
    only of a flexible rotor or of one with no other limit, and a housing limit replaces it.
    """
    if job.rotor.vibration_limit_um:
        return True
    if vibration_limit(job) is None or has_housing_limit(job):
        return False
    has_unbalance_limit = names_allowance(job) or any(plane.limit_gmm for plane in job.planes)
    return bool(modes_that_count(job)) or not has_unbalance_limit


def modes_run_through(job: Job) -> list[BendingMode]:
    """The bending modes whose peak the rotor meets on its way to the service speed."""
    service_rpm = job.rotor.speed_rpm
    return [mode for mode in modes_that_count(job) if service_rpm and mode.speed_rpm < service_rpm]


def is_in_service(job: Job, speed_rpm: float | None) -> bool:
    """Whether a reading shows the rotor at its service speed. With no service speed, every reading does."""
    service_rpm = job.rotor.speed_rpm
    return service_rpm is None or (speed_rpm is not None and speed_rpm >= IN_SERVICE_FROM * service_rpm)


def is_on_housing(job: Job, probe: str, unit: str | None) -> bool:
    """A velocity or acceleration pickup is on the housing, and so is any probe that says so or has a housing limit."""
    is_stated = any(each.name == probe and each.reads == "housing" for each in job.probes)
    return (
        is_stated
        or vibration_units.quantity(unit) in ("velocity", "acceleration")
        or probe in housing_places(job)
    )


def limit_in_unit(
    job: Job, probe: str, unit: str | None, speed_rpm: float | None
) -> tuple[float, str] | None:
    """The limit that applies to a probe, in the unit of its readings, with its source."""
    if is_on_housing(job, probe, unit):
        limit, factor = housing_limit(job, probe), _to_mm_s_rms(unit, speed_rpm)
    else:
        limit, factor = vibration_limit(job), vibration_units.conversion(unit, "um_pk")
    return (limit[0] / factor, limit[1]) if limit and factor else None


def _to_mm_s_rms(unit: str | None, speed_rpm: float | None) -> float | None:
    if factor := vibration_units.conversion(unit, "mm_s_rms"):
        return factor
    um_peak = vibration_units.um_peak(unit, speed_rpm)
    return um_peak / 1000 * speed_rpm * RAD_S_PER_RPM / 2**0.5 if um_peak and speed_rpm else None


def vibration_check(
    job: Job, name: str, probe: str, speed_rpm: float | None, amplitude: float, unit: str | None
) -> VibrationCheck | None:
    """A reading against the limit that applies to it, or None if no limit does.

    A housing limit is for steady running, so it does not apply below the range of service speeds.
    """
    if not is_on_housing(job, probe, unit):
        limit, factor = vibration_limit(job), vibration_units.conversion(unit, "um_pk")
        if not limit or not factor:
            return None
        size, clearance_um = amplitude * factor, least_clearance_um(job)
        zone = iso14839.zone(size, clearance_um) if clearance_um else None
        return VibrationCheck(False, Check(f"vibration, {name}", size, limit[0]), zone)
    limit, factor = housing_limit(job, probe), _to_mm_s_rms(unit, speed_rpm)
    lowest_rpm, group = job.rotor.min_speed_rpm or job.rotor.speed_rpm, job.rotor.housing_group
    if not limit or not factor or (speed_rpm and lowest_rpm and speed_rpm < IN_SERVICE_FROM * lowest_rpm):
        return None
    zone = iso20816.zone(amplitude * factor, group) if group else None
    return VibrationCheck(True, Check(f"housing vibration, {name}", amplitude * factor, limit[0]), zone)
