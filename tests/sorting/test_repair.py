"""Repairs against a brute force."""

import numpy as np
import pytest
from brute_force import every_order, keeps_rules, order_of, residuals
from synthetic import in_order, motor, polar, ring, vector_of

import rotorplan


def built(slots=7, spares=0, seed=0, **row):
    return in_order(ring(slots, seed, spares, **row))


def best_by_moves(job, pairs=False):
    orders, slots = every_order(job), job["rows"][0]["slots"]
    changed = orders != np.arange(slots)
    gone = [k for k, part in enumerate(job["parts"]) if part.get("removed")]
    kept = keeps_rules(job, orders) & ~np.isin(orders, gone).any(1)
    if pairs:
        kept &= (changed == np.roll(changed, slots // 2, 1)).all(1)
    moved, sizes = changed.sum(1) - len(gone), residuals(job, orders)
    return [sizes[kept & (moved <= k)].min(initial=np.inf) for k in range(slots + 1)]


def carry_out(job, result):
    """Do the moves one by one, each into an empty slot, and give the slots' parts."""
    seats = {(p.get("row"), p["slot"]): p["id"] for p in job["parts"] if "slot" in p}
    for move in result["moves"]:
        if move["from_slot"]:
            assert seats.pop((move["from_row"], move["from_slot"])) == move["id"]
        assert move["id"] not in seats.values()
        if move["to_slot"]:
            assert (move["to_row"], move["to_slot"]) not in seats
            seats[move["to_row"], move["to_slot"]] = move["id"]
    return seats


def broken(job):
    job["parts"][2]["removed"] = True
    return job


JOBS = {
    "plain": built,
    "spares": lambda: built(6, 2),
    "a broken part": lambda: broken(built(6, 2)),
    "a rule that the build breaks": lambda: built(6, 1, max_opposite_diff_g=1.4),
}


@pytest.mark.parametrize("pairs", [False, True])
@pytest.mark.parametrize("name", JOBS)
def test_each_number_of_moves_equals_the_brute_force(name, pairs):
    job = JOBS[name]() if name != "plain" or not pairs else built(8)
    result, wanted = rotorplan.sort(job, max_moves=4, in_pairs=pairs, target_gmm=0), best_by_moves(job, pairs)
    assert result["ladder"][-1]["moves"] == 4
    for level in result["ladder"]:
        assert (level["unbalance_gmm"], level["proved"]) == (pytest.approx(wanted[level["moves"]]), True)
    assert result["status"] == "optimal"
    assert carry_out(job, result) == {(e["row"], e["slot"]): e["id"] for e in result["arrangement"]}


def test_cp_sat_agrees_on_a_repair():
    job = built(6, 1)
    result = rotorplan.sort(job, max_moves=3, solver="cp-sat", target_gmm=0)
    assert result["rows"][0]["unbalance_gmm"] == pytest.approx(best_by_moves(job)[3])


@pytest.mark.parametrize("moves", [0, 2, 3, 4])
def test_the_fewest_moves_are_proved(moves):
    job = built(8, seed=4)
    wanted = best_by_moves(job)
    assert moves == 0 or wanted[moves] + 5 < wanted[moves - 1]
    job["rows"][0]["max_unbalance_gmm"] = wanted[moves] + 4
    job["rotor"] = {**job.get("rotor", {}), "assume": "nothing"}
    result = rotorplan.sort(job, fewest_moves=True)
    assert (result["moved"], result["fewest_proved"], result.verdict) == (moves, True, "pass")


@pytest.mark.parametrize("pairs", [False, True])
def test_a_large_repair_keeps_to_its_moves(pairs):
    job = built(120, 6)
    result = rotorplan.sort(job, max_moves=8, in_pairs=pairs)
    changed = order_of(job, result) != np.arange(120)
    assert changed.sum() == result["moved"] <= 8
    assert not pairs or (changed == np.roll(changed, 60)).all()
    assert result["rows"][0]["unbalance_gmm"] < 0.01 * residuals(job, np.arange(120)[None])[0]


def test_a_measured_unbalance_is_what_gets_repaired(tmp_path):
    job = built(7) | {"measured": [{"at": "A", "unbalance_gmm": 900, "angle_deg": 250}]}
    result = rotorplan.sort(job, max_moves=3, target_gmm=0)
    masses, turns = np.array([p["mass_g"] for p in job["parts"]]), polar(200, 360 * np.arange(7) / 7)
    orders = every_order(job)
    after = polar(900, 250) + (masses[orders] - masses) @ turns
    assert result["rows"][0]["unbalance_gmm"] == pytest.approx(
        abs(after[(orders != np.arange(7)).sum(1) <= 3]).min()
    )
    result.save(tmp_path / "repair.xlsx")
    assert vector_of(rotorplan.stackup(tmp_path / "repair.xlsx")["rows"][0]) == pytest.approx(
        vector_of(result["rows"][0])
    )


def test_a_measurement_in_two_planes_goes_to_the_bearings():
    readings = [
        {"at": "P2", "unbalance_gmm": 50, "angle_deg": 0},
        {"at": "P4", "unbalance_gmm": 20, "angle_deg": 90},
    ]
    result = rotorplan.sort(in_order(motor()) | {"measured": readings}, max_moves=0)
    assert vector_of(result["bearings"][0]) == pytest.approx(0.9 * 50 + 0.1 * 20j)
    with pytest.raises(rotorplan.InputError, match="both bearings"):
        rotorplan.sort(in_order(motor()) | {"measured": readings[:1]}, max_moves=2)


def test_a_repair_needs_a_build_and_the_fewest_moves_a_limit():
    with pytest.raises(rotorplan.InputError, match="slot of each fitted part"):
        rotorplan.sort(ring(6), max_moves=2)
    with pytest.raises(rotorplan.InputError, match="need a limit"):
        rotorplan.sort(built(), fewest_moves=True)
