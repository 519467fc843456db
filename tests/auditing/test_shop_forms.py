"""Forms that are easy to misread. The rotor's allowance is 9549.3 · 2.5 · 180 / 2980 = 1442 g·mm."""

import pytest

from rotorplan.api.audit import audit
from rotorplan.readers.forms.text.step_kinds import kind_of

N = None
HEAD = [["Rotor weight (kg)", 180], ["Operating speed", "2980 rpm"], ["Balance grade", "G2.5"], []]
US = [["Rotor weight, lbs", 1200], ["Max. continuous speed (RPM)", 8000], []]


def block(limits=(720, 720), residuals=(300, 310), planes=("Left", "Right"), unit=" (g-mm)", corner=N):
    return [[corner, *planes], [f"Tolerance{unit}", *limits], [f"As left{unit}", *residuals]]


def from_bearing(name):
    return [*HEAD, ["Bearing span (mm)", 1000], [f"Centre of gravity from {name} (mm)", 400], []]


def judged(sheets, tmp_path, rows):
    result = audit(sheets.workbook(tmp_path / "form.xlsx", Sheet1=rows))
    return result.verdict, {f["rule"] for f in result["findings"] if f["severity"] == "error"}


IN_OUNCES = {
    "title": lambda *pair: [["Unbalance in oz-in"], *HEAD, *block((1, 1), pair, unit="")],
    "units cell": lambda *pair: [*HEAD, ["Units", "oz-in"], [], *block((1, 1), pair, unit="")],
    "corner": lambda *pair: [*HEAD, *block((1, 1), pair, unit="", corner="oz-in")],
    "plane": lambda *pair: [*HEAD, *block((1, 1), pair, ("Left (oz-in)", "Right (oz-in)"), unit="")],
    "after each value": lambda left, right: [
        *HEAD,
        *block((720, "g-mm", 1, "oz-in"), (720 * left, "g-mm", right, "oz-in"), ("Left", N, "Right"), ""),
    ],
    "before each value": lambda left, right: [
        *HEAD,
        *block(("g-mm", 720, "oz-in", 1), ("g-mm", 720 * left, "oz-in", right), (N, "Left", N, "Right"), ""),
    ],
}


@pytest.mark.parametrize("where", IN_OUNCES)
def test_a_unit_counts_wherever_it_is_written(sheets, tmp_path, where):
    result = audit(sheets.workbook(tmp_path / "a.xlsx", Sheet1=IN_OUNCES[where](0.5, 0.25)))
    read = [line["value"] for line in result["read"] if line["column"] == "unbalance_gmm"]
    assert (result.verdict, read) == ("pass", pytest.approx([360, 180], rel=1e-3))
    assert judged(sheets, tmp_path, IN_OUNCES[where](0.5, 2)) == ("fail", {"pass-above-limit"})


@pytest.mark.parametrize(
    "planes",
    [
        ("L", "R"),
        ("Plane #1", "Plane #2"),
        ("Coupling end", "Fan end"),
        ("A-Seite", "B-Seite"),
        ("Near", "Far"),
        ("Left", "Nose"),
    ],
)
def test_both_planes_are_judged(sheets, tmp_path, planes):
    assert judged(sheets, tmp_path, [*HEAD, *block(planes=planes)]) == ("pass", set())
    assert judged(sheets, tmp_path, [*HEAD, *block(residuals=(300, 900), planes=planes)])[0] == "fail"


