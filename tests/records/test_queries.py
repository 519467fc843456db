import json
import sqlite3

import pytest
from synthetic import ring

import rotorplan
from rotorplan.records import store as store_module

DB = ("--db", "c.db")


def asked(cli, *options):
    return json.loads(cli("records", *DB, *options, "--json").stdout)


@pytest.fixture
def planned(cli, tmp_path):
    """A lot of ten, of which six are planned for W1."""
    job = ring(6, spares=4)
    job["rotor"]["name"] = "wheel"
    cli("cell", job, *DB, "--serial", "W1", "--lot", "L", stdin="ok\nskip\nok\n")
    return job


def test_where_a_part_went_and_what_is_in_a_rotor(cli, planned):
    first = next(p["id"] for p in asked(cli, "--serial", "W1")["parts"] if p["slot"] == 1)
    cli("cell", planned, *DB, "--serial", "W1", "--operator", "op2", stdin=f"{first}\n")
    found = asked(cli, "--part", first)
    assert found["summary"] == f"{first} is in rotor W1, row A, slot 1."
    assert [(e["kind"], e["who"] == "op2") for e in found["history"]] == [("weighing", False), ("fit", True)]
    rotor = asked(cli, "--serial", "W1")
    assert (rotor["status"], rotor["verdict"], len(rotor["parts"])) == ("fitting", "unknown", 6)
    assert len(asked(cli, "--lot", "L", "--serial", "W1")["parts"]) == 6
    assert asked(cli)["open_rotors"][0]["serial"] == "W1"
    assert "fit " in cli("records", *DB, "--serial", "W1", "--history").stdout


def test_a_lots_workbook_cannot_give_a_part_a_second_time(cli, planned):
    cli("records", *DB, "--lot", "L", "-o", "lot.xlsx", "-o", "lot.html")
    used = {part["id"] for part in asked(cli, "--serial", "W1")["parts"]}
    again = {seat["id"] for seat in rotorplan.sort("lot.xlsx")["arrangement"]}
    assert len(again) == 4 and not used & again


def test_an_import_is_whole_or_nothing_and_names_the_cell(cli, tmp_path):
    (tmp_path / "a.csv").write_text("Magnet;Wt. coated;Polarity\n007;36,25;N\n=1+1;36,5;S\n")
    for _ in range(2):
        cli(
            "records", *DB, "--lot", "L", "--import", "a.csv", "--column", "mass_g=Wt. coated", "-o", "l.xlsx"
        )
    assert {(p.id, p.mass_g, p.type) for p in rotorplan.load("l.xlsx").parts} == {
        ("007", 36.25, "N"),
        ("=1+1", 36.5, "S"),
    }
    (tmp_path / "b.csv").write_text("id,mass_g\nnew,1\n007,2\n")
    assert "b.csv, cell A3" in cli("records", *DB, "--lot", "L", "--import", "b.csv", status=2).stderr
    assert len(asked(cli, "--lot", "L")["parts"]) == 2
    (tmp_path / "c.csv").write_text("mass_g\n1\n2\n")
    assert "no ids" in cli("records", *DB, "--lot", "M", "--import", "c.csv", status=2).stderr


def test_a_backup_is_a_records_file_and_replaces_nothing(cli, planned):
    cli("records", *DB, "--backup", "copy.db")
    assert rotorplan.look_up("copy.db", serial="W1").to_dict() == asked(cli, "--serial", "W1")
    for target in ("copy.db", "c.db", "no/copy.db"):
        cli("records", *DB, "--backup", target, status=2)


@pytest.mark.parametrize(
    "options", ["--part x", "--lot x", "--serial x", "--type x", "--part B1 --lot L", "--db x.db"]
)
def test_what_is_not_there_is_an_error_and_not_an_empty_answer(cli, planned, tmp_path, options):
    cli("records", *DB, *options.split(), status=2)
    assert not (tmp_path / "x.db").exists()


def test_no_scan_or_look_up_reads_through_the_file(cli, planned, monkeypatch):
    """That is what keeps them as quick with 10,000 rotors as with one."""
    statements, connect = [], sqlite3.connect

    def traced(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(statements.append)
        return connection

    monkeypatch.setattr(store_module.sqlite3, "connect", traced)
    first = next(p["id"] for p in asked(cli, "--serial", "W1")["parts"] if p["slot"] == 1)
    cli("cell", planned, *DB, "--serial", "W1", stdin=f"{first}\nback\nback\nok\n")
    cli("weigh", *DB, "--lot", "L", stdin="new 300\ncheck 50\n")
    asked(cli, "--part", first), asked(cli, "--lot", "L")
    db = connect("c.db")
    queries = {sql for sql in statements if sql.startswith(("SELECT", "DELETE")) and "pragma" not in sql}
    steps = [step[-1] for sql in queries for step in db.execute(f"EXPLAIN QUERY PLAN {sql}")]
    db.close()
    assert len(queries) > 10
    assert [step for step in steps if step.startswith("SCAN") or "(rowid>" in step] == []
