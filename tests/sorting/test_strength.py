"""Sorting by magnet strength, against a brute force and the definition of a harmonic."""

from itertools import permutations

import numpy as np
import pytest

import rotorplan
from rotorplan.mechanics.strength import harmonic_percent, random_harmonic_percent


def magnets(slots, seed=0, spares=0, **row):
    rng = np.random.default_rng(seed)
    parts = [
        {"id": f"M{k}", "mass_g": round(rng.normal(36, 0.2), 3), "strength": round(rng.normal(1.25, 0.02), 4)}
        for k in range(slots + spares)
    ]
    return {"rows": [{"name": "R", "slots": slots, "radius_mm": 50, **row}], "parts": parts}


def as_built(job):
    fitted = [part | {"row": "R", "slot": k} for k, part in enumerate(job["parts"], 1)]
    return job | {"parts": fitted}


def sizes(job, orders, harmonic):
    """For each order of the parts: the unbalance in g·mm, and the harmonic in percent."""
    masses, strengths = (np.array([p[key] for p in job["parts"]])[orders] for key in ("mass_g", "strength"))
    turns = np.exp(2j * np.pi * np.arange(masses.shape[-1]) / masses.shape[-1])
    return 50 * abs(masses @ turns), 100 * abs(strengths @ turns**harmonic) / strengths.sum(axis=-1)


def order_of(result, row="R"):
    return np.array([int(each["id"][1:]) for each in result["arrangement"] if each["row"] == row])


def tight_ring(spares=0):
    """Six slots with limits that few orders keep, and the order of least shares of those limits."""
    job = magnets(6, 1, spares, strength_orders="2")
    orders = np.array(list(permutations(range(6 + spares), 6)))
    unbalance, harmonic = sizes(job, orders, 2)
    used = np.maximum(unbalance / np.median(unbalance), harmonic / np.median(harmonic))
    limits = 1.2 * used.min() * np.median(unbalance), 1.2 * used.min() * np.median(harmonic)
    assert harmonic[unbalance.argmin()] > limits[1]  # A sort by mass alone misses the limit.
    job["rows"][0] |= {"max_unbalance_gmm": limits[0], "max_strength_percent": limits[1]}
    is_within = (unbalance <= limits[0]) & (harmonic <= limits[1])
    best = orders[np.where(is_within, np.hypot(unbalance / limits[0], harmonic / limits[1]), np.inf).argmin()]
    return job | {"rotor": {"assume": "nothing"}}, best


def test_the_random_harmonic_is_the_root_mean_square_of_every_order():
    strengths, angles = [1.2, 1.31, 1.25, 1.18, 1.27], [0, 50, 170, 200, 290]
    squares = [harmonic_percent(order, angles, 3) ** 2 for order in permutations(strengths)]
    assert random_harmonic_percent(strengths, angles, 3) == pytest.approx(np.mean(squares) ** 0.5)


@pytest.mark.parametrize("spares", [0, 1])
@pytest.mark.parametrize("solver", ["auto", "search", "cp-sat"])
def test_every_solver_finds_the_best_order_for_both_limits(solver, spares):
    job, best = tight_ring(spares)
    result = rotorplan.sort(job, solver=solver, target_gmm=0)
    assert sizes(job, order_of(result), 2) == pytest.approx(sizes(job, best, 2))
    assert result["strength"][0]["percent"] == pytest.approx(sizes(job, best, 2)[1])
    assert (result["status"], result["verdict"]) == ("optimal", "pass")


def test_the_exported_model_has_the_same_optimum(tmp_path):
    from ortools.linear_solver.python import model_builder

    job, best = tight_ring()
    rotorplan.sort(job, export=tmp_path / "ring.mps")
    model, solver = model_builder.Model(), model_builder.Solver("scip")
    assert model.import_from_mps_file(str(tmp_path / "ring.mps"))
    assert solver.solve(model) == model_builder.SolveStatus.OPTIMAL
    fits = sorted(v.name for v in model.get_variables() if v.name.startswith("fit") and solver.value(v) > 0.5)
    order = [int(name.split("_M")[1]) for name in fits]
    assert sizes(job, order, 2) == pytest.approx(sizes(job, best, 2))


