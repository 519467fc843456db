"""The estimator on simulated field jobs: its ±, the mistakes that it names, and speed drift."""

from copy import deepcopy

import numpy as np
import pytest
from field_jobs import ON_THE_LIST, FieldJob
from pytest import approx
from simulated_runs import Linear, reading, weight, weights_of
from synthetic import polar

from rotorplan import InputError, audit
from rotorplan.api.balance import balance
from rotorplan.balancing.methods.closed_form import single_plane_correction, two_plane_correction

EFFECT, TRIALS_G = np.array([[2 + 1j, 0.6j], [-0.5, 1.5 - 2j]]), [[8, 0], [0, 8j]]
UNBALANCE_G = np.array([polar(9, 40), polar(7, 250)])


def two_plane_job(**tables):
    return Linear(EFFECT, EFFECT @ UNBALANCE_G).job(TRIALS_G, **tables)


def test_exact_readings_give_the_corrections_that_are_worked_out_by_hand():
    initial = EFFECT @ UNBALANCE_G
    with_trials = [tuple(initial + EFFECT @ trial_g) for trial_g in TRIALS_G]
    assert two_plane_correction(tuple(initial), *with_trials, (8, 8j)) == approx(tuple(-UNBALANCE_G))
    assert weights_of(balance(two_plane_job())) == approx(-UNBALANCE_G)
    one_plane = Linear(np.array([[2j]]), np.array([6 + 3j])).job([[4]])
    assert weights_of(balance(one_plane)) == approx([single_plane_correction(6 + 3j, 6 + 11j, 4)])


def test_the_uncertainty_holds_about_95_percent_of_the_true_corrections():
    covered = []
    for seed in range(60):
        job = FieldJob(np.random.default_rng(seed)).with_trial_runs()
        # With no limit, every rotor gets its correction.
        result = balance({name: job.tables[name] for name in ("readings", "weights")})
        radii = [line["uncertainty_g"] for line in result["corrections"]]
        covered += list(abs(weights_of(result) + job.unbalance_g) <= radii)
    assert 0.88 <= np.mean(covered) < 1


@pytest.mark.parametrize(
    "mistake",
    [
        name
        for name in ON_THE_LIST
        if name
        not in ("correction one hole out (30°)", "rotor changed", "check amplitude ten times too small")
    ],
)
def test_a_mistake_is_named_and_no_bad_rotor_passes(mistake):
    jobs = [FieldJob(np.random.default_rng(seed), mistake).work() for seed in range(4)]
    assert not any(job.is_false_pass for job in jobs)
    if mistake == "trial mass in the wrong plane":  # Both planes then act alike, so no correction is ordered.
        assert all(job.end != "pass" and not job.corrections for job in jobs)
    else:
        assert sum(ON_THE_LIST[mistake] in job.rules for job in jobs) >= 2


def test_a_named_mistake_has_its_true_value_and_correction_and_changes_no_reading():
    rotor = Linear(EFFECT, EFFECT @ UNBALANCE_G)
    job = rotor.run(rotor.run(two_plane_job(), "spare 1", np.array([8j, 0])), "spare 2", np.array([0, -8]))
    true = job["readings"][2]["amplitude"]
    job["readings"][2]["amplitude"] *= 10
    entered = deepcopy(job)
    result = balance(job)
    doubt = result["doubts"][0]
    assert (doubt["mistake"], doubt["run"]) == ("decimal-point", job["readings"][2]["run"])
    assert doubt["likely"]["amplitude"] == approx(true, rel=1e-3)
    assert weights_of(doubt, "add_now") == approx(-UNBALANCE_G, rel=1e-3)
    assert (result["next"]["action"], result["weights"], job) == ("investigate", [], entered)
    assert result.job.tables["readings"][2].amplitude == approx(10 * true)

    job["corrections"] = [{"plane": "P1", "mass_g": 9, "angle_deg": 220}]
    job["rotor"] = {"mass_kg": 50, "speed_rpm": 3000, "grade": 6.3}
    findings = [line for line in audit(job)["findings"] if line["rule"] == "runs-disagree"]
    assert "misplaced decimal point" in findings[0]["message"]


