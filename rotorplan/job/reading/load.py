"""Loading a job from its sources."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, Union

from rotorplan.job.columns import TABLES
from rotorplan.job.model import Job
from rotorplan.job.problems import InputError, Place, Problem, listing, refuse, suggestion
from rotorplan.job.reading import merging
from rotorplan.job.reading.cells import as_text
from rotorplan.job.reading.consistency import inconsistencies, with_only_row
from rotorplan.job.reading.documents import parse_document, read_document
from rotorplan.job.reading.drafts import Draft, Grid, Log, is_blank
from rotorplan.job.reading.files import read_delimited
from rotorplan.job.reading.headers import IGNORE, match, table_named
from rotorplan.job.reading.plausibility import doubts
from rotorplan.job.reading.sheets import read_grid
from rotorplan.job.reading.workbooks import read_workbook
from rotorplan.job.units import squash

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = Union[str, os.PathLike[str], "pd.DataFrame", Mapping[str, Any], Job]

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
DELIMITED = (".csv", ".tsv", ".txt")
DOCUMENTS = (".toml", ".json")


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
    log = Log(_named(columns or {}), {"point": ".", "comma": ",", None: ""}[decimal])
    merged: merging.Merged = {}
    files: list[Path] = []
    for source in _expanded(sources, log):
        files += [source] if isinstance(source, Path) else source.files if isinstance(source, Job) else []
        try:
            for drafts in _read(source, log):
                merging.merge(merged, drafts, log)
        except InputError as error:
            log.problems += error.problems
    for header, name in (columns or {}).items():
        if squash(header) not in log.used_columns and name != IGNORE:
            log.problem(Place(f"--column {name}"), f"no file has the header {header!r}. Check its spelling.")
    merging.imply_rows(merged, log)
    merging.override(merged, overrides or {}, log)
    job = with_only_row(Job(merging.build(merged, log), tuple(files)))
    refuse(log.problems)
    refuse(inconsistencies(job))
    warnings = (*log.warnings, *map(str, doubts(job)))
    return replace(job, notes=tuple(dict.fromkeys(log.notes)), warnings=tuple(dict.fromkeys(warnings)))


def _named(columns: Mapping[str, str]) -> dict[str, str]:
    for name in columns.values():
        table_name, _, column = name.rpartition(".")
        tables = [table for table in TABLES.values() if table_name in ("", table.name)]
        if name != IGNORE and not any(match(table, column) for table in tables):
            hint = suggestion(column, {known for table in tables for known in table.columns})
            raise InputError(Problem(f"there is no such column. {hint}", Place(f"--column {name}")))
    return {squash(header): name for header, name in columns.items()}


def files_in(folder: Path) -> list[Path]:
    """The files of a folder that can hold tables, specs first. Lock files of spreadsheets are left out."""
    kinds = DOCUMENTS + WORKBOOKS + DELIMITED
    found = [p for p in folder.iterdir() if p.suffix.lower() in kinds and not p.name.startswith(("~$", "."))]
    return sorted(found, key=lambda path: (path.suffix.lower() not in DOCUMENTS, path.name))


def _expanded(sources: tuple[Source, ...], log: Log) -> Iterator[Any]:
    for source in sources:
        if not isinstance(source, str | os.PathLike):
            yield source
        elif not (path := Path(source)).is_dir():
            yield path
        elif files := files_in(path):
            yield from files
        else:
            log.problem(Place(str(path)), "the folder has no workbook, CSV, TOML or JSON file.")


def _read(source: Any, log: Log) -> Iterator[list[Draft]]:
    """The drafts of a source, one list for each sheet."""
    if isinstance(source, Job):
        log.notes += source.notes
        log.warnings += source.warnings
        records = (record for table in source.tables.values() for record in table)
        yield [Draft(r.table, r.values(), {"": r.place(), **r.places}) for r in records]
    elif isinstance(source, Mapping):
        frames = {name: body for name, body in source.items() if _is_frame(body)}
        yield read_document({n: body for n, body in source.items() if n not in frames}, "mapping", log)
        for name, frame in frames.items():
            if table_named(name) is None:
                raise InputError(f"There is no table {name!r}. {suggestion(name, TABLES)}")
            yield from _tables([_frame_grid(frame, name)], log)
    elif _is_frame(source):
        yield from _tables([_frame_grid(source, "")], log)
    elif not isinstance(source, Path):
        raise TypeError(f"expected a path, a DataFrame, a mapping or a job, not {type(source).__name__}")
    elif (suffix := source.suffix.lower()) in DOCUMENTS:
        yield read_document(parse_document(source, log), str(source), log)
    elif suffix in WORKBOOKS:
        yield from _tables(read_workbook(source), log)
    elif suffix in DELIMITED or not source.exists():
        yield from _tables([read_delimited(source, log)], log)
    else:
        kinds = ", ".join(WORKBOOKS + DELIMITED + DOCUMENTS)
        raise InputError(
            Problem(f"this kind of file is not read. Save it as one of {kinds}.", Place(str(source)))
        )


def _is_frame(source: Any) -> bool:
    return hasattr(source, "columns") and hasattr(source, "to_numpy")


def _frame_grid(frame: "pd.DataFrame", name: str) -> Grid:
    flat = frame.reset_index() if any(frame.index.names) else frame
    rows = flat.astype(object).where(flat.notna(), None).to_numpy().tolist()
    return Grid(f"DataFrame {name}".strip(), "", name, [[str(c) for c in flat.columns], *rows])


def _tables(grids: list[Grid], log: Log) -> Iterator[list[Draft]]:
    read = [(grid, read_grid(grid, log)) for grid in grids]
    any_found = any(drafts is not None for _, drafts in read)
    for grid, drafts in read:
        top = next((row for row in grid.rows if not all(map(is_blank, row))), [])
        if drafts is not None:
            yield drafts
        elif not any_found:
            names = [as_text(cell) for cell in top if not is_blank(cell)]
            log.problem(
                grid.place(),
                f"no known table has the columns {listing(map(repr, names))}. Name the sheet or file after "
                f'its table, or name a column, as in --column mass_g="{names[-1]}".'
                if names
                else "it is empty. Check that this is the right file, and that it was saved.",
            )
        elif top:
            log.note(grid.place(), "no table was found on this sheet, so it was skipped.")
