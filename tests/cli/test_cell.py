"""`cell` as its operator sees it."""

import json
import os
import select
import signal
import sys
import time
from copy import deepcopy

import numpy as np
import pytest
from simulated_cell import Operator, Rotor, run_cell, small_spec
from simulated_mistakes import SPEC, RigidRotor
from synthetic import polar, ring, vector_of

import rotorplan
from rotorplan.cli.app import make_app
from rotorplan.cli.cell.ring import ring_lines
from rotorplan.cli.cell.session import typed_vector
from rotorplan.job.errors import InputError
from rotorplan.job.tables.assembly import Row
from rotorplan.mechanics.view import EndView
from rotorplan.workflows.cell import plan as cell_plan

UNKNOWN = [(435, 60j), (25, 40), (850, 30j)]
RING = ("ring.json", "--db", "c.db", "--lot", "L")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """It has the motor's spec, and that of one ring of six with a lot of 14 blades."""
    monkeypatch.chdir(tmp_path)
    job = ring(6, spares=8, pattern="NS", max_unbalance_gmm=400)
    job["rotor"]["name"] = "wheel"
    lines = [f"{p['id']},{p['mass_g']},{'NS'[k % 2]}" for k, p in enumerate(job.pop("parts"))]
    (tmp_path / "lot.csv").write_text("\n".join(["id,mass_g,type", *lines]))
    (tmp_path / "ring.json").write_text(json.dumps(job))
    (tmp_path / "motor.json").write_text(json.dumps(small_spec(2)))
    make_app()(["records", "--db", "c.db", "--lot", "L", "--import", "lot.csv"], standalone_mode=False)
    return tmp_path


def typing(*lines, serial="W1"):
    """Type into the ring's cell. A * scans the part that is asked for."""
    left = list(lines)

    def answer(shown):
        line = left.pop(0) if left else None
        return shown.rpartition("\n")[2].split()[1] if line == "*" else line

    return " ".join(run_cell(answer, *RING, "--serial", serial)[0].split())


def seats(serial="W1"):
    return {p["slot"]: p["id"] for p in rotorplan.look_up("c.db", serial=serial)["parts"]}


def status(part):
    return rotorplan.look_up("c.db", part=part)["parts"][0]["status"]


SORTED = ("ok", "3@40", "ok")


@pytest.mark.parametrize(
    ("low_unit", "unit", "phase"), [("gmm", "um_pk", "same"), ("um_pp", "um_pp", "opposite")]
)
def test_a_rotor_is_truly_balanced_and_every_command_reads_its_workbook(folder, cli, low_unit, unit, phase):
    spec = small_spec(2)
    spec["rotor"]["phase"] = phase
    (folder / "motor.json").write_text(json.dumps(spec))
    rotor = Rotor(spec, "A", 1, 0.03, extra=UNKNOWN)
    screen, _ = run_cell(
        Operator(rotor, low_unit, unit).answer, "motor.json", "--serial", "A", "--db", "c.db"
    )
    z_mm, sizes = rotor.unbalance()
    allowed = {b["name"]: b["allowance_gmm"] for b in rotorplan.tolerance(spec)["bearings"]}
    assert abs(sizes @ (663 - z_mm) / 543) < allowed["NDE"]
    assert abs(sizes @ (z_mm - 120) / 543) < allowed["DE"]
    record = rotorplan.look_up("c.db", serial="A")
    assert (record.verdict, record["signed_by"], record["first_pass"]) == ("pass", "inspector 1", True)
    assert {(p["row"], p["slot"]): p["id"] for p in record["parts"]} == rotor.parts
    assert "inspector 1" in (folder / "A.html").read_text("utf-8")
    assert max(len(line) for line in screen.splitlines()) <= 80
    assert max(len(part.splitlines()) for part in screen.split("\n== ")[2:]) <= 24
    for command in ("stackup", "sort", "plan", "tolerance", "modes", "audit") if phase == "same" else ():
        cli(command, "A.xlsx", status=(0, 1) if command == "stackup" else 0)
    assert json.loads(cli("balance", "A.xlsx", "--json").stdout)["verdict"] == "pass"


