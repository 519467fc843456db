"""A job's tables inside an entry. They have the form of a JSON job, and are read back as one."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from rotorplan.job.model import Job
from rotorplan.job.schema import TABLES
from rotorplan.readers.files.workbook_stamp import WORKBOOK_VERSION
from rotorplan.readers.load import load


def as_document(job: Job, names: Iterable[str]) -> dict[str, Any]:
    """The named tables of a job as a JSON job. Empty tables are left out."""
    tables = {name: [record.values() for record in job.tables.get(name, ())] for name in names}
    return {"format_version": WORKBOOK_VERSION} | {name: rows for name, rows in tables.items() if any(rows)}


def as_job(*documents: Mapping[str, Any]) -> Job:
    """The job that stored documents hold. A table of a later document replaces that of an earlier one."""
    return _loaded(json.dumps({name: rows for document in documents for name, rows in document.items()}))


@lru_cache(maxsize=4)
def _loaded(text: str) -> Job:
    """Load a stored job without the places of its values, so that no message names a file that does not exist."""
    tables = load(json.loads(text)).tables
    return Job(
        {name: tuple(replace(r, places={}) for r in tables[name]) for name in TABLES if name in tables}
    )
