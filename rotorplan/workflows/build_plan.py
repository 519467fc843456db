"""From a job to its judged build and its procedure. `stackup`, `sort`, `kit`, `plan` and `cell` all go this way."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from rotorplan.balancing.predicted_correction import PredictedCorrection, remedy
from rotorplan.job.model import Job
from rotorplan.limits.assessment import Assessment, assess, with_run_up
from rotorplan.limits.runout import runout_evidence
from rotorplan.limits.verdict import Evidence
from rotorplan.mechanics.measurement import with_measurement
from rotorplan.mechanics.rings import layout_as_built
from rotorplan.mechanics.stackup import stack_up
from rotorplan.planning.measuring import MeasuringPlan, core_correction, plan_measuring
from rotorplan.sorting.verify import RuleViolation, find_violations

if TYPE_CHECKING:
    from rotorplan.planning.steps import Procedure
    from rotorplan.sorting.arrange import Arrangement
    from rotorplan.sorting.options import SearchOptions


@dataclass(frozen=True)
class JudgedBuild:
    """A build with its whole verdict: unbalance, vibration, runout and the rules of its rows."""

    job: Job
    assessment: Assessment
    corrections: tuple[PredictedCorrection, ...]
    violations: tuple[RuleViolation, ...] = ()
    measuring: MeasuringPlan = field(default_factory=MeasuringPlan)
    core_correction: tuple[PredictedCorrection, ...] = ()
    """What to correct before more parts are fitted, if those parts cannot cancel what was measured."""


def judge_build(job: Job, assessment: Assessment, violations: Sequence[RuleViolation] = ()) -> JudgedBuild:
    """Add to an assessment what a search leaves out for speed, and the correction that the build needs."""
    from rotorplan.limits.odds import odds_of  # It imports numpy.

    broken = (Evidence("rule", violation.rule, violation.message, "fail") for violation in violations)
    assessment = replace(with_run_up(job, assessment), other_evidence=(*runout_evidence(job), *broken))
    assessment = replace(assessment, odds=odds_of(assessment))
    return JudgedBuild(job, assessment, remedy(job, assessment), tuple(violations))


def judge_before_fitting(job: Job, assessment: Assessment) -> JudgedBuild:
    """A sorted build whose free parts are not yet fitted, with the measurements that would raise its odds."""
    build = judge_build(job, assessment)
    correction = core_correction(job, build.assessment)
    if correction:
        return replace(build, core_correction=correction)
    return replace(build, measuring=plan_measuring(job, build.assessment))


def judge_as_built(job: Job) -> JudgedBuild:
    """The rotor with its parts where the job has them, and with what was measured on it."""
    job = with_measurement(job)
    layout = layout_as_built(job)
    return judge_build(job, assess(job, stack_up(job, layout)), find_violations(job, layout))


def sort_and_judge(job: Job, options: "SearchOptions") -> tuple[JudgedBuild, "Arrangement | None"]:
    """The build with its parts arranged. A rotor with no rows has no arrangement."""
    from rotorplan.sorting.arrange import arrange

    if not job.rows:
        return judge_as_built(job), None
    arranged = arrange(job, options)
    return judge_before_fitting(arranged.job, arranged.assessment), arranged


def procedure_for(build: JudgedBuild, for_series: bool) -> "Procedure":
    """The procedure that balances a build. For a series, the trial runs also serve the later rotors."""
    from rotorplan.planning.procedure import plan_procedure
    from rotorplan.planning.series_trials import with_series_trials

    procedure = plan_procedure(build.job, build.assessment, build.measuring.steps)
    return with_series_trials(build.job, build.assessment, procedure) if for_series else procedure
