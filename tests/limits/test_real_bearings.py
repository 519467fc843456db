"""Three bearings and unstable bearings, through every command."""

import numpy as np
import pytest
from lumped_rotor import readings, size_and_angle, table_line, two_spans
from pytest import approx
from shafts import RPM, beam, three_discs
from synthetic import vector_of

import rotorplan


def continuous_beam(*offsets):
    """A slender shaft on three equally spaced, rigid bearings."""
    job = beam(2000, 20)
    job["bearings"].insert(1, {"name": "M", "z_mm": 1000, "stiffness_n_per_m": 1e14})
    job["offsets"] = [
        {"name": f"U{z}", "z_mm": z, "unbalance_gmm": gmm, "angle_deg": 0} for z, gmm in offsets
    ]
    return job | {"rotor": {"speed_rpm": 600, "grade": 6.3}}


def with_swirl(cross_at_10000_rpm):
    job = three_discs()
    job["seals"] = [{"name": "seal", "z_mm": 520}]
    swirl = cross_at_10000_rpm * np.array([[0, 1], [-1, 0]])
    job["bearing_coefficients"] = [
        table_line("seal", rpm, swirl * rpm / 1e4, np.zeros(4)) for rpm in (0, 2e4)
    ]
    return job


def test_two_equal_spans_share_the_allowance_as_3_to_10_to_3():
    result = rotorplan.tolerance(continuous_beam())
    shares = np.array([each["allowance_gmm"] for each in result["bearings"]])
    assert shares / shares.sum() == approx(np.array([3, 10, 3]) / 16, rel=1e-3)
    assert "our reading" in " ".join(result.text().split())


def test_an_unbalance_in_one_span_loads_the_bearings_as_13_to_22_to_minus_3():
    found = rotorplan.stackup(continuous_beam((500, 320)))["bearings"]
    assert [vector_of(each) for each in found] == approx([130, 220, -30], rel=3e-3)


def test_an_unbalance_with_no_sum_and_no_couple_still_fails_three_bearings():
    job = continuous_beam((0, 400), (2000, 400))
    job["offsets"].append({"name": "opposite", "z_mm": 1000, "unbalance_gmm": 800, "angle_deg": 180})
    job["planes"] = [{"name": f"P{z}", "z_mm": z, "radius_mm": 50} for z in (100, 900, 1900)]
    result = rotorplan.stackup(job)
    assert result.verdict == "fail"
    job["offsets"] += [
        {"name": c["plane"], "z_mm": int(c["plane"][1:])}
        | {key: c[key] for key in ("unbalance_gmm", "angle_deg")}
        for c in result["corrections"]
    ]
    assert [each["unbalance_gmm"] for each in rotorplan.stackup(job)["bearings"]] == approx([0] * 3, abs=1e-3)


def test_with_no_shaft_three_bearings_need_their_loads():
    job = {"rotor": {"mass_kg": 100, "speed_rpm": 3000, "grade": 2.5}}
    job["bearings"] = [{"name": name, "z_mm": 400 * k} for k, name in enumerate("ABC")]
    with pytest.raises(rotorplan.InputError, match="Give load_kg"):
        rotorplan.tolerance(job)
    for bearing, load_kg in zip(job["bearings"], (20, 50, 30), strict=True):
        bearing["load_kg"] = load_kg
    found = [each["allowance_gmm"] for each in rotorplan.tolerance(job)["bearings"]]
    assert found == approx(2500 / (3000 * RPM) * np.array([20, 50, 30]))


def test_planes_within_their_limits_keep_every_bearing_within_its_allowance():
    job = continuous_beam() | {"planes": [{"name": f"P{z}", "z_mm": z, "radius_mm": 50} for z in (500, 1500)]}
    result = rotorplan.tolerance(job)
    limits = [each["allowance_gmm"] for each in result["planes"]]
    loads = np.array([[13, 3], [22, 22], [3, 13]]) / 32 @ limits
    assert max(loads / [each["allowance_gmm"] for each in result["bearings"]]) == approx(1, rel=3e-3)


def test_sort_planes_plan_and_study_work_on_three_oil_films():
    job, rng = two_spans(), np.random.default_rng(0)
    job["rows"] = [
        {"name": "R", "slots": 8, "z_mm": 300, "radius_mm": 60, "nominal_mass_g": 20, "mass_tolerance_g": 1}
    ]
    design = dict(job)
    job["parts"] = [{"id": f"M{k}", "mass_g": round(rng.uniform(19, 21), 2)} for k in range(8)]
    assert [each["name"] for each in rotorplan.sort(job)["bearings"]] == ["A", "B", "C"]
    assert rotorplan.planes(job)["sets"]
    planned = rotorplan.plan(job)
    assert "high-speed" in {step["kind"] for step in planned["steps"]}
    assert rotorplan.study(design, samples=100, sorted_samples=2)["outcomes"]


def test_balance_cancels_the_unbalance_of_the_lumped_rotor():
    job, speeds = two_spans(3), (1500, 1900, 2700, 4000)
    runs = {"start": {}, "left": {"P300": 2}, "right": {"P900": 2j}}

    def measure(run, weights_g):
        added = [(int(plane[1:]), 50 * mass_g) for plane, mass_g in weights_g.items()]
        return [
            {"run": run, "probe": name, "speed_rpm": rpm}
            | dict(zip(("amplitude_um_pk", "phase_deg"), size_and_angle(value), strict=True))
            for rpm in speeds
            for name, value in readings(job, rpm, added).items()
        ]

    job["readings"] = [line for run, weights_g in runs.items() for line in measure(run, weights_g)]
    job["weights"] = [
        {"run": run, "plane": plane} | dict(zip(("mass_g", "angle_deg"), size_and_angle(mass_g), strict=True))
        for run, weights_g in runs.items()
        for plane, mass_g in weights_g.items()
    ]
    result = rotorplan.balance(job)
    wanted = [-vector_of(disc, "unbalance_gmm", "unbalance_deg") / 50 for disc in job["components"]]
    assert [vector_of(each, "mass_g", "angle_deg") for each in result["corrections"]] == approx(
        wanted, rel=0.01
    )
    assert result.verdict != "pass"


@pytest.mark.parametrize(("cross", "has_high_speed"), [(1.7e5, False), (9.7e4, True)])
def test_no_run_is_planned_where_the_model_is_unstable(cross, has_high_speed):
    job = with_swirl(cross)
    onset_rpm, result = rotorplan.modes(job)["unstable_from_rpm"], rotorplan.plan(job)
    assert (onset_rpm > 9000) == has_high_speed
    assert max(rpm for step in result["steps"] for rpm in step["speeds_rpm"]) < onset_rpm
    assert any(step["kind"] == "high-speed" for step in result["steps"]) == has_high_speed
    assert any("left out" in warning for warning in result["warnings"])


def test_a_perfect_rotor_does_not_pass_on_unstable_bearings():
    verdicts = []
    for cross in (1e4, 4e5):
        job = with_swirl(cross)
        for disc in job["components"]:
            disc["unbalance_gmm"] = 0
        verdicts.append(rotorplan.stackup(job).verdict)
    assert verdicts == ["pass", "unknown"]


def test_the_headline_starts_with_an_instability_even_if_the_unbalance_fails():
    job = with_swirl(4e5)
    job["components"][0]["unbalance_gmm"] = 1e5
    result = rotorplan.stackup(job)
    assert result.verdict == "fail"
    assert "unstable" in str(result)[:120]
