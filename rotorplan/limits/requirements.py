"""Everything that a rotor must meet, listed from its job before any evidence is looked at."""

from collections.abc import Iterator, Sequence

from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane
from rotorplan.limits import vibration
from rotorplan.limits.critical_speeds import classify, modes_that_count
from rotorplan.limits.modal import limit_at_speed_gmm, mode_limit_gmm
from rotorplan.limits.permissible_unbalance import (
    Allowances,
    correction_planes,
    lacking,
    names_allowance,
    plane_limits,
)
from rotorplan.limits.stability import instability_in_service
from rotorplan.limits.verdict import Evidence, Requirement, overall

WHOLE_ROTOR, EVERY_PROBE = "whole rotor", "every probe"
RIGID_KINDS = ("bearing", "plane", "static")


def rotor_requirements(job: Job, allowed: Allowances | None) -> list[Requirement]:
    """The requirements on the finished rotor. `allowed` is None if the job does not give the allowance."""
    rigid = rigid_requirements(job, allowed, tolerance_planes(job))
    bending = bending_requirements(job, allowed, bool(rigid))
    return [*rigid, *bending, *vibration_requirements(job), *stability_requirements(job)]


def stability_requirements(job: Job) -> Iterator[Requirement]:
    """Readings at once per turn do not show an unstable whirl, so only a stable model can meet this one."""
    if unstable := instability_in_service(job):
        needs = f"{unstable}. Correct the bearings and seals, or their coefficients."
        yield Requirement("stability", WHOLE_ROTOR, needs=needs, speed_rpm=unstable.onset_rpm)


def tolerance_planes(job: Job) -> tuple[Plane, ...]:
    """The one or two planes that the rigid unbalance is referred to, with or without positions."""
    if len(job.usable_planes) == 2 and any(plane.z_mm is None for plane in job.usable_planes):
        return job.usable_planes
    return correction_planes(job)


def rigid_requirements(job: Job, allowed: Allowances | None, planes: Sequence[Plane]) -> list[Requirement]:
    """Each bearing, or with no bearings the two planes or the static unbalance; and stated plane limits."""
    needs = "Measure the residual unbalance at low speed, in two planes or at both bearings."
    limits = {plane.name: plane.limit_gmm for plane in planes if plane.limit_gmm}
    found = []
    if allowed and allowed.bearings:
        found += [Requirement("bearing", name, limit, needs) for name, limit in allowed.bearings.items()]
    elif allowed and len(planes) == 2:
        limits = {each.plane.name: each.limit_gmm for each in plane_limits(job, allowed, planes)}
    elif allowed:
        found.append(Requirement("static", WHOLE_ROTOR, allowed.total_gmm, "Measure the residual unbalance."))
    elif names_allowance(job) or (not limits and _is_grade_left_out(job)):
        columns = " and ".join(problem.subject for problem in lacking(job))
        found.append(
            Requirement("allowance", WHOLE_ROTOR, needs=f"State {columns} for the permissible unbalance.")
        )
    return found + [
        Requirement("plane", name, limit, f"Measure the residual unbalance in plane {name}.")
        for name, limit in limits.items()
    ]


def _is_grade_left_out(job: Job) -> bool:
    """A spec with a mass is meant to have a grade. The clearance of its bearings alone must not accept the rotor."""
    has_clearance = any(bearing.clearance_um for bearing in job.bearings)
    return has_clearance and bool(job.rotor.mass_kg or job.shaft) and not vibration.has_stated_limit(job)


