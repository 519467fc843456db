"""A wrong figure gets its right value and the slip behind it; a rounded one gets nothing."""

import cmath
import math
import random

import pytest

from rotorplan.api.audit import audit

TOTAL = 9549.3 * 2.5 * 180 / 2980
SHARE = TOTAL * 290 / 800
API = 6350 * 180 * 290 / 800 / 2980


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        (TOTAL, "whole allowance"),
        (SHARE * 2980 / 900, "balancing speed, 900 rpm"),
        (TOTAL - SHARE, "swapped"),
        (TOTAL / 2, "halved"),
        (SHARE * 6.3 / 2.5, "G6.3"),
        (TOTAL * 230 / 580, "lever rule was applied to the correction planes"),
        (TOTAL * 2980 / 900, "two planes; and this is the allowance at the balancing speed"),
        (SHARE * 10, "decimal point"),
        (SHARE * 25.4, "inches"),
        (SHARE * 28.35, "ounces"),
        (SHARE * 720, "oz·in"),
        (SHARE * 1000, "kilograms"),
    ],
)
def test_slips_in_a_limit(sheets, stated, words):
    (found,) = sheets.findings(
        sheets.make("rigid", {"limits.0.limit_gmm": float(f"{stated:.3g}")}), "limit-too-high"
    )
    assert words in found["slip"]
    assert (found["table"], found["row"]) == ("limits", 1)
    assert found["right"] == pytest.approx(SHARE, rel=1e-4)


def test_a_figure_of_no_known_slip_is_given_none(sheets):
    assert (
        sheets.findings(sheets.make("rigid", {"limits.0.limit_gmm": 1111}), "limit-too-high")[0]["slip"]
        is None
    )


@pytest.mark.parametrize(
    ("speed", "stated", "right", "words"),
    [
        (2980, 6350 * 180 / 2980, API, "rotor's mass"),
        (2980, SHARE / 2.5, API, "G1, which does not meet"),
        (30000, 250 * 65.25, 0.254 * 65.25, "250 µm"),
    ],
)
def test_slips_under_api(sheets, speed, stated, right, words):
    changes = {
        "rotor.standard": "api",
        "rotor.speed_rpm": speed,
        "limits": [{"at": "A", "limit_gmm": round(stated)}],
    }
    (found,) = sheets.findings(sheets.make("rigid", changes), "limit-too-high")
    assert words in found["slip"]
    assert found["right"] == pytest.approx(right, rel=1e-3)


def test_rounded_limits_hold_in_any_unit(sheets):
    rng = random.Random(1)
    for _ in range(60):
        mass, centre = rng.uniform(2, 3000), rng.uniform(250, 550)
        column, size = rng.choice([("gmm", 1), ("ozin", 720.078), ("gin", 25.4), ("gcm", 10), ("g", 100)])
        exact = 9549.3 * 2.5 * mass / 2980 * (800 - centre) / 800 / size
        sheet = sheets.make("rigid", {"rotor.mass_kg": mass, "rotor.cm_z_mm": centre, "readings": None})
        for factor, is_wrong in ((1, False), (0.5, False), (1.17, True)):
            sheet["limits"][0] = {
                "at": "P1",
                f"limit_{column}": float(f"{factor * exact:.{rng.choice((2, 3))}g}"),
            }
            found = [f for f in sheets.findings(sheet, "limit-too-high") if f["row"] == 1]
            assert bool(found) == is_wrong, sheet["limits"]


def test_with_no_positions_the_sum_and_the_bounds_are_checked(sheets):
    def errors(left, right):
        limits = [{"at": "left", "limit_gmm": left * TOTAL}, {"at": "right", "limit_gmm": right * TOTAL}]
        sheet = {"rotor": {"mass_kg": 180, "speed_rpm": 2980, "grade": 2.5}, "limits": limits}
        return [finding["row"] for finding in sheets.findings(sheet, "limit-too-high")]

    assert [errors(0.5, 0.5), errors(0.32, 0.68), errors(0.2, 0.8), errors(1, 1)] == [[], [], [2], [1, 2]]


