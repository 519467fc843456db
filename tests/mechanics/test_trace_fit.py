"""The fit of one trace, against closed forms and simulation."""

import numpy as np
import pytest
from synthetic import polar

from rotorplan.job.errors import InputError
from rotorplan.job.tables.runout import Trace
from rotorplan.mechanics.traces.fit import fit_trace
from rotorplan.mechanics.uncertainty import RADIUS_95_PER_SIGMA


def fitted(angles, readings):
    points = zip(angles, readings, strict=True)
    return fit_trace(
        "seat", tuple(Trace(on="seat", angle_deg=float(a), reading_um=float(r)) for a, r in points)
    )


def wave(angles, first, second=0):
    turn = polar(1, -np.asarray(angles, float))
    return 7 + (first * turn + second * turn**2).real


def test_tir_is_not_twice_the_eccentricity_of_an_oval_surface():
    fit = fitted([0, 90, 180, 270], [0, 3, -2, 3])
    assert fit.first_um == pytest.approx(1)
    assert np.ptp(fit.readings_um) == pytest.approx(5)
    assert fit.ovality_um == pytest.approx(4)
    assert fit.scatter_um is None


@pytest.mark.parametrize("angles", [range(0, 360, 45), [3, 20, 65, 110, 200, 215, 290], range(-180, 180, 30)])
def test_ovality_does_not_leak_into_the_eccentricity(angles):
    fit = fitted(angles, wave(angles, polar(4, 123), polar(9, 40)))
    assert fit.first_um == pytest.approx(polar(4, 123))
    assert fit.ovality_um == pytest.approx(18)


def test_a_closing_reading_is_a_check_and_not_a_point():
    angles = list(range(0, 360, 30))
    readings = list(wave(angles, 5j))
    fit = fitted([*angles, 360], [*readings, readings[0] + 3])
    assert fit.first_um == pytest.approx(5j)
    assert fit.drift_um == pytest.approx(3)
    assert fit.sigma_um(0) == pytest.approx(3 / np.pi / 2**0.5)


def test_the_uncertainty_covers_what_a_steady_drift_does():
    angles = np.arange(0, 361, 30)
    fit = fitted(angles, wave(angles, 5) + 4 * angles / 360)
    assert 1 < abs(fit.first_um - 5) < RADIUS_95_PER_SIGMA * fit.sigma_um(0)


@pytest.mark.parametrize("count", [8, 12, 36])
def test_the_stated_circle_holds_95_percent(count):
    rng, angles = np.random.default_rng(count), np.arange(count) * 360 / count
    fits = [fitted(angles, wave(angles, 3) + rng.normal(0, 0.5, count)) for _ in range(500)]
    inside = np.mean([abs(fit.first_um - 3) < RADIUS_95_PER_SIGMA * fit.sigma_um(0) for fit in fits])
    assert inside == pytest.approx(0.95, abs=0.03)


def test_a_coarse_dial_sets_a_floor():
    fit = fitted([0, 90, 180, 270], [10, 0, -10, 0])
    assert fit.sigma_um(None) == pytest.approx(10 / 12**0.5 * (2 / 4) ** 0.5)


def test_a_keyway_is_found():
    angles = np.arange(360)
    assert fitted(angles, wave(angles, 3) - 40 * (angles == 77)).outlier_deg == 77
    assert fitted(angles, wave(angles, 3, 2)).outlier_deg is None


@pytest.mark.parametrize(
    ("angles", "words"),
    [
        ([0, 120, 240, 360], "3 of the 4 points"),
        ([0, 30, 60, 90, 120], "does not go round"),
        ([0, 1.57, 3.14, 4.71], "in degrees"),
        ([0, 90, 90, 180, 270], "twice at 90"),
    ],
)
def test_a_trace_that_cannot_be_fitted_is_named(angles, words):
    with pytest.raises(InputError, match=f"seat.*{words}"):
        fitted(angles, range(len(angles)))


@pytest.mark.parametrize("count", [8, 12, 24])
def test_a_slip_of_the_pen_is_found_and_lobes_are_none(count):
    angles, rng = np.arange(count) * 360 / count, np.random.default_rng(count)
    for _ in range(20):
        lobes = 3 * np.cos(np.radians(3 * angles + rng.uniform(0, 360)))
        assert (
            fitted(angles, np.round(wave(angles, 2j, 1) + lobes + rng.normal(0, 0.5, count))).outlier_deg
            is None
        )
    readings = np.round(wave(angles, 5j, 1), 1)
    readings[2] *= 10
    assert fitted(angles, readings).outlier_deg == angles[2]
