"""Clocking the components of a rotor, each of which turns on the shaft alone."""

from dataclasses import replace

import numpy as np

from rotorplan.budget import WORK_PER_SECOND, WorkBudget
from rotorplan.clocking.branch_and_bound import solve
from rotorplan.clocking.objective import assess_before_sorting, measures
from rotorplan.clocking.problem import Best, ClockingProblem, Complexes, Joint
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Component
from rotorplan.mechanics.components import component_sources
from rotorplan.mechanics.runout import has_surfaces
from rotorplan.mechanics.sources import predict
from rotorplan.mechanics.traces.seating import PartPoses

WORK = 0.3 * WORK_PER_SECOND


def _turned(job: Job, degrees: dict[str, float]) -> Job:
    return job.having(
        Component, (replace(c, clocking_deg=degrees.get(c.name, c.clocking_deg)) for c in job.components)
    )


def clock_components(job: Job, seed: int) -> tuple[Job, bool]:
    """The job with the clockings that use the least of any limit, and whether that is proved.

    One that was read as fitted stays.
    """
    seating = PartPoses(job) if has_surfaces(job) else None
    free = [
        c
        for c in job.components
        if (c.positions or 1) > 1 and c.clocking_deg is None and not (seating and seating.is_fitted(c))
    ]
    sample = assess_before_sorting(job)
    wanted = measures(job, sample)
    limits = np.array([one.check.limit or 1 for one in wanted])

    def shares(turned: Job) -> Complexes:
        sources = component_sources(turned)
        return np.asarray([predict(sources, one.weighting).vector for one in wanted] / limits)

    start = np.array([predict(sample.stackup.sources, one.weighting).vector for one in wanted]) / limits
    unturned, joints = shares(job), []
    for component in free:
        own = (unturned - shares(_turned(job, {component.name: 180}))) / 2  # All that turns with it.
        count = (component.positions or 1) if np.abs(own).max() > 1e-12 else 1
        start -= own
        joints.append(
            Joint(np.ones(count, complex), np.outer(np.exp(2j * np.pi * np.arange(count) / count), own))
        )
    best = Best(ClockingProblem(start, joints, len(wanted)), 1)
    is_proved = solve(best, WORK, np.random.default_rng(seed), WorkBudget())
    chosen = zip(free, best.choices[0].tolist(), strict=True)
    return _turned(job, {c.name: 360 * option / (c.positions or 1) for c, option in chosen}), is_proved
