"""Slips of a new operator with labels, figures and words. The rotors are synthetic."""

import json
from copy import deepcopy
from pathlib import Path

import numpy as np
import pytest
from simulated_cell import run_cell
from simulated_mistakes import BEARING_LIMIT_GMM, SPEC, FallibleOperator, RigidRotor
from synthetic import polar

import rotorplan
from rotorplan.job.errors import InputError
from rotorplan.job.tables.assembly import Part
from rotorplan.records import parts
from rotorplan.records.store import Store
from rotorplan.records.weighing_checks import unusual_id

CELL = ("spec.json", "--db", "c.db", "--operator", "Ann", "--serial", "M1")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_spec()


def write_spec(**rotor):
    spec = deepcopy(SPEC)
    spec["rotor"] |= rotor
    Path("spec.json").write_text(json.dumps(spec), "utf-8")


def new_rotor():
    rotor = RigidRotor("M1", np.random.default_rng(1), "gmm", np.ones(2))
    rotor.own[:2] = [(60, polar(25, 70)), (240, polar(20, 200))]
    return rotor


def typed(*lines):
    left = list(lines)
    return " ".join(run_cell(lambda _: left.pop(0) if left else None, *CELL, is_typed=True)[0].split())


def shift(rotor, instead, *options):
    """`instead` gets the prompt and the screen, and gives a line, None to leave, or "" for careful work."""
    operator = FallibleOperator(rotor, None)

    def answer(shown):
        line = instead(shown.rpartition("\n")[2], " ".join(shown.rpartition("\n== ")[2].split()))
        return operator.answer(shown) if line == "" else line

    return " ".join(run_cell(answer, *CELL, *options, is_typed=True)[0].split())


def weighed():
    return {part["id"]: part["mass_g"] for part in rotorplan.look_up("c.db", lot="M1")["parts"]}


def test_a_refused_line_can_be_typed_again_as_a_whole():
    screen = typed("P1 250.1", "P1 25.01", "P2 2.5", "P3 25.2")
    assert weighed() == {"P1": 25.01, "P3": 25.2} and "is not a mass" not in screen


@pytest.mark.parametrize("slip", ["again 25.1", "p2 25.1"])
def test_a_word_or_an_id_in_the_wrong_case_is_questioned_from_the_second_part(slip):
    assert "CHECK" in typed("P1 25.01", slip, "ok") and weighed() == {"P1": 25.01}


def test_ids_of_one_form_are_not_questioned():
    assert not [*unusual_id("Ab-10", ["Ab-7", "Ab-8", "Ab-9"]), *unusual_id("S1", ["N1", "N2"])]
    assert list(unusual_id("BOX", ["Ab-7", "Ab-8", "Ab-9"]))


def test_a_lot_in_the_wrong_case_is_not_begun():
    with Store(Path("c.db"), "Ann", create=True) as store:
        parts.add_weighing(store, "L2", Part(id="P1", mass_g=25))
        parts.check_lot_case(store, "L2")
        parts.check_lot_case(store, "l3")
        with pytest.raises(InputError, match="Lot L2 is in the records"):
            parts.check_lot_case(store, "l2")
    assert "NOT STORED: Lot L2" in typed("lot l2")
    with pytest.raises(AssertionError, match="Lot L2 is in the records"):
        run_cell(lambda _: None, *CELL, "--lot", "l2")


def test_an_angle_past_a_full_turn_or_in_place_of_the_runout_is_not_stored():
    spec = SPEC | {"components": [{"name": "hub", "z_mm": 50, "mass_kg": 1}]}
    Path("spec.json").write_text(json.dumps(spec), "utf-8")
    lines = ["11@96", "20@101", "14@670", "67@14", "ok", "34@67", None]
    screen = shift(
        new_rotor(), lambda prompt, _: lines.pop(0) if len(lines) < 7 or "Runout" in prompt else ""
    )
    history = rotorplan.look_up("c.db", serial="M1")["history"]
    assert [e["what"].split()[-1] for e in history if e["kind"] == "runout"] == ["11@96", "20@101", "34@67"]
    assert "up to 360" in screen and screen.count("CHECK") == 1


