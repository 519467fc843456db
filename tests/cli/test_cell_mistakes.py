"""Slips at the balancing machine that show only later, and a file that stays locked."""

import json
import re

import pytest
from simulated_cell import Operator, Rotor, run_cell, small_spec

import rotorplan
from rotorplan.cli.cell import main_loop, terminal
from rotorplan.records.store import StoreError

UNKNOWN = [(435, 60j), (25, 40), (850, 30j)]
CELL = ("motor.json", "--serial", "A", "--db", "c.db", "-o", "A.json")


@pytest.fixture(autouse=True)
def motor(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "motor.json").write_text(json.dumps(small_spec(2)))


@pytest.fixture
def typed(monkeypatch):
    """A refusal does not end the work, as it does in a script."""
    start = terminal.Terminal.__init__

    def at_a_keyboard(self, *given):
        start(self, *given)
        self.is_typed = True

    monkeypatch.setattr(terminal.Terminal, "__init__", at_a_keyboard)


def prompt_of(shown):
    return shown.rpartition("\n")[2]


def is_truly_balanced(rotor):
    z_mm, sizes = rotor.unbalance()
    nde, de = (bearing["allowance_gmm"] for bearing in rotorplan.tolerance(rotor.spec)["bearings"])
    return abs(sizes @ (663 - z_mm) / 543) < nde and abs(sizes @ (z_mm - 120) / 543) < de


def test_a_slip_in_the_first_run_is_mended_without_repeating_the_trial_runs():
    rotor = Rotor(small_spec(2), "A", 1, extra=UNKNOWN)
    operator, remedy = Operator(rotor, "um_pk"), []

    def answer(shown):
        if remedy and prompt_of(shown).startswith(("Trial masses off", "What now")):
            return remedy.pop(0)
        line = operator.answer(shown)
        if "rpm (um" in prompt_of(shown) and shown.count("rpm (um") == 1:
            size, degrees = line.split("@")
            remedy.extend(["readings", f"mend 1 {line}"])
            return f"{size}@{(float(degrees) + 100) % 360:g}"
        return line

    screen = run_cell(answer, *CELL)[0]
    record = rotorplan.look_up("c.db", serial="A")
    assert re.search(r"  1  low 0: NDE at .*\n  2  low 0: DE", screen)
    assert record["first_pass"] and is_truly_balanced(rotor)
    first = [e["kind"] for e in record["history"] if " low 0 NDE " in e["what"] and not e["taken_back"]]
    assert first == ["reading", "mended"]


@pytest.mark.parametrize("low_unit", ["um_pk", "gmm"])
def test_a_reversed_phase_sense_is_found_and_can_be_put_right(low_unit):
    spec = small_spec(2)
    spec["rotor"]["phase"] = "opposite"
    rotor = Rotor(spec, "A", 1, extra=UNKNOWN)
    operator = Operator(rotor, low_unit)

    def answer(shown):
        told = " ".join(shown.rpartition("\n== ")[2].split())
        return "phase opposite" if "type: phase opposite" in told else operator.answer(shown)

    screen = run_cell(answer, *CELL)[0]
    record = rotorplan.look_up("c.db", serial="A")
    assert "--set" not in screen and "--plane" not in screen
    assert (record.verdict, record.job.rotor.phase) == ("pass", "opposite") and is_truly_balanced(rotor)


def test_a_step_that_has_passed_cannot_be_changed_behind_its_back(typed):
    operator, tries = Operator(Rotor(small_spec(2), "A", 1, extra=UNKNOWN)), ["phase opposite", "mend 1 0"]

    def answer(shown):
        line = tries.pop() if tries and prompt_of(shown).startswith("Sign") else operator.answer(shown)
        print(line)
        return line

    screen = run_cell(answer, *CELL)[0]
    assert screen.count("NOT STORED") == 2 and "before you sign:\nhigh check: NDE" in screen


def test_a_run_can_be_repeated_before_its_correction_is_fitted():
    rotor = Rotor(small_spec(2), "A", 1, extra=UNKNOWN)
    operator, words = Operator(rotor), ["again"]

    def answer(shown):
        return words.pop() if words and prompt_of(shown).startswith("Weights") else operator.answer(shown)

    assert "run low again" in run_cell(answer, *CELL)[0]
    assert rotorplan.look_up("c.db", serial="A")["first_pass"] and is_truly_balanced(rotor)


def test_another_mass_at_a_rounded_angle_replaces_the_advised_one(tmp_path):
    spec = small_spec(2)
    spec["planes"] = [plane | {"holes": 16} for plane in spec["planes"]]
    (tmp_path / "motor.json").write_text(json.dumps(spec))
    operator, amended = Operator(Rotor(spec, "A", 1, extra=UNKNOWN)), []

    def answer(shown):
        if prompt_of(shown).startswith("Weights") and not amended:
            amended.extend(re.search(r"(BP\d): add .*?\((\d+)\.5 deg", shown).groups())
            return "{} 9@{}".format(*amended)
        return None if "run low check" in shown else operator.answer(shown)

    assert "holds in all" in run_cell(answer, *CELL)[0]
    weights = [
        w for w in rotorplan.look_up("c.db", serial="A").job.tables["weights"] if w.plane == amended[0]
    ]
    near = [(w.mass_g, w.angle_deg) for w in weights if abs(w.angle_deg - int(amended[1])) < 2]
    assert near == [(9, int(amended[1]) + 0.5)]


def test_a_type_is_stored_as_the_pattern_spells_it(cli):
    for _ in range(2):
        cli("weigh", "motor.json", "--lot", "L", "--db", "c.db", stdin="M1 36.2 n\nM2 36.3 N\n")
    assert [part["type"] for part in rotorplan.look_up("c.db", lot="L")["parts"]] == ["N", "N"]


def test_a_file_that_stays_locked_is_waited_for(typed, monkeypatch):
    read, failures, prompts = main_loop.read_rotor, [StoreError("locked")] * 3, []

    def read_unless_locked(*given):
        if failures:
            raise failures.pop()
        return read(*given)

    def answer(shown):
        prompts.append(prompt_of(shown).rpartition("> ")[0].rpartition("> ")[2].split()[0])
        return "ok" if prompts[-1] == "Try" else None

    monkeypatch.setattr(main_loop, "read_rotor", read_unless_locked)
    run_cell(answer, *CELL)
    assert prompts == ["Try", "Try", "Try", "Part"]
