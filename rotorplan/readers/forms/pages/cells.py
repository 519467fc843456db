"""The filled cells of one page of a form: how far each reaches, and whether it is a label, a unit or a value."""

import datetime
import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from itertools import count, pairwise
from typing import Any, Literal

from rotorplan.job.errors import Place
from rotorplan.readers.drafts import Formatted, Grid, Unsaved, is_blank
from rotorplan.readers.forms.text import dispositions
from rotorplan.readers.forms.text.labels import ITEM_NUMBER, FormLabel, read_label
from rotorplan.readers.forms.text.phrases import Value, values_in
from rotorplan.readers.forms.text.units import UNIT, split_unit, unit_name
from rotorplan.readers.printed.page import Page
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.vocabulary.form_words import Concept
from rotorplan.readers.vocabulary.words import says_only

_NOTHING = {"n/a", "na", "n.a.", "entfällt", "s/o", "n/d"}
_LEADER = re.compile(r"\s*:?\s*(?:(?:\. ?){4,}|…{2,}|_{3,})\s*:?\s*")
_INDEX = re.compile(r"(?:[0-9A-ELR]|I{1,3})\.?")
_JOINED_WORDS = re.compile(r"\b[A-Za-z]{3,}(?:_[A-Za-z][A-Za-z0-9]*)+(?= ?(?:$|[:=(\[]))")
"""A label as a machine exports it, such as `ROTOR_MASS_KG`."""
_NAMED_INDEX = re.compile(r"([1-9A-D]) ?[-–(/:] ?([^\W\d_][^0-9()]+)\)?")
"""A plane's number with its name, such as `1 (DE)`."""
_LETTER_PAIRS = (("A", "B"), ("L", "R"), ("I", "II"), ("G", "D"))
_SYMBOLS = {"m": "mass", "M": "mass", "n": "speed", "N": "speed"}
LONGEST_FORM_TEXT = 5000
PRINTED_SLACK = 1


@dataclass(eq=False)
class FormCell:
    """A filled cell, from its column `left` to its column `right`.

    A `statement` has words and values, and a `text` is the value of a field such as `Customer`.
    """

    row: int
    left: int
    right: int
    bottom: int
    raw: Any
    text: str
    role: Literal["label", "unit", "value", "statement", "text"] = "label"
    label: FormLabel = field(default_factory=FormLabel)
    values: tuple[Value, ...] = ()
    is_read: bool = False
    """Whether a reader of lists or text fields has taken its value."""
    is_used: bool = False
    """Whether it has served as the label of a value."""
    is_step: bool = False
    """Whether it tells what is to be done, and not what was found."""

    @property
    def is_figure(self) -> bool:
        """Whether it holds a figure, a grade or a date, and no label."""
        return self.role == "value" and self.values[0].kind not in ("verdict", "answer")

    def overlap(self, other: "FormCell") -> int:
        """The number of columns that two cells share; zero or less if they share none."""
        return min(self.right, other.right) - max(self.left, other.left) + 1

    def make_label(self, label: FormLabel) -> None:
        """Take the cell as a label, and not as a value."""
        self.role, self.values, self.label = "label", (), label


