"""Corrections by influence coefficients, on synthetic linear rotors whose answer is known."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from simulated_runs import Linear, normal, predicted, reading, weight, weights_of
from synthetic import polar, vector_of

from rotorplan import InputError
from rotorplan.api.balance import balance

SEEDS = range(4)


def rules(result):
    return [doubt["rule"] for doubt in result["doubts"]]


def test_one_plane_in_closed_form():
    job = {"readings": [reading("0", "A", None, polar(4, 100)), reading("1", "A", None, polar(6, 170))]}
    result = balance(job | {"weights": [weight("1", "fan", polar(10, 30))]})
    assert weights_of(result) == approx([-polar(4, 100) * polar(10, 30) / (polar(6, 170) - polar(4, 100))])
    assert (result.verdict, result["next"]["action"]) == ("unknown", "fit")


@pytest.mark.parametrize(
    "trials",
    [
        [[4, 0, 0], [0, 4j, 0], [0, 0, -4]],
        [[4, 0, 0], [4, 4j, 0], [4, 4j, -4]],
        [[3, 3, 3], [3, 0, -3], [3, -6j, 3], [1, 2, 3j]],
    ],
    ids=["removed", "left on", "in sets"],
)
def test_trial_masses_in_any_manner(trials):
    rotor = Linear.random(1)
    result = balance(rotor.job(trials))
    assert weights_of(result) == approx(rotor.best)
    assert predicted(result) == approx(rotor.start + rotor.effect @ rotor.best)
    assert not result["doubts"]


@pytest.mark.parametrize("method", ["least-squares", "min-max"])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_answer_follows_angles_units_sense_and_order(seed, method):
    rng, job = np.random.default_rng(seed), Linear.random(seed).job()
    plain, turn = balance(job, method=method), rng.uniform(0, 360)
    for line in job["weights"]:
        line["angle_deg"] += turn
    sizes = {"um_pk": 1, "mils_pp": 2 / 25.4, "mm_rms": 1e-3 / 2**0.5}
    for line in job["readings"]:
        line["unit"] = str(rng.choice(list(sizes)))
        line["amplitude"] *= sizes[line["unit"]]
        line["phase_deg"] = (77 - line["phase_deg"]) % 360
    rng.shuffle(job["readings"])
    changed = balance(job | {"rotor": {"phase": "opposite"}}, method=method)
    assert weights_of(changed) == approx(weights_of(plain) * polar(1, turn), rel=2e-3)
    spreads = [sorted(line["uncertainty_g"] for line in result["corrections"]) for result in (changed, plain)]
    assert spreads[0] == approx(spreads[1], rel=2e-3)


def test_two_planes_as_static_and_couple():
    effect = np.array([[2, 1j], [0.5, 3]])
    planes = [{"name": "P1", "radius_mm": 100}, {"name": "P2", "radius_mm": 50}]
    static, couple = balance(Linear(effect, -effect @ [3 + 1j, 6 - 2j]).job(planes=planes))[
        "static_and_couple"
    ]
    assert (vector_of(static), vector_of(couple)) == approx((300, 100j))


def test_repeats_are_averaged_but_not_if_they_differ_like_a_trial():
    rotor, error = Linear.random(2), np.arange(6) / 5
    job = rotor.run(rotor.run(rotor.job(), "high", error=error), "low", error=-error)
    assert weights_of(balance(job)) == approx(rotor.best)
    with pytest.raises(InputError, match="missing weight"):
        balance(rotor.run(rotor.job(), "forgot", error=rotor.effect @ [4, 0, 0]))


def test_slow_roll_is_subtracted():
    rotor, runout = Linear.random(3), np.array([5j, -7])
    job = Linear(rotor.effect, rotor.start + np.tile(runout, 3)).job()
    job["readings"] += [
        reading("Slow roll", probe, 200, value) for probe, value in zip("AB", runout, strict=True)
    ]
    assert weights_of(balance(job)) == approx(rotor.best)
    with pytest.raises(InputError, match="no complete reading of B"):
        balance(job | {"readings": job["readings"][:-1]})


@pytest.mark.parametrize(("reference", "sign"), [("rotor", 1), ("tooling", -1)])
def test_indexing_takes_out_the_tooling(reference, sign):
    rotor, tooling = Linear.random(4, 2, 2), np.array([9j, 6])
    job = Linear(rotor.effect, rotor.start + tooling).job(runs=[{"run": "turned", "kind": "index"}])
    Linear(rotor.effect, sign * (rotor.start - tooling)).run(job, "turned")
    assert weights_of(balance(job | {"balancing": {"index_reference": reference}})) == approx(rotor.best)
    with pytest.raises(InputError, match="index_reference"):
        balance(job)


def test_a_trim_is_given_as_what_to_add_and_as_the_total():
    rotor = Linear.random(5)
    fitted = rotor.best * [0.8, 1.1j, 1]
    result = balance(rotor.run(rotor.job(), "check", fitted, "fitted"))
    assert weights_of(result) == approx(rotor.best)
    assert weights_of(result, "add_now") == approx(rotor.best - fitted, abs=1e-9)


def test_a_check_run_improves_stored_coefficients():
    rotor = Linear.random(6, 2, 1)
    rotor.start = -rotor.effect[:, 0] * 5j
    job = rotor.run({"coefficients": rotor.coefficients(polar(1.1, 8))}, "as found")
    first = weights_of(balance(job))
    assert first == approx([5j / polar(1.1, 8)])
    second = weights_of(balance(rotor.run(job, "check", first, "fitted")))
    assert abs(second - 5j) < 0.1 * abs(first - 5j)


def test_the_scatter_of_stored_coefficients_is_their_uncertainty():
    rotor = Linear(np.array([[2.0]]), np.array([10.0]))
    result = balance(
        rotor.run(
            {"coefficients": rotor.coefficients(scatter=0.1), "balancing": {"reading_error_percent": 2}}, "0"
        )
    )
    assert result["corrections"][0]["uncertainty_g"] == approx(
        5 * np.hypot(0.05, 0.02) * np.log(20) ** 0.5, rel=1e-3
    )


def test_stored_coefficients_are_converted_to_the_unit_of_the_readings():
    rotor = Linear.random(7)
    job = rotor.run(
        {"coefficients": rotor.coefficients(2 / 25.4, unit="mils_pp"), "balancing": {"unit": "um_pk"}}, "0"
    )
    assert weights_of(balance(job)) == approx(rotor.best)
    with pytest.raises(InputError, match="same kind of unit"):
        balance(job | {"balancing": {"unit": "mm_s_rms"}})


def test_a_trial_mass_at_another_radius():
    rotor = Linear.random(8, 2, 1)
    job = rotor.job(planes=[{"name": "P1", "radius_mm": 100}])
    job["weights"][0] |= {"mass_g": 8, "radius_mm": 50}
    assert weights_of(balance(job)) == approx(rotor.best)


def test_the_uncertainty_holds_95_percent():
    rotor, rng, inside = Linear.random(9, 6, 2), np.random.default_rng(0), []
    radius_95 = 0.7 * np.sqrt(-np.log(0.05))  # Of a circular error whose rms is 0.7.
    settings = {
        "rotor": {"noise_um": radius_95},
        "balancing": {"unit": "um_pk", "reading_error_percent": 0.001},
    }
    for _ in range(150):
        job = dict(settings)
        for k, on in enumerate([[0, 0], [4, 0], [0, 4]]):
            rotor.run(job, str(k), np.array(on), error=0.7 / 2**0.5 * normal(rng, 6))
        result = balance(job)
        inside += list(
            abs(weights_of(result) - rotor.best) < [c["uncertainty_g"] for c in result["corrections"]]
        )
    assert 0.91 < np.mean(inside) < 0.985


def test_speeds_within_one_percent_are_one():
    rotor = Linear.random(10)
    job = rotor.job()
    for line in job["readings"][6:12]:
        line["speed_rpm"] *= 1.004
    result = balance(job)
    assert weights_of(result) == approx(rotor.best)
    assert "differ in speed" in " ".join(result["warnings"])


def test_a_weak_trial_is_named():
    result = balance(Linear.random(11, 4, 2).job([[4, 0], [0, 0.3]]))
    assert [(doubt["rule"], doubt["run"]) for doubt in result["doubts"]] == [("weak-trial", "trial 2")]


def test_runs_that_contradict_linearity():
    rotor = Linear.random(12, 4, 1)
    job = rotor.run(rotor.job(), "double", np.array([8]), error=rotor.effect @ [12j])
    result = balance(job)
    assert (rules(result)[0], result["next"]["action"]) == ("not-linear", "investigate")


@pytest.mark.parametrize("seed", SEEDS)
def test_a_reversed_phase_sense_stops_the_work(seed):
    rotor = Linear.random(seed, 2, 2)
    job = rotor.run(rotor.job(), "check", rotor.best.conj(), "fitted")
    for line in job["readings"]:
        line["phase_deg"] = 360 - line["phase_deg"]
    result = balance(job)
    assert "phase-sense" in rules(result)
    assert (result["next"]["action"], result["weights"]) == ("investigate", [])
    assert weights_of(balance(job | {"rotor": {"phase": "opposite"}})) == approx(rotor.best)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda job: job["readings"].pop(), "run 'trial 3' has no reading for B at 3000 rpm"),
        (lambda job: job["readings"].pop(0), "run 'reference' has no reading for A at 1000 rpm"),
        (lambda job: job.update(readings=job["readings"][6:]), "too few runs"),
        (lambda job: job.update(readings=job["readings"][:6], weights=[]), "no run has a trial mass"),
        (lambda job: job.update(readings=job["readings"][:18]), "'trial 3' has no readings"),
        (lambda job: job["readings"][0].update(unit="um_pk"), "Give each its unit"),
        (lambda job: job.update(targets=[{"probe": "C", "importance": 2}]), "no reading of C"),
        (
            lambda job: job.update(readings=[r for r in job["readings"] if r["speed_rpm"] == 1000]),
            "more planes",
        ),
    ],
)
def test_what_is_lacking_is_named(spoil, message):
    job = Linear.random(13).job()
    spoil(job)
    with pytest.raises(InputError, match=message):
        balance(job)


def test_sets_that_do_not_span_the_planes_serve_only_on_purpose():
    rotor, one = Linear.random(14), np.array([2, -3, 2])
    job = rotor.job([one])
    with pytest.raises(InputError, match=r"3 independent runs .*, and there are 1"):
        balance(job)
    factor = np.linalg.lstsq(rotor.effect @ one[:, None], -rotor.start, rcond=None)[0]
    assert weights_of(balance(job | {"runs": [{"run": "trial 1", "kind": "trial"}]})) == approx(one * factor)


def test_a_blank_cell_gives_the_next_thing_to_do_and_no_number():
    job = Linear.random(15).job()
    del job["readings"][8]["phase_deg"]
    result = balance(job)
    assert (result["next"]["run"], result["corrections"]) == ("trial 1", [])
    assert "A at 2000 rpm" in result["summary"]


@pytest.mark.parametrize("angles", [(0, 180, 90), (0, 120, 240), (10, 75, 200, 290, 330)])
@pytest.mark.parametrize("wanted", [polar(0.8, 33), polar(6, 250), polar(25, 140)])
def test_amplitudes_alone(angles, wanted):
    job = Linear(np.array([[1.3j]]), np.array([-1.3j * wanted])).job([[polar(6, a)] for a in angles])
    for line in job["readings"]:
        del line["phase_deg"]
    result = balance(job)
    assert weights_of(result) == approx([wanted], rel=1e-6)
    assert (result["circle_misfit"], result["predicted"][0]["phase_deg"]) == (approx(0, abs=1e-7), None)
    job["readings"][1]["amplitude"] *= 1.6
    assert balance(job)["circle_misfit"] > 0.01


def test_a_cradle_balances_each_plane_about_the_other_fulcrum():
    job = {"readings": [], "weights": []}
    for plane, probe, wanted in (("P1", "F2", 3 + 4j), ("P2", "F1", -5j)):
        for k, on in enumerate((0, 4, -4, 4j)):
            job["readings"].append({"run": f"{plane} {k}", "probe": probe, "amplitude": 2 * abs(on - wanted)})
            job["weights"] += [weight(f"{plane} {k}", plane, on)] if on else []
    assert weights_of(balance(job)) == approx([3 + 4j, -5j])
    with pytest.raises(InputError, match="three or more positions in P2"):
        balance({"readings": job["readings"][:-1], "weights": job["weights"][:-1]})


def test_tables_13_and_14_of_the_thesis():
    folder = Path(__file__).parents[2] / "examples" / "thesis-balancing"
    tables = (
        np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1, usecols=(3, 4))
        for name in ("readings", "coefficients")
    )
    read, effect = (polar(*table[:20].T) for table in tables)
    assert weights_of(balance(folder)) == approx([-np.vdot(effect, read) / np.vdot(effect, effect)])


def test_a_pass_on_shaft_readings_without_a_slow_roll_has_a_warning():
    def run(name, value):
        return [reading(name, "A", 1500, value)]

    job = {
        "rotor": {"mass_kg": 100, "speed_rpm": 1500, "grade": 6.3, "behaviour": "rigid"},
        "balancing": {"unit": "um_pk"},
        "planes": [{"name": "P", "radius_mm": 200}],
        "readings": [*run("start", 100), *run("trial", 100 + 100j), *run("check", 4)],
        "weights": [
            {"run": "trial", "plane": "P", "mass_g": 100, "angle_deg": 90},
            {"run": "check", "plane": "P", "mass_g": 100, "angle_deg": 180, "kind": "fitted"},
        ],
    }
    with_slow_roll = job | {"readings": [*job["readings"], reading("slow roll", "A", 100, 0)]}
    results = [balance(job), balance(with_slow_roll)]
    assert [result.verdict for result in results] == ["pass", "pass"]
    assert [any("slow-roll" in text for text in result["warnings"]) for result in results] == [True, False]
