"""From bytes to text."""

import codecs
import re

from rotorplan.job.errors import Place
from rotorplan.readers.drafts import Log

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = {"cp1252": "Windows-1252", "cp850": "DOS code page 850", "mac_roman": "Mac Roman"}
_OTHERS = ["cp1252", "cp1250", "cp1251", "cp1254", "cp932", "gb18030", "cp949", "big5"]
_USUAL = set("äöüÄÖÜßµ°º·²³±×Øøéè–’„“”\xa0")
"""What English and German shop files hold beyond ASCII."""
_REMEDY = "If names or units look wrong, save the file as UTF-8."
SAMPLED_BYTES = 200_000


def marked_encoding(content: bytes) -> str:
    """The Unicode encoding that the first bytes show; UTF-8 if they show none."""
    return next((name for mark, name in _MARKS if content.startswith(mark)), _unmarked(content[:2000]))


def decode(content: bytes, place: Place, log: Log) -> str:
    """Text in the encoding that it marks, else UTF-8, else the likeliest code page, which is said."""
    encoding = marked_encoding(content)
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8-sig":
            log.problem(
                place, f"it is not whole {encoding.upper()} text, and may be cut short. Save it again."
            )
            return content.decode(encoding, "replace")
    sample = b"\n".join(line for line in content[: 10 * SAMPLED_BYTES].splitlines() if not line.isascii())[
        :SAMPLED_BYTES
    ]
    beyond = [c for c in sample.decode("utf-8", "replace") if not c.isascii()]
    if beyond.count("\ufffd") * 3 <= len(beyond) or {"\ufffd"} < set(beyond) <= _USUAL | {"\ufffd"}:
        log.warn(place, f"it mixes UTF-8 with another encoding, which was read as Windows-1252. {_REMEDY}")
        return re.sub("[\udc80-\udcff]", _western, content.decode("utf-8-sig", "surrogateescape"))
    for encoding, title in _WESTERN.items():
        text = sample.decode(encoding, "replace")
        if all(c.isascii() or c in _USUAL for c in text) and not re.search(r"[^\x00-\x7f]{3}", text):
            log.note(place, f"it is not UTF-8, and was read as {title}. {_REMEDY}")
            return content.decode(encoding, "replace")
    encoding = _likeliest(sample)
    log.warn(place, f"it is not UTF-8 and does not say its code page; {encoding} was guessed. {_REMEDY}")
    return content.decode(encoding, "replace")


def _unmarked(start: bytes) -> str:
    """In UTF-16 with no mark, every other byte of most letters is zero."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    return "utf-8-sig" if max(even, odd) * 4 <= len(start) else "utf-16-le" if odd > even else "utf-16-be"


def _western(stray: re.Match[str]) -> str:
    return bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace")


def _likeliest(sample: bytes) -> str:
    """Single accents among plain letters are Western; too few for statistics to say more."""
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_OTHERS).best()
    return best.encoding if best else "cp1252"
