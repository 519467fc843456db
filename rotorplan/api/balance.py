"""Corrections and the verdict, from readings."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from rotorplan.api.result import Result
from rotorplan.job.tables.procedure_sheet import StatedResidual
from rotorplan.readers.load import Source, load


def balance(
    *sources: Source,
    method: Literal["least-squares", "min-max", "robust", "modal", "modal-n+2", "no-trial"] = "least-squares",
    planes: Sequence[str] | None = None,
    from_model: bool = False,
    db: str | os.PathLike[str] | None = None,
) -> Result:
    """What to fit where, or that the rotor passes, or the next run to make.

    Recordings among the sources are turned into readings, as `vectors` does it.
    `planes` names those to correct in; by default they are all whose effect is known. `from_model` takes the
    coefficients from the shaft model in place of trial runs, and `db` from the series in that records file.
    """
    from rotorplan.balancing.balance import balance_job
    from rotorplan.balancing.methods.registry import method_named
    from rotorplan.reports.balance import balance_report

    method_named(method)
    job = load(*sources)
    if job.recordings:
        from rotorplan.signals.readings import with_recordings

        job = with_recordings(job)
    if db is not None:
        from rotorplan.series.apply import with_series

        job = with_series(job, db)
    names = [planes] if isinstance(planes, str) else list(dict.fromkeys(planes or ()))
    outcome = balance_job(job, method, names, from_model)
    report = balance_report(job, outcome)
    if outcome.next.action == "done" and job.all(StatedResidual):
        from rotorplan.planning.sheet_results import with_measured

        report = replace(report, job=with_measured(report.job, outcome), input_digest=job.digest())
    return Result(report)