class Process:
    """`cell` in a forked process with an ASCII console, which saves a start-up for each kill."""

    def __init__(self):
        (its_in, self.keys), (self.screen, its_out) = os.pipe(), os.pipe()
        self.pid, self.shown = os.fork(), ""
        if not self.pid:
            try:
                sys.stdin, sys.stdout = os.fdopen(its_in), os.fdopen(its_out, "w", encoding="ascii")
                make_app()(["cell", "motor.json", "--serial", "A", "--db", "k.db", "-o", "A.json"])
            finally:
                os._exit(0)
        os.close(its_in)
        os.close(its_out)

    def prompt(self):
        """Read up to the next prompt, and give the screen that it is on."""
        start = len(self.shown)
        while not self.shown[start:].endswith("> "):
            assert select.select([self.screen], [], [], 60)[0], self.shown
            if not (more := os.read(self.screen, 9999)):
                return None
            self.shown += more.decode("ascii")
        return self.shown

    def type(self, line):
        os.write(self.keys, f"{line}\n".encode())

    def kill(self):
        os.kill(self.pid, signal.SIGKILL)
        os.waitpid(self.pid, 0)
        os.close(self.keys)
        os.close(self.screen)


def step_of(shown):
    """The title and the prompt."""
    return shown.rpartition("\n== ")[2].partition(" =")[0], shown.rpartition("\n")[2]


def uninterrupted(db, rotor):
    steps, operator = [], Operator(rotor, "um_pk")

    def answer(shown):
        steps.append(step_of(shown))
        return operator.answer(shown)

    return steps, run_cell(answer, "motor.json", "--serial", "A", "--db", db, "-o", "A.json")[1]


def story(db):
    return [
        e["what"]
        for e in rotorplan.look_up(db, serial="A")["history"]
        if e["kind"] != "undo" and not e["taken_back"]
    ]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it forks")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_kill_at_every_step_resumes_at_that_step(folder):
    (folder / "motor.json").write_text(json.dumps(SPEC))
    rotor = RigidRotor("A", np.random.default_rng(2), "um_pk", np.array([0.2, 0.1j]))
    steps, lines = uninterrupted("whole.db", rotor)
    rng, process, k, hasty = np.random.default_rng(0), Process(), 0, set()
    try:
        assert step_of(process.prompt()) == steps[0]
        while k < len(steps) - 1:
            process.type(lines[k])
            # Every third line is also cut off once at some moment before its acknowledgement.
            if is_hasty := k % 3 == 0 and k not in hasty:
                hasty.add(k)
                time.sleep(rng.uniform(0, 0.01))
            else:
                assert step_of(process.prompt()) == steps[k + 1]
            process.kill()
            process = Process()
            resumed = step_of(process.prompt())
            k += not (is_hasty and resumed == steps[k])
            assert resumed == steps[k]
        process.type(lines[-1])
        assert process.prompt() is None
    finally:
        process.kill()
    assert story("k.db") == story("whole.db")
    assert len(steps) > 40


def test_every_prompt_takes_help_and_back(folder):
    steps, lines = uninterrupted("whole.db", Rotor(small_spec(2), "A", 1, 0.03, extra=UNKNOWN))
    script = [(steps[0], lines[0])]
    for k in range(1, len(steps)):
        script += [(steps[k], "help"), (steps[k], "back"), (steps[k - 1], lines[k - 1]), (steps[k], lines[k])]

    def answer(shown):
        step, line = script.pop(0)
        assert step_of(shown) == step
        return line

    screen, _ = run_cell(answer, "motor.json", "--serial", "A", "--db", "b.db", "-o", "A.json")
    assert screen.count("quit leaves") == len(steps) - 1
    assert story("b.db") == story("whole.db")


def test_a_wrong_scan_is_refused_and_says_where_the_part_belongs(folder):
    typing(*SORTED)
    plan = seats()
    assert f"WRONG PART. {plan[3]} is planned for A/3" in typing(plan[3], "nobody")
    assert status(plan[3]) == status(plan[1]) == "planned"


