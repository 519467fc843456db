"""One speed group, from its runs to its coefficients, its state of balance, its correction and its doubts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from rotorplan.balancing import next_step
from rotorplan.balancing.acceptance.checks import BalanceState, assess_state, vibration_readings
from rotorplan.balancing.acceptance.residual_unbalance import ResidualUnbalance, carried
from rotorplan.balancing.coefficients.fit import fit_influence
from rotorplan.balancing.coefficients.influence import InfluenceCoefficients, alike
from rotorplan.balancing.coefficients.known import KnownCoefficients, known_coefficients
from rotorplan.balancing.coefficients.observed_runs import observe
from rotorplan.balancing.coefficients.speed_drift import drift_warnings
from rotorplan.balancing.methods.correction import Correction, correct
from rotorplan.balancing.methods.four_run import fit_circles
from rotorplan.balancing.methods.registry import BalancingMethod
from rotorplan.balancing.methods.sharing import shared_correction
from rotorplan.balancing.methods.two_position import two_position_candidates
from rotorplan.balancing.mistakes.diagnosis import Diagnosis, diagnose
from rotorplan.balancing.mistakes.doubts import RunDoubt
from rotorplan.balancing.mistakes.plausibility import (
    implausible_runs,
    refuse_unlike_repeats,
    unexplained_misfit,
)
from rotorplan.balancing.result import GroupResult, NextStep
from rotorplan.balancing.runs.compensation import compensated
from rotorplan.balancing.runs.model import Run, SpeedGroup
from rotorplan.balancing.verdict.under_rivals import weigh_rivals
from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.limits.permissible_unbalance import Allowances


@dataclass(frozen=True)
class BalancingTask:
    """What is the same for all the speed groups of a job."""

    job: Job
    allowed: Allowances | None
    aside: Sequence[Run]
    """The runs that give no coefficients, such as a slow roll."""
    curves: Sequence[SpeedGroup]
    """Whole run-ups and run-downs, without runout."""
    method: BalancingMethod
    planes: Sequence[str] = ()
    from_model: bool = False


def balance_group(
    task: BalancingTask, group: SpeedGroup, earlier: Sequence[GroupResult], is_slowest: bool, is_current: bool
) -> GroupResult:
    """The current group is the one with the latest run. Only that group gets a correction."""
    job, method = task.job, task.method
    if run_needed := next_step.unfinished_run(job, group):
        return _by_last_amplitudes(task, group, is_slowest, run_needed)
    group, taken_off = compensated(job, group, task.aside)
    known = KnownCoefficients()
    if not method.uses_run_down and (task.from_model or not method.uses_modal_sets or not job.shaft):
        known = known_coefficients(job, group, task.from_model and is_current)
    result = _with_run_needed(task, GroupResult(group, taken_off), known)

    runs, influence, diagnosis = None, None, Diagnosis()
    is_ready = not result.run_needed and not (method.uses_run_down and is_current)
    if is_ready and (group.has_phase or (known.values and not any(run.has_trial for run in group.made))):
        runs = observe(job, group, known, method.uses_modal_sets, taken_off, task.curves)
        if runs:
            influence, diagnosis = fit_influence(runs), diagnose(job, runs)
    elif is_ready:
        influence = fit_circles(job, group)
    refuse_unlike_repeats(job, group, task.allowed, diagnosis)
    state = assess_state(job, group, influence, task.allowed, is_slowest)
    result = replace(result, influence=influence, state=state, runs=runs)
    if influence:
        rigid = rigid_with_later_weights(job, [*earlier, result])
        result = _with_doubts(
            task, result, influence, known, diagnosis, is_slowest, rigid if is_current else None
        )
        warnings = [*(known.warnings if influence.origin == known.origin else ())]
        warnings += drift_warnings(runs.points, runs.drift) if runs else ()
        result = replace(result, warnings=tuple(warnings))
    return replace(result, state=_with_curves(task, group, state)) if is_current else result


def _with_run_needed(task: BalancingTask, result: GroupResult, known: KnownCoefficients) -> GroupResult:
    if task.method.uses_run_down:
        return result
    if run_needed := next_step.trial_to_make(task.job, result.group, known):
        return replace(result, run_needed=run_needed)
    if not known.values and (candidates := two_position_candidates(task.job, result.group)):
        return replace(result, run_needed=NextStep("run", candidates.instruction), candidates=candidates)
    return result


def group_correction(
    task: BalancingTask,
    group: SpeedGroup,
    influence: InfluenceCoefficients,
    rigid: Sequence[ResidualUnbalance],
) -> Correction:
    """`rigid` is the low-speed balance that the correction must not spoil."""
    shared = None if task.planes else shared_correction(task.job, group, influence, task.method)
    return shared or correct(task.job, influence, group.made[-1].fitted_g, task.method, task.planes, rigid)


def rigid_with_later_weights(job: Job, groups: Sequence[GroupResult]) -> tuple[ResidualUnbalance, ...]:
    """The low-speed residual unbalance of an earlier group, with the weights that were fitted since."""
    measured = [result for result in groups if result.state.rigid]
    if not measured or measured[-1] is groups[-1]:
        return ()
    then, now = measured[-1].group.made[-1].fitted_g, groups[-1].group.made[-1].fitted_g
    added = {name: now.get(name, 0) - then.get(name, 0) for name in {**then, **now}}
    return tuple(carried(job, measured[-1].state.rigid, added))


def _with_doubts(
    task: BalancingTask,
    result: GroupResult,
    influence: InfluenceCoefficients,
    known: KnownCoefficients,
    diagnosis: Diagnosis,
    is_slowest: bool,
    rigid: Sequence[ResidualUnbalance] | None,
) -> GroupResult:
    """`rigid` is None for a group that gets no correction."""
    job, group = task.job, result.group

    def correction_under(revised: InfluenceCoefficients) -> Correction | None:
        if rigid is None or revised.directions.shape[1] < influence.directions.shape[1]:
            return None
        try:
            return group_correction(task, group, revised, rigid)
        except InputError:
            return None

    doubts, stop = list[RunDoubt](), None
    if result.runs:
        state_under = partial(
            assess_state, job, group, allowed=task.allowed, is_slowest=is_slowest, by_estimate=True
        )
        doubts, stop = weigh_rivals(
            result.runs, influence, result.state, diagnosis, state_under, correction_under
        )
    best = diagnosis.explanations[0].influence if diagnosis.is_contradiction else influence
    doubts += unexplained_misfit(best) if best else ()
    doubts += implausible_runs(job, group, known, influence, is_explained=bool(doubts))
    if stop is None and (stopping := [doubt for doubt in doubts if doubt.stops_work]):
        stop = NextStep("investigate", f"Fit nothing yet. {stopping[0].message}")
    return replace(result, doubts=tuple(doubts), stop=stop)


def _with_curves(task: BalancingTask, group: SpeedGroup, state: BalanceState) -> BalanceState:
    """With the vibration of each run-up or run-down that has the present weights."""
    last = group.made[-1]
    curves = [c for c in task.curves if c.runs[0].name != last.name and alike(c.runs[0].on_g, last.fitted_g)]
    if not state.readings:
        return state
    more = (each for curve in curves for each in vibration_readings(task.job, curve, curve.runs[0].readings))
    return replace(state, vibration=(*state.vibration, *more))


def _by_last_amplitudes(
    task: BalancingTask, group: SpeedGroup, is_slowest: bool, run_needed: NextStep
) -> GroupResult:
    """A group with blank cells. If only the phases of its last run are blank, that run can still give a verdict."""
    job, unjudged, last = task.job, GroupResult(group, run_needed=run_needed), group.made[-1]
    earlier = replace(group, runs=group.made[:-1])
    amplitudes = {
        point: complex(group.in_own_unit(row, row.amplitude))
        for point, row in last.rows.items()
        if row.amplitude is not None
    }
    is_complete = (
        len(amplitudes) == len(last.rows) and earlier.made and not next_step.unfinished_run(job, earlier)
    )
    # Runout and the tooling's error are vectors, and cannot be subtracted from an amplitude.
    if last.has_trial or not is_complete or not group.has_phase or compensated(job, earlier, task.aside)[1]:
        return unjudged
    known = known_coefficients(job, earlier)
    if next_step.trial_to_make(
        job, replace(group, runs=tuple(r for r in group.runs if r is not last)), known
    ):
        return unjudged
    runs = observe(job, earlier, known)
    influence = fit_influence(runs) if runs else None
    final = SpeedGroup((replace(last, readings=amplitudes),), group.units, has_phase=False)
    state = assess_state(job, final, influence, task.allowed, is_slowest)
    if state.verdict == "unknown":
        return unjudged
    result = GroupResult(
        group, {}, influence, state, run_needed=run_needed if state.verdict == "fail" else None
    )
    if runs and influence:
        before = GroupResult(
            earlier, state=assess_state(job, earlier, influence, task.allowed, is_slowest), runs=runs
        )
        before = _with_doubts(task, before, influence, known, diagnose(job, runs), is_slowest, None)
        result = replace(result, doubts=before.doubts, stop=before.stop)
    return result
