"""Report sections laid out on a worksheet that prints as it is."""

import math
import textwrap
from collections.abc import Sequence

from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.worksheet import Worksheet

from rotorplan.reports.document import Facts, Heading, Section, Table, Text, Value
from rotorplan.reports.render.xlsx.styles import put

PAGE_WIDTH = 96  # Characters across a portrait page at full size.
LABEL_WIDTH = 15
LINE_PT = 13
PAGE_PT = 675  # What fits on Letter, which is shorter than A4.
_LARGER = {"title": 1.5, "section": 1.3, "strong": 1.15, "lead": 1.15}


class SheetLayout:
    """Writes blocks down a sheet. Tables share its columns, and text spans them all."""

    def __init__(self, sheet: Worksheet, sections: Sequence[Section]) -> None:
        self.sheet, self.sections = sheet, sections
        self.tables = [b.trimmed() for section in sections for b in section.blocks if isinstance(b, Table)]
        has_facts = any(isinstance(block, Facts) for section in sections for block in section.blocks)
        self.widths = _widths(self.tables, LABEL_WIDTH if has_facts else 0)
        self.row, self.used_pt = 1, 0.0
        self.page_pt = PAGE_PT * sum(self.widths) / PAGE_WIDTH
        sheet.sheet_view.showGridLines = False
        for c, width in enumerate(self.widths, 1):
            sheet.column_dimensions[get_column_letter(c)].width = width

    def paragraph(self, text: str, style: str) -> None:
        self._line([(text, 1, len(self.widths), style)])

    def write_sections(self) -> None:
        top = self.row
        for section in self.sections:
            blocks = [block for block in section.blocks if isinstance(block, Text | Facts | Table)]
            if not blocks:
                continue
            if self.row > top:
                self._keep(self.page_pt if section.new_page else 8 * LINE_PT)
            self._gap()
            self.paragraph(section.title, "section")
            for block in blocks:
                if isinstance(block, Table):
                    self._table(block.trimmed())
                elif isinstance(block, Facts):
                    self._facts(block)
                else:
                    if block.tone == "heading":
                        self._keep(8 * LINE_PT)
                        self._gap()
                    self.paragraph(block.text, block.tone)

    def _gap(self) -> None:
        self._advance(6)

    def _advance(self, height_pt: float) -> None:
        self.sheet.row_dimensions[self.row].height = min(height_pt, 409)
        self.row += 1
        self.used_pt += height_pt

    def _keep(self, height_pt: float) -> bool:
        """Start a new page unless this much still fits, and say whether one was started."""
        if self.used_pt and self.used_pt + height_pt > self.page_pt:
            self.sheet.row_breaks.append(Break(id=self.row - 1))
            self.used_pt = 0
            return True
        return False

    def _height(self, cells: Sequence[tuple[Value, int, int, str]]) -> float:
        heights: list[float] = [LINE_PT]
        for value, first, last, style in cells:
            size = _LARGER.get(style.split()[0], 1)
            room = max(1, int((sum(self.widths[first - 1 : last]) - 2) / size))
            lines = len(textwrap.wrap(value, room)) if isinstance(value, str) and len(value) > room else 1
            heights.append(LINE_PT * max(size * lines, 1.15 if style == "box" else 1))
        return max(heights) + 2

    def _line(self, cells: Sequence[tuple[Value, int, int, str]]) -> None:
        """One row of cells, each as its value, first and last column and style."""
        height = self._height(cells)
        self._keep(height)
        for value, first, last, style in cells:
            put(self.sheet, self.row, first, value, style)
            if last > first:
                self.sheet.merge_cells(
                    start_row=self.row, end_row=self.row, start_column=first, end_column=last
                )
        self._advance(height)

    def _facts(self, facts: Facts) -> None:
        for label, value in facts.pairs:
            self._line([(label, 1, 1, "note"), (value, 2, len(self.widths), "plain")])

    def _table(self, table: Table) -> None:
        headings = table.headings
        ends = [*range(1, len(headings)), len(self.widths) if _ends_in_text(table) else len(headings)]
        spans = list(zip(headings, range(1, len(ends) + 1), ends, strict=True))
        head = [
            (h.title, first, last, "number head" if _is_number(h) else "head") for h, first, last in spans
        ]
        whole_pt = (len(table.rows) + 2.5) * (1.15 * LINE_PT + 2)
        self._keep(whole_pt if whole_pt < 0.6 * self.page_pt else 6 * LINE_PT)
        self._gap()
        if table.caption:
            self.paragraph(table.caption, "heading")
        self._line(head)
        for row in table.full_rows():
            cells = [_cell(value, *span) for value, span in zip(row, spans, strict=True)]
            if self._keep(self._height(cells)):
                self._line(head)
            self._line(cells)
            for value, (heading, c, _) in zip(row, spans, strict=True):
                if isinstance(value, int | float):
                    self.sheet.cell(self.row - 1, c).number_format = f"{0:.{heading.places(value)}f}"
        self._gap()


def _ends_in_text(table: Table) -> bool:
    """Sentences in a last column run on to the edge of the sheet, and leave the shared columns narrow."""
    last = len(table.headings) - 1
    return table.headings[last].kind == "text" and any(
        len(str(row[last] or "")) > 16 for row in table.full_rows()
    )


def _is_number(heading: Heading) -> bool:
    return heading.kind in ("number", "angle")


def _cell(value: Value, heading: Heading, first: int, last: int) -> tuple[Value, int, int, str]:
    if heading.kind == "verdict":
        return heading.show(value), first, last, str(value) if value in ("pass", "fail") else "text"
    if isinstance(value, float):
        value = heading.rounded(value) if math.isfinite(value) else None
    return value, first, last, "number" if _is_number(heading) else heading.kind


def _widths(tables: Sequence[Table], first: float) -> list[float]:
    """Room for every number and word. Long texts wrap, and the columns together fill the page."""
    count = max([2, *(len(table.headings) for table in tables)])
    least = [max(7.0, first), *[7.0] * (count - 1)]
    wanted = list(least)
    for table in tables:
        rows = table.full_rows()
        for c, heading in enumerate(table.headings):
            if c == len(table.headings) - 1 and c < count - 2 and _ends_in_text(table):
                continue
            texts = [heading.show(row[c]) for row in rows]
            size = _LARGER.get(heading.kind, 1)
            word = max(len(w) for text in (heading.title, *texts) for w in text.split() or [""])
            least[c] = max(least[c], size * min(word, 30) + 4, 12 if heading.kind == "box" else 0)
            wanted[c] = max(wanted[c], least[c], size * min(max(map(len, texts), default=0), 60) + 4)
    if sum(wanted) <= PAGE_WIDTH:
        return [width * PAGE_WIDTH / sum(wanted) for width in wanted]
    slack = sum(wanted) - sum(least)
    share = min(1, max(0.3, (PAGE_WIDTH - sum(least)) / slack)) if slack else 0
    return [low + share * (high - low) for low, high in zip(least, wanted, strict=True)]
