"""How cells look, and how text is kept from becoming anything else."""

from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, Cell
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

LONGEST_TEXT = 32_000


def new_workbook() -> Workbook:
    """A workbook with no sheets and with our named styles."""
    book = Workbook()
    book.remove(book.worksheets[0])
    line, dark = Side("thin", color="D3DAE1"), Side("thin", color="7D8894")
    ruled, boxed = Border(bottom=line), Border(dark, dark, dark, dark)

    def add(
        name: str, fill: str = "", border: Border | None = None, align: str = "left", **font: Any
    ) -> None:
        style = NamedStyle(f"rp {name}", font=Font(**{"name": "Calibri", "size": 10, **font}))
        style.alignment = Alignment(
            align, "center", wrap_text=align == "left" or name == "number head", indent=1
        )
        style.border = border or Border()
        if fill:
            style.fill = PatternFill("solid", fgColor=fill)
        book.add_named_style(style)

    add("title", size=14, bold=True)
    add("section", size=12, bold=True, color="1F4E79", border=Border(bottom=Side("medium", color="1F4E79")))
    add("heading", bold=True, color="1F4E79")
    add("plain")
    add("note", color="4D5966", size=9)
    add("warning", "FFF4D6")
    for name, fill in (("pass", "E6F4EA"), ("fail", "FDEAEA"), ("unknown", "EEF2F6")):
        add(f"lead {name}", fill, size=11, bold=True)
    add("head", "EEF2F6", ruled, bold=True)
    add("number head", "EEF2F6", ruled, "right", bold=True)
    add("needed head", "1F4E79", ruled, bold=True, color="FFFFFF")
    add("text", border=ruled)
    add("number", border=ruled, align="right")
    add("strong", border=ruled, bold=True, size=11)
    add("pass", border=ruled, bold=True, color="1A7337")
    add("fail", border=ruled, bold=True, color="B3261E")
    add("box", border=boxed)
    add("entry", "FFFDEB", boxed, "right")
    return book


def put(sheet: Worksheet, row: int, column: int, value: Any, style: str = "") -> Cell:
    """Write a cell. Text stays text, even when it is edited in Excel."""
    cell = sheet.cell(row, column)
    assert isinstance(cell, Cell)
    if style:
        cell.style = f"rp {style}"
    if isinstance(value, str):
        cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", value)[:LONGEST_TEXT]
        cell.data_type = "s"
        if value[:1] in ("=", "+", "-", "@"):
            cell.quotePrefix = True
    else:
        cell.value = value
    return cell


def fit_to_page(sheet: Worksheet, footer: str, landscape: bool = False) -> None:
    """One page wide, with margins that suit both A4 and Letter."""
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.fitToHeight = 0
    sheet.page_setup.orientation = "landscape" if landscape else "portrait"
    sheet.page_margins.left = sheet.page_margins.right = sheet.page_margins.top = 0.55
    sheet.page_margins.bottom = 0.8
    assert sheet.oddFooter is not None
    sheet.oddFooter.left.text = footer[:120].replace("&", "&&")
    sheet.oddFooter.right.text = "&A, page &P of &N"
    sheet.oddFooter.left.size = sheet.oddFooter.right.size = 8
