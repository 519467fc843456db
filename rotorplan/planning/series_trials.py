"""When a procedure is changed for the sake of its series."""

from dataclasses import replace

from rotorplan.job.model import Job
from rotorplan.job.tables.series import SeriesRules
from rotorplan.limits.assessment import Assessment
from rotorplan.planning.steps import Procedure
from rotorplan.planning.stored_coefficients import known_speeds


def with_series_trials(job: Job, assessment: Assessment, procedure: Procedure) -> Procedure:
    """Only a procedure from the shaft model is changed, and not if the job's coefficients cover it as it is."""
    fast = [step for step in procedure.steps if step.kind == "high-speed"]
    is_open = any(step.trial_masses and not known_speeds(job, step) for step in fast)
    if procedure.basis != "model" or job.one(SeriesRules).planned_trials_only or not is_open:
        return procedure
    from rotorplan.planning.series_runs import suited

    new = iter(suited(job, assessment, fast))
    return replace(procedure, steps=tuple(next(new) if step in fast else step for step in procedure.steps))
