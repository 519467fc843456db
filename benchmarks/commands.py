"""The main commands as whole processes, beside Python importing numpy.

python benchmarks/commands.py
"""

import tempfile
from pathlib import Path

from timing import HP_ROTOR, NUMPY, ROOT, ROTORPLAN, machine, measure, one_plan, show

if __name__ == "__main__":
    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        numpy, plan = measure(NUMPY, folder, 9), one_plan(folder, 5)
        show("import numpy", numpy, numpy, "numpy")
        show("--help", measure([*ROTORPLAN, "--help"], folder, 9), numpy, "numpy")
        rigid = [*ROTORPLAN, "tolerance", ROOT / "examples" / "motor-job" / "motor.toml"]
        show("tolerance", measure(rigid, folder, 9), numpy, "numpy")
        show(
            "tolerance, with a shaft model",
            measure([*ROTORPLAN, "tolerance", HP_ROTOR[0]], folder, 9),
            numpy,
            "numpy",
        )
        show("plan, with workbook and page", plan, numpy, "numpy")
        study = [*ROTORPLAN, "study", HP_ROTOR[0], ROOT / "examples" / "tolerance-study" / "tolerances.csv"]
        show("study, 2000 random builds and 50 sorted", measure(study, folder, 1), plan, "plan")
