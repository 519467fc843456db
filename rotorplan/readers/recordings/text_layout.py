"""Where the samples stand in a text export, and what its header says. Only the start of the file is read."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from pathlib import Path

from rotorplan.job.errors import Place
from rotorplan.job.units import squash
from rotorplan.readers.drafts import Log
from rotorplan.readers.files.encodings import decode, marked_encoding
from rotorplan.readers.patterns import lazy_pattern

HEAD_BYTES = 65_536
LEAST_LINES = 24
"""This many lines of one form in a row are the start of the samples."""
SPACES = " "
_FORMS = [
    (separator, mark) for separator in ("\t", ";", ",", "|", SPACES) for mark in ".," if mark != separator
]
"""Separator and decimal mark."""
_NUMBER = {
    mark: lazy_pattern(rf"[+-]?(\d+[{mark}]?\d*|[{mark}]\d+)([eE][+-]?\d+)?", re.ASCII) for mark in ".,"
}
LOCAL_DATE = r"\d{1,4}[./-]\d\d?[./-]\d{2,4}"
_DATE = lazy_pattern(LOCAL_DATE)
_CLOCK = lazy_pattern(rf"({LOCAL_DATE}[T ])?\d\d?:\d\d:\d\d([.,]\d+)?(Z|[+-]\d\d:?\d\d| ?[AP]M)?")
_SECONDS = {"s": 1.0, "sec": 1.0, "second": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_SECONDS |= {"msec": 1e-3, "millis": 1e-3, "milliseconds": 1e-3, "micros": 1e-6, "microseconds": 1e-6}
_TIME = lazy_pattern(
    r"(?:(?:elapsed|relative|rel|sample)?(?:timestamp|time|zeit|temps|tiempo|tempo)|t|xvalue|xaxis)(?:in)??"
    rf"({'|'.join(_SECONDS)}|)"
)
_BRACKETED = lazy_pattern(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_UNIT = (
    r"m?v|volts?|m?g|[uµμm]?m|mils?|(?:[uµμm]?m|in)[/_ ]?s(?:\^?2|²)?|ips|[muµμ]?s|sec(?:onds?)?|rpm|counts"
)
_LABEL_OF_NAMES = lazy_pattern(r"(trace|channel|signal|kanal)?(name|title|label)s?")
_LABEL_OF_UNITS = lazy_pattern(r"(v|y|vertical|channel|engineering)?(unit|einheit)(s|en|label)?")
_SUFFIXED = lazy_pattern(rf"(.+?)(?: in |\s*/\s*|[_ ])({_UNIT})", re.IGNORECASE)
_FIGURE = r"[^\d\n]{0,24}?(\d[\d.,]*(?:e[+-]?\d+)?)"
_RATE = lazy_pattern(
    rf"(?:sampl\w*[ _]?(?:rate|freq)|\bfs(?![a-z])|\brate(?![a-z])|abtast(?:rate|frequenz)){_FIGURE}\W*(\w*)",
    re.IGNORECASE,
)
_INTERVAL = lazy_pattern(
    rf"(?:delta[ _]?[xt]|\bdt|sampl\w*[ _]?(?:interval|period)|time[ _]?step|\bh ?resolution"
    rf"|^\W*(?:[xt]|time)?[ _]?increment)(?![a-z]){_FIGURE}\W*(\w*)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class TextLayout:
    encoding: str
    """Good for the samples. A code page is read as Latin-1, in which the digits are the same."""
    separator: str
    decimal: str
    first_line: int
    """Of the samples, from 0."""
    columns: tuple[int, ...]
    """Those that hold a channel."""
    headers: tuple[tuple[str, str], ...]
    """The name and the unit of each of `columns`; either may be empty."""
    time_column: int | None
    time_unit: str
    """A unit of time, `clock` for hours, minutes and seconds, or empty if it is not stated."""
    rate_hz: float | None
    lines_seen: int


def seconds_per_unit(unit: str) -> float | None:
    return _SECONDS.get(squash(unit))


def time_unit_of(header: str) -> str | None:
    """The unit of a time column, which may be empty; None for any other column."""
    word = squash(header)
    found = _TIME.fullmatch(word)
    return found[1] if found else word if word in _SECONDS else None


def name_and_unit(header: str) -> tuple[str, str]:
    """A header as the name of its channel and its unit.

    >>> name_and_unit("DE (mm/s)"), name_and_unit("accel1_g"), name_and_unit("Probe X")
    (('DE', 'mm/s'), ('accel1', 'g'), ('Probe X', ''))
    """
    found = _BRACKETED.fullmatch(header) or _SUFFIXED.fullmatch(header)
    return (found[1], found[2]) if found else (header, "")


def head_of(path: Path) -> tuple[str, list[str]]:
    """The encoding of a text file, and its first whole lines."""
    with path.open("rb") as file:
        content = file.read(HEAD_BYTES)
    encoding, is_cut = marked_encoding(content), len(content) == HEAD_BYTES
    if encoding.startswith("utf-8"):
        whole = content[: max(content.rfind(b"\n"), content.rfind(b"\r")) + 1] if is_cut else content
        encoding, text = "latin-1", decode(whole, Place(), Log())
    else:
        text = content.decode(encoding, "replace")
    lines = re.split(r"\r\n|\r|\n", text)
    return encoding, lines[:-1] if is_cut else lines


def _cells(line: str, separator: str) -> list[str]:
    return [cell.strip().strip('"') for cell in line.split(None if separator == SPACES else separator)]


def _form(line: str, separator: str, decimal: str) -> str:
    return "".join(_letter(cell, decimal) for cell in _cells(line, separator)).rstrip("-")


def _letter(cell: str, decimal: str) -> str:
    """n for a number, c for a clock time, d for a date, t for other text and - for none."""
    if _NUMBER[decimal].fullmatch(cell):
        return "n"
    if _CLOCK.fullmatch(cell):
        return "c"
    return "d" if _DATE.fullmatch(cell) else "t" if cell else "-"


def _start_of_samples(lines: Sequence[str], separator: str, decimal: str) -> tuple[int, str] | None:
    start, form = 0, ""
    for k, line in enumerate(lines):
        if (own := _form(line, separator, decimal)) != form:
            start, form = k, own
        if k - start + 1 == LEAST_LINES:
            if "t" not in form and form.count("n") + form.count("c") > 1:
                return start, form
            if k > 20 * LEAST_LINES or "n" in form:
                return None
    return None


def text_layout(encoding: str, lines: Sequence[str]) -> TextLayout | None:
    """The layout of a file whose lines are numbers in two or more columns, below any header."""
    late_line = next((line for line in reversed(lines[:-LEAST_LINES]) if line.strip()), "")
    for separator, decimal in _FORMS:
        if separator in late_line and (found := _start_of_samples(lines, separator, decimal)):
            break
    else:
        return None
    start, form = found
    columns = [c for c, letter in enumerate(form) if letter in "nc"]
    headers = _headers(lines[:start], separator, decimal, columns)
    rows = [_cells(line, separator) for line in lines[start : start + LEAST_LINES]]
    time_column, time_unit = None, ""
    for c in list(columns):
        name, unit = headers[c]
        steps = [] if form[c] == "c" else _steps([row[c] for row in rows])
        is_counter = set(steps) == {1}
        is_first_and_rising = c == 0 and not name and bool(steps) and min(steps) > 0
        stated = "clock" if form[c] == "c" else time_unit_of(f"{name} {unit}")
        if stated is not None or is_counter or is_first_and_rising:
            columns.remove(c)
            if time_column is None and (stated or not is_counter):
                time_column, time_unit = c, stated or ""
    named = tuple(headers[c] for c in columns)
    rate_hz = _stated_rate_hz(_statements(lines[:start], separator, decimal))
    return TextLayout(
        encoding,
        separator,
        decimal,
        start,
        tuple(columns),
        named,
        time_column,
        time_unit,
        rate_hz,
        len(lines),
    )


def _steps(cells: Sequence[str]) -> list[float]:
    return [after - before for before, after in pairwise(float(cell.replace(",", ".")) for cell in cells)]


def _headers(
    above: Sequence[str], separator: str, decimal: str, columns: Sequence[int]
) -> dict[int, tuple[str, str]]:
    """The names are on a line that is labelled so, or else on the nearest line with text over the columns.

    Units may have a line of their own.
    """
    names = _labelled(above, separator, _LABEL_OF_NAMES, columns)
    units = _labelled(above, separator, _LABEL_OF_UNITS, columns) if names else []
    for line in (line.lstrip("#% ") for line in reversed(above)):
        cells = _cells(line, separator)
        if separator == SPACES:  # A unit in brackets belongs to the name before it.
            cells = [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]])?', line)]
        cells += [""] * (len(cells) == columns[-1] > 1)
        if len(cells) <= columns[-1] or any(_NUMBER[decimal].fullmatch(cells[c]) for c in columns):
            continue
        filled = [cells[c].strip("()[]-") for c in columns if cells[c].strip("()[]-")]
        is_units = bool(filled) and all(re.fullmatch(f"{_UNIT}|sequence", c, re.IGNORECASE) for c in filled)
        if not units and ((is_units and not names) or "unit" in squash(cells[0])):
            units = ["" if "unit" in squash(cell) else cell.strip("()[]-") for cell in cells]
        elif not names and len(filled) >= max(2, len(columns) - 1) and len(cells) <= columns[-1] + 4:
            names = cells
    split = {c: name_and_unit(names[c]) if names else ("", "") for c in columns}
    return {c: (name, unit or (units[c] if units else "")) for c, (name, unit) in split.items()}


def _labelled(
    above: Sequence[str], separator: str, label: re.Pattern[str], columns: Sequence[int]
) -> list[str]:
    """The cells of a line with a label and then one cell for each column, moved to stand over those columns."""
    for line in above:
        first, *cells = _cells(line.rstrip(f"{separator} "), separator) or [""]
        if label.fullmatch(squash(first)) and len(cells) == len(columns):
            by_column = dict(zip(columns, cells, strict=True))
            return [by_column.get(c, "") for c in range(columns[-1] + 1)]
    return []


def _statements(above: Sequence[str], separator: str, decimal: str) -> Iterator[str]:
    """The header's lines with a value that each channel repeats given once, then each label with a number below it."""
    rows = [_cells(line, separator) for line in above]
    for cells in rows:
        yield separator.join(cell for cell, _ in groupby(cells))
    for labels, values in pairwise(rows):
        for label, value in zip(labels, values, strict=False):
            if _letter(label, decimal) == "t" and _letter(value, decimal) == "n":
                yield f"{label} {value}"


def _stated_rate_hz(lines: Iterable[str]) -> float | None:
    for line in lines:
        rate = _RATE.search(line)
        if found := rate or _INTERVAL.search(line):
            figure = found[1].rstrip(".,")
            label = re.findall(r"[^\W\d_]+", found[0].replace(found[1], " "))
            words = [squash(word) for word in label]
            is_kilo = bool({"khz", "ks", "ksps"}.intersection(words))
            if rate and not is_kilo:  # 25,600 Hz is never 25.6 Hz.
                figure = re.sub(r"^(\d\d?)[.,](\d{3})(?!\d)", r"\1\2", figure)
            try:
                value = float(figure.replace(",", "."))
            except ValueError:
                continue
            if rate and value:
                return value * (1000 if is_kilo else 1)
            interval_s = value * next((_SECONDS[word] for word in words if word in _SECONDS), 1.0)
            if 0 < interval_s < 1:  # LabVIEW writes 1 for data that has no timing.
                return 1 / interval_s
    return None
