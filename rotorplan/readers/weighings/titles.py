"""What the titles above a list, and the name of its tab, say about the ring that its parts belong to."""

import re
from collections.abc import Sequence

from rotorplan.job.errors import Place
from rotorplan.readers.drafts import ListOrigin
from rotorplan.readers.patterns import lazy_pattern
from rotorplan.readers.vocabulary import words
from rotorplan.readers.vocabulary.words import says, says_only

_INDEX = lazy_pattern(r"#?\d{1,3}[A-Za-z]?|[IVX]{1,4}|[A-Z]|[A-Z]{1,2}\d{1,2}")
_ORDINAL = lazy_pattern(r"\d{1,2}(st|nd|rd|th|\.|e|er|°|º|ª)", re.IGNORECASE)


def ring_named(title: str) -> str:
    """The ring that a title names; empty if it names none.

    >>> [ring_named(title) for title in ("Stage 2 rotor blades", "3rd stage", "Drive end ring", "Tray 1")]
    ['Stage 2', '3rd stage', 'Drive end ring', '']
    """
    tokens = re.findall(r"[^\s,;:_()-]+", re.sub(r"(?<=[a-z]{3})(?=\d)|\b(No|Nr|N°)\.? ", " ", title[:200]))
    for k, token in enumerate(tokens):
        if not says_only(token, words.RING):
            continue
        if k + 1 < len(tokens) and _INDEX.fullmatch(tokens[k + 1].rstrip(".")):
            return f"{token} {tokens[k + 1].strip('#.')}"
        if k and _ORDINAL.fullmatch(tokens[k - 1]):
            return f"{tokens[k - 1]} {token}"
    is_short = 1 < len(tokens) <= 4 and says(title, words.RING)
    return title.strip(" :") if is_short or re.fullmatch(r"R\d{1,2}", title.strip()) else ""


def origin_of(place: Place, titles: Sequence[str], tab: str) -> ListOrigin:
    """`titles` are the texts above the list, the nearest first."""
    numbered = [
        ring for title in (*titles, tab) if re.search(r"\d|\b[A-Z]\b|\b[IVX]+$", ring := ring_named(title))
    ]
    ring = next(iter(numbered), "") or next(filter(None, map(ring_named, (*titles[:1], tab))), "")
    lots = [
        title for title in (*titles, tab) if says(title, words.TRAY, words.LOT) and len(title.split()) < 9
    ]
    title = _lot_name(lots[0]) if lots else next(iter(titles), "")
    return ListOrigin(place, ring, title, is_same_lot=bool(lots))


def _lot_name(title: str) -> str:
    found = re.search(r"(\w+)[ :#]+(\w*\d\w*|[A-Z]\b)", title)
    return f"{found[1]} {found[2]}" if found and says(found[1], words.TRAY, words.LOT) else title
