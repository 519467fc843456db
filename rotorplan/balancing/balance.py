"""A job's runs, taken as far as they go: coefficients, verdict, correction and the next thing to do."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from rotorplan.balancing import next_step
from rotorplan.balancing.acceptance.assumptions import angle_assumptions, verdict_notes
from rotorplan.balancing.acceptance.checks import assess_state, vibration
from rotorplan.balancing.acceptance.residual_unbalance import ResidualUnbalance, carried
from rotorplan.balancing.acceptance.rotor_verdict import final_verdict
from rotorplan.balancing.acceptance.special_tests import flexibility, residual_checks
from rotorplan.balancing.coefficients.fit import fit_influence
from rotorplan.balancing.coefficients.influence import alike
from rotorplan.balancing.coefficients.known import KnownCoefficients, known_coefficients, placed_planes
from rotorplan.balancing.methods.correction import Method, correct
from rotorplan.balancing.methods.four_run import fit_circles
from rotorplan.balancing.methods.modal_sets import modal_sets, mode_shapes, modes_in_range
from rotorplan.balancing.methods.plane_transfer import in_two_planes, shared_correction
from rotorplan.balancing.methods.two_position import two_position_candidates
from rotorplan.balancing.plausibility import doubts, refuse_unlike_repeats
from rotorplan.balancing.result import BalanceResult, GroupResult, NextStep
from rotorplan.balancing.runs.compensation import compensated
from rotorplan.balancing.runs.model import Point, Run, SpeedGroup, as_speed_group, read_runs
from rotorplan.job.errors import InputError, refuse
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import CheckPoint, Reading, StatedMode, Target
from rotorplan.limits.permissible_unbalance import (
    Allowances,
    allowances_if_complete,
    lacking,
    names_allowance,
)
from rotorplan.mechanics import vibration_units

if TYPE_CHECKING:
    pass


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
    curves = [as_speed_group(job, [run]) for run in aside if run.kind == "curve" and run.is_started]
    begun = [group for group in planned if group.made]
    # Without trial runs the last curve is all that is needed, whatever else was read.
    begun += curves[-1:] if method == "no-trial" or not begun else []
    groups = tuple(
        _group_result(job, group, aside, allowed, method, from_model, begun, warnings) for group in begun
    )
    result = BalanceResult(
        method,
        allowed,
        groups,
        None,
        flexibility=flexibility(job, aside),
        curves=tuple(compensated(job, curve, aside)[0] for curve in curves),
    )
    result = replace(
        result, rigid_now=_rigid_now(job, groups), residual_checks=tuple(residual_checks(job, allowed))
    )
    if method == "no-trial" and not (groups and groups[-1].run_needed):
        result = _without_trials(job, result, planes)
    elif groups and not groups[-1].run_needed:
        result = _with_correction(job, result, planes)
    warnings += [doubt.message for group in groups for doubt in group.doubts]
    warnings += [warning for check in result.residual_checks for warning in check.warnings]
    acceptance, step = final_verdict(job, result, planned, aside)
    if result.correction and (step.action in ("fit", "investigate") or not allowed):
        warnings += result.correction.warnings
    result = replace(result, acceptance=acceptance, next=step)
    warnings += verdict_notes(job, result, planned)
    assumptions = tuple(angle_assumptions(job, result))
    return replace(result, warnings=tuple(dict.fromkeys([*assumptions, *warnings])), assumptions=assumptions)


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


def _group_result(
    job: Job,
    group: SpeedGroup,
    aside: Sequence[Run],
    allowed: Allowances | None,
    method: Method,
    from_model: bool,
    begun: Sequence[SpeedGroup],
    warnings: list[str],
) -> GroupResult:
    is_slowest, is_current = group is min(begun, key=lambda one: one.slowest_rpm), group is begun[-1]
    if run_needed := next_step.unfinished_run(job, group):
        return _by_last_amplitudes(job, group, aside, allowed, is_slowest, run_needed)
    group, taken_off = compensated(job, group, aside)
    refuse_unlike_repeats(job, group, allowed)
    is_modal = method in ("modal", "modal-n+2")
    wants_known = method != "no-trial" and (from_model or not is_modal or not job.shaft)
    known = known_coefficients(job, group, from_model and is_current) if wants_known else KnownCoefficients()
    run_needed = None if method == "no-trial" else next_step.trial_to_make(job, group, known)
    candidates = (
        None if run_needed or known.values or method == "no-trial" else two_position_candidates(job, group)
    )
    if candidates:
        run_needed = NextStep("run", candidates.instruction)
    influence, fitted_to = None, group
    if not run_needed and (method != "no-trial" or not is_current):
        if group.has_phase or (known.values and not any(run.has_trial for run in group.made)):
            fitted_to = in_two_planes(job, group, known)
            influence = fit_influence(job, fitted_to, known, is_modal)
        else:
            influence = fit_circles(job, group)
    warnings += known.warnings if influence and influence.origin == known.origin else ()
    state = assess_state(job, group, influence, known, allowed, is_slowest)
    for run in aside if is_current and state.readings else ():
        if (
            run.kind == "curve"
            and run.name != group.made[-1].name
            and run.is_started
            and alike(run.on_g, group.made[-1].fitted_g)
        ):
            curve = compensated(job, as_speed_group(job, [run]), aside)[0]
            state = replace(
                state, vibration=(*state.vibration, *vibration(job, curve, curve.runs[0].readings))
            )
    found = doubts(job, fitted_to, known, influence) if influence else ()
    return GroupResult(group, taken_off, influence, state, tuple(found), run_needed, candidates)


def _by_last_amplitudes(
    job: Job,
    group: SpeedGroup,
    aside: Sequence[Run],
    allowed: Allowances | None,
    is_slowest: bool,
    run_needed: NextStep,
) -> GroupResult:
    """A stage with blank cells. If only the phases of its last run are blank, that run can still give a verdict."""
    unjudged, last = GroupResult(group, run_needed=run_needed), group.made[-1]
    earlier = replace(group, runs=group.made[:-1])
    amplitudes = {
        point: complex(row.amplitude * (vibration_units.conversion(row.unit, group.units[point.probe]) or 1))
        for point, row in last.rows.items()
        if row.amplitude is not None
    }
    is_complete = (
        len(amplitudes) == len(last.rows) and earlier.made and not next_step.unfinished_run(job, earlier)
    )
    # Runout and the tooling's error are vectors, and cannot be taken off an amplitude.
    if last.has_trial or not is_complete or not group.has_phase or compensated(job, earlier, aside)[1]:
        return unjudged
    known = known_coefficients(job, earlier)
    if next_step.trial_to_make(
        job, replace(group, runs=tuple(r for r in group.runs if r is not last)), known
    ):
        return unjudged
    influence = fit_influence(job, in_two_planes(job, earlier, known), known)
    final = SpeedGroup((replace(last, readings=amplitudes),), group.units, has_phase=False)
    state = assess_state(job, final, influence, known, allowed, is_slowest)
    if state.verdict == "unknown":
        return unjudged
    found = doubts(job, earlier, known, influence) if influence else ()
    return GroupResult(
        group, {}, influence, state, tuple(found), run_needed if state.verdict == "fail" else None
    )


def _rigid_now(job: Job, groups: Sequence[GroupResult]) -> tuple[ResidualUnbalance, ...]:
    measured = [result for result in groups if result.state.rigid]
    if not measured or measured[-1] is groups[-1]:
        return ()
    then, now = measured[-1].group.made[-1].fitted_g, groups[-1].group.made[-1].fitted_g
    added = {name: now.get(name, 0) - then.get(name, 0) for name in {**then, **now}}
    return tuple(carried(job, measured[-1].state.rigid, added))


def _with_correction(job: Job, result: BalanceResult, planes: Sequence[str]) -> BalanceResult:
    current = result.groups[-1]
    group, influence = current.group, current.influence
    if group.has_phase and not current.state.has_phase:
        return result
    if influence and influence.has_phase and (group.has_phase or influence.origin == "amplitudes"):
        fitted = group.made[-1].fitted_g
        shared = None if planes else shared_correction(job, group, influence, result.method)
        correction = shared or correct(job, influence, fitted, result.method, planes, result.rigid_now)
        return replace(result, correction=correction)
    top = max(point.speed_rpm or 0 for point in group.points)
    if not influence and result.method in ("modal", "modal-n+2") and (shapes := modes_in_range(job, top)):
        usable = placed_planes(job, "a modal set", planes)
        return replace(result, trial_sets=tuple(modal_sets(shapes, usable, result.method == "modal-n+2")))
    if current.state.verdict == "unknown" and not result.residual_checks:
        lack = (
            "a correction needs the phases of both readings and coefficients. Add them."
            if influence
            else "no run has a trial mass, and no coefficients are known for these probes and speeds. Make a trial run "
            "for each plane and list its mass in weights; or give coefficients; or use --method no-trial."
        )
        raise InputError(group.made[-1].problem(lack))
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
