"""The text output of a bearing program, whose columns are set out with spaces."""

import re
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path

from rotorplan.job import size_limits
from rotorplan.readers.drafts import Grid, Log
from rotorplan.readers.files.delimited_text import read_text
from rotorplan.readers.machines.bearing_sheets import is_figure, is_header
from rotorplan.readers.machines.elements import refused

_WORD = re.compile(r"[(\[][^)\]]*[)\]]|[^\s|(\[]+(?: ?[(\[][^)\]]*[)\]])?")
_SPACED_HEADER = re.compile(r"(?im)^[^,;\t\n]{0,400}\bkxx[^,;\t\n]{0,400} [^,;\t\n]{0,400}$")
_RULE = re.compile(r"[-=_*+|\s]*")
LINES_TO_FIGURES = 4
"""A table's first line of figures is within this many lines of its header."""


def bearing_printout(path: Path, log: Log) -> Grid | None:
    """The cells of such a file, or None for any other file. Each line of the file is one row."""
    text = read_text(path, log.for_trial())
    if "kxx" not in text.lower() or not _SPACED_HEADER.search(text):
        return None
    lines = text.splitlines()
    if len(lines) > size_limits.TABLE_ROWS or max(map(len, lines)) > size_limits.LINE_CHARACTERS:
        return None
    words = [[] if _RULE.fullmatch(line) else list(_WORD.finditer(line)) for line in lines]
    texts = [[word[0] for word in own] for own in words]
    is_figures = [sum(map(is_figure, own)) >= max(2, len(own) / 2) and is_figure(own[0]) for own in texts]
    rows = [own if is_figures[r] else [lines[r].strip()] * bool(own) for r, own in enumerate(texts)]
    tops = [r for r, own in enumerate(texts) if is_header(own) and any(is_figures[r : r + LINES_TO_FIGURES])]
    grid = Grid(str(path), "", path.stem, rows)
    for top in tops:
        first = is_figures.index(True, top)
        for r in range(top, first):
            rows[r] = _over_columns(words[r], words[first])
        table = takewhile(is_figures.__getitem__, range(first, len(lines)))
        widths = {r: len(rows[r]) for r in table}
        if short := [r for r, width in widths.items() if width < max(widths.values())]:
            message = (
                f"this line has {widths[short[0]]} values, and others have {max(widths.values())}. "
                "Fill it in, and put a space between its values."
            )
            raise refused(grid.place(short[0]), message)
    return grid if tops else None


def _over_columns(words: Sequence[re.Match[str]], figures: Sequence[re.Match[str]]) -> list[str]:
    """A header may have several words for a column, or none. Each word then goes to the nearest column."""
    if len(words) == len(figures):
        return [word[0] for word in words]
    cells = [""] * len(figures)
    for word in words:
        gaps = [max(figure.start() - word.end(), word.start() - figure.end()) for figure in figures]
        nearest = gaps.index(min(gaps))
        cells[nearest] = f"{cells[nearest]} {word[0]}".strip()
    return cells
