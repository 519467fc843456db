"""Free rings and whole rotors."""

import copy
import inspect

import numpy as np
import pytest
from brute_force import optimum, order_of, residuals
from synthetic import in_order, motor, polar, ring, vector_of

import rotorplan
from rotorplan.sorting.solvers.local_search import LocalSearch


@pytest.mark.parametrize("slots", [16, 21, 64, 300])
def test_a_free_ring_gets_to_a_tenth_of_the_noise(slots):
    job = ring(slots, slots, unbalance_gmm=500, unbalance_deg=100)
    result = rotorplan.sort(job)
    assert residuals(job, order_of(job, result)[None])[0] <= 0.1 * 0.01 * 200 * np.sqrt(slots / 12)
    assert result["status"] == "target"


@pytest.mark.parametrize("slots", [1, 2, 3, 5, 8])
def test_small_rings_are_proved(slots):
    job = ring(slots, unbalance_gmm=200, unbalance_deg=10)
    result = rotorplan.sort(job, target_gmm=0)
    assert result["rows"][0]["unbalance_gmm"] == pytest.approx(optimum(job))
    assert result["status"] == "optimal"


def test_a_planted_zero_is_found_among_twelve_slots():
    job = ring(12, seed=5)
    planted = -200 * np.array([p["mass_g"] for p in job["parts"]]) @ polar(1, 30 * np.arange(12))
    job["rows"][0].update(unbalance_gmm=abs(planted), unbalance_deg=np.degrees(np.angle(planted)))
    result = rotorplan.sort(job, target_gmm=0)
    assert result["rows"][0]["unbalance_gmm"] < 1e-6
    assert result["status"] == "optimal"


def test_three_blades_that_cannot_reach_the_limit_get_a_correction():
    parts = [{"mass_g": mass} for mass in (3020, 3042, 3055)]
    result = rotorplan.sort(
        {"parts": parts}, {"rows": [{"name": "A", "slots": 3, "radius_mm": 100, "max_unbalance_gmm": 500}]}
    )
    left = np.sqrt((22**2 + 13**2 + 35**2) / 2)  # The same in every order of three.
    assert (result.verdict, result["limit_unreachable"]) == ("fail", True)
    assert "No order can reach the limit" in result["summary"]
    assert result["corrections"][0]["mass_g"] == pytest.approx(left)
    assert vector_of(result["corrections"][0]) == pytest.approx(-vector_of(result["rows"][0]))


def test_a_carrier_that_outweighs_the_parts_has_a_bound():
    job = ring(30, unbalance_gmm=50_000, unbalance_deg=0, max_unbalance_gmm=100)
    result = rotorplan.sort(job)
    masses = np.sort([p["mass_g"] for p in job["parts"]])
    along = (
        50_000 + 200 * masses @ np.sort(np.cos(np.radians(12 * np.arange(30))))[::-1]
    )  # Rearrangement inequality.
    assert along * (1 - 1e-6) <= result["bound_gmm"] <= result["rows"][0]["unbalance_gmm"] <= along * 1.0001
    assert result["limit_unreachable"]


def test_the_magnets_cancel_the_runout_at_the_bearings():
    job = motor(slots=16)
    masses = {part["id"]: part["mass_g"] for part in job["parts"]}
    seats = {r["on"]: polar(r["tir_um"] / 2000, r["high_spot_deg"]) for r in job["runouts"]}
    z = {item["name"]: item["z_mm"] for item in job["rows"] + job["components"]}
    found = [(c["z_mm"], 1000 * c["mass_kg"] * seats[c["name"]]) for c in job["components"]]
    result = rotorplan.sort(job)
    found += [
        (z[e["row"]], masses[e["id"]] * (polar(50, 22.5 * (e["slot"] - 1)) + seats[e["row"]]))
        for e in result["arrangement"]
    ]
    assert max(abs(sum(u * (z - pivot) for z, u in found)) / 500 for pivot in (100, 600)) < 0.02
    assert all(int(e["id"][1:]) % 2 == e["slot"] % 2 for e in result["arrangement"])
    assert any("no shaft model" in warning for warning in result["warnings"])


def test_the_order_of_the_lines_does_not_matter_and_the_seed_does():
    job = motor()
    shuffled = job | {"parts": job["parts"][::-1], "runouts": job["runouts"][::-1]}
    first, second = rotorplan.sort(job), rotorplan.sort(shuffled)
    assert (first["arrangement"], first["input_hash"]) == (second["arrangement"], second["input_hash"])
    assert rotorplan.sort(job, seed=1)["arrangement"] != first["arrangement"]


