"""The shaft model against ROSS, and against the number of elements.

    python benchmarks/shaft.py [--ross PYTHON]

ROSS is a peer, never a dependency: give the interpreter of an environment that has `ross-rotordynamics` and
`plotly<7`. Both programs find the modes and a 200-speed unbalance response of the same synthetic rotor.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import NUMPY, ROTORPLAN, machine, measure, show

SPEEDS_RPM = list(range(100, 20001, 100))
LENGTH_MM = 1200


def rotor(sections: int) -> dict:
    """A stepped shaft with three discs. Every place is at a multiple of 20 mm, where 60 elements have a node."""
    steps = np.random.default_rng(0).uniform(55, 80, 12).round()
    return {
        "shaft": [
            {"length_mm": LENGTH_MM / sections, "outer_mm": steps[12 * k // sections]}
            | {"youngs_gpa": 210, "density_kg_m3": 7850}
            for k in range(sections)
        ],
        "components": [
            {"name": f"D{z}", "z_mm": z, "mass_kg": 12, "polar_kg_m2": 0.1, "diametral_kg_m2": 0.055}
            | {"unbalance_gmm": z / 10, "unbalance_deg": z / 4}
            for z in (300, 600, 860)
        ],
        "bearings": [
            {"name": f"B{z}", "z_mm": z, "stiffness_n_per_m": 3e7, "damping_ns_per_m": 8000}
            for z in (60, 1140)
        ],
        "probes": [{"name": "S", "z_mm": 200}],
    }


def with_ross(path: Path) -> None:
    """Run by ROSS's interpreter. It writes its figures beside the job."""
    import ross

    job = json.loads(path.read_text("utf-8"))
    steel, step = ross.Material("steel", 7850, E=210e9, Poisson=0.3), job["shaft"][0]["length_mm"]

    def node(item: dict) -> int:
        return round(item["z_mm"] / step)

    discs = job["components"]
    model = ross.Rotor(
        [ross.ShaftElement(step / 1000, 0, s["outer_mm"] / 1000, material=steel) for s in job["shaft"]],
        [ross.DiskElement(node(d), d["mass_kg"], d["diametral_kg_m2"], d["polar_kg_m2"]) for d in discs],
        [
            ross.BearingElement(node(b), kxx=b["stiffness_n_per_m"], cxx=b["damping_ns_per_m"])
            for b in job["bearings"]
        ],
    )
    model.run_modal(0)
    response = model.run_unbalance_response(
        [node(d) for d in discs],
        [d["unbalance_gmm"] * 1e-6 for d in discs],
        [np.radians(d["unbalance_deg"]) for d in discs],
        np.array(SPEEDS_RPM) * np.pi / 30,
    )
    np.save(path.with_suffix(".npy"), 1e6 * response.forced_resp[model.number_dof * node(job["probes"][0])])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ross", metavar="PYTHON", help="An interpreter that can import ross.")
    peer = parser.parse_args().ross
    print(machine())
    with tempfile.TemporaryDirectory() as name:
        folder, costs = Path(name), {}
        for sections in (60, 240, 480, 960):
            (folder / f"{sections}.json").write_text(json.dumps(rotor(sections)), "utf-8")
            options = [
                "--response",
                ",".join(map(str, SPEEDS_RPM)),
                "-o",
                f"{sections}-result.json",
                "--force",
            ]
            costs[sections] = measure([*ROTORPLAN, "modes", f"{sections}.json", *options], folder)
        results = {n: json.loads((folder / f"{n}-result.json").read_text("utf-8")) for n in costs}
        show("modes, 60 sections", costs[60], measure(NUMPY, folder), "importing numpy")
        for sections, cost in costs.items():
            show(
                f"modes, {sections} sections, {results[sections]['elements']} elements",
                cost,
                costs[60],
                "60 sections",
            )
        if peer:
            theirs = measure([peer, Path(__file__).resolve(), "--as-ross", "60.json"], folder, repeats=1)
            show("ROSS, 60 elements", theirs, costs[60], "rotorplan")
            ours = np.array(
                [r["amplitude_um"] * np.exp(1j * np.radians(r["phase_deg"])) for r in results[60]["response"]]
            )
            print(
                f"The responses differ by at most {100 * abs(np.load(folder / '60.npy') / ours - 1).max():.3f} %."
            )


if __name__ == "__main__":
    with_ross(Path(sys.argv[2])) if sys.argv[1:2] == ["--as-ross"] else main()
