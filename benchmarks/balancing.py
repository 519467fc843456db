"""Whole-process times of `balance` and `split`, on seeded synthetic runs.

    python benchmarks/balancing.py [--hsbalance PYTHON]

PYTHON is the interpreter of a separate environment that has hsbalance, to time the same min-max case in it.
"""

import argparse
import csv
import tempfile
from pathlib import Path

import numpy as np
from timing import ROTORPLAN, machine, measure, show

HSBALANCE = """
import sys, numpy as np, hsbalance as hs
case = np.load(sys.argv[1])
alpha = hs.Alpha()
alpha.add(direct_matrix=case["effect"])
print(hs.Min_max(A=case["start"][:, None], alpha=alpha).solve())
"""


def write_case(folder: Path, readings: int, planes: int, by_trials: bool = False, stock: str = "") -> Path:
    """A linear rotor as CSV files, with its coefficients or with a trial run for each plane."""
    rng = np.random.default_rng(readings)
    effect = rng.normal(size=(readings, planes, 2)) @ [5, 5j]
    start = rng.normal(size=(readings, 2)) @ [5, 5j] - effect @ (rng.normal(size=(planes, 2)) @ [3, 3j])
    case = folder / f"{readings}x{planes}{'-trials' * by_trials}{'-stock' * bool(stock)}"
    case.mkdir()
    np.savez(case.with_suffix(".npz"), effect=effect, start=start)

    def lines(name: str, values: np.ndarray) -> list[list[object]]:
        degrees = np.degrees(np.angle(values)) % 360
        return [
            [name, f"S{k % 4}", 1000 * (1 + k // 4), f"{abs(v):.4f}", f"{degrees[k]:.2f}"]
            for k, v in enumerate(values)
        ]

    head = ["probe", "speed_rpm", "amplitude", "phase_deg"]
    tables = {"readings": [["run", *head], *lines("0", start)]}
    if by_trials:
        tables["readings"] += [
            line for p in range(planes) for line in lines(f"T{p}", start + 10 * effect[:, p])
        ]
        tables["weights"] = [
            ["run", "plane", "mass_g", "angle_deg"],
            *([f"T{p}", f"P{p}", 10, 0] for p in range(planes)),
        ]
    else:
        tables["coefficients"] = [
            ["plane", *head],
            *(x for p in range(planes) for x in lines(f"P{p}", effect[:, p])),
        ]
    if stock:
        tables["planes"] = [
            ["name", "holes", "stock", "max_weights"],
            *([f"P{p}", 48, stock, 3] for p in range(planes)),
        ]
    for name, rows in tables.items():
        with (case / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
    return case


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hsbalance", metavar="PYTHON")
    other = parser.parse_args().hsbalance
    print(machine())
    with tempfile.TemporaryDirectory() as name:
        folder, min_max = Path(name), (*ROTORPLAN, "balance", "--method", "min-max")
        case = write_case(folder, 11, 4)
        small = measure([*min_max, case], folder, 5)
        if other:
            theirs = measure([other, "-c", HSBALANCE, case.with_suffix(".npz")], folder, 5)
            show("min-max 11 × 4 (aim 0.3)", small, theirs, "hsbalance")
        split = ("split", "--mass", 7.3, "--angle", 101, "--holes", 48, "--stock", "0.5,1,2,5,10")
        stocked = write_case(folder, 11, 4, stock="0.5 1 2 5 10")
        for title, command in {
            "min-max 16 × 4": [*min_max, write_case(folder, 16, 4)],
            "min-max 200 × 20 (aim 3)": [*min_max, write_case(folder, 200, 20)],
            "the same from 21 runs (aim 3)": [*min_max, write_case(folder, 200, 20, by_trials=True)],
            "split, 48 holes, 4 stock weights (aim 5)": [*ROTORPLAN, *split, "--max-weights", 4],
            "4 planes of 48 holes with stock (aim 5)": [*ROTORPLAN, "balance", stocked],
            "the same by min-max (aim 5)": [*min_max, stocked],
        }.items():
            show(title, measure(command, folder), small, "the 11 × 4 case")


if __name__ == "__main__":
    main()
