"""The columns of a list of parts, each with its whole header and a sample of its cells."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from statistics import median
from typing import Any

from rotorplan.job.units import factors, squash
from rotorplan.readers.drafts import Grid, Log, Unsaved, cell_name
from rotorplan.readers.headers.layout import has_figures
from rotorplan.readers.headers.match import IGNORE, Header, named_header
from rotorplan.readers.headers.stated_unit import dimension_of, stated_unit, unit_of_cell
from rotorplan.readers.headers.weighing import WEIGHED, WeighingHeader, role_of, weighing_header
from rotorplan.readers.layouts.table_regions import PARTS, Block, cells_of
from rotorplan.readers.layouts.totals_and_notes import Line
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.values.numbers import number_in
from rotorplan.readers.vocabulary import words

TARGETS = ("mass_g", "moment_gmm", "tangential_gmm", "axial_gmm")
SAMPLED_LINES = 500


@dataclass(eq=False)
class ListColumn:
    c: int
    header: str
    """Empty if the column has none."""
    known: Header | None = None
    """The column of the parts table that the header names, unless it is a weighing."""
    weighing: WeighingHeader | None = None
    is_named: bool = False
    """The user said what this column is."""
    is_ignored: bool = False
    decimal: str = "."
    unit_column: int | None = None
    cells: list[Any] = field(default_factory=list)
    """Its cells in a sample of the parts' lines, with None for an empty one."""
    reason: str | None = None
    """Empty if the column is used, the reason if it is not, and None until that is decided."""

    @property
    def label(self) -> str:
        return repr(self.header) if self.header else f"column {cell_name(0, self.c)[:-1]}"

    @property
    def filled(self) -> list[Any]:
        return [cell for cell in self.cells if cell is not None]

    @cached_property
    def is_numeric(self) -> bool:
        figures = sum(number_in(cell) is not None or isinstance(cell, Unsaved) for cell in self.filled)
        return 2 * figures > len(self.filled)

    @property
    def has_dates(self) -> bool:
        return any(isinstance(cell, datetime.date | datetime.time) for cell in self.filled[:5])

    def factor(self, own_unit: str = "") -> float:
        """From this column's unit to that of the parts table."""
        if self.weighing is None:
            return 1.0
        known = factors(PARTS.columns[self.weighing.target].unit)
        return known.get(own_unit or self.weighing.unit, 1.0) * self.weighing.factor

    def value(self, cell: Any) -> float | None:
        """The number in a cell, in the unit of the parts table. A cell that cannot be read gives None."""
        number = number_in(cell, self.decimal or ".")
        return None if number is None else number * self.factor(unit_of_cell(cell))

    def values(self) -> list[float | None]:
        return [self.value(cell) for cell in self.cells]

    def figures(self) -> list[float]:
        return [value for value in self.values() if value is not None]

    def level(self) -> float:
        """The size of a typical value."""
        return median(map(abs, self.figures() or [0.0]))

    def step(self) -> float:
        """The last digit that the column shows, in the unit of the parts table."""
        shown = [(cell, number_in(cell, self.decimal or ".")) for cell in self.filled[:50]]
        steps = [
            last_digit(number) * self.factor(unit_of_cell(c)) for c, number in shown if number is not None
        ]
        return min(steps, default=0.0)


def last_digit(number: float) -> float:
    """The value of a number's last digit.

    >>> last_digit(36.25), last_digit(400.0)
    (0.01, 1.0)
    """
    exponent = Decimal(f"{number:.12g}").as_tuple().exponent
    return 10.0 ** min(0, exponent) if isinstance(exponent, int) else 1.0


def sample_of(lines: Sequence[Line]) -> Sequence[Line]:
    return lines[:SAMPLED_LINES]


def _is_lower_header(block: Block, cells: Mapping[int, Any]) -> bool:
    """Whether a line below the header goes on with it, as `1st 2nd` or `1 2 3` do below `Weight`."""
    weighings = [c for c, text in block.head.texts.items() if weighing_header(text)]
    if not weighings or len(cells) < 2:
        return False
    own = [cell for c, cell in cells.items() if c >= weighings[0]]
    if len(own) > 1 and [number_in(cell) for cell in own[:2]] == [1, 2] and weighings[0] + 1 not in weighings:
        return True
    has_own_header = [c for c in cells if c >= weighings[0] and c not in block.head.texts]
    return not has_figures(cells) and weighings[0] in cells and bool(has_own_header)


def _spread(grid: Grid, r: int, columns: range, below: Mapping[int, Any]) -> dict[int, str]:
    """The texts of a header row. A text also stands above the empty cells on its right that have a lower text."""
    texts = {c: " ".join(as_text(cell).split()) for c, cell in cells_of(grid, r, columns).items()}
    spans = {span.left: span.right for span in grid.merged[:999] if span.top == r}
    for c, text in list(texts.items()):
        end = spans.get(c, c if grid.merged else columns.stop)
        for k in range(c + 1, min(end + 1, columns.stop)):
            if k in texts or (k not in below and c not in spans):
                break
            texts[k] = text
    return texts


