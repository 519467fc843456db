"""Sharing a lot among rotors, each with its own runout."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.job import size_limits
from rotorplan.job.errors import InputError, listing, refuse
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Measured, Part, Row
from rotorplan.job.tables.rotor import Rotor
from rotorplan.mechanics.rings import radial_gmm
from rotorplan.sorting.arrange import Arrangement, judged
from rotorplan.sorting.build_problem import constrained_problem, with_objective
from rotorplan.sorting.infeasibility.conflict_set import feasible_order
from rotorplan.sorting.kitting import small_rotors
from rotorplan.sorting.kitting.enumeration import Scorer
from rotorplan.sorting.kitting.large_rotors import Objective, sort_shares
from rotorplan.sorting.options import SearchOptions
from rotorplan.sorting.problem import AssignmentProblem, Ints
from rotorplan.sorting.solve import Solution, Status
from rotorplan.sorting.solvers import initial_solution


@dataclass(frozen=True)
class Kits:
    job: Job
    """The lot, with each part's rotor, row and slot."""
    rotors: tuple[Arrangement, ...]
    left_over: dict[str, str]
    """Each id with the reason."""
    objective: Objective
    status: Status


def kit(job: Job, count: int | None, objective: Objective, settings: SearchOptions) -> Kits:
    job = _loose(job)
    jobs = [job.having(Rotor, [replace(job.rotor, serial=serial)]) for serial in _serials(job, count)]
    rng, effort = np.random.default_rng(settings.seed), WorkBudget(settings.time_limit_s, settings.progress)
    size = sum(row.slots for row in job.rows)
    if len(jobs) * size > (have := sum(not part.removed for part in job.parts)) or not job.parts:
        raise InputError(
            f"{len(jobs)} rotors need {len(jobs) * size} parts, and the lot has {have}. Add parts."
        )
    if len(jobs) * size > size_limits.SLOTS or len(jobs) * len(job.rows) > size_limits.KITTED_ROWS:
        raise InputError(
            f"A kit takes up to {size_limits.SLOTS} slots in {size_limits.KITTED_ROWS} rows. Split the lot."
        )
    together = jobs[0].having(Row, job.rows * len(jobs))
    problem = constrained_problem(together)
    kits = _dealt(together, problem, size <= small_rotors.MOST_SLOTS, rng, effort).reshape(len(jobs), size)
    if size <= small_rotors.MOST_SLOTS:
        rotors, is_proved = _small(jobs, kits, objective, settings, rng, effort)
    else:
        shares = [[problem.parts[p] for p in kit] for kit in kits]
        rotors, is_proved = sort_shares(jobs, shares, objective, settings, rng, effort), False
    is_reached = all(
        rotor.assessment.verdict == "pass" if objective == "passing" else rotor.status == "target"
        for rotor in rotors
    )
    used = {p.id: replace(p, rotor=r.job.rotor.serial) for r in rotors for p in r.job.parts if p.slot}
    lot = job.having(Part, (used.get(part.id, part) for part in job.parts))
    status: Status = "optimal" if is_proved else "target" if is_reached else "feasible"
    return Kits(lot, tuple(rotors), _left_over(job, set(used)), objective, status)


def _loose(job: Job) -> Job:
    """The lot with any earlier kitting undone. Parts keep their rows, which the user may have given them."""
    parts = [replace(p, rotor=None, slot=None) if p.rotor and not p.locked else p for p in job.all(Part)]
    refuse(
        p.problem("slot", f"part {p.id} has a slot, and a lot is loose parts. Clear it.")
        for p in parts
        if p.slot
    )
    refuse(
        m.problem("at", "a measurement is of one built rotor. Leave it out of a kit.")
        for m in job.all(Measured)
    )
    return job.having(Part, parts).having(Rotor, [replace(job.rotor, serial=None)])


