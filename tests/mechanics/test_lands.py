"""Traces over magnets and teeth, and traces with no angles, made from a known centre."""

import cmath

import numpy as np
import pytest

import rotorplan

CENTRE = cmath.rect(40, 2.0)
WHEEL = {"components": [{"name": "wheel", "z_mm": 50, "mass_kg": 2}]}


def circle_um(angles_deg, centre=CENTRE):
    return (centre * np.exp(-1j * np.radians(angles_deg))).real


def toothed_um(angles_deg, count, land=0.7, floor="stop", proud=None, noise_um=0.5, seed=0, drop_um=400):
    """Land k has its middle at 360 k / count."""
    place = angles_deg * count / 360
    tooth, across = np.rint(place).astype(int) % count, np.abs(place - np.rint(place))
    heights_um = np.zeros(count) if proud is None else np.array([proud.get(k, 0.0) for k in range(count)])
    top_um = (
        circle_um(angles_deg)
        + heights_um[tooth]
        + np.random.default_rng(seed).normal(0, noise_um, len(place))
    )
    if floor == "rounded":
        return np.maximum(top_um + 150 - 900 * across**2, 0)
    fall = np.clip((across - land / 2) / 0.04, 0, 1)
    return (1 - fall) * (top_um + drop_um) if floor == "stop" else top_um - drop_um * fall


def stackup(angles_deg, readings_um, job=WHEEL, on="wheel", **more):
    trace = {"on": on, "readings_um": np.round(readings_um, 2).tolist(), **more}
    if angles_deg is not None:
        trace["angles_deg"] = np.round(angles_deg, 4).tolist()
    return rotorplan.stackup(job | {"traces": [trace]})


def centre_of(result):
    (surface,) = result["surfaces"]
    return cmath.rect(surface["eccentricity_um"], np.radians(surface["high_spot_deg"]))


TURN = np.arange(0, 360, 0.25)


@pytest.mark.parametrize("floor", ["stop", "follows"])
@pytest.mark.parametrize(
    ("count", "land"), [(2, 0.8), (4, 0.85), (6, 0.5), (8, 0.9), (16, 0.8), (47, 0.12), (95, 0.4)]
)
def test_the_fit_is_to_the_lands_alone(count, land, floor):
    result = stackup(TURN, toothed_um(TURN, count, land, floor))
    (surface,) = result["surfaces"]
    assert centre_of(result) == pytest.approx(CENTRE, rel=0.015)
    assert len(surface["lands"]) == count
    assert surface["tir_um"] == pytest.approx(80, abs=9 if count < 8 else 3)
    assert result["warnings"] == []


def test_rounded_teeth_that_end_on_the_stop():
    assert centre_of(stackup(TURN, toothed_um(TURN, 30, floor="rounded"))) == pytest.approx(CENTRE, rel=0.03)


def test_a_drop_that_is_smaller_than_the_runout():
    result = stackup(TURN, toothed_um(TURN, 24, floor="follows", drop_um=30))
    assert len(result["surfaces"][0]["lands"]) == 24 and centre_of(result) == pytest.approx(CENTRE, rel=0.01)


ROW = {
    "rows": [{"name": "R1", "slots": 16, "radius_mm": 50, "z_mm": 0, "carrier_mass_kg": 3}],
    "parts": [{"id": str(k), "mass_g": 40, "row": "R1", "slot": k} for k in range(1, 17)],
}


@pytest.mark.parametrize(("kind", "sign"), [("outer", 1), ("bore", -1)])
def test_a_proud_magnet_moves_only_its_own_mass(kind, sign):
    result = stackup(TURN, toothed_um(TURN, 16, proud={4: 60, 5: 45}), ROW, "R1", kind=kind)
    lands = {land["slot"]: land for land in result["surfaces"][0]["lands"]}
    assert [slot for slot, land in lands.items() if land["is_outlier"]] == [5, 6]
    assert [lands[slot]["height_um"] for slot in (4, 5, 6)] == pytest.approx([0, 60, 45], abs=0.6)
    assert "slot 5 at 90° is 60" in result["warnings"][0].replace("59.9", "60").replace("59.8", "60")
    proud_gmm = 40 * (cmath.rect(0.060, np.radians(90)) + cmath.rect(0.045, np.radians(112.5)))
    static = result["static"]
    found_gmm = cmath.rect(static["unbalance_gmm"], np.radians(static["angle_deg"]))
    assert found_gmm == pytest.approx(sign * (3640 * CENTRE / 1000 + proud_gmm), abs=0.7)
    assert result["rows"][0]["unbalance_gmm"] == pytest.approx(static["unbalance_gmm"])


def test_a_proud_magnet_does_not_tilt_the_lands():
    result = stackup(TURN, toothed_um(TURN, 8, proud={3: 80}, noise_um=0.1))
    angles_deg = np.linspace(-15.75, 15.75, 50) + 45 * np.arange(8)[:, None]
    tops_um = circle_um(angles_deg) + 80 * (np.arange(8) == 3)[:, None]
    assert result["surfaces"][0]["tir_um"] == pytest.approx(np.ptp(tops_um), abs=0.7)


