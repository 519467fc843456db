"""Which columns of a list name the parts, their slots, their ring and their strength."""

import re
from collections.abc import Sequence

from rotorplan.job.errors import Place, Remedy
from rotorplan.readers.drafts import Log
from rotorplan.readers.headers.match import Header
from rotorplan.readers.headers.stated_unit import stated_unit
from rotorplan.readers.layouts.table_regions import PARTS
from rotorplan.readers.patterns import lazy_pattern
from rotorplan.readers.values.cells import as_text
from rotorplan.readers.values.numbers import number_in
from rotorplan.readers.vocabulary import words
from rotorplan.readers.vocabulary.words import says, says_only, without
from rotorplan.readers.weighings.columns import ListColumn

LEAST_UNIQUE_SHARE = 0.8
"""A column of ids may hold a duplicate by mistake, which is then reported."""
_MOMENT_IN_TIME = lazy_pattern(r"\d{1,4}[-./]\d{1,2}[-./]\d{2,4}( .*|T.*)?|\d{1,2}:\d\d(:\d\d)?")
_NO_ID = (words.REMARK, words.STATUS, words.OTHER_QUANTITY, words.ANGLE, words.RADIUS, words.POSITION)


def _is(column: ListColumn, name: str) -> bool:
    return column.known is not None and column.known.column.name == name


def counts_lines(column: ListColumn) -> bool:
    """Whether a column holds whole numbers that rise by one from line to line."""
    numbers = [number_in(cell) for cell in column.filled]
    if len(numbers) < 2 or numbers[0] is None or as_text(column.filled[0]).startswith("00"):
        return False
    return all(number == numbers[0] + k for k, number in enumerate(numbers))


def _is_unique(column: ListColumn) -> bool:
    return len({as_text(cell) for cell in column.filled}) >= LEAST_UNIQUE_SHARE * len(column.cells)


def _looks_like_ids(column: ListColumn) -> bool:
    """Short texts or whole numbers that differ from line to line, and that measure nothing."""
    if (
        column.known
        or column.weighing
        or column.reason is not None
        or column.has_dates
        or not _is_unique(column)
    ):
        return False
    texts = [as_text(cell) for cell in column.filled]
    is_worded = says(column.header, words.IDENTITY, words.PART_NOUN)
    if not is_worded and (says(column.header, *_NO_ID, words.PAPERWORK) or stated_unit(column.header).text):
        return False
    if says(column.header, *_NO_ID) or any(_MOMENT_IN_TIME.fullmatch(text) for text in texts[:5]):
        return False
    if column.is_numeric:
        return all(text.isdecimal() for text in texts) and texts[0] != "0"
    has_digits = all(re.search(r"\d", text) for text in texts)
    return all(len(text.split()) <= 3 for text in texts) and (has_digits or is_worded or len(texts) > 3)


def _evidence(column: ListColumn, first_weighing: int) -> int:
    """How strongly a column looks like the parts' markings: 0 is not at all, and 5 is by the user's word."""
    is_known = _is(column, "id")
    if is_known and column.is_named:
        return 5
    if not is_known and not _looks_like_ids(column):
        return 0
    if not _is_unique(column):
        return 1
    is_worded = is_known or says(column.header, words.IDENTITY, words.PART_NOUN)
    if counts_lines(column):
        is_line_number = says_only(column.header, words.LINE_NUMBER) or not is_worded
        is_serial_number = len(as_text(column.filled[0])) >= 4
        return 1 + (not is_line_number) + is_serial_number
    if is_worded:
        return 4
    if not column.is_numeric:
        return 3
    is_serial_number = min(len(as_text(cell)) for cell in column.filled) >= 4
    if column.c < first_weighing:
        return 3 if is_serial_number else 1
    return 0


