"""One certificate, laid out as different shops lay it out, gives the same figures."""

import datetime
import random

import pytest

from rotorplan.api.audit import audit

HEAD = [["Rotor weight (kg)", 180], ["Operating speed", "2980 rpm"], ["Balance grade", "G2.5"]]
ACROSS = [
    [None, "Left", "Right"],
    ["Permissible residual unbalance (g-mm)", 600, 800],
    ["As left", "624 gmm / 217 °", "310 g.mm @ 40"],
    ["Result", "OK", "pass"],
]
LAYOUTS = {
    "across": [*HEAD, [], *ACROSS],
    "down, under two rows": [
        *HEAD,
        [None, "Tolerance", "As left", None, "Result"],
        ["Plane", "g·cm", "Amount (gr∙mm)", "Angle"],
        ["DE", 60, 624, 217, "✓"],
        ["NDE", 80, 310, 40, "✓"],
    ],
    "units in a column": [
        ["Rotor mass", "kg", 180, None, "Service speed", 49.6667, "Hz"],
        ["Standard: ISO 1940-1 G2.5"],
        [],
        [None, "Unit", "Plane 1", "Plane 2"],
        ["U_max", "kg.m", 0.0006, 0.0008],
        ["Residual unbalance", "g/mm", 624, 310],
        ["Angle", "°", 217, 40],
        ["In tolerance", None, "yes", "yes"],
    ],
    "German": [
        ["Rotormasse:", "180,0 kg", None, "Betriebsdrehzahl:", "2.980 1/min"],
        ["Gütestufe", "G 2,5"],
        [None, None, "Ebene 1", None, "Ebene 2"],
        [None, None, "Betrag", "Winkel", "Betrag", "Winkel"],
        ["zulässige Restunwucht", "gmm", "≤ 600", None, "≤ 800"],
        ["Restunwucht", "gmm", "624,0", "217°", 310, 40],
        ["Bewertung", None, "i.O.", None, "i.O."],
    ],
    "labels above values, in two languages": [
        ["Rotormasse / Rotor weight [kg]", "Betriebsdrehzahl / Operating speed", "Wuchtgüte\nBalance grade"],
        [180, "2980 U/min", "Gr 2.5"],
        [],
        ["Ebene", "Zulässig / Allowable (gmm)", "Restunwucht / Residual (gmm)", "Ergebnis"],
        [1, 600, "624∠217", "ok"],
        [2, 800, "310@40", "ok"],
    ],
    "runs under each plane": [
        *HEAD,
        [None, "A", None, "B"],
        [None, "As found", "As left", "As found", "As left"],
        ["Amount (gmm)", 9000, 624, 8000, 310],
        ["Angle", 5, 217, 6, 40],
        ["Tolerance (gmm)", 600, None, 800],
        ["Result", "ok", None, "ok"],
    ],
    "planes under each run": [
        *HEAD,
        [None, "Urlauf", None, "Restunwucht"],
        [None, "links", "rechts", "links", "rechts"],
        ["Betrag [gmm]", 9000, 8000, 624, 310],
        ["Winkel", 5, 6, 217, 40],
        ["Toleranz [gmm]", None, None, 600, 800],
        ["Ergebnis", None, None, "i.O.", "i.O."],
    ],
    "a section for each plane": [
        *HEAD[:2],
        ["Balance quality grade", "G2.5mm/s"],
        *(["Left plane"], ["Tolerance", "600 gmm"], ["As left", "624 gmm @ 217"], ["Result", "ok"], []),
        *(["Right plane"], ["Tolerance", "800 gmm"], ["As left", "310 gmm @ 40"], ["Result", "ok"]),
    ],
    "pairs alone, in grams": [
        *HEAD,
        ["Correction diameter (mm)", 200],
        ["Limit left", "6 g", "Limit right", "8 g"],
        ["Residual left", "6.24 g @ 217", "Residual right: 3.1 g @ 40"],
        ["Result left", "pass", "Result right", "pass"],
    ],
}


def values(result, table, *columns):
    return [line["value"] for line in result["read"] if line["table"] == table and line["column"] in columns]


