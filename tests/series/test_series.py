import json
import math
from types import SimpleNamespace as Plain

import numpy as np
import pandas as pd
import pytest
from simulated_cell import Operator, Rotor, build_series, run_cell, small_spec
from synthetic import polar, vector_of

import rotorplan
from rotorplan.balancing.estimation.pooling import WeightEffects
from rotorplan.balancing.runs.model import Point
from rotorplan.job.model import Job
from rotorplan.job.tables.series import SeriesRules
from rotorplan.series.apply import within_noise
from rotorplan.series.bias import bias_of
from rotorplan.series.control_charts import control_chart
from rotorplan.series.mean_coefficients import Series
from rotorplan.series.series_rotor import SeriesRotor
from rotorplan.series.storage import gather
from rotorplan.standards.verdict import Check

TRUE = np.array([[2 + 1j, -1j], [0.5, 3 - 2j]])
FIXTURE = polar(40, 70)


POINTS, WEIGHTS_G = (Point("A", 1000), Point("B", 1000)), np.array([[1, 0], [0, 1], [1j, 0.5]])


def normal(rng, *shape):
    return rng.normal(0, 0.5**0.5, (*shape, 2)) @ [1, 1j]


def rotor_of(serial, true, weights_g=WEIGHTS_G, errors=0):
    """A rotor that was read in a reference run and once with each set of weights. `errors` is [run, point]."""
    read = np.vstack([[0, 0], weights_g]) @ true.T + 3 + errors
    of_runs = np.column_stack([-np.ones(len(weights_g)), np.eye(len(weights_g))])
    effects = WeightEffects(weights_g, (of_runs @ read).T, of_runs, abs(read).T)
    values = effects.effects @ np.linalg.pinv(weights_g.T) if len(weights_g) > 1 else None
    return SeriesRotor(str(serial), POINTS, ("P", "Q"), (None, None), effects, values, np.eye(2))


def series_of(values):
    return Series(tuple(rotor_of(k, true) for k, true in enumerate(values)))


def measured(rng, scatter, noise, trials_g):
    """A rotor for each trial mass, read in a reference run, two trial runs and a check run."""
    rotors = (
        rotor_of(k, TRUE + scatter * normal(rng, 2, 2), mass_g * WEIGHTS_G, noise * normal(rng, 4, 2))
        for k, mass_g in enumerate(trials_g)
    )
    return Series(tuple(rotors))


@pytest.mark.parametrize(("scatter", "noise"), [(0.3, 0), (0.3, 0.3), (0.1, 0.5)])
def test_the_scatter_is_the_true_miss_and_not_the_noise_of_each_rotors_readings(scatter, noise):
    rng = np.random.default_rng(0)
    many = [measured(rng, scatter, noise, [1] * 8) for _ in range(25)]
    true = np.mean([abs(series.mean - TRUE) ** 2 for series in many]) + scatter**2
    assert np.mean([series.noise for series in many]) == pytest.approx(noise**2, rel=0.25, abs=1e-3)
    # With the noise left in, the last case gives 2.7.
    assert 0.8 < (np.mean([series.misses(np.eye(2)) ** 2 for series in many]) / true) ** 0.5 < 1.6


def test_a_rotor_with_light_trial_masses_counts_for_less():
    rng = np.random.default_rng(0)
    many = [measured(rng, 0, 0.3, [1, 1, 1, 0.4, 0.4]) for _ in range(25)]
    weighted = np.mean([abs(series.mean - TRUE) ** 2 for series in many])
    assert weighted < 0.75 * np.mean([abs(s.values[s.kept].mean(axis=0) - TRUE) ** 2 for s in many])


