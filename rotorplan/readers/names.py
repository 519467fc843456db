"""Names that people type in more than one way."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

from rotorplan.job.errors import Place
from rotorplan.readers.drafts import Draft, Log

_REFERRING = ("run", "probe", "plane", "on", "at", "row", "stage", "type", "batch")
_DEFINING = ("bearings", "planes", "probes", "components", "rows", "stages")


@lru_cache(maxsize=1000)
def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())


def unify_spellings(draft: Draft, log: Log) -> None:
    """`As found` is the run `as found`. A name that a table defines is always kept as it is."""
    if draft.table.name in _DEFINING and (name := draft.values.get("name")):
        log.defined.add(name)
        log.spellings.setdefault(("", _folded(name)), name)
    for column in _REFERRING:
        if (own := draft.values.get(column)) and own not in log.defined:
            is_place = column not in ("run", "type", "batch")
            first = log.spellings.setdefault(("" if is_place else column, _folded(own)), own)
            if first != own:
                draft.values[column], start = first, draft.places[""]
                log.warn(Place(start.file, start.sheet), f"{column} {own!r} was taken as {first!r}.")


def match_row_names(rows: Iterable[Draft], parts: Iterable[Draft], log: Log) -> None:
    """A sheet's 2 or Row 2 is the spec's R2, where only one row has that number."""
    names = [str(draft.values.get("name")) for draft in rows]
    numbered = Counter(re.sub(r"^\D*0*", "", name) for name in names)
    by_number = {n: name for name in names if numbered[n := re.sub(r"^\D*0*", "", name)] == 1 and n}
    for part in parts:
        if (own := part.values.get("row")) and own not in names:
            word = re.sub(r"(?i)^(row|ring|reihe|r)?\W*0*", "", own)
            if name := word if word in names else by_number.get(word):
                part.values["row"], start = name, part.places[""]
                log.note(Place(start.file, start.sheet), f"row {own!r} was taken as {name}.")
