"""The lines of a sheet's lists that are no parts: each is explained, or it is a question."""

from collections.abc import Mapping, Sequence
from itertools import islice

from rotorplan.job.errors import listing
from rotorplan.readers.drafts import Log
from rotorplan.readers.headers.layout import has_figures
from rotorplan.readers.headers.weighing import WEIGHED
from rotorplan.readers.layouts.totals_and_notes import Line
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.weighings.columns import ListColumn
from rotorplan.readers.weighings.lines import label_of
from rotorplan.readers.weighings.part_list import PartList
from rotorplan.readers.weighings.recipes import role
from rotorplan.readers.weighings.statistics import StatedFigure, figure_of, hides_a_total, judge_line

MOST_CHECKED = 300
"""Beyond this many lines with figures that look like no part, the list is not understood."""


class _Weighings:
    """The weighings of all the lists on a sheet, in the groups that a statistic may cover."""

    def __init__(self, lists: Sequence[PartList], rejected: Mapping[PartList, Mapping[int, str]]) -> None:
        self.lists, self.rejected = lists, rejected
        self._values: dict[ListColumn, list[tuple[int, float]]] = {}

    def _of(self, one: PartList, column: ListColumn) -> list[tuple[int, float]]:
        if column not in self._values:
            values = ((r, column.value(cells.get(column.c))) for r, cells in one.lines.parts)
            self._values[column] = [(r, value) for r, value in values if value is not None]
        return self._values[column]

    def groups(self, one: PartList, column: ListColumn, r: int) -> list[list[float]]:
        """The section above a line, all above it, its list and the sheet; each with and without the rejects."""
        own = [(one, row, value) for row, value in self._of(one, column) if row != r]
        above = [entry for entry in own if entry[1] < r]
        last_part = above[-1][1] if above else 0
        others = (row for row, _ in (*one.lines.figures, *one.lines.notes) if row < last_part)
        start = max(others, default=-1)
        twins = [
            (other, c)
            for other in self.lists
            for c in other.columns
            if c.header == column.header and c.weighing
        ]
        sheet = [
            (other, row, value)
            for other, c in twins
            for row, value in self._of(other, c)
            if (c, row) != (column, r)
        ]
        so_far = [entry for entry in sheet if entry[1] < r]
        sets = [[entry for entry in above if entry[1] > start], above, own, so_far, sheet]
        return [
            [value for owner, row, value in entries if with_rejects or row not in self.rejected[owner]]
            for entries in sets
            for with_rejects in (True, False)
        ]

    def figure(self, one: PartList, line: Line) -> tuple[ListColumn, StatedFigure] | None:
        """The figure by which a line is judged: one that agrees with its column, else the first."""
        weighings = sorted(
            (c for c in one.columns if c.weighing), key=lambda column: role(column) not in WEIGHED
        )
        found = [
            (column, figure)
            for column in weighings
            if column.c in line[1] and (figure := figure_of(column, line, self.groups(one, column, line[0])))
        ]
        return next((pair for pair in found if any(pair[1].statistics())), None) or next(iter(found), None)


def settle_other_lines(
    lists: Sequence[PartList], rejected: Mapping[PartList, Mapping[int, str]], log: Log
) -> None:
    """Account for the lines that are no parts. A line that turns out to be a part joins the parts."""
    for one in lists:
        _take_unlabelled_statistics(one)
    weighings = _Weighings(lists, rejected)
    for one in lists:
        grid, lines, columns = one.grid, one.lines, one.block.columns
        if len(lines.figures) > MOST_CHECKED:
            message = "many lines have a weighing and no id like the others. Give each part an id."
            log.problem(grid.place(lines.figures[0][0], min(lines.figures[0][1])), message)
            continue
        part_rows = {r for r, _ in lines.parts}
        last_part = max(part_rows, default=0)
        weighed_rows = part_rows | {r for r, _ in lines.figures if r < last_part}
        late = []
        for line in lines.figures:
            r, cells = line
            judged = weighings.figure(one, line)
            neighbours = (r - 1 in weighed_rows, r + 1 in weighed_rows and r < last_part)
            reason = judge_line(grid, line, *judged, neighbours, log) if judged else "It is a note."
            if reason == "part":
                late.append(line)
                continue
            log.account(grid, [r], columns, reason)
            label = as_text(cells[one.ids.c]) if one.ids and one.ids.c in cells else label_of(cells)
            subject = f"the line {label[:40]!r}" if label else "this line"
            log.note(grid.place(r, min(cells)), f"{subject} is no part. {reason}")
        lines.parts = sorted([*lines.parts, *late], key=lambda line: line[0]) if late else lines.parts
        _ask_about_unweighed(one, log)
        for r, cells in lines.notes:
            if not label_of(cells) and has_figures(cells):
                log.warn(
                    grid.place(r, min(cells)),
                    "this figure has no label and is no weighing, so it was not read.",
                )
            log.account(grid, [r], columns, "It is a note, a heading or a signature.")


def _take_unlabelled_statistics(one: PartList) -> None:
    """In a list with no ids, a total looks like a part until its value is seen. What follows it is no part."""
    parts = one.lines.parts
    if one.ids:
        return
    for k in islice(range(len(parts) - 1, 2, -1), 8):
        r, cells = parts[k]
        is_after_gap = r - parts[k - 1][0] > 1 and parts[k - 1][0] - parts[0][0] == k - 1
        for column in (column for column in one.columns if column.weighing and column.c in cells):
            above = [v for _, own in parts[:k] if (v := column.value(own.get(column.c))) is not None]
            figure = figure_of(column, parts[k], [above])
            if figure and above and (hides_a_total(figure) or (is_after_gap and _is_average(figure))):
                one.lines.figures = sorted([*one.lines.figures, *parts[k:]], key=lambda line: line[0])
                del parts[k:]
                break


def _is_average(figure: StatedFigure) -> bool:
    return "mean" in figure.statistics()


def _ask_about_unweighed(one: PartList, log: Log) -> None:
    lines = one.lines.unweighed
    if not lines:
        return
    numbers = listing(as_text(*cells.values()) for _, cells in lines)
    weighing = next(column for column in one.columns if column.weighing)
    message = f"the last lines ({numbers}) have a number and no weighing. If these parts exist, weigh them."
    choices = {"ignore": "treat them as unused lines of the form"}
    log.ask(one.grid.place(lines[0][0], weighing.c), "empty lines", message, choices)
    log.account(one.grid, [r for r, _ in lines], one.block.columns, "It is an unused line of the form.")
