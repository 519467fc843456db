"""A raw cell as the text that it shows."""

import datetime
import unicodedata
from typing import Any

from rotorplan.readers.drafts import Formatted

_INVISIBLE = dict.fromkeys(
    map(ord, "\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufeff")
)


def as_text(raw: Any) -> str:
    """A cell as text: a whole number has no decimals, and control characters become spaces."""
    if isinstance(raw, Formatted):
        raw = raw.shown
    elif isinstance(raw, float):
        return str(int(raw)) if raw.is_integer() else f"{raw:.15g}"
    elif isinstance(raw, datetime.date):
        return raw.isoformat()
    elif isinstance(raw, int) and abs(raw) > 1e300:
        return "inf"
    shown = str(raw)
    if shown.isascii() and shown.isprintable():
        return shown.strip()
    plain = (" " if unicodedata.category(c) in ("Cc", "Cs", "Cn", "Zs", "Zl", "Zp") else c for c in shown)
    return unicodedata.normalize("NFC", "".join(plain).translate(_INVISIBLE)).strip()
