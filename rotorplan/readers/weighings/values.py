"""Each part's mass or moment by its recipe, with the questions that single weighings raise."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean, median
from typing import Any

from rotorplan.job.schema import Column
from rotorplan.job.tables.rotor import Rotor
from rotorplan.job.units import SYMBOLS
from rotorplan.readers.drafts import Draft, Grid, Log, Unsaved
from rotorplan.readers.headers.fill import fill
from rotorplan.readers.headers.match import Header
from rotorplan.readers.layouts.block_units import with_unit
from rotorplan.readers.layouts.table_regions import PARTS
from rotorplan.readers.layouts.totals_and_notes import Line
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.weighings.columns import ListColumn
from rotorplan.readers.weighings.recipes import NOUNS, Recipe, role
from rotorplan.readers.weighings.repeats import outliers, pooled_sigma

_PERCENT = Column(kind="number", name="deviation_percent", help="")


class WeighingReader:
    """Applies one recipe to the lines of a list."""

    def __init__(self, grid: Grid, recipe: Recipe, log: Log) -> None:
        self.grid, self.recipe, self.log = grid, recipe, log
        self.target = PARTS.columns[recipe.target]
        self.is_plain = len(recipe.columns) == 1 and recipe.tare is None and recipe.nominal is None
        self.headers = {column: self._header(column) for column in recipe.columns}

    def _header(self, column: ListColumn) -> Header:
        unit = column.weighing.unit if column.weighing else ""
        if unit == "percent":
            return Header(_PERCENT, unit)
        may_be_zero = role(column) == "tare" or (
            self.recipe.nominal is not None and column in self.recipe.repeats
        )
        return Header(replace(self.target, positive=False) if may_be_zero else self.target, unit)

    def _read(self, draft: Draft, column: ListColumn, line: Line) -> float | None:
        """The value of one cell. A cell that cannot be read is logged, and spoils the draft."""
        r, cells = line
        header, raw, scratch = self.headers[column], cells.get(column.c), Draft(PARTS)
        if raw is None or (draft.values.get("removed") and column.value(raw) is None):
            return None
        if column.unit_column in cells:
            spot = (r, column.unit_column)
            header = with_unit(header, cells[column.unit_column], self.grid, spot, self.log)
        fill(scratch, header, raw, self.grid.place(r, column.c), self.log, column.decimal)
        draft.spoilt |= scratch.spoilt
        value: float | None = scratch.values.get(header.column.name)
        return value if value is None or column.weighing is None else value * column.weighing.factor

    def fill_all(self, drafts: Sequence[Draft], lines: Sequence[Line]) -> Draft | None:
        """Give each draft its value. Returns a draft of the rotor table if the repeats show the scale's error."""
        recipe, name = self.recipe, self.recipe.target
        repeats = [
            {c: v for c in recipe.repeats if (v := self._read(draft, c, line)) is not None}
            for draft, line in zip(drafts, lines, strict=True)
        ]
        changed = self._settle_outliers(drafts, lines, repeats) if len(recipe.repeats) > 1 else set()
        shown = recipe.stated or recipe.repeats[0]
        for k, (draft, line) in enumerate(zip(drafts, lines, strict=True)):
            draft.places[name] = self.grid.place(line[0], shown.c)
            values = list(repeats[k].values())
            value = (
                next(iter(values), None) if self.is_plain else self._value(draft, line, values, k in changed)
            )
            if value is not None:
                draft.values[name] = value
        if len(recipe.repeats) < 2:
            return None
        return self._scale_error(
            [
                list(own.values())
                for d, own in zip(drafts, repeats, strict=True)
                if not d.values.get("removed")
            ]
        )

    def _constant(self, draft: Draft, source: ListColumn | float | None, line: Line) -> float | None:
        if not isinstance(source, ListColumn):
            return 0.0 if source is None else source
        if source.c not in line[1] and len(set(source.filled)) == 1:  # It is written once for all parts.
            return source.value(source.filled[0])
        if source.c not in line[1] and not draft.values.get("removed") and not self.recipe.stated:
            self.log.problem(self.grid.place(line[0], source.c), f"{source.label} is empty. Fill it in.")
            draft.spoilt = True
        return self._read(draft, source, line)

    def _value(self, draft: Draft, line: Line, repeats: list[float], is_changed: bool) -> float | None:
        recipe = self.recipe
        if recipe.replacement and recipe.replacement.c in line[1]:
            return self._read(draft, recipe.replacement, line)
        value = None
        if repeats:
            tare, nominal = (self._constant(draft, source, line) for source in (recipe.tare, recipe.nominal))
            if tare is not None and nominal is not None:
                scale = nominal / 100 if self.headers[recipe.repeats[0]].unit == "percent" else 1.0
                value = float(f"{fmean(repeats) * scale - tare + nominal:.12g}")
        if recipe.stated and not is_changed and not isinstance(line[1].get(recipe.stated.c), Unsaved):
            value = self._checked(draft, line, recipe.stated, value)
        if value is not None and value <= 0 and self.target.positive:
            message = f"the {NOUNS[recipe.target]} of this part comes to {value:g}. Check its weighing and the tare."
            self.log.problem(self.grid.place(line[0], recipe.repeats[0].c), message)
            draft.spoilt = True
        return value

    def _checked(self, draft: Draft, line: Line, column: ListColumn, computed: float | None) -> float | None:
        """The stated result, if it agrees with the figures that it was calculated from."""
        stated = self._read(draft, column, line)
        if stated is None or computed is None:
            return computed if stated is None else stated
        rounding = sum(own.step() for own in (column, self.recipe.repeats[0]))
        if abs(stated - computed) <= rounding * 1.001 or draft.values.get("removed"):
            return stated
        shown, part = as_text(line[1][column.c]), draft.values.get("id", "")
        expected = computed / column.factor()
        message = f"{column.label} is {shown}, but the other figures of part {part} give {expected:.7g}."
        choices = {"stated": f"use {column.label}", "computed": "use the other figures"}
        answer = self.log.ask(self.grid.place(line[0], column.c), f"part {part} {shown}", message, choices)
        return computed if answer == "computed" else stated

    def _settle_outliers(
        self, drafts: Sequence[Draft], lines: Sequence[Line], repeats: list[dict[ListColumn, float]]
    ) -> set[int]:
        """Ask about each part whose weighings disagree. Returns the parts of which one weighing was dropped."""
        step, changed = max(column.step() for column in self.recipe.repeats), set()
        for k in outliers([list(own.values()) for own in repeats], step):
            if drafts[k].values.get("removed"):
                continue
            own, (r, cells), part = repeats[k], lines[k], drafts[k].values.get("id", k + 1)
            centre = median(own.values())
            worst = max(own, key=lambda column: abs(own[column] - centre))
            suspects: dict[str, Any] = {
                f"drop-{n}": c for n, c in enumerate(own, 1) if c is worst or len(own) == 2
            }
            choices = {answer: f"leave out {as_text(cells[c.c])}" for answer, c in suspects.items()}
            shown = ", ".join(as_text(cells[column.c]) for column in own)
            message = (
                f"the weighings of part {part} ({shown}) differ much more than the others. Weigh it again."
            )
            name = f"outlier {part} {as_text(cells[worst.c])}"
            answer = self.log.ask(
                self.grid.place(r, worst.c), name, message, choices | {"keep": "use them all"}
            )
            if answer in suspects:
                del own[suspects[answer]]
                changed.add(k)
        return changed

    def _scale_error(self, repeats: Sequence[Sequence[float]]) -> Draft | None:
        """The mean of n weighings has the standard deviation s / √n."""
        counts = [len(values) for values in repeats if values]
        if not counts or self.headers[self.recipe.repeats[0]].unit == "percent":
            return None
        sigma, unit = pooled_sigma(repeats), SYMBOLS[self.target.unit]
        of_mean = sigma * math.sqrt(fmean(1 / count for count in counts))
        place = self.grid.place()
        self.log.note(
            place,
            f"each {NOUNS[self.recipe.target]} is the mean of {max(counts)} weighings. "
            f"They scatter by {sigma:.2g} {unit} "
            f"(standard deviation), so the scale's error in each mean is {of_mean:.2g} {unit}.",
        )
        column = {"mass_g": "scale_sigma_g", "moment_gmm": "moment_sigma_gmm"}.get(self.recipe.target)
        if column is None:
            return None
        return Draft(
            Rotor.table, {column: float(f"{of_mean:.4g}")}, {"": place, column: place}, is_estimate=True
        )