def test_a_broken_part_is_replaced_and_what_is_fitted_stays(folder):
    typing(*SORTED, "*", "*", "*")
    plan = seats()
    typing(f"broken {plan[2]}", "keep", "ok", *"****", "ok", "Q7")
    built = seats()
    assert (built[1], built[3], status(plan[2])) == (plan[1], plan[3], "scrapped")
    assert len(built) == 6 and plan[2] not in built.values()
    masses = {p["slot"]: p["mass_g"] for p in rotorplan.look_up("c.db", serial="W1")["parts"]}
    by_hand = sum(polar(200 * g, 60 * (k - 1)) + polar(0.0015 * g, 40) for k, g in masses.items())
    assert vector_of(rotorplan.stackup("W1.xlsx")["rows"][0]) == pytest.approx(by_hand)


def test_a_part_in_the_wrong_slot_stays_unless_its_type_is_wrong(folder):
    typing(*SORTED, "*")
    plan = seats()
    assert "needs type S" in typing(f"wrong {plan[3]}")
    assert "The 2 fitted parts stay" in typing(f"wrong {plan[4]}", "ok")
    assert (seats()[1], seats()[2]) == (plan[1], plan[4])
    typing("back", "back")
    assert seats() == plan


def test_two_fitted_parts_that_changed_places_go_back_together(folder):
    typing(*SORTED, *"***")
    plan = seats()
    typing(f"wrong {plan[1]} A/3", "keep")
    assert (seats()[1], seats()[3]) == (plan[3], plan[1])
    typing("back")
    assert seats() == plan


def test_resuming_never_sorts_again_and_keeps_its_spec(folder, monkeypatch):
    typing(*SORTED, "*")
    plan = seats()
    monkeypatch.setattr(cell_plan, "sort_and_judge", None)
    (folder / "ring.json").write_text((folder / "ring.json").read_text().replace("200", "100"))
    assert "keeps the one that it was planned with" in typing(*"*****", "ok", "Q7")
    assert seats() == plan
    assert rotorplan.load("W1.xlsx").rows[0].radius_mm == 200


def test_two_rotors_that_sort_at_once_get_different_parts(folder, monkeypatch):
    arrange = cell_plan.sort_and_judge

    def overtaken(*arguments):
        monkeypatch.setattr(cell_plan, "sort_and_judge", arrange)
        typing(*SORTED, serial="W2")
        return arrange(*arguments)

    monkeypatch.setattr(cell_plan, "sort_and_judge", overtaken)
    typing(*SORTED)
    assert len({*seats("W1").values(), *seats("W2").values()}) == 12
    assert "needs 2 of type N, 2 of type S" in typing("ok", serial="W3")
    typing("*", "stop the hub is cracked", "Q7", serial="W2")
    assert (rotorplan.look_up("c.db", serial="W2").verdict, len(seats("W2"))) == ("fail", 1)
    assert "7 at hand" in typing(serial="W3")


def test_a_second_terminal_at_the_same_rotor_is_refused(folder):
    typing(*SORTED)

    def late(shown):
        typing("*")
        return seats()[1]

    with pytest.raises(AssertionError, match="another terminal"):
        run_cell(late, *RING, "--serial", "W1")
    assert [e["kind"] for e in rotorplan.look_up("c.db", serial="W1")["history"]].count("fit") == 1


def test_a_script_ends_at_a_line_that_is_no_answer(folder, cli):
    assert "12.3@45" in cli("cell", *RING, "--serial", "W1", stdin="ok\n3 40\n5@50\n", status=2).stderr
    assert not rotorplan.look_up("c.db", serial="W1").job.runouts


def test_the_check_weight_goes_into_the_uncertainty(folder):
    typing("check 50.1", "check 50.2", "check 50.3", *SORTED)
    assert rotorplan.look_up("c.db", serial="W1").job.rotor.scale_sigma_g == pytest.approx(0.1)


