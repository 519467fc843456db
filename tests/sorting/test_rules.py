"""Each rule against a brute force on a small ring, for each solver and for the exported model."""

import numpy as np
import pytest
from brute_force import column, every_order, keeps_rules, optimum, order_of, residuals
from synthetic import in_order, polar, ring, vector_of

import rotorplan


def small(seed=3, slots=6, spares=0, **row):
    job = ring(slots, seed, spares, unbalance_gmm=700, unbalance_deg=40, **row)
    rng = np.random.default_rng(seed)
    for k, part in enumerate(job["parts"]):
        part.update(frequency_hz=round(rng.uniform(600, 640), 1), type="NS"[k % 2], batch="ab"[k % 4 == 3])
    return job


def with_parts(job, **columns):
    for name, values in columns.items():
        for k, value in values.items():
            job["parts"][k][name] = value
    return job


CASES = {
    "opposite": lambda: small(max_opposite_diff_g=4.5),
    "neighbours": lambda: small(min_neighbour_diff_hz=11),
    "sectors": lambda: small(4, sectors=3, max_sector_diff_g=3),
    "cluster": lambda: small(max_heavy_run=1),
    "cluster above a mass": lambda: small(0, max_heavy_run=1, heavy_above_g=300.5),
    "one batch": lambda: small(spares=2, one_batch=True, seed=1),
    "pattern": lambda: small(pattern="NS"),
    "lock": lambda: with_parts(small(), slot={0: 2}, locked={0: True}),
    "allowed slots": lambda: with_parts(small(), allowed_slots={0: "2 3", 1: "1 2"}),
    "several": lambda: small(
        spares=2, pattern="NS", min_neighbour_diff_hz=4, max_opposite_diff_g=4, max_heavy_run=2
    ),
}
SHAPES = {
    "unequal angles": lambda: small(slot_angles="0 50 125 180 230 305", first_slot_deg=10),
    "a radius for each part": lambda: with_parts(small(), radius_mm={0: 199, 3: 201.5}),
    "tangential moments": lambda: with_parts(small(), tangential_gmm={0: 300, 1: -450, 4: 120}),
    "spares": lambda: small(spares=2),
}


@pytest.mark.parametrize("name", CASES)
def test_the_rule_matters_in_its_case(name):
    job = CASES[name]()
    assert optimum(job) > residuals(job, every_order(job)).min() + 1e-6


@pytest.mark.parametrize("solver", ["auto", "search", "cp-sat"])
@pytest.mark.parametrize("name", CASES | SHAPES)
def test_optimum_under_a_rule(name, solver):
    job = (CASES | SHAPES)[name]()
    result = rotorplan.sort(job, solver=solver, target_gmm=0)
    order = order_of(job, result)[None]
    assert keeps_rules(job, order)[0]
    assert residuals(job, order)[0] == pytest.approx(optimum(job), rel=1e-4)
    assert result["rows"][0]["unbalance_gmm"] == pytest.approx(residuals(job, order)[0])
    assert result["status"] == "optimal"


@pytest.mark.parametrize("name", CASES | SHAPES)
def test_cp_sat_finds_it_with_no_hint(name):
    from rotorplan.budget import WORK_PER_SECOND, WorkBudget
    from rotorplan.sorting.build_problem import constrained_problem, with_objective
    from rotorplan.sorting.solvers import cp_sat

    tables = (CASES | SHAPES)[name]()
    job = rotorplan.load(tables)
    problem = constrained_problem(job)
    problem = with_objective(job, problem, cp_sat.any_order(problem, WorkBudget(), WORK_PER_SECOND).order, 0)
    answer = cp_sat.solve(problem, WorkBudget(), 20 * WORK_PER_SECOND)
    assert answer.status == "optimal"
    assert residuals(tables, answer.order[None, :6])[0] == pytest.approx(optimum(tables), abs=0.5)


@pytest.mark.parametrize("name", CASES)
def test_stackup_finds_the_breaches_that_a_brute_force_finds(name):
    job = CASES[name]()
    for part in job["parts"]:
        part.pop("locked", None), part.pop("slot", None)
    orders = every_order(job)
    kept, rng = keeps_rules(job, orders), np.random.default_rng(0)
    for line in [*rng.choice(np.flatnonzero(kept), 4), *rng.choice(len(orders), 8)]:
        seats = {p: {"slot": k + 1} for k, p in enumerate(orders[line])}
        result = rotorplan.stackup(
            job | {"parts": [part | seats.get(p, {}) for p, part in enumerate(job["parts"])]}
        )
        assert (not result["breaches"]) == kept[line]
        assert result.verdict == ("unknown" if kept[line] else "fail")


def test_axial_moments_are_balanced_with_the_radial_ones():
    job = with_parts(small(), axial_gmm=dict(enumerate([900, -300, 150, 700, -650, 40])))
    orders = every_order(job)
    axial = abs(column(job["parts"], "axial_gmm")[orders] @ polar(1, 60 * np.arange(6)))
    row = rotorplan.sort(job, target_gmm=0)["rows"][0]
    assert np.hypot(row["unbalance_gmm"], row["axial_gmm"]) == pytest.approx(
        np.hypot(residuals(job, orders), axial).min()
    )