def test_turning_every_angle_turns_the_optimum():
    job = ring(7, unbalance_gmm=300, unbalance_deg=20)
    turned = copy.deepcopy(job)
    turned["rows"][0].update(unbalance_deg=20 + 77, first_slot_deg=77)
    before, after = (vector_of(rotorplan.sort(j, target_gmm=0)["rows"][0]) for j in (job, turned))
    assert after == pytest.approx(before * polar(1, 77))


def test_a_lone_list_is_in_grams():
    result = rotorplan.sort({"parts": [{"mass_g": mass} for mass in (10, 11, 12, 14)]})
    assert result["rows"][0]["unbalance_gmm"] is None
    assert result["rows"][0]["unbalance_g"] == pytest.approx(np.hypot(1, 2))


def test_a_part_that_is_given_a_row_is_used_in_it():
    job = ring(8, spares=12)
    job["rows"].append(job["rows"][0] | {"name": "B"})
    job["parts"][0].update(row="B", mass_g=330)
    job["parts"][1].update(removed=True)
    result = rotorplan.sort(job)
    rows = {entry["id"]: entry["row"] for entry in result["arrangement"]}
    assert rows["B1"] == "B"
    assert "B2" not in [*rows, *result["left_over"]]


def test_ctrl_c_keeps_the_best_so_far(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(LocalSearch, "match", interrupt)
    job = ring(30)
    result = rotorplan.sort(job, target_gmm=0)
    assert result["status"] == "feasible"
    assert "stopped" in result["warnings"][0]
    assert result["rows"][0]["unbalance_gmm"] < 0.1 * residuals(job, np.arange(30)[None])[0]


def test_a_long_run_tells_its_progress(monkeypatch):
    from rotorplan import budget

    monkeypatch.setattr(budget, "PROGRESS_INTERVAL_S", 0)
    news = []
    rotorplan.sort(ring(16), target_gmm=0.01, progress=news.append)
    assert "best so far" in news[0]


def test_with_a_shaft_the_sort_quietens_the_mode():
    from pathlib import Path

    root = Path(__file__).parents[2]
    files = (root / "specs/hp-rotor.toml", root / "examples/hp-rotor")
    with_modes = rotorplan.sort(*files)
    job = rotorplan.load(*files)
    rigid = rotorplan.sort(job.having(type(job.shaft[0]), ())).job.having(type(job.shaft[0]), job.shaft)
    assert (
        with_modes["modes"][0]["unbalance_gmm"] < 0.5 * rotorplan.stackup(rigid)["modes"][0]["unbalance_gmm"]
    )
    assert all(bearing["verdict"] == "pass" for bearing in with_modes["bearings"])


def test_rows_of_different_blades_keep_to_their_own():
    job = ring(4, nominal_mass_g=300, mass_tolerance_g=1, z_mm=0)
    job["rows"].append(job["rows"][0] | {"name": "B", "nominal_mass_g": 100, "mass_tolerance_g": 10})
    job["parts"] += [{"id": f"S{k}", "mass_g": 100 + k} for k in range(4)]
    job["rows"][0] |= {"unbalance_gmm": 40_000, "unbalance_deg": 0}  # A small blade would cancel this.
    job["parts"][0]["mass_g"] = 304
    result = rotorplan.sort(job)
    assert {(entry["row"], entry["id"][0]) for entry in result["arrangement"]} == {("A", "B"), ("B", "S")}
    assert "outside 300 ± 1 g" in result["warnings"][0]


def test_a_good_build_is_kept_and_a_bad_one_is_sorted_with_a_warning():
    first = rotorplan.sort(motor(slots=16))
    again = rotorplan.sort(first.job, seed=5)
    assert (again["arrangement"], again["status"]) == (first["arrangement"], "target")
    assert any(
        "limit on the number of moves" in warning
        for warning in rotorplan.sort(in_order(ring(16)))["warnings"]
    )


def test_the_search_options_are_keywords_of_each_command():
    for function in (rotorplan.sort, rotorplan.plan, rotorplan.kit):
        assert inspect.signature(function).parameters["seed"].default == 0
    with pytest.raises(TypeError, match="solver"):
        rotorplan.kit(ring(4), rotors=1, solver="search")
    with pytest.raises(rotorplan.InputError, match="time limit must be above zero"):
        rotorplan.sort(ring(4), time_limit_s=0)


def test_a_remedy_is_spelled_for_each_interface(cli):
    with pytest.raises(rotorplan.InputError, match="use rotors=K"):
        rotorplan.kit(ring(4))
    assert "--rotors K" in " ".join(cli("kit", ring(4), status=2).stderr.split())
