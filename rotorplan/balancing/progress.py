"""Where a sheet stands: the verdict on the whole rotor, and the next thing to do."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from rotorplan.balancing import amplitudes
from rotorplan.balancing.influence import alike, target_of
from rotorplan.balancing.judgement import bending_criticals, unread_modes
from rotorplan.balancing.known import Known
from rotorplan.balancing.runs import Run, Stage
from rotorplan.balancing.special_runs import FLEXIBILITY_RUNS
from rotorplan.job.model import Job
from rotorplan.job.problems import listing
from rotorplan.job.tables.balancing import RunEntry
from rotorplan.standards import iso11342
from rotorplan.standards.allowances import vibration_limit
from rotorplan.standards.verdict import Verdict, overall

if TYPE_CHECKING:
    from rotorplan.balancing.outcome import Outcome


@dataclass(frozen=True)
class Next:
    action: Literal["run", "fit", "investigate", "done"]
    text: str
    run: str | None = None
    """The run to make; after a fit, the check run, if the sheet has a blank one."""


def _make(job: Job, run: Run) -> Next:
    speeds = list(dict.fromkeys(f"{point.speed_rpm:g}" for point in run.rows if point.speed_rpm))
    trials = [w for w in run.weights if w.kind == "trial"]
    weights = listing(f"{w.mass_g:g} g at {w.angle_deg:g}° in {w.plane}" for w in trials)
    told = next((entry.instruction for entry in job.all(RunEntry) if entry.run == run.name), None)
    text = f"Make run {run.name!r}{f' at {listing(speeds)} rpm' if speeds else ''}"
    text += f" with {weights}, and no other trial mass." if trials else ", with no trial mass."
    return Next("run", f"{text} {told}" if told and not trials else text, run.name)


def unfinished_run(job: Job, stage: Stage) -> Next | None:
    """A run with blank cells. Whole speeds above those reached so far may stay blank, as a rough rotor needs."""
    reached = 0.0
    for run in stage.made:
        begun = [
            p.speed_rpm or 0 for p, row in run.rows.items() if (row.amplitude, row.phase_deg) != (None, None)
        ]
        reached = max(reached, *begun)
        blank = [
            point for point in run.rows if point not in run.readings and (point.speed_rpm or 0) <= reached
        ]
        # A probe that no run has read is not fitted to this machine.
        blank = [
            point for point in blank if point.probe in stage.units or run.rows[point].phase_deg is not None
        ]
        blank = [
            point for point, target in zip(blank, target_of(job, blank), strict=True) if target.importance
        ]
        if blank or not run.readings:
            place = run.rows[(blank or list(run.rows))[0]].place("amplitude")
            text = f"Complete run {run.name!r}: amplitude or phase is blank for {listing(blank or run.rows, 4)} ({place})."
            return Next("run", text, run.name)
    return None


def trial_to_make(job: Job, stage: Stage, known: Known) -> Next | None:
    """A planned trial run that is still blank, unless the coefficients are known without it."""
    for run in stage.runs:
        planes = {weight.plane for weight in run.weights if weight.kind == "trial"}
        is_known = all((point, plane) in known.values for point in stage.points for plane in planes)
        is_passed_over = stage.made[-1].kind == "check" and any(made.has_trial for made in stage.made)
        if not run.is_started and run.has_trial and not is_known and not is_passed_over:
            return _make(job, run)
    return None


def _blank_after(stage: Stage) -> list[Run]:
    names = [run.name for run in stage.runs]
    return [run for run in stage.runs[names.index(stage.made[-1].name) + 1 :] if not run.has_trial]


def conclude(
    job: Job, outcome: "Outcome", planned: Sequence[Stage], aside: Sequence[Run]
) -> tuple[Verdict, Next, list[str]]:
    """The verdict, the next thing to do, and warnings. Nothing passes while a planned step is still open."""
    current = outcome.stages[-1] if outcome.stages else None
    verdicts = [current.judgement.verdict] if current else []
    if outcome.rigid_now:
        verdicts.append(overall(residual.check(job) for residual in outcome.rigid_now))
    elif len(outcome.stages) > 1:
        verdicts += [stage.judgement.verdict for stage in outcome.stages[:-1] if stage.judgement.checks]
    verdicts += [check.verdict for check in outcome.residual_checks]
    is_failing, is_passing = "fail" in verdicts, set(verdicts) == {"pass"}
    remarks = list(_remarks(job, outcome, planned))
    if current and (grave := [doubt for doubt in current.doubts if doubt.is_grave]):
        return (
            "fail" if is_failing else "unknown",
            Next("investigate", f"Fit nothing yet. {grave[0].message}"),
            remarks,
        )
    if current and not is_passing and (step := _in_stage(job, outcome)):
        return "fail" if is_failing else "unknown", step, remarks
    if outcome.correction and not current:
        return "unknown", Next("fit", "Fit the weights, and make a check run."), remarks
    if is_failing:
        return "fail", Next("investigate", "Make trial runs, so that a correction can be found."), remarks
    if step := _still_open(job, outcome, planned, aside):
        return "unknown", step, remarks
    if is_passing:
        return "pass", Next("done", "Nothing more is to be fitted."), remarks
    return "unknown", Next("done", "There is no limit, or too little to judge it by."), remarks


def _in_stage(job: Job, outcome: "Outcome") -> Next | None:
    current = outcome.stages[-1]
    if current.waiting:
        return current.waiting
    if outcome.trial_sets:
        return Next(
            "run", "Make one trial run for each modal set, scaled to change the reading by 30 % or 30°."
        )
    if not outcome.correction:
        return None
    blank, last = _blank_after(current.stage), current.stage.made[-1]
    if entered := [run for run in blank if not alike(run.fitted_g, last.fitted_g)]:
        step = _make(job, entered[0])
        return Next(
            "run", f"New fitted weights are already listed, so fit nothing more. {step.text}", step.run
        )
    if not any(plane.add_g for plane in outcome.correction.planes):
        return Next("investigate", "No weight in these planes, within their rules, makes the rotor better.")
    check = next((run.name for run in blank if run.kind != "recheck"), None)
    start = "Take the trial masses off, fit" if last.has_trial else "Fit"
    run = f"run {check!r}" if check else "a new run"
    return Next(
        "fit", f"{start} the weights, list them in weights as fitted in {run}, and make that run.", check
    )


def _still_open(job: Job, outcome: "Outcome", planned: Sequence[Stage], aside: Sequence[Run]) -> Next | None:
    later = list(planned)
    if outcome.stages:
        stage = outcome.stages[-1].stage
        later = later[1 + max(k for k, one in enumerate(planned) if one.made) :]
        blank = _blank_after(stage)
        if due := [r for r in blank if r.kind == "recheck" or not alike(r.fitted_g, stage.made[-1].fitted_g)]:
            return _make(job, due[0])
        read = outcome.stages[-1].judgement.readings
        if unread := [p for p in stage.made[-1].rows if p not in read and p.probe in stage.units]:
            text = f"Go on to the speeds not yet reached, in a new run: {listing(unread, 4)}."
            return Next("run", text)
    if later:
        return _make(job, later[0].runs[0])
    if not outcome.flexibility and (tests := [run for run in aside if run.kind in FLEXIBILITY_RUNS]):
        blank = [run for run in tests if any(None in (r.amplitude, r.phase_deg) for r in run.rows.values())]
        return _make(job, (blank or tests)[0])
    speeds = [point.speed_rpm or 0 for one in outcome.stages for point in one.judgement.readings]
    if (
        outcome.flexibility
        and not outcome.flexibility.is_rigid
        and not any(s.judgement.modal for s in outcome.stages)
    ):
        text = "The test shows that the rotor bends. Set rotor.first_critical_rpm, and plan a high-speed balance."
        return Next("investigate", text)
    if speeds and (unread_rpm := unread_modes(job, speeds)):
        return Next(
            "run", f"The rotor is flexible: read it near {listing(round(s) for s in unread_rpm)} rpm too."
        )
    return None


def _remarks(job: Job, outcome: "Outcome", planned: Sequence[Stage]) -> Iterator[str]:
    if not outcome.stages:
        return
    current = outcome.stages[-1]
    stage, influence = current.stage, current.influence
    if not current.waiting and outcome.method != "no-trial":
        yield from current.judgement.gaps if outcome.allowances else ()
    if influence and (left := [point for point in stage.points if point not in influence.points]):
        yield f"There are no coefficients for {listing(left, 4)}, so the correction leaves that out. It needs new trial runs."
    if idle := [p.probe for p in stage.made[0].rows if p.probe not in stage.units]:
        yield f"No run has a reading of {listing(dict.fromkeys(idle))}."
    if len({amplitudes.quantity(unit) for unit in stage.units.values()}) > 1:
        yield "The probes read different quantities, whose numbers are compared as they are. Weigh them in targets."
    is_unbalance = all(amplitudes.quantity(unit) == "unbalance" for unit in stage.units.values())
    if (
        vibration_limit(job)
        and not current.judgement.vibration
        and not is_unbalance
        and not current.judgement.rigid
    ):
        yield "The vibration limit is not judged: that needs displacement with its unit and measure, such as um_pk."
    for earlier in planned[: max(k for k, one in enumerate(planned) if one.made)]:
        if not earlier.made:
            yield f"Run {earlier.runs[0].name!r} is blank, so that step is not judged."
        elif due := [run for run in _blank_after(earlier) if run.kind == "recheck"]:
            yield f"The recheck {due[0].name!r} is blank."
    for check in current.judgement.checks:
        if check.limit and check.uncertainty >= check.limit:
            yield f"The measuring error alone uses up the limit of {check.name}. Repeat the run, or measure more finely."
    criticals, service = bending_criticals(job), job.rotor.speed_rpm
    is_borderline = criticals and service and iso11342.behaviour(service, criticals[0]) == "borderline"
    if (
        is_borderline
        and not outcome.flexibility
        and not any(e.kind in FLEXIBILITY_RUNS for e in job.all(RunEntry))
    ):
        yield "The rotor runs at 60 to 70 % of its first critical speed, and no flexibility test shows that it is rigid."
