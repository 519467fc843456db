"""The test of whether a rotor is rigid at its service speed (ISO 11342, annex E)."""

from collections.abc import Sequence
from dataclasses import replace

from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane
from rotorplan.limits.permissible_unbalance import Allowances
from rotorplan.mechanics.lever_rule import transfer_between
from rotorplan.mechanics.vectors import vector
from rotorplan.planning.high_speed import vibration_limits
from rotorplan.planning.rule_based import (
    FROM_STOCK,
    NOT_FROM_STOCK,
    as_trial_mass,
    high_speed_trial,
    trial_holes,
    trial_radius_mm,
)
from rotorplan.planning.steps import Step, TrialMass
from rotorplan.weights.placement import stock_of
from rotorplan.weights.stock_patterns import SET_TOLERANCE, StockPatterns

LEAST_PLANES = 3
SAME_ANGLE = 1e-3
_PAIR = "With the other mass of this run, it has the static and couple unbalance of A."


def usable_planes(job: Job) -> list[Plane]:
    """The planes that can take a trial mass, one for each z, along the shaft."""
    by_z = {p.z_mm: p for p in job.planes if p.z_mm is not None and p.radius_mm and p.max_mass_g != 0}
    return [by_z[z_mm] for z_mm in sorted(by_z)]


def flexibility_test(job: Job, allowed: Allowances, service_rpm: float) -> Step:
    """The step has masses only if the job names three planes."""
    planes = usable_planes(job)
    masses = _masses(job, allowed, planes) if len(planes) >= LEAST_PLANES else ()
    middle, ends = "at mid-span", "the outer planes"
    if masses:
        middle, ends = f"in {masses[0].plane}", f"{planes[0].name} and {planes[-1].name}"
    return Step(
        "flexibility-test",
        "Test whether the rotor is rigid",
        "Run up slowly to the service speed three times. Make the first run with no trial mass. Make the second "
        f"with a trial mass A {middle}. Make the third with two masses B in {ends} that have the same static and "
        "couple unbalance as A. VA and VB are the changes from the first run. "
        "The rotor is rigid if |VA − VB| / |VA| is below 0.2. If it is not, it "
        "needs a high-speed balance: set rotor.first_critical_rpm to what was found, and plan again."
        + ("" if masses else " To get the masses and the runs, add three planes to the spec."),
        ("The speeds alone do not show that this rotor stays rigid (ISO 11342, annex E).",),
        (service_rpm,),
        trial_masses=masses,
        limits=vibration_limits(job),
    )


def _hole_at(plane: Plane, angle_deg: float) -> int | None:
    free = trial_holes(plane).items()
    return next((hole for hole, own in free if abs(vector(1, own - angle_deg) - 1) < SAME_ANGLE), None)


def _masses(job: Job, allowed: Allowances, planes: Sequence[Plane]) -> tuple[TrialMass, ...]:
    """Mass A in the plane nearest to mid-span, then the masses B, at an angle where all three have a hole."""
    ends = planes[0], planes[-1]
    span = [bearing.z_mm for bearing in job.bearings] or [p.z_mm for p in ends if p.z_mm is not None]
    distances = {p.name: abs(p.z_mm - sum(span) / len(span)) for p in planes if p.z_mm is not None}
    middle = min(planes[1:-1], key=lambda plane: distances[plane.name])
    # Mass A is one weight, so that the masses B can stand at its angle.
    (single,) = high_speed_trial(job, "flex A", replace(middle, max_weights=1), allowed)
    holed = [plane for plane in (middle, *ends) if plane.holes]
    angles = (angle for plane in holed for angle in trial_holes(plane).values())
    angle_deg = next((a for a in angles if all(_hole_at(p, a) for p in holed)), single.angle_deg)
    masses = [replace(single, angle_deg=angle_deg, hole=_hole_at(middle, angle_deg))]
    for plane, (share,) in zip(ends, transfer_between([middle], ends).tolist(), strict=True):
        size_gmm, hole = single.unbalance_gmm * share, _hole_at(plane, angle_deg)
        if stock_of(plane):
            wanted_g = vector(size_gmm / trial_radius_mm(plane), angle_deg)
            if places := StockPatterns.of(wanted_g, plane).fewest(SET_TOLERANCE * abs(wanted_g)):
                masses += [as_trial_mass("flex B", plane, place, f"{_PAIR} {FROM_STOCK}") for place in places]
                continue
        mass_g = float(f"{size_gmm / trial_radius_mm(plane):.3g}")
        split = (
            " No free hole has this angle: split the mass between two." if plane.holes and not hole else ""
        )
        split += f" {NOT_FROM_STOCK}" if stock_of(plane) else ""
        masses.append(TrialMass("flex B", plane.name, mass_g, angle_deg, hole, size_gmm, _PAIR + split))
    return tuple(masses)
