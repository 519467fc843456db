"""The study: four ways to assemble, each with and without a low-speed correction."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rotorplan.budget import Progress, WorkBudget
from rotorplan.job import size_limits
from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Plane
from rotorplan.job.tables.study import StudySettings, Tolerance
from rotorplan.mechanics.arrays import Complexes
from rotorplan.mechanics.estimate.hidden_errors import Assumption
from rotorplan.simulation import sensitivity
from rotorplan.simulation.assembly import RANDOM, ROW_BY_ROW, WHOLE_ROTOR, sorted_order, sorting_strategies
from rotorplan.simulation.design import design_of
from rotorplan.simulation.evaluation import SimulatedLimits, SimulatedUnbalance
from rotorplan.simulation.population import Population, draw, hidden_errors_of

TOLERANCE_FACTORS = (0.25, 0.5, 2.0, 4.0)
RESORTED_SHARE = 0.15
"""The share of the sorted rotors that is sorted again at each other tolerance."""

Builds = Mapping[str, Mapping[str, Complexes]]
"""By strategy and cause: the unbalance [rotor, place]."""


@dataclass(frozen=True)
class InputTolerance:
    """How large one input may be for the wanted yield."""

    strategy: str
    cause: str
    column: str
    now: float
    factor: float | None
    """It is None where even zero is not enough, and infinite where the input does not matter."""


@dataclass(frozen=True)
class Study:
    """The results of a study. The mappings are by strategy."""

    limits: SimulatedLimits
    as_built: Mapping[str, SimulatedUnbalance]
    corrected: Mapping[str, SimulatedUnbalance]
    """Empty where the job has no plane to correct in."""
    peak_ratio: float | None
    """Whole-rotor over row-by-row peak vibration of the same rotors: the geometric mean."""
    shares: Mapping[str, Mapping[str, float]]
    wanted_yield: float
    allowed: tuple[InputTolerance, ...]
    by_tolerance: Mapping[float, Mapping[str, float]]
    """For each factor on the parts' tolerance, each strategy's yield."""
    left_out: tuple[str, ...]
    assumptions: tuple[Assumption, ...]


def study(
    job: Job, samples: int, sorted_samples: int, planes: Sequence[Plane], seed: int, progress: Progress | None
) -> Study:
    """Build `samples` rotors at random, and the first `sorted_samples` of them in every other way too."""
    design, rng, budget = design_of(job), np.random.default_rng(seed), WorkBudget(progress=progress)
    most = min(
        size_limits.SAMPLES, size_limits.SIMULATED_PARTS // (1 + sum(row.slots for row in design.rows))
    )
    if not 10 <= samples <= most or not 1 <= sorted_samples <= samples:
        raise InputError(f"The samples must be from 10 to {most}, and the sorted ones from 1 to that number.")
    limits, settings = SimulatedLimits(design, planes), design.one(StudySettings)
    builds = _builds(draw(design, samples, rng), sorted_samples, rng, budget)
    true_gmm = {strategy: np.sum(list(causes.values()), axis=0) for strategy, causes in builds.items()}
    errors_gmm = np.asarray(
        rng.normal(0, settings.correction_sigma_gmm, (samples, len(planes), 2)) @ [1, 1j], complex
    )
    as_built = {strategy: limits.outcome(unbalance) for strategy, unbalance in true_gmm.items()}
    causes = _causes(limits, builds)
    by_tolerance = {1.0: _yields(causes)}
    for factor in TOLERANCE_FACTORS if design.rows else ():
        other = draw(
            design, samples, np.random.default_rng(seed), factor
        )  # The same rotors with other parts.
        resorted = _builds(other, math.ceil(RESORTED_SHARE * sorted_samples), rng, budget)
        by_tolerance[factor] = _yields(_causes(limits, resorted))
    assumptions = tuple(hidden_errors_of(design).assumptions)
    return Study(
        limits=limits,
        as_built=as_built,
        corrected={s: limits.outcome(limits.corrected(true_gmm[s], errors_gmm)) for s in builds if planes},
        peak_ratio=peak_ratio(as_built[WHOLE_ROTOR], as_built[ROW_BY_ROW]) if design.rows else None,
        shares={strategy: sensitivity.shares(causes[strategy]) for strategy in builds},
        wanted_yield=settings.yield_percent / 100,
        allowed=tuple(_allowed(design, causes, settings.yield_percent / 100)),
        by_tolerance=dict(sorted(by_tolerance.items())),
        left_out=tuple(_left_out(job, design, limits, assumptions)),
        assumptions=assumptions,
    )


def peak_ratio(ours: SimulatedUnbalance, theirs: SimulatedUnbalance) -> float | None:
    """The geometric mean of each rotor's peak vibration in one build over that in another."""
    if ours.peak_um is None or theirs.peak_um is None:
        return None
    return float(np.exp(np.log(ours.peak_um / theirs.peak_um).mean()))


