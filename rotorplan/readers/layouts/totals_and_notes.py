"""Lines among a table's own that are no records: totals, statistics and notes."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from statistics import fmean, median
from typing import Any

from rotorplan.readers.drafts import Grid, Log
from rotorplan.readers.headers.match import Header
from rotorplan.readers.patterns import lazy_pattern
from rotorplan.readers.values.numbers import number_in
from rotorplan.readers.vocabulary import words

Line = tuple[int, dict[int, Any]]
"""A row's number with its filled cells."""

_STATISTICS = (
    ("spread", words.SPREAD),
    ("total", words.TOTAL),
    ("mean", words.MEAN),
    ("median", words.MEDIAN),
    ("minimum", words.MINIMUM),
    ("maximum", words.MAXIMUM),
    ("count", words.COUNT),
    ("reference", f"{words.LIMIT}, nominal*, target, soll*, nenn*, tare, tara, check weight, prüfgewicht"),
)
_FUNCTIONS: dict[str, Callable[[Sequence[float]], float]] = {
    "mean": fmean,
    "median": median,
    "minimum": min,
    "maximum": max,
}
_BESIDE_A_STATISTIC = "grand, sub, overall, all, of, value, values, wert, general, geral, generale, n"
_NOTE = lazy_pattern(r"[#*]+\s*[^\W\d]{2}|//|[-=_]{3}|(notes?|remarks?|hinweis|bemerkung|anmerkung)\b", re.I)
_SIGN_OFF = lazy_pattern(
    r"(date|datum|signature|signed|unterschrift|operator|inspector|prüfer|bediener|bearbeiter|geprüft|checked"
    r"|approved|freigabe|\w+ed (by|on)|ge\w+ (von|am)|(scale|gauge|waage|messuhr)([ -](no|nr|id))?|temperature?"
    r"|(page|seite) \d+( ?(of|von|/) ?\d+)?)[ ._]*([:(\[].*|[,/] ?(date|datum|signature|unterschrift).*)?",
    re.IGNORECASE,
)


def is_sign_off(cells: dict[int, Any]) -> bool:
    """Whether a line is of the foot of a form: who, when, with what, and which page."""
    first = next(iter(cells.values()), None)
    return isinstance(first, str) and bool(_SIGN_OFF.fullmatch(first.strip()[:100]))


@lru_cache(maxsize=4096)
def statistic_named(label: str) -> str:
    """The statistic that a label names, such as `total`; `reference` for a nominal value or a limit; else empty.

    >>> [statistic_named(label) for label in ("Masse totale", "Ø", "Std. dev.", "Mean (n=24)", "MAX-7", "Blade 3")]
    ['total', 'mean', 'spread', 'mean', '', '']
    """
    bare = re.sub(r"[(\[].*", "", label[:100]).strip()
    if len(bare.split()) > 5 or re.fullmatch(r"[^\W\d]+[-_./]?\d+", bare):
        return ""
    return next((name for name, concept in _STATISTICS if words.says(bare, concept)), "")


def statistic_in(cells: dict[int, Any]) -> str:
    """The statistic that a line is labelled with, if its label says nothing else. A run may be called `Max speed`."""
    for cell in cells.values():
        if isinstance(cell, str) and (len(cells) < 3 or cell is next(iter(cells.values()))):
            concepts = (concept for _, concept in _STATISTICS)
            rest = words.without(
                re.sub(r"[(\[].*", "", cell), *concepts, words.MASS, words.MOMENT, _BESIDE_A_STATISTIC
            )
            if (name := statistic_named(cell.strip())) and (not rest or name == "total"):
                return name
            if number_in(cell) is None:
                break
    return ""


def records_among(grid: Grid, lines: Sequence[Line], headers: Mapping[int, Header], log: Log) -> list[Line]:
    """The lines that are records. Each of the others is accounted for."""
    numeric = [c for c, header in headers.items() if header.column.kind == "number"]
    texts = {c for c, header in headers.items() if header.column.kind == "text"}
    is_measured = any(headers[c].column.measured for c in numeric)
    has_runs = any(header.column.name == "run" for header in headers.values())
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
        has_number, word = _has_number(cells, numeric), statistic_in(cells) if label else ""
        may_be_statistic = is_measured and k >= end and cells.keys().isdisjoint(texts - {c})
        reason, is_guess = "", False
        if is_measured and is_sign_off(cells) and (is_apart or not has_number) and _is_own(c, cells, headers):
            reason, is_guess = "It is a signature or a remark.", has_number
        elif word == "total":
            reason = "It is a total."
        elif word and may_be_statistic:
            is_certain = not has_runs and (is_apart or is_several or word not in _FUNCTIONS)
            if is_certain or _agrees(word, cells, kept, numeric):
                reason = f"It is the {word} of the lines above."
            elif not has_runs:
                log.warn(
                    grid.place(r, c),
                    f"{label[:40]!r} was read as a name. If it is no record, delete its line.",
                )
        elif label and not has_number and _is_note(label, cells, kept, is_apart, c in numeric or not end):
            reason, is_guess = "It is a remark.", not (is_apart or _NOTE.match(label))
        elif cells.keys().isdisjoint(headers):
            reason = "It has nothing in the table's columns."
            is_guess = any(number_in(cell) is not None for cell in cells.values())
        if not reason:
            kept.append((r, cells))
            continue
        is_footer = k >= end
        (log.warn if is_guess else log.note)(
            grid.place(r, c), f"the line {label[:40]!r} was skipped. {reason}"
        )
        log.account(grid, [r], list(cells), reason)
    return kept


def _is_own(c: int, cells: dict[int, Any], headers: Mapping[int, Header]) -> bool:
    """In a column such as Status, a word like Checked starts a record, which has its name further on."""
    names = [k for k, header in headers.items() if header.column.name in ("on", "run", "name")]
    return c in names or str(cells[c]).strip().endswith(":") or cells.keys().isdisjoint(names)


def _has_number(cells: dict[int, Any], numeric: Sequence[int]) -> bool:
    return any(number_in(cells.get(c)) is not None for c in numeric)


def _numbers(lines: Sequence[Line], c: int) -> list[float]:
    mark = "," if any("," in str(cells.get(c)) for _, cells in lines[:20]) else "."
    return [n for _, cells in lines if (n := number_in(cells.get(c), mark)) is not None]


def _agrees(word: str, cells: dict[int, Any], above: Sequence[Line], numeric: Sequence[int]) -> bool:
    """Whether a line holds the statistic of the lines above that its word names."""
    if not _has_number(cells, numeric):
        return True
    function = _FUNCTIONS.get(word)
    for c in numeric:
        if function and number_in(cells.get(c)) is not None:
            *values, own = _numbers([*above, (0, cells)], c)
            if len(values) > 1 and math.isclose(
                own, function(values), rel_tol=2e-3 if function is fmean else 1e-6
            ):
                return True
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
    most_words = max((len(str(own.get(c, "")).split()) for _, own in above[-20:]), default=2)
    is_longer = len(label.split()) > most_words + (not is_apart)
    return (is_apart and ":" in label) or (is_longer and (len(cells) == 1 or is_apart))
