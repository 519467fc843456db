"""Synthetic certificates in many layouts: a correct one passes, and one with a known fault never does."""

# ruff: noqa: E501  (A line of a layout is a line of the document.)
import os

import pytest
from certificates import FAULTS, FORMATS, certificate, write

from rotorplan.api.audit import audit

COUNT = int(os.environ.get("ROTORPLAN_CERTIFICATES", "44"))
NOT_READ = {"unreadable-file", "not-understood", "unusable-entry"}


def audited(blocks, tmp_path, kind="xlsx", **options):
    return audit(write(blocks, tmp_path / f"certificate.{kind}"), **options)


def errors(result):
    return {finding["rule"] for finding in result["findings"] if finding["severity"] == "error"}


def lines(text):
    """Paragraphs, and tables whose cells have bars between them. Three dashes start a page."""
    blocks = []
    for part in text.strip().split("\n\n"):
        rows = [line.strip() for line in part.splitlines()]
        blocks += [[row.split("|") for row in rows]] if "|" in part else [None] if part == "---" else rows
    return blocks


@pytest.mark.parametrize("seed", range(COUNT))
def test_a_correct_certificate_passes(seed, tmp_path):
    made = certificate(seed)
    result = audited(made.blocks, tmp_path, FORMATS[seed % 4])
    assert (result.verdict, errors(result)) == ("pass", set()), result.text()
    assert [r["value"] for r in result["read"] if r["column"] == "speed_rpm"] == [made.speed_rpm]


@pytest.mark.parametrize("seed", range(COUNT))
def test_a_fault_prevents_a_pass(seed, tmp_path):
    fault = FAULTS[seed % len(FAULTS)]
    result = audited(certificate(1000 + seed, fault).blocks, tmp_path, FORMATS[seed % 4])
    assert result.verdict in (("fail", "unknown") if fault == "higher speed" else ("fail",)), result.text()
    assert not errors(result) & NOT_READ


