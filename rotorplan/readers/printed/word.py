"""The pages of a Word file: its paragraphs and tables, and the text of its headers, text boxes and comments."""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rotorplan.job.errors import InputError
from rotorplan.readers.drafts import Span
from rotorplan.readers.printed.page import (
    MOST_PAGES,
    MOST_UNPACKED_BYTES,
    Page,
    PrintedCell,
    page_of,
    refusal,
)

W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
ENCRYPTED = b"\xd0\xcf\x11\xe0"
"""The first bytes of a file with a password, and of a file in the old format of Word."""
MOST_TEXT_BYTES = 20_000_000
MOST_WORD_CELLS = 20_000
_OUTSIDE_THE_FLOW = ("txbxContent", "del", "moveFrom", "Fallback")
_SIGNS = {"tab": "\t", "ptab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
_SYMBOLS = {"F0FE": "☒", "F0FD": "☒", "F078": "☒", "F0A8": "☐", "F06F": "☐", "F0FC": "✓", "F0FB": "✗"}


def read_word(path: Path, content: bytes) -> list[Page]:
    """A new page starts at each page break that was typed. Tracked changes count as accepted."""
    import docx

    if content.startswith(ENCRYPTED):
        raise refusal(
            path, "this Word file is encrypted, or in the old format. Save it as docx with no password."
        )
    try:
        _check_sizes(path, zipfile.ZipFile(io.BytesIO(content)).infolist())
        document = docx.Document(io.BytesIO(content))
        writer = _PageWriter(path)
        writer.add_blocks(document.element.body)
        writer.add_notes(_side_texts(document))
    except InputError:
        raise
    except Exception as error:  # The zip, zlib and XML libraries each have errors of their own.
        raise refusal(
            path, f"this is not a Word file, or it is damaged ({type(error).__name__}). Ask for a new copy."
        ) from None
    return [page_of(str(path), number, cells) for number, cells in enumerate(writer.pages, 1) if cells]


def _check_sizes(path: Path, parts: list[zipfile.ZipInfo]) -> None:
    text_bytes = sum(part.file_size for part in parts if part.filename.endswith(".xml"))
    if text_bytes > MOST_TEXT_BYTES or sum(part.file_size for part in parts) > MOST_UNPACKED_BYTES:
        limits = f"{MOST_TEXT_BYTES // 10**6} MB of text or {MOST_UNPACKED_BYTES // 10**6} MB in all"
        raise refusal(path, f"it holds more than {limits} when it is unpacked. Send only the certificate.")


def _name(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]


def _text_of(element: Any) -> str:
    """The text of a paragraph or a cell. Text that is struck through or hidden is left out."""
    name = _name(element)
    if name == "t":
        return str(element.text or "")
    if name == "sym":
        return _SYMBOLS.get(element.get(f"{W}char", "").upper(), "")
    if name == "r":
        marks = [
            mark for kind in ("strike", "dstrike", "vanish") for mark in element.findall(f"{W}rPr/{W}{kind}")
        ]
        if any(mark.get(f"{W}val") not in ("0", "false") for mark in marks):
            return ""
    if name in _OUTSIDE_THE_FLOW or name.endswith("Pr"):
        return ""
    return _SIGNS.get(name) or "".join(map(_text_of, element)) + ("\n" if name == "p" else "")


def _children(parent: Any, *names: str) -> Iterator[Any]:
    """The children of some kinds, also where a content control or a tracked change is wrapped around them."""
    for child in parent:
        if _name(child) in names:
            yield child
        elif _name(child) in ("sdt", "sdtContent", "ins", "customXml"):
            yield from _children(child, *names)


def _side_texts(document: Any) -> Iterator[tuple[str, Any]]:
    """The text boxes, headers, footers, footnotes and comments, each with what it is called."""
    from docx.oxml import parse_xml

    for box in document.element.body.iter(f"{W}txbxContent"):
        if all(_name(parent) != "Fallback" for parent in box.iterancestors()):
            yield "text box", box
    for part in document.part.package.iter_parts():
        if kind := re.fullmatch(r"/word/(header|footer|footnote|comment)s?[0-9]*\.xml", str(part.partname)):
            root = parse_xml(part.blob)
            for holder in [root] if kind[1] in ("header", "footer") else root:
                yield kind[1], holder
            yield from (("text box", box) for box in root.iter(f"{W}txbxContent"))
            yield from (("watermark", shape) for shape in root.iter("{*}textpath") if shape.get("string"))


class _PageWriter:
    """Lays paragraphs and tables under each other, as rows of cells."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.pages: list[list[PrintedCell]] = [[]]
        self.row = 0
        self.counts: Counter[str] = Counter()
        self.prefix = ""

    def add_blocks(self, parent: Any) -> None:
        for block in _children(parent, "p", "tbl"):
            if _name(block) == "tbl":
                self._add_table(block)
            else:
                self._add_paragraph(block)

    def add_notes(self, notes: Iterator[tuple[str, Any]]) -> None:
        for kind, holder in notes:
            self.row, self.prefix = self.row + 1, f"{kind}, "
            if kind == "watermark":
                self._add(holder.get("string"), Span(self.row, 0, self.row, 0), kind)
                self.row += 1
            self.add_blocks(holder)

    def _add(self, text: str, span: Span, name: str) -> None:
        self.counts["cells"] += 1
        if self.counts["cells"] > MOST_WORD_CELLS or len(self.pages) > MOST_PAGES:
            limits = f"{MOST_PAGES} pages or {MOST_WORD_CELLS} paragraphs and cells"
            raise refusal(self.path, f"it has more than {limits}. Divide the file.")
        if text.strip():
            self.pages[-1].append(PrintedCell(text.strip(), span, self.prefix + name))

    def _new_page(self) -> None:
        if self.pages[-1] and not self.prefix:
            self.pages.append([])
            self.row = 0

    def _add_paragraph(self, paragraph: Any) -> None:
        """Tabs, or several spaces, part a line into cells. An item of an automatic list gets a bullet."""
        text = _text_of(paragraph).rstrip("\n")
        has_break = any(mark.get(f"{W}type") == "page" for mark in paragraph.iter(f"{W}br"))
        if paragraph.find(f"{W}pPr/{W}pageBreakBefore") is not None or (has_break and text.startswith("\n")):
            self._new_page()
            has_break = False
        style = paragraph.find(f"{W}pPr/{W}pStyle")
        is_item = paragraph.find(f"{W}pPr/{W}numPr") is not None
        is_item |= style is not None and style.get(f"{W}val", "").startswith("List")
        self.counts["paragraphs"] += bool(text.strip())
        lines = text.strip("\n").split("\n")
        for number, line in enumerate(lines, 1):
            parts = re.split(r" *\t[\t ]*| {3,}", f"• {line}" if is_item and number == 1 and line else line)
            for column, part in enumerate(parts):
                name = f"paragraph {self.counts['paragraphs']}" + (
                    f", line {number}" if len(lines) > 1 else ""
                )
                name += f", item {column + 1}" if len(parts) > 1 else ""
                self._add(part, Span(self.row, column, self.row, column), name)
            self.row += 1
        if has_break or paragraph.find(f"{W}pPr/{W}sectPr") is not None:
            self._new_page()

    def _add_table(self, table: Any) -> None:
        """A cell that holds a table, or a list of statements, is laid out after the table."""
        self.counts["tables"] += 1
        number, later = self.counts["tables"], []
        for r, row in enumerate(_children(table, "tr"), 1):
            skipped = row.find(f"{W}trPr/{W}gridBefore")
            column = min(int(skipped.get(f"{W}val")), 63) if skipped is not None else 0
            for c, cell in enumerate(_children(row, "tc"), 1):
                merged = cell.find(f"{W}tcPr/{W}gridSpan")
                width = min(int(merged.get(f"{W}val")), 63) if merged is not None else 1
                upward = cell.find(f"{W}tcPr/{W}vMerge")
                text = _text_of(cell)
                if upward is not None and upward.get(f"{W}val") != "restart":
                    self._extend_down(column)
                elif cell.find(f"{W}tbl") is not None or len(re.findall(r"[:\t] *\S.*\n", text)) > 1:
                    later.append(cell)
                else:
                    span = Span(self.row, column, self.row, column + width - 1)
                    self._add(text, span, f"table {number}, row {r}, cell {c}")
                column += width
            self.row += 1
        self.row += 1
        for cell in later:
            self.add_blocks(cell)
            self.row += 1

    def _extend_down(self, column: int) -> None:
        cells = self.pages[-1]
        for k in range(len(cells) - 1, max(-1, len(cells) - 200), -1):
            span = cells[k].span
            if (span.left, span.bottom) == (column, self.row - 1):
                cells[k] = PrintedCell(cells[k].text, span._replace(bottom=self.row), cells[k].name)
