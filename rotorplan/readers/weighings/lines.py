"""Which lines of a list are parts. The others are headings, statistics and notes."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from rotorplan.readers.drafts import Grid, Unsaved
from rotorplan.readers.layouts.totals_and_notes import Line, is_sign_off, statistic_named
from rotorplan.readers.patterns import lazy_pattern
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.values.numbers import number_in
from rotorplan.readers.vocabulary import words
from rotorplan.readers.weighings.columns import SAMPLED_LINES, ListColumn
from rotorplan.readers.weighings.marks import MARKS_OF_A_PART, mark_of

_DIGITS_ALIKE = str.maketrans("012345678", "999999999")
_NOTE = lazy_pattern(r"[#*]+\s*[^\W\d]{2}|//|[-=_]{3}")


@dataclass
class SortedLines:
    parts: list[Line] = field(default_factory=list)
    figures: list[Line] = field(default_factory=list)
    """Lines that have a figure among the weighings and do not look like parts."""
    notes: list[Line] = field(default_factory=list)
    unweighed: list[Line] = field(default_factory=list)
    """Lines at the end that have nothing but a number, as on a printed form that was not filled up."""


@lru_cache(maxsize=4096)
def _shape(text: str) -> str:
    return re.sub(r"9+", "9", re.sub(r"[^\W\d]+", "A", text))


def shape_of(cell: Any) -> str:
    """The pattern of letters and digits in an id: `FB-703` and `K-16` both have the shape `A-9`."""
    return _shape(as_text(cell).translate(_DIGITS_ALIKE))


def has_weighing(cells: dict[int, Any], weighed: Iterable[int]) -> bool:
    return any(number_in(cells.get(c)) is not None for c in weighed)


def core_lines(lines: Sequence[Line], weighed: Sequence[int]) -> list[Line]:
    """A sample of the lines that are surely parts. The columns are judged by these."""
    sample = [line for line in lines[:SAMPLED_LINES] if has_weighing(line[1], weighed)]
    unlabelled = [(r, cells) for r, cells in sample if not statistic_named(label_of(cells))]
    commonest = Counter(_pattern(cells, weighed) for _, cells in unlabelled).most_common(1)
    if not commonest or 2 * commonest[0][1] <= len(unlabelled) or len(unlabelled) < 4:
        return unlabelled or sample or list(lines[:SAMPLED_LINES])
    last = max(k for k, (_, cells) in enumerate(unlabelled) if _pattern(cells, weighed) == commonest[0][0])
    rest = [(r, cells) for r, cells in unlabelled[last + 1 :] if re.search(r"\d", label_of(cells))]
    return [*unlabelled[: last + 1], *rest]


def _pattern(cells: dict[int, Any], weighed: Sequence[int]) -> tuple[tuple[int, bool], ...]:
    """For the cells on the left of the weighings: which are filled, and which hold a digit."""
    return tuple((c, "9" in shape_of(cell)) for c, cell in cells.items() if c < weighed[0])


def label_of(cells: dict[int, Any]) -> str:
    """The first text of a line that is no number."""
    texts = (cell for cell in cells.values() if isinstance(cell, str) and not isinstance(cell, Unsaved))
    return next((text.strip() for text in texts if number_in(text) is None), "")


class LineSorter:
    """Tells the parts' lines from the others by how alike they are."""

    def __init__(self, grid: Grid, columns: Sequence[ListColumn], ids: ListColumn | None) -> None:
        self.grid, self.ids = grid, ids
        self.weighed = [column.c for column in columns if column.weighing and column.filled]
        self.weighed = self.weighed or [column.c for column in columns if column.weighing]
        self.read = {column.c for column in columns if column.known or column.weighing}
        with_texts = {column.c for column in columns if column.filled and not column.is_numeric}
        left = range(max(self.weighed, default=0))
        self.label_columns = {c for c in left if c not in with_texts and c not in self.weighed}
        """Columns in which a text cannot belong to a part."""
        names = [as_text(cell) for cell in ids.filled] if ids else []
        shapes = Counter(map(shape_of, names))
        self.has_digits = 2 * sum(n for shape, n in shapes.items() if "9" in shape) > len(names)
        self.shapes = {shape for shape, n in shapes.items() if "9" in shape and n > min(1, len(names) - 2)}
        self.most_words = max((len(name.split()) for name in names[: len(names) // 2 + 1]), default=1)
        self.longest = max(map(len, names[: len(names) // 2 + 1]), default=0)
        self.formula_lines = self._lines_with_aggregates()

    def _lines_with_aggregates(self) -> set[int]:
        """A formula like AVERAGE marks a statistic only if few lines have one in that column."""
        counts = Counter(c for _, c in self.grid.formulas)
        few = {c for c in self.weighed if 0 < counts[c] <= max(1, len(self.grid.rows) // 3)}
        return {
            r
            for (r, c), formula in self.grid.formulas.items()
            if c in few and _spans_lines(formula, self.grid)
        }

    def _is_labelled(self, cells: dict[int, Any]) -> bool:
        """A word in a column of numbers labels its line, unless it only marks a part as a spare or a reject."""
        own = self.ids.c if self.ids else None
        for c in self.label_columns.intersection(cells):
            if c != own and isinstance(cells[c], str) and re.search(r"[^\W\d]", cells[c]):
                has_id = own in cells and shape_of(cells[own]) in self.shapes
                if not has_id or statistic_named(cells[c]) or mark_of(cells[c]) not in MARKS_OF_A_PART:
                    return True
        return False

    def _is_id(self, cell: Any, is_weighed: bool) -> bool:
        if shape_of(cell) in self.shapes:
            return not (isinstance(cell, str) and " " in cell and statistic_named(cell))
        text = as_text(cell)
        if statistic_named(text) or is_sign_off({0: text}) or _NOTE.match(text) or text.endswith(":"):
            return False
        if self.has_digits:
            is_marked = words.says(text, words.REJECTED, words.SPARE, words.DOUBTFUL)
            is_short = len(text.split()) <= self.most_words + is_marked
            return is_weighed and is_short and bool(re.search(r"\d", text))
        return len(text.split()) <= self.most_words and (self.longest > 2 or len(text) <= self.longest + 2)

    def sort(self, lines: Sequence[Line]) -> SortedLines:
        found = SortedLines()
        for line in lines:
            r, cells = line
            is_weighed = has_weighing(cells, self.weighed)
            if self._is_part(r, cells, is_weighed, found):
                found.parts.append(line)
            else:
                (found.figures if is_weighed else found.notes).append(line)
        while found.parts and self._is_preprinted(found.parts[-1][1]):
            found.unweighed.insert(0, found.parts.pop())
        return found

    def _is_part(self, r: int, cells: dict[int, Any], is_weighed: bool, found: SortedLines) -> bool:
        if r in self.formula_lines or self._is_labelled(cells):
            return False
        follows_a_part = not found.parts or found.parts[-1][0] == r - 1
        if self.ids is None:
            if statistic_named(label_of(cells)) or self.read.isdisjoint(cells):
                return False
            is_sentence = (
                len(label_of(cells).split()) > 2 or is_sign_off(cells) or _NOTE.match(label_of(cells))
            )
            is_in_footer = (
                bool(found.figures) and found.figures[-1][0] > found.parts[-1][0] if found.parts else False
            )
            return (is_weighed and not is_in_footer) or (
                not is_weighed and follows_a_part and not is_sentence
            )
        if self.ids.c not in cells:
            return False
        if self.grid.is_result and is_weighed and not statistic_named(as_text(cells[self.ids.c])):
            return True
        if not is_weighed and not follows_a_part and (not self.has_digits or is_sign_off(cells)):
            return False
        return self._is_id(cells[self.ids.c], is_weighed)

    def _is_preprinted(self, cells: dict[int, Any]) -> bool:
        numbers = (as_text(cell).isdecimal() for cell in cells.values())
        return (
            bool(self.weighed) and cells.keys().isdisjoint(self.weighed) and len(cells) == 1 and all(numbers)
        )


def _spans_lines(formula: str, grid: Grid) -> bool:
    """Whether a formula sums up several lines, and not the repeated weighings of one line."""
    references = re.findall(r"\$?([A-Z]{1,3})\$?(\d+)", formula)
    return grid.sources is not None or len({row for _, row in references}) != 1
