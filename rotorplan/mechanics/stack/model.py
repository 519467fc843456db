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
from rotorplan.mechanics.sources import Source, Weighting, stated_or_left_out, stated_source, weight_of
from rotorplan.mechanics.stack.parts import StackLevel, StagePart, levels_of, stated_build
from rotorplan.mechanics.traces.seating import couple_per_tilt_gmm2, shared_error
from rotorplan.mechanics.uncertainty import RADIUS_95_PER_SIGMA
from rotorplan.mechanics.vectors import vector


@dataclass(frozen=True)
class Cause:
    """A runout or a seating error, which turns with the stage whose index is `stage`.

    A reading on the built stack turns with the first stage.
    """

    kind: Literal["gauge", "joint"]
    name: str
    stage: int
    value: complex
    sigma: float


class Stack:
    """The linear model for one choice of parts.

    Each array [stage, cause] holds the weight of each cause in one quantity of each stage.
    """

    def __init__(
        self, levels: Sequence[StackLevel], parts: Sequence[StagePart], joint_sigma_um: float
    ) -> None:
        self.levels, self.parts = levels, parts
        self.causes: list[Cause] = []
        self._most_causes = 6 * len(parts)
        heights = np.array([level.parts[0].stage.height_mm for level in levels])
        self.top_z_mm = heights.cumsum()
        above = np.array([cm_height_mm(part) for part in parts])
        self.cm_z_mm = self.top_z_mm - heights + above
        rows = np.array(list(self._propagate(heights, joint_sigma_um / 1000)))[:, :, : len(self.causes)]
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
        self.masses_g = np.array([1000 * stated_or_left_out(part.stage.mass_kg) for part in parts])
        self.inertias_gmm2 = np.array([_tilt_inertia_gmm2(part.stage) for part in parts])

    def _add_cause(
        self, kind: Literal["gauge", "joint"], k: int, stage: int, value: complex, sigma: float
    ) -> Floats:
        """Add a cause at stage k that turns with `stage`, and return the weights that select it."""
        self.causes.append(Cause(kind, self.levels[k].name, stage, value, sigma))
        return np.eye(1, self._most_causes, len(self.causes) - 1).ravel()

    def _propagate(self, heights: Floats, joint_mm: float) -> Iterator[tuple[Floats, ...]]:
        """For each stage from the bottom: base, axis slope, top, face, expected top and expected face.

        If a built stage reads differently from what is expected, the difference is assigned to the joint under it.
        """
        base = axis = np.zeros(self._most_causes)
        for k, (level, part, height) in enumerate(zip(self.levels, self.parts, heights, strict=True)):
            if k and joint_mm:
                base = base + self._add_cause("joint", k, k, 0, joint_mm)
                axis = axis + self._add_cause(
                    "joint", k, k, 0, 2 * joint_mm / self.parts[k - 1].face_diameter_mm
                )
            offset = self._add_cause("gauge", k, k, part.offset.value, part.offset.sigma())
            slope = self._add_cause("gauge", k, k, part.slope.value, part.slope.sigma())
            expected_top, expected_face = base + axis * height + offset, axis + slope
            if level.read_slope:
                read_face = self._add_cause("gauge", k, 0, level.read_slope.value, level.read_slope.sigma())
                axis = read_face - slope
            if level.read_offset:
                read_top = self._add_cause("gauge", k, 0, level.read_offset.value, level.read_offset.sigma())
                base = read_top - axis * height - offset
            top, face = base + axis * height + offset, axis + slope
            yield base, axis, top, face, expected_top, expected_face
            base, axis = top, face

    def by_stage(self, weights: Floats) -> Complexes:
        """For rows of weights on the causes: what each stage adds with its mark at 0°, [row, stage]."""
        return np.asarray((weights * self.values) @ (self.turning[:, None] == np.arange(len(self.parts))))

    def at(self, weights: Floats, clocking_deg: Sequence[float]) -> Complexes:
        """The value of weighted causes for these clocking angles."""
        return np.asarray(self.by_stage(weights) @ mark_directions(clocking_deg))

    def uncertainty(self, weights: Floats, further_sigma: float = 0) -> Floats:
        """The 95 % radius of weighted causes. It is the same for every clocking."""
        return np.asarray(RADIUS_95_PER_SIGMA * np.sqrt(weights**2 @ self.sigmas**2 + further_sigma**2))

    def measure(self, weighting: Weighting) -> Complexes:
        """What each stage, with its mark at 0°, adds to a measure of the unbalance in g·mm."""
        places = self.cm_z_mm.tolist()
        shares = np.real([weighting(z_mm) for z_mm in places])
        leans = np.real([weight_of(Source("", "", z_mm, is_couple=True), weighting) for z_mm in places])
        weights = (shares * self.masses_g) @ self.centres + (leans * self.inertias_gmm2) @ self.tilts
        known = np.array([_known_unbalance_gmm(part.stage) for part in self.parts])
        return np.asarray(self.by_stage(weights) + shares * known)

    def sources(self, clocking_deg: Sequence[float]) -> Iterator[Source]:
        """The sources of unbalance of the stack for these clocking angles."""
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


def _tilt_inertia_gmm2(stage: Stage) -> float:
    return couple_per_tilt_gmm2(
        stated_or_left_out(stage.diametral_kg_m2), stated_or_left_out(stage.polar_kg_m2)
    )


def _known_unbalance_gmm(stage: Stage) -> complex:
    """A stage's own unbalance. Clocking cannot use it unless both its size and its angle are stated."""
    if stage.unbalance_gmm is None or stage.unbalance_deg is None:
        return 0j
    return vector(stage.unbalance_gmm, stage.unbalance_deg)


def cm_height_mm(part: StagePart) -> float:
    """The height of a stage's centre of mass above its base. If it is not stated, it is half the height."""
    return part.stage.height_mm / 2 if part.stage.cm_height_mm is None else part.stage.cm_height_mm


def mark_directions(clocking_deg: Sequence[float]) -> Complexes:
    """The direction of each stage's mark as a unit vector. Each clocking angle counts from the stage below."""
    return np.asarray(np.exp(1j * np.radians(np.cumsum(clocking_deg))))


def stack_of(job: Job, levels: Sequence[StackLevel], parts: Sequence[StagePart]) -> Stack:
    return Stack(levels, parts, stated_or_left_out(job.one(Stacking).joint_sigma_um))


def unstated_errors(job: Job) -> Iterator[str]:
    """A phrase for each term of the unbalance or its uncertainty that the job does not state."""
    stages = job.all(Stage)
    if job.rotor.runout_sigma_um is None and not job.runouts:
        yield "the runout gauge's error (rotor.runout_sigma_um)"
    if job.one(Stacking).joint_sigma_um is None:
        yield "how well a joint seats (stacking.joint_sigma_um)"
    if any(stage.mass_kg for stage in stages):
        if any(stage.unbalance_gmm is None for stage in stages):
            yield "a stage's own unbalance (stages.unbalance_gmm)"
        if any(stage.polar_kg_m2 is None for stage in stages):
            yield "the couple of a stage's tilt (stages.polar_kg_m2)"


def stack_sources(job: Job) -> list[Source]:
    """The unbalance of the stack as the job has it built and planned."""
    levels = levels_of(job)
    build = stated_build(job, levels)
    return list(stack_of(job, levels, build.parts).sources(build.clocking_deg))
