"""A job's runs, taken as far as they go: coefficients, verdict, correction and the next thing to do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from rotorplan.balancing import next_step
from rotorplan.balancing.acceptance.assumptions import angle_assumptions, remarks
from rotorplan.balancing.acceptance.checks import Judgement, judge, vibration
from rotorplan.balancing.acceptance.residual_unbalance import Residual, carried
from rotorplan.balancing.acceptance.rotor_verdict import conclude
from rotorplan.balancing.acceptance.special_tests import Flexibility, PlaneCheck, flexibility, residual_checks
from rotorplan.balancing.coefficients.fit import fit_influence
from rotorplan.balancing.coefficients.influence import InfluenceCoefficients, alike
from rotorplan.balancing.coefficients.known import Known, known_coefficients, placed_planes
from rotorplan.balancing.methods.correction import Correction, Method, correct
from rotorplan.balancing.methods.four_run import fit_circles
from rotorplan.balancing.methods.modal_sets import ModalSet, modal_sets, mode_shapes, modes_in_range
from rotorplan.balancing.methods.plane_transfer import in_two_planes, shared_correction
from rotorplan.balancing.methods.two_position import Candidates, two_position_candidates
from rotorplan.balancing.next_step import Next
from rotorplan.balancing.plausibility import Doubt, doubts, refuse_unlike_repeats
from rotorplan.balancing.runs.compensation import compensated
from rotorplan.balancing.runs.model import Point, Run, SpeedGroup, as_stage, read_runs
from rotorplan.job.errors import InputError, refuse
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import CheckPoint, Reading, StatedMode, Target
from rotorplan.limits.permissible_unbalance import (
    Allowances,
    allowances_if_complete,
    lacking,
    names_allowance,
)
from rotorplan.limits.verdict import Acceptance
from rotorplan.mechanics import vibration_units
from rotorplan.standards.verdict import Verdict

if TYPE_CHECKING:
    from rotorplan.balancing.methods.resonance_unbalance import ResonanceUnbalance


@dataclass(frozen=True)
class StageOutcome:
    stage: SpeedGroup
    """With runout and tooling error taken off."""
    taken_off: Mapping[str, Mapping[Point, complex]] = field(default_factory=dict)
    influence: InfluenceCoefficients | None = None
    judgement: Judgement = field(default_factory=Judgement)
    doubts: tuple[Doubt, ...] = ()
    waiting: Next | None = None
    """The run that must be made or completed before there can be a correction."""
    candidates: Candidates | None = None


@dataclass(frozen=True)
class BalanceResult:
    method: Method
    allowances: Allowances | None
    stages: tuple[StageOutcome, ...]
    """Those that were begun; the last is the one in hand."""
    correction: Correction | None
    """For the stage in hand. A rotor that passes has one too, but does not need it."""
    acceptance: Acceptance = field(default_factory=Acceptance)
    next: Next = field(default_factory=lambda: Next("done", ""))
    rigid_now: tuple[Residual, ...] = ()
    """The low-speed residuals of an earlier stage, with what has been fitted since."""
    modes: tuple["ResonanceUnbalance", ...] = ()
    trial_sets: tuple[ModalSet, ...] = ()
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
        return self.stages[-1].stage.made[-1] if self.stages else None


def balance_job(
    job: Job, method: Method = "least-squares", planes: Sequence[str] = (), from_model: bool = False
) -> BalanceResult:
    """Raises InputError where readings or runs are lacking and the sheet has no blank line for them."""
    if not any([job.all(Reading), job.all(CheckPoint), method == "no-trial" and job.all(StatedMode)]):
        raise InputError(
            "There are no readings. Add a readings table; `rotorplan new run-sheets` writes one."
        )
    warnings = [f"The unbalance is not judged: {gap.message}" for gap in lacking(job) if names_allowance(job)]
    allowed = allowances_if_complete(job)
    planned, aside = read_runs(job)
    _refuse_stray_targets(job, planned)
    curves = [as_stage(job, [run]) for run in aside if run.kind == "curve" and run.is_started]
    begun = [stage for stage in planned if stage.made]
    # Without trial runs the last curve is all that is needed, whatever else was read.
    begun += curves[-1:] if method == "no-trial" or not begun else []
    stages = tuple(
        _stage_outcome(job, stage, aside, allowed, method, from_model, begun, warnings) for stage in begun
    )
    outcome = BalanceResult(
        method,
        allowed,
        stages,
        None,
        flexibility=flexibility(job, aside),
        curves=tuple(compensated(job, curve, aside)[0] for curve in curves),
    )
    outcome = replace(
        outcome, rigid_now=_rigid_now(job, stages), residual_checks=tuple(residual_checks(job, allowed))
    )
    if method == "no-trial" and not (stages and stages[-1].waiting):
        outcome = _without_trials(job, outcome, planes)
    elif stages and not stages[-1].waiting:
        outcome = _with_correction(job, outcome, planes)
    warnings += [doubt.message for stage in stages for doubt in stage.doubts]
    warnings += [warning for check in outcome.residual_checks for warning in check.warnings]
    acceptance, step = conclude(job, outcome, planned, aside)
    if outcome.correction and (step.action in ("fit", "investigate") or not allowed):
        warnings += outcome.correction.warnings
    outcome = replace(outcome, acceptance=acceptance, next=step)
    warnings += remarks(job, outcome, planned)
    assumptions = tuple(angle_assumptions(job, outcome))
    return replace(outcome, warnings=tuple(dict.fromkeys([*assumptions, *warnings])), assumptions=assumptions)


def _refuse_stray_targets(job: Job, stages: Sequence[SpeedGroup]) -> None:
    points = (
        {point for stage in stages for run in stage.runs for point in run.rows} if job.all(Target) else set()
    )
    points |= {Point(point.probe, None) for point in points}
    refuse(
        target.problem(
            "probe", f"there is no reading of {Point(target.probe, target.speed_rpm)}. Correct or delete it."
        )
        for target in job.all(Target)
        if stages and Point(target.probe, target.speed_rpm) not in points
    )


def _stage_outcome(
    job: Job,
    stage: SpeedGroup,
    aside: Sequence[Run],
    allowed: Allowances | None,
    method: Method,
    from_model: bool,
    begun: Sequence[SpeedGroup],
    warnings: list[str],
) -> StageOutcome:
    is_slowest, is_in_hand = stage is min(begun, key=lambda one: one.slowest_rpm), stage is begun[-1]
    if waiting := next_step.unfinished_run(job, stage):
        return _by_last_amplitudes(job, stage, aside, allowed, is_slowest, waiting)
    stage, taken_off = compensated(job, stage, aside)
    refuse_unlike_repeats(job, stage, allowed)
    is_modal = method in ("modal", "modal-n+2")
    wants_known = method != "no-trial" and (from_model or not is_modal or not job.shaft)
    known = known_coefficients(job, stage, from_model and is_in_hand) if wants_known else Known()
    waiting = None if method == "no-trial" else next_step.trial_to_make(job, stage, known)
    candidates = (
        None if waiting or known.values or method == "no-trial" else two_position_candidates(job, stage)
    )
    if candidates:
        waiting = Next("run", candidates.instruction)
    influence, fitted_to = None, stage
    if not waiting and (method != "no-trial" or not is_in_hand):
        if stage.has_phase or (known.values and not any(run.has_trial for run in stage.made)):
            fitted_to = in_two_planes(job, stage, known)
            influence = fit_influence(job, fitted_to, known, is_modal)
        else:
            influence = fit_circles(job, stage)
    warnings += known.warnings if influence and influence.origin == known.origin else ()
    judgement = judge(job, stage, influence, known, allowed, is_slowest)
    for run in aside if is_in_hand and judgement.readings else ():
        if (
            run.kind == "curve"
            and run.name != stage.made[-1].name
            and run.is_started
            and alike(run.on_g, stage.made[-1].fitted_g)
        ):
            curve = compensated(job, as_stage(job, [run]), aside)[0]
            judgement = replace(
                judgement, vibration=(*judgement.vibration, *vibration(job, curve, curve.runs[0].readings))
            )
    found = doubts(job, fitted_to, known, influence) if influence else ()
    return StageOutcome(stage, taken_off, influence, judgement, tuple(found), waiting, candidates)


def _by_last_amplitudes(
    job: Job,
    stage: SpeedGroup,
    aside: Sequence[Run],
    allowed: Allowances | None,
    is_slowest: bool,
    waiting: Next,
) -> StageOutcome:
    """A stage with blank cells. If only the phases of its last run are blank, that run can still give a verdict."""
    unjudged, last = StageOutcome(stage, waiting=waiting), stage.made[-1]
    earlier = replace(stage, runs=stage.made[:-1])
    amplitudes = {
        point: complex(row.amplitude * (vibration_units.conversion(row.unit, stage.units[point.probe]) or 1))
        for point, row in last.rows.items()
        if row.amplitude is not None
    }
    is_complete = (
        len(amplitudes) == len(last.rows) and earlier.made and not next_step.unfinished_run(job, earlier)
    )
    # Runout and the tooling's error are vectors, and cannot be taken off an amplitude.
    if last.has_trial or not is_complete or not stage.has_phase or compensated(job, earlier, aside)[1]:
        return unjudged
    known = known_coefficients(job, earlier)
    if next_step.trial_to_make(
        job, replace(stage, runs=tuple(r for r in stage.runs if r is not last)), known
    ):
        return unjudged
    influence = fit_influence(job, in_two_planes(job, earlier, known), known)
    final = SpeedGroup((replace(last, readings=amplitudes),), stage.units, has_phase=False)
    judgement = judge(job, final, influence, known, allowed, is_slowest)
    if judgement.verdict == "unknown":
        return unjudged
    found = doubts(job, earlier, known, influence) if influence else ()
    return StageOutcome(
        stage, {}, influence, judgement, tuple(found), waiting if judgement.verdict == "fail" else None
    )


def _rigid_now(job: Job, stages: Sequence[StageOutcome]) -> tuple[Residual, ...]:
    measured = [outcome for outcome in stages if outcome.judgement.rigid]
    if not measured or measured[-1] is stages[-1]:
        return ()
    then, now = measured[-1].stage.made[-1].fitted_g, stages[-1].stage.made[-1].fitted_g
    added = {name: now.get(name, 0) - then.get(name, 0) for name in {**then, **now}}
    return tuple(carried(job, measured[-1].judgement.rigid, added))


def _with_correction(job: Job, outcome: BalanceResult, planes: Sequence[str]) -> BalanceResult:
    current = outcome.stages[-1]
    stage, influence = current.stage, current.influence
    if stage.has_phase and not current.judgement.has_phase:
        return outcome
    if influence and influence.has_phase and (stage.has_phase or influence.origin == "amplitudes"):
        fitted = stage.made[-1].fitted_g
        shared = None if planes else shared_correction(job, stage, influence, outcome.method)
        correction = shared or correct(job, influence, fitted, outcome.method, planes, outcome.rigid_now)
        return replace(outcome, correction=correction)
    top = max(point.speed_rpm or 0 for point in stage.points)
    if not influence and outcome.method in ("modal", "modal-n+2") and (shapes := modes_in_range(job, top)):
        usable = placed_planes(job, "a modal set", planes)
        return replace(outcome, trial_sets=tuple(modal_sets(shapes, usable, outcome.method == "modal-n+2")))
    if current.judgement.verdict == "unknown" and not outcome.residual_checks:
        lack = (
            "a correction needs the phases of both readings and coefficients. Add them."
            if influence
            else "no run has a trial mass, and no coefficients are known for these probes and speeds. Make a trial run "
            "for each plane and list its mass in weights; or give coefficients; or use --method no-trial."
        )
        raise InputError(stage.made[-1].problem(lack))
    return outcome


def _without_trials(job: Job, outcome: BalanceResult, planes: Sequence[str]) -> BalanceResult:
    from rotorplan.balancing.methods.no_trial import from_run_down
    from rotorplan.balancing.methods.no_trial_correction import cancel_modes
    from rotorplan.balancing.methods.resonance_unbalance import from_stated

    if not (shapes := mode_shapes(job)):
        raise InputError(
            "Balancing with no trial run needs the mode shapes. Add a shaft table, or resonances and mode_shapes."
        )
    current = outcome.stages[-1] if outcome.stages else None
    modes = from_stated(job, shapes) or (from_run_down(job, current.stage, shapes) if current else [])
    if not modes:
        raise InputError("There is no run-down, and no resonance vector in resonances. Add one of them.")
    stage, readings = (current.stage, current.judgement.readings) if current else (None, {})
    return replace(outcome, modes=tuple(modes), correction=cancel_modes(job, modes, stage, readings, planes))