class Form:
    """One sheet of a workbook, or one page of a printed document. `known_planes` are names from a spec."""

    def __init__(self, grid: Grid, page: int = 0, known_planes: Collection[str] = ()) -> None:
        self.grid, self.page = grid, page
        self.slack = PRINTED_SLACK if isinstance(grid, Page) else 0
        """By how many columns the edges of aligned cells may differ."""
        self.own_plane = read_label(grid.sheet).plane
        """The plane after which the sheet is named."""
        self.cells = list(_cells_of(grid))
        self.rows: dict[int, list[FormCell]] = {}
        last_row = max((cell.row for cell in self.cells), default=0)
        for cell in self.cells:
            _classify(cell)
            if cell.text in known_planes:
                cell.make_label(FormLabel(plane=cell.text))
            # A label that is merged over several rows belongs to each of them.
            bottom = min(cell.bottom, last_row, cell.row + 50) if cell.role in ("label", "unit") else cell.row
            for row in range(cell.row, bottom + 1):
                self.rows.setdefault(row, []).append(cell)
        for cells in self.rows.values():
            cells.sort(key=lambda cell: cell.left)
        self._drop_empty_options()
        self._name_right_planes()
        for cell in self.cells:
            self._name_by_neighbours(cell)

    def place(self, cell: FormCell) -> Place:
        """Where a cell is, for messages."""
        return self.grid.place(cell.row, cell.left)

    def before(self, cell: FormCell) -> list[FormCell]:
        """The cells to the left in a cell's row, the nearest first."""
        return [other for other in reversed(self.rows.get(cell.row, ())) if other.left < cell.left]

    def after(self, cell: FormCell) -> list[FormCell]:
        """The cells to the right in a cell's row, the nearest first."""
        return [other for other in self.rows.get(cell.row, ()) if other.left > cell.left]

    def next_to(self, cell: FormCell) -> FormCell | None:
        """The next cell to the right that is not a unit."""
        return next((other for other in self.after(cell) if other.role != "unit"), None)

    def below(self, cell: FormCell) -> FormCell | None:
        """The cell directly under a cell."""
        under = [other for other in self.rows.get(cell.bottom + 1, ()) if other.overlap(cell) > 0]
        return max(under, key=cell.overlap, default=None)

    def column_under(self, cell: FormCell) -> Iterator[FormCell]:
        """The cells under a heading, down to the first gap. A second row of headings may leave one."""
        lower = self.below(cell) or self.below(replace(cell, bottom=cell.bottom + 1))
        while lower:
            yield lower
            lower = self.below(replace(cell, bottom=lower.bottom))

    def _drop_empty_options(self) -> None:
        """A tick box in a cell of its own belongs to the option after it, or before it if the row ends in a box."""
        boxes = (*dispositions.EMPTY_BOXES, "[ ]", "[]", "( )")
        dropped: set[FormCell] = set()
        for cells in self.rows.values():
            if any(cell.text in boxes for cell in cells):
                is_box_last = cells[-1].text in (*boxes, *dispositions.BOX_MARKS, *dispositions.TICKS)
                for box, option in pairwise(cells[::-1] if is_box_last else cells):
                    if box.text in boxes:
                        dropped |= {box, option}
                    elif box.text in (*dispositions.BOX_MARKS, *dispositions.TICKS):
                        dropped.add(box)
        if dropped:
            self.cells = [cell for cell in self.cells if cell not in dropped]
            self.rows = {r: [c for c in cells if c not in dropped] for r, cells in self.rows.items()}

    def _name_right_planes(self) -> None:
        """The R of `Limit R` is the right plane, and not a radius, if the form also has `Limit L`."""
        on_left = {cell.text: cell.label for cell in self.cells if cell.label.plane == "L"}
        for cell in self.cells if on_left else ():
            twin = on_left.get(re.sub(r"\bR\b", "L", cell.text))
            if twin and cell.role == "label" and not cell.label.plane:
                cell.label = replace(twin, plane="R")

    def _name_by_neighbours(self, cell: FormCell) -> None:
        """Some cells are labels only by what stands around them."""
        if cell.role == "value" and cell.values[0].kind == "verdict" and self._asks(cell):
            for other in self.rows[cell.row]:  # The option that has no mark is no verdict either.
                if other is cell or (
                    other.values and other.values[0].kind == "verdict" and self._has_mark(cell)
                ):
                    other.make_label(read_label(other.text))
                    other.is_used = True
        beside = self.next_to(cell)
        if cell.text in _SYMBOLS and beside and beside.is_figure and not self._follows_its_value(cell):
            cell.make_label(read_label(_SYMBOLS[cell.text]))
        if cell.role == "unit" and cell.label.unit in ("rpm", "hz") and self._is_label_of_next(cell):
            cell.role = "label"
        is_short_label = cell.role == "label" and not cell.label.plane and len(cell.text) < 40
        if is_short_label and says_only(noun_of(cell), Concept.PLANE, Concept.RUN):
            self._number_items(cell, noun_of(cell))
        for neighbour in (self.next_to(cell), self.below(cell)) if len(cell.text) < 3 else ():
            if neighbour and (cell.text, neighbour.text) in _LETTER_PAIRS and not cell.label.plane:
                cell.make_label(FormLabel(plane=cell.text))
                neighbour.make_label(FormLabel(plane=neighbour.text))

    def _follows_its_value(self, cell: FormCell) -> bool:
        if any(other.role == "unit" for other in self.after(cell)[1:2]) and not any(
            other.is_figure for other in self.before(cell)[:1]
        ):
            return False  # As in `Rotor mass, m, 42, kg`.
        return any(
            other.role == "label" or (other.is_figure and cell.text == "N") for other in self.before(cell)[:1]
        )

    def _is_label_of_next(self, unit: FormCell) -> bool:
        """In `HP, 250, RPM, 1785` the unit is the label of the figure after it."""
        after, before = self.after(unit), self.before(unit)
        if not (after and after[0].is_figure) or (
            before and before[0].label.says(Concept.SPEED, Concept.SERVICE)
        ):
            return False
        return len(after) < 2 or after[1].label.unit != "rpm" or after[1].role != "unit"

    def _has_mark(self, cell: FormCell) -> bool:
        marks = (*dispositions.BOX_MARKS, *dispositions.TICKS)
        return cell.text not in marks and any(
            other and other.text in marks for other in (self.next_to(cell), self.below(cell))
        )

    def _asks(self, cell: FormCell) -> bool:
        """Whether a word such as `Acceptable` is the label of an answer or a figure, and not a verdict."""
        if cell.text in (*dispositions.TICKS, *dispositions.CROSSES):
            return False
        beside, under = self.next_to(cell), self.below(cell)
        if self._has_mark(cell) or any(
            c and c.values and c.values[0].kind == "answer" for c in (beside, under)
        ):
            return True
        if any(other.is_figure for other in self.before(cell)[:1]):
            return False
        is_first = not self.before(cell)
        has_figure = (is_first and beside and beside.is_figure) or (
            under and under.is_figure and not is_first
        )
        if is_first and beside and beside.role == "value" and not beside.is_figure:
            return dispositions.disposition_in(cell.text) == "pass"
        return bool(has_figure) and says_only(cell.text, Concept.LIMIT)

    def _number_items(self, heading: FormCell, noun: str) -> None:
        """Under or beside the word `Plane` or `Run`, a bare 1 or A names one."""
        is_plane, beside = says_only(noun, Concept.PLANE), self.after(heading)
        for cell in beside:
            if _INDEX.fullmatch(cell.text):
                cell.make_label(_item(noun, cell.text, is_plane))
            elif cell.role != "unit" and not cell.label.is_known:
                break
        if any((is_plane and cell.label.plane) or cell.is_figure or cell.label.run for cell in beside):
            return
        for row in count(heading.bottom + 1):  # A name may be written only on the first of its lines.
            if not self.rows.get(row):
                return
            for cell in (cell for cell in self.rows[row] if cell.overlap(heading) > 0 and cell.row == row):
                has_figures = any(other.is_figure for other in self.after(cell))
                if _INDEX.fullmatch(cell.text):
                    cell.make_label(_item(noun, cell.text, is_plane))
                elif is_plane and (named := _NAMED_INDEX.fullmatch(cell.text)):
                    cell.make_label(FormLabel(plane=f"{noun} {named[1]} ({named[2].strip()})"))
                elif is_plane and cell.role == "label" and cell.label.is_empty and has_figures:
                    cell.make_label(FormLabel(plane=cell.text))


