"""Loading a job from its sources."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, Union

from rotorplan.job import size_limits
from rotorplan.job.errors import InputError, InputProblem, Place, refuse, suggestion
from rotorplan.job.model import Job
from rotorplan.job.schema import TABLES
from rotorplan.job.units import squash
from rotorplan.readers import merge
from rotorplan.readers.consistency import inconsistencies, with_only_row
from rotorplan.readers.documents import parse_document, read_document
from rotorplan.readers.drafts import Draft, Grid, Log
from rotorplan.readers.files.delimited_text import read_delimited
from rotorplan.readers.files.discover import DELIMITED, DOCUMENTS, WORKBOOKS, files_in
from rotorplan.readers.files.workbook import read_workbook
from rotorplan.readers.headers.match import IGNORE, match, table_named
from rotorplan.readers.plausibility import doubts
from rotorplan.readers.sheet_selection import read_tables

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = Union[str, os.PathLike[str], "pd.DataFrame", Mapping[str, Any], Job]

MARKS = {"point": ".", "comma": ",", None: ""}


def load(
    *sources: Source,
    columns: Mapping[str, str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    decimal: Literal["point", "comma"] | None = None,
) -> Job:
    """Read and merge the tables of a job.

    A source is a file, a folder, a DataFrame, a mapping from table names to DataFrames or records, or a job.
    `columns` maps a header to its column, like {"Wt. after coating": "mass_g"}. `overrides` sets values,
    like {"rows.radius_mm": 88}. `decimal` says which mark is the decimal one in numbers such as 3,500.
    Raises `InputError` with every problem found.
    """
    if len(sources) == 1 and isinstance(sources[0], Job) and not overrides:
        return sources[0]
    log = Log(named_columns(columns or {}), MARKS[decimal])
    merged: merge.Merged = {}
    files: list[Path] = []
    for source in _expanded(sources, log):
        files += [source] if isinstance(source, Path) else source.files if isinstance(source, Job) else []
        try:
            for drafts in _read(source, log):
                merge.merge(merged, drafts, log)
        except InputError as error:
            log.problems += error.problems
    for header, name in (columns or {}).items():
        if squash(header) not in log.used_columns and name != IGNORE:
            log.problem(Place(f"--column {name}"), f"no file has the header {header!r}. Check its spelling.")
    merge.imply_rows(merged, log)
    merge.override(merged, overrides or {}, log)
    job = with_only_row(Job(merge.build(merged, log), tuple(files)))
    if len(log.problems) >= size_limits.PROBLEMS:
        log.problems.append(InputProblem("There may be more problems. Correct these first."))
    try:
        refuse(log.problems)
        refuse(islice(inconsistencies(job), size_limits.PROBLEMS))
    except InputError as error:
        error.warnings = tuple(dict.fromkeys(log.warnings))
        raise
    warnings = (*log.warnings, *map(str, doubts(job)))
    return replace(job, notes=tuple(dict.fromkeys(log.notes)), warnings=tuple(dict.fromkeys(warnings)))


def named_columns(columns: Mapping[str, str]) -> dict[str, str]:
    """What `--column` says, by squashed header. A name that is no column is refused."""
    for name in columns.values():
        table_name, _, column = name.rpartition(".")
        tables = [table for table in TABLES.values() if table_name in ("", table.name)]
        if name != IGNORE and not any(match(table, column) for table in tables):
            hint = suggestion(column, {known for table in tables for known in table.columns})
            raise InputError(InputProblem(f"there is no such column. {hint}", Place(f"--column {name}")))
    return {squash(header): name for header, name in columns.items()}


def _expanded(sources: tuple[Source, ...], log: Log) -> Iterator[Any]:
    for source in sources:
        if not isinstance(source, str | os.PathLike):
            yield source
        elif os.path.isdir(source):  # noqa: PTH112  (Path.is_dir raises for a name that is too long)
            yield from files_in(Path(source), log)
        else:
            yield Path(source)


def _read(source: Any, log: Log) -> Iterator[list[Draft]]:
    """The drafts of a source, one list for each sheet."""
    if isinstance(source, Job):
        log.notes += source.notes
        log.warnings += source.warnings
        yield merge.drafts_of(source)
    elif isinstance(source, Mapping):
        frames = {name: body for name, body in source.items() if _is_frame(body)}
        yield read_document({n: body for n, body in source.items() if n not in frames}, "mapping", log)
        for name, frame in frames.items():
            if table_named(name) is None:
                raise InputError(f"There is no table {name!r}. {suggestion(name, TABLES)}")
            yield from read_tables([_frame_grid(frame, name)], log)
    elif _is_frame(source):
        yield from read_tables([_frame_grid(source, "")], log)
    elif not isinstance(source, Path):
        raise TypeError(f"expected a path, a DataFrame, a mapping or a job, not {type(source).__name__}")
    elif (suffix := source.suffix.lower()) in DOCUMENTS:
        yield read_document(parse_document(source, log), str(source), log)
    elif suffix in WORKBOOKS:
        yield from read_tables(read_workbook(source, log), log)
    elif suffix in DELIMITED or not os.path.exists(source):  # noqa: PTH110
        yield from read_tables([read_delimited(source, log)], log)
    else:
        kinds = ", ".join(WORKBOOKS + DELIMITED + DOCUMENTS)
        raise InputError(
            InputProblem(f"this kind of file is not read. Save it as one of {kinds}.", Place(str(source)))
        )


def _is_frame(source: Any) -> bool:
    return hasattr(source, "columns") and hasattr(source, "to_numpy")


def _frame_grid(frame: "pd.DataFrame", name: str) -> Grid:
    flat = frame.reset_index() if any(frame.index.names) else frame
    rows = flat.astype(object).where(flat.notna(), None).to_numpy().tolist()
    return Grid(f"DataFrame {name}".strip(), "", name, [[str(c) for c in flat.columns], *rows])
