"""Sorting: residual and time beside other methods, and how the time grows. All rings are synthetic and seeded.

python benchmarks/sorting.py [--quick]
"""

import json
import os
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import sorting_peers as peers
from timing import ROTORPLAN, machine, measure, show

import rotorplan
from rotorplan.budget import WORK_PER_SECOND, WorkBudget
from rotorplan.sorting.build_problem import constrained_problem, with_objective
from rotorplan.sorting.infeasibility.conflict_set import feasible_order
from rotorplan.sorting.solve import solve
from rotorplan.sorting.solvers import cp_sat

QUICK = "--quick" in sys.argv
SEEDS = range(3 if QUICK else 9)
STEP_G, SIGMA_G = 0.001, 0.17
OPPOSITE_G, NEIGHBOUR_HZ = 0.15, 5
CP_SAT_S, ANNEALING_S = 2, 2 if QUICK else 10


def ring(slots: int, seed: int, has_rules: bool) -> dict:
    """In the order of its list, a ring keeps the rules, which gives annealing a legal start."""
    rng = np.random.default_rng([slots, seed])
    masses = rng.normal(36.25, SIGMA_G, slots)
    rules = {"max_opposite_diff_g": OPPOSITE_G, "min_neighbour_diff_hz": NEIGHBOUR_HZ} if has_rules else {}
    if has_rules:
        masses[slots // 2 :] = masses[: slots // 2] + rng.uniform(-0.1, 0.1, slots // 2)
    tones = 600 + 14 * (np.arange(slots) % 2) + rng.uniform(-4, 4, slots)
    return {
        "rotor": {"scale_resolution_g": STEP_G},
        "rows": [{"name": "R", "slots": slots, "radius_mm": 1, **rules}],
        "parts": [
            {"mass_g": m, "frequency_hz": f}
            for m, f in zip(masses.round(3).tolist(), tones.round(1).tolist(), strict=True)
        ],
    }


def compare(slots: int, seed: int, has_rules: bool) -> list[float]:
    job, rng = rotorplan.load(ring(slots, seed, has_rules)), np.random.default_rng(seed)
    masses, tones = [part.mass_g for part in job.parts], [part.frequency_hz for part in job.parts]
    noise, problem = STEP_G * np.sqrt(slots / 12), constrained_problem(job)
    problem = with_objective(job, problem, np.arange(slots), None)
    start = time.process_time()
    order = solve(
        problem, problem, feasible_order(job, problem, rng, WorkBudget())[1], "auto", rng, WorkBudget()
    ).order
    seconds = time.process_time() - start

    def legal(order: list[int], *changed: int) -> bool:
        return all(
            abs(masses[order[s]] - masses[order[s - slots // 2]]) <= OPPOSITE_G + 1e-9
            and min(abs(tones[order[s]] - tones[order[(s + k) % slots]]) for k in (1, -1))
            >= NEIGHBOUR_HZ - 1e-9
            for s in changed
        )

    rules = legal if has_rules else None
    start = time.process_time()
    peers.anneal(masses, 20_000, 1e-12, 0, rules)
    steps = max(100, int(20_000 * seconds / (time.process_time() - start)))
    tries_cp_sat = seed == 0 and slots <= 400
    plain = cp_sat.solve(problem, WorkBudget(CP_SAT_S), 1e3 * WORK_PER_SECOND).order if tries_cp_sat else None
    residuals = [
        peers.residual([masses[p] for p in order]),
        *(
            np.nan if has_rules else peers.residual(way(masses))
            for way in (peers.heavy_opposite_heavy, peers.greedy_pairing)
        ),
        peers.anneal(masses, steps, noise / 10, seed, rules),
        np.nan if plain is None else peers.residual([masses[p] for p in plain]),
    ]
    annealing = (
        peers.annealing_time(masses, noise / 10, ANNEALING_S, rules) if residuals[0] <= noise / 10 else np.nan
    )
    return [*(value / noise for value in residuals), seconds, annealing]


def rings() -> None:
    compare(16, 1, False)  # Imports and caches.
    print("Residual over the scale's noise (median; ours also the worst), and CPU time")
    titles = "slots,rules,ours,worst,opposite,greedy,annealing,CP-SAT,ours ms,anneal ms,ratio"
    print("".join(f"{title:>10}" for title in titles.split(",")))
    for has_rules in (False, True):
        for slots in (8, 12, 16, 24, 32, 64, 128, 400, 1000):
            runs = np.array([compare(slots, seed, has_rules) for seed in SEEDS])
            ours, opposite, greedy, annealed, _, seconds, annealing = np.median(runs, axis=0)
            ratio = f"{seconds / annealing:.3f}" if annealing != np.inf else f"<{seconds / ANNEALING_S:.3f}"
            residuals = (ours, runs[:, 0].max(), opposite, greedy, annealed, runs[0, 4])
            cells = (slots, "yes" if has_rules else "no", *(f"{value:.3g}" for value in residuals))
            cells += (f"{1000 * seconds:.1f}", f"{1000 * annealing:.0f}", ratio)
            print("".join(f"{cell:>10}".replace("nan", "  -") for cell in cells), flush=True)


def motor(rows: int, slots: int, rotors: int = 1) -> dict:
    rng = np.random.default_rng(rows)
    return {
        "rotor": {
            "mass_kg": 55,
            "cm_z_mm": 470,
            "speed_rpm": 33000,
            "grade": 2.5,
            "scale_resolution_g": STEP_G,
        },
        "bearings": [{"name": "A", "z_mm": 120}, {"name": "B", "z_mm": 663}],
        "rows": [
            {
                "name": f"R{r}",
                "slots": slots,
                "z_mm": z,
                "radius_mm": 50,
                "pattern": "NS",
                "carrier_mass_kg": 2,
            }
            for r, z in enumerate(np.linspace(320, 550, rows).tolist())
        ],
        "parts": [
            {"id": f"M{k}", "mass_g": mass, "type": "NS"[k % 2]}
            for k, mass in enumerate(rng.normal(36.25, SIGMA_G, rows * slots * rotors).round(3).tolist())
        ],
        "runouts": [
            {
                "on": f"R{r}",
                "serial": f"S{k}",
                "tir_um": rng.uniform(1, 12),
                "high_spot_deg": rng.uniform(0, 360),
            }
            for k in range(rotors)
            for r in range(rows)
        ],
    }


def growth(folder: Path) -> None:
    def run(command: str, job: dict, *options: str):  # noqa: ANN202
        (folder / "job.json").write_text(json.dumps(job))
        return measure([*ROTORPLAN, command, "job.json", "--json", *options], folder, 1 if QUICK else 3)

    print("\nWhole processes")
    one = run("sort", motor(8, 16))
    show("8 rows of 16", one, one, "8 rows of 16")
    show("20 rows of 100", run("sort", motor(20, 100)), one, "8 rows of 16")
    show("2560 magnets into 20 rotors", run("kit", motor(8, 16, 20)), one, "8 rows of 16")
    show("13 slots, proved", run("sort", ring(13, 0, False), "--target", "0"), one, "8 rows of 16")


if __name__ == "__main__":
    print(machine(), f"median of {len(SEEDS)} rings", sep="; ")
    rings()
    with tempfile.TemporaryDirectory() as scratch:
        growth(Path(scratch))
