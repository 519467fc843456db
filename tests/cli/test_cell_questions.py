"""What the cell asks before it stores an entry, on a rigid rotor whose truth does not come from the product."""

import json
import re
import shutil
from copy import deepcopy
from pathlib import Path

import numpy as np
import pytest
from simulated_cell import NUMBER, run_cell
from simulated_mistakes import MISTAKES, SPEC, FallibleOperator, RigidRotor, build_series
from synthetic import polar

import rotorplan
from rotorplan.cli.cell import readings
from rotorplan.job.tables.balancing import Reading

SENSITIVITIES = np.array([0.2, 0.1j])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def new_rotor(serial="A", seed=1, unit="um_pk"):
    """It needs a correction in both planes."""
    rotor = RigidRotor(serial, np.random.default_rng(seed), unit, SENSITIVITIES)
    rotor.own[:2] = [(60, polar(25, 70)), (240, polar(20, 200))]
    return rotor


def build(rotor, at=None, *lines, spec=SPEC, then_quit=False, output="json"):
    """A careful operator, who types `lines` from the first prompt that starts with `at`. Gives screen and records.

    A line may be a function of the screen.
    """
    Path("spec.json").write_text(json.dumps(spec), "utf-8")
    operator, left, begun = FallibleOperator(rotor, None), list(lines), []

    def answer(shown):
        if at and (begun or shown.rpartition("\n")[2].startswith(at)):
            begun.append(True)
            if left:
                line = left.pop(0)
                return line(shown) if callable(line) else line
            if then_quit:
                return None
        return operator.answer(shown)

    options = (
        "--db",
        "c.db",
        "--operator",
        "op 7",
        "--serial",
        rotor.serial,
        "-o",
        f"{rotor.serial}.{output}",
    )
    screen, _ = run_cell(answer, "spec.json", *options, is_typed=True)
    assert not left
    assert max(map(len, screen.replace("\a", "").splitlines())) <= 80
    return " ".join(screen.split()), rotorplan.look_up("c.db", serial=rotor.serial)


def stored(record, kind):
    return [entry["what"] for entry in record["history"] if entry["kind"] == kind]


def test_no_rotor_with_a_mistake_is_passed_above_its_limit_or_recorded_wrongly(tmp_path):
    drawn = np.random.default_rng(0).choice(list(MISTAKES), 9, replace=False)
    outcomes = list(build_series(tmp_path, [None, *drawn], seed=7, series=0))
    assert [one.mistake for one in outcomes if one.verdict == "pass" and one.share_of_limit > 1] == []
    assert [one.mistake for one in outcomes if one.misplaced_parts] == []
    assert {one.signed_by for one in outcomes} == {"inspector 1"}
    assert sum(bool(one.mistake) for one in outcomes) >= 6
    assert sum(one.verdict == "pass" for one in outcomes) >= 8


@pytest.mark.parametrize("reply", ["again", "ok", "yes"])
def test_a_large_runout_is_discarded_by_any_habitual_answer(reply):
    screen, record = build(new_rotor(), "Runout", "450@120", reply, then_quit=True)
    assert "Check the decimal point" in screen and stored(record, "runout") == []


def test_a_kept_entry_is_recorded_with_the_name_of_the_operator():
    _, record = build(new_rotor(), "Runout", "450@120", "keep", then_quit=True)
    assert stored(record, "runout") == ["runout R1 450@120"]
    assert stored(record, "override")[0].startswith("kept by op 7 in spite of: R1 would run out by 450 um")


def test_the_report_of_a_rotor_gives_the_audit_no_warning_and_its_unit_is_expected_of_the_next():
    rotor = new_rotor()
    _, record = build(rotor, "Sign", "A-1", "a-2", "A-99", "ok", output="xlsx")
    assert (record.verdict, record["signed_by"]) == ("pass", "inspector 1") and rotor.share_of_limit() < 1
    audit = rotorplan.audit("A.xlsx")
    assert audit.verdict == "pass"
    assert [finding for finding in audit["findings"] if finding["severity"] in ("error", "warning")] == []
    screen, record = build(new_rotor("B", 2), "Unit", "gmm", "ok", then_quit=True)
    assert "The unit should be um_pk, as on A" in screen and stored(record, "run") == []


