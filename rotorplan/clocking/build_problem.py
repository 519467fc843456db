"""Building the clocking problem of a stack, for any choice of candidate parts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Literal, NamedTuple

import numpy as np

from rotorplan.clocking.objective import UnbalanceTerm, assess_before_sorting, unbalance_terms
from rotorplan.clocking.problem import ClockingProblem
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Bearing, Rotor
from rotorplan.mechanics.arrays import Complexes, Floats, Ints
from rotorplan.mechanics.sources import predict
from rotorplan.mechanics.stack.model import Stack, mark_directions, stack_of
from rotorplan.mechanics.stack.parts import StackBuild, StackLevel, StagePart, with_build

ClockingObjective = Literal["runout", "unbalance"]
PartChoice = tuple[StagePart, ...]
"""One candidate part for each stage."""


@dataclass(frozen=True)
class ClockingTarget:
    """What to minimise, and the largest TIR that the top of any stage may have."""

    objective: ClockingObjective
    max_tir_um: float | None = None
    counts_uncertainty: bool = True
    """Whether the TIR must stay within `max_tir_um` together with its uncertainty."""


@dataclass(frozen=True)
class ScoredBuild:
    """A build with the largest eccentricity of its tops, and its largest unbalance."""

    build: StackBuild
    runout_um: float
    unbalance_gmm: float


class _StageEffects(NamedTuple):
    """What each stage adds to each sum when its mark is at 0°."""

    eccentricities_um: Complexes
    """By top and stage."""
    unbalances_gmm: Complexes
    """By term and stage."""
    uncertainties_um: Floats
    """By top."""


def as_rotor(job: Job, stack: Stack) -> Job:
    """The job with the bearings, the mass and the centre of mass of the stack, where it does not state them."""
    if not stack.masses_g.any():
        return job
    if not job.bearings:
        ends = [Bearing(name="base", z_mm=0.0), Bearing(name="top", z_mm=float(stack.top_z_mm[-1]))]
        job = job.having(Bearing, ends)
    if job.has_model:
        return job
    masses_kg = [*(stack.masses_g / 1000), *(component.mass_kg for component in job.components)]
    places_mm = [*stack.cm_z_mm, *(component.z_mm for component in job.components)]
    rotor = job.rotor
    if rotor.mass_kg is None:
        rotor = replace(rotor, mass_kg=round(float(sum(masses_kg)), 6))
    if rotor.cm_z_mm is None:
        rotor = replace(rotor, cm_z_mm=round(float(np.average(places_mm, weights=masses_kg)), 3))
    return job.having(Rotor, [rotor])


class StackProblems:
    """Builds the clocking problem for each choice of parts, and scores builds.

    A bearing counts in g·mm. A mode counts as the bearing unbalance that would use the same share of its limit.
    """

    def __init__(self, job: Job, levels: Sequence[StackLevel], any_parts: PartChoice) -> None:
        self.job, self.levels = job, levels
        self.terms: list[UnbalanceTerm] = []
        """It is empty for a stack with no masses."""
        self._scales, self._fixed_gmm = np.zeros(0), np.zeros(0, complex)
        self._effects: dict[PartChoice, _StageEffects] = {}
        stack = stack_of(job, levels, any_parts)
        if not stack.masses_g.any():
            return
        any_build = StackBuild(any_parts, tuple(part.holes[0] for part in any_parts))
        rotor = with_build(as_rotor(job, stack), levels, any_build)
        sample = assess_before_sorting(rotor)
        self.terms = unbalance_terms(rotor, sample)
        bearing_limits_gmm = [check.limit for check in sample.bearings.values() if check.limit]
        self._scales = np.ones(len(self.terms))
        for k, term in enumerate(self.terms):
            if term.is_mode and term.check.limit and bearing_limits_gmm:
                self._scales[k] = fmean(bearing_limits_gmm) / term.check.limit
        stage_names = {level.name for level in levels}
        other_sources = [source for source in sample.stackup.sources if source.name not in stage_names]
        self._fixed_gmm = self._scales * [
            predict(other_sources, term.weighting).vector for term in self.terms
        ]

    def _effects_of(self, parts: PartChoice) -> _StageEffects:
        if parts not in self._effects:
            stack = stack_of(self.job, self.levels, parts)
            unbalances_gmm = np.array([stack.measure(term.weighting) for term in self.terms])
            # The last top defines the axis, so it has no eccentricity.
            tops_um = 1000 * stack.eccentricities[: max(1, len(parts) - 1)]
            self._effects[parts] = _StageEffects(
                stack.by_stage(tops_um),
                self._scales[:, None] * unbalances_gmm.reshape(-1, len(parts)),
                stack.uncertainty(tops_um),
            )
        return self._effects[parts]

    def problem(self, parts: PartChoice, target: ClockingTarget) -> ClockingProblem:
        tops_um, unbalances_gmm, uncertainties_um = self._effects_of(parts)
        turns = [np.exp(1j * np.radians([part.clocking_deg(hole) for hole in part.holes])) for part in parts]
        if target.objective == "runout":
            return ClockingProblem.of_stack(np.zeros(len(tops_um), complex), tops_um, turns, len(tops_um))
        fixed, by_stage = self._fixed_gmm, unbalances_gmm
        if target.max_tir_um is not None:
            allowed_um = np.full(len(tops_um), target.max_tir_um / 2)
            if target.counts_uncertainty:
                allowed_um = np.maximum(allowed_um - uncertainties_um, 0.01 * target.max_tir_um)
            fixed = np.concatenate([fixed, np.zeros(len(tops_um))])
            by_stage = np.vstack([by_stage, tops_um / allowed_um[:, None]])
        return ClockingProblem.of_stack(fixed, by_stage, turns, len(unbalances_gmm))

    def score(self, build: StackBuild) -> ScoredBuild:
        effects, directions = self._effects_of(build.parts), mark_directions(build.clocking_deg)
        runout_um = np.abs(effects.eccentricities_um @ directions).max()
        unbalance_gmm = np.abs(self._fixed_gmm + effects.unbalances_gmm @ directions).max(initial=0)
        return ScoredBuild(build, float(runout_um), float(unbalance_gmm))


def build_of(parts: PartChoice, options: Ints) -> StackBuild:
    return StackBuild(parts, tuple(part.holes[option] for part, option in zip(parts, options, strict=True)))


def options_of(build: StackBuild) -> Ints:
    return np.array([part.holes.index(hole) for part, hole in zip(build.parts, build.holes, strict=True)])