def test_check_runs_alone_improve_the_mean_and_a_wrong_one_is_left_out():
    rng, before, after = np.random.default_rng(0), [], []
    for _ in range(8):
        series = measured(rng, 0, 0.3, [1] * 4)
        checked = [rotor_of(k, TRUE, 3 * normal(rng, 1, 2), 0.3 * normal(rng, 2, 2)) for k in range(4, 24)]
        grown = Series(series.tried, (*checked, rotor_of("opposite", -TRUE, np.array([[3, 2j]]))))
        assert grown.outliers == ["opposite"]
        before.append(np.linalg.norm(series.mean - TRUE))
        after.append(np.linalg.norm(grown.mean - TRUE))
    assert np.mean(after) < 0.35 * np.mean(before)


@pytest.mark.parametrize(
    "noise",
    [
        None,
        {
            "gain": [[[1, 180], [1, 0], [0, 0]], [[1, 180], [0, 0], [1, 0]]],
            "squares": [0.02, 0.02],
            "spare": 2,
        },
    ],
)
def test_entries_that_have_only_coefficients_still_make_a_series(noise):
    def entry(factor):
        values = [[[abs(a), np.angle(a, deg=True)] for a in row] for row in factor * TRUE]
        data = {"points": [[*point, None] for point in POINTS], "planes": ["P", "Q"], "values": values}
        return Plain(
            serial=str(factor), data=data | {"trials_g": [[[1, 0], [0, 0]], [[0, 0], [1, 0]]], "noise": noise}
        )

    (series,) = gather([entry(factor) for factor in (0.9, 0.95, 1.05, 1.1)])
    assert series.mean == pytest.approx(TRUE, rel=1e-3)
    assert series.noise == pytest.approx([0.01 if noise else 0] * 2, rel=0.5)


def test_the_mean_and_scatter_leave_out_a_rotor_with_a_misplaced_trial_mass():
    turned = TRUE * [1, polar(1, 60)]
    series = series_of([0.98 * TRUE, turned, TRUE, 1.02 * TRUE])
    assert series.outliers == ["1"]
    assert series.mean == pytest.approx(TRUE, rel=1e-3)
    assert series.scatter_percent == pytest.approx(2 * math.sqrt(1 + 1 / 3), rel=0.3)
    rules = SeriesRules(min_rotors=3)
    assert series.objection(rules) is None
    assert series_of([TRUE, turned, 1.02 * TRUE]).objection(rules).startswith("it has 2 of the 3")
    assert "scatter" in series_of([0.4 * TRUE, TRUE, 1.6 * TRUE]).objection(rules)


@pytest.mark.parametrize("seed", range(5))
def test_the_series_follows_a_turn_a_unit_and_the_order_of_the_rotors(seed):
    rng = np.random.default_rng(seed)
    values = TRUE * (1 + rng.normal(0, 0.05, (9, 2, 2)))
    values[4] = TRUE.conj()
    order, factor = rng.permutation(9), polar(25.4, rng.uniform(0, 360))
    first, second = series_of(values), series_of(factor * values[order])
    assert first.outliers == ["4"] == [str(order[int(k)]) for k in second.outliers]
    assert second.mean == pytest.approx(factor * first.mean, rel=0.01)
    assert second.scatter_percent == pytest.approx(first.scatter_percent, rel=0.05)


def test_scatter_alone_is_seldom_called_a_consistent_difference():
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(2000, 10)) + 1j * rng.normal(size=(2000, 10))
    assert 0.003 < np.mean([bias_of("A", values.tolist()).is_consistent for values in noise]) < 0.025
    found = bias_of("A", [*(3j + noise[0]), 500])
    assert found.is_consistent and found.mean_gmm == pytest.approx(3j + noise[0].mean())
    assert not bias_of("A", [3j] * 4).is_consistent


def test_the_individuals_chart_of_the_nist_handbook():
    """NIST/SEMATECH e-Handbook of Statistical Methods, section 6.3.2.2: flow rates."""
    flows = [49.6, 47.6, 49.9, 51.3, 47.8, 51.2, 52.6, 52.4, 53.6, 52.1]
    chart = control_chart(pd.DataFrame({"serial": range(10), "utilisation": flows}), "utilisation")
    assert (chart.centre, chart.lower, chart.upper) == pytest.approx((50.81, 45.8159, 55.8041), abs=0.002)
    assert chart.beyond == chart.shifted == ()
    values = [4, 6, 4, 6, 4, 6, 4, 6, 4, 4, *[7] * 8, 20]
    chart = control_chart(pd.DataFrame({"serial": range(19), "utilisation": values}), "utilisation")
    assert (chart.beyond, chart.shifted) == ((18,), (7, 8, 9, 17, 18))


