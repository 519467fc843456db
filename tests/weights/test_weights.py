"""Weights in holes, stock weights and drilling."""

import itertools
import json
import os

import numpy as np
import pytest
import scipy.optimize
from pytest import approx
from simulated_runs import Linear, predicted
from synthetic import polar, vector_of

from rotorplan import InputError
from rotorplan.api.balance import balance
from rotorplan.api.split import split
from rotorplan.job.tables.rotor import Plane
from rotorplan.weights.milp import LinearProgram
from rotorplan.weights.placement import stock_of


def total(lines):
    return sum(vector_of(line, "mass_g") for line in lines)


def all_sums(angles, stock, most):
    sizes = np.array(list(itertools.product((0, *stock), repeat=most)))
    return np.concatenate([sizes @ polar(1, np.array(some)) for some in itertools.combinations(angles, most)])


def test_onto_two_holes(cli):
    result = json.loads(
        cli("split", "--mass", 12.9, "--angle", 182, "--holes", 6, "--first-hole", 30, "--json").stdout
    )
    assert [(w["hole"], round(w["mass_g"], 2)) for w in result["weights"]] == [(3, 6.99), (4, 7.89)]


@pytest.mark.parametrize("seed", range(20))
def test_two_free_holes_add_up_to_the_correction(seed):
    rng = np.random.default_rng(seed)
    angle, blocked = rng.uniform(-360, 720), [int(k) for k in rng.choice(range(1, 13), 3)]
    weights = split(5, angle, holes=12, first_hole_deg=rng.uniform(0, 360), blocked_holes=blocked)["weights"]
    assert total(weights) == approx(polar(5, angle))
    assert all(w["mass_g"] > 0 and w["hole"] not in blocked for w in weights)


@pytest.mark.parametrize("most", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("mass", [0.1, 3.3, 9.7, 40])
def test_stock_weights_against_brute_force(mass, most):
    stock, angle = (0.5, 2, 5), (37 * mass + 11 * most) % 360
    result = split(
        mass, angle, holes=10, first_hole_deg=5, blocked_holes=[2, 7], stock_g=stock, max_weights=most
    )
    best = abs(
        all_sums([5 + 36 * k for k in range(10) if k not in (1, 6)], stock, most) - polar(mass, angle)
    ).min()
    weights = result["weights"]
    assert abs(total(weights) - polar(mass, angle)) == approx(best) == result["error_g"]
    assert len({w["hole"] for w in weights} - {2, 7}) == len(weights) <= most


def test_a_correction_that_takes_many_weights():
    result = split(41, 100, holes=48, stock_g=[0.5, 1, 2, 5])
    assert abs(total(result["weights"]) - polar(41, 100)) < 0.82
    assert len({w["hole"] for w in result["weights"]}) == len(result["weights"]) == 9


def test_fitted_weights_are_combined_and_moved_to_another_radius():
    (one,) = split(3, 0, fitted=[(4, 90)], radius_mm=100, to_radius_mm=50)["weights"]
    assert vector_of(one, "mass_g") == approx(6 + 8j)


def test_a_flat_hole_counts_its_centroid():
    (hole,) = split(100 / 30, 20, radius_mm=30, drill_mm=8, point_deg=180)["weights"]
    depth = (60 - np.sqrt(60**2 - 8 * 100 / (7850e-6 * np.pi * 16))) / 2
    assert (hole["angle_deg"], hole["depth_mm"], hole["centroid_radius_mm"]) == approx(
        (200, depth, 30 - depth / 2)
    )
    assert depth == approx(10.17, abs=0.005)


@pytest.mark.parametrize("unbalance_gmm", [2, 100])
def test_a_drill_point_against_integration(unbalance_gmm):
    (hole,) = split(unbalance_gmm / 30, 0, radius_mm=30, drill_mm=8)["weights"]
    below = (np.arange(10000) + 0.5) / 10000 * hole["depth_mm"]
    areas = np.pi * np.minimum(4, (hole["depth_mm"] - below) * np.tan(np.radians(59))) ** 2
    assert 7850e-6 * np.mean(areas * (30 - below)) * hole["depth_mm"] == approx(unbalance_gmm, rel=1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--holes 2", "180° apart"),
        ("--holes 0", "holes"),
        ("--holes 6 --blocked 9", "from 1 to 6"),
        ("--stock 1,2", "number of holes"),
        ("--holes 6 --stock 1,x", "--stock"),
        ("--holes 6 --stock 1,-2", "above zero"),
        ("--fitted 3", "--fitted"),
        ("--drill 4", "--radius"),
        ("--radius nan", "finite"),
        ("--radius 30 --drill 2 --max-depth 3", "larger drill"),
    ],
)
def test_bad_options_are_refused(cli, options, message):
    assert message in " ".join(
        cli("split", "--mass", 5, "--angle", 50, *options.split(), status=2).output.split()
    )


