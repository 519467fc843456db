"""A stack's clocking as a problem for the solver, for any choice of candidates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Literal

import numpy as np

from rotorplan.clocking.objective import assess_before_sorting, measures
from rotorplan.clocking.problem import ClockingProblem, Complexes, Floats, Ints, chain
from rotorplan.job.model import Job
from rotorplan.job.tables.rotor import Bearing, Rotor
from rotorplan.mechanics.sources import predict
from rotorplan.mechanics.stack.model import Stack, mark_directions, stack_of
from rotorplan.mechanics.stack.parts import StackBuild, StackLevel, StagePart, with_build

Objective = Literal["runout", "unbalance"]
Parts = tuple[StagePart, ...]


@dataclass(frozen=True)
class ClockingTarget:
    """What to minimise, and the TIR that no top may pass; with its uncertainty if `is_limit`."""

    objective: Objective
    most_tir_um: float | None = None
    is_limit: bool = True


@dataclass(frozen=True)
class ScoredBuild:
    """A build with its worst top eccentricity, and its worst unbalance."""

    build: StackBuild
    runout_um: float
    unbalance_gmm: float


def as_rotor(job: Job, stack: Stack) -> Job:
    """The job with the bearings, mass and centre of mass of the stack, where it states none."""
    if not stack.masses_g.any():
        return job
    if not job.bearings:
        job = job.having(
            Bearing, [Bearing(name="base", z_mm=0.0), Bearing(name="top", z_mm=float(stack.top_z_mm[-1]))]
        )
    if job.has_model:
        return job
    masses = [*(stack.masses_g / 1000), *(component.mass_kg for component in job.components)]
    places = [*stack.cm_z_mm, *(component.z_mm for component in job.components)]
    rotor, centre = job.rotor, round(float(np.average(places, weights=masses)), 3)
    rotor = replace(rotor, mass_kg=rotor.mass_kg or round(float(sum(masses)), 6))
    return job.having(Rotor, [rotor if rotor.cm_z_mm is not None else replace(rotor, cm_z_mm=centre)])


class Statement:
    """Bearings count in g·mm. A mode counts as the bearing unbalance that uses as much of its allowance."""

    def __init__(self, job: Job, levels: Sequence[StackLevel], any_parts: Parts) -> None:
        self.job, self.levels = job, levels
        self._known: dict[Parts, tuple[Complexes, Complexes, Floats]] = {}
        stack = stack_of(job, levels, any_parts)
        self.measures, self._gains, self._fixed = [], np.zeros(0), np.zeros(0, complex)
        if stack.masses_g.any():
            build = StackBuild(any_parts, tuple(part.holes[0] for part in any_parts))
            rotor = with_build(as_rotor(job, stack), levels, build)
            sample = assess_before_sorting(rotor)
            self.measures = measures(rotor, sample)
            usual = fmean(check.limit or 0 for check in sample.bearings.values())
            self._gains = np.array(
                [usual / m.check.limit if m.is_mode and m.check.limit else 1 for m in self.measures]
            )
            names = {level.name for level in levels}
            others = [source for source in sample.stackup.sources if source.name not in names]
            self._fixed = self._gains * [predict(others, one.weighting).vector for one in self.measures]

    def _sums(self, parts: Parts) -> tuple[Complexes, Complexes, Floats]:
        """By stage: the tops' eccentricities in µm and the measures in g·mm. Then the tops' uncertainty."""
        if parts not in self._known:
            stack = stack_of(self.job, self.levels, parts)
            unbalances = np.array([stack.measure(one.weighting) for one in self.measures]).reshape(
                -1, len(parts)
            )
            tops = 1000 * stack.eccentricities[: max(1, len(parts) - 1)]
            self._known[parts] = (
                stack.by_stage(tops),
                self._gains[:, None] * unbalances,
                stack.uncertainty(tops),
            )
        return self._known[parts]

    def problem(self, parts: Parts, aim: ClockingTarget) -> ClockingProblem:
        tops, unbalances, errors = self._sums(parts)
        aims, fixed = (
            (tops, np.zeros(len(tops), complex)) if aim.objective == "runout" else (unbalances, self._fixed)
        )
        caps = tops[:0]
        if aim.most_tir_um is not None and aim.objective == "unbalance":
            room = np.maximum(aim.most_tir_um / 2 - errors * aim.is_limit, 0.01 * aim.most_tir_um)
            caps = tops / room[:, None]
        turns = [np.exp(1j * np.radians([part.clocking_deg(hole) for hole in part.holes])) for part in parts]
        return chain(np.concatenate([fixed, np.zeros(len(caps))]), np.vstack([aims, caps]), turns, len(aims))

    def scored(self, build: StackBuild) -> ScoredBuild:
        tops, unbalances, _ = self._sums(build.parts)
        turned = mark_directions(build.clocking_deg)
        unbalance = np.abs(self._fixed + unbalances @ turned).max(initial=0)
        return ScoredBuild(build, float(np.abs(tops @ turned).max()), float(unbalance))


def build_of(parts: Parts, choice: Ints) -> StackBuild:
    return StackBuild(parts, tuple(part.holes[option] for part, option in zip(parts, choice, strict=True)))


def choice_of(build: StackBuild) -> Ints:
    return np.array([[part.holes.index(hole) for part, hole in zip(build.parts, build.holes, strict=True)]])
