"""A procedure sheet under audit, with what several rules need to know about it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from rotorplan.auditing.places import Line, Places
from rotorplan.job.errors import InputError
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
from rotorplan.limits import critical_speeds
from rotorplan.limits.verdict import Evidence
from rotorplan.readers.forms.statements import Claim
from rotorplan.readers.forms.submission import Submission
from rotorplan.readers.forms.text.step_kinds import kind_of
from rotorplan.readers.reading_units import with_reading_units
from rotorplan.standards import iso11342

if TYPE_CHECKING:
    from rotorplan.balancing.result import BalanceResult, GroupResult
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
        read = replace(read, job=with_reading_units(read.job))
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

    @property
    def is_rejected(self) -> bool:
        """Whether the sheet itself fails the rotor, as a whole or at one place."""
        return "fail" in (self.paperwork.verdict, *(line.verdict for line in self.residuals))

    def claims(self, *kinds: str) -> list[Claim]:
        """The statements of these kinds, for which no table has a column."""
        return [claim for claim in self.read.form.claims if claim.kind in kinds]

    @cached_property
    def criticals_rpm(self) -> tuple[float, ...]:
        return critical_speeds.bending_criticals(self.job)

    @cached_property
    def behaviour(self) -> iso11342.Behaviour | None:
        return critical_speeds.classify(self.job).behaviour

    def bends_at(self, speed_rpm: float | None) -> bool:
        return critical_speeds.bends_at(self.job, speed_rpm)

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
        is_single_plane = any(len(step.planes) == 1 for step in self.steps_of("low-speed"))
        return Places(self.job, self.residuals, is_single_plane)

    @cached_property
    def stages(self) -> tuple["SpeedGroup", ...]:
        from rotorplan.balancing.runs.model import read_runs

        return read_runs(self.job)[0]

    @cached_property
    def outcomes(self) -> tuple["GroupResult", ...]:
        return self._balanced.groups if self._balanced else ()

    @property
    def carried_gmm(self) -> dict[str, float]:
        """The low-speed residual at each plane and bearing, with the weights that were fitted after that run."""
        residuals = self._balanced.rigid_now if self._balanced else ()
        return {each.at.name: abs(each.vector_gmm) for each in residuals}

    @cached_property
    def _balanced(self) -> "BalanceResult | None":
        """What `balance` makes of the runs. Bare readings that it cannot judge tell nothing."""
        if not self.readings:
            return None
        from rotorplan.balancing.balance import balance_job

        try:
            return balance_job(self.job.having(CheckPoint, ()))
        except InputError:
            if any(map(self.job.tables.get, ("weights", "coefficients"))):
                raise
            return None

    @property
    def run_evidence(self) -> list[Evidence]:
        """What the runs show of the finished rotor; nothing if it may have been corrected after them."""
        if self._balanced is None or not self.outcomes:
            return []
        evidence = self._balanced.acceptance.evidence
        if any(outcome is self.outcomes[-1] for outcome in self.final_runs):
            return evidence
        if self.corrections:
            return []
        return [each for each in evidence if each.verdict == "pass" or not self.residuals]

    @property
    def open_steps(self) -> list[str]:
        """What `balance` still asks for, as sentences."""
        return self._balanced.acceptance.of_kind("procedure").missing if self._balanced else []

    @property
    def final_runs(self) -> list["GroupResult"]:
        """The stages whose last run is a check. After any other run the rotor may have been corrected."""
        return [
            outcome
            for outcome in self.outcomes
            for *earlier, last in [outcome.group.made]
            if not last.has_trial and (last.fitted_g or (earlier and not self.corrections))
        ]