@pytest.mark.parametrize("method", ["least-squares", "min-max"])
@pytest.mark.parametrize("seed", range(3))
def test_stock_weights_in_all_planes_at_once_against_brute_force(seed, method):
    """The planes act much alike, so that an error in one is best made up in the other."""
    rotor, stock = Linear.random(seed, 4, 2), (1, 2.5)
    rotor.effect[:, 1] = rotor.effect[:, 0] + 0.3 * rotor.effect[:, 1]
    rotor.start = -rotor.effect @ polar(np.array([2.9, 1.6]), np.array([20, 140]) + 50 * seed)
    planes = [{"name": name, "holes": 6, "stock": "1; 2,5", "max_weights": 2} for name in ("P1", "P2")]
    result = balance(rotor.job(planes=planes), method=method)
    fitted = [total(w for w in result["weights"] if w["plane"] == name) for name in ("P1", "P2")]
    assert predicted(result, "predicted_as_fitted") == approx(rotor.start + rotor.effect @ fitted)
    sums, order = (
        np.unique(all_sums(range(0, 360, 60), stock, 2).round(9)),
        np.inf if method == "min-max" else 2,
    )
    best = np.linalg.norm(
        rotor.start + np.array(list(itertools.product(sums, sums))) @ rotor.effect.T, order, axis=1
    ).min()
    assert np.linalg.norm(rotor.start + rotor.effect @ fitted, order) <= 1.1 * best


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"balancing": {"combine": True}},
        {"planes": [{"name": "P1", "holes": 12, "stock": "0.1 0.2 0.5 1 2"}]},
        {"drills": [{"plane": "P1", "drill_mm": 10}]},
    ],
    ids=["added", "combined", "stock", "drilled"],
)
def test_the_lines_for_the_next_run_hold_the_total(tables):
    rotor = Linear(np.array([[2j]]), np.array([-2j * polar(3, 40)]))
    job = rotor.job(**{"planes": [{"name": "P1", "holes": 12, "radius_mm": 80}], **tables})
    result = balance(rotor.run(job, "check", np.array([polar(1, 30)]), "fitted"))
    assert total(result["next_run_weights"]) == approx(polar(3, 40), abs=0.05)
    assert len({line["angle_deg"] for line in result["next_run_weights"]}) == len(result["next_run_weights"])
    assert len(result["take_off"]) == ("balancing" in tables)


@pytest.mark.parametrize("text", ["0.5,1,2", "0,5 1 2", "0,5;1;2", "2,1, 0.5", "0.5 g 1g 2 g"])
def test_the_ways_of_listing_stock(text):
    assert stock_of(Plane(name="P", holes=6, stock=text)) == [0.5, 1, 2]


def test_a_stock_with_no_holes_is_refused():
    with pytest.raises(InputError, match="number of holes"):
        balance(Linear.random(0, 2, 1).job(planes=[{"name": "P1", "stock": "1 2"}]))


def test_a_knapsack_is_solved():
    program = LinearProgram()
    x = [program.variable(0, 1, is_integer=True) for _ in range(3)]
    program.constrain(dict(zip(x, (1, 2, 3), strict=True)), high=5)
    cost = dict(zip(x, (-6, -10, -12), strict=True))
    assert program.minimise(cost) == approx([0, 1, 1])
    program.constrain(dict.fromkeys(x, 1), 3, 3)
    assert program.minimise(cost) is None


def test_what_the_solver_prints_stays_off_standard_output(capfd, monkeypatch):

    solve, calls = scipy.optimize.milp, []

    def talkative(*args, **keywords):
        calls.append(os.write(1, b"a debugging line\n"))
        return solve(*args, **keywords)

    monkeypatch.setattr(scipy.optimize, "milp", talkative)
    planes = [{"name": f"P{k}", "holes": 12, "stock": "0.5 1 2", "max_weights": 2} for k in (1, 2, 3)]
    balance(Linear.random(5).job(planes=planes))
    os.write(1, b"the result\n")
    assert calls
    assert capfd.readouterr().out == "the result\n"
