"""The shaft model against ROSS, and against the number of elements.

    python benchmarks/shaft.py [--ross PYTHON]

ROSS is a peer, never a dependency: give the interpreter of an environment that has `ross-rotordynamics` and
`plotly<7`. Both programs find the modes and a 200-speed unbalance response of the same synthetic rotor:
on constant bearings, and on cross-coupled bearings that change with speed, with the damped modes at three speeds.
Then rotorplan reads two rotors that ROSS has saved: one on three bearings with pedestals, and ROSS's compressor.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from timing import NUMPY, ROTORPLAN, machine, measure, show

SPEEDS_RPM = list(range(100, 20001, 100))
SAVED_RPM = list(range(4000, 11001, 1000))
DIRECTIONS = ("xx", "xy", "yx", "yy")
MODAL_RPM = (4000, 9000, 11000)
LENGTH_MM = 1200
RPM = np.pi / 30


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


def on_oil_films(job: dict) -> dict:
    """The rotor on made-up journal bearings, with all eight coefficients tabled over speed."""
    lines = []
    for bearing, scale in zip(job["bearings"], (1.0, 1.3, 0.6), strict=False):
        for rpm in range(0, 20001, 1000):
            x = rpm / 20000
            stiffness = 1e7 * scale * np.array([5 + 3 * x * x, 1 + 2 * x, -3 - 2 * x, 9 - 2 * x])
            damping = 1e4 * scale * np.array([9 / (1 + x), -2 + x, -2 + x, 16 / (1 + x)])
            lines.append(
                {"bearing": bearing["name"], "speed_rpm": rpm}
                | {f"k{name}_n_per_m": k for name, k in zip(DIRECTIONS, stiffness, strict=True)}
                | {f"c{name}_ns_per_m": c for name, c in zip(DIRECTIONS, damping, strict=True)}
            )
    bearings = [{"name": bearing["name"], "z_mm": bearing["z_mm"]} for bearing in job["bearings"]]
    return job | {"bearings": bearings, "bearing_coefficients": lines}


def ross_rotor(job: dict, on_pedestals: bool = False) -> Any:
    import ross

    steel, step = ross.Material("steel", 7850, E=210e9, Poisson=0.3), job["shaft"][0]["length_mm"]
    bearings, masses = [], []
    for k, bearing in enumerate(job["bearings"]):
        lines = [line for line in job.get("bearing_coefficients", ()) if line["bearing"] == bearing["name"]]
        if lines:
            given = {key[:3]: [line[key] for line in lines] for key in lines[0] if key.endswith("_per_m")}
            given["frequency"] = [RPM * line["speed_rpm"] for line in lines]
        else:
            given = {"kxx": bearing["stiffness_n_per_m"], "cxx": bearing["damping_ns_per_m"]}
        link = len(job["shaft"]) + 1 + k if on_pedestals else None
        bearings.append(ross.BearingElement(round(bearing["z_mm"] / step), n_link=link, **given))
        if on_pedestals:
            bearings.append(ross.BearingElement(link, kxx=3e8, cxx=8000))
            masses.append(ross.PointMass(link, m=40))
    return ross.Rotor(
        [ross.ShaftElement(step / 1000, 0, s["outer_mm"] / 1000, material=steel) for s in job["shaft"]],
        [
            ross.DiskElement(round(d["z_mm"] / step), d["mass_kg"], d["diametral_kg_m2"], d["polar_kg_m2"])
            for d in job["components"]
        ],
        bearings,
        masses,
    )


def save_figures(
    model: Any, job: dict, speeds_rpm: Sequence[int], modal_rpm: Sequence[int], path: Path
) -> None:
    """ROSS's response at the first probe, and its damped modes."""

    def node(item: dict) -> int:
        return int(abs(1000 * np.array(model.nodes_pos) - item["z_mm"]).argmin())

    modes = []
    for rpm in modal_rpm:
        modal = model.run_modal(RPM * rpm, num_modes=40 if rpm else 12)
        modes += [
            (rpm, wd / (2 * np.pi), decrement) for wd, decrement in zip(modal.wd, modal.log_dec, strict=True)
        ]
    unbalances = job.get("offsets", job.get("components"))
    response = model.run_unbalance_response(
        [node(u) for u in unbalances],
        [u["unbalance_gmm"] * 1e-6 for u in unbalances],
        [np.radians(u.get("unbalance_deg", 0)) for u in unbalances],
        RPM * np.array(speeds_rpm),
    )
    np.savez(
        path, modes=modes, response=1e6 * response.forced_resp[model.number_dof * node(job["probes"][0])]
    )


