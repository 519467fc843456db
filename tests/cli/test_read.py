"""`rotorplan read`, its saved answers, and what a report says of a guess."""

import json
from pathlib import Path

import openpyxl
from saved_files import book

ROWS = [
    ["Magnet inspection"],
    ["Tag", "Bare (g)", "Coated (g)", "Length (mm)", "Remarks"],
    *([f"K{k}", 42 + k / 10, 43 + k / 9, 40, {2: "chip on edge", 3: "scrap"}.get(k)] for k in range(8)),
]
ANSWERS = ("--column", "mass_g=Coated (g)", "--answer", "Remarks chip on edge=leave-out")


def test_every_filled_cell_is_used_or_explained(cli):
    result = json.loads(cli("read", book(ROWS), *ANSWERS, "--json").stdout)
    parts = next(table for table in result["tables"] if table["name"] == "parts")
    assert {"name": "mass_g", "unit": "g"} in parts["columns"]
    assert [record["id"] for record in parts["records"] if record["removed"]] == ["K2", "K3"]
    assert {area["cells"] for area in result["unused_cells"]} == {"A1", "B2:B10", "D2:D10"}
    assert all(area["reason"] for area in result["unused_cells"])


def test_open_questions_stop_every_command_and_are_listed(cli):
    assert "answer 2 questions" in cli("read", book(ROWS), status=2).stdout
    errors = json.loads(cli("sort", "w.xlsx", "--json", status=2).stdout)["errors"]
    assert [error["code"] for error in errors] == ["question", "question"]


def test_answers_are_asked_saved_and_reused(cli):
    cli("read", book(ROWS), "--ask", "--save-answers", "form.toml", stdin="7\n2\n3\n")
    result = json.loads(cli("sort", "w.xlsx", "form.toml", "--json").stdout)
    assert {entry["id"]: round(entry["mass_g"], 2) for entry in result["arrangement"]} == {
        f"K{k}": round(43 + k / 9, 2) for k in (0, 1, 4, 5, 6, 7)
    }
    cli("sort", book([["id", "mass_g"], ["a", 1], ["b", 1]], "other.xlsx"), "form.toml")


def test_answers_never_replace_a_spec(cli):
    Path("spec.toml").write_text("[rotor]\nmass_kg = 5\n", "utf-8")
    cli("read", book(ROWS), *ANSWERS, "--save-answers", "spec.toml", status=2)
    assert "mass_kg" in Path("spec.toml").read_text("utf-8")


def test_the_build_sheet_has_the_guesses_and_the_rejects(cli):
    book([["Tag", "Weight", "Status"], *([f"K{k}", 42 + k / 10, "OK" if k else "NG"] for k in range(8))])
    shown = cli("sort", "w.xlsx", "-o", "out.xlsx").stdout
    assert "rests on 1 guess" in " ".join(shown.splitlines()[:6])
    printed = [
        cell for row in openpyxl.load_workbook("out.xlsx")["Build sheet"].values for cell in row if cell
    ]
    assert any("mass has no unit" in str(cell) for cell in printed)
    assert {"K0", "Status: NG"} <= set(printed)
    assert len(json.loads(cli("stackup", "out.xlsx", "--json").stdout)["arrangement"]) == 7
