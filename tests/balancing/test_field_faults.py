"""Field jobs that must not pass, and good work that must not be stopped."""

import numpy as np
import pytest
from closed_form_rotors import drum
from pytest import approx
from simulated_runs import normal, reading, weight
from synthetic import polar, vector_of

from rotorplan import stackup
from rotorplan.api.balance import balance

EFFECT = np.array([[2 + 0.3j, 0.5j], [0.6, 1.7 - 0.5j]])
"""[probe, plane], for 1 g. The limit of the drum is 10 g in each plane."""


def add_run(job, name, effect, unbalance_g, weights_g=(0, 0), kind="trial"):
    values = effect @ (np.array(unbalance_g) + weights_g)
    job["readings"] += [reading(name, probe, 3000, v) for probe, v in zip("AB", values, strict=False)]
    job["weights"] += [weight(name, f"P{k + 1}", complex(g), kind) for k, g in enumerate(weights_g) if g]


def with_trial_runs(unbalance_g, effect=EFFECT, trial_g=50, **tables):
    job = drum(readings=[], weights=[], **tables)
    for name, weights_g in (("as found", (0, 0)), ("first", (trial_g, 0)), ("second", (0, 1j * trial_g))):
        add_run(job, name, effect, unbalance_g, weights_g)
    return job


@pytest.mark.parametrize("seed", range(8))
def test_a_trial_amplitude_ten_times_too_large_gives_no_pass_after_the_check_run(seed):
    rng = np.random.default_rng(seed)
    unbalance_g = polar(rng.uniform(25, 50, 2), rng.uniform(-60, 60, 2))
    job = with_trial_runs(unbalance_g)
    job["readings"][2]["amplitude"] *= 10
    ordered_g = np.array([vector_of(line, "mass_g") for line in balance(job)["add_now"]])
    assert abs(unbalance_g + ordered_g).max() > 15
    add_run(job, "check", EFFECT, unbalance_g, ordered_g, "fitted")
    result = balance(job)
    assert result.verdict != "pass"
    assert ("decimal-point", "first") in [(doubt["mistake"], doubt["run"]) for doubt in result["doubts"]]


@pytest.mark.parametrize(("unbalance_g", "typed"), [(30, 10), (3, 1)])
def test_a_pass_on_two_readings_that_are_far_apart_needs_one_more_run(unbalance_g, typed):
    """The mistyped bad rotor and the good rotor with a heavy trial mass look alike."""
    job = {"planes": [{"name": "P1", "radius_mm": 50, "limit_gmm": 500}], "readings": [], "weights": []}
    effect, state_g = EFFECT[:1], (unbalance_g, 0)
    add_run(job, "as found", effect, state_g)
    add_run(job, "trial", effect, state_g, (40j, 0))
    job["readings"][1]["amplitude"] *= typed
    result = balance(job)
    assert (result.verdict, result["doubts"][0]["rule"]) == ("unknown", "out-of-proportion")
    assert "one more run with a trial mass" in result["next"]["text"]
    add_run(job, "turned", effect, state_g, (-40, 0))
    assert (balance(job).verdict == "pass") == (typed == 1)


@pytest.mark.parametrize("sensitivity", [1, 5])
def test_a_good_rotor_with_heavy_trial_masses_passes_whatever_its_probes(sensitivity):
    result = balance(with_trial_runs((3, 3j), EFFECT * [[sensitivity], [1]]))
    assert (result.verdict, result["doubts"]) == ("pass", [])


@pytest.mark.parametrize("difference", [0.01, 0.03, 0.1])
def test_exact_readings_of_planes_that_act_alike_name_no_mistake(difference):
    rng = np.random.default_rng(3)
    for _ in range(4):
        column, unbalance_g = normal(rng, 2), 20 * normal(rng, 2)
        effect = np.column_stack([column, column + difference * normal(rng, 2)])
        job = with_trial_runs(unbalance_g, effect)
        add_run(job, "check", effect, unbalance_g, -0.97 * unbalance_g, "fitted")
        assert not [doubt for doubt in balance(job)["doubts"] if doubt["mistake"]]


def test_a_rotor_within_its_limit_but_not_with_the_error_is_too_close_to_call():
    close, over = (balance(with_trial_runs((size_g, 2))) for size_g in (9.3, 12))
    assert close.verdict == over.verdict == "fail"
    assert close["summary"].startswith("Too close to call") and "Repeat the run" in close["summary"]
    assert over["summary"].startswith("The worst is")


def test_a_stated_error_above_the_limit_comes_before_a_doubt_about_the_runs():
    job = with_trial_runs((30, 20j), errors=[{"source": "tooling", "error_gmm": 600}])
    add_run(job, "check", EFFECT, (90, 20j), (-30, -20j), "fitted")
    result = balance(job)
    assert result["doubts"] and "measuring error alone" in result["next"]["text"]


@pytest.mark.parametrize(("error_gmm", "verdict"), [(100, "pass"), (450, "fail")])
def test_a_measured_stack_up_counts_the_stated_errors(error_gmm, verdict):
    job = drum(errors=[{"source": "tooling", "error_gmm": error_gmm}])
    job["measured"] = [{"at": each["name"], "unbalance_gmm": 100, "angle_deg": 0} for each in job["bearings"]]
    assert stackup(job).verdict == verdict


def test_the_offer_to_leave_a_trial_mass_on_is_in_stock_weights_and_free_holes():
    unbalance_g = np.array([polar(38, 200), polar(67, 262)])
    job = with_trial_runs(unbalance_g)
    job["planes"] = [plane | {"holes": 12, "stock": "5 10 20 50"} for plane in job["planes"]]
    result = balance(job)
    left_g = unbalance_g + np.array([0, 50j])
    for line in result["with_trial_left_on"]:
        assert line["mass_g"] in (5, 10, 20, 50) and line["angle_deg"] == approx(30 * (line["hole"] - 1))
        assert (line["plane"], line["hole"]) != ("P2", 4)
        left_g[int(line["plane"][1]) - 1] += vector_of(line, "mass_g")
    assert result["trial_may_stay_on"] and abs(left_g).max() < 5


def test_a_trial_mass_does_not_stay_on_a_plane_that_is_drilled():
    job = with_trial_runs((polar(38, 200), polar(67, 262)))
    assert balance(job)["trial_may_stay_on"]
    assert not balance(job | {"drills": [{"plane": "P2", "drill_mm": 25}]})["trial_may_stay_on"]


def test_a_tachometer_mark_that_moved_is_named_with_its_angle():
    unbalance_g = np.array([polar(1700, 200), polar(1200, 100)])
    job = with_trial_runs(unbalance_g, trial_g=1500)
    add_run(job, "check", EFFECT, unbalance_g, -unbalance_g * (0.6, 0.8j), "fitted")
    add_run(job, "trim", EFFECT, unbalance_g, -unbalance_g * (0.9, 0.5), "fitted")
    for line in job["readings"][6:]:
        line["phase_deg"] = (line["phase_deg"] + 120) % 360
    doubt = balance(job)["doubts"][0]
    assert (doubt["mistake"], doubt["run"], doubt["likely"]) == (
        "mark-moved",
        "check",
        {"phase_change_deg": 240},
    )
