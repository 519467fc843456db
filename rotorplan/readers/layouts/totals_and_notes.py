"""Lines among a table's own that are no records: totals, statistics and notes."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from statistics import fmean, median
from typing import Any

from rotorplan.job.units import squash
from rotorplan.readers.drafts import Grid, Log
from rotorplan.readers.headers.match import Header
from rotorplan.readers.values.numbers import number_in

Line = tuple[int, dict[int, Any]]
"""A row's number with its filled cells."""

_TOTAL = re.compile(
    r"(grand |sub-? ?|zwischen)?(totals?|sum|summe|gesamt\w*|insgesamt|(?:teil)?ergebnis|σ|∑)([\s:.(\[].*)?",
    re.DOTALL,
)
_STATISTICS: dict[str, Callable[[Sequence[float]], float] | None] = {
    **dict.fromkeys(("mean", "average", "avg", "mittel", "mittelwert", "durchschnitt", "dia"), fmean),
    **dict.fromkeys(("min", "minimum"), min),
    **dict.fromkeys(("max", "maximum"), max),
    "median": median,
    **dict.fromkeys(("stdev", "stddev", "std", "standarddeviation", "sigma", "standardabweichung", "stabw")),
    **dict.fromkeys(("count", "anzahl", "range", "spread", "spannweite", "streuung")),
    **dict.fromkeys(
        ("nominal", "target", "tolerance", "check", "tare", "soll", "sollwert", "toleranz", "tara")
    ),
}
_NOTE = re.compile(r"[#*]+\s*[^\W\d]{2}|//|[-=_]{3}|(notes?|remarks?|hinweis|bemerkung|anmerkung)\b", re.I)
_SIGN_OFF = re.compile(
    r"(date|datum|signature|signed|unterschrift|operator|inspector|prüfer|bediener|bearbeiter|geprüft|checked"
    r"|approved|freigabe|\w+ed (by|on)|ge\w+ (von|am)|(scale|gauge|waage|messuhr)([ -](no|nr|id))?|temperature?"
    r"|(page|seite) \d+( ?(of|von|/) ?\d+)?)[ ._]*([:(\[].*|[,/] ?(date|datum|signature|unterschrift).*)?",
    re.IGNORECASE,
)


def is_sign_off(cells: dict[int, Any]) -> bool:
    """Whether a line is of the foot of a form: who, when, with what, and which page."""
    first = next(iter(cells.values()), None)
    return isinstance(first, str) and bool(_SIGN_OFF.fullmatch(first.strip()[:100]))


def records_among(grid: Grid, lines: Sequence[Line], headers: Mapping[int, Header], log: Log) -> list[Line]:
    """The lines that are records. Each of the others is said."""
    numeric = [c for c, header in headers.items() if header.column.kind == "number"]
    texts = [c for c, header in headers.items() if header.column.kind == "text"]
    is_measured = any(headers[c].column.measured for c in numeric)
    end = len(lines)
    while end and (
        statistic_in(last := lines[end - 1][1]) or is_sign_off(last) or not _has_number(last, numeric)
    ):
        end -= 1
    is_several = len({statistic_in(cells) for _, cells in lines[end:]} - {""}) > 1
    kept: list[Line] = []
    is_footer = False
    for k, (r, cells) in enumerate(lines):
        c, first = next(iter(cells.items()))
        label = first.strip() if isinstance(first, str) else ""
        is_apart = bool(kept) and k >= end and (is_footer or r > kept[-1][0] + 1)
        said = f"the line {label[:40]!r} was skipped."
        has_number = _has_number(cells, numeric)
        if is_measured and is_sign_off(cells) and (is_apart or not has_number) and _is_own(c, cells, headers):
            (log.warn if has_number else log.note)(grid.place(r, c), f"{said[:-1]} as a remark.")
            is_footer = k >= end
            continue
        word = statistic_in(cells)
        if word == "total" and _weighs_like_a_part(cells, lines, headers):
            log.warn(grid.place(r, c), _as_name(label))
            word = ""
        if (
            label
            and word
            and (word == "total" or (is_measured and cells.keys().isdisjoint(set(texts) - {c})))
        ):
            if word == "total" or is_apart or (k >= end and _agrees(word, cells, kept, numeric, is_several)):
                log.note(grid.place(r, c), said)
                is_footer = k >= end
                continue
            if k >= end:
                log.warn(
                    grid.place(r, c),
                    _as_name(label),
                )
        elif label and not has_number and _is_note(label, cells, kept, is_apart, c in numeric or not end):
            is_sure = is_apart or _NOTE.match(label)
            (log.note if is_sure else log.warn)(grid.place(r, c), f"{said[:-1]} as a remark.")
            continue
        elif k == end - 1 and cells.keys().isdisjoint(texts) and _is_sum(cells, kept, numeric, headers):
            log.warn(grid.place(r, c), "this is the sum of the lines above, so it was skipped.")
            continue
        if cells.keys().isdisjoint(headers):
            has_figure = any(number_in(cell) is not None for cell in cells.values())
            message = "this line has nothing in the table's columns, so it was skipped."
            (log.warn if has_figure else log.note)(grid.place(r, c), message)
        else:
            kept.append((r, cells))
    _check_last_name(grid, kept, headers, log)
    return kept


