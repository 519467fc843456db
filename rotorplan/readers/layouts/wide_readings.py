"""Readings with one line a run, and an amplitude and a phase for each probe across the columns."""

import re
from dataclasses import replace

from rotorplan.job.errors import listing
from rotorplan.job.tables.balancing import Reading
from rotorplan.readers.drafts import Grid, Log
from rotorplan.readers.headers.layout import WIDEST
from rotorplan.readers.headers.match import LONGEST, is_ignored, match, recognise
from rotorplan.readers.values.numbers import number_in

HEADER_ROWS = 40
_PAIR = ("amplitude", "phase_deg")
_NO_PROBE = re.compile(
    r"trial|test|weight|gewicht|mass|correct|ausgleich|before|after|initial|final|found|as left|rpm|[(\[]",
    re.I,
)


def by_probe(grid: Grid, log: Log) -> dict[str, Grid]:
    """For each probe, the sheet with only its own columns and the shared ones. Empty for any other layout."""
    for r in range(min(len(grid.rows), HEADER_ROWS)):
        own = _texts(grid, r)
        if "run" not in (names := {_meaning(text, log) for text in own.values()}):
            continue
        if "probe" in names:
            break
        for top, bottom in ((r, r), (r, r + 1), (r - 1, r)):
            upper, lower = _texts(grid, top) if top < bottom else {}, _texts(grid, bottom)
            if probes := _probes(upper, lower, log):
                log.note(grid.place(top), f"the columns were read as those of the probes {listing(probes)}.")
                taken = {c for columns in probes.values() for c in columns}
                shared = {c: text for c, text in (upper | lower).items() if c not in taken}
                return {
                    name: _with_only(grid, range(top, bottom + 1), shared | columns, taken - set(columns))
                    for name, columns in probes.items()
                }
    return {}


def _texts(grid: Grid, r: int) -> dict[int, str]:
    row = grid.rows[r][:WIDEST] if 0 <= r < len(grid.rows) else ()
    return {
        c: " ".join(x.split())
        for c, x in enumerate(row)
        if isinstance(x, str) and 0 < len(x.strip()) < LONGEST
    }


def _meaning(text: str, log: Log) -> str:
    header = recognise(Reading.table, text, log)
    return header.column.name if header else ""


def _split(text: str) -> tuple[str, str]:
    """`DE amplitude (µm)`, `Amplitude DE (µm)` and `DE (µm)` each give the probe and a plain header."""
    words, unit = [*re.split(r" ?(?=[(\[])", text, maxsplit=1), ""][:2]
    cuts = [(words[: gap.start()], words[gap.end() :]) for gap in re.finditer(r"[ _:,-]+", words)]
    bare = [(words, name) for name in ("amplitude", "phase") if unit]
    for probe, rest in (*cuts, *(cut[::-1] for cut in reversed(cuts)), *bare):
        if (header := match(Reading.table, f"{rest} {unit}")) and header.column.name in _PAIR:
            return probe, f"{rest} {unit}".strip()
    return "", ""


def _probes(upper: dict[int, str], lower: dict[int, str], log: Log) -> dict[str, dict[int, str]]:
    """Each probe's plain headers by column; none unless there are several, each with exactly one pair."""
    found: dict[str, dict[int, str]] = {}
    for c, text in lower.items():
        if _meaning(text, log) in _PAIR:
            probe = upper.get(c) or upper.get(c - 1, "")
            if not probe or _meaning(probe, log):
                return {}
            found.setdefault(probe, {})[c] = text
        elif not _meaning(text, log) and not is_ignored(text, log) and (split := _split(text))[0]:
            found.setdefault(split[0], {})[c] = split[1]
    found = {name: columns for name, columns in found.items() if not _NO_PROBE.search(name)}
    is_paired = all(tuple(sorted(_meaning(t, log) for t in own.values())) == _PAIR for own in found.values())
    is_named = all(name.isdigit() and len(name) < 3 for name in found if number_in(name) is not None)
    return found if len(found) > 1 and is_paired and is_named else {}


def _with_only(grid: Grid, head: range, texts: dict[int, str], others: set[int]) -> Grid:
    rows = [[None if c in others else cell for c, cell in enumerate(row)] for row in grid.rows]
    header = [texts.get(c) for c in range(max(len(grid.rows[r]) for r in head))]
    rows[head.start : head.stop] = [*([] for _ in head[1:]), list(header)]
    merged = tuple(span for span in grid.merged if span.top >= head.stop)
    return replace(grid, name=Reading.table.name, rows=rows, merged=merged)