def bending_requirements(
    job: Job, allowed: Allowances | None, has_rigid_limit: bool
) -> Iterator[Requirement]:
    """That the rigid limits are enough, or else each mode that counts and the service speed."""
    service_rpm, modes = job.rotor.speed_rpm, modes_that_count(job)
    if not has_rigid_limit:
        return
    if service_rpm is None:
        if job.rotor.criticals_rpm or job.has_model:
            needs = "State rotor.speed_rpm, which decides whether the rotor is rigid."
            yield Requirement("rigidity", WHOLE_ROTOR, needs=needs)
        return
    if not modes:
        needs = (
            "Nothing shows that the rotor is rigid in service. State rotor.first_critical_rpm or "
            f"rotor.behaviour, make the flexibility test, or read the rotor at {service_rpm:g} rpm."
        )
        yield Requirement("rigidity", WHOLE_ROTOR, needs=needs, speed_rpm=service_rpm)
        return
    if allowed is None:
        needs = (
            "The rotor is flexible. State rotor.grade or rotor.limit_gmm, which give the limits of its modes."
        )
        yield Requirement("allowance", "bending modes", needs=needs)
        return
    for mode in modes:
        speed_rpm = min(mode.speed_rpm, service_rpm)
        needs = f"The rotor is flexible: read it near {speed_rpm:.0f} rpm, for bending mode {mode.number}."
        yield Requirement("mode", str(mode.number), mode_limit_gmm(job, allowed, mode), needs, speed_rpm)
    needs = f"Read the rotor at its service speed of {service_rpm:g} rpm."
    yield Requirement(
        "service speed", WHOLE_ROTOR, limit_at_speed_gmm(job, allowed, service_rpm), needs, service_rpm
    )


def vibration_requirements(job: Job) -> Iterator[Requirement]:
    """The shaft in service and at each critical speed below it, and the housing at each probe."""
    service_rpm, shaft_limit = job.rotor.speed_rpm, vibration.vibration_limit(job)
    in_service = f" at {service_rpm:g} rpm" if service_rpm else ""
    if shaft_limit and vibration.is_shaft_limit_required(job):
        needs = (
            f"Read the shaft's displacement{in_service}, with its unit and measure (um_pk). "
            "For pickups on the housing, state rotor.housing_limit_mm_s_rms."
        )
        yield Requirement("shaft vibration", EVERY_PROBE, shaft_limit[0], needs, service_rpm)
        for mode in vibration.modes_run_through(job):
            needs = (
                f"The peak vibration near {mode.speed_rpm:.0f} rpm is not known well enough. Record a slow "
                "run-up through that speed in small steps, as a run of the kind curve that lists the fitted weights."
            )
            yield Requirement("peak vibration", f"mode {mode.number}", shaft_limit[0], needs, mode.speed_rpm)
    for probe in vibration.housing_places(job) or [EVERY_PROBE]:
        if limit := vibration.housing_limit(job, probe):
            needs = (
                f"Read the housing's velocity at {probe}{in_service}, with its unit and measure (mm_s_rms)."
            )
            yield Requirement("housing vibration", probe, limit[0], needs, service_rpm)


def spec_evidence(job: Job, requirements: Sequence[Requirement]) -> list[Evidence]:
    """What the spec itself shows: that the rotor is rigid."""
    classified = classify(job)
    if classified.behaviour != "rigid" or all(each.kind != "rigidity" for each in requirements):
        return []
    return [Evidence("rigidity", WHOLE_ROTOR, classified.reason, "pass")]


def transferred_evidence(
    job: Job, requirements: Sequence[Requirement], found: Sequence[Evidence]
) -> Iterator[Evidence]:
    """The evidence for rigid requirements at places where the unbalance was not measured.

    Two places within their transferred limits describe the whole rigid unbalance. One place shows only the static
    unbalance. A limit that is stated for a plane needs evidence in that plane.
    """
    measured = {(each.kind, each.at) for each in found}
    stated = {("plane", plane.name) for plane in job.planes if plane.limit_gmm}
    in_planes, at_bearings = ([each for each in found if each.kind == kind] for kind in ("plane", "bearing"))
    own = max(at_bearings, in_planes, key=lambda some: len({each.at for each in some}))
    places = list(dict.fromkeys(each.at for each in own))
    for wanted in requirements:
        if wanted.kind not in RIGID_KINDS or (wanted.kind, wanted.at) in measured | stated:
            continue
        if len(places) >= (1 if wanted.kind == "static" else 2):
            source = f"the limits transferred to {' and '.join(places)}"
            yield Evidence(wanted.kind, wanted.at, source, overall(each.verdict for each in own))
