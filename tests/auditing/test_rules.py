"""Every rule fires on one sheet, and stays quiet on one that is close to it."""

import math
from pathlib import Path

import pytest

from rotorplan.api.audit import audit
from rotorplan.auditing.catalogue import AUDIT_RULES, rules_page


def six_points(residual_gmm, trial_gmm=800, angles=(0, 60, 120, 180, 240, 300, 0)):
    """A residual at 30°, between two positions."""
    sizes = (
        math.sqrt(
            residual_gmm**2 + trial_gmm**2 + 2 * residual_gmm * trial_gmm * math.cos(math.radians(a - 30))
        )
        for a in angles
    )
    return [
        {"plane": "P1", "trial_gmm": trial_gmm, "angle_deg": angle, "amplitude_gmm": round(size)}
        for angle, size in zip(angles, sizes, strict=True)
    ]


def planned_trial(mass_g, shaft=False):
    changes = {
        "weights": [{"run": "t", "plane": "P2", "mass_g": mass_g, "angle_deg": 0}],
        "readings": [{"run": "t", "probe": "A", "speed_rpm": 30000}],
    }
    if shaft:
        changes["shaft"] = [{"length_mm": 700, "outer_mm": 90, "youngs_gpa": 210, "density_kg_m3": 7850}]
        for k in (0, 1):
            changes |= {f"bearings.{k}.stiffness_n_per_m": 2e7, f"bearings.{k}.damping_ns_per_m": 1000}
    return changes


def step(number, kind, speed_rpm=None, **more):
    return {"step": number, "kind": kind, "speed_rpm": speed_rpm, **more}


def one_of(base, path, wrong, right, also=None):
    return base, {**(also or {}), path: wrong}, {**(also or {}), path: right}