def _serials(job: Job, count: int | None) -> list[str]:
    named = job.serials
    if count is None and not named:
        raise InputError("Say how many rotors to kit with --rotors K, or give runouts with a serial column.")
    if count is not None and not 1 <= count <= size_limits.KITTED_ROWS:
        raise InputError(f"The number of rotors must be from 1 to {size_limits.KITTED_ROWS}.")
    if named and (count or 0) > len(named):
        raise InputError(
            f"There are runouts for {len(named)} rotors ({listing(named)}), not {count}. Add the others."
        )
    return list(named[:count]) or [str(k) for k in range(1, (count or 0) + 1)]


def _dealt(
    job: Job, problem: AssignmentProblem, by_size: bool, rng: np.random.Generator, effort: WorkBudget
) -> Ints:
    """A legal share for each rotor. Small rotors start from parts of like size, as a shop would group them."""
    order = initial_solution.deal(problem, rng) if by_size and not problem.constraints else None
    if order is None:
        return feasible_order(job, problem, rng, effort)[1][: problem.slots]
    sizes = problem.turning.real.max(axis=0)
    takes = [problem.seating.takes[kind].tobytes() for kind in problem.seating.kind[: problem.slots]]
    for alike in dict.fromkeys(takes):
        positions = np.array([s for s, own in enumerate(takes) if own == alike])
        order[positions] = order[positions][np.argsort(sizes[order[positions]], kind="stable")]
    return order[: problem.slots]


def _small(
    jobs: Sequence[Job],
    kits: Ints,
    objective: Objective,
    settings: SearchOptions,
    rng: np.random.Generator,
    effort: WorkBudget,
) -> tuple[list[Arrangement], bool]:
    def full(kit: Ints) -> Ints:
        return np.concatenate([kit, np.setdiff1d(np.arange(sum(not p.removed for p in jobs[0].parts)), kit)])

    scorers = [
        Scorer(with_objective(job, constrained_problem(job), full(kit), settings.target_gmm))
        for job, kit in zip(jobs if jobs[0].serials else jobs[:1], kits, strict=False)
    ]
    scorers *= len(jobs) // len(scorers)
    if objective == "passing" and not np.isfinite(scorers[0].problem.goal.limits).any():
        raise InputError(
            "To count the rotors that pass, the job needs a limit: a grade, or rows.max_unbalance_gmm."
        )
    improve = small_rotors.most_passing if objective == "passing" else small_rotors.least_worst
    kits, is_proved = improve(scorers, kits, rng, effort)
    rotors = []
    for job, scorer, kit in zip(jobs, scorers, kits, strict=True):
        problem, order = scorer.problem, full(kit)
        status: Status = "target" if problem.goal.is_reached(problem.quantities(order)) else "feasible"
        arranged = judged(job, problem, Solution(order, status, "every order of its kit"), effort)
        rotors.append(
            replace(arranged, job=arranged.job.having(Part, (p for p in arranged.job.parts if p.slot)))
        )
    return rotors, is_proved


def _left_over(job: Job, used: set[str]) -> dict[str, str]:
    sizes = {part.id: radial_gmm(job.rows[0], part) for part in job.parts}
    low, high = min(sizes[name] for name in used), max(sizes[name] for name in used)
    rest = [part for part in job.parts if part.id not in used]
    batches, types = Counter(p.batch for p in rest), Counter(p.type for p in rest)
    whole_row = min((row.slots for row in job.rows if row.one_batch), default=0)

    def why(part: Part) -> str:
        if part.removed:
            return "marked as removed"
        if not low <= sizes[part.id] <= high:
            return f"{'heavier' if sizes[part.id] > median(sizes.values()) else 'lighter'} than every part that is used"
        if batches[part.batch] < whole_row:
            return f"the rest of batch {part.batch} is too small for a row"
        if part.type and any(row.pattern for row in job.rows):
            return f"the lot has {types[part.type]} more of type {part.type} than the slots need"
        return "the lot has more parts than slots"

    return {part.id: why(part) for part in rest}
