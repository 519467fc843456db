"""The procedure from a shaft model, tried on simulated rotors."""

from itertools import combinations

import numpy as np
import pytest
from pytest import approx
from shafts import model_of, three_discs
from synthetic import polar, vector_of

import rotorplan
from rotorplan.api.modes import modes


def changed(rotor=(), bearings=(), planes=(), **options):
    job = three_discs(**options)
    job["rotor"].update(rotor)
    for table, values in (("bearings", bearings), ("planes", planes)):
        for record in job[table]:
            record.update(values)
    return job


JOBS = {
    "one mode": changed(),
    "three modes": changed(speed_rpm=32000, unbalance_gmm=3),
    "oval bearings": changed(bearings={"stiffness_y_n_per_m": 3e7}),
    "odd holes": changed(planes={"holes": 7, "blocked_holes": "3"}),
    "other way": changed({"angles": "against-rotation", "phase": "opposite"}),
}


def step_of(result, title):
    return next(step for step in result["steps"] if step["title"].startswith(title))


def fitted(job, trials):
    """The job with trial masses on it, or with them alone."""
    planes = {plane["name"]: plane for plane in job["planes"]}
    offsets = [
        {"name": f"trial {k}", "z_mm": planes[t["plane"]]["z_mm"], "angle_deg": t["angle_deg"]}
        | {"unbalance_gmm": t["mass_g"] * planes[t["plane"]]["radius_mm"]}
        for k, t in enumerate(trials)
    ]
    return job | {"offsets": offsets}


def runs_of(step):
    names = dict.fromkeys(trial["run"] for trial in step["trial_masses"])
    return {name: [trial for trial in step["trial_masses"] if trial["run"] == name] for name in names}


def readings(job, speeds):
    return np.array(
        [vector_of(r, "amplitude_um", "phase_deg") for r in modes(job, response_rpm=speeds)["response"]]
    )


@pytest.fixture(scope="module", params=JOBS)
def planned(request):
    return JOBS[request.param], rotorplan.plan(JOBS[request.param])


def test_every_trial_run_is_readable_safe_and_as_expected(planned):
    job, result = planned
    step = step_of(result, "Trial runs")
    speeds, everywhere = step["speeds_rpm"], np.linspace(100, job["rotor"]["speed_rpm"], 700)
    assert result["chosen_by"] == "model" and runs_of(step)
    for name, trials in runs_of(step).items():
        seen = readings(fitted(job, trials), speeds)
        assert abs(seen - readings(job, speeds)).max() >= 4
        assert abs(readings(fitted(job, trials), everywhere)).max() <= 60
        expected = [each for each in step["expected"] if each["run"] == name]
        assert [vector_of(each, "amplitude_um", "phase_deg") for each in expected] == approx(seen)
        assert all(each["amplitude_um"] < each["stop_above_um"] <= 60 for each in expected)


def test_balancing_as_planned_removes_nine_tenths_of_an_unknown_unbalance(planned):
    job, result = planned
    model, loaded, rng = model_of(job), rotorplan.load(job), np.random.default_rng(5)
    step, places = step_of(result, "Trial runs"), {plane["name"]: plane["z_mm"] for plane in job["planes"]}
    a, b = (places[name] for name in step_of(result, "Balance at low")["planes"])
    z = np.array([a, b, *places.values(), *rng.uniform(0, 1000, 15)])
    before = np.vstack([np.zeros((7, 40)), rng.normal(size=(15, 40, 2)) @ [1, 1j]])
    after = before.copy()
    after[:2] -= np.array([b - z, z - a]) / (b - a) @ before
    sets = np.zeros((len(z), len(runs_of(step))), complex)
    for k, trials in enumerate(runs_of(step).values()):
        for trial in trials:
            sets[2 + list(places).index(trial["plane"]), k] += vector_of(trial)
    read, sweep = (
        model.effect(speeds, z, loaded.probes).reshape(-1, len(z))
        for speeds in (step["speeds_rpm"], np.linspace(100, job["rotor"]["speed_rpm"], 700))
    )
    after -= sets @ np.linalg.lstsq(read @ sets, read @ after)[0]
    assert np.median(abs(sweep @ after).max(axis=0) / abs(sweep @ before).max(axis=0)) <= 0.1


def test_modal_sets_leave_the_rigid_balance_and_the_lower_modes_alone():
    job = changed({"noise_um": 6}, speed_rpm=18000, unbalance_gmm=3)
    runs = runs_of(step_of(rotorplan.plan(job), "Trial runs"))
    bare = job | {"components": [disc | {"unbalance_gmm": 0} for disc in job["components"]]}
    assert len(runs) >= 2
    for k, trials in enumerate(runs.values()):
        result, size = rotorplan.stackup(fitted(bare, trials)), max(t["unbalance_gmm"] for t in trials)
        assert all(
            each["unbalance_gmm"] < 0.02 * size for each in (*result["bearings"], *result["modes"][:k])
        )
        assert result["modes"][k]["unbalance_gmm"] > 0.2 * size


