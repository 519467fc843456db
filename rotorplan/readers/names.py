"""Names that people type in more than one way."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

from rotorplan.job.errors import Place
from rotorplan.readers.drafts import Draft, Log
from rotorplan.readers.vocabulary import words

_REFERRING = ("run", "probe", "plane", "on", "at", "row", "stage", "type", "batch")
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x")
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


def row_named(label: str, rows: Sequence[str]) -> str | None:
    """The row that a label stands for. `2`, `Row 2` and `Stage II` are the row R2, if only one row has that number.

    >>> row_named("Stage II", ["R1", "R2"]), row_named("Ring B", ["A", "B"]), row_named("Stage 3", ["R1", "R2"])
    ('R2', 'B', None)
    """
    bare = words.without(label, words.RING, words.PART_NOUN, "r, s, no, nr, st, nd, rd, th")
    number = str(_ROMAN.index(bare) + 1) if bare in _ROMAN else bare.lstrip("0")
    for matching in (
        [row for row in rows if words.folded(row) == words.folded(label)],
        [row for row in rows if bare and words.folded(row) == bare],
        [row for row in rows if number and re.sub(r"^\D*0*", "", row) == number],
    ):
        if len(matching) == 1:
            return matching[0]
    return None


def match_row_names(rows: Iterable[Draft], parts: Iterable[Draft], log: Log) -> None:
    """Give each part its row's name as the spec spells it."""
    names = [str(draft.values.get("name")) for draft in rows]
    matched: dict[str, str | None] = {}
    for part in parts if names else ():
        own = part.values.get("row")
        if own and own not in names and own not in matched:
            matched[own], start = row_named(own, names), part.places[""]
            if matched[own]:
                log.note(Place(start.file, start.sheet), f"row {own!r} was taken as {matched[own]}.")
        if own and matched.get(own):
            part.values["row"] = matched[own]
