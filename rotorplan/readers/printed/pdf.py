"""The pages of a PDF file. A page that is only a picture is read as a scan."""

import io
import logging
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rotorplan.job.errors import InputError, Place
from rotorplan.readers.drafts import Log
from rotorplan.readers.printed import scan
from rotorplan.readers.printed.layout import Word, cells_of
from rotorplan.readers.printed.page import (
    MARKED_COPY,
    MOST_PAGES,
    MOST_SCANNED_PAGES,
    MOST_UNPACKED_BYTES,
    MOST_WORDS_A_PAGE,
    Box,
    Page,
    page_of,
    refusal,
)

AUTHOR = "rotorplan"
MOST_RULES = 2_000
MOST_DRAWING_BYTES = 5_000_000
"""Of the instructions that draw one page."""
LEAST_CHARACTERS = 60
"""A page with a picture and less text than this is a scan."""
LARGE_PICTURE = 0.15
"""A picture that covers this share of its page may hold figures."""
_SYMBOL_FONTS = {
    "dingbats": dict(zip("345678nopqr", "✓✓✗✗✗✗■☐☐☐☐", strict=True)),
    "wingdings": dict(zip("üûþýx¨oq", "✓✗☑☒☒☐☐☐", strict=True)),
}


def read_pdf(path: Path, content: bytes, log: Log) -> list[Page]:
    """The pages of a PDF file. The pages of findings that a marked copy adds are left out."""
    import pdfplumber

    logging.getLogger("pdfminer").setLevel(
        logging.CRITICAL
    )  # It reports each flaw of a file that it can read.
    count = _page_count(path, content)
    _check_unpacked_size(path, content)
    pages = []
    try:
        with pdfplumber.open(io.BytesIO(content)) as document:
            for page in document.pages[:count]:
                pages.append(_read_page(path, content, page, log))
                page.close()
                if sum(page.is_scan for page in pages) > MOST_SCANNED_PAGES:
                    raise refusal(
                        path, f"it has more than {MOST_SCANNED_PAGES} scanned pages. Divide the file."
                    )
    except InputError:
        raise
    except Exception as error:  # pdfminer has no one error for a damaged file.
        raise refusal(
            path, f"this PDF file is damaged ({type(error).__name__}). Ask for a new copy."
        ) from None
    return pages


def _page_count(path: Path, content: bytes) -> int:
    import pypdfium2

    try:
        document = pypdfium2.PdfDocument(content)
    except pypdfium2.PdfiumError as error:
        if error.err_code in (pypdfium2.raw.FPDF_ERR_PASSWORD, pypdfium2.raw.FPDF_ERR_SECURITY):
            raise refusal(path, "this PDF file is encrypted. Ask for a copy with no password.") from None
        raise refusal(path, "this is not a PDF file, or it is damaged. Ask for a new copy.") from None
    count = len(document)
    document.close()
    if marked := re.search(re.escape(MARKED_COPY) + rb"([0-9]{1,3}) ", content[-200:]):
        count = min(count, int(marked[1]))
    if count > MOST_PAGES:
        raise refusal(path, f"it has {count} pages, and at most {MOST_PAGES} are read. Divide the file.")
    return count


def _check_unpacked_size(path: Path, content: bytes) -> None:
    """Unpack each stream that is not a picture up to the limit, before a library unpacks it without one."""
    left = MOST_UNPACKED_BYTES
    view = memoryview(content)
    for found in re.finditer(rb">>\s*stream\r?\n", content):
        if re.search(
            rb"/Subtype\s*/Image", content[max(0, found.start() - 400) : found.start()].rpartition(b" obj")[2]
        ):
            continue
        try:
            end = content.find(b"endstream", found.end())
            left -= len(zlib.decompressobj().decompress(view[found.end() : end], left + 1))
        except zlib.error:
            continue
        if left < 0:
            megabytes = MOST_UNPACKED_BYTES // 10**6
            raise refusal(
                path, f"it holds more than {megabytes} MB when it is unpacked. Ask for a plain copy."
            )


def _box(item: Any) -> Box:
    return Box(float(item["x0"]), float(item["top"]), float(item["x1"]), float(item["bottom"]))


