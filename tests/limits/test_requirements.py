"""Each kind of requirement: a bad rotor does not pass, and a good one does."""

import numpy as np
import pytest
from closed_form_rotors import PinnedShaft, at_bearings, drum, on_machine, one_plane_job
from pytest import approx
from simulated_runs import reading, weight
from synthetic import polar, vector_of

from rotorplan import InputError, audit, balance, plan, stackup, tolerance


def line_of(result, kind):
    return next(line for line in result["requirements"] if line["kind"] == kind)


def rules(result):
    return {finding["rule"] for finding in result["findings"]}


def test_one_plane_passes_discs_and_no_couple_above_the_limit():
    rng = np.random.default_rng(0)
    for k in range(60):
        couple = polar(rng.uniform(0, 3000) * (k % 2), rng.uniform(0, 360))
        unbalances = [(0, couple), (400, polar(rng.uniform(0, 400), rng.uniform(0, 360))), (800, -couple)]
        verdict = balance(one_plane_job(rng, unbalances, noise=0.02)).verdict
        if abs(at_bearings(unbalances, 800)).max() > 500:
            assert verdict != "pass"
        elif not couple:
            assert verdict == "pass"


def test_one_plane_passes_no_rotor_that_is_just_above_its_limit():
    """The couple is small, so that it can hide behind the static unbalance."""
    rng = np.random.default_rng(3)
    for _ in range(100):
        couple, static = polar(rng.uniform(150, 500), 0), polar(rng.uniform(0, 700), rng.uniform(0, 360))
        unbalances = [(0, couple), (400, static), (800, -couple)]
        scale = 510 / abs(at_bearings(unbalances, 800)).max()
        assert balance(one_plane_job(rng, [(z, scale * u) for z, u in unbalances])).verdict != "pass"


@pytest.mark.parametrize(
    ("rotor", "read_at_rpm", "verdict"),
    [
        ({"speed_rpm": 1480}, 600, "pass"),
        ({"speed_rpm": 33000}, 2800, "unknown"),
        ({"speed_rpm": 33000}, 33000, "pass"),
        ({"speed_rpm": 33000, "behaviour": "rigid"}, 2800, "pass"),
        ({"speed_rpm": 33000, "behaviour": "rigid", "first_critical_rpm": 18000}, 2800, "unknown"),
        ({"speed_rpm": 3000, "mass_kg": 5}, 600, "unknown"),
        ({"speed_rpm": 13000, "first_critical_rpm": 20000}, 600, "unknown"),
    ],
)
def test_a_low_speed_run_is_enough_only_for_a_rigid_rotor(rotor, read_at_rpm, verdict):
    job = drum(
        rotor={"first_critical_rpm": None} | rotor, readings=on_machine(100, 100, speed_rpm=read_at_rpm)
    )
    sheet = job | {"paperwork": {"verdict": "pass"}}
    assert (balance(job).verdict, audit(sheet).verdict) == (verdict, verdict)


def test_no_estimate_makes_a_rotor_rigid_that_its_sheet_calls_flexible():
    job = drum(rotor={"first_critical_rpm": None, "speed_rpm": 1480}, readings=on_machine(100, 100))
    job["paperwork"] = {"verdict": "pass", "behaviour": "flexible"}
    assert line_of(balance(job), "rigidity")["verdict"] == "unknown"
    assert audit(job).verdict != "pass"


def test_a_flexible_rotor_needs_its_mode_within_60_percent():
    allowance_gmm = tolerance(PinnedShaft.bent(1).job())["total_gmm"]
    results = [balance(PinnedShaft.bent(share * allowance_gmm).job()) for share in (0.45, 0.7)]
    assert [result.verdict for result in results] == ["pass", "fail"]
    assert line_of(results[0], "mode")["limit"] == approx(0.6 * allowance_gmm)
    assert line_of(results[0], "service speed")["limit"] == approx(allowance_gmm)


def test_plan_and_audit_take_the_strictest_mode_at_the_service_speed():
    job = drum(rotor={"speed_rpm": 33000, "first_critical_rpm": 26000, "second_critical_rpm": 41000})
    assert line_of(tolerance(job), "service speed")["limit"] == 600
    for limit_gmm in (600, 1000):
        sheet = job | {"limits": [{"at": "mode", "speed_rpm": 33000, "limit_gmm": limit_gmm}]}
        assert ("modal-limit-too-high" in rules(audit(sheet))) == (limit_gmm > 600)


