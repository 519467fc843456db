"""A report as terminal text, 80 columns wide."""

import re
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import IO

from rotorplan.reports.document import VERDICT_COLOURS, Block, Chips, Facts, Report, Section, Table, Text
from rotorplan.reports.provenance import convention, guess_notice, subject
from rotorplan.reports.units import shown_text

Line = list[tuple[str, str]]
"""Pieces of text, each with its style."""

WIDTH = 80
GAP = "  "
MOST_NOTES_IN_TERMINAL = 12
_NEXT = "Next: "
_COLOURS = {"pass": "bold green", "fail": "bold red", "unknown": "bold yellow"}
_LABEL_COLOURS = {"Error: ": "bold red", "Warning: ": "bold yellow"}
_TONES = {"plain": "", "note": "", "warning": "yellow", "heading": "bold"}
_ASCII = {
    "·": ".", "°": "deg", "µ": "u", "±": "+-", "×": "x", "²": "2", "³": "3", "σ": "sigma", "Ω": "Omega", "→": "->",
    "−": "-", "–": "-", "…": "...", "≤": "<=", "≥": ">=", "ζ": "zeta", "Δ": "d", "√": "sqrt",
}  # fmt: skip
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str, stream: IO[str]) -> str:
    """Text that a stream can encode, with no control characters that a terminal would obey."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    text = _CONTROL.sub(" ", text)
    for symbol, plain in () if text.isascii() else _ASCII.items():
        if symbol in text and not symbol.encode(encoding, "ignore"):
            text = text.replace(symbol, plain)
    return text.encode(encoding, "backslashreplace").decode(encoding)


def say(message: str, label: str = "", stream: IO[str] | None = None) -> None:
    """Write a message, to standard error by default.

    Only a terminal gets it wrapped, so that a log can be searched. Paths and options are never broken.
    """
    stream = stream or sys.stderr
    wrapper = textwrap.TextWrapper(
        WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
    for line in printable(f"{label}{shown_text(message)}", stream).splitlines():
        text = line if stream is sys.stderr and not stream.isatty() else wrapper.fill(line)
        if label in _LABEL_COLOURS and text.startswith(label):
            write([[(label, _LABEL_COLOURS[label]), (text[len(label) :], "")]], stream)
        else:
            print(text, file=stream)
        stream.flush()


def write(lines: Iterable[Line], stream: IO[str]) -> None:
    """Write lines, in colour if the stream is a terminal."""
    if not stream.isatty():
        stream.writelines("".join(text for text, _ in line).rstrip() + "\n" for line in lines)
        return
    from rich.console import Console
    from rich.text import Text as Styled

    console = Console(file=stream, markup=False, highlight=False, emoji=False, soft_wrap=True)
    console.print(Styled("\n").join(Styled.assemble(*line) for line in lines))


def _wrapped(text: str, width: int) -> list[str]:
    if len(text) <= width and "\n" not in text:
        return [text]
    return textwrap.wrap(text, width, break_on_hyphens=False) or [""]


def _widths(titles: Sequence[str], columns: Sequence[Sequence[str]]) -> list[int]:
    """As wide as each column likes. Where that is too much, titles wrap first, then cells, and last of all words."""
    cells = [max(map(len, column), default=0) for column in columns]
    words = [
        max(map(len, " ".join((t, *column)).split()), default=1)
        for t, column in zip(titles, columns, strict=True)
    ]
    widths = [min(WIDTH, max(len(title), cell, 1)) for title, cell in zip(titles, cells, strict=True)]
    for floors in (list(map(max, cells, words)), words, [1] * len(widths)):
        while sum(widths) + len(GAP) * (len(widths) - 1) > WIDTH:
            slack, c = max(
                (width - floor, c) for c, (width, floor) in enumerate(zip(widths, floors, strict=True))
            )
            if slack <= 0:
                break
            widths[c] -= 1
    return widths


class TerminalPage:
    """Lays out the parts of a report as lines that a stream can encode."""

    def __init__(self, stream: IO[str]) -> None:
        self.stream = stream

    def full_form(self, report: Report) -> Iterator[Line]:
        yield from self.lead(report)
        for section in (section for section in report.sections if section.terminal):
            yield from self.section(section)
        yield []
        yield from self.notes(report)
        yield from self.text(convention(report.job), "dim")
        yield from self.next_steps(report.next_steps)

    def lead(self, report: Report) -> Iterator[Line]:
        verdict = f"{report.shown_verdict}  " if report.shown_verdict else ""
        first, *rest = self.text(verdict + report.headline, "bold")
        first = [(verdict, _COLOURS.get(report.verdict or "", "")), (first[0][0][len(verdict) :], "bold")]
        yield from (first, *rest)
        if notice := guess_notice(report.job):
            yield from self.text(notice, _TONES["warning"])
        yield from self.text(subject(report))

    def section(self, section: Section) -> list[Line]:
        """An empty line, the title and the blocks; nothing if no block is for the terminal."""
        lines = [line for block in section.blocks if block.terminal for line in self._block(block)]
        if not lines:
            return []
        return [[], *self.text(section.title, "bold underline"), *(lines if lines[-1] else lines[:-1])]

    def notes(self, report: Report) -> Iterator[Line]:
        notes = report.job.notes
        for note in notes[:MOST_NOTES_IN_TERMINAL]:
            yield from self.text(f"Note: {note}")
        if len(notes) > MOST_NOTES_IN_TERMINAL:
            yield from self.text(
                f"Note: {len(notes) - MOST_NOTES_IN_TERMINAL} more notes are in the workbook, page and JSON."
            )

    def next_steps(self, steps: Sequence[str]) -> list[Line]:
        lines = [
            line for step in steps for line in _wrapped(printable(step, self.stream), WIDTH - len(_NEXT))
        ]
        return [[(" " * len(_NEXT) if k else _NEXT, "bold cyan"), (line, "")] for k, line in enumerate(lines)]

    def text(self, text: str, style: str = "") -> list[Line]:
        return [[(line, style)] for line in _wrapped(printable(text, self.stream), WIDTH)]

    def _block(self, block: Block) -> Iterator[Line]:
        if isinstance(block, Text):
            yield from self.text(block.text, _TONES[block.tone])
        elif isinstance(block, Facts):
            pairs = [[printable(text, self.stream) for text in pair] for pair in block.pairs]
            label = min(28, max((len(pair[0]) for pair in pairs), default=0)) or 1
            for pair in pairs:
                yield from _row(pair, [label, WIDTH - label - len(GAP)], [False, False], ["", ""])
        elif isinstance(block, Chips):
            yield from self.text(block.caption, "bold")
            items = [printable(item, self.stream) for item in block.items]
            width = max(map(len, items), default=0) + len(GAP)
            across = max(1, (WIDTH + len(GAP)) // width)
            across = next((n for n in (10, 8, 6, 5, 4) if n <= across and len(items) % n == 0), across)
            for k in range(0, len(items), across):
                yield [("".join(item.ljust(width) for item in items[k : k + across]).rstrip(), "")]
        elif isinstance(block, Table):
            yield from self.text(block.caption, "bold") if block.caption else ()
            yield from (*self._table(block), [])

    def _table(self, table: Table) -> Iterator[Line]:
        rows = table.full_rows()[: table.terminal_rows]
        kept = [
            (c, h)
            for c, h in enumerate(table.headings)
            if h.terminal and any(row[c] is not None for row in rows)
        ]
        titles = [printable(heading.title, self.stream) for _, heading in kept]
        columns = [[printable(heading.show(row[c]), self.stream) for row in rows] for c, heading in kept]
        widths = _widths(titles, columns)
        right = [any(isinstance(row[c], int | float) for row in rows) for c, _ in kept]
        yield from _row(titles, widths, right, ["bold"] * len(kept))
        yield [(GAP.join("-" * width for width in widths), "dim")]
        for row, cells in zip(rows, zip(*columns, strict=True), strict=False):
            styles = [
                _COLOURS.get(VERDICT_COLOURS.get(str(row[c]), str(row[c])), "")
                if heading.kind == "verdict"
                else ""
                for c, heading in kept
            ]
            yield from _row(cells, widths, right, styles)


def _row(
    cells: Sequence[str], widths: Sequence[int], right: Sequence[bool], styles: Sequence[str]
) -> Iterator[Line]:
    for pieces in zip_longest(*map(_wrapped, cells, widths), fillvalue=""):
        padded = (p.rjust(w) if r else p.ljust(w) for p, w, r in zip(pieces, widths, right, strict=True))
        yield [
            (GAP * (c > 0) + text, style) for c, (text, style) in enumerate(zip(padded, styles, strict=True))
        ]
