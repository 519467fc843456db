"""Sharing a lot of parts among rotors, each of which has its own runout."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from rotorplan.budget import WorkBudget
from rotorplan.job import size_limits
from rotorplan.job.errors import InputError, InputProblem, Remedy, listing, refuse
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Part, Row
from rotorplan.job.tables.rotor import Rotor
from rotorplan.mechanics.arrays import Ints
from rotorplan.mechanics.rings import radial_gmm
from rotorplan.sorting.arrange import Arrangement, verified_arrangement
from rotorplan.sorting.build_problem import constrained_problem, with_objective
from rotorplan.sorting.infeasibility.conflict_set import feasible_order
from rotorplan.sorting.kitting import small_rotors
from rotorplan.sorting.kitting.enumeration import KitScorer
from rotorplan.sorting.kitting.large_rotors import KitObjective, sort_shares, without_spares
from rotorplan.sorting.options import SearchOptions
from rotorplan.sorting.problem import AssignmentProblem
from rotorplan.sorting.solve import Solution, Status, status_of
from rotorplan.sorting.solvers import initial_solution


@dataclass(frozen=True)
class Kits:
    job: Job
    """The lot, with the rotor, row and slot of each part."""
    rotors: tuple[Arrangement, ...]
    left_over: dict[str, str]
    """The id of each part that is not used, with the reason."""
    objective: KitObjective
    status: Status


def kit(job: Job, count: int | None, objective: KitObjective, options: SearchOptions) -> Kits:
    """Choose and sort the parts of `count` rotors. The default is one rotor for each serial number."""
    job = _as_loose_parts(job)
    jobs = [job.having(Rotor, [replace(job.rotor, serial=serial)]) for serial in _serials(job, count)]
    rng, budget = np.random.default_rng(options.seed), options.new_budget()
    kit_size = sum(row.slots for row in job.rows)
    _check_size(job, len(jobs), kit_size)
    is_small = kit_size <= small_rotors.MAX_SMALL_ROTOR_SLOTS

    # The first kits come from one problem that has the rows of all rotors.
    all_rotors = jobs[0].having(Row, job.rows * len(jobs))
    problem = constrained_problem(all_rotors)
    order = _grouped_by_size(problem, rng) if is_small and not problem.constraints else None
    if order is None:
        _, order = feasible_order(all_rotors, problem, rng, budget)
    kits = order[: problem.slot_count].reshape(len(jobs), kit_size)

    if is_small:
        rotors, is_proved = _kit_small_rotors(jobs, kits, objective, options, rng, budget)
    else:
        shares = [[problem.parts[p] for p in parts] for parts in kits]
        rotors, is_proved = sort_shares(jobs, shares, objective, options, rng, budget), False
    if objective == "passing":
        is_reached = all(rotor.assessment.verdict == "pass" for rotor in rotors)
    else:
        is_reached = all(rotor.status == "target" for rotor in rotors)
    used = {
        part.id: replace(part, rotor=rotor.job.rotor.serial) for rotor in rotors for part in rotor.job.parts
    }
    lot = job.having(Part, (used.get(part.id, part) for part in job.parts))
    return Kits(lot, tuple(rotors), _left_over(job, set(used)), objective, status_of(is_proved, is_reached))


def _as_loose_parts(job: Job) -> Job:
    """The lot with any earlier kitting undone. The parts keep their rows, which the user may have given them."""
    parts = [replace(p, rotor=None, slot=None) if p.rotor and not p.locked else p for p in job.all(Part)]
    refuse(
        part.problem(
            "slot", f"part {part.id} has a slot, but the parts of a lot must be loose. Clear the slot."
        )
        for part in parts
        if part.slot
    )
    refuse(
        line.problem("at", "a measurement belongs to one built rotor. Leave it out when you kit a lot.")
        for line in job.measurements
    )
    return job.having(Part, parts).having(Rotor, [replace(job.rotor, serial=None)])


def _serials(job: Job, count: int | None) -> list[str]:
    named = list(job.serials)
    if count is None:
        if named:
            return named
        message = "The number of rotors is not known. Give it, or give runouts with a serial column."
        remedy = Remedy("give the number of rotors", "rotors", "K")
        raise InputError(InputProblem(message, code="no-rotor-count", remedies=(remedy,)))
    if not 1 <= count <= size_limits.KITTED_ROWS:
        raise InputError(f"The number of rotors must be from 1 to {size_limits.KITTED_ROWS}.")
    if not named:
        return [str(number) for number in range(1, count + 1)]
    if count > len(named):
        raise InputError(
            f"There are runouts for {len(named)} rotors ({listing(named)}), not {count}. Add the others."
        )
    return named[:count]


def _check_size(job: Job, rotor_count: int, kit_size: int) -> None:
    needed, available = rotor_count * kit_size, sum(not part.removed for part in job.parts)
    if needed > available or not job.parts:
        raise InputError(f"{rotor_count} rotors need {needed} parts, and the lot has {available}. Add parts.")
    if needed > size_limits.SLOTS or rotor_count * len(job.rows) > size_limits.KITTED_ROWS:
        raise InputError(
            f"A kit takes up to {size_limits.SLOTS} slots in {size_limits.KITTED_ROWS} rows. Split the lot."
        )


def _grouped_by_size(problem: AssignmentProblem, rng: np.random.Generator) -> Ints | None:
    """An order in which each rotor has parts of similar size, as a shop would group them."""
    order = initial_solution.construct(problem, rng)
    if order is None:
        return None
    moments_gmm, eligibility = problem.moments_gmm.real.max(axis=0), problem.eligibility
    interchangeable: dict[bytes, list[int]] = {}
    for slot, group in enumerate(eligibility.group_of[: problem.slot_count]):
        interchangeable.setdefault(eligibility.accepts[group].tobytes(), []).append(slot)
    for slots in interchangeable.values():
        parts = order[slots]
        order[slots] = parts[np.argsort(moments_gmm[parts], kind="stable")]
    return order


def _kit_small_rotors(
    jobs: Sequence[Job],
    kits: Ints,
    objective: KitObjective,
    options: SearchOptions,
    rng: np.random.Generator,
    budget: WorkBudget,
) -> tuple[list[Arrangement], bool]:
    """The sorted rotors, and whether the kits are proved the best."""

    def scorer_of(job: Job, parts: Ints) -> KitScorer:
        problem = constrained_problem(job)
        return KitScorer(with_objective(job, problem, problem.with_spares(parts), options.target_gmm))

    if jobs[0].serials:
        scorers = [scorer_of(job, parts) for job, parts in zip(jobs, kits, strict=True)]
    else:  # Without runouts by serial number, all rotors are alike.
        scorers = [scorer_of(jobs[0], kits[0])] * len(jobs)
    if objective == "worst":
        kits, is_proved = small_rotors.minimise_worst(scorers, kits, rng, budget)
    elif scorers[0].problem.objective.has_limits:
        kits, is_proved = small_rotors.maximise_passing(scorers, kits, rng, budget)
    else:
        raise InputError(
            "To count the rotors that pass, the job needs a limit: a grade, or rows.max_unbalance_gmm."
        )
    rotors = []
    for job, scorer, parts in zip(jobs, scorers, kits, strict=True):
        problem = scorer.problem
        order = problem.with_spares(parts)
        status = status_of(is_optimal=False, reaches_target=problem.reaches_target(order))
        solution = Solution(order, status, "every order of its kit")
        rotors.append(without_spares(verified_arrangement(job, problem, solution, budget)))
    return rotors, is_proved


def _left_over(job: Job, used: set[str]) -> dict[str, str]:
    moments_gmm = {part.id: radial_gmm(job.rows[0], part) for part in job.parts}
    used_gmm = [moments_gmm[name] for name in used]
    lightest_gmm, heaviest_gmm, median_gmm = min(used_gmm), max(used_gmm), median(moments_gmm.values())
    unused = [part for part in job.parts if part.id not in used]
    batch_sizes, type_counts = Counter(part.batch for part in unused), Counter(part.type for part in unused)
    smallest_batch_row = min((row.slots for row in job.rows if row.one_batch), default=0)

    def reason(part: Part) -> str:
        if part.removed:
            return "marked as removed"
        if not lightest_gmm <= moments_gmm[part.id] <= heaviest_gmm:
            comparison = "heavier" if moments_gmm[part.id] > median_gmm else "lighter"
            return f"{comparison} than every part that is used"
        if batch_sizes[part.batch] < smallest_batch_row:
            return f"the rest of batch {part.batch} is too small for a row"
        if part.type and any(row.pattern for row in job.rows):
            return f"the lot has {type_counts[part.type]} more of type {part.type} than the slots need"
        return "the lot has more parts than slots"

    return {part.id: reason(part) for part in unused}
