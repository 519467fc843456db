"""The linear model of a stack.

With x the offset of a stage's base and s the slope of its axis, its top is at x + s·height + offset, and the next
stage's slope is s + slope. Runouts are microns on parts of decimetres, so the terms of second order that this
leaves out are some parts in 10⁸. Every result is a real-weighted sum of causes, each of which turns with its stage.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from rotorplan.job.model import Job
from rotorplan.job.tables.runout import Stacking, Stage
from rotorplan.mechanics.arrays import Complexes, Floats
from rotorplan.mechanics.sources import Source, Weighting, stated_source, weight_of
from rotorplan.mechanics.stack.parts import StackLevel, StagePart, levels_of, stated_build
from rotorplan.mechanics.traces.seating import G_MM2_PER_KG_M2, shared_error
from rotorplan.mechanics.uncertainty import RADIUS_95_PER_SIGMA
from rotorplan.mechanics.vectors import vector


@dataclass(frozen=True)
class Cause:
    """A runout or a seating error. It turns with `stage`; what was read on the stack has the first stage's."""

    kind: Literal["gauge", "joint"]
    name: str
    stage: int
    value: complex
    sigma: float


class Stack:
    """One choice of parts. Each array has a row for each stage, with its weight on each cause."""

    def __init__(
        self, levels: Sequence[StackLevel], parts: Sequence[StagePart], joint_sigma_um: float
    ) -> None:
        self.levels, self.parts = levels, parts
        self.causes: list[Cause] = []
        self._room = 6 * len(parts)
        heights = np.array([level.parts[0].stage.height_mm for level in levels])
        self.top_z_mm = heights.cumsum()
        above = np.array([cm_height_mm(part) for part in parts])
        self.cm_z_mm = self.top_z_mm - heights + above
        rows = np.array(list(self._walk(heights, joint_sigma_um / 1000)))[:, :, : len(self.causes)]
        bases, slopes, self.tops, self.faces, self.expected_tops, self.expected_faces = rows.swapaxes(0, 1)
        """Tops and faces are from the first base, as a dial sees them; the expected ones are before the stage's
        own readings on the stack. The rest are about the axis from the first base to the last top."""
        axis = self.tops[-1] / self.top_z_mm[-1]
        self.eccentricities = self.tops - np.outer(self.top_z_mm, axis)
        self.eccentricities[-1] = 0
        self.centres = bases + slopes * above[:, None] - np.outer(self.cm_z_mm, axis)
        self.tilts = slopes - axis
        self.values = np.array([cause.value for cause in self.causes], complex)
        self.sigmas = np.array([cause.sigma for cause in self.causes])
        self.turning = np.array([cause.stage for cause in self.causes])
        self.masses_g = np.array([1000 * (part.stage.mass_kg or 0) for part in parts])
        inertias = [(part.stage.diametral_kg_m2 or 0) - (part.stage.polar_kg_m2 or 0) for part in parts]
        self.inertias_gmm2 = G_MM2_PER_KG_M2 * np.array(inertias)

    def _cause(
        self, kind: Literal["gauge", "joint"], k: int, stage: int, value: complex, sigma: float
    ) -> Floats:
        self.causes.append(Cause(kind, self.levels[k].name, stage, value, sigma))
        return np.eye(1, self._room, len(self.causes) - 1).ravel()

    def _walk(self, heights: Floats, joint_mm: float) -> Iterator[tuple[Floats, ...]]:
        """Up the stack. What a built stage's readings differ by is put down to the joint under it."""
        x = s = np.zeros(self._room)
        for k, (level, part, height) in enumerate(zip(self.levels, self.parts, heights, strict=True)):
            if k and joint_mm:
                x = x + self._cause("joint", k, k, 0, joint_mm)
                s = s + self._cause("joint", k, k, 0, 2 * joint_mm / self.parts[k - 1].face_diameter_mm)
            offset = self._cause("gauge", k, k, part.offset.value, part.offset.sigma())
            slope = self._cause("gauge", k, k, part.slope.value, part.slope.sigma())
            expected = x + s * height + offset, s + slope
            if read := level.read_slope:
                s = self._cause("gauge", k, 0, read.value, read.sigma()) - slope
            if read := level.read_offset:
                x = self._cause("gauge", k, 0, read.value, read.sigma()) - s * height - offset
            top, face = x + s * height + offset, s + slope
            yield x, s, top, face, *expected
            x, s = top, face

    def by_stage(self, weights: Floats) -> Complexes:
        """For rows of weights on the causes: what each stage adds with its mark at 0°, [row, stage]."""
        return np.asarray((weights * self.values) @ (self.turning[:, None] == np.arange(len(self.parts))))

    def at(self, weights: Floats, clocking_deg: Sequence[float]) -> Complexes:
        return np.asarray(self.by_stage(weights) @ mark_directions(clocking_deg))

    def uncertainty(self, weights: Floats, further_sigma: float = 0) -> Floats:
        """The radius that holds 95 %, which is the same for every clocking."""
        return np.asarray(RADIUS_95_PER_SIGMA * np.sqrt(weights**2 @ self.sigmas**2 + further_sigma**2))

    def measure(self, weighting: Weighting) -> Complexes:
        """What each stage, with its mark at 0°, adds to a measure of the unbalance in g·mm."""
        places = self.cm_z_mm.tolist()
        shares = np.real([weighting(z_mm) for z_mm in places])
        leans = np.real([weight_of(Source("", "", z_mm, is_couple=True), weighting) for z_mm in places])
        weights = (shares * self.masses_g) @ self.centres + (leans * self.inertias_gmm2) @ self.tilts
        own = [(p.stage.unbalance_gmm or 0, p.stage.unbalance_deg) for p in self.parts]
        known = np.array([0 if degrees is None else vector(size, degrees) for size, degrees in own])
        return np.asarray(self.by_stage(weights) + shares * known)

    def sources(self, clocking_deg: Sequence[float]) -> Iterator[Source]:
        places, turned = self.cm_z_mm.tolist(), np.cumsum(clocking_deg)
        unbalances, couples = self.masses_g[:, None] * self.centres, self.inertias_gmm2[:, None] * self.tilts
        sizes = zip(
            self.at(unbalances, clocking_deg).tolist(), self.at(couples, clocking_deg).tolist(), strict=True
        )
        for part, z_mm, degrees, (size, couple) in zip(self.parts, places, turned, sizes, strict=True):
            stage = part.stage
            yield Source("runout", stage.name, z_mm, size)
            if couple:
                yield Source("tilt", stage.name, z_mm, couple, is_couple=True)
            if stage.unbalance_gmm:
                heavy_deg = None if stage.unbalance_deg is None else stage.unbalance_deg + degrees
                yield stated_source("stage", stage.name, z_mm, stage.unbalance_gmm, heavy_deg)
        for cause, masses, moment in zip(self.causes, unbalances.T, couples.sum(axis=0), strict=True):
            spread = list(zip(places, masses * cause.sigma, strict=True))
            yield from shared_error(cause.kind, cause.name, spread, moment * cause.sigma)