def test_the_peak_between_the_read_speeds():
    """The real rotor has another critical speed and another damping than its model."""
    rng = np.random.default_rng(1)
    for _ in range(24):
        damping = rng.choice([0.005, 0.02])
        real = {"damping": damping * rng.uniform(0.75, 1.3), "speed_factor": rng.uniform(0.98, 1.02)}
        rotor = PinnedShaft.bent(10, rng.uniform(0, 360), **real)
        for used, is_good in ((rng.uniform(1.02, 3), False), (0.15, True)):
            result = balance(rotor.job(damping, vibration_limit_um=rotor.peak_um / used))
            assert (result.verdict == "pass") == is_good


@pytest.mark.parametrize(("used", "verdict"), [(0.7, "pass"), (1.1, "fail")])
def test_a_planned_run_up_settles_a_peak_that_is_too_uncertain(used, verdict):
    rotor = PinnedShaft.bent(10, damping=0.015, speed_factor=1.012)
    job = rotor.job(vibration_limit_um=rotor.peak_um / used)
    assert "run-up" in line_of(balance(job), "peak vibration")["missing"]
    spec = {name: job[name] for name in ("rotor", "bearings", "planes", "probes")}
    (step,) = (step for step in plan(spec)["steps"] if step["kind"] == "run-up")
    job["readings"] += rotor.run("up", step["speeds_rpm"])
    assert balance(job | {"runs": [{"run": "up", "kind": "curve"}]}).verdict == verdict


@pytest.mark.parametrize(
    ("rotor", "verdict"),
    [
        ({"housing_limit_mm_s_rms": 4.5}, "pass"),
        ({"housing_limit_mm_s_rms": 2.8}, "fail"),
        ({"housing_group": "group-2-flexible", "housing_zone": "B"}, "pass"),
        ({"housing_group": "group-2-flexible"}, "fail"),
        ({"vibration_limit_um": 5}, "unknown"),
    ],
)
@pytest.mark.parametrize(("size", "unit"), [(4, "mm_s_rms"), (4 * 2**0.5 / 25.4, "in_s_pk")])
def test_balance_and_audit_judge_a_velocity_alike(rotor, verdict, size, unit):
    spec = {"rotor": {"speed_rpm": 3000, **rotor}}
    runs = [
        reading(run, "A", 3000, value) | {"unit": unit}
        for run, value in (("trial", 2j * size), ("final", size))
    ]
    stated = {"vibrations": [{"at": "A", "speed_rpm": 3000, "amplitude": size, "unit": unit}]}
    assert balance(spec | {"readings": runs, "weights": [weight("trial", "P", 1)]}).verdict == verdict
    assert audit(spec | stated | {"paperwork": {"verdict": "pass"}}).verdict == verdict


def test_a_probe_with_a_housing_limit_must_be_read():
    probes = [{"name": name, "z_mm": z, "limit_mm_s_rms": 3} for name, z in (("A", 0), ("B", 800))]
    result = balance({"probes": probes, "readings": [reading("final", "A", 3000, 1) | {"unit": "mm_s_rms"}]})
    assert result.verdict == "unknown"
    assert "at B" in result["next"]["text"]


def test_the_measuring_error_counts_under_any_spelling():
    job = drum(readings=on_machine(480, 10))
    sheet = drum(residuals=[{"at": at, "unbalance_gmm": 480, "verdict": "pass"} for at in ("Plane P1", "P2")])
    for errors in (
        {"paperwork": {"error_gmm": 50}},
        {"errors": [{"source": "arbor", "at": "P1", "error_gmm": 50}]},
    ):
        assert (balance(job | errors).verdict, audit(sheet | errors).verdict) == ("fail", "fail")
    assert (balance(job).verdict, audit(sheet).verdict) == ("pass", "pass")
    assert balance(job | {"paperwork": {"error_gmm": 600}})["next"]["action"] == "investigate"


@pytest.mark.parametrize(("unit", "size"), [("gmm", 1), ("oz_in", 720.078)])
def test_a_residual_check_takes_the_default_unit(unit, size):
    def job(true_gmm):
        points = [
            {
                "plane": plane,
                "trial_gmm": 1000,
                "angle_deg": a,
                "amplitude": abs(true_gmm + polar(1000, a)) / size,
            }
            for plane in ("P1", "P2")
            for a in range(0, 361, 60)
        ]
        return drum(residual_check=points, balancing={"unit": unit}, residuals=[{"at": "P1"}])

    assert [balance(job(true_gmm)).verdict for true_gmm in (400, 2500)] == ["pass", "fail"]
    assert "six-point-check" in rules(audit(job(2500)))


def test_a_trial_vibration_takes_the_default_unit():
    runs = [reading("0", "A", 3000, 10), reading("trial", "A", 3000, 200)]
    job = drum(rotor={"vibration_limit_um": 20}, readings=runs, weights=[weight("trial", "P1", 1)])
    assert "trial-vibration" in rules(audit(job | {"balancing": {"unit": "um_pk"}}))


