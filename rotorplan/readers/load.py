"""Loading a job from its sources."""

import gc
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias, Union

from rotorplan.job import size_limits
from rotorplan.job.errors import InputError, InputProblem, Place, suggestion
from rotorplan.job.model import Job
from rotorplan.job.schema import TABLES
from rotorplan.job.tables.recording import RecordingSetup
from rotorplan.job.units import squash
from rotorplan.readers import merge
from rotorplan.readers.answers import SECTION, ReadingOptions, is_saved_options, saved_options
from rotorplan.readers.completion import complete
from rotorplan.readers.consistency import inconsistencies, with_only_row
from rotorplan.readers.documents import EntryName, entry_name, parse_document, read_document
from rotorplan.readers.drafts import Draft, Grid, Log
from rotorplan.readers.files.delimited_text import read_delimited
from rotorplan.readers.files.discover import DELIMITED, DOCUMENTS, WORKBOOKS, files_in
from rotorplan.readers.files.workbook import read_workbook
from rotorplan.readers.headers.match import IGNORE, match, table_named
from rotorplan.readers.plausibility import doubts
from rotorplan.readers.reading_units import with_reading_units
from rotorplan.readers.weighings.lots import check_lots
from rotorplan.readers.weighings.rings import assign_rings

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = Union[str, os.PathLike[str], "pd.DataFrame", Mapping[str, Any], Job]

DECIMAL_MARKS: dict[str | None, str] = {"point": ".", "comma": ",", None: ""}


class NamedTables(dict[str, Any]):
    """A mapping of tables, with the names by which messages call it and its spots."""

    def __init__(self, name: str, tables: Mapping[str, Any], spot: EntryName = entry_name) -> None:
        super().__init__(tables)
        self.name, self.spot = name, spot


@dataclass(frozen=True)
class ReadingResult:
    """A job as far as it could be read, with the log of how it was read."""

    job: Job
    log: Log
    options: ReadingOptions
    problems: tuple[InputProblem, ...]