def moved(rows, rng):
    """The form further down and to the right, with each column merged over several."""
    left, wide = rng.randrange(4), rng.randrange(1, 3)
    spread = [[None] * left + [x for cell in row for x in (cell, *[None] * (wide - 1))] for row in rows]
    return [["Balancing certificate"], *[[]] * rng.randrange(1, 60), *spread]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_read_alike(sheets, tmp_path, layout):
    rng = random.Random(layout)
    for rows in (LAYOUTS[layout], *(moved(LAYOUTS[layout], rng) for _ in range(4))):
        result = audit(sheets.workbook(tmp_path / "form.xlsx", Sheet1=rows))
        per_gram = 100 if "grams" in layout else 1
        assert values(result, "rotor", "mass_kg", "speed_rpm", "grade") == pytest.approx(
            [180, 2980, 2.5], rel=1e-5
        )
        assert [per_gram * v for v in values(result, "limits", "limit_gmm", "limit_g")] == pytest.approx(
            [600, 800]
        )
        assert [
            per_gram * v for v in values(result, "residuals", "unbalance_gmm", "mass_g")
        ] == pytest.approx([624, 310])
        assert values(result, "residuals", "angle_deg") == [217, 40]
        assert values(result, "residuals", "verdict") == ["pass", "pass"]
        rules = {finding["rule"]: finding["severity"] for finding in result["findings"]}
        assert [rule for rule in rules if rules[rule] == "error"] == ["pass-above-limit"]
        assert "unread-figures" not in rules


def test_a_form_as_csv_names_its_cells(tmp_path):
    path = tmp_path / "form.csv"
    path.write_bytes(
        "\n".join(";".join(str(c or "") for c in row) for row in LAYOUTS["German"]).encode("utf-16")
    )
    cells = {(line["table"], line["column"], line["value"]): line["cell"] for line in audit(path)["read"]}
    assert cells["rotor", "speed_rpm", 2980] == "E1"
    assert cells["residuals", "angle_deg", 40] == "F6"


def test_an_unclear_decimal_mark_is_not_guessed(sheets, tmp_path):
    rows = [["Rotor mass (kg)", "1.250"], ["Service speed (rpm)", "3.000"], *ACROSS]
    path = sheets.workbook(tmp_path / "form.xlsx", Sheet1=rows)
    assert sheets.findings(path, "unusable-entry")[0]["cell"] == "B1"
    assert values(audit(path, decimal="comma"), "rotor", "mass_kg", "speed_rpm") == [1250, 3000]


def test_a_bare_speed_is_not_taken_for_the_service_speed(sheets, tmp_path):
    rows = [HEAD[0], ["Speed", "900 rpm"], HEAD[2], *ACROSS[:2]]
    result = audit(sheets.workbook(tmp_path / "form.xlsx", Sheet1=rows))
    assert (result.verdict, values(result, "rotor", "speed_rpm")) == ("unknown", [])


def test_a_bare_figure_on_a_form_in_inches_is_not_taken_as_metric(sheets, tmp_path):
    rows = [
        ["Rotor weight", 396],
        *HEAD[1:],
        [None, "Left", "Right"],
        ["Limit (oz-in)", 2, 2],
        ["As left", 3, 3],
    ]
    found = sheets.findings(sheets.workbook(tmp_path / "form.xlsx", Sheet1=rows), "unusable-entry")
    assert {finding["cell"] for finding in found} >= {"B1", "B6", "C6"}


def test_planes_of_unknown_names_are_not_taken_for_the_whole_rotor(sheets, tmp_path):
    rows = [*HEAD, [None, "Fan end", "Far end"], ["Limit (gmm)", 1442, 1442]]
    assert audit(sheets.workbook(tmp_path / "form.xlsx", Sheet1=rows)).verdict == "fail"


@pytest.mark.parametrize(
    ("total", "each", "verdict"), [(1442, 700, "pass"), (1442, 900, "fail"), (1000, 700, "fail")]
)
def test_two_residuals_share_a_limit_for_the_whole_rotor(sheets, tmp_path, total, each, verdict):
    rows = [
        *HEAD,
        ["Allowable residual unbalance", f"{total} gmm"],
        [None, "Left", "Right"],
        ["As left (gmm)", each, each],
    ]
    assert audit(sheets.workbook(tmp_path / "form.xlsx", Sheet1=rows)).verdict == verdict


def test_vibration_on_a_form(sheets, tmp_path):
    rows = [*HEAD, ["Vibration limit", "150 µm p-p"], ["Vibration", "100 µm pk"]]
    (found,) = sheets.findings(sheets.workbook(tmp_path / "form.xlsx", Sheet1=rows), "vibration-above-limit")
    assert (found["cell"], found["slip"]) == ("B5", "peak and peak-to-peak were mixed up")


def test_two_rotors_on_one_sheet_are_not_merged(sheets, tmp_path):
    second = [["Rotor weight (kg)", 95], [None, "Left", "Right"], ["Limit (gmm)", 300, 400]]
    path = sheets.workbook(tmp_path / "form.xlsx", Sheet1=[*HEAD, *ACROSS, [], *second])
    assert {finding["cell"] for finding in sheets.findings(path, "statements-disagree")} == {
        "B9",
        "B11",
        "C11",
    }