def test_a_mistyped_or_doubled_id_does_not_sign_and_the_report_of_a_borderline_rotor_passes_its_audit():
    write_spec(first_critical_rpm=18000)
    rotor, names = new_rotor(), ["M1-1M1-1", "Ml-1"]

    def instead(prompt, screen):
        if prompt.startswith("Unit") and "high speed" in screen:
            rotor.unit = "um_pk"
            return "um_pk"
        return names.pop() if names and prompt.startswith("Sign") else ""

    screen = shift(rotor, instead, "-o", "M1.xlsx")
    record = rotorplan.look_up("c.db", serial="M1")
    assert (record.verdict, record["signed_by"]) == ("pass", "inspector 1") and not names
    assert "run high 0" in screen and "State rotor.first_critical_rpm" not in screen
    findings = rotorplan.audit("M1.xlsx")["findings"]
    assert [finding for finding in findings if finding["severity"] in ("error", "warning")] == []


def test_a_weight_in_the_wrong_hole_is_named_by_its_hole():
    rotor, moved = new_rotor(), []

    def instead(prompt, screen):
        if "run low check" in screen and not moved:
            rotor.fitted = [(p, g * polar(1, 90 * (p == "P1"))) for p, g in rotor.fitted]
            moved.append(True)
        return None if prompt.startswith("What now") else ""

    assert "Look first at P1" in shift(rotor, instead)


def test_a_flexible_rotor_is_read_twice_before_its_overspeed_test_and_inspected_if_it_moved():
    write_spec(first_critical_rpm=9000)
    rotor, words = new_rotor(), ["again", "restart", "keep"]

    def instead(prompt, screen):
        if screen.startswith("M1: Overspeed"):
            rotor.own.append((230, polar(8 * BEARING_LIMIT_GMM, 10)))
        if prompt.startswith("Unit") and "Recheck" in screen:
            return "ok"
        if prompt.startswith("What now"):
            assert "times that limit" in screen
            return words.pop(0)
        return None if not words else ""

    screen = shift(rotor, instead)
    assert not words and "second reading" in screen.partition("Overspeed test")[0]
    assert "ok for gmm, as at low speed" in screen
    history = rotorplan.look_up("c.db", serial="M1")["history"]
    assert any(e["what"].startswith("kept by Ann") and "overspeed" in e["what"] for e in history)


def test_a_heavier_trial_mass_after_a_stop_reading_is_questioned():
    write_spec(first_critical_rpm=18000, vibration_limit_um=40)
    rotor, lines = new_rotor(), ["45@10", "ok", "x2", None]

    def instead(prompt, screen):
        if prompt.startswith("Unit") and "high speed" in screen:
            rotor.unit = "um_pk"
            return "um_pk"
        if "CHECK" in screen and "would read" in screen and prompt.startswith("Enter it"):
            return "keep"
        return lines.pop(0) if len(lines) < 4 or screen.startswith("M1: run high 1") else ""

    assert "CHECK: This trial run was stopped" in shift(rotor, instead)


def test_a_wrong_reading_is_not_said_to_be_what_was_typed():
    read = {"0": [(146, 119), (144, 117)], "1": [(177, 87), (203, 204)], "2": [(144, 118), (298, 206)]}
    runs = {
        "planes": [{"name": name, "z_mm": z, "radius_mm": 50} for name, z in (("P1", 80), ("P2", 320))],
        "balancing": {"unit": "gmm"},
        "readings": [
            {"run": run, "probe": at, "speed_rpm": 1400, "amplitude": size, "phase_deg": degrees}
            for run, pair in read.items()
            for at, (size, degrees) in zip(("P1", "P2"), pair, strict=True)
        ],
        "weights": [
            {"run": run, "plane": f"P{run}", "mass_g": 1.9, "angle_deg": degrees, "kind": "trial"}
            for run, degrees in (("1", 30), ("2", 210))
        ],
    }
    told = str(rotorplan.balance({"rotor": SPEC["rotor"], "bearings": SPEC["bearings"]} | runs)["warnings"])
    assert ") is wrong." in told and "should be about 144 at 117" not in told