def test_a_trial_set_goes_where_it_lowers_the_peak():
    job = changed(unbalance_gmm=25)
    (trials,) = runs_of(step_of(rotorplan.plan(job), "Trial runs")).values()

    def peak(turn):
        turned = [trial | {"angle_deg": trial["angle_deg"] + turn} for trial in trials]
        return max(each["amplitude_um"] for each in rotorplan.stackup(fitted(job, turned))["vibration"])

    assert peak(0) < min(peak(90), peak(180), peak(270))


def test_turning_the_rotor_by_whole_holes_turns_the_trial_masses():
    job, turned = changed(), changed()
    for disc in turned["components"]:
        disc["unbalance_deg"] += 120
    turned["planes"].reverse()
    before, after = (step_of(rotorplan.plan(each), "Trial runs")["trial_masses"] for each in (job, turned))
    assert [vector_of(t) for t in after] == approx([vector_of(t) * polar(1, 120) for t in before])


def test_the_stop_reading_is_that_of_a_peak_at_the_limit():
    job = changed()
    first = step_of(rotorplan.plan(job), "Reference")["expected"][0]
    peak = max(each["amplitude_um"] for each in rotorplan.stackup(job)["vibration"])
    assert first["speed_rpm"] < model_of(job).modes[0].speed_rpm
    assert peak * first["stop_above_um"] / first["amplitude_um"] == approx(60, rel=0.03)


def test_the_low_speed_planes_are_the_pair_that_leaves_least_of_an_even_spread():
    job = changed()
    z, shape = np.linspace(0, 1000, 101), model_of(job).modes[0].shape

    def left(pair):
        a, b = (plane["z_mm"] for plane in pair)
        return np.linalg.norm(shape(z) - (shape(a) * (b - z) + shape(b) * (z - a)) / (b - a))

    best = min(combinations(job["planes"], 2), key=left)
    assert step_of(rotorplan.plan(job), "Balance at low")["planes"] == [plane["name"] for plane in best]


def test_a_shared_correction_still_cancels_the_unbalance_at_the_bearings():
    job = changed(unbalance_gmm=200)
    del job["planes"][1]
    low = step_of(rotorplan.plan(job), "Balance at low")
    assert low["sharing"] and len(low["corrections"]) > 2
    after = rotorplan.stackup(fitted(job, low["corrections"]))
    assert all(bearing["unbalance_gmm"] < 0.5 for bearing in after["bearings"])


def test_no_phase_is_promised_unless_the_direction_of_the_angles_is_stated():
    job = changed()
    del job["rotor"]["angles"]
    result = rotorplan.plan(job)
    assert {each["phase_deg"] for each in step_of(result, "Trial runs")["expected"]} == {None}
    assert "rotor.angles" in " ".join(result["warnings"])


def test_the_verification_unbalance_is_6350_w_over_n():
    job = changed({"verification_factor": 4})
    (test,) = rotorplan.plan(job)["verification"]
    assert (test["plane"], test["unbalance_gmm"]) == ("P3", approx(4 * 6350 * model_of(job).mass_kg / 9000))


@pytest.mark.parametrize(
    ("job", "words"),
    [
        (changed(unbalance_gmm=600), "The first run-up may reach"),
        (changed(planes={"max_mass_g": 0.05}), "should change a reading by only"),
        (changed() | {"planes": three_discs()["planes"][::4]}, "% of a limit"),
        (changed({"modal_damping_percent": 0}, {"damping_ns_per_m": 0}), "no damping"),
    ],
)
def test_what_cannot_be_met_is_said(job, words):
    assert words in " ".join(rotorplan.plan(job)["warnings"])


def test_a_rotor_that_stays_rigid_needs_no_high_speed_step():
    result = rotorplan.plan(changed(speed_rpm=1500))
    assert result["behaviour"] == "rigid"
    assert "high-speed" not in {step["kind"] for step in result["steps"]}


def test_a_stated_critical_speed_near_service_tightens_the_limit_that_the_model_would_give():
    result = rotorplan.plan(changed({"first_critical_rpm": 3600, "second_critical_rpm": 10000}))
    limits = {each["speed_rpm"]: each.get("limit_gmm") for each in step_of(result, "Check")["limits"]}
    assert limits[9000] == result["modes"][1]["allowance_gmm"] == approx(0.6 * result["total_gmm"])
    assert result["modes"][1]["in_range"]


def test_a_trial_run_leaves_room_for_the_assumed_errors():
    def first_trial_gmm(**rotor):
        job = changed({"noise_um": 3, "vibration_limit_um": 150, **rotor})
        return step_of(rotorplan.plan(job), "Trial runs")["trial_masses"][0]["unbalance_gmm"]

    assert first_trial_gmm(assume="typical") < 0.98 * first_trial_gmm(assume="nothing")
