"""A report as one JSON object."""

import math
from collections.abc import Mapping
from typing import Any

from rotorplan.reports.document import Report
from rotorplan.reports.provenance import convention, digest
from rotorplan.version import __version__

RESULT_FORMAT = 1


def as_data(report: Report) -> dict[str, Any]:
    """The report's own fields, with those that every result has."""
    head: dict[str, Any] = {"format_version": RESULT_FORMAT, "version": __version__}
    if report.verdict is not None:
        head["verdict"] = report.verdict
    if report.seed is not None:
        head["seed"] = report.seed
    tail = {
        "convention": convention(report.job),
        "input_hash": digest(report),
        "warnings": report.all_warnings,
        "guesses": report.job.guesses,
        "notes": report.job.notes,
    }
    plain: dict[str, Any] = _plain({**head, "summary": report.headline, **report.data, **tail})
    return plain


def _plain(value: Any) -> Any:
    """Only what JSON can hold. Digits that are rounding noise are dropped."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:z.12g}") if math.isfinite(value) else None
    return _plain(value.tolist()) if hasattr(value, "tolist") else value
