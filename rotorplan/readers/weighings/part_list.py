"""One list of parts down a sheet: what its columns are, and which of its lines are parts."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from rotorplan.job.errors import Remedy
from rotorplan.job.units import factors
from rotorplan.readers.drafts import Grid, Log
from rotorplan.readers.headers.match import Header, is_named
from rotorplan.readers.headers.stated_unit import stated_unit
from rotorplan.readers.headers.weighing import DIRECT, WEIGHED, WeighingHeader, weighing_header
from rotorplan.readers.layouts.block_units import column_marks, shared_units, unit_columns, with_stated_units
from rotorplan.readers.layouts.rows import unmerged
from rotorplan.readers.layouts.table_regions import PARTS, Block, cells_of
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.values.numbers import number_in
from rotorplan.readers.vocabulary import words
from rotorplan.readers.vocabulary.words import says
from rotorplan.readers.weighings.columns import ListColumn, header_texts, list_columns, sample_of
from rotorplan.readers.weighings.identity import (
    choose_id_column,
    choose_slot_column,
    choose_strength_column,
    counts_lines,
    ring_column,
)
from rotorplan.readers.weighings.lines import LineSorter, core_lines
from rotorplan.readers.weighings.recipes import NOUNS, by_line, role
from rotorplan.readers.weighings.repeats import are_repeats

_OTHER_THINGS = (
    words.OTHER_QUANTITY,
    words.PAPERWORK,
    words.DESCRIPTION,
    words.ANGLE,
    words.RADIUS,
    words.POSITION,
)


class PartList:
    def __init__(self, grid: Grid, block: Block, earlier: dict[str, Header], log: Log) -> None:
        """`earlier` has the headers of the lists before this one, whose units a repeated header keeps."""
        self.grid, self.block, self.log = grid, block, log
        self.place = grid.place(block.head.top, min(block.head.texts, default=0))
        lines = [(r, cells) for r in block.lines if (cells := cells_of(grid, r, block.columns))]
        texts, in_header = header_texts(grid, block, lines)
        self.header_rows = range(block.head.top, block.head.bottom + 1 + in_header)
        lines = lines[in_header:]
        self.columns = list_columns(grid, block, texts, core_lines(lines, self._figure_columns(texts)), log)
        self._weighings_by_value()
        choose_slot_column(self.columns, self.place, log)
        self.rings = ring_column(self.columns)
        if self.rings:
            self.rings.reason = ""
        self.ids = choose_id_column(self.columns, self.place, log)
        choose_strength_column(self.columns, self.place, log)
        shared = {c.c: c.known for c in self.columns if c.known and c is not self.ids}
        self.lines = LineSorter(grid, self.columns, self.ids).sort(unmerged(grid, lines, shared))
        for column in self.columns:
            column.cells = [cells.get(column.c) for _, cells in sample_of(self.lines.parts)]
        self._settle_units(earlier)

    def _figure_columns(self, texts: dict[int, str]) -> list[int]:
        """The columns that hold weighings by their headers; else all but the first."""
        found = [c for c, text in texts.items() if weighing_header(text)]
        named = [c for c, header in self.block.head.headers.items() if header.column.name in NOUNS]
        return sorted({*found, *named}) or list(self.block.columns)[1:] or list(self.block.columns)

    def titles(self) -> list[str]:
        """The texts above the list, the nearest first. A label is joined to the number beside it."""
        found = []
        for r in reversed(self.block.above[-20:]):
            cells = list(cells_of(self.grid, r, self.block.columns).values())
            if len(cells) == 1:
                found.append(as_text(cells[0]))
            for label, value in pairwise(map(as_text, cells)):
                if words.says_only(label, words.RING, words.TRAY, words.LOT):
                    found.append(f"{label.rstrip(':')} {value}")
        return found

    def _free_figures(self) -> Iterator[ListColumn]:
        """The columns of figures with no unit that nothing explains yet."""
        for column in self.columns:
            is_free = (
                not column.known and not column.weighing and column.reason is None and not column.has_dates
            )
            is_other = says(column.header, *_OTHER_THINGS, words.IDENTITY) or stated_unit(column.header).text
            if is_free and not is_other and column.is_numeric and not counts_lines(column):
                yield column

    def _weighings_by_value(self) -> None:
        """A column with an unclear header is a weighing if its figures resemble those of a sure one."""
        context = " ".join([self.grid.name, *self.titles(), *(column.header for column in self.columns)])
        is_moment_chart = says(context, words.MOMENT, words.TANGENTIAL)
        sure = [
            c
            for c in self.columns
            if c.weighing and c.weighing.is_certain and role(c) in WEIGHED and c.figures()
        ]
        for column in self.columns:
            if column.weighing and not column.weighing.is_certain and column.weighing.target != "mass_g":
                column.weighing = replace(column.weighing, is_certain=True) if is_moment_chart else None
            elif column.weighing and column.filled and not column.is_numeric and sure and not column.is_named:
                column.weighing = None  # Such as `Weight OK`.
            elif column.weighing and not column.weighing.is_certain and role(column) in DIRECT and sure:
                column.weighing = None
        if any(c.weighing and c.weighing.target != "mass_g" for c in self.columns) and not sure:
            return
        for column in self._free_figures():
            twin = next((own for own in sure if self._resembles(column, own)), None)
            if twin and twin.weighing:
                is_mean = says(column.header, words.MEAN)
                column.weighing = replace(twin.weighing, role="mean") if is_mean else twin.weighing
            elif (
                not sure
                and not any(role(c) == "deviation" for c in self.columns)
                and self._is_measured(column)
            ):
                target = "moment_gmm" if is_moment_chart else "mass_g"
                column.weighing = WeighingHeader(
                    target, "plain", is_worded=says(context, words.MASS, words.MOMENT)
                )

    def _is_measured(self, column: ListColumn) -> bool:
        """In a list whose title alone says that it holds weighings: any figures that are no serial numbers."""
        is_first = column is self.columns[0] and len(self.columns) > 1
        return not is_first and not any(
            header.column.name == "slot"
            for header in self.block.head.headers.values()
            if len(self.columns) < 3
        )

    def _resembles(self, column: ListColumn, weighing: ListColumn) -> bool:
        level = weighing.level() / weighing.factor()
        if not level or abs(column.level() / level - 1) > 0.05:
            return False
        is_beside_label = not column.header and any(
            other.c == column.c - 1 and not other.header and not other.is_numeric for other in self.columns
        )
        is_serial = not column.header or any(not float(v).is_integer() for v in column.figures())
        pairs = by_line([replace(weighing, weighing=None), column])
        return not is_beside_label and (is_serial or are_repeats(pairs, 1.0))

    def _settle_units(self, earlier: dict[str, Header]) -> None:
        grid, log, lines = self.grid, self.log, self.lines.parts
        weighings = [column for column in self.columns if column.weighing]
        headers = {column.c: column.known for column in self.columns if column.known}
        for column in weighings:
            self._check_unit(column)
            if column.weighing and column.weighing.unit != "percent":
                headers[column.c] = Header(
                    PARTS.columns[column.weighing.target], self._unit_of(column, weighings)
                )
        texts = {column.c: stated_unit(column.header).name or column.header for column in self.columns}
        footers = [as_text(*cells.values()) for r, cells in self.lines.notes[-5:] if len(cells) == 1]
        units = unit_columns(texts, headers, lines)
        for c, own in shared_units(texts, {column.c for column in weighings}, headers, lines).items():
            units.setdefault(c, own.c)
            headers[c] = replace(headers[c], unit=own.unit) if units[c] == own.c else headers[c]
        headers = with_stated_units(grid, self.block, texts, headers, footers, set(units), earlier, log)
        numeric = [
            column
            for column in self.columns
            if column.weighing or (column.known and column.known.column.kind != "text")
        ]
        marks = column_marks(
            grid, {column.c: [cells.get(column.c) for _, cells in lines] for column in numeric}, log
        )
        for column in self.columns:
            column.decimal, column.unit_column = log.decimal or marks.get(column.c, ""), units.get(column.c)
            if column.c in units.values():
                column.reason = ""
            elif column.known:
                column.known = headers[column.c]
            elif column.weighing and column.c in headers:
                column.weighing = replace(column.weighing, unit=headers[column.c].unit)

    @staticmethod
    def _unit_of(column: ListColumn, weighings: list[ListColumn]) -> str:
        """A column with no unit has that of its neighbours, if they agree on one."""
        own = column.weighing
        if own is None or own.unit:
            return own.unit if own else ""
        known = factors(PARTS.columns[own.target].unit)
        units = {
            c.weighing.unit
            for c in weighings
            if c.weighing and c.weighing.unit in known and c.weighing.factor == 1
        }
        return units.pop() if len(units) == 1 and role(column) != "deviation" else ""

    def _check_unit(self, column: ListColumn) -> None:
        """A weighing in a unit that is not known is a question, unless a better column is there."""
        own = column.weighing
        if own is None:
            return
        units = {word for piece in column.header.split("(")[1:] if (word := stated_unit(f"({piece}").word)}
        is_torn = len({factors(PARTS.columns[own.target].unit).get(unit) for unit in units}) > 1
        if (
            not (own.strange_unit or is_torn)
            or role(column) not in WEIGHED
            or is_named(column.header, self.log)
        ):
            return
        noun, unit = NOUNS[own.target], PARTS.columns[own.target].unit
        remedies = [Remedy("ignore it", "columns", "ignore", column.header)]
        if not stated_unit(column.header).dimension and not any(map(str.isdigit, own.strange_unit)):
            remedies.insert(
                0, Remedy(f"read it as the {noun} in {unit}", "columns", own.target, column.header)
            )
        found = "two different units" if is_torn else f"{own.strange_unit!r}, which is not a unit of a {noun}"
        place = self.grid.place(self.block.head.top, column.c)
        self.log.question(
            place, f"{column.label} states {found}. Convert the values, and name their unit.", *remedies
        )
        column.weighing, column.reason = None, "Its unit is not known."

    def wraps(self) -> list[ListColumn]:
        """The columns of a list with no ids that goes on beside itself, under no header or the same one."""
        weighings = [column for column in self.columns if column.weighing and column.figures()]
        if self.ids or len(weighings) < 2 or len({column.header for column in weighings} - {""}) > 1:
            return []
        is_only_figures = all(number_in(cell) is not None for column in weighings for cell in column.filled)
        return (
            weighings if is_only_figures and not are_repeats(by_line(weighings), weighings[0].step()) else []
        )