# In all that follows, G6.3 allows a rotor of 42 kg at 2950 rpm 856.5 g·mm.
HEAD = "Rotor mass|42 kg\nService speed|2950 rpm\nBalance grade|G6.3\nDate|2026-03-12\n\n"
PLANES = "|Left|Right\nTolerance (g·mm)|428|428\nResidual (g·mm)|210|{}\nResult|OK|OK\n\n"
LAYOUTS = {
    "a letter": """
        We confirm that the impeller, weighing 42 kg, was balanced at 600 rpm to grade G6.3 for a maximum operating speed of 2,950 rpm. This gives a permissible residual unbalance of 857 g·mm in total, or 428 g·mm in each of the two planes.
        Before correction we measured 9,400 g·mm on the drive side and 7,150 g·mm on the non-drive side. The residual unbalance is 210 g·mm on the drive side and {} g·mm on the non-drive side. The rotor is accepted.
        This certificate is void if the rotor is machined afterwards.""",
    "an inspection report": """
Part|Impeller|Weight|42 kg|N max|2950 rpm|Spec|ISO 1940 G6.3

No.|Characteristic|Requirement|Actual|Unit|Result
1|Runout of hub|max 0.05|0.02|mm|OK
2|Residual unbalance plane 1|max 428|210|g·mm|OK
3|Residual unbalance plane 2|max 428|{}|g·mm|OK""",
    "symbols": "m|42|kg\nn|2950|rpm\nG|6.3|mm/s\nUper,A|428|g·mm\nUper,B|428|g·mm\nUres,A|210|g·mm\nUres,B|{}|g·mm",
    "two facts in each cell": """
Rotor mass:|42 kg
Speed (service / balancing):|2950 / 600 rpm
Grade:|G6.3
Tolerance (left / right):|428 / 428 g·mm
Residual unbalance (left / right):|210 / {} g·mm
Rework required:|No""",
    "two columns": """
Rotor data||Results|Plane 1|Plane 2
Mass|42 kg|Permissible|428 g·mm|428 g·mm
Service speed|2950 rpm|Initial|9400 g·mm|7150 g·mm
Grade|G 6.3|Residual|210 g·mm|{} g·mm""",
    "before and after": HEAD + """BEFORE BALANCING

Plane|Unbalance (g.mm)|Status
Left|9400|Out of tolerance
Right|7150|Out of tolerance

AFTER BALANCING

Plane|Unbalance (g.mm)|Limit (g.mm)|Status
Left|210|428|In tolerance
Right|{}|428|In tolerance""",
    "numbered runs": HEAD + "Run|Plane 1|Plane 2\n1|9400 gmm|7150 gmm\n2|900 gmm|880 gmm\n3|210 gmm|{} gmm\nLimit|428 gmm|428 gmm",
    "a sentence for each plane": HEAD + "Plano 1: tolerância 428 g·mm; final 210 g·mm.\nPlano 2: tolerância 428 g·mm; final {} g·mm.",
    "the allowance under an unknown label": HEAD + PLANES.replace("Tolerance", "Budget"),
    "exported labels": "ROTOR_MASS_KG=42\nSERVICE_SPEED_RPM=2950\nISO_GRADE=6.3\nTOL_P1_GMM=428\nTOL_P2_GMM=428\n"
    "RES_P1_GMM=210\nRES_P2_GMM={}",
    "inequalities": HEAD + "Plane 1: 210 g·mm < 428 g·mm OK\nPlane 2: {} g·mm < 428 g·mm OK",
    "numbered and named planes": HEAD + "Plane|Permissible [g·mm]|Measured [g·mm]|Status\n1 (DE)|428|210|✔\n2 (NDE)|428|{}|✔",
    "results on a second page": HEAD + "---\n\n" + PLANES,
    "journal loads": """
Speed (MCS)|2950 rpm
Specification|API 617

Journal|Static load (kg)|Allowable (g·mm)|Final (g·mm)|Accept?
Inlet|180|387|210|Y
Discharge|199|428|{}|Y""",
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_is_judged_by_its_residual(layout, tmp_path):
    for kind in FORMATS:
        good, bad = (audited(lines(LAYOUTS[layout].format(gmm)), tmp_path, kind) for gmm in (305, 505))
        assert good.verdict == "pass", (kind, good.text())
        assert "pass-above-limit" in errors(bad), (kind, bad.text())


CONTRADICTIONS = {
    "Required grade: G2.5": "statements-disagree",
    "Run|Left|Right\n1|9400 gmm|7150 gmm\n2|210 gmm|505 gmm": "statements-disagree",
    "Rotor mass: 24 kg": "statements-disagree",
    "Residual unbalance right: 505 g·mm": "statements-disagree",
    "Final disposition: REJECTED": "rejected-and-accepted",
    "Verdict: ☐ Accepted ☒ Rejected": "rejected-and-accepted",
    "Remarks: scrapped after the crack test.": "rejected-and-accepted",
    "Achieved grade: G1": "achieved-grade",
    "Achieved grade: G16": "achieved-grade",
    "Weight: 24 kg": None,
    "Permissible specific unbalance: 51 g·mm/kg": "specific-unbalance",
    "Customer limit, total: 400 g·mm": "above-total-limit",
    "Maximum speed with inverter: 4800 rpm": "limit-too-high",
    "Calibration valid until 31 January 2026": "calibration-expired",
    "Machine calibrated 2025-01-10, valid for 12 months": "calibration-expired",
    "Certificate valid until: 01.02.2026": "calibration-expired",
    "Status: on hold": None,
    "QA decision: return to vendor": "rejected-and-accepted",
    "Release|NO": "rejected-and-accepted",
    "Net rotor weight without tooling: 24 kg": "statements-disagree",
    "The rotor must be rebalanced before use.": None,
    "Disposition: see the letter": None,
    "The fan also sees 4800 rpm.": None,
    "After coating we found 600 g·mm.": None,
    "Checked before shipment: 900 g·mm": None,
    "Calibration due: 04/03/2026": None,
}


@pytest.mark.parametrize("line", CONTRADICTIONS)
def test_one_more_line_prevents_a_pass(line, tmp_path):
    result = audited(lines(HEAD + PLANES.format(305) + line), tmp_path)
    rule = CONTRADICTIONS[line]
    assert (result.verdict, rule is None or rule in errors(result)) == ("fail" if rule else "unknown", True)


@pytest.mark.parametrize(
    "line",
    [
        "Required grade: G16",
        "Achieved grade: G4.5",
        "Rotor mass: 92.6 lb",
        "Trip speed: 3400 rpm",
        "A rotor that exceeds the limit shall be rejected.",
        "NCR: none",
        "Calibration valid until 31 December 2026",
        "Bolt grade: 8.8",
        "Thread G1/2",
        "1 oz·in = 720 g·mm",
        "Legend: OK = within tolerance, NOK = out of tolerance",
        "Grades: G1 grinding drives, G2.5 turbines, G6.3 fans and pumps",
        "Non-conforming parts are handled under QP-8.",
        "Conclusion: The residual unbalance is below the permissible value.",
    ],
)
def test_a_harmless_line_does_not(line, tmp_path):
    assert audited(lines(HEAD + PLANES.format(305) + line), tmp_path).verdict == "pass"


def test_a_contradiction_says_what_follows_from_each_figure(tmp_path):
    grams = "|Left|Right\nRadius (mm)|150|150\nLimit (g·mm)|428|428\nResidual (g)|1.1|2.9\nResidual (g·mm)|165|43.5"
    for text, rule in (
        (HEAD + grams, "mass-times-radius"),
        (HEAD + PLANES.format(305) + "Rotor mass: 24 kg", "statements-disagree"),
    ):
        (message,) = (f["message"] for f in audited(lines(text), tmp_path)["findings"] if f["rule"] == rule)
        assert "the rotor is within its limits" in message
        assert "the rotor is over its limit" in message


def test_arithmetic_does_not_excuse_a_wrong_figure(tmp_path):
    """The limits fit the balancing speed exactly, and the whole allowance is on each plane under an unknown label."""
    at_600 = HEAD + "Speed|600 rpm\n\n" + PLANES.format(305).replace("428", "2106")
    whole = HEAD + PLANES.format(305).replace("428", "857").replace("Tolerance", "Budget")
    assert all("limit-too-high" in errors(audited(lines(text), tmp_path)) for text in (at_600, whole))


@pytest.mark.parametrize("kind", FORMATS)
def test_each_tab_or_page_has_its_own_rotor(kind, tmp_path):
    pages = [f"Serial no.|F-{k}\n{HEAD}{PLANES.format(gmm)}" for k, gmm in enumerate((305, 505, 300), 1)]
    result = audited(lines("---\n\n".join(pages)), tmp_path, kind)
    assert [(s["serial"], s["verdict"]) for s in result["sheets"]] == [
        ("F-1", "pass"),
        ("F-2", "fail"),
        ("F-3", "pass"),
    ]


def test_each_line_of_a_table_has_its_own_rotor(tmp_path):
    table = "Tolerance per plane|428 g·mm\n\nSerial no.|Residual left (g·mm)|Residual right (g·mm)\nF-1|210|305\nF-2|505|90"
    assert [sheet["verdict"] for sheet in audited(lines(HEAD + table), tmp_path)["sheets"]] == [
        "pass",
        "fail",
    ]


@pytest.mark.parametrize(("amplitude", "verdict"), [(0.2, "pass"), (0.8, "fail")])
def test_the_six_points_of_a_worksheet(amplitude, verdict, tmp_path):
    """The trial unbalance is 800 g·mm, and the residual is 160 or 640 g·mm."""
    import cmath

    points = [
        (angle, 800 * abs(cmath.rect(1, angle * cmath.pi / 180) + amplitude)) for angle in range(0, 420, 60)
    ]
    table = "\n".join(f"{angle % 360}|{size:.2f}" for angle, size in points)
    text = f"{HEAD}{PLANES.format(160)}Correction plane|Right\nTrial unbalance|800 g·mm\n\nAngle|Amplitude (g·mm)\n{table}"
    result = audited(lines(text), tmp_path)
    assert (result.verdict, "six-point-check" in errors(result)) == (verdict, verdict == "fail")


@pytest.mark.parametrize("kind", ["docx", "plain.pdf"])
def test_a_procedure_in_prose(kind, tmp_path):
    steps = [
        "Balancing procedure",
        "The rotor has a mass of 42 kg and operates at 2950 rpm. Grade G6.3 permits 428 g·mm per plane.",
        "1. Mount the rotor in the balancing machine with a half key.",
        "2. Balance it at 600 rpm in two planes.",
        "3. Carry out an overspeed test at 3540 rpm for 2 minutes.",
        "4. Repeat the measurement at 600 rpm. If the limit is exceeded, reject the rotor.",
    ]
    assert audited(steps, tmp_path, kind).verdict == "pass"
    assert errors(audited(steps[:-1], tmp_path, kind)) == {"no-recheck-after-overspeed"}


@pytest.mark.parametrize("kind", ["xlsx", "docx", "ruled.pdf"])
def test_each_line_of_a_log_is_a_rotor(kind, tmp_path):
    """G6.3 allows each plane 428 g·mm. The dates next to the serial numbers are no part of them."""
    log = "Grade: G6.3\n\nPart S/N|Date|Mass (kg)|Service speed (rpm)|Limit per plane (gmm)|Left final (gmm)|Right final (gmm)"
    log += "".join(f"\nK-1{k}|2026-03-02|42|2950|428|210|{gmm}" for k, gmm in enumerate((305, 505, 120)))
    sheets = audited(lines(log), tmp_path, kind)["sheets"]
    assert [sheet["verdict"] for sheet in sheets] == ["pass", "fail", "pass"]


@pytest.mark.parametrize(
    ("limit", "found"), [("0.4", set()), ("0.8", {"limit-too-high", "pass-above-limit"})]
)
def test_one_journal_load_is_enough_to_recompute_its_limit(limit, found, tmp_path):
    """4 · 300 / 3000 = 0.4 oz·in. One end alone does not pass."""
    text = "Correction plane|Drive end\nMaximum continuous speed|3000 rpm\nJournal static weight|300 lb\n"
    text += f"Allowable unbalance, 4W/N|{limit} oz-in\nResidual unbalance|{0.75 * float(limit):g} oz-in"
    result = audited(lines(text), tmp_path)
    assert (result.verdict, errors(result)) == ("fail" if found else "unknown", found)
    assert "288 g·mm" in [line["recomputed"] for line in result["key_figures"]]


def test_a_value_that_is_set_by_hand_is_no_slip_of_the_sheet(tmp_path):
    sheet, spec = lines(HEAD + PLANES.format(305)), {"rotor": {"mass_kg": 42}}
    assert audited(sheet, tmp_path, spec=spec, overrides={"rotor.mass_kg": 45}).verdict == "pass"
    assert audited(sheet, tmp_path, spec={"rotor": {"mass_kg": 45}}).verdict == "fail"
