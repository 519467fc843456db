"""A job's tables inside an entry. They have the form of a JSON job, and are read back as one."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from rotorplan.job.model import Job
from rotorplan.job.schema import TABLES
from rotorplan.readers.files.workbook_stamp import FORMAT_VERSION
from rotorplan.readers.load import load


def as_document(job: Job, names: Iterable[str]) -> dict[str, Any]:
    tables = {name: [record.values() for record in job.tables.get(name, ())] for name in names}
    return {"format_version": FORMAT_VERSION} | {name: rows for name, rows in tables.items() if any(rows)}


def as_job(*documents: Mapping[str, Any]) -> Job:
    """A table of a later document replaces that of an earlier one."""
    return _loaded(json.dumps({name: rows for document in documents for name, rows in document.items()}))


@lru_cache(maxsize=4)
def _loaded(text: str) -> Job:
    """Messages should not point into a file that the user never saw, so the records forget their places."""
    tables = load(json.loads(text)).tables
    return Job(
        {name: tuple(replace(r, places={}) for r in tables[name]) for name in TABLES if name in tables}
    )
