"""Synthetic rotors through `cell` with one random mistake each, and clean ones: what is signed, and what is asked?

The rotor, its truth and the operator are those of tests/simulated_mistakes.py.
"""

import sys
import tempfile
from collections import Counter
from itertools import islice, repeat
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from simulated_mistakes import MISTAKES, Outcome, build_rotors

WITH_MISTAKE, CLEAN, SEED = 300, 100, 1


def line(title: str, outcomes: list[Outcome]) -> str:
    passed = [one for one in outcomes if one.verdict == "pass"]
    counts = (
        len(outcomes),
        sum(bool(one.questions) or "NOT STORED" in one.screen for one in outcomes),
        len(passed),
        sum(one.share_of_limit > 1 for one in passed),
        sum(one.misplaced_parts for one in outcomes),
    )
    return f"| {title} | {' | '.join(map(str, counts))} |"


def main() -> None:
    rng, names = np.random.default_rng(SEED), list(MISTAKES)
    with tempfile.TemporaryDirectory() as folder:
        drawn = (names[rng.integers(len(names))] for _ in repeat(None))
        made = list(
            islice((one for one in build_rotors(Path(folder), drawn, SEED) if one.mistake), WITH_MISTAKE)
        )
    print(
        "| Mistake | Rotors | Refused or questioned | Passed | Passed above the limit | Parts in a wrong slot |"
    )
    print("|---|---|---|---|---|---|")
    for name in names:
        print(line(name, [one for one in made if one.mistake == name]))
    print(line("all", made), flush=True)
    with tempfile.TemporaryDirectory() as folder:
        clean = list(build_rotors(Path(folder), [None] * CLEAN, SEED + 1))
    print(line("none", clean))
    questions = sum((one.questions for one in clean), Counter())
    print(f"\nNeedless questions on {CLEAN} clean rotors: {questions.total()}")
    worst = max(one.share_of_limit for one in (*made, *clean) if one.verdict == "pass")
    print(f"Largest true unbalance of a passed rotor: {100 * worst:.0f} % of its limit")


if __name__ == "__main__":
    main()