R, F = "rigid", "flexible"
SWAP = {"build_record.0.id": "M1", "build_record.2.id": "M3"}
IN_ORDER = {"build_record": None} | {f"parts.{k}.id": f"M{k + 1}" for k in range(8)}
ONE_PLANE = {"steps.1.planes": "P1", "limits": [{"at": "P1", "limit_gmm": 1440}], "residuals.1": None}
CASES = {
    "not-understood": (F, dict.fromkeys(("limits", "steps", "vibrations", "build_record")), {"steps": None}),
    "limit-too-high": one_of(R, "limits.0.limit_gmm", 540, 525),
    "share-below-floor": one_of(
        R, "limits", [{"at": "A", "limit_gmm": 180}], [{"at": "A", "limit_gmm": 300}], {"rotor.cm_z_mm": 700}
    ),
    "limit-far-too-tight": one_of(R, "limits.0.limit_gmm", 0.726, 210),
    "own-limit-above-grade": one_of(R, "bearings.0.limit_gmm", 900, 500),
    "modal-limit-too-high": one_of(F, "rotor.second_critical_rpm", 33000, 40000),
    "component-limit-too-high": one_of(F, "limits.2.limit_gmm", 4, 1.6),
    "component-grade": one_of(F, "limits.2.limit_gmm", 1.6, 0.6),
    "unusual-grade": one_of(R, "rotor.grade", 3, 6.3),
    "grams-without-radius": one_of(
        R, "planes.0.radius_mm", None, 100, {"limits.0": {"at": "P1", "limit_g": 5.2}}
    ),
    "mass-times-radius": one_of(R, "limits.0.limit_g", 2.6, 5.2),
    "behaviour-misstated": one_of(F, "paperwork.behaviour", "rigid", "flexible"),
    "flexible-as-rigid": one_of(R, "rotor.first_critical_rpm", 4200, 4300),
    "borderline-untested": (
        R,
        {"rotor.first_critical_rpm": 4500},
        {"rotor.first_critical_rpm": 4500, "steps.+": step(3, "flexibility-test", 2980)},
    ),
    "procedure-letters": one_of(R, "paperwork.procedure", "G", "B"),
    "unknown-step": one_of(R, "steps.0.kind", "anodise", "Montage"),
    "low-speed-after-high-speed": one_of(
        F, "steps.+", step(6, "recheck", 2600, corrected=True), step(6, "recheck", 2600)
    ),
    "assembly-after-balance": one_of(R, "steps.0.step", 3, 0),
    "spun-before-balance": one_of(F, "steps.1.step", 9, 0),
    "no-recheck-after-overspeed": one_of(F, "steps.2.step", 9, 3),
    "overspeed-out-of-order": one_of(F, "steps.3.kind", "inspection", "Low speed"),
    "low-speed-too-fast": one_of(F, "steps.1.speed_rpm", 10300, 10100),
    "low-speed-above-half": one_of(F, "steps.1.speed_rpm", 9000, 8500),
    "below-seating-speed": one_of(F, "steps.1.speed_rpm", 1610, 1630),
    "speed-out-of-range": one_of(R, "rotor.machine_min_rpm", 1000, 900),
    "overspeed-wrong": one_of(F, "rotor.overspeed_percent", 20, 15),
    "too-few-speeds": one_of(F, "steps.4.other_speeds", "9000", "15000"),
    "too-few-planes": one_of(F, "steps.4.planes", "P1", "P1; P2", {"rotor.second_critical_rpm": 36000}),
    "fewer-than-n-plus-2": one_of(F, "steps.4.planes", "P1; P2", "P1; P2; P3"),
    "couple-unchecked": (R, ONE_PLANE, {"steps.1.planes": "P1"}),
    "weak-trial": (R, {"runs": (0.5, 8)}, {"runs": (5, 8)}),
    "runs-disagree": one_of(R, "rotor.phase", "opposite", "same"),
    "trial-too-heavy": (R, {"runs": (90, 8)}, {"runs": (70, 8)}),
    "trial-unsafe": (F, planned_trial(40, shaft=True), planned_trial(0.3, shaft=True)),
    "trial-vibration": (F, planned_trial(6.9), planned_trial(0.3)),
    "correction-wrong": one_of(R, "corrections.0.angle_deg", 105, 77),
    "correction-unlike-as-found": one_of(
        R,
        "residuals.0.initial_deg",
        75,
        255,
        {"residuals.0.initial_gmm": 1240, "readings": [], "weights": []},
    ),
    "correction-too-heavy": one_of(R, "planes.0.max_mass_g", 10, 12.4),
    "residual-unlike-readings": one_of(R, "residuals.0.unbalance_gmm", 90, 190),
    "pass-above-limit": one_of(R, "residuals.0.unbalance_gmm", 524, 523),
    "pass-within-error": one_of(R, "paperwork.error_gmm", 324, 323),
    "fail-within-limit": one_of(R, "residuals.0.unbalance_gmm", 500, 530, {"residuals.0.verdict": "fail"}),
    "overall-verdict": one_of(R, "residuals.0.verdict", "fail", "pass", {"paperwork.verdict": "pass"}),
    "rotor-rejected": one_of(R, "paperwork.verdict", "fail", "pass"),
    "below-repeatability": one_of(R, "paperwork.repeatability_gmm", 160, 150),
    "six-point-check": one_of(R, "residual_check", six_points(560), six_points(210)),
    "six-point-method": one_of(R, "residual_check", six_points(200, 3000), six_points(200)),
    "vibration-limit-too-high": one_of(
        F, "vibrations.0", {"at": "A", "limit_um_pk": 150}, {"at": "A", "limit_mils_pp": 5.9}
    ),
    "vibration-above-limit": one_of(F, "vibrations.0.amplitude_um_pk", 80, 75),
    "vibration-measure-missing": (
        F,
        {"vibrations.0.amplitude_um": 20},
        {"vibrations.0.amplitude_um_rms": 20},
    ),
    "part-twice": one_of(F, "build_record.0.id", "M1", "M3"),
    "part-not-weighed": one_of(F, "build_record.0.mass_g", 40.2, 40.0),
    "wrong-polarity": (F, {"build_record.0.id": "M8", "build_record.1.id": "M3"}, SWAP),
    "slot-unlike-plan": (F, SWAP, {"build_record.0.id": ""}),
    "list-as-build-order": (F, IN_ORDER, {"build_record": None}),
    "row-rule-broken": one_of(F, "rows.0.max_opposite_diff_g", 0.02, 0.03),
    "build-record-incomplete": one_of(F, "build_record.0.id", "", "M3"),
    "no-angle-convention": one_of(R, "rotor.angles", None, "against-rotation"),
    "no-key-convention": one_of(R, "rotor.key_convention", None, "no-key"),
    "keys-mixed": one_of(R, "paperwork.hub_key_convention", "full-key", "half-key"),
    "report-incomplete": one_of(R, "rotor.serial", None, "2"),
    "not-yet-carried-out": (F, {}, {"residuals": [{"at": "A", "unbalance_gmm": 3}]}),
    "not-signed": one_of(R, "paperwork.approved_by", "Operator 1", "operator 2"),
    "calibration-expired": one_of(R, "paperwork.calibration_due", "02.06.2025", "03.06.2025"),
    "calibration-not-shown": one_of(
        R, "paperwork.calibrated_on", "2023-12-01", "2024-12-01", {"paperwork.calibration_due": None}
    ),
}
# These need files, a spec or a batch. Each has a test of its name in test_files.py.
FORM = [["Rotor mass (kg)", 180, "Service speed (rpm)", 2980, "Grade", 2.5], [None, "Left", "Right"]]
LIMITS = ["Limit (gmm)", 600, 800]


