"""An HTML file, such as our own certificate, as one page of cells. Nothing in it is run or fetched."""

from html.parser import HTMLParser
from pathlib import Path

from rotorplan.readers.drafts import Span
from rotorplan.readers.printed.page import MOST_WORDS_A_PAGE, Page, PrintedCell, page_of, refusal

_UNSEEN = ("head", "script", "style", "svg", "template")
_CELLS = ("td", "th")
_LINES = ("tr", "p", "div", "li", "br", "caption", "h1", "h2", "h3", "h4", "section", "dt")


def read_web_page(path: Path, text: str) -> list[Page]:
    """A row of a table is a line of cells, and so is a paragraph."""
    parser = _Lines(path)
    parser.feed(text)
    parser.close()
    parser.end_line()
    return [page_of(str(path), 1, parser.cells)]


class _Lines(HTMLParser):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path, self.cells = path, list[PrintedCell]()
        self.row = self.column = self.line = self.unseen = 0
        self.text, self.is_in_cell = "", False

    def end_cell(self) -> None:
        if text := " ".join(self.text.split()):
            self.line += not self.cells or self.cells[-1].span.top != self.row
            span = Span(self.row, self.column, self.row, self.column)
            self.cells.append(PrintedCell(text, span, f"line {self.line}, item {self.column + 1}"))
        self.column += bool(text) or self.is_in_cell
        self.text, self.is_in_cell = "", False
        if max(len(self.cells), self.row, 50 * self.column) > MOST_WORDS_A_PAGE:
            raise refusal(self.path, "it is too long for a certificate. Audit the rotor's workbook instead.")

    def end_line(self) -> None:
        self.end_cell()
        self.row += self.column > 0
        self.column = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.unseen += tag in _UNSEEN
        if tag in (*_CELLS, "dd"):
            self.end_cell()
            self.is_in_cell = tag in _CELLS
        elif tag == "table":
            self.end_line()
            self.row += 1
        elif tag in _LINES and self.is_in_cell and tag != "tr":
            self.text += " "
        elif tag in _LINES:
            self.end_line()

    def handle_endtag(self, tag: str) -> None:
        self.unseen -= self.unseen > 0 and tag in _UNSEEN
        if tag in _CELLS:
            self.end_cell()
        elif tag in ("table", "dl"):
            self.end_line()
            self.row += 1

    def handle_data(self, data: str) -> None:
        if not self.unseen:
            self.text += data
