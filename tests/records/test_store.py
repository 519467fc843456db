import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from rotorplan.job.errors import InputError
from rotorplan.job.tables.assembly import Part
from rotorplan.records import parts, schema
from rotorplan.records import store as store_module
from rotorplan.records.store import Store, StoreError


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "c.db", "op1", create=True) as opened:
        yield opened


def weigh(store, name, mass_g=1.0, **options):
    return parts.add_weighing(store, "L", Part(id=name, mass_g=mass_g), **options)


def test_a_change_is_a_new_entry_and_the_old_one_stays(store):
    weigh(store, "A", 1.0)
    store.undo(weigh(store, "A", 2.0, again=True))
    assert parts.find_part(store, "A").part.mass_g == 1.0
    history = store.history("part = ?", "A")
    assert [(e.kind, e.who, e.undone) for e in history] == [
        ("weighing", "op1", False),
        ("weighing", "op1", True),
        ("undo", "op1", False),
    ]
    for statement in ("DELETE FROM entries", "UPDATE entries SET who = 'x'"):
        with pytest.raises(StoreError, match="never"):
            store.query(statement)


def test_a_part_goes_to_one_rotor_and_is_then_not_reweighed(store):
    a, b = weigh(store, "A"), weigh(store, "B")
    parts.claim(store, "S1", {"A": a.id})
    parts.claim(store, "S2", {"B": b.id})
    with pytest.raises(parts.PartsTakenError):
        parts.claim(store, "S2", {"A": a.id})
    assert list(parts.rotor_parts(store, "S2")) == ["B"]
    with pytest.raises(InputError, match="planned for rotor S1"):
        weigh(store, "A", 2.0, again=True)
    with pytest.raises(InputError, match="planned for rotor S1"):
        parts.undo_entry(store, a)


def test_a_plan_cannot_claim_a_part_that_was_reweighed_meanwhile(store):
    first = weigh(store, "A")
    weigh(store, "A", 2.0, again=True)
    with pytest.raises(parts.PartsTakenError):
        parts.claim(store, "S1", {"A": first.id})


def test_a_full_disk_is_said_and_loses_nothing(store):
    store.query(f"PRAGMA max_page_count = {store.query('PRAGMA page_count')[0][0]}")
    stored = []
    with pytest.raises(StoreError, match="disk is full"):
        for k in range(200):
            stored.append(weigh(store, f"{k:0200}").part)
    assert stored == list(parts.lot_parts(store, "L"))
    store.query("PRAGMA max_page_count = 1000")
    assert weigh(store, "later").id == len(stored) + 1


@pytest.mark.parametrize("hold", ["BEGIN IMMEDIATE", "BEGIN; SELECT * FROM entries"])
def test_a_locked_file_is_said_and_the_entry_can_be_made_again(store, monkeypatch, hold):
    monkeypatch.setattr(store_module, "WAIT_S", 0.01)
    with Store(store.path) as second:
        with closing(sqlite3.connect(store.path, isolation_level=None)) as other:
            other.executescript(hold)
            with pytest.raises(StoreError, match="locked by another program"):
                weigh(second, "A")
        assert weigh(second, "A").id == 1


def test_an_older_file_is_migrated_whole_or_not_at_all_and_a_newer_one_refused(store, monkeypatch):
    weigh(store, "A")
    step = ("ALTER TABLE entries ADD COLUMN remark TEXT",)
    with monkeypatch.context() as patch:
        patch.setattr(store_module, "MIGRATIONS", [*schema.MIGRATIONS, (*step, "nonsense")])
        with pytest.raises(StoreError):
            Store(store.path)
        patch.setattr(store_module, "MIGRATIONS", [*schema.MIGRATIONS, step])
        with Store(store.path) as later:
            assert later.query("SELECT part, remark FROM entries") == [("A", None)]
    with pytest.raises(StoreError, match="Upgrade rotorplan"):
        Store(store.path)


def test_other_files_are_left_alone(tmp_path):
    with closing(sqlite3.connect(tmp_path / "other.db")) as other:
        other.execute("CREATE TABLE t (x)")
    (tmp_path / "sheet.csv").write_text("id,mass\n" * 50)
    for path in tmp_path.iterdir():
        before = path.read_bytes()
        with pytest.raises(StoreError, match="not a records file"):
            Store(path, create=True)
        assert path.read_bytes() == before
    with pytest.raises(StoreError, match="cannot be opened"):
        Store(tmp_path / "no" / "c.db", create=True)


def test_terminals_on_one_new_file_lose_nothing_and_store_an_id_once(tmp_path):
    command = [sys.executable, "-m", "rotorplan", "weigh", "--lot", "L", "--db", "c.db"]
    terminals = []
    for t in range(3):
        (tmp_path / f"{t}.txt").write_text("".join(f"T{t}-{k} 1.5\nshared{k} {t + 1}\n" for k in range(25)))
        with (tmp_path / f"{t}.txt").open() as lines:
            pipes = {"stdin": lines, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
            terminals.append(subprocess.Popen(command, cwd=tmp_path, text=True, **pipes))
    lines = [line.split() for terminal in terminals for line in terminal.communicate()[0].splitlines()]
    with Store(tmp_path / "c.db") as store:
        stored = [(name, known.part.mass_g) for name, known in parts.lot_parts(store, "L").items()]
    assert len(stored) == 100
    assert sorted((name, float(mass)) for name, mass, *_ in lines) == sorted(stored)
