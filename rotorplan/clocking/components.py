"""Clocking the components of a rotor. Each component turns alone on the shaft."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rotorplan.budget import WORK_PER_SECOND, WorkBudget
from rotorplan.clocking.branch_and_bound import solve
from rotorplan.clocking.objective import assess_before_sorting, unbalance_terms
from rotorplan.clocking.problem import ClockingProblem, Incumbents, Joint
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Component
from rotorplan.mechanics.arrays import Complexes
from rotorplan.mechanics.components import component_sources
from rotorplan.mechanics.runout import has_surfaces
from rotorplan.mechanics.sources import Source, predict
from rotorplan.mechanics.traces.seating import PartPoses

COMPONENT_WORK = 0.3 * WORK_PER_SECOND


def _position_count(component: Component) -> int:
    """A component that states no positions fits in one way only."""
    return 1 if component.positions is None else component.positions


def can_be_turned(component: Component) -> bool:
    return _position_count(component) > 1 and component.clocking_deg is None


def _with_angles(job: Job, angles_deg: dict[str, float]) -> Job:
    turned = (replace(c, clocking_deg=angles_deg.get(c.name, c.clocking_deg)) for c in job.components)
    return job.having(Component, turned)


def clock_components(job: Job, seed: int) -> tuple[Job, bool]:
    """The job with the angles that use the smallest share of any limit, and whether that is proved.

    A component whose runout was read after it was fitted is not turned.
    """
    free = [component for component in job.components if can_be_turned(component)]
    if has_surfaces(job):
        poses = PartPoses(job)
        free = [component for component in free if not poses.is_fitted(component)]
    sample = assess_before_sorting(job)
    terms = unbalance_terms(job, sample)
    units_gmm = np.array([term.check.limit if term.check.limit else 1.0 for term in terms])

    def sums_of(sources: Sequence[Source]) -> Complexes:
        """Each term as a share of its limit, or in g·mm if it has no limit."""
        return np.asarray([predict(sources, term.weighting).vector for term in terms] / units_gmm)

    fixed = sums_of(sample.stackup.sources)
    unturned = sums_of(component_sources(job))
    joints = []
    for component in free:
        # Half a turn changes the sign of all that turns with the component, and of nothing else.
        half_turned = sums_of(component_sources(_with_angles(job, {component.name: 180})))
        turning = (unturned - half_turned) / 2
        fixed -= turning
        count = _position_count(component) if np.abs(turning).max() > 1e-12 else 1
        phasors = np.exp(2j * np.pi * np.arange(count) / count)
        joints.append(Joint(np.ones(count, complex), np.outer(phasors, turning)))
    best = Incumbents(ClockingProblem(fixed, joints, len(terms)), 1)
    is_proved = solve(best, COMPONENT_WORK, np.random.default_rng(seed), WorkBudget())
    angles_deg = {
        component.name: 360 * option / _position_count(component)
        for component, option in zip(free, best.builds[0].tolist(), strict=True)
    }
    return _with_angles(job, angles_deg), is_proved
