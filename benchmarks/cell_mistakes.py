"""Synthetic rotors through `cell` with one random mistake each, and clean ones: what is signed, and what is asked?

The rotor, its truth and the operator are those of tests/simulated_mistakes.py.
"""

import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import count, islice
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from simulated_mistakes import MISTAKES, Outcome, build_series

WITH_MISTAKE, CLEAN, SERIES_LENGTH, SEED = 300, 100, 10, 1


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


def rotors(with_mistakes: bool) -> Iterator[Outcome]:
    """Series after series. A rotor that gave no occasion for its mistake is not counted."""
    rng, names = np.random.default_rng(SEED), list(MISTAKES)
    for series in count():
        drawn = [names[k] if with_mistakes else None for k in rng.integers(len(names), size=SERIES_LENGTH)]
        with tempfile.TemporaryDirectory() as folder:
            for one in build_series(Path(folder), drawn, SEED + with_mistakes, series):
                if bool(one.mistake) == with_mistakes:
                    yield one


def outcomes(with_mistakes: bool) -> list[Outcome]:
    return list(islice(rotors(with_mistakes), WITH_MISTAKE if with_mistakes else CLEAN))


def report(made: list[Outcome], clean: list[Outcome]) -> None:
    print(
        "| Mistake | Rotors | Refused or questioned | Passed | Passed above the limit | Parts in a wrong slot |"
    )
    print("|---|---|---|---|---|---|")
    for name in MISTAKES:
        print(line(name, [one for one in made if one.mistake == name]))
    print(line("all", made))
    print(line("none", clean))
    questions = sum((one.questions for one in clean), Counter())
    print(f"\nNeedless questions on {len(clean)} clean rotors: {questions.total()}")
    worst = max(one.share_of_limit for one in (*made, *clean) if one.verdict == "pass")
    print(f"Largest true unbalance of a passed rotor: {100 * worst:.0f} % of its limit")


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        report(*pool.map(outcomes, (True, False)))
