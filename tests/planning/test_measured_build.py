"""Measuring a partly built rotor, and the odds. The true rotor is summed here with the lever rule alone."""

import io
import math

import numpy as np
import openpyxl
import pytest
from synthetic import motor, polar, vector_of

import rotorplan
from rotorplan.records.store import Store
from rotorplan.series.storage import setup_of

ALLOWED_GMM = 9549.3 * 2.5 * 40 / 30000


def rigid(seed=0, **rotor):
    job = motor(seed)
    job["rotor"] |= {"first_critical_rpm": 90000, "second_critical_rpm": 200000, **rotor}
    for row in job["rows"]:
        row["carrier_mass_kg"] = 1.0
    return job


def at_ends(unbalances, first_mm=100, second_mm=600):
    second = sum(u * (z - first_mm) / (second_mm - first_mm) for z, u in unbalances)
    return np.array([sum(u for _, u in unbalances) - second, second])


def runout(job, with_parts):
    masses = {c["name"]: (c["z_mm"], c["mass_kg"]) for c in job["components"]}
    masses |= {r["name"]: (r["z_mm"], r["carrier_mass_kg"] + with_parts * 12 * 0.036) for r in job["rows"]}
    seats = [(masses[r["on"]], polar(r["tir_um"] / 2, r["high_spot_deg"])) for r in job["runouts"]]
    return [(z, kg * offset_um) for (z, kg), offset_um in seats]


def parts(job, result):
    masses, places = {p["id"]: p["mass_g"] for p in job["parts"]}, {r["name"]: r["z_mm"] for r in job["rows"]}
    return [
        (places[p["row"]], polar(50 * masses[p["id"]], 30 * (p["slot"] - 1))) for p in result["arrangement"]
    ]


def lines(values, at="AB", **more):
    return [
        {"at": name, "unbalance_gmm": abs(value), "angle_deg": np.degrees(np.angle(value)) % 360}
        | {"stage": "core", "without": "parts", "sigma_gmm": 0.2, **more}
        for name, value in zip(at, values, strict=True)
    ]


def measured(job, hidden):
    return job | {"measured": lines(at_ends(runout(job, False) + hidden))}


def sort(job):
    return rotorplan.sort(job, target_gmm=1)


@pytest.mark.parametrize("seed", range(3))
def test_the_parts_cancel_what_the_core_measured(seed):
    rng, job = np.random.default_rng(seed), rigid(seed, shaft_sigma_um=1.5)
    hidden = [(z, 9 * complex(*rng.normal(size=2))) for z in (100, 230, 360, 490, 620)]
    blind, result = sort(job), sort(measured(job, hidden))
    true = at_ends(runout(job, True) + parts(job, result) + hidden)
    assert [vector_of(b) for b in result["bearings"]] == pytest.approx(true, abs=0.6)
    assert max(abs(true)) < 0.2 * ALLOWED_GMM
    for before, after in zip(blind["bearings"], result["bearings"], strict=True):
        assert after["uncertainty_gmm"] < 0.3 * before["uncertainty_gmm"]
    assert blind["pass_probability"] < 0.5 < 0.95 < result["pass_probability"]


def test_planes_masses_and_index_runs_give_the_same_estimate_as_the_bearings():
    job, hidden = rigid(), [(300, polar(12, 50))]
    core, tooling = runout(job, False) + hidden, polar(30, 10)
    in_planes = at_ends(core, 150, 550)
    as_masses = [
        {name: value for name, value in line.items() if name != "unbalance_gmm"}
        | {"mass_g": line["unbalance_gmm"] / 40}
        for line in lines(in_planes, ("P2", "P4"))
    ]
    indexed = lines(at_ends(core) + tooling, index_deg=0) + lines(at_ends(core) - tooling, index_deg=180)
    for table in (lines(in_planes, ("P2", "P4")), as_masses, indexed):
        result = sort(job | {"measured": table, "balancing": {"index_reference": "rotor"}})
        true = at_ends(runout(job, True) + parts(job, result) + hidden)
        assert [vector_of(b) for b in result["bearings"]] == pytest.approx(true, abs=0.3)


def test_a_core_beyond_the_reach_of_the_parts_gets_a_warning_and_a_correction():
    job, hidden = rigid(), [(300, polar(2000, 50))]
    result = sort(measured(job, hidden))
    assert result["summary"].startswith("Do not fit the remaining parts")
    assert result["assumed_errors_widened"]
    assert any("far from the stack-up" in warning for warning in result["warnings"])
    places = {plane["name"]: plane["z_mm"] for plane in job["planes"]}
    fitted = [(places[c["plane"]], vector_of(c)) for c in result["core_correction"]]
    assert max(abs(at_ends(runout(job, True) + hidden + fitted))) < 2


