"""Corrections and the verdict, from readings."""

import os
from collections.abc import Sequence
from typing import Literal, get_args

from rotorplan.api.result import Result
from rotorplan.job.problems import InputError, suggestion
from rotorplan.job.reading.load import Source, load


def balance(
    *sources: Source,
    method: Literal["least-squares", "min-max", "robust", "modal", "modal-n+2", "no-trial"] = "least-squares",
    planes: Sequence[str] | None = None,
    from_model: bool = False,
    db: str | os.PathLike[str] | None = None,
) -> Result:
    """What to fit where, or that the rotor passes, or the next run to make.

    `planes` names those to correct in; by default they are all whose effect is known. `from_model` takes the
    coefficients from the shaft model in place of trial runs, and `db` from the series in that records file.
    """
    from rotorplan.balancing.correction import Method
    from rotorplan.balancing.outcome import balance_job
    from rotorplan.reports.balance import balance_report

    if method not in get_args(Method):
        raise InputError(f"There is no method {method!r}. {suggestion(method, get_args(Method))}")
    job = load(*sources)
    if db is not None:
        from rotorplan.records.learning import with_series

        job = with_series(job, db)
    names = [planes] if isinstance(planes, str) else list(dict.fromkeys(planes or ()))
    return Result(balance_report(job, balance_job(job, method, names, from_model)))
