"""A report as terminal text, 80 columns wide."""

import io
import re
import sys
import textwrap
from collections.abc import Iterator
from typing import IO

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table as RichTable
from rich.text import Text as RichText

from rotorplan.reports.description import Block, Chips, Facts, Report, Table, Text
from rotorplan.reports.provenance import convention, subject

WIDTH = 80
MOST_NOTES = 12
_COLOURS = {"pass": "bold green", "fail": "bold red", "unknown": "bold yellow"}
_TONES = {"plain": "", "note": "", "warning": "yellow", "heading": "bold"}
_ASCII = {"·": ".", "°": "deg", "µ": "u", "±": "+-", "×": "x", "²": "2", "³": "3", "σ": "sigma", "Ω": "Omega"}
_ASCII |= {
    "→": "->",
    "−": "-",
    "–": "-",
    "…": "...",
    "≤": "<=",
    "≥": ">=",
    "ζ": "zeta",
    "Δ": "d",
    "√": "sqrt",
}
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_RULED = box.Box("    \n    \n -  \n    \n    \n    \n    \n    \n", ascii=True)


def printable(text: str, stream: IO[str]) -> str:
    """Text that a stream can encode, with no control characters that a terminal would obey."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    text = _CONTROL.sub(" ", text)
    for symbol, plain in _ASCII.items():
        if symbol in text and not symbol.encode(encoding, "ignore"):
            text = text.replace(symbol, plain)
    return text.encode(encoding, "backslashreplace").decode(encoding)


def say(message: str, label: str = "", stream: IO[str] | None = None) -> None:
    """Write a message, to standard error by default. Paths and options are never broken across lines."""
    stream = stream or sys.stderr
    for line in printable(f"{label}{message}", stream).splitlines():
        wrapped = textwrap.fill(
            line, WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
        )
        print(wrapped, file=stream, flush=True)


def show(report: Report, stream: IO[str]) -> None:
    console = Console(file=stream, width=WIDTH, markup=False, highlight=False, emoji=False)
    for item in _items(report, stream):
        console.print(item)


def as_text(report: Report) -> str:
    stream = io.StringIO()
    show(report, stream)
    return "".join(f"{line.rstrip()}\n" for line in stream.getvalue().splitlines())


def _text(text: str, stream: IO[str], style: str = "") -> RichText:
    return RichText(printable(text, stream), style=style)


def _items(report: Report, stream: IO[str]) -> Iterator[RenderableType]:
    lead = RichText(f"{report.verdict.upper()}  ", _COLOURS[report.verdict]) if report.verdict else RichText()
    yield RichText.assemble(lead, _text(report.headline, stream, "bold"))
    yield _text(subject(report), stream)
    for section in report.sections:
        blocks = [block for block in section.blocks if block.terminal]
        if section.terminal and blocks:
            yield _text(f"\n{section.title}", stream, "bold underline")
            items = [item for block in blocks for item in _block(block, stream)]
            yield from items[:-1] if items[-1:] == [""] else items
    yield ""
    notes = report.job.notes
    for note in notes[:MOST_NOTES]:
        yield _text(f"Note: {note}", stream)
    if len(notes) > MOST_NOTES:
        yield f"Note: {len(notes) - MOST_NOTES} more notes are in the workbook, page and JSON."
    yield _text(convention(report.job), stream, "dim")


def _block(block: Block, stream: IO[str]) -> Iterator[RenderableType]:
    if isinstance(block, Text):
        yield _text(block.text, stream, _TONES[block.tone])
    elif isinstance(block, Facts):
        grid = RichTable.grid(padding=(0, 2))
        grid.add_column(max_width=28, overflow="fold")
        grid.add_column(overflow="fold")
        for pair in block.pairs:
            grid.add_row(*(_text(text, stream) for text in pair))
        yield grid
    elif isinstance(block, Chips):
        yield _text(block.caption, stream, "bold")
        items = [printable(item, stream) for item in block.items]
        width = max(map(len, items), default=0) + 2
        across = max(1, WIDTH // width)
        across = next((n for n in (10, 8, 6, 5, 4) if n <= across and len(items) % n == 0), across)
        for k in range(0, len(items), across):
            yield RichText("".join(item.ljust(width) for item in items[k : k + across]).rstrip())
    elif isinstance(block, Table):
        if block.caption:
            yield _text(block.caption, stream, "bold")
        yield _table(block, stream)
        yield ""


def _table(table: Table, stream: IO[str]) -> RichTable:
    rows = table.full_rows()
    kept = [
        (c, heading)
        for c, heading in enumerate(table.headings)
        if heading.terminal and any(row[c] is not None for row in rows)
    ]
    drawn = RichTable(box=_RULED, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for c, heading in kept:
        is_number = any(isinstance(row[c], int | float) for row in rows)
        drawn.add_column(
            _text(heading.title, stream), justify="right" if is_number else "left", overflow="fold"
        )
    for row in rows:
        styles = (_COLOURS.get(str(row[c]), "") if h.kind == "verdict" else "" for c, h in kept)
        drawn.add_row(*(_text(h.show(row[c]), stream, s) for (c, h), s in zip(kept, styles, strict=True)))
    return drawn
