"""Number formats that change what a number means: a date, a percentage, leading zeros or a unit."""

import datetime
import re
from functools import lru_cache
from typing import Any

from rotorplan.readers.drafts import Formatted

BUILT_IN = {9: "0%", 10: "0.00%"} | dict.fromkeys((*range(14, 23), *range(27, 37), 45, 46, 47), "dd")
_LITERAL = r'"[^"]*"|\\.'


@lru_cache(maxsize=1000)
def _parts(code: str) -> tuple[str, str, str]:
    """The text before the number, the number's own pattern, and the text after it."""
    bare = re.sub(r"\[[^\]]*\]|[_*].", "", code[:255]).split(";")[0]
    pieces = re.split(f"({_LITERAL})", bare)
    texts = [piece[1:].removesuffix('"') if k % 2 else piece for k, piece in enumerate(pieces)]
    own = [k for k, piece in enumerate(pieces) if not k % 2 and piece.strip()] or [0]
    return "".join(texts[: own[0]]), "".join(pieces[::2]).strip(), "".join(texts[own[-1] + 1 :])


def as_shown(number: float, code: str, from_1904: bool = False) -> Any:
    """A stored number with what its format adds."""
    before, pattern, after = _parts(code)
    if re.search("[dmyhs]", pattern, re.IGNORECASE) and not re.search("[#?]|^0|standard", pattern, re.I):
        return _date(number, from_1904)
    if "%" in pattern:
        return Formatted(number, f"{number * 100:.12g}%", "%")
    if re.fullmatch("0+", pattern) and number.is_integer() and (before or after or len(pattern) > 1):
        return Formatted(number, f"{before}{int(number):0{len(pattern)}d}{after}", after)
    return Formatted(number, f"{before}{number:.15g}{after}", after) if after.strip() else number


def _date(days: float, from_1904: bool) -> Any:
    start = datetime.datetime(1904, 1, 1) if from_1904 else datetime.datetime(1899, 12, 30)
    try:
        moment = start + datetime.timedelta(seconds=round(days * 86400))
    except (OverflowError, ValueError):
        return "#NUM!"
    return moment.date() if days.is_integer() else moment.time() if 0 < days < 1 else moment
