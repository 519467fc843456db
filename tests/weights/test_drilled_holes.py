"""Axial holes, and several spaced holes."""

import itertools

import numpy as np
import pytest
from pytest import approx
from simulated_runs import Linear
from synthetic import polar

from rotorplan import InputError
from rotorplan.api.balance import balance
from rotorplan.api.split import split

GRAMS_PER_MM = 7850e-6 * np.pi * 4**2
"""Of a flat hole of 8 mm in steel."""
DRILL = {"radius_mm": 100, "drill_mm": 8, "point_deg": 180, "max_depth_mm": 10}


def removed_gmm(holes, axial):
    """From the depths alone."""
    depths, angles = (np.array([hole[key] for hole in holes]) for key in ("depth_mm", "angle_deg"))
    return polar(GRAMS_PER_MM * depths * (100 - (0 if axial else depths / 2)), angles).sum()


def test_an_axial_hole_stays_at_its_radius():
    (hole,) = split(2, 20, axial=True, **DRILL)["weights"]
    assert (hole["angle_deg"], hole["depth_mm"], hole["centroid_radius_mm"]) == approx(
        (200, 2 / GRAMS_PER_MM, 100)
    )
    assert hole["direction"] == "axial"


@pytest.mark.parametrize("holes", [None, 36])
@pytest.mark.parametrize("axial", [False, True])
@pytest.mark.parametrize("mass", [3, 6, 10, 17, 25])
def test_several_holes_remove_the_unbalance_and_leave_a_wall(mass, axial, holes):
    angle = 13 * mass
    drilled = split(mass, angle, axial=axial, holes=holes, max_holes=9, **DRILL)["weights"]
    assert removed_gmm(drilled, axial) == approx(-100 * polar(mass, angle))
    assert max(hole["depth_mm"] for hole in drilled) <= 10 + 1e-6
    assert len(drilled) <= mass / (9 * GRAMS_PER_MM) + 2
    bottoms = [polar(100 if axial else 90, hole["angle_deg"]) for hole in drilled]
    assert all(abs(a - b) >= 12 for a, b in itertools.combinations(bottoms, 2))


def test_the_stated_spacing_is_kept():
    drilled = split(9, 0, max_holes=5, spacing_deg=20, **DRILL)["weights"]
    assert [hole["angle_deg"] for hole in drilled] == approx([160, 180, 200])


@pytest.mark.parametrize(
    ("options", "message"),
    [({"max_holes": 2}, "more holes"), ({"max_holes": 5, "spacing_deg": 3}, "cut into each other")],
)
def test_holes_that_cannot_be_drilled_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        split(9, 0, **options, **DRILL)


def test_a_trim_does_not_cut_into_an_earlier_hole():
    rotor = Linear(np.array([[2j]]), np.array([-2j * (polar(2, 40) + polar(1, 43))]))
    drill = {"plane": "P1", "drill_mm": 8, "point_deg": 180, "max_depth_mm": 10, "direction": "axial"}
    job = rotor.job(planes=[{"name": "P1", "radius_mm": 100}], drills=[drill])
    drilled = balance(rotor.run(job, "check", polar(2, 40), "fitted"))["weights"]
    assert [hole["angle_deg"] for hole in drilled] == approx([220, 227])
    assert removed_gmm(drilled, axial=True) == approx(-100 * (polar(2, 40) + polar(1, 43)))
