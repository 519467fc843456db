"""What balancing finds: for each speed group, and for the whole rotor."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from rotorplan.balancing.acceptance.checks import BalanceState
from rotorplan.balancing.acceptance.residual_unbalance import ResidualUnbalance
from rotorplan.balancing.acceptance.special_tests import Flexibility, PlaneCheck
from rotorplan.balancing.coefficients.influence import InfluenceCoefficients
from rotorplan.balancing.coefficients.observed_runs import ObservedRuns
from rotorplan.balancing.methods.correction import Correction
from rotorplan.balancing.methods.measured_sets import MeasuredSet
from rotorplan.balancing.methods.modal_sets import ModalSet
from rotorplan.balancing.methods.registry import BalancingMethod
from rotorplan.balancing.methods.two_position import CandidateCorrections
from rotorplan.balancing.mistakes.doubts import RunDoubt
from rotorplan.balancing.runs.model import Point, Run, SpeedGroup
from rotorplan.limits.permissible_unbalance import (
    Allowances,
)
from rotorplan.limits.verdict import Acceptance
from rotorplan.standards.verdict import Verdict

if TYPE_CHECKING:
    from rotorplan.balancing.methods.resonance_unbalance import ResonanceUnbalance


@dataclass(frozen=True)
class NextStep:
    action: Literal["run", "fit", "investigate", "done"]
    text: str
    run: str | None = None
    """The run to make; after a fit, the check run, if the sheet has a blank one."""


@dataclass(frozen=True)
class GroupResult:
    group: SpeedGroup
    """With runout and tooling error taken off."""
    taken_off: Mapping[str, Mapping[Point, complex]] = field(default_factory=dict)
    influence: InfluenceCoefficients | None = None
    state: BalanceState = field(default_factory=BalanceState)
    doubts: tuple[RunDoubt, ...] = ()
    run_needed: NextStep | None = None
    """The run that must be made or completed before there can be a correction."""
    candidates: CandidateCorrections | None = None
    runs: ObservedRuns | None = None
    """What the estimator was given."""
    stop: NextStep | None = None
    """What must be done first, if a doubt stops the work."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class BalanceResult:
    method: BalancingMethod
    allowances: Allowances | None
    groups: tuple[GroupResult, ...]
    """Those that were begun; the last is the current one."""
    correction: Correction | None
    """For the current group. A rotor that passes has one too, but does not need it."""
    acceptance: Acceptance = field(default_factory=Acceptance)
    next: NextStep = field(default_factory=lambda: NextStep("done", ""))
    rigid_now: tuple[ResidualUnbalance, ...] = ()
    """The low-speed residuals of an earlier stage, with what has been fitted since."""
    modes: tuple["ResonanceUnbalance", ...] = ()
    trial_sets: tuple[ModalSet, ...] = ()
    measured_sets: tuple[MeasuredSet, ...] = ()
    """Trial sets for a higher speed. They are the next step if there is no correction."""
    flexibility: Flexibility | None = None
    residual_checks: tuple[PlaneCheck, ...] = ()
    curves: tuple[SpeedGroup, ...] = ()
    """Whole run-ups and run-downs, one run each."""
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    """The defaults on which the angle of the correction rests."""

    @property
    def verdict(self) -> Verdict:
        return self.acceptance.verdict

    @property
    def last_run(self) -> Run | None:
        return self.groups[-1].group.made[-1] if self.groups else None
