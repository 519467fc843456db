"""The solvers against Lagrange multipliers, Lawson's iteration and a general optimiser."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize
from simulated_runs import Linear, normal, predicted, weights_of
from synthetic import polar

from rotorplan import InputError
from rotorplan.api.balance import balance


def optimised(rotor, slack):
    """Least squares by SLSQP, with slack(weights) ≥ 0."""
    planes = rotor.effect.shape[1]
    found = minimize(
        lambda x: np.sum(abs(rotor.start + rotor.effect @ x.view(complex)) ** 2) / 1e3,
        np.zeros(2 * planes),
        constraints={"type": "ineq", "fun": lambda x: slack(x.copy().view(complex))},
        options={"ftol": 1e-13, "maxiter": 500},
    )
    return found.x.view(complex)


@pytest.mark.parametrize("sense", ["same", "opposite"])
def test_weighted_with_orbit_and_weight_constraints(sense):
    rotor, held, fixed = Linear.random(1, 8, 4), polar(2, 40), polar(0.9, 15)
    job = rotor.job(rotor={"phase": sense}, planes=[{"name": f"P{k}"} for k in (1, 2, 3, 4)])
    job["planes"][1] |= {"fixed_mass_g": 0.9, "fixed_deg": 15}
    job["targets"] = [
        {"probe": "A", "speed_rpm": 2000, "hold_amplitude": 2, "hold_deg": 40},
        {"probe": "B", "importance": 3},
    ]
    if sense == "opposite":
        job["targets"][0]["hold_deg"] = 320
        job["readings"] = [line | {"phase_deg": 360 - line["phase_deg"]} for line in job["readings"]]
    scale, rows = np.tile([1, 3], 4), np.array([[0, 1, 0, 0], rotor.effect[2]])
    a, b = scale[:, None] * rotor.effect, scale * rotor.start
    system = np.block([[a.conj().T @ a, rows.conj().T], [rows, np.zeros((2, 2))]])
    wanted = np.linalg.solve(system, [*(-a.conj().T @ b), fixed, held - rotor.start[2]])[:4]
    result = balance(job)
    assert weights_of(result) == approx(wanted)
    assert result["predicted"][2]["phase_deg"] == approx(job["targets"][0]["hold_deg"])


@pytest.mark.parametrize(("points", "planes"), [(4, 2), (11, 4), (16, 4), (60, 10)])
def test_min_max_meets_lawsons_lower_bound(points, planes):
    rotor, share = Linear.random(points, points, planes), np.full(points, 1 / points)
    for _ in range(2000):
        root = np.sqrt(share)
        left = abs(
            rotor.start
            + rotor.effect @ np.linalg.lstsq(root[:, None] * rotor.effect, -root * rotor.start, rcond=None)[0]
        )
        bound, share = np.sqrt(share @ left**2), share * left / (share @ left)
    weights = weights_of(
        balance(rotor.job(planes=[{"name": f"P{k + 1}"} for k in range(planes)]), method="min-max")
    )
    order = np.argsort(np.argsort([f"P{k + 1}" for k in range(planes)]))
    assert abs(rotor.start + rotor.effect @ weights[order]).max() == approx(bound, rel=1e-3)


def test_a_limit_on_the_mass_counts_what_is_fitted():
    rotor = Linear.random(2)
    most = 0.5 * abs(rotor.best[0])
    job = rotor.job(planes=[{"name": "P1", "max_mass_g": most}, {"name": "P2"}, {"name": "P3"}])
    result = balance(rotor.run(job, "check", np.array([0.8j * most, 0, 0]), "fitted"))
    assert weights_of(result) == approx(optimised(rotor, lambda w: most**2 - abs(w[0]) ** 2), abs=2e-3)
    assert result["corrections"][0]["mass_g"] <= most


def test_a_cap_on_one_reading_while_the_others_are_minimised():
    rotor = Linear.random(3)
    cap = 0.3 * abs(rotor.start + rotor.effect @ rotor.best)[1]
    result = balance(rotor.job(targets=[{"probe": "B", "speed_rpm": 1000, "max_amplitude": cap}]))
    wanted = optimised(rotor, lambda w: cap**2 - abs(rotor.start[1] + rotor.effect[1] @ w) ** 2)
    assert weights_of(result) == approx(wanted, abs=2e-3)
    assert abs(predicted(result)[1]) <= cap


def test_only_the_rules_that_conflict_are_named():
    job = Linear.random(4, 4, 1).job(planes=[{"name": "P1", "max_mass_g": 0.01}])
    job["targets"] = [
        {"probe": "A", "speed_rpm": 1000, "max_amplitude": 0.1},
        {"probe": "B", "max_amplitude": 999},
    ]
    with pytest.raises(InputError, match=r"together: at most 0.01 g in P1; A at 1000 rpm at most 0.1\. "):
        balance(job)
    job = job | {"planes": [{"name": "P1"}], "targets": [{"probe": "A", "hold_amplitude": 0}]}
    with pytest.raises(InputError, match="A at 1000 rpm held at 0; A at 2000 rpm held at 0"):
        balance(job)


@pytest.mark.parametrize("spoilt", [[3], [15], [3, 8]], ids=["reference", "trial run", "two"])
@pytest.mark.parametrize("seed", range(3))
def test_the_robust_fit_names_a_bad_reading(seed, spoilt):
    rotor, rng = Linear.random(seed, 12, 2), np.random.default_rng(seed + 50)
    wanted = np.array([3 + 1j, -2j])
    rotor.start = -rotor.effect @ wanted + 0.2 * normal(rng, 12)
    job = rotor.job()
    assert balance(job, method="robust")["bad_readings"] == []
    for k in spoilt:
        job["readings"][k]["amplitude"] += 40
    result = balance(job, method="robust")
    assert {(p["probe"], p["speed_rpm"]) for p in result["bad_readings"]} == {
        rotor.points[k % 12] for k in spoilt
    }
    assert weights_of(result) == approx(wanted, abs=0.1)


@pytest.mark.parametrize("own", [0, 0.02])
def test_a_plane_that_is_a_combination_of_two_others(own):
    rotor = Linear.random(5, 10, 4)
    rotor.effect[:, 2] = 0.4 * rotor.effect[:, 0] - 0.4j * rotor.effect[:, 3] + own * rotor.effect[:, 2]
    result = balance(rotor.job())
    assert [(plane["name"], plane["like"]) for plane in result["dependent_planes"]] == [("P3", ["P1", "P4"])]
    assert ("choose only P1, P2, P4 as" if own else "not used") in " ".join(result["warnings"])
    fewer = weights_of(balance(rotor.job(), planes=["P1", "P2", "P4"]) if own else result)
    assert fewer == approx(np.insert(Linear(rotor.effect[:, [0, 1, 3]], rotor.start).best, 2, 0))
