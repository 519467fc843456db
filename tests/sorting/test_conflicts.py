"""Rules that cannot be met."""

import re

import numpy as np
import pytest
from brute_force import column, every_order, keeps_rules
from synthetic import ring

import rotorplan
from rotorplan.sorting.build_problem import constrained_problem
from rotorplan.sorting.solvers import feasibility
from rotorplan.sorting.solvers.counting_proofs import is_infeasible_by_counting


def refusal(job):
    with pytest.raises(rotorplan.InputError) as error:
        rotorplan.sort(job)
    return str(error.value)


def holds_at(message):
    return float(re.search(r"would hold at ([\d.]+), and at nothing tighter", message)[1])


def with_frequencies(job, seed=0):
    for part, frequency in zip(
        job["parts"], np.random.default_rng(seed).uniform(600, 640, 999).round(1), strict=False
    ):
        part["frequency_hz"] = float(frequency)
    return job


def test_an_odd_part_is_named_with_the_value_that_would_hold():
    job = with_frequencies(ring(40, max_opposite_diff_g=6, min_neighbour_diff_hz=2))
    job["parts"][6]["mass_g"] = 330.0
    message = refusal(job)
    assert "B7 (330)" in message
    assert "neighbour" not in message
    assert holds_at(message) == pytest.approx(330 - np.sort(column(job["parts"], "mass_g"))[-2])


def test_the_loosest_frequency_gap_equals_the_brute_force():
    job = with_frequencies(ring(7, min_neighbour_diff_hz=30))
    frequencies = column(job["parts"], "frequency_hz")[every_order(job)]
    assert holds_at(refusal(job)) == pytest.approx(abs(frequencies - np.roll(frequencies, 1, 1)).min(1).max())


def test_only_the_locks_that_conflict_are_named():
    job = with_frequencies(ring(10, min_neighbour_diff_hz=3))
    for k, slot in ((0, 1), (1, 2), (2, 6)):
        job["parts"][k].update(slot=slot, locked=True, frequency_hz=620.0 + k)
    lead = refusal(job).splitlines()[0]
    assert lead == "No order can keep min_neighbour_diff_hz of A and locked of B1, B2 together."


def test_two_rules_that_hold_alone_but_not_together():
    job = ring(6, max_opposite_diff_g=0.5, max_heavy_run=1, heavy_above_g=305)
    for part, mass in zip(job["parts"], (300, 300, 310, 310, 310, 310), strict=True):
        part["mass_g"] = mass
    assert "opposite" not in refusal(job)  # Four heavy parts in six slots are too many by themselves.
    job["parts"][2]["mass_g"] = 300
    job["rows"][0]["max_opposite_diff_g"] = 10
    assert rotorplan.sort(job)["status"] == "optimal"


def test_too_few_of_a_batch_or_type_or_slots():
    job = ring(8, spares=2, one_batch=True)
    for k, part in enumerate(job["parts"]):
        part.update(batch="ab"[k % 2], type="NS"[k > 2])
    assert "5 N" not in (message := refusal(job))
    assert "one_batch" in message
    job["rows"][0].update(one_batch=False, pattern="NS")
    assert "needs 4 parts of type N, and there are 3 of type N" in refusal(job)
    job = ring(8)
    for part in job["parts"][:3]:
        part["allowed_slots"] = "1-2"
    assert "B1, B2, B3 have too few slots" in refusal(job)


def test_running_out_of_time_is_not_called_impossible(monkeypatch):
    monkeypatch.setattr(feasibility, "MIN_CONFLICTS_WORK", -1e9)
    monkeypatch.setattr(feasibility, "FEASIBILITY_PROOF_WORK", 1)
    message = refusal(with_frequencies(ring(40, min_neighbour_diff_hz=12)))
    assert "There may still be one" in message


@pytest.mark.parametrize("seed", range(40))
def test_counting_never_calls_a_possible_ring_impossible(seed):
    rng = np.random.default_rng(seed)
    rule = [
        ("max_opposite_diff_g", rng.uniform(0, 3)),
        ("min_neighbour_diff_hz", rng.uniform(3, 20)),
        ("max_heavy_run", 1),
    ]
    job = with_frequencies(ring(6, seed, seed % 2, heavy_above_g=299.5, **dict([rule[seed % 3]])), seed)
    if seed % 4 == 0:
        job["rows"][0]["pattern"] = "NS"
        for k, part in enumerate(job["parts"]):
            part["type"] = "NS"[k % 2]
    is_possible = keeps_rules(job, every_order(job)).any()
    assert not (is_possible and is_infeasible_by_counting(constrained_problem(rotorplan.load(job))))
    if not is_possible:
        assert "No order can keep" in refusal(job)
