"""The lines of a worksheet, and how they are shared out among printed pages."""

import io
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from xlsxwriter.utility import xl_range

from rotorplan.job.schema import Column
from rotorplan.readers.files import entry_sheet
from rotorplan.reports.render.xlsx.input_sheets import validation
from rotorplan.reports.render.xlsx.styles import Tab

LINE_PT, TALLEST_PT = 12, 400
CHARACTER_PX, PT_PER_PX = 7, 0.75
PRINTED_HEIGHT_PT = 672
"""What fits down a Letter page, which is shorter than A4."""
PAGE_PX = 710
"""What fits across it. A wider sheet is shrunk to fit, and so has room for more lines."""
LARGER = {"title": 1.5, "section": 1.3, "strong": 1.15, "lead": 1.15, "note": 0.92, "caption": 0.92}
EDGE = -1
"""As a cell's last column: the right edge of the printed sheet."""


class SheetCell(NamedTuple):
    value: Any
    first: int
    last: int
    style: str
    number_format: str = ""
    takes: Column | None = None
    """The column whose values may be typed here."""


class PlacedPicture(NamedTuple):
    """A picture that hangs from the top of a line. `left_px` counts from the left edge of `column`."""

    png: bytes
    scale: float
    description: str
    column: int = 0
    left_px: float = 0
    top_px: float = 0


@dataclass
class SheetLine:
    cells: Sequence[SheetCell] = ()
    least_pt: float = 0
    stays_with_next: bool = False
    starts_page: bool = False
    header: "SheetLine | None" = None
    """Repeated above this line if it opens a page."""
    pictures: list[PlacedPicture] = field(default_factory=list)
    mark: str = entry_sheet.TEXT
    is_folded: bool = False


class LineWriter:
    """Writes lines on a tab, with page breaks that part no heading from what follows it."""

    def __init__(self, tab: Tab, widths: Sequence[float], folded_columns: int = 0) -> None:
        """`widths` are in characters. The last `folded_columns` are grouped, closed and not printed."""
        self.tab, self.widths, self.edge = tab, widths, len(widths) - folded_columns - 1
        self.page_pt = PRINTED_HEIGHT_PT * max(1, CHARACTER_PX * sum(widths[: self.edge + 1]) / PAGE_PX)
        self.row, self._checks = 0, dict[int, tuple[Column, list[tuple[int, int]]]]()
        tab.sheet.hide_gridlines(2)
        tab.sheet.outline_settings(symbols_below=False, symbols_right=False)
        for c, width in enumerate(widths):
            options = {"level": 1, "hidden": True} if c > self.edge else {}
            options |= {"collapsed": True} if folded_columns and c == self.edge else {}
            tab.sheet.set_column_pixels(c, c, round(CHARACTER_PX * width), None, options)

    def height_pt(self, line: SheetLine) -> float:
        heights = [line.least_pt]
        for cell in (cell for cell in line.cells if cell.first <= self.edge):
            size = LARGER.get(cell.style.split()[0], 1)
            width = sum(self.widths[cell.first : self._last(cell) + 1])
            letters_per_character = 1.0 if cell.style.endswith("head") else 1.18  # A header is bold.
            room, count = max(1, int(letters_per_character * (width - 2) / size)), 1
            if isinstance(cell.value, str) and len(cell.value) > room:
                count = len(textwrap.wrap(cell.value, room))
            heights.append(LINE_PT * max(size * count, 1.15 if cell.style in ("box", "entry") else 1) + 2)
        return min(max(heights), TALLEST_PT)

    def _last(self, cell: SheetCell) -> int:
        return self.edge if cell.last == EDGE else cell.last

    def write(self, lines: Sequence[SheetLine], has_marks: bool = False) -> None:
        heights = [self.height_pt(line) for line in lines]
        printed = [0 if line.is_folded else height for line, height in zip(lines, heights, strict=True)]
        together = list(printed)  # Each line with those that must stay with it.
        for k in reversed(range(len(lines) - 1)):
            together[k] += together[k + 1] if lines[k].stays_with_next else 0
        breaks, used_pt = [], 0.0
        for k, line in enumerate(lines):
            is_first = not (k and lines[k - 1].stays_with_next)
            needed = together[k] if is_first and together[k] <= self.page_pt else printed[k]
            if used_pt and (line.starts_page or used_pt + needed > self.page_pt):
                breaks.append(self.row)
                used_pt = 0
                if line.header:
                    used_pt = self.height_pt(line.header)
                    self._line(line.header, used_pt, has_marks)
            opens_fold = k + 1 < len(lines) and lines[k + 1].is_folded and not line.is_folded
            self._line(line, heights[k], has_marks, opens_fold)
            used_pt += printed[k]
        self._finish(breaks, has_marks)

    def _line(self, line: SheetLine, height_pt: float, has_marks: bool, opens_fold: bool = False) -> None:
        tab, row = self.tab, self.row
        options = {"level": 1, "hidden": True} if line.is_folded else {"collapsed": opens_fold}
        tab.sheet.set_row(row, height_pt, None, options)
        for cell in line.cells:
            tab.put(row, cell.first, cell.value, cell.style, cell.number_format, self._last(cell))
            if cell.takes:
                self._checks.setdefault(id(cell.takes), (cell.takes, []))[1].append((row, cell.first))
        if has_marks and line.mark:
            tab.put(row, len(self.widths), line.mark if row else entry_sheet.TOP, "plain")
        for picture in line.pictures:
            place = {"x_offset": round(picture.left_px), "y_offset": round(picture.top_px)}
            size = {"x_scale": picture.scale, "y_scale": picture.scale, "description": picture.description}
            tab.sheet.insert_image(
                row, picture.column, "figure.png", {"image_data": io.BytesIO(picture.png), **place, **size}
            )
        self.row += 1

    def _finish(self, breaks: list[int], has_marks: bool) -> None:
        sheet = self.tab.sheet
        sheet.set_h_pagebreaks(breaks)
        sheet.print_area(0, 0, self.row - 1, self.edge)
        if has_marks:
            sheet.set_column(len(self.widths), len(self.widths), 20, None, {"hidden": True})
        for column, spots in self._checks.values():
            spans: list[list[int]] = []
            for r, c in spots:
                if spans and spans[-1][2:] == [r - 1, c]:
                    spans[-1][2] = r
                else:
                    spans.append([r, c, r, c])
            ranges = " ".join(xl_range(*span) for span in spans)
            sheet.data_validation(*spans[0], validation(column) | {"multi_range": ranges})
