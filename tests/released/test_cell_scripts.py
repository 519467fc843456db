"""Scripts that took a synthetic rotor to a pass in the first release. They have no lines for later prompts."""

import json
from pathlib import Path

import pytest
from simulated_cell import run_cell

import rotorplan

HERE = Path(__file__).parent
SPEEDS_RPM = {"flexible": 33000, "rigid": 6000, "rigid-gmm": 6000}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def script(name):
    spec = json.loads((HERE / "cell-spec-1.json").read_text("utf-8"))
    spec["rotor"]["speed_rpm"] = SPEEDS_RPM[name]
    Path("spec.json").write_text(json.dumps(spec), "utf-8")
    return (HERE / f"cell-{name}-1.txt").read_text("utf-8").splitlines()


def feed(lines, is_typed=False):
    left = list(lines)
    options = ("--serial", "A", "--db", "c.db", "-o", "A.json")
    screen, _ = run_cell(lambda _: left.pop(0) if left else None, "spec.json", *options, is_typed=is_typed)
    assert not left
    return " ".join(screen.split())


@pytest.mark.parametrize("name", SPEEDS_RPM)
def test_a_script_of_the_first_release_runs_unchanged(name):
    screen = feed(script(name))
    record = rotorplan.look_up("c.db", serial="A")
    assert (record.verdict, record["signed_by"]) == ("pass", "inspector 1")
    assert "asked for no optional entries" in screen and "NOT STORED" not in screen


def test_it_may_be_fed_in_pieces_and_take_entries_back():
    lines = script("rigid-gmm")
    unit = lines.index("gmm")
    feed([*lines[:unit], "back", "ok"])
    feed(lines[unit:-1])
    feed(lines[-1:])
    assert rotorplan.look_up("c.db", serial="A")["signed_by"] == "inspector 1"


def test_a_person_who_takes_over_is_asked_for_everything():
    lines = script("rigid-gmm")
    feed(lines[: lines.index("gmm")])
    assert "Balancing machine (or skip)" in feed([], is_typed=True)


def test_a_script_that_has_begun_the_optional_entries_must_get_them_right():
    lines = script("rigid")
    with pytest.raises(AssertionError, match="How are the keyways filled"):
        feed([*lines[: lines.index("2.5@283") + 3], "shaft 1", "ok"])


def test_an_implausible_entry_still_ends_it():
    lines = script("rigid")
    lines[lines.index("2.5@283")] = "250@283"
    with pytest.raises(AssertionError, match="Expected again or keep"):
        feed(lines)