def test_the_odds_of_one_ring_follow_the_rayleigh_distribution():
    row = {"name": "A", "slots": 16, "radius_mm": 100, "seating_sigma_um": 20, "max_unbalance_gmm": 6}
    built = [{"id": f"B{k}", "mass_g": 50, "row": "A", "slot": k} for k in range(1, 17)]
    result = rotorplan.stackup({"rotor": {"assume": "nothing"}, "rows": [row], "parts": built})
    sigma_gmm = 0.020 * 50 * math.sqrt(16)
    assert result["pass_probability"] == pytest.approx(1 - math.exp(-(6**2) / (2 * sigma_gmm**2)), abs=0.015)
    assert not result["assumed"]


def test_a_prediction_never_says_pass_and_names_the_missing_mass_under_the_seats():
    job = motor()
    job["rotor"] |= {"first_critical_rpm": 90000, "second_critical_rpm": 200000}
    result = sort(job)
    assert "PASS" not in str(result)
    assert any("rows.carrier_mass_kg" in warning for warning in result["warnings"])
    columns = {each["column"] for each in result["assumed"]}
    assert {
        "rotor.shaft_sigma_um",
        "rows.glue_sigma_g",
        "rows.cm_sigma_um",
        "rotor.runout_bias_um",
    } <= columns


def fill_in(path, values):
    book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()))
    sheet = book["Measurements"]
    assert sheet.sheet_state == "visible"
    head = next(row for row in sheet.iter_rows() if row[0].value == "At")
    amount, angle = (
        next(c.column for c in head if str(c.value).startswith(x)) for x in ("Unbalance", "Angle")
    )
    for k, value in enumerate(values, head[0].row + 1):
        sheet.cell(k, amount, abs(value))
        sheet.cell(k, angle, np.degrees(np.angle(value)) % 360)
    book.save(path)


def test_the_workbook_takes_the_planned_measurement(tmp_path):
    job, hidden, path = rigid(shaft_sigma_um=1.5), [(300, polar(25, 50))], tmp_path / "plan.xlsx"
    first = rotorplan.plan(job, target_gmm=1)
    (step,) = first["measuring_steps"]
    assert (step["without"], step["pass_probability_after"]) == ("parts", pytest.approx(1, abs=0.05))
    titles = [each["title"] for each in first["steps"]]
    assert titles.index("Measure the core") < titles.index("Fit the parts")
    first.save(path)
    assert rotorplan.stackup(path)["pass_probability"] == pytest.approx(first["pass_probability"], abs=0.01)
    core = at_ends(runout(job, False) + hidden)
    fill_in(path, core[:1])
    with pytest.raises(rotorplan.InputError, match=r"sheet Measurements, cell .* no reading at B"):
        rotorplan.plan(path, target_gmm=1)
    fill_in(path, core)
    second = rotorplan.plan(path, target_gmm=1)
    assert not second["measuring_steps"]
    assert max(abs(at_ends(runout(job, True) + parts(job, second) + hidden))) < 0.2 * ALLOWED_GMM


@pytest.mark.parametrize(("miss_gmm", "verdict", "low", "high"), [(50, "fail", 0, 0.1), (2, "pass", 0.97, 1)])
def test_the_recorded_scatter_replaces_the_assumptions(tmp_path, miss_gmm, verdict, low, high):
    job, rng = rigid(), np.random.default_rng(0)
    setup = setup_of(rotorplan.load(job))
    with Store(tmp_path / "plant.db", create=True) as store:
        for k in range(30):
            found = {at: [miss_gmm, rng.uniform(0, 360)] for at in "AB"}
            data = {"setup": setup, "predicted": {at: [0, 0] for at in "AB"}, "measured": found}
            store.add("signature", data, serial=str(k), rotor_type="motor")
    assert 0.5 < rotorplan.plan(job, target_gmm=1)["pass_probability"] < 0.97
    result = rotorplan.plan(job, db=tmp_path / "plant.db", target_gmm=1)
    assert result["verdict"] == verdict
    assert low <= result["pass_probability"] <= high


def small_servo(**rotor):
    """Two rows of eight, which is small enough for CP-SAT to be tried."""
    job = motor(rows=2, slots=8)
    job["rotor"] |= {"first_critical_rpm": 90000, "second_critical_rpm": 200000, **rotor}
    return job


