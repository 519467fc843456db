"""Reading the files and forms of a job, and describing what became of each cell."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from rotorplan.job.errors import InputProblem, listing
from rotorplan.job.model import Job
from rotorplan.readers.accounting import unused_cells
from rotorplan.readers.answers import ReadingOptions
from rotorplan.readers.drafts import CellUse, Grid, cell_name, is_blank
from rotorplan.readers.load import ReadingResult, Source, read_sources
from rotorplan.readers.values.cells import as_text
from rotorplan.web.forms import FORMS, as_source, as_typed
from rotorplan.web.inputs import UserInput
from rotorplan.web.views import CellView, ReadingView, SheetView

SHOWN_SHEETS, SHOWN_ROWS, SHOWN_COLUMNS = 30, 300, 40


def read_input(given: UserInput) -> tuple[Job, ReadingView]:
    """The job as far as it could be read. File names are relative to the current folder."""
    readings = list(_readings(given))
    job, problems = readings[-1].job, readings[-1].problems
    accounts = [account for reading in readings for account in reading.log.accounts]
    return job, ReadingView(
        problems,
        job.warnings,
        [sheet_view(grid, _states(grid, uses, problems)) for grid, uses in accounts[:SHOWN_SHEETS]],
        {name: len(records) for name, records in job.tables.items()},
        [part.id for part in job.parts if part.removed],
        any(part.slot for part in job.parts),
        as_typed(job),
    )


def _readings(given: UserInput) -> Iterator[ReadingResult]:
    """One reading for the sources before each form that replaces tables, and one for all the rest."""
    sources: list[Source] = []
    for source in given.sources:
        if isinstance(source, str):
            sources.append(Path(source))
            continue
        form = FORMS[source.name]
        if source.replaces:
            earlier = read_sources(sources, ReadingOptions(), source.earlier_overrides, saved=given.reading)
            yield earlier
            if earlier.problems:
                return
            kept = {name: records for name, records in earlier.job.tables.items() if name not in form.tables}
            sources = [replace(earlier.job, tables=kept)]
        sources.append(as_source(form, source.tables))
    yield read_sources(sources, ReadingOptions(), given.overrides, saved=given.reading)


def _states(
    grid: Grid, uses: Sequence[CellUse], problems: Sequence[InputProblem]
) -> dict[str, tuple[str, str]]:
    """The state and its reason for each filled cell that was not simply used."""
    states = {cell_name(*spot): ("unused", reason) for spot, reason in unused_cells(grid, uses)}
    for problem in problems:
        if (problem.place.file, problem.place.sheet) == (grid.file, grid.sheet):
            states[problem.place.cell] = ("question", problem.message)
    return states


def sheet_view(grid: Grid, states: Mapping[str, tuple[str, str]], otherwise: str = "used") -> SheetView:
    def cell(r: int, c: int) -> CellView:
        value = grid.at(r, c)
        state = states.get(cell_name(r, c), ("" if is_blank(value) else otherwise, ""))
        return CellView("" if is_blank(value) else as_text(value)[:200], *state)

    unused: dict[str, list[str]] = {}
    for name, (state, reason) in states.items():
        if state == "unused":
            unused.setdefault(reason, []).append(name)
    height, width = len(grid.rows), grid.width
    columns = range(min(width, SHOWN_COLUMNS))
    return SheetView(
        ", sheet ".join(filter(None, (grid.file, grid.sheet))),
        [cell_name(0, c)[:-1] for c in columns],
        [[cell(r, c) for c in columns] for r in range(min(height, SHOWN_ROWS))],
        height > SHOWN_ROWS or width > SHOWN_COLUMNS,
        {reason: listing(names) for reason, names in unused.items()},
    )
