"""Files, batches, the plant's policy, and what the command writes."""

import json
import random

import openpyxl
import pytest

from rotorplan.api.audit import audit

FORM = [
    ["Rotor mass (kg)", 180, "Service speed (rpm)", 2980, "Grade", 2.5],
    [None, "Left", "Right"],
    ["Limit (gmm)", 600, 800],
]
TOO_HIGH = {"limits.0.limit_gmm": 1442}


def rules_of(result):
    return {
        (finding["rule"], finding["audited"].replace("\\", "/").split("/")[-1])
        for finding in result["findings"]
    }


def test_unreadable_file_does_not_stop_the_batch(cli, sheets, tmp_path):
    good = sheets.as_workbook(tmp_path / "good.xlsx", sheets.make("rigid"))
    broken = {"cut.xlsx": good.read_bytes()[:900], "empty.xls": b"", "scan.pdf": b"%PDF", "bad.toml": b"[["}
    for name, content in (*broken.items(), ("~$good.xlsx", b"x"), ("notes.md", b"x")):
        (tmp_path / name).write_bytes(content)
    result = json.loads(cli("audit", ".", "--json", "--marked", "marked", status=1).stdout)
    assert rules_of(result) == {("unreadable-file", name) for name in broken}
    assert [sheet["verdict"] for sheet in result["sheets"]].count("pass") == 1
    assert len(list((tmp_path / "marked").iterdir())) == 5
    assert "no such file" in cli("audit", "god.xlsx", status=2).stderr


def test_unusable_entry_leaves_the_rest_to_be_checked(sheets, tmp_path):
    sheet = sheets.make(
        "rigid", TOO_HIGH | {"rotor.first_critical_rpm": "9OOO", "limits.1.limit_gmm": "see drawing"}
    )
    found = sheets.findings(sheets.as_workbook(tmp_path / "a.xlsx", sheet))
    errors = {(f["rule"], f["table"], f["cell"]) for f in found if f["severity"] == "error"}
    assert errors == {
        ("unusable-entry", "rotor", "B7"),
        ("unusable-entry", "limits", "B3"),
        ("limit-too-high", "limits", "B2"),
    }
    assert not sheets.findings(sheets.as_workbook(tmp_path / "b.xlsx", sheets.make("rigid")))


@pytest.mark.parametrize(
    ("line", "fires", "verdict"),
    [
        (["Left over", 900, 40], True, "unknown"),
        (["Rest", "900 gmm"], True, "unknown"),
        (["Cost centre", 4711], True, "pass"),
        (["Order no.", 4711], False, "pass"),
    ],
)
def test_unread_figures(sheets, tmp_path, line, fires, verdict):
    result = audit(sheets.workbook(tmp_path / "a.xlsx", Sheet1=[*FORM, line]))
    assert (("unread-figures", "a.xlsx") in rules_of(result), result.verdict) == (fires, verdict)


def test_assumed_in_reading(sheets, tmp_path):
    for label, count in (("Limit", 1), ("Limit (gmm)", 0)):
        path = sheets.workbook(tmp_path / "a.xlsx", Sheet1=[*FORM[:2], [label, 600, 800]])
        assert len(sheets.findings(path, "assumed-in-reading")) == count
    path = sheets.as_workbook(tmp_path / "b.xlsx", sheets.make("rigid", {"limits.0.Second opinion": 9}))
    assert "Second opinion" in sheets.findings(path, "assumed-in-reading")[0]["message"]


def test_unlike_the_spec(sheets):
    spec = sheets.make("rigid")["rotor"]
    (found,) = sheets.findings(
        sheets.make("rigid", {"rotor.mass_kg": 397}), "unlike-the-spec", spec={"rotor": spec}
    )
    assert (found["stated"], found["right"], found["slip"]) == (397, 180, "pounds were written as kilograms")
    assert not sheets.findings(sheets.make("rigid", {"rotor.mass_kg": 182}), spec={"rotor": spec})


def test_repeated_serial(sheets):
    def named(name, serial):
        return sheets.make("rigid", {"rotor.name": name, "rotor.serial": serial})

    result = audit(named("pump", "A-1"), named("pump", "a1"), named("fan", "A-1"), named("pump", "A-2"))
    assert {name for rule, name in rules_of(result) if rule == "repeated-serial"} == {"sheet 1", "sheet 2"}


def test_identical_readings(sheets):
    copied = sheets.make("rigid", {"rotor.serial": "2", "residuals.0.angle_deg": 250})
    random.Random(1).shuffle(copied["readings"])
    other = sheets.make(
        "rigid", {"rotor.serial": "3", "residuals.0.angle_deg": 260, "readings.0.phase_deg": 301}
    )
    result = audit(sheets.make("rigid"), copied, other)
    assert {name for rule, name in rules_of(result) if rule == "identical-readings"} == {"sheet 1", "sheet 2"}
    assert audit(sheets.make("rigid"), sheets.make("rigid")).verdict == "pass"


