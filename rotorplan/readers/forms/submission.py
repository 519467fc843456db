"""One procedure sheet as it was handed in. What cannot be read is kept as a problem, and the rest is used."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any

from rotorplan.job import size_limits
from rotorplan.job.errors import InputError, InputProblem, Place, listing
from rotorplan.job.model import Job
from rotorplan.job.schema import Record
from rotorplan.readers import merge
from rotorplan.readers.completion import complete
from rotorplan.readers.consistency import inconsistencies, with_only_row
from rotorplan.readers.documents import parse_document, read_document
from rotorplan.readers.drafts import Draft, Log
from rotorplan.readers.files.discover import DOCUMENTS
from rotorplan.readers.files.workbook import warn_of_unseen
from rotorplan.readers.forms.form import read_form
from rotorplan.readers.forms.mapping import FormMap
from rotorplan.readers.forms.rotors import by_rotor
from rotorplan.readers.forms.sources import STATEMENTS, FileContents, add_grids, read_grids
from rotorplan.readers.forms.statements import FormReading
from rotorplan.readers.headers.match import table_named
from rotorplan.readers.plausibility import doubts
from rotorplan.readers.printed.page import Page


@dataclass(frozen=True)
class Options:
    """How every sheet of a batch is read. `spec` has the tables that they share."""

    spec: Job = field(default_factory=Job)
    maps: Sequence[FormMap] = ()
    overrides: Mapping[str, Any] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    """From a squashed header to its column."""
    decimal: str = ""
    answers: Mapping[str, str] = field(default_factory=dict)
    """The answers to the reader's questions, by their squashed names."""
    confirmed: Sequence[str] = ()
    """The codes of the scans whose figures a person has compared with the paper."""


@dataclass(frozen=True)
class Submission:
    """All that was read about one rotor."""

    job: Job
    spec: Job = field(default_factory=Job)
    unopened: tuple[InputProblem, ...] = ()
    """Files that could not be read at all."""
    problems: tuple[tuple[InputProblem, str], ...] = ()
    """Entries that could not be used, each with its table if that is known."""
    form: FormReading = field(default_factory=FormReading)
    """What a form has beside the job's tables."""
    doubts: tuple[str, ...] = ()
    """What was assumed in reading."""
    scan_code: str = ""
    """For a scan, the code with which a person confirms these figures. It changes if any figure does."""
    is_confirmed: bool = False

    @property
    def states_something(self) -> bool:
        """Whether it has anything to audit."""
        return any(map(self.job.tables.get, STATEMENTS))


def submit(sources: Sequence[Path | Job], options: Options) -> list[Submission]:
    """Read the files that make up one sheet, over the spec. There is a submission for each rotor that they certify."""
    log, unopened = Log(options.columns, options.decimal, options.answers), list[InputProblem]()
    contents = FileContents()
    for source in (options.spec, *sources):
        try:
            _add_source(contents, source, options, log)
        except InputError as error:
            unopened += error.problems
    files = [path for source in sources for path in (source.files if isinstance(source, Job) else [source])]
    rotors = by_rotor(contents.entries)
    submissions = []
    for entries in rotors:
        own_log = deepcopy(log) if len(rotors) > 1 else log
        numbers = {entry.spot[0] for entry in entries}
        pages = [page for page in contents.pages if page.page in numbers or len(rotors) == 1]
        form = read_form(pages, entries, own_log)
        tables = [[_copied(draft) for draft in drafts] for drafts in contents.tables]
        read = _assemble([*tables, form.drafts], files, options, own_log, can_override=not unopened)
        is_scan = any(isinstance(page.grid, Page) and page.grid.is_scan for page in pages)
        code = read.job.digest()[:8] if is_scan else ""
        is_confirmed = code in [given.strip().lower() for given in options.confirmed]
        submissions.append(
            replace(read, unopened=tuple(unopened), form=form, scan_code=code, is_confirmed=is_confirmed)
        )
    return submissions


def _copied(draft: Draft) -> Draft:
    return replace(draft, values=dict(draft.values), places=dict(draft.places))


def _assemble(
    sources: Sequence[list[Draft]], files: Sequence[Path], options: Options, log: Log, can_override: bool
) -> Submission:
    """Merge the records of every source into one job, without those that cannot be used."""
    merged: merge.Merged = {}
    tables: dict[Place, str] = {}
    for drafts in sources:
        for draft in drafts:
            if draft.table.single:  # One bad cell does not spoil all that is known of the rotor.
                draft.spoilt = False
            tables |= dict.fromkeys(draft.places.values(), draft.table.name)
        merge.merge(merged, drafts, log)
    merge.imply_rows(merged, log)
    if can_override:
        merge.override(merged, options.overrides, log)
    complete(merged, log)
    built = merge.build(merged, log)
    sound = {name: _sound(records) if log.problems else records for name, records in built.items()}
    job = with_only_row(Job(sound, (*options.spec.files, *files), tuple(dict.fromkeys(log.notes))))
    problems = dict.fromkeys((*log.problems, *islice(inconsistencies(job), size_limits.PROBLEMS)))
    return Submission(
        job,
        options.spec,
        problems=tuple((problem, tables.get(problem.place, "")) for problem in problems),
        doubts=tuple(dict.fromkeys((*log.warnings, *map(str, doubts(job))))),
    )


def _sound(records: Sequence[Record]) -> tuple[Record, ...]:
    return tuple(record for record in records if record.table.single or not any(record.problems()))


def _add_source(contents: FileContents, source: Path | Job, options: Options, log: Log) -> None:
    if isinstance(source, Job):
        contents.tables.append(merge.drafts_of(source))
        return
    if source.suffix.lower() in DOCUMENTS:
        contents.tables.append(read_document(parse_document(source, log), str(source), log))
        return
    grids = read_grids(source, log)
    for grid in grids:
        warn_of_unseen(grid, log)
        if grid.struck and not table_named(grid.name):
            cells = listing(grid.place(*spot).cell for spot in sorted(grid.struck))
            log.warn(grid.place(), f"cells that are struck through were not read: {cells}.")
    misfits = [form_map.misfit(grids) for form_map in options.maps]
    if None in misfits:
        form_map = options.maps[misfits.index(None)]
        log.note(Place(str(source)), f"it was read through {form_map.path.name}.")
        contents.tables.append(list(form_map.read(grids, log)))
        grids = [grid for grid in grids if (table := table_named(grid.name)) and not table.single]
    elif not any(table_named(grid.name) for grid in grids):
        log.warnings += map(str, misfits)
    known_planes = {bearing.name for bearing in options.spec.bearings} | {p.name for p in options.spec.planes}
    add_grids(contents, grids, known_planes, log)
