"""Scans and photographs, read by the program Tesseract if it is installed."""

import io
import os
import re
import shutil
import subprocess
import warnings
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING

from rotorplan.readers.printed.layout import Word, cells_of
from rotorplan.readers.printed.page import MOST_PIXELS, MOST_SCANNED_PAGES, Box, Page, page_of, refusal

if TYPE_CHECKING:
    from PIL.Image import Image

SCAN_PAGE_PT = 842
"""The long side of an A4 page. A picture is taken to be of that size."""
SCAN_PIXELS = 3000
LANGUAGES = ("eng", "deu", "fra", "spa", "ita", "por")
SECONDS_A_PAGE = 120
_REST_OF_RULE = "_|¦"
_GRADE_WITHOUT_POINT = re.compile(r"\b(G ?)(25|63|04)\b")
"""No standard has these grades. Small print loses the point of G2.5, G6.3 and G0.4."""


def pictures_in(path: Path, content: bytes) -> Iterator["Image"]:
    """Each page of a picture file, turned upright as its camera noted."""
    from PIL import Image, ImageOps, ImageSequence

    try:
        with warnings.catch_warnings(action="ignore"):
            picture = Image.open(io.BytesIO(content))
        if getattr(picture, "n_frames", 1) > MOST_SCANNED_PAGES:
            raise refusal(path, f"it has more than {MOST_SCANNED_PAGES} pages. Divide the file.")
        for frame in ImageSequence.Iterator(picture):
            if frame.width * frame.height > MOST_PIXELS:
                raise Image.DecompressionBombError
            upright = ImageOps.exif_transpose(frame).convert("RGBA")
            yield Image.alpha_composite(Image.new("RGBA", upright.size, "white"), upright).convert("RGB")
    except Image.DecompressionBombError:
        raise refusal(
            path, f"it has more than {MOST_PIXELS // 10**6} million pixels. Scan it at 300 dpi."
        ) from None
    except (OSError, SyntaxError, EOFError):
        raise refusal(path, "this is not a picture, or it is damaged. Ask for a new copy.") from None


def read_picture(path: Path, content: bytes) -> list[Page]:
    """The pages of a picture file."""
    return [
        _recognise(path, picture, k, SCAN_PAGE_PT) for k, picture in enumerate(pictures_in(path, content), 1)
    ]


def read_pdf_page(path: Path, content: bytes, number: int) -> Page:
    """A page of a PDF file that has no text of its own."""
    import pypdfium2

    document = pypdfium2.PdfDocument(content)
    try:
        long_side_pt = max(document[number - 1].get_size())
        picture = document[number - 1].render(SCAN_PIXELS / long_side_pt).to_pil().copy()
    finally:
        document.close()
    return _recognise(path, picture, number, long_side_pt)


def _recognise(path: Path, picture: "Image", number: int, long_side_pt: float) -> Page:
    from rotorplan.readers.printed.picture import prepared

    program = shutil.which("tesseract")
    if program is None:
        message = (
            "this is a scan, and reading a scan needs the program Tesseract. Install it, "
            "or ask for the original file."
        )
        raise refusal(path, message, "no-tesseract")
    clean, rules = prepared(picture, SCAN_PIXELS)
    points = long_side_pt / SCAN_PIXELS
    words = _words(path, program, clean)
    scaled = [Word(word.text, Box(*(points * edge for edge in word.box))) for word in words]
    cells = cells_of(scaled, [Box(*(points * edge for edge in rule)) for rule in rules], number)
    return page_of(str(path), number, cells, is_scan=True)


@cache
def _languages(program: str) -> str:
    """Those of our six languages for which Tesseract has its data."""
    listed = subprocess.run(
        [program, "--list-langs"], capture_output=True, text=True, check=False
    ).stdout.split()
    return "+".join(language for language in LANGUAGES if language in listed) or "eng"


def _with_points(line: list[Word]) -> Iterator[Word]:
    """The words of a line, with the decimal point of a grade put back. That makes the grade finer, never coarser."""
    for before, word in zip(["", *(word.text for word in line)], line, strict=False):
        lead = "G " if before == "G" else ""
        text = _GRADE_WITHOUT_POINT.sub(lambda found: found[1] + ".".join(found[2]), lead + word.text)
        yield Word(text.removeprefix(lead), word.box)


def _words(path: Path, program: str, picture: "Image") -> list[Word]:
    """The words in a picture, with their boxes in pixels. All the words of a line get the height of its letters."""
    file = io.BytesIO()
    picture.save(file, "PPM")
    command = [program, "stdin", "stdout", "-l", _languages(program), "--psm", "6", "--dpi", "260", "tsv"]
    try:
        done = subprocess.run(
            command,
            input=file.getvalue(),
            capture_output=True,
            timeout=SECONDS_A_PAGE,
            check=True,
            env={**os.environ, "OMP_THREAD_LIMIT": "1"},
        )
    except (OSError, subprocess.SubprocessError):
        raise refusal(path, "Tesseract could not read this scan. Scan it again at 300 dpi.") from None
    lines: dict[tuple[str, ...], list[Word]] = {}
    for row in done.stdout.decode("utf-8", "replace").splitlines()[1:]:
        fields = row.split("\t")
        if len(fields) == 12 and (text := fields[11].strip().strip(_REST_OF_RULE)):
            left, top, width, height = map(float, fields[6:10])
            word = Word(text, Box(left, top, left + width, top + height))
            lines.setdefault(tuple(fields[2:5]), []).append(word)
    words = []
    for line in lines.values():
        middle, half = (
            median(word.box.middle for word in line),
            0.65 * median(word.box.height for word in line),
        )
        for word in _with_points(line):
            own = middle if abs(word.box.middle - middle) < half else word.box.middle
            words.append(Word(word.text, word.box._replace(top=own - half, bottom=own + half)))
    return words
