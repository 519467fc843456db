"""Reading a printed document of any kind."""

import re
from pathlib import Path

from rotorplan.readers.drafts import Log
from rotorplan.readers.files.delimited_text import read_bytes, read_text
from rotorplan.readers.printed.layout import Word, cells_of
from rotorplan.readers.printed.page import MOST_WORDS_A_PAGE, PDF, PICTURES, WORD, Box, Page, page_of

PRINTED = (*PDF, *WORD, *PICTURES)
WEB_PAGES = (".html", ".htm")
"""Read if they are named. In a folder they are mostly reports, and are left out."""
LETTER_PT, LINE_PT = 6, 12


def read_printed(path: Path, log: Log) -> list[Page]:
    """The pages of a PDF file, a Word file, an HTML file or a picture."""
    from rotorplan.readers.printed import pdf, scan, web_page, word

    if path.suffix.lower() in WEB_PAGES:
        return web_page.read_web_page(path, read_text(path, log))
    content, suffix = read_bytes(path), path.suffix.lower()
    if suffix in PDF:
        return pdf.read_pdf(path, content, log)
    return word.read_word(path, content) if suffix in WORD else scan.read_picture(path, content)


def read_printout(path: Path, log: Log) -> Page | None:
    """A text file that is set out with spaces, as a balancing machine prints it. None for any other text file."""
    text = read_text(path, log)
    lines = text.splitlines()
    spaced = sum(bool(re.search(r"\S {2,}\S|\.{4}", line)) for line in lines)
    if spaced < 3 or "\t" in text or len(text) > 20 * MOST_WORDS_A_PAGE:
        return None
    words = [
        Word(
            word[0], Box(LETTER_PT * word.start(), LINE_PT * row, LETTER_PT * word.end(), LINE_PT * row + 10)
        )
        for row, line in enumerate(lines)
        for word in re.finditer(r"\S+", line)
    ]
    return page_of(str(path), 1, cells_of(words, (), 1))
