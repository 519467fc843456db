"""The `modes` command, and what the shaft adds to a stack-up."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from shafts import beam, model_of, three_discs
from synthetic import in_order, motor, polar, vector_of

import rotorplan
from rotorplan.api.modes import modes
from rotorplan.mechanics.shaft.run_up import UnbalanceDistribution
from rotorplan.mechanics.sources import Source, predict
from rotorplan.standards import api617

SPECS = Path(__file__).parents[2] / "specs"


@pytest.mark.parametrize(
    ("spec", "published"), [("hp", (55.22, 477.3, 18200, 47000)), ("lp", (59.46, 517.2, 15400, 43000))]
)
def test_the_specs_have_the_figures_of_ghasemis_rotors(spec, published):
    result = modes(SPECS / f"{spec}-rotor.toml")
    bending = [mode["speed_rpm"] for mode in result["modes"] if mode["is_bending"]]
    assert (result["mass_kg"], result["cm_z_mm"], *bending[:2]) == approx(published, rel=1e-3)
    assert result["warnings"] == []


def test_turning_every_unbalance_turns_the_response():
    job, turned = three_discs(), three_discs()
    for disc in turned["components"]:
        disc["unbalance_deg"] += 77
    turned["components"].reverse()
    before, after = (modes(each, response_rpm=[3500, 9000])["response"] for each in (job, turned))
    for one, other in zip(before, after, strict=True):
        wanted = vector_of(one, "amplitude_um", "phase_deg") * polar(1, 77)
        assert vector_of(other, "amplitude_um", "phase_deg") == approx(wanted)


def test_cutting_a_section_in_two_or_giving_it_in_inches_changes_nothing():
    job = three_discs()
    steel = {k: v for k, v in job["shaft"][0].items() if k not in ("length_mm", "outer_mm")}
    cut = job | {
        "shaft": [{"length_in": mm / 25.4, "outer_in": 50 / 25.4, **steel} for mm in (333, 0.01, 666.99)]
    }
    assert modes(cut)["criticals_rpm"] == approx(modes(job)["criticals_rpm"], rel=1e-3)


def test_a_coefficient_is_the_response_to_one_gram():
    job = three_discs()
    job["rotor"].update(phase="opposite", angles="against-rotation")
    for disc in job["components"]:
        disc.update(unbalance_gmm=60 * (disc["name"] == "D1"), unbalance_deg=0)
    result = modes(job, response_rpm=[3000])
    in_p2 = [
        vector_of(c, "amplitude_um_pk", "phase_deg") for c in result["coefficients"] if c["plane"] == "P2"
    ]
    assert in_p2 == approx([vector_of(r, "amplitude_um", "phase_deg") for r in result["response"]])


def test_a_disagreement_with_the_spec_is_a_warning():
    job = three_discs()
    job["rotor"].update(mass_kg=40, cm_z_mm=400, first_critical_rpm=3000)
    for command in (modes, rotorplan.stackup, rotorplan.plan):
        warnings = " ".join(command(job)["warnings"])
        assert all(stated in warnings for stated in ("states 40 kg", "400 mm", "3000 rpm"))


def test_scaling_to_a_measured_critical_speed_finds_the_true_modulus():
    job, real = three_discs(), three_discs()
    real["shaft"][0]["youngs_gpa"] *= 0.85
    first, second = modes(real)["criticals_rpm"][:2]
    job["rotor"].update(first_critical_rpm=first, second_critical_rpm=second, scale_to_criticals=True)
    result = modes(job)
    assert (result["youngs_factor"], result["criticals_rpm"][0]) == approx((0.85, first), rel=1e-3)
    assert result["warnings"] == []


def test_rotors_of_one_series_share_a_model():
    def with_shaft(seed, mass_g=0):
        job = motor(seed) | {"shaft": beam(750, 70)["shaft"]}
        for bearing in job["bearings"]:
            bearing["stiffness_n_per_m"] = 2e6
        for part in job["parts"]:
            part["mass_g"] += mass_g
        return job

    model = model_of(with_shaft(1))
    assert model_of(in_order(with_shaft(2))) is model
    assert model_of(with_shaft(1, 10)).mass_kg - model.mass_kg == approx(0.48, abs=0.005)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda job: job.pop("shaft"), "no shaft table"),
        (lambda job: job["bearings"].pop(), "two bearings"),
        (lambda job: job["bearings"][0].pop("stiffness_n_per_m"), "stiffness of bearing A"),
        (lambda job: job["bearings"][0].update(stiffness_n_per_m=20), "Check the unit"),
        (lambda job: job["planes"][0].update(z_mm=1200), "off the shaft"),
        (lambda job: job.update(rows=[{"name": "R", "slots": 8, "z_mm": 5}]), "nominal_mass_g"),
        (lambda job: job["rotor"].update(scale_to_criticals=True), "first_critical_rpm"),
        (lambda job: job["rotor"].update(scale_to_criticals=True, first_critical_rpm=60), "factor of 2"),
    ],
)
def test_what_the_model_lacks_is_named(cli, change, words):
    change(job := three_discs())
    assert words in json.loads(cli("modes", job, "--json", status=2).stdout)["errors"][0]["message"]


@pytest.mark.parametrize("speeds", ["fast", "18,000", "3000,,5", "-5", "nan", "inf"])
def test_bad_speeds_are_refused(cli, speeds):
    assert "rpm" in cli("modes", three_discs(), "--response", speeds, status=2).stderr


def test_without_damping_there_is_no_peak_to_give(cli):
    result = json.loads(cli("modes", beam(), "--json", "-o", "shaft.html", "-o", "shaft.xlsx").stdout)
    assert result["modes"][0]["amplification"] is None
    assert any("no damping" in warning for warning in result["warnings"])


def test_api_617_margins():
    assert api617.required_margin_percent(2.4, True) == 0
    assert api617.required_margin_percent(3.5, False) == approx(8.5)
    assert api617.required_margin_percent(3.5, True) == approx(18.5)
    assert [api617.margin_percent(rpm, 8000, 10000) for rpm in (6000, 9000, 12000)] == approx([25, 0, 20])


def test_modal_unbalance_of_a_slender_beam_is_weighted_by_sines():
    job = beam(2000, 10) | {"rotor": {"speed_rpm": 1300, "limit_gmm": 100}}
    job["components"] = [
        {"name": "lump", "z_mm": 250, "mass_kg": 1e-6, "unbalance_gmm": 90, "unbalance_deg": 70}
    ]
    job["planes"] = [{"name": "mid", "z_mm": 1000}, {"name": "far", "z_mm": 1600}]
    first, second, third = rotorplan.stackup(job)["modes"]
    assert (first["plane"], second["plane"], second["in_range"], third["in_range"]) == (
        "mid",
        "far",
        True,
        False,
    )
    assert vector_of(first) == approx(polar(90, 70) * np.sin(np.pi / 8), rel=1e-3)
    assert vector_of(second) == approx(polar(90, 70) * np.sin(np.pi / 4) / np.sin(1.6 * np.pi), rel=1e-3)
    assert (first["allowance_gmm"], second["allowance_gmm"], second["verdict"]) == (100, 60, "fail")


def test_a_build_that_passes_at_its_bearings_can_fail_in_a_mode_and_is_corrected_for_both():
    job = three_discs()
    for disc, size, degrees in zip(job["components"], (240, 490, 250), (180, 0, 180), strict=True):
        disc.update(unbalance_gmm=size, unbalance_deg=degrees)
    result = rotorplan.stackup(job)
    assert {bearing["verdict"] for bearing in result["bearings"]} == {"pass"}
    assert (result.verdict, result["modes"][0]["verdict"], len(result["corrections"])) == ("fail", "fail", 3)
    places = {plane["name"]: plane["z_mm"] for plane in job["planes"]}
    job["offsets"] = [
        {
            "name": c["plane"],
            "z_mm": places[c["plane"]],
            "unbalance_gmm": c["unbalance_gmm"],
            "angle_deg": c["angle_deg"],
        }
        for c in result["corrections"]
    ]
    after = rotorplan.stackup(job)
    assert [each["unbalance_gmm"] for each in (*after["bearings"], after["modes"][0])] == approx(
        [0] * 3, abs=1e-4
    )


def test_sources_as_arrays_give_what_the_list_gives():
    sources = [
        Source("parts", "a", 100, 3 + 4j, sigma_gmm=0.5),
        Source("fit", "b", 100, bound_gmm=2),
        Source("fit", "c", 400, bound_gmm=7),
        Source("axial moments", "d", 300, 500j, sigma_gmm=40, is_couple=True),
    ]
    unbalance, wanted = UnbalanceDistribution.of(sources), predict(sources, lambda z: np.exp(1j * z / 200))
    weights = np.exp(1j * unbalance.z_mm / 200)
    assert (unbalance.known(weights), unbalance.uncertainty(weights)) == approx(
        (wanted.vector, wanted.uncertainty)
    )
