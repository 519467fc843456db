"""What was released keeps working. The files beside this one were written by a release, and are never edited."""

import json
import shutil
from pathlib import Path

import pytest
from surface import RELEASED, surface

import rotorplan

HERE = Path(__file__).parent


def test_no_released_name_is_gone():
    assert set(RELEASED.read_text("utf-8").splitlines()) - surface() == set()


def test_a_workbook_of_format_1_opens_whole():
    then = json.loads((HERE / "plan-1.json").read_text("utf-8"))
    now = rotorplan.stackup(HERE / "plan-1.xlsx")
    assert now["notes"] == []
    assert [[entry[key] for key in ("row", "slot", "id")] for entry in now["arrangement"]] == then[
        "arrangement"
    ]
    assert [bearing["unbalance_gmm"] for bearing in now["bearings"]] == pytest.approx(then["bearings_gmm"])
    assert {name: len(records) for name, records in now.job.tables.items() if records} == then["records"]


def test_a_spec_of_format_1_opens():
    assert rotorplan.tolerance(HERE / "spec-1.toml")["total_gmm"] == pytest.approx(39.95, abs=0.005)


def test_a_database_of_schema_1_opens_whole(tmp_path):
    parts = rotorplan.look_up(shutil.copy(HERE / "records-1.db", tmp_path), lot="L1")["parts"]
    assert {part["id"]: part["mass_g"] for part in parts} == {"M1": 36.251, "M2": 36.118, "007": 36.402}
