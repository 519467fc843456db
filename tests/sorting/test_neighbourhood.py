"""The quick checks of many moves, against the check of each whole order."""

import numpy as np
import pytest
from synthetic import ring

import rotorplan
from rotorplan.budget import WorkBudget
from rotorplan.sorting.build_problem import constrained_problem
from rotorplan.sorting.solvers import initial_solution, neighbourhood
from rotorplan.sorting.solvers.feasibility import find_feasible


def blades(slots, spares=0, **rules):
    job, rng = ring(slots, 0, spares, min_neighbour_diff_hz=4, **rules), np.random.default_rng(0)
    for k, part in enumerate(job["parts"]):
        part |= {"frequency_hz": round(rng.uniform(580, 620), 1), "type": "NS"[k % 2]}
    return constrained_problem(rotorplan.load(job))


@pytest.mark.parametrize("length", [2, 3])
@pytest.mark.parametrize("slots", [8, 48])
def test_a_move_is_feasible_exactly_if_its_order_is(slots, length):
    problem = blades(slots, 3, max_opposite_diff_g=3, max_sector_diff_g=9, max_heavy_run=3)
    rng = np.random.default_rng(1)
    order = find_feasible(problem, rng, WorkBudget()).order
    moves = neighbourhood.cycles(order, rng.integers(len(order), size=(400, length))).without_overlaps()
    expected = np.array([problem.is_feasible(moves.apply(line, order)) for line in range(len(moves))])
    assert 0 < expected.sum() < len(moves)
    found = neighbourhood.feasible_moves(problem, order, moves)
    assert found.positions.tolist() == moves[expected].positions.tolist()


@pytest.mark.parametrize("rules", [{}, {"pattern": "NS"}, {"max_opposite_diff_g": 3}])
def test_separating_neighbours_leaves_few_conflicts_and_breaks_nothing(rules):
    problem = blades(200, **rules)
    start = initial_solution.construct(problem, np.random.default_rng(0))
    order = initial_solution.separate_neighbours(problem, start)
    [rule] = problem.constraints_of("neighbour")
    assert sorted(order) == list(range(200))
    assert problem.eligibility.allows(np.arange(200), order).all()
    assert not any(len(pairs.violated_slots(order)) for pairs in problem.constraints_of("opposite"))
    assert len(rule.violated_slots(order)) <= 5 < len(rule.violated_slots(start))
