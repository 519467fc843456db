"""Measurements, and the corrections for a build that fails."""

from pathlib import Path

import numpy as np
import pytest
from synthetic import in_order, motor, polar, ring, vector_of

import rotorplan

ROOT = Path(__file__).parents[2]
BEARINGS = [{"name": "A", "z_mm": 0}, {"name": "B", "z_mm": 500}]


def rigid(planes=(100, 400), **tables):
    return {
        "rotor": {
            "mass_kg": 20,
            "cm_z_mm": 250,
            "speed_rpm": 6000,
            "grade": 2.5,
            "first_critical_rpm": 30000,
        },
        "bearings": BEARINGS,
        "planes": [{"name": f"P{k}", "z_mm": z, "radius_mm": 50} for k, z in enumerate(planes, 1)],
        "components": [{"name": "disc", "z_mm": 250, "mass_kg": 5}],
    } | tables


def measured(size_a, size_b, at="AB"):
    return [
        {"at": n, "unbalance_gmm": size, "angle_deg": 40}
        for n, size in zip(at, (size_a, size_b), strict=True)
    ]


def test_a_plan_with_no_rows_heeds_a_measurement():
    result = rotorplan.plan(rigid(measured=measured(300, 10)))
    assert (result.verdict, vector_of(result["bearings"][0])) == ("fail", pytest.approx(polar(300, 40)))


def test_a_measurement_counts_once_after_a_repair(tmp_path):
    folder = ROOT / "examples" / "repair"
    repaired = rotorplan.sort(folder, fewest_moves=True)
    repaired.save(tmp_path / "repair.xlsx")
    again = rotorplan.stackup(folder / "fan.toml", tmp_path / "repair.xlsx")
    assert vector_of(again["rows"][0]) == pytest.approx(vector_of(repaired["rows"][0]))


def test_a_name_for_two_places_is_refused():
    job = rigid(measured=measured(30, 10))
    job["planes"][0]["name"] = "A"
    with pytest.raises(rotorplan.InputError, match="two things"):
        rotorplan.stackup(job)


def test_a_measurement_at_the_bearings_may_hide_an_unbalance_at_mid_span():
    job = rigid(shaft=[{"length_mm": 500, "outer_mm": 20, "youngs_gpa": 210, "density_kg_m3": 7850}])
    job["rotor"] = {"speed_rpm": 9000, "grade": 6.3, "modal_damping_percent": 1, "vibration_limit_um": 45}
    job["bearings"] = [bearing | {"stiffness_n_per_m": 1e8} for bearing in BEARINGS]
    job["probes"] = [{"name": "X", "z_mm": 250}]
    seen = rotorplan.stackup(job | {"measured": measured(10, 10)})
    job["components"][0] |= {"unbalance_gmm": 20, "unbalance_deg": 40}
    true = rotorplan.stackup(job)
    assert seen.verdict == true.verdict == "fail"
    mode, true_mode = seen["modes"][0], true["modes"][0]
    assert abs(vector_of(mode) - vector_of(true_mode)) <= mode["uncertainty_gmm"]
    assert seen["corrections"] == []


def test_correcting_a_row_keeps_the_bearings_right():
    job = rigid() | in_order(ring(4, z_mm=250, unbalance_gmm=400, unbalance_deg=0, max_unbalance_gmm=100))
    job["rotor"] = rigid()["rotor"]
    job["components"][0] |= {"unbalance_gmm": 400, "unbalance_deg": 180}
    for part in job["parts"]:
        part["mass_g"] = 300
    corrections = {c["plane"]: vector_of(c) for c in rotorplan.stackup(job)["corrections"]}
    assert corrections == pytest.approx({"A": -400, "P1": 200, "P2": 200})


def test_one_plane_is_warned_of_a_couple():
    job = rigid(planes=(480,))
    job["components"][0] |= {"unbalance_gmm": 600, "unbalance_deg": 0}
    assert any("276 g·mm at bearing A" in warning for warning in rotorplan.plan(job)["warnings"])


def test_a_plane_that_takes_no_mass_is_not_used():
    job = rigid(planes=(20, 100, 400, 480))
    job["planes"][0]["max_mass_g"] = job["planes"][3]["max_mass_g"] = 0
    assert next(s for s in rotorplan.plan(job)["steps"] if s["kind"] == "low-speed")["planes"] == ["P2", "P3"]


def test_limits_in_two_overhung_planes_cannot_overload_a_bearing():
    result = rotorplan.tolerance(rigid(planes=(600, 750)))
    worst = np.array([[0.2, 0.5], [1.2, 1.5]]) @ [plane["allowance_gmm"] for plane in result["planes"]]
    assert max(worst / [bearing["allowance_gmm"] for bearing in result["bearings"]]) == pytest.approx(1)


def test_a_couple_does_not_pass_for_want_of_bearings():
    discs = [
        {"name": f"d{z}", "z_mm": z, "mass_kg": 1, "unbalance_gmm": 900, "unbalance_deg": z} for z in (0, 180)
    ]
    result = rotorplan.stackup({"rotor": rigid()["rotor"], "components": discs})
    assert (result.verdict, result["grade_reached"]) == ("unknown", None)


def test_no_correction_is_asked_for_against_an_uncertainty():
    job = motor()
    job["components"][1]["fit_clearance_um"] = 40
    result = rotorplan.sort(job, target_gmm=1)
    assert result.verdict == "fail"
    assert "correction is needed" not in result["summary"]
    assert "Measure the rotor" in str(result)


def test_a_rotor_that_carries_its_correction_is_not_given_another():
    job = rigid(measured=measured(300, 10))
    assert rotorplan.stackup(job)["corrections"]
    fitted = {"run": "check", "plane": "P1", "mass_g": 6, "angle_deg": 220, "kind": "fitted"}
    result = rotorplan.stackup(job | {"weights": [fitted]})
    assert (result["corrections"], "fitted weights" in result["warnings"][0]) == ([], True)
