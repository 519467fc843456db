"""30 synthetic flexible rotors through `cell`: how many pass after one correction with no trial run?

The rotor is that of specs/hp-rotor.toml. Its 128 magnets sit in random order, its seats run out at random, and the
stiffness of the shaft and of each bearing scatters by 3 %. Each reading is off by the given noise (the radius that
holds 95 %, which the spec does not state) and by 1 % rms. The simulated operator takes every rotor to full speed,
even past the stop readings, and fits up to five corrections.

With --exact the rotors do not scatter and the spec has their true coefficients: what no series can better.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from timing import ROOT

sys.path.insert(0, str(ROOT / "tests"))

from simulated_cell import HP_SPEC, Rotor, build_series

from rotorplan.mechanics.vectors import angle_deg


def with_true_coefficients(spec: dict) -> dict:
    rotor = Rotor(spec, "", 0)
    rows = [
        {"probe": probe.name, "speed_rpm": speed, "plane": plane.name, "unit": "um_pk", "scatter": 0}
        | {"amplitude": abs(effect) * plane.radius_mm, "phase_deg": angle_deg(effect)}
        for speed in (16400, 33000)
        for probe in rotor.job.probes
        for plane in rotor.job.planes
        for effect in [complex(rotor.model.effect([speed], [plane.z_mm], [probe])[0, 0, 0])]
    ]
    return spec | {"coefficients": rows}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    parser.add_argument("--noise-um", type=float, nargs="+", default=[2.0])
    parser.add_argument("--exact", action="store_true")
    options = parser.parse_args()
    spec = with_true_coefficients(HP_SPEC) if options.exact else HP_SPEC
    for noise_um in options.noise_um:
        for seed in options.seeds:
            with tempfile.TemporaryDirectory() as folder:
                scatter = {"stiffness_scatter": 0 if options.exact else 0.03, "noise_um": noise_um}
                rotors = list(build_series(Path(folder), spec, 30, seed, **scatter))
            later = rotors[4:]
            good = sum(rotor["first_pass"] and not rotor["trial_runs"] for rotor in later)
            passed = [rotor["truly_used"] for rotor in rotors if rotor["verdict"] == "pass"]
            print(
                f"noise {noise_um:g} µm, seed {seed}: from the fifth rotor on, {good} of {len(later)} pass after one "
                f"correction a step with no trial run; {len(passed)} of 30 pass in the end, of which "
                f"{sum(used > 1 for used in passed)} are truly over a modal limit (the worst is at "
                f"{100 * max(passed, default=0):.0f} %); "
                f"{sum(bool(r['trial_runs']) for r in rotors)} had trial runs; "
                f"{sum(any('unlike' in w for w in r['warnings']) for r in rotors)} were called unlike the series",
                flush=True,
            )


if __name__ == "__main__":
    main()
