"""Sharing a lot among rotors."""

from collections.abc import Callable
from typing import Literal

from rotorplan.api.result import Result
from rotorplan.job.errors import InputError
from rotorplan.readers.load import Source, load
from rotorplan.reports.build.kit import kit_report
from rotorplan.sorting.arrange import Settings
from rotorplan.sorting.kitting import kit as kitting


def kit(
    *sources: Source,
    rotors: int | None = None,
    objective: Literal["worst", "passing"] = "worst",
    target_gmm: float | None = None,
    time_limit_s: float | None = None,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Share the parts among rotors, so that the worst is as good as it can be or so that the most pass.

    `rotors` is by default the number of serial numbers in the runouts. The other keywords are those of `sort`.
    """
    if objective not in ("worst", "passing"):
        raise InputError("The objective must be worst or passing.")
    job = load(*sources)
    settings = Settings(target_gmm=target_gmm, time_limit_s=time_limit_s, seed=seed, progress=progress)
    return Result(kit_report(kitting.kit(job, rotors, objective, settings), seed, job.digest()))