def _is_own(c: int, cells: dict[int, Any], headers: Mapping[int, Header]) -> bool:
    """In a column such as Status, a word like Checked starts a record, which has its name further on."""
    names = [k for k, header in headers.items() if header.column.name in ("id", "on", "run", "name")]
    return c in names or str(cells[c]).strip().endswith(":") or cells.keys().isdisjoint(names)


def _check_last_name(grid: Grid, kept: Sequence[Line], headers: Mapping[int, Header], log: Log) -> None:
    """Below ids that all have digits, a word with a figure is more likely a label than a part."""
    for c in (c for c, header in headers.items() if header.column.name == "id" and len(kept) > 3):
        ids = [str(cells.get(c, "0")) for _, cells in kept[-50:]]
        if not re.search(r"\d", ids[-1]) and all(re.search(r"\d", name) for name in ids[: len(ids) // 2]):
            log.warn(grid.place(kept[-1][0], c), _as_name(ids[-1]))


def _as_name(label: str) -> str:
    return f"{label[:40]!r} was read as a name. If its line is no record, delete it."


def _has_number(cells: dict[int, Any], numeric: Sequence[int]) -> bool:
    return any(number_in(cells.get(c)) is not None for c in numeric)


def statistic_in(cells: dict[int, Any]) -> str:
    """The word that a line of totals or statistics is labelled with."""
    for cell in cells.values():
        if isinstance(cell, str) and (len(cells) < 3 or cell is next(iter(cells.values()))):
            label = cell.strip().casefold()[:60]
            if _TOTAL.fullmatch(label):
                return "total"
            if label[-1:].isdigit():
                break
            word = squash(re.sub(r"\W+(mass|weight|masse|gewicht|moment)\b|[(\[].*", "", label))
            if word in _STATISTICS:
                return word
            if number_in(cell) is None:
                break
    return ""


def _numbers(lines: Sequence[Line], c: int) -> list[float]:
    mark = "," if any("," in str(cells.get(c)) for _, cells in lines[:20]) else "."
    return [n for _, cells in lines if (n := number_in(cells.get(c), mark)) is not None]


def _agrees(
    word: str, cells: dict[int, Any], above: Sequence[Line], numeric: Sequence[int], is_several: bool
) -> bool:
    """Whether a line holds what its word says of the lines above. A part may well be called Max."""
    function = _STATISTICS[word]
    if function is None or is_several or not _has_number(cells, numeric):
        return True
    for c in numeric:
        if number_in(cells.get(c)) is not None:
            *values, own = _numbers([*above, (0, cells)], c)
            if values and math.isclose(own, function(values), rel_tol=2e-3 if function is fmean else 1e-6):
                return True
    return False


def _weighs_like_a_part(cells: dict[int, Any], lines: Sequence[Line], headers: Mapping[int, Header]) -> bool:
    """No total of several parts weighs as much as one of them."""
    names = {header.column.name: c for c, header in headers.items()}
    c = names.get("mass_g", names.get("moment_gmm", -1))
    if names.get("id") != next(iter(cells)) or number_in(cells.get(c)) is None:
        return False
    *others, own = _numbers([*(line for line in lines[:50] if not statistic_in(line[1])), (0, cells)], c)
    return len(others) > 1 and 0 < own < 1.5 * median(others)


def _is_sum(
    cells: dict[int, Any], above: Sequence[Line], numeric: Sequence[int], headers: Mapping[int, Header]
) -> bool:
    """A total with no label. Only a weighing is so unlike the others that this cannot be chance."""
    for c in numeric:
        if headers[c].column.name in ("mass_g", "moment_gmm") and number_in(cells.get(c)) is not None:
            *values, own = _numbers([*above, (0, cells)], c)
            return len(values) > 2 and math.isclose(own, sum(values), rel_tol=1e-3)
    return False


def _is_note(
    label: str, cells: dict[int, Any], above: Sequence[Line], is_apart: bool, is_doubtful: bool
) -> bool:
    """A sentence, unlike the names above it. A name with no figure is a record that lacks one."""
    if _NOTE.match(label) and not re.fullmatch(r"#\S+", label):
        return True
    if is_doubtful and not is_apart:
        return False
    c = next(iter(cells))
    words = max((len(str(own.get(c, "")).split()) for _, own in above[-20:]), default=2)
    is_longer = len(label.split()) > words + (not is_apart)
    return (is_apart and ":" in label) or (is_longer and (len(cells) == 1 or is_apart))
