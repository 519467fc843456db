"""Weighed parts, and which rotor has them. An id names one part in the whole file."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rotorplan.job.errors import InputError, InputProblem, listing, refuse
from rotorplan.job.tables.assembly import Part
from rotorplan.records.store import Entry, Store

_OF_A_PART = "kind IN ('weighing', 'scrap', 'fit')"


class PartsTakenError(InputError):
    """Another terminal took or changed a part between the sort and its storing."""


@dataclass(frozen=True)
class PartRecord:
    """What the records know of a part now."""

    weighing: Entry
    serial: str | None = None
    """The rotor that it is planned for or fitted in."""
    fit: Entry | None = None
    scrap: Entry | None = None

    @property
    def part(self) -> Part:
        return Part(id=self.weighing.part or "", **self.weighing.data)

    @property
    def status(self) -> str:
        return "scrapped" if self.scrap else "fitted" if self.fit else "planned" if self.serial else "free"

    @property
    def whereabouts(self) -> str:
        if self.scrap:
            return f"scrapped{f' from rotor {self.scrap.serial}' if self.scrap.serial else ''}"
        if self.fit:
            return f"in rotor {self.serial}, row {self.fit.data['row']}, slot {self.fit.data['slot']}"
        return f"planned for rotor {self.serial}" if self.serial else f"free in lot {self.weighing.lot}"


def _stock(store: Store, which: str, value: str) -> dict[str, PartRecord]:
    """`which` is a query for ids."""
    latest: dict[str, dict[str, Entry]] = {}
    for entry in store.standing(f"part IN ({which}) AND {_OF_A_PART}", value):
        latest.setdefault(entry.part or "", {})[entry.kind] = entry
    owners = dict(store.query(f"SELECT part, serial FROM claims WHERE part IN ({which})", (value,)))
    return {
        name: PartRecord(last["weighing"], owners.get(name), last.get("fit"), last.get("scrap"))
        for name, last in latest.items()
        if "weighing" in last
    }


def find_part(store: Store, name: str) -> PartRecord | None:
    return _stock(store, "?", name).get(name)


def lot_parts(store: Store, lot: str) -> dict[str, PartRecord]:
    """In the order of their first weighing."""
    found = _stock(store, "SELECT part FROM entries WHERE lot = ? AND kind = 'weighing'", lot)
    return {name: stocked for name, stocked in found.items() if stocked.weighing.lot == lot}


def rotor_parts(store: Store, serial: str) -> dict[str, PartRecord]:
    return _stock(store, "SELECT part FROM claims WHERE serial = ?", serial)


def _measured(part: Part) -> dict[str, Any]:
    """What belongs to the part itself. A row with no slot is a rule; with one it is only a place."""
    values = replace(
        part, row=None if part.slot else part.row, slot=None, locked=False, removed=False
    ).values()
    del values["id"]
    return values


def is_stored(known: PartRecord, lot: str, part: Part) -> bool:
    """Whether this very weighing is there already, as when a list is fed in again after a kill."""
    return known.weighing.lot == lot and known.weighing.data == _measured(part)


def repeat_message(known: PartRecord) -> str:
    entry = known.weighing
    mass = f" as {entry.data['mass_g']:.10g} g" if "mass_g" in entry.data else ""
    return f"{entry.part} was weighed{mass} by {entry.who} at {entry.at}, and is {known.whereabouts}."


def check_free(known: PartRecord) -> None:
    """A plan counts on the masses that it was made with."""
    if known.status != "free":
        raise InputError(f"{known.weighing.part} is {known.whereabouts}, so its weighing cannot be changed.")


def add_weighing(
    store: Store, lot: str, part: Part, *, again: bool = False, serial: str | None = None
) -> Entry:
    """With `again` it replaces the part's weighing, whose other values and lot it keeps."""
    with store.transaction():
        known, data = find_part(store, part.id), _measured(part)
        if known and not again:
            raise InputError(repeat_message(known))
        if known:
            check_free(known)
            lot, data = known.weighing.lot or lot, {**known.weighing.data, **data}
        return store.add("weighing", data, part=part.id, lot=lot, serial=serial)


def undo_entry(store: Store, entry: Entry) -> None:
    """Undo an entry, unless it is a weighing that a rotor now counts on."""
    with store.transaction():
        if entry.kind == "weighing" and (known := find_part(store, entry.part or "")):
            check_free(known)
        store.undo(entry)


def import_lot(store: Store, lot: str, parts: Sequence[Part]) -> int:
    """Store all the parts or none. Returns how many were new."""
    with store.transaction():
        known = {part.id: stocked for part in parts if (stocked := find_part(store, part.id))}
        refuse(_repeats(lot, parts, known))
        for part in parts:
            if part.id not in known:
                store.add("weighing", _measured(part), part=part.id, lot=lot)
                if part.removed:
                    store.add("scrap", part=part.id)
    return len(parts) - len(known)


def _repeats(lot: str, parts: Iterable[Part], known: Mapping[str, PartRecord]) -> Iterator[InputProblem]:
    for part in parts:
        if part.id in known and not is_stored(known[part.id], lot, part):
            yield part.problem("id", f"{repeat_message(known[part.id])} Give each part an id of its own.")


def claim(store: Store, serial: str, weighings: Mapping[str, int]) -> None:
    """Make these parts, and no others, the rotor's. Each id comes with the weighing that was counted on."""
    with store.transaction():
        store.query("DELETE FROM claims WHERE serial = ?", (serial,))
        gone = [
            name
            for name, number in weighings.items()
            if not (known := find_part(store, name))
            or known.serial
            or known.scrap
            or known.weighing.id != number
        ]
        if gone:
            raise PartsTakenError(
                f"{listing(gone, 4)} went to another rotor, or changed, since that plan was made."
            )
        for name in weighings:
            store.query("INSERT INTO claims VALUES (?, ?)", (name, serial))