def test_the_chart_flags_many_check_runs_but_not_saved_trial_runs():
    trial_runs, other_runs = [6] * 12 + [0] * 10, [2] * 21 + [6]
    runs = [trials + others for trials, others in zip(trial_runs, other_runs, strict=True)]
    chart = control_chart(pd.DataFrame({"serial": range(22), "runs": runs, "trial_runs": trial_runs}), "runs")
    assert (chart.beyond, chart.shifted) == ((21,), ())


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    """Eight rotors built at random, all with the same unknown unbalance at the first bearing."""
    folder = tmp_path_factory.mktemp("plant")
    scatter = {"stiffness_scatter": 0.03, "noise_um": 0.87, "extra": [(120, 3 * FIXTURE), (435, 80)]}
    return folder / "c.db", list(build_series(folder, small_spec(2), 8, 0, **scatter))


@pytest.fixture
def db(plant, cli, tmp_path):
    cli("records", "--db", plant[0], "--backup", "c.db")
    (tmp_path / "spec.json").write_text(json.dumps(small_spec(2)))
    return "c.db"


def lot():
    return {"parts": [{"id": f"N{k}", "mass_g": 36.25 + k / 100, "type": "NS"[k % 2]} for k in range(4)]}


def high_trials(result):
    return {
        t["run"] for step in result["steps"] if step["kind"] == "high-speed" for t in step["trial_masses"]
    }


def test_later_rotors_pass_with_no_trial_run_and_the_report_counts_them(plant, cli, db):
    rotors = plant[1]
    # The series needs four rotors, and does not learn from one whose runs are in doubt.
    first_without = 4 + bool(rotors[4]["trial_runs"])
    later = rotors[first_without:]
    assert all(rotor["trial_runs"] for rotor in rotors[:first_without])
    assert all(rotor["verdict"] == "pass" and not rotor["trial_runs"] for rotor in later)
    # A rotor that is too rough to run through its critical speed needs one correction more.
    assert any(rotor["first_pass"] for rotor in later)
    assert not any("unlike" in warning for rotor in rotors for warning in rotor["warnings"])
    asked = cli("records", "--db", db, "--type", "HP rotor", "--json", "-o", "s.html", "-o", "s.xlsx")
    report = json.loads(asked.stdout)
    assert report["first_pass_yield"] == np.mean([rotor["first_pass"] for rotor in rotors])
    assert report["runs_a_rotor"] == np.mean([rotor["runs"] for rotor in rotors])
    assert len(report["control_charts"]) == 4
    learned = report["coefficient_sets"][0]
    assert (learned["rotors"], learned["rotors_with_check_runs_only"]) == (4, len(later))


def test_the_offered_difference_is_the_hidden_unbalance_and_goes_into_a_sort(cli, db):
    rotorplan.look_up(db, rotor_type="HP rotor").save("s.xlsx")
    before, after = (rotorplan.sort(small_spec(2), lot(), *more)["bearings"][0] for more in ((), ("s.xlsx",)))
    assert vector_of(after) - vector_of(before) == pytest.approx(3 * FIXTURE + 80 * 228 / 543, abs=20)
    operator = Operator(Rotor(small_spec(2), "B", 1))

    def answer(shown):
        return (
            "offset"
            if shown.endswith("offset)> ")
            else None
            if "Plan stored" in shown
            else operator.answer(shown)
        )

    run_cell(answer, "spec.json", "--serial", "B", "--db", db)
    assert rotorplan.look_up(db, serial="B").job.tables["offsets"]


