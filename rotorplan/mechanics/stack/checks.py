"""The dial readings to expect after each stage is bolted on. They show a badly seated stage at once."""

from collections.abc import Iterator
from dataclasses import dataclass

from rotorplan.job.model import Job
from rotorplan.job.tables.runout import Stacking
from rotorplan.mechanics.arrays import Floats
from rotorplan.mechanics.sources import stated_or_left_out
from rotorplan.mechanics.stack.model import stack_of
from rotorplan.mechanics.stack.parts import StagePart, levels_of, stated_build
from rotorplan.mechanics.traces.surfaces import ReadingSum


@dataclass(frozen=True)
class DialCheck:
    """The expected and the actual first harmonic of one surface, as a TIR in µm towards the high spot.

    Both are referred to the base of the first stage, and angles count from that stage's mark.
    """

    expected: complex
    window_um: float
    """A reading that differs by more than this, as a vector, is not explained by the errors."""
    read: complex | None

    @property
    def miss_um(self) -> float | None:
        """The vector distance of the reading from the expected one, or None if there is no reading."""
        return None if self.read is None else abs(self.read - self.expected)

    @property
    def is_off(self) -> bool:
        """Whether there is a reading, and it is outside the window."""
        return self.miss_um is not None and self.miss_um > self.window_um


@dataclass(frozen=True)
class StageCheck:
    """How one stage is fitted, and the dial checks that follow."""

    part: StagePart
    hole: int
    clocking_deg: float
    is_built: bool
    spigot: DialCheck
    face: DialCheck
    eccentricity_um: complex
    """The eccentricity of its top spigot about the axis of the finished stack."""
    uncertainty_um: float


def stage_checks(job: Job) -> Iterator[StageCheck]:
    """The checks of each stage, from the bottom of the stack upwards."""
    levels = levels_of(job)
    build = stated_build(job, levels)
    stack, clocking = stack_of(job, levels, build.parts), build.clocking_deg
    centres, errors = stack.at(stack.eccentricities, clocking), stack.uncertainty(stack.eccentricities)

    def dial(weights: Floats, read: ReadingSum | None, to_tir_um: float) -> DialCheck:
        """`to_tir_um` is the factor from an offset in mm, or from a slope, to the TIR."""
        if read:
            gauge_sigma, read_um = read.sigma(), to_tir_um * read.value
        else:
            gauge_sigma, read_um = 2 * stated_or_left_out(job.rotor.runout_sigma_um) / abs(to_tir_um), None
        window_um = abs(to_tir_um) * float(stack.uncertainty(weights, gauge_sigma))
        expected_um = to_tir_um * complex(stack.at(weights, clocking))
        return DialCheck(expected_um, max(job.one(Stacking).window_um, window_um), read_um)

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
