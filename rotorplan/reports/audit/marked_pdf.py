"""A copy of an audited PDF file or scan, with a frame and a comment at each finding, and last pages that list them."""

import ctypes
import hashlib
import io
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pypdfium2
from pypdfium2 import raw

from rotorplan.readers.drafts import Log
from rotorplan.readers.files.delimited_text import read_bytes
from rotorplan.readers.printed.document import read_printed
from rotorplan.readers.printed.page import MARKED_COPY, PDF, Box
from rotorplan.readers.printed.pdf import AUTHOR
from rotorplan.readers.printed.scan import SCAN_PAGE_PT, pictures_in
from rotorplan.reports.audit.marks import AuditedRotor, comment_on, findings_by_place, listed_lines

FRAMES = {"error": (200, 30, 20), "warning": (225, 150, 0), "note": (40, 110, 200), "waived": (130, 130, 130)}
WIDTH_PT, HEIGHT_PT, MARGIN_PT, TEXT_PT, LINE_PT = 595, 842, 42, 8.5, 11
LETTERS_A_LINE = 118
COLUMN_SHARES = {2: (0.5, 0.5), 3: (0.1, 0.23, 0.67), 4: (0.3, 0.22, 0.2, 0.28)}
_SIGNS = str.maketrans({"−": "-", "≤": "<=", "≥": ">=", "Δ": "delta ", "ω": "omega", "σ": "sigma", "μ": "µ"})
"""The fonts that every PDF viewer has lack these signs."""


def marked_pdf(rotors: Sequence[AuditedRotor]) -> bytes:
    """The pages of the audited file stay as they are, under the marks."""
    path = rotors[0][0].files[0]
    pages, findings = read_printed(path, Log()), findings_by_place(rotors)
    document = _opened(path)
    try:
        while len(document) > len(pages):  # The findings of an earlier audit.
            document.del_page(len(pages))
        for page in pages:
            for spot, cell in page.printed.items():
                if cell.box and (own := findings.get(page.place(*spot))):
                    _mark(document[page.number - 1], cell.box, FRAMES[own[0].level], comment_on(own))
        _list_findings(document, rotors)
        file = io.BytesIO()
        document.save(file)
    finally:
        document.close()
    content = file.getvalue() + b"\n" + MARKED_COPY + b"%d " % len(pages)
    return content + _fingerprint(content)


def _fingerprint(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest()[:20].encode() + b"\n"


def is_untouched_copy(path: Path) -> bool:
    """Whether a file is a marked copy that nobody has changed, so that the next audit may replace it."""
    content, length = read_bytes(path), len(_fingerprint(b""))
    return content[-length:] == _fingerprint(content[:-length])


def _opened(path: Path) -> Any:
    """The file as a PDF document. Each page of a picture becomes a page."""
    content = read_bytes(path)
    if path.suffix.lower() not in PDF:
        first, *others = pictures_in(path, content)
        file = io.BytesIO()
        first.save(
            file, "PDF", save_all=True, append_images=others, resolution=72 * max(first.size) / SCAN_PAGE_PT
        )
        content = file.getvalue()
    return pypdfium2.PdfDocument(content)


def _wide(text: str) -> Any:
    """A text as PDFium takes it."""
    encoded = text.encode("utf-16-le", "replace") + b"\0\0"
    return (ctypes.c_ushort * (len(encoded) // 2)).from_buffer_copy(encoded)


def _mark(page: Any, box: Box, colour: tuple[int, int, int], comment: str) -> None:
    """A frame with a comment. It is an annotation, so the supplier's page itself is not changed."""
    width, height = (round(10 * side) for side in page.get_size())
    corners = []
    for x, y in ((box.left - 3, box.top - 2), (box.right + 3, box.bottom + 2)):
        across, up = ctypes.c_double(), ctypes.c_double()
        raw.FPDF_DeviceToPage(page, 0, 0, width, height, 0, round(10 * x), round(10 * y), across, up)
        corners.append((across.value, up.value))
    (left, right), (bottom, top) = (sorted(edges) for edges in zip(*corners, strict=True))
    note = raw.FPDFPage_CreateAnnot(page, raw.FPDF_ANNOT_SQUARE)
    raw.FPDFAnnot_SetRect(note, raw.FS_RECTF(left, top, right, bottom))
    raw.FPDFAnnot_SetColor(note, raw.FPDFANNOT_COLORTYPE_Color, *colour, 255)
    raw.FPDFAnnot_SetBorder(note, 0, 0, 1.5)
    raw.FPDFAnnot_SetFlags(note, raw.FPDF_ANNOT_FLAG_PRINT)
    raw.FPDFAnnot_SetStringValue(note, b"T", _wide(AUTHOR))
    raw.FPDFAnnot_SetStringValue(note, b"Contents", _wide(comment))
    raw.FPDFPage_CloseAnnot(note)


def _list_findings(document: Any, rotors: Sequence[AuditedRotor]) -> None:
    pages, y = [], 0.0
    for line in listed_lines(rotors):
        shares = COLUMN_SHARES.get(len(line.cells), (1.0,))
        columns = [
            textwrap.wrap(text.translate(_SIGNS), round(share * LETTERS_A_LINE) - 2)[:60]
            for text, share in zip(line.cells, shares, strict=False)
        ]
        height = LINE_PT * max(map(len, columns), default=1) + 2
        if y - height < MARGIN_PT:
            if not columns:
                continue
            pages.append(document.new_page(WIDTH_PT, HEIGHT_PT))
            y = HEIGHT_PT - MARGIN_PT
        for c, texts in enumerate(columns):
            x = MARGIN_PT + sum(shares[:c]) * (WIDTH_PT - 2 * MARGIN_PT)
            colour = FRAMES.get(line.cells[c], (0, 0, 0))
            for k, text in enumerate(texts, 1):
                _write(document, pages[-1], text, (x, y - k * LINE_PT), colour, is_bold=line.kind != "row")
        y -= height
    for page in pages:
        page.gen_content()


def _write(
    document: Any, page: Any, text: str, at: tuple[float, float], colour: tuple[int, int, int], is_bold: bool
) -> None:
    item = raw.FPDFPageObj_NewTextObj(document, b"Helvetica-Bold" if is_bold else b"Helvetica", TEXT_PT)
    raw.FPDFText_SetText(item, _wide(text))
    raw.FPDFPageObj_SetFillColor(item, *colour, 255)
    raw.FPDFPageObj_Transform(item, 1, 0, 0, 1, *at)
    raw.FPDFPage_InsertObject(page, item)
