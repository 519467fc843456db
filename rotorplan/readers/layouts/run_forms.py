"""Balancing runs with one column a run, or as a form of labelled values. Both are turned into one line a run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rotorplan.readers.drafts import Grid, Log, Moved
from rotorplan.readers.headers.layout import WIDEST, has_figures
from rotorplan.readers.headers.match import table_named
from rotorplan.readers.headers.stated_unit import stated_unit, unit_in, unit_of_cell
from rotorplan.readers.layouts.run_sheets import RUN_HEADER_ROWS, RunSheet, find_run_sheet
from rotorplan.readers.layouts.table_regions import cells_of
from rotorplan.readers.values.angles import clock_deg, split_direction
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.vocabulary import words
from rotorplan.readers.vocabulary.words import says

Table = list[list[Moved | None]]
_RUNS = {"Original": words.FIRST_RUN, "Trial": words.TRIAL, "Check": f"{words.CHECK_RUN}, {words.CORRECTION}"}
_QUANTITIES = ("Vibration", "Phase", "Weight", "Weight angle", "Weight radius")


@dataclass(frozen=True)
class RunForm:
    rows: Sequence[int]
    """The rows of the real sheet that hold the runs."""
    runs: RunSheet


def find_run_form(grid: Grid, log: Log) -> RunForm | None:
    """The runs of a short sheet that has one of these layouts."""
    if len(grid.rows) > RUN_HEADER_ROWS or table_named(grid.name) not in (None, table_named("readings")):
        return None
    lines = {r: cells for r in range(len(grid.rows)) if (cells := cells_of(grid, r, range(WIDEST)))}
    texts = (cell for cells in lines.values() for cell in cells.values() if isinstance(cell, str))
    if not any(says(text, words.FIRST_RUN) for text in texts):
        return None
    for rows, table in filter(None, (_runs_in_columns(grid, lines), _labelled_runs(lines))):
        around = [[Moved(cell, r, c) for c, cell in lines[r].items()] for r in lines if r not in rows]
        titles = [line for line in around if len(line) == 1 and line[0].r < rows[0]]
        remarks = [line for line in around if len(line) == 1 and line[0].r > rows[0]]
        runs = find_run_sheet(grid.rearranged([*titles, [], *table, [], *remarks]), log)
        if runs and runs.probes and runs.planes:
            log.account(grid, rows, [min(lines[rows[-1]])])
            return RunForm(rows, runs)
    return None


def _runs_in_columns(grid: Grid, lines: Mapping[int, dict[int, Any]]) -> tuple[list[int], Table] | None:
    """A row that names a first run and a trial run, above one labelled row for each reading and weight."""
    for top, cells in lines.items():
        side = min(lines.get(top + 1, cells))
        names = {c: as_text(cell) for c, cell in cells.items() if c > side}
        first, *later = names.values() or [""]
        if not says(first, words.FIRST_RUN) or not any(says(name, words.TRIAL, words.RUN) for name in later):
            continue
        rows = [top]
        while rows[-1] + 1 in lines and len(lines[rows[-1] + 1]) > 1:
            rows.append(rows[-1] + 1)
        if len(rows) < 3 or any(c != side and c not in names for r in rows for c in lines[r]):
            continue
        table: Table = [[Moved(grid.at(r, c), r, c) for r in rows] for c in (side, *names)]
        table[0][0] = Moved("Run", top, side)
        return rows, table
    return None


def _quantity(label: str, value: Any, unit: str) -> str:
    """Which of a run's five figures a label names; empty if none."""
    name = stated_unit(label).name
    is_angle = says(name, words.ANGLE, words.CLOCK) or unit == "deg" or clock_deg(value) is not None
    is_vector = "@" in str(value) or "∠" in str(value)
    if says(name, words.VIBRATION, words.PHASE):
        return "Phase" if (is_angle or says(name, words.PHASE)) and not is_vector else "Vibration"
    if says(name, words.RADIUS):
        return "Weight radius"
    if is_angle and not is_vector:
        is_of_weight = says(name, words.MASS, words.TRIAL, words.CORRECTION) and not says(name, words.RUN)
        return "Weight angle" if is_of_weight else "Phase"
    return "Weight" if says(name, words.MASS) else ""


def _labelled_runs(lines: Mapping[int, dict[int, Any]]) -> tuple[list[int], Table] | None:
    """Lines such as `Original phase | 85 | deg`, for one probe and one plane. Each must have one clear meaning."""
    values: dict[tuple[str, str], Moved] = {}
    headers: dict[str, Moved] = {}
    for r, cells in lines.items():
        (c, label), *rest = cells.items()
        if not isinstance(label, str) or not rest or not (has_figures(dict(rest)) or clock_deg(rest[0][1])):
            continue
        (value_column, value), beside = rest[0], " ".join(as_text(cell) for _, cell in rest[1:])
        plain, direction = split_direction(f"{label} ({beside})" if beside else label)
        unit = stated_unit(plain)
        runs = [run for run, concept in _RUNS.items() if says(label, concept)]
        quantity = _quantity(label, value, unit.word or unit_of_cell(value))
        if not quantity or says(label, words.ROTOR, words.LIMIT) or (not runs and quantity == "Weight"):
            continue
        header = f"{quantity} ({unit.text} {direction})".replace(" )", ")").removesuffix(" ()")
        is_unit_beside = not beside or unit_in(split_direction(beside)[0])
        key = ("".join(runs), quantity)
        if len(runs) != 1 or key in values or not is_unit_beside:
            return None
        if headers.setdefault(quantity, Moved(header, r, c)).value != header:
            return None
        values[key] = Moved(value, r, value_column)
    if not {("Original", "Vibration"), ("Trial", "Vibration"), ("Trial", "Weight")} <= values.keys():
        return None
    used = [quantity for quantity in _QUANTITIES if quantity in headers]
    table: Table = [[headers[used[0]]._replace(value="Run"), *(headers[quantity] for quantity in used)]]
    for run in _RUNS:
        line = [values.get((run, quantity)) for quantity in used]
        if first := next(filter(None, line), None):
            table.append([Moved(run, first.r, min(lines[first.r])), *line])
    return sorted(cell.r for cell in values.values()), table
