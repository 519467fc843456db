"""One file may certify several rotors: one on each tab or page, or in each line of a table."""

from collections.abc import Sequence
from copy import copy
from itertools import groupby, pairwise

from rotorplan.job.units import squash
from rotorplan.readers.forms.statements import FormEntry
from rotorplan.readers.forms.text.planes import plane_keys

_RESULTS = ("residual", "unbalance", "run")
_OWN = (*_RESULTS, "initial", "correction", "removal", "verdict", "angle", "check point", "rotor.serial")
"""What belongs to one rotor alone."""
_MASSES = ("rotor.mass_kg", "mass")


def by_rotor(entries: list[FormEntry]) -> list[list[FormEntry]]:
    """The entries of each rotor. What is stated once for all of them is repeated for each."""
    serials = [entry for entry in entries if entry.meaning == "rotor.serial"]
    if len({squash(entry.raw) for entry in serials}) > 1:
        in_one_row = len({entry.spot[:2] for entry in serials}) == 1
        parts, shared = _by_column(entries, serials) if in_one_row else _by_serial(entries, serials)
    else:
        parts, shared = ([entries], []) if serials else _by_page(entries)
    if len(parts) < 2 or not all(map(_has_results, parts)):
        return [entries]
    return [sorted([*part, *_inherited(shared, part)], key=lambda entry: entry.spot) for part in parts]


def _has_results(entries: Sequence[FormEntry]) -> bool:
    return any(entry.meaning in _RESULTS for entry in entries)


def _inherited(shared: Sequence[FormEntry], part: Sequence[FormEntry]) -> list[FormEntry]:
    own = {entry.meaning for entry in part}
    return [copy(entry) for entry in shared if entry.meaning not in own and entry not in part]


def _by_serial(
    entries: list[FormEntry], serials: list[FormEntry]
) -> tuple[list[list[FormEntry]], list[FormEntry]]:
    """A rotor starts with the page of its serial number, or else after the results of the rotor before it."""
    starts = []
    for earlier, later in pairwise(serials):
        if squash(earlier.raw) == squash(later.raw):
            continue
        between = [e.spot[:2] for e in entries if e.meaning in _OWN and earlier.spot < e.spot]
        last = max((line for line in between if line < later.spot[:2]), default=earlier.spot[:2])
        starts.append((later.spot[0], 0) if last[0] < later.spot[0] else (last[0], last[1] + 1))
    parts = [
        list(part) for _, part in groupby(entries, lambda e: sum(e.spot[:2] >= start for start in starts))
    ]
    is_table = all(a.spot[0] == b.spot[0] and b.spot[1] - a.spot[1] <= 2 for a, b in pairwise(serials))
    first, last_serial = serials[0].spot[:2], serials[-1].spot[:2]
    on_one_page = first[0] == last_serial[0]
    shared = [
        entry
        for entry in entries
        if entry.meaning not in _OWN
        and (
            entry.spot[0] < first[0]
            or (on_one_page and entry.spot[:2] < first)
            or (is_table and entry.spot[:2] > (last_serial[0], last_serial[1] + 1))
        )
    ]
    return parts, shared


def _by_column(
    entries: list[FormEntry], serials: list[FormEntry]
) -> tuple[list[list[FormEntry]], list[FormEntry]]:
    """Each rotor has the columns from its serial number up to the next."""
    page, top, _ = serials[0].spot
    rows = {
        e.spot[:2]
        for e in entries
        if e.spot[0] == page and e.spot[1] >= top and e.spot[2] >= serials[1].spot[2]
    }
    parts: list[list[FormEntry]] = [[] for _ in serials]
    for entry in (entry for entry in entries if entry.spot[:2] in rows):
        parts[max(0, sum(entry.spot[2] >= serial.spot[2] for serial in serials) - 1)].append(entry)
    return parts, [entry for entry in entries if entry.spot[:2] not in rows]


def _by_page(entries: list[FormEntry]) -> tuple[list[list[FormEntry]], list[FormEntry]]:
    """With no serial numbers, a page starts a rotor if it has a mass and repeats the results of a plane."""
    parts: list[list[FormEntry]] = []
    for _, group in groupby(entries, lambda entry: entry.spot[0]):
        page = list(group)
        seen = {plane_keys(e.plane) for e in (parts[-1] if parts else ()) if e.meaning in _RESULTS}
        repeats = any(plane_keys(entry.plane) in seen for entry in page if entry.meaning in _RESULTS)
        if not parts or (repeats and any(entry.meaning in _MASSES for entry in page)):
            parts.append([])
        parts[-1] += page
    return parts, []
