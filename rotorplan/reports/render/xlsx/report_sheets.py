"""Report sections laid out on a worksheet that prints as it is."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, groupby, pairwise

from rotorplan.reports.document import (
    VERDICT_COLOURS,
    Block,
    Facts,
    Figure,
    Heading,
    Section,
    Table,
    Text,
    Value,
)
from rotorplan.reports.figures.barcode import HEIGHT_MODULES, barcode_modules, barcode_svg, has_barcode
from rotorplan.reports.render.xlsx.lines import (
    CHARACTER_PX,
    EDGE,
    LARGER,
    LINE_PT,
    PT_PER_PX,
    TALLEST_PT,
    LineWriter,
    PlacedPicture,
    SheetCell,
    SheetLine,
)
from rotorplan.reports.render.xlsx.styles import Tab

PAGE_WIDTH = 96  # Characters across a portrait page at full size.
LABEL_WIDTH, FIGURE_WIDTH, SENTENCE_WIDTH = 15, 48, 36
GRID_WIDTH = 4
"""Unlike tables on one sheet end their columns on this grid."""
UNBROKEN_TEXT = 8
"""A text with no more characters than this, such as a unit, stays on one line."""
MOST_FIGURES = 64
"""On one tab. More would take many seconds to draw, and the HTML page has them all."""
SHORT_TABLE = 24
"""A table with no more rows than this is not split over pages."""
MODULE_PX = 1.5
"""The narrowest bar of a barcode: 0.4 mm, and still over 0.25 mm on a sheet that is shrunk to fit."""


def paragraph(text: str, style: str, stays_with_next: bool = False) -> SheetLine:
    return SheetLine([SheetCell(text, 0, EDGE, style)], stays_with_next=stays_with_next)


def gap(stays_with_next: bool = False, height_pt: float = 6) -> SheetLine:
    return SheetLine(least_pt=height_pt, stays_with_next=stays_with_next)


def figure_lines(figures: Sequence[Figure], page_px: float) -> Iterator[SheetLine]:
    """One wide figure or two others across the page, each with its caption."""
    from rotorplan.reports.render.raster import as_picture

    room_px = page_px - 8 if figures[0].wide else (page_px - 8) / 2
    pictures, height_pt = [], 0.0
    for k, figure in enumerate(figures):
        picture = as_picture(figure.draw())
        scale = room_px / picture.width
        left_px = (page_px - room_px * len(figures)) / 2 + k * room_px
        pictures.append(PlacedPicture(picture.png, scale, figure.caption, 0, left_px, 4))
        height_pt = max(height_pt, (picture.height * scale + 8) * PT_PER_PX)
    count = math.ceil(height_pt / TALLEST_PT)
    for k in range(count):
        yield SheetLine(least_pt=height_pt / count, stays_with_next=True, pictures=[] if k else pictures)
    captions = [figure.caption for figure in figures]
    yield paragraph(
        captions[0] if len(captions) == 1 else "Left: {}. Right: {}.".format(*captions), "caption"
    )


class SheetLayout:
    """Lays blocks out down a sheet. Text spans all its columns, and unlike tables each span their own."""

    def __init__(self, sections: Sequence[Section]) -> None:
        self.sections = sections
        blocks = [block for section in sections for block in section.blocks]
        tables = [block.trimmed() for block in blocks if isinstance(block, Table)]
        self.has_side = any(table.figure and not table.figure.wide for table in tables)
        first = LABEL_WIDTH if any(isinstance(block, Facts) for block in blocks) else 0
        self.widths = _widths(tables, first, PAGE_WIDTH - FIGURE_WIDTH * self.has_side)
        self.edges: list[int] = []
        self.label_end = 0
        if any(isinstance(block, Facts) and block.across > 1 for block in blocks):
            self.widths = [13.5] * max(8, len(self.widths))
        elif not self.has_side and len({tuple(table.headings) for table in tables}) > 1:
            label_edge = 5 * GRID_WIDTH
            self.edges = sorted({0, label_edge, PAGE_WIDTH, *(e for t in tables for e in _own_edges(t))})
            self.widths = [right - left for left, right in pairwise(self.edges)]
            self.label_end = self.edges.index(label_edge) - 1
        self.table_edge = len(self.widths) - 1
        self.widths += [FIGURE_WIDTH] * self.has_side
        self.figures_drawn = 0

    def write(self, tab: Tab, top: Sequence[SheetLine]) -> None:
        """`top` stands above the sections."""
        lines, is_first = list(top), True
        for section in self.sections:
            if body := list(self._blocks(section.blocks)):
                opening = replace(gap(True), starts_page=section.new_page and not is_first)
                lines += [opening, paragraph(section.title, "section", True), *body]
                is_first = False
        if self.figures_drawn > MOST_FIGURES:
            note = f"Only the first {MOST_FIGURES} figures are drawn here. The HTML report has all of them."
            lines.insert(len(top), paragraph(note, "note"))
        writer = LineWriter(tab, self.widths)
        if any(section.is_one_page for section in self.sections):
            writer.page_pt, tab.pages_tall = math.inf, 1
        writer.write(lines)

    def _blocks(self, blocks: Sequence[Block]) -> Iterator[SheetLine]:
        lines: list[SheetLine] = []
        for is_figure, run in groupby(blocks, lambda block: isinstance(block, Figure)):
            own = list(run)
            if is_figure:
                lines += self._figures([block for block in own if isinstance(block, Figure)])
            for block in own:
                if isinstance(block, Table):
                    is_sign_off = all(heading.kind == "box" for heading in block.headings[1:])
                    # A signature does not stand alone on a page, and nor does the opening of a section.
                    if is_sign_off or len(lines) <= 3:
                        for line in lines[-3:]:
                            line.stays_with_next = True
                    lines += self._table(block.trimmed())
                elif isinstance(block, Facts) and block.across > 1:
                    lines += [gap(), *map(self._pairs, block.lines())]
                elif isinstance(block, Facts):
                    lines += [
                        SheetLine(
                            [
                                SheetCell(label, 0, self.label_end, "note"),
                                SheetCell(value, self.label_end + 1, EDGE, "plain"),
                            ],
                            stays_with_next=k < min(2, len(block.pairs) - 1),
                        )
                        for k, (label, value) in enumerate(block.pairs)
                    ]
                elif isinstance(block, Text) and block.tone == "heading":
                    lines += [gap(True), paragraph(block.text, "heading", True)]
                elif isinstance(block, Text):
                    follows_heading = not lines or any(cell.style == "heading" for cell in lines[-1].cells)
                    if block.tone == "note" and lines and not lines[-1].cells:  # It explains the table above.
                        lines[-2].stays_with_next = lines[-1].stays_with_next = True
                    lines.append(paragraph(block.text, block.tone, follows_heading))
        if lines:
            lines[-1].stays_with_next = False
        return iter(lines)

    def _pairs(self, pairs: Sequence[tuple[str, str]]) -> SheetLine:
        """Two labels with their values, on a quarter of the columns each."""
        count = len(self.widths)
        starts = [round(k * count / 4) for k in range(5)]
        texts = [(text, style) for pair in pairs for text, style in zip(pair, ("note", "plain"), strict=True)]
        return SheetLine(
            [SheetCell(text, starts[k], starts[k + 1] - 1, style) for k, (text, style) in enumerate(texts)]
        )

    def _is_drawn(self, figure: Figure) -> bool:
        self.figures_drawn += figure.workbook
        return figure.workbook and self.figures_drawn <= MOST_FIGURES

    def _figures(self, figures: Sequence[Figure]) -> Iterator[SheetLine]:
        for is_wide, run in groupby(filter(self._is_drawn, figures), lambda figure: figure.wide):
            alike, across = list(run), 1 if is_wide else 2
            for k in range(0, len(alike), across):
                yield from figure_lines(alike[k : k + across], CHARACTER_PX * sum(self.widths))

    def _spans(self, table: Table) -> list[tuple[Heading, int, int]]:
        """Each heading with its first and last column of the sheet."""
        count = len(table.headings)
        starts = [self.edges.index(edge) for edge in _own_edges(table)] if self.edges else [*range(count + 1)]
        if _ends_in_text(table):
            starts[-1] = self.table_edge + 1
        return [(heading, starts[c], starts[c + 1] - 1) for c, heading in enumerate(table.headings)]

    def _table(self, table: Table) -> Iterator[SheetLine]:
        figure, spans = table.figure, self._spans(table)
        head = SheetLine(
            [SheetCell(h.title, a, b, "number head" if _is_number(h) else "head") for h, a, b in spans],
            stays_with_next=True,
        )
        rows = [_row(row, spans, head) for row in table.full_rows()]
        is_short = len(rows) <= SHORT_TABLE
        for k, row in enumerate(rows[:-1]):
            row.stays_with_next = is_short or k < 2 or k >= len(rows) - 3
        yield gap(True)
        if table.caption:
            yield paragraph(table.caption, "heading", True)
        if figure and figure.wide:
            yield from self._figures([figure])
        elif figure and self._is_drawn(figure):
            head = self._beside(figure, head, rows)
        yield from (head, *rows, gap())

    def _beside(self, figure: Figure, head: SheetLine, rows: list[SheetLine]) -> SheetLine:
        """The header with the figure hanging from it. The rows are kept with it, and made up to its height."""
        from rotorplan.reports.render.raster import as_picture

        picture = as_picture(figure.draw())
        scale = (CHARACTER_PX * FIGURE_WIDTH - 10) / picture.width
        left_pt = picture.height * scale * PT_PER_PX - LINE_PT
        for row in rows:
            left_pt -= max(row.least_pt, 1.15 * LINE_PT + 2)
            if left_pt <= 0:
                break
            row.stays_with_next = True
        else:
            rows.append(gap(height_pt=left_pt))
        return replace(
            head, pictures=[PlacedPicture(picture.png, scale, figure.caption, self.table_edge + 1, 8)]
        )


def _row(values: Sequence[Value], spans: Sequence[tuple[Heading, int, int]], head: SheetLine) -> SheetLine:
    line = SheetLine([_cell(value, *span) for value, span in zip(values, spans, strict=True)], header=head)
    for value, (heading, c, _) in zip(values, spans, strict=True):
        if heading.kind == "barcode" and has_barcode(str(value)):
            from rotorplan.reports.render.raster import SCALE, as_picture

            png = as_picture(barcode_svg(str(value))).png
            line.pictures.append(PlacedPicture(png, MODULE_PX / SCALE, f"Barcode of {value}", c, 2, 8))
            line.least_pt = (MODULE_PX * HEIGHT_MODULES + 16) * PT_PER_PX
    return line


def _ends_in_text(table: Table) -> bool:
    """Sentences in a last column run on to the edge of the sheet, and leave the shared columns narrow."""
    last = len(table.headings) - 1
    return table.headings[last].kind == "text" and any(
        len(str(row[last] or "")) > 16 for row in table.full_rows()
    )


def _is_number(heading: Heading) -> bool:
    return heading.kind in ("number", "angle")


def _cell(value: Value, heading: Heading, first: int, last: int) -> SheetCell:
    if heading.kind == "verdict":
        return SheetCell(heading.show(value), first, last, VERDICT_COLOURS.get(str(value), "text"))
    if heading.kind == "barcode":
        return SheetCell(None if has_barcode(str(value)) else "no barcode", first, last, "text")
    style = "number" if _is_number(heading) else heading.kind
    if value is None or isinstance(value, str):
        return SheetCell(value, first, last, style)
    if not math.isfinite(value):
        return SheetCell(None, first, last, style)
    shown = heading.rounded(value) if isinstance(value, float) else value
    return SheetCell(shown, first, last, style, f"{0:.{heading.places(value)}f}")


def _own_edges(table: Table) -> list[int]:
    """Where the columns of a table start and end, in characters from the left edge of the sheet."""
    least, wanted = (widths[: len(table.headings)] for widths in _needed_widths([table], 0))
    steps = [math.ceil(width / GRID_WIDTH - 0.1) for width in least]
    for c, heading in enumerate(table.headings):
        wanted[c] = max(wanted[c], len(heading.title) + 3, 16 if heading.kind == "box" else 0)
    while sum(steps) * GRID_WIDTH < PAGE_WIDTH:  # Each further step goes to the column that lacks the most.
        lacking = [width - GRID_WIDTH * count for width, count in zip(wanted, steps, strict=True)]
        if max(lacking) <= 0:
            break
        steps[lacking.index(max(lacking))] += 1
    return [GRID_WIDTH * edge for edge in accumulate(steps, initial=0)]


def _needed_widths(tables: Sequence[Table], first: float) -> tuple[list[float], list[float]]:
    """For each column: the width that its longest word needs, and the width at which its texts do not wrap."""
    count = max([2, *(len(table.headings) for table in tables)])
    least = [max(7.0, first), *[7.0] * (count - 1)]
    wanted = list(least)
    for table in tables:
        rows = table.full_rows()
        for c, heading in enumerate(table.headings):
            if c == len(table.headings) - 1 and c < count - 2 and _ends_in_text(table):
                continue
            texts = [heading.show(row[c]) for row in rows]
            size = LARGER.get(heading.kind, 1)
            word = max(len(w) for text in (heading.title, *texts) for w in text.split() or [""])
            word = max([word, *(len(text) for text in (heading.title, *texts) if len(text) <= UNBROKEN_TEXT)])
            least[c] = max(least[c], size * 0.9 * min(word, 30) + 3.5, 10 if heading.kind == "box" else 0)
            if heading.kind == "barcode":
                modules = max((len(barcode_modules(text)) for text in texts if has_barcode(text)), default=0)
                least[c] = max(least[c], modules * MODULE_PX / CHARACTER_PX + 1)
            wanted[c] = max(wanted[c], least[c], size * min(max(map(len, texts), default=0), 60) + 4)
    for table in filter(_ends_in_text, tables):
        longest = max(len(str(row[-1] or "")) for row in table.full_rows())
        short = max(0, min(longest, SENTENCE_WIDTH) - sum(least[len(table.headings) - 1 :]))
        least[-1], wanted[-1] = least[-1] + short, max(wanted[-1], least[-1] + short)
    return least, wanted


def _widths(tables: Sequence[Table], first: float, page: float) -> list[float]:
    """Room for every number and word. Long texts wrap, and the columns together fill the page."""
    least, wanted = _needed_widths(tables, first)
    if sum(wanted) <= page:
        return [width * page / sum(wanted) for width in wanted]
    slack = sum(wanted) - sum(least)
    share = min(1, max(0.3, (page - sum(least)) / slack)) if slack else 0
    return [low + share * (high - low) for low, high in zip(least, wanted, strict=True)]
