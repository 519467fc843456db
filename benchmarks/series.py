"""Series of 30 synthetic flexible rotors: how many pass after one correction, with no trial run?

The rotor is that of specs/hp-rotor.toml, simulated as masses on beams and not by the shaft model. Its magnets sit in
random order and its seats run out at random. The stiffness of the shaft and of each bearing differs from the spec by
5 % for the whole type, and by a further 3 % for each rotor. Each reading is off by the given noise (the radius that
holds 95 %, which the spec does not state) and by 1 % rms. Each rotor is balanced with the series in a records file,
and then joins it. The weights are fitted as calculated, without rounding into holes.
"""

import argparse
import sys
import tempfile
import tomllib
from pathlib import Path

from timing import ROOT

sys.path.insert(0, str(ROOT / "tests"))

from simulated_series import SeriesJob, simulate_series

ROTORS, WITH_TRIAL_RUNS = 30, 4


def line(title: str, series: list[list[SeriesJob]]) -> str:
    later = [job for jobs in series for job in jobs[WITH_TRIAL_RUNS:]]
    right = [job for job in later if job.is_right_first_time]
    passed = [job.truly_used for jobs in series for job in jobs if job.result.verdict == "pass"]
    return (
        f"{title}: from the fifth rotor on, {len(right)} of {len(later)} pass with at most one correction and no "
        f"trial run, and {sum(bool(job.repeats) for job in right)} of those needed a repeated run or a run-up. "
        f"{len(passed)} of {ROTORS * len(series)} pass in the end, of which {sum(used > 1 for used in passed)} are "
        f"truly over a modal limit (the worst is at {100 * max(passed, default=0):.0f} %)."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=list(range(201, 211)))
    parser.add_argument("--noise-um", type=float, default=2.0)
    options = parser.parse_args()
    spec, series = tomllib.loads((ROOT / "specs" / "hp-rotor.toml").read_text("utf-8")), []
    for seed in options.seeds:
        with tempfile.TemporaryDirectory() as folder:
            series.append(list(simulate_series(Path(folder) / "c.db", spec, ROTORS, seed, options.noise_um)))
        print(line(f"Seed {seed}", series[-1:]), flush=True)
    print(line("All seeds", series))


if __name__ == "__main__":
    main()
