"""The study against closed forms, the thesis and the stack-up."""

from pathlib import Path

import numpy as np
import pytest
from synthetic import vector_of

import rotorplan
from rotorplan.simulation import study as module
from rotorplan.simulation.assembly import measured_job
from rotorplan.simulation.design import design_of
from rotorplan.simulation.evaluation import SimulatedLimits
from rotorplan.simulation.population import draw

ROOT = Path(__file__).parents[2]
HP_ROTOR = (ROOT / "specs/hp-rotor.toml", ROOT / "examples/tolerance-study/tolerances.csv")


def wheel(**more):
    row = {"name": "A", "slots": 16, "radius_mm": 100, "nominal_mass_g": 50, "mass_tolerance_g": 0.3}
    more["rotor"] = {"assume": "nothing", **more.get("rotor", {})}
    return {"rows": [row | {"max_unbalance_gmm": 40} | more.pop("row", {})], **more}


def outcome(result, strategy, corrected=False):
    return next(o for o in result["outcomes"] if (o["strategy"], o["corrected"]) == (strategy, corrected))


def allowed(result, strategy, column):
    return next(a["at_most"] for a in result["allowed"] if (a["strategy"], a["input"]) == (strategy, column))


@pytest.mark.parametrize(("distribution", "sigma_g"), [("normal", 0.1), ("uniform", 0.3 / 3**0.5)])
def test_a_random_ring_follows_rayleigh(distribution, sigma_g):
    result = rotorplan.study(
        wheel(study={"mass_distribution": distribution}), samples=20000, sorted_samples=2
    )
    sigma_gmm = sigma_g * 100 * 8**0.5
    assert outcome(result, "random")["within"] == pytest.approx(
        1 - np.exp(-0.5 * (40 / sigma_gmm) ** 2), abs=0.012
    )
    assert allowed(result, "random", "rows.mass_tolerance_g") == pytest.approx(
        0.3 * 40 / (2.448 * sigma_gmm), rel=0.03
    )
    assert outcome(result, "whole-rotor")["within"] == 1


def test_the_sorter_is_judged_on_the_true_masses():
    result = rotorplan.study(wheel(rotor={"scale_sigma_g": 0.1}), samples=4000, sorted_samples=40)
    assert 20 < outcome(result, "whole-rotor")["row_unbalance_gmm"]["p50"] < 50  # Rayleigh: 33.
    assert allowed(result, "whole-rotor", "rotor.scale_sigma_g") == pytest.approx(
        40 / (2.448 * 100 * 8**0.5), rel=0.05
    )
    assert next(s["source"] for s in result["sources"] if s["strategy"] == "whole-rotor") == "scale"


def test_only_the_whole_rotor_sort_cancels_runout():
    job = wheel(
        row={"carrier_mass_kg": 9.2, "max_unbalance_gmm": 15}, tolerances=[{"on": "A", "max_tir_um": 6}]
    )
    result = rotorplan.study(job, samples=4000, sorted_samples=20)  # 10 kg at up to 3 µm is up to 30 g·mm.
    yields = {t["strategy"]: t["within"] for t in result["tolerances"] if t["factor"] == 1}
    assert (yields["row-by-row"], yields["whole-rotor"]) == (pytest.approx(0.5, abs=0.03), 1)


def test_a_simulated_rotor_equals_its_stack_up():
    design = design_of(rotorplan.load(*HP_ROTOR, overrides={"tolerances.unbalance_measured": "yes"}))
    population = draw(design, 3, np.random.default_rng(0))
    job = measured_job(population, 1, "whole-rotor")
    seats = [(row.name, k + 1) for row in job.rows for k in range(row.slots)]
    placed = [
        {"id": part.id, "row": row, "slot": slot} for part, (row, slot) in zip(job.parts, seats, strict=True)
    ]
    sources = population.sources()
    judge, true = SimulatedLimits(design, ()), sources["parts"] + sources["runout"] + sources["own unbalance"]
    built, outcome = rotorplan.stackup(job, {"parts": placed}), judge.outcome(true)
    for bearing, share in zip(built["bearings"], judge.used(true)[1], strict=True):
        assert vector_of(bearing) == pytest.approx(share * bearing["allowance_gmm"], abs=1e-3)
    modal = [mode["unbalance_gmm"] / mode["allowance_gmm"] for mode in built["modes"] if mode["in_range"]]
    assert abs(judge.modal_shares @ true[1]) == pytest.approx(modal, abs=1e-3)
    shaft = [line["amplitude_um"] / line["limit_um"] for line in built["vibration"]]
    assert outcome.bending_used[1] == pytest.approx(max(modal + shaft), rel=0.02)


def test_the_findings_of_the_thesis_and_the_gain_from_sorting(monkeypatch):
    monkeypatch.setattr(module, "TOLERANCE_FACTORS", ())
    result = rotorplan.study(*HP_ROTOR, sorted_samples=12, planes=["BP1", "BP3"])
    random = outcome(result, "random")
    assert random["row_unbalance_gmm"]["p50"] > 25  # Ghasemi, section 4.2.
    assert random["within"] < 0.1
    assert outcome(result, "random", corrected=True)["utilisation"]["p100"] < 1e-9
    assert all(m["made_worse"] > 0.8 for m in result["modes"] if (m["strategy"], m["mode"]) == ("random", 2))
    assert outcome(result, "measured")["within"] > 0.7 > outcome(result, "row-by-row")["within"]
    assert result["peak_ratio"] < 0.7
    assert "rotor.shaft_sigma_um" in [each["column"] for each in result["assumed"]]


@pytest.mark.parametrize(
    ("change", "word"),
    [({"mass_tolerance_g": None}, "mass_tolerance_g"), ({"max_unbalance_gmm": None}, "limit")],
)
def test_what_is_missing_is_named(change, word):
    with pytest.raises(rotorplan.InputError, match=word):
        rotorplan.study(wheel(row=change))


def test_too_many_samples_are_refused():
    with pytest.raises(rotorplan.InputError, match="samples"):
        rotorplan.study(wheel(), samples=10**9)


def test_a_rotor_with_no_rows():
    disc = {"name": "disc", "z_mm": 0, "mass_kg": 10}
    job = {
        "rotor": {"limit_gmm": 15, "assume": "nothing"},
        "components": [disc],
        "tolerances": [{"on": "disc", "max_tir_um": 6}],
    }
    result = rotorplan.study(job, samples=4000)
    assert [o["within"] for o in result["outcomes"]] == [pytest.approx(0.5, abs=0.03)]
    assert "at random" in str(result)


def test_a_measured_core_cancels_a_hidden_unbalance():
    hidden = [
        {"on": "A", "max_unbalance_gmm": 40}
    ]  # Blind, the size is even from 0 to 40, and 10 is allowed.
    result = rotorplan.study(wheel(row={"max_unbalance_gmm": 10}, tolerances=hidden), sorted_samples=10)
    yields = {t["strategy"]: t["within"] for t in result["tolerances"] if t["factor"] == 1}
    assert (yields["whole-rotor"], yields["measured"]) == (pytest.approx(0.25, abs=0.04), 1)
