"""Free-free modes, sleeves and tapers, and tuning to measurements."""

import numpy as np
import pytest
from lumped_rotor import readings, size_and_angle, two_spans
from pytest import approx
from shafts import STEEL

import rotorplan

FREE_FREE = np.array([22.3733, 61.6728, 120.903])
"""(βL)² of a slender free beam."""


def bar(**sleeve):
    job = {"shaft": [{"length_mm": 3000, "outer_mm": 10, **STEEL}]}
    whole = {"name": "stack", "start_mm": 0, "length_mm": 3000, "outer_mm": 14, "inner_mm": 10}
    return job | ({"sleeves": [whole | sleeve]} if sleeve else {})


def bar_hz(sleeve_gpa=0.0, sleeve_kg_m3=0.0):
    stiffness = np.pi / 64 * (210e9 * 0.01**4 + sleeve_gpa * 1e9 * (0.014**4 - 0.01**4))
    mass = np.pi / 4 * (7850 * 0.01**2 + sleeve_kg_m3 * (0.014**2 - 0.01**2))
    return FREE_FREE * np.sqrt(stiffness / mass) / (2 * np.pi * 3**2)


def hammered(job, hertz, *parameters):
    measured = [{"mode": k, "frequency_hz": f, "sigma_percent": 0.5} for k, f in enumerate(hertz, 1)]
    return job | {"tuning_frequencies": measured, "tuning": [{"parameter": each} for each in parameters]}


@pytest.mark.parametrize(
    ("sleeve", "gpa", "density"),
    [
        ({}, 0, 0),
        ({"density_kg_m3": 7500}, 0, 7500),
        ({"density_kg_m3": 7500, "youngs_gpa": 160, "stiffness_percent": 25}, 40, 7500),
        ({"youngs_gpa": 100}, 100, 0),
        ({"mass_kg": 3 * 4000 * np.pi / 4 * (0.014**2 - 0.01**2)}, 0, 4000),
    ],
)
def test_a_sleeve_adds_mass_stiffness_or_both(sleeve, gpa, density):
    assert rotorplan.modes(bar(**sleeve))["frequencies_hz"][:3] == approx(bar_hz(gpa, density), rel=1.5e-3)


def test_a_taper_has_the_mass_of_a_frustum_and_the_frequencies_of_many_steps():
    cone = rotorplan.modes({"shaft": [{"length_mm": 900, "outer_mm": 60, "outer_end_mm": 30, **STEEL}]})
    steps = [{"length_mm": 10, "outer_mm": 60 - (k + 0.5) / 3, **STEEL} for k in range(90)]
    assert cone["mass_kg"] == approx(7850 * np.pi * 0.9 / 12 * (0.06**2 + 0.06 * 0.03 + 0.03**2))
    assert cone["cm_z_mm"] == approx(900 * 11 / 28)
    assert cone["frequencies_hz"] == approx(rotorplan.modes({"shaft": steps})["frequencies_hz"], rel=2e-3)


def test_free_leaves_the_bearings_out():
    job = bar() | {"bearings": [{"name": "A", "z_mm": 0}, {"name": "B", "z_mm": 3000}]}
    assert rotorplan.modes(job, free=True)["frequencies_hz"][:3] == approx(bar_hz(), rel=1.5e-3)
    with pytest.raises(rotorplan.InputError, match="two bearings"):
        rotorplan.modes(bar(), response_rpm=[100])


def test_a_hammer_test_gives_the_stiffening_with_its_uncertainty():
    job = bar(density_kg_m3=7500, youngs_gpa=160, stiffness_percent=10)
    (found,) = rotorplan.modes(hammered(job, bar_hz(48, 7500), "sleeve-stiffness"))["tuning"]
    assert found["factor"] == approx(3, rel=0.01)
    # d ln f / d ln factor is half of the sleeve's share of the stiffness.
    slope = (1 - (bar_hz(0, 7500)[0] / bar_hz(48, 7500)[0]) ** 2) / 2
    assert np.log(found["high"] / found["factor"]) == approx(1.96 * 0.005 / slope / 3**0.5, rel=0.03)


@pytest.mark.parametrize(
    ("hertz", "parameters", "said"),
    [
        (bar_hz(48, 7500), ("sleeve-stiffness", "shaft-stiffness"), "do not determine"),
        (bar_hz(48, 7500)[:1], ("sleeve-stiffness", "shaft-stiffness"), "more parameters"),
        (bar_hz(48, 7500) * [1, 1.1, 1], ("sleeve-stiffness",), "the best fit has"),
        (bar_hz(48, 7500), ("bearing-stiffness",), "to start from"),
    ],
)
def test_a_fit_that_proves_nothing_is_refused(hertz, parameters, said):
    job = bar(density_kg_m3=7500, youngs_gpa=160, stiffness_percent=10)
    with pytest.raises(rotorplan.InputError, match=said):
        rotorplan.modes(hammered(job, hertz, *parameters))


def test_a_measurement_with_no_parameter_is_only_compared():
    result = rotorplan.modes(hammered(bar(), 1.1 * bar_hz()[:1]))
    assert result["frequencies_hz"][0] == approx(bar_hz()[0], rel=1e-3)
    assert "was measured" in result["warnings"][0]


def test_a_run_up_with_an_unknown_unbalance_gives_the_stiffness_of_the_shaft():
    job, rng = two_spans(2), np.random.default_rng(0)
    job["tuning_run_up"] = [
        {"probe": name, "speed_rpm": rpm}
        | dict(
            zip(
                ("amplitude_um", "phase_deg"),
                size_and_angle(value * (1 + 0.02 * rng.normal()) + 3),
                strict=True,
            )
        )
        for rpm in range(1000, 4500, 125)
        for name, value in readings(job, rpm).items()
    ]
    job["shaft"][0]["youngs_gpa"] /= 1.3
    (found,) = rotorplan.modes(job | {"tuning": [{"parameter": "shaft-stiffness"}]}, free=True)["tuning"]
    assert found["factor"] == approx(1.3, rel=0.01)
    assert found["high"] < 1.02 * found["factor"]


def test_a_hammer_test_is_known_by_its_headers(tmp_path):
    (tmp_path / "sheet 1.csv").write_text(f"Mode,Frequency (Hz)\n1,{bar_hz()[0]}", "utf-8")
    (compared,) = rotorplan.modes(bar(), tmp_path / "sheet 1.csv")["tuning_frequencies"]
    assert compared["drawn_hz"] == approx(compared["measured_hz"], rel=2e-3)
