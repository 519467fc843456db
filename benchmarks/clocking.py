"""A large stack and long traces against one plan, and how near the default search comes to a long one.

Run it with `python benchmarks/clocking.py`. All inputs are synthetic and seeded.
"""

import json
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from timing import HP_ROTOR, ROTORPLAN, machine, measure, one_plan, show

from rotorplan.api.clock import clock

OUTPUTS = ("-o", "out.xlsx", "-o", "out.html")
SPANS = {"height_mm": (60, 160), "mass_kg": (8, 30), "cm_height_mm": (25, 55), "unbalance_gmm": (0, 60)}
SPANS |= {"radial_tir_um": (5, 30), "face_tir_um": (3, 20), "face_diameter_mm": (180, 320)}
SPANS |= dict.fromkeys(("radial_high_deg", "face_high_deg", "unbalance_deg"), (0, 360))


def stack(seed: int, count: int = 12, positions: int = 36) -> dict[str, list[dict[str, object]]]:
    rng = np.random.default_rng(seed)
    drawn = [{name: round(rng.uniform(*span), 1) for name, span in SPANS.items()} for _ in range(count)]
    return {"stages": [{"name": f"S{k}", "positions": positions, **own} for k, own in enumerate(drawn, 1)]}


def traces(names: list[str], points: int = 4000) -> str:
    rng, angles = np.random.default_rng(0), np.arange(points) * 360 / points
    lines = ["Surface,Angle (deg),Reading (um)"]
    for name in names:
        readings = rng.uniform(1, 4) * np.cos(np.radians(angles) - rng.uniform(0, 6)) + rng.normal(
            0, 0.2, points
        )
        lines += (
            f"{name},{degrees:.2f},{reading:.3f}" for degrees, reading in zip(angles, readings, strict=True)
        )
    return "\n".join(lines)


def speed(folder: Path) -> None:
    yardstick = one_plan(folder)
    show("one plan", yardstick, yardstick, "plan")
    (folder / "stack.json").write_text(json.dumps(stack(0)), "utf-8")
    for objective in ("runout", "unbalance"):
        cost = measure([*ROTORPLAN, "clock", "stack.json", "--objective", objective, *OUTPUTS], folder)
        show(f"clock, 12 stages of 36 holes, {objective}", cost, yardstick, "plan")
    small = stack(0, 4, 12)
    labels = [f"{stage['name']}{kind}" for stage in small["stages"] for kind in ("", " face")]
    small["stages"] = [
        {k: v for k, v in s.items() if "_tir_" not in k and "_high_" not in k} for s in small["stages"]
    ]
    (folder / "small.json").write_text(json.dumps(small), "utf-8")
    (folder / "tops.csv").write_text(traces(labels), "utf-8")
    cost = measure([*ROTORPLAN, "clock", "small.json", "tops.csv", *OUTPUTS], folder)
    show("clock from 8 traces of 4,000 points", cost, yardstick, "plan")
    (folder / "seats.csv").write_text(traces([f"R{k}" for k in range(1, 9)]), "utf-8")
    cost = measure([*ROTORPLAN, "plan", *HP_ROTOR[:2], "seats.csv", *OUTPUTS], folder)
    show("the plan itself, from 8 such traces", cost, yardstick, "plan")


def quality(seeds: int = 4, long_s: float = 6) -> None:
    for objective, field in (("runout", "eccentricity_um"), ("unbalance", "unbalance_gmm")):
        usual = [clock(stack(seed), objective=objective) for seed in range(seeds)]
        long = [clock(stack(seed), objective=objective, time_limit_s=long_s) for seed in range(seeds)]
        ratios = [a["best"][0][field] / b["best"][0][field] for a, b in zip(usual, long, strict=True)]
        gains = {name: geometric_mean(r[name]["gain"] for r in usual) for name in ("random", "staggered")}
        print(
            f"{objective}: {geometric_mean(ratios):.3f} × that of a search of {long_s} s (worst {max(ratios):.3f}); "
            f"random is {gains['random']:.3g} × and staggered {gains['staggered']:.3g} × as large"
        )


if __name__ == "__main__":
    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        speed(Path(scratch))
    if "--quality" in sys.argv:
        quality()
