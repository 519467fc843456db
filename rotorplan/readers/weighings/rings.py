"""Which ring the parts of each list belong to. Parts of different rings must never be sorted into one."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from rotorplan.job.errors import Place, listing
from rotorplan.job.units import squash
from rotorplan.readers.accounting import ignoring_sheet
from rotorplan.readers.drafts import Draft, ListOrigin, Log
from rotorplan.readers.names import row_named

LEAST_GAP = 0.04
"""Two groups are separate if the gap between them is this share of the mass, and wider than either group."""
_ONE_RING = {"one-ring": "sort all these parts together"}


def weighing_of(part: Draft) -> float | None:
    value: float | None = part.values.get("mass_g", part.values.get("moment_gmm"))
    return value


def are_separate(groups: Sequence[Sequence[float]]) -> bool:
    """Whether groups of weighings lie clearly apart from each other.

    >>> are_separate([[410, 412, 408], [305, 307, 304]]), are_separate([[410, 412, 408], [413, 416, 414]])
    (True, False)
    """
    ordered = sorted(map(sorted, groups), key=lambda group: group[0])
    for low, high in pairwise(ordered):
        widest = max(low[-1] - low[0], high[-1] - high[0])
        if high[0] - low[-1] < max(LEAST_GAP * median(high), 1.5 * widest):
            return False
    return len(ordered) > 1


def assign_rings(drafts: Sequence[Draft], log: Log) -> list[Draft]:
    """Give a row to the parts whose title, tab or stage column names one. Returns the parts that do not count."""
    parts = [draft for draft in drafts if draft.origin and "row" not in draft.values]
    origins = list(dict.fromkeys(part.origin for part in parts if part.origin))
    _tell_trays_apart(parts, origins)
    by_list: dict[ListOrigin, list[Draft]] = {}
    for draft in drafts:
        if draft.origin and "row" in draft.values and "id" in draft.values:
            by_list.setdefault(draft.origin, []).append(draft)
    for own in by_list.values():
        _tell_rings_apart(own, log)
    if len(origins) < 2:
        return []
    names = _ring_names(parts, origins, log)
    if len(set(names.values())) < 2:
        return []
    rows = _as_stated_rows(names, origins[1].place, log)
    unwanted = [part for part in parts if part.origin and rows.get(part.origin) == ""]
    for part in parts:
        if part.origin and (row := rows.get(part.origin)):
            part.values["row"] = row
    _tell_rings_apart([part for part in parts if "row" in part.values], log)
    return unwanted


def _label(origin: ListOrigin, origins: Sequence[ListOrigin]) -> str:
    """What tells one list from the others: its title on a shared sheet, else its tab or file."""
    if sum(other.place == origin.place for other in origins) > 1 and origin.title:
        return origin.title
    return origin.place.sheet or re.split(r"[/\\]", origin.place.file)[-1].rpartition(".")[0]


def _ring_names(parts: Sequence[Draft], origins: Sequence[ListOrigin], log: Log) -> dict[ListOrigin, str]:
    """A name for the ring of each list; empty if all the lists are for the same rings."""
    named = {origin: origin.ring for origin in origins}
    for before, origin in pairwise(origins):  # A list goes on under the same title.
        if not origin.ring and origin.place == before.place and origin.title in ("", before.title):
            named[origin] = named[before]
    if all(named.values()):
        spelled = {squash(name): name for name in reversed(named.values())}
        return {origin: spelled[squash(name)] for origin, name in named.items()}
    labels = {origin: _label(origin, origins) for origin in origins}
    for before, origin in pairwise(origins):
        if origin.place == before.place and not origin.title:
            labels[origin] = labels[before]
    groups: dict[str, list[Draft]] = {}
    for part in (
        part for part in parts if part.origin and not part.values.get("removed") and weighing_of(part)
    ):
        groups.setdefault(labels[part.origin], []).append(part)  # type: ignore[index]
    is_one_lot = all(origin.is_same_lot or not origin.title for origin in origins) and (
        len({origin.place for origin in origins}) == 1 or all(origin.is_same_lot for origin in origins)
    )
    ids = Counter(part.values.get("id") for group in groups.values() for part in group)
    are_copies = None not in ids and min(ids.values(), default=0) > 1 and not _differ(groups)
    if len(groups) < 2 or are_copies:
        return {}
    stated = [str(row.get("name")) for row in log.stated_rows if "name" in row]
    if stated and all(row_named(label, stated) for label in groups):
        return labels
    place, shown = origins[1].place, listing(map(repr, groups))
    is_one_quantity = len({"mass_g" in part.values for group in groups.values() for part in group}) == 1
    weighings = [[weighing_of(part) or 0.0 for part in group] for group in groups.values()]
    if is_one_quantity and min(map(len, weighings)) > 2 and are_separate(weighings) and not stated:
        log.warn(place, f"the lists {shown} differ in mass, so each was read as a ring of its own.")
        return labels
    if is_one_lot or len({origin.place.file for origin in origins}) == len(origins):
        return {}
    if stated:
        log.warn(place, f"the lists {shown} all hold parts, and they were sorted together.")
        return {}
    message = f"the lists {shown} all hold parts, and it is not clear whether they are for one ring."
    choices = _ONE_RING | {"rings": "make each list a ring of its own"}
    sheets = [origin.place.sheet for origin in origins if len({other.place for other in origins}) > 1]
    others = (ignoring_sheet(sheet) for sheet in dict.fromkeys(sheets[:6]) if sheet)
    return labels if log.ask(place, "lists", message, choices, *others) == "rings" else {}


def _differ(groups: dict[str, list[Draft]]) -> bool:
    """Whether one id has two weighings."""
    weighings = {(part.values.get("id"), weighing_of(part)) for group in groups.values() for part in group}
    return len(weighings) > len({name for name, _ in weighings})


def _as_stated_rows(names: dict[ListOrigin, str], place: Place, log: Log) -> dict[ListOrigin, str]:
    """The row of the spec for each list. An empty name means that the list is not for this job."""
    stated = [str(row.get("name")) for row in log.stated_rows if "name" in row]
    rings = list(dict.fromkeys(names.values()))
    if not stated:
        log.note(place, f"the parts were read as the rings {listing(rings)}.")
        return names
    matched = {ring: row_named(ring, stated) for ring in rings}
    if all(matched.values()) and len(set(matched.values())) == len(rings):
        return {origin: matched[ring] or "" for origin, ring in names.items()}
    message = f"the parts are listed under {listing(map(repr, rings))}, and the spec has the rows {listing(stated)}."
    choices = dict(_ONE_RING)
    if len(rings) == len(stated):
        choices["in-order"] = "match them in this order"
    choices |= {ring: f"use only the parts of {ring!r}" for ring in rings[:12] if len(stated) == 1}
    answer = log.ask(place, "rings", message, choices)
    if answer == "in-order":
        return {origin: stated[rings.index(ring)] for origin, ring in names.items()}
    if answer in rings:
        return {origin: stated[0] if ring == answer else "" for origin, ring in names.items()}
    return {}


def _tell_rings_apart(parts: Sequence[Draft], log: Log) -> None:
    """Blades are often numbered from 1 in each stage. Such ids get the name of their ring in front."""
    counts: Counter[str] = Counter()
    for part in (part for part in parts if "id" not in part.values and "id" not in part.places):
        counts[part.values["row"]] += 1
        part.values["id"] = f"{part.values['row']}-{counts[part.values['row']]}"
    pairs = {(part.values.get("id"), part.values["row"]) for part in parts}
    shared = len(pairs) - len({name for name, _ in pairs})
    if shared > max(1, min(Counter(row for _, row in pairs).values(), default=0) // 2):
        for part in (part for part in parts if "id" in part.values):
            part.values["id"] = f"{part.values['row']}-{part.values['id']}"
        log.note(
            parts[0].places[""], "the rings use the same ids, so each id starts with the name of its ring."
        )


def _tell_trays_apart(parts: Sequence[Draft], origins: Sequence[ListOrigin]) -> None:
    trays = [origin for origin in origins if origin.has_local_ids]
    labels = [origin.title or origin.place.sheet for origin in trays]
    if len(set(labels)) < len(trays):
        labels = [f"Tray {k}" for k in range(1, len(trays) + 1)]
    for part in parts if len(trays) > 1 else ():
        if part.origin in trays and "id" in part.values:
            part.values["id"] = f"{labels[trays.index(part.origin)]}-{part.values['id']}"