def test_an_uncertainty_above_the_limit_needs_no_proof_and_is_not_called_a_failure():
    result = rotorplan.plan(small_servo(shaft_sigma_um=3))
    assert all(b["unbalance_gmm"] < b["allowance_gmm"] < b["uncertainty_gmm"] for b in result["bearings"])
    assert "CP-SAT" not in result["method"]
    assert result["verdict"] == "fail"
    assert str(result).startswith("UNSURE")
    assert "The uncertainty alone is above the limit" in result["summary"]
    assert result["measuring_steps"]


def test_a_core_far_beyond_reach_needs_no_proof_and_is_doubted_before_it_is_corrected():
    result = rotorplan.sort(small_servo() | {"measured": lines([polar(900, 40), polar(700, 60)])})
    assert "CP-SAT" not in result["method"]
    assert result["limit_unreachable"]
    assert str(result).startswith("FAIL")
    assert 0 < result["summary"].index("Check the measurement") < result["summary"].index("correct the core")


@pytest.mark.parametrize(
    ("slip", "named"),
    [
        (np.conj, "other way round"),
        (np.negative, "those of the correction"),
        (np.flip, "ends were exchanged"),
    ],
)
def test_a_slip_in_a_measurement_is_named_and_reaches_the_headline(slip, named):
    job = rigid(shaft_sigma_um=0.1)
    job["components"][0] |= {"unbalance_gmm": 40, "unbalance_deg": 50}
    core = at_ends([*runout(job, False), (20, polar(40, 50))])
    right, wrong = (sort(job | {"measured": lines(values)}) for values in (core, slip(core)))
    assert "Check the measurement" not in right["summary"]
    assert "Check the measurement" in wrong["summary"]
    (warning,) = (each for each in wrong["warnings"] if "would agree" in each)
    assert named in warning
    assert ", or if" not in warning


def test_a_core_without_magnets_shows_its_tooling_and_is_not_called_complete():
    job, tooling = rigid(), polar(30, 10)
    core, more = at_ends(runout(job, False)), {"without": "Magnets", "stage": None}
    table = lines(core + tooling, index_deg=0, **more) + lines(core - tooling, index_deg=180, **more)
    shown = " ".join(str(sort(job | {"measured": table, "balancing": {"index_reference": "rotor"}})).split())
    assert "leaves out 30.0 g·mm at A and 30.0 g·mm at B" in shown
    assert "partly built A" in shown


def test_the_headline_gives_an_assumed_value_and_no_table_promises_certainty(tmp_path):
    assert "bare shaft (assumed: 0.5 µm)" in sort(rigid(runout_sigma_um=0.1))["summary"]
    result = rotorplan.plan(rigid(shaft_sigma_um=2, grade=6.3), target_gmm=1)
    assert "assumed" not in result["summary"]
    assert "raise the chance to over 99 %" in result["summary"]
    result.save(tmp_path / "plan.html")
    assert ">over 99 %</td>" in (tmp_path / "plan.html").read_text("utf-8")


def test_with_no_model_the_first_mode_is_below_that_of_rows_at_zero():
    """The true mode is half a sine over the whole shaft, less the line through the bearings."""

    def shape(z_mm):
        first, here, second = np.sin(np.pi * np.array([100, z_mm, 600]) / 740)
        return here - first - (second - first) * (z_mm - 100) / 500

    ratios = []
    for seed in range(4):
        job = motor(seed)
        for row in job["rows"]:
            row["carrier_mass_kg"] = 1.0
        result, seats = rotorplan.sort(job, target_gmm=0.3), runout(job, True)
        built, components = seats + parts(job, result), seats[:2]
        assert max(abs(at_ends(built))) < 0.02 * ALLOWED_GMM
        assert max(row["unbalance_gmm"] for row in result["rows"]) < 1.5 * ALLOWED_GMM
        sorted_gmm, at_zero_gmm = (abs(sum(shape(z) * u for z, u in each)) for each in (built, components))
        ratios.append(sorted_gmm / at_zero_gmm)
    assert np.exp(np.log(ratios).mean()) < 1


def test_dial_readings_may_name_their_row(tmp_path):
    job, path = rigid(), tmp_path / "dial.csv"
    del job["runouts"]
    readings = (
        f"R{r},{a},{r * math.cos(math.radians(a - 60)):.3f}" for r in (1, 2) for a in range(0, 360, 30)
    )
    path.write_text("\n".join(["Row,Angle,Reading (um)", *readings]))
    found = {s["on"]: s["eccentricity_um"] for s in rotorplan.sort(job, path, target_gmm=1)["surfaces"]}
    assert found == pytest.approx({"R1": 1, "R2": 2}, abs=0.01)
