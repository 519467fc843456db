"""The procedure by rule, for rotors with no shaft model."""

import numpy as np
import pytest
from synthetic import motor, polar, vector_of

import rotorplan
from rotorplan.mechanics.vectors import seating_speed_rpm


def planned(**rotor):
    job = motor(rows=2)
    job["rotor"] |= rotor
    for row in job["rows"]:
        row["pull_n"] = 58.056
    return rotorplan.plan(job, target_gmm=1)


def steps(result, kind):
    return [step for step in result["steps"] if step["kind"] == kind]


def test_the_seating_speed_of_the_thesis():
    assert seating_speed_rpm(40, 50.75, 58.056) == pytest.approx(1620, abs=1)


def test_a_flexible_rotor_gets_the_whole_procedure_in_order():
    result = planned()
    kinds = list(dict.fromkeys(step["kind"] for step in result["steps"]))
    assert kinds == [
        "preparation",
        "components",
        "stages",
        "measurement",
        "assembly",
        "low-speed",
        "overspeed",
        "recheck",
        "high-speed",
        "run-up",
        "report",
    ]
    assert (result["behaviour"], result["procedure"], result["chosen_by"]) == ("flexible", "B C E G", "rule")
    (low,) = steps(result, "low-speed")
    assert 1.2 * np.sqrt((9.81 + 58.056 / 0.036) / 0.05) * 30 / np.pi <= low["speeds_rpm"][0] <= 17000 / 2
    assert low["planes"] == ["P2", "P4"]
    assert steps(result, "overspeed")[0]["speeds_rpm"] == [34500]
    check = steps(result, "high-speed")[-1]
    assert check["speeds_rpm"][0] == pytest.approx(0.95 * 17000, abs=50)
    assert (check["speeds_rpm"][-1], len(check["planes"])) == (30000, 3)
    assert [x.get("limit_gmm", x.get("limit_um")) for x in check["limits"]] == pytest.approx(
        [0.6 * 31.83, 31.83, 75], abs=0.01
    )


def test_every_trial_mass_has_a_hole_a_reason_and_a_safe_size():
    result = planned()
    for step in result["steps"]:
        assert (
            not step["trial_masses"] or [trial["plane"] for trial in step["trial_masses"]] == step["planes"]
        )
        for trial in step["trial_masses"]:
            assert trial["reason"]
            assert trial["angle_deg"] == 30 * (trial["hole"] - 1)
    (low,) = steps(result, "low-speed")
    for trial, load_kg in zip(low["trial_masses"], (40 * 0.44, 40 * 0.56), strict=True):
        assert trial["mass_g"] * 40e-6 * (low["speeds_rpm"][0] * np.pi / 30) ** 2 <= 0.1 * load_kg * 9.81


@pytest.mark.parametrize(
    ("critical", "behaviour", "kind"),
    [(51000, "rigid", None), (46000, "borderline", "flexibility-test"), (42000, "flexible", "high-speed")],
)
def test_behaviour_goes_by_the_first_critical_speed(critical, behaviour, kind):
    result = planned(first_critical_rpm=critical, second_critical_rpm=120000)
    assert result["behaviour"] == behaviour
    assert {step["kind"] for step in result["steps"]} & {"flexibility-test", "high-speed"} == (
        {kind} if kind else set()
    )


def test_an_unknown_critical_speed_is_not_taken_for_rigid():
    result = planned(first_critical_rpm=None, second_critical_rpm=None)
    assert steps(result, "flexibility-test")
    assert any("No critical speed" in warning for warning in result["warnings"])


def test_the_modal_limits_of_the_iso_11342_example():
    """Ghasemi's tables 5 and 8: 3832 g·mm for the first mode and 2299 for the second."""
    job = motor() | {"rows": [], "parts": [], "runouts": []}
    job["rotor"] |= {
        "mass_kg": 1625,
        "speed_rpm": 10125,
        "first_critical_rpm": 3500,
        "second_critical_rpm": 9100,
    }
    limits = [
        x["limit_gmm"]
        for x in steps(rotorplan.plan(job, target_gmm=1), "high-speed")[-1]["limits"]
        if "limit_gmm" in x
    ]
    assert limits[:2] == pytest.approx([3832, 2299], abs=1)


def test_the_predicted_correction_cancels_both_bearings():
    job = motor(rows=2)
    job["components"][1] |= {"unbalance_gmm": 900, "unbalance_deg": 70}
    result = rotorplan.plan(job, target_gmm=1, solver="search")
    (low,) = steps(result, "low-speed")
    added = np.array(
        [sum(polar(40 * w["mass_g"], w["angle_deg"]) for w in c["weights"]) for c in low["corrections"]]
    )
    assert [[0.9, 0.1], [0.1, 0.9]] @ added == pytest.approx([-vector_of(b) for b in result["bearings"]])
    for trial, correction in zip(low["trial_masses"], added, strict=True):
        assert abs(np.angle(polar(1, trial["angle_deg"]) / correction, deg=True)) <= 15


def test_a_stage_expects_the_runout_that_the_sort_cancels():
    job = motor(rows=2)
    (stages,) = steps(rotorplan.plan(job, target_gmm=1), "stages")
    fan = job["runouts"][0]
    assert vector_of(stages["limits"][0], "expected_gmm", "expected_deg") == pytest.approx(
        polar(fan["tir_um"], fan["high_spot_deg"])
    )


@pytest.mark.parametrize(
    "rotor", [{"balancing_speed_rpm": 1500}, {"balancing_speed_rpm": 9000}, {"machine_max_rpm": 1000}]
)
def test_a_low_speed_outside_its_range_is_refused(rotor):
    with pytest.raises(rotorplan.InputError, match="low-speed step"):
        planned(**rotor)