def test_a_fitted_part_that_is_scanned_again_stays_where_it_is():
    def wanted(shown):
        return shown.rpartition("\n")[2].split()[1]

    def first(shown):
        return re.search(r"(\S+) stored in R1/1", shown)[1]

    lines = (wanted, first, lambda shown: f"wrong {first(shown)}", "ok")
    screen, record = build(new_rotor(), "Scan", *lines, then_quit=True)
    assert "is already fitted in R1/1" in screen and "type: wrong" not in screen
    assert "Read the ids in both slots" in screen and len(stored(record, "fit")) == 1


def test_a_hole_is_entered_by_its_number_and_a_number_is_not_taken_for_an_angle():
    def other_mass(shown):
        return "P1 0.3 hole " + re.search(r"P1: add \S+ g in hole (\d+)", shown)[1]

    screen, record = build(new_rotor(), "Weights", "P1 1.1@11", other_mass, then_quit=True)
    assert "P1 has no hole at 11 deg" in screen and "0.3 g in P1, hole" in screen
    assert len(stored(record, "correction")) == 2
    assert "Look from the DE (drive end). The rotor turns clockwise." in screen
    assert "NEW ROW: R2" in screen and "Pick list of row R2" in screen


def test_a_doubt_stops_the_work_and_the_rotor_cannot_pass():
    rotor = new_rotor()
    operator, seen = FallibleOperator(rotor, None), []

    def answer(shown):
        prompt = shown.rpartition("\n")[2]
        if prompt.startswith("What now"):
            seen.append(prompt)
            return "ok" if len(seen) == 1 else None
        if prompt.startswith("Trial masses off"):
            rotor.fitted += rotor.trial
        return operator.answer(shown)

    Path("spec.json").write_text(json.dumps(SPEC), "utf-8")
    screen, _ = run_cell(answer, "spec.json", "--db", "c.db", "--serial", "A", is_typed=True)
    assert len(seen) == 2 and "STOP, fit nothing yet" in screen
    assert rotorplan.look_up("c.db", serial="A").verdict != "pass"


def test_a_check_run_with_a_trial_mass_left_on_is_replaced_by_its_repeat():
    rotor = new_rotor()
    operator, left_on = FallibleOperator(rotor, None), []

    def answer(shown):
        prompt = shown.rpartition("\n")[2]
        if prompt.startswith("Trial masses off") and not left_on:
            left_on.extend(rotor.trial)
            rotor.fitted += left_on
        if prompt.startswith("What now"):
            rotor.fitted.remove(left_on[0])
            return "again"
        return operator.answer(shown)

    Path("spec.json").write_text(json.dumps(SPEC), "utf-8")
    screen, _ = run_cell(answer, "spec.json", "--db", "c.db", "--serial", "A", "-o", "A.json")
    record = rotorplan.look_up("c.db", serial="A")
    assert "Possible mistake: the trial mass" in screen
    assert (record.verdict, record["runs"]) == ("pass", 5) and rotor.share_of_limit() < 1


def test_a_second_reading_is_questioned_like_a_first_one():
    rotor = new_rotor(unit="gmm")
    operator, lines = FallibleOperator(rotor, None), ["1540@0.3", "again", None]

    def answer(shown):
        return lines.pop(0) if "second reading" in shown else operator.answer(shown)

    Path("spec.json").write_text(json.dumps(SPEC), "utf-8")
    screen, _ = run_cell(answer, "spec.json", "--db", "c.db", "--serial", "A")
    assert "CHECK: P1 at 3600 rpm would read 1540 gmm" in screen
    assert stored(rotorplan.look_up("c.db", serial="A"), "reread") == []


def test_a_recording_above_the_vibration_limit_holds_a_rotor_whose_readings_are_good(monkeypatch):
    rotor = new_rotor()

    def recorded(session, state, run, path):
        values = [(point, *map(float, rotor.reading(point.probe).split("@"))) for point in run.unread]
        lines = [
            Reading(run=run.name, **at._asdict(), amplitude=size, phase_deg=deg) for at, size, deg in values
        ]
        return lines, "The run-up is OVER the limit."

    monkeypatch.setattr(readings, "recorded_readings", recorded)
    operator = FallibleOperator(rotor, None)

    def answer(shown):
        if shown.rpartition("\n")[2].startswith("What now"):
            return None
        return "run.wav" if shown.endswith("(um_pk@deg)> ") else operator.answer(shown)

    Path("spec.json").write_text(json.dumps(SPEC), "utf-8")
    screen, _ = run_cell(answer, "spec.json", "--db", "c.db", "--serial", "A")
    assert rotor.share_of_limit() < 1 and "OVER the limit" in screen.rpartition("\n== ")[2]
    assert rotorplan.look_up("c.db", serial="A").verdict != "pass"