def test_a_signature_can_be_withdrawn_and_stays_in_the_history(folder):
    typing(*SORTED, *"******", "ok", "first")
    typing("back", "second")
    record = rotorplan.look_up("c.db", serial="W1")
    assert record["signed_by"] == "second"
    assert [e["taken_back"] for e in record["history"] if e["kind"] == "signature"] == [True, False]


@pytest.mark.parametrize(("at", "line"), [("33000 rpm (", "cut"), ("rpm (um", "cut 15000")])
def test_a_rough_rotor_is_taken_up_in_stages(folder, at, line):
    operator, cuts = Operator(Rotor(small_spec(2), "A", 1, extra=[(435, 300), (25, -200)])), [line]

    def answer(shown):
        return cuts.pop() if cuts and at in step_of(shown)[1] else operator.answer(shown)

    run_cell(answer, "motor.json", "--serial", "A", "--db", "c.db", "-o", "A.json")
    record = rotorplan.look_up("c.db", serial="A")
    assert record.verdict == "pass"
    assert not cuts
    assert any(check["speed_rpm"] == 33000 for check in record["checks"])


def test_other_masses_than_the_planned_ones_are_recorded(folder):
    rotor = Rotor(small_spec(2), "A", 1, extra=UNKNOWN)
    operator, amended = Operator(rotor, "um_pk"), ["BP2 0.01 hole 2"]

    def answer(shown):
        title, prompt = step_of(shown)
        line = operator.answer(shown)
        if prompt.startswith("Weights fitted in BP2") and amended:
            rotor.fitted.append(("BP2", polar(0.01, 15)))
            return amended.pop()
        if title.endswith("trial run low 1"):
            rotor.trial, line = [(rotor.trial[0][0], polar(2.5, 105))], "2.5 hole 8"
        if title.endswith("trial run high 1"):
            rotor.trial, line = [(plane, mass / 2) for plane, mass in rotor.trial], "x0.5"
        return line

    run_cell(answer, "motor.json", "--serial", "A", "--db", "c.db", "-o", "A.json")
    record = rotorplan.look_up("c.db", serial="A")
    weights = record.job.tables["weights"]
    last = [polar(w.mass_g, w.angle_deg) for w in weights if w.run == weights[-1].run]
    assert record["first_pass"]
    assert sum(last) == pytest.approx(sum(mass for _, mass in rotor.fitted), abs=0.002)


def test_a_spec_that_does_not_fit_the_serial_is_refused(folder, cli):
    typing("ok")
    other = deepcopy(small_spec())
    assert "is a wheel" in cli("cell", other, "--serial", "W1", "--db", "c.db", status=2).stderr
    del other["rotor"]["name"]
    assert "rotor.name" in cli("cell", other, "--serial", "X", "--db", "c.db", status=2).stderr


@pytest.mark.parametrize(
    ("text", "pair"), [("12.3@45", (12.3, 45)), ("12,3 @ -90°", (12.3, 270)), ("0", (0, 0))]
)
def test_readings(text, pair):
    assert typed_vector(text) == pair


@pytest.mark.parametrize("text", ["12.3", "@45", "-1@45", "1@999", "1@2@3", "nan@0", "12.3 45"])
def test_what_is_no_reading(text):
    with pytest.raises(InputError):
        typed_vector(text)


