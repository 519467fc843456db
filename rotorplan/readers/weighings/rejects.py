"""Which parts of a list are rejected: by a status, an accept column, a remark, a heading or their format.

A clear mark leaves the part out. An unclear mark is a question.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from rotorplan.job.errors import Place, Remedy, listing
from rotorplan.readers.drafts import Grid, Log
from rotorplan.readers.layouts.totals_and_notes import Line
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.vocabulary import words
from rotorplan.readers.vocabulary.words import says
from rotorplan.readers.weighings.columns import ListColumn
from rotorplan.readers.weighings.marks import MARKS_OF_A_PART, Mark, mark_of

Kind = Literal["accept", "reject", "status", "remark", "unknown"]
Reading = Literal["accepted", "rejected", "unclear", "unread", "neutral"]
"""An `unread` remark has no word of a reject or a defect. It is a guess, which the build sheet quotes."""
_LETTERS: dict[str, Mark] = {"A": "accepted", "P": "accepted", "R": "rejected", "F": "rejected"}
_NUMBERED = re.compile(r"\b([^\W\d]{1,30}) (?:(?:no\.?|nr\.?|n[°º]|#) ?)?\d+\b", re.IGNORECASE)
_CHOICES = {"fit": "use such parts", "leave-out": "leave such parts out"}


@dataclass
class Doubt:
    """One kind of unclear mark, with the lines that have it."""

    place: Place
    description: str
    remedies: tuple[Remedy, ...] = ()
    rows: list[int] = field(default_factory=list)


def kind_of(column: ListColumn) -> Kind | None:
    """How the marks of a column are to be read; None if it cannot hold marks."""
    header = column.header
    if column.known:
        return "reject" if column.known.column.name == "removed" else None
    if column.weighing or column.reason is not None or column.has_dates:
        return None
    if says(header, words.REMARK):
        return "remark"
    if says(header, words.PAPERWORK, words.DESCRIPTION) and not says(header, words.STATUS):
        return None
    halves = [mark_of(half) for half in re.split(r" ?/ ?| or ", re.sub(r"[(\[].*|\?", "", header))]
    if len(halves) == 2 and set(halves) == {"accepted", "rejected"}:
        return "status"
    if halves[0] in ("accepted", "rejected"):
        return "accept" if halves[0] == "accepted" else "reject"
    if column.is_numeric:
        return None
    return "status" if says(header, words.STATUS) else "unknown"


def _flag_reading(kind: Kind, mark: Mark, marks: set[Mark]) -> Reading:
    """Yes, no and a cross mean what the header makes of them."""
    if kind == "reject":
        return "accepted" if mark == "no" else "rejected"
    if kind in ("accept", "status"):
        if mark != "x":
            return "accepted" if mark == "yes" else "rejected"
        if marks & {"yes", "accepted"}:
            return "rejected"
        return "accepted" if kind == "accept" else "unclear"
    return "unclear"


def readings_of(kind: Kind, counts: Mapping[str, int]) -> dict[str, Reading]:
    """What each value of a column says. `counts` has the number of lines with each value, and "" for empty."""
    lines = sum(counts.values())
    is_verdict = kind in ("accept", "status")
    marks = {text: (is_verdict and _LETTERS.get(text)) or mark_of(text) for text in counts if text}
    present, is_description = set(marks.values()), len(marks) > max(4, lines / 2)
    found: dict[str, Reading] = {}
    for text, mark in marks.items():
        is_usual = 2 * counts[text] > lines
        if kind == "unknown" and (is_description or is_usual) and (len(text) < 3 or is_description):
            found[text] = "neutral"  # Initials such as NG, or markings.
        elif mark in ("accepted", "rejected", "neutral"):
            found[text] = "unclear" if kind == "reject" and mark == "accepted" else mark
        elif mark in ("doubtful", "spare") or (kind == "reject" and mark == "unknown"):
            found[text] = "unclear"
        elif kind in ("accept", "reject", "status") and mark != "unknown":
            found[text] = _flag_reading(kind, mark, present)
        elif kind == "remark":
            found[text] = "neutral" if (is_usual and counts[text] > 1) or is_description else "unread"
        else:
            is_rare = is_verdict or counts[text] <= lines / 4 or 2 * counts.get("", 0) >= lines
            is_category = kind == "unknown" and len(marks) > 3 and "" not in counts
            found[text] = (
                "unclear" if is_rare and not (is_usual or is_description or is_category) else "neutral"
            )
    accepted = sum(counts[text] for text, reading in found.items() if reading == "accepted")
    is_missing = (kind == "accept" and "rejected" not in found.values()) or 2 * accepted >= lines
    found[""] = "unclear" if is_verdict and accepted and is_missing else "neutral"
    return found


def _without_other_numbers(title: str) -> str:
    """The title without the numbers of things that are not parts.

    >>> _without_other_numbers("Unit No. 3 stage 2: blade 7 is cracked")
    'Unit stage: blade 7 is cracked'
    """
    others = (words.MACHINE, words.ROTOR, words.RING, words.TRAY, words.LOT, words.PAPERWORK)
    return _NUMBERED.sub(lambda found: found[1] if words.says_only(found[1], *others) else found[0], title)


class RejectFinder:
    """Gathers the marks of one list, and then asks about the unclear ones."""

    def __init__(self, grid: Grid, names: Mapping[int, str], log: Log) -> None:
        """`names` has the id of the part on each line."""
        self.grid, self.names, self.log = grid, names, log
        self.rejected: dict[int, str] = {}
        self.accepted: set[int] = set()
        self.doubts: dict[str, Doubt] = {}
        self.unread: list[tuple[str, int, list[int]]] = []
        """Each remark that was not understood, with its column and its lines."""

    def _doubt(self, name: str, r: int, c: int, description: str, *remedies: Remedy) -> None:
        self.doubts.setdefault(name, Doubt(self.grid.place(r, c), description, remedies)).rows.append(r)

    def read_column(self, column: ListColumn, kind: Kind, lines: Sequence[Line]) -> bool:
        """Returns whether the column marks any part."""
        texts = {r: as_text(cells[column.c]) if column.c in cells else "" for r, cells in lines}
        readings = readings_of(kind, Counter(texts.values()))
        ignore = Remedy(f"ignore {column.label}", "columns", "ignore", column.header or column.label)
        for r, text in texts.items():
            reading = readings[text]
            if text and (r, column.c) in self.grid.struck and reading != "neutral":
                reading = "unclear"
            if reading == "unclear" and self.log.stated_rows and mark_of(text) == "spare":
                continue  # The spec says how many slots there are, so a spare is one more part to choose from.
            if reading == "rejected":
                # The parts table's own column `removed` needs no reason.
                self.rejected.setdefault(
                    r, "" if column.known else f"{column.header or 'Remark'}: {text}"[:100]
                )
            elif reading == "accepted":
                self.accepted.add(r)
            elif reading == "unclear":
                description = f"{text[:60]!r} in {column.label}" if text else f"no entry in {column.label}"
                name = f"{column.header or 'remark'} {text[:40] or 'empty'}"
                self._doubt(name, r, column.c, description, ignore)
        for text in [text for text, reading in readings.items() if reading == "unread"][:20]:
            self.unread.append((text, column.c, [r for r, own in texts.items() if own == text]))
        return any(readings[text] != "neutral" for text in set(texts.values()))

    def read_remark(self, rows: Sequence[int], text: str, c: int, is_about_them: bool = True) -> None:
        """A heading, a cell's note or a footnote. Unless it is about these parts alone, it cannot reject them."""
        mark = mark_of(text)
        for r in rows:
            if mark == "rejected" and is_about_them:
                self.rejected.setdefault(r, text[:100])
            elif mark in ("rejected", "doubtful") or (mark == "spare" and not self.log.stated_rows):
                self._doubt(f"remark {text[:40]}", r, c, f"the remark {text[:60]!r}")

    def read_footnote(self, text: str, c: int, is_title: bool = False) -> None:
        """A note that names parts by their ids, or by a star that their ids have too."""
        if mark_of(text) not in MARKS_OF_A_PART:
            return
        tokens = set(re.findall(r"[\w-]+(?:[./]\w+)*", _without_other_numbers(text) if is_title else text))
        starred = text.startswith("*")
        rows = [r for r, name in self.names.items() if name in tokens or (starred and name.endswith("*"))]
        self.read_remark(rows, text, c, is_about_them=False)

    def read_formats(self, spots: Mapping[int, tuple[Sequence[int], Sequence[int]]]) -> None:
        """`spots` has, for each line, the filled columns of its id and those of its weighings."""
        red = []
        for r, (named, weighed) in spots.items():
            struck = [c for c in (*named, *weighed) if (r, c) in self.grid.struck]
            if struck and struck[0] == [*named, *weighed][0] and (named or len(struck) == len(weighed)):
                self.rejected.setdefault(r, "struck through")
            elif struck:
                self._doubt(
                    "struck", r, struck[0], "a weighing that is struck through, and an id that is not"
                )
            red += [(r, c) for c in (*named, *weighed) if (r, c) in self.grid.red][:1]
        for r, c in red if len(red) < len(spots) else ():
            if r not in self.accepted:
                self._doubt("red", r, c, "a red mark")

    def settle(self) -> dict[int, str]:
        """The reason for leaving out each rejected part, by its line."""
        for name, doubt in self.doubts.items():
            rows = [r for r in dict.fromkeys(doubt.rows) if r not in self.rejected]
            if not rows:
                continue
            parts = listing(self.names[r] for r in rows)
            subject = f"part {parts} has" if len(rows) == 1 else f"parts {parts} have"
            message = f"{subject} {doubt.description}. It is not clear whether such a part may be fitted."
            if self.log.ask(doubt.place, name, message, _CHOICES, *doubt.remedies) == "leave-out":
                self.rejected |= dict.fromkeys(rows, doubt.description)
        for text, c, rows in self.unread:
            if fitted := [r for r in rows if r not in self.rejected]:
                parts = listing(self.names[r] for r in fitted)
                message = (
                    f"the remark {text[:60]!r} on part {parts} was not taken as a reason to leave it out."
                )
                self.log.warn(self.grid.place(fitted[0], c), message)
        if struck := [self.names[r] for r, reason in self.rejected.items() if reason == "struck through"]:
            self.log.warn(self.grid.place(), f"what is struck through was left out: {listing(struck, 20)}.")
        return self.rejected


def marks_in_cells(line: Line, columns: Sequence[int]) -> Iterator[tuple[int, str]]:
    """Words like `scrap` that stand beside an id or in place of a weighing."""
    for c in columns:
        cell = line[1].get(c)
        if (
            isinstance(cell, str)
            and (" " in cell or cell.isalpha())
            and mark_of(cell) in ("rejected", "doubtful")
        ):
            yield c, cell.strip()
