"""The verdict on the whole rotor, which waits for every step of its plan."""

from collections.abc import Sequence
from dataclasses import replace

from rotorplan.balancing.coefficients.influence import alike
from rotorplan.balancing.next_step import blank_after, step_in_group, to_make
from rotorplan.balancing.result import BalanceResult, NextStep
from rotorplan.balancing.runs.model import Run, SpeedGroup
from rotorplan.balancing.runs.sequence import FLEXIBILITY_RUNS
from rotorplan.balancing.verdict.evidence import run_evidence
from rotorplan.job.errors import listing
from rotorplan.job.model import Job
from rotorplan.limits.requirements import WHOLE_ROTOR, rotor_requirements
from rotorplan.limits.verdict import Acceptance, Evidence, judge
from rotorplan.standards.verdict import Check

VIBRATION_KINDS = ("shaft vibration", "peak vibration", "housing vibration")
_MEASURE_AT_LOW_SPEED = (
    "The low-speed balance is calculated from earlier runs, and is too close to call. Fit nothing. Read the low "
    "speed again, in a last run that lists all the fitted weights."
)


def final_verdict(
    job: Job, result: BalanceResult, planned: Sequence[SpeedGroup], aside: Sequence[Run]
) -> tuple[Acceptance, NextStep]:
    """The verdict and the next thing to do. An open step of the work is a requirement that is not yet met."""
    requirements = rotor_requirements(job, result.allowances)
    evidence = run_evidence(job, result, requirements)
    so_far = judge(requirements, evidence)
    step = _open_step(job, result, so_far, planned, aside)
    gaps = [*(result.groups[-1].state.gaps if result.groups else ()), *([step.text] if step else [])]
    if so_far.lines and so_far.verdict != "fail":
        evidence += [Evidence("procedure", WHOLE_ROTOR, "", "unknown", needs=gap) for gap in gaps]
    acceptance = judge(requirements, evidence)
    return acceptance, step or _closing_step(result, acceptance, aside)


def _open_step(
    job: Job,
    result: BalanceResult,
    so_far: Acceptance,
    planned: Sequence[SpeedGroup],
    aside: Sequence[Run],
) -> NextStep | None:
    current = result.groups[-1] if result.groups else None
    stops = [group.stop for group in reversed(result.groups) if group.stop]
    # Runs that contradict each other overstate the noise, so only the stated errors come before such a stop.
    floors = _stated_error_floors(job, result) if stops else _error_floors(job, result)
    if hopeless := [check for check in floors if check.verdict == "fail"]:
        return NextStep(
            "investigate",
            f"The measuring error alone is above the limit of {hopeless[0].name}, so no weight can make the rotor "
            "pass. Reduce the error: check the tooling, average repeated runs, or measure at a higher speed.",
        )
    if stops:
        return stops[0]
    if current:
        state = current.state
        if state.couple.is_in_the_way and all(check.verdict != "fail" for check in state.checks):
            if so_far.verdict == "fail":
                return NextStep(
                    "investigate", "One plane cannot correct the couple. Make a trial run in a second plane."
                )
            return current.run_needed or NextStep("run", state.couple.needs)
        is_over = so_far.of_kind("peak vibration").verdict == "fail"
        carried = [check for one in result.rigid_now if (check := one.check(job)).verdict == "fail"]
        is_in_doubt = all(replace(check, uncertainty=0).verdict == "pass" for check in carried)
        if carried and is_in_doubt and not is_over and state.verdict == "pass":
            # No run at a high speed makes the error of the low-speed estimate smaller.
            return _skipped_step(job, result, planned) or NextStep("run", _MEASURE_AT_LOW_SPEED)
        is_over |= bool(carried)
        if (is_over or state.verdict != "pass") and (
            step := step_in_group(job, result, so_far.verdict == "fail")
        ):
            return step
    elif result.correction:
        return NextStep("fit", "Fit the weights, and make a check run.")
    if step := _outdated(result):
        return step
    if so_far.verdict == "fail":
        return NextStep("investigate", "A correction needs trial runs with phases at the speed that fails.")
    return _still_open(job, result, planned, aside) or _skipped_step(job, result, planned)


def _stated_error_floors(job: Job, result: BalanceResult) -> list[Check]:
    """The checks as they would be for exact readings of a rotor with no unbalance."""
    residuals = (*result.rigid_now, *result.groups[-1].state.rigid)
    return [replace(residual, noises_gmm=()).error_floor(job) for residual in residuals]


