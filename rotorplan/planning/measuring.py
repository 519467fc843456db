"""Whether and when to measure the partly built rotor, and which rows to leave for last.

Each way to build is simulated with the errors of the stack-up. A measurement moves the estimate, the rows that are
left cancel that move as far as their parts allow, and what remains is judged against the limits.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import TYPE_CHECKING

from rotorplan.balancing.predicted_correction import PredictedCorrection, is_corrected, remedy
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Part, Row
from rotorplan.limits.assessment import Assessment, assess, with_run_up
from rotorplan.mechanics import rings
from rotorplan.mechanics.estimate.observations import ALL_PARTS, Station
from rotorplan.mechanics.stackup import stack_up
from rotorplan.planning.steps import MeasuringStep

if TYPE_CHECKING:
    from rotorplan.planning.measured_build import BuildSimulation

ENOUGH_ODDS = 0.95
"""With these odds, no further measurement is planned."""
LEAST_ODDS_GAIN = 0.02
"""A measurement must raise the odds by this much to be worth its time."""
LEAST_SLOTS = 6
"""A row with fewer parts has too few orders to cancel a given unbalance."""
CORE, LAST_ROWS = "core", "before the last rows"


@dataclass(frozen=True)
class MeasuringPlan:
    """The measurements that are still to make, in order."""

    steps: tuple[MeasuringStep, ...] = ()
    best: MeasuringStep | None = None
    """The one measurement that would raise the odds most, whether or not it is planned."""


def stations_of(job: Job) -> tuple[Station, ...]:
    """Where a balancing machine reads the rotor: the outer bearings, or else the outer planes, or else the rows."""
    for table in (job.bearings, job.planes):
        places = sorted((item.z_mm, item.name) for item in table if item.z_mm is not None)
        if places and places[0][0] < places[-1][0] and all(row.z_mm is not None for row in job.rows):
            (first_mm, first), (second_mm, second) = places[0], places[-1]
            return Station(first, first_mm, second_mm), Station(second, second_mm, first_mm)
    if len(job.rows) <= 2 and not job.components:
        return tuple(Station(row.name, row.z_mm, is_row=True) for row in job.rows)
    return ()


def open_rows(job: Job, built: Assessment) -> list[Row]:
    """The rows that were not on the rotor at any measurement, and that are not locked."""
    updates, layout = built.stackup.estimate.updates, built.stackup.layout
    locked = {part.id for part in job.parts if part.locked}
    return [
        row
        for row in job.rows
        if all(row.name in each.absent for each in updates)
        and not any(p.id in locked for p in layout[row.name])
    ]


def step_without(job: Job, stage: str, rows: Sequence[Row]) -> MeasuringStep:
    """The measurement with all but these rows fitted."""
    names, late = tuple(row.name for row in rows), tuple(c.name for c in job.components if c.after_parts)
    without = " ".join([*([ALL_PARTS] if len(names) == len(job.rows) else names), *late])
    return MeasuringStep(stage, names, late, without, stations_of(job))


def _last_rows(rows: Sequence[Row]) -> Iterator[tuple[Row, ...]]:
    """Sets of rows to leave for last: the outer ones for the couple, with or without one between them for a mode."""
    usable = sorted(
        (row for row in rows if row.slots >= LEAST_SLOTS), key=lambda row: (row.z_mm is None, row.z_mm)
    )
    spread = [usable[k] for k in sorted({0, len(usable) // 2, len(usable) - 1})] if usable else []
    for count in range(1, min(len(spread), len(rows) - 1) + 1):
        yield from combinations(spread, count)
    if len(usable) > 5:
        yield (*usable[:2], *usable[-2:])


def plan_measuring(job: Job, built: Assessment) -> MeasuringPlan:
    """The fewest measurements that give enough odds, or else those that each give a clear gain."""
    rows, measured = open_rows(job, built), built.stackup.estimate.updates
    is_useless = built.odds is None or built.odds.probability > 1 - LEAST_ODDS_GAIN / 4 or is_corrected(job)
    if is_useless or not stations_of(job) or all(row.slots < LEAST_SLOTS for row in rows):
        return MeasuringPlan()
    if any(each.verdict == "fail" for each in built.other_evidence):
        return MeasuringPlan()
    from rotorplan.planning.measured_build import BuildSimulation

    assert built.odds is not None
    taken, odds = {each.stage for each in measured}, built.odds.probability
    first_name = CORE if len(rows) == len(job.rows) else "before the free rows"
    first = [] if measured else [step_without(job, first_name, rows)]
    later = [] if LAST_ROWS in taken else [step_without(job, LAST_ROWS, left) for left in _last_rows(rows)]
    simulation = BuildSimulation(job, built, [*first, *later])
    best = _best(simulation, odds, [], [*first, *later])
    if best is None or best.odds_after < odds + LEAST_ODDS_GAIN / 4:
        return MeasuringPlan()
    if odds >= ENOUGH_ODDS or job.rotor.measure_in_build == "never":
        return MeasuringPlan((), best)
    steps, core = (
        [best] if best.odds_after >= odds + LEAST_ODDS_GAIN else [],
        _best(simulation, odds, [], first),
    )
    if core and core.odds_after >= max(
        min(ENOUGH_ODDS, best.odds_after - LEAST_ODDS_GAIN / 2), odds + LEAST_ODDS_GAIN
    ):
        steps = [core]  # Nothing is glued yet, so the core can still be corrected.
    if core and steps and steps[0].odds_after < ENOUGH_ODDS:
        second = _best(simulation, core.odds_after, [core], later)
        if second and second.odds_after >= steps[0].odds_after + LEAST_ODDS_GAIN:
            steps = [core, second]
    return MeasuringPlan(tuple(steps), best)


def _best(
    simulation: "BuildSimulation",
    odds: float,
    before: Sequence[MeasuringStep],
    choices: Sequence[MeasuringStep],
) -> MeasuringStep | None:
    rated = [replace(step, odds_before=odds, odds_after=simulation.odds([*before, step])) for step in choices]
    return max(rated, key=lambda step: step.odds_after, default=None)


def core_correction(job: Job, built: Assessment) -> tuple[PredictedCorrection, ...]:
    """What to correct on a measured, partly built rotor if the parts that are left cannot cancel its unbalance.

    It cancels the whole unbalance, as if those parts were equal, so that they are free for the errors to come.
    """
    rows = open_rows(job, built)
    rigid = (*built.bearings.values(), *built.planes.values(), *built.rows.values(), built.static)
    is_beyond_reach = any(check.verdict == "fail" and check.actual > check.uncertainty for check in rigid)
    if not built.stackup.estimate.updates or not rows or not is_beyond_reach:
        return ()
    layout = dict(built.stackup.layout)
    for row in rows:
        parts = layout[row.name]
        mass_g = sum(rings.mass_g(row, part) for part in parts) / row.slots
        moment_gmm = sum(rings.radial_gmm(row, part) for part in parts) / row.slots
        layout[row.name] = [Part(id="", mass_g=mass_g, moment_gmm=moment_gmm)] * row.slots
    return remedy(job, with_run_up(job, assess(job, stack_up(job, layout))))
