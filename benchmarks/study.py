"""Simulated high-pressure rotors: the yield blind and measured, the odds against the truth, and the vibration.

python benchmarks/study.py [SORTED_ROTORS [SEED]]
"""

import os
import sys
from dataclasses import replace

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from timing import HP_ROTOR, ROOT

import rotorplan
from rotorplan.job.tables.rotor import ShaftSection
from rotorplan.limits.assessment import assess
from rotorplan.mechanics.arrays import Floats, Ints
from rotorplan.mechanics.stackup import stack_up
from rotorplan.simulation.assembly import MEASURED, ROW_BY_ROW, WHOLE_ROTOR, measured_job, sorted_order
from rotorplan.simulation.design import design_of
from rotorplan.simulation.evaluation import SimulatedLimits, SimulatedUnbalance
from rotorplan.simulation.population import Population, draw
from rotorplan.simulation.sensitivity import SEEN, with_fresh_errors
from rotorplan.simulation.study import peak_ratio
from rotorplan.workflows.build_plan import judge_build

CASES = {
    "stated errors only": {"rotor.assume": "nothing"},
    "typical hidden errors": {},
    "1 µm in the shaft": {"rotor.shaft_sigma_um": "1"},
}
NO_MODEL = "no model"
"""The whole rotor is sorted with the shaft table taken out, and is judged with it."""
ROTORS = 2000
"""Each sorted rotor is repeated up to this number, with new values of the errors that its sort did not see."""
ODDS_ROTORS = 50
"""The odds differ little from rotor to rotor, so their mean needs fewer rotors than the yield."""


def stated_odds(rotors: Population, rotor: int, strategy: str, order: Ints) -> float:
    """The `pass_probability` that `sort` gives for one simulated rotor."""
    job = measured_job(rotors, rotor, strategy)
    parts = iter(job.parts[k] for k in order)
    layout = {row.name: [next(parts) for _ in range(row.slots)] for row in job.rows}
    return judge_build(job, assess(job, stack_up(job, layout))).assessment.odds.probability


def first_mode_um(outcome: SimulatedUnbalance) -> Floats:
    return outcome.at_criticals_um[:, 0].max(axis=1)


def run(name: str, count: int, seed: int) -> None:
    tolerances = ROOT / "examples" / "tolerance-study" / "tolerances.csv"
    design = design_of(rotorplan.load(HP_ROTOR[0], tolerances, overrides=CASES[name]))
    rng = np.random.default_rng(seed)
    rotors, limits, outcomes = draw(design, max(count, ROTORS), rng), SimulatedLimits(design, ()), {}
    for build in (ROW_BY_ROW, WHOLE_ROTOR, MEASURED, NO_MODEL):
        strategy, known = build, rotors
        if build == NO_MODEL:
            strategy, known = WHOLE_ROTOR, replace(rotors, design=design.having(ShaftSection, ()))
        orders = np.array([sorted_order(known, k, strategy, rng) for k in range(count)])
        causes = with_fresh_errors(strategy, rotors.sources(orders), rotors.sources())
        true = outcomes[build] = limits.outcome(sum(causes.values()))
        first_mode = np.exp(np.log(first_mode_um(true) / first_mode_um(outcomes[ROW_BY_ROW])).mean())
        line = f"{name:<24}{build:<13}{100 * true.within:7.1f}{100 * true.within_all:7.1f}"
        line += f"{peak_ratio(true, outcomes[ROW_BY_ROW]):9.2f}{first_mode:9.2f}"
        if build in (WHOLE_ROTOR, MEASURED):
            odds = [stated_odds(rotors, k, strategy, orders[k]) for k in range(min(count, ODDS_ROTORS))]
            line += f"{100 * np.mean(odds):7.1f}"
        if build == WHOLE_ROTOR:
            # The floor is the vibration that is left if all that the sort knows is cancelled in its own plane.
            floor = limits.outcome(sum(v for cause, v in causes.items() if cause not in SEEN[WHOLE_ROTOR]))
            line += f"{peak_ratio(true, floor):9.2f}"
        print(line, flush=True)


if __name__ == "__main__":
    count, seed = (int(value) for value in [*sys.argv[1:], *("100", "0")[len(sys.argv) - 1 :]])
    print(f"{'':<37}{'within %':>14}{'over row by row':>18}")
    print(
        f"{'errors':<24}{'build':<13}{'G2.5':>7}{'all':>7}{'peak':>9}{'mode 1':>9}{'odds':>7}{'/ floor':>9}"
    )
    for case in CASES:
        run(case, count, seed)
