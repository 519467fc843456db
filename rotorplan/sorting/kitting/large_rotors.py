"""Kitting rotors of many parts, where any fair share of the lot can be sorted well."""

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

KitObjective = Literal["worst", "passing"]
MAX_RESORTS = 12


def without_spares(rotor: Arrangement) -> Arrangement:
    fitted = (part for part in rotor.job.parts if part.slot)
    return replace(rotor, job=rotor.job.having(Part, fitted))


def sort_shares(
    jobs: Sequence[Job],
    shares: list[list[Part]],
    objective: KitObjective,
    options: SearchOptions,
    rng: np.random.Generator,
    budget: WorkBudget,
) -> list[Arrangement]:
    """Sort each rotor's share. A poor rotor may then choose from the spares and from another rotor's share."""
    # A time limit applies only to the second phase. Otherwise the first rotor would use all of the time.
    sort_options = replace(options, solver="search", time_limit_s=None)
    untimed = WorkBudget(progress=budget.progress)

    def sort(rotor: int, parts: Sequence[Part]) -> Arrangement:
        return without_spares(arrange(jobs[rotor].having(Part, parts), sort_options, untimed))

    rotors = [sort(rotor, share) for rotor, share in enumerate(shares)]
    lot = [part for part in jobs[0].parts if not part.removed]
    attempts = itertools.count() if budget.time_limit_s else range(min(MAX_RESORTS, 3 * len(jobs)))
    for _ in attempts:
        if budget.is_exhausted or untimed.interrupted:
            break
        poor = _rotor_to_improve(rotors, objective, rng)
        if poor is None:
            break
        partner = int(rng.integers(len(jobs)))
        resorted = list(dict.fromkeys((poor, partner)))
        pool = _unused(lot, [rotor for k, rotor in enumerate(rotors) if k not in resorted])
        trial = list(rotors)
        try:
            for k in resorted:
                trial[k] = sort(k, pool)
                pool = _unused(pool, [trial[k]])
        except InputError:  # The parts that the first rotor left cannot keep the rules.
            continue
        if _rank(trial, objective) < _rank(rotors, objective):
            rotors = trial
    return rotors


def _unused(parts: Sequence[Part], rotors: Sequence[Arrangement]) -> list[Part]:
    used = {part.id for rotor in rotors for part in rotor.job.parts}
    return [part for part in parts if part.id not in used]


def _rotor_to_improve(
    rotors: Sequence[Arrangement], objective: KitObjective, rng: np.random.Generator
) -> int | None:
    failing = [k for k, rotor in enumerate(rotors) if rotor.assessment.verdict == "fail"]
    if objective == "passing":
        return int(rng.choice(failing)) if failing else None
    # With a shaft model the target is seldom within reach, so a new sort would gain little.
    off_target = [k for k, rotor in enumerate(rotors) if rotor.status != "target" and not rotor.job.has_model]
    candidates = failing if failing else off_target
    return max(candidates, key=lambda k: _score(rotors[k]), default=None)


def _score(rotor: Arrangement) -> float:
    """The largest share of a limit that the rotor uses. With no limits, it is the score of its sort."""
    utilisations = [check.utilisation for check in rotor.assessment.checks if check.utilisation is not None]
    return max(utilisations, default=rotor.score)


def _rank(rotors: Sequence[Arrangement], objective: KitObjective) -> list[float]:
    """A key that is lower for a better set of kits."""
    worst_first = sorted(map(_score, rotors), reverse=True)
    if objective == "worst":
        return worst_first
    failing_count = sum(rotor.assessment.verdict == "fail" for rotor in rotors)
    return [failing_count, *worst_first]