def test_rows_with_different_orders_share_a_lot():
    job = magnets(32, 2)
    row = job["rows"][0] | {"slots": 16, "max_unbalance_gmm": 5}
    job["rows"] = [row | {"max_strength_percent": 0.05}, row | {"name": "S", "strength_orders": "2"}]
    result = rotorplan.sort(job, target_gmm=3)
    for name, order, reported in zip("RS", (1, 2), result["strength"], strict=True):
        unbalance, harmonic = sizes(job, order_of(result, name), order)
        assert (reported["row"], reported["order"]) == (name, order)
        assert reported["percent"] == pytest.approx(harmonic)
        assert unbalance <= 3
        assert harmonic <= 0.15 * reported["random_percent"]


def test_a_limit_out_of_reach_fails_and_asks_for_other_magnets(cli):
    job = magnets(6, max_strength_percent=0.05)
    job["parts"][0]["strength"] = 0.9
    result = rotorplan.sort(job)
    assert (result["verdict"], result["limit_unreachable"]) == ("fail", True)
    assert "cannot reduce a strength harmonic" in result["summary"]
    assert "Random order" in cli("sort", job).stdout


def test_a_built_rotor_is_judged_and_a_missing_strength_is_no_pass():
    job = as_built(magnets(8, max_unbalance_gmm=1000))
    harmonic = sizes(job, np.arange(8), 1)[1]
    for share, verdict in ((0.99, "fail"), (1.01, "pass")):
        job["rows"][0]["max_strength_percent"] = share * harmonic
        assert rotorplan.stackup(job)["verdict"] == verdict
    del job["parts"][3]["strength"]
    assert rotorplan.stackup(job)["verdict"] == "unknown"


def test_a_sign_for_the_polarity_does_not_count():
    job = as_built(magnets(8, strength_orders="3"))
    harmonic = sizes(job, np.arange(8), 3)[1]
    for part in job["parts"][::2]:
        part["strength"] *= -1
    assert rotorplan.stackup(job)["strength"][0]["percent"] == pytest.approx(harmonic)


def test_the_fewest_moves_reach_the_limit_of_a_harmonic():
    job = as_built(magnets(7, 4))
    orders = np.array(list(permutations(range(7))))
    harmonic = sizes(job, orders, 1)[1]
    job["rows"][0]["max_strength_percent"] = limit = 1.0001 * np.quantile(harmonic, 0.01)
    fewest = (orders[harmonic <= limit] != np.arange(7)).sum(axis=1).min()
    assert rotorplan.sort(job, fewest_moves=True, target_gmm=1000)["moved"] == fewest


def test_small_kits_are_balanced_where_only_the_strength_has_a_limit():
    job = magnets(6, 1, strength_orders="2", max_strength_percent=5)
    unbalance, harmonic = sizes(job, np.array(list(permutations(range(6)))), 2)
    [rotor] = rotorplan.kit(job, rotors=1)["rotors"]
    found = sizes(job, order_of(rotor), 2)
    assert found[1] <= 5
    assert found[0] < unbalance[harmonic.argmin()] - 1e-6
    assert not ((unbalance < found[0] - 1e-6) & (harmonic < found[1] + 1e-9)).any()


@pytest.mark.parametrize(
    ("orders", "strength", "message"),
    [("1", None, "needs strength for M2"), ("1", 0, "strength of 0"), ("x", 1, "whole"), ("8", 1, "100 %")],
)
def test_bad_input_is_refused(orders, strength, message):
    job = magnets(8, strength_orders=orders)
    job["parts"][2]["strength"] = strength
    with pytest.raises(rotorplan.InputError, match=message):
        rotorplan.sort(job)


def test_strengths_that_no_row_uses_get_a_warning():
    assert any("rows.strength_orders" in warning for warning in rotorplan.sort(magnets(6))["warnings"])
