"""Workbooks, pages, JSON, templates and the Python API."""

import io
import json
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from synthetic import motor, ring

import rotorplan
from rotorplan.api.new import examples
from rotorplan.job.schema import TABLES, Record
from rotorplan.job.units import squash
from rotorplan.reports.document import Heading
from rotorplan.reports.render.terminal import printable
from rotorplan.reports.templates import TEMPLATES, reference_page, template

ROOT = Path(__file__).parents[2]


def cells(workbook):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(workbook)}


def test_a_plan_workbook_reads_back_as_the_same_build(cli):
    planned = json.loads(cli("plan", motor(), "-o", "plan.xlsx", "-o", "plan.html", "--json").stdout)
    again = json.loads(cli("stackup", "plan.xlsx", "--json").stdout)
    assert (again["arrangement"], again["bearings"]) == (planned["arrangement"], planned["bearings"])
    assert not again["notes"]
    sheets, page = cells("plan.xlsx"), Path("plan.html").read_text("utf-8")
    build = [(row[0], row[2]) for row in sheets["Build sheet"] if " / " in str(row[0])]
    assert build == [(f"{e['row']} / {e['slot']}", e["id"]) for e in planned["arrangement"]]
    assert [row[0] for row in sheets["Pick list"] if str(row[0]).startswith("M")] == [
        f"M{k}" for k in range(1, 49)
    ]
    for text in (str(sheets["Summary"]), page):
        assert all(
            word in text for word in (planned["input_hash"], rotorplan.__version__, "Seed", "zero mark")
        )
    assert page.count("<svg") == 4 + 2 + 1
    assert "://" not in page


def test_text_stays_text(cli):
    job, names = ring(6), ["=1+1", "<script>x</script>", "[bold]x[/red]", "007", "1E5", "@a&b"]
    for part, name in zip(job["parts"], names, strict=True):
        part["id"] = name
    job["rotor"]["name"] = "</title><b>\x1b[2J"
    shown = cli("sort", job, "-o", "out.xlsx", "-o", "out.html").stdout
    assert all(name in shown for name in names)
    assert "\x1b" not in shown
    assert not any(
        c.data_type == "f" for sheet in openpyxl.load_workbook("out.xlsx") for row in sheet.rows for c in row
    )
    assert not any(tag in Path("out.html").read_text("utf-8") for tag in ("<script", "<b>"))
    assert {entry["id"] for entry in rotorplan.stackup("out.xlsx")["arrangement"]} == set(names)


def test_what_must_be_kept_is_not_written_over(cli):
    cli("sort", ring(6), "-o", "out.xlsx")
    cli("sort", ring(8), "-o", "out.xlsx")
    assert "an input" in cli("sort", "out.xlsx", "-o", "./out.xlsx", "--force", status=2).stderr
    book = openpyxl.load_workbook("out.xlsx")
    book["Build sheet"]["F40"] = "ok"
    book.save("out.xlsx")
    before = Path("out.xlsx").read_bytes()
    assert "typed" in cli("sort", ring(6), "-o", "new.html", "-o", "out.xlsx", status=2).stderr
    assert (Path("out.xlsx").read_bytes(), Path("new.html").exists()) == (before, False)
    cli("sort", ring(6), "-o", "out.xlsx", "--force")
    assert Path("out.xlsx").read_bytes() != before


def test_a_workbook_that_is_open_elsewhere_loses_no_result(cli, monkeypatch):
    replace = Path.replace

    def locked(self, target):
        if Path(target).name == "out.xlsx":
            raise PermissionError(13, "Permission denied")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", locked)
    done = cli("sort", ring(6), "-o", "out.xlsx", status=2)
    (kept,) = Path().glob("*.xlsx*")
    assert kept.name in done.stderr
    assert "Build sheet" in done.stdout
    assert len(rotorplan.stackup(kept)["arrangement"]) == 6


def test_errors_are_json_too(cli):
    job = ring(6)
    job["parts"][1]["mass_g"], job["parts"][4]["mass_g"] = "heavy", -1
    errors = json.loads(cli("sort", job, "--json", status=2).stdout)["errors"]
    assert [error["cell"] for error in errors] == ["parts entry 2, key mass_g", "parts entry 5, key mass_g"]


