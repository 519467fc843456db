"""Corrections worked out again from a sheet's readings, and what known mistakes would have given."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from rotorplan.auditing.rounding import half_step, unit_slips
from rotorplan.auditing.sheet import Sheet
from rotorplan.balancing.balance import balance_job
from rotorplan.balancing.methods.correction import PlaneCorrection
from rotorplan.balancing.methods.registry import METHODS
from rotorplan.balancing.runs.model import SpeedGroup, plane_named
from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import CheckPoint, Reading, RunEntry, Weight
from rotorplan.job.tables.procedure_sheet import StatedCorrection
from rotorplan.job.tables.rotor import Rotor
from rotorplan.mechanics.vectors import vector

LEAST_SHARE, MOST_SHARE = 0.03, 0.25
"""Bounds on what the error of the readings excuses, as shares of the correction."""
Answer = Mapping[str, tuple[complex, float]]
"""For each plane: grams to add at its radius, and how far a sound calculation may be from that."""


def stated_g(sheet: Sheet, lines: Sequence[StatedCorrection]) -> tuple[complex, float] | None:
    """The lines of one plane as one mass added at its radius, and what rounding them may account for."""
    plane, total, rounding = plane_named(sheet.job, lines[0].plane), 0j, 0.0
    for line in lines:
        if line.mass_g is None and not plane.radius_mm:
            return None
        written = line.required("unbalance_gmm") if line.mass_g is None else line.mass_g
        radius = 1 if line.mass_g is None else line.radius_mm or plane.radius_mm
        scale = radius / plane.radius_mm if radius and plane.radius_mm else 1
        # An angle is rounded to 5°, or to the nearest hole.
        degrees = max(2.5, 180 / plane.holes if plane.holes and plane.holes >= 6 and len(lines) == 1 else 0)
        total += vector(scale * written, line.angle_deg + 180 * (line.action == "remove"))
        rounding += scale * abs(
            complex(min(half_step(written), 0.2 * written), written * abs(vector(1, degrees) - 1))
        )
    return total, rounding


def _up_to(job: Job, stages: Sequence[SpeedGroup], stage: SpeedGroup, count: int) -> Job:
    """The job as it stood after some runs of one stage."""
    kept = {run.name for run in stage.made[:count]}
    gone = {run.name for own in stages for run in own.runs} - kept
    job = job.having(Reading, (r for r in job.all(Reading) if r.run not in gone)).having(CheckPoint, ())
    job = job.having(RunEntry, (entry for entry in job.all(RunEntry) if entry.run not in gone))
    return job.having(Weight, (w for run in stage.made[:count] for w in _own(run.name, run.weights)))


def _own(run: str, weights: Sequence[Weight]) -> Iterator[Weight]:
    return (replace(weight, run=run) for weight in weights)


def moments(sheet: Sheet) -> list[Job]:
    """The job at each time at which a correction may have been worked out: after the trial runs, and after
    each later run. The first is after the trial runs of the last stage."""
    jobs = []
    for stage in reversed(sheet.stages):
        tried = max((k for k, run in enumerate(stage.made, 1) if run.has_trial), default=1)
        jobs += [_up_to(sheet.job, sheet.stages, stage, count) for count in range(tried, len(stage.made) + 1)]
    return jobs


def solved(job: Job, method: str = "least-squares", planes: Sequence[str] = ()) -> Sequence[PlaneCorrection]:
    outcome = balance_job(job, method, planes)
    # What a shaft model alone predicts is too rough to call a correction wrong by.
    is_measured = outcome.groups and (fit := outcome.groups[-1].influence) and fit.origin != "model"
    return outcome.correction.planes if outcome.correction and is_measured else ()


def as_answer(planes: Sequence[PlaneCorrection], total: bool = True) -> Answer:
    sizes = {p.plane.name: p.total_g if total else p.add_g for p in planes}
    most = max(map(abs, sizes.values()), default=0)
    return {
        name: (size, min(max(p.uncertainty_g, LEAST_SHARE * abs(size)), MOST_SHARE * most))
        for p, (name, size) in zip(planes, sizes.items(), strict=True)
    }


def answers(sheet: Sheet, names: Sequence[str]) -> Iterator[Answer]:
    """Every sound answer, the likeliest first: as a total or on top of what is fitted, by either method."""
    methods = tuple(name for name, method in METHODS.items() if not method.uses_run_down)
    for method in methods:
        for job in moments(sheet):
            # Two planes are a choice among more; one alone has more likely lost its partner.
            for chosen in ((), names) if len(names) > 1 else ((),):
                with suppress(InputError):
                    if planes := solved(job, method, chosen):
                        yield from (as_answer(planes), as_answer(planes, total=False))


def _with_trials(job: Job, left_on: bool) -> Job:
    """The job with each trial mass in its first run alone, or in every later trial run too."""
    weights = [weight for weight in job.all(Weight) if weight.kind == "fitted"]
    earlier: dict[tuple[str, float], Weight] = {}
    for run in dict.fromkeys(reading.run for reading in job.all(Reading)):
        own = {(w.plane, w.angle_deg): w for w in job.all(Weight) if w.run == run and w.kind == "trial"}
        new = {key: weight for key, weight in own.items() if key not in earlier}
        earlier |= own
        weights += _own(run, list((earlier if left_on and own else new).values()))
    return job.having(Weight, weights)


def slips(job: Job, right: Answer, plane: str) -> Iterator[tuple[complex, str]]:
    """What each known mistake gives in one plane."""
    size = right[plane][0]
    yield -size, "it is on the heavy side: the correction or the trial effect was turned by 180°"
    yield size.conjugate(), "the angle was counted the other way round"
    other_sense = replace(job.rotor, phase="same" if job.rotor.phase == "opposite" else "opposite")
    variants = {
        "phase and weight angles count in opposite senses, which mirrored it about the trial weight": job.having(
            Rotor, [other_sense]
        ),
        "a trial weight was left on, but the calculation takes it as removed": _with_trials(
            job, left_on=False
        ),
        "the trial weights were removed, but the calculation takes them as left on": _with_trials(
            job, left_on=True
        ),
    }
    for why, variant in variants.items():
        with suppress(InputError, KeyError):
            yield as_answer(solved(variant))[plane][0], why
    for weight in job.all(Weight):
        if weight.plane == plane and weight.kind == "trial":
            yield (
                size - vector(weight.mass_g, weight.angle_deg),
                "this is what to add only if the trial weight stays on",
            )
            yield (
                size / vector(1, weight.angle_deg),
                "the angle was counted from the trial weight, not from the zero mark",
            )
    yield from (
        (other, f"this is the correction of {name}") for name, (other, _) in right.items() if name != plane
    )
    yield size / 2, "it is half the right mass: the diameter was used as the radius"
    yield from ((size * factor, why) for factor, why in unit_slips(1))