def written(value):
    return {"mass_g": float(f"{abs(value):.3g}"), "angle_deg": round(math.degrees(cmath.phase(value))) % 360}


def trial_sheet(sheets, runs):
    return sheets.with_runs(sheets.make("rigid"), {"0": (0, 0), **runs})


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        (lambda w, _: -w, "180°"),
        (lambda w, _: w.conjugate(), "other way round"),
        (lambda w, t: (w / t).conjugate() * t, "opposite senses"),
        (lambda w, t: w / t * abs(t), "from the trial weight"),
        (lambda w, t: w - t, "trial weight stays on"),
        (lambda w, _: w / 2, "diameter"),
        (lambda w, _: w * 10, "decimal point"),
        (lambda w, _: w / 28.35, "ounces"),
    ],
)
def test_slips_in_a_correction(sheets, wrong, words):
    trial = sheets.polar(8, 120)
    sheet = trial_sheet(sheets, {"1": (trial, 0), "2": (0, 8)})
    sheet["corrections"][0] |= written(wrong(sheets.polar(12.4, 75), trial))
    (found,) = sheets.findings(sheet, "correction-wrong")
    assert words in found["slip"]
    assert found["right"] == "12.4 g at 75°"


def test_a_trial_weight_left_on_but_computed_as_removed(sheets):
    sheet = trial_sheet(sheets, {"1": (8, 0), "2": (8, 8)})
    assert not sheets.findings(sheet, "correction-wrong")
    # The second coefficient is then the sum of both, so the first plane gets w1 − w2.
    sheet["corrections"][0] |= written(sheets.polar(12.4, 75) - sheets.polar(9.1, 250))
    assert "was left on" in sheets.findings(sheet, "correction-wrong")[0]["slip"]


def test_a_correction_that_is_left_out(sheets):
    sheet = trial_sheet(sheets, {"1": (8, 0), "2": (0, 8)})
    del sheet["corrections"][1]
    assert not sheets.findings(sheet, "correction-wrong")  # 910 g·mm are within that plane's limit.
    sheet["limits"][1]["limit_gmm"] = 500
    assert [found["right"] for found in sheets.findings(sheet, "correction-wrong")] == ["9.1 g at 250°"]


def test_other_ways_to_write_a_right_correction(sheets):
    one, other = sheets.polar(1, 60), sheets.polar(1, 90)
    in_holes = [
        {"hole": k, **written(12.4 * math.sin(math.radians(15)) / 0.5 * v)} for k, v in ((3, one), (4, other))
    ]
    for lines in (
        [{"mass_g": 12.4, "angle_deg": 255, "action": "remove"}],
        [{"mass_g": 6.2, "angle_deg": 75, "radius_mm": 200}],
        [{"unbalance_gmm": 1240, "angle_deg": 75}],
        [{"mass_g": 12, "angle_deg": -285}],
        in_holes,
    ):
        sheet = sheets.make("rigid")
        sheet["corrections"][:1] = [{"plane": "P1", **line} for line in lines]
        assert not sheets.findings(sheet, "correction-wrong"), lines


def test_findings_follow_when_angles_turn_and_rows_are_shuffled(sheets):
    rng = random.Random(2)
    for turn in (0, 47, 199, 311):
        sheet = sheets.make("rigid", {"corrections.1.angle_deg": 70})
        for table in ("weights", "corrections", "readings"):
            for line in sheet[table]:
                column = "phase_deg" if table == "readings" else "angle_deg"
                line[column] = (line[column] + turn) % 360
        for table in ("weights", "limits", "residuals", "steps", "planes", "bearings"):
            rng.shuffle(sheet[table])
        (found,) = sheets.findings(sheet)
        assert (found["rule"], found["right"]) == ("correction-wrong", f"9.1 g at {(250 + turn) % 360}°")


