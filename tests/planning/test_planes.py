"""The choice of planes."""

import json

import numpy as np
import pytest
from pytest import approx
from shafts import beam, three_discs
from synthetic import polar, vector_of

from rotorplan.api.modes import modes
from rotorplan.api.planes import planes
from rotorplan.mechanics.shaft import plane_sets


def with_planes(job, *places):
    return job | {"planes": [{"name": f"at {z}", "z_mm": z} for z in places]}


@pytest.mark.parametrize("places", [range(100, 1200, 100), ()])
def test_ri_and_kangs_shaft_is_balanced_at_its_quarter_points(places):
    result = planes(with_planes(beam(stiffness=1e9), *places) | {"rotor": {"speed_rpm": 18000}}, count=3)
    assert [plane["z_mm"] for plane in result["planes"]] == [300, 600, 900]
    assert result["amplification"] == approx(300**2 / (result["pinned_frequency_hz"] ** 2 - 300**2))
    assert result["proposed"] == (not places)


def test_a_pinned_frequency_is_that_of_the_shaft_with_stiff_bearings_there():
    job = three_discs()
    for each in planes(job, count=2)["sets"][::3]:
        pins = [
            {"name": p["name"], "z_mm": p["z_mm"], "stiffness_n_per_m": 1e14}
            for p in job["planes"]
            if p["name"] in each["planes"]
        ]
        pinned = modes(job | {"bearings": job["bearings"] + pins})
        assert each["pinned_frequency_hz"] == approx(pinned["frequencies_hz"][0], rel=1e-3)


def test_the_search_finds_the_set_that_trying_all_of_them_finds(monkeypatch):
    job = with_planes(three_discs(), *range(20, 1000, 70))
    every = planes(job, count=4)
    monkeypatch.setattr(plane_sets, "EVERY_SET_UP_TO", 0)
    searched = planes(job, count=4)
    assert (every["status"], searched["status"]) == ("optimal", "feasible")
    assert searched["planes"] == every["planes"]


def test_the_equivalent_unbalance_is_the_reaction_of_a_continuous_beam():
    job = with_planes(beam(2000, 10), 1000)
    job["components"] = [
        {"name": "lump", "z_mm": 500, "mass_kg": 1e-3, "unbalance_gmm": 160, "unbalance_deg": 20}
    ]
    assert vector_of(planes(job, count=1)["planes"][0]) == approx(polar(160 * 11 / 16, 20), rel=1e-3)


def test_ranking_by_the_modes_follows_the_singular_values_of_the_sines():
    job = with_planes(beam(2000, 10), 100, 500, 1000, 1500) | {"rotor": {"speed_rpm": 1300}}
    result = planes(job, count=2, by="modal")
    assert [plane["z_mm"] for plane in result["planes"]] == [500, 1500]
    assert (result["sensitivity_n"], result["condition_n"]) == approx((1, np.sqrt(2)), rel=1e-3)
    assert (result["sensitivity_n_plus_2"], result["condition_n_plus_2"]) == (0, None)


@pytest.mark.parametrize(
    ("places", "count", "words"),
    [
        ((500, 1000, 1500), 2, "node of bending mode 2, and so of no use against it: at 1000"),
        (
            (500, 520, 1500),
            2,
            "Redundant, as they act alike on the rigid balance and on the modes: at 500 and at 520",
        ),
        ((20, 1000), 2, "cannot balance bending mode 2"),
        ((500, 1500), 1, "the N rule asks for 2"),
        ((500, 520), 2, "cannot balance the modes one by one"),
        ((500, 1500), 2, "the N + 2 rule asks for 4"),
    ],
)
def test_weak_planes_are_pointed_out(places, count, words):
    job = with_planes(beam(2000, 10), *places) | {"rotor": {"speed_rpm": 1300}}
    assert words in " ".join(planes(job, count=count)["findings"])


def test_by_default_there_are_two_more_planes_than_modes(cli):
    result = json.loads(cli("planes", three_discs(), "--json", "-o", "planes.html").stdout)
    assert (len(result["modes_rpm"]), len(result["planes"])) == (1, 3)


@pytest.mark.parametrize("count", [0, 6])
def test_a_count_that_the_job_cannot_give_is_refused(cli, count):
    assert "from 1 to 5" in " ".join(cli("planes", three_discs(), "--count", count, status=2).stderr.split())
