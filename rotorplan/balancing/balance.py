"""A job's runs, taken as far as they go: coefficients, verdict, correction and the next thing to do."""

from collections.abc import Sequence
from dataclasses import replace

from rotorplan.balancing.acceptance.special_tests import flexibility, residual_checks
from rotorplan.balancing.coefficients.known import placed_planes
from rotorplan.balancing.methods.measured_sets import measured_sets
from rotorplan.balancing.methods.modal_sets import modal_sets, mode_shapes, modes_in_range
from rotorplan.balancing.methods.registry import method_named
from rotorplan.balancing.result import BalanceResult, GroupResult
from rotorplan.balancing.rounding.margins import limit_margins
from rotorplan.balancing.runs.compensation import compensated
from rotorplan.balancing.runs.higher_speeds import split_at_higher_speeds
from rotorplan.balancing.runs.model import Point, SpeedGroup, as_speed_group, read_runs
from rotorplan.balancing.runs.stray_runs import stray_runs
from rotorplan.balancing.speed_group import (
    BalancingTask,
    balance_group,
    group_correction,
    rigid_with_later_weights,
)
from rotorplan.balancing.verdict.assumptions import angle_assumptions, verdict_notes
from rotorplan.balancing.verdict.rotor_verdict import final_verdict
from rotorplan.job.errors import InputError, Remedy, refuse
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import CheckPoint, Reading, StatedMode, Target
from rotorplan.limits.permissible_unbalance import allowances_if_complete, lacking, names_allowance


def balance_job(
    job: Job, method: str = "least-squares", planes: Sequence[str] = (), from_model: bool = False
) -> BalanceResult:
    """Raises InputError where readings or runs are missing and the sheet has no blank line for them."""
    chosen = method_named(method)
    if not any([job.all(Reading), job.all(CheckPoint), chosen.uses_run_down and job.all(StatedMode)]):
        raise InputError(
            "There are no readings. Add a readings table; `rotorplan new run-sheets` writes one."
        )
    allowed = allowances_if_complete(job)
    planned, aside = read_runs(job)
    _refuse_stray_targets(job, planned)
    if chosen.uses_modal_sets and not _has_shapes(job):
        planned = tuple(part for group in planned for part in split_at_higher_speeds(group))
    curves = [as_speed_group(job, [run]) for run in aside if run.kind == "curve" and run.is_started]
    begun = [group for group in planned if group.made]
    # Without trial runs the last curve is all that is needed, whatever else was read.
    begun += curves[-1:] if chosen.uses_run_down or not begun else []
    without_runout = tuple(compensated(job, curve, aside)[0] for curve in curves)
    task = BalancingTask(job, allowed, aside, without_runout, chosen, planes, from_model)
    try:
        result = _balanced(task, begun)
    except InputError as error:
        strays = [run.problem(message) for run, message in stray_runs(planned)]
        raise (InputError(*strays, *error.problems) if strays else error) from None
    acceptance, step = final_verdict(job, result, planned, aside)
    result = replace(result, acceptance=acceptance, next=step)
    if correction := result.correction:
        result = replace(
            result, correction=replace(correction, margins=limit_margins(job, result, correction))
        )

    warnings = [f"The unbalance is not judged: {gap.message}" for gap in lacking(job) if names_allowance(job)]
    warnings += [doubt.message for group in result.groups for doubt in group.doubts]
    warnings += [message[0].upper() + message[1:] for _, message in stray_runs(planned)]
    warnings += [warning for group in result.groups for warning in group.warnings]
    warnings += [warning for check in result.residual_checks for warning in check.warnings]
    if result.correction and (step.action in ("fit", "investigate") or not allowed):
        warnings += result.correction.warnings
    warnings += [each.warning for each in result.measured_sets if each.warning]
    warnings += verdict_notes(job, result, planned)
    assumptions = tuple(angle_assumptions(job, result))
    return replace(result, warnings=tuple(dict.fromkeys([*assumptions, *warnings])), assumptions=assumptions)


