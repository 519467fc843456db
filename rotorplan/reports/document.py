"""A report, described once. The renderers turn it into terminal text, a workbook, HTML and JSON."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from rotorplan.job.model import Job
from rotorplan.standards.verdict import Verdict

MOST_PLACES = 4
VERDICT_COLOURS = {"pass": "pass", "within": "pass", "fail": "fail", "outside": "fail"}
"""The texts of a verdict column that are coloured, each like a pass or like a fail."""

Value = str | int | float | None
Units = Literal["metric", "us"]
Tone = Literal["plain", "note", "warning", "heading"]
Priority = Literal["always", "unless-saved", "high", "normal", "full-only"]


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    text: str
    tone: Tone = "plain"
    terminal: bool = True


@dataclass(frozen=True)
class Facts:
    """Labels with their values."""

    pairs: Sequence[tuple[str, str]]
    terminal: bool = True
    across: Literal[1, 2] = 1
    """On paper, short pairs may stand two to a line."""

    def lines(self) -> list[Sequence[tuple[str, str]]]:
        """The pairs of each line on paper. They run down the left half, and then down the right."""
        height = math.ceil(len(self.pairs) / self.across)
        return [self.pairs[k::height] for k in range(height)]


@dataclass(frozen=True)
class Heading:
    """A column of a table. Its title names the unit of its numbers, by which they are converted to US units.

    Numbers have `decimals` places, or else about three significant digits. An `angle` is shown from 0 to
    360, a `verdict` is coloured, `strong` stands out, and a `box` is left empty to be signed or filled in.
    A `barcode` column is printed only on request, with its texts as barcodes.
    """

    title: str
    kind: Literal["text", "number", "angle", "verdict", "strong", "box", "barcode"] = "text"
    decimals: int | None = None
    terminal: bool = True
    most_places: int = MOST_PLACES

    def places(self, value: float) -> int:
        if self.decimals is not None:
            return self.decimals
        return (
            0
            if isinstance(value, int)
            else 1
            if self.kind == "angle"
            else decimals_for(value, self.most_places)
        )

    def rounded(self, value: float) -> float:
        """The number to store: an angle that would show as 360 becomes 0."""
        return round(value, self.places(value)) % 360 if self.kind == "angle" else value

    def show(self, value: Value) -> str:
        if value is None:
            return ""
        if isinstance(value, str):
            return value.upper() if self.kind == "verdict" else value
        return f"{self.rounded(value):z.{self.places(value)}f}"


@dataclass(frozen=True)
class Table:
    """Rows under headings. A row may stop short of trailing `box` columns."""

    headings: Sequence[Heading]
    rows: Sequence[Sequence[Value]]
    caption: str = ""
    terminal: bool = True
    figure: "Figure | None" = None
    """A picture that stands beside the table, or above it if it is wide."""
    terminal_rows: int | None = None
    """The terminal shows only this many rows."""

    def trimmed(self) -> "Table":
        """The table without the columns that are empty and are not there to be filled in."""
        rows = self.full_rows()
        kept = [
            c
            for c, h in enumerate(self.headings)
            if h.kind == "box" or any(r[c] not in (None, "") for r in rows)
        ]
        return self.with_columns(kept) if kept else self

    def with_columns(self, kept: Sequence[int]) -> "Table":
        rows = [[row[c] for c in kept] for row in self.full_rows()]
        return replace(self, headings=[self.headings[c] for c in kept], rows=rows)

    def full_rows(self) -> list[tuple[Value, ...]]:
        return [(*row, *[None] * (len(self.headings) - len(row))) for row in self.rows]


@dataclass(frozen=True)
class Chips:
    """Short items that flow across the terminal. Paper shows a table instead, so only the terminal has it."""

    caption: str
    items: Sequence[str]
    terminal: bool = True


@dataclass(frozen=True)
class Figure:
    """A picture. `draw` gives the SVG of a `figures.svg.Canvas`, and runs only when a file is written."""

    caption: str
    draw: Callable[[], str]
    wide: bool = False
    terminal: bool = False
    workbook: bool = True
    """Whether the workbook has it too, and not only the HTML page."""


Block = Text | Facts | Table | Chips | Figure


@dataclass(frozen=True)
class Section:
    """Sections with the same `sheet` share a worksheet; its name must not be that of an input table.

    `priority` is its claim on the short terminal form; see `render.short_form`. By default the first section
    is the answer, and is always shown. The others are shown while there is room.
    """

    title: str
    blocks: Sequence[Block]
    sheet: str = "Summary"
    terminal: bool = True
    new_page: bool = False
    priority: Priority | None = None
    is_one_page: bool = False
    """It is a document of its own, which prints on a single page."""


@dataclass(frozen=True)
class Report:
    """All that a command has to say."""

    title: str
    headline: str
    """The answer in one or two sentences."""
    sections: Sequence[Section]
    data: Mapping[str, Any]
    """The JSON result. Its lists of records are also the API's DataFrames."""
    verdict: Verdict | None = None
    job: Job = field(default_factory=Job)
    """Written into the workbook, so that it can be read back."""
    seed: int | None = None
    warnings: Sequence[str] = ()
    input_digest: str = ""
    """The hash of the inputs, where `job` is no longer the job that was read."""
    units: Units = "metric"
    """Every report is written in metric units. `render.us_report` converts it."""
    verdict_word: str | None = None
    """Printed in place of the verdict, such as for a prediction. The JSON and the colour keep the verdict."""
    next_steps: Sequence[str] = ()
    """What to do next, where the headline does not say it. They name no option of the command line."""

    @property
    def is_one_page(self) -> bool:
        """Whether the whole report is a one-page document, such as a certificate."""
        return [section.is_one_page for section in self.sections] == [True]

    @property
    def shown_verdict(self) -> str:
        return self.verdict_word or (self.verdict or "").upper()

    @property
    def all_warnings(self) -> tuple[str, ...]:
        unread = (
            f"{path.name} was taken as a recording, and was not used. Only vectors, balance and cell read recordings."
            for path in self.job.recordings
        )
        return (*self.job.warnings, *unread, *self.warnings)


def without_barcodes(report: Report) -> Report:
    def plain(block: Block) -> Block:
        if not isinstance(block, Table) or all(heading.kind != "barcode" for heading in block.headings):
            return block
        return block.with_columns(
            [c for c, heading in enumerate(block.headings) if heading.kind != "barcode"]
        )

    return replace(report, sections=[replace(s, blocks=[*map(plain, s.blocks)]) for s in report.sections])


def decimals_for(value: float, most: int = MOST_PLACES) -> int:
    """Places for about three significant digits, and never more than `most`."""
    return min(most, max(0, 2 - math.floor(math.log10(abs(value))))) if value and math.isfinite(value) else 0


def amount(value: float) -> str:
    """A number for running text."""
    return f"{value:z.{decimals_for(value)}f}"


def row_title(name: str) -> str:
    """A row's name with the word for it, unless the name has that word already.

    >>> row_title("R1"), row_title("Row A")
    ('Row R1', 'Row A')
    """
    return name if re.match(r"(?i)(row|ring|stage|reihe|stufe)(?![a-z])", name) else f"Row {name}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