def test_a_correction_is_too_heavy_in_any_form():
    planes = [{"name": "P1", "z_mm": 100, "radius_mm": 50, "max_mass_g": 5}]
    opposed = [{"hole": 1, "mass_g": 4}, {"hole": 7, "mass_g": 4, "angle_deg": 180, "action": "remove"}]
    for lines in ([{"unbalance_gmm": 1000}], opposed):
        corrections = [{"plane": "P1", "angle_deg": 0} | line for line in lines]
        assert "correction-too-heavy" in rules(audit(drum(planes=planes, corrections=corrections)))


@pytest.mark.parametrize("blocked", ["1-3", "01 02 03", "1 - 2, 3"])
def test_no_trial_mass_goes_into_a_blocked_hole(blocked):
    job = drum()
    job["planes"] = [plane | {"holes": 12, "blocked_holes": blocked} for plane in job["planes"]]
    assert {trial["hole"] for step in plan(job)["steps"] for trial in step["trial_masses"]} == {12}
    job["planes"][0]["blocked_holes"] = "3-1"
    with pytest.raises(InputError, match="blocked holes"):
        tolerance(job)


@pytest.mark.parametrize("limit", [{"grade": 6.3}, {"machine_type": "fan"}, {"standard": "api"}])
def test_a_limit_that_lacks_the_mass_still_gives_a_correction(limit):
    result = balance(drum(readings=on_machine(900, 0), rotor={"mass_kg": None, "limit_gmm": None, **limit}))
    assert (result.verdict, result["next"]["action"]) == ("unknown", "fit")
    assert "rotor.mass_kg" in line_of(result, "allowance")["missing"]


def test_a_stack_up_with_no_unbalance_does_not_pass():
    disc = {"name": "disc", "z_mm": 400, "mass_kg": 5}
    result = stackup(drum(components=[disc]))
    assert (result.verdict, result["grade_reached"]) == ("unknown", None)
    assert stackup(drum(components=[disc | {"unbalance_gmm": 0}])).verdict == "pass"


def test_a_stack_up_in_two_planes_with_no_bearings():
    discs = [
        {"name": name, "z_mm": z, "mass_kg": 1, "unbalance_gmm": 600, "unbalance_deg": degrees}
        for name, z, degrees in (("a", 100, 0), ("b", 700, 180))
    ]
    job = {"planes": drum()["planes"], "components": discs}
    assert [vector_of(line, "mass_g") for line in stackup(job)["corrections"]] == approx([-12, 12])
    for limit_gmm, verdict in ((700, "pass"), (500, "fail")):
        planes = [plane | {"limit_gmm": limit_gmm} for plane in job["planes"]]
        assert stackup(job | {"planes": planes}).verdict == verdict


@pytest.mark.parametrize(("last", "verdict"), [((1, 1), "pass"), ((9, 9), "unknown"), ((30, 1), "fail")])
def test_a_last_run_with_no_phases(last, verdict):
    """1 g reads 1 at its own bearing and 0.5 at the other, and the limit is 10 g."""
    runs = {"0": (20, 20j), "1": (30, 20j + 5), "2": (25, 20j + 10)}
    readings = [
        reading(run, p, 3000, v) for run, values in runs.items() for p, v in zip("AB", values, strict=True)
    ]
    readings += [
        {"run": "3", "probe": p, "speed_rpm": 3000, "amplitude": v} for p, v in zip("AB", last, strict=True)
    ]
    weights = [weight("1", "P1", 10), weight("2", "P2", 10), weight("3", "P1", 5, "fitted")]
    assert balance(drum(readings=readings, weights=weights)).verdict == verdict


@pytest.mark.parametrize("second_deg", [180, 90])
def test_two_positions_give_both_candidates_and_the_deciding_run(second_deg):
    wanted, trials = polar(7, 50), {"0": 0, "1": 5, "2": polar(5, second_deg)}
    readings = [{"run": run, "probe": "A", "amplitude": 1.3 * abs(w - wanted)} for run, w in trials.items()]
    result = balance(
        {"readings": readings, "weights": [weight(run, "P", w) for run, w in trials.items() if w]}
    )
    found = [vector_of(line, "mass_g") for line in result["candidates"]]
    assert (len(found), result["next"]["action"]) == (2, "run")
    assert min(abs(each - wanted) for each in found) < 1e-6


def test_an_assumed_probe_angle_is_in_the_headline():
    rotor = PinnedShaft.bent(60)
    job = rotor.job(0.02, angles="with-rotation") | {"weights": []}
    job["readings"] = rotor.run("as found", [2400, 4500])
    assert "probes.angle_deg" not in balance(job, planes=["P2"])["summary"]
    del job["probes"][0]["angle_deg"]
    assert "probes.angle_deg" in balance(job, planes=["P2"])["summary"]