def _read_page(path: Path, content: bytes, page: Any, log: Log) -> Page:
    from pdfminer.pdftypes import stream_value

    number, area = page.page_number, float(page.width * page.height)
    drawing_bytes = sum(len(stream_value(stream).get_data()) for stream in page.page_obj.contents)
    if drawing_bytes > MOST_DRAWING_BYTES or len(page.chars) > 10 * MOST_WORDS_A_PAGE:
        raise refusal(path, f"page {number} holds too much to be a certificate. Send only the certificate.")
    pictured = sum(float(image["width"] * image["height"]) for image in page.images) / area
    is_drawn = bool(page.images or len(page.curves) > 100)
    is_undecoded = sum(char["text"].startswith("(cid:") for char in page.chars) > len(page.chars) / 4
    if (
        is_drawn and len(page.chars) < LEAST_CHARACTERS and (pictured > LARGE_PICTURE or not page.images)
    ) or is_undecoded:
        return scan.read_pdf_page(path, content, number)
    if pictured > LARGE_PICTURE:
        log.warn(
            Place(str(path), cell=f"page {number}"), "this page has a large picture, which was not read."
        )
    _decode_symbols(page.chars)
    level = page.filter(lambda item: item["object_type"] != "char" or not _is_slanted(item))
    words = [
        Word(re.sub(r"\(cid:[0-9]+\)", "•", word["text"]), _box(word))
        for word in _without_doubles(level.extract_words(x_tolerance_ratio=0.15, use_text_flow=True))
    ]
    if len(words) > MOST_WORDS_A_PAGE:
        raise refusal(
            path, f"page {number} has more than {MOST_WORDS_A_PAGE} words. Send only the certificate."
        )
    fields, notes = _annotations(page)
    rules = [box for box in map(_box, page.edges) if max(box.height, box.right - box.left) > 6][:MOST_RULES]
    cells = cells_of([*words, *fields], rules, number, [*_slanted_texts(page), *notes])
    return page_of(str(path), number, cells, is_scan=pictured > 0.5 and _has_hidden_text(content, number))


def _decode_symbols(chars: list[Any]) -> None:
    """A symbol font has its ticks, crosses and boxes in the places of letters."""
    for char in chars:
        for font, symbols in _SYMBOL_FONTS.items():
            if font in str(char["fontname"]).lower() and len(char["text"]) == 1:
                letter = chr(ord(char["text"]) & 0xFF) if char["text"] >= "\uf000" else char["text"]
                char["text"] = symbols.get(letter, char["text"])


def _without_doubles(words: list[Any]) -> list[Any]:
    """Some printers make bold text by printing it twice."""
    return list(
        {(word["text"], round(word["x0"] / 2), round(word["top"] / 2)): word for word in words}.values()
    )


def _is_slanted(char: Any) -> bool:
    across, up = char["matrix"][:2]
    return bool(abs(up) > 0.05 * abs(across))


def _slanted_texts(page: Any) -> Iterator[Word]:
    """Stamps and watermarks, which are printed at an angle."""
    by_direction: dict[tuple[float, ...], list[Any]] = {}
    for char in filter(_is_slanted, page.chars):
        by_direction.setdefault(tuple(round(part, 2) for part in char["matrix"][:2]), []).append(char)
    for chars in by_direction.values():
        yield Word("".join(char["text"] for char in chars), _box(chars[0]).union(_box(chars[-1])))


def _annotations(page: Any) -> tuple[list[Word], list[Word]]:
    """The values of the form fields, and the texts of comments and stamps."""
    from pdfminer.pdftypes import resolve1
    from pdfminer.utils import decode_text

    def text_of(value: Any) -> str:
        value = resolve1(value)
        return decode_text(value) if isinstance(value, bytes) else str(getattr(value, "name", "") or "")

    fields, notes = [], []
    for annotation in page.annots:
        data, box = annotation["data"], _box(annotation)
        kind = text_of(data.get("Subtype"))
        if kind == "Widget":
            parent = resolve1(data.get("Parent")) or {}
            value = text_of(data.get("V") or parent.get("V"))
            if text_of(data.get("FT") or parent.get("FT")) == "Btn":
                value = "☐" if text_of(data.get("AS")) in ("", "Off") else "☒"
            line = box._replace(top=box.middle - 5, bottom=box.middle + 5, left=box.left + 2)
            fields += (
                [Word(value, line._replace(right=min(box.right, line.left + 5 * len(value))))]
                if value
                else []
            )
        elif kind not in ("Link", "Popup") and annotation.get("title") != AUTHOR:
            stamp = re.sub("(?<=[a-z])(?=[A-Z])", " ", text_of(data.get("Name"))) if kind == "Stamp" else ""
            notes += [Word(text, box)] if (text := annotation.get("contents") or stamp) else []
    return fields, notes


def _has_hidden_text(content: bytes, number: int) -> bool:
    """Whether a scanner has laid the text that it recognised, unseen, over its picture of the page."""
    import pypdfium2

    raw, document = pypdfium2.raw, pypdfium2.PdfDocument(content)
    try:
        items = list(document[number - 1].get_objects())
        texts = [item for item in items if item.type == raw.FPDF_PAGEOBJ_TEXT]
        is_covered = bool(items) and items[-1].type == raw.FPDF_PAGEOBJ_IMAGE and items[0] in texts
        return is_covered or any(
            raw.FPDFTextObj_GetTextRenderMode(text.raw) == raw.FPDF_TEXTRENDERMODE_INVISIBLE for text in texts
        )
    finally:
        document.close()
