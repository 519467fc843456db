"""The verdict on the whole rotor, which waits for every step of its plan."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from rotorplan.balancing.acceptance.couple import SECOND_PLANE
from rotorplan.balancing.acceptance.evidence import run_evidence
from rotorplan.balancing.acceptance.special_tests import FLEXIBILITY_RUNS
from rotorplan.balancing.coefficients.influence import alike
from rotorplan.balancing.next_step import Next, blank_after, in_stage, to_make
from rotorplan.balancing.runs.model import Run, SpeedGroup
from rotorplan.job.errors import listing
from rotorplan.job.model import Job
from rotorplan.limits.requirements import WHOLE_ROTOR, rotor_requirements
from rotorplan.limits.verdict import Acceptance, Evidence, judge
from rotorplan.standards.verdict import Check

if TYPE_CHECKING:
    from rotorplan.balancing.balance import BalanceResult


VIBRATION_KINDS = ("shaft vibration", "peak vibration", "housing vibration")


def conclude(
    job: Job, outcome: "BalanceResult", planned: Sequence[SpeedGroup], aside: Sequence[Run]
) -> tuple[Acceptance, Next]:
    """The verdict and the next thing to do. An open step of the work is a requirement that is not yet met."""
    requirements = rotor_requirements(job, outcome.allowances)
    evidence = run_evidence(job, outcome, requirements)
    so_far = judge(requirements, evidence)
    step = _open_step(job, outcome, so_far, planned, aside)
    gaps = [*(outcome.stages[-1].judgement.gaps if outcome.stages else ()), *([step.text] if step else [])]
    if so_far.lines and so_far.verdict != "fail":
        evidence += [Evidence("procedure", WHOLE_ROTOR, "", "unknown", needs=gap) for gap in gaps]
    acceptance = judge(requirements, evidence)
    return acceptance, step or _last_step(outcome, acceptance, aside)


def _open_step(
    job: Job,
    outcome: "BalanceResult",
    so_far: Acceptance,
    planned: Sequence[SpeedGroup],
    aside: Sequence[Run],
) -> Next | None:
    current = outcome.stages[-1] if outcome.stages else None
    if current and (grave := [doubt for doubt in current.doubts if doubt.is_grave]):
        return Next("investigate", f"Fit nothing yet. {grave[0].message}")
    if hopeless := [check for check in _error_floors(job, outcome) if check.verdict == "fail"]:
        return Next(
            "investigate",
            f"The measuring error alone is above the limit of {hopeless[0].name}, so no weight can make the rotor "
            "pass. Reduce the error: check the tooling, average repeated runs, or measure at a higher speed.",
        )
    if current:
        judgement = current.judgement
        if judgement.couple.is_in_the_way and all(check.verdict != "fail" for check in judgement.checks):
            if so_far.verdict == "fail":
                return Next(
                    "investigate", "One plane cannot correct the couple. Make a trial run in a second plane."
                )
            return current.waiting or Next("run", SECOND_PLANE)
        is_over = so_far.of_kind("peak vibration").verdict == "fail"
        is_over |= any(residual.check(job).verdict == "fail" for residual in outcome.rigid_now)
        if (is_over or judgement.verdict != "pass") and (
            step := in_stage(job, outcome, so_far.verdict == "fail")
        ):
            return step
    elif outcome.correction:
        return Next("fit", "Fit the weights, and make a check run.")
    if step := _outdated(outcome):
        return step
    if so_far.verdict == "fail":
        return Next("investigate", "A correction needs trial runs with phases at the speed that fails.")
    return _still_open(job, outcome, planned, aside) or _passed_over(job, outcome, planned)


def _error_floors(job: Job, outcome: "BalanceResult") -> list[Check]:
    """The checks as they would be for a rotor with no unbalance."""
    if not outcome.stages:
        return []
    judgement = outcome.stages[-1].judgement
    floors = [residual.error_floor(job) for residual in (*outcome.rigid_now, *judgement.rigid)]
    return floors + [replace(each.check, actual=0, uncertainty=each.noise_gmm) for each in judgement.modal]


def _last_step(outcome: "BalanceResult", acceptance: Acceptance, aside: Sequence[Run]) -> Next:
    """With no step open: done, or the evidence that is still missing."""
    if acceptance.verdict == "pass":
        return Next("done", "Nothing more is to be fitted.")
    if not acceptance.lines:
        return Next("done", "There is no limit to judge by.")
    text = " ".join(acceptance.missing[:2])
    kinds = {line.requirement.kind for line in acceptance.lines if line.missing}
    if kinds <= set(VIBRATION_KINDS) and outcome.last_run:
        now = outcome.last_run.fitted_g
        blank = [
            run for run in aside if run.kind == "curve" and not run.is_started and alike(run.fitted_g, now)
        ]
        if blank:
            return Next("run", f"{text} Use run {blank[0].name!r}.", blank[0].name)
    lacks_unit = kinds & set(VIBRATION_KINDS) and any(
        None in each.stage.units.values() for each in outcome.stages
    )
    return Next("investigate" if lacks_unit or kinds & {"allowance", "procedure"} else "run", text)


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
    if (
        outcome.flexibility
        and not outcome.flexibility.is_rigid
        and not any(s.judgement.modal for s in outcome.stages)
    ):
        text = "The test shows that the rotor bends. Set rotor.first_critical_rpm, and plan a high-speed balance."
        return Next("investigate", text)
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
