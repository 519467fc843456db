"""Totals, means and other statistics of a list, recognised by their values and checked against the parts."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean, median

from rotorplan.readers.drafts import Grid, Log
from rotorplan.readers.headers.stated_unit import stated_unit, unit_of_cell
from rotorplan.readers.layouts.totals_and_notes import Line, is_sign_off, statistic_named
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.values.numbers import number_in
from rotorplan.readers.vocabulary import words
from rotorplan.readers.weighings.columns import ListColumn, last_digit
from rotorplan.readers.weighings.lines import label_of


def _deviation(values: Sequence[float], lost_degrees: int) -> float:
    mean = fmean(values)
    return math.sqrt(math.fsum((value - mean) ** 2 for value in values) / max(1, len(values) - lost_degrees))


_FUNCTIONS: tuple[tuple[str, Callable[[Sequence[float]], float]], ...] = (
    ("total", math.fsum),
    ("mean", fmean),
    ("minimum", min),
    ("maximum", max),
    ("median", median),
    ("spread", lambda values: max(values) - min(values)),
    ("spread", lambda values: _deviation(values, 1)),
    ("spread", lambda values: _deviation(values, 0)),
)


@dataclass(frozen=True)
class StatedFigure:
    """A figure in a column of weighings, on a line that does not look like a part."""

    value: float
    rounding: float
    """Half of its last digit."""
    step: float
    """The last digit of the weighings."""
    groups: Sequence[Sequence[float]]
    """The sets of weighings that it may sum up: its own section first, then larger ones."""

    def statistics(self) -> Iterator[str]:
        """The names of the statistics that have this value."""
        for values in filter(None, self.groups):
            for name, function in _FUNCTIONS:
                # A printed sheet rounds each weighing, and its statistics come from the unrounded ones.
                hidden = 0.5 * self.step * (math.sqrt(len(values)) if name == "total" else 0.1)
                if abs(function(values) - self.value) <= self.rounding * 1.001 + hidden:
                    yield name

    @property
    def is_like_a_part(self) -> bool:
        values = next(filter(None, self.groups), [self.value])
        margin = max(0.25 * abs(median(values)), max(values) - min(values))
        return min(values) - margin <= self.value <= max(values) + margin

    @property
    def is_outside(self) -> bool:
        return all(not min(values) <= self.value <= max(values) for values in filter(None, self.groups))

    @property
    def nearest_total(self) -> float:
        totals = (math.fsum(values) for values in self.groups if values)
        return min(totals, key=lambda total: abs(total - self.value), default=0.0)


def figure_of(column: ListColumn, line: Line, groups: Sequence[Sequence[float]]) -> StatedFigure | None:
    cells = line[1]
    number = number_in(cells.get(column.c), column.decimal or ".")
    if number is None:
        return None
    beside = stated_unit(as_text(cells.get(column.c + 1, ""))).word
    factor = column.factor(unit_of_cell(cells[column.c]) or stated_unit(label_of(cells)).word or beside)
    return StatedFigure(number * factor, last_digit(number) * factor / 2, column.step(), groups)


def hides_a_total(figure: StatedFigure) -> bool:
    """Whether the last line of a list with no labels is the sum of the lines above it."""
    return len(figure.groups[0]) > 2 and not figure.is_like_a_part and "total" in figure.statistics()


def _names_something_else(label: str) -> bool:
    """Whether a label is that of a speed, a temperature, a lot or the like, whatever size its figure has."""
    unit = stated_unit(label)
    is_other_unit = bool(unit.word) and unit.dimension not in ("mass", "unbalance")
    is_other_word = words.says_only(unit.name, words.LOT, words.PAPERWORK, words.OTHER_QUANTITY)
    return len(unit.name) > 2 and not any(map(str.isdigit, label)) and (is_other_unit or is_other_word)


def judge_line(
    grid: Grid, line: Line, column: ListColumn, figure: StatedFigure, neighbours: tuple[bool, bool], log: Log
) -> str:
    """`part` if the line is a part after all, else the reason why it is not.

    `neighbours` says whether the line above and the line below are parts.
    """
    is_apart = not any(neighbours)
    r, cells = line
    label, place = label_of(cells), grid.place(r, column.c)
    named, matching = statistic_named(label), list(figure.statistics())
    shown = f"{label[:40]!r}" if label else "the line with no label"
    is_among_parts = figure.is_like_a_part and neighbours[1] and (neighbours[0] or not figure.groups[0])
    if (is_among_parts and not named) or (grid.is_result and figure.is_like_a_part and not is_apart):
        return "part"
    is_above_the_parts = not figure.groups[0] and not is_apart
    if named in matching and not (is_above_the_parts and named in ("minimum", "maximum")):
        return f"It is the {named} of {column.label}."
    if not named and _names_something_else(label):
        return "It states a figure that is no weighing of a part."
    if matching and not named and (label or is_apart or not figure.is_like_a_part):
        if figure.is_like_a_part:
            log.warn(place, f"{shown} has the {matching[0]} of the parts, so it was not read as a part.")
        return f"It is the {matching[0]} of {column.label}."
    is_limit = named in ("minimum", "maximum") and figure.is_outside
    if named in ("reference", "count", "spread") or is_limit or is_sign_off(cells):
        return "It states a figure that is no weighing of a part."
    if (r, column.c) in grid.formulas and named != "total":
        return "It is a formula that sums up the list."
    value = as_text(cells[column.c])
    is_near_total = (
        math.isclose(figure.value, figure.nearest_total, rel_tol=0.25) and not figure.is_like_a_part
    )
    if (named in ("total", "mean") and not (named == "total" and figure.is_like_a_part)) or is_near_total:
        kind = "mean" if named == "mean" else "total"
        own = next(filter(None, figure.groups), [0.0])
        true = (fmean(own) if kind == "mean" else figure.nearest_total) / column.factor()
        message = (
            f"the {kind} is stated as {value}, but the parts in {column.label} give {true:.7g}. "
            "A weighing may be mistyped or missing. Correct it."
        )
        log.ask(place, f"{kind} {value}", message, {"ignore": f"use the weighings and ignore this {kind}"})
        return f"This {kind} does not agree with the parts."
    if not figure.is_like_a_part and (label or is_apart):
        return "It is a figure that does not resemble the weighings."
    if not label and not is_apart:
        return "part"
    message = (
        f"{shown} has {value} in {column.label}. It does not look like the parts, and it is no total or mean."
    )
    choices = {"ignore": "ignore the line", "part": "read it as a part"}
    answer = log.ask(place, f"line {label[:40] or value}", message, choices)
    return "part" if answer == "part" else "This line is no part."