def test_plan_drops_the_trial_runs_only_for_the_same_set_up(db):
    spec = small_spec(2)
    assert high_trials(rotorplan.plan(spec, lot()))
    short = rotorplan.plan(spec, lot(), db=db)
    assert not high_trials(short) and any("save" in reason for reason in short["reasons"])
    assert not [run for run in short.job.tables["runs"] if run.kind == "trial" and run.run.startswith("high")]
    spec["planes"][0]["radius_mm"] = 30
    moved = rotorplan.plan(spec, lot(), db=db)
    assert len(high_trials(moved)) == len(moved["steps"][-2]["planes"])


def runs_of(rotor, weights):
    """A job with a reference run and one run for each set of weights."""
    speeds = rotorplan.look_up("c.db", rotor_type="HP rotor")["coefficient_sets"][0]["speeds_rpm"]
    job = {**rotor.spec, "readings": [], "weights": []}
    for run, on in enumerate([{}, *weights]):
        rotor.trial = list(on.items())
        job["weights"] += [
            {"run": run, "plane": p, "mass_g": abs(g), "angle_deg": np.angle(g, deg=True)}
            for p, g in on.items()
        ]
        for probe, speed in ((probe, speed) for probe in ("NDE", "DE") for speed in speeds):
            size, phase = map(float, rotor.reading(probe, speed, "um_pp", None).split("@"))
            job["readings"].append(
                {"run": run, "probe": probe, "speed_rpm": speed, "amplitude_um_pp": size, "phase_deg": phase}
            )
    return job


def test_balance_corrects_from_one_run_in_another_unit(db):
    rotor = Rotor(small_spec(2), "B", 5, extra=[(435, 150j), (25, 60)])
    job = runs_of(rotor, [])
    result = rotorplan.balance(job, db=db)
    rotor.fitted = [(c["plane"], polar(c["mass_g"], c["angle_deg"])) for c in result["corrections"]]
    before, after = (max(r["amplitude_um_pp"] for r in one["readings"]) for one in (job, runs_of(rotor, [])))
    assert after < 0.25 * before
    assert any("saves the trial runs" in note for note in result["notes"])


@pytest.mark.parametrize("is_soft", [False, True])
def test_balance_says_when_a_rotor_is_unlike_its_series(db, is_soft):
    rotor = Rotor(small_spec(2), "B", 5, extra=[(435, 50j)])
    if is_soft:
        cracked = small_spec(2)
        cracked["shaft"] = [section | {"youngs_gpa": 170} for section in cracked["shaft"]]
        rotor.model = Rotor(cracked, "B", 5).model
    warnings = rotorplan.balance(runs_of(rotor, [{"BP1": 1j}]), db=db)["warnings"]
    assert any("unlike its series" in warning for warning in warnings) == is_soft


def test_a_rotor_that_was_balanced_elsewhere_joins_the_series_once(cli, db):
    def count():
        return rotorplan.look_up(db, rotor_type="HP rotor")["coefficient_sets"][0]

    before = count()
    job = runs_of(Rotor(small_spec(2), "B", 5), [{plane: 2} for plane in before["planes"]])
    for _ in range(2):
        cli("records", "--db", db, "--serial", "B", "--import", job)
    assert count()["rotors"] == before["rotors"] + 1
    cli("records", "--db", db, "--serial", "S1", "--import", job, status=2)


@pytest.mark.parametrize(("share", "is_warned"), [(0.95, True), (0.3, False)])
def test_a_pass_by_less_than_the_noise_of_the_series_is_warned_of(share, is_warned):
    """The limit is a reading of 2, and 95 % of the noise is within about 0.5."""
    series, point = measured(np.random.default_rng(0), 0, 0.3, [1] * 8), Point("A", 1000)
    modal = Plain(point=point, check=Check("modal unbalance", 40 * share, 40))
    judgement = Plain(modal=[modal], readings={point: 2j * share})
    outcome = Plain(groups=[Plain(group=Plain(points=[point], units={"A": None}), state=judgement)])
    assert bool(within_noise(Job(), outcome, [series])) == is_warned
