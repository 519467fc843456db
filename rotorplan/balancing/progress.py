"""Where a sheet stands: the verdict on the whole rotor, and the next thing to do."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from rotorplan.balancing import amplitudes
from rotorplan.balancing.influence import alike, target_of
from rotorplan.balancing.judgement import unread_modes
from rotorplan.balancing.known import Known
from rotorplan.balancing.runs import Run, Stage
from rotorplan.balancing.special_runs import FLEXIBILITY_RUNS
from rotorplan.job.model import Job
from rotorplan.job.problems import listing
from rotorplan.job.tables.balancing import RunEntry
from rotorplan.standards.verdict import Verdict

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
    """A run with blank cells.

    Once the operator has gone on to a second run, a probe that no run has read may stay blank, and so may the
    speeds above those reached so far, which a rough rotor needs.
    """
    reached, has_gone_on = 0.0, len(stage.made) > 1
    for run in stage.made:
        begun = [point for point, row in run.rows.items() if (row.amplitude, row.phase_deg) != (None, None)]
        reached = max(reached, *(point.speed_rpm or 0 for point in begun))
        blank = [point for point in run.rows if point not in run.readings]
        if has_gone_on:
            blank = [
                p for p in blank if p in begun or (p.probe in stage.units and (p.speed_rpm or 0) <= reached)
            ]
        blank = [
            point for point, target in zip(blank, target_of(job, blank), strict=True) if target.importance
        ]
        if blank or not run.readings:
            blank = blank or list(run.rows)
            place = run.rows[blank[0]].place("amplitude")
            text = f"Complete run {run.name!r}: cells are blank for {listing(blank, 4)} ({place})."
            if all((point.speed_rpm or 0) > reached for point in blank):
                text += " If the vibration bars that speed, go on to the trial runs."
            return Next("run", text, run.name)
    trials = [run for run in stage.runs if run.kind == "trial"]
    is_calibrated = all(amplitudes.quantity(unit) == "unbalance" for unit in stage.units.values())
    if not stage.has_phase and not is_calibrated and 0 < len(trials) < 3:
        return Next("run", f"Complete run {stage.made[0].name!r}: its phases are blank.", stage.made[0].name)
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
) -> tuple[Verdict, Next]:
    """The verdict and the next thing to do. Nothing passes while a later step of the plan is still open."""
    current = outcome.stages[-1] if outcome.stages else None
    of_runs = [current.judgement.verdict] if current else []
    of_runs += [check.verdict for residual in outcome.rigid_now if (check := residual.check(job)).limit]
    others = [check.verdict for check in outcome.residual_checks]
    # An earlier stage that failed still does, unless its residual could be carried through the weights since.
    others += [
        "fail" for one in outcome.stages[:-1] if one.judgement.verdict == "fail" and not one.judgement.rigid
    ]
    so_far: Verdict = "fail" if "fail" in (*of_runs, *others) else "unknown"
    if current and (grave := [doubt for doubt in current.doubts if doubt.is_grave]):
        return so_far, Next("investigate", f"Fit nothing yet. {grave[0].message}")
    if current and set(of_runs) != {"pass"} and (step := _in_stage(job, outcome)):
        return so_far, step
    if outcome.correction and not current:
        return so_far, Next("fit", "Fit the weights, and make a check run.")
    if so_far == "fail":
        return so_far, Next(
            "investigate", "A correction needs trial runs with phases at the speed that fails."
        )
    if step := _still_open(job, outcome, planned, aside):
        return so_far, step
    if {*of_runs, *others} == {"pass"}:
        return "pass", Next("done", "Nothing more is to be fitted.")
    return so_far, Next("done", "There is no limit, or too little to judge it by.")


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
    check = blank[0].name if blank and blank[0].kind != "recheck" else None
    start = "Take the trial masses off, fit" if last.has_trial else "Fit"
    run = (
        f"run {check!r}"
        if check
        else f"a new run{', given its place in the runs table' * bool(job.all(RunEntry))}"
    )
    return Next(
        "fit", f"{start} the weights, list them in weights as fitted in {run}, and make that run.", check
    )


def _still_open(job: Job, outcome: "Outcome", planned: Sequence[Stage], aside: Sequence[Run]) -> Next | None:
    later = list(planned)
    if outcome.stages:
        stage = outcome.stages[-1].stage
        later = later[1 + max((k for k, one in enumerate(planned) if one.made), default=-1) :]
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