def test_the_span_counts_from_the_bearing_that_is_named(sheets, tmp_path):
    def errors(datum):
        geometry = [["Bearing span (mm)", 800], [f"CG from {datum} (mm)", 510]]
        rows = [*HEAD, *geometry, [None, "DE", "NDE"], ["Limit (gmm)", 919, 523]]
        return [
            f["cell"] for f in sheets.findings(sheets.workbook(tmp_path / "f.xlsx", S=rows), "limit-too-high")
        ]

    assert (errors("NDE"), errors("DE")) == ([], ["B7"])


def test_trial_runs_steps_and_dates_on_a_form(sheets, tmp_path):
    """One plane: 10 g at 0° takes 50 µm at 0° to 50 µm at 90°, so the correction is 7.07 g at 45°."""
    rows = [
        *HEAD,
        ["First critical speed (rpm)", 9000],
        [None, "Plane 1"],
        ["Radius (mm)", 100],
        ["Initial run", "50 µm pp @ 0"],
        ["Trial weight", "10 g @ 0"],
        ["Trial run", "50 µm pp @ 90"],
        ["Correction weight", "7.1 g @ 225"],
        [],
        ["Step", "Kind", "Speed (rpm)"],
        [1, "Low speed", 8000],
        [],
        ["Operator", "A", "Date", datetime.date(2025, 3, 5)],
        ["Inspector", "B", "Date", "4 Mar 2025"],
    ]
    found = {f["rule"]: f for f in sheets.findings(sheets.workbook(tmp_path / "form.xlsx", Sheet1=rows))}
    assert (found["correction-wrong"]["right"], found["correction-wrong"]["cell"]) == ("7.07 g at 45°", "B10")
    assert (found["low-speed-too-fast"]["cell"], found["not-signed"]["cell"]) == ("C13", "D16")


MAP = """
[expect]
A1 = "Form 7"
[rotor]
mass_lb = "=B1"
speed_rpm = "=C1"
grade = "G2.5"
[[limits]]
at = "whole rotor"
limit_ozin = "=Back!A1"
[[residuals]]
at = "whole rotor"
unbalance_gmm = "=D1"
[[corrections]]
plane = "P1"
mass_g = "=E1"
"""


def test_a_mapping_reads_a_fixed_form_and_no_other(sheets, tmp_path):
    (mapping := tmp_path / "map.toml").write_text(MAP)
    path = sheets.workbook(tmp_path / "a.xlsx", Front=[["Form 7", 396.83, 2980, "100 @ 20"]], Back=[[2]])
    result = audit(path, maps=[mapping])
    assert result.verdict == "pass"
    assert values(result, "residuals", "unbalance_gmm", "angle_deg") == [100, 20]
    assert values(result, "limits", "limit_gmm") == pytest.approx([1440.16], rel=1e-5)
    shifted = sheets.workbook(tmp_path / "b.xlsx", Front=[[], ["Form 7", 396.83, 2980]], Back=[[2]])
    assert audit(shifted, maps=[mapping]).verdict == "fail"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"=B1"', '"B1"', "equals sign"),
        ('"=B1"', '"=1B"', "not a cell"),
        ("mass_lb", "mas_kg", "mass_kg"),
        ("[[limits]]", "[[limit]]", "limits"),
        ('[expect]\nA1 = "Form 7"', "", "[expect]"),
        ("[expect]", "format_version = 2\n[expect]", "format version"),
    ],
)
def test_a_wrong_mapping_is_refused(cli, sheets, tmp_path, old, new, words):
    (tmp_path / "map.toml").write_text(MAP.replace(old, new))
    done = cli("audit", sheets.make("rigid"), "--map", "map.toml", status=2)
    assert "map.toml" in done.stderr
    assert words in " ".join(done.stderr.split())


def test_scrambled_forms_never_crash(sheets, tmp_path):
    rng = random.Random(3)
    cells = [cell for rows in LAYOUTS.values() for row in rows for cell in row] + [0, -1, 1e300, True, "=1/0"]
    for _ in range(60):
        rows = [
            [rng.choice(cells) if rng.random() < 0.2 else c for c in row]
            for row in rng.choice([*LAYOUTS.values()])
        ]
        result = audit(sheets.workbook(tmp_path / "form.xlsx", Sheet1=rows))
        assert result.verdict != "pass" or values(result, "rotor", "speed_rpm")