STEPS = [["Step", "Operation", "Speed (rpm)"], [10, "Low speed balance", 600], [20, "Overspeed test", 3400]]
CORRECT = {
    "steps": [*HEAD, *block(), [], *STEPS, [30, "Check balance", 600]],
    "own words": [
        *HEAD,
        ["Key", "Half key (ISO 8821)"],
        ["Angles", "CW"],
        ["Norm", "VDI 2060"],
        [],
        *block(),
    ],
    # 10 g add 20 µm at 0° on the left and at 90° on the right, so 25 g and 20 g are to come off at 0°.
    "trial runs named by plane, and negative corrections": [
        *HEAD,
        *block(),
        ["Radius (mm)", 100, 100],
        ["Initial run (µm pk)", "50@0", "40@90"],
        ["Trial weight (g)", "10@0", "10@0"],
        ["Trial run right (µm pk)", "50@0", "60@90"],
        ["Trial run left (µm pk)", "70@0", "40@90"],
        ["Correction (g)", "-25@0", "-20@0"],
    ],
    "centre from the right": [*from_bearing("right bearing"), *block((577, 865))],
    "centre from bearing B": [*from_bearing("bearing B"), *block((577, 865))],
    "centre from an end that is no plane's": [*from_bearing("DE"), *block((577, 865))],
    "a range of speed": [HEAD[0], ["Operating speed", "1500-2980 rpm"], *HEAD[2:], *block()],
    "rated and highest speed": [["Rated speed", "2500 rpm"], *HEAD, *block()],
    "a specific unbalance": [*HEAD, ["Tolerance (µm)", 8], [], *block()],
    "half the allowance, for no named place": [*HEAD, ["Tolerance (g-mm)", 720], [], *block((), (600, 500))],
    "a radius that fits the limit": [*HEAD, *block((6, 6), (2, 3), unit=" (g)"), ["Arm (mm)", 120, 120]],
    "a total": [*HEAD, *block((720, 720, 1442), planes=("Left", "Right", "Total"))],
    "4W/N in a label": [
        *US,
        ["First critical speed (rpm)", 20000],
        [N, "Drive End", "Thrust End"],
        ["Journal static load W (lb)", 700, 500],
        ["Umax = 4W/N (oz-in)", 0.35, 0.25],
        ["Final unbalance (oz-in)", 0.2, 0.11],
        ["Accept/Reject", "Accept", "Accept"],
    ],
    "symbols": [
        ["1. Läufergewicht m [kg]", 180],
        ["2. max. Betriebsdrehzahl n", 2980, "min-1"],
        ["3. Auswuchtgüte nach DIN ISO 21940-11", "G 2,5"],
        [N, "Einheit", "Ebene 1", "Ebene 2"],
        ["Ausgleichsradius r", "mm", 120, 150],
        ["zul. Restunwucht Uzul", "gmm", 720, 720],
        ["Anfangsunwucht", "g", 25, 31],
        ["Restunwucht", "g", 2.5, "1,9"],
    ],
    "a radius under grams": [
        *HEAD,
        [N, "Plane 1", N, N, "Plane 2"],
        [N, "g", "g·mm", "°", "g", "g·mm", "°"],
        ["After", 3, 300, 20, 2, 200, 100],
        ["Max. allowed", 7.2, 720, N, 7.2, 720],
        ["Radius (mm)", 100, N, N, 100],
    ],
}


@pytest.mark.parametrize("case", CORRECT)
def test_a_correct_form_passes(sheets, tmp_path, case):
    assert judged(sheets, tmp_path, CORRECT[case]) == ("pass", set())


OPEN = {
    "one end only": [*HEAD, *block((1442,), (1300,))],
    "a plane of unknown name": [*HEAD, *map(list, zip(*block(planes=("Left", "Nose")), strict=True))],
    "as found, and nothing left": [*HEAD, *block()[:2], ["As found (g-mm)", 3000, 4000]],
    "one limit, which the other plane is above": [*HEAD, *block((300,), (200, 600))],
    "a radius under an unknown label": [*HEAD, *block((6, 6), (2, 3), unit=" (g)"), ["Arm (mm)", 90, 90]],
}


@pytest.mark.parametrize("case", OPEN)
def test_what_is_not_clear_neither_passes_nor_fails(sheets, tmp_path, case):
    assert judged(sheets, tmp_path, OPEN[case]) == ("unknown", set())


WRONG = {
    "no recheck": ([*HEAD, *block(), [], *STEPS], "no-recheck-after-overspeed"),
    "shares swapped": ([*from_bearing("right bearing"), *block((865, 577))], "limit-too-high"),
    "rotor mass as W": ([*US, ["Grade", "4W/N"], [], *block((432, 432), (90, 80))], "limit-too-high"),
    "one limit in a merged cell": ([*HEAD, *block((720,), (300, 900))], "pass-above-limit"),
    "the same, said to be per plane": (
        [*HEAD, [N, "Left", "Right"], ["Tolerance per plane (g-mm)", 300], ["As left (g-mm)", 200, 400]],
        "pass-above-limit",
    ),
}


@pytest.mark.parametrize("case", WRONG)
def test_a_wrong_form_fails(sheets, tmp_path, case):
    assert judged(sheets, tmp_path, WRONG[case][0]) == ("fail", {WRONG[case][1]})


@pytest.mark.parametrize(
    ("words", "kind"),
    [
        ("Low-speed balance after high-speed balance", "low-speed"),
        ("Low speed balance (flexible rotor)", "low-speed"),
        ("Low speed balance and document the result", "low-speed"),
        ("Overspeed test before high speed balancing", "overspeed"),
        ("Recheck before the high-speed run", "recheck"),
        ("Schleudern nach niedertourigem Wuchten", "overspeed"),
    ],
)
def test_a_step_is_not_taken_for_the_one_that_it_mentions(words, kind):
    assert kind_of(words) == kind
