"""The report of `read`: the questions, each table as it was understood, and each cell that was not used."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from rotorplan.job.errors import InputProblem, Remedy, listing
from rotorplan.job.model import Job
from rotorplan.job.schema import Column, Record
from rotorplan.job.tables.assembly import Part
from rotorplan.job.units import SYMBOLS
from rotorplan.readers.accounting import unused_cells
from rotorplan.readers.drafts import QUESTION, CellUse, Grid, cell_name
from rotorplan.readers.load import ReadingResult
from rotorplan.readers.values.cells import as_text
from rotorplan.reports.document import Block, Chips, Heading, Report, Section, Table, Text, Value, counted

TERMINAL_LINES = 12
"""The terminal shows this many lines of each table. The files and the JSON have all of them."""
TERMINAL_COLUMNS = 7


def reading_report(reading: ReadingResult, spell: Callable[[Remedy], str]) -> Report:
    job, problems = reading.job, reading.problems
    unused = [area for grid, uses in reading.log.accounts for area in _unused_areas(grid, uses)]
    sections = [
        Section("Answer these first", [Text(problem.described(spell), "warning") for problem in problems]),
        *(_table_section(name, records) for name, records in job.tables.items()),
        _unused_section(unused),
    ]
    data = {
        "understood": not problems,
        "problems": [_problem_data(problem, spell) for problem in problems],
        "tables": [_table_data(name, records) for name, records in job.tables.items()],
        "unused_cells": unused,
        "recordings": [str(path) for path in job.recordings],
    }
    # A job that is only partly understood must not be written to a workbook, which would then be valid input.
    kept = (
        Job(files=job.files, notes=job.notes, warnings=job.warnings, guesses=job.guesses)
        if problems
        else replace(job, recordings=())
    )
    return Report("Input files", _headline(job, problems), [s for s in sections if s.blocks], data, job=kept)


def _headline(job: Job, problems: Sequence[InputProblem]) -> str:
    questions = sum(problem.code == QUESTION for problem in problems)
    todo = [f"answer {counted(questions, 'question')}"] if questions else []
    if errors := len(problems) - questions:
        todo.append(f"correct {counted(errors, 'error')}")
    if todo:
        return f"The files cannot be used yet: {' and '.join(todo)}."
    tables = ", ".join(f"{name} ({counted(len(records), 'line')})" for name, records in job.tables.items())
    headline = f"The files were understood. They hold: {tables}." if tables else "The files hold no table."
    if job.recordings:
        names = listing(path.name for path in job.recordings)
        headline += f" These are recordings, which the command vectors shows: {names}."
    return headline


def _problem_data(problem: InputProblem, spell: Callable[[Remedy], str]) -> dict[str, Any]:
    remedies = [
        {
            "purpose": one.purpose,
            "keyword": one.keyword,
            "key": one.key,
            "value": one.value,
            "option": spell(one),
        }
        for one in problem.remedies
    ]
    place = problem.place
    located = {"file": place.file, "sheet": place.sheet, "cell": place.cell}
    return {**located, "code": problem.code, "message": problem.message, "remedies": remedies}


def _filled_columns(records: Sequence[Record]) -> list[Column]:
    filled = {name for record in records for name in record.values()}
    return [column for name, column in records[0].table.columns.items() if name in filled]


def _source(record: Record, column: str = "") -> str:
    place = record.place(column)
    return f"{place.sheet}!{place.cell}" if place.sheet and place.cell else place.cell or place.sheet


def _table_data(name: str, records: Sequence[Record]) -> dict[str, Any]:
    columns = _filled_columns(records)
    return {
        "name": name,
        "columns": [{"name": column.name, "unit": SYMBOLS.get(column.unit)} for column in columns],
        "records": [{column.name: getattr(record, column.name) for column in columns} for record in records],
        "sources": [
            {"file": r.place().file, "sheet": r.place().sheet, "cell": r.place().cell} for r in records
        ],
    }


def _decimals(values: Sequence[float | None]) -> int:
    digits = (len(f"{value:.7g}".partition(".")[2]) for value in values[:200] if value is not None)
    return min(6, max(digits, default=0))


def _shown(value: Any) -> Value:
    if isinstance(value, bool):
        return "yes" if value else None
    return value[:200] if isinstance(value, str) else value


def _table_section(name: str, records: Sequence[Record]) -> Section:
    columns = _filled_columns(records)
    headings = [Heading("From cell")]
    for k, column in enumerate(columns):
        title = f"{column.stem.replace('_', ' ')} {SYMBOLS.get(column.unit, '')}".strip()
        if column.kind == "number":
            decimals = _decimals([getattr(record, column.name) for record in records])
            headings.append(Heading(title, "number", decimals, terminal=k < TERMINAL_COLUMNS))
        else:
            headings.append(Heading(title, terminal=k < TERMINAL_COLUMNS))
    rows = [[_source(r), *(_shown(getattr(r, column.name)) for column in columns)] for r in records]
    blocks: list[Block] = [Table(headings, rows, terminal_rows=TERMINAL_LINES)]
    if more := rows[TERMINAL_LINES:]:
        blocks.append(
            Chips(f"A workbook, page or JSON output has the other {counted(len(more), 'line')}.", [])
        )
    if removed := [record.id for record in records if isinstance(record, Part) and record.removed]:
        blocks.append(Text(f"These parts are left out: {listing(removed, 40)}."))
    return Section(f"Table {name}", blocks, "As understood", priority="always")


def _unused_areas(grid: Grid, uses: Sequence[CellUse]) -> Iterator[dict[str, Any]]:
    """The unused cells. Those with one reason that follow each other down a column, or along a row, are joined."""
    by_column = sorted(unused_cells(grid, uses), key=lambda cell: (cell[1], cell[0][::-1]))
    runs = groupby(
        enumerate(by_column), lambda entry: (entry[1][1], entry[1][0][1], entry[1][0][0] - entry[0])
    )
    areas = [(reason, [spot for _, (spot, _) in run]) for (reason, _, _), run in runs]
    short = sorted((spot, reason) for reason, spots in areas if len(spots) < 6 for spot in spots)
    rows = groupby(short, lambda cell: (cell[0][0], cell[1]))
    joined = [(reason, spots) for reason, spots in areas if len(spots) >= 6]
    joined += [(reason, [spot for spot, _ in run]) for (_, reason), run in rows]
    for reason, spots in sorted(joined, key=lambda area: area[1][0]):
        names = dict.fromkeys((cell_name(*spots[0]), cell_name(*spots[-1])))
        texts = [as_text(grid.at(*spot))[:60] for spot in spots[:4]]
        content = " | ".join(texts) + (" …" if len(spots) > len(texts) else "")
        yield {
            "file": grid.file,
            "sheet": grid.sheet,
            "cells": ":".join(names),
            "content": content,
            "reason": reason,
        }


def _unused_section(areas: Sequence[dict[str, Any]]) -> Section:
    headings = [Heading("Cells"), Heading("Content"), Heading("Why it was not used")]
    blocks = [
        Table(
            headings,
            [[area["cells"], area["content"], area["reason"]] for area in own],
            ", sheet ".join(filter(None, where)),
        )
        for where, own in groupby(areas, lambda area: (area["file"], area["sheet"]))
    ]
    return Section("Cells that were not used", blocks, "Not used", priority="always")