def test_a_repeat_that_confirms_a_doubted_reading_clears_the_doubt():
    """One probe is five times as sensitive as the other, so its reading looks like a misplaced decimal point."""
    rotor = RigidRotor("A", np.random.default_rng(3), "um_pk", np.array([0.05, 0.25j]))
    rotor.own[:2] = []
    screen, record = build(rotor)
    assert record.verdict == "pass" and "restart/back/stop)> restart" not in screen


def measured_spec():
    """The spec admits that the shaft's own unbalance is unknown, so the plan measures the core."""
    spec = deepcopy(SPEC)
    spec["offsets"] = [
        {"name": f"shaft at {z}", "z_mm": z, "unbalance_gmm": 0, "angle_deg": 0, "sigma_gmm": 6}
        for z in (140, 160)
    ]
    return spec


def rough_rotor(size_gmm):
    rotor = new_rotor(unit="gmm")
    rotor.own[:2] = [(150, polar(size_gmm, 70))]
    return rotor


def test_the_parts_are_sorted_against_the_measured_core():
    rotor = rough_rotor(22)  # Sorted blind, each bearing would have 123 % of its limit.
    screen, record = build(rotor, spec=measured_spec(), output="xlsx")
    assert screen.index("Measured at DE") < screen.index("NEW ROW: R1")
    assert not rotor.fitted and rotor.share_of_limit() < 1
    assert (record.verdict, record["corrections"]) == ("pass", 0)
    assert [line.at for line in rotorplan.load("A.xlsx").tables["measured"]] == ["NDE", "DE"]
    assert rotorplan.stackup("A.xlsx").verdict == "pass"


def test_an_implausible_measurement_is_questioned_before_it_is_stored():
    lines = ("1100@70", "11@70", "again", "skip", "again")
    screen, record = build(rough_rotor(22), "Measured at", *lines, spec=measured_spec(), then_quit=True)
    assert "NDE would differ from the stack-up" in screen and "the chance to meet the limits is" in screen
    assert stored(record, "measurement") == []


def test_a_core_that_the_parts_cannot_cancel_is_corrected_before_they_are_fitted():
    rotor = rough_rotor(150)
    screen, record = build(rotor, spec=measured_spec())
    assert screen.index("core correction, plane 2") < screen.index("NEW ROW: R1")
    assert len(stored(record, "measurement")) == 2 and "with the fitted weights left on" in screen
    assert (record.verdict, record["corrections"]) == ("pass", 0) and rotor.share_of_limit() < 1


@pytest.mark.parametrize(
    ("serial", "seed", "resumed_at"), [("H1", 1, "fitting part 6"), ("H2", 2, "correction")]
)
def test_a_rotor_that_the_first_release_left_half_built_is_finished(serial, seed, resumed_at):
    shutil.copy(Path(__file__).parent.parent / "released" / "half-built-1.db", "c.db")
    rotor = RigidRotor(serial, np.random.default_rng(seed), "um_pk", SENSITIVITIES)
    parts = rotorplan.look_up("c.db", serial=serial)["parts"]
    rotor.parts = {(part["row"], part["slot"]): part["id"] for part in parts if part["status"] == "fitted"}
    operator = FallibleOperator(rotor, None)

    def answer(shown):
        """The weights are fitted from the drawing alone."""
        if found := re.match(r"Weights fitted in (\S+)", shown.rpartition("\n")[2]):
            places = re.findall(rf"ON +hole (\d+): ({NUMBER}) g", shown.rpartition("\n== ")[2])
            rotor.fitted += [(found[1], polar(float(mass), 30 * (int(hole) - 1))) for hole, mass in places]
            return "ok"
        return operator.answer(shown)

    Path("spec.json").write_text(json.dumps(SPEC), "utf-8")
    screen, _ = run_cell(answer, "spec.json", "--db", "c.db", "--serial", serial, "-o", "out.json")
    assert screen.partition("\n== ")[2].startswith(f"{serial}: {resumed_at}")
    record = rotorplan.look_up("c.db", serial=serial)
    assert record.verdict == "pass" and rotor.share_of_limit() < 1
    assert {(part["row"], part["slot"]): part["id"] for part in record["parts"]} == rotor.parts