def load(
    *sources: Source,
    columns: Mapping[str, str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    answers: Mapping[str, str] | None = None,
) -> Job:
    """Read and merge the tables of a job.

    A source is a file, a folder, a DataFrame, a mapping from table names to DataFrames or records, or a job.
    `columns` maps a header to its column, like {"Wt. after coating": "mass_g"}. `overrides` sets values,
    like {"rows.radius_mm": 88}. `decimal` says which mark is the decimal one in numbers such as 3,500.
    `answers` answers the reader's questions, like {"red": "leave-out"}.
    Raises `InputError` with every problem found and every open question.
    """
    if len(sources) == 1 and isinstance(sources[0], Job) and not overrides:
        return sources[0]
    result = read_sources(sources, ReadingOptions(columns or {}, answers or {}, decimal), overrides or {})
    if result.problems:
        error = InputError(*result.problems)
        error.warnings = result.job.guesses
        raise error
    return result.job


@contextmanager
def _no_cycle_search() -> Iterator[None]:
    """Reading makes many objects and almost no cycles, so Python's search for cycles would only cost time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_no_cycle_search()
def read_sources(
    sources: Sequence[Source],
    given: ReadingOptions,
    overrides: Mapping[str, Any],
    saved: ReadingOptions | None = None,
) -> ReadingResult:
    """Like `load`, but the problems are returned together with all that could be read.

    `saved` are answers that may be about other files too, so it is no error if these files do not need them.
    """
    log = Log()
    opened = [_opened(source, log) for source in _expanded(sources, log)]
    options = _with_saved_options(given.over(saved or ReadingOptions()), opened, log)
    log.columns, log.decimal = named_columns(options.columns), DECIMAL_MARKS[options.decimal]
    log.answers = {squash(name): str(answer) for name, answer in options.answers.items()}
    recordings = _recordings(opened, overrides, log)
    tables = [s for s in opened if not (isinstance(s.content, Path) and s.content in recordings)]
    sheets = _read_all(tables, overrides, log)
    for header in given.columns:
        if squash(header) not in log.used_columns and given.columns[header] != IGNORE:
            place = Place(f"the column {given.columns[header]}")
            log.problem(place, f"no file has the header {header!r}. Check its spelling.")
    files = (path for source in opened for path in source.files)
    job = Job(merge.build(_merged(sheets, overrides, log), log), tuple(files), recordings=recordings)
    job = with_reading_units(with_only_row(job))
    if len(log.problems) >= size_limits.PROBLEMS:
        log.problems.append(InputProblem("There may be more problems. Correct these first."))
    problems = tuple(dict.fromkeys(log.problems or islice(inconsistencies(job), size_limits.PROBLEMS)))
    earlier = [source.content for source in opened if isinstance(source.content, Job)]
    guesses = (*(guess for one in earlier for guess in one.guesses), *log.warnings)
    warnings = (*(warning for one in earlier for warning in one.warnings), *log.warnings)
    if not problems:
        warnings += tuple(map(str, doubts(job)))
    notes, warnings, guesses = (tuple(dict.fromkeys(texts)) for texts in (log.notes, warnings, guesses))
    return ReadingResult(
        replace(job, notes=notes, warnings=warnings, guesses=guesses), log, options, problems
    )


class _Opened(NamedTuple):
    """A source. A TOML or JSON file is already parsed."""

    content: Any
    files: tuple[Path, ...] = ()

    @property
    def is_sheet(self) -> bool:
        return isinstance(self.content, Path) or _is_frame(self.content)


def _opened(source: Any, log: Log) -> _Opened:
    if not isinstance(source, Path):
        return _Opened(source, source.files if isinstance(source, Job) else ())
    if source.suffix.lower() not in DOCUMENTS:
        return _Opened(source, (source,))
    try:
        return _Opened(dict(parse_document(source, log)), (source,))
    except InputError as error:
        log.problems += error.problems
        return _Opened({}, (source,))


def _with_saved_options(given: ReadingOptions, opened: Sequence[_Opened], log: Log) -> ReadingOptions:
    """What is given now counts before what a file has saved."""
    saved = ReadingOptions()
    for content, files in opened:
        if files and isinstance(content, dict) and is_saved_options(content.get(SECTION)):
            saved = saved_options(content.pop(SECTION), str(files[0])).over(saved)
            log.note(Place(str(files[0])), "its saved answers were used.")
    return given.over(saved)


def _recordings(opened: Sequence[_Opened], overrides: Mapping[str, Any], log: Log) -> tuple[Path, ...]:
    """The files that hold recordings, not tables."""
    contents = [source.content for source in opened]
    expected = any(path.startswith("recording.") for path in overrides)
    expected |= any(isinstance(content, Mapping) and "recording" in content for content in contents)
    expected |= any(isinstance(content, Job) and content.all(RecordingSetup) for content in contents)
    found = [path for content in contents if isinstance(content, Job) for path in content.recordings]
    if paths := [path for path in contents if isinstance(path, Path)]:
        from rotorplan.readers.recordings.kinds import is_recording

        found += [path for path in paths if is_recording(path, log, expected)]
    return tuple(dict.fromkeys(found))


def _read_all(opened: Sequence[_Opened], overrides: Mapping[str, Any], log: Log) -> list[list[Draft]]:
    """The drafts of each sheet, in the order of the sources. Specs are read first, since they settle questions."""
    read: dict[int, list[list[Draft]]] = {}
    for k in sorted(range(len(opened)), key=lambda k: opened[k].is_sheet):
        log.stated_rows = _stated_rows([sheet for sheets in read.values() for sheet in sheets], overrides)
        read[k] = []
        try:
            read[k] += _read(opened[k], log)
        except InputError as error:
            log.problems += error.problems
    sheets = [sheet for k in sorted(read) for sheet in read[k]]
    log.stated_rows = _stated_rows(sheets, overrides)
    return sheets


def _stated_rows(sheets: Sequence[Sequence[Draft]], overrides: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """The rows so far. A setting for every row stands for one row with no name, if there are no others."""
    rows: dict[Any, Draft] = {}
    for draft in (draft for sheet in sheets for draft in sheet if draft.table.name == "rows"):
        rows.setdefault(
            draft.values.get("name"), Draft(draft.table, places=dict(draft.places))
        ).values.update(draft.values)
    settings = {path: value for path, value in overrides.items() if path.startswith("rows.")}
    if not rows and not settings.keys().isdisjoint(("rows.slots", "rows.nominal_mass_g", "rows.pattern")):
        rows[None] = Draft(TABLES["rows"], places={"": Place()})
    merge.override({"rows": {(name,): draft for name, draft in rows.items()}}, settings, Log())
    return [draft.values for draft in rows.values()]


def _merged(sheets: list[list[Draft]], overrides: Mapping[str, Any], log: Log) -> merge.Merged:
    merged: merge.Merged = {}
    drafts = [draft for sheet in sheets for draft in sheet]
    unwanted = set(map(id, assign_rings(drafts, log)))
    for sheet in sheets:
        merge.merge(
            merged, [draft for draft in sheet if id(draft) not in unwanted] if unwanted else sheet, log
        )
    merge.add_estimates(merged, drafts)
    check_lots(list(merged.get("parts", {}).values()), log)
    merge.imply_rows(merged, log)
    merge.override(merged, overrides, log)
    complete(merged, log)
    return merged


def named_columns(columns: Mapping[str, str]) -> dict[str, str]:
    """The column that the user gives each squashed header. A name that is no column is refused."""
    for name in columns.values():
        table_name, _, column = name.rpartition(".")
        tables = [table for table in TABLES.values() if table_name in ("", table.name)]
        if name != IGNORE and not any(match(table, column) for table in tables):
            hint = suggestion(column, {known for table in tables for known in table.columns})
            raise InputError(InputProblem(f"there is no such column. {hint}", Place(f"the column {name}")))
    return {squash(header): name for header, name in columns.items()}


def _expanded(sources: Sequence[Source], log: Log) -> Iterator[Any]:
    for source in sources:
        if not isinstance(source, str | os.PathLike):
            yield source
        elif os.path.isdir(source):  # noqa: PTH112  (Path.is_dir raises for a name that is too long)
            yield from files_in(Path(source), log)
        else:
            yield Path(source)


def _read(opened: _Opened, log: Log) -> Iterator[list[Draft]]:
    """The drafts of a source, one list for each sheet."""
    source = opened.content
    if isinstance(source, Job):
        log.notes += source.notes
        yield merge.drafts_of(source)
    elif opened.files and isinstance(source, dict):
        from rotorplan.readers.machines.ross_file import is_ross_file, read_ross_file

        read = read_ross_file if is_ross_file(source) else read_document
        yield read(source, str(opened.files[0]), log)
    elif isinstance(source, Mapping):
        frames = {name: body for name, body in source.items() if _is_frame(body)}
        called = source if isinstance(source, NamedTables) else NamedTables("mapping", {})
        records = {name: body for name, body in source.items() if name not in frames}
        yield read_document(records, called.name, log, called.spot)
        for name, frame in frames.items():
            if table_named(name) is None:
                raise InputError(f"There is no table {name!r}. {suggestion(name, TABLES)}")
            yield from _read_sheets([_frame_grid(frame, name)], log)
    elif _is_frame(source):
        yield from _read_sheets([_frame_grid(source, "")], log)
    elif not isinstance(source, Path):
        raise TypeError(f"expected a path, a DataFrame, a mapping or a job, not {type(source).__name__}")
    elif (suffix := source.suffix.lower()) in WORKBOOKS:
        yield from _read_sheets(read_workbook(source, log), log)
    elif suffix in DELIMITED or not os.path.exists(source):  # noqa: PTH110
        from rotorplan.readers.machines.printouts import bearing_printout

        printout = bearing_printout(source, log) if suffix == ".txt" else None
        yield from _read_sheets([printout or read_delimited(source, log)], log)
    else:
        kinds = ", ".join(WORKBOOKS + DELIMITED + DOCUMENTS)
        raise InputError(
            InputProblem(f"this kind of file is not read. Save it as one of {kinds}.", Place(str(source)))
        )


def _read_sheets(grids: Sequence[Grid], log: Log) -> Iterator[list[Draft]]:
    from rotorplan.readers.machines.sheets import (
        read_sheets,  # A job with only a spec starts faster without it.
    )

    return read_sheets(grids, log)


def _is_frame(source: Any) -> bool:
    return hasattr(source, "columns") and hasattr(source, "to_numpy")


def _frame_grid(frame: "pd.DataFrame", name: str) -> Grid:
    flat = frame.reset_index() if any(frame.index.names) else frame
    rows = flat.astype(object).where(flat.notna(), None).to_numpy().tolist()
    return Grid(f"DataFrame {name}".strip(), "", name, [[str(c) for c in flat.columns], *rows])
