"""The weights that a person would fit: few, light, on the side of the correction, and weighable."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from simulated_runs import Linear, reading
from synthetic import polar, vector_of

import rotorplan
from rotorplan import InputError
from rotorplan.api.balance import balance
from rotorplan.api.split import split

ROOT = Path(__file__).parents[2]
STOCK = (2, 5, 10, 20)
RADIUS_MM = 50


def vectors(lines, plane=None):
    return np.array([vector_of(line, "mass_g") for line in lines if line.get("plane") == plane])


def simplest_by_brute_force(wanted_g, tolerance_g):
    """The number and the mass of the weights in 12 holes."""
    angles = [a for a in range(0, 360, 30) if (polar(1, a) / wanted_g).real > 1e-9]
    for count in range(1, 5):
        masses = np.array(list(itertools.product(STOCK, repeat=count)))
        sums = masses @ polar(1, np.array(list(itertools.combinations(angles, count)))).T
        if (is_near := (abs(sums - wanted_g) <= tolerance_g).any(axis=1)).any():
            return count, masses[is_near].sum(axis=1).min()
    return None


def on_the_machine(wanted_g, limit_g, rotor=None, **plane):
    """A calibrated machine shows the unbalance that these corrections cancel."""
    planes = [
        {"name": name, "z_mm": z_mm, "radius_mm": RADIUS_MM, "limit_gmm": limit_g * RADIUS_MM, **plane}
        for name, z_mm in (("P1", 100), ("P2", 500))
    ]
    readings = [reading("0", p["name"], 900, -RADIUS_MM * g) for p, g in zip(planes, wanted_g, strict=True)]
    return balance(
        {"rotor": rotor or {}, "planes": planes, "readings": readings, "balancing": {"unit": "gmm"}}
    )


@pytest.mark.parametrize("seed", range(12))
def test_split_takes_the_fewest_weights_and_then_the_least_mass(seed):
    rng = np.random.default_rng(seed)
    mass, angle, tolerance = rng.uniform(6, 35), rng.uniform(0, 360), rng.uniform(0.8, 3)
    weights = vectors(split(mass, angle, holes=12, stock_g=STOCK, tolerance_g=tolerance)["weights"])
    assert (len(weights), abs(weights).sum()) == approx(
        simplest_by_brute_force(polar(mass, angle), tolerance)
    )
    assert abs(weights.sum() - polar(mass, angle)) <= tolerance


@pytest.mark.parametrize("mass", [3.1, 8.4, 20.8, 47])
def test_split_points_no_weight_away_from_the_correction(mass):
    for angle in range(0, 30, 7):
        weights = vectors(split(mass, angle, holes=12, stock_g=STOCK)["weights"])
        assert (weights / polar(1, angle)).real.min() > 0


@pytest.mark.parametrize("seed", range(6))
def test_balance_takes_the_fewest_weights_within_a_share_of_the_limit(seed):
    rng = np.random.default_rng(seed)
    wanted_g = polar(rng.uniform(8, 30, 2), rng.uniform(0, 360, 2))
    ordered = on_the_machine(wanted_g, 3, holes=12, stock="2 5 10 20")["weights"]
    for plane, wanted in zip(("P1", "P2"), wanted_g, strict=True):
        weights = vectors(ordered, plane)
        assert (len(weights), abs(weights).sum()) == approx(simplest_by_brute_force(wanted, 0.4 * 3))


def test_the_fan_gets_two_weights_in_each_plane():
    result = balance(
        *(ROOT / "examples/two-plane" / name for name in ("fan.toml", "readings.csv", "weights.csv"))
    )
    assert sorted(abs(vectors(result["weights"], "hub"))) == approx([2, 20])
    assert len(result["weights"]) == 4


@pytest.mark.parametrize("plane", [{}, {"holes": 12}, {"holes": 12, "stock": "0.5 2 5", "max_weights": 3}])
def test_a_plane_that_needs_nothing_is_left_alone(plane):
    result = on_the_machine([polar(9, 40), polar(0.6, 200)], 2, **plane)
    assert {line["plane"] for line in result["weights"]} == {"P1"}


def test_one_hole_is_used_if_it_is_near_enough():
    ordered = on_the_machine([polar(9, 33), polar(9, 45)], 2, holes=12)["weights"]
    assert [line["plane"] for line in ordered] == ["P1", "P2", "P2"]


def test_weights_oppose_each_other_only_if_the_rotor_cannot_pass_otherwise():
    result = on_the_machine([polar(3, 0), 0], 0.5, holes=4, stock="2 5")
    assert sorted(vectors(result["weights"], "P1").real) == approx([-2, 5])
    assert "partly cancel" in " ".join(result["warnings"])


def test_stock_that_cannot_reach_the_limit_is_named():
    assert "may stay above" in " ".join(on_the_machine([polar(3, 0), 0], 0.5, holes=4, stock="4")["warnings"])


def test_masses_are_rounded_to_the_scale():
    result = on_the_machine([polar(9.13, 44), polar(7.77, 195)], 0.5, {"scale_resolution_g": 0.05}, holes=12)
    steps = np.array([line["mass_g"] for line in result["weights"]]) / 0.05
    assert len(steps) == 4
    assert steps == approx(steps.round())
    assert [
        w["mass_g"] for w in split(12.9, 182, holes=6, first_hole_deg=30, resolution_g=0.5)["weights"]
    ] == [7, 8]


def test_a_weight_that_no_scale_shows_is_not_ordered():
    rotor = Linear(np.array([[2j]]), np.array([-2j * polar(0.5, 30.0004)]))
    result = balance(rotor.job(planes=[{"name": "P1", "holes": 12}]))
    assert [(line["hole"], line["mass_g"]) for line in result["weights"]] == [(2, 0.5)]


def test_rounding_does_not_exceed_the_most_that_a_plane_takes():
    rotor = Linear(np.array([[2j]]), np.array([-2j * polar(5, 30)]))
    job = rotor.job(planes=[{"name": "P1", "max_mass_g": 2.8}], rotor={"scale_resolution_g": 0.5})
    assert [line["mass_g"] for line in balance(job)["weights"]] == [2.5]


@pytest.mark.parametrize("seed", range(4))
def test_rounded_weights_keep_the_vibration_well_inside_its_limit(seed):
    rotor = Linear.random(seed, 4, 3)
    rotor.start = -rotor.effect @ polar(np.array([9, 14, 6]), 40 * seed + np.array([10, 130, 280]))
    planes = [{"name": f"P{k}", "holes": 24, "stock": "0.5 1 2 5 10"} for k in (1, 2, 3)]
    tables = {"planes": planes, "balancing": {"unit": "um_pk"}}
    counts = []
    for limit_um in (10, 60):
        ordered = balance(rotor.job(rotor={"vibration_limit_um": limit_um}, **tables))["weights"]
        fitted = [vectors(ordered, plane["name"]).sum() for plane in planes]
        assert abs(rotor.start + rotor.effect @ fitted).max() <= 0.4 * limit_um
        counts.append(len(ordered))
    assert counts[1] < counts[0]


@pytest.mark.parametrize("mass", [0, 3, 19.9])
def test_two_movable_masses_add_up_to_the_correction(mass):
    weights = vectors(split(mass, 50, movable_mass_g=10)["weights"])
    assert abs(weights) == approx([10, 10])
    assert weights.sum() == approx(polar(mass, 50), abs=1e-9)


def test_movable_masses_that_are_too_light_are_named():
    assert "miss the correction by 10" in " ".join(split(30, 50, movable_mass_g=10)["warnings"])


def test_movable_masses_in_holes():
    assert [w["angle_deg"] for w in split(10, 92, movable_mass_g=10, holes=12)["weights"]] == [30, 150]


def test_a_trim_moves_the_same_two_masses():
    rotor = Linear(np.array([[2j]]), np.array([-2j * polar(3, 40)]))
    job = rotor.run(
        rotor.job(planes=[{"name": "P1", "movable_mass_g": 2}]), "check", polar(2, 0) + 2j, "fitted"
    )
    job["weights"][-1:] = [
        {"run": "check", "plane": "P1", "mass_g": 2, "angle_deg": angle, "kind": "fitted"}
        for angle in (0, 90)
    ]
    result = balance(job)
    after = [line for line in result["next_run_weights"] if line["mass_g"]]
    assert [line["mass_g"] for line in (*result["take_off"], *after)] == [2, 2, 2, 2]
    assert vectors(after, "P1").sum() == approx(polar(3, 40))


def test_movable_masses_and_stock_exclude_each_other():
    with pytest.raises(InputError, match="both movable masses and stock"):
        on_the_machine([5, 5], 1, holes=12, stock="1 2", movable_mass_g=3)


def planned_trials(spec, stock):
    job = rotorplan.load(
        ROOT / spec,
        ROOT / "examples/hp-rotor/weighings.xlsx",
        overrides={"planes.stock": stock, "planes.holes": 12},
    )
    return [step["trial_masses"] for step in rotorplan.plan(job, target_gmm=5)["steps"]]


def test_trial_sets_are_made_up_from_the_stock():
    steps = planned_trials("specs/hp-rotor.toml", "0.02 0.05 0.1 0.2 0.5")
    trials = [trial for step in steps for trial in step]
    assert {trial["run"].split()[0] for trial in trials} == {"low", "high"}
    assert {trial["mass_g"] for trial in trials} <= {0.02, 0.05, 0.1, 0.2, 0.5}
    assert len({(trial["run"], trial["plane"], trial["hole"]) for trial in trials}) == len(trials)


def test_a_stock_weight_that_is_too_heavy_is_never_a_trial_mass():
    trials = [trial for step in planned_trials("specs/hp-rotor.toml", "500") for trial in step]
    assert trials
    assert all(trial["mass_g"] < 20 and "cannot make this size" in trial["reason"] for trial in trials)


def test_a_correction_out_of_reach_gets_the_heaviest_weight_in_every_hole_on_its_side():
    from rotorplan.weights.stock import nearest_patterns

    holes = [(k + 1, k / 2) for k in range(720)]
    nearest = nearest_patterns(1e4, holes, [1, 2, 5], 720)[0]
    assert {weight.mass_g for weight in nearest} == {5}
    assert sum(weight.mass_g * np.cos(np.radians(weight.angle_deg)) for weight in nearest) == approx(
        5 * 720 / np.pi, rel=1e-4
    )