def test_the_usual_six_point_formula_is_named(sheets):
    """With a trial of 1000, a true 500 between two positions reads 403."""
    angles = (0, 60, 120, 180, 240, 300, 0)
    check = [
        {
            "plane": "P1",
            "trial_gmm": 1000,
            "angle_deg": a,
            "amplitude_gmm": abs(sheets.polar(1000, a) + sheets.polar(500, 30)),
        }
        for a in angles
    ]
    sheet = sheets.make("rigid", {"residual_check": check, "residuals.0.unbalance_gmm": 403})
    (found,) = sheets.findings(sheet, "six-point-check")
    assert found["right"] == pytest.approx(500)
    assert "max − min" in found["slip"]


def test_a_pass_that_the_check_run_contradicts(sheets):
    sheet = sheets.make("rigid", {"residuals": None, "paperwork.verdict": "pass"})
    assert not sheets.findings(sheet, "overall-verdict")
    check = (sheets.polar(5.4, 75), sheets.polar(9.1, 250))  # 7 g short at 100 mm.
    sheets.with_runs(sheet, {"0": (0, 0), "1": (8, 0), "2": (0, 8), "check": check})
    assert "134 % of the limit for plane P1" in sheets.findings(sheet, "overall-verdict")[0]["message"]


def test_peak_taken_for_peak_to_peak(sheets):
    sheet = sheets.make("flexible", {"vibrations.0.amplitude_um_pk": 100, "vibrations.0.verdict": "pass"})
    assert "peak-to-peak" in sheets.findings(sheet, "vibration-above-limit")[0]["slip"]


def test_a_later_checker_adds_the_measuring_error(sheets):
    changes = {"residuals.0.unbalance_gmm": 540, "paperwork.error_gmm": None}
    sheet = sheets.make(
        "rigid", changes | {"errors": [{"source": s, "error_gmm": 10} for s in ("drive", "fit")]}
    )
    assert audit(sheet).verdict == "fail"
    assert audit(sheet | {"balancing": {"judged_by": "checker"}}).verdict == "pass"


@pytest.mark.parametrize(
    ("order", "words"),
    [
        (sorted, "list of weights"),
        (lambda ids: ids[2:] + ids[:2], "turned by"),
        (lambda ids: ids[:1] + ids[:0:-1], "other way round"),
        (lambda ids: [ids[2], ids[1], ids[0], *ids[3:]], "exchanged"),
    ],
)
def test_slips_in_a_build(sheets, order, words):
    sheet = sheets.make("flexible")
    for line, name in zip(
        sheet["build_record"], order([line["id"] for line in sheet["build_record"]]), strict=True
    ):
        line["id"] = name
    found = sheets.findings(sheet, "slot-unlike-plan")[0]
    assert words in found["slip"]
    if words == "exchanged":  # 0.18 g more at 0°, and as much less at 90°.
        assert f"{0.18 * 50.75 * math.sqrt(2):.2f} g·mm at 315°" in found["message"]


@pytest.mark.parametrize(
    "changes",
    [
        {"rotor.mass_kg": None},
        {"residuals.1": None},
        {"residuals": None, "weights": None, "readings": None},
        {"limits.+": {"at": "most sensitive plane", "limit_gmm": 800}},
        {"residuals.1.unbalance_gmm": None},
        {"limits.+": {"at": "P9", "limit_gmm": 5}},
        {"steps.+": {"step": 3, "kind": "run", "speed_rpm": 900}},
        dict.fromkeys(("limits", "residuals", "corrections")),
        dict.fromkeys(("limits", "residuals", "readings", "weights")),
    ],
)
def test_what_could_not_be_checked_does_not_pass(sheets, changes):
    result = audit(sheets.make("rigid", changes))
    assert result.verdict == "unknown"
    assert any(gap["bars_pass"] for gap in result["not_checked"])


@pytest.mark.parametrize(("share_of_limit", "faults"), [(0.38, 0), (1.2, 1)])
def test_simple_weights_may_miss_a_correction_by_a_share_of_the_limit(sheets, share_of_limit, faults):
    sheet = trial_sheet(sheets, {"1": (sheets.polar(8, 120), 0), "2": (0, 8)})
    limit_g = 523 / sheet["planes"][0]["radius_mm"]
    sheet["corrections"][0] |= written(sheets.polar(12.4 + share_of_limit * limit_g, 75))
    assert len(sheets.findings(sheet, "correction-wrong")) == faults
