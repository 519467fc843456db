"""The main job: sort, stack up, and plan the balancing."""

import os
from dataclasses import replace
from typing import Unpack

from rotorplan.api.result import Result
from rotorplan.clocking import with_clocking
from rotorplan.limits.permissible_unbalance import allowances
from rotorplan.planning.procedure_sheet import with_statements
from rotorplan.planning.run_sheets import with_measuring_sheet, with_run_sheets
from rotorplan.planning.stored_coefficients import without_trial_runs
from rotorplan.readers.load import Source, load
from rotorplan.reports.build.as_built import stackup_report
from rotorplan.reports.build.sort import sort_report
from rotorplan.reports.geometry.runout import with_runout
from rotorplan.reports.planning.plan import plan_report
from rotorplan.sorting.options import SearchOptions, SortKeywords, lists_keywords
from rotorplan.workflows.build_plan import (
    procedure_for,
    sort_and_judge,
)


@lists_keywords(SortKeywords)
def plan(
    *sources: Source,
    db: str | os.PathLike[str] | None = None,
    **search: Unpack[SortKeywords],
) -> Result:
    """Clock the components, arrange the parts as `sort` does, and give the procedure for balancing that build.

    `db` is a records database. Where it has good coefficients for this rotor type, the trial runs are dropped.
    The recorded scatter of the type replaces the assumed errors.
    """
    options = SearchOptions(**search)
    job = load(*sources)
    if db is not None:
        from rotorplan.records.store import Store
        from rotorplan.series.apply import with_series
        from rotorplan.series.scatter import with_scatter

        job = with_series(job, db)
        with Store(db) as store:
            job = with_scatter(job, store)
    digest, job = job.digest(), with_clocking(job, options.seed)
    allowances(job)  # Say what the spec lacks before any time goes into sorting.
    build, arranged = sort_and_judge(job, options)
    procedure = without_trial_runs(build.job, procedure_for(build, for_series=db is not None))
    if arranged:
        report = sort_report(arranged, build, options.seed, digest)
    else:
        report = replace(stackup_report(build), seed=options.seed, input_digest=digest)
    sheets = with_run_sheets(with_statements(build.job, procedure), procedure)
    sheets = with_measuring_sheet(sheets, procedure)
    return Result(plan_report(replace(with_runout(report), job=sheets), procedure))
