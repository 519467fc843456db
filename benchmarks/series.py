"""30 synthetic flexible rotors through `cell`: how many pass after one correction with no trial run?

The rotor is that of specs/hp-rotor.toml. Its 128 magnets sit in random order, its seats run out at random, and the
stiffness of the shaft and of each bearing scatters by 3 %. Each reading is off by the given noise (root mean square)
and by 1 %. The simulated operator takes every rotor to full speed, even past the stop readings.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from timing import ROOT

sys.path.insert(0, str(ROOT / "tests"))

from simulated_cell import HP_SPEC, build_series


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    parser.add_argument("--noise-um", type=float, nargs="+", default=[0.5])
    options = parser.parse_args()
    for noise_um in options.noise_um:
        for seed in options.seeds:
            with tempfile.TemporaryDirectory() as folder:
                scatter = {"stiffness_scatter": 0.03, "noise_um": noise_um}
                rotors = list(build_series(Path(folder), HP_SPEC, 30, seed, **scatter))
            later = rotors[4:]
            good = sum(rotor["first_pass"] and not rotor["trial_runs"] for rotor in later)
            print(
                f"noise {noise_um:g} µm, seed {seed}: from the fifth rotor on, {good} of {len(later)} pass after one "
                f"correction a step with no trial run; {sum(r['verdict'] == 'pass' for r in rotors)} of 30 pass in "
                f"the end; {sum(bool(r['trial_runs']) for r in rotors)} had trial runs; "
                f"{sum(any('unlike' in w for w in r['warnings']) for r in rotors)} were called unlike the series",
                flush=True,
            )


if __name__ == "__main__":
    main()
