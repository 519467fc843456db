"""One procedure sheet as it was handed in. What cannot be read is kept as a problem, and the rest is used."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any

from rotorplan.job import size_limits
from rotorplan.job.errors import InputError, InputProblem, Place
from rotorplan.job.model import Job
from rotorplan.job.schema import Record
from rotorplan.readers import merge
from rotorplan.readers.consistency import inconsistencies, with_only_row
from rotorplan.readers.documents import parse_document, read_document
from rotorplan.readers.drafts import Draft, Grid, Log
from rotorplan.readers.files.delimited_text import read_delimited
from rotorplan.readers.files.discover import DELIMITED, DOCUMENTS, WORKBOOKS
from rotorplan.readers.files.workbook import read_workbook, warn_of_unseen
from rotorplan.readers.forms.form import Unread, read_form
from rotorplan.readers.forms.mapping import FormMap
from rotorplan.readers.headers.match import table_named
from rotorplan.readers.layouts.detect import read_grid
from rotorplan.readers.plausibility import doubts

FINDINGS_SHEET = "Audit findings"
"""The sheet by which a workbook is known as an audit's own output."""
STATEMENTS = ("limits", "steps", "corrections", "residuals", "vibrations", "build_record", "residual_check")


@dataclass(frozen=True)
class Options:
    """How every sheet of a batch is read. `spec` has the tables that they share."""

    spec: Job = field(default_factory=Job)
    maps: Sequence[FormMap] = ()
    overrides: Mapping[str, Any] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    """From a squashed header to its column."""
    decimal: str = ""


@dataclass(frozen=True)
class Submission:
    job: Job
    spec: Job = field(default_factory=Job)
    unopened: tuple[InputProblem, ...] = ()
    """Files that could not be read at all."""
    problems: tuple[tuple[InputProblem, str], ...] = ()
    """Entries that could not be used, each with its table if that is known."""
    unread: tuple[Unread, ...] = ()
    doubts: tuple[str, ...] = ()
    """What was assumed in reading."""

    @property
    def states_something(self) -> bool:
        return any(map(self.job.tables.get, STATEMENTS))


def read_grids(path: Path, log: Log) -> list[Grid]:
    if path.suffix.lower() in WORKBOOKS:
        return [grid for grid in read_workbook(path, log) if grid.name != FINDINGS_SHEET]
    if path.suffix.lower() in DELIMITED:
        return [read_delimited(path, log)]
    message = "this kind of file is not read. Ask for the workbook, or type its figures into one."
    raise InputError(InputProblem(message, Place(str(path))))


def submit(sources: Sequence[Path | Job], options: Options) -> Submission:
    """Read the files that make up one sheet, over the spec."""
    log, unopened, unread = Log(options.columns, options.decimal), list[InputProblem](), list[Unread]()
    merged: merge.Merged = {}
    tables: dict[Place, str] = {}
    for source in (options.spec, *sources):
        try:
            for drafts in _read(source, options, log, unread):
                for draft in drafts:
                    draft.spoilt = (
                        draft.spoilt and not draft.table.single
                    )  # One bad cell is not the whole rotor.
                    tables |= dict.fromkeys(draft.places.values(), draft.table.name)
                merge.merge(merged, drafts, log)
        except InputError as error:
            unopened += error.problems
    merge.imply_rows(merged, log)
    if not unopened:
        merge.override(merged, options.overrides, log)
    built = merge.build(merged, log)
    sound = {name: _sound(records) if log.problems else records for name, records in built.items()}
    files = [path for source in sources for path in (source.files if isinstance(source, Job) else [source])]
    job = with_only_row(Job(sound, (*options.spec.files, *files), tuple(dict.fromkeys(log.notes))))
    problems = dict.fromkeys((*log.problems, *islice(inconsistencies(job), size_limits.PROBLEMS)))
    return Submission(
        job,
        options.spec,
        tuple(unopened),
        tuple((problem, tables.get(problem.place, "")) for problem in problems),
        tuple(unread),
        tuple(dict.fromkeys((*log.warnings, *map(str, doubts(job))))),
    )


def _sound(records: Sequence[Record]) -> tuple[Record, ...]:
    return tuple(record for record in records if record.table.single or not any(record.problems()))


def _read(source: Path | Job, options: Options, log: Log, unread: list[Unread]) -> Iterator[list[Draft]]:
    if isinstance(source, Job):
        yield merge.drafts_of(source)
        return
    if source.suffix.lower() in DOCUMENTS:
        yield read_document(parse_document(source, log), str(source), log)
        return
    grids = read_grids(source, log)
    for grid in grids:
        warn_of_unseen(grid, log)
    misfits = [form_map.misfit(grids) for form_map in options.maps]
    if None in misfits:
        form_map = options.maps[misfits.index(None)]
        log.note(Place(str(source)), f"it was read through {form_map.path.name}.")
        yield list(form_map.read(grids, log))
        grids = [grid for grid in grids if (table := table_named(grid.name)) and not table.single]
    elif not any(table_named(grid.name) for grid in grids):
        log.warnings += map(str, misfits)
    places = {bearing.name for bearing in options.spec.bearings} | {
        plane.name for plane in options.spec.planes
    }
    for grid in grids:
        yield _read_grid(grid, places, log, unread)


def _read_grid(grid: Grid, places: set[str], log: Log, unread: list[Unread]) -> list[Draft]:
    """As the table that it is named after; else as a table or as a form, whichever explains more cells."""
    named = table_named(grid.name)
    if named and not named.single:
        if (drafts := read_grid(grid, log)) is None and any(map(any, grid.rows)):
            log.problem(grid.place(), f"no header of the {named.name} table was found. Check the first row.")
        return drafts or []
    as_form, as_table = (replace(log, problems=[], notes=[], warnings=[]) for _ in range(2))
    drafts, left = read_form(grid, as_form, places)
    kinds = {draft.table.name for draft in drafts}
    is_form = "rotor" in kinds and not kinds.isdisjoint(STATEMENTS) and (not named or len(kinds) > 2)
    listed = None if is_form else read_grid(grid, as_table)
    # An unknown form with a weight on it is not a list of weighings that went wrong.
    is_sound = not as_table.problems or any(draft.table.name in STATEMENTS for draft in listed or ())
    is_table = named or (is_sound and _cells(listed or ()) >= _cells(drafts))
    if listed is not None and is_table:
        drafts, left, as_form = listed, [], as_table
    log.problems += as_form.problems
    log.notes += as_form.notes
    log.warnings += as_form.warnings
    unread += left
    return drafts


def _cells(drafts: Sequence[Draft]) -> int:
    return sum(len(draft.values) for draft in drafts if not draft.spoilt)