def made(sheets, base, changes):
    sheet = sheets.make(base, {path: value for path, value in changes.items() if path != "runs"})
    if "runs" in changes:
        first, second = changes["runs"]
        sheets.with_runs(sheet, {"0": (0, 0), "1": (first, 0), "2": (0, second)})
    return sheet


@pytest.mark.parametrize("code", CASES)
def test_rule_fires(sheets, code):
    base, wrong, _ = CASES[code]
    result = audit(made(sheets, base, wrong))
    found = [finding for finding in result["findings"] if finding["rule"] == code]
    assert found, result["not_checked"]
    assert found[0]["severity"] != "error" or result.verdict == "fail"


@pytest.mark.parametrize("code", CASES)
def test_rule_stays_quiet(sheets, code):
    base, _, right = CASES[code]
    result = audit(made(sheets, base, right))
    assert code not in {finding["rule"] for finding in result["findings"]}
    assert not [gap for gap in result["not_checked"] if "usable figures" in gap["missing"]]


def test_no_rule_goes_untested(sheets, tmp_path):
    """The rules that no single table can break must fire on these files and batches."""
    (tmp_path / "cut.xlsx").write_bytes(b"PK")
    batch = [
        tmp_path / "cut.xlsx",
        sheets.as_workbook(tmp_path / "a.xlsx", sheets.make("rigid", {"rotor.first_critical_rpm": "9OOO"})),
        sheets.workbook(tmp_path / "b.xlsx", Sheet1=[*FORM, LIMITS, ["Left over", 900, 40]]),
        sheets.workbook(tmp_path / "c.xlsx", Sheet1=[*FORM, ["Limit", 600, 800]]),
        sheets.make("rigid", {"rotor.serial": "7", "rotor.mass_kg": 397}),
        sheets.make("rigid", {"rotor.serial": "7", "residuals.0.angle_deg": 250}),
        sheets.make("rigid", {"rotor.serial": "8", "residuals.0.angle_deg": 260}),
    ]
    others = [
        ["Residual (gmm)", 500, 600],
        [],
        ["Required grade: G1"],
        ["Achieved grade: G0.4"],
    ]
    others += [["Permissible specific unbalance: 51 g·mm/kg"]]
    total = [["Residual (gmm)", 500, 600], [], ["Total limit: 900 gmm"]]
    batch += [
        sheets.workbook(tmp_path / f"{len(rows)}.xlsx", Sheet1=[*FORM, LIMITS, *rows])
        for rows in (others, total, [["Residual (gmm)", 50, 60], ["Status: rejected"]])
    ]
    result = audit(*batch, spec={"rotor": {"mass_kg": 180}})
    in_test_documents = "scan-not-confirmed"
    assert {*CASES, in_test_documents, *(finding["rule"] for finding in result["findings"])} == set(
        AUDIT_RULES
    )


def test_correct_sheets_are_checked_in_full(sheets):
    record, plan = audit(sheets.make(R)), audit(sheets.make(F))
    assert (record.verdict, record["findings"], record["not_checked"]) == ("pass", [], [])
    assert (plan.verdict, plan["not_checked"]) == ("pass", [])
    assert [finding["rule"] for finding in plan["findings"]] == ["not-yet-carried-out"]


def test_the_catalogue_is_current():
    page = Path(__file__).parents[2] / "docs" / "reference" / "audit-rules.md"
    assert page.read_text("utf-8") == rules_page(), "run tools/regenerate.py"
