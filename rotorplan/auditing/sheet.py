"""A procedure sheet under audit, with what several rules need to know about it."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from rotorplan.auditing.places import Line, Places
from rotorplan.auditing.step_kinds import kind_of
from rotorplan.job.model import Job
from rotorplan.job.schema import Record
from rotorplan.job.tables.assembly import Part, Row
from rotorplan.job.tables.balancing import CheckPoint, Reading
from rotorplan.job.tables.procedure_sheet import (
    FittedPart,
    Paperwork,
    StatedCorrection,
    StatedLimit,
    StatedResidual,
    StatedStep,
    StatedVibration,
)
from rotorplan.readers.forms.submission import Submission
from rotorplan.standards import iso11342

if TYPE_CHECKING:
    from rotorplan.balancing.balance import StageOutcome
    from rotorplan.balancing.runs.model import SpeedGroup


@dataclass(frozen=True)
class SheetStep:
    """A stated step. `record` and `column` say where its speed is written."""

    name: str
    kind: str
    speeds_rpm: tuple[float, ...]
    planes: tuple[str, ...]
    record: Record
    column: str = "speed_rpm"
    corrected: bool = False

    @property
    def top_rpm(self) -> float:
        return max(self.speeds_rpm, default=0)


class Sheet:
    def __init__(self, read: Submission) -> None:
        self.read = read
        self.job: Job = read.job
        self.rotor = read.job.rotor
        self.paperwork = read.job.one(Paperwork)
        self.limits = read.job.all(StatedLimit)
        self.corrections = read.job.all(StatedCorrection)
        self.residuals = [
            r
            for r in read.job.all(StatedResidual)
            if r.verdict or (r.unbalance_gmm, r.mass_g) != (None, None)
        ]
        self.fitted = [part for part in read.job.all(FittedPart) if part.id]
        self.lines: list[Line] = [*self.limits, *self.residuals]
        self.readings = [reading for reading in read.job.all(Reading) if reading.amplitude is not None]

    @property
    def is_record(self) -> bool:
        """Whether work has been recorded on it. A plan that is still to be carried out needs no signature."""
        measured = any(vibration.amplitude is not None for vibration in self.job.all(StatedVibration))
        measured |= any(line.initial_gmm is not None for line in self.job.all(StatedResidual))
        return bool(self.residuals or self.corrections or self.readings or measured or self.paperwork.verdict)

    @cached_property
    def criticals_rpm(self) -> tuple[float, ...]:
        """The bending critical speeds: as stated, else from the shaft."""
        if (
            self.rotor.criticals_rpm
            or not self.job.shaft
            or not all(b.stiffness_n_per_m for b in self.job.bearings)
        ):
            return self.rotor.criticals_rpm
        from rotorplan.mechanics.shaft.model import shaft_model

        return tuple(mode.speed_rpm for mode in shaft_model(self.job).bending_modes)

    @cached_property
    def behaviour(self) -> iso11342.Behaviour | None:
        if not self.rotor.speed_rpm or not self.criticals_rpm:
            return None
        return iso11342.behaviour(self.rotor.speed_rpm, self.criticals_rpm[0])

    def bends_at(self, speed_rpm: float | None) -> bool:
        first = self.criticals_rpm[:1]
        return bool(speed_rpm and first and speed_rpm >= iso11342.RIGID_BELOW * first[0])

    @cached_property
    def steps(self) -> tuple[SheetStep, ...]:
        """In their order. A certificate that gives only its balancing speed has that one step."""
        stated = sorted(self.job.all(StatedStep), key=lambda step: step.step)
        speed, service = self.rotor.balancing_speed_rpm, self.rotor.speed_rpm
        if not stated and speed:
            is_high = service and speed >= 0.9 * service and self.behaviour in ("borderline", "flexible")
            kind = "high-speed" if is_high else "low-speed"
            return (SheetStep("the balance", kind, (speed,), (), self.rotor, "balancing_speed_rpm"),)
        return tuple(
            SheetStep(
                f"step {s.step}",
                kind_of(s.kind),
                s.speeds_rpm,
                tuple(filter(None, map(str.strip, (s.planes or "").replace(",", ";").split(";")))),
                s,
                corrected=s.corrected,
            )
            for s in stated
        )

    def steps_of(self, *kinds: str) -> list[SheetStep]:
        return [step for step in self.steps if step.kind in kinds]

    @cached_property
    def rows(self) -> list[tuple[Row, dict[int, FittedPart], dict[int, Part]]]:
        """Each row with its build record and its plan, by slot."""
        rows, parts = self.job.rows, [part for part in self.job.parts if not part.removed]
        only = rows[0].name if len(rows) == 1 else None
        return [
            (
                row,
                {x.slot: x for x in self.fitted if (x.row or only) == row.name and x.slot <= row.slots},
                {part.slot: part for part in parts if part.row == row.name and part.slot},
            )
            for row in rows
        ]

    @cached_property
    def places(self) -> Places:
        return Places(self)

    @cached_property
    def stages(self) -> tuple["SpeedGroup", ...]:
        from rotorplan.balancing.runs.model import read_runs

        return read_runs(self.job)[0]

    @cached_property
    def outcomes(self) -> tuple["StageOutcome", ...]:
        """What `balance` makes of each stage. Readings with no weight and no coefficient tell nothing."""
        if not self.readings or not any(map(self.job.tables.get, ("weights", "coefficients"))):
            return ()
        from rotorplan.balancing.balance import balance_job

        return balance_job(self.job.having(CheckPoint, ())).stages

    @property
    def final_runs(self) -> list["StageOutcome"]:
        """The stages whose last run is a check. After any other run the rotor may have been corrected."""
        return [
            outcome
            for outcome in self.outcomes
            for *earlier, last in [outcome.stage.made]
            if not last.has_trial and (last.fitted_g or (earlier and not self.corrections))
        ]
