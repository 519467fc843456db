"""Sharing a lot among rotors."""

import numpy as np
import pytest
from brute_force import column, keeps_rules, order_of, residuals
from synthetic import motor, polar, ring, vector_of

import rotorplan

SEATS = {"X": (60, 10), "Y": (900, 200), "Z": (300, 100)}


def lot(serials, spares=0, **row):
    job = ring(3, seed=1, spares=3 * (len(serials) - 1) + spares, **row)
    job["rotor"] = {"assume": "nothing"}  # The brute force knows no errors.
    job["runouts"] = [
        {"on": "A", "serial": s, "tir_um": SEATS[s][0], "high_spot_deg": SEATS[s][1]} for s in serials
    ]
    return job


def every_kitting(job, serials):
    from itertools import permutations

    orders = np.array(list(permutations(range(len(job["parts"])), 3 * len(serials))))
    masses = column(job["parts"], "mass_g")[orders].reshape(len(orders), len(serials), 3)
    seats = np.array([polar(SEATS[s][0] / 2000, SEATS[s][1]) for s in serials])
    return abs(masses @ polar(200, np.array([0, 120, 240])) + masses.sum(2) * seats)


@pytest.mark.parametrize(("serials", "spares"), [("XY", 2), ("XYZ", 0)])
def test_the_worst_rotor_equals_the_brute_force(serials, spares):
    job = lot(serials, spares)
    result = rotorplan.kit(job)
    assert [rotor["serial"] for rotor in result["rotors"]] == list(serials)
    worst = max(rotor["rows"][0]["unbalance_gmm"] for rotor in result["rotors"])
    assert worst == pytest.approx(every_kitting(job, serials).max(1).min())
    assert (result["status"], len(result["left_over"])) == ("optimal", spares)


@pytest.mark.parametrize("limit", [40, 80, 160])
def test_the_most_rotors_that_can_pass(limit):
    job = lot("XYZ", max_unbalance_gmm=limit)
    result = rotorplan.kit(job, objective="passing")
    assert (
        sum(r["verdict"] == "pass" for r in result["rotors"])
        == (every_kitting(job, "XYZ") <= limit).sum(1).max()
    )
    assert result["status"] == "optimal"


def test_kits_keep_the_rules_and_beat_grouping_by_mass():
    job = ring(6, spares=44, max_heavy_run=2)
    job["parts"][0]["mass_g"] = 340
    result = rotorplan.kit(job, rotors=8)
    orders = np.array([order_of(job, rotor) for rotor in result["rotors"]])
    assert len(set(orders.ravel())) == 48
    assert keeps_rules(job, orders).all()
    assert residuals(job, orders).max() < 40
    assert {"id": "B1", "reason": "heavier than every part that is used"} in result["left_over_reasons"]


def test_large_rotors_each_cancel_their_own_runout(tmp_path):
    job = motor(slots=16)
    job["parts"] = [
        part | {"id": f"{k}-{part['id']}"} for k in range(2) for part in motor(k, slots=16)["parts"]
    ]
    job["runouts"] = [runout | {"serial": f"S{k}"} for k in range(2) for runout in motor(k)["runouts"]]
    result = rotorplan.kit(job)
    result.save(tmp_path / "kits.xlsx")
    assert len({entry["id"] for rotor in result["rotors"] for entry in rotor["arrangement"]}) == 128
    for rotor in result["rotors"]:
        again = rotorplan.stackup(
            rotorplan.load(tmp_path / "kits.xlsx", overrides={"rotor.serial": rotor["serial"]})
        )
        assert again["arrangement"] == rotor["arrangement"]
        assert max(abs(vector_of(bearing)) for bearing in again["bearings"]) < 0.05
    with pytest.raises(rotorplan.InputError, match=r"no serial.*rotor\.serial"):
        rotorplan.stackup(tmp_path / "kits.xlsx")


def test_too_few_parts_or_runouts():
    with pytest.raises(rotorplan.InputError, match="3 rotors need 15 parts, and the lot has 12"):
        rotorplan.kit(ring(5, spares=7), rotors=3)
    with pytest.raises(rotorplan.InputError, match="runouts for 2 rotors"):
        rotorplan.kit(lot("XY", 5), rotors=3)


def test_traces_by_serial_give_the_kits_of_their_runouts_and_meet_a_drawing_limit():
    job, angles = lot("XY", 2), np.arange(0, 360, 30)
    traced = {table: records for table, records in job.items() if table != "runouts"}
    traced["traces"] = [
        {"on": "A", "serial": serial, "angles_deg": angles.tolist()}
        | {
            "readings_um": (SEATS[serial][0] / 2 * np.cos(np.radians(angles - SEATS[serial][1])))
            .round(4)
            .tolist()
        }
        for serial in "XY"
    ]
    ours = rotorplan.kit(traced | {"surfaces": [{"on": "A", "limit_um": 500}]})
    assert [r["arrangement"] for r in ours["rotors"]] == [
        r["arrangement"] for r in rotorplan.kit(job)["rotors"]
    ]
    assert [rotor["verdict"] == "fail" for rotor in ours["rotors"]] == [False, True]


def test_planning_a_kitted_rotor_takes_none_of_the_spares():
    kits = rotorplan.kit(ring(4, spares=12), rotors=2)
    for rotor in kits["rotors"]:
        again = rotorplan.sort(rotorplan.load(kits.job, overrides={"rotor.serial": rotor["serial"]}))
        assert again["arrangement"] == rotor["arrangement"]


def test_a_time_limit_leaves_no_rotor_unsorted():
    job = ring(24, spares=48, max_unbalance_gmm=10)
    job["rotor"]["assume"] = "nothing"
    result = rotorplan.kit(job, rotors=3, time_limit_s=0.001)
    assert [rotor["verdict"] for rotor in result["rotors"]] == ["pass"] * 3