def _builds(population: Population, count: int, rng: np.random.Generator, budget: WorkBudget) -> Builds:
    """All rotors built at random, and the first `count` of them sorted in each way."""
    orders: dict[str, list[np.ndarray]] = {strategy: [] for strategy in sorting_strategies(population.design)}
    for rotor in range(count if orders else 0):
        for strategy, found in orders.items():
            found.append(sorted_order(population, rotor, strategy, rng))
        budget.report_progress(lambda: f"sorted {len(orders[WHOLE_ROTOR])} of {count} simulated rotors")
    by_strategy = {strategy: population.sources(np.array(found)) for strategy, found in orders.items()}
    return {RANDOM: population.sources(), **by_strategy}


def _causes(limits: SimulatedLimits, builds: Builds) -> dict[str, dict[str, Complexes]]:
    """By strategy and cause: the share of each limit that is used, for as many rotors as were built at random."""
    used = {s: {cause: limits.used(values) for cause, values in found.items()} for s, found in builds.items()}
    return {
        s: sensitivity.causes_of(s, sensitivity.with_fresh_errors(s, used[s], used[RANDOM])) for s in used
    }


def _yields(causes: Mapping[str, sensitivity.Causes]) -> dict[str, float]:
    return {s: sensitivity.within(np.sum(list(found.values()), axis=0)) for s, found in causes.items()}


def _allowed(
    design: Job, causes: Mapping[str, sensitivity.Causes], wanted: float
) -> Iterator[InputTolerance]:
    rotor, rows = design.rotor, design.rows
    scale_column = "scale_resolution_g" if rotor.scale_resolution_g else "scale_sigma_g"
    inputs: dict[str, tuple[str, list[float | None]]] = {
        "parts": ("rows.mass_tolerance_g", [row.mass_tolerance_g for row in rows]),
        "runout": ("tolerances.max_tir_um", [each.max_tir_um for each in design.all(Tolerance)]),
        "scale": (f"rotor.{scale_column}", [getattr(rotor, scale_column)]),
        "gauge": ("rotor.runout_sigma_um", [rotor.runout_sigma_um]),
        "gauge bias": ("rotor.runout_bias_um", [rotor.runout_bias_um]),
        "bare shaft": ("rotor.shaft_sigma_um", [rotor.shaft_sigma_um]),
        "seating": ("rows.seating_sigma_um", [row.seating_sigma_um for row in rows]),
        "centre of mass": ("rows.cm_sigma_um", [row.cm_sigma_um for row in rows]),
        "glue": ("rows.glue_sigma_g", [row.glue_sigma_g for row in rows]),
        "fit": ("components.fit_clearance_um", [each.fit_clearance_um for each in design.components]),
    }
    for strategy, found in causes.items():
        for cause, (column, values) in inputs.items():
            now = max(filter(None, values), default=None)
            if cause in found and now:
                factor = sensitivity.largest_factor(found, cause, wanted)
                is_free = factor == sensitivity.LARGEST_FACTOR
                yield InputTolerance(strategy, cause, column, now, math.inf if is_free else factor)


def _left_out(
    job: Job, design: Job, limits: SimulatedLimits, assumptions: Sequence[Assumption]
) -> Iterator[str]:
    rotor, assumed = job.rotor, {each.kind for each in assumptions}
    is_counted = {
        "runout (tolerances.max_tir_um)": any(t.max_tir_um for t in job.all(Tolerance))
        or "unread runout" in assumed,
        "the scale's error (rotor.scale_resolution_g)": rotor.scale_resolution_g or rotor.scale_sigma_g,
        "the gauge's error (rotor.runout_sigma_um)": rotor.runout_sigma_um or "gauge" in assumed,
        "seating errors (rows.seating_sigma_um)": any(r.seating_sigma_um for r in job.rows)
        or "seating" in assumed,
        "vibration, which needs a shaft with damping": limits.sweep is not None,
        "the low-speed correction, which needs planes": limits.planes,
    }
    yield from (name for name, counts in is_counted.items() if not counts)
    pairs = zip(job.rows, design.rows, strict=True)
    rules = sorted({name for row, kept in pairs for name in row.values().keys() - kept.values().keys()})
    if rules:
        yield f"the sorting rules {', '.join(rules)}"
    tables = [name for name, records in job.tables.items() if records and not design.tables.get(name)]
    if tables:
        yield f"the tables {', '.join(tables)}, which describe one rotor"
