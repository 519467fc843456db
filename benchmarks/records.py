"""A scan and each look-up in a records file of 10,000 rotors, beside the same in a file of one.

One synthetic rotor of 128 magnets goes through `cell`, and its entries are then copied under other names.
"""

import argparse
import contextlib
import shutil
import sqlite3
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from timing import ROOT

sys.path.insert(0, str(ROOT / "tests"))

from simulated_cell import HP_SPEC, Operator, Rotor, build_series, run_cell

from rotorplan.api.look_up import look_up

_COPY = """INSERT INTO entries (at, who, kind, serial, part, lot, rotor_type, data)
    SELECT at, who, kind, ?1, replace(part, 'S1', ?1), replace(lot, 'S1', ?1), rotor_type,
        replace(data, '"S1', '"' || ?1)
    FROM entries WHERE serial = 'S1' AND kind != 'coefficients' ORDER BY id"""


def fill(path: Path, rotors: int) -> None:
    with contextlib.closing(sqlite3.connect(path)) as db, db:
        db.execute("PRAGMA cache_size = -500000")
        for k in range(rotors - 1):
            serial = f"{k * 7919 % 99991}T"  # Out of order, as the ids of real lots are.
            db.execute(_COPY, (serial,))
            db.execute(
                "INSERT INTO claims SELECT replace(part, 'S1', ?1), ?1 FROM claims WHERE serial = 'S1'",
                (serial,),
            )


Spans = dict[str, list[tuple[float, float]]]


def clocks() -> tuple[float, float]:
    return time.perf_counter(), time.process_time()


def note(spans: Spans, what: str, start: tuple[float, float]) -> None:
    wall_s, cpu_s = clocks()
    spans.setdefault(what, []).append((wall_s - start[0], cpu_s - start[1]))


def scans(path: Path, serial: str, spans: Spans) -> None:
    """From a typed line to the next prompt, with its commit."""
    operator, kind, start = Operator(Rotor(HP_SPEC, serial, 1)), "", clocks()

    def answer(shown: str) -> str | None:
        nonlocal kind, start
        if kind in ("Part", "Scan"):
            note(spans, "weighing scan" if kind == "Part" else "fitting scan", start)
        kind = shown.rpartition("\n")[2].split()[0]
        line, start = None if kind == "Checked" else operator.answer(shown), clocks()
        return line

    run_cell(answer, path.with_name("spec.json"), "--db", path, "--serial", serial)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rotors", type=int, default=10_000)
    count = parser.parse_args().rotors
    with tempfile.TemporaryDirectory() as name, contextlib.chdir(name):
        small, large = Path(name) / "c.db", Path(name) / "large.db"
        list(build_series(Path(name), HP_SPEC, 1, 0))
        shutil.copy(small, large)
        fill(large, count)
        print(f"{count} rotors take {large.stat().st_size / 1e6:.0f} MB")
        spans: dict[Path, Spans] = {small: {}, large: {}}
        for k, path in enumerate((small, large, large, small)):  # In turn, so that both see the same load.
            scans(path, f"NEW{k}", spans[path])
        for path in (small, large) * 20:
            for question, value in {"part": "S1-64", "lot": "S1", "serial": "S1"}.items():
                start = clocks()
                look_up(path, **{question: value})
                note(spans[path], f"look-up of a {question}", start)
        for what in spans[large]:
            one, many = (np.median(spans[path][what], axis=0) for path in (small, large))
            wall, cpu = many / one
            print(
                f"{what:<22}{1000 * many[0]:8.2f} ms {wall:6.2f} × the same with one rotor (CPU {cpu:.2f} ×)"
            )
        for what, asked in (("overview", {}), ("series report", {"rotor_type": "HP rotor"})):
            start = time.perf_counter()
            look_up(large, **asked)
            print(f"{what:<22}{1000 * (time.perf_counter() - start):8.0f} ms, and reads every rotor")


if __name__ == "__main__":
    main()