def test_a_newer_format_is_refused(cli):
    assert "Upgrade" in cli("sort", ring(6) | {"format_version": 2}, status=2).stderr


def test_dataframes_go_in_and_come_out():
    parts = pd.DataFrame({"Blade": ["a", "b", "c", "d"], "Weight (kg)": [0.010, 0.011, 0.012, 0.014]})
    result = rotorplan.sort(parts, {"rows": pd.DataFrame({"name": ["R"], "slots": [4], "radius_mm": [10]})})
    assert sorted(result.frame("arrangement")["mass_g"]) == [10, 11, 12, 14]
    assert result.frame("rows")["unbalance_gmm"][0] == pytest.approx(10 * 5**0.5)
    assert rotorplan.stackup(result.job)["rows"] == result["rows"]
    with pytest.raises(KeyError, match="arrangement"):
        result.frame("arangement")


def test_every_public_name_is_there_and_documented():
    manual = (ROOT / "docs" / "reference" / "api.md").read_text("utf-8")
    for name in rotorplan.__all__:
        assert getattr(rotorplan, name).__doc__
        assert f"`{name}" in manual


def test_a_console_without_unicode_gets_plain_signs():
    assert (
        printable("5 g·mm at 3° ± 1 µm, Ω", io.TextIOWrapper(io.BytesIO(), "ascii"))
        == "5 g.mm at 3deg +- 1 um, Omega"
    )


def test_an_angle_is_never_shown_as_360():
    assert Heading("", "angle", 0).show(359.7) == "0"


@pytest.mark.parametrize("name", TEMPLATES)
def test_templates_are_current(name):
    assert cells(ROOT / "templates" / f"{name}.xlsx") == cells(io.BytesIO(template(name))), (
        "run tools/regenerate.py"
    )


def test_the_reference_page_is_current():
    assert (ROOT / "docs" / "reference" / "tables.md").read_text("utf-8") == reference_page(), (
        "run tools/regenerate.py"
    )


def test_a_filled_template_is_a_job(cli):
    cli("new", "job")
    book = openpyxl.load_workbook("job.xlsx")
    checks = {rule.promptTitle: rule for sheet in book for rule in sheet.data_validations.dataValidation}
    assert (checks["angles"].formula1, checks["slots"].type) == ('"with-rotation,against-rotation"', "whole")
    for k, mass in enumerate((10, 11, 12, 14), 2):
        book["parts"].cell(k, 1, f"00{k}"), book["parts"].cell(k, 2, mass)
    book.save("job.xlsx")
    assert {entry["id"] for entry in rotorplan.sort("job.xlsx")["arrangement"]} == {
        "002",
        "003",
        "004",
        "005",
    }
    assert "exists already" in cli("new", "job", status=2).stderr


def test_every_table_has_a_template(cli):
    for name in TABLES:
        assert name in cells(rotorplan.new(name, f"{name}-table.xlsx")[0])


@pytest.mark.parametrize(
    "arguments", [["--help"], ["tolerance", str(ROOT / "examples" / "assembly-cell" / "motor.toml")]]
)
def test_light_commands_import_nothing_heavy(arguments):
    """A spec with a shaft table does need numpy, since its critical speeds decide the requirements."""
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "rotorplan", *arguments],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "scipy", "ortools", "openpyxl", "jinja2", "pydantic"}


def test_no_two_tables_or_templates_share_a_name():
    names = [{squash(name) for name in (table.name, *table.also)} for table in TABLES.values()]
    assert len(set().union(*names)) == sum(map(len, names))
    assert len({*TEMPLATES, *TABLES, *examples()}) == len(TEMPLATES) + len(TABLES) + len(examples())


def test_what_reading_assumed_is_shown_beside_a_later_error(cli):
    Path("parts.csv").write_text("id,mass\na,10\nb,11\nc,12\n")
    message = cli("stackup", "parts.csv", status=2).stderr
    assert "no unit" in message
    assert "not a build order" in message


def test_records_compare_by_all_their_columns():
    """A base class with a comparison of its own would make records that differ look alike to a cache."""
    for table in TABLES.values():
        assert (table.record.__eq__, table.record.__hash__) == (Record.__eq__, Record.__hash__), table.name
