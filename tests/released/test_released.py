"""What was released keeps working. The files beside this one were written by a release, and are never edited."""

import json
import shutil
from dataclasses import replace
from pathlib import Path
from typing import Literal

import pytest
from surface import names_that_are_gone, released_names

import rotorplan
from rotorplan.auditing import catalogue
from rotorplan.balancing.mistakes import doubts
from rotorplan.job.tables import TABLES
from rotorplan.records import schema

HERE = Path(__file__).parent


def test_no_released_name_is_gone():
    assert names_that_are_gone() == set()


def test_the_record_has_every_column_and_rule_of_format_1():
    recorded = released_names()
    assert sum(line.startswith("column ") for line in recorded) >= 315
    assert sum(line.startswith("audit rule ") for line in recorded) >= 72


def _change_column(monkeypatch, table, column, **changes):
    columns = TABLES[table].columns
    monkeypatch.setitem(columns, column, replace(columns[column], **changes))


def _rename_key(monkeypatch, mapping, key, value):
    """Every entry is taken out from the last to the first, so that undoing this restores their order too."""
    renamed = {**mapping, f"{key}-renamed": value}
    for name in reversed(list(mapping)):
        monkeypatch.delitem(mapping, name)
    for name, entry in renamed.items():
        if name != key:
            monkeypatch.setitem(mapping, name, entry)


RENAMES = {
    "table offsets": lambda m: _rename_key(m, TABLES, "offsets", replace(TABLES["offsets"], name="biases")),
    "column rotor.machine_max_rpm": lambda m: _change_column(m, "rotor", "machine_max_rpm", name="top_rpm"),
    "spelling parts.mass_g as wt": lambda m: _change_column(m, "parts", "mass_g", also=("weight",)),
    "choice weights.kind fitted": lambda m: _change_column(m, "weights", "kind", choices={"trial": ()}),
    "audit rule weak-trial": lambda m: _rename_key(m, catalogue.AUDIT_RULES, "weak-trial", None),
    "doubt phase-sense": lambda m: m.setattr(doubts, "DoubtCode", Literal["phase-direction"]),
    "database entry signature": lambda m: m.setattr(schema, "EntryKind", Literal["sign-off"]),
}


@pytest.mark.parametrize("name", RENAMES)
def test_a_rename_is_noticed(monkeypatch, name):
    assert name not in names_that_are_gone()
    RENAMES[name](monkeypatch)
    assert name in names_that_are_gone()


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
