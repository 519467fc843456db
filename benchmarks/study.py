"""What sorting the whole rotor gains, on simulated high-pressure rotors, and which error limits it.

python benchmarks/study.py
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from timing import HP_ROTOR, ROOT

import rotorplan
from rotorplan.simulation.assembly import sorted_order
from rotorplan.simulation.evaluation import Judge
from rotorplan.simulation.population import design_of, draw
from rotorplan.simulation.sensitivity import SEEN

ROTORS = 200

if __name__ == "__main__":
    design = design_of(rotorplan.load(HP_ROTOR[0], ROOT / "examples" / "tolerance-study" / "tolerances.csv"))
    judge = Judge(design, ())
    print("seed  errors                within %: rows  whole   peak µm: rows  whole   ratio")
    for seed in range(3):
        rng = np.random.default_rng(seed)
        rotors = draw(design, ROTORS, rng)
        builds = [
            rotors.sources(np.array([sorted_order(rotors, k, whole, rng) for k in range(ROTORS)]))
            for whole in (False, True)
        ]
        errors = [cause for cause in builds[0] if cause not in SEEN["whole-rotor"]]
        cases = {"as stated": {}, "doubled": dict.fromkeys(errors, 2), "none": dict.fromkeys(errors, 0)}
        cases |= {f"no {cause}": {cause: 0} for cause in ("seating", "gauge")}
        for name, factors in cases.items():
            rows, whole = (
                judge.outcome(sum(factors.get(c, 1) * v for c, v in build.items())) for build in builds
            )
            ratio = np.exp(np.log(whole.peak_um / rows.peak_um).mean())
            print(
                f"{seed:4}  {name:<28}{100 * rows.within:8.1f}{100 * whole.within:7.1f}"
                f"{np.median(rows.peak_um):16.1f}{np.median(whole.peak_um):7.1f}{ratio:8.2f}",
                flush=True,
            )
