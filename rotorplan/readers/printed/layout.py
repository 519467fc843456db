"""From words with positions to cells in rows and columns.

Words form a cell until a wide gap or a ruled line parts them. Lines that continue one text are joined. The columns
of the grid are narrow strips of the page, so a cell covers many of them, as a merged cell of a workbook does.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median

from rotorplan.readers.drafts import Span
from rotorplan.readers.printed.page import Box, PrintedCell

STRIP_PT = 3.0
CELL_GAP = 0.85
"""A gap of more than this many times the height of the text parts two cells."""
LINE_GAP = 0.75
"""The lines of one text are at most this many times its height apart."""
BLOCK_GAP = 1.45
"""Rows that are this many times further apart than is usual on the page have an empty row between them."""
_SEPARATOR = re.compile(r"\.{3,}|_{3,}|…+|-{3,}|={3,}|\*{3,}|[|│┃║─═┌┐└┘├┤┬┴┼]+")
_NEW_ITEM = re.compile(r"(?:[0-9]{1,2}(?:\.[0-9]{1,2})*[.)]?|\(?[a-z]\)|[-•*]) +[^\W\d_a-z]|[^:0-9]{2,40}: ")
_FIGURE = re.compile(r"[-+≤<]? ?[0-9]|G ?[0-9]")


@dataclass(frozen=True)
class Word:
    """A word and the box around it."""

    text: str
    box: Box


@dataclass(eq=False)
class _Text:
    """Words that belong together. `frame` is the ruled cell around them."""

    text: str
    box: Box
    size: float
    lines: list[Box] = field(default_factory=list)
    frame: Box | None = None
    is_alone: bool = False
    """Whether nothing else stands in its last line."""


def cells_of(
    words: Iterable[Word], rules: Sequence[Box], page: int, notes: Sequence[Word] = ()
) -> list[PrintedCell]:
    """The cells of a page. `rules` are its ruled lines, and `notes` are texts outside its flow, such as stamps."""
    upright = [rule for rule in rules if rule.height > rule.right - rule.left]
    level = [rule for rule in rules if rule.height <= rule.right - rule.left]
    texts = [text for line in _lines(words) for text in _split(line, upright)]
    for text in texts if upright and level else ():
        text.frame = _frame(text.box, upright, level)
    texts = _join_wrapped(_join_framed(texts), level)
    cells = list(_in_rows(texts, page))
    end = max((cell.span.bottom for cell in cells), default=0)
    for k, note in enumerate(notes, 1):
        cells.append(
            PrintedCell(note.text, Span(end + 2 * k, 0, end + 2 * k, 0), f"page {page}, note {k}", note.box)
        )
    return cells


def _lines(words: Iterable[Word]) -> list[list[Word]]:
    """Words whose middles are at one height, from left to right."""
    lines: list[list[Word]] = []
    for word in sorted((part for word in words for part in _parts(word)), key=lambda word: word.box.middle):
        first = lines[-1][0].box if lines else None
        if first and word.box.middle - first.middle < 0.45 * max(first.height, word.box.height):
            lines[-1].append(word)
        else:
            lines.append([word])
    return [sorted(line, key=lambda word: word.box.left) for line in lines]


def _parts(word: Word) -> Iterator[Word]:
    """A word without the dots and bars that a printout draws its table with. An empty word stands for them."""
    width = (word.box.right - word.box.left) / max(1, len(word.text))
    edges = [0, *(edge for found in _SEPARATOR.finditer(word.text) for edge in found.span()), len(word.text)]
    for k, (start, end) in enumerate(pairwise(edges)):
        if start < end:
            box = word.box._replace(left=word.box.left + start * width, right=word.box.left + end * width)
            yield Word("" if k % 2 else word.text[start:end], box)


def _split(line: Sequence[Word], upright: Sequence[Box]) -> list[_Text]:
    crossing = [rule.left for rule in upright if rule.top <= line[0].box.middle <= rule.bottom]
    texts: list[_Text] = []
    is_open = False
    for word in line:
        if not word.text:
            is_open = False
            continue
        if is_open:
            last = texts[-1]
            gap, size = word.box.left - last.box.right, max(last.size, word.box.height)
            is_ruled = any(last.box.right - 0.5 <= x <= word.box.left + 0.5 for x in crossing)
            is_open = -size < gap <= CELL_GAP * size and not is_ruled
        if is_open:
            last.text += word.text if gap < 0.08 * size else f" {word.text}"
            last.box = last.box.union(word.box)
        else:
            texts.append(_Text(word.text, word.box, word.box.height))
        is_open = True
    for text in texts:
        text.lines, text.is_alone = [text.box], len(texts) == 1
    return texts


def _frame(box: Box, upright: Sequence[Box], level: Sequence[Box]) -> Box | None:
    """The ruled cell around a text, if it has a line on every side."""
    centre = (box.left + box.right) / 2
    walls = [rule.left for rule in upright if rule.top <= box.middle <= rule.bottom]
    floors = [rule.top for rule in level if rule.left <= centre <= rule.right]
    left, right = [x for x in walls if x < centre], [x for x in walls if x > centre]
    top, bottom = [y for y in floors if y < box.middle], [y for y in floors if y > box.middle]
    return Box(max(left), max(top), min(right), min(bottom)) if left and right and top and bottom else None


def _append(upper: _Text, lower: _Text) -> None:
    is_broken_word = upper.text.endswith("-") and upper.text[-2:-1].islower() and lower.text[:1].islower()
    is_broken_word &= len(upper.text.split()[-1]) > 3  # A unit such as g-mm keeps its hyphen.
    upper.text = upper.text[:-1] + lower.text if is_broken_word else f"{upper.text} {lower.text}"
    upper.box, upper.is_alone = upper.box.union(lower.box), lower.is_alone
    upper.lines += lower.lines


def _join_framed(texts: list[_Text]) -> list[_Text]:
    """The lines in one ruled cell are one text, unless the frame is around a whole list or table."""
    framed: dict[Box, list[_Text]] = {}
    for text in texts:
        if text.frame:
            framed.setdefault(text.frame, []).append(text)
    lists = {
        (frame.top, frame.bottom)
        for frame, inside in framed.items()
        if len(inside) > 5
        or len({round(text.box.middle) for text in inside}) < len(inside)
        or sum(bool(_FIGURE.match(text.text) or _NEW_ITEM.match(text.text)) for text in inside) > 1
    }
    joined = set()
    for frame, (first, *others) in framed.items():
        if (frame.top, frame.bottom) in lists:
            for text in (first, *others):
                text.frame = None
            continue
        for other in others:
            _append(first, other)
            joined.add(other)
    return [text for text in texts if text not in joined]


def _join_wrapped(texts: list[_Text], level: Sequence[Box]) -> list[_Text]:
    """Join the lines of a paragraph, and of a label that did not fit its column."""
    kept: list[_Text] = []
    for text in texts:
        upper = next((other for other in reversed(kept[-12:]) if _continues(other, text, level)), None)
        if upper is None:
            kept.append(text)
        else:
            _append(upper, text)
    return kept


def _continues(upper: _Text, lower: _Text, level: Sequence[Box]) -> bool:
    last, size = upper.lines[-1], lower.size
    if upper.frame or lower.frame or abs(upper.size - size) > 0.25 * size:
        return False
    if (
        not -0.3 * size < lower.box.top - last.bottom < LINE_GAP * size
        or abs(lower.box.left - last.left) > 3 * size
    ):
        return False
    if any(
        last.middle < rule.top < lower.box.middle and rule.left <= last.left <= rule.right for rule in level
    ):
        return False
    if upper.text.endswith((".", ":", "!", "?")) or _NEW_ITEM.match(lower.text):
        return False
    goes_on = lower.text[0].islower() or lower.text[0] in "(["
    is_sentence = len(upper.text.split()) >= 5 and sum(word.islower() for word in upper.text.split()) >= 2
    is_full_line = last.right - last.left > 12 * size and last.right > lower.box.right - 6 * size
    if is_sentence and is_full_line and (goes_on or not re.match(r"[^:]{2,40}: ", upper.text)):
        return goes_on or (upper.is_alone and lower.is_alone) or bool(_FIGURE.match(lower.text))
    is_aligned = abs(lower.box.left - last.left) < size and not _FIGURE.match(upper.text)
    return goes_on and is_aligned and (upper.is_alone or lower.is_alone)


def _in_rows(texts: Sequence[_Text], page: int) -> Iterator[PrintedCell]:
    """Low cells make the rows. A higher cell belongs to all the rows that it stands beside."""
    rows: list[Box] = []
    extents = {text: text.frame or text.box for text in texts}
    for text in sorted(texts, key=lambda text: extents[text].height):
        if not _rows_beside(extents[text], rows):
            rows.append(extents[text])
    rows.sort(key=lambda row: row.middle)
    gaps = [lower.top - upper.bottom for upper, lower in pairwise(rows)]
    size = median(text.size for text in texts) if texts else 0
    usual = sorted(gaps)[len(gaps) // 3] if gaps else 0
    numbers = [0]
    for gap in gaps:
        numbers.append(numbers[-1] + (2 if gap + size > BLOCK_GAP * (max(usual, 0.2 * size) + size) else 1))
    by_row: dict[int, list[tuple[_Text, int]]] = {}
    for text in texts:
        beside = _rows_beside(extents[text], rows)
        by_row.setdefault(beside[0], []).append((text, beside[-1]))
    for row, line in sorted(by_row.items()):
        end = -1
        for item, (text, last_row) in enumerate(sorted(line, key=lambda pair: pair[0].box.left), 1):
            left = max(end + 1, round(extents[text].left / STRIP_PT))
            end = max(left, round(extents[text].right / STRIP_PT) - 1)
            name = f"page {page}, line {row + 1}" + (f", item {item}" if len(line) > 1 else "")
            yield PrintedCell(text.text, Span(numbers[row], left, numbers[last_row], end), name, text.box)


def _rows_beside(extent: Box, rows: Sequence[Box]) -> list[int]:
    return [k for k, row in enumerate(rows) if extent.top <= row.middle <= extent.bottom]