def _balanced(task: BalancingTask, begun: Sequence[SpeedGroup]) -> BalanceResult:
    """The result of each speed group, the special tests, and the correction."""
    job, groups = task.job, list[GroupResult]()
    for group in begun:
        is_slowest = group is min(begun, key=lambda one: one.slowest_rpm)
        groups.append(balance_group(task, group, groups, is_slowest, is_current=group is begun[-1]))
    result = BalanceResult(
        task.method,
        task.allowed,
        tuple(groups),
        None,
        rigid_now=rigid_with_later_weights(job, groups),
        flexibility=flexibility(job, task.aside),
        residual_checks=tuple(residual_checks(job, task.allowed)),
        curves=tuple(task.curves),
    )
    if groups and groups[-1].run_needed:
        return result
    if task.method.uses_run_down:
        return _without_trials(job, result, task.planes)
    return _with_correction(task, result) if groups else result


def _refuse_stray_targets(job: Job, groups: Sequence[SpeedGroup]) -> None:
    points = (
        {point for group in groups for run in group.runs for point in run.rows} if job.all(Target) else set()
    )
    points |= {Point(point.probe, None) for point in points}
    refuse(
        target.problem(
            "probe", f"there is no reading of {Point(target.probe, target.speed_rpm)}. Correct or delete it."
        )
        for target in job.all(Target)
        if groups and Point(target.probe, target.speed_rpm) not in points
    )


def _has_shapes(job: Job) -> bool:
    return any(shape.planes for shape in mode_shapes(job))


def _with_correction(task: BalancingTask, result: BalanceResult) -> BalanceResult:
    job, current = task.job, result.groups[-1]
    group, influence = current.group, current.influence
    if task.method.uses_modal_sets and not _has_shapes(job) and not (influence and influence.is_by_sets):
        measured = [each.influence for each in result.groups if each.influence]
        sets = measured_sets(job, measured, task.planes, task.method.keeps_rigid_balance)
        if sets and not influence:
            return replace(result, measured_sets=tuple(sets))
        result = replace(result, measured_sets=tuple(each for each in sets if not each.warning))
    if group.has_phase and not current.state.has_phase:
        return result
    if influence and influence.has_phase and (group.has_phase or influence.origin == "amplitudes"):
        return replace(result, correction=group_correction(task, group, influence, result.rigid_now))
    top = max(point.order_rpm for point in group.points)
    if not influence and task.method.uses_modal_sets and (shapes := modes_in_range(job, top)):
        usable = placed_planes(job, "a modal set", task.planes)
        return replace(result, trial_sets=tuple(modal_sets(shapes, usable, task.method.keeps_rigid_balance)))
    if current.state.verdict == "unknown" and not result.residual_checks:
        problem = group.made[-1].problem
        if influence:
            raise InputError(
                problem("a correction needs the phases of both readings and coefficients. Add them.")
            )
        message = (
            "no run has a trial mass, and no coefficients are known for these probes and speeds. Make a trial run "
            "for each plane and list its mass in weights, or give coefficients."
        )
        remedy = Remedy("balance from one run-down", "method", "no-trial")
        raise InputError(replace(problem(message), remedies=(remedy,)))
    return result


def _without_trials(job: Job, result: BalanceResult, planes: Sequence[str]) -> BalanceResult:
    from rotorplan.balancing.methods.no_trial import from_run_down
    from rotorplan.balancing.methods.no_trial_correction import cancel_modes
    from rotorplan.balancing.methods.resonance_unbalance import from_stated

    if not (shapes := mode_shapes(job)):
        raise InputError(
            "Balancing with no trial run needs the mode shapes. Add a shaft table, or resonances and mode_shapes."
        )
    current = result.groups[-1] if result.groups else None
    modes = from_stated(job, shapes) or (from_run_down(job, current.group, shapes) if current else [])
    if not modes:
        raise InputError("There is no run-down, and no resonance vector in resonances. Add one of them.")
    group, readings = (current.group, current.state.readings) if current else (None, {})
    return replace(result, modes=tuple(modes), correction=cancel_modes(job, modes, group, readings, planes))