def cm_height_mm(part: StagePart) -> float:
    return part.stage.height_mm / 2 if part.stage.cm_height_mm is None else part.stage.cm_height_mm


def mark_directions(clocking_deg: Sequence[float]) -> Complexes:
    """Where each stage's mark points."""
    return np.asarray(np.exp(1j * np.radians(np.cumsum(clocking_deg))))


def stack_of(job: Job, levels: Sequence[StackLevel], parts: Sequence[StagePart]) -> Stack:
    return Stack(levels, parts, job.one(Stacking).joint_sigma_um or 0)


def unstated_errors(job: Job) -> Iterator[str]:
    """What the job leaves out of a stack's unbalance and its uncertainty."""
    stages = job.all(Stage)
    has_mass = any(stage.mass_kg for stage in stages)
    gaps = {
        "the runout gauge's error (rotor.runout_sigma_um)": job.rotor.runout_sigma_um is None
        and not job.runouts,
        "how well a joint seats (stacking.joint_sigma_um)": job.one(Stacking).joint_sigma_um is None,
        "a stage's own unbalance (stages.unbalance_gmm)": has_mass
        and any(s.unbalance_gmm is None for s in stages),
        "the couple of a stage's tilt (stages.polar_kg_m2)": has_mass
        and any(s.polar_kg_m2 is None for s in stages),
    }
    return (phrase for phrase, is_gap in gaps.items() if is_gap)


def stack_sources(job: Job) -> list[Source]:
    """The unbalance of the stack as the job has it built and planned."""
    levels = levels_of(job)
    build = stated_build(job, levels)
    return list(stack_of(job, levels, build.parts).sources(build.clocking_deg))