def _item(noun: str, index: str, is_plane: bool) -> FormLabel:
    return FormLabel(plane=f"{noun} {index.rstrip('.')}") if is_plane else read_label(f"run {index}")


def noun_of(cell: FormCell) -> str:
    """The word `Plane` of a label such as `Plane no.` or `Plane (inlet, drive end)`."""
    return re.sub(r"(?i)(?: (?:no|nr|n°))?[ .:#]*$", "", re.split(r" ?[/(\n]", cell.text)[0])


def _cells_of(grid: Grid) -> Iterator[FormCell]:
    """A cell that is struck through has been withdrawn."""
    spans = {(span.top, span.left): span for span in grid.merged}
    for r, row in enumerate(grid.rows):
        for c, raw in enumerate(row):
            if is_blank(raw) or (r, c) in grid.struck:
                continue
            text = _cleaned(raw)
            if text.casefold() not in _NOTHING and not re.fullmatch(r"[-–—_=:.*/|\s]*", text):
                span = spans.get((r, c))
                yield FormCell(r, c, span.right if span else c, span.bottom if span else r, raw, text)


def _cleaned(raw: Any) -> str:
    if not isinstance(raw, str):
        return as_text(raw)
    lines = (as_text(line) for line in raw[:LONGEST_FORM_TEXT].splitlines())
    text = _LEADER.sub(": ", "\n".join(filter(None, lines))).lstrip(":= ")
    text = _JOINED_WORDS.sub(lambda found: found[0].replace("_", " "), text)
    ligatures = {letter: unicodedata.normalize("NFKC", letter) for letter in "ﬀﬁﬂﬃﬄ"}
    return dispositions.ticked_options(re.sub(" +", " ", text.translate(str.maketrans(ligatures)))).strip()


def _classify(cell: FormCell) -> None:
    """Give a cell its role from its own content."""
    raw, text = cell.raw, cell.text
    if isinstance(raw, bool):
        cell.role, cell.values = "value", (Value("answer", "yes" if raw else "no"),)
    elif isinstance(raw, datetime.date):
        cell.role, cell.values = "value", (Value("date", text[:10]),)
    elif isinstance(raw, int | float):
        unit = UNIT.fullmatch(raw.unit) if isinstance(raw, Formatted) else None
        cell.role, cell.values = "value", (Value("figure", float(raw), unit_name(unit) if unit else ""),)
    elif isinstance(raw, Unsaved):
        cell.role, cell.values = "value", (Value("figure", raw),)
    elif answer := dispositions.answer_in(text):
        cell.role, cell.values = "value", (Value("answer", answer),)
    elif dispositions.is_only_a_verdict(text) and text[-1] not in "?:" and not dispositions.offers_both(text):
        cell.role, cell.values = "value", (Value("verdict", dispositions.disposition_in(text)),)
    else:
        _classify_text(cell)


def _classify_text(cell: FormCell) -> None:
    cell.values, rest = values_in(cell.text)
    cell.label = read_label(rest)
    if re.search(r"(?i)\b(?:etc|e\.g|z\. ?B|usw)\b", rest):  # Planes that a label gives as examples.
        cell.label = replace(cell.label, plane="")
    if cell.values:
        opening = read_label(cell.values[0].before)
        is_plain = opening.is_known and not opening.plane and opening.concepts <= {Concept.MAXIMUM}
        is_sentence = len(rest.split()) > 6 or ITEM_NUMBER.match(cell.text)
        cell.role = "value" if is_plain and not is_sentence else "statement"
    elif cell.label.unit and not re.search(r"\w", re.sub(r"^in ", "", split_unit(cell.text)[0])):
        cell.role = "unit"
