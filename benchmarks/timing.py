"""Timing whole processes. Figures are given as ratios within one run, so that they carry across machines."""

import os
import platform
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parent.parent
ROTORPLAN = (sys.executable, "-m", "rotorplan")
NUMPY = (sys.executable, "-c", "import numpy")
_EXAMPLE = ROOT / "examples" / "hp-rotor"
HP_ROTOR = (ROOT / "specs" / "hp-rotor.toml", _EXAMPLE / "weighings.xlsx", _EXAMPLE / "runout.csv")


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float


def measure(
    command: Sequence[object], folder: Path, repeats: int = 3, statuses: Sequence[int] = (0,)
) -> Cost:
    """The median of some runs, after one that caches the bytecode. It needs Linux or macOS."""
    costs, caching = [], {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    for _ in range(repeats + 1):
        start = time.perf_counter()
        quiet = subprocess.DEVNULL
        process = subprocess.Popen(
            list(map(str, command)), cwd=folder, env=caching, stdin=quiet, stdout=quiet, stderr=quiet
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in statuses:
            raise RuntimeError(f"{command} exited with {process.returncode}")
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        costs.append((time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes))
    return Cost(*map(statistics.median, zip(*costs[1:], strict=True)))


def one_plan(folder: Path, repeats: int = 3) -> Cost:
    """The main example with both reports, which is the yardstick of the other commands."""
    return measure([*ROTORPLAN, "plan", *HP_ROTOR, "-o", "plan.xlsx", "-o", "plan.html"], folder, repeats)


def show(name: str, cost: Cost, against: Cost, yardstick: str) -> None:
    ratios = f"{cost.seconds / against.seconds:6.2f} × {yardstick} (CPU {cost.cpu_seconds / against.cpu_seconds:.2f} ×)"
    print(f"{name:<44}{cost.seconds:7.2f} s {cost.megabytes:6.0f} MB {ratios}", flush=True)


def machine() -> str:
    return f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
