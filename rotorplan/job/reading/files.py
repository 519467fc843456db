"""From files to text and to grids of raw cells."""

import codecs
import csv
import io
import re
from collections import Counter
from pathlib import Path

from rotorplan.job import limits
from rotorplan.job.problems import InputError, Place, Problem
from rotorplan.job.reading.drafts import Grid, Log

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        message = "there is no such file. Check its name and folder."
    except OSError as error:
        message = f"it cannot be read ({error.strerror}). Close it in other programs and check its rights."
    else:
        if len(content) <= limits.FILE_BYTES:
            return content
        message = f"it is larger than {limits.FILE_BYTES // 10**6} MB. Keep only the tables of this job."
    raise InputError(Problem(message, Place(str(path))))


def read_text(path: Path, log: Log) -> str:
    """A text file in the encoding that it marks, else UTF-8, else the Western Windows code page."""
    content = read_bytes(path)
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8-sig")
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        log.note(Place(str(path)), "it is not UTF-8, and was read as Windows-1252.")
        return content.decode("cp1252", errors="replace")


def read_delimited(path: Path, log: Log) -> Grid:
    """A CSV or TSV file."""
    text = read_text(path, log)
    declared = re.match(r"sep=(.)\r?\n", text)
    try:
        separator = declared[1] if declared else _separator(text)
        rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        message = f"it cannot be read as CSV ({error}). Save it again as CSV."
        raise InputError(Problem(message, Place(str(path)))) from None
    if declared:
        rows[0] = []
    return Grid(str(path), "", path.stem, rows, decimal="." if separator == "," else ",")


def _separator(text: str) -> str:
    """The separator that splits the most lines alike. A comma comes last, as it may be a decimal mark."""
    lines = [line for line in text[:100_000].splitlines()[:200] if line.strip()]

    def lines_alike(separator: str) -> int:
        widths = Counter(len(row) for row in csv.reader(lines, delimiter=separator) if len(row) > 1)
        return max(widths.values(), default=0)

    best = max("\t;|,", key=lines_alike)
    only_decimals = all("," not in line or re.fullmatch(r"\s*\d+,\d+\s*", line) for line in lines)
    return ";" if best == "," and only_decimals else best
