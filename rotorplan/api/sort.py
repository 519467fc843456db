"""Arranging the parts, or repairing a built rotor."""

import os
from pathlib import Path
from typing import Unpack

from rotorplan.api.result import Result
from rotorplan.job.errors import InputError, InputProblem, Remedy
from rotorplan.readers.load import Source, load
from rotorplan.reports.build.repair import repair_report
from rotorplan.reports.build.sort import sort_report
from rotorplan.reports.geometry.runout import with_runout
from rotorplan.reports.render.save import check_outputs, write_all
from rotorplan.sorting.arrange import arrange
from rotorplan.sorting.options import SearchOptions, SortKeywords, lists_keywords
from rotorplan.sorting.repair.repair import repair
from rotorplan.workflows.build_plan import (
    judge_before_fitting,
    judge_build,
)


@lists_keywords(SortKeywords)
def sort(
    *sources: Source,
    max_moves: int | None = None,
    fewest_moves: bool = False,
    in_pairs: bool = False,
    export: str | os.PathLike[str] | None = None,
    **search: Unpack[SortKeywords],
) -> Result:
    """Place the parts in the slots so that the least unbalance is left.

    The search stops at `target_gmm`, by default a tenth of the scale's noise; 0 asks for the proved optimum.
    Without `time_limit_s`, the same input and seed always give the same order.

    For a built rotor, `max_moves` limits how many fitted parts leave their slots, `fewest_moves` stops at the
    first number that keeps the limits, and `in_pairs` changes a slot only together with the one opposite.

    `export` names an .lp or .mps file for the problem as a linear MIP. `progress` is called with a line of news
    every few seconds.
    """
    job = load(*sources)
    options = SearchOptions(**search)
    is_repair = max_moves is not None or fewest_moves
    if (max_moves is not None and max_moves < 0) or (in_pairs and not is_repair):
        remedies = (
            Remedy("move at most K parts", "max_moves", "K"),
            Remedy("move as few parts as possible", "fewest_moves"),
        )
        raise InputError(InputProblem("A repair needs a number of moves, zero or more.", remedies=remedies))
    if export is not None:
        from rotorplan.sorting.mip_export import model_file

        path = Path(export)
        check_outputs([path], job.files, force=False, suffixes=(".lp", ".mps"))
        write_all({path: model_file(job, max_moves, in_pairs, path.suffix)})
    if is_repair:
        repaired = repair(job, options, max_moves, fewest_moves, in_pairs)
        build = judge_build(repaired.arrangement.job, repaired.arrangement.assessment)
        report = repair_report(repaired, build, options.seed, job.digest())
    else:
        arranged = arrange(job, options)
        report = sort_report(
            arranged, judge_before_fitting(arranged.job, arranged.assessment), options.seed, job.digest()
        )
    return Result(with_runout(report))
