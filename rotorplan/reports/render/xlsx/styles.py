"""How cells look, how pages print, and how text is kept from becoming anything else."""

import io
import re
from collections.abc import Iterator
from typing import Any

from xlsxwriter import Workbook

LONGEST_CELL_TEXT = 32_000
_ILLEGAL = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_BASE = {"font_name": "Arial", "font_size": 9, "valign": "vcenter", "align": "left", "indent": 1}
_DEFAULT_FONT = {"font_name": "Arial", "font_size": 9.5}
"""It sets the unit of the column widths: its digits are 7 pixels wide in Excel and in LibreOffice."""
_RULED = {"bottom": 1, "bottom_color": "#D3DAE1"}
_BOXED = {"border": 1, "border_color": "#7D8894"}
_HEAD = {**_RULED, "bg_color": "#EEF2F6", "bold": True}
_LEAD = {"font_size": 10, "bold": True}
STYLES: dict[str, dict[str, Any]] = {
    "title": {"font_size": 13, "bold": True},
    "section": {
        "font_size": 11,
        "bold": True,
        "font_color": "#1F4E79",
        "bottom": 2,
        "bottom_color": "#1F4E79",
    },
    "heading": {"bold": True, "font_color": "#1F4E79"},
    "plain": {},
    "note": {"font_color": "#4D5966", "font_size": 8},
    "caption": {"font_color": "#4D5966", "font_size": 8, "align": "center", "indent": 0},
    "example": {**_RULED, "font_color": "#6B7682", "italic": True},
    "warning": {"bg_color": "#FFF4D6"},
    "lead pass": {**_LEAD, "bg_color": "#E6F4EA"},
    "lead fail": {**_LEAD, "bg_color": "#FDEAEA"},
    "lead unknown": {**_LEAD, "bg_color": "#EEF2F6"},
    "head": _HEAD,
    "number head": {**_HEAD, "align": "right"},
    "needed head": {**_HEAD, "bg_color": "#1F4E79", "font_color": "#FFFFFF"},
    "text": _RULED,
    "number": {**_RULED, "align": "right", "text_wrap": False},
    "strong": {**_RULED, **_LEAD},
    "pass": {**_RULED, "bold": True, "font_color": "#1A7337"},
    "fail": {**_RULED, "bold": True, "font_color": "#B3261E"},
    "box": _BOXED,
    "entry": {**_BOXED, "bg_color": "#FFFDEB"},
}


class Book:
    """A workbook that is being written, in memory."""

    def __init__(self) -> None:
        self.content = io.BytesIO()
        self.workbook = Workbook(
            self.content, {"in_memory": True, "default_format_properties": _DEFAULT_FONT}
        )
        self.workbook.set_properties({"author": "rotorplan"})
        self.tabs: list[Tab] = []
        self._formats: dict[tuple[str, str, bool], Any] = {}

    def add_tab(self, name: str) -> "Tab":
        self.tabs.append(Tab(self, name))
        return self.tabs[-1]

    def format(self, style: str, number_format: str = "", is_quoted: bool = False) -> Any:
        key = style, number_format, is_quoted
        if key not in self._formats:
            own = {"num_format": number_format or "General", "quote_prefix": is_quoted}
            self._formats[key] = self.workbook.add_format(
                {**_BASE, "text_wrap": True, **STYLES[style], **own}
            )
        return self._formats[key]

    def finished(self) -> bytes:
        self.workbook.close()
        return self.content.getvalue()


class Tab:
    """A worksheet that remembers its values, for the fingerprint. Rows and columns count from 0."""

    def __init__(self, book: Book, name: str) -> None:
        self.book, self.name, self.sheet = book, name, book.workbook.add_worksheet(name)
        self.pages_tall = 0  # As many as it takes.
        self._values: dict[int, dict[int, Any]] = {}

    def put(
        self, row: int, column: int, value: Any, style: str, number_format: str = "", last: int = 0
    ) -> None:
        """Write a cell, merged up to the column `last`. Text stays text, even when it is edited in Excel."""
        if isinstance(value, str):
            value = _ILLEGAL.sub(" ", value)[:LONGEST_CELL_TEXT] or None
        is_text = isinstance(value, str)
        look = self.book.format(style, number_format, is_text and value[0] in "=+-@")
        if last > column and STYLES[style].keys() & {"border", "bottom"}:
            self.sheet.merge_range(row, column, row, last, "", look)
        elif last > column:  # With no border to draw, the covered cells need not be written.
            self.sheet.merge.append([row, column, row, last])
        if value is None:
            self.sheet.write_blank(row, column, None, look)
            return
        self._values.setdefault(row, {})[column] = value
        if not is_text:
            self.sheet.write_number(row, column, value, look)
        elif value.startswith("<r>") and value.endswith(
            "</r>"
        ):  # XlsxWriter would take it for its own markup.
            self.sheet.write_rich_string(row, column, value[0], value[1], value[2:], look)
        else:
            self.sheet.write_string(row, column, value, look)

    def rows(self) -> Iterator[list[Any]]:
        for r in range(max(self._values, default=-1) + 1):
            cells = self._values.get(r, {})
            yield [cells.get(c) for c in range(max(cells, default=-1) + 1)]

    def fit_to_page(self, header: str, footer: str, landscape: bool = False) -> None:
        """One page wide, with margins that suit both A4 and Letter. The header has a line to itself."""
        self.sheet.fit_to_pages(1, self.pages_tall)
        self.sheet.set_margins(0.55, 0.55, 0.7, 0.7)
        if landscape:
            self.sheet.set_landscape()
        self.sheet.set_header(f"&L&8 {_margin_text(header, 120)}", {"margin": 0.35})
        self.sheet.set_footer(f"&L&8 {_margin_text(footer, 70)}&R&8&A, page &P of &N", {"margin": 0.35})


def _margin_text(text: str, most: int) -> str:
    """A long text keeps its end, which has the serial number."""
    text = " ".join(_ILLEGAL.sub(" ", text).split())
    shown = text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-most // 2 :]}"
    return shown.replace("&[", "& [").replace("&", "&&")