def test_axial_moments_load_the_bearings_as_a_couple():
    job = in_order(ring(4, z_mm=300)) | {"bearings": [{"name": "A", "z_mm": 0}, {"name": "B", "z_mm": 500}]}
    for part in job["parts"]:
        part["mass_g"] = 300
    job["parts"][1]["axial_gmm"] = 600  # 300 g at radius 200 mm and 90°, 2 mm towards B.
    first, second = map(vector_of, rotorplan.stackup(job)["bearings"])
    assert second == pytest.approx(polar(300 * 200 * 2 / 500, 90))
    assert first == pytest.approx(-second)


def two_rows(**limit):
    job = ring(6, seed=2)
    rows = [{"name": n, "slots": 3, "radius_mm": 200, "z_mm": z} | limit for n, z in (("A", 100), ("B", 160))]
    disc = {"name": "disc", "z_mm": 380, "mass_kg": 5, "unbalance_gmm": 900, "unbalance_deg": 10}
    bearings = [{"name": "L", "z_mm": 0}, {"name": "R", "z_mm": 400}]
    return {"parts": job["parts"], "rows": rows, "components": [disc], "bearings": bearings}


@pytest.mark.parametrize("solver", ["auto", "cp-sat"])
def test_a_row_limit_comes_before_the_bearings(solver):
    job = two_rows()
    orders = every_order(job)
    rows = 200 * column(job["parts"], "mass_g")[orders].reshape(-1, 2, 3) @ polar(1, np.array([0, 120, 240]))
    right = (rows @ [100, 160] + polar(900, 10) * 380) / 400
    scores, largest = np.hypot(abs(right), abs(rows.sum(1) + polar(900, 10) - right)), abs(rows).max(1)
    limit = float(np.quantile(largest, 0.2)) + 5
    assert largest[scores.argmin()] > limit
    for tables, best in (
        (job, scores.min()),
        (two_rows(max_unbalance_gmm=limit), scores[largest <= limit].min()),
    ):
        result = rotorplan.sort(tables, solver=solver, target_gmm=0)
        assert np.hypot(*(b["unbalance_gmm"] for b in result["bearings"])) == pytest.approx(best, rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_all_rules_on_a_large_ring(seed):
    job = small(
        seed, 48, 4, max_opposite_diff_g=1.2, min_neighbour_diff_hz=5, max_sector_diff_g=6, max_heavy_run=2
    )
    order = order_of(job, rotorplan.sort(job))[None]
    assert keeps_rules(job, order)[0]
    assert residuals(job, order)[0] <= 0.1 * 0.01 * 200 * np.sqrt(48 / 12)


def test_batches_are_allotted_to_rows():
    job = ring(8, spares=22, one_batch=True)
    job["rows"] = [
        job["rows"][0] | {"name": name, "slots": slots} for name, slots in zip("XYZ", (8, 8, 12), strict=True)
    ]
    for k, part in enumerate(job["parts"]):
        part["batch"] = "a" if k < 17 else "b"  # Only 8 + 8 from a and 12 from b fit.
    batches = {
        (e["row"], job["parts"][int(e["id"][1:]) - 1]["batch"]) for e in rotorplan.sort(job)["arrangement"]
    }
    assert batches == {("X", "a"), ("Y", "a"), ("Z", "b")}


@pytest.mark.parametrize("name", ["opposite", "neighbours", "spares", "cluster"])
def test_exported_model_has_the_same_optimum(tmp_path, name):
    from ortools.linear_solver.python import model_builder

    job = (CASES | SHAPES)[name]()
    rotorplan.sort(job, export=tmp_path / "ring.mps")
    model, solver = model_builder.Model(), model_builder.Solver("scip")
    assert model.import_from_mps_file(str(tmp_path / "ring.mps"))
    assert solver.solve(model) == model_builder.SolveStatus.OPTIMAL
    fits = [
        v.name.split("_") for v in model.get_variables() if v.name.startswith("fit") and solver.value(v) > 0.5
    ]
    order = order_of(job, {"arrangement": [{"id": fit[4]} for fit in sorted(fits)]})[None]
    assert keeps_rules(job, order)[0]
    assert solver.objective_value == pytest.approx(optimum(job), rel=1e-3)
    assert residuals(job, order)[0] == pytest.approx(optimum(job), rel=1e-3)


def test_lp_export_states_the_assignment(cli, tmp_path):
    cli("sort", small(), "--export", "ring.lp")
    text = (tmp_path / "ring.lp").read_text()
    assert "Minimize" in text
    assert len({word for word in text.split() if word.startswith("fit_")}) == 36
    assert ".lp or .mps" in cli("sort", small(), "--export", "ring.txt", status=2).stderr