@pytest.mark.parametrize("slots", [1, 4, 16, 33, 2000])
def test_the_ring_has_the_zero_mark_on_top_and_turns_clockwise(slots):
    for degrees, (y, x) in {0: (0, 21), 90: (6, 38), 180: (12, 21), 270: (6, 4)}.items():
        lines = ring_lines(
            Row(name="R", slots=slots, first_slot_deg=degrees), range(2, slots // 2), 1, EndView()
        )
        assert lines[y][x - 1 : x + 2] == "[1]"
        assert {len(line) for line in lines} == {42}


def until(folder, spec, end, *lines):
    """The screen, up to the prompt that starts with `end` and some more lines."""
    (folder / "motor.json").write_text(json.dumps(spec))
    operator, left, reached = Operator(Rotor(spec, "A", 1, extra=UNKNOWN)), list(lines), []

    def answer(shown):
        if reached or step_of(shown)[1].startswith(end):
            reached.append(True)
            return left.pop(0) if left else None
        return operator.answer(shown)

    return run_cell(answer, "motor.json", "--serial", "A", "--db", "c.db")[0]


def test_a_borderline_rotor_that_bends_in_its_test_does_not_pass(folder):
    spec = small_spec(2)
    spec["rotor"]["speed_rpm"] = 12000
    screen = until(folder, spec, "Sign")
    assert "run flex B" in screen and "verdict UNKNOWN" in screen


def test_components_keep_their_clocking_through_a_second_sort(folder, monkeypatch):
    spec = small_spec(2)
    spec["rotor"]["speed_rpm"] = 8000
    for component in spec["components"][2:]:
        component["positions"] = 6
    name = until(folder, spec, "Scan").rpartition("\nScan ")[2].split()[0]
    before = [c.clocking_deg for c in rotorplan.look_up("c.db", serial="A").job.components]
    monkeypatch.setattr(cell_plan, "with_clocking", None)
    assert "Plan stored" in until(folder, spec, "Scan", f"broken {name}", "ok")
    assert [c.clocking_deg for c in rotorplan.look_up("c.db", serial="A").job.components] == before
    assert None not in before[2:]
    screen = until(folder, spec, "Unit")
    told = [e["what"] for e in rotorplan.look_up("c.db", serial="A")["history"] if "done Fit" in e["what"]]
    assert told == [
        f"done Fit {c['name']} at {deg:g}°" for c, deg in zip(spec["components"][2:], before[2:], strict=True)
    ]
    assert "fitting part 4" in screen


def test_a_correction_is_told_in_drilled_holes_and_stock_weights(folder):
    spec = small_spec(2)
    spec["rotor"] |= {"speed_rpm": 9000, "grade": 0.4}
    spec["drills"] = [{"plane": plane["name"], "drill_mm": 6} for plane in spec["planes"][:2]]
    for plane in spec["planes"][2:]:
        plane["stock"] = "0.1 0.2 0.5 1"
    told = until(folder, spec, "Weights").rpartition("\n== ")[2]
    assert "mm deep" in told
    assert {line.split()[2] for line in told.splitlines() if ": add" in line} <= {"0.1", "0.2", "0.5", "1"}


def test_a_stop_reading_ends_the_run(folder):
    lines = ("um_pk", "40@10", "ok", "3@200")

    def answer(shown):
        if "AGAIN" in step_of(shown)[1]:
            return "keep"
        if left != list(lines) or (shown.count("Balance at high speed") and "Unit of" in step_of(shown)[1]):
            return left.pop(0) if left else None
        return operator.answer(shown)

    operator, left = Operator(Rotor(small_spec(2), "A", 1, extra=UNKNOWN)), list(lines)
    screen, _ = run_cell(answer, "motor.json", "--serial", "A", "--db", "c.db")
    after = screen.partition("STOP. Go no faster.")[2]
    assert "This run ends at 17000 rpm" in after and "33000 rpm (" not in after
    assert step_of(screen.rpartition("> ")[0])[0] == "A: trial run high 1"


def test_the_method_is_stored_with_the_rotor_and_its_report_passes_the_audit(folder):
    rotor, files = (
        Rotor(small_spec(2), "A", 1, extra=UNKNOWN),
        ("motor.json", "--serial", "A", "--db", "c.db"),
    )
    run_cell(lambda _: None, *files, "--from-model", "--method", "min-max")
    screen, _ = run_cell(Operator(rotor).answer, *files, "-o", "A.xlsx")
    assert "run high 0" in screen and "trial run high" not in screen
    assert rotorplan.look_up("c.db", serial="A").verdict == "pass"
    findings = rotorplan.audit("A.xlsx")["findings"]
    assert [finding for finding in findings if finding["severity"] in ("error", "warning")] == []