def choose_id_column(columns: Sequence[ListColumn], place: Place, log: Log) -> ListColumn | None:
    """The column of the parts' markings. A marking is preferred to a line number."""
    first_weighing = min((column.c for column in columns if column.weighing), default=0)
    evidence = {column: _evidence(column, first_weighing) for column in columns}
    rivals = [column for column in columns if evidence[column]]
    chosen = max(
        rivals, key=lambda column: (evidence[column], _is_unique(column), _is(column, "id")), default=None
    )
    if chosen is None:
        return None
    for column in rivals:
        if column is not chosen and _is(column, "id"):
            column.known, column.reason = None, f"The parts are named by {chosen.label}."
            log.note(place, f"{column.label} was not read, because {chosen.label} has the parts' ids.")
    if not _is(chosen, "id"):
        log.note(place, f"{chosen.label} was read as the parts' ids, because its values are all different.")
    chosen.known = Header(PARTS.columns["id"])
    return chosen


def choose_slot_column(columns: Sequence[ListColumn], place: Place, log: Log) -> None:
    """Of a present and a new position, the present one is where the part sits now."""
    if any(_is(column, "slot") and column.is_named for column in columns):
        for column in (column for column in columns if _is(column, "slot") and not column.is_named):
            column.known, column.reason = None, "You named another column as the slots."
        return
    free = [c for c in columns if (_is(c, "slot") or not c.known) and not c.weighing and c.reason is None]
    positions = [
        column
        for column in free
        if says(column.header, words.POSITION)
        and not without(
            column.header, words.POSITION, words.PRESENT, words.NEW, words.PART_NOUN, "no, nr, in, de"
        )
        and all(as_text(cell).isdecimal() for cell in column.filled[:20])
    ]
    new = [column for column in positions if says(column.header, words.NEW)]
    present = [column for column in positions if column not in new and column.filled]
    proposed = [column for column in new if column.filled]
    chosen = next((c for c in present if says(c.header, words.PRESENT)), None) or next(
        iter(present + proposed), None
    )
    if chosen is None or (len(present) > 1 and not says(chosen.header, words.PRESENT)):
        return
    for column in (column for column in positions if column is not chosen):
        column.known, column.reason = None, f"The parts sit in the slots of {chosen.label}."
    chosen.known = Header(PARTS.columns["slot"])
    if proposed and chosen in present:
        log.warn(place, f"the parts were taken to sit in {chosen.label}, and not yet in {proposed[0].label}.")
    elif proposed:
        log.warn(place, f"the parts were taken to sit in {chosen.label} already.")


def ring_column(columns: Sequence[ListColumn]) -> ListColumn | None:
    """A column such as `Stage`, whose values may or may not be the names of the spec's rows."""
    if any(_is(column, "row") for column in columns):
        return None
    for column in columns:
        is_free = not column.known and not column.weighing and column.reason is None
        is_ring = says(column.header, words.RING) and not without(
            column.header, words.RING, "no, nr, id, name"
        )
        if is_free and is_ring and column.filled and 2 * len(set(column.filled)) <= len(column.cells):
            return column
    return None


def choose_strength_column(columns: Sequence[ListColumn], place: Place, log: Log) -> None:
    """Flux or remanence, in any unit, is the magnets' strength. It is read only if a row is sorted by it."""
    is_needed = any("strength_orders" in row or "max_strength_percent" in row for row in log.stated_rows)
    if not is_needed or any(_is(column, "strength") for column in columns):
        return
    free = (c for c in columns if not c.known and not c.weighing and c.reason is None and c.is_numeric)
    rivals = [column for column in free if says(column.header, words.STRENGTH)]
    if len(rivals) == 1:
        rivals[0].known = Header(PARTS.columns["strength"])
        log.note(place, f"{rivals[0].label} was read as the magnets' strength.")
    elif rivals:
        remedies = (Remedy(f"read {column.label}", "columns", "strength", column.header) for column in rivals)
        log.question(place, "several columns could be the magnets' strength.", *remedies)