def _group_headers(grid: Grid, block: Block, lines: Sequence[Line]) -> dict[int, str]:
    """The texts in the row above the header that say what is weighed below them, such as `Moment (g·mm)`."""
    r, own = block.head.top - 1, cells_of(grid, block.head.top, block.columns)
    upper = cells_of(grid, r, block.columns) if r in block.above else {}
    filled = {c for _, cells in lines[:5] for c in cells}
    if not has_figures(upper) and len(upper) > 1 and min(upper) in filled - own.keys():
        return _spread(grid, r, block.columns, own)  # The first column has its header in the upper row alone.
    if has_figures(upper) or min(own, default=0) in upper:  # A title starts above the first column.
        return {}
    spread = _spread(grid, r, block.columns, own) if upper else {}
    return {c: text for c, text in spread.items() if weighing_header(text)}


def _with_unit_in_brackets(text: str) -> str:
    unit = stated_unit(text)
    return f"{unit.name} ({unit.text})".strip() if unit.word and text[-1] not in ")]" else text


def header_texts(grid: Grid, block: Block, lines: Sequence[Line]) -> tuple[dict[int, str], int]:
    """The whole header of each column, and the number of `lines` that still belong to the header."""
    head = block.head
    more = int(len(lines) > 1 and lines[0][0] == head.bottom + 1 and _is_lower_header(block, lines[0][1]))
    rows = range(head.top, head.bottom + 1 + more)
    pieces = [_group_headers(grid, block, lines)]
    for r in rows:
        below = cells_of(grid, r + 1, block.columns) if r + 1 in rows else {}
        pieces.append(
            _spread(grid, r, block.columns, below) if r == head.top else _spread(grid, r, block.columns, {})
        )
    texts = {}
    for c in sorted({c for piece in pieces for c in piece}):
        own = [piece[c] for piece in pieces if piece.get(c, "-") != "-"]
        bracketed = [_with_unit_in_brackets(text) for text in own] if len(own) > 1 else own
        texts[c] = " ".join(dict.fromkeys(bracketed))
    return texts, more


def _as_named(column: ListColumn, named: Header) -> None:
    """The user names a column. The header keeps its meaning: a deviation is still a deviation."""
    column.is_named = True
    if named.column.name not in TARGETS:
        column.known, column.weighing = named, None
        return
    own = column.weighing
    role = role_of(column.header)
    role = role if role in WEIGHED else "plain"
    if own and own.target == named.column.name and own.unit and (own.factor != 1 or not named.unit):
        column.weighing = replace(own, role=role, is_certain=True, is_worded=True)
    else:
        column.weighing = WeighingHeader(named.column.name, role, named.unit)
    column.known = None


def _by_cell_units(column: ListColumn) -> None:
    """Cells like `36.2 g` give a column its dimension, whatever its header is."""
    units = [unit_of_cell(cell) for cell in column.filled[:5]]
    if (
        not units
        or not all(units)
        or column.is_named
        or column.known
        or (column.weighing and column.weighing.unit)
    ):
        return
    if dimension_of(units[0]) in ("mass", "unbalance"):
        column.weighing = weighing_header(f"{column.header} ({units[0]})")


def list_columns(
    grid: Grid, block: Block, texts: Mapping[int, str], lines: Sequence[Line], log: Log
) -> list[ListColumn]:
    """Every column that has a header or a filled cell."""
    head, columns = block.head, []
    filled = {c for _, cells in lines for c in cells}
    for c in sorted(filled | texts.keys()):
        header = texts.get(c, "")
        column = ListColumn(c, header, cells=[cells.get(c) for _, cells in sample_of(lines)])
        known = head.headers.get(c)
        if known and known.column.name not in TARGETS and not (known.column.name == "id" and _weighs(header)):
            column.known = known
        elif header:
            column.weighing = weighing_header(header)
            if column.weighing is None and known and not (head.is_guessed or known.conflict):
                column.weighing = WeighingHeader(known.column.name, "plain", known.unit)
        elif known:
            column.weighing = WeighingHeader(known.column.name, "plain", known.unit)
        spellings = [text for text in (header, head.texts.get(c, ""), column.label) if text]
        column.is_ignored = any(log.columns.get(squash(text)) == IGNORE for text in spellings)
        found = next(filter(None, (named_header(PARTS, text, log) for text in spellings)), None)
        is_own_unit = found and column.weighing and column.weighing.target == found.column.name
        if found and found.conflict and not (is_own_unit and column.weighing and column.weighing.unit):
            log.problem(grid.place(head.top, c), found.conflict)
            column.weighing, column.reason = None, found.conflict
        elif found:
            _as_named(column, found)
        _by_cell_units(column)
        if column.is_ignored:
            column.known, column.weighing, column.reason = None, None, "You chose to ignore this column."
        columns.append(column)
    return columns


def _weighs(header: str) -> bool:
    """`Magnet (g)` is a weighing, although `Magnet` is an id."""
    found = weighing_header(header)
    return found is not None and bool(found.unit) and not words.says(header, words.IDENTITY)
