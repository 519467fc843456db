"""From files to text, and from delimited text to a grid of raw cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from operator import itemgetter
from pathlib import Path

from rotorplan.job import size_limits
from rotorplan.job.errors import InputError, InputProblem, Place
from rotorplan.readers.drafts import Grid, Log, cell_name
from rotorplan.readers.files.encodings import decode
from rotorplan.readers.files.sheet_cells import BookError, too_large

_NUMBER = r"[+-]?[0-9][0-9.,]*"


def read_bytes(path: Path, most: int = size_limits.FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(most + 1)
    except (FileNotFoundError, ValueError):
        message = "there is no such file. Check its name and folder."
    except OSError as error:
        message = f"it cannot be read ({error.strerror}). Close it in other programs and check its rights."
    else:
        if len(content) <= most:
            return content
        message = f"it is larger than {most // 10**6} MB. Keep only the tables of this job."
    raise InputError(InputProblem(message, Place(str(path))))


def read_text(path: Path, log: Log, most: int = size_limits.FILE_BYTES) -> str:
    """A text file with plain line ends, and without the fence that a copy from a web page may have."""
    content, place = read_bytes(path, most), Place(str(path))
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(
            InputProblem("it is a workbook or an archive. Give it its own ending, such as .xlsx.", place)
        )
    text = decode(content, place, log).replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(InputProblem("it is not a text file. Save it again as text in UTF-8.", place))
    return re.sub(r"(?m)^```\w*[ \t]*$", "", text.replace("\ufeff", ""))


def read_delimited(path: Path, log: Log) -> Grid:
    """A CSV or TSV file."""
    text = read_text(path, log)
    declared = re.match(r'"?sep=([^"\n])"?[;,\t]*\n', text, re.IGNORECASE)
    try:
        separator = declared[1] if declared else _separator(text)
        rows = _rows(text[declared.end() - 1 :] if declared else text, separator)
    except (csv.Error, ValueError) as error:
        cause = f"it cannot be read as CSV ({error}). Check its quotation marks, or save it again as CSV."
        message = str(error) if isinstance(error, BookError) else cause
        raise InputError(InputProblem(message, Place(str(path)))) from None
    decimal = {",": ".", ";": ","}.get(separator, "")
    return Grid(str(path), "", path.stem, rows, decimal=decimal, separator=separator)


def _lines(text: str, separator: str = "") -> Iterator[str]:
    for found in re.finditer(r".*\n|.+", text):
        if found.end() - found.start() > size_limits.LINE_CHARACTERS:
            raise too_large(f"{size_limits.LINE_CHARACTERS} characters in a line")
        yield f"{found[0].strip()}\n" if separator == " " else found[0]


def _rows(text: str, separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    cells, empty = 0, list[str]()
    body = text.rstrip(f"{separator} \t\n")  # A sheet that is formatted to its end is saved to its end.
    reader = csv.reader(_lines(body, separator), delimiter=separator, skipinitialspace=True)
    for r, row in enumerate(reader):
        cells += len(row)
        if r >= size_limits.TABLE_ROWS or cells > size_limits.CELLS or len(row) > size_limits.COLUMNS:
            raise too_large(
                f"{size_limits.TABLE_ROWS} rows, {size_limits.COLUMNS} columns or {size_limits.CELLS} cells"
            )
        if reader.line_num > r + 1:
            _check_quotes(row, r, separator)
        if "=" in "".join(row):  # Exports write ="007", so that a spreadsheet keeps the zeros.
            row[:] = [re.sub(r'\A="([^"]*)"\Z', r"\1", cell) for cell in row]
        rows.append(row if any(row) else empty)
    if rows and separator != " ":
        rows[-1] += [""] * text[len(body) :][: size_limits.COLUMNS].partition("\n")[0].count(separator)
    return rows


def _check_quotes(row: list[str], r: int, separator: str) -> None:
    """A stray quotation mark makes one cell of all the lines up to the next."""
    for c, cell in enumerate(row):
        later = [line.split(separator) for line in cell.split("\n")[1:]]
        if any(len(parts) > 1 and any(re.fullmatch(_NUMBER, part) for part in parts) for parts in later):
            raise BookError(
                f"a quotation mark in cell {cell_name(r, c)} is not closed, and takes in the lines below it. "
                "Close it or delete it."
            )


def _separator(text: str) -> str:
    """The separator that splits the most lines alike. A comma comes late, as it may be a decimal mark."""
    lines = [line for line in (line[:10_000] for line in islice(_lines(text), 300)) if line.strip()]

    def lines_alike(separator: str) -> int:
        rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines]
        width, count = max(
            Counter(len(r) for r in rows if len(r) > 1).items(), key=itemgetter(1), default=(0, 0)
        )
        splits_header = any(
            len(r) == width and not re.search(r"(^|[,\t;|])\s*[0-9]", line)
            for r, line in zip(rows[:20], lines, strict=False)
        )
        return count * (1 if separator == "," or count < 2 or not splits_header else 2)

    alike = {separator: lines_alike(separator) for separator in "\t;|,"}
    best = max(alike, key=alike.__getitem__)
    if best != "," and alike[best]:
        return best
    spaced = [
        bool(re.fullmatch(r"\s*[^\s,]+( +[+-]?[0-9]+([.,][0-9]+)?)+( +\w+)?\s*", line)) for line in lines
    ]
    if sum(spaced) * 2 > len(lines) and (spaced[0] or "," not in lines[spaced.index(True) - 1]):
        return " "
    # "Blade,Mass" over "1,36" is two columns; "Mass" or "Mass, g" over it is one, with a decimal comma.
    others = [line for line in lines if not re.fullmatch(r"\s*[+-]?[0-9.]+,[0-9]+ ?\w{0,3}\s*", line)]
    is_one_column = all("," not in re.sub(r", (k?g|oz)\s*$", "", line) for line in others)
    return ";" if is_one_column and len(others) < len(lines) else ","
