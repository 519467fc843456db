"""What the dial should show after each stage is bolted on, so that a bad seating is caught at once."""

from collections.abc import Iterator
from dataclasses import dataclass

from rotorplan.job.model import Job
from rotorplan.job.tables.runout import Stacking
from rotorplan.mechanics.arrays import Floats
from rotorplan.mechanics.stack.model import stack_of
from rotorplan.mechanics.stack.parts import StagePart, levels_of, stated_build
from rotorplan.mechanics.traces.surfaces import ReadingSum


@dataclass(frozen=True)
class DialCheck:
    """A first harmonic as its TIR in µm towards the high spot, from the first base and the first stage's mark."""

    expected: complex
    window_um: float
    """A reading that differs by more than this, as a vector, is not explained by the errors."""
    read: complex | None

    @property
    def miss_um(self) -> float | None:
        return None if self.read is None else abs(self.read - self.expected)

    @property
    def is_off(self) -> bool:
        return (self.miss_um or 0) > self.window_um


@dataclass(frozen=True)
class StageCheck:
    """One stage as it goes on."""

    part: StagePart
    hole: int
    clocking_deg: float
    is_built: bool
    spigot: DialCheck
    face: DialCheck
    eccentricity_um: complex
    """Of its top spigot, about the axis of the finished stack."""
    uncertainty_um: float


def stage_checks(job: Job) -> Iterator[StageCheck]:
    levels = levels_of(job)
    build = stated_build(job, levels)
    stack, clocking = stack_of(job, levels, build.parts), build.clocking_deg
    centres, errors = stack.at(stack.eccentricities, clocking), stack.uncertainty(stack.eccentricities)

    def dial(weights: Floats, read: ReadingSum | None, to_tir_um: float) -> DialCheck:
        gauge = read.sigma() if read else 2 * (job.rotor.runout_sigma_um or 0) / abs(to_tir_um)
        window_um = abs(to_tir_um) * float(stack.uncertainty(weights, gauge))
        expected = to_tir_um * complex(stack.at(weights, clocking))
        return DialCheck(
            expected, max(job.one(Stacking).window_um, window_um), to_tir_um * read.value if read else None
        )

    for k, (level, part) in enumerate(zip(levels, build.parts, strict=True)):
        yield StageCheck(
            part=part,
            hole=build.holes[k],
            clocking_deg=clocking[k],
            is_built=level.is_built,
            spigot=dial(stack.expected_tops[k], level.read_offset, -2000 if part.is_bore else 2000),
            face=dial(stack.expected_faces[k], level.read_slope, -1000 * part.face_diameter_mm),
            eccentricity_um=1000 * complex(centres[k]),
            uncertainty_um=1000 * float(errors[k]),
        )
