"""A rotor that may bend gets its masses and its runs in the planes that it has."""

import pytest

import rotorplan
from rotorplan.job.tables.balancing import Reading, Weight


def borderline(*planes):
    rotor = {"mass_kg": 40, "cm_z_mm": 250, "speed_rpm": 6500, "grade": 2.5, "first_critical_rpm": 10000}
    bearings = [{"name": "NDE", "z_mm": 0}, {"name": "DE", "z_mm": 500}]
    rows = [{"name": f"P{k}", "radius_mm": 50} | plane for k, plane in enumerate(planes, 1)]
    return rotorplan.plan({"rotor": rotor, "bearings": bearings, "planes": rows})


def test_the_three_masses_share_an_angle_at_which_each_plane_has_a_hole():
    plan = borderline(
        {"z_mm": 100, "holes": 8}, {"z_mm": 200, "holes": 12, "blocked_holes": "1"}, {"z_mm": 400, "holes": 4}
    )
    (step,) = (step for step in plan["steps"] if step["kind"] == "flexibility-test")
    middle, *ends = step["trial_masses"]
    places = [(mass["plane"], mass["hole"], mass["angle_deg"]) for mass in (middle, *ends)]
    assert places == [("P2", 4, 90), ("P1", 3, 90), ("P3", 2, 90)]
    assert [mass["mass_g"] / middle["mass_g"] for mass in ends] == pytest.approx([2 / 3, 1 / 3], rel=0.01)
    assert {"flex 0", "flex A", "flex B"} <= {reading.run for reading in plan.job.all(Reading)}


def test_with_two_planes_the_rotor_is_read_at_its_service_speed():
    plan = borderline({"z_mm": 100}, {"z_mm": 400})
    assert "flexibility-test" not in {step["kind"] for step in plan["steps"]}
    at_speed = {reading.run for reading in plan.job.all(Reading) if reading.speed_rpm == 6500}
    planes = {weight.plane for weight in plan.job.all(Weight) if weight.run in at_speed}
    assert planes
    assert planes <= {"P1", "P2"}
    assert rotorplan.audit(plan.job).verdict == "pass"