def test_the_uncertainty_of_a_recorded_vector_widens_the_correction():
    plain, noisy = two_plane_job(), two_plane_job()
    for line in noisy["readings"]:
        line["sigma"] = 2.0
    narrow, wide = (balance(job)["corrections"][0]["uncertainty_g"] for job in (plain, noisy))
    assert wide > 1.5 * narrow


def test_a_calibrated_machine_is_not_refitted_after_a_weight_in_the_opposite_hole():
    start = polar(400, 70)
    job = {
        "planes": [{"name": "P", "radius_mm": 50}],
        "balancing": {"unit": "gmm"},
        "readings": [reading("first", "P", 900, start), reading("check", "P", 900, 2 * start)],
        "weights": [weight("check", "P", -start / 50, "fitted")],
    }
    result = balance(job)
    assert result["doubts"][0]["rule"] == "weight-misplaced"
    assert weights_of(result, "add_now") == approx([-2 * start / 50])


def jeffcott(speed_rpm):
    ratio = speed_rpm / 3000
    return ratio**2 / (1 - ratio**2 + 0.1j * ratio)


def drifting_job(speeds_rpm):
    states = zip(("reference", "trial", "spare"), speeds_rpm, (0, 5, 5j), strict=True)
    readings = [reading(run, "A", rpm, jeffcott(rpm) * (4 - 3j + g)) for run, rpm, g in states]
    return {"readings": readings, "weights": [weight("trial", "P", 5), weight("spare", "P", 5j)]}


@pytest.mark.parametrize("speeds_rpm", [(1500, 1518, 1509), (1518, 1500, 1509), (1509, 1500, 1518)])
def test_speed_drift_is_accepted_in_any_order_and_counts_as_error(speeds_rpm):
    steady, result = balance(drifting_job((1500,) * 3)), balance(drifting_job(speeds_rpm))
    radius_g = result["corrections"][0]["uncertainty_g"]
    assert abs(weights_of(result)[0] + 4 - 3j) < radius_g
    assert radius_g > steady["corrections"][0]["uncertainty_g"]
    assert any("differ in speed by up to 1.2 %" in warning for warning in result["warnings"])


def test_a_curve_corrects_the_drift_near_a_resonance_and_a_warning_says_so():
    job = drifting_job((2850, 2900, 2880))
    assert abs(weights_of(balance(job))[0] + 4 - 3j) > 0.3
    job["readings"] += [
        reading("run-up", "A", rpm, jeffcott(rpm) * (4 - 3j)) for rpm in range(2700, 3100, 40)
    ]
    result = balance(job | {"runs": [{"run": "run-up", "kind": "curve"}]})
    assert weights_of(result) == approx([-4 + 3j], rel=0.01)
    assert any("near a resonance" in warning for warning in result["warnings"])


def test_a_run_at_another_speed_is_not_dropped_silently():
    with pytest.raises(InputError, match="run 'spare' is at 1700 rpm"):
        balance(drifting_job((1500, 1500, 1700)))


def test_a_correction_inside_its_uncertainty_is_not_ordered():
    result = balance(Linear(np.array([[1.0]]), np.array([20.0])).job([[1.6]]))
    assert (result["next"]["action"], result["weights"]) == ("run", [])
    assert "smaller than its uncertainty" in result["summary"] and "heavier mass" in result["summary"]


def test_a_trial_mass_that_helped_may_stay_on():
    result = balance(Linear(np.array([[2.0]]), np.array([-10.0])).job([[4]]))
    assert weights_of(result, "with_trial_left_on") == approx([1])


def test_known_coefficients_correct_a_run_with_fewer_readings_than_planes():
    effect = np.array([[2.0, 0.5j]])
    rotor = Linear(effect, np.array([6 + 8j]))
    result = balance(rotor.run({"coefficients": rotor.coefficients()}, "0"))
    assert effect @ weights_of(result) == approx([-6 - 8j])
