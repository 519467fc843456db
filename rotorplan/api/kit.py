"""Sharing a lot among rotors."""

from typing import Literal, Unpack

from rotorplan.api.result import Result
from rotorplan.job.errors import InputError
from rotorplan.readers.load import Source, load
from rotorplan.reports.kit import kit_report
from rotorplan.sorting.kitting import kit as kitting
from rotorplan.sorting.options import SearchKeywords, SearchOptions, lists_keywords
from rotorplan.workflows.build_plan import (
    judge_build,
)


@lists_keywords(SearchKeywords)
def kit(
    *sources: Source,
    rotors: int | None = None,
    objective: Literal["worst", "passing"] = "worst",
    **search: Unpack[SearchKeywords],
) -> Result:
    """Share the parts among rotors, so that the worst is as good as it can be or so that the most pass.

    `rotors` is by default the number of serial numbers in the runouts. The other keywords are those of `sort`.
    """
    if objective not in ("worst", "passing"):
        raise InputError("The objective must be worst or passing.")
    job = load(*sources)
    options = SearchOptions(**search)
    kits = kitting.kit(job, rotors, objective, options)
    builds = [judge_build(rotor.job, rotor.assessment) for rotor in kits.rotors]
    return Result(kit_report(kits, builds, options.seed, job.digest()))