def test_lands_in_mm_under_a_header_in_um_are_warned_of():
    result = stackup(TURN, toothed_um(TURN, 12, drop_um=900) / 1000)
    assert any("If it is in mm" in warning for warning in result["warnings"])


def test_scattered_lands_are_uncertainty_and_not_outliers():
    rng, inside, flagged = np.random.default_rng(3), 0, 0
    angles = np.arange(0, 360, 1.0)
    for _ in range(40):
        result = stackup(angles, toothed_um(angles, 24, proud=dict(enumerate(rng.normal(0, 8, 24)))))
        inside += abs(centre_of(result) - CENTRE) <= result["surfaces"][0]["uncertainty_um"]
        flagged += any(land["is_outlier"] for land in result["surfaces"][0]["lands"])
    assert inside >= 35 and flagged <= 1


def test_a_missing_magnet_is_noticed():
    result = stackup(TURN, toothed_um(TURN, 16) * (abs(TURN - 90) > 11), ROW, "R1")
    assert "shows 15 lands, but the row has 16 slots" in result["warnings"][0]


SMOOTH = {
    "lobes": lambda a, rng: 30 * np.cos(np.radians(12 * a)),
    "noise": lambda a, rng: rng.normal(0, 10, len(a)),
    "dirt": lambda a, rng: 90.0 * np.isin(np.arange(len(a)), (100, 580, 1060)),
    "a keyway": lambda a, rng: -300.0 * (abs(a - 70) < 4),
    "a coarse dial": lambda a, rng: np.round(circle_um(a) / 10) * 10 - circle_um(a),
}


@pytest.mark.parametrize("kind", SMOOTH)
def test_form_is_not_taken_for_lands(kind):
    result = stackup(TURN, circle_um(TURN) + SMOOTH[kind](TURN, np.random.default_rng(0)))
    assert result["surfaces"][0]["lands"] is None


def test_a_fit_that_explains_little_is_warned_of():
    angles = np.arange(0, 360, 5.0)
    result = stackup(angles, toothed_um(angles, 47, 0.5))
    assert any("explain only" in warning for warning in result["warnings"])


@pytest.mark.parametrize("turns", [1.6, 3.0, 7.4])
@pytest.mark.parametrize("kind", ["smooth", "oval", "toothed"])
def test_several_turns_with_no_angles(kind, turns):
    angles = np.arange(0, 360 * turns, 0.2937)
    readings = circle_um(angles) + np.random.default_rng(1).normal(0, 1, len(angles))
    if kind == "oval":
        readings += 100 * np.cos(np.radians(2 * angles))
    if kind == "toothed":  # Turned by hand, at an uneven speed.
        readings = toothed_um(angles + 15 * np.sin(angles / 170), 31, 0.5)
    result = stackup(None, readings)
    assert centre_of(result) == pytest.approx(CENTRE, rel=0.02)
    assert result["surfaces"][0]["turns"] == pytest.approx(turns, abs=0.05)
    assert "has no angles" in result["warnings"][0] and len(result["warnings"]) == 1


def test_one_turn_with_no_angles_asks_for_the_number_of_turns():
    with pytest.raises(rotorplan.InputError, match=r"traces\.turns"):
        stackup(None, circle_um(TURN))
    assert centre_of(stackup(None, circle_um(TURN + 30), turns=1, angle_deg=30)) == pytest.approx(
        CENTRE, rel=1e-3
    )


@pytest.mark.parametrize(
    ("name", "header", "line"),
    [
        ("logger", "Surface,Reading (um)", "wheel,{um:.1f}"),
        ("wheel", "Reading (mm)", "{mm:.4f}"),
        ("wheel", "Time (s),Dial (mm)", "{s:.2f},{mm:.4f}"),
    ],
)
def test_a_file_with_no_angle_column(tmp_path, name, header, line):
    readings = toothed_um(np.arange(0, 360 * 3.2, 0.47), 16)
    lines = [line.format(um=um, mm=um / 1000, s=k / 100) for k, um in enumerate(readings)]
    path = tmp_path / f"{name}.csv"
    path.write_text("\n".join([header, *lines]))
    result = rotorplan.stackup(WHEEL, path)
    assert centre_of(result) == pytest.approx(CENTRE, rel=0.02)
    result.save(tmp_path / "result.xlsx")
    assert centre_of(rotorplan.stackup(tmp_path / "result.xlsx")) == pytest.approx(centre_of(result))


def test_a_gap_in_a_trace_with_no_angles_is_refused(tmp_path):
    path = tmp_path / "logger.csv"
    path.write_text("Surface,Reading (um)\nwheel,1\nwheel,2\nwheel,\nwheel,3\nwheel,2\n")
    with pytest.raises(rotorplan.InputError, match=r"B4.*no gap"):
        rotorplan.stackup(WHEEL, path)
