"""The verdict on the whole rotor, which waits for every step of its plan."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rotorplan.balancing.acceptance.checks import unread_modes
from rotorplan.balancing.acceptance.special_tests import FLEXIBILITY_RUNS
from rotorplan.balancing.coefficients.influence import alike
from rotorplan.balancing.next_step import Next, blank_after, in_stage, to_make
from rotorplan.balancing.runs.model import Run, SpeedGroup
from rotorplan.job.errors import listing
from rotorplan.job.model import Job
from rotorplan.limits.permissible_unbalance import vibration_limit
from rotorplan.standards.verdict import Verdict

if TYPE_CHECKING:
    from rotorplan.balancing.balance import BalanceResult, StageOutcome


def conclude(
    job: Job, outcome: "BalanceResult", planned: Sequence[SpeedGroup], aside: Sequence[Run]
) -> tuple[Verdict, Next]:
    """The verdict and the next thing to do. Nothing passes while a step of the plan is still open."""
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
    if current and set(of_runs) != {"pass"} and (step := in_stage(job, outcome)):
        return so_far, step
    if outcome.correction and not current:
        return so_far, Next("fit", "Fit the weights, and make a check run.")
    if step := _outdated(outcome):
        return so_far, step
    if so_far == "fail":
        return so_far, Next(
            "investigate", "A correction needs trial runs with phases at the speed that fails."
        )
    if step := _still_open(job, outcome, planned, aside) or _passed_over(job, outcome, planned):
        return so_far, step
    if {*of_runs, *others} == {"pass"}:
        if vibration_limit(job) and any(_lacks_unit(one) for one in outcome.stages):
            text = (
                "The vibration cannot be judged without its unit. Give it, as in --set balancing.unit=um_pk."
            )
            return so_far, Next("investigate", text)
        return "pass", Next("done", "Nothing more is to be fitted.")
    if open_in := [c.plane for c in outcome.residual_checks if c.limit_gmm and c.verdict == "unknown"]:
        text = f"Read {listing(open_in)} once more without the trial, and list it in residual_check with trial_gmm 0."
        return so_far, Next("run", text)
    return so_far, Next("done", "There is no limit, or too little to judge it by.")


def _outdated(outcome: "BalanceResult") -> Next | None:
    """A low-speed correction after a high-speed balance may have undone it."""
    for earlier in outcome.stages[:-1]:
        then, now = earlier.stage.made[-1], outcome.stages[-1].stage
        is_faster = earlier.stage.slowest_rpm > now.slowest_rpm
        if is_faster and earlier.judgement.checks and not alike(then.fitted_g, now.made[-1].fitted_g):
            text = f"Weights were fitted after run {then.name!r}. Read its speeds again, in a last run that lists them."
            return Next("run", text)
    return None


def _still_open(
    job: Job, outcome: "BalanceResult", planned: Sequence[SpeedGroup], aside: Sequence[Run]
) -> Next | None:
    later = list(planned)
    if outcome.stages:
        stage = outcome.stages[-1].stage
        later = later[1 + max((k for k, one in enumerate(planned) if one.made), default=-1) :]
        blank = blank_after(stage)
        if due := [r for r in blank if r.kind == "recheck" or not alike(r.fitted_g, stage.made[-1].fitted_g)]:
            return to_make(job, due[0])
        read = outcome.stages[-1].judgement.readings
        if unread := [p for p in stage.made[-1].rows if p not in read and p.probe in stage.units]:
            text = f"Go on to the speeds not yet reached, in a new run: {listing(unread, 4)}."
            return Next("run", text)
    if later:
        return to_make(job, later[0].runs[0])
    if not outcome.flexibility and (tests := [run for run in aside if run.kind in FLEXIBILITY_RUNS]):
        blank = [run for run in tests if any(None in (r.amplitude, r.phase_deg) for r in run.rows.values())]
        return to_make(job, (blank or tests)[0])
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


def _passed_over(job: Job, outcome: "BalanceResult", planned: Sequence[SpeedGroup]) -> Next | None:
    """A step of the plan that the later ones were made without."""
    verdicts = {one.stage.made[0].name: one.judgement.verdict for one in outcome.stages}
    for stage in planned:
        is_unjudged = not stage.made or (outcome.allowances and verdicts.get(stage.made[0].name) == "unknown")
        kinds = ("reference", "trial", "recheck") if is_unjudged else ("recheck",)
        if blank := [run for run in stage.runs if run.kind in kinds and not run.is_started]:
            return Next(
                "run",
                f"A step was passed over. Move {listing(repr(run.name) for run in blank)} to the end of the runs "
                f"table, or delete the lines if the step is waived. {to_make(job, blank[0]).text}",
                blank[0].name,
            )
    for one in outcome.stages[:-1]:
        if (
            outcome.allowances
            and one.judgement.verdict == "unknown"
            and one.stage.runs[0].kind == "reference"
        ):
            text = (
                f"The step of run {one.stage.runs[0].name!r} has no verdict. {' '.join(one.judgement.gaps)}"
            )
            return one.waiting or Next("investigate", text.rstrip())
    return None


def _lacks_unit(outcome: "StageOutcome") -> bool:
    """At low speed the limit of unbalance is by far the stricter, and needs no unit."""
    return None in outcome.stage.units.values() and bool(
        outcome.judgement.modal or not outcome.judgement.rigid
    )
