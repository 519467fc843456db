"""The study: three ways to assemble, each with and without a low-speed correction."""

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
from rotorplan.simulation import sensitivity
from rotorplan.simulation.assembly import sorted_order
from rotorplan.simulation.evaluation import Judge, SimulatedUnbalance
from rotorplan.simulation.population import Population, design_of, draw

STRATEGIES = ("random", "row-by-row", "whole-rotor")
TOLERANCE_FACTORS = (0.25, 0.5, 2.0, 4.0)
RESORTED_SHARE = 0.15


@dataclass(frozen=True)
class InputTolerance:
    """How large one input may be for the wanted yield."""

    strategy: str
    cause: str
    column: str
    now: float
    factor: float | None
    """None where even none of it is not enough; infinite where it does not matter."""


@dataclass(frozen=True)
class Study:
    judge: Judge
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


def study(
    job: Job, samples: int, sorted_samples: int, planes: Sequence[Plane], seed: int, progress: Progress | None
) -> Study:
    design, rng, budget = design_of(job), np.random.default_rng(seed), WorkBudget(progress=progress)
    most = min(
        size_limits.SAMPLES, size_limits.SIMULATED_PARTS // (1 + sum(row.slots for row in design.rows))
    )
    if not 10 <= samples <= most or not 1 <= sorted_samples <= samples:
        raise InputError(f"The samples must be from 10 to {most}, and the sorted ones from 1 to that number.")
    judge, settings = Judge(design, planes), design.one(StudySettings)
    population = draw(design, samples, rng)
    sources = {"random": population.sources(), **_sorted(population, sorted_samples, rng, budget)}
    true = {strategy: np.sum(list(found.values()), axis=0) for strategy, found in sources.items()}
    errors = np.asarray(
        rng.normal(0, settings.correction_sigma_gmm, (samples, len(planes), 2)) @ [1, 1j], complex
    )
    as_built = {strategy: judge.outcome(unbalance) for strategy, unbalance in true.items()}

    def used(found: Mapping[str, Complexes]) -> dict[str, Complexes]:
        return {cause: judge.used(values) for cause, values in found.items()}

    many = used(sources["random"])
    causes = {
        s: sensitivity.causes_of(s, sensitivity.with_fresh_errors(s, used(sources[s]), many)) for s in sources
    }
    by_tolerance = {
        1.0: {
            strategy: sensitivity.within(np.sum(list(causes[strategy].values()), axis=0))
            for strategy in sources
        }
    }
    for factor in TOLERANCE_FACTORS if design.rows else ():
        other = draw(
            design, samples, np.random.default_rng(seed), factor
        )  # The same rotors but for their parts.
        found = {
            "random": other.sources(),
            **_sorted(other, int(np.ceil(RESORTED_SHARE * sorted_samples)), rng, budget),
        }
        fresh = {s: sensitivity.with_fresh_errors(s, used(found[s]), used(found["random"])) for s in sources}
        by_tolerance[factor] = {
            s: sensitivity.within(np.sum(list(fresh[s].values()), axis=0)) for s in sources
        }
    ours, theirs = (as_built[s].peak_um if design.rows else None for s in ("whole-rotor", "row-by-row"))
    return Study(
        judge=judge,
        as_built=as_built,
        corrected={s: judge.outcome(judge.corrected(true[s], errors)) for s in sources if planes},
        peak_ratio=None if ours is None or theirs is None else float(np.exp(np.log(ours / theirs).mean())),
        shares={strategy: sensitivity.shares(causes[strategy]) for strategy in sources},
        wanted_yield=settings.yield_percent / 100,
        allowed=tuple(_allowed(design, causes, settings.yield_percent / 100)),
        by_tolerance=dict(sorted(by_tolerance.items())),
        left_out=tuple(_left_out(job, design, judge)),
    )


def _sorted(
    population: Population, count: int, rng: np.random.Generator, budget: WorkBudget
) -> dict[str, dict[str, Complexes]]:
    """The sources of the first rotors, sorted row by row and as a whole."""
    if not population.design.rows:
        return {}
    orders: dict[bool, list[np.ndarray]] = {False: [], True: []}
    for rotor in range(count):
        for whole, found in orders.items():
            found.append(sorted_order(population, rotor, whole, rng))
        budget.report_progress(lambda: f"sorted {len(orders[True])} of {count} simulated rotors")
    return {
        name: population.sources(np.array(orders[whole]))
        for name, whole in zip(STRATEGIES[1:], orders, strict=True)
    }


def _allowed(
    design: Job, causes: Mapping[str, sensitivity.Causes], wanted: float
) -> Iterator[InputTolerance]:
    rotor = design.rotor
    scale = (
        ("rotor.scale_resolution_g", rotor.scale_resolution_g)
        if rotor.scale_resolution_g
        else ("rotor.scale_sigma_g", rotor.scale_sigma_g)
    )
    inputs = {
        "parts": (
            "rows.mass_tolerance_g",
            max((row.mass_tolerance_g or 0 for row in design.rows), default=0),
        ),
        "runout": ("tolerances.max_tir_um", max((t.max_tir_um for t in design.all(Tolerance)), default=0)),
        "scale": scale,
        "gauge": ("rotor.runout_sigma_um", rotor.runout_sigma_um),
        "seating": (
            "rows.seating_sigma_um",
            max((row.seating_sigma_um or 0 for row in design.rows), default=0),
        ),
        "fit": (
            "components.fit_clearance_um",
            max((c.fit_clearance_um or 0 for c in design.components), default=0),
        ),
    }
    for strategy, found in causes.items():
        for cause, (column, now) in inputs.items():
            if cause in found and now:
                factor = sensitivity.largest_factor(found, cause, wanted)
                yield InputTolerance(
                    strategy, cause, column, now, np.inf if factor == sensitivity.LARGEST_FACTOR else factor
                )


def _left_out(job: Job, design: Job, judge: Judge) -> Iterator[str]:
    stated = {
        "runout (tolerances.max_tir_um)": any(t.max_tir_um for t in job.all(Tolerance)),
        "the scale's error (rotor.scale_resolution_g)": job.rotor.scale_resolution_g
        or job.rotor.scale_sigma_g,
        "the gauge's error (rotor.runout_sigma_um)": job.rotor.runout_sigma_um,
        "seating errors (rows.seating_sigma_um)": any(row.seating_sigma_um for row in job.rows),
        "vibration, which needs a shaft with damping": judge.sweep is not None,
        "the low-speed correction, which needs planes": judge.planes,
    }
    yield from (name for name, is_stated in stated.items() if not is_stated)
    if rules := sorted(
        {
            name
            for row, own in zip(job.rows, design.rows, strict=True)
            for name in row.values().keys() - own.values().keys()
        }
        - {"pull_n"}
    ):
        yield f"the sorting rules {', '.join(rules)}"
    if tables := [name for name, records in job.tables.items() if records and not design.tables.get(name)]:
        yield f"the tables {', '.join(tables)}, which are of one rotor"