def test_one_job_in_several_files(cli, sheets, tmp_path):
    sheet = sheets.make("flexible", {"limits.0.limit_gmm": 31.8})
    stated = {name: sheet.pop(name) for name in ("limits", "steps", "vibrations", "build_record")}
    sheets.as_workbook(tmp_path / "spec.xlsx", sheet)
    sheets.as_workbook(tmp_path / "sheet.xlsx", stated)
    (tmp_path / "limits.csv").write_text("at,limit_gmm\nA,31.8\n")
    (tmp_path / "steps.csv").write_text("step,kind,speed_rpm\n1,high-speed,30000\n")
    for words in (
        (sheet, "sheet.xlsx"),
        ("limits.csv", "steps.csv", sheet),
        ("sheet.xlsx", "--spec", "spec.xlsx"),
        ("spec.xlsx", "sheet.xlsx", "--one"),
    ):
        result = json.loads(cli("audit", *words, "--json", status=1).stdout)
        assert len(result["sheets"]) == 1
        assert [f["rule"] for f in result["findings"] if f["severity"] == "error"] == ["limit-too-high"]


def test_a_policy_changes_and_waives_with_its_reason(cli, sheets, tmp_path):
    (tmp_path / "policy.toml").write_text(
        '[limit-too-high]\nwaive = true\nreason = "Concession 12"\n'
        '[no-key-convention]\nseverity = "note"\nreason = "No keyways here"\n'
        '[not-understood]\nwaive = true\nreason = "Try"\n'
    )
    sheet = sheets.make("rigid", TOO_HIGH | {"rotor.key_convention": None})
    result = json.loads(cli("audit", sheet, "--policy", "policy.toml", "--json", "-o", "a.html").stdout)
    assert [(f["severity"], f["ruling"]) for f in result["findings"]] == [("note", "No keyways here")]
    assert [(f["rule"], f["ruling"]) for f in result["waived"]] == [("limit-too-high", "Concession 12")]
    assert "Concession 12" in (tmp_path / "a.html").read_text("utf-8")
    assert audit({"rotor": sheet["rotor"]}, policy="policy.toml").verdict == "unknown"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[limit-to-high]\nwaive = true", "limit-too-high"),
        ("[weak-trial]\nwaive = true", "reason"),
        ('[weak-trial]\nseverity = "low"\nreason = "x"', "warning"),
        ('[weak-trial]\nwaive = false\nreason = "x"', "waive = true"),
    ],
)
def test_a_wrong_policy_is_refused(cli, sheets, tmp_path, text, words):
    (tmp_path / "policy.toml").write_text(text)
    assert words in " ".join(
        cli("audit", sheets.make("rigid"), "--policy", "policy.toml", status=2).stderr.split()
    )


def test_the_marked_copy(cli, sheets, tmp_path):
    path = sheets.as_workbook(tmp_path / "a.xlsx", sheets.make("rigid", TOO_HIGH))
    before = path.read_bytes()
    for _ in range(2):  # Nobody has typed into the copy, so it may be replaced.
        cli("audit", "a.xlsx", "-o", "copy.xlsx", status=1)
    book = openpyxl.load_workbook("copy.xlsx")
    marked = [(s.title, c.coordinate) for s in book for row in s.iter_rows() for c in row if c.comment]
    cell = book["limits"]["B2"]
    assert (marked, cell.value, cell.fill.fill_type) == ([("limits", "B2")], 1442, "solid")
    assert "whole allowance" in cell.comment.text
    assert [f["rule"] for f in sheets.findings("copy.xlsx")] == ["limit-too-high"]
    assert [sheet["audited"] for sheet in audit(".")["sheets"]] == ["a.xlsx"]
    cli("audit", "a.xlsx", "-o", "a.xlsx", status=2)
    cli("audit", ".", "-o", "a.xlsx", "--force", status=2)
    assert path.read_bytes() == before
    cell.value = 523
    book.save("copy.xlsx")
    cli("audit", "a.xlsx", "-o", "copy.xlsx", status=2)


def test_text_stays_text(cli, tmp_path):
    (tmp_path / "f.csv").write_text("Serial no.;=1+1\nRotor;<b>x</b>\n;Left;Right\nLimit;5 g;6 g\n")
    cli("audit", "f.csv", "-o", "f.xlsx", "-o", "f.html", status=1)
    cells = [c for sheet in openpyxl.load_workbook("f.xlsx") for row in sheet.iter_rows() for c in row]
    assert {c.data_type for c in cells if c.value == "=1+1"} == {"s"}
    assert "<b>x</b>" not in (tmp_path / "f.html").read_text("utf-8")


def test_progress_counts_the_sheets(sheets):
    told = []
    audit(*[sheets.make("flexible")] * 3, progress=lambda *counts: told.append(counts))
    assert told == [(1, 3), (2, 3), (3, 3)]
