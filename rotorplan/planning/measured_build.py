"""A linear simulation of a build with measurements, which gives its odds before any of them is made."""

from collections.abc import Sequence

import numpy as np

from rotorplan.job.model import Job
from rotorplan.limits.assessment import Assessment
from rotorplan.limits.odds import draw_errors, limit_shares
from rotorplan.mechanics import rings
from rotorplan.mechanics.arrays import Bools, Complexes, Floats
from rotorplan.mechanics.estimate.hidden_errors import machine_sigma_gmm
from rotorplan.mechanics.estimate.observations import Observation
from rotorplan.mechanics.estimate.update import kalman_gain
from rotorplan.mechanics.sources import Source
from rotorplan.planning.steps import MeasuringStep

SIMULATED_BUILDS = 2000
PLANNED_REACH = 0.9
"""Patterns and rules keep a row from the very largest unbalance that its parts could give."""
RIDGES = (1e-6, 1e-4, 1e-3, 3e-3, 1e-2, 3e-2, 0.1, 0.3, 1, 3, 10, 100)
"""Each draw takes the weakest damping of the least-squares solution that keeps every row within its reach."""


def row_reach_gmm(moments_gmm: Sequence[float], angles_deg: Sequence[float]) -> float:
    """The largest unbalance that a row's parts can give towards 0°: Σ uₖ cos θₖ, with both lists sorted alike.

    Source: the rearrangement inequality.

    >>> round(row_reach_gmm([101, 100, 99, 100], [0, 90, 180, 270]), 9)
    2.0
    """
    deviations_gmm = np.sort(moments_gmm) - np.mean(moments_gmm)
    return float(deviations_gmm @ np.sort(np.cos(np.radians(angles_deg))))


class BuildSimulation:
    """The same random rotors, built with any of the given measurements."""

    def __init__(self, job: Job, built: Assessment, steps: Sequence[MeasuringStep]) -> None:
        stackup, rng = built.stackup, np.random.default_rng(0)
        sources = [*stackup.sources, *stackup.estimate.assumed]
        self.rows = [row.name for row in job.rows]
        self.limits = limit_shares(built, [*sources, *(Source("", row.name, row.z_mm) for row in job.rows)])
        effects = self.limits.shares.reshape(-1, len(sources) + len(job.rows))
        self.effects, self.row_effects = effects[:, : len(sources)], effects[:, len(sources) :]
        vectors_gmm = np.array([source.vector_gmm for source in sources])
        self.known = self.effects @ vectors_gmm
        # The order does not count on an assumed unbalance until something is measured.
        self.assumed = self.effects[:, len(stackup.sources) :] @ vectors_gmm[len(stackup.sources) :]
        self.variances = np.array([source.variance for source in sources])
        layout = stackup.layout
        moments = {row.name: [rings.moment_gmm(row, part) for part in layout[row.name]] for row in job.rows}
        self.now_gmm = np.array([rings.ring_sum(row, moments[row.name]) for row in job.rows])
        reach_gmm = [row_reach_gmm(np.real(moments[row.name]).tolist(), row.angles_deg) for row in job.rows]
        self.reach_gmm = np.maximum(PLANNED_REACH * np.array(reach_gmm), np.abs(self.now_gmm) * (1 + 1e-9))
        self.machine_gmm = job.rotor.machine_sigma_gmm
        if self.machine_gmm is None:
            self.machine_gmm = machine_sigma_gmm(job, layout)
        made = frozenset(each.stage for each in stackup.estimate.updates)
        self.seen = {step.without: self._seen(step, sources, made) for step in steps}
        drawn = draw_errors(np.vstack([self.effects, *self.seen.values()]), sources, SIMULATED_BUILDS, rng)
        self.errors, start = drawn[: len(self.effects)], len(self.effects)
        self.readings = {}
        for without, seen in self.seen.items():
            noise = self.machine_gmm * (rng.normal(size=(len(seen), SIMULATED_BUILDS, 2)) @ [1, 1j])
            self.readings[without] = drawn[start : (start := start + len(seen))] + noise

    def _seen(self, step: MeasuringStep, sources: Sequence[Source], made: frozenset[str | None]) -> Floats:
        absent = frozenset((*step.rows_left, *step.components_left))
        planned = Observation(step.stage, absent, frozenset(self.rows), (), made)
        return np.array([[planned.sees(source, station) for source in sources] for station in step.stations])

    def odds(self, steps: Sequence[MeasuringStep]) -> float:
        """The share of the rotors that meet every limit when they are built with these measurements."""
        changes_gmm = np.zeros((len(self.rows), SIMULATED_BUILDS), complex)
        for count, step in enumerate(steps, 1):
            seen = np.vstack([self.seen[each.without] for each in steps[:count]])
            noise = np.full(len(seen), self.machine_gmm) ** 2
            gain = kalman_gain(np.hstack([seen, np.eye(len(seen))]), np.r_[self.variances, noise])
            readings = np.vstack([self.readings[each.without] for each in steps[:count]])
            moved = self.assumed[:, None] + self.effects @ gain[: len(self.variances)] @ readings
            free = np.isin(self.rows, step.rows_left)
            changes_gmm[free] = self._cancelling(
                moved + self.row_effects[:, ~free] @ changes_gmm[~free], free
            )
        values = self.known[:, None] + self.errors + self.row_effects @ changes_gmm
        return float((self.limits.used(values.reshape(2, -1, SIMULATED_BUILDS)).max(axis=0) <= 1).mean())

    def _cancelling(self, moved: Complexes, free: Bools) -> Complexes:
        """[row, draw]: the change of the free rows that best cancels `moved` [limit, draw]."""
        is_unbalance = np.tile([name != "vibration" for name in self.limits.names], 2)  # As in the sort.
        reach_gmm, now_gmm = self.reach_gmm[free, None], self.now_gmm[free, None]
        effects = self.row_effects[is_unbalance][:, free] * reach_gmm.T
        left, sizes, right = np.linalg.svd(effects, full_matrices=False)
        along = left.conj().T @ moved[is_unbalance]
        changes_gmm = np.zeros((len(reach_gmm), SIMULATED_BUILDS), complex)
        for ridge in reversed(RIDGES):
            factors = sizes / (sizes**2 + ridge * sizes.max(initial=0) ** 2 + 1e-300)
            tried_gmm = -reach_gmm * (right.conj().T @ (factors[:, None] * along))
            fits = (np.abs(now_gmm + tried_gmm) <= reach_gmm).all(axis=0)
            changes_gmm[:, fits] = tried_gmm[:, fits]
        return changes_gmm
