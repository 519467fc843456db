"""Kitting rotors of many parts, where any fair share can be sorted well."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Part
from rotorplan.sorting.arrange import Arrangement, arrange
from rotorplan.sorting.options import SearchOptions

Objective = Literal["worst", "passing"]
MOST_RESORTS = 12


def _badness(rotor: Arrangement) -> float:
    return max(
        (check.utilisation or 0 for check in rotor.assessment.checks if check.limit), default=rotor.score
    )


def sort_shares(
    jobs: Sequence[Job],
    shares: list[list[Part]],
    objective: Objective,
    settings: SearchOptions,
    rng: np.random.Generator,
    effort: WorkBudget,
) -> list[Arrangement]:
    """Sort each rotor's share. One that falls short then takes its pick of the spares and of another's share."""
    # A time limit is for the second part only, or the first rotor would use it up.
    each, untimed = (
        replace(settings, solver="search", time_limit_s=None),
        WorkBudget(progress=effort.progress),
    )

    def sort(k: int, parts: Sequence[Part]) -> tuple[Arrangement, list[Part]]:
        """The rotor with its own parts only, and the parts that it leaves."""
        arranged = arrange(jobs[k].having(Part, parts), each, untimed)
        used = {part.id: part for part in arranged.job.parts if part.slot}
        return replace(arranged, job=arranged.job.having(Part, used.values())), [
            p for p in parts if p.id not in used
        ]

    rotors = [sort(k, share)[0] for k, share in enumerate(shares)]
    lot = {part.id: part for part in jobs[0].parts if not part.removed}
    for _ in itertools.count() if effort.time_limit_s else range(min(MOST_RESORTS, 3 * len(jobs))):
        failing = [k for k, rotor in enumerate(rotors) if rotor.assessment.verdict == "fail"]
        short = failing or [k for k, r in enumerate(rotors) if r.status != "target" and not r.job.has_model]
        if effort.is_over or untimed.interrupted or not (failing if objective == "passing" else short):
            break
        worst = (
            max(short, key=lambda k: _badness(rotors[k]))
            if objective == "worst"
            else int(rng.choice(failing))
        )
        pair = list(dict.fromkeys((worst, int(rng.integers(len(jobs))))))
        held = {part.id for k, rotor in enumerate(rotors) if k not in pair for part in rotor.job.parts}
        pool, trial = [part for name, part in lot.items() if name not in held], list(rotors)
        try:
            for k in pair:
                trial[k], pool = sort(k, pool)
        except InputError:  # What the first one left cannot keep the rules.
            continue
        rotors = min(rotors, trial, key=lambda option: _rank(option, objective))
    return rotors


def _rank(rotors: Sequence[Arrangement], objective: Objective) -> list[float]:
    failing = sum(rotor.assessment.verdict == "fail" for rotor in rotors)
    return [failing * (objective == "passing"), *sorted(map(_badness, rotors), reverse=True)]