def with_ross(case: str) -> None:
    """Run by ROSS's interpreter, in the folder of the jobs."""
    import ross

    if case != "saved":
        job = json.loads(Path(f"{case}.json").read_text("utf-8"))
        save_figures(ross_rotor(job), job, SPEEDS_RPM, MODAL_RPM if case == "films" else [0], Path(case))
        return
    three = rotor(60)
    three["bearings"].append({"name": "middle", "z_mm": 740})
    models = {"pedestals": ross_rotor(on_oil_films(three), True), "compressor": ross.compressor_example()}
    for name, model in models.items():
        middle_mm, probe_mm = (1000 * float(model.nodes_pos[node]) for node in (27, 12))
        job = {
            "offsets": [{"name": "U", "z_mm": middle_mm, "unbalance_gmm": 100, "angle_deg": 0}],
            "probes": [{"name": "S", "z_mm": probe_mm}],
        }
        Path(f"{name}.json").write_text(json.dumps(job), "utf-8")
        model.save(f"{name}.toml")
        save_figures(model, job, SAVED_RPM, MODAL_RPM, Path(name))


def modes_command(case: str, speeds_rpm: Sequence[int], *more: str) -> list[str]:
    response = ["--response", ",".join(map(str, speeds_rpm))]
    return [*ROTORPLAN, "modes", f"{case}.json", *more, *response, "-o", f"{case}-result.json", "--force"]


def compare(folder: Path, case: str) -> None:
    """Each of our damped modes is compared with the nearest one of ROSS at the same speed."""
    result, theirs = (
        json.loads((folder / f"{case}-result.json").read_text("utf-8")),
        np.load(folder / f"{case}.npz"),
    )
    ours = np.array([r["amplitude_um"] * np.exp(1j * np.radians(r["phase_deg"])) for r in result["response"]])
    line = f"  {case}: responses differ by at most {100 * abs(theirs['response'] / ours - 1).max():.3f} %"
    differences = []
    for mode in result["campbell"]:
        at_speed = theirs["modes"][theirs["modes"][:, 0] == mode["speed_rpm"], 1:]
        shares = abs(np.array([mode["frequency_hz"], mode["log_decrement"]]) / at_speed - 1)
        differences.append(shares[shares.sum(axis=1).argmin()])
    if differences:
        frequency, decrement = 100 * np.max(differences, axis=0)
        line += f"; of {len(differences)} modes, frequencies by {frequency:.3f} % and decrements by {decrement:.3f} %"
    print(f"{line}.", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ross", metavar="PYTHON", help="An interpreter that can import ross.")
    peer = parser.parse_args().ross
    print(machine())
    campbell = ["--campbell", ",".join(map(str, MODAL_RPM))]
    jobs = {str(sections): rotor(sections) for sections in (60, 240, 480, 960)} | {
        "films": on_oil_films(rotor(60))
    }
    with tempfile.TemporaryDirectory() as name:
        folder, costs = Path(name), {}
        for case, job in jobs.items():
            (folder / f"{case}.json").write_text(json.dumps(job), "utf-8")
            costs[case] = measure(
                modes_command(case, SPEEDS_RPM, *(campbell if case == "films" else ())), folder
            )
        show("modes, 60 sections", costs["60"], measure(NUMPY, folder), "importing numpy")
        for case in list(jobs)[1:]:
            title = "60 sections on oil films" if case == "films" else f"{case} sections"
            show(f"modes, {title}", costs[case], costs["60"], "60 sections")
        if not peer:
            return
        as_ross = [peer, str(Path(__file__).resolve()), "--as-ross"]
        for case, title in (("60", "constant bearings"), ("films", "oil films")):
            show(f"ROSS, {title}", measure([*as_ross, case], folder, repeats=1), costs[case], "rotorplan")
            compare(folder, case)
        subprocess.run([*as_ross, "saved"], cwd=folder, check=True, capture_output=True)
        for case in ("pedestals", "compressor"):
            command = modes_command(case, SAVED_RPM, f"{case}.toml", *campbell)
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
            compare(folder, case)


if __name__ == "__main__":
    with_ross(sys.argv[2]) if sys.argv[1:2] == ["--as-ross"] else main()
