"""Angles as people write them: as clock positions, and with the direction in which they are counted."""

import datetime
import re
from typing import Any

from rotorplan.readers.patterns import lazy_pattern
from rotorplan.readers.values.numbers import CellError
from rotorplan.readers.vocabulary import words

DEG_PER_HOUR = 30.0
_CLOCK = lazy_pattern(
    r"(?P<before>ore |h ?)?(?P<hours>\d{1,2})(?:(?:[:h]|\.(?=\d\d ))(?P<minutes>[0-5]\d)(?::00)?)?"
    r" ?(?P<after>o.? ?clock|oc|o/c|uhr|h|hrs?|heures?|horas?|am|pm)?",
    re.IGNORECASE,
)
_DIRECTIONS = (
    ("ccw", words.COUNTERCLOCKWISE),
    ("cw", words.CLOCKWISE),
    ("with-rotation", words.WITH_ROTATION),
    ("against-rotation", words.AGAINST_ROTATION),
)


def clock_deg(cell: Any) -> float | None:
    """A clock position in degrees clockwise from 12:00; None for any other cell.

    >>> clock_deg("10:20"), clock_deg("3 o'clock"), clock_deg("12:00"), clock_deg("45")
    (310.0, 90.0, 0.0, None)
    """
    if isinstance(cell, datetime.timedelta):
        hours = cell.total_seconds() / 3600
    elif isinstance(cell, datetime.time):
        hours = cell.hour + cell.minute / 60
    elif isinstance(cell, str) and (found := _CLOCK.fullmatch(cell.strip())):
        if not (found["before"] or found["minutes"] or found["after"]):
            return None
        hours = int(found["hours"]) + int(found["minutes"] or "0") / 60
    else:
        return None
    return round(hours % 12 * DEG_PER_HOUR, 9) if hours < 13 or not isinstance(cell, str) else None


def hours_deg(hours: float) -> float:
    """A plain number under a header that says clock. 10.20 could be a decimal or minutes, so it is refused."""
    if not 0 <= hours < 13 or not (2 * hours).is_integer():
        raise CellError(
            "Enter a clock position, such as 3 or 10:20. If these are degrees, say so in the header."
        )
    return hours % 12 * DEG_PER_HOUR


def split_direction(text: str) -> tuple[str, str]:
    """A text without its direction, and that direction; empty if it states none.

    >>> split_direction("Phase (deg CW)"), split_direction("40° counter-clockwise")
    (('Phase (deg )', 'cw'), ('40°', 'ccw'))
    """
    for direction, concept in _DIRECTIONS:
        if words.says(text, concept):
            entries = sorted(concept.split(", "), key=len, reverse=True)
            pattern = "|".join(entry.replace(" ", r"[\W_]*") for entry in entries)
            return re.sub(rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])", "", text, flags=re.I).strip(), direction
    return text, ""