def _error_floors(job: Job, result: BalanceResult) -> list[Check]:
    """The checks as they would be for a rotor with no unbalance."""
    if not result.groups:
        return []
    state = result.groups[-1].state
    floors = [residual.error_floor(job) for residual in (*result.rigid_now, *state.rigid)]
    return floors + [replace(each.check, actual=0, uncertainty=each.noise_gmm) for each in state.modal]


def _closing_step(result: BalanceResult, acceptance: Acceptance, aside: Sequence[Run]) -> NextStep:
    """With no step open: done, or the evidence that is still missing."""
    if acceptance.verdict == "pass":
        return NextStep("done", "Nothing more is to be fitted.")
    if not acceptance.lines:
        return NextStep("done", "There is no limit to judge by.")
    text = " ".join(acceptance.missing[:2])
    kinds = {line.requirement.kind for line in acceptance.lines if line.missing}
    if kinds <= set(VIBRATION_KINDS) and result.last_run:
        now = result.last_run.fitted_g
        blank = [
            run for run in aside if run.kind == "curve" and not run.is_started and alike(run.fitted_g, now)
        ]
        if blank:
            return NextStep("run", f"{text} Use run {blank[0].name!r}.", blank[0].name)
    lacks_unit = kinds & set(VIBRATION_KINDS) and any(
        None in each.group.units.values() for each in result.groups
    )
    return NextStep("investigate" if lacks_unit or kinds & {"allowance", "procedure"} else "run", text)


def _outdated(result: BalanceResult) -> NextStep | None:
    """A low-speed correction after a high-speed balance may have undone it."""
    for earlier in result.groups[:-1]:
        then, now = earlier.group.made[-1], result.groups[-1].group
        is_faster = earlier.group.slowest_rpm > now.slowest_rpm
        if is_faster and earlier.state.checks and not alike(then.fitted_g, now.made[-1].fitted_g):
            text = f"Weights were fitted after run {then.name!r}. Read its speeds again, in a last run that lists them."
            return NextStep("run", text)
    return None


def _still_open(
    job: Job, result: BalanceResult, planned: Sequence[SpeedGroup], aside: Sequence[Run]
) -> NextStep | None:
    later = list(planned)
    if result.groups:
        group = result.groups[-1].group
        later = later[1 + max((k for k, one in enumerate(planned) if one.made), default=-1) :]
        blank = blank_after(group)
        if due := [r for r in blank if r.kind == "recheck" or not alike(r.fitted_g, group.made[-1].fitted_g)]:
            return to_make(job, due[0])
        read = result.groups[-1].state.readings
        if unread := [p for p in group.made[-1].rows if p not in read and p.probe in group.units]:
            text = f"Continue to the speeds not yet reached, in a new run: {listing(unread, 4)}."
            return NextStep("run", text)
    if later:
        return to_make(job, later[0].runs[0])
    if not result.flexibility and (tests := [run for run in aside if run.kind in FLEXIBILITY_RUNS]):
        blank = [run for run in tests if any(None in (r.amplitude, r.phase_deg) for r in run.rows.values())]
        return to_make(job, (blank or tests)[0])
    if (
        result.flexibility
        and not result.flexibility.is_rigid
        and not any(s.state.modal for s in result.groups)
    ):
        text = "The test shows that the rotor bends. Set rotor.first_critical_rpm, and plan a high-speed balance."
        return NextStep("investigate", text)
    return None


def _skipped_step(job: Job, result: BalanceResult, planned: Sequence[SpeedGroup]) -> NextStep | None:
    """A step of the plan that the later ones were made without."""
    verdicts = {one.group.made[0].name: one.state.verdict for one in result.groups}
    for group in planned:
        is_unjudged = not group.made or (result.allowances and verdicts.get(group.made[0].name) == "unknown")
        kinds = ("reference", "trial", "recheck") if is_unjudged else ("recheck",)
        if blank := [run for run in group.runs if run.kind in kinds and not run.is_started]:
            return NextStep(
                "run",
                f"A step was skipped. Move {listing(repr(run.name) for run in blank)} to the end of the runs "
                f"table, or delete the lines if the step is not required. {to_make(job, blank[0]).text}",
                blank[0].name,
            )
    for one in result.groups[:-1]:
        if result.allowances and one.state.verdict == "unknown" and one.group.runs[0].kind == "reference":
            text = f"The step of run {one.group.runs[0].name!r} has no verdict. {' '.join(one.state.gaps)}"
            return one.run_needed or NextStep("investigate", text.rstrip())
    return None
