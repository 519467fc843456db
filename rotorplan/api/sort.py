"""Arranging the parts."""

from collections.abc import Callable
from typing import Literal

from rotorplan.api.result import Result
from rotorplan.job.reading.load import Source, load
from rotorplan.reports.sort import sort_report
from rotorplan.sorting.arrange import Settings, arrange


def sort(
    *sources: Source,
    solver: Literal["auto", "cp-sat", "search"] = "auto",
    target_gmm: float | None = None,
    time_limit_s: float | None = None,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Place the parts in the slots so that the least unbalance is left.

    The search stops at `target_gmm`, by default a tenth of the scale's noise; 0 asks for the proved optimum.
    Without `time_limit_s`, the same input and seed always give the same order. `progress` is called with a line
    of news every few seconds.
    """
    job = load(*sources)
    settings = Settings(
        solver=solver, target_gmm=target_gmm, time_limit_s=time_limit_s, seed=seed, progress=progress
    )
    return Result(sort_report(arrange(job, settings), seed, job.digest()))
