"""Timing whole processes. Figures are given as ratios within one run, so that they carry across machines."""

import os
import platform
import statistics
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parent.parent
ROTORPLAN = (sys.executable, "-m", "rotorplan")
NUMPY = (sys.executable, "-c", "import numpy")
_EXAMPLE = ROOT / "examples" / "hp-rotor"
HP_ROTOR = (ROOT / "specs" / "hp-rotor.toml", _EXAMPLE / "weighings.xlsx", _EXAMPLE / "runout.csv")

# A child's peak memory starts at its parent's, so a small process stands between.
_LAUNCHER = """
import os, subprocess, sys, time
start, quiet = time.perf_counter(), subprocess.DEVNULL
_, status, use = os.wait4(subprocess.Popen(sys.argv[1:], stdin=quiet, stdout=quiet, stderr=quiet).pid, 0)
print(os.waitstatus_to_exitcode(status), time.perf_counter() - start, use.ru_utime + use.ru_stime, use.ru_maxrss)
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float


def measure(
    command: Sequence[object], folder: Path, repeats: int = 3, statuses: Sequence[int] = (0,)
) -> Cost:
    """The median of some runs, after one that caches the bytecode. It needs Linux or macOS."""
    caching = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    costs = []
    for _ in range(repeats + 1):
        line = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
        done = subprocess.run(line, cwd=folder, env=caching, capture_output=True, text=True, check=True)
        status, seconds, cpu_seconds, memory = map(float, done.stdout.split())
        if status not in statuses:
            raise RuntimeError(f"{command} exited with {status:g}")
        costs.append((seconds, cpu_seconds, memory / (2**20 if sys.platform == "darwin" else 2**10)))
    return Cost(*map(statistics.median, zip(*costs[1:], strict=True)))


def one_plan(folder: Path, repeats: int = 3) -> Cost:
    """The main example with both reports, which is the yardstick of the other commands."""
    return measure([*ROTORPLAN, "plan", *HP_ROTOR, "-o", "plan.xlsx", "-o", "plan.html"], folder, repeats)


def show(name: str, cost: Cost, against: Cost, yardstick: str) -> None:
    ratios = f"{cost.seconds / against.seconds:6.2f} × {yardstick} (CPU {cost.cpu_seconds / against.cpu_seconds:.2f} ×)"
    print(f"{name:<44}{cost.seconds:7.2f} s {cost.megabytes:6.0f} MB {ratios}", flush=True)


def machine() -> str:
    return f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
